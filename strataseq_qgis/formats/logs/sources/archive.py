"""The files inside a zip."""

from __future__ import annotations

import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ....core.errors import InputError
from .text import check_size

_MOST_MEMBERS = 2000
_OF_A_SHAPEFILE = {".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd", ".qml", ".xml"}


@contextmanager
def unpacked(path: Path) -> Iterator[list[Path]]:
    """Its files in a scratch folder, but for hidden ones and those that go with a shapefile."""
    with TemporaryDirectory(prefix="strataseq-") as scratch:
        try:
            files = _unpack(path, Path(scratch))
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise InputError(
                f"{path.name} cannot be unpacked ({error}). It may be damaged or cut short, or "
                "need a password: unpack it yourself, and give the files."
            ) from None
        shapes = {file.with_suffix("") for file in files if file.suffix.lower() == ".shp"}
        yield [
            file
            for file in files
            if file.suffix.lower() not in _OF_A_SHAPEFILE
            or shapes.isdisjoint((file.with_suffix(""), file.with_suffix("").with_suffix("")))
        ]


def _unpack(path: Path, scratch: Path) -> list[Path]:
    folders: dict[PurePosixPath, Path] = {}
    files = []
    with zipfile.ZipFile(path) as archive:
        members = sorted(archive.infolist(), key=lambda member: member.filename)
        check_size(f"{path.name}, unpacked,", sum(member.file_size for member in members))
        if len(members) > _MOST_MEMBERS:
            raise InputError(
                f"{path.name} holds {len(members):,} files, and the limit is {_MOST_MEMBERS:,}. "
                "Unpack it, and give those of the site."
            )
        for member in members:
            inside = PurePosixPath(member.filename.replace("\\", "/"))
            if member.is_dir() or inside.name[:1] in ("", ".", "~") or "__MACOSX" in inside.parts:
                continue
            # Folders are numbered, so that no name can lead out of the scratch folder.
            folder = folders.setdefault(inside.parent, scratch / str(len(folders)))
            folder.mkdir(exist_ok=True)
            files.append(folder / re.sub(r'[<>:"|?*]', "_", inside.name))
            with archive.open(member) as packed, files[-1].open("wb") as file:
                shutil.copyfileobj(packed, file)
    return list(dict.fromkeys(files))
