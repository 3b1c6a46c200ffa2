"""A reading as tables for people: the intervals, each borehole's account, and every finding."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from .assembly import Assembly
from .cleaning import Piece
from .collars import Collar
from .facies import draft_mapping
from .findings import Finding, Rule
from .lithology import UNKNOWN
from .records import LEFT_OUT, MERGED, ORIGINAL, USED

_SET_ASIDE = "It is beside a deeper borehole, or has nothing logged above the model depth."


class Listing(NamedTuple):
    columns: dict[str, type]
    rows: Sequence[Sequence[Any]]
    xy: Sequence[tuple[float, float]] | None = None  # NaN for a row that has no place


def list_intervals(reading: Assembly) -> Listing:
    """A row for each interval and each undescribed stretch. Read again, it gives the same logs."""
    columns = {"borehole": str, **dict.fromkeys(("x", "y", "ground", "top", "bottom"), float)}
    columns |= {"facies": str, ORIGINAL: str, "description": str}
    rows: list[tuple[Any, ...]] = []
    for name, log in reading.pieces.items():
        collar, records = reading.collars[name], reading.logs[name]
        gaps = [Piece(r.top, r.bottom, UNKNOWN, r) for r in records if not r.facies]
        pieces = [*log, *(gap for gap in gaps if gap.bottom > gap.top)]
        end = max(piece.bottom for piece in pieces)
        last = max(records, key=lambda record: (record.bottom > record.top, record.bottom))
        for top, bottom, facies, record in sorted(pieces, key=lambda piece: piece[:2]):
            logged = (facies, record.original, record.description)
            rows.append((name, collar.x, collar.y, collar.ground, top, bottom, *logged))
        if last.bottom > end:  # the log ends in an overlap that became a gap
            rows.append((*rows[-1][:4], end, last.bottom, UNKNOWN, None, None))
    return Listing(columns, rows, [row[1:3] for row in rows])


def list_boreholes(reading: Assembly, set_aside: Collection[str]) -> Listing:
    """A row for each borehole named anywhere, and one for rows that name none.

    ``set_aside`` names boreholes that were read, but will not condition the model.
    """
    columns = {"borehole": str, "status": str, "ground": float, "depth": float, "beds": int}
    columns |= {**dict.fromkeys(("rows_read", "used", "merged", "left_out"), int), "notes": str}
    fates: dict[str, Counter[str]] = {name: Counter() for name in reading.collars}
    for record in reading.records:
        fates.setdefault(record.borehole, Counter())[record.fate] += 1
    rules: dict[str, Counter[Rule]] = defaultdict(Counter)
    for finding in reading.journal.findings:
        if finding.borehole or finding.rule is Rule.NO_BOREHOLE:
            rules[finding.borehole][finding.rule] += 1
    rows, xy = [], []
    for name, counts in fates.items():
        collar, log = reading.collars.get(name) or Collar(name), reading.pieces.get(name, [])
        status = "see notes" if rules[name] else "as logged"
        status = "left out" if not log else "not modelled" if name in set_aside else status
        depth = log[-1].bottom if log else math.nan
        beds = len(list(groupby(piece.facies for piece in log)))
        account = (sum(counts.values()), counts[USED], counts[MERGED], counts[LEFT_OUT])
        said = [f"{rule.sentence} ({count})." for rule, count in rules[name].items()]
        notes = " ".join([_SET_ASIDE] * (name in set_aside) + said)
        rows.append((name or None, status, collar.ground, depth, beds, *account, notes or None))
        xy.append((collar.x, collar.y))
    return Listing(columns, rows, xy)


def list_findings(reading: Assembly, more: Sequence[str] = ()) -> Listing:
    """The count of rows and the remarks on the whole input, then each place where a rule acted."""
    columns = {"action": str, "borehole": str, "row": int, "top": float, "bottom": float}
    columns |= {"finding": str, "detail": str}
    remarks = dict.fromkeys((reading.account, *reading.journal.remarks, *more))
    rows: list[Sequence[Any]] = [("note", None, None, None, None, text, None) for text in remarks]
    for rule, name, top, bottom, row, detail in sorted(reading.journal.findings, key=_place):
        rows.append((rule.action, name or None, row, top, bottom, rule.sentence, detail or None))
    return Listing(columns, rows)


def _place(finding: Finding) -> tuple[str, float]:
    return finding.borehole, -1 if finding.top is None else finding.top


def list_draft(reading: Assembly) -> Listing:
    """The draft of a mapping table."""
    columns = {"code": str, "facies": str, "rows": int, "metres": float, "example": str}
    records = [record for log in reading.logs.values() for record in log]
    return Listing(columns, draft_mapping(records, reading.vocabulary))
