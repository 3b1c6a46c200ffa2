"""Columns to start from: the one that the codes imply, and one suggested by the lithology."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...core.data.column import Unit
from ...core.units.choice import derived_column
from .tally import Tally


class Proposal(NamedTuple):
    """A column, which may be empty, and what the user should know of it."""

    column: Sequence[Unit]
    notes: Sequence[str]


def from_codes(tally: Tally) -> Proposal:
    """The column that a fit would take, were none given."""
    if not tally.codes:
        return Proposal((), ["These logs name no units."])
    column, notes = derived_column(tally.selection)
    if column:
        notes[0] = "This is the order that the logs' codes give."
    return Proposal(column, notes)
