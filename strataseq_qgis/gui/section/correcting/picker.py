"""Selecting with the mouse on the section: rows of a log, or a place between the logs."""

from __future__ import annotations

from typing import NamedTuple, Union

import numpy as np
from qgis.PyQt.QtCore import QEvent, QObject, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPainter, QPen

from ....core.sections.logs import ProjectedLog
from ....core.sections.rows import row_at, row_edges
from ....figures.section.scene import Scene
from ..plot import SectionPlot

_REACH = 5  # pixels beside a log, within which a click is on it
_CHOSEN, _RIM = "#ffd400", "#222222"


class ChosenRows(NamedTuple):
    """A stretch of a log, in metres below ground."""

    borehole: str
    top: float
    bottom: float


class ChosenPlace(NamedTuple):
    """A place in the model's CRS, and a depth below ground there."""

    x: float
    y: float
    depth: float


Selection = Union[ChosenRows, ChosenPlace, None]


class Picker(QObject):
    """While it is ``active``, a drag that starts on a log selects. Any other still pans."""

    picked = pyqtSignal(object, str)  # a Selection, and the unit to offer for it if any

    def __init__(self, plot: SectionPlot) -> None:
        super().__init__(plot)
        self.active = False
        self._plot = plot
        self._selection: Selection = None
        self._anchor: ChosenRows | None = None  # from which a drag or a Shift-click reaches out
        self._dragging: ProjectedLog | None = None
        plot.installEventFilter(self)
        plot.clicked.connect(self._pick_place)
        plot.painters.append(self._paint)

    def show(self, selection: Selection) -> None:
        self._selection = selection
        if self._dragging is None:
            self._anchor = selection if isinstance(selection, ChosenRows) else None
        self._plot.update()

    def eventFilter(self, _plot: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.MouseButtonRelease:
            self._dragging = None
        if not self.active or (scene := self._plot.current) is None:
            return False
        if kind in (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick):
            return event.button() == Qt.MouseButton.LeftButton and self._press(scene, event)
        if kind == QEvent.Type.MouseMove and self._dragging is not None:
            self._reach_to(self._row(scene, self._dragging, event.pos().y()))
        elif kind == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_Escape:
            self.picked.emit(None, "")
        return False

    def _press(self, scene: Scene, event: QMouseEvent) -> bool:
        self._dragging = self._log_at(QPointF(event.pos()))
        if self._dragging is None:
            return False
        self._plot.setFocus()
        row = self._row(scene, self._dragging, event.pos().y())
        extends = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if not (extends and self._anchor and self._anchor.borehole == row.borehole):
            self._anchor = row
        self._reach_to(row)
        return True

    def _reach_to(self, row: ChosenRows) -> None:
        anchor = self._anchor or row
        wanted = row._replace(top=min(row.top, anchor.top), bottom=max(row.bottom, anchor.bottom))
        if wanted != self._selection:
            self.picked.emit(wanted, "")

    def _log_at(self, position: QPointF) -> ProjectedLog | None:
        near = [
            (abs(box.center().x() - position.x()), rank, log)
            for rank, (log, box) in enumerate(reversed(self._plot.log_boxes()))
            if box.adjusted(-_REACH, -_REACH, _REACH, _REACH).contains(position)
        ]
        return min(near)[2] if near and self._plot.frame.contains(position) else None

    def _row(self, scene: Scene, log: ProjectedLog, y: float) -> ChosenRows:
        boreholes = scene.section.model.boreholes
        collar, below = (self._plot.pixel_of(0, scene.in_log(log, z)).y() for z in (0, 1))
        edges = row_edges(boreholes, boreholes.ids.index(log.name))
        edges = np.unique(edges.clip(0, scene.section.model.max_depth))
        return ChosenRows(log.name, *row_at(edges, (y + 0.5 - collar) / (below - collar)))

    def _pick_place(self, distance: float, level: float) -> None:
        if not self.active or (scene := self._plot.current) is None:
            return
        clicked = self._plot.pixel_of(distance, level)
        for mark in reversed(scene.points):
            away = self._plot.pixel_of(mark.distance, scene.at_point(mark)) - clicked
            if away.manhattanLength() <= 2 * _REACH:
                self.picked.emit(ChosenPlace(*mark.point[:2], mark.depth), mark.point.unit)
                return
        section, depth = scene.section, float(scene.depth_at(np.array(distance), np.array(level)))
        place = ChosenPlace(*np.round([*section.line.at(distance), depth], 2).tolist())
        unit = ""
        if len(section.model.units) > 1:  # the one whose base is nearest is likely to be meant
            bases = section.units.bases[section.nearest(distance), :-1]
            unit = section.model.units[np.abs(bases - depth).argmin()]
        self.picked.emit(place if 0 < depth < section.depth else None, unit)

    def _paint(self, painter: QPainter) -> None:
        scene, chosen = self._plot.current, self._selection
        if not self.active or scene is None or chosen is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for colour, width in ((_RIM, 4), (_CHOSEN, 2)):
            painter.setPen(QPen(QColor(colour), width))
            if isinstance(chosen, ChosenRows):
                self._paint_rows(painter, scene, chosen)
            else:
                self._paint_place(painter, scene, chosen)

    def _paint_rows(self, painter: QPainter, scene: Scene, rows: ChosenRows) -> None:
        for log, box in self._plot.log_boxes():
            if log.name == rows.borehole:
                top, bottom = (self._plot.pixel_of(0, scene.in_log(log, z)).y() for z in rows[1:])
                painter.drawRect(QRectF(box.left() - 5, top, box.width() + 10, bottom - top))

    def _paint_place(self, painter: QPainter, scene: Scene, place: ChosenPlace) -> None:
        [distance], [offset] = scene.section.line.locate(np.array([place[:2]]))
        if offset <= max(scene.corridor, 0.1):
            level = float(scene.level(distance, place.depth))
            painter.drawEllipse(self._plot.pixel_of(distance, level), 9, 9)
