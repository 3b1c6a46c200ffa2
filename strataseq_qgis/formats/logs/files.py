"""Opening files of any form, and telling which of their tables holds what."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from ...core.errors import InputError
from .ags import is_ags, read_ags
from .facies import mapping_from_table
from .findings import Journal, quoted, some
from .headings import recognise
from .options import Options
from .table import Source, Table
from .text import read_delimited, read_text
from .vector import read_vector

_TEXT_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".asc", ".ags", ".ags3", ".ags4", ""}
_DEPTH_ROLES = {"top", "bottom", "thickness", "top_elevation", "bottom_elevation"}
LAYER_MARK = "|layername="  # as QGIS writes it


class _File(NamedTuple):
    name: str
    tables: dict[str, Table]


def open_source(
    path: str | PathLike[str],
    intervals: str | PathLike[str] | None,
    options: Options,
    encoding: str | None,
    journal: Journal,
) -> Source:
    """The tables in one file, or in a file of collars and a file of intervals."""
    opened = _open(path, encoding, journal)
    if intervals is not None:
        more = _open(intervals, encoding, journal)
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
    if unread := [table.name for table in rest if table is not survey and table.rows]:
        journal.remark(f"The logs were read from {logs.name}. Not read: {some(unread)}.")
    return Source(logs, collars, survey)


def read_mapping(path: str | PathLike[str], journal: Journal) -> dict[str, str]:
    """The mapping table in a file."""
    opened = _open(path, None, journal)
    if isinstance(opened, Source):
        raise InputError(f"{path} is an AGS file, not a mapping table.")
    return mapping_from_table(_choose(opened, "mapping", lambda table: 1))


def _open(location: str | PathLike[str], encoding: str | None, journal: Journal) -> _File | Source:
    """The tables of a file. An AGS file says itself which holds what."""
    file, _, layer = str(location).partition(LAYER_MARK)
    path = Path(file)
    if not file or not _exists(path):
        raise InputError(f"There is no file {file}. Check its name and folder.")
    if path.is_dir() or path.suffix.lower() not in _TEXT_SUFFIXES:
        tables = read_vector(path)
    elif is_ags(text := read_text(path, encoding, journal)):
        return read_ags(path.name, text)
    else:
        tables = {path.stem: read_delimited(path.name, text)}
    if layer and layer not in tables:
        names = some([quoted(name) for name in tables], 20)
        raise InputError(f"{path.name} has no sheet or layer {quoted(layer)}. It has {names}.")
    return _File(path.name, {layer: tables[layer]} if layer else tables)


def _exists(path: Path) -> bool:
    try:
        return path.is_file() or path.is_dir()
    except OSError:
        return False


def _roles(table: Table, options: Options) -> set[str]:
    roles = {match.role for match in map(recognise, table.header) if match}
    return roles | {role for role, heading in options.columns.items() if heading in table.header}


def _find_logs(file: _File, options: Options) -> Table:
    return _choose(file, "intervals", lambda table: _log_score(table, options))


def _log_score(table: Table, options: Options) -> int:
    """Above 0 for a table that could hold logs, and the higher the likelier."""
    roles = _roles(table, options)
    depths = min(len(roles & _DEPTH_ROLES), 2)
    return depths * (3 if "facies" in roles else "description" in roles)


def _collar_score(table: Table, options: Options) -> int:
    roles = _roles(table, options)
    located = any(table.points or ()) or {"x", "y"} <= roles or {"longitude", "latitude"} <= roles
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
