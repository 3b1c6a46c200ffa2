"""Overlapping patches of a large site, so that kriging costs the same per borehole at any size.

Each patch kriges from the sites inside it and a halo of those around it. The patches' weights are
smooth and sum to one everywhere, and every patch that has weight at a site holds that site. So the
blend has no seams and passes through all the data. A site of ordinary size is a single patch.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

#: Up to this many sites, every place is kriged from all of them.
MOST_IN_ONE = 400
_CORE = 100
_HALO = 20  # neighbours of each site of a patch, and of points along its edge


@dataclass(frozen=True, eq=False)
class Patch:
    """A rectangle with soft edges, which may be open on any side."""

    sites: np.ndarray  # (site,) rows of the sites that it kriges from
    edges: tuple[tuple[int, float, float], ...] = ()  # (axis, weight is 0 here, weight is 1 here)

    def weight_along(self, axis: int, coordinate: np.ndarray) -> np.ndarray:
        """The patch's weight is the product of this along x (axis 0) and along y (axis 1)."""
        weight = np.ones(len(coordinate))
        for edge_axis, outside, inside in self.edges:
            if edge_axis == axis:
                t = np.clip((coordinate - outside) / (inside - outside), 0, 1)
                weight *= t * t * (3 - 2 * t)
        return weight

    def covers(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of ``xy`` at which the patch has weight, and that weight."""
        weight = self.weight_along(0, xy[:, 0]) * self.weight_along(1, xy[:, 1])
        rows = np.flatnonzero(weight)
        return rows, weight[rows]


def patches_of(xy: np.ndarray, metric: np.ndarray | None = None) -> list[Patch]:
    """Patches for the sites ``xy``. Neighbours are those nearest in ``xy @ metric``."""
    everything = Patch(np.arange(len(xy)))
    if len(xy) <= MOST_IN_ONE:
        return [everything]
    metric = np.eye(2) if metric is None else metric
    tree = cKDTree(xy @ metric)
    patches = []
    for core in _halves(everything, xy, spacing(xy)):
        probes = np.vstack([xy[core.covers(xy)[0]], _outline(core, xy)])
        near = tree.query(probes @ metric, _HALO)[1]
        patches.append(Patch(np.union1d(near, core.covers(xy)[0]), core.edges))
    return patches


def spacing(xy: np.ndarray) -> float:
    """The median distance from a place to the nearest other; 0 if there is only one."""
    distinct = np.unique(xy, axis=0)
    if len(distinct) < 2:
        return 0.0
    return float(np.median(cKDTree(distinct).query(distinct, 2)[0][:, 1]))


def _halves(patch: Patch, xy: np.ndarray, least_overlap: float) -> Iterator[Patch]:
    """Cut across the longer side, at the median, until few sites are left."""
    extent = np.ptp(xy[patch.sites], axis=0)
    if len(patch.sites) <= _CORE or not extent.any():
        yield patch
        return
    axis = int(extent.argmax())
    along = xy[patch.sites, axis]
    distinct = np.unique(along)
    above = max(1, int(np.searchsorted(distinct, np.median(along))))
    cut = (distinct[above - 1] + distinct[above]) / 2
    # About one row of sites lies where the two halves blend.
    reach = max(np.sort(np.abs(along - cut))[int(len(along) ** 0.5)], least_overlap)
    for side, sites in ((1, patch.sites[along <= cut]), (-1, patch.sites[along > cut])):
        edge = (axis, cut + side * reach, cut - side * reach)
        half = Patch(sites, (*patch.edges, edge))
        yield from (
            _halves(half, xy, least_overlap) if len(sites) < len(along) and len(sites) else [half]
        )


def _outline(patch: Patch, xy: np.ndarray) -> np.ndarray:
    """Points over the part of the patch that lies within the sites' bounds, edges included."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    for axis, outside, inside in patch.edges:
        if outside < inside:
            low[axis] = max(low[axis], outside)
        else:
            high[axis] = min(high[axis], outside)
    return np.stack(np.meshgrid(*np.linspace(low, high, 9).T), axis=-1).reshape(-1, 2)
