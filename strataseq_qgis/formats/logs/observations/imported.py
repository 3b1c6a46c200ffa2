"""The fields in which an imported layer carries its SPT values and water strikes.

Each row has those of its own interval, as text that a person can read and mend:
``3.2 m: 19; 5.5 m: 50/215`` and ``4.5 m; 10.5 m: rose to 8.6 m``.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence

from ....core.data.observations import Observations
from ..records import ORIGINAL
from ..table import Table

#: The names of the two fields.
OBSERVED = ("spt", "water")
_ENTRY = re.compile(r"(.*?)(?::\s*(?:rose to)?\s*(.*))?", re.S)


def observed_cells(observed: Observations, tops: Sequence[float]) -> list[tuple[str | None, ...]]:
    """The two cells of each of a borehole's rows, which start at ``tops``."""
    tests = [(depth, f"{depth:g} m: {blows}") for depth, blows in observed.spt]
    water = [
        (depth, f"{depth:g} m" + ("" if rose_to is None else f": rose to {rose_to:g} m"))
        for depth, rose_to in observed.water
    ]
    entries: list[tuple[list[str], list[str]]] = [([], []) for _ in tops]
    for field, found in enumerate((tests, water)):
        for depth, text in found:
            entries[max(bisect_right(tops, depth) - 1, 0)][field].append(text)
    return [tuple("; ".join(cell) or None for cell in row) for row in entries]


def imported_tables(intervals: Table, boreholes: Sequence[str]) -> list[Table]:
    """Those fields as tables with a row for each entry. None, unless the table is an import."""
    header, tables = list(intervals.header), []
    for field, headings in zip(OBSERVED, (("depth", "spt"), ("water strike", "rose to"))):
        if ORIGINAL in header and field in header:
            table = Table(f"the field '{field}' of {intervals.name}", ("borehole", *headings))
            cells = intervals.cells(header.index(field))
            for number, name, cell in zip(intervals.numbers, boreholes, cells):
                for entry in filter(
                    None, map(_ENTRY.fullmatch, filter(str.strip, cell.split(";")))
                ):
                    table.append(number, [name, entry[1].strip(), (entry[2] or "").strip()])
            tables.append(table)
    return tables
