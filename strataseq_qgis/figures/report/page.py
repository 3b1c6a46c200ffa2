"""report.html: one self-contained page that says whether to trust a fit, and shows why."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.checking.assessment import RHAT_LIMIT, SURE, Assessment
from ...core.checking.verdict import Verdict, counted, verdict
from ...core.fitting.model import Model
from ...core.progress import Progress, part, silent
from ...core.sections.line import line_through_site
from ...formats.staging import staged_file
from ..fonts import font_notes
from ..section.screen import site_figure
from . import chains, tables
from .markup import Html, folded, join, page, picture, tag
from .plans import logs_to_show, parent_and_logs, site_plan

_STATUS = "Writing the report"
_OPEN_NOTES, _MOST_NOTES = 8, 500
_OPEN_READINGS, _MOST_READINGS = 12, 300
_OPEN_ROWS = 14  # a table of plots for more layers than this starts folded
_FIGURES = "R-hat"  # the note that has this word belongs among the diagnostics


def write_report(
    model: Model,
    path: str | os.PathLike[str],
    notes: Sequence[str] = (),
    progress: Progress | None = None,
) -> Verdict:
    """Write the report and return its verdict. ``notes`` join those of the input and the fit."""
    report = progress or silent
    facts = Assessment(model, lambda: report(0, _STATUS))
    judged = verdict(facts)
    of_fit = [note for note in model.notes if _FIGURES not in note]
    all_notes = [*font_notes(model), *model.boreholes.notes, *of_fit, *notes]
    body = [_opening(model), _verdict(judged), _notes(all_notes)]
    for done, (title, chapter) in enumerate(_CHAPTERS.items(), start=1):
        share = done / (len(_CHAPTERS) + 1)
        steady = part(report, share, share)
        pieces = [tag("h2", title, id=_anchor(title))]
        for piece in chapter(facts, steady):
            steady(0, _STATUS)
            pieces.append(piece)
        body.append(tag("section", pieces))
    with staged_file(path) as scratch:
        scratch.write_bytes(page("StrataSeq ground model report", *body).encode("utf-8", "replace"))
    return judged


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def _opening(model: Model) -> Html:
    summary = [
        counted(len(model.boreholes), "borehole"),
        counted(len(model.outcrops), "outcrop") if model.outcrops else "",
        f"{counted(len(model.parent), 'layer')} of {len(model.facies)} facies",
        f"modelled to {model.max_depth:.4g} m below ground" if np.isfinite(model.max_depth) else "",
        _crs_name(model.boreholes.crs),
    ]
    links = (tag("a", title, href=f"#{_anchor(title)}") for title in _CHAPTERS)
    return tag(
        "header",
        tag("h1", "Ground model report"),
        tag("p", " · ".join(filter(None, summary)), class_="quiet"),
        tag("nav", links),
    )


def _crs_name(crs: str | None) -> str:
    in_wkt = re.search(r'"([^"]*)"', crs or "")
    return in_wkt[1] if in_wkt else crs or "local grid"


def _verdict(judged: Verdict) -> Html:
    findings = (tag("li", tag("b", f"{f.topic}. "), _unbroken(f.text)) for f in judged.findings)
    steps = [finding.advice for finding in judged.findings if finding.advice]
    steps.append(
        "Cross-validate the model to see how well it predicts. Chains that agree show only that "
        "the calculation has settled, not that the model suits this ground."
    )
    return tag(
        "section",
        tag("h2", judged.headline),
        tag("ul", findings),
        tag("h3", "What to do next"),
        tag("ol", (tag("li", step) for step in steps)),
        class_=f"verdict {judged.level}",
    )


def _unbroken(text: str) -> str:
    """Keep a figure on one line with its unit."""
    return re.sub(r"(?<=\d) m\b", "\u00a0m", text)


def _notes(notes: list[str]) -> Html:
    items = [tag("li", note) for note in dict.fromkeys(notes)]
    heading = tag("h3", "What was assumed, changed or left out")
    if not items:
        return join(heading, tag("p", "Nothing: the input was used as it came."))
    rest = items[_OPEN_NOTES:_MOST_NOTES]
    if len(items) > _MOST_NOTES:
        rest.append(tag("li", f"… and {len(items) - _MOST_NOTES:,} more, which the log lists."))
    more = folded(counted(len(items) - _OPEN_NOTES, "more note"), tag("ul", rest)) if rest else ""
    return join(heading, tag("ul", items[:_OPEN_NOTES]), more)


def _site(facts: Assessment, progress: Progress) -> Iterator[Html]:
    plan = site_plan(facts, line_through_site(facts.model.boreholes))
    yield picture(
        plan, "Site plan", "Grid north is up. The deeper the borehole, the larger its dot."
    )


def _layers(facts: Assessment, progress: Progress) -> Iterator[Html]:
    model = facts.model
    origin = (
        "It was derived from the logs, as an order that holds them all; if you know the "
        "succession better, give your own."
        if model.settings.parent_derived
        else "It is the one that was given."
    )
    yield tag(
        "p",
        "The parent sequence is the order of the layers from the ground down. Any layer may pinch "
        f"out, so each log shows only some of them. {origin} The figures below are those of the "
        "boreholes that meet each layer. Where one ends before it has bottomed the layer, the "
        "thickness is the model's estimate, and stops at the model's depth.",
    )
    yield tables.layer_table(facts)
    rows = logs_to_show(facts, line_through_site(model.boreholes))
    chosen = (
        f" These are the most doubtful of the {len(model.boreholes):,}, and a spread of the rest."
        if len(rows) < len(model.boreholes)
        else ""
    )
    yield tag("h3", "The logs")
    yield tag(
        "p",
        "Logs run from A to A′, and each interval bears the number of its likeliest layer. "
        f"An orange bar and a question mark show where that is less than {SURE:.0%} sure.{chosen}",
    )
    for figure in parent_and_logs(facts, rows):
        yield picture(figure, "The parent sequence beside the logs")


def _section(facts: Assessment, progress: Progress) -> Iterator[Html]:
    yield picture(
        site_figure(facts.model, progress),
        "A section through the site",
        "The most likely facies along A–A′. Thin or uncertain layers reach further than this view "
        "shows: the section dock gives their probability, along any line.",
    )


def _readings(facts: Assessment, progress: Progress) -> Iterator[Html]:
    model, doubtful = facts.model, facts.doubtful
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
        yield tables.readings_table(model, doubtful[:_OPEN_READINGS])
    if rest := doubtful[_OPEN_READINGS:_MOST_READINGS]:
        in_order = sorted(rest, key=lambda found: (found.borehole, found.interval.top))
        yield folded(f"The next {len(rest)}, by borehole", tables.readings_table(model, in_order))


def _parameters(facts: Assessment, progress: Progress) -> Iterator[Html]:
    yield tag(
        "p",
        "Medians with 90% intervals; for smoothness, the likeliest value and its probability.",
    )
    yield tables.parameter_table(facts)
    meanings = [tables.MEANINGS[name] for name in tables.shown_parameters(facts.model)]
    meanings += [
        ("R-hat", f"1 if the chains agree, above {RHAT_LIMIT} if not; the worst of p, μ, β and α"),
        ("ESS", "how many independent draws the run is worth; the least of the same four"),
    ]
    items = (tag("li", tag("b", name.split(" (")[0]), f": {text}.") for name, text in meanings)
    yield tag("small", tag("ul", items))


def _diagnostics(facts: Assessment, progress: Progress) -> Iterator[Html]:
    model, is_open = facts.model, len(facts.holders) <= _OPEN_ROWS
    yield from (tag("p", note) for note in model.notes if _FIGURES in note)
    yield tag("h3", "Thickness distributions")
    yield picture(
        chains.thickness_distributions(model, progress),
        "The distribution of thickness of each facies",
        "The blue line should keep near the grey band; where it leaves it, the model describes "
        "that facies badly. Logged beds may well be thicker, since one bed can be several layers. "
        "Beds in which a borehole ends count as at least as thick as logged.",
    )
    yield tag("h3", "Layer thickness along the chains")
    yield picture(
        chains.readings_along_chains(facts),
        "The layers of the most doubtful boreholes along the chains",
        "The most doubtful boreholes, in one draw after another. Layers that hardly change are "
        "grey. Flicker is uncertainty that the results allow for; chains that look unlike each "
        "other disagree.",
    )
    yield tag("h3", "Traces")
    yield tag("p", chains.chain_key(model), "should overlap, and none should drift.")
    likelihood = chains.likelihood_trace(model, progress)
    if likelihood is None:
        yield tag("p", "The log-likelihood would take too long at this size, and is not shown.")
    else:
        yield tag("figure", likelihood, tag("figcaption", "Complete-data log-likelihood."))
    yield folded("Traces of the parameters", chains.trace_table(facts), is_open=is_open)
    yield tag("h3", "What the logs taught the model")
    yield tag(
        "p",
        "Bars show each parameter after the logs are seen (the posterior), and the line before "
        "(the prior). Where they are alike, the logs say little. The scales of μ, β and α are "
        "logarithmic.",
        " A prior that comes from the first correlation of these same logs (see Priors among the "
        "settings) makes intervals somewhat narrow."
        if model.settings.anchors
        else "",
    )
    yield folded("Posteriors against priors", chains.histogram_table(facts), is_open=is_open)
    yield tag("h3", "Parameters that trade off")
    yield tag(
        "p",
        "A sloping cloud means that the logs fix a blend of two parameters better than either.",
    )
    yield folded("Shape and range against scale", chains.scatter_table(facts), is_open=is_open)


def _settings(facts: Assessment, progress: Progress) -> Iterator[Html]:
    yield tables.settings_table(facts.model)
    yield tag(
        "p",
        "Made with StrataSeq, after the method of Allard, Fabbri and Gaetan, ",
        tag(
            "cite",
            "Modeling and simulating depositional sequences using latent Gaussian random fields",
        ),
        ".",
        class_="quiet",
    )


_CHAPTERS = {
    "Site plan": _site,
    "Layers": _layers,
    "Section": _section,
    "Readings": _readings,
    "Parameters": _parameters,
    "Diagnostics": _diagnostics,
    "Settings": _settings,
}
