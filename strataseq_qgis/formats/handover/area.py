"""The area that is handed over, and the grid that covers it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from osgeo import ogr

from ...core.errors import InputError
from ...core.simulation.gridded.grid import Grid, check_near, grid_for, is_near
from ...core.simulation.gridded.polygons import Region
from ...core.simulation.solids.constrained import PinchedOutlineError
from ...core.simulation.solids.tin import FINEST_CELL, Tin, clearance_of, triangulate
from ..gdal_calls import gdal_errors
from ..section_vectors import rings_of

_FORMS = "Give its corners as a list of (x, y), or a polygon as WKT, in the boreholes' CRS."
_SETBACKS = (0, 2, 5, 12)  # clearances by which a boundary is drawn in, until it is clear of itself


class ExportArea:
    """The part of the boundary in the extent. With neither, that which the rasters cover."""

    def __init__(self, sites: np.ndarray, extent: Sequence[float] | None, boundary: Any) -> None:
        self._sites, self._extent = sites, extent
        self._polygon = None if boundary is None else _read(boundary)
        if self._polygon is None:
            return
        if not is_near(_bounds(self._polygon), sites):
            raise InputError(
                f"The boundary is far from the boreholes, which lie around {sites[0, 0]:.0f}, "
                f"{sites[0, 1]:.0f}. Check its CRS."
            )
        if extent is not None:
            grid_for(sites, None, extent)  # which refuses what is no extent
            self._polygon = self._polygon.Intersection(_box(extent))
            if not _region(self._polygon).parts:
                raise InputError("The boundary lies outside the extent. Leave one of them out.")

    def default_to(self, extent: Sequence[float]) -> None:
        """Take this for the boundary, if the user gave neither one nor an extent."""
        if self._polygon is None and self._extent is None:
            self._polygon = _box(extent)

    def grid(self, cell_size: float | None, default_cells: int) -> Grid:
        """Without a size, one that puts about so many cells in the area."""
        if self._polygon is None:
            grid = grid_for(self._sites, cell_size, self._extent, default_cells)
        else:
            west, south, east, north = bounds = _bounds(self._polygon)
            spare = min((east - west) * (north - south) / _region(self._polygon).area, 16)
            size = grid_for(self._sites, cell_size, bounds, int(default_cells * spare)).cell_size
            west, north = math.floor(west / size) * size, math.ceil(north / size) * size
            grid = grid_for(self._sites, size, (west, south, east, north))
        check_near(grid, self._sites)
        return grid

    def cells(self, grid: Grid) -> np.ndarray:
        """Whether each cell (row, column) counts: at least half of it must be inside."""
        inside = _region(self._outline(grid)).covers(grid)
        if not inside.any():
            raise InputError(
                f"The boundary holds no cell of {grid.cell_size:g} m. Give a smaller size, or none."
            )
        return inside

    def holds(self, grid: Grid, xy: np.ndarray) -> np.ndarray:
        """Whether each point is inside, or on the edge."""
        near = self._outline(grid).Buffer(clearance_of(grid), 1)
        points = (ogr.CreateGeometryFromWkt(f"POINT ({x!r} {y!r})") for x, y in xy.tolist())
        return np.array([near.Intersects(point) for point in points])

    def tin(self, grid: Grid, tick: Callable[[], object]) -> tuple[Tin, list[str]]:
        """Its triangles, and a note if the boundary had to be moved."""
        clearance = clearance_of(grid)
        if grid.cell_size < FINEST_CELL * clearance:
            raise InputError(
                f"Cells of {grid.cell_size:g} m are too small for solids of this area. Give at "
                f"least {math.ceil(FINEST_CELL * clearance * 10) / 10:g} m, or a smaller area."
            )
        for setback, region in self._regions(grid, clearance):
            try:
                tin = triangulate(grid, region, self._sites, tick)
            except PinchedOutlineError:
                continue
            moved = f"The boundary touches itself, so it was drawn in by {1000 * setback:.0f} mm."
            return tin, [moved] if setback else []
        raise InputError(
            "The boundary is too narrow or too tangled for solids. Simplify it, or widen it with "
            "a buffer."
        )

    def _regions(self, grid: Grid, clearance: float) -> Iterator[tuple[float, Region]]:
        for setback in np.multiply(_SETBACKS, clearance).tolist():
            with gdal_errors("Cannot use the boundary", "Simplify it."):
                outline = self._outline(grid).Buffer(-setback, 1)
                region = _region(outline.SimplifyPreserveTopology(clearance))
            if region.parts:
                yield setback, region

    def _outline(self, grid: Grid) -> ogr.Geometry:
        return _box(grid.extent) if self._polygon is None else self._polygon


def _read(boundary: Any) -> ogr.Geometry:
    with gdal_errors("Cannot read the boundary", _FORMS):
        if isinstance(text := getattr(boundary, "wkt", boundary), str):  # as shapely has it
            polygon = ogr.CreateGeometryFromWkt(text)
        else:
            polygon = _through(boundary)
        if polygon is None:
            raise RuntimeError("it is no geometry")
        polygon = polygon.GetLinearGeometry()
        polygon.FlattenTo2D()
        polygon.CloseRings()
    if polygon.GetGeometryName() not in ("POLYGON", "MULTIPOLYGON") or polygon.IsEmpty():
        raise InputError(f"The boundary is no polygon. {_FORMS}")
    cure = "Mend it with 'Fix geometries', or check the order of its corners."
    with gdal_errors("The boundary is not a valid polygon", cure):
        if not polygon.IsValid():
            raise RuntimeError("it crosses itself, or has no area")
    return polygon


def _through(corners: Any) -> ogr.Geometry:
    try:
        xy = np.asarray(corners, dtype=float)
    except (TypeError, ValueError):
        xy = np.zeros(0)
    if xy.ndim != 2 or xy.shape[1] != 2 or len(xy) < 3 or not np.isfinite(xy).all():
        raise InputError(f"The boundary is no polygon. {_FORMS}")
    ring = ",".join(f"{x!r} {y!r}" for x, y in xy.tolist())
    return ogr.CreateGeometryFromWkt(f"POLYGON (({ring}))")


def _box(extent: Sequence[float]) -> ogr.Geometry:
    west, south, east, north = extent
    return _through([(west, south), (east, south), (east, north), (west, north), (west, south)])


def _bounds(polygon: ogr.Geometry) -> tuple[float, float, float, float]:
    west, east, south, north = polygon.GetEnvelope()
    return west, south, east, north


def _region(polygon: ogr.Geometry) -> Region:
    return Region([] if polygon.IsEmpty() else list(rings_of(polygon)))
