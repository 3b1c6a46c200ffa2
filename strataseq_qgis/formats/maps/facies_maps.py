"""Maps of the probability of each facies and unit, the likeliest and the entropy, at levels."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import entr

from ...core.data.ground import Ground
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.progress import Progress, part
from ...core.simulation.gridded.grid import Grid, Window
from ...core.simulation.gridded.tiles import run_tiles
from ...core.simulation.profiles import Profiles
from ...core.simulation.realisations import checked_seed
from ..dem import GridGround, ground_on
from ..geotiff import GeoTiff
from ..results import model_metadata
from ..safe_csv import write_csv
from ..staging import staged_folder
from ..text import distinct_stems
from .surfaces import check_room, check_surfaces, grid_notes

#: In the likeliest facies, code 0: the stack of layers has ended above that level.
BELOW_MODEL = "below the model"
MOST_LEVELS = 200
SAMPLES = 512  # the standard error of a probability is 0.022 at most, and varies smoothly
_DEFAULT_CELLS = 40_000
_TILE = (32, 64)
_EARLIER = (
    "facies_probability_*.tif",
    *(f"unit_{n}" for n in ("probability_*.tif", "most_likely.tif", "entropy.tif", "codes.csv")),
)


@dataclass(frozen=True)
class ClassMaps:
    """The maps of the facies, or of the units. Every raster has a band for each level."""

    probability: dict[str, Path]  # by name, in the order of their codes from 1
    most_likely: Path
    entropy: Path
    codes: Path

    @classmethod
    def named(cls, folder: Path, kind: str, names: Sequence[str]) -> ClassMaps:
        files = [folder / f"{kind}_probability_{stem}.tif" for stem in distinct_stems(names)]
        others = ("most_likely.tif", "entropy.tif", "codes.csv")
        return cls(dict(zip(names, files)), *(folder / f"{kind}_{name}" for name in others))

    def moved_to(self, folder: Path) -> ClassMaps:
        probability = {name: folder / path.name for name, path in self.probability.items()}
        others = self.most_likely, self.entropy, self.codes
        return ClassMaps(probability, *(folder / path.name for path in others))

    @property
    def rasters(self) -> list[Path]:
        return [*self.probability.values(), self.most_likely, self.entropy]


@dataclass(frozen=True)
class FaciesMaps:
    """What ``write_facies_maps`` wrote."""

    levels: tuple[str, ...]  # like "depth 5 m"
    facies: ClassMaps
    units: ClassMaps | None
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
    """Map the facies and units at ``levels``, which are depths or ``elevations``, or at round ones.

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
    classes = {"facies": model.facies, **({"unit": model.units} if model.units else {})}
    maps = {kind: ClassMaps.named(Path(folder), kind, each) for kind, each in classes.items()}
    files = {p.name: "bit" * (p == m.entropy) for m in maps.values() for p in m.rasters}
    seed = checked_seed(model, seed)
    with staged_folder(folder, _EARLIER) as scratch, ExitStack() as stack:
        check_room(scratch, grid, len(files) * len(chosen))
        surface = ground_on(grid, model, terrain, part(progress, 0, 0.03), ground)
        slices = _Slices(model, seed, grid, surface, chosen, elevations)
        empty = slices.empty(names)
        metadata = model_metadata(model, seed)
        rasters = [
            stack.enter_context(
                GeoTiff(scratch / file, grid, model.boreholes.crs, names, unit, metadata, _TILE)
            )
            for file, unit in files.items()
        ]
        slices.write(rasters, part(progress, 0.03, 1))
        for kind, each in classes.items():
            codes = enumerate((BELOW_MODEL, *each))
            write_csv(scratch / maps[kind].codes.name, ("code", kind), codes)
    notes = (*grid_notes(grid, model), *surface.notes, *empty)
    return FaciesMaps(names, maps["facies"], maps.get("unit"), notes)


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
        self._probabilities = Profiles(model, seed, SAMPLES, ground.at_sites)
        self._classes = [model.facies_of, *([model.unit_of] if model.units else [])]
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
        """(raster, level, row, column): the rasters of the facies, and then those of the units."""
        ground = self._ground[window].ravel().astype(float)
        depths = np.tile(self._levels, (len(ground), 1))
        if self._elevations:
            depths = ground[:, None] - depths
        xy = self._grid.centres(window)
        each = np.arange(len(self._classes[0]))
        layers = self._probabilities.at(xy, ground, depths, lambda *_: tick(), each).T
        maps = np.concatenate([class_maps(layers, classes) for classes in self._classes])
        maps[:, ((depths < 0) | (depths > self._max_depth)).T] = np.nan
        return maps.reshape(len(maps), -1, *window.shape)


def class_maps(layers: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """From each layer's probability, that of each class, the likeliest and the entropy."""
    found = np.array([layers[classes == k].sum(axis=0) for k in range(classes.max() + 1)])
    shares = np.concatenate([np.maximum(1 - found.sum(axis=0, keepdims=True), 0), found])
    return np.stack([*found, shares.argmax(axis=0), entr(shares).sum(axis=0) / np.log(2)])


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
