"""Writing the results folder: rasters of every layer, volumes and the model."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from numbers import Integral
from pathlib import Path

import numpy as np

from ..core.data.boreholes import Boreholes
from ..core.data.limits import check_grid
from ..core.errors import InputError
from ..core.fitting.model import Model
from ..core.parallel import one_blas_thread
from ..core.progress import Progress, part
from ..core.simulation.grid import DEFAULT_CELLS, Grid, check_near, grid_for
from ..core.simulation.points import checked_count
from ..core.simulation.realisations import Realisations, checked_seed
from ..core.simulation.tiles import STATISTICS, TileSummary, summarise_grid, tile_shape
from . import results
from .dem import Dem, GridGround, check_covers, ground_on
from .geotiff import GeoTiff, copy_band
from .model_file import save
from .results import QUANTITIES, RasterRun, Results
from .safe_csv import write_csv
from .staging import destination_of, staged_folder
from .text import file_stem

KEEP = 3
_MOST_KEPT = 1000
_MOST_FIELDS = 200_000  # layers x realisations, all of which even the smallest tile holds
_MOST_OPEN = 100  # files; macOS allows a process 256
_MEANING = {
    "thickness": "Thickness of each layer",
    "depth": "Depth below ground of the base of each layer",
    "elevation": "Elevation of the base of each layer",
    "presence": "Probability that each layer is present",
    "ground": "Elevation of the ground",
}


def write_surfaces(
    model: Model,
    folder: str | os.PathLike[str],
    *,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    dem: str | os.PathLike[str] | None = None,
    realisations: int = results.REALISATIONS,
    keep: int = KEEP,
    separate_layers: bool = False,
    most_likely: bool = False,
    seed: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Simulate the model on a grid, and write its rasters, volumes and model file in ``folder``.

    ``extent`` is (xmin, ymin, xmax, ymax) in the model's CRS. ``dem`` is a raster in any CRS. The
    first ``keep`` realisations are written whole. ``separate_layers`` gives a file to each layer
    in place of a band. Earlier results are replaced only once all the new ones are there.
    """
    grid, terrain = check_surfaces(
        model.boreholes,
        cell_size=cell_size,
        extent=extent,
        dem=dem,
        realisations=realisations,
        keep=keep,
        layers=len(model.parent),
    )
    run = RasterRun(checked_seed(model, seed), int(realisations), bool(most_likely))
    keep = min(keep, run.realisations)
    with staged_folder(folder, results.EARLIER_RASTERS) as scratch, one_blas_thread():
        check_room(scratch, grid, (len(results.SUMMARIES) + 3 * keep) * len(model.parent))
        ground = ground_on(grid, model, terrain, part(progress, 0, 0.03))
        chosen = Realisations(
            model, range(run.realisations), run.seed, most_likely, ground.at_sites
        )
        end = 0.85 if separate_layers else 0.99
        with _Rasters(scratch, model, grid, ground, run, terrain, keep) as rasters:
            simulating = part(progress, 0.03, end)
            summarise_grid(chosen, grid, ground.cells, keep, rasters.write, executor, simulating)
        files = {name: [Path(f"{name}.tif")] for name in rasters.names}
        if separate_layers:
            files.update(_separate(scratch, rasters.names[1:], model, part(progress, end, 0.99)))
        _write_volumes(scratch / results.VOLUMES_FILE, model, rasters.volume)
        save(model, scratch / results.MODEL_FILE)
        part(progress, 0, 1)(1, "Rasters written")
    root = Path(folder)
    return Results(
        folder=root,
        rasters={name: [root / path for path in paths] for name, paths in files.items()},
        model=root / results.MODEL_FILE,
        volumes=root / results.VOLUMES_FILE,
        notes=(*grid_notes(grid, model), *ground.notes),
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
    if layers * realisations > _MOST_FIELDS:
        raise InputError(
            f"{layers} layers x {realisations:,} realisations is past the limit of "
            f"{_MOST_FIELDS:,}. A few hundred realisations are enough for the summaries."
        )
    if not isinstance(keep, Integral) or not 0 <= min(keep, realisations) <= _MOST_KEPT:
        raise InputError(f"Cannot keep {keep} realisations as files. Keep 0 to {_MOST_KEPT:,}.")
    terrain = None if dem is None else Dem(dem, boreholes.crs)
    if terrain is not None:
        check_covers(terrain, grid, boreholes.xy)
    return grid, terrain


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


class _Rasters(ExitStack):
    """The GeoTIFFs of a run while they are written, and the volumes so far."""

    def __init__(
        self,
        folder: Path,
        model: Model,
        grid: Grid,
        ground: GridGround,
        run: RasterRun,
        dem: Dem | None,
        keep: int,
    ) -> None:
        super().__init__()
        self._folder, self._model, self._grid, self._ground = folder, model, grid, ground
        self._settings = results.run_metadata(model, run, dem.name if dem else None)
        self._of_ground = results.site_metadata(ground.at_sites) if dem else {}
        self._block = tile_shape(grid, run.realisations * len(model.parent))
        self._kept = [f"realisations/{number:04d}" for number in range(1, keep + 1)]
        self._files: dict[str, GeoTiff] = {}
        self.volume = np.zeros((run.realisations, len(model.parent)))

    @property
    def names(self) -> list[str]:
        """The ground's comes first."""
        return list(self._files)

    def write(self, summary: TileSummary, tick: Callable[[], None]) -> None:
        self.volume += summary.volume
        for name, quantity, values in self._bands(summary):
            tick()
            if name not in self._files:
                self._files[name] = self.enter_context(self._create(name, quantity))
            self._files[name].write(summary.window, values)

    def _bands(self, summary: TileSummary) -> Iterator[tuple[str, str, np.ndarray]]:
        """The name, quantity and values (band, row, column) of each raster on a tile."""
        ground = self._ground.cells[summary.window]
        yield "ground", "ground", ground[None]
        depth = dict(zip(STATISTICS, summary.depth))
        for row, statistic in enumerate(STATISTICS):
            yield f"thickness_{statistic}", "thickness", summary.thickness[row]
            yield f"depth_{statistic}", "depth", depth[statistic]
            # The deepest tenth of the bases is the lowest tenth.
            mirrored = depth[{"p10": "p90", "p90": "p10"}.get(statistic, statistic)]
            elevation = mirrored if statistic == "sd" else ground - mirrored
            yield f"elevation_{statistic}", "elevation", elevation
        yield "presence", "presence", summary.presence
        for row, kept in enumerate(self._kept, start=len(STATISTICS)):
            values = summary.thickness[row], summary.depth[row], ground - summary.depth[row]
            for quantity, bands in zip(QUANTITIES, values):
                yield f"{kept}_{quantity}", quantity, bands

    def _create(self, name: str, quantity: str) -> GeoTiff:
        is_ground = quantity == "ground"
        return GeoTiff(
            self._folder / f"{name}.tif",
            self._grid,
            self._model.boreholes.crs,
            bands=["ground"] if is_ground else self._model.layer_names,
            unit="" if quantity == "presence" else "m",
            metadata={
                **self._settings,
                "TIFFTAG_IMAGEDESCRIPTION": _MEANING[quantity],
                **(self._of_ground if is_ground else {}),
            },
            block=self._block,
            stay_open=len(self._files) < _MOST_OPEN,
        )


def _separate(
    folder: Path, names: list[str], model: Model, progress: Progress
) -> dict[str, list[Path]]:
    """Replace each of these rasters with a folder of that name, holding a file for each layer."""
    files = {}
    for done, name in enumerate(names):
        files[name] = [Path(name, f"{file_stem(layer)}.tif") for layer in model.layer_names]
        for band, path in enumerate(files[name], start=1):
            progress(done / len(names), "Writing a file for each layer")
            copy_band(folder / f"{name}.tif", band, folder / path)
        (folder / f"{name}.tif").unlink()
    return files


def _write_volumes(path: Path, model: Model, volume: np.ndarray) -> None:
    """From ``volume`` (realisation, layer). Facies are summed within each realisation."""
    parent = np.array(model.parent)
    parts = [("layer", *row) for row in zip(model.layer_names, model.parent, volume.T)]
    parts += [("facies", f, f, volume[:, parent == f].sum(axis=1)) for f in model.facies]
    rows = [
        (*names, *(round(float(v), 1) for v in (each.mean(), *np.percentile(each, (10, 50, 90)))))
        for *names, each in parts
    ]
    write_csv(path, ("kind", "name", "facies", "mean_m3", "p10_m3", "p50_m3", "p90_m3"), rows)
