"""What the units of a given column are like, learnt from the logs before the chains start.

A suggested column is fitted just as a typed one is, so it can be saved, renamed and given again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...data.boreholes import Coded
from ...data.column import Unit
from ...data.evidence import Evidence
from ...numerics.products import product
from ...progress import silent
from ..choice import key_of
from . import starts
from .division import climb, profiles_of
from .search import MOST_UNITS, SEED, best_of, find_division
from .skill import Scorer
from .table import RowTable, held_at, sample_table, whole_table
from .traits import FACIES, MADE, NAME, ORIGIN, name_key, origin_of, traits_of

#: What it costs a row to be in a unit against its code, the unit's list, or the unit's name.
_MISCODED, _UNLISTED, _MISNAMED = 300.0, 30.0, 10.0
_MOST_SEARCHED = 2 * MOST_UNITS
_BATCH = 500  # logs


class Learnt(NamedTuple):
    """A sample of the rows, and the likeliest unit (row,) of each."""

    table: RowTable
    division: np.ndarray
    units: int

    def rows_by_facies(self, facies: Sequence[str]) -> np.ndarray:
        """Counts (unit, facies)."""
        places = [facies.index(name) for trait, name in self.table.labels if trait == FACIES]
        counts = np.zeros((self.units, len(facies)))
        np.add.at(counts, (self.division, np.array(places)[self.table.facies]), 1)
        return counts

    def leanings(
        self, evidence: Evidence, depths: Sequence[Sequence[float]]
    ) -> Iterator[np.ndarray]:
        """The descriptions' log weights (segment, unit) for each log, cut at its ``depths``."""
        table = self.table
        terms = np.log(profiles_of(table, self.division[None], self.units)[0]) * table.say
        terms[:, table.marks_of(FACIES, ORIGIN)] = 0  # the sampler weighs the facies itself
        terms /= np.sqrt(table.length).mean()
        for first in range(0, len(depths), _BATCH):
            sites = range(first, min(first + _BATCH, len(depths)))
            rows = whole_table(evidence, sites, table.labels)
            suits = product(rows.marks, terms.T) * np.sqrt(rows.length)[:, None]
            suits -= suits.max(axis=1, keepdims=True)
            for site in sites:
                own = slice(*rows.site.searchsorted([site, site + 1]))
                above = (np.array(depths[site])[:, None] - rows.top[own]) / rows.length[own]
                yield product(np.diff(above.clip(0, 1), axis=0), suits[own])


def learn_units(evidence: Evidence, column: Sequence[Unit]) -> Learnt:
    """The division that keeps to the codes, edits, lists and names, and best foretells the logs."""
    rng, units = np.random.default_rng(SEED), len(column)
    table = sample_table(evidence, rng)
    unlisted, misnamed = _bars(table, column)
    if units <= MOST_UNITS and all(unit.facies and not unit.codes for unit in column):
        # It may be the suggested column, renamed or merged, which must then keep its meaning.
        merged = _mergers(find_division(table, rng, silent), units)
        if fitting := [one for one in merged if not unlisted[one, np.arange(len(table))].any()]:
            return Learnt(table, best_of(Scorer(table), np.array(fitting), units)[0], units)

    coded = _coded_units(table, evidence, column)
    bars = unlisted + misnamed + _MISCODED * (coded.any(axis=0) & ~coded)
    found = climb(table, _as_given(table, column, coded), bars)
    if coded.any(axis=1).all() or units > _MOST_SEARCHED or not table.log.any():
        return Learnt(table, found[0], units)
    scorer = Scorer(table)
    found = np.vstack([found, climb(table, starts.scattered(table, units, rng), bars)])
    division, _ = best_of(scorer, found, units)
    found = np.vstack([division, climb(table, starts.recut(table, division, units), bars)])
    return Learnt(table, best_of(scorer, found, units)[0], units)


def _mergers(division: np.ndarray, units: int) -> list[np.ndarray]:
    """Each way to merge the units of a division until this many are left."""
    kept = combinations(range(division.max()), units - 1)
    return [np.searchsorted(contacts, division) for contacts in kept]


def _coded_units(table: RowTable, evidence: Evidence, column: Sequence[Unit]) -> np.ndarray:
    """Whether (unit, row) an edit, or else a code, puts the row in that unit."""
    places = {code: place for place, unit in enumerate(column) for code in (unit.name, *unit.codes)}
    edits = {
        site: [Coded(*edit[1:]) for edit in evidence.edits.of(evidence.ids[site])]
        for site in set(table.site)
    }
    codes = [
        held_at(edits[site], depth) or held_at(evidence.codes[site], depth)
        for site, depth in zip(table.site, (table.top + table.bottom) / 2)
    ]
    return np.array([places.get(code, -1) for code in codes]) == np.arange(len(column))[:, None]


def _bars(table: RowTable, column: Sequence[Unit]) -> tuple[np.ndarray, np.ndarray]:
    """Costs (unit, row) that hold the units to their lists, and to their names."""
    unlisted = [
        [trait == FACIES and value not in (unit.facies or [value]) for trait, value in table.labels]
        for unit in column
    ]
    claims = np.array(
        [
            table.is_mark(NAME, name_key(unit.name))
            | (table.is_mark(ORIGIN, MADE) & (origin_of(unit.name) == MADE))
            for unit in column
        ]
    )
    costs = _UNLISTED * np.array(unlisted), _MISNAMED * (claims.any(axis=0) & ~claims)
    weighted = table.marks.T * table.weight
    return product(costs[0], weighted), product(costs[1], weighted)


def _as_given(table: RowTable, column: Sequence[Unit], coded: np.ndarray) -> np.ndarray:
    """One start (1, unit, mark), from the coded rows and the words in the units' names."""
    counts = product(coded * table.weight, table.marks) + 1
    for own, unit in zip(counts, column):
        said = {
            (trait, one) for trait, found in traits_of(unit.name).items() for one in found if one
        }
        for mark, (trait, value) in enumerate(table.labels):
            named = trait == FACIES and f" {key_of(value)}" in f" {key_of(unit.name)}"
            own[mark] += 4 * (named or (trait, value) in said)
    return (counts / product(counts, table.same_trait))[None]
