"""Maps of the probability of each facies, the likeliest and the entropy, at chosen levels."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import entr

from ..core.data.ground import Ground
from ..core.errors import InputError
from ..core.fitting.model import Model
from ..core.progress import Progress, part
from ..core.simulation.grid import Grid, Window
from ..core.simulation.profiles import Profiles
from ..core.simulation.realisations import checked_seed
from ..core.simulation.tiles import run_tiles
from .dem import GridGround, ground_on, on_grid
from .geotiff import GeoTiff
from .results import model_metadata
from .safe_csv import write_csv
from .staging import staged_folder
from .surfaces import check_room, check_surfaces, grid_notes
from .text import distinct_stems

#: In the likeliest facies, code 0: the stack of layers has ended above that level.
BELOW_MODEL = "below the model"
MOST_LEVELS = 200
_SAMPLES = 512  # the standard error of a probability is 0.022 at most, and varies smoothly
_DEFAULT_CELLS = 40_000
_TILE = (32, 64)


@dataclass(frozen=True)
class FaciesMaps:
    """What ``write_facies_maps`` wrote. Every raster has a band for each level."""

    levels: tuple[str, ...]  # like "depth 5 m"
    probability: dict[str, Path]  # by facies, in the order of their codes from 1
    most_likely: Path
    entropy: Path
    codes: Path
    notes: tuple[str, ...]


def write_facies_maps(
    model: Model,
    folder: str | os.PathLike[str],
    levels: Sequence[float] = (),
    *,
    elevations: bool = False,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    dem: str | os.PathLike[str] | None = None,
    ground: Ground | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> FaciesMaps:
    """Map the facies at ``levels``: depths, or ``elevations``. Without any, round ones are chosen.

    The ground is the ``dem`` made to pass through the collars, or else the function ``ground``, or
    else the collars interpolated. Cells above it or below the model's depth have no data.
    """
    grid, terrain = check_surfaces(
        model.boreholes,
        cell_size=cell_size,
        extent=extent,
        dem=dem,
        layers=len(model.parent),
        default_cells=_DEFAULT_CELLS,
    )
    chosen = (
        _checked(model, levels, elevations) if len(levels) else _round_levels(model, elevations)
    )
    names = tuple(f"{'elevation' if elevations else 'depth'} {level:g} m" for level in chosen)
    stems = [f"facies_probability_{stem}" for stem in distinct_stems(model.facies)]
    files = [f"{stem}.tif" for stem in (*stems, "facies_most_likely", "facies_entropy")]
    seed = checked_seed(model, seed)
    with staged_folder(folder, ["facies_probability_*.tif"]) as scratch, ExitStack() as stack:
        check_room(scratch, grid, len(files) * len(chosen))
        if terrain is None and ground is not None:
            surface = GridGround(
                on_grid(ground, grid, part(progress, 0, 0.03)), ground(model.sites), ()
            )
        else:
            surface = ground_on(grid, model, terrain, part(progress, 0, 0.03))
        slices = _Slices(model, seed, grid, surface, chosen, elevations)
        empty = slices.empty(names)
        metadata = model_metadata(model, seed)
        rasters = [
            stack.enter_context(
                GeoTiff(scratch / file, grid, model.boreholes.crs, names, unit, metadata, _TILE)
            )
            for file, unit in zip(files, [""] * (len(files) - 1) + ["bit"])
        ]
        slices.write(rasters, part(progress, 0.03, 1))
        codes = enumerate((BELOW_MODEL, *model.facies))
        write_csv(scratch / "facies_codes.csv", ("code", "facies"), codes)
    *probability, most_likely, entropy = (Path(folder, file) for file in files)
    return FaciesMaps(
        levels=names,
        probability=dict(zip(model.facies, probability)),
        most_likely=most_likely,
        entropy=entropy,
        codes=Path(folder, "facies_codes.csv"),
        notes=(*grid_notes(grid, model), *surface.notes, *empty),
    )


class _Slices:
    """The levels of a model on a grid."""

    def __init__(
        self,
        model: Model,
        seed: int,
        grid: Grid,
        ground: GridGround,
        levels: np.ndarray,
        elevations: bool,
    ) -> None:
        self._probabilities = Profiles(model, seed, _SAMPLES, ground.at_sites)
        self._max_depth, self._grid, self._ground = model.max_depth, grid, ground.cells
        self._levels, self._elevations = levels, elevations

    def empty(self, names: Sequence[str]) -> list[str]:
        """A note on each elevation that misses the model everywhere. All may not."""
        low, high = self._ground.min() - self._max_depth, self._ground.max()
        outside = self._elevations & ((self._levels < low) | (self._levels > high))
        reach = f"The model lies between the elevations {low:.1f} m and {high:.1f} m"
        if outside.all():
            raise InputError(f"{reach}. Give elevations between those, or choose depths.")
        return [f"{reach}, so the map at {names[row]} is empty." for row in np.flatnonzero(outside)]

    def write(self, rasters: Sequence[GeoTiff], progress: Progress) -> None:
        windows, done = list(self._grid.tiles(*_TILE)), 0

        def receive(maps: np.ndarray) -> None:
            nonlocal done
            for raster, values in zip(rasters, maps):
                raster.write(windows[done], values)
            done += 1

        def waiting() -> None:
            progress(done / len(windows), "Working out the probabilities")

        run_tiles(self._maps, windows, receive, None, waiting)

    def _maps(self, window: Window, tick: Callable[[], None]) -> np.ndarray:
        """(raster, level, row, column): each facies' probability, the likeliest and the entropy."""
        ground = self._ground[window].ravel().astype(float)
        depths = np.tile(self._levels, (len(ground), 1))
        if self._elevations:
            depths = ground[:, None] - depths
        xy = self._grid.centres(window)
        facies = self._probabilities.at(xy, ground, depths, lambda *_: tick()).T
        shares = np.concatenate([np.maximum(1 - facies.sum(axis=0, keepdims=True), 0), facies])
        maps = np.stack([*facies, shares.argmax(axis=0), entr(shares).sum(axis=0) / np.log(2)])
        maps[:, ((depths < 0) | (depths > self._max_depth)).T] = np.nan
        return maps.reshape(len(maps), -1, *window.shape)


