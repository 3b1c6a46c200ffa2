"""Calling GDAL in the same way whether or not the process has switched its exceptions on."""

from __future__ import annotations

import os
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from osgeo import gdal, osr

from ..core.errors import InputError
from .staging import write_error, writing

_DISK_BLOCK = 4096  # bytes
_CHUNK = 2**22


def gdal_errors(what: str, cure: str = "") -> AbstractContextManager[None]:
    """Raise InputError, beginning with ``what``, if a GDAL call in the block fails."""
    return _failing(lambda cause: InputError(f"{what}: {cause}. {cure}".strip()))


@contextmanager
def gdal_writing(path: Path, *, closes: bool = True, heeded: str = "") -> Iterator[None]:
    """Raise WriteError if GDAL fails to write ``path``, which the block ``closes`` or leaves open.

    GDAL often leaves out the cause, and does not look whether its last bytes reached the disk.
    But a file that was cut short cannot grow, and trying that gives the system's own words.
    Only those of GDAL's messages count in which the pattern ``heeded`` is found.
    """

    def failure(cause: str) -> InputError:
        _check_can_grow(path)
        return write_error(path, cause)

    with writing(path), _failing(failure, heeded):
        yield
    if closes:
        _check_can_grow(path)


@contextmanager
def written_in_memory(path: Path) -> Iterator[str]:
    """A name for GDAL to write and close. The file then goes to ``path``, its sidecars beside it.

    Several vector drivers ignore a write that fails. Python does not.
    """
    folder = f"/vsimem/strataseq-{secrets.token_hex(8)}"
    gdal.Mkdir(folder, 0o755)
    try:
        yield f"{folder}/{path.name}"
        for name in gdal.ReadDirRecursive(folder) or ():
            if not name.endswith("/"):
                _copy_to_disk(f"{folder}/{name}", path.parent / name)
    finally:
        gdal.RmdirRecursive(folder)


@contextmanager
def gdal_writing_in_memory(path: Path) -> Iterator[str]:
    """``written_in_memory``, for a block that calls GDAL itself."""
    with written_in_memory(path) as name, _failing(lambda cause: write_error(path, cause)):
        yield name


def close(dataset: gdal.Dataset | None) -> None:
    """Close a dataset so that a failure is heard. Before GDAL 3.8, dropping it does that."""
    if dataset is not None and hasattr(dataset, "Close"):
        # If this raises, GDAL 3.10 closes it again when it is dropped, and crashes.
        with gdal.ExceptionMgr(useExceptions=False):
            dataset.Close()


def _copy_to_disk(name: str, path: Path) -> None:
    source = gdal.VSIFOpenL(name, "rb")
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as target:
                while chunk := gdal.VSIFReadL(1, _CHUNK, source):
                    target.write(chunk)
    finally:
        gdal.VSIFCloseL(source)


def _check_can_grow(path: Path) -> None:
    if not path.is_file():
        return
    with writing(path):
        size = path.stat().st_size
        with path.open("ab") as file:
            file.write(bytes(_DISK_BLOCK))
        os.truncate(path, size)


@contextmanager
def _failing(error_for: Callable[[str], InputError], heeded: str = "") -> Iterator[None]:
    """With exceptions off a failed call gives None, whose use is an AttributeError."""
    failures: list[str] = []

    def record(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure and re.search(heeded, message):
            failures.append(message)

    gdal.PushErrorHandler(record)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    except (AttributeError, TypeError):
        if not failures:
            raise
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise error_for(failures[0].strip().rstrip("."))


def spatial_reference(crs: str | None) -> osr.SpatialReference | None:
    """The reference for ``Boreholes.crs``, with x before y; None for a local grid."""
    if not crs:
        return None
    reference = osr.SpatialReference()
    authority, _, code = crs.partition(":")
    with gdal_errors(f"The CRS {crs[:60]} is not known", "Give an EPSG code or WKT."):
        # SetFromUserInput also opens files and addresses, which a model file must not make it do.
        if authority.isalnum() and code.replace("+", "").replace("_", "").isalnum():
            failed = reference.SetFromUserInput(crs)
        elif crs.startswith("+"):
            failed = reference.ImportFromProj4(crs)
        else:
            failed = reference.ImportFromWkt(crs)
        if failed:
            raise RuntimeError("GDAL cannot read it")
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference
