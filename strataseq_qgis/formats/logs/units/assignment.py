"""Each row's unit, under the name that a geologist would print."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..findings import Journal, quoted, some
from ..records import Record
from ..roles import Fields
from .choice import Coding, choose, read_codings
from .names import from_descriptions, from_legend, from_partner, short_codes
from .spelling import code_key
from .unnamed import name_cover_and_rock


def assign_units(
    fields: Fields,
    records: Sequence[Record],
    logs: Mapping[str, list[Record]],
    legend: Mapping[str, Mapping[str, str]],
    journal: Journal,
) -> None:
    """Set each record's unit. Where units are all that is logged, its facies is the same."""
    codings = read_codings(fields, records, logs)
    coding = choose(codings, fields, legend, journal)
    if coding is None:
        return
    others = [other for other in codings if other is not coding]
    as_logged = all(code_key(record.facies) == code_key(c) for record, c in coding.codes.items())
    described = any(record.description for record in coding.codes)
    stands_for_facies = coding.as_facies and as_logged
    names = from_legend(coding, legend.get(coding.heading, {}))
    if described or not stands_for_facies:  # else the codes name the layers, as they always have
        names = from_descriptions(coding) | from_partner(coding, others) | names
    short = short_codes(coding, others)
    for record, code in coding.codes.items():
        record.unit = names.get(code, code)
        brief = short.codes.get(record, code) if short else code
        record.unit_code = brief if code_key(brief) != code_key(record.unit) else ""
    rows = [record for log in logs.values() for record in log]
    if (stands_for_facies and not (described and names)) or not any(row.facies for row in rows):
        for record in rows:
            record.facies = record.unit
    journal.findings += coding.findings
    _report(coding, [other for other in others if other is not short], fields, journal)
    if coding.heading.startswith("GEOL_") and not coding.as_facies:
        name_cover_and_rock(logs, journal)


def _report(coding: Coding, others: Sequence[Coding], fields: Fields, journal: Journal) -> None:
    units = {record.unit: record.unit_code for record in coding.codes}
    named = [f"{unit[:60]} ({code})" if code else unit[:60] for unit, code in units.items()]
    rivals = [quoted(other.heading) for other in others if fields.picked("unit") is None]
    passed_over = f" (not {some(rivals, 3)})" if rivals else ""
    journal.remark(
        f"Units were read from {quoted(coding.heading)}{passed_over}: {some(named, 12)}."
    )
    if all(record.facies == record.unit for record in coding.codes):
        journal.remark("No lithology is given beside the units, so each unit is its own facies.")
