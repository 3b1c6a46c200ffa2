"""A DEM in any CRS, and the ground that it gives once it is made to pass through the collars."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal, osr
from scipy.ndimage import binary_dilation

from ..core.data.boreholes import Boreholes, Outcrops
from ..core.data.edits import Edits
from ..core.data.ground import Ground, Surface
from ..core.data.selection import listed
from ..core.errors import InputError
from ..core.fitting.model import Model
from ..core.progress import Progress, part
from ..core.simulation.gridded.grid import Grid
from ..core.simulation.sites import surveyed
from .gdal_calls import gdal_errors, spatial_reference

#: A collar further than this from the DEM, in metres, once a common offset is removed, is named.
LARGE_MISFIT = 2.0
_BLOCK = 512  # pixels read at once, each way
_EARTH = (-9_000, 9_000)  # metres; a value beyond is a no-data code that was not declared
_FEET = {"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "us survey foot": 1200 / 3937}
_RIM_POINTS = 2000


@dataclass(frozen=True)
class Placed:
    """A raster's path, with the CRS that the user gave it in place of the file's own."""

    path: str
    crs: str

    def __fspath__(self) -> str:
        return self.path


class Dem:
    """The first band of a raster, read at points of ``crs``. The file is open only while read."""

    def __init__(self, source: str | os.PathLike[str], crs: str | None, kind: str = "DEM") -> None:
        self.source, self._kind = os.fspath(source), kind
        self.name = os.path.basename(self.source)  # noqa: PTH119 (it need not be a path)
        self._crs, self._given_crs = crs, source.crs if isinstance(source, Placed) else None
        with self._errors():
            dataset = gdal.Open(self.source)
            placed = dataset.RasterCount and dataset.GetGeoTransform(can_return_null=True)
            self.has_crs = bool(self._given_crs or dataset.GetProjection())
        self._to_pixels = placed and gdal.InvGeoTransform(placed)
        if not self._to_pixels:
            raise InputError(
                f"The {kind} {self.name} is not placed on the map. Georeference it first."
            )

    def at(self, xy: np.ndarray, tick: Callable[[], object] = lambda: None) -> np.ndarray:
        """Bilinear elevations (point,) in metres; NaN off the DEM and on its no-data pixels."""
        with self._errors():
            dataset = gdal.Open(self.source)
            size = np.array([dataset.RasterXSize, dataset.RasterYSize])
        pixel = self._pixels(xy, dataset)
        inside = np.flatnonzero(((pixel >= 0) & (pixel <= size)).all(axis=1))
        place = (pixel[inside] - 0.5).clip(0, size - 1)
        block = (place // _BLOCK).astype(np.int64) @ (1, size[0])
        z = np.full(len(xy), np.nan)
        for number in np.unique(block):
            tick()
            rows = np.flatnonzero(block == number)
            first = place[rows].min(axis=0).astype(int)
            last = np.minimum(place[rows].max(axis=0).astype(int) + 1, size - 1)
            z[inside[rows]] = _bilinear(self._read(dataset, first, last), place[rows] - first)
        return z

    def _errors(self) -> AbstractContextManager[None]:
        return gdal_errors(f"Cannot read the {self._kind} {self.name}", "Pick a raster of levels.")

    def _pixels(self, xy: np.ndarray, dataset: gdal.Dataset) -> np.ndarray:
        """Fractional (column, row) from the raster's corner; infinite where there is none."""
        ours = spatial_reference(self._crs)
        theirs = spatial_reference(self._given_crs) or dataset.GetSpatialRef()
        if len(xy) and ours is not None and theirs is not None and not ours.IsSame(theirs):
            with gdal_errors(f"Cannot reproject the {self._kind} {self.name}", "Check its CRS."):
                xy = np.array(
                    osr.CoordinateTransformation(ours, theirs).TransformPoints(xy.tolist())
                )
        affine = np.reshape(self._to_pixels, (2, 3))
        return np.nan_to_num(xy[:, :2], posinf=1e30) @ affine[:, 1:].T + affine[:, 0]

    def _read(self, dataset: gdal.Dataset, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        columns, rows = (last - first + 1).tolist()
        box = (*first.tolist(), columns, rows)
        with self._errors():
            band = dataset.GetRasterBand(1)
            raw = np.frombuffer(band.ReadRaster(*box, buf_type=gdal.GDT_Float64))
            valid = np.frombuffer(band.GetMaskBand().ReadRaster(*box), np.uint8) > 0
        z = np.where(valid & ~np.isin(raw, (-9999, -32768)), raw, np.nan)
        z = z * (band.GetScale() or 1) + (band.GetOffset() or 0)
        z *= _FEET.get(band.GetUnitType().lower(), 1)
        return np.where((z > _EARTH[0]) & (z < _EARTH[1]), z, np.nan).reshape(rows, columns)


def _bilinear(z: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Values at (column, row). No-data neighbours are left out, so a void does not grow."""
    z = np.pad(z, (0, 1), mode="edge")
    (column, row), (across, down) = place.astype(int).T, (place % 1).T
    corners = np.stack([z[row + r, column + c] for r in (0, 1) for c in (0, 1)])
    weights = np.stack([r * c for r in (1 - down, down) for c in (1 - across, across)])
    void = np.isnan(corners[weights.argmax(axis=0), np.arange(len(place))])
    weights[np.isnan(corners)] = 0
    return np.nansum(corners * weights, axis=0) / np.where(void, np.nan, weights.sum(axis=0))


def check_covers(dem: Dem, grid: Grid, xy: np.ndarray) -> None:
    """Refuse a DEM that has no value on the grid or at the boreholes ``xy``."""
    probes = grid.points(np.linspace(0, grid.rows - 1, 24), np.linspace(0, grid.columns - 1, 24))
    if np.isnan(dem.at(xy[:: 1 + len(xy) // 100])).all() and np.isnan(dem.at(probes)).all():
        raise InputError(
            f"The DEM {dem.name} has no values at the site. Check that it covers the boreholes "
            "and that both have the right CRS, or leave the DEM out."
        )


def fill_collars(boreholes: Boreholes, dem: str | os.PathLike[str] | None) -> Boreholes:
    """The boreholes, with missing ground levels taken from the DEM as bent to the known ones."""
    missing = np.isnan(boreholes.ground)
    if dem is None or not missing.any():
        return boreholes
    bent = _bent_to(boreholes, dem, boreholes.xy)
    filled = [boreholes.ids[row] for row in np.flatnonzero(missing & np.isfinite(bent))]
    notes = [f"The ground level was taken from the DEM at {listed(filled)}."] if filled else []
    ground = np.where(missing, bent, boreholes.ground)
    return replace(boreholes, ground=ground, notes=(*boreholes.notes, *notes))


def fill_outcrops(
    outcrops: Outcrops, boreholes: Boreholes, dem: str | os.PathLike[str] | None
) -> Outcrops:
    """The outcrops, likewise. Between collars a hill would be missed, and its layers misplaced."""
    if dem is None:
        return outcrops
    known = np.full(len(outcrops), np.nan) if outcrops.ground is None else outcrops.ground
    bent = _bent_to(boreholes, dem, outcrops.xy)
    return replace(outcrops, ground=np.where(np.isnan(known), bent, known))


def fill_points(edits: Edits, boreholes: Boreholes, dem: str | os.PathLike[str] | None) -> Edits:
    """The interpreted points, likewise, where they have a depth or an elevation but not both."""
    if dem is None or not edits.points:
        return edits
    bent = _bent_to(boreholes, dem, np.array([point[:2] for point in edits.points])).tolist()
    points = (
        point.below(ground) if np.isfinite(ground) else point
        for point, ground in zip(edits.points, bent)
    )
    return replace(edits, points=tuple(points))


def _bent_to(boreholes: Boreholes, source: str | os.PathLike[str], xy: np.ndarray) -> np.ndarray:
    dem = Dem(source, boreholes.crs)
    misfit = boreholes.ground - dem.at(boreholes.xy)
    return dem.at(xy) + Surface(boreholes.xy, misfit, fading=True)(xy)


@dataclass(frozen=True, eq=False)
class GridGround:
    """The ground of a run."""

    cells: np.ndarray  # (row, column) float32
    at_sites: np.ndarray  # (site,)
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class KeptGround:
    """The ground of earlier maps. It stands for the DEM behind them, which may have gone."""

    name: str  # of that DEM
    ground: Ground
    notes: tuple[str, ...]

    def on(self, grid: Grid, model: Model, progress: Progress) -> GridGround:
        return replace(ground_on(grid, model, None, progress, self.ground), notes=self.notes)


def bent_dem(model: Model, dem: Dem) -> Ground:
    """The DEM made to pass through the collars, as a function that is NaN where it has no value."""
    bend = Surface(model.sites, surveyed(model) - dem.at(model.sites), fading=True)
    return lambda xy: dem.at(xy) + bend(xy)


def ground_on(
    grid: Grid, model: Model, dem: Dem | None, progress: Progress, otherwise: Ground | None = None
) -> GridGround:
    """The DEM made to pass through the collars, or ``otherwise``, or the collars interpolated."""
    known = surveyed(model)
    if dem is None and otherwise is not None:
        return GridGround(on_grid(otherwise, grid, progress), otherwise(model.sites), ())
    if dem is None:
        flat = "No ground level is known, so elevations are measured from a flat ground at 0 m."
        cells = on_grid(Surface(model.sites, model.ground), grid, progress)
        return GridGround(cells, model.ground, (flat,) if np.isnan(known).all() else ())

    def tick() -> None:
        reading(0, "Reading the DEM")

    reading = part(progress, 0, 0.7)
    on_dem = dem.at(model.sites, tick)
    bend = Surface(model.sites, known - on_dem, fading=True)
    cells = on_grid(lambda xy: dem.at(xy, tick) + bend(xy), grid, reading)
    at_sites = np.where(np.isnan(known), on_dem + bend(model.sites), known)
    notes = _misfit_notes(model, (known - on_dem)[: len(model.boreholes)])
    if not dem.has_crs and model.boreholes.crs:
        notes.append("The DEM has no CRS, so it was taken to be in that of the boreholes.")
    void = np.isnan(cells)
    if void.any():
        notes.append(
            f"The DEM has no values on {max(100 * void.mean(), 0.1):.3g}% of the area. The ground "
            "there is interpolated from the collars and the DEM's edge."
        )
    filling = _filling(grid, cells, model.sites, at_sites)
    if void.any():
        on_grid(filling, grid, part(progress, 0.7, 1), cells)
    return GridGround(
        cells, np.where(np.isnan(at_sites), filling(model.sites), at_sites), tuple(notes)
    )


def on_grid(
    ground: Ground, grid: Grid, progress: Progress, cells: np.ndarray | None = None
) -> np.ndarray:
    """``ground`` at every cell, or in place at those of ``cells`` that are NaN."""
    cells = np.full((grid.rows, grid.columns), np.nan, np.float32) if cells is None else cells
    for window in grid.tiles(256, 256):
        progress(window.rows.start / grid.rows, "Making the ground surface")
        wanted = np.isnan(cells[window])
        cells[window][wanted] = ground(grid.centres(window)[wanted.ravel()])
    return cells


def _filling(grid: Grid, cells: np.ndarray, sites: np.ndarray, at_sites: np.ndarray) -> Surface:
    """A surface through the collars and the cells that border on the voids."""
    void = np.isnan(cells)
    rim = np.argwhere(binary_dilation(void) & ~void)
    rows, columns = rim[np.random.default_rng(0).permutation(len(rim))[:_RIM_POINTS]].T
    xy = np.vstack([sites, np.column_stack([grid.x(columns), grid.y(rows)])])
    return Surface(xy, np.concatenate([at_sites, cells[rows, columns]]))


def _misfit_notes(model: Model, misfit: np.ndarray) -> list[str]:
    """What the user should know of the collars' heights above the DEM (borehole,)."""
    if np.isnan(misfit).all():
        return ["No borehole with a ground level lies on the DEM, so it was used as it is."]
    offset = float(np.nanmedian(misfit))
    typical = np.nanmedian(np.abs(misfit))
    notes = [f"The DEM was made to pass through the collars (median misfit {typical:.2f} m)."]
    if abs(offset) > 0.5:
        notes.append(
            f"The collars lie about {abs(offset):.1f} m {'above' if offset > 0 else 'below'} the "
            "DEM, which was moved by as much. Check that both have the same datum and units."
        )
    excess = np.nan_to_num(np.abs(misfit - offset))
    worst = [row for row in np.argsort(-excess, kind="stable") if excess[row] > LARGE_MISFIT]
    if worst:
        named = [f"{model.boreholes.ids[row]} ({misfit[row]:+.1f} m)" for row in worst]
        notes.append(
            f"The collar is far above (+) or below (-) the DEM at {listed(named)}. Check the "
            "level and position, or whether the ground has been cut or filled since drilling."
        )
    return notes
