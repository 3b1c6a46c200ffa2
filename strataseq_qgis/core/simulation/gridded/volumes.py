"""Volumes in whole realisations: of an area that is mapped, or of polygons between two levels."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..realisations import Realisations
from ..stacks import Stacks
from .grid import Grid, Window
from .tiles import Tick, TileBatch, tile_shape
from .whole import whole_tiles

#: An area's volumes are summed over at least this many cells, and this many for each site.
AREA_CELLS, CELLS_PER_SITE = 3000, 12


class Footprint(NamedTuple):
    """The part of each cell that a region covers."""

    window: Window
    area: np.ndarray  # (row, column) in square metres

    @property
    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns of the cells that it touches."""
        rows, columns = np.nonzero(self.area)
        return rows + self.window.rows.start, columns + self.window.columns.start

    def within(self, window: Window) -> np.ndarray:
        """The areas (cell,) on another window."""
        area = np.zeros(window.shape, np.float32)
        ours, theirs = [], []
        for own, other in zip(self.window, window):
            start = max(own.start, other.start)
            stop = max(start, min(own.stop, other.stop))
            ours.append(slice(start - own.start, stop - own.start))
            theirs.append(slice(start - other.start, stop - other.start))
        area[tuple(theirs)] = self.area[tuple(ours)]
        return area.ravel()


#: The depths (2, cell) between which ground counts, on a window.
Slab = Callable[[Window], np.ndarray]


@dataclass(frozen=True, eq=False)
class _Sums:
    """The measure that gives the volume (region, layer, realisation) on one tile."""

    areas: np.ndarray  # (region, cell)
    slab: np.ndarray | None

    def __call__(self, blocks: Iterable[Stacks]) -> np.ndarray:
        return np.sum([self._volume(stacks) for stacks in blocks], axis=0, dtype=float)

    def _volume(self, stacks: Stacks) -> np.ndarray:
        thickness = stacks.thickness
        if self.slab is not None:
            upper, lower = self.slab[:, stacks.cells, None].astype(np.float32)
            thickness = np.diff(stacks.base.clip(upper, lower) - upper, axis=0, prepend=0)
        return np.einsum("ac,lcr->alr", self.areas[:, stacks.cells], thickness)


def volume_batch(
    realisations: Realisations,
    grid: Grid,
    windows: Sequence[Window],
    ground_on: Callable[[Window], np.ndarray],
    regions: Sequence[tuple[Footprint, np.ndarray]],
    slab_on: Slab | None = None,
) -> TileBatch:
    """Tiles that add to the volumes (layer, realisation) that come with each region's footprint."""
    touching: dict[tuple[int, int], list[np.ndarray]] = {}

    def sums_on(window: Window) -> _Sums:
        areas = ((footprint.within(window), volume) for footprint, volume in regions)
        inside = [(area, volume) for area, volume in areas if area.any()]
        touching[window.rows.start, window.columns.start] = [volume for _, volume in inside]
        slab = None if slab_on is None else slab_on(window)
        return _Sums(np.array([area for area, _ in inside]), slab)

    def receive(window: Window, sums: np.ndarray, _: Tick) -> None:
        for volume, more in zip(touching.pop((window.rows.start, window.columns.start)), sums):
            np.add(volume, more, out=volume)

    tasks = partial(whole_tiles, realisations, grid, windows, ground_on, sums_on)
    return TileBatch("Summing volumes", windows, tasks, receive)


def area_volumes(
    realisations: Realisations, grid: Grid, ground: np.ndarray
) -> tuple[TileBatch, np.ndarray]:
    """Tiles that fill in the volumes (layer, realisation) of a grid, under ``ground``.

    A sum over thousands of cells is as good as one over millions, so a fine grid is thinned.
    """
    enough = max(AREA_CELLS, CELLS_PER_SITE * len(realisations.sites.xy))
    stride = max(1, min(int(math.sqrt(grid.cells / enough)), grid.rows // 8, grid.columns // 8))
    # Not moved on to the centres of fine cells, which would bias the sum over a slope.
    coarse = replace(grid.coarser(stride), west=grid.west, north=grid.north)
    sides = grid.rows, grid.columns
    lengths = [np.minimum(np.arange(side, 0, -stride), stride) * grid.cell_size for side in sides]
    footprint = Footprint(coarse.window, np.outer(*lengths))
    volume = np.zeros(realisations.draws.latent.shape[1::-1])
    windows = list(coarse.tiles(*tile_shape(coarse, volume.size)))
    thinned = ground[np.ix_(*grid.middles(stride))]
    regions = [(footprint, volume)]
    return volume_batch(realisations, coarse, windows, thinned.__getitem__, regions), volume
