"""Opening files of any form, and telling which of their tables holds what."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ....core.errors import InputError
from ..beds.facies import mapping_from_table
from ..findings import Journal, quoted, some
from ..headings import recognise
from ..options import Options
from ..roles import Fields
from ..table import Source, Table, uncollected
from .ags import is_ags, is_observed_group, read_ags
from .text import DelimitedText, read_text
from .vector import NOT_READ, read_vector

_TEXT_SUFFIXES = {
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".asc",
    ".prn",
    ".ags",
    ".ags3",
    ".ags4",
    "",
}
_DEPTH_ROLES = {"top", "bottom", "thickness", "top_elevation", "bottom_elevation"}
LAYER_MARK = "|layername="  # as QGIS writes it


class _File(NamedTuple):
    name: str
    tables: dict[str, Table]


@uncollected()
def open_source(
    path: str | PathLike[str],
    intervals: str | PathLike[str] | None,
    options: Options,
    encoding: str | None,
    journal: Journal,
) -> Source:
    """The tables in one file, or in a file of collars and a file of intervals."""
    opened = _open(path, encoding, journal, options)
    if intervals is not None:
        more = _open(intervals, encoding, journal, options)
        logs = more.intervals if isinstance(more, Source) else _find_logs(more, options)
        if isinstance(opened, Source):
            return replace(opened, intervals=logs)
    elif isinstance(opened, Source):
        return opened
    else:
        logs = _find_logs(opened, options)
    alone = intervals is None and _collar_score(logs, options) > 0
    collars = logs if alone else _choose(opened, "collars", lambda t: _collar_score(t, options))
    rest = [t for t in opened.tables.values() if t.name not in (logs.name, collars.name)]
    survey = next((table for table in rest if _is_survey(table, options)), None)
    observed = [table for table in rest if table.rows and is_observed_group(table)]
    rest = [table for table in rest if table not in (survey, *observed)]
    unread = [table.name for table in rest if table.rows or table.remark == NOT_READ]
    if unread:
        journal.remark(f"The logs were read from {logs.name}. Not read: {some(unread)}.")
    return Source(logs, collars, survey, observed=observed)


def read_mapping(path: str | PathLike[str], journal: Journal) -> dict[str, str]:
    """The mapping table in a file."""
    opened = _open(path, None, journal, Options())
    if isinstance(opened, Source):
        raise InputError(f"{path} is an AGS file, not a mapping table.")
    return mapping_from_table(_choose(opened, "mapping", lambda table: 1))


def _open(
    location: str | PathLike[str], encoding: str | None, journal: Journal, options: Options
) -> _File | Source:
    """The tables of a file. An AGS file says itself which holds what."""
    path, layer = locate(location)
    if not is_text(path):
        tables = read_vector(path, layer)
    elif is_ags(text := read_text(path, encoding, journal)):
        return read_ags(path.name, text)
    else:
        tables = {path.stem: DelimitedText(path.name, text).read()}
    if layer:
        return _File(path.name, {layer: named_table(path, tables, layer)})
    return _File(path.name, _stack_sheets(path.name, tables, options, journal))


def locate(location: str | PathLike[str]) -> tuple[Path, str]:
    """A file that exists, and the sheet or layer that is named in it, if any."""
    file, _, layer = str(location).partition(LAYER_MARK)
    if not file or not _exists(Path(file)):
        raise InputError(f"There is no file {file}. Check its name and folder.")
    return Path(file), layer


def is_text(path: Path) -> bool:
    return not path.is_dir() and path.suffix.lower() in _TEXT_SUFFIXES


def named_table(path: Path, tables: dict[str, Table], layer: str) -> Table:
    if layer not in tables:
        names = some([quoted(name) for name in tables], 20)
        raise InputError(f"{path.name} has no sheet or layer {quoted(layer)}. It has {names}.")
    return tables[layer]


def _stack_sheets(
    file: str, tables: dict[str, Table], options: Options, journal: Journal
) -> dict[str, Table]:
    """The tables, with sheets of logs as one if they are alike and each has its own boreholes."""
    best = max((_log_score(t, options) for t in tables.values() if t.rows), default=0)
    sheets = {name: t for name, t in tables.items() if t.rows and _log_score(t, options) == best}
    layouts = {(tuple(filter(None, t.header)), tuple(t.length_units)) for t in sheets.values()}
    if not best or len(sheets) < 2 or len(layouts) > 1 or any(t.points for t in sheets.values()):
        return tables
    first = next(iter(sheets.values()))
    named = "borehole" in _roles(first, options)
    if named:
        told = options.interval_headings(list(first.header))
        names = [n for t in sheets.values() for n in set(Fields(t, told).first("borehole")) if n]
        if len(names) > len(set(names)):  # two versions of the same logs
            return tables
    kept = {name: [at for at, h in enumerate(t.header) if h] for name, t in sheets.items()}
    header = [*filter(None, first.header)] + ["borehole"] * (not named)
    stacked = Table(f"{file} ({len(sheets)} sheets)", header, title=first.title)
    stacked.length_units = [
        length_unit for length_unit, heading in zip(first.length_units, first.header) if heading
    ]
    for name, sheet in sheets.items():
        for number, row in zip(sheet.numbers, sheet.rows):
            stacked.append(number, [*(row[at] for at in kept[name]), name.strip()])
    how = "" if named else ", each as the borehole of its name"
    journal.remark(f"In {file} the sheets {some(list(sheets))} were read together{how}.")
    return {name: t for name, t in tables.items() if name not in sheets} | {stacked.name: stacked}


def _exists(path: Path) -> bool:
    try:
        return path.is_file() or path.is_dir()
    except OSError:
        return False


def _roles(table: Table, options: Options) -> set[str]:
    roles = {match.role for match in map(recognise, table.header) if match}
    return roles | {role for role, heading in options.headings.items() if heading in table.header}


def _find_logs(file: _File, options: Options) -> Table:
    return _choose(file, "intervals", lambda table: _log_score(table, options))


def _log_score(table: Table, options: Options) -> int:
    """Above 0 for a table that could hold logs, and the higher the likelier."""
    roles = _roles(table, options)
    depths = min(len(roles & _DEPTH_ROLES), 2) or "measured_depth" in roles
    return depths * (9 if "facies" in roles else 3 if "description" in roles else "unit" in roles)


def _collar_score(table: Table, options: Options) -> int:
    roles = _roles(table, options)
    pairs = ({"x", "y"}, {"longitude", "latitude"}, {"geometry"})
    located = any(table.points or ()) or any(pair <= roles for pair in pairs)
    return located * (1 + ("borehole" in roles) + ("ground" in roles))


def _is_survey(table: Table, options: Options) -> bool:
    roles = _roles(table, options)
    return "borehole" in roles and bool(roles & {"dip", "inclination"}) and "facies" not in roles


def _choose(file: _File, what: str, score: Callable[[Table], int]) -> Table:
    """The table that scores best. A lone one is taken as it is, to be faulted for what it lacks."""
    filled = {name: table for name, table in file.tables.items() if table.rows}
    if len(filled) == 1 or len(file.tables) == 1:
        return next(iter((filled or file.tables).values()))
    scores = {name: score(table) for name, table in filled.items()}
    best = [name for name, value in scores.items() if 0 < value == max(scores.values())]
    if len(best) == 1:
        return filled[best[0]]
    if best:
        raise InputError(
            f"In {file.name} the {what} could be in {' or '.join(map(quoted, best[:20]))}. Name "
            f"the sheet or layer: in the dialog, or as in {file.name}{LAYER_MARK}{best[0]}."
        )
    contents = [f"{quoted(name)} ({some(table.header, 12)})" for name, table in filled.items()]
    raise InputError(
        f"No table of {what} was recognised in {file.name}, which has "
        f"{some(contents) or 'no rows'}. Name the columns to use."
    )
