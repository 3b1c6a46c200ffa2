"""The report's pictures of the input: the site plan, and the parent sequence beside the logs."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ...core.checking.assessment import SURE, Assessment
from ...core.fitting.model import Model
from ...core.model.stored import log_ends
from ...core.sections.line import SectionLine
from ..canvas import Figure
from ..colours import layer_colours
from ..fonts import breadth, end_of, start_of
from ..section.marks import ink_on, literal

WIDTH = 10.0  # inches
_LOGS_PER_ROW = 20
_MOST_LOGS = 100
_MOST_LABELS = 60
_FONT = 7.5
_DOUBT, _PLAIN = "#d55e00", "#3f6f9f"


def fitted(text: str, longest: int = 22) -> str:
    """A user's name for matplotlib, with its middle left out if it is too long."""
    if breadth(text) <= longest:
        return literal(text)
    tail = longest // 4
    return literal(f"{start_of(text, longest - tail - 1)}…{end_of(text, tail)}")


def tidy(axes: Axes) -> None:
    """The look that all the report's plots share."""
    axes.tick_params(labelsize=8, length=2.5, color="#888888")
    for side, spine in axes.spines.items():
        spine.set(color="#888888", visible=side in ("left", "bottom"))


def has_levels(model: Model) -> bool:
    """Whether any ground level was given; if none was, elevations mean nothing."""
    return bool(np.isfinite(model.boreholes.ground).any())


def site_plan(facts: Assessment, line: SectionLine) -> Figure:
    """The boreholes, sized by depth and marked where a reading is in doubt, and the section."""
    model = facts.model
    xy, depth = model.boreholes.xy, np.minimum(model.boreholes.depth, model.max_depth)
    everything = np.vstack([model.sites, line.vertices])
    centre, extent = (everything.min(0) + everything.max(0)) / 2, np.ptp(everything, axis=0)
    box = np.array(
        [WIDTH - 1.1, np.clip((WIDTH - 1.9) * extent[1] / max(extent[0], 1) + 0.8, 2.2, 5.6)]
    )
    metres = max((extent / (box - 0.8)).max(), 1.0)  # to the inch
    figure = Figure(figsize=(WIDTH, box[1] + 0.85))
    axes = figure.add_axes((0.095, 0.5 / (box[1] + 0.85), box[0] / WIDTH, box[1] / (box[1] + 0.85)))
    low, high = centre - metres * box / 2, centre + metres * box / 2
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))

    axes.plot(*line.vertices.T, color="#222222", linewidth=0.9, zorder=1, label="section")
    obstacles = [model.sites, line.at(np.linspace(0, line.length, 120))]
    for name, end, inner in zip(line.ends, line.vertices[[0, -1]], line.vertices[[1, -2]]):
        beyond = end + 0.14 * metres * (end - inner) / np.hypot(*(end - inner))
        axes.text(*beyond, name, weight="bold", ha="center", va="center", fontsize=10)
        obstacles.append(beyond + 0.04 * metres * np.array([[1, 1], [-1, -1]]))
    size = (10 + 70 * depth / depth.max()) * min(1.0, 12 / np.sqrt(len(xy)))
    doubtful = facts.doubtful_metres > depth / 4
    for rows, colour, label in (
        (~doubtful, _PLAIN, "borehole"),
        (doubtful, _DOUBT, "over a quarter of the log could be other layers"),
    ):
        if rows.any():
            axes.scatter(*xy[rows].T, size[rows], colour, edgecolors="white", lw=0.5, label=label)
    if (disputed := facts.disputed_metres > depth / 10).any():
        ring = {"facecolors": "none", "edgecolors": "#222222", "lw": 0.8}
        wider = (np.sqrt(size[disputed]) + 2.5) ** 2
        axes.scatter(*xy[disputed].T, wider, label="chains disagree on over a tenth", **ring)
    if model.outcrops is not None:
        axes.scatter(*model.outcrops.xy.T, 18, "#1b7f46", marker="^", lw=0, label="outcrop")
    order = np.argsort(-(_trouble(facts) + depth / 10), kind="stable")
    _label_points(axes, xy, model.boreholes.ids, order, metres, np.vstack(obstacles))
    _map_frame(axes)
    return figure


def _trouble(facts: Assessment) -> np.ndarray:
    """How much each borehole needs a look. Disagreement weighs more than doubt that all share."""
    return facts.doubtful_metres + 3 * facts.disputed_metres


def _map_frame(axes: Axes) -> None:
    tidy(axes)
    for axis, name in ((axes.xaxis, "Easting (m)"), (axes.yaxis, "Northing (m)")):
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
        axis.set_label_text(name, fontsize=8)
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=5, frameon=False, fontsize=8)


