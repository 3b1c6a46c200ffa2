"""Surface observations from a table of points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.data.boreholes import Outcrops
from ...core.errors import InputError
from .beds.facies import key
from .beds.lithology import from_description, means_unknown
from .findings import Finding, Journal, Rule, quoted
from .numbers import is_missing
from .roles import Fields
from .table import Table


def outcrops_in(table: Table, heading: str, facies: Sequence[str], journal: Journal) -> Outcrops:
    """The points with a facies: one of ``facies`` where its name or its main noun matches."""
    fields = Fields(table, {"facies": heading} if heading else {})
    role = "description" if not fields.has("facies") and fields.has("description") else "facies"
    known = {key(name): name for name in facies}
    xy, names = [], []
    for row, (text, point) in enumerate(zip(fields.texts(role), table.points or ())):
        if point is None or is_missing(text) or means_unknown(text):
            journal.add(Finding(Rule.NO_OUTCROP, row=table.numbers[row]))
            continue
        name = known.get(key(text)) or known.get(from_description(text) or "") or text
        if key(name) != key(text):
            journal.remark(f"Outcrops of {quoted(text)} were taken as {name}.")
        xy.append(point[:2])
        names.append(name)
    if not names:
        raise InputError(f"{table.name} has no point with a facies. Pick another layer or field.")
    if guesses := fields.guesses():
        journal.remark(f"Columns guessed in {table.name}: {guesses}.")
    return Outcrops(np.array(xy), tuple(names))
