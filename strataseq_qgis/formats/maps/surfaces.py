"""Writing the results folder: rasters of the layers, units and facies, volumes and the model."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from numbers import Integral
from pathlib import Path

import numpy as np

from ...core.data.boreholes import Boreholes
from ...core.data.limits import check_grid
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.parallel import one_blas_thread
from ...core.progress import Progress, part, timed
from ...core.simulation.gridded.grid import DEFAULT_CELLS, Grid, Window, check_near, grid_for
from ...core.simulation.gridded.smooth import PROFILES, smooth_tiles
from ...core.simulation.gridded.tiles import Tick, TileBatch, run_batches, tile_shape
from ...core.simulation.gridded.volumes import area_volumes
from ...core.simulation.gridded.whole import Measure, as_they_are, whole_tiles
from ...core.simulation.horizons import Horizon
from ...core.simulation.points import checked_count
from ...core.simulation.realisations import Realisations, checked_seed
from ...core.simulation.summaries import Everything, at_floor, total_of, without_floor
from .. import results
from ..dem import Dem, GridGround, KeptGround, check_covers, ground_on
from ..model_file import save
from ..results import RasterRun, Results
from ..safe_csv import write_csv
from ..staging import destination_of, staged_folder
from .plans import Plan, PlanSheets, PlanSubject
from .raster_set import RasterPart, RasterSet, depth_parts, separate, thickness_parts

KEEP = 3
_MOST_KEPT = 1000
_FEWEST_PROFILES, _MOST_PROFILES = 256, 4096
_PROFILED = 1000  # sites x layers, with which the work grows; a larger model has fewer profiles
_MOST_FIELDS = 200_000  # layers x realisations, all of which even the smallest tile holds


def write_surfaces(
    model: Model,
    folder: str | os.PathLike[str],
    *,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    dem: str | os.PathLike[str] | KeptGround | None = None,
    realisations: int = results.REALISATIONS,
    keep: int = KEEP,
    separate_layers: bool = False,
    most_likely: bool = False,
    smooth: bool = True,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Simulate the model on a grid, and write its rasters, volumes and model file in ``folder``.

    ``extent`` is (xmin, ymin, xmax, ymax) in the model's CRS. ``dem`` is a raster in any CRS. The
    first ``keep`` realisations are written whole. ``separate_layers`` gives a file to each layer
    in place of a band. Volumes are those of the ``realisations``. So are the summaries if
    ``smooth`` is off; otherwise they are of up to five times as many profiles, and have no speckle.
    Earlier results are replaced only once all the new ones are there.
    """
    grid, terrain = check_surfaces(
        model.boreholes,
        cell_size=cell_size,
        extent=extent,
        dem=None if isinstance(dem, KeptGround) else dem,
        realisations=realisations,
        keep=keep,
        layers=len(model.parent),
    )
    run = RasterRun(checked_seed(model, seed), int(realisations), bool(most_likely))
    keep = min(keep, run.realisations)
    with staged_folder(folder, results.EARLIER_RESULTS) as scratch, one_blas_thread():
        stacked = len(model.parent) + len(model.units)
        check_room(scratch, grid, (len(results.SUMMARIES) + 3 * keep) * stacked)
        if isinstance(dem, KeptGround):
            ground, dem_name = dem.on(grid, model, part(progress, 0, 0.03)), dem.name
        else:
            ground = ground_on(grid, model, terrain, part(progress, 0, 0.03))
            dem_name = terrain.name if terrain else ""
        about = results.run_metadata(model, run, dem_name)
        about["STRATASEQ_SMOOTH"] = "YES" if smooth else "NO"
        end = 0.8 if separate_layers else 0.95
        with RasterSet(scratch, grid, model.boreholes.crs, about) as rasters:
            maps = _Maps(model, run, grid, ground, rasters, from_dem=dem is not None)
            summing, volume = area_volumes(maps.realisations(run.realisations), grid, ground.cells)
            batches = [summing, maps.summaries(smooth), *([maps.kept(keep)] if keep else [])]
            run_batches(batches, executor, timed(part(progress, 0.03, end)))
        files = {name: [Path(f"{name}.tif")] for name in rasters.bands}
        maps.sheets.write_reach(scratch / "reach.tif", about)
        files["reach"] = [Path("reach.tif")]
        plans: tuple[Plan, ...] = ()
        if model.units:
            paths = scratch / results.PLANS_FILE, scratch / results.CONTOURS_FILE
            plans = maps.sheets.write(*paths, about, part(progress, end, end + 0.04))
            files["units/plans"] = [Path(results.PLANS_FILE)]
        if separate_layers:
            files.update(separate(scratch, _stems(rasters), part(progress, end + 0.04, 0.99)))
        _write_volumes(scratch / results.VOLUMES_FILE, model, volume)
        save(model, scratch / results.MODEL_FILE)
        part(progress, 0, 1)(1, "Rasters written")
    root = Path(folder)
    return Results(
        folder=root,
        rasters={name: [root / path for path in paths] for name, paths in files.items()},
        model=root / results.MODEL_FILE,
        volumes=root / results.VOLUMES_FILE,
        notes=(*grid_notes(grid, model), *ground.notes),
        contours=root / results.CONTOURS_FILE if model.units else None,
        plans=plans,
    )


