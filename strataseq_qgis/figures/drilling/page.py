"""One self-contained page: what the next holes buy, where they go and what they should find."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...core.checking.wording import counted
from ...core.data.names import as_written
from ...core.planning.advice import Scheme
from ...core.planning.doubt import DoubtMaps
from ...core.planning.holes import SURE, ProposedHole
from ...core.planning.remarks import worthwhile
from ..colours import facies_colours, unit_colours
from ..report.markup import Html, join, page, percent, picture, swatch, table, tag, unbroken
from . import pictures
from .subject import DrillingSubject

_MOST_LOGS = 16
_MEANING = (
    "The uncertainty is the standard deviation of the {}, as a root mean square over where it "
    "matters. That after drilling is an average over all that the holes may find: a surprise can "
    "leave more. In trials the holes mostly bought more than was promised, above all where few "
    "boreholes had proved the target. Each hole is taken to be logged down to it. Fit the model "
    "again when the first logs are in, and ask again."
)


def write_drilling_page(subject: DrillingSubject, maps: DoubtMaps, path: Path) -> None:
    """Write the page."""
    advice, (headline, *lines) = subject.advice, subject.conclusion
    model, words, warnings = advice.source.model, advice.question.words, subject.warnings
    basis = f"For the {words}, from a model of {counted(len(model.boreholes), 'borehole')}."
    verdict = tag("h2", unbroken(headline[:-1])), (tag("p", x) for x in (*lines, *warnings))
    level = "good" if worthwhile(advice) and not warnings else "caution"
    doubt = pictures.before_and_after(subject, maps)
    body = [
        tag("h1", "Where to drill next"),
        tag("p", basis, class_="quiet"),
        tag("div", verdict, class_=f"verdict {level}"),
        tag("h2", "When to stop"),
        picture(pictures.curve(advice), "Uncertainty against holes", _MEANING.format(words)),
        tag("h2", "Where the doubt lies"),
        picture(doubt, "Uncertainty before and after", "Grid north is up. Axes are in metres."),
    ]
    for title, (scheme, names) in zip(("The chosen holes", "Your plan"), subject.schemes):
        body += [tag("h2", title), _table(subject, scheme, names), *_logs(subject, scheme, names)]
    if notes := subject.notes:
        body += [tag("h2", "What was assumed"), tag("ul", (tag("li", note) for note in notes))]
    path.write_bytes(page("StrataSeq: where to drill next", *body).encode("utf-8", "replace"))


def _table(subject: DrillingSubject, scheme: Scheme, names: Sequence[str]) -> Html:
    question = subject.advice.question
    answer = question.words.partition(" of ")[0].capitalize()
    within = f", above {question.model.max_depth:g} m" * any(h.may_be_short for h in scheme.holes)
    header = [
        *("Rank", "Hole", "Easting", "Northing"),
        join("Drill to", tag("small", f"enough {SURE * 10:.0f} times in 10")),
        join("Chance of", tag("small", question.target.name + within)),
        join(answer, tag("small", "median (p10 to p90)")),
        join("Uncertainty", tag("small", "after this hole")),
    ]
    rows = (
        [
            *(str(rank), name, *(f"{value:.1f}" for value in hole.xy)),
            f"{hole.depth:.1f} m{' or more' * hole.may_be_short}",
            percent(hole.presence),
            _answer(hole),
            join(f"{scheme.spread[rank]:.2f} m ", tag("small", f"down {scheme.fall[rank]:.0%}")),
        ]
        for rank, (hole, name) in enumerate(zip(scheme.holes, names), start=1)
    )
    return table(header, rows, "figures")


def _answer(hole: ProposedHole) -> Html:
    low, median, high = ("deeper" if math.isnan(value) else f"{value:.1f}" for value in hole.answer)
    if math.isnan(hole.answer[1]):
        return join("below the model" if hole.may_be_short else "–")
    return join(f"{median} m ", tag("small", f"({low} to {high})"))


def _logs(subject: DrillingSubject, scheme: Scheme, names: Sequence[str]) -> Iterator[Html]:
    model, question = subject.advice.source.model, subject.advice.question
    holes, ranges = scheme.holes[:_MOST_LOGS], question.side != "thickness"
    units = unit_colours(model.column, subject.colours)
    facies = facies_colours(model.facies, subject.colours)
    caption = "The most likely logs" + f" of the first {len(holes)}" * (holes != scheme.holes)
    caption += ": units on the left, facies on the right." if units else "."
    caption += f" The bar marks p10, the median and p90 of the {question.words}." * ranges
    caption += " A bed may be likely and yet not show, if its depth is in doubt."
    figure = pictures.logs(holes, names[:_MOST_LOGS], units, facies, ranges)
    yield picture(figure, "Predicted logs", caption)
    for title, colours, met in (
        ("Units: ", units, {coded.unit for hole in holes for coded in hole.units}),
        ("Facies: ", facies, {interval.facies for hole in holes for interval in hole.log}),
    ):
        if met:
            key = ((swatch(as_written(n), c), " \u2003") for n, c in colours.items() if n in met)
            yield tag("p", title, key, class_="quiet key")
