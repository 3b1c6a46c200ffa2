"""The few cells of a window at which a summary is worked out, and how the rest follow from them.

A summary has a cusp at each site, and elsewhere bends no faster than the distance to the nearest
site allows. So it is worked out at every 16th cell, and the spacing is halved four times. Each new
cell is interpolated by a cubic, unless it is near a site for its spacing, or the ground there is
not what the cubic makes it. The *nodes* are fixed to the whole grid, so tiles leave no seams.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..sites import Sites
from .grid import Grid, Window

_HALVINGS = 4
#: Cells beyond a window at which nodes may lie.
HALO = 4 * 2**_HALVINGS
_NEAR = 3.5  # spacings from a site within which nothing is interpolated


class _Level(NamedTuple):
    crop: tuple[slice, slice]  # its part of the level above, once that is halved
    exact: np.ndarray  # (row, column) whether a cell is a new node


@dataclass(frozen=True, eq=False)
class Lattice:
    """The nodes of one window, from the coarsest to the finest."""

    xy: np.ndarray  # (node, 2)
    ground: np.ndarray  # (node,)
    levels: list[_Level]
    relief: np.ndarray  # (row, column) of the window's ground, above what the cubics make it

    @classmethod
    def of(
        cls,
        grid: Grid,
        window: Window,
        sites: Sites,
        ground_at: Callable[[np.ndarray, np.ndarray], np.ndarray],
        tolerance: float,
    ) -> Lattice:
        """``ground_at`` takes rows and columns. Relief under ``tolerance`` metres gets no node."""
        xy, heights, levels, seen = [], [], [], np.zeros(0)
        for halvings, ((rows, down), (columns, across)) in enumerate(zip(*map(_runs, window))):
            points, ground = grid.points(rows, columns), ground_at(rows, columns)
            exact = np.ones(ground.shape, bool)
            if halvings:
                seen = _halve(seen, (down, across))
                reach = _NEAR * 2 ** (_HALVINGS - halvings) * grid.cell_size
                exact = sites.near(points, reach).reshape(ground.shape)
                exact |= np.abs(seen - ground) > tolerance
                exact[down.start % 2 :: 2, across.start % 2 :: 2] = False  # of the level above
            seen = np.where(exact, ground, seen) if halvings else ground
            xy.append(points[exact.ravel()])
            heights.append(ground[exact])
            levels.append(_Level((down, across), exact))
        return cls(np.concatenate(xy), np.concatenate(heights), levels, np.float32(ground - seen))

    def fill(self, at_nodes: np.ndarray) -> np.ndarray:
        """Values (..., row, column) on the window, from those (..., node) at the nodes."""
        used = self.levels[0].exact.size
        values = at_nodes[..., :used].reshape(*at_nodes.shape[:-1], *self.levels[0].exact.shape)
        for crop, exact in self.levels[1:]:
            values, count = _halve(values, crop), np.count_nonzero(exact)
            values[..., exact] = at_nodes[..., used : used + count]
            used += count
        return values


def _runs(cells: slice) -> list[tuple[np.ndarray, slice]]:
    """The rows or columns of each level, and where they lie in the halved level above."""
    first, last, runs = cells.start, cells.stop - 1, []
    for halvings in range(_HALVINGS + 1):
        start = first % 2
        crop = slice(start, start + last + 1 - first)
        runs.append((np.arange(first, last + 1) * 2**halvings, crop))
        first, last = first // 2 - 1, (last + 1) // 2 + 1
    return runs[::-1]


def _halve(values: np.ndarray, crop: tuple[slice, slice]) -> np.ndarray:
    """Twice as many rows and columns, but for the outermost, which only steer the cubics."""
    wide = _halve_rows(values.swapaxes(-1, -2))[..., crop[1], :].swapaxes(-1, -2)
    return _halve_rows(np.ascontiguousarray(wide))[..., crop[0], :]


def _halve_rows(values: np.ndarray) -> np.ndarray:
    *shape, rows, columns = values.shape
    finer = np.empty((*shape, 2 * rows - 5, columns), values.dtype)
    finer[..., ::2, :] = values[..., 1:-1, :]
    # In this form a constant stays the same to the last bit.
    inner = values[..., 1:-2, :] + values[..., 2:-1, :]
    bend = inner - (values[..., :-3, :] + values[..., 3:, :])
    bend /= 8
    bend += inner
    np.multiply(bend, 0.5, out=finer[..., 1::2, :])
    return finer
