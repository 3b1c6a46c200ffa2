"""Borehole logs on a section: the facies of each and, beside them, its units."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.transforms import Affine2D, Transform

from ...core.data.boreholes import Interval, Log
from ...core.sections.logs import ProjectedLog
from .marks import INK, LOG_WIDTH, pattern_marks
from .scene import Scene

_HALO = "#ffffffa0"  # sets a log off from ground of its own colour
_OUTLINE = "none"  # as the fill of a piece
_MOST_COVER = 0.34  # of the width of the frame, by logs
# In points.
_RIM, _HALO_WIDTH, _PARTING = 0.55, 1.3, 0.35
_DASH, _GAP = 2.2, 1.4  # of a unit that the model has read into a log
_EDIT_WIDTH = 4.4
_SYMBOL = 4.0  # the height that each symbol of a pattern takes

#: Left, right, the two ends, and the colour.
_Piece = tuple[float, float, float, float, str]


class Stick(NamedTuple):
    """Where a log stands, in points."""

    log: ProjectedLog
    left: float
    middle: float  # between the facies and the units
    right: float
    collar: float
    per_metre: float  # of depth, so it is negative
    for_edits: float = 0.0  # the room that they take to its right

    def at(self, depth: float) -> float:
        return self.collar + self.per_metre * depth

    @property
    def box(self) -> tuple[float, float, float, float]:
        """Left, bottom, right and top, with its rim."""
        foot = self.at(self.log.drilled)
        return self.left - _RIM, foot - _RIM, self.right + self.for_edits + _RIM, self.collar + _RIM


def to_points(axes: Axes) -> Transform:
    """From the axes' own units to points on the figure."""
    return axes.transData + Affine2D().scale(72 / axes.figure.dpi)


def sticks_in_view(axes: Axes, scene: Scene) -> list[Stick]:
    """The more logs there are, the thinner. Where they overlap, the last lies on top.

    That is the nearest to the line, and of those the deepest. With their units beside them logs
    are too wide to overlap, so those that tell least are left out until the user zooms in.
    """
    (left, right), transform = axes.get_xlim(), to_points(axes).transform
    logs = [log for log in scene.logs if left <= log.distance <= right]
    room = axes.bbox.width * 72 / axes.figure.dpi
    least = 3.6 if scene.units_beside_logs else 2
    half = float(np.clip(0.25 * room / max(len(logs), 1), least, LOG_WIDTH)) / 2
    strip = _PARTING + 1.2 * half if scene.units_beside_logs else 0
    sticks = []
    for log in sorted(logs, key=lambda log: (-round(log.offset), log.drilled)):
        (x, collar), (_, below) = transform([(log.distance, scene.in_log(log, z)) for z in (0, 1)])
        sticks.append(Stick(log, x - half, x + half, x + half + strip, collar, below - collar))
    if sticks and scene.units_beside_logs:
        sticks = _thinned(sticks, scene, room)
    return [s._replace(for_edits=_EDIT_WIDTH * (s.log.name in scene.edits)) for s in sticks]


def covered_logs(axes: Axes, scene: Scene) -> int:
    """How many logs in view are left out, since others stand in their place."""
    left, right = axes.get_xlim()
    return sum(left <= log.distance <= right for log in scene.logs) - len(
        sticks_in_view(axes, scene)
    )


def _thinned(sticks: list[Stick], scene: Scene, room: float) -> list[Stick]:
    """They are also kept so far apart that the ground shows between them. Edited ones go first."""

    def worth(stick: Stick) -> tuple[bool, bool, float]:
        log, depth = stick.log, scene.section.depth
        logged = sum(min(bottom, depth) - min(top, depth) for top, bottom, _ in log.log)
        told = (logged + min(log.drilled, depth)) / (1 + 2 * log.offset / max(scene.corridor, 1))
        return log.name == scene.options.featured, log.name in scene.edits, told

    ranked, width = sorted(sticks, key=worth, reverse=True), sticks[0].box[2] - sticks[0].box[0]
    for apart in count(width, 1.0):
        kept: list[Stick] = []
        for stick in ranked:
            if all(abs(stick.left - other.left) >= apart for other in kept):
                kept.append(stick)
        if (len(kept) - 1) * width <= _MOST_COVER * room:
            break
    return kept[::-1]


