"""Profiles (start, unit, mark) from which to climb."""

from __future__ import annotations

import numpy as np

from .division import profiles_of
from .table import RowTable

_SCATTERED = 12
_SEEDS = 6


def scattered(table: RowTable, units: int, rng: np.random.Generator) -> np.ndarray:
    """Of the rows cut at random, in an order between their depth and their facies' usual one."""
    rank = (table.top + table.bottom).argsort(kind="stable").argsort() / len(table)
    usual = np.bincount(table.facies, rank) / np.maximum(np.bincount(table.facies), 1)
    blend = rng.uniform(size=(_SCATTERED, 1))
    order = (blend * rank + (1 - blend) * usual[table.facies]).argsort(axis=1).argsort(axis=1)
    cuts = rng.uniform(0, len(table), (_SCATTERED, 1, units - 1))
    return profiles_of(table, (order[..., None] > cuts).sum(axis=2), units)


def halved(table: RowTable, division: np.ndarray, units: int) -> np.ndarray:
    """With one more unit: each in turn is parted into its shallower rows and its deeper ones."""
    middle, parted = table.top + table.bottom, []
    for unit in np.unique(division):
        for depth in np.quantile(middle[division == unit], [0.25, 0.75]):
            parted.append(division + (division > unit) + (division == unit) * (middle > depth))
    return profiles_of(table, np.array(parted), units + 1)


def recut(table: RowTable, division: np.ndarray, units: int) -> np.ndarray:
    """With the rows on both sides of each contact in turn parted afresh, by their depth."""
    middle, parted = table.top + table.bottom, [division]
    for unit in range(units - 1):
        if (own := (division == unit) | (division == unit + 1)).any():
            depths = np.quantile(middle[own], [0.25, 0.75])
            parted += [np.where(own, unit + (middle > depth), division) for depth in depths]
    return profiles_of(table, np.array(parted), units)


def seeded(
    table: RowTable, division: np.ndarray, units: int, rng: np.random.Generator
) -> np.ndarray:
    """With one more unit, like some row that its own suits ill, above that unit or below it."""
    profile, starts = profiles_of(table, division[None], units)[0], []
    misses = (table.marks * (1 - profile[division]) * table.say).sum(axis=1) * table.weight + 1e-9
    for row in rng.choice(len(table), _SEEDS, p=misses / misses.sum()):
        new = table.marks[row] + profile[division[row]] / 4
        new /= (new * table.same_trait).sum(axis=1)
        starts += [np.insert(profile, division[row] + side, new, axis=0) for side in (0, 1)]
    return np.array(starts)


def reordered(table: RowTable, division: np.ndarray, units: int) -> np.ndarray:
    """With each unit in turn moved one or two places up or down."""
    orders = {
        tuple(np.insert(np.delete(np.arange(units), old), new, old))
        for old in range(units)
        for new in range(max(old - 2, 0), min(old + 3, units))
    }
    return profiles_of(table, division[None], units)[0][np.array(sorted(orders))]
