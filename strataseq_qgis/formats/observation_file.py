"""SPT values and water strikes from a file that the user picks for a section."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike

from ..core.data.observations import Observations, name_key
from ..core.errors import InputError
from .logs.findings import Journal, quoted, some
from .logs.observations.tables import EXPECTED, counted, holds_observations, observations_in
from .logs.sources.ags import is_ags, observed_groups
from .logs.sources.files import is_text, locate, named_table
from .logs.sources.text import DelimitedText, read_text
from .logs.sources.vector import read_vector
from .logs.table import Table


def read_observations(
    location: str | PathLike[str], boreholes: Sequence[str]
) -> tuple[tuple[Observations, ...], tuple[str, ...]]:
    """Those of these boreholes in an AGS file, a table or every sheet of a workbook; and notes."""
    journal = Journal()
    name, tables = _tables(location, journal)
    found = observations_in(tables, journal)
    if not found:
        raise InputError(
            f"{name} has no SPT value or water strike that can be read. "
            f"{' '.join(journal.notes())}".strip()
        )
    known = set(map(name_key, boreholes))
    ours = tuple(one for one in found if name_key(one.borehole) in known)
    others = some([one.borehole for one in found if name_key(one.borehole) not in known])
    if not ours:
        raise InputError(
            f"None of the boreholes in {name} ({others}) is in the model, which has "
            f"{some(boreholes)}. Pick this site's file, or make the names agree."
        )
    if others:
        journal.remark(f"Not in the model, and so not shown: {others}.")
    return ours, (f"Read {counted(ours)} from {name}.", *journal.notes())


def _tables(location: str | PathLike[str], journal: Journal) -> tuple[str, list[Table]]:
    path, layer = locate(location)
    if not is_text(path):
        tables = read_vector(path, layer)
    elif is_ags(text := read_text(path, None, journal)):
        if groups := observed_groups(path.name, text):
            return path.name, groups
        raise InputError(f"{path.name} has no group ISPT, WSTG or WSTK. Ask for the full file.")
    else:
        tables = {path.stem: DelimitedText(path.name, text).read()}
    every = [named_table(path, tables, layer)] if layer else list(tables.values())
    if not any(map(holds_observations, every)):
        headings = some([quoted(heading) for table in every for heading in table.header], 20)
        raise InputError(
            f"{path.name} needs headings for {EXPECTED}, such as borehole, depth, N, water strike "
            f"and rose to. It has {headings or 'none'}."
        )
    return path.name, [table for table in every if holds_observations(table)]
