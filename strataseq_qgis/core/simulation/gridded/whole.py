"""Whole realisations on the tiles of a grid, for what depends on how cells vary together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..realisations import Realisations, Recipe
from ..stacks import Stacker, Stacks
from .grid import Grid, Window
from .kriging import KrigedPatch
from .tiles import Tick, TilePatches

#: What is wanted of a tile's realisations. It can be pickled.
Measure = Callable[[Iterable[Stacks]], Any]


@dataclass(frozen=True, eq=False)
class WholeTile:
    """The task of simulating one window, whose cells are counted row by row, and measuring it."""

    grid: Grid
    window: Window
    recipe: Recipe
    patches: list[KrigedPatch]
    stacker: Stacker
    measure: Measure

    def __call__(self, tick: Tick) -> Any:
        latent = self._latent(tick)
        by_cell = latent.reshape(*latent.shape[:2], -1).transpose(1, 2, 0)
        return self.measure(self.stacker.stacks(lambda cells: by_cell[:, cells], tick))

    def _latent(self, tick: Tick) -> np.ndarray:
        """W (realisation, layer, row, column)."""
        x = self.grid.x(np.r_[self.window.columns]) - self.recipe.origin[0]
        y = self.grid.y(np.r_[self.window.rows]) - self.recipe.origin[1]
        shape = len(self.recipe.numbers), len(self.stacker.level), len(y), len(x)
        latent = np.empty(shape, np.float32)
        for row, fields in enumerate(latent):
            tick()
            self.recipe.waves(row).on(x, y, fields)
        for patch in self.patches:
            patch.add_to(latent.reshape(-1, len(y), len(x)), self.grid, self.window, tick)
        return latent


def whole_tiles(
    realisations: Realisations,
    grid: Grid,
    windows: Sequence[Window],
    ground_on: Callable[[Window], np.ndarray],
    measure_on: Callable[[Window], Measure],
    waiting: Tick,
) -> Iterator[WholeTile]:
    """A task for each window. ``ground_on`` gives the elevation of its cells."""
    sites, draws = realisations.sites, realisations.draws

    def misfit(rows: np.ndarray) -> np.ndarray:
        waves = realisations.unconditional(sites.xy[rows], lambda *_: waiting())
        return realisations.at_sites(rows) - waves

    patches = TilePatches(sites, draws.covariances, misfit, grid, windows)
    for window in windows:
        centres = grid.centres(window)
        ground = realisations.fitted_ground(centres, ground_on(window).ravel())
        stacker = Stacker.of(realisations.model, draws, ground, sites.coincident(centres))
        kriged = patches.on(window, waiting)
        yield WholeTile(grid, window, realisations.recipe, kriged, stacker, measure_on(window))


def as_they_are(blocks: Iterable[Stacks]) -> np.ndarray:
    """The measure that keeps all: thickness and base depth (2, realisation, layer, cell)."""
    both = [np.stack([np.moveaxis(part, 2, 0) for part in stacks[1:]]) for stacks in blocks]
    return np.concatenate(both, axis=3)
