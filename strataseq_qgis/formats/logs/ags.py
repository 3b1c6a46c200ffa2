"""AGS4 and AGS3 files: the groups that hold locations, geology and inclinations."""

from __future__ import annotations

import csv
import re
from collections import defaultdict
from collections.abc import Iterator

from ...core.errors import InputError
from .table import Source, Table, tidy

_WANTED = {"LOCA", "HOLE", "GEOL", "HORN", "ABBR"}
_GROUP_LINE = re.compile(r'^[ \t]*"?(?:GROUP"?[,;\t] *"?[A-Z0-9]{4}|\*\*\??[A-Z]{4})\b', re.M)
_ANY_GROUP = re.compile(r'"?(?:GROUP"?[,;\t]|\*\*)')


def is_ags(text: str) -> bool:
    return bool(_GROUP_LINE.search(text[:5000]))


def read_ags(name: str, text: str) -> dict[str, Table]:
    """The groups that matter here. A fault in any other group does no harm."""
    start = _GROUP_LINE.search(text)
    lines = _wanted_lines(name, text)
    return _read_ags3(name, lines) if start and "**" in start[0] else _read_ags4(name, lines)


def ags_source(name: str, groups: dict[str, Table]) -> Source:
    collars = groups.get("LOCA") or groups.get("HOLE")
    if collars is None or "GEOL" not in groups:
        lacking = "GEOL group, which holds the logs" if collars else "LOCA or HOLE group"
        raise InputError(
            f"{name} has no {lacking}. It may be cut short, or hold only test results: ask for "
            "the full file."
        )
    return Source(groups["GEOL"], collars, groups.get("HORN"), _legend(groups.get("ABBR")))


def _legend(table: Table | None) -> dict[str, dict[str, str]]:
    legend: dict[str, dict[str, str]] = defaultdict(dict)
    if table:
        for row in table.rows:
            entry = defaultdict(str, zip(table.header, row))
            legend[entry["ABBR_HDNG"]][entry["ABBR_CODE"]] = entry["ABBR_DESC"]
    return dict(legend)


def _wanted_lines(name: str, text: str) -> Iterator[tuple[int, str, list[str]]]:
    """The number, group and cells of each line of a wanted group; no cells where one starts."""
    separator = re.search(r'GROUP"?([,;\t])', text[:5000])
    delimiter = separator[1] if separator else ","
    group, held, first = "", "", 0
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.strip(" \ufeff")
        starts_row = re.match(r'"(?:DATA|GROUP|\*\*\w+|<CONT>)"', line)
        if held and starts_row:
            break
        if not held and _ANY_GROUP.match(line):
            group = "".join(re.findall(r"\w+", line.replace("GROUP", "", 1))[:1])
            if group in _WANTED:
                yield number, group, []
        elif group in _WANTED and line:
            line, first = (f"{held} {line}", first) if held else (line, number)
            held = line if _is_open(line) else ""  # a description with a line break in it
            if not held and any(cells := _cells(line, delimiter)):
                yield first, group, cells
    if held:
        raise InputError(
            f"{name}, row {first}: a quotation mark is opened and not closed. The file may be cut "
            "short."
        )


def _is_open(line: str) -> bool:
    odd = line.count('"') % 2 == 1
    return odd and (not line.rstrip(",").endswith('"') or line.endswith('","')) and len(line) < 1e4


def _cells(line: str, delimiter: str) -> list[str]:
    # Splitting at "," also copes with an inch mark that its writer did not double.
    if (
        re.fullmatch(r'".*",?', line)
        and not re.search(r'",[^"]|[^"],"(?!,|$)', line)
        and delimiter == ","
    ):
        cells = [cell.replace('""', '"') for cell in line.rstrip(",")[1:-1].split('","')]
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return [tidy(cell) for cell in cells]


def _read_ags4(name: str, lines: Iterator[tuple[int, str, list[str]]]) -> dict[str, Table]:
    groups: dict[str, Table] = {}
    for number, group, cells in lines:
        table = groups.setdefault(group, Table(f"{name} ({group})", ()))
        kind, values = (cells[0].upper(), cells[1:]) if cells else ("", [])
        if kind == "HEADING":
            _set_header(table, number, values)
        elif kind == "UNIT":
            table.units = values
        elif kind == "DATA":
            table.append(number, _checked(table, number, values, group))
        elif kind not in ("", "TYPE") and group != "ABBR":
            raise InputError(
                f"{table.name}, row {number}: the row does not start with DATA, HEADING, UNIT or "
                "TYPE. Mend it, or export the file again."
            )
    return groups


def _read_ags3(name: str, lines: Iterator[tuple[int, str, list[str]]]) -> dict[str, Table]:
    groups: dict[str, Table] = {}
    headings: list[str] = []
    units: list[str] = []
    for number, group, cells in lines:
        table = groups.setdefault(group, Table(f"{name} ({group})", ()))
        if not cells:
            headings, units = [], []
        elif cells[0].startswith("*"):  # headings and units wrap over several lines
            headings += [cell.lstrip("*?") for cell in cells if cell]
        elif cells[0] == "<UNITS>" or 0 < len(units) < len(headings) > len(cells):
            table.units = units = units + cells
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
            f"{table.name}, row {number}: the group comes twice, with different headings. Import "
            "each of the files that were joined by itself."
        )
    table.header = header


def _checked(table: Table, number: int, cells: list[str], group: str) -> list[str]:
    width = len(table.header)
    if group != "ABBR" and (len(cells) < width or any(cells[width:])):
        raise InputError(
            f"{table.name}, row {number} ({cells[0][:40] if cells else 'empty'}): there are "
            f"{len(cells)} values under {width} headings. The file may be cut short, or have a "
            "stray quotation mark."
        )
    return cells
