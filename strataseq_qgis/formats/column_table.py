"""A column table: a row for each unit from the top down, or a plain list of their names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from os import PathLike
from pathlib import Path

from ..core.data.column import Unit
from ..core.errors import InputError
from .logs.findings import Journal, quoted, some
from .logs.headings import fold, recognise, unit_rank
from .logs.numbers import is_missing
from .logs.sources.files import LAYER_MARK, is_text, locate
from .logs.sources.text import DELIMITERS, declared_delimiter, read_text, split_lines
from .logs.table import MOST_TITLE_ROWS, Line
from .logs.units.spelling import code_key, is_code
from .safe_csv import write_csv
from .small_table import COMMENTS, filled_lines, sheets_of
from .staging import staged_file

_HEADINGS = {
    "unit": "unit units name",
    "codes": "codes code codice codici codigo codigos kurzel abbreviation abbreviations unitcodes",
    "facies": "facies fazies lithologies",
    "colour": "colour color colours colors farbe couleur colore kleur",
}
COLUMN_HEADINGS = tuple(_HEADINGS)
_ROLES = {heading: role for role, headings in _HEADINGS.items() for heading in headings.split()}
_ITEM = re.compile(r'\s*"((?:[^"]|"")*)"\s*(?=[;,|]|$)|([^;,|]+)')  # in quotes, or bare
_FORM = (
    "Give a row for each unit from the top down, under the headings unit and, if wanted, codes, "
    "facies and colour; or give only the names, one to a line."
)


def read_column(path: str | PathLike[str]) -> tuple[Unit, ...]:
    """The units in a CSV file, a list of names or a workbook. Bad input raises `InputError`."""
    file, sheet = locate(path)
    name, lines = _text_lines(file) if is_text(file) else _sheet_lines(file, sheet)
    return column_from_lines(name, lines)


def write_column(path: str | PathLike[str], column: Sequence[Unit]) -> None:
    """Write a CSV file that `read_column` reads. A failure leaves an earlier file as it was."""
    for unit in column:
        check_unit_name(unit.name)
    with staged_file(path) as scratch:
        write_csv(scratch, COLUMN_HEADINGS, column_rows(column))


def column_rows(column: Sequence[Unit]) -> list[tuple[str | None, ...]]:
    """The cells under ``COLUMN_HEADINGS``."""
    return [
        (name, _as_cell([code for code in codes if code != name]), _as_cell(facies), colour)
        for name, codes, facies, colour in column
    ]


def check_unit_name(name: str) -> None:
    """Refuse a name that a table would lose, as a blank or a comment."""
    if not is_code(name) or name.startswith(COMMENTS):
        raise InputError(
            f"{quoted(name)} cannot name a unit, since a table would take it for a blank or a "
            "comment. Give it another name."
        )


def _as_cell(items: Sequence[str]) -> str:
    return "; ".join(
        '"' + item.replace('"', '""') + '"' if _items(item) != (item,) or '"' in item else item
        for item in items
    )


def column_from_lines(name: str, lines: Iterable[Line]) -> tuple[Unit, ...]:
    """The units in numbered rows of cells, among which are the headings if there are any."""
    rows = filled_lines(lines)
    at = _header_position(rows)
    if at is None:
        units = _listed(name, rows)
    else:
        header = rows[at][1]
        positions = _positions(f"{name}, row {rows[at][0]}", header)
        body = [(number, cells) for number, cells in rows[at + 1 :] if cells != header]
        units = [(n, _unit(f"{name}, row {n}", cells, positions, header)) for n, cells in body]
    if not units:
        raise InputError(f"{name} has no units. {_FORM}")
    _check_distinct(name, units)
    return tuple(unit for _, unit in units)


def _text_lines(file: Path) -> tuple[str, list[Line]]:
    declared, text = declared_delimiter(read_text(file, None, Journal()))
    start = [line for line in text.split("\n", 2 * MOST_TITLE_ROWS)[:-1] or [text] if line]
    start.append(text.rpartition("\n")[2])

    def headings(mark: str) -> int:
        return max(len(_roles(line.replace('"', "").split(mark)) - {None}) for line in start)

    delimiter = declared or max(DELIMITERS, key=lambda mark: (headings(mark), mark in text))
    if not declared and headings(delimiter) < 2:
        if any(_is_spaced_header(line) for line in start):
            delimiter = " "
        elif delimiter == "," and file.suffix.lower() != ".csv" and not _heads_a_table(start):
            delimiter = "\t"  # in a list, a comma is part of a name
    return file.name, list(split_lines(file.name, text, delimiter))


def _is_spaced_header(line: str) -> bool:
    words = line.replace('"', "").split()
    return len(words) > 1 and not _role(line) and all(map(_role, words))


def _heads_a_table(lines: Sequence[str]) -> bool:
    return any("," in line and any(_roles(line.split(","))) for line in lines)


def _sheet_lines(file: Path, sheet: str) -> tuple[str, list[Line]]:
    sheets = sheets_of(file, sheet)
    filled = [key for key, (_, rows) in sheets.items() if rows]
    fitting = [key for key in filled if _is_column(sheets[key][1])] or filled
    if len(fitting) > 1:
        raise InputError(
            f"In {file.name} the column could be in {some([quoted(key) for key in fitting], 20)}. "
            f"Name the sheet, as in {file.name}{LAYER_MARK}{fitting[0]}."
        )
    return sheets[fitting[0]] if fitting else (file.name, [])


def _is_column(rows: Sequence[Line]) -> bool:
    """Whether a sheet has the heading of units, and is not one of logs."""
    at = _header_position(rows)
    matches = [] if at is None else list(map(recognise, rows[at][1]))
    return bool(matches) and not any(m and m.role in ("top", "bottom") for m in matches)


def _role(heading: str) -> str | None:
    word = re.sub(r"[(\[].*?[)\]]|[\W_]", "", fold(heading[:80]))
    if word in _ROLES:
        return _ROLES[word]
    if (rank := unit_rank(heading)) is not None:
        return "codes" if rank == 2 else "unit"
    match = recognise(heading)
    return "facies" if match and match.role == "facies" and match.rank < 2 else None


def _roles(cells: Sequence[str]) -> set[str | None]:
    return set(map(_role, cells[:100]))


def _header_position(rows: Sequence[Line]) -> int | None:
    """The row with the most headings, among those that have the heading of units."""
    roles = [_roles(cells) for _, cells in rows[:MOST_TITLE_ROWS]]
    headed = [at for at, found in enumerate(roles) if "unit" in found]
    return max(headed, key=lambda at: len(roles[at] - {None}), default=None)


def _positions(where: str, header: Sequence[str]) -> dict[str, int]:
    roles = list(map(_role, header))
    positions: dict[str, int] = {}
    for at, (heading, role) in enumerate(zip(header, roles)):
        meant = get_close_matches(fold(heading), _HEADINGS.keys() - set(roles), 1, 0.8)
        if role is None and meant:
            raise InputError(
                f"{where}: {quoted(heading)} is not a known heading. Write '{meant[0]}', if that "
                "is meant."
            )
        if role in positions:
            raise InputError(
                f"{where}: both {quoted(header[positions[role]])} and {quoted(heading)} could give "
                f"the {role}. Remove or rename one of them."
            )
        if role:
            positions[role] = at
    return positions


def _listed(name: str, rows: Sequence[Line]) -> list[tuple[int, Unit]]:
    units = []
    for number, cells in rows:
        first, *more = filter(None, cells)
        if more or (len(rows) == 1 and "," in first):
            raise InputError(
                f"{name}, row {number}: there are several values, but no heading 'unit'. {_FORM}"
            )
        units.append((number, _unit(f"{name}, row {number}", [first], {"unit": 0}, ["unit"])))
    return units


def _unit(
    where: str, cells: Sequence[str], positions: dict[str, int], header: Sequence[str]
) -> Unit:
    if len(cells) > len(header):
        raise InputError(
            f"{where}: there are {len(cells)} values under {len(header)} headings. Put quotes "
            'around a list, as in "clay; peat", or give each column a heading.'
        )
    given = {role: cells[at] for role, at in positions.items() if at < len(cells)}
    if not is_code(given.get("unit", "")):
        raise InputError(f"{where}: the unit has no name. Give it one, or remove the row.")
    codes, facies = (_items(given.get(role, "")) for role in ("codes", "facies"))
    return Unit(given["unit"], codes, facies, _colour(where, given.get("colour", "")))


def _items(cell: str) -> tuple[str, ...]:
    items = (
        exact.replace('""', '"') or bare.strip()
        for exact, bare in _ITEM.findall(cell)
        if exact or not is_missing(bare.strip())
    )
    return tuple(dict.fromkeys(items))


def _colour(where: str, cell: str) -> str | None:
    text = cell.casefold()
    if is_missing(text):
        return None
    if digits := re.fullmatch(r"#?([0-9a-f]{6})|#([0-9a-f]{3})", text):
        return "#" + (digits[1] or "".join(2 * digit for digit in digits[2]))
    parts = re.fullmatch(
        r"(?:rgb)? ?\(?(\d{1,3})[,; ]+(\d{1,3})[,; ]+(\d{1,3})(?:, ?255)?\)?", text
    )
    if parts and max(map(int, parts.groups())) < 256:
        return "#" + "".join(f"{int(part):02x}" for part in parts.groups())
    if named := _named_colour(code_key(text)):
        return named
    raise InputError(
        f"{where}: {quoted(cell)} is not a colour. Write it as #c8a064, as 200 160 100 or as a "
        "web colour such as tan, or leave it empty."
    )


def _named_colour(name: str) -> str:
    try:
        from matplotlib.colors import CSS4_COLORS
    except ImportError:
        return ""
    return str(CSS4_COLORS.get(name, "")).lower()


def _check_distinct(name: str, units: Sequence[tuple[int, Unit]]) -> None:
    """A name or a code must lead to one unit."""
    owners: dict[str, tuple[int, Unit]] = {}
    for number, unit in units:
        for text in (unit.name, *unit.codes):
            row, owner = owners.setdefault(code_key(text), (number, unit))
            if row != number:
                raise InputError(
                    f"{name}, row {number}: {quoted(text)} already stands for the unit "
                    f"{quoted(owner.name)} in row {row}. Give each unit one row, and each code to "
                    "one unit."
                )
