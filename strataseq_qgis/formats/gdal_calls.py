"""Calling GDAL in the same way whether or not the process has switched its exceptions on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal, osr

from ..core.errors import InputError


@contextmanager
def gdal_errors(what: str, cure: str = "") -> Iterator[None]:
    """Raise InputError, beginning with ``what``, if a GDAL call in the block fails.

    With exceptions off a failed call gives None, whose use is an AttributeError.
    """
    failures: list[str] = []

    def record(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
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
        raise InputError(f"{what}: {failures[0].strip().rstrip('.')}. {cure}".strip())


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
