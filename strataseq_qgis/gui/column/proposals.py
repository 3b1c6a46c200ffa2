"""Columns to start from: the one that the codes imply, and one suggested by the lithology."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ...core.data.column import Unit
from ...core.progress import Progress
from ...core.units.choice import derived_column
from ...core.units.suggestion.column import Suggestion, suggest_column
from ...formats.logs.units.spelling import code_key
from .tally import Tally


class Proposal(NamedTuple):
    """A column, which may be empty, and what the user should know of it."""

    column: Sequence[Unit]
    notes: Sequence[str]


def from_codes(tally: Tally) -> Proposal:
    """The column that a fit would take, were none given."""
    if not tally.codes:
        return Proposal((), ["These logs name no units. Press Suggest, or add your own."])
    column, notes = derived_column(tally.selection)
    if column:
        notes[0] = "This is the order that the logs' codes give."
    return Proposal(column, notes)


def suggested(tally: Tally, progress: Progress) -> Proposal:
    """A column from the lithology alone, among whose units any codes are then shared out."""
    depth = tally.selection.max_depth
    found = suggest_column(
        tally.boreholes, max_depth=depth if depth < math.inf else None, progress=progress
    )
    if len(found.column) == 1:
        return Proposal((), ["No column is suggested: no layering runs from hole to hole."])
    homes = _homes(tally, found)
    column = [
        unit._replace(codes=tuple(code for code in homes if homes[code] == unit.name))
        for unit in found.column
    ]
    notes = ["These units are suggested by the lithology. Rename, merge and correct them."]
    if homes:
        notes.append("Each code went to the unit that it overlaps most.")
    return Proposal(column, notes)


def _homes(tally: Tally, found: Suggestion) -> dict[str, str]:
    """The unit of each code. One that is a unit's name can be in no other."""
    shared: dict[str, Counter[str]] = defaultdict(Counter)
    for borehole, codes in zip(tally.selection.boreholes.ids, tally.selection.codes):
        for row in found.stretches.get(borehole, ()):
            for code in codes:
                if (overlap := min(row.bottom, code.bottom) - max(row.top, code.top)) > 0:
                    shared[code.unit].update({row.unit: overlap})
    names = {code_key(unit.name): unit.name for unit in found.column}
    homes = {code: metres.most_common(1)[0][0] for code, metres in shared.items()}
    return homes | {code: names[code_key(code)] for code in tally.codes if code_key(code) in names}
