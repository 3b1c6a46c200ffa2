"""The triangles in plan that all surfaces share.

Their vertices are the centres of a grid's cells, the boreholes, and points along the boundary. Four
centres that are far from both make a *plain* square of two triangles. Only the rest go to Qhull, so
the work hardly grows with the grid. Lengths here are in cells, and centres are whole numbers.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.spatial import cKDTree

from ..gridded.grid import Grid
from ..gridded.polygons import Region
from .constrained import PinchedOutlineError, triangles_within, twice_area

#: A cell must be so many times the ``clearance``.
FINEST_CELL = 25
_MARGIN = 4  # centres beyond the grid
_STEP = 0.05  # between the points from which the distance to the boundary is judged
_OFF_BOUNDARY, _OFF_BOREHOLE = 0.3, 0.1  # a centre that is nearer gives way


class Tin(NamedTuple):
    """A triangulated area."""

    xy: np.ndarray  # (vertex, 2) on the map
    triangles: np.ndarray  # (triangle, 3) anticlockwise
    rim: np.ndarray  # (edge, 2) the boundary, with the area on its left

    def area_of_vertices(self) -> np.ndarray:
        """A third of that of the triangles round each, by which its thickness counts."""
        thirds = twice_area(self.xy[self.triangles]) / 6
        return sum(np.bincount(each, thirds, len(self.xy)) for each in self.triangles.T)


def clearance_of(grid: Grid) -> float:
    """Metres that keep two vertices apart, also in single precision from the grid's middle."""
    return max(0.004, 4e-6 * grid.cell_size * max(grid.rows, grid.columns))


def triangulate(grid: Grid, region: Region, sites: np.ndarray, tick: Callable[[], object]) -> Tin:
    """Of a region within the grid. Raises PinchedOutlineError if it comes too near to itself."""
    size, clearance = grid.cell_size, clearance_of(grid) / grid.cell_size
    corner = np.array(grid.extent[:2]) + (0.5 - _MARGIN) * size
    shape = np.array([grid.columns, grid.rows]) + 2 * _MARGIN
    rings = [(ring - corner) / size for ring in region.rings]
    outline, rim = _divided(rings, 1.0)
    boundary = cKDTree(_divided(rings, _STEP)[0])
    holes = _apart((sites - corner) / size, boundary, shape, 4 * clearance)

    rough = np.zeros(shape - 1, bool)  # (x, y) squares, each named by its south-west centre
    rough[tuple(np.vstack([outline, holes]).astype(int).T)] = True
    rough = binary_dilation(rough, np.ones((3, 3), bool))
    centres = _corners_of(rough)
    centres = centres[boundary.query(centres)[0] > _OFF_BOUNDARY]
    if len(holes):
        centres = centres[cKDTree(holes).query(centres)[0] > _OFF_BOREHOLE]
    points = np.vstack([outline, holes, centres])
    triangles = triangles_within(points, rim, tick)
    _check_clear(points, triangles, rim, clearance)
    triangles = triangles[rough[tuple(points[triangles].mean(axis=1).astype(int).T)]]
    tick()

    # From here on, every centre of the grid has a number, and the other points follow them.
    count, others = int(shape.prod()), len(outline) + len(holes)
    number = np.r_[count + np.arange(others), centres @ (shape[1], 1)].astype(np.int32)
    plain = _plain_triangles(~rough & _squares_in(region, corner, size, shape - 1))
    triangles = np.vstack([plain, number[triangles]])
    used = np.zeros(count + others, bool)
    used[triangles] = True
    kept = np.vstack([np.argwhere(used[:count].reshape(shape)), points[:others][used[count:]]])
    place = np.cumsum(used, dtype=np.int32) - 1
    return Tin(corner + size * kept, place[triangles], place[number[rim]])


def _divided(rings: Sequence[np.ndarray], step: float) -> tuple[np.ndarray, np.ndarray]:
    """Points at most ``step`` apart along closed rings, and the segments (point, 2) between."""
    points, segments, first = [], [], 0
    for ring in rings:
        sides = np.diff(ring, axis=0)
        parts = np.ceil(np.hypot(*sides.T) / step - 1e-6).astype(int)
        side = np.repeat(np.arange(len(parts)), parts)
        share = (np.arange(len(side)) - (parts.cumsum() - parts)[side]) / parts[side]
        points.append(ring[side] + share[:, None] * sides[side])
        numbers = first + np.arange(len(side))
        segments.append(np.column_stack([numbers, np.roll(numbers, -1)]))
        first += len(side)
    return np.vstack(points), np.vstack(segments)


def _apart(sites: np.ndarray, boundary: cKDTree, shape: np.ndarray, gap: float) -> np.ndarray:
    """Those on the grid that are clear of the boundary and of every earlier one."""
    sites = sites[((sites > _MARGIN - 1) & (sites < shape - _MARGIN)).all(axis=1)]
    if not len(sites):
        return sites
    clear = boundary.query(sites)[0] > _STEP
    clear[cKDTree(sites).query_pairs(gap, output_type="ndarray")[:, 1]] = False
    return sites[clear]


def _corners_of(squares: np.ndarray) -> np.ndarray:
    padded = np.pad(squares, 1)
    return np.argwhere(padded[1:, 1:] | padded[1:, :-1] | padded[:-1, 1:] | padded[:-1, :-1])


def _check_clear(xy: np.ndarray, triangles: np.ndarray, rim: np.ndarray, clearance: float) -> None:
    """No point of the outline may all but touch a segment that it is no end of."""
    start, side = xy[rim[:, 0]], xy[rim[:, 1]] - xy[rim[:, 0]]
    lengths = np.hypot(*side.T)
    near = cKDTree(start).query_ball_point(start + side / 2, lengths / 2 + clearance)
    segment = np.repeat(np.arange(len(rim)), [len(found) for found in near])
    point = np.concatenate(near).astype(int)
    offset, along = start[point] - start[segment], side[segment]
    share = ((offset * along).sum(axis=1) / lengths[segment] ** 2).clip(0, 1)
    gap = np.hypot(*(offset - share[:, None] * along).T)
    touching = (gap < clearance / 2) & (point[:, None] != rim[segment]).all(axis=1)
    if touching.any() or twice_area(xy[triangles]).min() <= 0:
        raise PinchedOutlineError


def _squares_in(region: Region, corner: np.ndarray, size: float, shape: np.ndarray) -> np.ndarray:
    """Whether most of each square (x, y) is in the region."""
    columns, rows = shape.tolist()
    squares = Grid(corner[0], corner[1] + rows * size, size, rows, columns)
    return region.covers(squares)[::-1].T


def _plain_triangles(squares: np.ndarray) -> np.ndarray:
    stride = squares.shape[1] + 1
    south_west = (np.argwhere(squares) @ (stride, 1)).astype(np.int32)
    halves = np.array([(0, stride, stride + 1), (0, stride + 1, 1)], np.int32)
    return (south_west[:, None, None] + halves).reshape(-1, 3)
