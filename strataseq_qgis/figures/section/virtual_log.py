"""A virtual borehole as a picture: its likeliest units or facies, beside the chance of each."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...core.data.names import as_written
from ...core.sections.virtual_borehole import LayerForecast, LikelyInterval, VirtualBorehole
from ..canvas import Figure
from ..colours import BELOW_MODEL
from ..fonts import breadth
from .drawing import TEXT_SIZE
from .marks import INK, literal, shortened, spread
from .palette import Palette, has_lithology
from .placing import text_size

#: Those of ``forecast_cells``.
FORECAST_HEADINGS = ("Present", "Top (m)", "Base (m)", "Thickness (m)")

_ROW = 9.5  # points for a line of text
_BESIDE = 29  # points from the probabilities to the text, with the log between
_MOST_TABLE_ROWS = 24


class _Column(NamedTuple):
    """The units of a virtual borehole, or its facies."""

    log: list[LikelyInterval]
    probability: Callable[[np.ndarray], np.ndarray]  # (depth, name), and lastly below the model
    colours: Mapping[str, str]  # in the order of the probabilities


def _column(borehole: VirtualBorehole, palette: Palette, of_units: bool) -> _Column:
    if of_units:
        return _Column(borehole.unit_log, borehole.unit_probability, palette.units)
    colours = {name: palette.facies[name] for name in borehole.model.facies}
    return _Column(borehole.log, borehole.facies_probability, colours)


def forecast_cells(forecast: LayerForecast) -> list[str]:
    """The chance that a layer or unit is there, and each median with its p10 and p90."""
    cells = [f"{forecast.presence:.0%}" if forecast.presence >= 0.005 else "<1%"]
    for span in forecast[2:]:
        low, median, high = ("n.r." if math.isnan(value) else f"{value:.1f}" for value in span)
        cells.append("Not reached" if low == high == "n.r." else f"{median} ({low}–{high})")
    return cells


def draw_virtual_log(
    figure: Figure,
    borehole: VirtualBorehole,
    palette: Palette,
    margins: tuple[float, float, float, float] = (32, 4, 27, 6),
    *,
    of_units: bool = False,
) -> Axes:
    """Fill a figure but for ``margins``: the points to its left, right, bottom and top.

    Each interval is described, or the thickest if there is no room for all.
    """
    width, height = figure.get_size_inches() * 72
    left, right, bottom, top = margins
    wide, tall = max(width - left - right, 30), max(height - bottom - top, 20)
    column = _column(borehole, palette, of_units)
    shown = [interval for interval in column.log if interval.top < borehole.depth]
    shown = sorted(sorted(shown, key=lambda i: i.top - i.bottom)[: int(tall / _ROW)])
    floor = borehole.model.max_depth
    longest = max((text_size(_line(one, floor, wide), TEXT_SIZE)[0] for one in shown), default=0)
    share = np.clip(wide - _BESIDE - 1.05 * longest, 0.2 * wide, 0.5 * wide)
    chances = figure.add_axes((left / width, bottom / height, share / width, tall / height))
    box = (left + share + 7) / width, bottom / height, 11 / width, tall / height
    log = figure.add_axes(box, sharey=chances)
    chances.set_ylim(borehole.depth, 0)
    _draw_chances(chances, borehole, column)
    _draw_log(log, column)
    lines = [_line(one, floor, (wide - _BESIDE - share) / 1.04) for one in shown]
    _describe(log, shown, lines, _ROW / tall)
    return chances


def _draw_chances(axes: Axes, borehole: VirtualBorehole, column: _Column) -> None:
    depths = np.linspace(0, borehole.depth * (1 - 1e-6), 400)
    edges = 100 * np.cumsum(column.probability(depths), axis=1).T
    fills = [*column.colours.values(), BELOW_MODEL]
    for start, end, colour in zip([0, *edges], edges, fills):
        axes.fill_betweenx(depths, start, end, color=colour, linewidth=0)
    if borehole.reach < 0.98 * borehole.depth:
        axes.axhspan(borehole.reach, borehole.depth, fc="white", alpha=0.45, lw=0)
        axes.axhline(borehole.reach, color=INK, linewidth=0.6, linestyle=(0, (4, 2)))
        if borehole.reach < 0.8 * borehole.depth:
            style = {"size": 6, "color": INK, "ha": "center", "va": "top", "style": "italic"}
            below = {"xytext": (0, -3), "textcoords": "offset points"}
            axes.annotate("Below\nnearby\nboreholes", (50, borehole.reach), **below, **style)
    axes.set(xlim=(0, 100), xticks=[0, 50, 100])
    axes.set_xlabel("Probability (%)", size=TEXT_SIZE, labelpad=2)
    axes.set_ylabel("Depth (m)", size=TEXT_SIZE, labelpad=2)
    axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axes.tick_params(labelsize=TEXT_SIZE, colors=INK, width=0.6, length=3, pad=2)


def _draw_log(axes: Axes, column: _Column) -> None:
    axes.set(xlim=(0, 1), xticks=[], facecolor=BELOW_MODEL)
    axes.tick_params(left=False, labelleft=False)
    for top, bottom, name, _ in column.log:
        axes.axhspan(top, bottom, fc=column.colours[name], ec=INK, lw=0.4)


def _line(interval: LikelyInterval, floor: float, room: float) -> str:
    """An interval in words, with its name cut short if they need more than ``room`` points."""
    top, bottom, name, probability = interval
    depths = f"{top:.1f}–{bottom:.1f}" + "+" * bool(bottom > floor - 0.01)
    for letters in range(min(max(breadth(name), 4), 60), 3, -1):
        text = f"{depths} {literal(shortened(as_written(name), letters))} {probability:.0%}"
        if text_size(text, TEXT_SIZE)[0] <= room:
            break
    return text


def _describe(axes: Axes, shown: list[LikelyInterval], lines: list[str], row_share: float) -> None:
    """A line beside each interval, each ``row_share`` of the height."""
    depth = axes.get_ylim()[0]
    middles = np.array([(i.top + min(i.bottom, depth)) / 2 for i in shown])
    rows = spread(middles, np.full(len(shown), row_share * depth), 0, depth)
    for text, middle, row in zip(lines, middles, rows):
        axes.plot([1, 1.7], [middle, row], color="#777777", linewidth=0.4, clip_on=False)
        axes.text(1.9, row, text, size=TEXT_SIZE, color=INK, va="center")


def virtual_log_page(name: str, borehole: VirtualBorehole, palette: Palette) -> Figure:
    """An A4 page. With units it has those beside the facies, and a table of them."""
    figure, model = Figure(figsize=(210 / 25.4, 297 / 25.4)), borehole.model
    kinds = [True] * bool(model.units) + [False] * has_lithology(model)
    fills = [
        (_key_label(name) + " (unit)" * (of_units and len(kinds) > 1), colour)
        for of_units in kinds
        for name, colour in _column(borehole, palette, of_units).colours.items()
    ]
    fills += [("Below the model", BELOW_MODEL)] * (model.frame.floor is None)
    bottom = 85 + 12 * -(-len(fills) // 4)
    top = 105 + (_draw_table(figure, borehole) if model.units else 0)
    sides = [(70, 40)] if len(kinds) == 1 else [(70, 255), (372, 25)]
    for of_units, (left, right) in zip(kinds, sides):
        margins = left, right, bottom, top
        axes = draw_virtual_log(figure, borehole, palette, margins, of_units=of_units)
        if model.units:
            axes.set_title("Units" if of_units else "Facies", loc="left", size=9, weight="bold")
    _write_heading(figure, name, borehole)
    _draw_key(figure, fills)
    return figure


def _draw_table(figure: Figure, borehole: VirtualBorehole) -> float:
    """Returns the points that it takes. Of a very long column it has the likeliest units."""
    likeliest = sorted(borehole.units, key=lambda unit: -unit.presence)[:_MOST_TABLE_ROWS]
    rows = [["Unit", *FORECAST_HEADINGS]]
    for unit in sorted(likeliest):
        name = literal(shortened(as_written(borehole.model.units[unit.layer]), 34))
        rows.append([name, *forecast_cells(unit)])
    rows.append(["Medians if the unit is there, with p10 to p90. n.r.: not reached by the model."])
    height = figure.get_figheight() * 72
    for number, cells in enumerate(rows):
        style = {"size": TEXT_SIZE, "color": INK, "weight": "normal" if number else "bold"}
        for x, cell in zip((0.118, 0.39, 0.48, 0.64, 0.8), cells):
            figure.text(x, 1 - (112 + 11 * number) / height, cell, **style)
    return 11 * len(rows) + 30


def _write_heading(figure: Figure, name: str, borehole: VirtualBorehole) -> None:
    figure.text(
        0.118, 0.94, f"Virtual borehole {literal(shortened(name, 36))}", size=14, weight="bold"
    )
    level = "" if np.isnan(borehole.ground) else f", ground at {borehole.ground:.2f} m"
    about = (
        f"{borehole.x:.1f} E, {borehole.y:.1f} N{level}. "
        f"The nearest borehole is {borehole.nearest:,.0f} m away.\n"
        "Predicted by a StrataSeq model, not drilled. Each interval has its mean probability; "
        "+ goes on below the model."
    )
    figure.text(0.118, 0.925, about, size=8, va="top", linespacing=1.5)


def _draw_key(figure: Figure, fills: Sequence[tuple[str, str]]) -> None:
    handles = [Patch(fc=colour, ec=INK, lw=0.4) for _, colour in fills]
    place = {"loc": "lower left", "bbox_to_anchor": (0.105, 0.04), "frameon": False}
    legend = figure.legend(handles, [" "] * len(fills), ncol=4, fontsize=6.5, **place)
    for text, (name, _) in zip(legend.get_texts(), fills):
        text.set_text(name)


def _key_label(name: str) -> str:
    return literal(shortened(as_written(name), 24))
