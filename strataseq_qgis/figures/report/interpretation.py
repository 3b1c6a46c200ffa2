"""The report's chapter on what the geologist has put in: edits, and interpreted points."""

from __future__ import annotations

from collections.abc import Iterator

from ...core.checking.units.review import described
from ...core.checking.wording import in_words
from ...core.data.edits import Edit
from ...core.data.names import as_written
from ...core.progress import Progress
from .markup import Html, swatch, table, tag
from .subject import Subject


def interpretation_chapter(subject: Subject, progress: Progress) -> Iterator[Html]:
    """Nothing, if there are neither. All are listed, since the model rests on them."""
    edits = subject.model.edits
    if edits.stretches:
        yield tag("h3", "Edits")
        yield tag(
            "p",
            "These stretches were given their unit by interpretation, not by the logs. The model "
            "takes each as certain, and its neighbours are read in that light.",
        )
        header = ["Borehole", "Depth (m)", "Interpreted as", "Logged as", "Description"]
        yield table(header, (_edit_row(subject, edit) for edit in edits.stretches), "described")
    if edits.points:
        yield tag("h3", "Interpreted points")
        yield tag(
            "p",
            "Nothing was drilled at these places. The model takes each as certain, so near them it "
            "shows less doubt than the boreholes alone would leave.",
        )
        shown = 4 + subject.has_levels
        rows = (
            [_unit(subject, unit), f"{x:.1f}", f"{y:.1f}", f"{depth:.2f}", f"{level:.2f}"][:shown]
            for x, y, unit, depth, level in edits.points
        )
        yield table(["Base of", "x", "y", "Depth (m)", "Level (m)"][:shown], rows)


def _edit_row(subject: Subject, edit: Edit) -> list[str]:
    holes = subject.model.boreholes
    row = holes.ids.index(edit.borehole)
    met = (
        code for top, bottom, code in holes.units[row] if top < edit.bottom and edit.top < bottom
    )
    return [
        edit.borehole,
        f"{edit.top:.2f} to {edit.bottom:.2f}",
        _unit(subject, edit.unit),
        in_words([as_written(code) for code in dict.fromkeys(met)]) or "–",
        described(holes, row, edit.top, edit.bottom) or "–",
    ]


def _unit(subject: Subject, name: str) -> Html:
    return swatch(as_written(name), subject.colours[subject.model.units.index(name)])