def _label_points(
    axes: Axes,
    xy: np.ndarray,
    names: tuple[str, ...],
    order: np.ndarray,
    metres: float,
    obstacles: np.ndarray,
) -> None:
    """Name points in this order, wherever a corner beside one is still free."""
    taken = np.pad(obstacles / metres, ((0, 0), (0, 2)), constant_values=0.03)  # centre, half size
    for row in order[:_MOST_LABELS]:
        name = fitted(names[row], 16)
        half = np.array([0.033 * breadth(name), 0.055])
        for corner in ((1, 1), (-1, 1), (1, -1), (-1, -1), (1.15, 0), (-1.15, 0), (0, 1.3)):
            place = xy[row] / metres + corner * (half + 0.04)
            if (np.abs(taken[:, :2] - place) >= taken[:, 2:] + half).any(axis=1).all():
                axes.text(*place * metres, name, fontsize=7, ha="center", va="center")
                taken = np.vstack([taken, [*place, *half]])
                break


def logs_to_show(facts: Assessment, line: SectionLine) -> np.ndarray:
    """The boreholes in order along the section: of many, the most doubtful and an even spread."""
    along = np.argsort(line.locate(facts.model.boreholes.xy)[0], kind="stable")
    if len(along) <= _MOST_LOGS:
        return along
    worst = np.argsort(-_trouble(facts), kind="stable")[:_LOGS_PER_ROW]
    others = along[~np.isin(along, worst)]
    spread = others[np.linspace(0, len(others) - 1, 2 * _LOGS_PER_ROW).astype(int)]
    return along[np.isin(along, np.r_[worst, spread])]


def parent_and_logs(facts: Assessment, rows: np.ndarray) -> Iterator[Figure]:
    """The parent sequence beside these logs, a score to a figure, all at one vertical scale."""
    model = facts.model
    groups = np.array_split(rows, -(-len(rows) // _LOGS_PER_ROW))
    ground = model.ground[: len(model.boreholes)] * has_levels(model)
    foot = ground - np.minimum(model.boreholes.depth, log_ends(model))
    span = max(ground[group].max() - foot[group].min() for group in groups)
    for group in groups:
        yield _logs_figure(facts, group, ground[group], span)


def _logs_figure(facts: Assessment, rows: np.ndarray, ground: np.ndarray, span: float) -> Figure:
    model = facts.model
    height = max(3.8, 0.125 * len(model.parent) + 1.1)
    figure = Figure(figsize=(WIDTH, height))
    frame = 0.12 / height, 1 - 0.95 / height
    _draw_parent(figure.add_axes((0.005, frame[0], 0.15, frame[1])), model)
    axes = figure.add_axes((0.21, frame[0], 0.76, frame[1]))
    levelled, ceiling = has_levels(model), ground.max() + 0.015 * span
    axes.set(xlim=(-0.6, max(len(rows), 10) - 0.3), ylim=(ceiling - 1.03 * span, ceiling))
    legible = 0.095 / (height * frame[1]) * span
    _draw_logs(axes, facts, {row: at for at, row in enumerate(rows)}, ground, legible)
    for at, row in enumerate(rows):
        name = fitted(model.boreholes.ids[row], 14)
        style = {"rotation": 60, "rotation_mode": "anchor", "va": "center", "fontsize": _FONT}
        axes.text(at, 1.015, name, transform=axes.get_xaxis_transform(), **style)
    axes.vlines(range(len(rows)), ground, ceiling, "#cccccc", lw=0.5, zorder=0.5)
    tidy(axes)
    axes.spines["bottom"].set_visible(False)
    axes.set_xticks([])
    axes.set_ylabel("Elevation (m)" if levelled else "Depth (m)", fontsize=8)
    if not levelled:
        axes.yaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    return figure


def _draw_parent(axes: Axes, model: Model) -> None:
    layers = len(model.parent)
    boxes = [_box(0.1, 0.1, -layer, -layer - 1) for layer in range(layers)]
    colours = layer_colours(model.parent)
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="#444444", lw=0.4))
    for layer, name in enumerate(model.layer_names):
        axes.text(0.24, -layer - 0.5, fitted(name, 18), va="center", fontsize=_FONT)
    axes.set(xlim=(-0.01, 1), ylim=(-max(layers, 10) - 0.05, 0.05))
    axes.set_title("Parent sequence", fontsize=8.5, weight="bold", loc="left")
    axes.set_axis_off()


def _draw_logs(
    axes: Axes, facts: Assessment, places: dict[int, int], ground: np.ndarray, legible: float
) -> None:
    """``places`` gives each borehole's column, and ``legible`` the metres that a number needs."""
    of_layer = layer_colours(facts.model.parent)
    boxes, colours = [], []
    for found in facts.readings:
        if (at := places.get(found.borehole)) is None:
            continue
        top, bottom = ground[at] - found.interval.top, ground[at] - found.interval.bottom
        layer, sure = int(found.main.argmax()), found.certainty >= SURE
        boxes.append(_box(at, 0.3, top, bottom))
        colours.append(of_layer[layer])
        if not sure:
            boxes.append(_box(at + 0.38, 0.045, top, bottom))
            colours.append(_DOUBT)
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
    edges = ["none" if colour == _DOUBT else "#444444" for colour in colours]
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors=edges, lw=0.4))


def _box(x: float, half: float, top: float, bottom: float) -> list[tuple[float, float]]:
    return [(x - half, top), (x + half, top), (x + half, bottom), (x - half, bottom)]
