"""The table of edits: ``borehole,top,bottom,unit``, kept beside a model and never in the logs.

An interpreted point is a row with no borehole and no top. It has ``x`` and ``y``, and the base of
its unit lies at the depth ``bottom`` or at ``elevation``.
"""

from __future__ import annotations

import math
import shutil
from collections.abc import Sequence
from itertools import count, zip_longest
from os import PathLike
from pathlib import Path

from ..core.data.edits import Edit, Edits, InterpretedPoint
from ..core.errors import InputError
from .logs.findings import Journal, quoted, some
from .logs.headings import length_unit_of, recognise, unit_rank
from .logs.numbers import AmbiguousNumberError, decimal_marks, is_missing, parse_number, plain_depth
from .logs.sources.files import LAYER_MARK, is_text, locate
from .logs.sources.text import DELIMITERS, declared_delimiter, read_text, split_lines
from .logs.table import MOST_TITLE_ROWS, Line
from .safe_csv import write_csv
from .small_table import COMMENTS, filled_lines, sheets_of
from .staging import staged_file, writing

_OF_EDITS, _OF_POINTS = ("borehole", "top", "bottom", "unit"), ("x", "y", "elevation")
_NUMBERS = ("top", "bottom", *_OF_POINTS)
_ROLES = {
    **{role: role for role in ("borehole", "top", "bottom", "x", "y")},
    "ground": "elevation",
    "bottom_elevation": "elevation",
}
_FORM = (
    "Give a row for each edit under the headings borehole, top, bottom and unit. A point on a "
    "unit's base has x, y, unit, and its depth under bottom or its level under elevation."
)


def edits_beside(model_path: str | PathLike[str]) -> Path:
    """Where the edits of a model file are kept."""
    path = Path(model_path)
    return path.with_name("edits.csv" if path.stem == "model" else f"{path.stem}_edits.csv")


def set_aside(table: Path, scratch: Path) -> str:
    """Stage a copy of a table that is about to be replaced, and return its name."""
    names = (f"{table.stem}_earlier_{number}.csv" for number in count(1))
    name = next(name for name in names if not table.with_name(name).exists())
    with writing(scratch / name):
        shutil.copyfile(table, scratch / name)
    return name


def write_edits(path: str | PathLike[str], edits: Edits) -> None:
    """Write a CSV file that `read_edits` reads. A failure leaves an earlier file as it was."""
    headings = _OF_EDITS + _OF_POINTS * bool(edits.points)
    rows: list[Sequence[object]] = [
        (_written(e.borehole), *e[1:], None, None, None) for e in edits.stretches
    ]
    rows += [(None, None, p.depth, p.unit, p.x, p.y, p.elevation) for p in edits.points]
    with staged_file(path) as scratch:
        write_csv(scratch, headings, (row[: len(headings)] for row in rows))


def _written(borehole: str) -> str:
    """A name such as "# 4" would start a comment. Names match whatever their spacing."""
    return "".join(borehole.split()) if borehole.startswith(COMMENTS) else borehole


def read_edits(path: str | PathLike[str]) -> Edits:
    """The edits in a CSV file or a workbook. Bad input raises `InputError`."""
    file, sheet = locate(path)
    name, rows = _text_rows(file) if is_text(file) else _sheet_rows(file, sheet)
    if (at := _header_position(rows)) is None:
        raise InputError(f"{name} has no headings that a table of edits has. {_FORM}")
    header = rows[at][1]
    body = [(number, cells) for number, cells in rows[at + 1 :] if cells != header]
    if body and _has_length_units(body[0][1]):
        pairs = zip_longest(header, body.pop(0)[1], fillvalue="")
        header = [
            f"{heading} ({below.strip('()[]')})" if below else heading for heading, below in pairs
        ]
    positions = _positions(f"{name}, row {rows[at][0]}", header)
    numeric = [at for role, at in positions.items() if role in _NUMBERS]
    marks = decimal_marks(cells[at] for _, cells in body for at in numeric if at < len(cells))
    found = [_row(f"{name}, row {n}", cells, header, positions, marks) for n, cells in body]
    return Edits(
        tuple(one for one in found if isinstance(one, Edit)),
        tuple(one for one in found if isinstance(one, InterpretedPoint)),
    )


def _text_rows(file: Path) -> tuple[str, list[Line]]:
    declared, text = declared_delimiter(read_text(file, None, Journal()))
    start = text.replace('"', "").split("\n", 2 * MOST_TITLE_ROWS)[: 2 * MOST_TITLE_ROWS]

    def headings(mark: str) -> int:
        return max(len(_roles(line.split(mark))) for line in start)

    delimiter = declared or max((*DELIMITERS, " "), key=headings)
    return file.name, filled_lines(split_lines(file.name, text, delimiter))


