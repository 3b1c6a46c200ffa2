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
from .traits import MADE, ORIGIN

_PRIOR = 0.1  # rows' worth of each mark in every unit
_MOST_STEPS = 15
_ABSENCE = 2.0  # what it costs a log to miss out a unit
_NATURAL_IN_MADE = 10.0  # what it costs a natural bed to lie in a unit of made ground


def profiles_of(table: RowTable, divisions: np.ndarray, units: int) -> np.ndarray:
    """(start, unit, mark), for ``divisions`` (start, row)."""
    members = (divisions[:, None] == np.arange(units)[:, None]) * table.weight
    counts = product(members.reshape(-1, len(table)), table.marks) + _PRIOR
    return (counts / product(counts, table.same_trait)).reshape(len(divisions), units, -1)


def suitability(table: RowTable, profiles: np.ndarray) -> np.ndarray:
    """How well (start, unit, row) each row suits each unit."""
    terms = (np.log(profiles) * table.say).reshape(-1, profiles.shape[-1])
    suits = product(terms, table.marks.T) * table.weight
    made = table.is_mark(ORIGIN, MADE)
    natural = (1 - table.marks[:, made].sum(axis=1)) * table.weight
    suits -= np.outer(profiles[..., made].sum(axis=2) > 0.5, _NATURAL_IN_MADE * natural)
    return suits.reshape(*profiles.shape[:2], -1)


def divide(log: np.ndarray, suits: np.ndarray, absence: np.ndarray | float = 0.0) -> np.ndarray:
    """The best divisions (start, row) for ``suits`` (start, unit, row) and each row's ``log``.

    Each unit that is missing just above a row costs that row's ``absence``. In this dynamic
    programme the bounds of all logs lie end to end, each log lifted above those before it, so that
    one running maximum serves them all.
    """
    starts, units, rows = suits.shape
    upper = np.arange(rows) + log  # each row's upper bound
    counts = np.bincount(log) + 1
    bounds, first = np.arange(counts.sum()), counts.cumsum() - counts
    running, missing = np.zeros((units, starts, len(bounds))), np.zeros(len(bounds))
    running[..., upper + 1] = (suits - suits.max(axis=1, keepdims=True)).swapaxes(0, 1)
    missing[upper] = absence
    worst = np.bincount(log, running.min(axis=(0, 1))[upper + 1]) - units * missing.max()
    lift = np.repeat((1 - worst).cumsum() - (1 - worst), counts)
    running = running.cumsum(axis=2)
    running -= np.repeat(running[..., first], counts, axis=2)

    best, tops = running[0] + lift, []
    best[:, first] -= missing[first]
    for own in running[1:]:
        opening = best - own
        highest = np.maximum.accumulate(opening, axis=1)
        top = np.maximum.accumulate(bounds * (opening == highest), axis=1)
        present = np.roll(highest, 1, axis=1) + own
        present[:, first] = -np.inf
        tops.append(np.where(present > best - missing, np.roll(top, 1, axis=1), bounds))
        best = np.maximum(present, best - missing)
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
        for division in divide(
            table.log, suitability(table, profiles) - bars, _ABSENCE * table.follows_on
        ):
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
