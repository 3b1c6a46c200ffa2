"""Areas and lines as a few thousand places: where the answer matters, and where a rig can stand."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..fitting.model import Model
from ..sections.reach import nearby_distance
from ..simulation.gridded.polygons import Region

#: So many places stand for an area or a line, and no more are taken of a longer list.
POINTS, CANDIDATES = 2000, 2500
# Radians. Lattices lie askew, so that none runs along a straight strip, nor along the other.
_POINTS_TURN, _RIG_TURN = 0.3, 0.9
#: Up to so many points are each taken as a spot, and not as a sample of an area.
FEW = 200


def site_of(model: Model, candidates: np.ndarray | None = None) -> Region:
    """The ground among the boreholes and a little beyond, and among any places offered for more.

    A place that lies further from the boreholes than they stretch is no part of their site.
    """
    xy, nearby = model.boreholes.xy, nearby_distance(model)
    corners = _widened(xy, nearby / 4)
    if candidates is not None:
        near = cKDTree(xy).query(candidates)[0] <= max(np.hypot(*np.ptp(xy, axis=0)), 4 * nearby)
        corners = np.vstack([corners, candidates[near]])
    return _hull(corners)


def round_about(model: Model, points: np.ndarray, further: float = 0.0) -> Region:
    """Where a rig is taken to be able to stand, if nobody says: among and beside the points."""
    return _hull(_widened(points, nearby_distance(model) / 2 + further))


def points_in(region: Region) -> np.ndarray:
    """Evenly spread points (point, 2) that stand for an area."""
    return evenly(_lattice(region, int(0.95 * POINTS), _POINTS_TURN), POINTS)


def points_along(lines: Sequence[np.ndarray], count: int = POINTS) -> np.ndarray:
    """About so many evenly spaced points on lines (vertex, 2), and at least one on each."""
    chainages = [np.r_[0, np.hypot(*np.diff(line, axis=0).T).cumsum()] for line in lines]
    step, points = sum(chainage[-1] for chainage in chainages) / count or 1.0, []
    for line, chainage in zip(lines, chainages):
        parts = max(1, int(chainage[-1] / step + 1e-6))
        wanted = (np.arange(parts) + 0.5) * chainage[-1] / parts
        points.append(np.column_stack([np.interp(wanted, chainage, axis) for axis in line.T]))
    return np.vstack(points)


def stands_in(region: Region) -> np.ndarray:
    """Places for a rig in an area, and on its edges: the best place beside a building is there."""
    inside = _lattice(region, CANDIDATES * 3 // 5, _RIG_TURN)
    return np.vstack([inside, points_along(region.rings, CANDIDATES // 8)]).round(1)


def stands_among(points: np.ndarray) -> np.ndarray:
    """Places for a rig at the points themselves, which a lattice would miss along a route.

    A hole on one of many would seem to settle all the ground that this point stands for, so there
    the places are halfway to a neighbour.
    """
    if len(points) <= FEW:
        return points
    some = evenly(points, CANDIDATES // 4)
    return ((some + points[cKDTree(points).query(some, 2)[1][:, 1]]) / 2).round(1)


def evenly(xy: np.ndarray, most: int) -> np.ndarray:
    """At most so many of some places, thinned alike everywhere."""
    return xy if len(xy) <= most else xy[_thinned(xy, np.ones(len(xy)), most)]


def shortlist(candidates: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Rows of ``candidates``: all that differ or, of too many, mostly those near the points."""
    rows = np.sort(np.unique(candidates, axis=0, return_index=True)[1])
    if len(rows) <= CANDIDATES:
        return rows
    distinct = candidates[rows]
    nearest = np.unique(cKDTree(distinct).query(evenly(points, CANDIDATES // 4))[1])
    distance = cKDTree(points).query(distinct)[0]
    near = max(np.partition(distance, CANDIDATES)[CANDIDATES], 1.0)
    others = _thinned(distinct, 1 / (1 + (distance / near) ** 2), CANDIDATES - len(nearest))
    return rows[np.union1d(nearest, others)]


def _thinned(xy: np.ndarray, weight: np.ndarray, count: int) -> np.ndarray:
    """Rows at even steps of weight along a path that goes from neighbour to neighbour."""
    path = cKDTree(xy, leafsize=1).indices
    passed = weight[path].cumsum()
    return np.unique(path[np.searchsorted(passed, (np.arange(count) + 0.5) * passed[-1] / count)])


def _widened(xy: np.ndarray, margin: float) -> np.ndarray:
    """A ring of points round each."""
    angle = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    return (xy[:, None] + margin * np.column_stack([np.cos(angle), np.sin(angle)])).reshape(-1, 2)


def _hull(xy: np.ndarray) -> Region:
    return Region.of([[xy[ConvexHull(xy - xy[0]).vertices]]])


def _lattice(region: Region, count: int, turn: float) -> np.ndarray:
    """About so many nodes of a square lattice, found row by row between the edges' crossings."""
    step, origin = np.sqrt(region.area / count), region.bounds[0]
    turned = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    rings = [(ring - origin) @ turned / step for ring in region.rings]
    start, end = (np.vstack([ring[part] for ring in rings]) for part in (np.s_[:-1], np.s_[1:]))
    edge, row = _between(*np.sort([start[:, 1], end[:, 1]], axis=0))
    start, run = start[edge], (end - start)[edge]
    crossing = start[:, 0] + (row - start[:, 1]) * run[:, 0] / run[:, 1]
    order = np.lexsort((crossing, row))
    stretch, across = _between(crossing[order[::2]], crossing[order[1::2]])
    return origin + step * np.column_stack([across, row[order[::2]][stretch]]) @ turned.T


def _between(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every whole number from each ``low`` up to its ``high``, after the row that it is of."""
    first = np.ceil(low)
    counts = (np.ceil(high) - first).astype(np.intp)
    rows = np.repeat(np.arange(len(low)), counts)
    return rows, first[rows] + np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
