"""The report's chapters on how the logs were read: their units, and their layers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from ...core.checking.assessment import SURE
from ...core.checking.readings import IntervalReadings
from ...core.checking.units.assessment import UnitAssessment
from ...core.checking.units.review import CONTRADICTED, Query, queries
from ...core.checking.units.rows import LogStretch
from ...core.checking.wording import counted
from ...core.progress import Progress
from . import tables
from .logs import log_figures, logs_to_show
from .markup import Html, folded, picture, tag
from .subject import Subject

_OPEN_READINGS, _MOST_READINGS = 12, 300
_Row = TypeVar("_Row", IntervalReadings, LogStretch, Query)
_FIGURES = (
    "The figures are those of the boreholes that meet each layer. Where one ends before it has "
    "bottomed the layer, the thickness is the model's estimate, and stops at the model's depth."
)


def logs_chapter(subject: Subject, progress: Progress) -> Iterator[Html]:
    """The logs as the model reads them, then what is in doubt."""
    rows, count = logs_to_show(subject), len(subject.model.boreholes)
    yield tag(
        "p",
        "Logs run from A to A′. ",
        _legend(subject),
        f" These are the most doubtful of the {count:,}, and a spread of the rest."
        * (len(rows) < count),
    )
    for figure in log_figures(subject, rows):
        yield picture(figure, "The logs")
    yield from _units(subject, subject.units, progress) if subject.units else _readings(subject)


def _legend(subject: Subject) -> str:
    if subject.units is None:
        return (
            "Each interval bears the number of its likeliest layer. An orange bar and a question "
            f"mark show where that is less than {SURE:.0%} sure."
        )
    facies = ", and on their left the facies as logged" * bool(subject.units.described)
    edits = ", and a purple one an edit" * bool(subject.model.edits.stretches)
    return (
        f"They show the likeliest unit{facies}. An orange bar marks a unit that is in doubt{edits}."
    )


def _units(subject: Subject, facts: UnitAssessment, progress: Progress) -> Iterator[Html]:
    def tabled(stretches: Sequence[LogStretch]) -> Html:
        return tables.stretches_table(subject, stretches)

    yield tag("h3", "Stretches in doubt")
    doubts = [stretch for rivals in facts.doubts for stretch in rivals.stretches]
    yield tag(
        "p",
        f"For these, the longest first, no unit is {SURE:.0%} sure or the chains differ widely."
        if doubts
        else f"There are none: the unit of every row is at least {SURE:.0%} sure.",
        " The table of readings that comes with the results gives the unit of every row.",
    )
    yield from _first_and_rest(sorted(doubts, key=lambda one: -one.length), tabled)
    if facts.gave_way:
        yield tag("h3", "Codes that gave way")
        yield tag("p", "Where a log's codes contradict the column, as few as can be give way.")
        yield from _first_and_rest(facts.gave_way, tabled)
    if found := [one for one in queries(facts, progress) if one.kind == CONTRADICTED]:
        yield tag("h3", "Codes that their neighbours contradict")
        yield tag(
            "p",
            f"Had their logs no codes, these would be {SURE:.0%} sure to lie in another unit. The "
            "model keeps the codes, which may well be right: read the descriptions.",
        )
        yield from _first_and_rest(found, tables.queries_table)


def _readings(subject: Subject) -> Iterator[Html]:
    facts = subject.main
    doubtful = facts.doubtful
    yield tag("h3", "Readings")
    yield tag(
        "p",
        "A log gives the facies of an interval, but not which layer of that facies it is. It may "
        "also be two or more, written like 02+04, where those between have pinched out. The "
        "table of readings that comes with the results lists every interval.",
    )
    if not doubtful:
        yield tag("p", f"Here the layer of every interval is at least {SURE:.0%} sure.")
        doubtful = tuple(r for r in facts.readings if r.readings[0].probability < 0.98)
    if doubtful:
        yield tag("p", "Those that are most in doubt come first:")
    yield from _first_and_rest(doubtful, lambda rows: tables.readings_table(subject, rows))


def _first_and_rest(
    rows: Sequence[_Row], tabled: Callable[[Sequence[_Row]], Html]
) -> Iterator[Html]:
    if rows:
        yield tabled(rows[:_OPEN_READINGS])
    if rest := rows[_OPEN_READINGS:_MOST_READINGS]:
        in_order = sorted(rest, key=lambda row: (row.borehole, row.top))
        yield folded(f"The next {len(rest)}, by borehole", tabled(in_order))


def layers_chapter(subject: Subject, progress: Progress) -> Iterator[Html]:
    """Nothing, if each unit is just one layer."""
    model = subject.model
    if subject.units is None:
        origin = (
            "It was derived from the logs, as an order that holds them all; if you know the "
            "succession better, give your own."
            if model.settings.parent_derived
            else "It is the one that was given."
        )
        yield tag(
            "p",
            "The parent sequence is the order of the layers from the ground down. Any layer may "
            f"pinch out, so each log shows only some of them. {origin} {_FIGURES}",
        )
        yield tables.layer_table(subject, subject.main)
    elif len(model.parent) > len(model.units):
        yield tag(
            "p",
            "Inside each unit the facies lie in numbered layers, which never leave it. They carry "
            "the facies from log to log. Two like layers of one unit may trade beds from draw to "
            "draw, so quote units and facies, not these.",
        )
        listing = tables.layer_table(subject, subject.units.layers)
        yield folded(f"The {counted(len(model.parent), 'layer')}", tag("p", _FIGURES), listing)
