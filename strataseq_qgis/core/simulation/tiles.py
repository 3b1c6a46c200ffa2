"""Realisations on a grid, simulated and summarised one tile at a time.

A ``Tile`` carries all that its work needs, so it can run on a machine that has neither the model
nor GDAL. How the grid is cut depends on the job alone, never on who runs it.
"""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..model.equation import UnitFrame, lay
from ..numerics.patches import Patch
from ..numerics.products import blas_is_shadowed
from ..parallel import available_cores, one_blas_thread, run_tasks, workers
from ..progress import Progress, part
from .grid import Grid, Window
from .kriging import KrigedPatch
from .realisations import Realisations, Recipe

STATISTICS = ("mean", "sd", "p10", "p50", "p90")
_QUANTILES = (0.1, 0.5, 0.9)
_TILE_VALUES = 44_000_000  # realisations x layers x cells, which is 176 MB
_MOST_AT_ONCE = 6  # tiles in memory
_BLOCK_VALUES = 100_000  # realisations x cells, which stay in the processor's cache

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Tile:
    """The work on one window of the grid."""

    grid: Grid
    window: Window
    recipe: Recipe
    patches: list[KrigedPatch]
    ground: np.ndarray  # (cell,) as levelling sees it
    level: np.ndarray  # (layer,)
    frame: UnitFrame
    max_depth: float
    site_cells: np.ndarray  # (site,) the cells whose centre is a site, counted row by row
    site_thickness: np.ndarray  # (realisation, site, layer)
    keep: int  # how many realisations to return whole


@dataclass(frozen=True, eq=False)
class TileSummary:
    """What came of a tile. The first axis runs through ``STATISTICS``, then those kept whole."""

    window: Window
    thickness: np.ndarray  # (statistic + kept, layer, row, column)
    depth: np.ndarray  # the same, for the base of each layer
    presence: np.ndarray  # (layer, row, column)
    volume: np.ndarray  # (realisation, layer) in cubic metres


