"""Edits and interpreted points on a section, in a colour that no ground has."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.transforms import Affine2D

from ...core.sections.interpretation import HELD, REMOVED, WAITING
from .logs import sticks_in_view, to_points
from .scene import Scene

#: The colour and the line of an edit's rim, by how it stands.
RIMS: dict[str, tuple[str, Any]] = {
    HELD: ("#b0138c", "solid"),
    WAITING: ("#f2570a", (0, (1.8, 0.9))),
    REMOVED: ("#666666", (0, (0.7, 0.9))),
}
RIM_WIDTH = 1.2  # points
#: Of radius one, and closed.
DIAMOND = np.array([(-1, 0), (0, 1), (1, 0), (0, -1), (-1, 0)], dtype=float)
_RADIUS = 4.6  # points


def diamonds(axes: Axes, scene: Scene) -> list[np.ndarray]:
    """The outline of each interpreted point, in points on the figure."""
    places = ((mark.distance, scene.at_point(mark)) for mark in scene.points)
    return [to_points(axes).transform(place) + _RADIUS * DIAMOND for place in places]


class EditMarks(Artist):
    """A frame round an edited stretch, with its unit at the right; a diamond at a point."""

    zorder = 5.7

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene

    def draw(self, renderer: Any) -> None:
        marks = [*self._stretches(), *self._points()]
        if not marks:
            return
        rims, fills, colours, standings = zip(*marks)
        inks, lines = zip(*(RIMS[standing] for standing in standings))
        bare = {"facecolors": "none", "linewidths": RIM_WIDTH}
        for shapes in (
            PolyCollection(fills, facecolors=colours, linewidths=0),
            PolyCollection(rims, facecolors="none", edgecolors="white", linewidths=RIM_WIDTH + 0.8),
            PolyCollection(rims, edgecolors=inks, linestyles=list(lines), gid="edits", **bare),
        ):
            shapes.set_snap(False)
            shapes.set(figure=self.figure, clip_box=self.axes.bbox)
            shapes.set_transform(Affine2D().scale(self.figure.dpi / 72))
            shapes.draw(renderer)

    def _stretches(self) -> Iterator[tuple[Any, Any, str, str]]:
        """The rim, the part that is filled, its colour and the standing of each."""
        scene = self._scene
        for stick in sticks_in_view(self.axes, scene) if scene.edits else ():
            left, right = stick.left - RIM_WIDTH / 2, stick.right + stick.for_edits - RIM_WIDTH / 2
            for edit, standing in scene.edits.get(stick.log.name, ()):
                top, bottom = stick.at(edit.top), stick.at(edit.bottom)
                rim, fill = (
                    [(x, top), (right, top), (right, bottom), (x, bottom)]
                    for x in (left, stick.right + 0.3)
                )
                yield rim, fill, scene.colour_of_edit(edit.unit), standing

    def _points(self) -> Iterator[tuple[Any, Any, str, str]]:
        scene = self._scene
        for mark, rim in zip(scene.points, diamonds(self.axes, scene)):
            yield rim, rim, scene.colour_of_edit(mark.point.unit), mark.standing
