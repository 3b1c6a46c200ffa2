"""How well a division of the other logs foretells each log.

Any division suits the logs it was made for, even if their beds were shuffled. So each borehole is
left out, its rows are given the units that its neighbours have at their level, and those units'
profiles are scored against what was logged. Boreholes count as independent, and rows do not.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist

from ...numerics.products import product
from .division import profiles_of
from .table import RowTable

_SLICES = 64  # each holds as much of the logs as any other
_BLUR = 1.5  # slices


class Scorer:
    """Brier scores of the marks at left-out boreholes."""

    def __init__(self, table: RowTable) -> None:
        self.table = table
        sites, self._log = np.unique(table.site, return_inverse=True)
        near = _nearness(table.xy[sites])
        # Some units follow the ground and others lie flat, so depth and elevation both have a say.
        datums = np.zeros(len(table)), table.ground[table.site]
        self._peers = sum(_peers(table, datum, self._log, near) for datum in datums) / 2
        self._counts = product(table.marks.astype(float), table.same_trait) * table.say

    def errors(self, divisions: np.ndarray, units: int) -> np.ndarray:
        """(division, borehole), for ``divisions`` (division, row)."""
        table = self.table
        members = (divisions.T[..., None] == np.arange(units)).reshape(len(table), -1)
        chances = product(self._peers, members.astype(float)).reshape(len(table), -1, units)
        errors = []
        for chance, profile in zip(chances.swapaxes(0, 1), profiles_of(table, divisions, units)):
            misses = ((product(chance, profile) - table.marks) ** 2 * self._counts).sum(axis=1)
            errors.append(np.bincount(self._log, misses * table.weight))
        return np.array(errors)


def _nearness(xy: np.ndarray) -> np.ndarray:
    """Weights (borehole, other) that fall with the square of distance beyond the nearest two."""
    distance = cdist(xy, xy)
    np.fill_diagonal(distance, np.inf)
    reach = np.sort(distance, axis=1)[:, min(1, len(xy) - 2), None]
    return 1 / (1 + (distance / np.maximum(reach, 1)) ** 2)


def _peers(table: RowTable, datum: np.ndarray, log: np.ndarray, near: np.ndarray) -> np.ndarray:
    """The share (row, other row) of each other log's row in what is foretold at a row."""
    top, bottom = table.top - datum, table.bottom - datum
    levels = np.sort(np.r_[top, bottom])
    edges = np.quantile(levels, np.linspace(0, 1, _SLICES + 1))
    inside = np.diff(np.clip(edges, top[:, None], bottom[:, None]), axis=1)
    inside /= inside.sum(axis=1, keepdims=True)
    # The trace stands in at levels that no other log reaches.
    blurred = gaussian_filter1d(inside * table.length[:, None], _BLUR, axis=1)
    blurred += 1e-6 * table.length[:, None]
    logged = np.add.reduceat(blurred, np.flatnonzero(np.diff(log, prepend=-1)))
    return product(inside / product(near, logged)[log], blurred.T) * near[np.ix_(log, log)]
