"""The site plan, beside the column of the ground."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from ..canvas import Figure
from .style import DOUBT, OUTLINE, WIDTH, box, fitted, tidy
from .subject import Subject

_MOST_LABELS = 160
_PLAIN, _INK = "#3f6f9f", "#222222"
#: In inches: left of the plan, right of it, below and above it, and free inside its frame.
_LEFT, _RIGHT, _BELOW, _ABOVE, _CLEAR = 3.3, 0.3, 0.48, 0.3, 0.3
_LEAST_BAND = 0.3  # inches of the column that a name and a thickness need
#: Where a name is tried, in turn, in steps that just clear its dot.
_CORNERS = np.array(
    [
        (x * side, y)
        for x, y in ((1, 0.8), (1, -0.8), (1, 0), (0.3, 1), (0.3, -1), (1, 1.3), (1, -1.3))
        for side in (1, -1)
    ]
)


class ColumnBand(NamedTuple):
    """One unit or layer of the column."""

    name: str
    colour: str
    thickness: float | None  # typical; None if no base was proved
    remark: str


def column_and_plan(subject: Subject, title: str, bands: Sequence[ColumnBand]) -> Figure:
    """The column, and the boreholes with the line of the section."""
    everything = np.vstack([subject.model.sites, subject.line.vertices])
    extent, width = np.ptp(everything, axis=0), WIDTH - _LEFT - _RIGHT
    wanted = (width - 2 * _CLEAR) * extent[1] / max(extent[0], 1) + 2 * _CLEAR
    size = np.array([width, max(np.clip(wanted, 2.6, 4.2), _LEAST_BAND * len(bands))])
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
    _draw_site(plan, subject, metres)
    _map_frame(plan, size, metres)
    return figure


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


def _draw_site(axes: Axes, subject: Subject, metres: float) -> None:
    model, line = subject.model, subject.line
    xy, depth = model.boreholes.xy, np.minimum(model.boreholes.depth, model.max_depth)
    axes.plot(*line.vertices.T, color=_INK, linewidth=0.9, zorder=1)
    across = np.sqrt((14 + 50 * depth / depth.max()) * min(1.0, 11 / np.sqrt(len(xy))))  # points
    key = _draw_boreholes(axes, subject, across, depth)
    taken = [_spots(xy / metres, across / 144)]
    taken.append(_spots(line.at(np.linspace(0, line.length, 240)) / metres, 0.005))
    if model.outcrops is not None:
        axes.scatter(*model.outcrops.xy.T, 18, "#1b7f46", marker="^", lw=0)
        key.append(_mark("outcrop", "^", mfc="#1b7f46", mew=0))
        taken.append(_spots(model.outcrops.xy / metres, 0.03))
    for name, end, inner in zip(line.ends, line.vertices[[0, -1]], line.vertices[[1, -2]]):
        onward = complex(*(end - inner)) * np.exp(1j * np.array([0, 0.8, -0.8, 1.6, -1.6]))
        places = end + 0.16 * metres * np.c_[onward.real, onward.imag] / abs(onward[0])
        room = np.linalg.norm(model.sites - places[:, None], axis=2).min(axis=1)
        beyond = places[np.minimum(room, 0.15 * metres).argmax()]
        axes.text(*beyond, name, weight="bold", ha="center", va="center", fontsize=10)
        taken.append(_spots(beyond[None] / metres, 0.11))
    on_section = line.locate(xy)[1] < 0.02 * metres
    order = np.lexsort((-(subject.trouble + depth / 10), ~on_section))[:_MOST_LABELS]
    _label(axes, {row: model.boreholes.ids[row] for row in order}, metres, np.vstack(taken))
    style = {"frameon": False, "fontsize": 7.5, "handletextpad": 0.1, "columnspacing": 1}
    axes.legend(
        handles=key, loc="lower left", bbox_to_anchor=(-0.02, 1), borderaxespad=0.1, ncol=4, **style
    )


def _draw_boreholes(
    axes: Axes, subject: Subject, across: np.ndarray, depth: np.ndarray
) -> list[Line2D]:
    """Dots so many points ``across``, which a ring widens. Returns their key."""
    xy, colours = subject.model.boreholes.xy, np.full(len(depth), _PLAIN)
    for run in subject.units.likeliest if subject.units else ():
        colours[run.borehole] = subject.colours[run.ranked[0]]
    order = np.argsort(depth)
    axes.scatter(
        *xy[order].T, across[order] ** 2, colours[order], edgecolors=_INK, lw=0.5, zorder=2
    )
    if subject.units:
        key = [_mark("borehole, coloured by its deepest unit", "o", mfc="white", mec=_INK)]
    else:
        key = [_mark("borehole", "o", mfc=_PLAIN, mec=_INK)]
    if (rows := subject.trouble > depth / 4).any():
        across[rows] += 3
        axes.scatter(*xy[rows].T, across[rows] ** 2, "none", edgecolors=DOUBT, lw=1.1, zorder=1.5)
        key.append(
            _mark(f"much of the log could be other {subject.kind}s", "o", mfc="none", mec=DOUBT)
        )
    return key


def _mark(label: str, shape: str, **style: Any) -> Line2D:
    return Line2D([], [], linestyle="none", marker=shape, markersize=6, label=label, **style)


def _spots(inches: np.ndarray, radius: np.ndarray | float) -> np.ndarray:
    """Boxes (point, 4) that no label may cover: their centres and half sizes, in inches."""
    return np.column_stack([inches, *[np.broadcast_to(radius, len(inches))] * 2])


def _label(axes: Axes, names: dict[int, str], metres: float, taken: np.ndarray) -> None:
    """Name these of the first boxes in turn, wherever a place beside one is still free."""
    renderer, dpi = axes.figure.canvas.get_renderer(), axes.figure.dpi
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()]) / metres
    for row, name in names.items():
        text = axes.text(0, 0, fitted(name, 16), fontsize=6.5, ha="center", va="center", color=_INK)
        half = text.get_window_extent(renderer).size / dpi / 2 * (1.06, 1) + (0.012, 0.004)
        places = taken[row, :2] + _CORNERS * (half + taken[row, 2:] + 0.005)
        apart = np.abs(taken[:, :2] - places[:, None]) >= taken[:, 2:] + half
        inside = ((places - half > low) & (places + half < high)).all(axis=1)
        if len(free := places[apart.any(axis=2).all(axis=1) & inside]):
            text.set_position(free[0] * metres)
            taken = np.vstack([taken, [*free[0], *half]])
        else:
            text.remove()


def _map_frame(axes: Axes, size: np.ndarray, metres: float) -> None:
    """The grid, and outside the frame a north arrow and a scale bar."""
    tidy(axes)
    for axis, name in ((axes.xaxis, "Easting (m)"), (axes.yaxis, "Northing (m)")):
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:.0f}"))
        axis.set_label_text(name, fontsize=8)
    for spine in axes.spines.values():
        spine.set_visible(True)
    axes.tick_params(labelsize=7.5)
    axes.grid(color="#eeeeee")
    axes.set_axisbelow(True)
    outside = {"transform": axes.transAxes, "clip_on": False, "color": _INK}
    x, y = 1 + 0.16 / size[0], 1 - np.array([0.6, 0.22, 0.13]) / size[1]
    axes.plot([x, x], y[:2], lw=1, marker="^", markevery=[1], markersize=6, **outside)
    axes.text(x, y[2], "N", ha="center", fontsize=9, weight="bold", **outside)
    power = 10 ** np.floor(np.log10(1.5 * metres))
    length = max(step * power for step in (1, 2, 5) if step * power <= 1.5 * metres)
    left, foot = 1 - length / metres / size[0], -0.34 / size[1]
    axes.plot([left, 1], [foot, foot], lw=1, marker="|", markersize=5, **outside)
    axes.text(
        left - 0.01, foot, f"{length:,.0f} m", ha="right", va="center", fontsize=7.5, **outside
    )
