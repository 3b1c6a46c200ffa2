"""A virtual borehole as a picture: its most likely log beside the probability of each facies."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...core.sections.virtual_borehole import LikelyInterval, VirtualBorehole
from ..canvas import Figure
from ..colours import BELOW_MODEL
from ..fonts import breadth
from .drawing import TEXT_SIZE
from .export import exact_saving
from .marks import INK, literal, shortened, spread

_ROW = 9.5  # points for a line of text
_LETTER = 4.6
_BESIDE = 88  # points for the log, and for all of an interval's line but the name


def draw_virtual_log(
    figure: Figure,
    borehole: VirtualBorehole,
    colours: Mapping[str, str],
    margins: tuple[float, float, float, float] = (32, 4, 27, 6),
) -> None:
    """Fill a figure but for ``margins``: the points to its left, right, bottom and top.

    Each interval is described, or the thickest if there is no room for all.
    """
    width, height = figure.get_size_inches() * 72
    left, right, bottom, top = margins
    wide, tall = max(width - left - right, 30), max(height - bottom - top, 20)
    shown = [interval for interval in borehole.log if interval.top < borehole.depth]
    shown = sorted(sorted(shown, key=lambda i: i.top - i.bottom)[: int(tall / _ROW)])
    letters = max((breadth(interval.facies) for interval in shown), default=0)
    share = np.clip(wide - _BESIDE - _LETTER * letters, 0.25 * wide, 0.5 * wide)
    chances = figure.add_axes((left / width, bottom / height, share / width, tall / height))
    box = (left + share + 7) / width, bottom / height, 11 / width, tall / height
    log = figure.add_axes(box, sharey=chances)
    chances.set_ylim(borehole.depth, 0)
    _draw_chances(chances, borehole, colours)
    _draw_log(log, borehole, colours)
    _describe(log, shown, _ROW / tall, max(round((wide - _BESIDE - share) / _LETTER), 4))


def _draw_chances(axes: Axes, borehole: VirtualBorehole, colours: Mapping[str, str]) -> None:
    depths = np.linspace(0, borehole.depth * (1 - 1e-6), 400)
    edges = 100 * np.cumsum(borehole.facies_probability(depths), axis=1).T
    fills = [*(colours[name] for name in borehole.model.facies), BELOW_MODEL]
    for start, end, colour in zip([0, *edges], edges, fills):
        axes.fill_betweenx(depths, start, end, color=colour, linewidth=0)
    if borehole.reach < 0.98 * borehole.depth:
        axes.axhspan(borehole.reach, borehole.depth, fc="white", alpha=0.45, lw=0)
        axes.axhline(borehole.reach, color=INK, linewidth=0.6, linestyle=(0, (4, 2)))
        if borehole.reach < 0.85 * borehole.depth:
            style = {"size": 6.5, "color": INK, "ha": "center", "va": "top", "style": "italic"}
            below = {"xytext": (0, -3), "textcoords": "offset points"}
            axes.annotate("Below nearby\nboreholes", (50, borehole.reach), **below, **style)
    axes.set(xlim=(0, 100), xticks=[0, 50, 100])
    axes.set_xlabel("Probability (%)", size=TEXT_SIZE, labelpad=2)
    axes.set_ylabel("Depth (m)", size=TEXT_SIZE, labelpad=2)
    axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    axes.tick_params(labelsize=TEXT_SIZE, colors=INK, width=0.6, length=3, pad=2)


def _draw_log(axes: Axes, borehole: VirtualBorehole, colours: Mapping[str, str]) -> None:
    axes.set(xlim=(0, 1), xticks=[], facecolor=BELOW_MODEL)
    axes.tick_params(left=False, labelleft=False)
    for top, bottom, facies, _ in borehole.log:
        axes.axhspan(top, bottom, fc=colours[facies], ec=INK, lw=0.4)


def _describe(axes: Axes, shown: list[LikelyInterval], row_share: float, letters: int) -> None:
    """A line for each interval, each ``row_share`` of the height, with ``letters`` for its name."""
    depth = axes.get_ylim()[0]
    middles = np.array([(i.top + min(i.bottom, depth)) / 2 for i in shown])
    rows = spread(middles, np.full(len(shown), row_share * depth), 0, depth)
    for (top, bottom, facies, probability), middle, row in zip(shown, middles, rows):
        axes.plot([1, 1.7], [middle, row], color="#777777", linewidth=0.4, clip_on=False)
        text = f"{top:.1f}–{bottom:.1f} {literal(shortened(facies, letters))} {probability:.0%}"
        axes.text(1.9, row, text, size=TEXT_SIZE, color=INK, va="center")


@contextmanager
def virtual_log_pages(
    path: Path, colours: Mapping[str, str]
) -> Iterator[Callable[[str, VirtualBorehole], None]]:
    """A PDF, and the function that adds to it an A4 page for a named virtual borehole."""

    def add(name: str, borehole: VirtualBorehole) -> None:
        with exact_saving():
            pages.savefig(_page(name, borehole, colours))

    pages = PdfPages(path, metadata={"CreationDate": None})
    try:
        yield add
    finally:
        with exact_saving():  # the fonts are written last
            pages.close()


def _page(name: str, borehole: VirtualBorehole, colours: Mapping[str, str]) -> Figure:
    figure = Figure(figsize=(210 / 25.4, 297 / 25.4))
    fills = {**colours, "Below the model": BELOW_MODEL}
    rows = -(-len(fills) // 4)
    draw_virtual_log(figure, borehole, colours, margins=(70, 40, 85 + 12 * rows, 105))
    figure.text(
        0.118, 0.94, f"Virtual borehole {literal(shortened(name, 36))}", size=14, weight="bold"
    )
    level = "" if np.isnan(borehole.ground) else f", ground at {borehole.ground:.2f} m"
    about = (
        f"{borehole.x:.1f} E, {borehole.y:.1f} N{level}. "
        f"The nearest borehole is {borehole.nearest:,.0f} m away.\n"
        "Predicted by a StrataSeq model, not drilled. Each interval is the most likely facies, "
        "with its mean probability."
    )
    figure.text(0.118, 0.925, about, size=8, va="top", linespacing=1.5)
    handles = [Patch(fc=colour, ec=INK, lw=0.4) for colour in fills.values()]
    place = {"loc": "lower left", "bbox_to_anchor": (0.105, 0.04), "frameon": False}
    legend = figure.legend(handles, [" "] * len(fills), ncol=4, fontsize=TEXT_SIZE, **place)
    for text, facies in zip(legend.get_texts(), fills):
        text.set_text(literal(shortened(facies, 24)))
    return figure
