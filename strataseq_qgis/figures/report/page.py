"""report.html: one self-contained page that shows the ground, and says whether to trust it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from ...core.checking.remarks import Verdict
from ...core.checking.wording import counted
from ...core.fitting.model import Model
from ...core.progress import Progress, part, silent
from ...core.units.suggestion.column import suggestion_notes
from ...formats.staging import staged_file
from ..fonts import font_notes
from .correlation import layers_chapter, logs_chapter
from .ground import ground_chapter
from .interpretation import interpretation_chapter
from .markup import Html, folded, join, page, tag, unbroken
from .statistics import diagnostics_chapter, is_diagnostic, parameters_chapter, settings_chapter
from .subject import Subject

_STATUS = "Writing the report"
_OPEN_NOTES, _MOST_NOTES = 8, 500


def write_report(
    model: Model,
    path: str | os.PathLike[str],
    notes: Sequence[str] = (),
    progress: Progress | None = None,
    *,
    colours: Mapping[str, str] | None = None,
) -> Verdict:
    """Write the report and return its verdict. ``notes`` join those of the input and the fit.

    ``colours`` are ``#rrggbb`` by facies or unit. A unit's colour in the column comes first.
    """
    report = progress or silent
    at_head = suggestion_notes(model.notes)
    of_fit = [note for note in model.notes if not is_diagnostic(note) and note not in at_head]
    all_notes = [*font_notes(model), *model.boreholes.notes, *of_fit, *notes]
    share, chapters = 0.0, {}
    # Measurements are made when a chapter first needs them, so they report its share.
    subject = Subject(model, all_notes, lambda: report(share, _STATUS), colours)
    for done, (title, chapter) in enumerate(_CHAPTERS.items(), start=1):
        share = done / (len(_CHAPTERS) + 1)
        steady = part(report, share, share)
        pieces = []
        for piece in chapter(subject, steady):
            steady(0, _STATUS)
            pieces.append(piece)
        if pieces:
            chapters[title] = tag("section", tag("h2", title), pieces, id=_anchor(title))
    text = page("StrataSeq ground model report", _opening(subject, chapters), chapters.values())
    with staged_file(path) as scratch:
        scratch.write_bytes(text.encode("utf-8", "replace"))
    return subject.verdict


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def _opening(subject: Subject, titles: Iterable[str]) -> Html:
    model, judged = subject.model, subject.verdict
    suggested = suggestion_notes(model.notes)
    summary = [
        counted(len(model.boreholes), "borehole"),
        counted(len(model.outcrops), "outcrop") if model.outcrops else "",
        counted(len(edits), "edit") if (edits := model.edits.stretches) else "",
        counted(len(points), "interpreted point") if (points := model.edits.points) else "",
        counted(len(model.units), "suggested unit" if suggested else "unit")
        if model.units
        else f"{counted(len(model.parent), 'layer')} of {len(model.facies)} facies",
        f"modelled to {model.max_depth:.4g} m below ground" if np.isfinite(model.max_depth) else "",
        _crs_name(model.boreholes.crs),
    ]
    links = (tag("a", title, href=f"#{_anchor(title)}") for title in titles)
    return tag(
        "header",
        tag("h1", "Ground model report"),
        tag("p", " · ".join(filter(None, summary)), class_="quiet"),
        tag("nav", links),
        tag("p", judged.headline, class_=f"verdict brief {judged.level}"),
        (tag("p", note) for note in suggested),
    )


def _crs_name(crs: str | None) -> str:
    in_wkt = re.search(r'"([^"]*)"', crs or "")
    return in_wkt[1] if in_wkt else crs or "local grid"


def _verdict(subject: Subject, progress: Progress) -> Iterator[Html]:
    judged = subject.verdict
    findings = (tag("li", tag("b", f"{f.topic}. "), unbroken(f.text)) for f in judged.findings)
    steps = [finding.advice for finding in judged.findings if finding.advice]
    steps.append(
        "Cross-validate the model to see how well it predicts. Chains that agree show only that "
        "the calculation has settled, not that the model suits this ground."
    )
    yield tag(
        "section",
        tag("h3", judged.headline),
        tag("ul", findings),
        tag("h3", "What to do next"),
        tag("ol", (tag("li", step) for step in steps)),
        class_=f"verdict {judged.level}",
    )
    yield _notes(subject.notes)


def _notes(notes: Sequence[str]) -> Html:
    items = [tag("li", note) for note in dict.fromkeys(notes)]
    heading = tag("h3", "What was assumed, changed or left out")
    if not items:
        return join(heading, tag("p", "Nothing: the input was used as it came."))
    rest = items[_OPEN_NOTES:_MOST_NOTES]
    if len(items) > _MOST_NOTES:
        rest.append(tag("li", f"… and {len(items) - _MOST_NOTES:,} more, which the log lists."))
    more = folded(counted(len(items) - _OPEN_NOTES, "more note"), tag("ul", rest)) if rest else ""
    return join(heading, tag("ul", items[:_OPEN_NOTES]), more)


_CHAPTERS = {
    "The ground": ground_chapter,
    "Verdict": _verdict,
    "Interpretation": interpretation_chapter,
    "Logs": logs_chapter,
    "Layers": layers_chapter,
    "Parameters": parameters_chapter,
    "Diagnostics": diagnostics_chapter,
    "Settings": settings_chapter,
}
