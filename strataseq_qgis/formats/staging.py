"""Writing results so that a failed or cancelled run leaves the earlier ones as they were.

New files are written in a hidden folder inside their destination, hence on the same disk, and
renamed into place once all of them are there.
"""

from __future__ import annotations

import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from glob import escape
from pathlib import Path

from ..core.errors import InputError

_PREFIX = ".strataseq-"
#: Statistics, overviews and journals of a file, which would be wrong for its replacement.
_SIDECARS = (".aux.xml", ".ovr", "-wal", "-shm", "-journal")
_ABANDONED_AFTER = 2 * 24 * 3600  # seconds
_RENAME_PAUSES = (0.05, 0.2, 0.5)  # seconds; virus scanners hold new files for a moment

#: The ``stale`` patterns of each scratch folder in use, so that a nested stage can add its own.
_open_stages: dict[Path, list[str]] = {}


@contextmanager
def staged_folder(folder: str | os.PathLike[str], stale: Iterable[str] = ()) -> Iterator[Path]:
    """An empty scratch folder, whose files all move into ``folder`` if the block succeeds.

    Files already in ``folder`` stay, but for those that are replaced and those that match one of
    the glob patterns ``stale``: results of an earlier run that this one may not write again.
    Stages may be nested; the patterns of an inner one then apply to the outer one's folder too.
    """
    folder = Path(folder).resolve()
    patterns = list(stale)
    created = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    stage = folder / f"{_PREFIX}{secrets.token_hex(4)}"
    scratch = stage / "new"
    try:
        _create(scratch, folder)
        _open_stages[scratch] = patterns
        yield scratch
        _commit(stage, folder, patterns)
        _pass_outwards(folder, patterns)
        created = []
    finally:
        _open_stages.pop(scratch, None)
        _discard(stage)
        _remove_if_empty(created)


@contextmanager
def staged_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path of the same name, whose file replaces ``path`` if the block succeeds."""
    path = Path(path).resolve()
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where it may not look)
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    with staged_folder(path.parent) as scratch:
        yield scratch / path.name


def _create(scratch: Path, folder: Path) -> None:
    try:
        scratch.mkdir(parents=True)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Choose another folder."
        ) from error
    for stage in folder.glob(_PREFIX + 8 * "[0-9a-f]"):  # left by a run that was killed
        with suppress(OSError):
            changed = max(path.stat().st_mtime for path in (stage, *stage.rglob("*")))
            if time.time() - changed > _ABANDONED_AFTER:
                _discard(stage)


def _commit(stage: Path, folder: Path, patterns: list[str]) -> None:
    """Set the old files aside and move the new ones in, or undo it all."""
    scratch, aside = stage / "new", stage / "old"
    names = [path.relative_to(scratch) for path in _files(scratch.rglob("*"))]
    old = _outdated(folder, names, patterns)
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
        if not isinstance(error, OSError):
            raise
        raise _refusal(target if scratch in source.parents else source, error, stage) from error
    shutil.rmtree(aside, ignore_errors=True)
    _remove_if_empty(sorted({path.parent for path in old} - {folder}, reverse=True))


def _outdated(folder: Path, names: list[Path], patterns: list[str]) -> list[Path]:
    """The files that the new ones replace or make stale, with their sidecars."""
    paths = {folder / name for name in names}
    paths.update(path for pattern in patterns for path in folder.glob(pattern))
    paths.update([Path(f"{path}{ending}") for path in paths for ending in _SIDECARS])
    return _files(paths)


def _refusal(path: Path, error: OSError, stage: Path) -> InputError:
    """Keep the new files in sight, since they may have taken long to make, and say so."""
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


def _pass_outwards(folder: Path, patterns: list[str]) -> None:
    for scratch in (folder, *folder.parents):
        if scratch in _open_stages:
            within = Path(escape(str(folder.relative_to(scratch))))
            _open_stages[scratch] += [(within / pattern).as_posix() for pattern in patterns]
            return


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
