"""Contour lines of a grid, and tables of lines, points or areas in a GeoPackage."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr, osr
from scipy.ndimage import map_coordinates

from ...core.simulation.gridded.grid import Grid
from ...fallbacks import gdal_options
from ..gdal_calls import close, gdal_errors, gdal_writing_in_memory, spatial_reference
from ..geotiff import NO_DATA

_LOCAL_GRID = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'
_FIELD_TYPES = {str: ogr.OFTString, int: ogr.OFTInteger, float: ogr.OFTReal}
_SHAPES = {"point": ogr.wkbPoint, "line": ogr.wkbLineString, "area": ogr.wkbMultiPolygon}
_UNDATED = {"OGR_CURRENT_DATE": "2000-01-01T00:00:00.000Z"}  # so that a run repeats byte for byte


class MapTable(NamedTuple):
    """Shapes of one kind, each with a value for every field."""

    fields: Mapping[str, type]
    kind: str  # "point", "line" or "area"
    rows: list[tuple[Any, tuple[Any, ...]]]  # vertices or what ``area_above`` gave, and values


def contour_lines(
    grid: Grid, values: np.ndarray, levels: Sequence[float]
) -> list[tuple[float, np.ndarray]]:
    """The level and vertices of each line through ``values`` (row, column), which may be NaN."""
    if not len(levels):
        return []
    with gdal_errors("Cannot draw the contours"):
        raster = gdal.GetDriverByName("MEM").Create(
            "", grid.columns, grid.rows, 1, gdal.GDT_Float32
        )
        raster.SetGeoTransform((grid.west, grid.cell_size, 0, grid.north, 0, -grid.cell_size))
        cells = np.nan_to_num(values, nan=NO_DATA).astype(np.float32).tobytes()
        raster.WriteRaster(0, 0, grid.columns, grid.rows, cells)
        # GDAL 3.11 made one driver of the two that work in memory.
        driver = "MEM" if int(gdal.VersionInfo()) >= 3_110_000 else "Memory"
        store = gdal.GetDriverByName(driver).Create("", 0, 0, 0, gdal.GDT_Unknown)
        lines = store.CreateLayer("lines", None, ogr.wkbLineString)
        lines.CreateField(ogr.FieldDefn("level", ogr.OFTReal))
        fixed = [float(level) for level in levels]
        gdal.ContourGenerate(raster.GetRasterBand(1), 0, 0, fixed, 1, NO_DATA, lines, -1, 0)
        return [
            (line.GetField(0), np.array(line.GetGeometryRef().GetPoints())[:, :2]) for line in lines
        ]


def area_above(grid: Grid, values: np.ndarray, level: float) -> ogr.Geometry | None:
    """Where ``values`` (row, column) pass a level, if anywhere."""
    size = grid.cell_size
    wider = Grid(grid.west - 2 * size, grid.north + 2 * size, size, grid.rows + 4, grid.columns + 4)
    # A rim just under the level closes every line, at the centres of the cells outside the grid.
    rimmed = np.pad(values, 2, constant_values=level - 1e-3)
    area = ogr.Geometry(ogr.wkbMultiPolygon)
    with gdal_errors("Cannot draw the limits of a plan"):
        for _, ring in contour_lines(wider, rimmed, [level]):
            if len(ring) > 3:
                area = area.SymDifference(_geometry("area", ring).Buffer(0))
        west, south, east, north = grid.extent
        frame = np.array(
            [(west, south), (east, south), (east, north), (west, north), (west, south)]
        )
        area = area.Intersection(_geometry("area", frame)).Buffer(0)
    return None if area.IsEmpty() else ogr.ForceToMultiPolygon(area)


def sampled(grid: Grid, values: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """``values`` (row, column) between the centres of their cells."""
    return map_coordinates(values, grid.place(xy).T, order=1, mode="nearest")


def runs_of(line: np.ndarray, kinds: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """A line cut wherever the kind (segment,) changes. A ring is not cut at its own start."""
    cuts = np.flatnonzero(np.diff(kinds)) + 1
    if len(cuts) and kinds[0] == kinds[-1] and np.array_equal(line[0], line[-1]):
        line = np.vstack([line[cuts[0] : -1], line[: cuts[0] + 1]])
        kinds, cuts = np.roll(kinds, -cuts[0]), cuts[1:] - cuts[0]
    for start, stop in zip([0, *cuts], [*cuts, len(kinds)]):
        yield int(kinds[start]), line[start : stop + 1]


def write_map_tables(
    path: Path, crs: str | None, tables: Mapping[str, MapTable], about: Mapping[str, str]
) -> None:
    """NaN is written as NULL."""
    reference = spatial_reference(crs) or osr.SpatialReference(_LOCAL_GRID)
    with gdal_options(_UNDATED), gdal_writing_in_memory(path) as name:
        dataset = gdal.GetDriverByName("GPKG").Create(name, 0, 0, 0, gdal.GDT_Unknown)
        try:
            dataset.SetMetadata(dict(about))
            dataset.StartTransaction()
            for title, table in tables.items():
                _fill(dataset.CreateLayer(title, reference, _SHAPES[table.kind]), table)
            dataset.CommitTransaction()
        finally:
            close(dataset)
            del dataset


def _fill(target: ogr.Layer, table: MapTable) -> None:
    for heading, kind in table.fields.items():
        target.CreateField(ogr.FieldDefn(heading, _FIELD_TYPES[kind]))
    for shape, values in table.rows:
        feature = ogr.Feature(target.GetLayerDefn())
        for index, (kind, value) in enumerate(zip(table.fields.values(), values)):
            if kind is not float or np.isfinite(value):
                feature.SetField(index, kind(value))
        feature.SetGeometry(shape if table.kind == "area" else _geometry(table.kind, shape))
        target.CreateFeature(feature)


def _geometry(kind: str, vertices: np.ndarray) -> ogr.Geometry:
    """By way of well-known binary, which is far quicker than a call for each vertex."""
    head = {"point": (1,), "line": (2, len(vertices)), "area": (3, 1, len(vertices))}[kind]
    binary = struct.pack(f"<B{len(head)}I", 1, *head) + vertices.astype("<f8").tobytes()
    return ogr.CreateGeometryFromWkb(binary)
