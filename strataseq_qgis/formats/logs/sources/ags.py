"""AGS4 and AGS3 files: the groups that hold locations, geology, inclinations and tests."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from collections.abc import Iterator

from ....core.errors import InputError
from ..table import Source, Table, tidy
from .ags_blocks import as_one

_WANTED = {"LOCA", "HOLE", "GEOL", "HORN", "ABBR"}
_OBSERVED = ("ISPT", "WSTG", "WSTD", "WSTK")
_GROUP_LINE = re.compile(r'^[ \t]*"?(?:GROUP"?[,;\t] *"?[A-Z0-9]{4}|\*\*\??[A-Z]{4})\b', re.M)
_ANY_GROUP = re.compile(r'"?(?:GROUP"?[,;\t]|\*\*)')
_ROW_START = re.compile(r'"(?:DATA|GROUP|\*\*\w+|<CONT>)"')
_START = 5000  # characters, within which the first group begins
_LONGEST_ROW = 20_000
_GRIDS = {"OSGB": "EPSG:27700", "OSGB36": "EPSG:27700", "OSI": "EPSG:29903", "ITM": "EPSG:2157"}


def is_ags(text: str) -> bool:
    return bool(_GROUP_LINE.search(text[:_START]))


def read_ags(name: str, text: str) -> Source:
    """Only the groups that matter here are read, so a fault in another does no harm."""
    groups = _read_groups(name, text, _WANTED)
    collars = groups.get("LOCA") or groups.get("HOLE")
    if collars is None or "GEOL" not in groups:
        lacking = "GEOL group, which holds the logs" if collars else "LOCA or HOLE group"
        raise InputError(
            f"{name} has no {lacking}. It may be cut short, or hold only test results: ask for "
            "the full file."
        )
    collars.crs = _grid(collars)
    legend, observed = _legend(groups.get("ABBR")), observed_groups(name, text)
    return Source(groups["GEOL"], collars, groups.get("HORN"), legend, observed, name)


def observed_groups(name: str, text: str) -> list[Table]:
    """Those of SPT values and water strikes. One with a fault has no rows, and a remark on it."""
    tables: list[Table] = []
    for group in (group for group in _OBSERVED if group in text):
        try:
            tables += _read_groups(name, text, {group}).values()
        except InputError as error:
            remark = f"{error} Sections will not show the group {group}."
            tables.append(Table(f"{name} ({group})", (), remark=remark))
    return tables


def is_observed_group(table: Table) -> bool:
    """Whether a sheet of a workbook is one of those groups."""
    return any(heading.startswith(tuple(f"{g}_" for g in _OBSERVED)) for heading in table.header)


def _read_groups(name: str, text: str, wanted: set[str]) -> dict[str, Table]:
    ags3 = "**" in _GROUP_LINE.findall(text[:_START])[0]
    blocks = (_read_ags3 if ags3 else _read_ags4)(name, _wanted_lines(name, text, ags3, wanted))
    return {group: as_one(tables) for group, tables in blocks.items()}


def _grid(collars: Table) -> str | None:
    """The CRS that LOCA_GREF names for the national grid coordinates, if it is known."""
    filled = {heading for at, heading in enumerate(collars.header) if any(collars.cells(at))}
    if not {"LOCA_GREF", "LOCA_NATE"} <= filled:
        return None
    names = {name.upper() for name in collars.cells(collars.header.index("LOCA_GREF"))}
    grids = {name if re.fullmatch(r"EPSG:\d+", name) else _GRIDS.get(name) for name in names}
    known = sorted(filter(None, grids))
    if len(known) > 1:
        raise InputError(
            f"{collars.name} has locations on different grids ({', '.join(known)}) in LOCA_GREF. "
            "Bring them to one."
        )
    return known[0] if known else None


def _legend(table: Table | None) -> dict[str, dict[str, str]]:
    legend: dict[str, dict[str, str]] = defaultdict(dict)
    if table:
        for row in table.rows:
            entry = defaultdict(str, zip(table.header, row))
            legend[entry["ABBR_HDNG"]][entry["ABBR_CODE"]] = entry["ABBR_DESC"]
    return dict(legend)


def _wanted_lines(
    name: str, text: str, ags3: bool, wanted: set[str]
) -> Iterator[tuple[int, str, list[str]]]:
    """The number, group and cells of each line of a wanted group; no cells where one starts."""
    separator = re.search(r'GROUP"?([,;\t])', text[:_START])
    delimiter = separator[1] if separator and not ags3 else ","
    group, held, first = "", "", 0
    for number, line in enumerate(text.split("\n"), start=1):
        row = line.strip(" \ufeff")
        if held and _ROW_START.match(row):
            break
        if not held and _ANY_GROUP.match(row):
            group = "".join(re.findall(r"\w+", row.replace("GROUP", "", 1))[:1])
            if group in wanted:
                yield number, group, []
        elif group in wanted and row:
            row, first = (f"{held} {row}", first) if held else (row, number)
            held = row if _is_open(row) else ""  # a description with a line break in it
            wrapped = ags3 and row.endswith('",')
            if not held and any(cells := _cells(row[:-1] if wrapped else row, delimiter)):
                yield first, group, cells
    if held:
        raise InputError(
            f"{name}, row {first}: a quotation mark is opened and not closed. The file may be cut "
            "short."
        )


def _is_open(row: str) -> bool:
    closed = row.rstrip(",").endswith('"') and not row.endswith('","')
    return row.count('"') % 2 == 1 and not closed and len(row) < _LONGEST_ROW


def _cells(row: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:  # an inch mark that its writer did not double, or blanks after a value
        cells = re.split(f'" *{delimiter} *"', row.removeprefix('"').removesuffix('"'))
    return [tidy(cell) for cell in cells]


def _block(groups: dict[str, list[Table]], name: str, group: str, starts: bool) -> Table:
    if starts:
        groups.setdefault(group, []).append(Table(f"{name} ({group})", ()))
    return groups[group][-1]


def _read_ags4(name: str, lines: Iterator[tuple[int, str, list[str]]]) -> dict[str, list[Table]]:
    groups: dict[str, list[Table]] = {}
    for number, group, cells in lines:
        table = _block(groups, name, group, not cells)
        kind, values = (cells[0].upper(), cells[1:]) if cells else ("", [])
        if kind == "HEADING":
            _set_header(table, number, values)
        elif kind == "UNIT":
            table.length_units = values
        elif kind == "DATA":
            table.append(number, _checked(table, number, values, group))
        elif kind not in ("", "TYPE") and group != "ABBR":
            raise InputError(
                f"{table.name}, row {number}: the row does not start with DATA, HEADING, UNIT or "
                "TYPE. Mend it, or export the file again."
            )
    return groups


def _read_ags3(name: str, lines: Iterator[tuple[int, str, list[str]]]) -> dict[str, list[Table]]:
    groups: dict[str, list[Table]] = {}
    headings: list[str] = []
    length_units: list[str] = []
    for number, group, cells in lines:
        table = _block(groups, name, group, not cells)
        if not cells:
            headings, length_units = [], []
        elif cells[0].startswith("*"):  # headings and units wrap over several lines
            headings += [cell.lstrip("*?") for cell in cells if cell]
        elif cells[0] == "<UNITS>" or 0 < len(length_units) < len(headings) > len(cells):
            table.length_units = length_units = length_units + cells
        elif cells[0] == "<CONT>" and table.rows:
            more = ["", *_checked(table, number, cells, group)[1:], *[""] * len(table.header)]
            table.rows[-1] = tuple(map(_continued, table.header, table.rows[-1], more))
        else:
            _set_header(table, number, headings)
            table.append(number, _checked(table, number, cells, group))
    return groups


def _continued(heading: str, start: str, rest: str) -> str:
    return f"{start} {rest}".strip() if heading.endswith(("DESC", "REM")) else start + rest


def _set_header(table: Table, number: int, header: list[str]) -> None:
    while header and not header[-1]:
        header.pop()
    if table.rows and header != table.header:
        raise InputError(
            f"{table.name}, row {number}: the group goes on with different headings, and no line "
            "that starts it again. Mend it, or export the file again."
        )
    table.header = list(header)


def _checked(table: Table, number: int, cells: list[str], group: str) -> list[str]:
    width = len(table.header)
    if group != "ABBR" and (len(cells) < width or any(cells[width:])):
        raise InputError(
            f"{table.name}, row {number} ({cells[0][:40] if cells else 'empty'}): there are "
            f"{len(cells)} values under {width} headings. The file may be cut short, or have a "
            "stray quotation mark."
        )
    return cells
