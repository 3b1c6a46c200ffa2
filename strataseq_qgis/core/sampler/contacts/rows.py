"""Every way in which the units of the column can make up one log, as a graph like ``paths``'s.

A unit may span any run of logged rows. So contacts lie at the bounds of rows, or anywhere in a
gap, where each unit has a slot. Codes decide which paths there are: only those on which the fewest
coded rows lie in another unit, and no edited row does. Among these the sampler chooses.

An interpreted point is a log of nothing but gaps, each of which ends at the base of a given unit.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..paths import GAP, Paths, pruned
from ..state import ABSENT, EXACT, UNFINISHED, UNSEEN

UNDESCRIBED = -2  # the facies of a row that has only a code
UNCODED = -1


class RowLog(NamedTuple):
    """A log as logged: *segments* that touch, from the ground down, each a row or a gap."""

    facies: tuple[int, ...]  # (segment,) a facies' code, GAP or UNDESCRIBED
    codes: tuple[int, ...]  # (segment,) a unit's place in the column, or UNCODED
    depths: tuple[float, ...]  # (segment + 1,) starting at 0
    open: bool  # whether the last unit met may go on below the end
    bottomless: bool  # whether the column's last unit has no base
    tops: tuple[int, ...] = ()  # the coded rows below a gap that are known to be their unit's top
    guess: tuple[tuple[float, ...], tuple[int, ...]] = ((), ())  # depths and kinds to start from
    edited: tuple[int, ...] = ()  # the rows whose code is an edit's, and so never gives way
    bases: tuple[int, ...] = ()  # of an interpreted point: the unit that ends with each segment
    leaning: tuple[tuple[float, ...], ...] = ()  # (segment, unit) the descriptions' log weights

    def paths(self, parent: tuple[int, ...], points: int) -> Paths:
        gaps = tuple(facies == GAP for facies in self.facies)
        rules = self.codes, self.tops, self.edited, self.bases
        return _paths(gaps, *rules, self.open, self.bottomless, len(parent), points)

    def first_reading(self, parent: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.guess[0]), np.array(self.guess[1])


@lru_cache(maxsize=4096)
def _paths(
    gaps: tuple[bool, ...],
    codes: tuple[int, ...],
    tops: tuple[int, ...],
    edited: tuple[int, ...],
    fixed_bases: tuple[int, ...],
    open_base: bool,
    bottomless: bool,
    units: int,
    points: int,
) -> Paths:
    end, in_gaps = len(gaps), np.flatnonzero(gaps)
    slots = np.array(
        [(unit, gap, gap + 1) for unit in range(units) for gap in in_gaps], np.intp
    ).reshape(-1, 3)
    # A unit from one node to another touches the segments from the one's low to the other's high.
    owner, low, high = np.vstack(
        [np.c_[np.full(end + 1, -1), : end + 1, : end + 1], slots.repeat(points, axis=0)]
    ).T
    faults = np.pad(_faults(codes, tops, edited, units).cumsum(axis=1), ((0, 0), (1, 0)))

    steps, fewest = [], np.where(np.arange(len(owner)) == 0, 0, np.inf)
    for unit in range(units):
        starts = np.flatnonzero(fewest < np.inf)
        bases = np.flatnonzero((owner < 0) | (owner == unit))
        above, below = np.nonzero(low[starts, None] < high[bases])
        top, base = np.r_[starts, starts[above]], np.r_[starts, bases[below]]
        if unit in fixed_bases:
            there = (base == fixed_bases.index(unit) + 1) & (top != base)
            top, base = top[there], base[there]
        total = fewest[top] + (faults[unit, high[base]] - faults[unit, low[top]]) * (top != base)
        fewest = np.full(len(owner), np.inf)
        np.minimum.at(fewest, base, total)
        # A path has the fewest faults only if it reaches each of its nodes with the fewest.
        top, base = top[total == fewest[base]], base[total == fewest[base]]
        kind = np.where(top == base, ABSENT, EXACT)
        if open_base and unit not in fixed_bases:
            kind[base == end] = np.where(top[base == end] == end, UNSEEN, UNFINISHED)
        if bottomless and unit == units - 1:
            kind[:] = UNSEEN
        steps.append(np.column_stack([np.full(len(top), unit), top, base, kind, 0 * top]))
    return pruned(np.concatenate(steps), slots, end, points)


def _faults(
    codes: tuple[int, ...], tops: tuple[int, ...], edited: tuple[int, ...], units: int
) -> np.ndarray:
    """What it costs (unit, segment) for a unit to touch a segment."""
    coded = np.array(codes)
    faults = 2 * ((coded != UNCODED) & (coded != np.arange(units)[:, None]))
    faults[:, list(edited)] *= 2 * len(codes)  # more than all codes and tops together
    for row in tops:
        faults[codes[row], row - 1] = 1
    return faults
