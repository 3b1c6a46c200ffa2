"""One source's tables to collars in metres and to rows with depths, still as they were logged."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...core.data.observations import Observations
from ...core.errors import InputError
from ...core.progress import Progress
from .beds.depths import ONLY_COLLARS, Depths, read_depths
from .beds.facies import Vocabulary, fill_dittos, key
from .beds.length_units import vertical_length_units
from .beds.lithology import scheme_of
from .beds.remarks import without_remarks
from .clues import find_depths, find_facies, find_final_depth
from .findings import Finding, Journal, Rule, quoted
from .headings import LENGTH_UNITS, recognise
from .observations.imported import imported_tables
from .observations.tables import observations_in
from .options import Options
from .places.collars import Collar, located, read_collars, read_positions
from .places.inclination import read_tilts
from .places.keys import find_key, find_names
from .places.levels import find_ground, ground_from_levels
from .places.naming import name_rows, places_of, rows_by_name
from .places.projection import Frame, to_metres
from .records import ORIGINAL, Record, is_import
from .roles import Fields
from .table import Source, Table
from .units.picks import settle_picks
from .units.spelling import is_code
from .units.tops import names_formations, tops_position
from .wide import lengthened


@dataclass
class Investigation:
    """What one file, or one pair of files, holds."""

    source: Source
    options: Options
    journal: Journal
    fields: Fields  # of the intervals
    collars: dict[str, Collar]
    crs: str | None
    projected: bool  # whether that CRS was chosen here, for want of one in metres
    tilts: dict[str, float]
    vertical: set[str]  # the boreholes whose depths came from elevations
    records: list[Record]  # one for each row of intervals
    logs: dict[str, list[Record]]  # those that have a borehole and depths
    vocabulary: Vocabulary
    observed: list[Observations]

    @property
    def rows(self) -> list[Record]:
        return [row for log in self.logs.values() for row in log]


def read_investigation(
    source: Source, options: Options, journal: Journal, progress: Progress
) -> Investigation:
    progress(0.0, "Reading the collars")
    at_collars, at_intervals = _fields(source, options, journal)
    xy, frame = read_positions(at_collars, options, journal)
    collar_rows, names = _names(at_collars, at_intervals, xy, journal)
    rows_of = collar_rows if at_intervals is at_collars else rows_by_name(names)
    find_ground(at_collars, collar_rows, at_collars is not at_intervals)
    find_depths(at_intervals, rows_of, journal)
    find_facies(at_intervals, names, journal)
    tops = tops_position(at_intervals)
    depth_length_units, collar_length_units = vertical_length_units(
        at_intervals, at_collars, frame, options, journal, tops is not None
    )
    collars = read_collars(at_collars, collar_rows, xy, frame, collar_length_units, journal)
    tilts = _tilts(source, at_collars, collar_rows, journal)

    progress(0.5, "Reading the intervals")
    codes, descriptions, vocabulary = _logged(at_intervals, source, options.mapping, tops)
    formations = tops is not None and names_formations(at_intervals, tops, rows_of.values())
    depths = read_depths(at_intervals, depth_length_units, rows_of, collars, formations, journal)
    if "ground" not in options.headings and all(math.isnan(c.ground) for c in collars.values()):
        known = {name: rows for name, rows in rows_of.items() if name in collars}
        for name, level in ground_from_levels(at_intervals, depths.top, known, journal).items():
            collars[name].ground = level
    cells = (names, depths.top.tolist(), depths.bottom.tolist(), codes, descriptions)
    originals = _originals(at_intervals) or codes
    records = list(map(Record, at_intervals.table.numbers, *cells, originals))
    for fields in dict.fromkeys((at_collars, at_intervals)):
        if guesses := fields.guesses():
            journal.remark(f"Columns guessed in {fields.table.name}: {guesses}.")
    if tops is not None:
        settle_picks(records, set(compress(records, depths.baseless)), formations, journal)
    logs = _logs(at_intervals, records, depths, formations, journal)
    for rows in logs.values():
        fill_dittos(rows, options.mapping or {}, journal)
    crs = _place(collars, frame, journal)
    return Investigation(
        source=source,
        options=options,
        journal=journal,
        fields=at_intervals,
        collars=collars,
        crs=crs,
        projected=crs != frame.crs,
        tilts=tilts,
        vertical=set(logs) if depths.vertical else set(),
        records=records,
        logs=logs,
        vocabulary=vocabulary,
        observed=_observations(source, at_intervals.table, names, options, journal),
    )


def _names(
    collars: Fields, intervals: Fields, xy: np.ndarray, journal: Journal
) -> tuple[dict[str, list[int]], list[str]]:
    """The rows of each collar, and the borehole of each interval."""
    places = places_of(xy)
    if intervals is collars:
        find_names(collars, places)
        names = name_rows(collars, places, (), journal)
        return rows_by_name(names), names
    find_key(collars, intervals, places)
    find_final_depth(collars)
    rows_of = rows_by_name(name_rows(collars, places, (), journal))
    return rows_of, name_rows(intervals, (), rows_of, journal)


def _logs(
    fields: Fields, records: list[Record], depths: Depths, formations: bool, journal: Journal
) -> dict[str, list[Record]]:
    """The rows of each borehole that are beds."""
    logs = _usable(records, fields.table.name, journal)
    partial = set(compress(records, depths.partial))
    if not formations:  # a member's top may well lie inside its formation
        with_unit: set[Record] = set()
        for cells in map(
            fields.table.cells, set(fields.unit_positions()) - {*fields.used.values()}
        ):
            codes = set(filter(is_code, set(cells)))
            with_unit.update(record for record, cell in zip(records, cells) if cell in codes)
        logs = {n: without_remarks(log, partial, with_unit, journal) for n, log in logs.items()}
    for log in logs.values() if partial else ():
        filled = (record for record in log if record in partial and not record.nominal)
        journal.findings += [record.finding(Rule.DEPTH_FILLED) for record in filled]
    return logs


def _observations(
    source: Source, intervals: Table, names: list[str], options: Options, journal: Journal
) -> list[Observations]:
    """Those of an AGS file, or else those that an import has kept."""
    length_unit = LENGTH_UNITS[options.depth_unit] if options.depth_unit else None
    tables = source.observed or imported_tables(intervals, names)
    return observations_in(tables, journal, length_unit)


def _fields(source: Source, options: Options, journal: Journal) -> tuple[Fields, Fields]:
    """Those of the collars and those of the intervals: one object if they are one table."""
    for table in (source.collars, source.intervals):
        if not table.rows:
            raise InputError(
                f"{table.name} has no rows. Give a table with a row for each interval."
            )
        _blank_repeated_headings(table)
        if table.remark:
            journal.remark(table.remark)
        if table.title:
            journal.remark(f"{table.name}: {quoted(table.title)}, above the headings, was skipped.")
    intervals = lengthened(source.intervals, options.headings, journal)
    if source.collars is source.intervals:
        both = Fields(intervals, options.headings)
        return both, both
    told = options.interval_headings(list(intervals.header))
    return Fields(source.collars, options.collar_headings()), Fields(intervals, told)


def _blank_repeated_headings(table: Table) -> None:
    header = tuple(table.header)
    for at, row in enumerate(table.rows):
        if row == header:
            table.rows[at] = ("",) * len(header)


def _tilts(
    source: Source, collars: Fields, rows_of: dict[str, list[int]], journal: Journal
) -> dict[str, float]:
    tilts = read_tilts(collars, rows_of, journal)
    if source.survey is not None and source.survey.rows:
        survey = Fields(source.survey, {})
        tilts.update(read_tilts(survey, rows_by_name(survey.texts("borehole")), journal))
    return tilts


def _logged(
    fields: Fields, source: Source, mapping: Mapping[str, str] | None, tops: int | None
) -> tuple[list[str], list[str], Vocabulary]:
    """Each row's facies as logged and its description, and what kind of thing the first is."""
    originals = _originals(fields)
    if mapping and not any(key(raw) in mapping for raw in set(originals)):
        # It shows which column it was written for.
        fields.prefer(
            "facies", ["description"], lambda cells: sum(key(c) in mapping for c in cells)
        )
    if tops is not None and tops != fields.likeliest("facies"):
        fields.used["facies"] = tops
    if not (fields.has("facies") or fields.has("description")):
        raise fields.lacks("facies column", ONLY_COLLARS)
    if fields.has("facies") and fields.has("description") and _numbers_the_beds(fields):
        fields.give_up("facies")
    role = "facies" if fields.has("facies") else "description"
    codes, heading = fields.texts(role), fields.heading(role)
    if mapping and originals:  # it may group what was logged, or the groups of the import
        codes = [raw if key(raw) in mapping else code for raw, code in zip(originals, codes)]
    descriptions = fields.first("description") or [""] * len(codes)
    distinct, match = set(codes), recognise(heading)
    # Any two of these signs tell descriptions from the names of units.
    wordy = sum(len(code.split()) for code in distinct) > 2.5 * len(distinct)
    free_text = wordy + (len(distinct) > 15) + bool(match and match.role == "description") >= 2
    legend_codes = key(heading) in ("geol_leg", "legendcode")
    legend = source.legend.get(heading, {})
    scheme, imported = scheme_of(distinct), is_import(fields.table.header)
    return codes, descriptions, Vocabulary(legend_codes, free_text, legend, scheme, imported)


