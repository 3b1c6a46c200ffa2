"""Rows of the short tables that people type themselves: the column and the edits."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from .logs.sources.files import named_table
from .logs.sources.vector import read_vector
from .logs.table import Line, Table, tidy

#: A row that starts with one of these is passed over.
COMMENTS = ("# ", "```")


def filled_lines(lines: Iterable[Line]) -> list[Line]:
    """The rows that hold something other than a comment, without their last empty cells."""
    rows: list[Line] = []
    for number, raw in lines:
        cells = [" ".join(tidy(cell).split()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith(COMMENTS):
            rows.append((number, cells))
    return rows


def sheets_of(file: Path, sheet: str) -> dict[str, tuple[str, list[Line]]]:
    """For each sheet, or just the one named: what messages call it, and its filled rows."""
    tables = read_vector(file, sheet, _as_it_stands)
    if sheet:
        tables = {sheet: named_table(file, tables, sheet)}
    return {
        key: (table.name, filled_lines([(0, table.header), *zip(table.numbers, table.rows)]))
        for key, table in tables.items()
    }


def _as_it_stands(name: str, lines: Iterable[Line]) -> Table:
    rows = list(lines)
    return Table(name, (), [cells for _, cells in rows], [number for number, _ in rows])
