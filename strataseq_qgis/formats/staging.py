"""Writing results so that a failed or cancelled run leaves the earlier ones as they were.

New files are written in a hidden folder inside their destination, hence on the same disk, and
renamed into place once all of them are there. An error names a file by the place that it was
meant for.
"""

from __future__ import annotations

import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from glob import escape
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError

_PREFIX = ".sseq-"  # short, since a path on Windows may have only 260 characters
#: The stages of this release and of the first.
_STAGES = (_PREFIX + 6 * "[0-9a-f]", ".strataseq-" + 8 * "[0-9a-f]")
#: Statistics, overviews and journals of a file, which would be wrong for its replacement.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_ABANDONED_AFTER = 2 * 24 * 3600  # seconds
_RENAME_PAUSES = (0.05, 0.2, 0.5)  # seconds; virus scanners hold new files for a moment

#: Given the files that are about to be moved away, a context in which they are not held open.
LetGo = Callable[[list[Path]], AbstractContextManager[object]]


class WriteError(InputError, OSError):
    """A file could not be written. The message names it, and the cause."""


class _Stage(NamedTuple):
    folder: Path  # where its files go, which may be in the scratch folder of another
    home: Path  # the folder that holds it
    stale: list[str]  # to which a nested stage adds its own


#: The stages in use, by their scratch folders.
_open_stages: dict[Path, _Stage] = {}


@contextmanager
def staged_folder(
    folder: str | os.PathLike[str], stale: Iterable[str] = (), let_go: LetGo = nullcontext
) -> Iterator[Path]:
    """An empty scratch folder, whose files all move into ``folder`` if the block succeeds.

    Files already in ``folder`` stay, but for those that are replaced and those that match one of
    the glob patterns ``stale``: results of an earlier run that this one may not write again.
    Stages may be nested; the patterns of an inner one then apply to the outer one's folder too.
    """
    folder = Path(folder).resolve()
    patterns = list(stale)
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    # An inner stage lies beside the outer one, so that nesting makes no path longer.
    outer = _scratch_around(folder)
    home = folder if outer is None else _open_stages[outer].home
    stage = home / f"{_PREFIX}{secrets.token_hex(3)}"
    scratch = stage / "new"
    try:
        _create(scratch, home)
        _open_stages[scratch] = _Stage(folder, home, patterns)
        with writing(scratch):
            yield scratch
        _commit(stage, folder, patterns, let_go)
        if outer is not None:
            within = Path(escape(str(folder.relative_to(outer))))
            _open_stages[outer].stale.extend((within / each).as_posix() for each in patterns)
        created = []
    finally:
        _open_stages.pop(scratch, None)
        _discard(stage)
        _remove_if_empty(created)


@contextmanager
def staged_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path of the same name, whose file replaces ``path`` if the block succeeds."""
    path = Path(path).resolve()
    check_not_a_folder(path)
    with staged_folder(path.parent) as scratch, writing(scratch / path.name):
        yield scratch / path.name


def check_not_a_folder(path: Path) -> None:
    """Refuse a folder where a file is to be written."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where it may not look)
        raise InputError(f"{path} is a folder. Give the name of a file to write.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Raise WriteError if the block fails to write ``path``: a full disk names no file itself."""
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        named = Path(error.filename) if isinstance(error.filename, (str, Path)) else path
        if named != path and _scratch_around(named) is None:
            raise  # of some other file, which was being read
        failure = write_error(named, error.strerror or str(error))
        failure.errno = error.errno
        raise failure from error


def write_error(path: Path, cause: str) -> WriteError:
    """The error for a file, which may be in a scratch folder, as may those in ``cause``."""
    for scratch in list(_open_stages):
        for spelling in (str(scratch), scratch.as_posix()):
            cause = cause.replace(spelling, str(destination_of(scratch)))
    return WriteError(
        f"Cannot write {destination_of(path)}: {cause.strip().rstrip('.')}. Check that the disk "
        "has room, or choose another folder. Earlier results are as they were."
    )


def destination_of(path: Path) -> Path:
    """Where a file in a scratch folder will end up. Any other stays where it is."""
    while (scratch := _scratch_around(path)) is not None:
        path = _open_stages[scratch].folder / path.relative_to(scratch)
    return path


def _scratch_around(path: Path) -> Path | None:
    return next((folder for folder in (path, *path.parents) if folder in _open_stages), None)


def _create(scratch: Path, folder: Path) -> None:
    try:
        scratch.mkdir(parents=True)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Choose another folder."
        ) from error
    for stage in (path for pattern in _STAGES for path in folder.glob(pattern)):
        with suppress(OSError):
            changed = max(path.stat().st_mtime for path in (stage, *stage.rglob("*")))
            if time.time() - changed > _ABANDONED_AFTER:  # left by a run that was killed
                _discard(stage)


def _commit(stage: Path, folder: Path, patterns: list[str], let_go: LetGo) -> None:
    scratch = stage / "new"
    names = [path.relative_to(scratch) for path in _files(scratch.rglob("*"))]
    try:
        with let_go(_outdated(folder, names, patterns)):
            # Looked for again: a file that is closed may lose its journal or gain statistics.
            _swap(stage, folder, names, _outdated(folder, names, patterns))
    except OSError as error:
        raise _refusal(error, stage) from error


def _swap(stage: Path, folder: Path, names: list[Path], old: list[Path]) -> None:
    """Set the old files aside and move the new ones in, or undo it all."""
    scratch, aside = stage / "new", stage / "old"
    # The last rename needs no undoing, so a lone file is replaced in one atomic step.
    last = [folder / name for name in names[-1:]]
    moves = [(path, aside / path.relative_to(folder)) for path in old if path not in last]
    moves += [(scratch / name, folder / name) for name in names]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            _rename(source, target)
            done.append((source, target))
    except BaseException as error:
        for before, after in reversed(done):
            _rename(after, before)
        if isinstance(error, OSError):
            error.filename = str(target if scratch in source.parents else source)
        raise
    shutil.rmtree(aside, ignore_errors=True)
    emptied = {parent for path in old for parent in path.parents if folder in parent.parents}
    _remove_if_empty(sorted(emptied, reverse=True))


def _outdated(folder: Path, names: list[Path], patterns: list[str]) -> list[Path]:
    """The files that the new ones replace or make stale, with their sidecars."""
    paths = {folder / name for name in names}
    paths.update(path for pattern in patterns for path in folder.glob(pattern))
    paths.update([Path(f"{path}{ending}") for path in paths for ending in _SIDECARS])
    return _files(paths)


def _refusal(error: OSError, stage: Path) -> InputError:
    """Keep the new files in sight, since they may have taken long to make, and say so."""
    path = destination_of(Path(error.filename or stage.parent))
    message = (
        f"Cannot replace {path}: {error.strerror}. If it is open in QGIS or another program, "
        "close it there, or choose another folder. The earlier files are unchanged."
    )
    kept = stage.with_name(stage.name.replace(_PREFIX, "new-results-"))
    with suppress(OSError):
        (stage / "new").rename(kept)
        message += f" The new ones are in {kept}."
    return InputError(message)


def _rename(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _RENAME_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _discard(stage: Path) -> None:
    """Remove a stage, unless it holds earlier results that could not be put back."""
    with suppress(OSError):
        if not _files((stage / "old").rglob("*")):
            shutil.rmtree(stage, ignore_errors=True)


def _files(paths: Iterable[Path]) -> list[Path]:
    return sorted(path for path in paths if path.is_file())


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()