def _sheet_rows(file: Path, sheet: str) -> tuple[str, list[Line]]:
    sheets = sheets_of(file, sheet)
    fitting = [key for key, (_, rows) in sheets.items() if _header_position(rows) is not None]
    if len(fitting) > 1:
        raise InputError(
            f"In {file.name} the edits could be in {some([quoted(key) for key in fitting], 20)}. "
            f"Name the sheet, as in {file.name}{LAYER_MARK}{fitting[-1]}."
        )
    return sheets[fitting[0]] if fitting else (file.name, [])


def _role(heading: str) -> str | None:
    if unit_rank(heading) is not None:
        return "unit"
    match = recognise(heading.strip())
    return _ROLES.get(match.role) if match else None


def _roles(cells: Sequence[str]) -> set[str]:
    return set(filter(None, map(_role, cells[:100])))


def _header_position(rows: Sequence[Line]) -> int | None:
    counts = [len(_roles(cells)) for _, cells in rows[:MOST_TITLE_ROWS]]
    return counts.index(max(counts)) if max(counts, default=0) >= 3 else None


def _has_length_units(cells: Sequence[str]) -> bool:
    """Whether a row only says what the numbers under the headings are measured in."""
    return all(length_unit_of(f"depth ({cell.strip('()[]')})") for cell in cells if cell)


def _positions(where: str, header: Sequence[str]) -> dict[str, int]:
    """The place of each role. Of two headings for one, the plain name or the surer one has it."""

    def doubt(at: int) -> float:
        match = recognise(header[at])
        return -1 if header[at].casefold() == _role(header[at]) else match.rank if match else 9

    positions: dict[str, int] = {}
    for at in sorted(range(len(header)), key=doubt):
        if (role := _role(header[at])) is None:
            continue
        if (first := positions.setdefault(role, at)) != at and doubt(first) == doubt(at):
            raise InputError(
                f"{where}: both {quoted(header[first])} and {quoted(header[at])} could give the "
                f"{role}. Remove or rename one of them."
            )
    wanted = ("x", "y", "unit") if "x" in positions and "top" not in positions else _OF_EDITS
    if missing := [role for role in wanted if role not in positions]:
        raise InputError(f"{where}: there is no heading {quoted(missing[0])}. {_FORM}")
    return positions


def _row(
    where: str,
    cells: Sequence[str],
    header: Sequence[str],
    positions: dict[str, int],
    marks: set[str],
) -> Edit | InterpretedPoint:
    if len(cells) > len(header):
        raise InputError(
            f"{where}: there are {len(cells)} values under {len(header)} headings. Put quotes "
            "around any name or number that has the separator in it."
        )
    given = {role: cells[at] for role, at in positions.items() if at < len(cells) and cells[at]}
    top, bottom, x, y, elevation = (
        _number(where, role, given[role], header[positions[role]], marks) if role in given else None
        for role in _NUMBERS
    )
    borehole, unit = given.get("borehole", ""), given.get("unit", "")
    if not unit:
        raise InputError(f"{where}: there is no unit. Name one, or remove the row.")
    if borehole and top is not None and bottom is not None:
        if not 0 <= top < bottom:
            raise InputError(
                f"{where}: {top:g} to {bottom:g} m is no stretch of a log. Give depths below "
                "ground, with the top above the bottom."
            )
        return Edit(borehole, top, bottom, unit)
    placed = is_missing(borehole) and top is None and (bottom, elevation) != (None, None)
    if placed and x is not None and y is not None:
        return InterpretedPoint(x, y, unit, bottom, elevation)
    level = bottom if elevation is None else elevation
    needed: dict[str, object] = {"x": x, "y": y, "elevation": level}
    if borehole or top is not None:
        needed = {"borehole": borehole or None, "top": top, "bottom": bottom}
    lacking = next(role for role, value in needed.items() if value is None)
    raise InputError(f"{where}: there is no {lacking}. {_FORM}")


def _number(where: str, role: str, cell: str, heading: str, marks: set[str]) -> float | None:
    """In metres, or None if it is missing."""
    try:
        value, length_unit = parse_number(
            plain_depth(cell, role) if role in ("top", "bottom") else cell, marks
        )
    except AmbiguousNumberError:
        raise InputError(
            f"{where}: the comma in {quoted(cell)} under {quoted(heading)} could mark decimals or "
            "thousands. Write the number with a decimal point."
        ) from None
    except ValueError:
        raise InputError(
            f"{where}: {quoted(cell)} under {quoted(heading)} is not a number. Correct it."
        ) from None
    if math.isnan(value):
        return None
    return value * (length_unit or length_unit_of(heading) or 1)
