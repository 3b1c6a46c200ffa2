"""A section on paper: at stated scales that are true, with a title block, legend and key plan."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from ...core.progress import Progress, part, silent
from ...core.sections.options import PAPERS, Page
from ...core.sections.reach import round_number
from ...core.sections.section import cut_section
from ..canvas import Figure
from .chainage import TABLE_KEY
from .drawing import draw_boreholes, draw_ground, set_up_axes
from .labels import Labels, want_of_room
from .layout import MARGIN, PAD, POINT, RIGHT, Layout, extent, lay_out
from .legend import draw_legend, legend_groups
from .logs import covered_logs
from .marks import INK, LINE_COLOUR, literal
from .readout import place_on_line
from .scene import Scene

# All lengths here are in millimetres.
MM = 1 / 25.4
_PLAN, _TITLE, _LEAST_FOOT = 38.0, 104.0, 42.0  # the boxes along the foot
_NOTE_SIZE, _NOTE_ROW, _NOTE_LETTERS = 6.0, 2.8, 88


def section_sheets(scene: Scene, page: Page, progress: Progress = silent) -> Iterator[Figure]:
    """One, unless the line is split. Then each stretch is cut afresh, in as much detail."""
    layout, whole = page_layout(scene, page), scene.section
    for index, (span, frame) in enumerate(zip(layout.spans, layout.frames)):
        shown = scene
        if len(layout.spans) > 1:
            share = part(progress, index / len(layout.spans), (index + 1) / len(layout.spans))
            section = cut_section(whole.source, whole.line, part(share, 0, 0.5), span)
            shown = Scene(section, scene.options, frame).prepared(part(share, 0.5, 1))
        yield _sheet(scene, shown, page, layout, index)


def page_layout(scene: Scene, page: Page) -> Layout:
    """The size, scales and sheets that ``section_sheets`` will give."""
    legend_height = _legend(Figure(np.multiply(PAPERS[page.paper], MM)), scene)[1]
    foot = max(_LEAST_FOOT, legend_height + 2 * PAD, 25.5 + _NOTE_ROW * len(_notes(scene)))
    return lay_out(scene, page, foot)


def _sheet(whole: Scene, scene: Scene, page: Page, layout: Layout, index: int) -> Figure:
    """The legend and the notes are those of the whole line, so that all its sheets are alike."""
    figure = Figure(np.multiply(PAPERS[page.paper], MM))
    legend = _legend(figure, whole)[0]
    figure.set_size_inches(layout.width * MM, layout.height * MM)
    sheet = _Sheet(figure, layout)
    notes = _notes(whole) + sheet.draw_section(scene, index)
    sheet.rule()
    legend.set_bbox_to_anchor(sheet.share(MARGIN + PAD, MARGIN + layout.foot - PAD))
    caption = scene.caption
    if len(layout.spans) > 1:
        start, stop = (place_on_line(scene, distance, 0) for distance in scene.section.span)
        caption = f"Sheet {index + 1} of {len(layout.spans)}, {start} to {stop}. {caption}"
    sheet.write_title(page.title or scene.section.line.title, caption, notes)
    left = layout.width - MARGIN - _TITLE - _PLAN
    _key_plan(sheet.add_axes(left + 1, MARGIN + 1, _PLAN - 2, layout.foot - 2), scene)
    return figure


def _legend(figure: Figure, scene: Scene) -> tuple[Legend, float]:
    """The legend in the fewest columns that keep it low, if they fit; and its height."""
    room = figure.get_figwidth() / MM - 2 * MARGIN - _TITLE - _PLAN - 2 * PAD
    renderer, best = figure.canvas.get_renderer(), None
    wanted = len(legend_groups(scene))
    for columns in range(1, 9):
        legend = draw_legend(figure, scene, columns)
        width, height = legend.get_window_extent(renderer).size / figure.dpi / MM
        if best and (width > room or (best[1] <= _LEAST_FOOT - 2 * PAD and columns > wanted)):
            legend.remove()
            break
        if best:
            best[0].remove()
        best = legend, height
    return best or (legend, height)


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
        "Numbers in italics are the model's layers." if scene.numbers_layers else "",
        "Layers that are probably absent are left out." if scene.view == "contacts" else "",
        f"The model ends {section.depth:g} m below ground, where the colours fade out."
        if scene.fades_out
        else "",
        TABLE_KEY if scene.options.levels and section.model.units else "",
        *scene.notes,
    ]
    return [line for note in notes for line in textwrap.wrap(note, _NOTE_LETTERS)]


class _Sheet:
    """A figure addressed in millimetres from its bottom left corner."""

    def __init__(self, figure: Figure, layout: Layout) -> None:
        self._figure, self._layout = figure, layout

    def share(self, x: float, y: float) -> tuple[float, float]:
        return x / self._layout.width, y / self._layout.height

    def add_axes(self, x: float, y: float, width: float, height: float) -> Axes:
        return self._figure.add_axes((*self.share(x, y), *self.share(width, height)))

    def draw_section(self, scene: Scene, index: int) -> list[str]:
        """Returns a line on what found no room, if anything."""
        layout = self._layout
        width, height = np.divide(extent(scene.limits), (layout.horizontal, layout.vertical))
        floor = MARGIN + layout.foot + layout.below
        spare = layout.height - MARGIN - PAD - layout.names - height - floor
        left = (layout.width - width + layout.left - RIGHT) / 2
        axes = self.add_axes(left, floor + spare / 2, width, height)
        set_up_axes(axes, scene)
        draw_ground(axes, scene)
        self._mark_joins(axes, index)
        names = draw_boreholes(axes, scene, round(layout.names / POINT, 6))
        covered = covered_logs(axes, scene)
        unnamed = len(scene.logs) - covered - len(names.lay_out()[0])
        missing = want_of_room(covered, unnamed, axes.findobj(Labels)[0].placed.left_out)
        return [f"There is no room here for {missing}."] if missing else []

    def _mark_joins(self, axes: Axes, index: int) -> None:
        for side, other in enumerate((index - 1, index + 1)):
            if 0 <= other < len(self._layout.spans):
                axes.axvline(self._layout.spans[index][side], color=INK, linewidth=0.8, zorder=4)
                place = {"xycoords": "axes fraction", "textcoords": "offset points", "size": 6.5}
                words, aside = f"Sheet\n{other + 1}", (6 * side - 3, 15)
                axes.annotate(
                    words, (side, 1), aside, ha=("right", "left")[side], color=INK, **place
                )

    def rule(self) -> None:
        layout = self._layout
        right, top = layout.width - MARGIN, MARGIN + layout.foot
        size = self.share(right - MARGIN, layout.height - 2 * MARGIN)
        self._figure.add_artist(Rectangle(self.share(MARGIN, MARGIN), *size, fill=False, lw=0.8))
        uprights = [[(x, MARGIN), (x, top)] for x in (right - _TITLE, right - _TITLE - _PLAN)]
        for ends in ([(MARGIN, top), (right, top)], *uprights):
            xs, ys = zip(*(self.share(*end) for end in ends))
            self._figure.add_artist(Line2D(xs, ys, color="black", linewidth=0.5))

    def write_title(self, title: str, caption: str, notes: list[str]) -> None:
        top = MARGIN + self._layout.foot
        self._write(top - 7, title, 13, weight="bold")
        self._write(top - 12, caption, 9.5)
        self._write(top - 17, self._layout.statement, 8)
        for row, note in enumerate(notes):
            self._write(top - 22 - _NOTE_ROW * row, note, _NOTE_SIZE, color="#444444")

    def _write(self, y: float, words: str, size: float, **style: str) -> None:
        """A line of the title block, made smaller if it would run out of its box."""
        place = self.share(self._layout.width - MARGIN - _TITLE + PAD, y)
        text = self._figure.text(*place, literal(words), size=size, **{"color": INK, **style})
        width = text.get_window_extent(self._figure.canvas.get_renderer()).width
        text.set_size(size * min(1, (_TITLE - 2 * PAD) * MM * self._figure.dpi / max(width, 1)))


def _key_plan(axes: Axes, scene: Scene) -> None:
    """The line among the boreholes, with those that are drawn in black."""
    line, xy = scene.section.line, scene.section.model.boreholes.xy
    shown = {log.name for log in scene.logs}
    drawn = np.array([name in shown for name in scene.section.model.boreholes.ids])
    axes.plot(*xy[~drawn].T, "o", ms=1.8, mew=0, color="#a0a0a0")
    axes.plot(*line.vertices.T, color=LINE_COLOUR, linewidth=1)
    if scene.frame is not None:
        axes.plot(*scene.section.xy.T, color=LINE_COLOUR, linewidth=5, alpha=0.35)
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
