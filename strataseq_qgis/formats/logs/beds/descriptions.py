"""What the logger wrote about each row of a finished log."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence

from ....core.data.boreholes import Described
from ..records import Record
from .cleaning import CleanLog
from .facies import key


def descriptions_of(log: CleanLog, records: Sequence[Record]) -> tuple[Described, ...]:
    """Those of the log's intervals, and of the rows without a facies that overlap nothing."""
    rows = [Described(piece.top, piece.bottom, _text(piece.record)) for piece in log.described]
    bottoms, reached = [row.bottom for row in rows], 0.0
    gaps = (Described(r.top, r.bottom, _text(r)) for r in records if not r.facies)
    for gap in sorted(gap for gap in gaps if gap.text):
        below = bisect_right(bottoms, gap.top)
        clear = below == len(bottoms) or rows[below].top >= gap.bottom
        if clear and reached <= gap.top < gap.bottom:
            rows.append(gap)
            reached = gap.bottom
    return tuple(sorted(row for row in rows if row.text))


def _text(record: Record) -> str:
    """The description or, for want of one, a phrase that was grouped into the facies."""
    if record.description:
        return record.description
    phrase = record.original
    return phrase if " " in phrase and key(phrase) != key(record.facies) else ""
