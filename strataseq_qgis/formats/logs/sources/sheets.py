"""Which of the tables in a workbook, a GeoPackage or a set of files holds what."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from ....core.errors import InputError
from ..beds.lithology import from_description, scheme_of
from ..findings import Journal, quoted, some
from ..headings import DEPTH_ROLES, fold, recognise
from ..options import Options
from ..roles import Fields
from ..table import Source, Table
from ..wide import is_wide
from .ags import is_observed_group
from .vector import NOT_READ

LAYER_MARK = "|layername="  # as QGIS writes it
_CLEAR = 2  # the points by which the table of logs must lead
_SAMPLE = 200  # rows
_OF_LOGS = re.compile(r"geol|lith|litol|strat|schicht|couche|lagen")
_OF_COLLARS = re.compile(r"collar|loca|hole|head|stamm|bohrung|sondage|boring")
_OF_SURVEYS = re.compile(r"surv|horn|devi|incl|dip|azi|bearing")
_OF_WORKS = re.compile(r"sampl|backfill|bkfl|casing|screen|constr|install|annul|seal|test|lab")


class Book(NamedTuple):
    """Tables by the name of their sheet, layer or file."""

    name: str
    tables: dict[str, Table]


def source_in(book: Book, logs: Table | None, options: Options, journal: Journal) -> Source:
    """The tables by their parts. ``logs`` are the intervals, if they come from elsewhere."""
    own = logs is None
    logs = logs or find_logs(book, options)
    alone = own and _collar_score(logs, options) > 0
    collars = logs if alone else _find_collars(book, logs, options)
    rest = {n: t for n, t in book.tables.items() if t.name not in (logs.name, collars.name)}
    survey = next((t for name, t in rest.items() if _is_survey(name, t, options)), None)
    observed = [table for table in rest.values() if table.rows and is_observed_group(table)]
    others = [table for table in rest.values() if table not in (survey, *observed)]
    if unread := [table.name for table in others if table.rows or table.remark == NOT_READ]:
        journal.remark(f"The logs were read from {logs.name}. Not read: {some(unread)}.")
    return Source(logs, collars, survey, observed=observed, file=book.name)


def holds(book: Book, options: Options) -> tuple[bool, bool]:
    """Whether some table could hold logs, and whether some could hold collars."""
    filled = {name: table for name, table in book.tables.items() if table.rows}
    return (
        any(_log_score(name, table, options) for name, table in filled.items()),
        any(_collar_score(table, options) for table in filled.values()),
    )


def find_logs(book: Book, options: Options) -> Table:
    scores = _log_scores(book.tables, options)
    return choose(book, "intervals", _leaders(scores))


def choose(book: Book, what: str, best: list[str]) -> Table:
    """The one of the best. A lone table is taken as it is, to be faulted for what it lacks."""
    filled = {name: table for name, table in book.tables.items() if table.rows}
    if len(filled) == 1 or len(book.tables) == 1:
        return next(iter((filled or book.tables).values()))
    if len(best) == 1:
        return filled[best[0]]
    if best:
        raise InputError(
            f"In {book.name} the {what} could be in {' or '.join(map(quoted, best[:20]))}. Name "
            f"the sheet or layer: in the dialog, or as in {book.name}{LAYER_MARK}{best[0]}."
        )
    contents = [f"{quoted(name)} ({some(table.header, 12)})" for name, table in filled.items()]
    raise InputError(
        f"No table of {what} was recognised in {book.name}, which has "
        f"{some(contents) or 'no rows'}. Name the columns to use."
    )


def stack_sheets(
    file: str, tables: dict[str, Table], options: Options, journal: Journal
) -> dict[str, Table]:
    """The tables, with sheets of logs as one if they are alike and each has its own boreholes."""
    if len(tables) < 2:
        return tables
    scores = _log_scores(tables, options)
    layouts = {_layout(tables[name]) for name in _leaders(scores)}
    sheets = {name: tables[name] for name in scores if _layout(tables[name]) in layouts}
    if len(sheets) < 2 or len(layouts) > 1 or any(t.points for t in sheets.values()):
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


def _layout(table: Table) -> tuple[tuple[str, ...], ...]:
    return tuple(filter(None, table.header)), tuple(table.length_units)


def _roles(table: Table, options: Options) -> set[str]:
    roles = {match.role for match in map(recognise, table.header) if match}
    return roles | {role for role, heading in options.headings.items() if heading in table.header}


def _log_scores(tables: Mapping[str, Table], options: Options) -> dict[str, int]:
    """Those of the tables that could hold logs."""
    scores = {name: _log_score(name, t, options) for name, t in tables.items() if t.rows}
    return {name: score for name, score in scores.items() if score}


def _leaders(scores: Mapping[str, int]) -> list[str]:
    most = max(scores.values(), default=0)
    return [name for name, score in scores.items() if score > most - _CLEAR]


def _log_score(name: str, table: Table, options: Options) -> int:
    """Above 0 for a table that could hold logs: points for its headings, values and name."""
    roles = _roles(table, options)
    fields = Fields(Table(table.name, table.header, table.rows[:_SAMPLE]), {})
    texts = [fields.first("facies"), fields.first("description")]
    lithology = any(map(_is_lithology, (*texts, *map(fields.table.cells, fields.spare()))))
    depths = min(len(roles & {*DEPTH_ROLES}), 2) or "measured_depth" in roles
    if not (depths and (lithology or roles & {"facies", "description", "unit"})):
        return 4 * is_wide(table)
    told = any(options.headings.get(role) in table.header for role in ("facies", "description"))
    sure = min(fields.ranks("facies").values(), default=9) < 2
    tops, ends = fields.first("top"), set(fields.first("bottom"))
    joined = sum(top in ends or not top.strip("0.,") for top in tops)
    broken = bool(ends) and 2 * joined < len(tops)  # as samples are
    points = depths + 2 * ("facies" in roles) + 2 * sure + 3 * lithology + 3 * (not broken)
    named = bool(_OF_LOGS.search(fold(name))) - bool(_OF_WORKS.search(fold(name)))
    return 3 + points + 3 * named + 20 * told


def _is_lithology(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    known = {cell for cell in set(filled) if from_description(cell)}
    return 2 * sum(cell in known for cell in filled) > len(cells) or bool(scheme_of(set(filled)))


def _collar_score(table: Table, options: Options) -> int:
    roles = _roles(table, options)
    pairs = ({"x", "y"}, {"longitude", "latitude"}, {"geometry"})
    located = any(table.points or ()) or any(pair <= roles for pair in pairs)
    return located * (1 + ("borehole" in roles) + ("ground" in roles))


def _find_collars(book: Book, logs: Table, options: Options) -> Table:
    """The table that places most of the logs, then the one most like a list of collars."""
    logged = set(Fields(logs, {}).first("borehole")) - {""}
    merits = {}
    for name, table in book.tables.items():
        if table.rows and (score := _collar_score(table, options)):
            fields = Fields(table, {})
            columns = [set(table.cells(at)) for at in (*fields.ranks("borehole"), *fields.spare())]
            names = max(columns, key=lambda cells: len(cells & logged), default=set())
            once = len(names) > 0.7 * len(table.rows)
            merits[name] = len(names & logged), once, score, bool(_OF_COLLARS.search(fold(name)))
    most = max(merits.values(), default=None)
    return choose(book, "collars", [name for name, merit in merits.items() if merit == most])


def _is_survey(name: str, table: Table, options: Options) -> bool:
    """Joints and beds have dips too, so its name or all its other headings must speak for it."""
    roles = _roles(table, options)
    if "borehole" not in roles or not roles & {"dip", "inclination"} or "facies" in roles:
        return False
    if re.search("frac|joint|disc|struct|bed|kluft", fold(name)):
        return False
    others = [heading for heading in table.header if heading and not recognise(heading)]
    return any(all(_OF_SURVEYS.search(fold(t)) for t in texts) for texts in ([name], others))
