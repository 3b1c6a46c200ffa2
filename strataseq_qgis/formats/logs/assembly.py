"""Tables to boreholes: the one set of rules for files and map layers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.data.boreholes import Boreholes, Interval
from ...core.errors import InputError
from ...core.progress import Progress, part, silent
from .beds.cleaning import CleanLog, clean_log
from .beds.descriptions import descriptions_of
from .beds.facies import Vocabulary, assign_facies, check_mapping, is_detailed
from .findings import Finding, Journal, Rule, quoted, some
from .investigation import Investigation, read_investigation
from .merging import merged, options_by_file
from .observations.placing import at_boreholes
from .options import Options
from .places.collars import Collar, located
from .places.inclination import steepness, straighten
from .places.levels import note_odd_levels
from .places.naming import similar_names, twins
from .places.outliers import credible
from .records import LEFT_OUT, MERGED, USED, Record
from .table import Source, uncollected
from .units.assignment import assign_units
from .units.stretches import coded_stretches, row_breaks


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
    sources: Sequence[Source], options: Options, journal: Journal, progress: Progress = silent
) -> Assembly:
    """Apply every rule. Raises InputError if that leaves no borehole."""
    parts = []
    for at, own in enumerate(options_by_file(sources, options)):
        share = part(progress, 0.6 * at / len(sources), 0.6 * (at + 1) / len(sources))
        log_book = journal if len(sources) == 1 else Journal()
        parts.append(read_investigation(sources[at], own, log_book, share))
    if options.mapping is not None:
        check_mapping([row for one in parts for row in one.rows], options.mapping)
    group = options.group
    if group is None:  # in all files or in none, so that they share their facies
        group = options.mapping is None and any(is_detailed(p.rows, p.vocabulary) for p in parts)
    for one in parts:
        assign_facies(one.rows, one.vocabulary, replace(one.options, group=group), one.journal)
        assign_units(one.fields, one.records, one.logs, one.source.legend, one.journal)
    site = parts[0] if len(parts) == 1 else merged(parts, journal)
    collars, logs = site.collars, site.logs

    cleaned = _cleaned(site, _join(collars, logs, options, journal), progress)
    if not cleaned:
        tables = some([source.intervals.name for source in sources])
        raise InputError(f"No borehole in {tables} can be used. {' '.join(journal.notes())}")
    boreholes = _boreholes(cleaned, logs, collars, site.crs, journal)
    tilts = {} if options.assume_vertical else site.tilts
    steep = {name: steepness(tilt) for name, tilt in tilts.items()}
    placed = at_boreholes(site.observed, {name: collars[name] for name in cleaned}, steep, journal)
    boreholes = replace(boreholes, observations=placed)
    assembly = Assembly(boreholes, cleaned, collars, site.records, logs, journal, site.vocabulary)
    if any(record.fate != USED for record in site.records):
        journal.remark(assembly.account)
    return replace(assembly, boreholes=replace(boreholes, notes=journal.notes()))


def _cleaned(site: Investigation, names: list[str], progress: Progress) -> dict[str, CleanLog]:
    """The finished log of each of these boreholes that has one."""
    cleaned, options, journal = {}, site.options, site.journal
    for done, name in enumerate(names):
        progress(0.6 + 0.4 * done / len(names), "Checking the logs")
        rows, tilt, along_hole = site.logs[name], site.tilts.get(name), name not in site.vertical
        if tilt and not straighten(rows, tilt, along_hole, options.assume_vertical, journal):
            continue
        log = clean_log(rows, options.min_thickness, journal)
        if log.described or log.coded:
            cleaned[name] = log
        else:
            journal.add(Finding(Rule.NOTHING_LOGGED, name))
    return cleaned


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
    found, xy = located([collar for name, collar in collars.items() if name in logs])
    for name, other in twins(found):
        journal.add(Finding(Rule.TWINS, name, detail=f"and {quoted(other)}"))
    return credible([collar.name for collar in found], xy, options.keep_distant, journal)


def _boreholes(
    cleaned: dict[str, CleanLog],
    records: dict[str, list[Record]],
    collars: dict[str, Collar],
    crs: str | None,
    journal: Journal,
) -> Boreholes:
    used, xy = located([collars[name] for name in cleaned])
    ground = np.array([collar.ground for collar in used])
    if np.isnan(ground).all():
        journal.remark(
            "No borehole has a ground level: the ground will come from the DEM, or be flat at 0."
        )
    else:
        for at in np.flatnonzero(np.isnan(ground)):
            journal.add(Finding(Rule.NO_GROUND, used[at].name))
        note_odd_levels({collar.name: collar.ground for collar in used}, journal)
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
