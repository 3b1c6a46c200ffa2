"""How well a division of the other logs foretells each log: whether its units can be mapped.

More units always suit the logs that they were made for. So each borehole is left out, its rows are
given the units that its neighbours have at their level, and those units' profiles are scored
against what was logged.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist

from ...numerics.products import product
from .division import profiles_of
from .table import RowTable

_SLICES = 64  # each holds as many bounds of rows as any other
_SMALL = 0.3  # of the error with one unit
_BLUR = 1.5  # slices


class Scorer:
    """Brier scores of the marks at left-out boreholes. It needs two logs."""

    def __init__(self, table: RowTable) -> None:
        self.table, near = table, nearness(table)
        by_depth, by_level = (_peers(table, datum, near) for datum in table.datums)
        self._peers = ((by_depth + by_level) / 2).astype(np.float32)
        self._counts = product(table.marks, table.same_trait) * table.say * table.weight[:, None]
        self._small = _SMALL * self._errors(np.zeros((1, len(table)), np.intp), 1)[0] + 1e-9

    def costs(self, divisions: np.ndarray, units: int) -> np.ndarray:
        """The logarithm (division,) of the error, for ``divisions`` (division, row).

        It runs on straight where the error is small, or any trifle would pay at a tidy site.
        """
        errors = self._errors(divisions, units) / self._small
        return np.log(np.maximum(errors, 1)) + np.minimum(errors, 1)

    def _errors(self, divisions: np.ndarray, units: int) -> np.ndarray:
        table = self.table
        members = (divisions.T[..., None] == np.arange(units)).reshape(len(table), -1)
        chances = product(self._peers, members.astype(np.float32)).reshape(len(table), -1, units)
        pairs = zip(chances.swapaxes(0, 1).astype(float), profiles_of(table, divisions, units))
        errors = [((product(*two) - table.marks) ** 2 * self._counts).sum() for two in pairs]
        return np.array(errors)


def nearness(table: RowTable) -> np.ndarray:
    """Weights (log, other) that fall with the square of distance beyond the nearest two."""
    xy = table.xy[np.unique(table.site)]
    distance = cdist(xy, xy)
    np.fill_diagonal(distance, np.inf)
    reach = np.sort(distance, axis=1)[:, min(1, len(xy) - 2), None]
    return 1 / (1 + (distance / np.maximum(reach, 1)) ** 2)


def _peers(table: RowTable, datum: np.ndarray, near: np.ndarray) -> np.ndarray:
    """The share (row, other row) of each other log's row in what is foretold at a row."""
    top, bottom, log = table.top - datum, table.bottom - datum, table.log
    edges = np.quantile(np.r_[top, bottom], np.linspace(0, 1, _SLICES + 1))
    inside = np.diff(np.clip(edges, top[:, None], bottom[:, None]), axis=1)
    inside /= inside.sum(axis=1, keepdims=True)
    # The trace stands in at levels that no other log reaches.
    blurred = gaussian_filter1d(inside * table.length[:, None], _BLUR, axis=1)
    blurred += 1e-6 * table.length[:, None]
    logged = np.add.reduceat(blurred, np.flatnonzero(np.diff(log, prepend=-1)))
    return product(inside / product(near, logged)[log], blurred.T) * near[np.ix_(log, log)]
