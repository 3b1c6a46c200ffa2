"""Fewer units: without those that a geologist would not map, or that do not pay their price."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .division import divide, profiles_of, suitability
from .skill import Scorer
from .table import RowTable
from .traits import FACIES, ORGANIC, ORIGIN, SOIL

PRICE = 0.015  # the share of the error at left-out boreholes that a unit must remove
_PATCHY_PRICE, _PEAT_PRICE = 0.02, 0.2
_PERSISTENT = 0.9  # a unit is patchy unless it is in this share of the logs that could meet it
_BORROWED = 0.25  # the share of a unit up to which beds like those above count as borrowed
_FEWEST_LOGS = 3
_THIN = 0.25  # of a lens, as a share of its host
_SAME = 0.8  # the share of their facies that like units have in common
_DESCRIBED_APART = 0.15  # where another facies is 1


def simplified(scorer: Scorer, division: np.ndarray) -> np.ndarray:
    """The division with no empty unit, and none that should go."""
    division = _renumbered(division)
    while division.any() and (simpler := _simpler(scorer, division)) is not None:
        division = _renumbered(simpler)
    return division


def _simpler(scorer: Scorer, division: np.ndarray) -> np.ndarray | None:
    """The division without the unit that falls furthest short of its price, if any does."""
    units = int(division.max()) + 1
    others, prices = zip(*_offers(scorer.table, division, units))
    costs = scorer.costs(np.array([division, *others]), units)
    surplus = costs[1:] - costs[0] - prices
    return others[surplus.argmin()] if surplus.min() < 0 else None


def _offers(
    table: RowTable, division: np.ndarray, units: int
) -> Iterator[tuple[np.ndarray, float]]:
    """Each way to do without a unit, and what that unit must be worth to stay."""
    members = [division == unit for unit in range(units)]
    for unit, without in enumerate(_without_each(table, division, units)):
        patchy = _is_patchy(table, division, unit)
        rare = len(set(table.log[members[unit]])) < min(_FEWEST_LOGS, (table.log[-1] + 1) / 2)
        yield without, np.inf if rare else _PATCHY_PRICE if patchy else PRICE
        if not (patchy and unit):
            continue
        # Where a lens is missing, nothing marks a contact between the like beds round it.
        if unit < units - 1 and _is_lens(table, *members[unit - 1 : unit + 2]):
            yield _merged(division, unit - 1, unit + 1), np.inf
        # Peat mostly belongs with the alluvium that covers it.
        if [table.main(own, ORIGIN) for own in members[unit - 1 : unit + 1]] == [SOIL, ORGANIC]:
            yield _merged(division, unit - 1, unit), _PEAT_PRICE


def _renumbered(division: np.ndarray) -> np.ndarray:
    return np.unique(division, return_inverse=True)[1]


def _merged(division: np.ndarray, first: int, last: int) -> np.ndarray:
    return division - np.clip(division - first, 0, last - first)


def _without_each(table: RowTable, division: np.ndarray, units: int) -> np.ndarray:
    """Divisions (unit, row) in which that unit's rows have gone to the units next to it."""
    suits = suitability(table, profiles_of(table, division[None], units))
    gone, unit = np.arange(units)[:, None, None], np.arange(units)[:, None]
    allowed = np.where(division == gone, abs(unit - gone) == 1, unit == division)
    return divide(table.log, suits - (1 + abs(suits).sum()) * ~allowed)


def _is_patchy(table: RowTable, division: np.ndarray, unit: int) -> bool:
    """Whether it is missing from many of the logs that go below it, or as deep as it lies.

    A bed that is merely borrowed from the unit above does not count.
    """
    own = division == unit
    if unit:
        borrowed = table.marks[:, table.is_mark(FACIES, table.main(division == unit - 1, FACIES))]
        if borrowed.size and np.average(borrowed[own, 0], weights=table.length[own]) < _BORROWED:
            own &= borrowed[:, 0] == 0
    could = division >= unit
    if unit < division.max():
        could |= table.bottom > np.median(table.bottom[own])
    return len(set(table.log[own])) < _PERSISTENT * len(set(table.log[could]))


def _is_lens(table: RowTable, one: np.ndarray, rows: np.ndarray, other: np.ndarray) -> bool:
    """Whether the rows are thin, and lie between two units of like facies and descriptions."""
    common = np.minimum(table.shares(one), table.shares(other))[table.marks_of(FACIES)]
    if common.sum() < _SAME or table.length[rows].sum() > _THIN * table.length[one | other].sum():
        return False
    main = table.facies == common.argmax()
    shares = np.array([table.shares(own & main) for own in (one, other)])
    given = (shares[:, None] * table.same_trait).sum(axis=2)  # the share that has each trait
    gap = np.diff(shares / np.maximum(given, 1e-9), axis=0)[0]
    return bool((gap**2 * table.say * given.min(axis=0)).sum() / 2 < _DESCRIBED_APART)
