"""Rows that remark on the bed round them, and are no beds themselves."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Collection
from itertools import accumulate

from ..findings import Journal, Rule
from ..numbers import is_missing
from ..records import Record

_AT_A_DEPTH = re.compile(r"\W*(?:(?:from|at|below|between)\W*\d|\d+\.\d+ ?m?\b)", re.IGNORECASE)


def without_remarks(
    log: list[Record], partial: Collection[Record], with_unit: Collection[Record], journal: Journal
) -> list[Record]:
    """The log without each row that lies inside a whole bed and does not claim to be one.

    Such a row gave only one of its depths (``partial``), or it has words and no code or unit.
    """
    doubtful = {r for r in log if r in partial or (_is_comment(r) and r not in with_unit)}
    if not doubtful:
        return log
    beds = sorted((r.top, r.bottom) for r in log if r not in doubtful and not is_missing(r.code))
    tops, reach = [top for top, _ in beds], list(accumulate((end for _, end in beds), max))
    kept = []
    for record in log:
        above = bisect_right(tops, record.top) if record in doubtful else 0
        if above and reach[above - 1] >= record.bottom > record.top:
            detail = f"at {record.top:g} m: {(record.description or record.code)[:40]}"
            journal.add(record.finding(Rule.REMARK, detail)._replace(bottom=None))
        else:
            kept.append(record)
    return kept


def _is_comment(record: Record) -> bool:
    text = record.description
    return bool(
        text and (is_missing(record.code) or (record.code == text and _AT_A_DEPTH.match(text)))
    )
