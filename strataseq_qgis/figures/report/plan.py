"""The site plan, beside the column of the ground."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..canvas import Figure
from .style import DOUBT, EDITED, OUTLINE, WIDTH, box, fitted, tidy
from .subject import Subject

_MOST_LABELS = 160
_PLAIN, _INK = "#3f6f9f", "#222222"
#: In inches: left of the plan, right of it, below and above it, and free inside its frame.
_LEFT, _RIGHT, _BELOW, _ABOVE, _CLEAR = 3.3, 0.3, 0.48, 0.3, 0.3
_LEAST_BAND = 0.3  # inches of the column that a name and a thickness need
#: Where a name is tried, in turn, in steps that just clear its dot.
_CORNERS = np.array(
    [(x * side, y) for x, y in ((1, 0.8), (1, -0.8), (1, 0), (0, 1), (0, -1)) for side in (1, -1)]
)
_LEADERS = (0.09, 0.2, 0.32)  # inches from a crowded dot to its name


class ColumnBand(NamedTuple):
    """One unit or layer of the column."""

    name: str
    colour: str
    thickness: float | None  # typical; None if no base was proved
    remark: str


def column_and_plan(subject: Subject, title: str, bands: Sequence[ColumnBand]) -> Figure:
    """The column, and the boreholes with the line of the section."""
    turn = _turn(subject)
    everything = np.vstack([subject.model.sites, subject.line.vertices]) @ turn
    extent, width = np.ptp(everything, axis=0), WIDTH - _LEFT - _RIGHT
    wanted = (width - 2 * _CLEAR) * extent[1] / max(extent[0], 1) + 2 * _CLEAR
    size = np.array([width, max(np.clip(wanted, 2.6, 4.0), _LEAST_BAND * len(bands))])
    height = size[1] + _BELOW + _ABOVE
    figure = Figure(figsize=(WIDTH, height))
    column, plan = (
        figure.add_axes((left / WIDTH, _BELOW / height, across / WIDTH, size[1] / height))
        for left, across in ((0.02, 2.4), (_LEFT, width))
    )
    _draw_column(column, title, bands, size[1])
    metres = max((extent / (size - 2 * _CLEAR)).max(), 1.0)  # to the inch
    low = everything.min(axis=0) + extent / 2 - metres * size / 2
    plan.set(xlim=(low[0], low[0] + metres * size[0]), ylim=(low[1], low[1] + metres * size[1]))
    _draw_site(plan, subject, turn, metres)
    _map_frame(plan, size, turn, metres)
    return figure


def _turn(subject: Subject) -> np.ndarray:
    """The page's directions of east and north. A site that runs north lies as its section does."""
    east, north = np.ptp(subject.model.sites, axis=0)
    if north <= 2 * east:
        return np.eye(2)
    start, end = subject.line.vertices[[0, -1], 1]
    return np.array([[0, 1], [-1, 0]]) * (1 if start > end else -1)


def _draw_column(axes: Axes, title: str, bands: Sequence[ColumnBand], inches: float) -> None:
    """Each band has room for its name, and a share of the rest by its thickness."""
    known = [band.thickness for band in bands if band.thickness] or [1.0]
    shares = np.array([band.thickness or np.median(known) for band in bands])
    heights = _LEAST_BAND + (inches - _LEAST_BAND * len(bands)) * shares / shares.sum()
    for band, bottom, height in zip(bands, heights.cumsum(), heights):
        corners = box(0.25, 0.24, bottom - height, bottom)
        if band is bands[-1] and band.thickness is None:  # a ragged foot: it goes on below
            teeth = enumerate(np.linspace(0.49, 0.01, 9))
            corners[2:] = [(x, bottom - 0.05 * (k % 2)) for k, x in teeth]
        axes.fill(*zip(*corners), fc=band.colour, ec=OUTLINE, lw=0.6, clip_on=False)
        lines = textwrap.wrap(band.name, 25) if height > 0.44 else []
        name = "\n".join(fitted(line, 26) for line in (lines if len(lines) == 2 else [band.name]))
        middle = bottom - height / 2 + 0.065 * name.count("\n")
        axes.text(0.58, middle + 0.015, name, va="bottom", fontsize=8.5, color=_INK, linespacing=1)
        axes.text(0.58, middle + 0.025, band.remark, va="top", fontsize=7, color="#5c5c5c")
    axes.set(xlim=(0, 2.4), ylim=(inches, 0))
    axes.text(0, -0.1, title, fontsize=8.5, weight="bold")
    axes.set_axis_off()


