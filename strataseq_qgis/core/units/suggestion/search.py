"""The search for a division, and for the number of its units."""

from __future__ import annotations

import numpy as np

from ...progress import Progress
from .division import climb, profiles_of
from .skill import Scorer
from .table import RowTable

MOST_UNITS = 8
_STARTS = 16
_PRICE = 0.05  # the share of the best division's skill that each further unit must bring
_SURE = 2.5  # standard errors by which a division must beat no division
_LEAST_SHARE = 0.01


def find_division(table: RowTable, rng: np.random.Generator, progress: Progress) -> np.ndarray:
    """The unit (row,) of each row. All are 0 if the logs show no layering."""
    found = [np.zeros(len(table), dtype=np.intp)]
    if len(set(table.site)) < 2:
        return found[0]
    scorer = Scorer(table)
    errors = [scorer.errors(found[0][None], 1)[0]]
    for units in range(2, MOST_UNITS + 1):
        progress((units - 2) / (MOST_UNITS - 1), f"Trying a column of {units} units")
        starts = [scattered_starts(table, units, rng), _grown_starts(table, found, rng)]
        divisions = climb(table, np.concatenate(starts))
        tried = scorer.errors(divisions, units)
        best = tried.sum(axis=1).argmin()
        found.append(divisions[best])
        errors.append(tried[best])
        if units - _worthwhile(np.array(errors)) > 3:
            break
    return _without_lenses(table, found[_worthwhile(np.array(errors))])


def _worthwhile(errors: np.ndarray) -> int:
    """The position of the division to take, given their ``errors`` (division, borehole)."""
    gains = errors[0] - errors
    skill = gains.sum(axis=1)
    best = int((skill - _PRICE * skill.max() * np.arange(len(skill))).argmax())
    return best if skill[best] > _SURE * gains[best].std() * np.sqrt(gains.shape[1]) else 0


def scattered_starts(table: RowTable, units: int, rng: np.random.Generator) -> np.ndarray:
    """Profiles (start, unit, mark) of the rows, cut at random in an order of rough depth."""
    rank = (table.top + table.bottom).argsort(kind="stable").argsort() / len(table)
    typical = np.bincount(table.facies, rank) / np.maximum(np.bincount(table.facies), 1)
    blend = rng.uniform(size=(_STARTS, 1))
    order = (blend * rank + (1 - blend) * typical[table.facies]).argsort(axis=1).argsort(axis=1)
    cuts = rng.uniform(0, len(table), (_STARTS, 1, units - 1))
    return profiles_of(table, (order[..., None] > cuts).sum(axis=2), units)


def _grown_starts(table: RowTable, found: list[np.ndarray], rng: np.random.Generator) -> np.ndarray:
    """Profiles with a new unit like some ill-suited row: above, below or inside that row's unit."""
    starts = []
    for fewer, sides in ((1, (0, 1)), (2, (1,)))[: len(found)]:
        division = found[-fewer]
        profile = profiles_of(table, division[None], len(found) + 1 - fewer)[0]
        misses = (table.marks * (1 - profile[division])) @ table.say * table.weight + 1e-9
        for row in rng.choice(len(table), _STARTS // 2, p=misses / misses.sum()):
            unit, new = division[row], table.marks[row] + 0.25 * profile[division[row]]
            new /= new @ table.same_trait
            for side in sides:
                starts.append(
                    np.vstack([profile[: unit + side], new, profile[unit + side + 1 - fewer :]])
                )
    return np.array(starts)


def _without_lenses(table: RowTable, division: np.ndarray) -> np.ndarray:
    """A patchy unit between two that are alike is a lens, and the three are one unit."""
    while True:
        division = np.unique(division, return_inverse=True)[1]
        units = division.max() + 1
        profile = profiles_of(table, division[None], units)[0]
        for unit in range(1, units - 1):
            if _alike(table, profile[unit - 1], profile[unit + 1]) and _patchy(
                table, division, unit
            ):
                division = np.where(abs(division - unit) == 1, unit, division)
                break
        else:
            return division


def _alike(table: RowTable, one: np.ndarray, other: np.ndarray) -> bool:
    return bool(abs(one - other) @ table.say < 1)


def _patchy(table: RowTable, division: np.ndarray, unit: int) -> bool:
    """Whether it is missing from most of the logs that go down to its level."""
    own = division == unit
    reaching = set(table.site[own | (table.bottom > np.median(table.bottom[own]))])
    return 2 * len(set(table.site[own])) < len(reaching)
