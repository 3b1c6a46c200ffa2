"""Several investigations as one site: one CRS, distinct names, and shared facies and units."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ...core.errors import InputError
from .beds.facies import Vocabulary, unify_spellings
from .findings import Finding, Journal, Rule, quoted, some
from .investigation import Investigation
from .options import Options
from .places.collars import located
from .places.projection import reprojected
from .records import Record
from .table import Source
from .units.spelling import code_key, commonest_spellings

_ELSEWHERE = 50_000.0  # metres between the nearest corners of two files' boreholes


def options_by_file(sources: Sequence[Source], options: Options) -> Iterator[Options]:
    """Of several files, a picked heading holds for those with it, and the CRS for those without."""
    if len(sources) == 1:
        yield options
        return
    headers = [{h.casefold() for h in (*s.collars.header, *s.intervals.header)} for s in sources]
    picked = {str(heading).casefold() for heading in options.headings.values() if heading}
    found = picked & set().union(*headers)
    for source, header in zip(sources, headers):
        elsewhere = found - header  # one that no file has is an error in the first
        told = {r: h for r, h in options.headings.items() if str(h).casefold() not in elsewhere}
        yield replace(options, headings=told, crs=None if source.collars.crs else options.crs)


def merged(parts: Sequence[Investigation], journal: Journal) -> Investigation:
    """All as one, whose `source` and `fields` are the first's. The parts are used up."""
    counts = [f"{part.source.file} ({len(part.logs):,})" for part in parts]
    journal.remark(f"Logs were read from {len(parts):,} files: {some(counts, 12)}.")
    crs = _one_crs(parts, journal)
    for part, names in zip(parts, _new_names(parts)):
        _rename(part, names)
        file = part.source.file
        for text in part.journal.remarks:
            journal.remark(text if file in text else f"{file}: {text}")
        for found in part.journal.findings:
            journal.add(found if found.borehole or found.detail else found._replace(detail=file))
    vocabularies = [part.vocabulary for part in parts]
    site = replace(
        parts[0],
        journal=journal,
        crs=crs,
        collars={name: collar for part in parts for name, collar in part.collars.items()},
        tilts={name: tilt for part in parts for name, tilt in part.tilts.items()},
        vertical={name for part in parts for name in part.vertical},
        records=[record for part in parts for record in part.records],
        logs={name: log for part in parts for name, log in part.logs.items()},
        observed=[one for part in parts for one in part.observed],
        vocabulary=Vocabulary(
            any(one.legend_codes for one in vocabularies),
            any(one.free_text for one in vocabularies),
            {code: meaning for one in vocabularies for code, meaning in one.legend.items()},
            next((one.scheme for one in vocabularies if one.scheme), None),
        ),
    )
    only_units = [row for part in parts if _has_only_units(part) for row in part.rows]
    _unify_units(site.rows, journal)
    for row in only_units:
        row.facies = row.unit
    unify_spellings(site.rows, journal)
    return site


def _one_crs(parts: Sequence[Investigation], journal: Journal) -> str | None:
    """Bring all collars to the first CRS that a file has in metres, or else to the first."""
    lead = min(parts, key=lambda part: (part.crs is None, part.projected))
    crs, home = lead.crs, located(lead.collars.values())[1]
    for part in parts:
        file, (collars, xy) = part.source.file, located(part.collars.values())
        if crs and part.crs and part.crs != crs:
            xy = reprojected(xy, part.crs, crs)
            for collar, place in zip(collars, np.where(np.isfinite(xy), xy, np.nan).tolist()):
                collar.x, collar.y = place
            journal.remark(f"{file} was brought to the CRS of {lead.source.file}.")
        elif crs and not part.crs:
            journal.remark(f"{file} has no CRS, and was taken to have that of {lead.source.file}.")
        if len(xy) and len(home) and (away := _between(xy, home)) > _ELSEWHERE:
            where = f"The boreholes of {file} lie {away / 1000:,.0f} km from {lead.source.file}'s"
            if crs and not part.crs:
                raise InputError(f"{where}, if they share its CRS. Give the CRS that they are in.")
            journal.remark(f"{where}. Check that their coordinates are on one grid.")
    return crs


def _between(xy: np.ndarray, other: np.ndarray) -> float:
    """The distance between the boxes round two sets of points."""
    gaps = np.maximum(xy.min(axis=0) - other.max(axis=0), other.min(axis=0) - xy.max(axis=0))
    return float(np.hypot(*np.maximum(gaps, 0)))


def _new_names(parts: Sequence[Investigation]) -> Iterator[dict[str, str]]:
    """For each part, the names that another has too, as "BH1 (file)"."""
    names = [
        dict.fromkeys([*part.collars, *part.logs, *(one.borehole for one in part.observed)])
        for part in parts
    ]
    counts = Counter(name for own in names for name in own)
    stems = [PurePath(part.source.file).stem for part in parts]
    for number, (own, stem) in enumerate(zip(names, stems), start=1):
        label = stem if stems.count(stem) == 1 else f"{stem} {number}"
        new = {}
        for name in (name for name in own if counts[name] > 1):
            new[name] = f"{name} ({label})"
            while new[name] in counts:
                new[name] += "'"
        yield new


def _rename(part: Investigation, names: Mapping[str, str]) -> None:
    def new(name: str) -> str:
        return names.get(name, name)

    for collar in part.collars.values():
        collar.name = new(collar.name)
    for record in part.records:
        record.borehole = new(record.borehole)
    part.collars = {collar.name: collar for collar in part.collars.values()}
    part.logs = {new(name): log for name, log in part.logs.items()}
    part.tilts = {new(name): tilt for name, tilt in part.tilts.items()}
    part.vertical = set(map(new, part.vertical))
    part.observed = [one._replace(borehole=new(one.borehole)) for one in part.observed]
    findings = [found._replace(borehole=new(found.borehole)) for found in part.journal.findings]
    part.journal.findings = findings + [Finding(Rule.RENAMED, name) for name in names.values()]


def _has_only_units(part: Investigation) -> bool:
    return all(row.facies == row.unit for row in part.rows)


def _unify_units(rows: Sequence[Record], journal: Journal) -> None:
    """One spelling for each unit, and for a bare code the name that another file gives it."""
    meanings = defaultdict(set)
    for code, unit in {(row.unit_code, row.unit) for row in rows if row.unit_code}:
        meanings[code_key(code)].add(unit)
    spelt = commonest_spellings(row.unit for row in rows)
    full = {}
    for unit in sorted(filter(None, spelt)):
        names = {spelt[name] for name in meanings.get(code_key(unit), ())}
        if len(names) == 1:
            full[unit] = names.pop()
            journal.remark(
                f"The unit {quoted(unit)} is {quoted(full[unit])}, as another file says."
            )
        elif spelt[unit] not in ("", unit):
            journal.add(
                Finding(Rule.CODE_SPELLING, detail=f"{quoted(unit)} = {quoted(spelt[unit])}")
            )
    for row in rows:
        name = full.get(row.unit) or spelt[row.unit] or row.unit
        row.unit_code = row.unit if row.unit in full else row.unit_code
        row.unit = name
