"""Volumes within polygons, each summed on cells of a size that suits it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ...progress import Progress
from ..realisations import Realisations
from .grid import Grid, Window
from .tiles import TileBatch, run_batches
from .volumes import AREA_CELLS, CELLS_PER_SITE, Footprint, volume_batch

_FEWEST_CELLS = 400  # in a polygon
_LONGEST_SIDE = 1024  # cells
_FINEST, _FINE_ENOUGH = 0.125, 4.0  # metres
_TILE_VALUES = 30_000_000


@dataclass(frozen=True, eq=False)
class Region:
    """A valid polygon, which may have several parts: each an outline, and then any holes."""

    parts: Sequence[Sequence[np.ndarray]]  # each ring is (vertex, 2)

    @classmethod
    def of(cls, parts: Sequence[Sequence[ArrayLike]]) -> Region:
        return cls([[np.asarray(ring, dtype=float) for ring in part] for part in parts])

    @cached_property
    def rings(self) -> list[np.ndarray]:
        """Closed, with outlines anticlockwise and holes clockwise."""
        closed = [
            (np.vstack([ring, ring[:1]]), row == 0)
            for part in self.parts
            for row, ring in enumerate(part)
        ]
        return [ring if (_area(ring) > 0) == outer else ring[::-1] for ring, outer in closed]

    @property
    def area(self) -> float:
        return sum(map(_area, self.rings))

    @property
    def bounds(self) -> np.ndarray:
        """The south-west and the north-east corner (2, 2)."""
        vertices = np.vstack(self.rings)
        return np.array([vertices.min(axis=0), vertices.max(axis=0)])

    def footprint(self, grid: Grid) -> Footprint:
        """The exact area in each cell of a grid that holds it."""
        places = [grid.place(ring) + 0.5 for ring in self.rings]  # cell edges are whole numbers
        first = np.floor(np.vstack(places).min(axis=0)).astype(int)
        last = np.floor(np.vstack(places).max(axis=0)).astype(int) + 1
        # A piece of edge shades the part of its cell to the east of it, and all the cells beyond.
        steps = np.zeros(last - first + (0, 1))
        for ring in places:
            cut = _cut_at_cells(ring - first)
            middle, rise = (cut[1:] + cut[:-1]) / 2, np.diff(cut[:, 0])
            row, column = np.clip(middle.astype(int), 0, last - first - 1).T
            np.add.at(steps, (row, column), rise * (column + 1 - middle[:, 1]))
            np.add.at(steps, (row, column + 1), rise * (middle[:, 1] - column))
        share = steps.cumsum(axis=1)[:, :-1]
        share[share < 1e-9] = 0
        window = Window(*(slice(int(a), int(b)) for a, b in zip(first, last)))
        return Footprint(window, share * grid.cell_size**2)

    def covers(self, grid: Grid) -> np.ndarray:
        """Whether it holds at least half of each cell (row, column) of a grid that holds it."""
        size = grid.cell_size  # an edge along the grid's own may fall in the cell beyond
        wider = Grid(grid.west - size, grid.north + size, size, grid.rows + 2, grid.columns + 2)
        covered, footprint = np.zeros((wider.rows, wider.columns), bool), self.footprint(wider)
        covered[footprint.window] = footprint.area > (0.5 - 1e-6) * size**2
        return covered[1:-1, 1:-1]

    def cell_size(self, sites: np.ndarray) -> float:
        """A power of two, so that polygons of like size share their cells."""
        low, high = self.bounds
        inside = np.count_nonzero(((sites >= low) & (sites <= high)).all(axis=1))
        most = max(AREA_CELLS, CELLS_PER_SITE * inside)
        cells = np.clip(self.area / _FINE_ENOUGH**2, _FEWEST_CELLS, most)
        size = max(math.sqrt(self.area / cells), (high - low).max() / _LONGEST_SIDE, _FINEST)
        return 2.0 ** math.floor(math.log2(size))


def _area(ring: np.ndarray) -> float:
    x, y = (ring - ring[0]).T
    return float((x[:-1] * y[1:] - x[1:] * y[:-1]).sum() / 2)


def _cut_at_cells(ring: np.ndarray) -> np.ndarray:
    """The ring, with a vertex wherever a coordinate passes a whole number."""
    along = [np.arange(len(ring), dtype=float)]
    for values in ring.T:
        low = np.floor(np.minimum(values[:-1], values[1:]))
        count = (np.floor(np.maximum(values[:-1], values[1:])) - low).astype(int)
        edge = np.repeat(np.arange(len(count)), count)
        whole = low[edge] + 1 + np.arange(len(edge)) - (count.cumsum() - count)[edge]
        along.append(edge + (whole - values[edge]) / np.diff(values)[edge])
    ordered = np.sort(np.concatenate(along))
    return np.column_stack([np.interp(ordered, along[0], values) for values in ring.T])


def grid_round(regions: Sequence[Region], size: float) -> Grid:
    """A grid that holds them all, with edges at multiples of the cell size."""
    corners = np.vstack([region.bounds for region in regions]) / size
    (west, south), (east, north) = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    return Grid(west * size, north * size, size, int(north - south) + 1, int(east - west) + 1)


def region_volumes(
    realisations: Realisations,
    regions: Sequence[Region],
    ground: Callable[[np.ndarray], np.ndarray],
    slab: Callable[[np.ndarray], np.ndarray] | None,
    progress: Progress,
) -> np.ndarray:
    """Volumes (region, layer, realisation). ``slab`` gives their limits as depths (2, point)."""
    volumes = np.zeros((len(regions), *realisations.draws.latent.shape[1::-1]))
    by_size = defaultdict(list)
    for row, region in enumerate(regions):
        by_size[region.cell_size(realisations.sites.xy)].append(row)
    side = int(np.clip(math.sqrt(_TILE_VALUES / volumes[0].size), 8, 64))
    batches: list[TileBatch] = []
    for size, rows in by_size.items():
        progress(0, "Laying out the polygons")
        grid = grid_round([regions[row] for row in rows], size)
        placed = [(regions[row].footprint(grid), volumes[row]) for row in rows]
        windows = _windows([footprint for footprint, _ in placed], side)
        slab_on = None if slab is None else partial(_on, slab, grid)
        ground_on = partial(_on, ground, grid)
        batches.append(volume_batch(realisations, grid, windows, ground_on, placed, slab_on))
    run_batches(batches, None, progress)
    return volumes


def _on(function: Callable[[np.ndarray], np.ndarray], grid: Grid, window: Window) -> np.ndarray:
    return function(grid.centres(window))


def _windows(footprints: Sequence[Footprint], side: int) -> list[Window]:
    """In each square of ``side`` cells, the least window that holds the cells in use."""
    cells = np.vstack([np.column_stack(footprint.cells) for footprint in footprints])
    square = (cells // side) @ (cells[:, 1].max() + 1, 1)
    order = np.argsort(square, kind="stable")
    return [
        Window(*(slice(int(a), int(b) + 1) for a, b in zip(some.min(axis=0), some.max(axis=0))))
        for some in np.split(cells[order], np.flatnonzero(np.diff(square[order])) + 1)
    ]
