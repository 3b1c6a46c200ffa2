"""What to look at first in a model with units."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...data.boreholes import Boreholes
from ...data.names import as_written
from ...fitting.model import Model
from ...progress import Progress, silent
from ...sampler.paths import TOUCHING
from ..assessment import SURE
from ..wording import depths
from .assessment import SPLIT, UnitAssessment, in_doubt
from .codes import places_of
from .rereading import reread
from .rows import LogStretch, merged

GAVE_WAY, CONTRADICTED, IN_DOUBT = "gave way", "contradicted", "in doubt"


class Query(NamedTuple):
    """A stretch of a log that needs a geologist's eye."""

    kind: str  # GAVE_WAY, CONTRADICTED or IN_DOUBT
    borehole: str
    top: float
    bottom: float
    code: str  # the logger's; empty if there is none
    units: tuple[str, str]  # the likeliest and the next; or what a code might be, and what it is
    reason: str
    description: str

    @property
    def place(self) -> str:
        return f"{self.borehole} at {depths(self.top, self.bottom)}"


def review_list(model: Model, progress: Progress = silent) -> list[Query]:
    """Of a model with units: see ``queries``."""
    if not model.units:
        return []
    return queries(UnitAssessment(model, lambda: progress(0, "Reading the logs")), progress)


def queries(facts: UnitAssessment, progress: Progress = silent) -> list[Query]:
    """The codes that gave way, then the rest by the metres that may be in the wrong unit.

    No edited stretch is among them, so an edit that confirms a unit also takes it off the list.
    """
    found = [*_gave_way(facts), *_contradicted(facts, progress), *_in_doubt(facts)]
    found.sort(key=lambda pair: (pair[1].kind != GAVE_WAY, -pair[0]))
    return [query for _, query in found]


def described(boreholes: Boreholes, row: int, top: float, bottom: float) -> str:
    """What the logger wrote about a stretch, or else its facies. Several rows bear depths."""

    def within(rows: Iterable[tuple[float, float, str]]) -> list[tuple[float, float, str]]:
        return [one for one in rows if min(one[1], bottom) - max(one[0], top) > TOUCHING]

    texts = within(boreholes.descriptions[row]) or [
        (upper, lower, facies.replace("_", " "))
        for upper, lower, facies in within(boreholes.logs[row])
    ]
    if len(texts) == 1:
        return texts[0][2]
    return "\n".join(f"{depths(upper, lower)}: {text}" for upper, lower, text in texts)


def _gave_way(facts: UnitAssessment) -> Iterator[tuple[float, Query]]:
    rows = (row for row in facts.rows if row.code and not row.edit and facts.kept(row) < 1)
    for one in merged(rows, lambda row: (row.code, facts.instead(row))):
        edited = facts.model.edits.of(facts.model.boreholes.ids[one.borehole])
        how = "taken as" if facts.kept(one) < 0.5 else "may be"
        why = "keep the order of the column" + " and this log's edits" * bool(edited)
        yield _of_code(GAVE_WAY, facts, one, f"{how} {{}}, to {why}")


def _contradicted(facts: UnitAssessment, progress: Progress) -> Iterator[tuple[float, Query]]:
    """The codes whose unit would surely be another, were their log not coded."""
    coded = [row for row in facts.rows if row.code and not row.edit]
    held = {(row.borehole, row.top) for row in coded if facts.kept(row) == 1}
    rows = (
        row
        for row in reread(facts.model, facts.rows, bool(facts.described), progress)
        if (row.borehole, row.top) in held and facts.kept(row) < 1 - SURE
    )
    witnesses = "its facies and the logs round it" if facts.described else "the logs round it"
    for one in merged(rows, lambda row: (row.code, facts.instead(row))):
        yield _of_code(CONTRADICTED, facts, one, f"{witnesses} point to {{}}")


def _of_code(kind: str, facts: UnitAssessment, one: LogStretch, but: str) -> tuple[float, Query]:
    """``but`` has a place for the name of the other unit."""
    model = facts.model
    units = facts.instead(one), places_of(model.column)[one.code]
    other, own = (as_written(model.units[unit]) for unit in units)
    reason = f"Logged as {own}, but {but.format(other)}."
    return one.length * (1 - facts.kept(one)), _query(kind, model, one, units, reason)


def _in_doubt(facts: UnitAssessment) -> Iterator[tuple[float, Query]]:
    rows = (row for row in facts.rows if in_doubt(row) and not row.code and not row.edit)
    for one in merged(rows, lambda row: frozenset(row.ranked[:2])):
        first, second = one.ranked[:2]
        reason = " or ".join(
            f"{as_written(facts.model.units[unit])} ({one.probability[unit]:.0%})"
            for unit in (first, second)
        )
        reason += "; the chains differ on it." if one.spread.max() > SPLIT else "."
        stake = one.length * (1 - one.probability[first])
        yield stake, _query(IN_DOUBT, facts.model, one, (first, second), reason)


def _query(kind: str, model: Model, one: LogStretch, units: tuple[int, int], reason: str) -> Query:
    holes, names = model.boreholes, (model.units[units[0]], model.units[units[1]])
    text = described(holes, one.borehole, one.top, one.bottom)
    return Query(kind, holes.ids[one.borehole], one.top, one.bottom, one.code, names, reason, text)
