"""The report's pictures of the logs, beside the parent sequence or a key to the units."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ...core.checking.assessment import SURE
from ...core.checking.units.assessment import UnitAssessment
from ...core.data.names import as_written
from ...core.model.stored import log_ends
from ..canvas import Figure
from ..section.marks import ink_on
from ..section.palette import Palette
from .style import DOUBT, EDITED, OUTLINE, WIDTH, box, fitted, tidy
from .subject import Subject

_LOGS_PER_ROW = 20
_MOST_LOGS = 100
_FONT = 7.5


def logs_to_show(subject: Subject) -> np.ndarray:
    """The boreholes in order along the section: of many, the most doubtful and an even spread."""
    along = np.argsort(subject.line.locate(subject.model.boreholes.xy)[0], kind="stable")
    if len(along) <= _MOST_LOGS:
        return along
    worst = np.argsort(-subject.trouble, kind="stable")[:_LOGS_PER_ROW]
    others = along[~np.isin(along, worst)]
    spread = others[np.linspace(0, len(others) - 1, 2 * _LOGS_PER_ROW).astype(int)]
    return along[np.isin(along, np.r_[worst, spread])]


def log_figures(subject: Subject, rows: np.ndarray) -> Iterator[Figure]:
    """These logs beside their key, a score to a figure, all at one vertical scale."""
    model = subject.main.model
    groups = np.array_split(rows, -(-len(rows) // _LOGS_PER_ROW))
    ground = model.ground[: len(model.boreholes)] * subject.has_levels
    foot = ground - np.minimum(model.boreholes.depth, log_ends(model))
    span = max(ground[group].max() - foot[group].min() for group in groups)
    for group in groups:
        yield _logs_figure(subject, group, ground[group], span)


def _logs_figure(subject: Subject, rows: np.ndarray, ground: np.ndarray, span: float) -> Figure:
    model, key = subject.model, _key(subject)
    height = max(3.8, 0.135 * len(key) + 1.0)
    figure = Figure(figsize=(WIDTH, height))
    frame = 0.12 / height, 1 - 0.95 / height
    _draw_key(figure.add_axes((0.005, frame[0], 0.155, 1 - 0.5 / height)), key)
    axes = figure.add_axes((0.235, frame[0], 0.735, frame[1]))
    levelled, ceiling = subject.has_levels, ground.max() + 0.015 * span
    axes.set(xlim=(-0.6, max(len(rows), 10) - 0.3), ylim=(ceiling - 1.03 * span, ceiling))
    legible = 0.095 / (height * frame[1]) * span
    places = {row: at for at, row in enumerate(rows)}
    if subject.units:
        _draw_units(axes, subject.units, subject.palette, places, ground)
    else:
        _draw_layers(axes, subject, places, ground, legible)
    for at, row in enumerate(rows):
        name = fitted(model.boreholes.ids[row], 14)
        style = {"rotation": 60, "rotation_mode": "anchor", "va": "center", "fontsize": _FONT}
        axes.text(at, 1.015, name, transform=axes.get_xaxis_transform(), **style)
    feet = ground - np.minimum(subject.main.model.boreholes.depth[rows], model.max_depth)
    axes.vlines(
        range(len(rows)), np.maximum(feet, ceiling - span), ceiling, "#cccccc", lw=0.5, zorder=0.5
    )
    tidy(axes)
    axes.spines["bottom"].set_visible(False)
    axes.set_xticks([])
    axes.set_ylabel("Elevation (m)" if levelled else "Depth (m)", fontsize=8)
    if not levelled:
        axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    return figure


def _key(subject: Subject) -> list[tuple[str, str | None]]:
    """Names with their colours, and headings with none."""
    units = list(zip(subject.main.names, subject.colours))
    if subject.units is None:
        return [("Parent sequence", None), *units]
    logged = {row.facies[0] for row in subject.units.described}
    colours = subject.palette.facies
    facies = [(as_written(name), colour) for name, colour in colours.items() if name in logged]
    return [("Units", None), *units, *([("Facies", None), *facies] if facies else [])]


def _draw_key(axes: Axes, key: list[tuple[str, str | None]]) -> None:
    for at, (name, colour) in enumerate(key):
        if colour is None:
            axes.text(0, -at - 0.55, name, va="center", fontsize=8.5, weight="bold")
        else:
            axes.fill(*zip(*box(0.07, 0.07, -at, -at - 1)), fc=colour, ec=OUTLINE, lw=0.4)
            axes.text(0.18, -at - 0.5, fitted(name, 21), va="center", fontsize=_FONT)
    axes.set(xlim=(-0.01, 1), ylim=(-max(len(key), 14) - 0.05, 0.05))
    axes.set_axis_off()


def _draw_units(
    axes: Axes,
    facts: UnitAssessment,
    palette: Palette,
    places: dict[int, int],
    ground: np.ndarray,
) -> None:
    """Each log's likeliest units, with its facies to the left and doubts or edits to the right."""
    of_facies, colours = palette.facies, list(palette.units.values())
    doubts = [stretch for rivals in facts.doubts for stretch in rivals.stretches]
    for stretches, middle, half, colour, edge in (
        (facts.described, -0.22, 0.1, lambda row: of_facies[row.facies[0]], OUTLINE),
        (facts.likeliest, 0.09, 0.21, lambda run: colours[run.ranked[0]], OUTLINE),
        (doubts, 0.38, 0.045, lambda _: DOUBT, "none"),
        ([row for row in facts.rows if row.edit], 0.38, 0.045, lambda _: EDITED, "none"),
    ):
        shown = [(places[one.borehole], one) for one in stretches if one.borehole in places]
        boxes = [box(at + middle, half, *ground[at] - (s.top, s.bottom)) for at, s in shown]
        fills = [colour(one) for _, one in shown]
        axes.add_collection(PolyCollection(boxes, facecolors=fills, edgecolors=edge, lw=0.4))


def _draw_layers(
    axes: Axes, subject: Subject, places: dict[int, int], ground: np.ndarray, legible: float
) -> None:
    """``places`` gives each borehole's column, and ``legible`` the metres that a number needs."""
    facts, of_layer = subject.main, subject.colours
    boxes, colours = [], []
    for found in facts.readings:
        if (at := places.get(found.borehole)) is None:
            continue
        top, bottom = ground[at] - found.interval.top, ground[at] - found.interval.bottom
        layer, sure = int(found.main.argmax()), found.certainty >= SURE
        boxes.append(box(at, 0.3, top, bottom))
        colours.append(of_layer[layer])
        if not sure:
            boxes.append(box(at + 0.38, 0.045, top, bottom))
            colours.append(DOUBT)
        if top - bottom > legible:
            ink = ink_on(of_layer[layer])
            layers = found.readings[0].layers if sure and found.main[layer] < SURE else (layer,)
            label = "+".join(str(k + 1) for k in layers) + ("" if sure else "?")
            axes.text(
                at,
                (top + bottom) / 2,
                label,
                color=ink,
                ha="center",
                va="center_baseline",
                size=6.5,
            )
    edges = ["none" if colour == DOUBT else OUTLINE for colour in colours]
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors=edges, lw=0.4))
