"""One borehole's rows to a log without overlaps, with each row's fate."""

from __future__ import annotations

import heapq
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....core.errors import InputError
from ..findings import Finding, Journal, Rule
from ..records import MERGED, USED, Record

_NOISE = 2e-5  # metres: what single precision does to a depth
_MOST_OVERLAPPING = 20


class Piece(NamedTuple):
    """An interval of the finished log, and the row that it comes from."""

    top: float
    bottom: float
    name: str  # of its facies, or of its unit
    record: Record


class CleanLog(NamedTuple):
    """What is described and what is coded, each from the top down and without overlaps."""

    described: list[Piece]
    coded: list[Piece]


class _Shift(NamedTuple):
    """A thin bed that was absorbed, and the depth at which its neighbours now meet."""

    top: float
    bottom: float
    contact: float


def clean_log(records: list[Record], min_thickness: float, journal: Journal) -> CleanLog:
    """One borehole's log. Sets the fate of every record that is not left out."""
    _snap(records)
    ordered = sorted(records, key=lambda record: (record.top, record.bottom, record.facies))
    _note_unlogged(ordered, journal)
    described = _described(ordered, journal)
    pieces = _resolve_overlaps(described, journal)
    for piece in pieces:
        piece.record.fate = USED
    coded = _coded(ordered, journal)
    if min_thickness:
        pieces, shifts = _absorb(pieces, min_thickness, journal)
        coded = _shifted(coded, shifts)
    for piece in coded:
        piece.record.fate = USED
    return CleanLog(pieces, coded)


def _coded(ordered: list[Record], journal: Journal) -> list[Piece]:
    """The rows' units, with overlaps settled as those of facies are."""
    rows = [record for record in ordered if record.unit and record.bottom > record.top]
    distinct = {(row.top, row.bottom, row.unit): row for row in reversed(rows)}
    stand_ins = {replace(row, facies=row.unit): row for _, row in sorted(distinct.items())}
    overlaps = Journal()
    pieces = _resolve_overlaps(list(stand_ins), overlaps)
    if any(row.unit != row.facies for row in rows):  # else the facies have told the same story
        conflicts = (found for found in overlaps.findings if found.rule is Rule.CONFLICT)
        journal.findings += [found._replace(rule=Rule.CODE_CONFLICT) for found in conflicts]
    fates = {_interval(stand_in): stand_in.fate for stand_in in stand_ins}
    fates |= {_interval(piece.record): MERGED for piece in pieces}
    for row in rows:
        if not row.facies:
            row.fate = fates[row.top, row.bottom, row.unit]
    return [piece._replace(record=stand_ins[piece.record]) for piece in pieces]


def _shifted(coded: list[Piece], shifts: list[_Shift]) -> list[Piece]:
    """The units' contacts go where those of the beds went, so a thin bed takes its code along."""
    depths = [depth for piece in coded for depth in piece[:2]]
    for top, bottom, contact in shifts:
        first, last = bisect_left(depths, top), bisect_right(depths, bottom)
        depths[first:last] = [contact] * (last - first)
    moved = zip(depths[::2], depths[1::2], coded)
    return [piece._replace(top=top, bottom=bottom) for top, bottom, piece in moved if bottom > top]


def _snap(records: list[Record]) -> None:
    """Make contacts that differ by rounding noise equal."""
    snapped, last = {}, 0.0
    for depth in sorted({depth for record in records for depth in (record.top, record.bottom)}):
        snapped[depth] = last = last if abs(depth - last) < _NOISE else depth
    for record in records:
        record.top, record.bottom = snapped[record.top], snapped[record.bottom]


def _note_unlogged(ordered: list[Record], journal: Journal) -> None:
    reached = 0.0
    for record in ordered:
        if record.bottom > record.top > reached:
            journal.add(Finding(Rule.UNLOGGED, record.borehole, reached, record.top))
        if record.bottom > record.top:
            reached = max(reached, record.bottom)


def _described(ordered: list[Record], journal: Journal) -> list[Record]:
    """The rows that say something new about the ground."""
    kept: list[Record] = []
    for record in ordered:
        if record.top < 0:
            journal.add(record.finding(Rule.ABOVE_GROUND))
            record.top = 0.0
            if record.bottom <= 0:
                continue
        if record.top == record.bottom:
            journal.add(record.finding(Rule.ZERO_THICKNESS))
        elif not record.facies:
            journal.add(record.finding(Rule.ONLY_CODED if record.unit else Rule.GAP))
        elif kept and _interval(kept[-1]) == _interval(record):
            record.fate = MERGED
            journal.add(record.finding(Rule.REPEATED))
        else:
            kept.append(record)
    return kept


def _interval(record: Record) -> tuple[float, float, str]:
    return record.top, record.bottom, record.facies


