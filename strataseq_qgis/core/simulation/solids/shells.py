"""Closed shells between surfaces on one TIN.

Neighbours share their surfaces, so they meet with no gap or overlap. Where a stratum has no
thickness, its top and base share the vertex, and it tapers to an edge. No two vertices of a shell
coincide, so it is the same to a reader that merges points and to one that does not.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from ..gridded.grid import Grid
from ..gridded.strata import Strata
from .tin import Tin, clearance_of

#: Levels are whole numbers of these, in metres.
MILLIMETRE = 1e-3


class Shell(NamedTuple):
    """The skin of a solid, which may have several parts. Faces are anticlockwise from outside."""

    points: np.ndarray  # (point, 3); those of the top come first
    faces: np.ndarray  # (face, 3): the top, as many for the base, and then the sides
    tops: int  # the number of faces in the top

    @property
    def sheets(self) -> dict[str, np.ndarray]:
        """The faces of each."""
        return dict(zip(("top", "base", "sides"), np.split(self.faces, [self.tops, 2 * self.tops])))


def levels_on(
    tin: Tin,
    grid: Grid,
    ground: np.ndarray,
    strata: Strata,
    collars: np.ndarray,
    tick: Callable[[], object],
) -> np.ndarray:
    """The ground and then each base (surface, vertex), in whole millimetres of elevation.

    ``ground`` is (row, column), and ``collars`` (borehole, 3).
    """
    place, (logged, borehole) = _on_cells(grid, tin.xy), _at_boreholes(tin, grid, collars)

    def sampled(cells: np.ndarray, at_boreholes: np.ndarray) -> np.ndarray:
        values = map_coordinates(cells, place, float, order=1, mode="nearest")
        values[logged] = at_boreholes[borehole]
        return np.rint(values / MILLIMETRE).astype(np.int32)

    levels = np.empty((len(strata.base) + 1, len(tin.xy)), np.int32)
    levels[0], above = sampled(ground, collars[:, 2]), np.zeros(len(tin.xy), np.int32)
    for row, both in enumerate(zip(strata.base, strata.at_boreholes)):
        depth = np.maximum(sampled(*both), above)
        present = without_pinches(tin, depth > above, tick)
        levels[row + 1] = levels[row] - np.maximum(depth - above, present)
        above = depth
    return levels


def added_by_boreholes(tin: Tin, grid: Grid, strata: Strata, collars: np.ndarray) -> np.ndarray:
    """The volume (stratum,) that shells gain by passing through the logs as well as the cells."""
    logged, borehole = _at_boreholes(tin, grid, collars)
    place = _on_cells(grid, tin.xy[logged])
    between = [
        map_coordinates(cells, place, float, order=1, mode="nearest") for cells in strata.base
    ]
    deeper = strata.at_boreholes[:, borehole] - between
    return np.diff(deeper, axis=0, prepend=0) @ tin.area_of_vertices()[logged]


def _on_cells(grid: Grid, xy: np.ndarray) -> np.ndarray:
    return grid.place(xy).T.clip(0, [[grid.rows - 1], [grid.columns - 1]])


def _at_boreholes(tin: Tin, grid: Grid, collars: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices that are boreholes, and which those are."""
    gap, borehole = cKDTree(collars[:, :2]).query(tin.xy, distance_upper_bound=clearance_of(grid))
    logged = np.flatnonzero(np.isfinite(gap))
    return logged, borehole[logged]


def without_pinches(tin: Tin, present: np.ndarray, tick: Callable[[], object]) -> np.ndarray:
    """``present`` (vertex,), and those vertices too at which a shell would touch itself.

    Round a vertex with no thickness, the stratum must fill one fan of triangles, with two ends. It
    touches itself if there are more fans, or if it goes all the way round.
    """
    present, count = present.copy(), len(present)
    degree = np.bincount(tin.triangles.ravel(), minlength=count)
    degree[tin.rim] = -1  # nothing goes all the way round these
    while True:
        tick()
        corners = present[tin.triangles].view(np.uint8)
        thick = corners[:, 0] + corners[:, 1] + corners[:, 2]
        filled = np.bincount(tin.triangles[(thick > 0) & (thick < 3)].ravel(), minlength=count)
        # A fan ends at an edge that has no thickness, or at a side that tapers to the vertex.
        ends = np.r_[tin.triangles[thick == 1].ravel(), tin.rim[present[tin.rim[:, ::-1]]]]
        pinched = ~present & ((np.bincount(ends, minlength=count) > 2) | (filled == degree))
        if not pinched.any():
            return present
        present |= pinched


def shell_of(tin: Tin, top: np.ndarray, base: np.ndarray) -> Shell:
    """Between two neighbouring rows of ``levels_on``."""
    thick = top > base
    triangles = tin.triangles[thick[tin.triangles].any(axis=1)]
    used = np.zeros(len(top), bool)
    used[triangles] = True
    upper = np.cumsum(used, dtype=np.int32) - 1
    lower = np.where(thick, upper[-1] + np.cumsum(thick, dtype=np.int32), upper)
    start, end = tin.rim.T
    faces = [
        upper[triangles],
        lower[triangles[:, ::-1]],
        np.column_stack([lower[start], lower[end], upper[end]])[thick[end]],
        np.column_stack([lower[start], upper[end], upper[start]])[thick[start]],
    ]
    points = [
        np.column_stack([tin.xy[rows], MILLIMETRE * level[rows]])
        for rows, level in ((used, top), (thick, base))
    ]
    return Shell(np.vstack(points), np.vstack(faces), len(triangles))
