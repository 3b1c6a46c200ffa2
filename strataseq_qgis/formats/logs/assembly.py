"""Tables to boreholes: the one set of rules for files and map layers."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ...core.data.boreholes import Boreholes, Interval
from ...core.data.observations import Observations
from ...core.errors import InputError
from ...core.progress import Progress, silent
from .beds.cleaning import CleanLog, clean_log
from .beds.depths import ONLY_COLLARS, read_depths
from .beds.descriptions import descriptions_of
from .beds.facies import Vocabulary, assign_facies, fill_dittos, key
from .beds.length_units import vertical_length_units
from .beds.lithology import scheme_of
from .findings import Finding, Journal, Rule, quoted
from .headings import LENGTH_UNITS, recognise
from .observations.imported import imported_tables
from .observations.placing import at_boreholes
from .observations.tables import observations_in
from .options import Options
from .places.collars import Collar, find_distant, read_collars, read_positions
from .places.inclination import read_tilts, steepness, straighten
from .places.naming import name_rows, rows_by_name, similar_names, twins
from .places.projection import Frame, to_metres
from .records import LEFT_OUT, MERGED, ORIGINAL, USED, Record
from .roles import Fields
from .table import Source, Table, uncollected
from .units.assignment import assign_units
from .units.picks import settle_picks
from .units.stretches import coded_stretches, row_breaks
from .units.tops import names_formations, tops_position


@dataclass(frozen=True)
class Assembly:
    """Boreholes, with the account of how they came from the input."""

    boreholes: Boreholes
    cleaned: dict[str, CleanLog]  # the log of each borehole that is used
    collars: dict[str, Collar]  # also those left out; in the boreholes' CRS
    records: list[Record]  # one for each row of intervals
    logs: dict[str, list[Record]]  # those that have a borehole and depths
    journal: Journal
    vocabulary: Vocabulary

    @property
    def counts(self) -> Counter[str]:
        """How many rows met each fate."""
        return Counter(record.fate for record in self.records)

    @property
    def account(self) -> str:
        counts = self.counts
        parts = " + ".join(f"{counts[fate]:,} {fate}" for fate in (USED, MERGED, LEFT_OUT))
        return f"{len(self.records):,} rows read = {parts}."


@uncollected()
def assemble(
    source: Source, options: Options, journal: Journal, progress: Progress = silent
) -> Assembly:
    """Apply every rule. Raises InputError if that leaves no borehole."""
    progress(0.0, "Reading the collars")
    at_collars, at_intervals = _fields(source, options, journal)
    xy, frame = read_positions(at_collars, options, journal)
    collar_names = name_rows(at_collars, xy, (), journal)
    collar_rows = rows_by_name(collar_names)
    names = collar_names
    if at_intervals is not at_collars:
        names = name_rows(at_intervals, None, collar_rows, journal)
    tops = tops_position(at_intervals)
    depth_length_units, collar_length_units = vertical_length_units(
        at_intervals, at_collars, frame, options, journal, tops is not None
    )
    collars = read_collars(at_collars, collar_rows, xy, frame, collar_length_units, journal)
    tilts = _tilts(source, at_collars, collar_rows, journal)

    progress(0.3, "Reading the intervals")
    codes, descriptions, vocabulary = _logged(at_intervals, source, options.mapping, tops)
    rows_of = rows_by_name(names)
    formations = tops is not None and names_formations(at_intervals, tops, rows_of.values())
    top, bottom, baseless, vertical = read_depths(
        at_intervals, depth_length_units, rows_of, collars, formations, journal
    )
    cells = (at_intervals.table.numbers, names, top.tolist(), bottom.tolist(), codes, descriptions)
    records = list(map(Record, *cells, _originals(at_intervals) or codes))
    for fields in dict.fromkeys((at_collars, at_intervals)):
        if guesses := fields.guesses():
            journal.remark(f"Columns guessed in {fields.table.name}: {guesses}.")
    if tops is not None:
        settle_picks(records, set(compress(records, baseless)), formations, journal)
    logs = _usable(records, source.intervals.name, journal)
    for rows in logs.values():
        fill_dittos(rows, options.mapping or {}, journal)
    assign_facies([row for log in logs.values() for row in log], vocabulary, options, journal)
    assign_units(at_intervals, records, logs, source.legend, journal)

    crs = _place(collars, frame, journal)
    cleaned = {}
    for done, name in enumerate(located := _join(collars, logs, options, journal)):
        progress(0.6 + 0.4 * done / len(located), "Checking the logs")
        tilt = tilts.get(name)
        if tilt and not straighten(
            logs[name], tilt, not vertical, options.assume_vertical, journal
        ):
            continue
        log = clean_log(logs[name], options.min_thickness, journal)
        if log.described or log.coded:
            cleaned[name] = log
        else:
            journal.add(Finding(Rule.NOTHING_LOGGED, name))
    if not cleaned:
        raise InputError(
            f"No borehole in {source.intervals.name} can be used. {' '.join(journal.notes())}"
        )
    boreholes = _boreholes(cleaned, logs, collars, crs, journal)
    observed = _observations(source, names, options, journal)
    steep = {} if options.assume_vertical else {name: steepness(t) for name, t in tilts.items()}
    placed = at_boreholes(observed, {name: collars[name] for name in cleaned}, steep, journal)
    boreholes = replace(boreholes, observations=placed)
    assembly = Assembly(boreholes, cleaned, collars, records, logs, journal, vocabulary)
    if any(record.fate != USED for record in records):
        journal.remark(assembly.account)
    return replace(assembly, boreholes=replace(boreholes, notes=journal.notes()))


def _observations(
    source: Source, names: list[str], options: Options, journal: Journal
) -> list[Observations]:
    """Those of an AGS file, or else those that an import has kept."""
    length_unit = LENGTH_UNITS[options.depth_unit] if options.depth_unit else None
    tables = source.observed or imported_tables(source.intervals, names)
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
    if source.collars is source.intervals:
        both = Fields(source.intervals, options.headings)
        return both, both
    told = options.interval_headings(list(source.intervals.header))
    return Fields(source.collars, options.collar_headings()), Fields(source.intervals, told)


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
    vocabulary = Vocabulary(legend_codes, free_text, legend, scheme_of(distinct))
    return codes, descriptions, vocabulary


def _numbers_the_beds(fields: Fields) -> bool:
    """Whether the likeliest facies column is a "Layer" that only counts 1, 2, 3."""
    return fields.is_last_resort("facies") and "".join(fields.texts("facies")).isdigit()


def _originals(fields: Fields) -> list[str]:
    """What was first logged, if the table is an import that grouped it."""
    header = list(fields.table.header)
    imported = ORIGINAL in header and fields.told.get("facies", "facies") == "facies"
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


def _located(collars: Collection[Collar]) -> tuple[list[Collar], np.ndarray]:
    located = [collar for collar in collars if not math.isnan(collar.x)]
    return located, np.array([(collar.x, collar.y) for collar in located]).reshape(-1, 2)


def _place(collars: dict[str, Collar], frame: Frame, journal: Journal) -> str | None:
    """Bring the collars to planar metres, and give their CRS."""
    located, xy = _located(collars.values())
    if not located:
        return frame.crs
    xy, crs = to_metres(xy, frame, journal)
    for collar, place in zip(located, xy):
        if not np.isfinite(place).all():
            detail = f"({collar.x:.10g}, {collar.y:.10g}) cannot be projected"
            journal.add(Finding(Rule.FAR, collar.name, detail=detail))
            place[:] = np.nan
        collar.x, collar.y = place.tolist()
    return crs


def _join(
    collars: dict[str, Collar], logs: dict[str, list[Record]], options: Options, journal: Journal
) -> list[str]:
    """The boreholes that have a log and a credible place, in the order of the collars."""
    unlogged = [name for name in collars if name not in logs]
    for name in unlogged:
        journal.add(Finding(Rule.NO_LOG, name))
    lost = [name for name in logs if name not in collars or math.isnan(collars[name].x)]
    for name, similar in similar_names(lost, collars).items():
        detail = f"there is a collar {quoted(similar)}" if similar else ""
        journal.add(Finding(Rule.NO_COLLAR, name, detail=detail))
    located, xy = _located([collar for name, collar in collars.items() if name in logs])
    for name, other in twins(located):
        journal.add(Finding(Rule.TWINS, name, detail=f"and {quoted(other)}"))
    distant = find_distant(xy)
    for at, distance in distant.items():
        rule = Rule.FAR_KEPT if options.keep_distant else Rule.FAR
        journal.add(Finding(rule, located[at].name, detail=f"{distance / 1000:,.1f} km away"))
    return [c.name for at, c in enumerate(located) if options.keep_distant or at not in distant]


def _boreholes(
    cleaned: dict[str, CleanLog],
    records: dict[str, list[Record]],
    collars: dict[str, Collar],
    crs: str | None,
    journal: Journal,
) -> Boreholes:
    used, xy = _located([collars[name] for name in cleaned])
    ground = np.array([collar.ground for collar in used])
    if np.isnan(ground).all():
        journal.remark(
            "No borehole has a ground level: the ground will come from the DEM, or be flat at 0."
        )
    else:
        for at in np.flatnonzero(np.isnan(ground)):
            journal.add(Finding(Rule.NO_GROUND, used[at].name))
    logs = cleaned.values()
    coded = [piece.record for log in logs for piece in log.coded]
    boreholes = Boreholes(
        tuple(cleaned),
        xy,
        ground,
        tuple(tuple(Interval(*piece[:3]) for piece in log.described) for log in logs),
        crs,
        units=tuple(coded_stretches(log.coded) for log in logs),
        breaks=tuple(map(row_breaks, logs)),
        descriptions=tuple(descriptions_of(log, records[name]) for name, log in cleaned.items()),
        abbreviations={row.unit_code: row.unit for row in coded if row.unit_code},
    )
    drilled = np.array(
        [max(row.bottom for row in records[name] if row.bottom > row.top) for name in cleaned]
    )
    return replace(boreholes, drilled=drilled) if np.any(drilled > boreholes.depth) else boreholes