def check_surfaces(
    boreholes: Boreholes,
    *,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    dem: str | os.PathLike[str] | None = None,
    realisations: int = results.REALISATIONS,
    keep: int = KEEP,
    layers: int = 1,
    default_cells: int = DEFAULT_CELLS,
) -> tuple[Grid, Dem | None]:
    """The grid and DEM for these options, or InputError. It is quick, so call it before a fit."""
    grid = grid_for(boreholes.xy, cell_size, extent, default_cells)
    check_near(grid, boreholes.xy)
    check_grid(grid.columns, grid.rows, layers, checked_count(realisations))
    check_fields(layers, realisations)
    if not isinstance(keep, Integral) or not 0 <= min(keep, realisations) <= _MOST_KEPT:
        raise InputError(f"Cannot keep {keep} realisations as files. Keep 0 to {_MOST_KEPT:,}.")
    terrain = None if dem is None else Dem(dem, boreholes.crs)
    if terrain is not None:
        check_covers(terrain, grid, boreholes.xy)
    return grid, terrain


def check_fields(layers: int, realisations: int) -> None:
    """Refuse more realisations than even the smallest tile could hold."""
    if layers * realisations > _MOST_FIELDS:
        raise InputError(
            f"{layers} layers x {realisations:,} realisations is past the limit of "
            f"{_MOST_FIELDS:,}. A few hundred realisations are enough."
        )


def check_room(folder: Path, grid: Grid, bands: int) -> None:
    """Refuse now what would fill the disk in an hour. Compression is counted on to halve it."""
    needed, free = 2 * grid.cells * bands, shutil.disk_usage(folder).free
    if needed > free:
        raise InputError(
            f"Cannot write the rasters in {destination_of(folder)}: they need some "
            f"{needed / 1e6:,.1f} MB or more, and the disk has {free / 1e6:,.1f} MB free. Give a "
            "larger cell size, a smaller area or another disk."
        )


def grid_notes(grid: Grid, model: Model) -> Iterator[str]:
    """What to tell the user of the grid."""
    yield f"The rasters have {grid.columns:,} x {grid.rows:,} cells of {grid.cell_size:g} m."
    west, south, east, north = grid.extent
    xy = model.boreholes.xy
    if not ((xy >= (west, south)) & (xy <= (east, north))).all(axis=1).any():
        yield "No borehole lies inside the area mapped, so all of it is extrapolated."