def _resolve_overlaps(records: list[Record], journal: Journal) -> list[Piece]:
    """Sweep down the contacts, giving each stretch between two of them to one row or to none."""
    if all(above.bottom <= below.top for above, below in zip(records, records[1:])):
        return [Piece(*_interval(record), record) for record in records]
    contacts = sorted({depth for record in records for depth in (record.top, record.bottom)})
    waiting = sorted(records, key=lambda record: (record.top, -record.bottom))[::-1]
    covering: list[Record] = []
    pieces: list[Piece] = []
    for top, bottom in zip(contacts, contacts[1:]):
        covering = [record for record in covering if record.bottom > top]
        while waiting and waiting[-1].top <= top:
            covering.append(waiting.pop())
        owner = _owner(covering, top, bottom, journal)
        if owner and pieces and pieces[-1].record is owner and pieces[-1].bottom == top:
            pieces[-1] = pieces[-1]._replace(bottom=bottom)
        elif owner:
            pieces.append(Piece(top, bottom, owner.facies, owner))
    return pieces


def _owner(covering: list[Record], top: float, bottom: float, journal: Journal) -> Record | None:
    if len(covering) < 2:
        return covering[0] if covering else None
    name, last = covering[0].borehole, covering[-1]
    if len(covering) > _MOST_OVERLAPPING:
        raise InputError(
            f"Borehole {name} has {len(covering):,} intervals at {top:g} m. Check that the "
            "borehole column tells the holes apart, and that the depth columns are the right ones."
        )
    detail = " and ".join(sorted({record.facies for record in covering}))
    rivals = [record for record in covering if record.facies != last.facies]
    if rivals and not all(_inside(last, rival) for rival in rivals):
        journal.add(Finding(Rule.CONFLICT, name, top, bottom, last.row, detail))
        return None
    rule = Rule.NESTED if rivals else Rule.SAME_FACIES
    journal.add(Finding(rule, name, top, bottom, last.row, detail))
    agreeing = [record for record in covering if record.facies == last.facies]
    for record in agreeing[1:]:
        record.fate = MERGED  # unless it turns out to own another stretch
    return agreeing[0]


def _inside(inner: Record, outer: Record) -> bool:
    same = (inner.top, inner.bottom) == (outer.top, outer.bottom)
    return outer.top <= inner.top and inner.bottom <= outer.bottom and not same


@dataclass(eq=False)
class _Bed:
    """Touching pieces of one facies, linked to the beds that touch it."""

    top: float
    bottom: float
    pieces: list[Piece]
    above: _Bed | None = None
    below: _Bed | None = None

    @property
    def thickness(self) -> float:
        return round(self.bottom - self.top, 6)


def _absorb(
    pieces: list[Piece], least: float, journal: Journal
) -> tuple[list[Piece], list[_Shift]]:
    """Share each thin bed between the beds that touch it, the thinnest first.

    The last bed of a log stays: it is thin only because the drilling stopped. So does the nominal
    stretch below a formation top.
    """
    beds, shifts = _beds(pieces), []
    queue = [(bed.thickness, at) for at, bed in enumerate(beds)]
    heapq.heapify(queue)
    while queue and queue[0][0] < least:
        thickness, at = heapq.heappop(queue)
        bed = beds[at]
        if not bed.pieces or bed.bottom == pieces[-1].bottom or not (bed.above or bed.below):
            continue
        if bed.pieces[-1].record.nominal:
            continue
        if bed.thickness > thickness:
            heapq.heappush(queue, (bed.thickness, at))
            continue
        first = bed.pieces[0]
        journal.add(first.record.finding(Rule.THIN, first.name))
        shifts.append(_dissolve(bed))
    kept = [piece for bed in beds for piece in bed.pieces]
    remaining = {piece.record for piece in kept}
    for piece in pieces:
        piece.record.fate = USED if piece.record in remaining else MERGED
    return kept, shifts


def _beds(pieces: list[Piece]) -> list[_Bed]:
    beds: list[_Bed] = []
    for piece in pieces:
        above = beds[-1] if beds and beds[-1].bottom == piece.top else None
        if above and above.pieces[0].name == piece.name:
            above.pieces.append(piece)
            above.bottom = piece.bottom
        else:
            beds.append(_Bed(piece.top, piece.bottom, [piece], above))
            if above:
                above.below = beds[-1]
    return beds


def _dissolve(bed: _Bed) -> _Shift:
    above, below = bed.above, bed.below
    middle = round((bed.top + bed.bottom) / 2, 6)
    contact = middle if above and below else bed.bottom if above else bed.top
    bed.pieces = []
    if above:
        above.bottom, above.below = contact, below
        above.pieces[-1] = above.pieces[-1]._replace(bottom=contact)
    if below:
        below.top, below.above = contact, above
        below.pieces[0] = below.pieces[0]._replace(top=contact)
    if above and below and above.pieces[0].name == below.pieces[0].name:
        above.pieces.extend(below.pieces)
        above.bottom, above.below, below.pieces = below.bottom, below.below, []
        if above.below:
            above.below.above = above
    return _Shift(bed.top, bed.bottom, contact)
