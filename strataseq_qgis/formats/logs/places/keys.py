"""Which column names the boreholes, by the places that it tells apart or the names it shares."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple, Optional

from ....core.errors import InputError
from ..beds.lithology import is_bare_lithology
from ..findings import quoted
from ..headings import MERE_CODE, fold
from ..numbers import is_date, is_missing
from ..roles import Fields

Place = Optional[tuple[float, float]]
_NUMBER = re.compile(r"[-+]?[\d.,]+")
# The ranks of "Name" and "ID", of a heading that says nothing, and of one over dates or decimals.
_VAGUE, _UNKNOWN, _MEASURED = 2, 10, 30


def find_names(fields: Fields, places: Sequence[Place]) -> None:
    """In a table with coordinates, take the column that has a name for each place.

    That is only if no heading offers one, or if the likeliest names the rows or the whole site.
    """
    spots = set(places) - {None}
    given = len(set(fields.first("borehole")))
    repeated = len(spots) < len(places) - places.count(None)
    misfit = repeated and (2 * given <= len(spots) or given == len(places))
    if "borehole" in fields.told or len(spots) < 2 or (fields.has("borehole") and not misfit):
        return
    for at, rank in _candidates(fields).items():
        named = {pair for pair in zip(fields.table.cells(at), places) if all(pair)}
        names = {name for name, _ in named}
        one_each = len(spots) <= len(names) == len(named) <= 1.2 * len(spots)
        coded = not all(_NUMBER.fullmatch(name) or is_bare_lithology(name) for name in names)
        if one_each and len(names) != given and (rank < _UNKNOWN or (rank == _UNKNOWN and coded)):
            fields.take("borehole", at)
            return


class _Key(NamedTuple):
    """A column of the collars and one of the intervals, as a way to join them."""

    #: It is no counter, and no measurement; the names in both; whether it groups any rows.
    merit: tuple[bool, bool, int, bool]
    rank: float
    collar: int
    interval: int


def find_key(collars: Fields, intervals: Fields, places: Sequence[Place]) -> None:
    """Take the columns that share most names, of those that tell the collars apart."""
    keys = _keys(collars, intervals, len(set(places) - {None}))
    if not keys:
        collars.find("borehole")  # numbering the places would join them at random
        return
    merit = max(key.merit for key in keys)
    best, *rivals = sorted(key for key in keys if key.merit == merit)
    rivals = [key for key in rivals if best.rank >= _VAGUE or key.rank == best.rank]
    for rival in rivals:
        if _joined(rival, collars, intervals, places) != _joined(best, collars, intervals, places):
            raise InputError(
                f"{collars.table.name} and {intervals.table.name} could be joined on "
                f"{_headings(best, collars, intervals)}, or on "
                f"{_headings(rival, collars, intervals)}, which gives other logs. Pick the "
                "borehole column of each."
            )
    guessed = "borehole" not in intervals.told
    if guessed and not merit[0] and best.rank >= _VAGUE and _runs_on(intervals, merit[2]):
        raise intervals.lacks(
            "column with the names of the collars",
            f"{quoted(intervals.table.header[best.interval])} only counts the rows.",
        )
    for fields, at in ((collars, best.collar), (intervals, best.interval)):
        if "borehole" not in fields.told:
            fields.take("borehole", at)


def _keys(collars: Fields, intervals: Fields, spots: int) -> list[_Key]:
    ranks = _candidates(collars), _candidates(intervals)
    ours = {at: _names(collars.table.cells(at)) for at in ranks[0]}
    least = {at: (0.5 if rank < _UNKNOWN else 0.75) * spots for at, rank in ranks[0].items()}
    ours = {at: names for at, names in ours.items() if len(names) >= least[at]}
    theirs = {at: _names(intervals.table.cells(at)) for at in ranks[1]}
    counters = {at for at in theirs if _counts(intervals.table.cells(at), theirs[at])}
    keys = []
    for one, other in product(ours, theirs):
        shared = ours[one] & theirs[other]
        alike = fold(collars.table.header[one]) == fold(intervals.table.header[other])
        worst = max(ranks[0][one], ranks[1][other])
        # Small numbers turn up in any two columns, so most must match unless headings agree.
        by_chance = 5 * len(shared) < 4 * len(theirs[other]) and all(map(str.isdigit, shared))
        if shared and (alike or worst < _UNKNOWN or (worst == _UNKNOWN and not by_chance)):
            groups = len(theirs[other]) < len(intervals.table.rows)
            merit = other not in counters, worst < _MEASURED, len(shared), groups
            keys.append(_Key(merit, (ranks[0][one] + ranks[1][other]) / 2, one, other))
    return keys


def _candidates(fields: Fields) -> dict[int, float]:
    """The columns that could hold names, from the likeliest heading, with its rank."""
    if "borehole" in fields.told:
        return {fields.find("borehole"): 0} if fields.has("borehole") else {}
    ranks = dict(sorted(fields.ranks("borehole").items(), key=lambda item: item[1]))
    codes = [at for at, rank in fields.ranks("facies").items() if rank == MERE_CODE]
    for at in (*fields.spare(), *codes):
        start = _names([row[at] for row in fields.table.rows[:100]])
        measured = any(is_date(c) or (_NUMBER.fullmatch(c) and not c.isdigit()) for c in start)
        ranks[at] = _MEASURED if measured else _UNKNOWN
    return ranks


def _names(cells: Sequence[str]) -> set[str]:
    return {cell for cell in set(cells) if not is_missing(cell)}


def _counts(cells: Sequence[str], distinct: Collection[str]) -> bool:
    """Whether a column numbers the rows, of the table or of each log."""
    if not all(cell.isdecimal() and len(cell) < 16 for cell in distinct):
        return False
    numbers = [int(cell) for cell in cells if cell in distinct]
    steps = [below - above for above, below in zip(numbers, numbers[1:])]
    restarts = 2 * steps.count(1) >= len(steps) > 5 * steps.count(0) and min(numbers) <= 1
    return len(distinct) == len(cells) or (restarts and len(numbers) == len(cells))


def _runs_on(intervals: Fields, matched: int) -> bool:
    """Whether there are signs of several rows to a log."""
    tops, bottoms = intervals.first("top"), intervals.first("bottom")
    joined = sum(bool(top) and top == above for above, top in zip(bottoms, tops[1:]))
    return 4 * joined > len(tops) or 2 * matched <= len(intervals.table.rows) > 3


def _joined(key: _Key, collars: Fields, intervals: Fields, places: Sequence[Place]) -> list[Place]:
    place_of = dict(zip(collars.table.cells(key.collar), places))
    return [place_of.get(name) if name else None for name in intervals.table.cells(key.interval)]


def _headings(key: _Key, collars: Fields, intervals: Fields) -> str:
    both = collars.table.header[key.collar], intervals.table.header[key.interval]
    return " and ".join(map(quoted, dict.fromkeys(both)))