def _draw_site(axes: Axes, subject: Subject, turn: np.ndarray, metres: float) -> None:
    model, line = subject.model, replace(subject.line, vertices=subject.line.vertices @ turn)
    sites, count = model.sites @ turn, len(model.boreholes)
    xy, depth = sites[:count], np.minimum(model.boreholes.depth, model.max_depth)
    axes.plot(*line.vertices.T, color=_INK, linewidth=0.9, zorder=1)
    across = np.sqrt((14 + 50 * depth / depth.max()) * min(1.0, 11 / np.sqrt(len(xy))))  # points
    key = _draw_boreholes(axes, subject, xy, across, depth)
    taken = [_spots(xy / metres, across / 144)]
    taken.append(_spots(line.at(np.linspace(0, line.length, 240)) / metres, 0.005))
    observed = count + len(model.outcrops or ())
    for label, own, shape, fill, edge in (
        ("outcrop", sites[count:observed], "^", "#1b7f46", "none"),
        ("interpreted point", sites[observed:], "D", "white", EDITED),
    ):
        if len(own):
            axes.scatter(*own.T, 18, fill, marker=shape, edgecolors=edge, lw=1)
            key.append(_mark(label, shape, mfc=fill, mec=edge))
            taken.append(_spots(own / metres, 0.03))
    for name, end, inner in zip(line.ends, line.vertices[[0, -1]], line.vertices[[1, -2]]):
        onward = complex(*(end - inner)) * np.exp(1j * np.array([0, 0.8, -0.8, 1.6, -1.6]))
        places = end + 0.16 * metres * np.c_[onward.real, onward.imag] / abs(onward[0])
        room = np.linalg.norm(sites - places[:, None], axis=2).min(axis=1)
        beyond = places[np.minimum(room, 0.15 * metres).argmax()]
        axes.text(*beyond, name, weight="bold", ha="center", va="center", fontsize=10)
        taken.append(_spots(beyond[None] / metres, 0.11))
    on_section = line.locate(xy)[1] < 0.02 * metres
    order = np.lexsort((-(subject.trouble + depth / 10), ~on_section))[:_MOST_LABELS]
    _label(axes, {row: model.boreholes.ids[row] for row in order}, metres, np.vstack(taken), count)
    style = {"frameon": False, "fontsize": 7.5, "handletextpad": 0.1, "columnspacing": 1}
    axes.legend(
        handles=key, loc="lower left", bbox_to_anchor=(-0.02, 1), borderaxespad=0.1, ncol=4, **style
    )


def _draw_boreholes(
    axes: Axes, subject: Subject, xy: np.ndarray, across: np.ndarray, depth: np.ndarray
) -> list[Line2D]:
    """Dots so many points ``across``. Returns their key."""
    colours = np.full(len(depth), _PLAIN)
    for run in subject.units.likeliest if subject.units else ():
        colours[run.borehole] = subject.colours[run.ranked[0]]
    doubtful = subject.trouble > depth / 4
    order = np.lexsort((depth, doubtful))
    edges = {
        "edgecolors": np.where(doubtful, DOUBT, _INK)[order],
        "linewidths": 0.5 + doubtful[order],
    }
    axes.scatter(*xy[order].T, across[order] ** 2, colours[order], zorder=2, **edges)
    if subject.units:
        key = [_mark("borehole, coloured by its deepest unit", "o", mfc="white", mec=_INK)]
    else:
        key = [_mark("borehole", "o", mfc=_PLAIN, mec=_INK)]
    if doubtful.any():
        key.append(
            _mark(
                f"much of the log could be other {subject.kind}s",
                "o",
                mfc="none",
                mec=DOUBT,
                mew=1.5,
            )
        )
    return key


def _mark(label: str, shape: str, **style: Any) -> Line2D:
    return Line2D([], [], linestyle="none", marker=shape, markersize=6, label=label, **style)


