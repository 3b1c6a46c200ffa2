"""The curve, the two maps and the predicted logs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...core.checking.wording import counted
from ...core.planning.advice import Advice
from ...core.planning.doubt import DoubtMaps
from ...core.planning.holes import ProposedHole
from ...core.planning.places import FEW
from ...core.planning.remarks import LITTLE, worthwhile
from ..canvas import Figure
from ..report.style import OUTLINE, WIDTH, box, fitted, tidy
from .subject import DrillingSubject

_CHOSEN, _DRAWN, _INK, _GREY = "#0b5cad", "#1b7f46", "#222222", "#777777"
_RAMP = LinearSegmentedColormap.from_list("", ["#fdf6ec", "#f7c08a", "#e2703f", "#a62a4d"])
_EXCLUDED = {"facecolor": "none", "edgecolor": "#555555", "hatch": "////", "linewidth": 0.4}
_FEWEST_SLOTS = 8  # for logs, or a few would be drawn very wide


def curve(advice: Advice) -> Figure:
    """The spread against the number of holes."""
    figure = Figure(figsize=(WIDTH, 3.5))
    axes = figure.add_axes((0.06, 0.14, 0.87, 0.82))
    outlook, count = advice.outlook, len(advice.chosen.holes)
    dots = {"marker": "o", "markersize": 5 if len(outlook) < 50 else 2.5, "clip_on": False}
    axes.plot(advice.chosen.spread, color=_CHOSEN, label="The chosen holes", zorder=4, **dots)
    if len(outlook) > count + 1:
        further = np.arange(count, len(outlook))
        look = {"color": _CHOSEN, "mfc": "white", "linestyle": ":", "label": "Further holes"}
        axes.plot(further, outlook[count:], **look, **dots)
    if advice.drawn is not None:
        label = "Your plan, its best hole first"
        axes.plot(advice.drawn.spread, color=_DRAWN, label=label, **dots | {"marker": "s"})
    if (last := worthwhile(advice)) < len(outlook) - 1:
        label = f"Each hole buys under {LITTLE:.0%}"
        axes.axvspan(last, len(outlook) - 1, color="#f0f0f0", label=label, zorder=0)
    tidy(axes)
    axes.set(xlim=(0, None), ylim=(0, 1.08 * outlook[0]))
    axes.xaxis.set_major_locator(MaxNLocator(16, integer=True, steps=[1, 2, 5, 10]))
    axes.set_xlabel("New holes", fontsize=9)
    axes.set_ylabel("Uncertainty (m)", fontsize=9)
    share = axes.twinx()
    tidy(share)
    share.set(ylim=(0, 108), yticks=range(0, 101, 20))
    share.set_ylabel("Share of today's (%)", fontsize=9)
    share.grid(axis="y", color="black", alpha=0.07)
    settled = outlook[len(outlook) // 4] < outlook[0] / 2
    axes.legend(
        edgecolor="none", framealpha=1, fontsize=8.5, loc="upper right" if settled else "lower left"
    )
    return figure


def before_and_after(subject: DrillingSubject, maps: DoubtMaps) -> Figure:
    """Side by side or, if they are wide, one over the other."""
    west, south, east, north = maps.grid.extent
    shape = (north - south) / (east - west)
    stacked = shape < 0.45
    width = WIDTH - 1.7 if stacked else (WIDTH - 2.0) / 2  # inches, as are the next
    height = float(np.clip(width * shape, 1.4, 3.2 if stacked else 6.5))
    whole = (height + 0.55) * (1 + stacked) + 0.35
    figure, inches = Figure(figsize=(WIDTH, whole)), np.array([WIDTH, whole] * 2)
    half = max((east - west) / width, (north - south) / height) * np.array([width, height]) / 2
    limits = np.array([[west + east], [south + north]]) / 2 + half[:, None] * (-1, 1)
    most = np.nanmax(maps.before, initial=subject.advice.outlook[0])
    levels = MaxNLocator(20, steps=[1, 2, 5, 10]).tick_values(0, most)
    x, y = maps.grid.x(np.arange(maps.grid.columns)), maps.grid.y(np.arange(maps.grid.rows))
    titles = "Now", f"Expected after {counted(len(subject.advice.chosen.holes), 'hole')}"
    for later, (title, values) in enumerate(zip(titles, (maps.before, maps.after))):
        left = 0.75 + (width + 0.3) * (later and not stacked)
        foot = 0.6 + (height + 0.55) * (stacked and not later)
        axes = figure.add_axes(np.array([left, foot, width, height]) / inches)
        filled = axes.contourf(x, y, np.ma.masked_invalid(values), levels, cmap=_RAMP)
        key = _draw_site(axes, subject) + (_draw_holes(axes, subject) if later else [])
        _frame(axes, limits, title, northings=stacked or not later)
    scale = figure.add_axes(np.array([WIDTH - 0.8, 0.6, 0.14, min(whole - 0.9, 3.2)]) / inches)
    figure.colorbar(filled, scale).set_label("Standard deviation (m)", fontsize=8.5)
    scale.tick_params(labelsize=8)
    figure.legend(handles=key, loc="lower center", ncol=len(key), frameon=False, fontsize=8.5)
    return figure


def _frame(axes: Axes, limits: np.ndarray, title: str, northings: bool) -> None:
    tidy(axes)
    axes.set(xlim=limits[0], ylim=limits[1])
    axes.set_title(title, fontsize=9.5, weight="bold", loc="left")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0:.0f}"))
    axes.tick_params(labelsize=7.5, labelleft=northings)
    for spine in axes.spines.values():
        spine.set_visible(True)


def _draw_site(axes: Axes, subject: DrillingSubject) -> list[Line2D | Patch]:
    """What is there already. Returns its key."""
    sketch, points = subject.sketch, subject.advice.brief.points
    xy = subject.advice.source.model.boreholes.xy
    key = axes.plot(*xy.T, "o", color=_INK, markersize=2.5, label="Borehole")
    if sketch.matters:
        lines = np.vstack([np.vstack([line, [np.nan] * 2]) for line in sketch.matters])
        key += axes.plot(*lines.T, color=_INK, linewidth=1.1, label="Where it matters")
    elif len(points) <= FEW:
        key += axes.plot(*points.T, "+", color=_INK, markersize=7, label="Where it matters")
    if sketch.excluded:
        rings = Path.make_compound_path(*(Path(ring, closed=True) for ring in sketch.excluded))
        key.append(axes.add_patch(PathPatch(rings, label="Kept clear", **_EXCLUDED)))
    return key


def _draw_holes(axes: Axes, subject: DrillingSubject) -> list[Line2D]:
    advice, key = subject.advice, []
    if advice.drawn is not None:
        look = {"mec": _DRAWN, "mfc": "none", "mew": 1.5, "markersize": 7}
        key += axes.plot(*advice.drawn.xy.T, "s", label="Your plan (not counted here)", **look)
    look = {"color": _CHOSEN, "mec": "white", "markersize": 12}
    key += axes.plot(*advice.chosen.xy.T, "o", label="Chosen hole", **look)
    for rank, (x, y) in enumerate(advice.chosen.xy, start=1):
        axes.text(x, y, rank, color="white", size=7, ha="center", va="center_baseline")
    return key


def logs(
    holes: Sequence[ProposedHole],
    names: Sequence[str],
    units: Mapping[str, str],
    facies: Mapping[str, str],
    ranges: bool,
) -> Figure:
    """Each hole's units beside its facies, in these colours. ``ranges`` marks its answer."""
    figure, slots = Figure(figsize=(WIDTH, 3.6)), max(len(holes), _FEWEST_SLOTS)
    axes = figure.add_axes((0.06, 0.03, 0.93, 0.88))
    edge = {"ec": OUTLINE, "lw": 0.5}
    for x, hole in enumerate(holes):
        for top, bottom, unit in hole.units:
            axes.fill(*zip(*box(x - 0.1, 0.16, top, bottom)), fc=units[unit], **edge)
        middle, half = (x + 0.13, 0.07) if units else (x - 0.03, 0.23)
        for top, bottom, name in hole.log:
            axes.fill(*zip(*box(middle, half, top, bottom)), fc=facies[name], **edge)
        if ranges:
            low, median, high = np.nan_to_num(hole.answer, nan=hole.depth)
            marked = np.flatnonzero(np.isfinite(hole.answer)).tolist()
            axes.plot([x + 0.3] * 3, [low, median, high], "_-", c=_INK, lw=1, markevery=marked)
        below = {"xytext": (0, -3), "textcoords": "offset points", "ha": "center", "va": "top"}
        axes.annotate(f"{hole.depth:.1f} m", (x - 0.03, hole.depth), size=8, color=_GREY, **below)
    tidy(axes)
    axes.set(xlim=(-0.5, slots - 0.5), ylim=(1.08 * max(hole.depth for hole in holes), 0))
    axes.set_xticks(np.arange(len(holes)) - 0.03)
    axes.set_xticklabels([fitted(name, 120 // slots) for name in names])
    axes.tick_params(axis="x", labeltop=True, labelbottom=False, bottom=False, labelsize=8.5)
    axes.spines["bottom"].set_visible(False)
    axes.set_ylabel("Depth (m)", fontsize=9)
    return figure
