"""Work on a grid, cut into tiles that run side by side and are taken in one at a time.

A task carries all that its work needs, so it can run on a machine that has neither the model nor
GDAL. How the grid is cut depends on the job alone, never on who runs it.
"""

from __future__ import annotations

import threading
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...model.covariance import Covariances
from ...numerics.patches import Patch
from ...numerics.products import blas_is_shadowed
from ...parallel import available_cores, one_blas_thread, run_tasks, workers
from ...progress import Progress
from ..sites import Sites
from .grid import Grid, Window
from .kriging import KrigedPatch

_TILE_VALUES = 44_000_000  # values x cells, which is 176 MB
_MOST_AT_ONCE = 6  # tiles in memory

Result = TypeVar("Result")
#: To be called now and then. It raises if the run is cancelled.
Tick = Callable[[], None]
#: The work on one tile. It can be pickled.
TileTask = Callable[[Tick], Any]


class TileBatch(NamedTuple):
    """Tiles of one kind."""

    status: str  # for the progress bar
    windows: Sequence[Window]
    tasks: Callable[[Tick], Iterator[TileTask]]  # one for each window, made as they are needed
    receive: Callable[[Window, Any, Tick], object]  # takes in the result of each, in order


def tile_shape(grid: Grid, values: int) -> tuple[int, int]:
    """Rows and columns of a tile: multiples of 16, as TIFF wants, that part the grid evenly.

    Each cell has so many ``values``. Tiles are wide, since the waves cost much for each row.
    """
    most = min(max(_TILE_VALUES // values, 16 * 16), 512 * 64)
    width = _even_part(grid.columns, min(512, int((10 * most) ** 0.5), most // 16))
    return _even_part(grid.rows, min(128, most // width)), width


def _even_part(length: int, most: int) -> int:
    parts = -(-length // max(16, most // 16 * 16))
    return -(-length // (16 * parts)) * 16


def run_batches(
    batches: Sequence[TileBatch], executor: Executor | None, progress: Progress
) -> None:
    """Run all their tiles as one queue, so that no core waits for the end of a batch."""
    queue = deque((batch, window) for batch in batches for window in batch.windows)
    count = len(queue)

    def waiting() -> None:
        done = count - len(queue)
        progress(done / count, f"{queue[0][0].status}: tile {done + 1} of {count}")

    def receive(result: Any) -> None:
        batch, window = queue[0]
        batch.receive(window, result, waiting)
        queue.popleft()

    tasks = (task for batch in batches if batch.windows for task in batch.tasks(waiting))
    with one_blas_thread(), ExitStack() as stack:
        if count and blas_is_shadowed():  # threads would round unlike any executor
            at_once = min(count, _MOST_AT_ONCE)
            executor = stack.enter_context(workers(executor, at_once, waiting=waiting))
        run_tiles(_perform, tasks, receive, executor, waiting)


def _perform(task: TileTask, tick: Tick) -> Any:
    return task(tick)


class _StoppedError(Exception):
    """Ends a tile whose result nobody waits for any more."""


def never() -> None:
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
        for result in run_tasks(work, ((tile, never) for tile in tiles), executor, waiting):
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


class TilePatches:
    """Kriging weights, solved when a tile first needs them and dropped after the last that does.

    ``known`` gives the values (field, site) to be kriged, at those sites that are needed. A tile
    reaches ``halo`` cells beyond its window.
    """

    def __init__(
        self,
        sites: Sites,
        covariances: Covariances,
        known: Callable[[np.ndarray], np.ndarray],
        grid: Grid,
        windows: Sequence[Window],
        halo: int = 0,
    ) -> None:
        self._sites, self._covariances, self._halo = sites, covariances, halo
        self._reach = {
            patch: (
                patch.weight_along(1, grid.y(np.arange(-halo, grid.rows + halo))) > 0,
                patch.weight_along(0, grid.x(np.arange(-halo, grid.columns + halo))) > 0,
            )
            for patch in sites.patches()
        }
        self._uses = Counter(patch for window in windows for patch in self._touching(window))
        self._used = np.unique(np.concatenate([patch.sites for patch in self._uses]))
        self._known = known(self._used)
        self._solved: dict[Patch, KrigedPatch] = {}

    def on(self, window: Window, waiting: Tick) -> list[KrigedPatch]:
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
        down, across = (slice(run.start, run.stop + 2 * self._halo) for run in window)
        return [
            patch
            for patch, (rows, columns) in self._reach.items()
            if rows[down].any() and columns[across].any()
        ]

    def _solve(self, patch: Patch, waiting: Tick) -> KrigedPatch:
        sites = self._sites.take(patch.sites)
        known = self._known[:, np.searchsorted(self._used, patch.sites)]
        weights = self._covariances.weights(sites.distance(sites.xy), known, waiting)
        return KrigedPatch(patch, sites, self._covariances, weights)
