"""The map tool with which a section's line is drawn."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCsException, QgsGeometry, QgsPointLocator, QgsPointXY, QgsWkbTypes
from qgis.gui import (
    QgsMapCanvas,
    QgsMapMouseEvent,
    QgsMapTool,
    QgsRubberBand,
    QgsSnapIndicator,
    QgsVertexMarker,
)
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...core.data.boreholes import Boreholes
from ...figures.section.marks import LINE_COLOUR
from .overlay import LINE, from_model, rubber_band, to_model_point, vertex_marker

HINT = "Click along the line; right-click to finish. Backspace undoes a point, Esc cancels."
_MAGNET = 10  # pixels


class LineTool(QgsMapTool):
    """It snaps to the model's boreholes always, and otherwise as the project's settings say.

    Vertices are kept in the model's CRS, so the map's may change while a line is half drawn.
    """

    drawn = pyqtSignal(object)  # the vertices (vertex, 2)
    said = pyqtSignal(str)
    dismissed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.vertices: list[tuple[float, float]] = []
        self._boreholes: Boreholes | None = None
        self._on_map = np.empty((0, 2))  # the boreholes, in the map's CRS
        self._dots = rubber_band(canvas, QgsWkbTypes.GeometryType.PointGeometry, "#222222", 1)
        self._dots.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
        self._dots.setIconSize(5)
        self._dots.setFillColor(QColor("white"))
        self.sketch = rubber_band(canvas, LINE, LINE_COLOUR, 2)
        self.sketch.setLineStyle(Qt.PenStyle.DashLine)
        self._caught = vertex_marker(canvas, QgsVertexMarker.IconType.ICON_CIRCLE, 14, "#60ffd400")
        self._indicator: QgsSnapIndicator | None = None

    def set_boreholes(self, boreholes: Boreholes | None) -> None:
        self._boreholes = boreholes
        self._start_again()
        self.place_boreholes()

    def place_boreholes(self) -> None:
        """Call this when the map's CRS has changed."""
        self._dots.reset(QgsWkbTypes.GeometryType.PointGeometry)
        self._on_map = np.empty((0, 2))
        if self._boreholes is not None and self._indicator is not None:
            dots = self._to_map(self._boreholes.xy)
            self._on_map = np.reshape([(dot.x(), dot.y()) for dot in dots], (-1, 2))
            self._dots.setToGeometry(QgsGeometry.fromMultiPointXY(dots), None)

    def remove(self) -> None:
        self.canvas().unsetMapTool(self)
        for item in (self._dots, self.sketch, self._caught):
            self.canvas().scene().removeItem(item)

    def activate(self) -> None:
        super().activate()
        self._indicator = QgsSnapIndicator(self.canvas())
        self.place_boreholes()
        self.said.emit(HINT)

    def deactivate(self) -> None:
        self._indicator = None  # it takes its marker off the map as it goes
        self.set_boreholes(self._boreholes)
        super().deactivate()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        place, name = self._snapped(event)
        self._draw([place] if place and self.vertices else [])
        if place and (self.vertices or name):
            length = np.hypot(*np.diff([*self.vertices, place], axis=0).T).sum()
            parts = [f"Length {length:,.0f} m" * bool(self.vertices), name and f"On {name}", HINT]
            self.said.emit("  |  ".join(filter(None, parts)))

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton:
            self._finish()
        elif event.button() == Qt.MouseButton.LeftButton:
            place, _ = self._snapped(event)
            if place and place not in self.vertices[-1:]:
                self.vertices.append(place)
                self._draw([])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            del self.vertices[-1:]
            self._draw([])
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._finish()
        elif event.key() == Qt.Key.Key_Escape and self.vertices:
            self._start_again()
            self.said.emit(HINT)
        elif event.key() == Qt.Key.Key_Escape:
            self.dismissed.emit()
        else:
            return
        event.ignore()  # how a map tool says that QGIS must not, say, delete features too

    def _finish(self) -> None:
        vertices = np.array(self.vertices)
        self._start_again()
        if len(vertices):
            self.drawn.emit(vertices)

    def _start_again(self) -> None:
        self.vertices = []
        self._caught.hide()
        self.sketch.reset(LINE)

    def _draw(self, pending: list[tuple[float, float]]) -> None:
        points = self._to_map([*self.vertices, *pending])
        self.sketch.reset(LINE)
        if len(points) > 1:
            self.sketch.setToGeometry(QgsGeometry.fromPolylineXY(points), None)

    def _to_map(self, xy: np.ndarray | list[tuple[float, float]]) -> list[QgsPointXY]:
        transform = from_model(self.canvas(), self._boreholes.crs if self._boreholes else None)
        try:
            return [transform.transform(QgsPointXY(x, y)) for x, y in xy]
        except QgsCsException:  # the map's CRS does not reach the site
            return []

    def _snapped(self, event: QgsMapMouseEvent) -> tuple[tuple[float, float] | None, str]:
        """The place in the model's CRS, if it has one, and the name of any borehole there."""
        if self._boreholes is None or self._indicator is None:
            return None, ""
        point = event.originalMapPoint()
        pixels = (
            np.hypot(*(self._on_map - (point.x(), point.y())).T) / self.canvas().mapUnitsPerPixel()
        )
        free = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        caught = not free and bool((pixels <= _MAGNET).any())
        self._caught.setVisible(caught)
        match = (
            QgsPointLocator.Match()
            if caught or free
            else self.canvas().snappingUtils().snapToMap(point)
        )
        self._indicator.setMatch(match)
        if caught:
            row = pixels.argmin()
            self._caught.setCenter(QgsPointXY(*self._on_map[row]))
            x, y = self._boreholes.xy[row].tolist()
            return (x, y), self._boreholes.ids[row]
        try:
            place = match.point() if match.isValid() else point
            return to_model_point(self.canvas(), self._boreholes.crs, place), ""
        except QgsCsException:
            return None, ""
