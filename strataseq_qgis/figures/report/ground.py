"""The report's first chapter: the ground itself, as a table, a column, a plan and a section."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.checking.occurrence import (
    Meeting,
    facies_meetings,
    modelled_meetings,
    typical_thickness,
    unit_makeup,
    unit_meetings,
)
from ...core.checking.units.assessment import UnitAssessment
from ...core.checking.units.verdict import grave_doubts
from ...core.checking.wording import in_words
from ...core.data.names import as_written
from ...core.progress import Progress
from ..section.screen import site_figure
from .markup import Html, join, picture, swatch, table, tag
from .plan import ColumnBand, column_and_plan
from .subject import Subject

_MOST_BANDS = 12  # of a model without units
_LEAST_SHARE = 0.05  # of a unit, for a facies to be named


def ground_chapter(subject: Subject, progress: Progress) -> Iterator[Html]:
    """The table is of the boreholes; only the section shows what lies between them."""
    if subject.units:
        meetings = unit_meetings(subject.units)
        yield from _unit_table(subject, subject.units, meetings)
        title, bands = "Column", [_band(subject, *unit) for unit in enumerate(meetings)]
    else:
        yield from _facies_table(subject)
        title, bands = _layer_bands(subject)
    yield picture(
        column_and_plan(subject, title, bands),
        "The column and the site plan",
        "The deeper a borehole, the larger its dot. The column is not to scale.",
    )
    shown = "units" if subject.units else "facies"
    yield picture(
        site_figure(subject.model, progress, subject.own_colours),
        "A section through the site",
        f"The most likely {shown} along A–A′."
        + " Thin or uncertain layers reach further than this view shows." * (not subject.units),
    )


def _unit_table(
    subject: Subject, facts: UnitAssessment, meetings: Sequence[Sequence[Meeting]]
) -> Iterator[Html]:
    names, makeup = subject.main.names, unit_makeup(facts)
    doubts = [rivals.units for rivals in grave_doubts(facts)]
    rows = []
    for unit, (name, colour, own) in enumerate(zip(names, subject.colours, meetings)):
        mark = "†" * any(unit in pair for pair in doubts)
        made_of = [_makeup(makeup[unit])] * any(makeup)
        rows.append([swatch(tag("b", name, mark), colour), *made_of, *_figures(subject, own)])
    header = ["Unit", *["Made of"] * any(makeup), *_headings(subject, "Top", "Base", "Thickness")]
    yield table(header, rows, "figures stacked ground")
    pairs = "; ".join(f"{names[upper]} from {names[lower]}" for upper, lower in doubts)
    yield _footnote(
        subject,
        "Rows without a code count as their likeliest unit." * any(not r.code for r in facts.rows),
        "Edited stretches count as edited." * bool(subject.model.edits.stretches),
        f"† The logs do not always tell {pairs}." * bool(doubts),
    )


def _facies_table(subject: Subject) -> Iterator[Html]:
    colours = subject.palette.facies
    found = sorted(
        zip(subject.model.facies, facies_meetings(subject.model)),
        key=lambda pair: np.median([one.top for one in pair[1]] or [0]),
    )
    rows = [
        [swatch(tag("b", as_written(name)), colours[name]), *_figures(subject, own)]
        for name, own in found
    ]
    header = ["Facies", *_headings(subject, "First top", "Last base", "All its beds")]
    yield table(header, rows, "figures stacked ground")
    yield _footnote(subject, "A facies may come several times in one log.")


def _footnote(subject: Subject, *more: str) -> Html:
    depth = subject.model.max_depth
    return tag(
        "p",
        "Median and range in the boreholes",
        f", down to {depth:g}\u00a0m. " if np.isfinite(depth) else ". ",
        "Bases are those that were proved. Thickness allows for boreholes that stop short, and "
        "“over” is from one of those. ",
        " ".join(more),
        class_="footnote",
    )


def _headings(subject: Subject, top: str, base: str, thickness: str) -> list[Html]:
    kinds = ("depth (m)", "level (m)")[: 1 + subject.has_levels]
    pairs = [("Boreholes", "that meet it"), *((side, k) for side in (top, base) for k in kinds)]
    return [join(name, tag("small", kind)) for name, kind in (*pairs, (thickness, "(m)"))]


def _figures(subject: Subject, meetings: Sequence[Meeting]) -> list[Html | str]:
    """The cells under ``_headings``. Where no borehole proves a base, none is given."""
    if not meetings:
        return ["none", *["–"] * (3 + 2 * subject.has_levels)]
    row, top, bottom, _, proved = map(np.array, zip(*meetings))
    ground = subject.model.ground[row]
    bases: list[Html | str] = ["not proved", "–"]
    if proved.any():
        bases = [_spread(bottom[proved]), _spread((ground - bottom)[proved])]
    kinds = slice(1 + subject.has_levels)
    return [
        join(f"{len(row):,}", tag("small", f"{proved.sum():,} to its base" * bool(proved.any()))),
        *[_spread(top), _spread(ground - top)][kinds],
        *bases[kinds],
        _thickness(meetings),
    ]


def _spread(values: np.ndarray) -> Html:
    """The median over the range."""
    low, middle, high = map(_decimal, np.quantile(values, [0, 0.5, 1]))
    return join(middle, tag("small", "" if low == high else f"{low} to {high}"))


def _thickness(meetings: Sequence[Meeting]) -> Html:
    """Likewise, where a borehole that stops short may give the top of the range."""
    most = max(meetings, key=lambda one: (one.thickness, one.proved))
    high = f"{'over ' * (not most.proved)}{_decimal(most.thickness)}"
    if not (proved := [one.thickness for one in meetings if one.proved]):
        return join(high)
    low, typical = _decimal(min(proved)), typical_thickness(meetings)
    middle = "seldom proved" if typical is None else _decimal(typical)
    return join(middle, tag("small", "" if low == high else f"{low} to {high}"))


def _decimal(value: float) -> str:
    return f"{round(value, 1) + 0:,.1f}".replace("-", "\N{MINUS SIGN}")


def _makeup(shares: Sequence[tuple[str, float]]) -> Html:
    """Words like ``Clay (70%) and peat (25%)``."""
    named = [(name.replace("_", " "), share) for name, share in shares if share >= _LEAST_SHARE]
    words = [name if share >= 0.995 else f"{name}\u00a0{share:.0%}" for name, share in named[:4]]
    text = ", ".join(words) if len(named) <= 4 else in_words([*words, "others"])
    return tag("span", text[:1].upper() + text[1:] or "–", class_="makeup")


def _layer_bands(subject: Subject) -> tuple[str, list[ColumnBand]]:
    """The layers that hold most of the logs, under a title that says so."""
    facts, count = subject.main, len(subject.main.names)
    metres = facts.drilled.mean(axis=(0, 1)).sum(axis=0)
    main = np.sort(np.argsort(-metres, kind="stable")[: min(_MOST_BANDS, np.count_nonzero(metres))])
    bands = [_band(subject, layer, modelled_meetings(facts, layer)) for layer in main]
    return "Layers" if len(main) == count else f"The main {len(main)} of {count} layers", bands


def _band(subject: Subject, place: int, meetings: Sequence[Meeting]) -> ColumnBand:
    if thickness := typical_thickness(meetings):
        remark = f"typically {thickness:,.1f} m"
    elif meetings:
        remark = "base seldom proved" if any(one.proved for one in meetings) else "base not proved"
    else:
        remark = "no borehole is likely to meet it"
    return ColumnBand(subject.main.names[place], subject.colours[place], thickness, remark)
