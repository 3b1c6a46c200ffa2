"""From what is logged to facies: spellings, gaps, the mapping table and its draft."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....core.data.limits import MAX_FACIES
from ....core.errors import InputError
from ..findings import Finding, Journal, Rule, quoted, some
from ..headings import fold
from ..numbers import DITTO_MARKS, is_missing
from ..options import Options
from ..records import Record
from ..table import Table, as_text
from .lithology import (
    UNKNOWN,
    from_description,
    from_legend_code,
    from_soil_code,
    is_bare_lithology,
    main_nouns,
    means_not_seen,
    means_unknown,
)

_TARGET_HEADINGS = ("facies", "fazies", "group", "new", "to")
_SOURCE_HEADINGS = ("code", "published", "raw", "logged", "original", "old", "from", "value")
_ORIGINS = ("made_ground", "topsoil", "till")
_OWN_CODES = "106"  # the customary legend codes of topsoil and made ground end before this
_AS_ABOVE = re.compile(
    r"(?:(?:same )?as (?:above|before)|ditto|idem|wie (?:oben|vor)|desgl|come sopra|als boven"
    r"|zoals boven|igual (?:que el|al) anterior)\b",
    re.IGNORECASE,
)


class DraftRow(NamedTuple):
    """One line of a draft mapping table."""

    code: str
    facies: str
    rows: int
    metres: float
    example: str


@dataclass(frozen=True)
class Vocabulary:
    """What kind of thing the facies column holds."""

    legend_codes: bool  # of AGS
    free_text: bool
    legend: Mapping[str, str]  # what the file says its codes mean
    scheme: str | None = None  # the standard that the codes follow
    imported: bool = False


def key(text: str) -> str:
    """Equal for names that differ only in case, spaces or a last full stop."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).removesuffix(".")


def mapping_from_table(table: Table) -> dict[str, str]:
    """The column headed "facies" (else the second) for each value of the first of the others."""
    header = [fold(heading) for heading in table.header]
    if len(header) < 2:
        raise InputError(
            f"The mapping table {table.name} needs two columns: the code or description as it is "
            "logged, and the facies. 'Check borehole logs' writes a draft of one."
        )
    usable = [at for at, heading in enumerate(header) if heading != "fid" or len(header) == 2]
    target = next((header.index(name) for name in _TARGET_HEADINGS if name in header), usable[1])
    others = [at for at in usable if at != target]
    source = next((at for at in others if header[at] in _SOURCE_HEADINGS), others[0])
    pairs = [(row[source], row[target]) for row in table.rows]
    if table.delimiter and not {*header} & {*_TARGET_HEADINGS, *_SOURCE_HEADINGS}:
        pairs.insert(0, (table.header[source], table.header[target]))  # it may have no headings
    return checked_mapping(pairs, f"The mapping table {table.name}")


def checked_mapping(pairs: Sequence[tuple[object, object]], name: str) -> dict[str, str]:
    """The facies for the `key` of each code."""
    mapping: dict[str, str] = {}
    for code, facies in ((as_text(code), as_text(facies)) for code, facies in pairs):
        if code and key(earlier := mapping.setdefault(key(code), facies)) != key(facies):
            raise InputError(
                f"{name} gives {quoted(code)} two facies, {quoted(earlier)} and {quoted(facies)}. "
                "Remove one of them."
            )
    return mapping


def fill_dittos(log: Sequence[Record], mapping: Mapping[str, str], journal: Journal) -> None:
    """Give an interval that is logged "as above" the code of the one above it."""
    ordered = sorted(log, key=lambda record: record.top)
    for above, record in zip(ordered, ordered[1:]):
        ditto = record.code.casefold() in DITTO_MARKS or _AS_ABOVE.match(record.code)
        if ditto and key(record.code) not in mapping:
            record.code, record.original = above.code, above.original
            journal.add(record.finding(Rule.DITTO, above.code[:40]))


def is_detailed(records: Sequence[Record], vocabulary: Vocabulary) -> bool:
    """Whether what is logged must be grouped before it can be modelled."""
    return vocabulary.legend_codes or vocabulary.free_text or len(_by_code(records)) > MAX_FACIES


def check_mapping(records: Sequence[Record], mapping: Mapping[str, str]) -> None:
    by_code = _by_code(records)
    if by_code and not by_code.keys() & mapping.keys():
        raise InputError(
            "The mapping table has none of the facies that are logged, such as "
            f"{some([quoted(rows[0].code) for rows in by_code.values()], 3)}. Put those in its "
            "first column, or pick the facies column that it was written for."
        )


def assign_facies(
    records: Sequence[Record], vocabulary: Vocabulary, options: Options, journal: Journal
) -> None:
    """Set each record's facies, which stays empty for a gap."""
    by_code, group, mapping = _by_code(records), bool(options.group), options.mapping or {}
    grouped: dict[str, set[str]] = defaultdict(set)
    for code, rows in by_code.items():
        lithology = _lithology(rows, vocabulary, journal) if group and code not in mapping else None
        gap = code not in mapping and not lithology and _is_gap(rows[0].code, vocabulary)
        if lithology:
            grouped[lithology].add(rows[0].code)
        elif code not in mapping and not gap and (group or mapping):
            rule = Rule.UNGROUPED if group else Rule.UNMAPPED
            journal.add(Finding(rule, detail=f"{quoted(rows[0].code)} in {rows[0].borehole}"))
        for record in rows:
            record.facies = "" if gap else mapping.get(code, lithology or record.code)
    if group:
        _report_groups(grouped, vocabulary, journal)
    if group or not options.headings.get("facies"):
        _describe_uncoded(records, vocabulary, options, journal)
    unify_spellings(records, journal)