class _Maps:
    """The tiles of a run's rasters."""

    def __init__(
        self,
        model: Model,
        run: RasterRun,
        grid: Grid,
        ground: GridGround,
        rasters: RasterSet,
        from_dem: bool,
    ) -> None:
        self._model, self._run, self._grid, self._ground = model, run, grid, ground
        self._rasters = rasters
        self._of_ground = results.site_metadata(ground) if from_dem else {}
        bases = (Horizon(tuple(span), True, False, model.max_depth) for span in model.frame.spans)
        self.sheets = PlanSheets(model, grid, ground, list(map(PlanSubject, model.units, bases)))

    def realisations(self, count: int) -> Realisations:
        seed, most_likely = self._run.seed, self._run.most_likely
        return Realisations(self._model, range(count), seed, most_likely, self._ground.at_sites)

    def summaries(self, smooth: bool) -> TileBatch:
        def receive(window: Window, summary: np.ndarray, tick: Tick) -> None:
            summary = summary.reshape(*summary.shape[:2], *window.shape)
            self._rasters.write(window, self._summary_parts(window, summary), tick)

        count, everything = self._run.realisations, Everything.of(self._model)
        values = 6 * everything.series
        if not smooth:
            windows = self._windows(values + count * len(self._model.parent))
            return TileBatch("Mapping", windows, self._whole(count, windows, everything), receive)
        windows = self._windows(values)
        tasks = partial(
            smooth_tiles,
            *(self._model, self._grid, windows, self._ground.cells, self._ground.at_sites),
            everything,
            seed=self._run.seed,
            profiles=profile_count(self._model, count),
            most_likely=self._run.most_likely,
        )
        return TileBatch("Mapping", windows, tasks, receive)

    def kept(self, count: int) -> TileBatch:
        def receive(window: Window, kept: np.ndarray, tick: Tick) -> None:
            for number, both in enumerate(kept.swapaxes(0, 1), start=1):
                thickness, depth = both.reshape(2, -1, *window.shape)
                self._rasters.write(
                    window, self._kept_parts(window, number, thickness, depth), tick
                )

        windows = self._windows(5 * count * len(self._model.parent))
        tasks = self._whole(count, windows, as_they_are)
        return TileBatch("Drawing realisations", windows, tasks, receive)

    def _windows(self, values: int) -> list[Window]:
        return list(self._grid.tiles(*tile_shape(self._grid, values)))

    def _whole(self, count: int, windows: list[Window], measure: Measure) -> partial:
        chosen, ground_on = self.realisations(count), self._ground.cells.__getitem__
        return partial(whole_tiles, chosen, self._grid, windows, ground_on, lambda _: measure)

    def _summary_parts(self, window: Window, summary: np.ndarray) -> Iterator[RasterPart]:
        model, ground = self._model, self._ground.cells[window]
        ends = np.cumsum([len(model.parent), len(model.units), len(model.facies)])
        layers, units, facies, depth = np.split(summary, ends, axis=1)
        meaning = "Elevation of the ground"
        yield RasterPart("ground", meaning, ["ground"], ground[None], metadata=self._of_ground)
        yield from thickness_parts("", "each layer", model.layer_names, layers)
        yield from depth_parts("", "the base of each layer", model.layer_names, depth, ground)
        yield from thickness_parts("facies/", "each facies", model.facies, facies)
        if model.units:
            base = without_floor(depth[:, list(model.frame.closing)], model.max_depth)
            self.sheets.take(window, units, base)
            yield from thickness_parts("units/", "each unit", model.units, units)
            yield from depth_parts("units/", "the base of each unit", model.units, base, ground)

    def _kept_parts(
        self, window: Window, number: int, thickness: np.ndarray, depth: np.ndarray
    ) -> Iterator[RasterPart]:
        model, ground = self._model, self._ground.cells[window]
        kinds = [("", "each layer", model.layer_names, thickness, depth)]
        if model.units:
            base = depth[list(model.frame.closing)]
            base[at_floor(base, model.max_depth)] = np.nan
            whole = np.array([total_of(thickness, span) for span in model.frame.spans])
            kinds.append(("units/", "each unit", model.units, whole, base))
        for folder, what, bands, thick, base in kinds:
            stem, its_base = f"{folder}realisations/{number:04d}", f"the base of {what}"
            yield RasterPart(f"{stem}_thickness", f"Thickness of {what}", bands, thick)
            yield RasterPart(f"{stem}_depth", f"Depth below ground of {its_base}", bands, base)
            yield RasterPart(f"{stem}_elevation", f"Elevation of {its_base}", bands, ground - base)


def profile_count(model: Model, realisations: int = results.REALISATIONS) -> int:
    """How many profiles the smooth summaries of a run have."""
    wanted = PROFILES * realisations / results.REALISATIONS
    wanted *= min(_PROFILED / (len(model.sites) * len(model.parent)), 1)
    return int(np.clip(max(wanted, realisations), _FEWEST_PROFILES, _MOST_PROFILES))


def _stems(rasters: RasterSet) -> dict[str, Sequence[str]]:
    """What to call the file of each band. Units and facies are numbered, as layers are already."""
    return {
        name: [f"{number:02d} {band}" for number, band in enumerate(bands, start=1)]
        if name.startswith(("units/", "facies/"))
        else bands
        for name, bands in rasters.bands.items()
        if name != "ground"
    }


def _write_volumes(path: Path, model: Model, volume: np.ndarray) -> None:
    """From ``volume`` (layer, realisation). Facies and units are summed within each realisation."""
    parent = np.array(model.parent)
    parts = [("layer", *row) for row in zip(model.layer_names, model.parent, volume)]
    parts += [("facies", f, f, volume[parent == f].sum(axis=0)) for f in model.facies]
    parts += [("unit", u, "", total_of(volume, s)) for u, s in zip(model.units, model.frame.spans)]
    rows = [
        (*names, *(round(float(v), 1) for v in (each.mean(), *np.percentile(each, (10, 50, 90)))))
        for *names, each in parts
    ]
    write_csv(path, ("kind", "name", "facies", "mean_m3", "p10_m3", "p50_m3", "p90_m3"), rows)