def _checked(model: Model, levels: Sequence[float], elevations: bool) -> np.ndarray:
    chosen = np.array(list(dict.fromkeys(map(float, levels))))
    if len(chosen) > MOST_LEVELS or not np.isfinite(chosen).all():
        raise InputError(
            f"Give the levels as numbers in metres, and {MOST_LEVELS} of them at most."
        )
    if not elevations and chosen.min() < 0:
        raise InputError(
            f"The depth {chosen.min():g} m is above the ground. Depths count downwards; for levels "
            "above or below a datum, choose elevations."
        )
    if not elevations and chosen.max() > model.max_depth:
        raise InputError(
            f"The depth {chosen.max():g} m is below the model, which stops at "
            f"{model.max_depth:g} m. Leave it out, or fit again with a greater model depth."
        )
    return chosen


def _round_levels(model: Model, elevations: bool) -> np.ndarray:
    """A few round levels within the logged ground, from the top down.

    Elevations are evenly spaced. Depths are closer near the ground, where most is built and logged.
    """
    reach = min(model.max_depth, model.boreholes.depth.max())
    round_numbers = np.outer(10.0 ** np.arange(-6, 5), (1, 2, 3, 5)).ravel().round(6)
    if not elevations:
        return round_numbers[(round_numbers > reach / 30) & (round_numbers < reach)]
    step, top = round_numbers[round_numbers >= reach / 10][0], float(np.median(model.ground))
    return (step * np.arange(np.ceil(top / step) - 1, (top - reach) / step, -1)).round(6) + 0.0
