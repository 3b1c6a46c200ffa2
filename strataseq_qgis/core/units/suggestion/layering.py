"""Whether the logs are layered at all: whether they agree better than with their beds shuffled.

Any logs can be divided among units, and neighbours are alike even without layers. So each log is
compared with itself in other orders, which keeps what it holds and where it is.
"""

from __future__ import annotations

import numpy as np

from ...numerics.products import product
from .skill import nearness
from .table import RowTable

_LEVELS = 24
_SHUFFLES = 40
_SURE = 3.0  # standard deviations


def is_layered(table: RowTable, rng: np.random.Generator) -> bool:
    """Whether neighbours have like beds at like depths or elevations, beyond chance."""
    if table.log[-1] == 0:
        return False
    fresh = np.r_[True, (np.diff(table.log) != 0) | np.diff(table.marks, axis=0).any(axis=1)]
    beds = np.flatnonzero(fresh)  # like rows move together, for they may be samples of one bed
    log, length = table.log[beds], np.add.reduceat(table.length, beds)
    first = np.flatnonzero(np.diff(log, prepend=-1))
    marks = table.marks[beds]
    mean = np.add.reduceat(marks * length[:, None], first) / np.bincount(log, length)[:, None]
    departures = ((marks - mean[log]) * np.sqrt(table.say)).astype(np.float32)
    along, met = _points(table)
    near = nearness(table).astype(np.float32)

    def agreement(order: np.ndarray) -> float:
        bed = order[np.minimum(length[order].cumsum().searchsorted(along), len(order) - 1)]
        seen = (departures[bed] * met[..., None]).reshape(len(near), -1)
        return float((product(near, seen) * seen).sum())

    orders = (np.lexsort((rng.random(len(log)), log)) for _ in range(_SHUFFLES))
    chance = np.array([agreement(order) for order in orders])
    return bool(agreement(np.arange(len(log))) > chance.mean() + _SURE * chance.std() + 1e-6)


def _points(table: RowTable) -> tuple[np.ndarray, np.ndarray]:
    """For (log, level): the way along all rows laid end to end, and whether a row is there."""
    ends = table.length.cumsum()
    probes = (np.arange(_LEVELS) + 0.5) / _LEVELS * ends[-1]
    along = np.zeros((table.log[-1] + 1, 2 * _LEVELS))
    for half, datum in zip(np.hsplit(along, 2), table.datums):
        top, bottom = table.top - datum, table.bottom - datum
        bounds = np.sort(np.r_[top, bottom])
        above = np.clip(bounds[:, None] - top, 0, table.length).sum(axis=1)
        levels = np.interp(probes, above, bounds)  # with as much logged between any two
        row, level = np.nonzero((top[:, None] < levels) & (levels < bottom[:, None]))
        half[table.log[row], level] = ends[row] - (bottom[row] - levels[level])
    return along, along > 0