def draft_mapping(records: Sequence[Record], vocabulary: Vocabulary) -> list[DraftRow]:
    """A facies for each thing logged: the one it was given, else its main lithology."""
    draft = []
    originals = [replace(record, code=record.original) for record in records]
    for rows in _by_code(originals).values():
        code, given = rows[0].code, rows[0].facies
        facies = given
        if key(given) == key(code):
            facies = _lithology(rows, vocabulary, Journal()) or from_legend_code(code) or given
        example = next((record.description for record in rows if record.description), "")
        example = vocabulary.legend.get(code) or ("" if example == code else example)
        metres = round(sum(record.bottom - record.top for record in rows), 2)
        draft.append(DraftRow(code, facies or UNKNOWN, len(rows), metres, example))
    return sorted(draft, key=lambda row: (row.facies, -row.metres, row.code))


def _by_code(records: Sequence[Record]) -> dict[str, list[Record]]:
    keys = {code: key(code) for code in {record.code for record in records}}
    by_code = defaultdict(list)
    for record in records:
        if record.code:
            by_code[keys[record.code]].append(record)
    return by_code


def _is_gap(code: str, vocabulary: Vocabulary) -> bool:
    if vocabulary.legend_codes and from_legend_code(code) == UNKNOWN:
        return True
    return is_missing(code) or means_unknown(code) or means_unknown(vocabulary.legend.get(code, ""))


def _lithology(rows: Sequence[Record], vocabulary: Vocabulary, journal: Journal) -> str | None:
    """By what the file says a code means, the code itself, or most of its descriptions."""
    code = rows[0].code
    if _is_gap(code, vocabulary):
        return None
    meant = from_description(vocabulary.legend.get(code, ""))
    plain = from_description(code) or (
        vocabulary.scheme and from_soil_code(code, vocabulary.scheme)
    )
    if plain and meant in (None, plain):
        return plain
    meant = meant or (from_legend_code(code) if vocabulary.legend_codes else None)
    texts = [record.description for record in rows[:200]]
    votes = Counter(filter(None, map(from_description, texts)))
    if meant:
        del votes[UNKNOWN]
    described = max(sorted(votes), key=votes.__getitem__, default=None)
    if not (meant and described) or described == meant:
        return meant or described
    # Fill, topsoil and till are described by their grains, so that is no contradiction.
    of_origin = meant in _ORIGINS and (vocabulary.legend.get(code) or code < _OWN_CODES)
    if of_origin or 4 * sum(meant in main_nouns(text) for text in texts) >= sum(votes.values()):
        return meant
    journal.add(Finding(Rule.OVERRULED, detail=f"{quoted(code)} is {described}, not {meant}"))
    return described


def _describe_uncoded(
    records: Sequence[Record], vocabulary: Vocabulary, options: Options, journal: Journal
) -> None:
    """Fall back on descriptions, unless that would set main lithologies among other codes."""
    mapping = options.mapping or {}
    coded = {record.borehole for record in records if record.facies}
    spelt = {key(name): name for name in {record.facies for record in records} if name}
    plain = all(map(is_bare_lithology, spelt.values()))
    codes = {record.code for record in records if not record.facies}
    lacking = {code for code in codes if key(code) not in mapping and _is_lacking(code, vocabulary)}
    for record in records:
        if record.code not in lacking or not record.description:
            continue
        lithology = from_description(record.description)
        if not lithology or lithology == UNKNOWN or means_not_seen(record.description):
            continue
        facies = mapping.get(lithology, spelt.get(lithology, lithology))
        fits = not vocabulary.imported and (key(facies) in spelt or (plain and record.code))
        if options.group or fits or record.borehole not in coded:
            record.facies, record.original = facies, lithology
            journal.add(record.finding(Rule.DESCRIBED, record.facies))


def _is_lacking(code: str, vocabulary: Vocabulary) -> bool:
    """Whether a gap's code leaves room for its description. An import's "unknown" is final."""
    meaning = vocabulary.legend.get(code, "")
    unseen = means_not_seen(code) or (means_unknown(meaning) and means_not_seen(meaning))
    return is_missing(code) or not (unseen or vocabulary.imported)


def _report_groups(grouped: dict[str, set[str]], vocabulary: Vocabulary, journal: Journal) -> None:
    groups = [
        f"{name} ({len(codes):,})" if vocabulary.free_text else f"{name} ({some(sorted(codes))})"
        for name, codes in sorted(grouped.items())
    ]
    if groups and vocabulary.scheme:
        journal.remark(f"The codes were read as {vocabulary.scheme} soil symbols.")
    if groups:
        journal.remark(
            f"What is logged was grouped by its main lithology: {', '.join(groups)}. To group it "
            "otherwise, edit the draft mapping table of 'Check borehole logs'."
        )


def unify_spellings(records: Sequence[Record], journal: Journal) -> None:
    """Give each facies its commonest spelling, and none to those that mean a gap."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    for spelling, count in Counter(record.facies for record in records).items():
        spellings[key(spelling)][spelling] = count
    names = {}
    for counts in spellings.values():
        commonest = max((count, -len(spelling), spelling) for spelling, count in counts.items())[2]
        name = unicodedata.normalize("NFC", " ".join(commonest.split()))
        if is_missing(name) or means_unknown(name):
            name = ""
        elif len(counts) > 1:
            journal.add(Finding(Rule.SPELLING, detail=" = ".join(map(quoted, sorted(counts)))))
        names.update(dict.fromkeys(counts, name))
    for record in records:
        record.facies = names[record.facies]
