"""Opening files of any form, and telling which of their tables holds what."""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from ...core.errors import InputError
from .ags import ags_source, is_ags, read_ags
from .facies import mapping_from_table
from .findings import Journal, quoted, some
from .headings import recognise
from .options import Options
from .table import Source, Table
from .text import read_delimited, read_text
from .vector import read_vector

_TEXT_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".asc", ".ags", ".ags3", ".ags4", ""}
_DEPTH_ROLES = {"top", "bottom", "thickness", "top_elevation", "bottom_elevation"}
_LAYER_MARK = "|layername="  # as QGIS writes it


def open_source(
    path: str | PathLike[str],
    intervals: str | PathLike[str] | None,
    options: Options,
    encoding: str | None,
    journal: Journal,
) -> Source:
    """The tables in one file, or in a file of collars and a file of intervals."""
    name, tables = _open(path, encoding, journal)
    if intervals is None and ({"LOCA", "HOLE"} & tables.keys() or "" in tables):
        tables.pop("", None)
        return ags_source(name, tables)
    other, more = (name, tables) if intervals is None else _open(intervals, encoding, journal)
    roles = {id(table): _roles(table, options) for table in (*tables.values(), *more.values())}

    def is_log(table: Table) -> bool:
        found = roles[id(table)]
        return bool(found & _DEPTH_ROLES and found & {"facies", "description"})

    def is_located(table: Table) -> bool:
        found = roles[id(table)]
        return any(table.points or ()) or {"x", "y"} <= found or {"longitude", "latitude"} <= found

    logs = _choose(other, more, "intervals", is_log, lambda t: "facies" in roles[id(t)])
    if intervals is None and is_located(logs):
        collars = logs
    else:
        collars = _choose(name, tables, "collars", is_located, lambda table: not is_log(table))
    rest = [table for table in tables.values() if table is not logs and table is not collars]
    surveys = [
        t for t in rest if "borehole" in roles[id(t)] and {"dip", "inclination"} & roles[id(t)]
    ]
    survey = next((table for table in surveys if not is_log(table)), None)
    if unread := [table.name for table in rest if table is not survey and table.rows]:
        journal.remark(f"The logs were read from {logs.name}. Not read: {some(unread)}.")
    return Source(logs, collars, survey)


def read_mapping(path: str | PathLike[str], journal: Journal) -> dict[str, str]:
    """The mapping table in a file."""
    name, tables = _open(path, None, journal)
    table = _choose(name, tables, "mapping", lambda table: bool(table.rows), lambda table: True)
    return mapping_from_table(table)


def _open(
    location: str | PathLike[str], encoding: str | None, journal: Journal
) -> tuple[str, dict[str, Table]]:
    """A file's name and its tables. Those of an AGS file include an empty one named ""."""
    file, _, layer = str(location).partition(_LAYER_MARK)
    path = Path(file)
    if not _exists(path):
        raise InputError(f"There is no file {file}. Check its name and folder.")
    if path.is_dir() or path.suffix.lower() not in _TEXT_SUFFIXES:
        tables = read_vector(path)
    elif is_ags(text := read_text(path, encoding, journal)):
        tables = {**read_ags(path.name, text), "": Table(path.name, ())}
    else:
        tables = {path.name: read_delimited(path.name, text)}
    if layer and layer not in tables:
        names = some([quoted(name) for name in tables], 20)
        raise InputError(f"{path.name} has no sheet or layer {quoted(layer)}. It has {names}.")
    return path.name, {layer: tables[layer]} if layer else tables


def _exists(path: Path) -> bool:
    try:
        return path.is_file() or path.is_dir()
    except OSError:
        return False


def _roles(table: Table, options: Options) -> set[str]:
    roles = {match.role for match in map(recognise, table.header) if match}
    return roles | {role for role, heading in options.columns.items() if heading in table.header}


def _choose(
    file: str,
    tables: dict[str, Table],
    what: str,
    fits: Callable[[Table], bool],
    preferred: Callable[[Table], bool],
) -> Table:
    """The one table that fits. A lone table is taken as it is, to be faulted for what it lacks."""
    filled = {name: table for name, table in tables.items() if table.rows} or tables
    if len(filled) == 1:
        return next(iter(filled.values()))
    fitting = [name for name, table in filled.items() if fits(table)]
    best = [name for name in fitting if preferred(tables[name])] or fitting
    if len(best) == 1:
        return tables[best[0]]
    if best:
        raise InputError(
            f"In {file} the {what} could be in {' or '.join(map(quoted, best[:20]))}. Name the "
            f"sheet or layer, as in {file}{_LAYER_MARK}{best[0]}."
        )
    contents = [f"{quoted(name)} ({some(table.header, 12)})" for name, table in filled.items()]
    raise InputError(
        f"No table of {what} was recognised in {file}, which has {some(contents) or 'no tables'}. "
        "Name the columns to use."
    )
