"""A reading as tables for people: the intervals, each borehole's account, and every finding."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ...core.data.observations import Observations
from .assembly import Assembly
from .beds.cleaning import CleanLog, Piece
from .beds.facies import draft_mapping
from .beds.lithology import UNKNOWN
from .findings import Finding, Rule
from .observations.imported import OBSERVED, observed_cells
from .places.collars import Collar
from .records import LEFT_OUT, MERGED, ORIGINAL, UNIT, UNIT_CODE, USED, Record

_SET_ASIDE = "It is beside a deeper borehole, or has nothing logged above the model depth."


class Listing(NamedTuple):
    headings: dict[str, type]
    rows: Sequence[Sequence[Any]]
    xy: Sequence[tuple[float, float]] | None = None  # NaN for a row that has no place


def list_intervals(assembly: Assembly) -> Listing:
    """A row for each interval and each undescribed stretch. Read again, it gives the same logs."""
    headings = {"borehole": str, **dict.fromkeys(("x", "y", "ground", "top", "bottom"), float)}
    headings |= {"facies": str, ORIGINAL: str, "description": str}
    if any(assembly.boreholes.units):
        headings |= {UNIT: str, UNIT_CODE: str}
    observed = {one.borehole: one for one in assembly.boreholes.observations}
    rows: list[tuple[Any, ...]] = []
    for name, log in assembly.cleaned.items():
        collar, intervals = assembly.collars[name], _interval_cells(log, assembly.logs[name])
        tests = observed_cells(
            observed.get(name, Observations(name)), [row[0] for row in intervals]
        )
        for cells, more in zip(intervals, tests):
            row = (name, collar.x, collar.y, collar.ground, *cells)[: len(headings)]
            rows.append(row + more if observed else row)
    headings |= dict.fromkeys(OBSERVED if observed else (), str)
    return Listing(headings, rows, [row[1:3] for row in rows])


def _interval_cells(log: CleanLog, records: Sequence[Record]) -> list[tuple[Any, ...]]:
    """One log's rows, from "top" on. A code that fits no interval gets a row of its own."""
    gaps = [Piece(r.top, r.bottom, UNKNOWN, r) for r in records if not r.facies]
    pieces = [*log.described, *(gap for gap in gaps if gap.bottom > gap.top)]
    spans = {piece[:2] for piece in pieces}
    pieces += [piece._replace(name=UNKNOWN) for piece in log.coded if piece[:2] not in spans]
    units = {piece[:2]: (piece.name, piece.record.unit_code or None) for piece in log.coded}
    rows: list[tuple[Any, ...]] = []
    for top, bottom, facies, record in sorted(pieces, key=lambda piece: piece[:2]):
        # A later mapping of what was logged must not give a facies to the row of a mere code.
        only_coded = record.facies and facies == UNKNOWN
        logged = (None, None) if only_coded else (record.original, record.description)
        rows.append((top, bottom, facies, *logged, *units.pop((top, bottom), (None, None))))
    end = max(piece.bottom for piece in pieces)
    last = max(records, key=lambda record: (record.bottom > record.top, record.bottom))
    if last.bottom > end:  # the log ends in an overlap that became a gap
        rows.append((end, last.bottom, UNKNOWN, None, None, None, None))
    return rows


def list_boreholes(assembly: Assembly, set_aside: Collection[str]) -> Listing:
    """A row for each borehole named anywhere, and one for rows that name none.

    ``set_aside`` names boreholes that were read, but will not condition the model.
    """
    headings = {"borehole": str, "status": str, "ground": float, "depth": float, "beds": int}
    headings |= {**dict.fromkeys(("rows_read", "used", "merged", "left_out"), int), "notes": str}
    fates: dict[str, Counter[str]] = {name: Counter() for name in assembly.collars}
    for record in assembly.records:
        fates.setdefault(record.borehole, Counter())[record.fate] += 1
    rules: dict[str, Counter[Rule]] = defaultdict(Counter)
    for finding in assembly.journal.findings:
        if finding.borehole or finding.rule is Rule.NO_BOREHOLE:
            rules[finding.borehole][finding.rule] += 1
    rows, xy = [], []
    for name, counts in fates.items():
        collar, log = assembly.collars.get(name) or Collar(name), assembly.cleaned.get(name)
        status = "see notes" if rules[name] else "as logged"
        status = "left out" if not log else "not modelled" if name in set_aside else status
        depth = (log.described or log.coded)[-1].bottom if log else math.nan
        beds = len(list(groupby(piece.name for piece in log.described))) if log else 0
        account = (sum(counts.values()), counts[USED], counts[MERGED], counts[LEFT_OUT])
        said = [f"{rule.sentence} ({count})." for rule, count in rules[name].items()]
        notes = " ".join([_SET_ASIDE] * (name in set_aside) + said)
        rows.append((name or None, status, collar.ground, depth, beds, *account, notes or None))
        xy.append((collar.x, collar.y))
    return Listing(headings, rows, xy)


def list_findings(assembly: Assembly, more: Sequence[str] = ()) -> Listing:
    """The count of rows and the remarks on the whole input, then each place where a rule acted."""
    headings = {"action": str, "borehole": str, "row": int, "top": float, "bottom": float}
    headings |= {"finding": str, "detail": str}
    remarks = dict.fromkeys((assembly.account, *assembly.journal.remarks, *more))
    rows: list[Sequence[Any]] = [("note", None, None, None, None, text, None) for text in remarks]
    for rule, name, top, bottom, row, detail in sorted(assembly.journal.findings, key=_place):
        rows.append((rule.action, name or None, row, top, bottom, rule.sentence, detail or None))
    return Listing(headings, rows)


def _place(finding: Finding) -> tuple[str, float]:
    return finding.borehole, -1 if finding.top is None else finding.top


def list_draft(assembly: Assembly) -> Listing:
    """The draft of a mapping table."""
    headings = {"code": str, "facies": str, "rows": int, "metres": float, "example": str}
    records = [record for log in assembly.logs.values() for record in log]
    return Listing(headings, draft_mapping(records, assembly.vocabulary))
