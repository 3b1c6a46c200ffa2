"""The voxel model: the likeliest unit and facies in upright boxes, and how likely they are."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.parallel import one_blas_thread
from ...core.progress import Progress, part
from ...core.simulation.gridded.grid import Grid, round_up
from ...core.simulation.gridded.strata import names_of
from ...core.simulation.gridded.tiles import run_tiles
from ...core.simulation.profiles import Profiles
from ..maps.facies_maps import BELOW_MODEL, SAMPLES, class_maps
from ..text import distinct_stems
from .block import BlockColours
from .source import ExportSource, check_size

#: Of a voxel that lies above the ground, below the model's depth or outside the boundary.
NO_CODE = -1
_MOST_VALUES = 150_000_000  # voxels x fields, which is 600 MB
_LEVELS_IN_MODEL, _MOST_DEFAULT_LEVELS = 40, 120
_VALUES_AT_ONCE = 8_000_000  # columns x levels x layers
_COLUMNS_AT_ONCE = 2048


class VoxelField(NamedTuple):
    """Codes, which are counted from 0, or else numbers with NaN for no data."""

    name: str  # plain ASCII
    meaning: str
    values: np.ndarray  # (level, row, column), from the bottom, the south and the west
    codes: Sequence[str] = ()
    colours: Sequence[str] = ()  # of the codes


@dataclass(frozen=True, eq=False)
class VoxelModel:
    """Each value is that at the voxel's centre."""

    corner: tuple[float, float, float]  # the lowest x, y and elevation
    size: tuple[float, float, float]
    fields: list[VoxelField]
    crs: str | None
    description: str

    @property
    def shape(self) -> tuple[int, ...]:
        return self.fields[0].values.shape


class _Kind(NamedTuple):
    """What layers are counted by."""

    name: str
    members: Sequence[str]
    of_layer: np.ndarray

    @property
    def itemised(self) -> Sequence[str]:
        """Those that get a probability of their own. Layers are too many."""
        return () if self.name == "layer" else self.members