def _numbers_the_beds(fields: Fields) -> bool:
    """Whether the likeliest facies column is a "Layer" that only counts 1, 2, 3."""
    return fields.is_last_resort("facies") and "".join(fields.texts("facies")).isdigit()


def _originals(fields: Fields) -> list[str]:
    """What was first logged, if the table is an import that grouped it."""
    header = list(fields.table.header)
    imported = is_import(header) and fields.told.get("facies", "facies") == "facies"
    return fields.table.cells(header.index(ORIGINAL)) if imported else []


def _usable(records: Sequence[Record], table: str, journal: Journal) -> dict[str, list[Record]]:
    """The rows of each borehole that have both depths."""
    logs = defaultdict(list)
    for record in records:
        if not record.borehole:
            journal.add(Finding(Rule.NO_BOREHOLE, row=record.row))
        elif math.isnan(record.top + record.bottom):
            detail = f"row {record.row}"
            journal.add(Finding(Rule.NO_DEPTHS, record.borehole, row=record.row, detail=detail))
        elif record.bottom < record.top - 1e-5:
            raise InputError(
                f"{table}, row {record.row}: in borehole {record.borehole} the interval from "
                f"{record.top:g} to {record.bottom:g} m has its bottom above its top. Correct the "
                "depths, or check which columns hold them."
            )
        else:
            logs[record.borehole].append(record)
    return dict(logs)


def _place(collars: dict[str, Collar], frame: Frame, journal: Journal) -> str | None:
    """Bring the collars to planar metres, and give their CRS."""
    found, xy = located(collars.values())
    if not found:
        return frame.crs
    xy, crs = to_metres(xy, frame, journal)
    for collar, place in zip(found, xy):
        if not np.isfinite(place).all():
            detail = f"({collar.x:.10g}, {collar.y:.10g}) cannot be projected"
            journal.add(Finding(Rule.FAR, collar.name, detail=detail))
            place[:] = np.nan
        collar.x, collar.y = place.tolist()
    return crs
