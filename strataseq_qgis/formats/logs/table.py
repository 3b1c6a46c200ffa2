"""The one form that every source is brought to: a table of text."""

from __future__ import annotations

import gc
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice, zip_longest
from typing import Protocol

from ...core.data.limits import MAX_ROWS
from ...core.errors import InputError
from ..safe_csv import unguard
from .headings import DEPTH_ROLES, is_length_unit, recognise

#: x, y and z, which is NaN in a flat geometry.
Point = tuple[float, float, float]
#: A row's number in its source, and its cells.
Line = tuple[int, Sequence[str]]

MOST_TITLE_ROWS = 50
HEAD_ROWS = 1000  # enough to tell what each column holds


@dataclass(eq=False)
class Table:
    """Rows of trimmed text, each as long as the header."""

    name: str  # for messages
    header: Sequence[str]
    rows: list[Sequence[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # of the rows, as the user would count them
    length_units: Sequence[str] = ()  # from a unit row
    points: list[Point | None] | None = None  # the geometries, if the source has any
    crs: str | None = None
    delimiter: str = ""  # if the table was delimited text
    title: str = ""  # what stood above the headings
    remark: str = ""  # on how it was read

    def append(self, number: int, cells: Sequence[str]) -> None:
        """Add a row, padded or cut to the header."""
        check_rows(self.name, len(self.rows) + 1)
        width = len(self.header)
        self.rows.append((*cells[:width], *[""] * (width - len(cells))))
        self.numbers.append(number)

    def cells(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]


@dataclass
class Source:
    """The tables of one input, by the part that they play."""

    intervals: Table
    collars: Table  # the same table if each row carries its collar
    survey: Table | None = None  # inclinations
    legend: dict[str, dict[str, str]] = field(default_factory=dict)  # meanings by heading and code
    observed: list[Table] = field(default_factory=list)  # SPT values and water strikes
    file: str = ""  # its name, to tell it from other inputs


class Rows(Protocol):
    """A table that has not been read yet."""

    size: int  # about how many rows it has

    def read(self) -> Table:
        """All of it."""

    def sample(self, numbers: Collection[int]) -> Table:
        """Its first rows, and those with these numbers."""

    def scan(self, positions: Sequence[int]) -> Iterator[Line]:
        """A few cells of every row, quickly."""


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the cycle collector, which would go over every row again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def check_rows(name: str, count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(
            f"{name} has more than {MAX_ROWS:,} rows, which is the limit. "
            "Take out the boreholes of the area to be modelled."
        )


def as_text(value: object) -> str:
    """A typed value as a cell. The number 7.0 is "7", so that it joins to an integer or text."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    return "" if value is None else tidy(str(value))


def tidy(cell: str) -> str:
    """A cell without the blanks, visible or not, around it."""
    return unguard(cell.strip().strip("\ufeff\u200b\x1a").strip())


def header_score(cells: Sequence[str]) -> int:
    """How many different things a row names, were it the header."""
    return len({match.role for match in map(recognise, cells[:500]) if match})


def from_lines(name: str, lines: Iterable[Line], delimiter: str = "") -> Table:
    """The table in a sheet or text file, without its title rows and blank rows."""
    once = cache(tidy)  # most cells repeat, and can then share their memory too
    trimmed = ((number, list(map(once, cells))) for number, cells in lines)
    filled = (line for line in trimmed if any(line[1]))
    start = list(islice(filled, MOST_TITLE_ROWS))
    if not start:
        return Table(name, ())
    first, last, header = _find_header([cells for _, cells in start])
    table = Table(name, header, delimiter=delimiter)
    table.title = " ".join(cell for _, cells in start[:first] for cell in cells if cell)
    body = start[last + 1 :]
    if header[0] == "HEADING" and body and body[0][1][0] == "UNIT":  # an AGS group as a sheet
        table.length_units = body[0][1]
        body = [line for line in body[1:] if line[1][0] != "TYPE"]
    elif body and all(is_length_unit(cell) for cell in body[0][1] if cell):
        table.length_units = body.pop(0)[1]
    for number, cells in chain(body, filled):
        if delimiter and any(cells[len(table.header) :]):
            raise InputError(
                f"{name}, row {number} ({cells[0][:40]}): there are {len(cells)} values under "
                f"{len(table.header)} headings. Put quotes around any text or number that has "
                f"{delimiter!r} in it."
            )
        table.append(number, cells)
    return table


def with_true_header(table: Table) -> Table:
    """A map layer's table, read again if its headings are in a row, under a title."""
    rows = table.rows[:MOST_TITLE_ROWS]
    if any(table.points or ()) or header_score(table.header) >= 3:
        return table
    if max(map(header_score, rows), default=0) < 3:
        return table
    return from_lines(table.name, zip(table.numbers, table.rows))


def _find_header(rows: Sequence[Sequence[str]]) -> tuple[int, int, Sequence[str]]:
    """The first and the last row of the headings, and the headings."""
    at = _header_position(rows)
    best = at, at, rows[at]
    if rows[at][0] == "HEADING":
        return best
    for upper in range(max(at - 1, 0), min(at + 1, len(rows) - 1)):
        if not any(re.fullmatch(r"[-+\d.,]*\d", cell) for cell in rows[upper + 1]):
            joined = _join_headings(rows[upper], rows[upper + 1])
            by_layer = max(map(rows[upper + 1].count, _ends(rows[upper + 1])), default=0) > 1
            if header_score(joined) + by_layer > max(header_score(best[2]), 3):
                best = upper, upper + 1, joined
    return best


def _ends(cells: Sequence[str]) -> list[str]:
    """The headings of depths. A table with columns for each layer repeats them under each."""
    return [cell for cell in cells[:500] if (m := recognise(cell)) and m.role in DEPTH_ROLES]


def _join_headings(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Two rows as one. A merged cell has its text in the first column that it spans."""
    joined, span = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        span = above or (span if below else "")
        joined.append(f"{span} {below}".strip())
    roles = {match.role for match in map(recognise, joined) if match}
    for at, below in enumerate(lower):  # "From" under "Strata details", say
        match = recognise(below)
        lone = lower.count(below) == 1
        if match and lone and match.role not in roles and not recognise(joined[at]):
            joined[at] = below
    return joined


def _header_position(rows: Sequence[Sequence[str]]) -> int:
    """The row that names most columns; failing that, the first that is about full."""
    scores = [header_score(cells) for cells in rows]
    if max(scores) >= 3:
        return scores.index(max(scores))
    if len(rows[0]) == 2:  # a mapping table, whose second cell may be blank
        return 0
    widths = [sum(map(bool, cells)) for cells in rows]
    return next(at for at, width in enumerate(widths) if width > 0.6 * max(widths))