def _spots(inches: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
    """Boxes (point, 4) that no label may cover: their centres and half sizes, in inches."""
    return np.column_stack([inches, *[np.broadcast_to(radius, len(inches))] * 2])


def _label(axes: Axes, names: dict[int, str], metres: float, taken: np.ndarray, dots: int) -> None:
    """Name these dots in turn, wherever there is still room. They are the first of ``taken``."""
    renderer, dpi = axes.figure.canvas.get_renderer(), axes.figure.dpi
    frame = np.transpose([axes.get_xlim(), axes.get_ylim()]) / metres
    first = len(taken)
    for row, name in names.items():
        text = axes.text(0, 0, fitted(name, 16), fontsize=6.5, ha="center", va="center", color=_INK)
        half = text.get_window_extent(renderer).size / dpi / 2 * (1.06, 1) + (0.012, 0.004)
        for reach in (0.005, *_LEADERS):
            places = taken[row, :2] + _CORNERS * (half + taken[row, 2:] + reach)
            free = ((places - half > frame[0]) & (places + half < frame[1])).all(axis=1)
            free &= (_gaps(places, half, taken) >= 0).all(axis=1)
            ends = np.clip(taken[row, :2], places - half, places + half)
            leaders = np.linspace(taken[row, :2], ends, 8, axis=1)
            if reach in _LEADERS:  # the leader must cross no name, and no other leader
                crossed = _gaps(leaders.reshape(-1, 2), np.zeros(2), taken[first:]) < 0
                free &= ~crossed.reshape(len(places), -1).any(axis=1)
            else:  # the name must not seem to be that of another dot
                free &= (np.delete(_gaps(places, half, taken[:dots]), row, 1) > 0.035).all(axis=1)
            if free.any():
                break
        else:
            text.remove()
            continue
        place, leader = places[free][0], leaders[free][0]
        text.set_position(place * metres)
        taken = np.vstack([taken, [*place, *half]])
        if reach in _LEADERS:
            axes.plot(*leader[[0, -1]].T * metres, color="#777777", lw=0.4, zorder=1)
            taken = np.vstack([taken, _spots(leader[2:], 0.02)])


def _gaps(places: np.ndarray, half: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """How far (place, box) a box of this half size lies clear of others; negative if it is not."""
    return (np.abs(boxes[:, :2] - places[:, None]) - boxes[:, 2:] - half).max(axis=2)


def _coordinate(sign: float, value: float, _position: int) -> str:
    return f"{sign * value + 0:.0f}"


def _map_frame(axes: Axes, size: np.ndarray, turn: np.ndarray, metres: float) -> None:
    """The grid, and outside the frame a north arrow and a scale bar."""
    tidy(axes)
    for axis, (east, north) in zip((axes.xaxis, axes.yaxis), turn.T):
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(partial(_coordinate, east + north)))
        axis.set_label_text("Easting (m)" if east else "Northing (m)", fontsize=8)
    for spine in axes.spines.values():
        spine.set_visible(True)
    axes.tick_params(labelsize=7.5)
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)
    outside = {"transform": axes.transAxes, "clip_on": False, "color": _INK}
    north = turn[1]
    tip = size + ((0.16, -0.22) if north[1] else (-0.35 + 0.19 * north[0], 0.14))
    head = {0: "^", 1: ">", -1: "<"}[north[0]]
    arrow = np.array([tip - 0.38 * north, tip]) / size
    axes.plot(*arrow.T, lw=1, marker=head, markevery=[1], markersize=6, **outside)
    letter = (tip + 0.13 * north) / size
    axes.text(*letter, "N", ha="center", va="center_baseline", size=9, weight="bold", **outside)
    power = 10 ** np.floor(np.log10(1.5 * metres))
    length = max(step * power for step in (1, 2, 5) if step * power <= 1.5 * metres)
    left, foot = 1 - length / metres / size[0], -0.34 / size[1]
    axes.plot([left, 1], [foot, foot], lw=1, marker="|", markersize=5, **outside)
    axes.text(
        left - 0.01, foot, f"{length:,.0f} m", ha="right", va="center", fontsize=7.5, **outside
    )
