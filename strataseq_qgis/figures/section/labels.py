"""Draws the SPT values, water strikes and names of units for which ``placing`` found room."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D

from .marks import INK, ink_on, write
from .placing import WATER_SIZE, Arrangement, Label, overlaps, place_labels
from .scene import Scene

WATER = "#1056c4"


def water_marks(*, risen: bool) -> Line2D:
    """The open triangle of a strike or the filled one of a rise, as yet at no places."""
    style = {"mec": WATER, "mfc": WATER if risen else "white", "mew": 0.6}
    return Line2D([], [], linestyle="none", marker="v", markersize=WATER_SIZE, **style)


def want_of_room(logs: int, names: int, tests: int) -> str:
    """What was left out of a drawing, like ``2 logs``; else nothing."""
    kinds = (
        (logs, "log", "logs"),
        (names, "name of a shallow borehole", "names of shallow boreholes"),
        (tests, "SPT value or water strike", "SPT values or water strikes"),
    )
    return ", nor for ".join(f"{n} {one if n == 1 else many}" for n, one, many in kinds if n)


class Labels(Artist):
    """They are laid out afresh for each zoom and size."""

    zorder = 5.5

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene
        self._last: tuple[Any, Arrangement] | None = None

    @property
    def placed(self) -> Arrangement:
        frame = (self.axes.bbox.extents * 72 / self.figure.dpi).round(3)
        key = *frame, *self.axes.viewLim.extents
        if self._last is None or self._last[0] != key:
            self._last = key, place_labels(self.axes, self._scene)
        return self._last[1]

    def covers(self, pixels: np.ndarray) -> np.ndarray:
        """Whether the symbol of a pattern at each place (place, 2) would touch a label."""
        places = pixels * 72 / self.figure.dpi
        return overlaps(np.hstack([places - 3, places + 3]), self.placed.boxes)

    def draw(self, renderer: Any) -> None:
        renderer.open_group("labels", gid="labels")
        self._draw_water(renderer)
        ticks = [[(s.box[0] - 1.3, s.centre[1]), (s.box[0], s.centre[1])] for s in self.placed.spt]
        self._draw_lines(renderer, ticks, color=INK, linewidth=0.4)
        for label in self.placed.spt:
            # The plate keeps a contact from striking the figures out.
            self._write(renderer, label, bbox={"pad": 0.1, "fc": "#ffffffb8", "lw": 0})
        for label in self.placed.names:
            self._draw_name(renderer, label)
        renderer.close_group("labels")

    def _draw_water(self, renderer: Any) -> None:
        marks = self.placed.water
        rises = [(m.x, m.y, m.rose_to) for m in marks if m.rose_to is not None]
        stems = [[(x, y + WATER_SIZE), (x, top)] for x, y, top in rises if top > y + WATER_SIZE]
        self._draw_lines(renderer, stems, color=WATER, linewidth=0.5)
        for risen, tips in ((False, [m[:2] for m in marks]), (True, [r[::2] for r in rises])):
            triangles = water_marks(risen=risen)
            triangles.set_data(*np.add(np.reshape(tips, (-1, 2)), [0, WATER_SIZE / 2]).T)
            self._draw_in_points(renderer, triangles)

    def _draw_name(self, renderer: Any, label: Label) -> None:
        scene = self._scene
        colour = list(scene.palette.units.values())[label.unit or 0]
        if scene.view == "units" and label.anchor is None and not scene.bands:
            self._write(renderer, label, color=ink_on(colour), weight="bold")
            return
        if label.anchor is not None:
            self._draw_lines(renderer, [[label.anchor, label.centre]], color=INK, linewidth=0.5)
            dot = Line2D(*np.transpose([label.anchor]), color=INK, marker="o", markersize=1.8)
            self._draw_in_points(renderer, dot)
        edge = colour if scene.view == "units" else "none"
        plate = {"boxstyle": "round,pad=0.16", "fc": "#fffffff0", "ec": edge, "lw": 0.7}
        self._write(renderer, label, weight="bold", bbox=plate)

    def _at(self, label: Label) -> np.ndarray:
        return np.multiply(label.centre, self.figure.dpi / 72)

    def _write(self, renderer: Any, label: Label, **style: Any) -> None:
        # Figures have no descenders, so their middle lies above that of their line.
        x, y = self._at(label) - [0, 0.1 * label.size * self.figure.dpi / 72 * (label.unit is None)]
        style["rotation"] = 90 * label.upright
        write(self, renderer, (x, y), label.text, size=label.size, va="center", **style)

    def _draw_lines(self, renderer: Any, lines: list[Any], **style: Any) -> None:
        broken = np.reshape([[*ends, (np.nan, np.nan)] for ends in lines], (-1, 2))
        self._draw_in_points(renderer, Line2D(*broken.T, **style))

    def _draw_in_points(self, renderer: Any, line: Line2D) -> None:
        if len(line.get_xdata()):
            line.set(figure=self.figure, clip_box=self.axes.bbox)
            line.set_transform(Affine2D().scale(self.figure.dpi / 72))
            line.draw(renderer)
