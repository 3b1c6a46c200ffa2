"""Each log divided among units that keep one order, and what each unit is then made of.

A *division* gives each row a unit. A unit's *profile* has its share of each mark within the mark's
trait. A row suits a unit by ``weight * sum(say * marks * log(profile))``. Finding the profiles
for a division and the best division for the profiles, in turn, climbs to a local best. Many starts
climb at once, so arrays have a first axis (start,).
"""

from __future__ import annotations

import numpy as np

from ...numerics.products import product
from .table import RowTable

_PRIOR = 0.1  # rows' worth of each mark in every unit
_MOST_STEPS = 15


def profiles_of(table: RowTable, divisions: np.ndarray, units: int) -> np.ndarray:
    """(start, unit, mark), for ``divisions`` (start, row)."""
    members = (divisions[:, None] == np.arange(units)[:, None]) * table.weight
    counts = product(members.reshape(-1, len(table)), table.marks.astype(float)) + _PRIOR
    return (counts / product(counts, table.same_trait)).reshape(len(divisions), units, -1)


def suitability(table: RowTable, profiles: np.ndarray) -> np.ndarray:
    """How well (start, unit, row) each row suits each unit."""
    terms = (np.log(profiles) * table.say).reshape(-1, profiles.shape[-1])
    suits = product(terms, table.marks.T.astype(float)) * table.weight
    return suits.reshape(*profiles.shape[:2], -1)


def divide(site: np.ndarray, suits: np.ndarray) -> np.ndarray:
    """The best divisions (start, row) for ``suits`` (start, unit, row), by dynamic programming.

    The bounds of all logs lie end to end. Each log is lifted above those before it, so that one
    running maximum serves them all.
    """
    starts, units, rows = suits.shape
    log = np.unique(site, return_inverse=True)[1]
    upper = np.arange(rows) + log  # each row's upper bound
    counts = np.bincount(log) + 1
    bounds = np.arange(counts.sum())
    running = np.zeros((units, starts, len(bounds)))
    running[..., upper + 1] = (suits - suits.max(axis=1, keepdims=True)).swapaxes(0, 1)
    lift = np.repeat((1 - np.bincount(log, running.min(axis=(0, 1))[upper + 1])).cumsum(), counts)
    running = running.cumsum(axis=2)
    running -= np.repeat(running[..., counts.cumsum() - counts], counts, axis=2)

    best, tops = running[0] + 2 * lift, []
    for own in running[1:]:
        opening = best - own
        highest = np.maximum.accumulate(opening, axis=1)
        tops.append(np.maximum.accumulate(bounds * (opening == highest), axis=1))
        best = highest + own
    base = np.tile(counts.cumsum() - 1, (starts, 1))
    divisions = np.zeros((starts, rows), dtype=np.intp)
    for top in reversed(tops):
        base = np.take_along_axis(top, base, axis=1)
        divisions += upper >= base[:, log]
    return divisions


def climb(table: RowTable, profiles: np.ndarray, bars: np.ndarray | float = 0.0) -> np.ndarray:
    """The distinct divisions reached from ``profiles``. ``bars`` (unit, row) are further costs."""
    reached: dict[bytes, np.ndarray] = {}
    seen: set[bytes] = set()
    for step in range(_MOST_STEPS):
        moving = []
        for division in divide(table.site, suitability(table, profiles) - bars):
            key = division.tobytes()
            if key not in seen and step < _MOST_STEPS - 1:
                moving.append(division)
            else:
                reached[key] = division
        seen.update(division.tobytes() for division in moving)
        if not moving:
            break
        profiles = profiles_of(table, np.array(moving), profiles.shape[1])
    return np.array(list(reached.values()))
