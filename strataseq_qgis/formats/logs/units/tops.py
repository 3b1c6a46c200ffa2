"""Tables of formation tops, which have units in place of lithology."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..findings import Journal, Rule
from ..headings import is_formation
from ..records import Record
from ..roles import Fields
from .spelling import code_key, is_code

NOMINAL_LENGTH = 0.1  # metres
_END_MARKS = {"td", "t.d", "totaldepth", "finaldepth", "end", "base", "bottom", "endteufe"}


def tops_position(fields: Fields) -> int | None:
    """Where the units are, if they stand for the facies: by their heading, or for want of any."""
    facies, positions = fields.likeliest("facies"), fields.unit_positions()
    if facies is not None and is_formation(fields.table.header[facies]):
        return positions[0] if fields.picked("unit") and not fields.picked("facies") else facies
    if not positions or any(map(is_code, {*fields.first("facies"), *fields.first("description")})):
        return None
    return next((at for at in positions if any(map(is_code, set(fields.table.cells(at))))), None)


def close_last_tops(records: Sequence[Record], journal: Journal) -> None:
    """Give a length to each top that has nothing below it, so that its contact is kept."""
    for record in records:
        is_open = record.borehole and math.isnan(record.bottom) and not math.isnan(record.top)
        if is_open and is_code(record.code) and code_key(record.code) not in _END_MARKS:
            record.bottom = round(record.top + NOMINAL_LENGTH, 6)
            journal.add(record.finding(Rule.LAST_TOP, record.code[:40]))
