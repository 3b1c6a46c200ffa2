"""Which field of the intervals holds the units, if any does."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ....core.data.limits import MAX_FACIES
from ..beds.lithology import from_description, is_bare_lithology
from ..findings import Finding, Journal, Rule, quoted, some
from ..headings import is_length_unit, length_unit_of, unit_rank
from ..numbers import DITTO_MARKS
from ..records import Record, is_coded_import
from ..roles import Fields
from .spelling import code_key, commonest_spellings

_LONGEST_NAME = 7  # words, on average
_REPEATING = 0.9  # the share of codes that are lithologies, in a field that only repeats them


@dataclass(eq=False)
class Coding:
    """The codes in one field."""

    heading: str
    codes: dict[Record, str]  # of the rows that have one, each in its usual spelling
    as_facies: bool  # whether the facies was read from this field too
    findings: list[Finding]  # to report if the field is used


def read_codings(
    fields: Fields, records: Sequence[Record], logs: Mapping[str, list[Record]]
) -> list[Coding]:
    """The codes of every field that is headed like units, or was picked as such."""
    codings = []
    for at in fields.unit_positions():
        cells, findings = dict(zip(records, fields.table.cells(at))), []
        as_facies = at == fields.used.get("facies")
        for log in logs.values():
            ordered = sorted(log, key=lambda record: record.top)
            for above, record in zip(ordered, ordered[1:]):
                if as_facies and record.code != cells[record]:  # a ditto, already reported
                    cells[record] = record.code
                elif cells[record].casefold() in DITTO_MARKS:
                    cells[record] = cells[above]
                    findings.append(record.finding(Rule.CODE_DITTO, cells[above][:40]))
        usable = {record: cells[record] for log in logs.values() for record in log}
        spelt = commonest_spellings(usable.values())
        codes = {record: spelt[cell] for record, cell in usable.items() if spelt[cell]}
        findings += _respelt(spelt)
        if codes:
            codings.append(Coding(fields.table.header[at], codes, as_facies, findings))
    return codings


def _respelt(spelt: Mapping[str, str]) -> list[Finding]:
    variants = defaultdict(list)
    for cell, code in spelt.items():
        variants[code].append(quoted(cell))
    several = [sorted(cells) for code, cells in variants.items() if code and len(cells) > 1]
    return [Finding(Rule.CODE_SPELLING, detail=" = ".join(cells)) for cells in several]


def choose(
    codings: Sequence[Coding],
    fields: Fields,
    legend: Mapping[str, Mapping[str, str]],
    journal: Journal,
) -> Coding | None:
    """The field that was picked, else the one with the surest heading and the likeliest codes."""
    picked = fields.picked("unit")
    if picked is not None:
        codings = [coding for coding in codings if coding.heading == picked]
        if not codings:
            journal.remark(f"{quoted(picked)} holds no unit codes.")
    fit = []
    for coding in codings:
        objection = _objection(coding, legend.get(coding.heading, {}), picked is not None)
        if not objection or is_coded_import(fields.table.header):  # an import has judged already
            fit.append(coding)
        elif not coding.as_facies:
            journal.remark(f"{quoted(coding.heading)} was not taken as units: {objection}.")
    return min(fit, key=_doubt, default=None)


def _doubt(coding: Coding) -> tuple[int, float, bool]:
    return unit_rank(coding.heading) or 0, -_likeness(coding), not coding.as_facies


def _objection(coding: Coding, meanings: Mapping[str, str], picked: bool) -> str:
    """Why a field does not hold units, or nothing."""
    distinct = sorted(set(coding.codes.values()))
    examples = some([quoted(code) for code in distinct], 3)
    if all(is_length_unit(code) and length_unit_of(code) for code in distinct):
        return f"it holds units of length ({examples})"
    if not coding.as_facies and _repeats_lithology(coding, meanings):
        return f"it only repeats the lithology ({examples})"
    if picked:
        return ""
    if sum(len(code.split()) for code in distinct) > _LONGEST_NAME * len(distinct):
        return "it holds descriptions"
    if not coding.as_facies and _counts_rows(coding):
        return "it numbers the rows of each log. If these are units, pick it as the unit column"
    return ""


def _repeats_lithology(coding: Coding, meanings: Mapping[str, str]) -> bool:
    """Judged code by code, since one thick unit may well be called what it is made of."""
    logged: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    for record, code in coding.codes.items():
        if record.facies:
            logged[code][record.facies, record.code] += 1
    repeats = 0
    for code, counts in logged.items():
        name = meanings.get(code) or code
        agreeing = sum(n for row, n in counts.items() if _says(code, *row) or _says(name, *row))
        repeats += 2 * agreeing > sum(counts.values())
    return repeats >= _REPEATING * len(set(coding.codes.values()))


def _says(code: str, facies: str, logged: str) -> bool:
    """Whether a code is a row's lithology again: as it stands, cut short, or in other words."""
    if code_key(code) == code_key(logged) or code_key(facies).startswith(code_key(code)):
        return True
    return is_bare_lithology(code) and from_description(code) == from_description(facies)


def _by_log(coding: Coding) -> list[list[str]]:
    """Each log's codes from the top down."""
    ordered = sorted(coding.codes, key=lambda record: (record.borehole, record.top))
    logs = groupby(ordered, key=lambda record: record.borehole)
    return [[coding.codes[record] for record in log] for _, log in logs]


def _counts_rows(coding: Coding) -> bool:
    logs = _by_log(coding)
    counted = all(code == str(at) for log in logs for at, code in enumerate(log, start=1))
    return counted and max(map(len, logs)) > 1


def _likeness(coding: Coding) -> float:
    """The coded rows, counting less where codes come back down a log or are too many or few."""
    runs = [[code for code, _ in groupby(log)] for log in _by_log(coding)]
    in_order = sum(len(set(log)) for log in runs) / sum(map(len, runs))
    distinct = len(set(coding.codes.values()))
    count = 0.1 if distinct == 1 else min(1.0, MAX_FACIES / distinct)
    return len(coding.codes) * in_order**4 * count
