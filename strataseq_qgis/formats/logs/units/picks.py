"""What a well's formation tops say of the ground between them, and what they leave open."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ..findings import Finding, Journal, Rule
from ..records import Record
from .spelling import code_key, is_code

NOMINAL_LENGTH = 0.1  # metres
_END_MARKS = {
    *("td", "t.d", "totaldepth", "finaldepth", "end", "base", "bottom", "endteufe"),
    *("eoh", "endofhole", "endofborehole"),
}


class _Row(NamedTuple):
    name: str  # the key of its formation
    place: int  # in the table, counted in the direction in which its well's depths grow
    record: Record


class _Succession:
    """The order in which the wells have their formations."""

    def __init__(self, wells: Iterable[Sequence[_Row]]) -> None:
        # Most wells tell the same story, so each order is kept once, with its count.
        self._orders: dict[str, list[tuple[dict[str, int], int]]] = defaultdict(list)
        for order, count in Counter(map(_ranked, wells)).items():
            ranks = dict(order)
            for name in ranks:
                self._orders[name].append((ranks, count))
        self.votes, self.between = cache(self._votes), cache(self._between)

    def is_above(self, upper: _Row, lower: _Row) -> bool:
        """As most wells have the two, or else as the rows do."""
        return (self.votes(upper.name, lower.name) or lower.place - upper.place) > 0

    def _votes(self, upper: str, lower: str) -> int:
        return sum(
            count * ((ranks[upper] < ranks[lower]) - (ranks[upper] > ranks[lower]))
            for ranks, count in self._orders[upper]
            if lower in ranks
        )

    def _between(self, upper: str, lower: str) -> set[str]:
        return {
            name
            for ranks, _ in self._orders[upper]
            for name, rank in ranks.items()
            if ranks[upper] < rank < ranks.get(lower, 0)
        }


def is_end_mark(code: str) -> bool:
    """Whether a row gives the end of the hole, and no formation."""
    return code_key(code) in _END_MARKS


def settle_picks(
    records: Sequence[Record], baseless: Collection[Record], formations: bool, journal: Journal
) -> None:
    """Correct the bottoms of the ``baseless`` rows, which so far reach to the next top.

    ``formations`` says that the names are not lithologies, so that a missing one is worth a note.
    """
    if not baseless:
        return
    wells = _wells(records)
    succession = _Succession(wells)
    spelt = {row.name: row.record.code[:40] for rows in wells for row in rows}
    for rows in wells:
        levels = _levels(rows)
        for level in levels:
            _share([row for row in level if row.record in baseless], succession, journal)
        for blank in rows:
            if math.isnan(blank.record.top):
                _leave_room(blank, levels, baseless, succession, journal)
        if formations:
            _note_absent(rows, levels, baseless, succession, spelt, journal)
        for _, _, record in rows:
            if record in baseless and math.isnan(record.bottom):
                _cut_short(record)
                journal.add(record.finding(Rule.LAST_TOP, record.code[:40]))


def _wells(records: Sequence[Record]) -> list[list[_Row]]:
    """Each well's rows that name a formation."""
    codes = {record.code for record in records}
    keys = {code: code_key(code) for code in codes if is_code(code) and not is_end_mark(code)}
    named = defaultdict(list)
    for record in records:
        if record.borehole and record.code in keys:
            named[record.borehole].append(record)
    wells = []
    for own in named.values():
        tops = [record.top for record in own if not math.isnan(record.top)]
        downwards = own[::-1] if tops and tops[0] > tops[-1] else own
        wells.append([_Row(keys[row.code], at, row) for at, row in enumerate(downwards)])
    return wells


def _levels(rows: Sequence[_Row]) -> list[list[_Row]]:
    """The rows at each picked depth, from the top down."""
    at_depth = defaultdict(list)
    for row in rows:
        if not math.isnan(row.record.top):
            at_depth[row.record.top].append(row)
    return [at_depth[depth] for depth in sorted(at_depth)]


def _ranked(rows: Sequence[_Row]) -> tuple[tuple[str, int], ...]:
    """Each formation of a well, with the number of the level at which it is first met."""
    ranks: dict[str, int] = {}
    for rank, level in enumerate(_levels(rows)):
        for row in level:
            ranks.setdefault(row.name, rank)
    return tuple(ranks.items())


def _share(level: Sequence[_Row], succession: _Succession, journal: Journal) -> None:
    """Of the formations at one depth, only the lowest has any thickness."""
    if len(level) < 2:
        return
    lowest = level[0]
    for row in level[1:]:
        lowest = row if succession.is_above(lowest, row) else lowest
    for name, _, record in level:
        if name != lowest.name:
            record.bottom = record.top
            detail = f"{record.code[:40]}, over {lowest.record.code[:40]}"
            journal.add(record.finding(Rule.SHARED_TOP, detail))


def _leave_room(
    blank: _Row,
    levels: Sequence[Sequence[_Row]],
    baseless: Collection[Record],
    succession: _Succession,
    journal: Journal,
) -> None:
    """The formation over one that was not picked may end anywhere above the next pick."""
    picks = [row for level in levels for row in level]
    if any(row.name == blank.name for row in picks):  # met twice, so only the rows can place it
        above = [row for row in picks if row.place < blank.place]
    else:
        above = [row for row in picks if succession.is_above(row, blank)]
    for name, _, record in above:
        if record.top != above[-1].record.top or name == blank.name or record not in baseless:
            continue
        reach = record.bottom
        if reach > record.top + NOMINAL_LENGTH and not record.nominal:
            _cut_short(record)
            detail = f"{blank.record.code[:40]}, under {record.code[:40]}"
            place = record.borehole, record.bottom, reach, blank.record.row
            journal.add(Finding(Rule.NOT_PICKED, *place, detail))


def _note_absent(
    rows: Sequence[_Row],
    levels: Sequence[Sequence[_Row]],
    baseless: Collection[Record],
    succession: _Succession,
    spelt: Mapping[str, str],
    journal: Journal,
) -> None:
    """Name the formations that other wells have between two picks that touch in this one."""
    listed = {row.name for row in rows}
    solid = [row for level in levels for row in level if row.record.bottom != row.record.top]
    for upper, lower in zip(solid, solid[1:]):
        touching = upper.record in baseless and upper.record.bottom == lower.record.top
        if touching and (absent := succession.between(upper.name, lower.name) - listed):
            names = " and ".join(sorted(spelt[name] for name in absent))
            journal.add(upper.record.finding(Rule.NOT_LISTED, f"no {names}"))


def _cut_short(record: Record) -> None:
    """Keep a top's contact, and claim nothing of the ground below it."""
    record.bottom, record.nominal = round(record.top + NOMINAL_LENGTH, 6), True