def tile_shape(grid: Grid, fields: int) -> tuple[int, int]:
    """Rows and columns of a tile: multiples of 16, as TIFF wants, that part the grid evenly.

    Tiles are wide, since much of the waves' cost is paid once a row.
    """
    most = min(max(_TILE_VALUES // fields, 16 * 16), 512 * 64)
    width = _even_part(grid.columns, min(512, int((10 * most) ** 0.5), most // 16))
    return _even_part(grid.rows, min(128, most // width)), width


def _even_part(length: int, most: int) -> int:
    parts = -(-length // max(16, most // 16 * 16))
    return -(-length // (16 * parts)) * 16


def summarise_grid(
    realisations: Realisations,
    grid: Grid,
    ground: np.ndarray,
    keep: int,
    receive: Callable[[TileSummary, Callable[[], None]], object],
    executor: Executor | None,
    progress: Progress,
) -> None:
    """Hand ``receive`` the summary of each tile in turn, for ``ground`` (row, column).

    It also gets a function to call now and then, which raises if the run is cancelled.
    """
    windows = list(grid.tiles(*tile_shape(grid, len(realisations.draws.covariances.alpha))))
    done = 0

    def waiting() -> None:
        progress(0.05 + 0.95 * done / len(windows), f"Simulating tile {done + 1} of {len(windows)}")

    def take(summary: TileSummary) -> None:
        nonlocal done
        receive(summary, waiting)
        done += 1

    with one_blas_thread():
        patches = _Patches(realisations, grid, windows, part(progress, 0, 0.05))
        tiles = (
            _tile(realisations, grid, w, patches.on(w, waiting), ground, keep) for w in windows
        )
        with ExitStack() as stack:
            if blas_is_shadowed():  # threads would round unlike any executor
                count = min(len(windows), _MOST_AT_ONCE)
                executor = stack.enter_context(workers(executor, count, waiting=waiting))
            run_tiles(summarise, tiles, take, executor, waiting)


class _StoppedError(Exception):
    """Ends a tile whose result nobody waits for any more."""


def _never() -> None:
    """The ``tick`` of a task that cannot be stopped from outside."""


def run_tiles(
    work: Callable[[Any, Callable[[], None]], Result],
    tiles: Iterable[Any],
    receive: Callable[[Result], object],
    executor: Executor | None,
    waiting: Callable[[], object],
) -> None:
    """``receive(work(tile, tick))`` for each tile in order, on the executor or else on threads.

    The work is numpy's, which releases the lock. On threads, ``tick`` raises once the run is over.
    """
    if executor is not None:
        for result in run_tasks(work, ((tile, _never) for tile in tiles), executor, waiting):
            receive(result)
        return
    over = threading.Event()

    def tick() -> None:
        if over.is_set():
            raise _StoppedError

    with ThreadPoolExecutor(min(available_cores(), _MOST_AT_ONCE), "strataseq") as threads:
        try:
            for result in run_tasks(work, ((tile, tick) for tile in tiles), threads, waiting):
                receive(result)
        finally:
            over.set()


class _Patches:
    """Kriging weights, solved when a tile first needs them and dropped after the last that does."""

    def __init__(
        self, realisations: Realisations, grid: Grid, windows: list[Window], progress: Progress
    ) -> None:
        self._realisations = realisations
        self._reach = {
            patch: (
                patch.weight_along(1, grid.y(np.arange(grid.rows))) > 0,
                patch.weight_along(0, grid.x(np.arange(grid.columns))) > 0,
            )
            for patch in realisations.sites.patches()
        }
        self._uses = Counter(patch for window in windows for patch in self._touching(window))
        self._used = np.unique(np.concatenate([patch.sites for patch in self._uses]))
        waves = realisations.unconditional(realisations.sites.xy[self._used], progress)
        self._misfit = realisations.at_sites(self._used) - waves
        self._solved: dict[Patch, KrigedPatch] = {}

    def on(self, window: Window, waiting: Callable[[], object]) -> list[KrigedPatch]:
        kriged = []
        for patch in self._touching(window):
            if patch not in self._solved:
                self._solved[patch] = self._solve(patch, waiting)
            kriged.append(self._solved[patch])
            self._uses[patch] -= 1
            if not self._uses[patch]:
                del self._solved[patch]
        return kriged

    def _touching(self, window: Window) -> list[Patch]:
        return [
            patch
            for patch, (rows, columns) in self._reach.items()
            if rows[window.rows].any() and columns[window.columns].any()
        ]

    def _solve(self, patch: Patch, waiting: Callable[[], object]) -> KrigedPatch:
        sites = self._realisations.sites.take(patch.sites)
        covariances = self._realisations.draws.covariances
        misfit = self._misfit[:, np.searchsorted(self._used, patch.sites)]
        weights = covariances.weights(sites.distance(sites.xy), misfit, waiting)
        return KrigedPatch(patch, sites, covariances, weights)


def _tile(
    realisations: Realisations,
    grid: Grid,
    window: Window,
    patches: list[KrigedPatch],
    ground: np.ndarray,
    keep: int,
) -> Tile:
    centres = grid.centres(window)
    cells, sites = realisations.sites.coincident(centres)
    return Tile(
        grid=grid,
        window=window,
        recipe=realisations.recipe,
        patches=patches,
        ground=realisations.fitted_ground(centres, ground[window].ravel()),
        level=realisations.model.level,
        frame=realisations.model.frame,
        max_depth=realisations.model.max_depth,
        site_cells=cells,
        site_thickness=realisations.draws.thickness[:, sites],
        keep=keep,
    )


def latent_on(tile: Tile, tick: Callable[[], object] = _never) -> np.ndarray:
    """W (realisation, layer, row, column)."""
    x = tile.grid.x(np.r_[tile.window.columns]) - tile.recipe.origin[0]
    y = tile.grid.y(np.r_[tile.window.rows]) - tile.recipe.origin[1]
    latent = np.empty((len(tile.recipe.numbers), len(tile.level), len(y), len(x)), np.float32)
    for row, fields in enumerate(latent):
        tick()
        tile.recipe.waves(row).on(x, y, fields)
    for patch in tile.patches:
        patch.add_to(latent.reshape(-1, len(y), len(x)), tile.grid, tile.window, tick)
    return latent


def summarise(tile: Tile, tick: Callable[[], object] = _never) -> TileSummary:
    """Simulate a tile and reduce it over the realisations."""
    latent = latent_on(tile, tick)
    count, layers, *shape = latent.shape
    latent, ground = latent.reshape(count, layers, -1), tile.ground
    thickness, depth = np.empty((2, len(STATISTICS) + tile.keep, layers, len(ground)), np.float32)
    presence, volume = np.empty((layers, len(ground)), np.float32), np.zeros((count, layers))
    width = max(1, _BLOCK_VALUES // count)
    for start in range(0, len(ground), width):
        tick()
        block = slice(start, start + width)
        for layer, (thick, base) in enumerate(_layers(tile, latent, block)):
            volume[:, layer] += thick.sum(axis=1)
            presence[layer, block] = (thick > 0).view(np.uint8).sum(axis=0, dtype=np.uint32) / count
            _reduce(thick, thickness[:, layer, block])
            _reduce(base, depth[:, layer, block])
    return TileSummary(
        tile.window,
        thickness.reshape(-1, layers, *shape),
        depth.reshape(-1, layers, *shape),
        presence.reshape(layers, *shape),
        volume * tile.grid.cell_size**2,
    )


def _layers(
    tile: Tile, latent: np.ndarray, block: slice
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The thickness and base depth (realisation, cell) of each layer in turn, cut at the depth."""
    ground = tile.ground[block]
    sites = np.flatnonzero((tile.site_cells >= block.start) & (tile.site_cells < block.stop))
    top, floor = np.zeros((len(latent), len(ground)), np.float32), np.float32(tile.max_depth)

    def own(layer: int, top: np.ndarray) -> np.ndarray:
        parameters = {name: value[:, layer, None] for name, value in tile.recipe.parameters.items()}
        return lay(latent[:, layer, block], top, ground - tile.level[layer], parameters)

    confined = tile.frame.confine(own)
    for layer in range(len(tile.level)):
        thickness = confined(layer, top)
        thickness[:, tile.site_cells[sites] - block.start] = tile.site_thickness[:, sites, layer]
        base = top + thickness
        if base.max() > floor:
            np.minimum(base, floor, out=base)
            np.minimum(thickness, floor - top, out=thickness)
        yield thickness, base
        top = base


def _reduce(values: np.ndarray, out: np.ndarray) -> None:
    """From ``values`` (realisation, cell), fill ``out`` (statistic + kept, cell)."""
    count = len(values)
    out[len(STATISTICS) :] = values[: len(out) - len(STATISTICS)]
    # About the first realisation, so that ground on which all agree has no spread from rounding.
    deviation = values - values[0]
    shift = deviation.sum(axis=0) / np.float32(count)
    square = np.einsum("rc,rc->c", deviation, deviation) / np.float32(count)
    out[0], out[1] = np.maximum(values[0] + shift, 0), np.sqrt(np.maximum(square - shift**2, 0))
    ordered = values.T.copy()
    # Floats of one sign order as their bits do, and those sort faster.
    ordered.view(np.int32).sort()
    for row, quantile in enumerate(_QUANTILES, start=2):
        below, fraction = divmod(quantile * (count - 1), 1)
        low, high = ordered[:, int(below)], ordered[:, min(int(below) + 1, count - 1)]
        out[row] = low + np.float32(fraction) * (high - low)