class VoxelFrame:
    """Where the voxels are. It refuses too many, and is quick."""

    def __init__(
        self, source: ExportSource, grid: Grid, height: float | None, progress: Progress
    ) -> None:
        if height is not None and not (isinstance(height, Real) and 1e-3 <= height < 1e6):
            raise InputError(f"The voxel height is {height}. Give metres above 0, or none.")
        model = source.model
        self.grid, self._kinds = grid, _kinds(model)
        self._fields = sum(4 + len(kind.itemised) for kind in self._kinds)
        # A model with no floor is shown to a little below its deepest borehole.
        deepest = 1.25 * float(model.boreholes.depth.max())
        self.reach = model.max_depth if math.isfinite(model.max_depth) else deepest
        self._check(math.ceil(self.reach / height) if height else _LEVELS_IN_MODEL // 2)
        self.ground, self.inside = source.ground(grid, progress), source.area.cells(grid)
        levels = self.ground.cells[self.inside]
        low, high = float(levels.min()) - self.reach, float(levels.max())
        fitting = max(self.reach / _LEVELS_IN_MODEL, (high - low) / _MOST_DEFAULT_LEVELS)
        self.height = float(height or round_up(fitting))
        self.bottom = math.floor(low / self.height) * self.height
        self.levels = math.ceil((high - self.bottom) / self.height)
        self._check(self.levels)

    @property
    def bytes(self) -> int:
        """Of one file."""
        return 4 * self.grid.cells * self.levels * self._fields

    @property
    def note(self) -> str:
        grid, size = self.grid, f"{self.grid.cell_size:g} m"
        return (
            f"There are {grid.columns:,} x {grid.rows:,} x {self.levels:,} voxels of {size} "
            f"x {size} x {self.height:g} m, to {self.reach:.4g} m below the ground."
        )

    def depths(self, cells: np.ndarray) -> np.ndarray:
        """Of the centres (cell, level) under these cells of the grid."""
        centres = self.bottom + self.height * (np.arange(self.levels) + 0.5)
        return self.ground.cells.ravel()[cells, None] - centres

    def _check(self, levels: int) -> None:
        what = f"values in each column of voxels ({levels:,} levels of {self._fields})"
        check_size(self.grid, levels * self._fields, what, _MOST_VALUES, "larger voxels")


def voxels_of(
    source: ExportSource,
    frame: VoxelFrame,
    realisation: int | None,
    colours: BlockColours,
    progress: Progress,
) -> VoxelModel:
    """A realisation adds its own codes. The probabilities are always those of the whole model."""
    model, grid, kinds = source.model, frame.grid, _kinds(source.model)
    bases, start = None, 0.2 if realisation else 0
    if realisation:
        beds = source.strata(grid, frame.ground, realisation, part(progress, 0, start)).beds
        bases = beds.reshape(len(beds), -1).cumsum(axis=0)
    shape = frame.levels, grid.rows, grid.columns
    fields = [f for kind in kinds for f in _blank_fields(kind, shape, colours, realisation)]
    step = max(1, min(_COLUMNS_AT_ONCE, _VALUES_AT_ONCE // (frame.levels * len(model.parent))))
    inside = np.flatnonzero(frame.inside)
    runs, done = np.split(inside, range(step, len(inside), step)), 0
    columns = _Columns(source, frame, bases)

    def receive(found: list[np.ndarray]) -> None:
        nonlocal done
        row, column = np.divmod(runs[done], grid.columns)
        for field, values in zip(fields, found):
            field.values[:, grid.rows - 1 - row, column] = values
        done += 1

    def waiting() -> None:
        part(progress, start, 1)(done / len(runs), "Working out the voxels")

    with one_blas_thread():
        run_tiles(columns.values, runs, receive, None, waiting)
    corner = float(grid.extent[0]), float(grid.extent[1]), frame.bottom
    size = float(grid.cell_size), float(grid.cell_size), frame.height
    about = source.describe(realisation, "Probabilities")
    return VoxelModel(corner, size, fields, model.boreholes.crs, about)


class _Columns:
    """Works out the fields under some cells."""

    def __init__(self, source: ExportSource, frame: VoxelFrame, bases: np.ndarray | None) -> None:
        self._profiles = Profiles(source.model, source.seed, SAMPLES, frame.ground.at_sites)
        self._frame, self._kinds, self._bases = frame, _kinds(source.model), bases

    def values(self, cells: np.ndarray, tick: Callable[[], None]) -> list[np.ndarray]:
        """Each is (level, cell), in the order of ``_blank_fields``."""
        frame, each = self._frame, np.arange(len(self._kinds[0].of_layer))
        row, column = np.divmod(cells, frame.grid.columns)
        xy, depths = np.column_stack([frame.grid.x(column), frame.grid.y(row)]), frame.depths(cells)
        ground = frame.ground.cells[row, column].astype(float)
        layers = self._profiles.at(xy, ground, depths, lambda *_: tick(), each).T
        empty, found = ((depths < 0) | (depths > frame.reach)).T, []
        for kind in self._kinds:
            tick()
            *shares, likeliest, entropy = class_maps(layers, kind.of_layer)
            best = np.maximum(np.max(shares, axis=0), 1 - np.sum(shares, axis=0))
            numbers = best, entropy, *shares[: len(kind.itemised)]
            found.append(np.where(empty, NO_CODE, likeliest))
            found += [np.where(empty, np.nan, values) for values in numbers]
            if self._bases is not None:
                passed = (self._bases[:, None, cells] <= depths.T).sum(axis=0)
                found.append(np.where(empty, NO_CODE, np.append(kind.of_layer + 1, 0)[passed]))
        return found


def _kinds(model: Model) -> list[_Kind]:
    of_layer = model.unit_of if model.units else np.arange(len(model.parent))
    strata = _Kind("unit" if model.units else "layer", names_of(model), of_layer)
    return [strata, _Kind("facies", model.facies, model.facies_of)]


def _blank_fields(
    kind: _Kind, shape: tuple[int, ...], colours: BlockColours, realisation: int | None
) -> list[VoxelField]:
    chosen: Mapping[str, str] = (
        colours.facies if kind.name == "facies" else dict(zip(kind.members, colours.strata))
    )
    key = [BELOW_MODEL, *kind.members], [colours.no_unit, *map(chosen.__getitem__, kind.members)]

    def codes(name: str, meaning: str) -> VoxelField:
        return VoxelField(name, meaning, np.full(shape, NO_CODE, np.int16), *key)

    def numbers(name: str, meaning: str) -> VoxelField:
        return VoxelField(f"{kind.name}_{name}", meaning, np.full(shape, np.nan, np.float32))

    fields = [
        codes(kind.name, f"Likeliest {kind.name}"),
        numbers("probability", f"Probability of the likeliest {kind.name}"),
        numbers("entropy", f"Entropy of the {kind.name}, in bits"),
    ]
    for name, word in zip(kind.itemised, plain_words(kind.itemised)):
        fields.append(numbers(f"probability_{word}", f"Probability of {name}"))
    if realisation:
        meaning = f"{kind.name.capitalize()} in realisation {realisation}"
        fields.append(codes(f"realised_{kind.name}", meaning))
    return fields


def plain_words(names: Sequence[str]) -> list[str]:
    """A distinct word of ASCII letters, digits and underscores for each."""
    plain = (unicodedata.normalize("NFKD", name).encode("ascii", "ignore") for name in names)
    return distinct_stems(name.decode().replace("-", "_") for name in plain)