class Logs(Artist):
    """A unit that the logger coded is a solid strip, and one that the model reads a broken one."""

    zorder = 5

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene

    def draw(self, renderer: Any) -> None:
        sticks = sticks_in_view(self.axes, self._scene)
        pieces = [piece for stick in sticks for piece in self._pieces(stick)]
        corners = [[(a, c), (b, c), (b, d), (a, d)] for a, b, c, d, _ in pieces]
        fills = [piece[-1] for piece in pieces]
        # The outline is stroked: a PDF viewer may round a thin filled rim down to nothing.
        rims = [_RIM if fill == _OUTLINE else 0 for fill in fills]
        shapes = PolyCollection(corners, facecolors=fills, edgecolors=INK, linewidths=rims)
        shapes.set_snap(False)  # a rim and its log would snap to different pixels
        shapes.set(figure=self.figure, clip_box=self.axes.bbox, gid="logs")
        shapes.set_transform(Affine2D().scale(self.figure.dpi / 72))
        shapes.draw(renderer)
        if self._scene.units_beside_logs and self._scene.options.patterns:
            self._draw_patterns(renderer, sticks)

    def _draw_patterns(self, renderer: Any, sticks: list[Stick]) -> None:
        """They tell a facies from a unit of much the same colour."""
        places: dict[str, list[tuple[float, float]]] = defaultdict(list)
        low, high = self.axes.bbox.intervaly * 72 / self.figure.dpi
        for stick in sticks:
            for start, stop, facies in _beds(stick.log.log):
                top, bottom = np.clip([stick.at(start), stick.at(stop)], low, high)
                heights = np.linspace(bottom, top, 2 * int((top - bottom) / _SYMBOL) + 1)[1::2]
                places[facies] += [((stick.left + stick.middle) / 2, y) for y in heights]
        for facies, spots in places.items():
            marks = pattern_marks(facies, self._scene.palette.facies[facies])
            if marks is not None and spots:
                room = 0.6 * (sticks[0].middle - sticks[0].left)
                marks.set(figure=self.figure, markersize=min(marks.get_markersize(), room))
                marks.set_transform(Affine2D().scale(self.figure.dpi / 72))
                marks.set_data(*np.transpose(spots))
                marks.draw(renderer)

    def _pieces(self, stick: Stick) -> Iterator[_Piece]:
        log, palette = stick.log, self._scene.palette
        top, foot = stick.collar, stick.at(log.drilled)
        yield (
            stick.left - _HALO_WIDTH,
            stick.right + _HALO_WIDTH,
            foot - _HALO_WIDTH,
            top + _HALO_WIDTH,
            _HALO,
        )
        yield stick.left, stick.right, foot, top, INK
        yield stick.left, stick.middle, foot, top, "white"
        for start, stop, facies in _beds(log.log):
            yield stick.left, stick.middle, stick.at(start), stick.at(stop), palette.facies[facies]
        if stick.right > stick.middle:
            yield from self._units(stick)
        half = _RIM / 2
        yield stick.left - half, stick.right + half, foot - half, top + half, _OUTLINE

    def _units(self, stick: Stick) -> Iterator[_Piece]:
        sides = stick.middle + _PARTING, stick.right
        yield *sides, stick.collar, stick.at(stick.log.drilled), "white"
        low, high = self.axes.bbox.intervaly * 72 / self.figure.dpi
        for start, stop, unit, coded in stick.log.units:
            top, bottom, colour = stick.at(start), stick.at(stop), self._scene.palette.units[unit]
            if coded:
                yield *sides, top, bottom, colour
            else:
                for dash in np.arange(min(top, high), max(bottom, low), -_DASH - _GAP):
                    yield *sides, dash, max(dash - _DASH, bottom), colour
        for above, below in zip(stick.log.units, stick.log.units[1:]):
            if above.unit != below.unit:
                contact = stick.at(below.top)
                yield *sides, contact - _PARTING / 2, contact + _PARTING / 2, INK


def _beds(log: Log) -> list[Interval]:
    """Touching intervals of one facies as one: the seam between them would look like a parting."""
    beds: list[Interval] = []
    for interval in log:
        joins = beds and beds[-1][1:] == (interval.top, interval.facies)
        beds.append(interval._replace(top=beds.pop().top) if joins else interval)
    return beds
