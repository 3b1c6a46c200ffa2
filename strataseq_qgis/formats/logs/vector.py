"""Workbooks and vector files, through GDAL."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from .table import Point, Table, as_text, check_rows, from_lines
from .text import check_size

_WORKBOOKS = ("XLSX", "ODS", "XLS")
# Every cell as text and no row as the header: title rows and ids like 007 are dealt with here.
_AS_TYPED = {
    f"OGR_{driver}_{option}": value
    for driver in _WORKBOOKS
    for option, value in (("HEADERS", "DISABLE"), ("FIELD_TYPES", "STRING"))
}


@contextmanager
def quiet_gdal() -> Iterator[None]:
    """Keep GDAL's own messages off the console, on this thread."""
    from osgeo import gdal

    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        yield
    finally:
        gdal.PopErrorHandler()


def read_vector(path: Path) -> dict[str, Table]:
    """Every sheet or layer of a file, by name."""
    try:
        from osgeo import gdal
    except ImportError:
        raise InputError(
            f"Reading {path.name} needs GDAL's Python package (osgeo), which is missing. Use the "
            "Python of QGIS, or save the table as CSV."
        ) from None
    _check_unpacked_size(path)
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in _AS_TYPED}
    try:
        for name, value in _AS_TYPED.items():
            gdal.SetThreadLocalConfigOption(name, value)
        with quiet_gdal():
            return _tables(gdal, path)
    except (RuntimeError, UnicodeError) as error:
        raise InputError(
            f"{path.name} cannot be read as a table or a vector file ({error}). It may be "
            "damaged or cut short: save it again, as CSV, xlsx or GeoPackage."
        ) from None
    finally:
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)


def _check_unpacked_size(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(f"{path.name}, unpacked,", sum(m.file_size for m in archive.infolist()))
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return  # not a zip, or one that GDAL will refuse


def _tables(gdal: Any, path: Path) -> dict[str, Table]:
    zipped = path.suffix.lower() == ".zip"
    dataset = gdal.OpenEx(f"/vsizip/{path}" if zipped else str(path), gdal.OF_VECTOR)
    if dataset is None:
        raise RuntimeError("its format is not recognised")
    workbook = dataset.GetDriver().ShortName in _WORKBOOKS
    tables = {}
    for index in range(dataset.GetLayerCount()):
        gdal.ErrorReset()
        layer = dataset.GetLayer(index)
        name = f"{path.name} ({layer.GetName()})" if dataset.GetLayerCount() > 1 else path.name
        check_rows(name, layer.GetFeatureCount(force=False))
        tables[layer.GetName()] = _sheet(name, layer) if workbook else _layer(name, layer)
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise RuntimeError(gdal.GetLastErrorMsg())
    return tables


def _cells(feature: Any) -> list[str]:
    return [as_text(feature.GetField(at)) for at in range(feature.GetFieldCount())]


def _sheet(name: str, layer: Any) -> Table:
    return from_lines(name, ((feature.GetFID(), _cells(feature)) for feature in layer))


def _layer(name: str, layer: Any) -> Table:
    table = Table(name, [field.GetName() for field in layer.schema])
    reference = layer.GetSpatialRef()
    if reference is not None and not reference.GetName().startswith("Undefined"):
        table.crs = reference.ExportToWkt(["FORMAT=WKT2_2018"])
    table.points = []
    for number, feature in enumerate(layer, start=1):
        table.append(number, _cells(feature))
        table.points.append(_point(feature.GetGeometryRef()))
    return table


def _point(geometry: Any) -> Point | None:
    """The point, or the one point of a multipoint."""
    if geometry is not None and geometry.GetGeometryCount() == 1:
        geometry = geometry.GetGeometryRef(0)
    if geometry is None or geometry.IsEmpty() or geometry.GetGeometryName() != "POINT":
        return None
    return geometry.GetX(), geometry.GetY(), geometry.GetZ() if geometry.Is3D() else math.nan
