"""A section that fills a figure of any size, as the dock and the report show it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist

from ...core.fitting.model import Model
from ...core.progress import Progress, silent
from ...core.sections.line import line_through_site
from ...core.sections.options import SectionOptions
from ...core.sections.section import cut_section
from ...core.sections.source import GroundSource
from ..canvas import Figure
from .chainage import TABLE_KEY, table_room
from .drawing import TEXT_SIZE, draw_boreholes, draw_ground, set_up_axes
from .edits import EditMarks
from .labels import Labels, want_of_room
from .legend import draw_legend
from .logs import Logs, covered_logs
from .marks import FLAT_ROOM, INK
from .scene import Scene

#: Left, right, bottom and top, as shares of the whole section.
Window = tuple[float, float, float, float]
WHOLE: Window = (0.0, 1.0, 0.0, 1.0)

LEFT, BOTTOM, TOP = 40.0, 27.0, FLAT_ROOM + 2  # points around the axes
_REMARK_ROW = 7.0
_LEGEND_GAP = 20.0  # holds the end label


class ScreenSection:
    """A scene on a figure, with its legend to the right unless that would crowd it out."""

    def __init__(self, figure: Figure, scene: Scene) -> None:
        self.figure, self.scene = figure, scene
        width, height = figure.get_size_inches() * 72
        right = self._add_legend(width, height)
        beside, beneath = table_room(scene)
        remarks = scene.section.model.units or any(log.spt or log.water for log in scene.logs)
        foot = _REMARK_ROW * bool(remarks)
        left, bottom = (
            max(LEFT, 22 + 5 * len(f"{min(scene.limits[2:]):.0f}"), beside),
            max(BOTTOM, beneath + 14) + foot,
        )
        self._size = max(width - left - right, 20), max(height - bottom - TOP, 20)
        box = left / width, bottom / height, self._size[0] / width, self._size[1] / height
        self.axes = figure.add_axes(box)
        set_up_axes(self.axes, scene)
        self.names = draw_boreholes(self.axes, scene, FLAT_ROOM)
        self._ground: list[Artist] = draw_ground(self.axes, scene)
        style = {"ha": "right", "va": "bottom", "size": TEXT_SIZE, "color": INK}
        self._stated = figure.text(box[0] + box[2], (2.5 + foot) / height, "", **style)
        self._remarks = figure.text(
            2 / width, 1.5 / height, "", size=6, color="#555555", va="bottom"
        )
        if scene.options.levels and scene.section.model.units:
            figure.text(2 / width, (3 + foot) / height, TABLE_KEY, size=6, color=INK, va="bottom")
        self.look_at(WHOLE)

    @property
    def exaggeration(self) -> float:
        (left, right), (bottom, top) = self.axes.get_xlim(), self.axes.get_ylim()
        return self._size[1] / abs(top - bottom) / (self._size[0] / (right - left))

    def look_at(self, window: Window) -> None:
        """Zoom to a part of the section."""
        left, right, bottom, top = self.scene.limits
        wanted = self.scene.options.exaggeration
        if wanted:
            excess = self._size[1] / abs(top - bottom) / (self._size[0] / (right - left)) / wanted
            if excess > 1:
                spare = (top - bottom) * (excess - 1) / 2
                bottom, top = bottom - spare, top + spare
            else:
                spare = (right - left) * (1 / excess - 1) / 2
                left, right = left - spare, right + spare
        self.axes.set_xlim([left + (right - left) * share for share in window[:2]])
        self.axes.set_ylim([bottom + (top - bottom) * share for share in window[2:]])
        tests = self.axes.findobj(Labels)[0].placed.left_out
        missing = want_of_room(covered_logs(self.axes, self.scene), 0, tests)
        self._remarks.set_text(f"No room at this scale for {missing}." if missing else "")
        words = "Vertical exaggeration" if self._size[0] > 300 else "V.E."
        self._stated.set_text(f"{words} ×{round(self.exaggeration, 1):g}")

    def step_to(self, scene: Scene) -> None:
        """Show another realisation, repainting only what lies within the frame."""
        for artist in self._ground:
            artist.remove()
        self.scene, self._ground = scene, draw_ground(self.axes, scene)
        pixels = np.asarray(self.figure.canvas.buffer_rgba())
        before = pixels.copy()
        lasting = [*self.axes.findobj(Logs), *self.axes.findobj(EditMarks), self.names.leaders]
        for artist in (self.axes.patch, *sorted([*self._ground, *lasting], key=Artist.get_zorder)):
            self.axes.draw_artist(artist)
        # The frame and all outside it are put back: drawn over itself, a line grows bolder.
        left, bottom, right, top = self.axes.bbox.padded(-1).extents.round().astype(int)
        within = np.s_[len(pixels) - top : len(pixels) - bottom, left:right]
        before[within] = pixels[within]
        pixels[:] = before

    def _add_legend(self, width: float, height: float) -> float:
        """Returns the points that it takes."""
        renderer = self.figure.canvas.get_renderer()
        forms = [(False, columns, 0.4) for columns in (1, 2, 3, 4)]
        if self.scene.section.model.units:  # its legend is long, and the dock is often narrow
            forms = [(False, 1, 0.27), (False, 2, 0.27), (True, 1, 0.27), (True, 2, 0.3), *forms]
        for brief, columns, share in forms:
            legend = draw_legend(self.figure, self.scene, columns, brief=brief)
            size = legend.get_window_extent(renderer).size * 72 / self.figure.dpi
            if size[0] <= share * width and size[1] <= height - 6:
                top = min(max(height - TOP, size[1] + 4), height - 2)
                legend.set_bbox_to_anchor((1 - (size[0] + 4) / width, top / height))
                return size[0] + 4 + _LEGEND_GAP
            legend.remove()
        return _LEGEND_GAP


def site_figure(
    model: Model, progress: Progress | None = None, colours: Mapping[str, str] | None = None
) -> Figure:
    """The units, or else the most likely facies, along ``line_through_site``, for the report."""
    section = cut_section(
        GroundSource(model), line_through_site(model.boreholes), progress or silent
    )
    # At the width of a page, tests beside the logs would be too small to read.
    scene = Scene(section, SectionOptions(colours=colours or {}, spt=False, water=False))
    figure = Figure(figsize=(10, 8))
    legend = draw_legend(figure, scene, 1)
    height = legend.get_window_extent(figure.canvas.get_renderer()).height / figure.dpi
    legend.remove()
    figure.set_size_inches(10, min(max(4.2, height + 0.5), 8))
    return ScreenSection(figure, scene).figure
