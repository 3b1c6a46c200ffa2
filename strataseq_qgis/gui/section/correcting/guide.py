"""Bringing a stretch of log or a point into sight: on this section, or on a detour."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....core.sections.line import line_through
from ....figures.section.scene import Scene
from ..plot import SectionPlot
from .picker import ChosenPlace, ChosenRows


class Guide(QObject):
    """``detoured`` carries a line to show for a while. ``featuring``: draw the scene again."""

    detoured = pyqtSignal(object)
    featuring = pyqtSignal()

    def __init__(self, plot: SectionPlot) -> None:
        super().__init__(plot)
        self.featured: str | None = None  # a borehole that a crowded line would leave out
        self._plot = plot
        self._goal: ChosenRows | ChosenPlace | None = None

    def forget(self) -> None:
        self.featured = self._goal = None

    def go_to(self, goal: ChosenRows | ChosenPlace) -> None:
        self._goal = goal
        self.follow_scene()

    def follow_scene(self) -> None:
        """Call it when the plot has a new one: the goal may have been waiting for that."""
        if (scene := self._plot.current) is None:
            return
        goal, self._goal = self._goal, None
        if isinstance(goal, ChosenPlace):
            self._find_place(scene, goal)
        elif goal is not None and goal.borehole in scene.section.model.boreholes.ids:
            self._find_rows(scene, goal)

    def _find_rows(self, scene: Scene, rows: ChosenRows) -> None:
        boreholes, name = scene.section.model.boreholes, rows.borehole
        if (log := next((log for log in scene.logs if log.name == name), None)) is None:
            self.featured, row = name, boreholes.ids.index(name)
            self.detoured.emit(line_through(boreholes, boreholes.xy[row], rows.bottom, name))
            return
        self._plot.bring_into_view(log.distance, scene.in_log(log, (rows.top + rows.bottom) / 2))
        if all(drawn.name != name for drawn, _ in self._plot.log_boxes()):
            self.featured = name
            self.featuring.emit()

    def _find_place(self, scene: Scene, place: ChosenPlace) -> None:
        if mark := next((mark for mark in scene.points if mark.point[:2] == place[:2]), None):
            self._plot.bring_into_view(mark.distance, scene.at_point(mark))
        else:
            boreholes, xy = scene.section.model.boreholes, np.array(place[:2])
            self.detoured.emit(line_through(boreholes, xy, place.depth, "the point"))
