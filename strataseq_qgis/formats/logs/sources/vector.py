"""Workbooks and vector files, through GDAL."""

from __future__ import annotations

import math
import re
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ....core.errors import InputError
from ....fallbacks import gdal_options
from ..table import Line, Point, Table, as_text, check_rows, from_lines, header_score
from .kinds import true_suffix
from .text import check_size

#: Makes a table of a sheet's name and rows.
Arrange = Callable[[str, Iterable[Line]], Table]
NOT_READ = "not read"
_FEW_FEATURES = 20_000
_READ_WHOLE = {".geojson", ".json", ".kml", ".gml", ".xml", ".xls"}
_USUAL = {".xlsx", ".xlsm", ".xls", ".ods", ".gpkg", ".shp", ".dbf", ".zip", ".geojson", ".kml"}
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


def read_vector(path: Path, wanted: str = "", arrange: Arrange = from_lines) -> dict[str, Table]:
    """Every sheet or layer of a file, by name. Those that are not worth reading have no rows."""
    try:
        from osgeo import gdal
    except ImportError:
        raise InputError(
            f"Reading {path.name} needs GDAL's Python package (osgeo), which is missing. Use the "
            "Python of QGIS, or save the table as CSV."
        ) from None
    _check_unpacked_size(path)
    try:
        with gdal_options(_AS_TYPED), quiet_gdal(), _under_true_suffix(path) as file:
            return _tables(gdal, file, path.name, wanted, arrange)
    except (RuntimeError, UnicodeError) as error:
        if path.suffix.lower() not in _USUAL:
            raise InputError(
                f"{path.name} is not in a format that is read ({error}). Export it as CSV, xlsx, "
                "AGS or GeoPackage from a program that opens it."
            ) from None
        raise InputError(
            f"{path.name} cannot be read as a table or a vector file ({error}). It may be "
            "damaged or cut short: save it again, as CSV, xlsx or GeoPackage."
        ) from None


@contextmanager
def _under_true_suffix(path: Path) -> Iterator[Path]:
    """The file, or a copy of it: GDAL knows a workbook only by its name."""
    suffix = true_suffix(path)
    if suffix == path.suffix.lower():
        yield path
        return
    with TemporaryDirectory(prefix="strataseq-") as scratch:
        yield Path(shutil.copyfile(path, Path(scratch) / f"{path.stem}{suffix}"))


def _check_unpacked_size(path: Path) -> None:
    try:
        if path.suffix.lower() in _READ_WHOLE:
            check_size(path.name, path.stat().st_size)
        with zipfile.ZipFile(path) as archive:
            check_size(f"{path.name}, unpacked,", sum(m.file_size for m in archive.infolist()))
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return  # not a zip, or one that GDAL will refuse


def _tables(gdal: Any, path: Path, file: str, wanted: str, arrange: Arrange) -> dict[str, Table]:
    zipped = path.suffix.lower() == ".zip"
    dataset = gdal.OpenEx(f"/vsizip/{path}" if zipped else str(path), gdal.OF_VECTOR)
    if dataset is None:
        raise RuntimeError("its format is not recognised")
    workbook = dataset.GetDriver().ShortName in _WORKBOOKS
    tables = {}
    for index in range(dataset.GetLayerCount()):
        gdal.ErrorReset()
        layer = dataset.GetLayer(index)
        name = f"{file} ({layer.GetName()})" if dataset.GetLayerCount() > 1 else file
        among_others = dataset.GetLayerCount() > 1 and not workbook
        if layer.GetName() != wanted and (wanted or (among_others and _is_other_map(layer))):
            tables[layer.GetName()] = Table(name, (), remark=NOT_READ)
            continue
        if workbook:
            tables[layer.GetName()] = _sheet(gdal, name, layer, arrange)
        else:
            tables[layer.GetName()] = _layer(name, layer)
            _raise_failure(gdal)
    return tables


def _raise_failure(gdal: Any) -> None:
    if gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise RuntimeError(gdal.GetLastErrorMsg())


def _is_other_map(layer: Any) -> bool:
    """Whether it holds lines or polygons, or has no field that logs or collars would have."""
    from osgeo import ogr

    if re.search("Line|Curve|Polygon|Surface", ogr.GeometryTypeToName(layer.GetGeomType())):
        return True
    unknown = not header_score([field.GetName() for field in layer.schema])
    return unknown and layer.GetFeatureCount(force=False) > _FEW_FEATURES


def _cells(feature: Any) -> list[str]:
    return [as_text(feature.GetField(at)) for at in range(feature.GetFieldCount())]


def _sheet(gdal: Any, name: str, layer: Any, arrange: Arrange) -> Table:
    # GDAL stops at a long run of empty rows, which as a rule have only a format after them.
    try:
        layer.GetFeatureCount()
        _raise_failure(gdal)
        remark = ""
    except RuntimeError as error:
        if "Too big gap" not in str(error):
            raise
        remark = f"{name} has thousands of empty rows. Whatever lies below them was not read."
        gdal.ErrorReset()
    table = arrange(name, ((row.GetFID(), [*map(_as_shown, _cells(row))]) for row in layer))
    _raise_failure(gdal)
    table.remark = remark
    return table


def _as_shown(cell: str) -> str:
    """A workbook stores 1.1 as 1.1000000000000001, and GDAL writes dates with slashes."""
    if len(cell) > 15 and re.fullmatch(r"-?\d+\.\d+(?:[eE]-?\d+)?", cell):
        return f"{float(cell):.15g}"
    return cell.replace("/", "-") if re.fullmatch(r"\d{4}/\d\d/\d\d", cell) else cell


def _layer(name: str, layer: Any) -> Table:
    check_rows(name, layer.GetFeatureCount(force=False))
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
