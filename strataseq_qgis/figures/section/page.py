"""A section on paper: at stated scales that are true, with a title block, legend and key plan."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ...core.errors import InputError
from ...core.sections.options import PAPERS, Page
from ...core.sections.reach import round_number
from ..canvas import Figure
from .drawing import draw_boreholes, draw_ground, set_up_axes
from .legend import draw_legend, legend_entries
from .marks import (
    FLAT_ROOM,
    INK,
    LINE_COLOUR,
    BoreholeNames,
    flat_width,
    literal,
    spread,
    upright_room,
)
from .scene import Scene

# All lengths here are in millimetres.
MM = 1 / 25.4
_POINT = 25.4 / 72
_LARGEST = 5000  # PDF readers refuse a page of more than 200 inches
_MARGIN, _PAD = 8.0, 3.0  # outside the frame, and inside each of its boxes
_LEFT, _RIGHT, _BELOW = 17.0, 12.0, 13.0  # around the axes
_PLAN, _TITLE, _LEAST_FOOT = 56.0, 118.0, 44.0  # the boxes along the foot
_ROUND = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5)  # as on scale rules


@dataclass(frozen=True)
class Layout:
    """The page as it came out. Scales are the n of 1:n."""

    paper: str
    width: float
    height: float
    horizontal: float
    vertical: float
    foot: float  # the height of the title block
    names: float  # the room above the axes

    @property
    def statement(self) -> str:
        sheet = self.paper
        if (self.width, self.height) != PAPERS[self.paper]:
            sheet = f"{self.width:.0f} × {self.height:.0f} mm"
        return (
            f"Horizontal 1:{self.horizontal:,.6g}, vertical 1:{self.vertical:,.6g} at {sheet} "
            f"(exaggeration ×{self.horizontal / self.vertical:.3g})"
        )


def section_page(scene: Scene, page: Page) -> Figure:
    """The page grows if the scales asked for need more room, so nothing is ever cropped."""
    figure = Figure()
    layout, legend, notes = _plan(figure, scene, page)
    figure.set_size_inches(layout.width * MM, layout.height * MM)
    sheet = _Sheet(figure, layout)
    unnamed = len(scene.logs) - len(sheet.draw_section(scene).lay_out()[0])
    if unnamed:
        notes.append(
            f"There is no room here for the names of {unnamed} of the shallower boreholes."
        )
    sheet.rule()
    legend.set_bbox_to_anchor(sheet.share(_MARGIN + _PAD, _MARGIN + layout.foot - _PAD))
    sheet.write_title(scene, page.title or scene.section.line.title, notes)
    left = layout.width - _MARGIN - _TITLE - _PLAN
    _key_plan(sheet.add_axes(left + 1, _MARGIN + 1, _PLAN - 2, layout.foot - 2), scene)
    return figure


def page_layout(scene: Scene, page: Page) -> Layout:
    """The size and scales that ``section_page`` will give."""
    return _plan(Figure(), scene, page)[0]


def _plan(figure: Figure, scene: Scene, page: Page) -> tuple[Layout, Legend, list[str]]:
    figure.set_size_inches(np.multiply(PAPERS[page.paper], MM))
    (legend, legend_height), notes = _legend(figure, scene), _notes(scene)
    foot = max(_LEAST_FOOT, legend_height + 2 * _PAD, 28 + 3.1 * len(notes))
    return _lay_out(scene, page, foot), legend, notes


def _legend(figure: Figure, scene: Scene) -> tuple[Legend, float]:
    """The legend in the fewest columns that keep it low, if they fit; and its height."""
    room = figure.get_figwidth() / MM - 2 * _MARGIN - _TITLE - _PLAN - 2 * _PAD
    renderer, best = figure.canvas.get_renderer(), None
    for columns in range(1, 9):
        legend = draw_legend(figure, legend_entries(scene), columns)
        width, height = legend.get_window_extent(renderer).size / figure.dpi / MM
        if best and (width > room or best[1] <= _LEAST_FOOT - 2 * _PAD):
            legend.remove()
            break
        if best:
            best[0].remove()
        best = legend, height
    return best or (legend, height)


def _lay_out(scene: Scene, page: Page, foot: float) -> Layout:
    width, height = PAPERS[page.paper]
    length, relief = _extent(scene)
    beside = 2 * _MARGIN + _LEFT + _RIGHT
    names = _room_for_names(scene, width - beside)
    around = 2 * _MARGIN + foot + _BELOW + names + _PAD
    least = length / (width - beside), relief / max(height - around, 40)
    horizontal, vertical = _scales(least, page, scene.options.exaggeration)
    if page.horizontal:
        names = _room_for_names(scene, length / horizontal)
        around = 2 * _MARGIN + foot + _BELOW + names + _PAD
    width = max(width, float(np.ceil(length / horizontal + beside - 1e-6)))
    height = max(height, float(np.ceil(relief / vertical + around - 1e-6)))
    if max(width, height) > _LARGEST:
        raise InputError(
            f"At 1:{horizontal:,.6g} and 1:{vertical:,.6g}, {scene.section.line.title} needs a "
            f"page of {width / 1000:.1f} by {height / 1000:.1f} m. Choose smaller scales, or leave "
            "them to be chosen."
        )
    return Layout(page.paper, width, height, horizontal, vertical, foot, names)


def _extent(scene: Scene) -> tuple[float, float]:
    """The length and height of the ground that is drawn, in millimetres."""
    left, right, bottom, top = scene.limits
    return 1000 * (right - left), 1000 * abs(top - bottom)


def _room_for_names(scene: Scene, width: float) -> float:
    """More than flat names need, if they would have to move far to keep clear of each other."""
    wanted = np.array([log.distance for log in scene.logs]) / scene.section.line.length * width
    widths = np.array([flat_width(log) for log in scene.logs]) * _POINT
    moved = np.abs(spread(wanted, widths, 0, width) - wanted)
    return (upright_room(scene.logs) if (moved > 8.5).any() else FLAT_ROOM) * _POINT


def _scales(
    least: tuple[float, float], page: Page, exaggeration: float | None
) -> tuple[float, float]:
    """Those asked for, or else the round ones next above ``least``."""
    horizontal, vertical = page.horizontal, page.vertical
    if exaggeration and not (horizontal and vertical):
        if vertical:
            return vertical * exaggeration, vertical
        horizontal = horizontal or round_number(max(least[0], least[1] * exaggeration), _ROUND)
        return horizontal, horizontal / exaggeration
    vertical = vertical or round_number(least[1], _ROUND)
    # A short line is drawn at natural scale, never flattened.
    return horizontal or round_number(max(least[0], vertical), _ROUND), vertical


def _notes(scene: Scene) -> list[str]:
    section = scene.section
    (start, end), crs = section.line.ends, section.model.boreholes.crs or "local grid"
    named = re.search(r'\["([^"]+)"', crs)
    first, last = (f"{x:.0f} E, {y:.0f} N" for x, y in section.line.vertices[[0, -1]])
    count = len(section.model.boreholes)
    projected = f"Boreholes within {scene.corridor:g} m are projected, with their offsets."
    notes = [
        f"{start}: {first}. {end}: {last} ({named[1] if named else crs[:40]}).",
        f"Length {section.line.length:,.0f} m. {projected}",
        f"From a StrataSeq model of {count} boreholes: the ground between them is inferred.",
        "Numbers in italics are the model's layers." if scene.bases is not None else "",
        "Layers that are probably absent are left out." if scene.options.view == "contacts" else "",
        *scene.notes,
    ]
    return [line for note in notes for line in textwrap.wrap(note, 92)]


class _Sheet:
    """A figure addressed in millimetres from its bottom left corner."""

    def __init__(self, figure: Figure, layout: Layout) -> None:
        self._figure, self._layout = figure, layout

    def share(self, x: float, y: float) -> tuple[float, float]:
        return x / self._layout.width, y / self._layout.height

    def add_axes(self, x: float, y: float, width: float, height: float) -> Axes:
        return self._figure.add_axes((*self.share(x, y), *self.share(width, height)))

    def draw_section(self, scene: Scene) -> BoreholeNames:
        layout = self._layout
        width, height = np.divide(_extent(scene), (layout.horizontal, layout.vertical))
        floor = _MARGIN + layout.foot + _BELOW
        spare = layout.height - _MARGIN - _PAD - layout.names - height - floor
        left = (layout.width - width + _LEFT - _RIGHT) / 2
        axes = self.add_axes(left, floor + spare / 2, width, height)
        set_up_axes(axes, scene)
        draw_ground(axes, scene)
        return draw_boreholes(axes, scene, round(layout.names / _POINT, 6))

    def rule(self) -> None:
        layout = self._layout
        right, top = layout.width - _MARGIN, _MARGIN + layout.foot
        size = self.share(right - _MARGIN, layout.height - 2 * _MARGIN)
        self._figure.add_artist(Rectangle(self.share(_MARGIN, _MARGIN), *size, fill=False, lw=0.8))
        uprights = [[(x, _MARGIN), (x, top)] for x in (right - _TITLE, right - _TITLE - _PLAN)]
        for ends in ([(_MARGIN, top), (right, top)], *uprights):
            xs, ys = zip(*(self.share(*end) for end in ends))
            self._figure.add_artist(Line2D(xs, ys, color="black", linewidth=0.5))

    def write_title(self, scene: Scene, title: str, notes: list[str]) -> None:
        top = _MARGIN + self._layout.foot
        self._write(top - 8, title, 13, weight="bold")
        self._write(top - 13.5, scene.caption, 9.5)
        self._write(top - 19, self._layout.statement, 8)
        for row, note in enumerate(notes):
            self._write(top - 24.5 - 3.1 * row, note, 6.3, color="#444444")

    def _write(self, y: float, words: str, size: float, **style: str) -> None:
        """A line of the title block, made smaller if it would run out of its box."""
        place = self.share(self._layout.width - _MARGIN - _TITLE + _PAD, y)
        text = self._figure.text(*place, literal(words), size=size, **{"color": INK, **style})
        width = text.get_window_extent(self._figure.canvas.get_renderer()).width
        text.set_size(size * min(1, (_TITLE - 2 * _PAD) * MM * self._figure.dpi / max(width, 1)))


def _key_plan(axes: Axes, scene: Scene) -> None:
    """The line among the boreholes, with those that are drawn in black."""
    line, xy = scene.section.line, scene.section.model.boreholes.xy
    shown = {log.name for log in scene.logs}
    drawn = np.array([name in shown for name in scene.section.model.boreholes.ids])
    axes.plot(*xy[~drawn].T, "o", ms=1.8, mew=0, color="#a0a0a0")
    axes.plot(*line.vertices.T, color=LINE_COLOUR, linewidth=1)
    axes.plot(*xy[drawn].T, "o", ms=2.2, mew=0, color=INK)
    for label, (end, within) in zip(line.ends, (line.vertices[:2], line.vertices[:-3:-1])):
        outward = 7 * (end - within) / np.hypot(*(end - within))
        style = {"size": 7, "weight": "bold", "color": LINE_COLOUR, "ha": "center", "va": "center"}
        axes.annotate(literal(label), end, outward, textcoords="offset points", **style)
    everything = np.vstack([xy, line.vertices])
    centre, box = (everything.min(axis=0) + everything.max(axis=0)) / 2, axes.bbox.size
    reach = box * max(np.ptp(everything, axis=0) / box) / 2 / 0.7
    axes.set(xlim=centre[0] + reach[0] * np.array([-1, 1]))
    axes.set(ylim=centre[1] + reach[1] * np.array([-1, 1]))
    axes.set_axis_off()
    small = {"size": 6.3, "color": INK, "transform": axes.transAxes}
    axes.text(0.03, 0.97, "Key plan", va="top", **small)
    axes.text(0.97, 0.97, "↑ N", ha="right", va="top", **small)
    metres = round_number(reach[0] / 4, (1, 2, 5))
    bar = 0.03 + metres / reach[0] / 2
    axes.add_artist(Line2D([0.03, bar], [0.05] * 2, color=INK, lw=1, transform=axes.transAxes))
    axes.text(bar + 0.02, 0.05, f"{metres:,.6g} m", va="center", **small)
