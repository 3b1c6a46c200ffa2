"""What a section puts on the map: its line, corridor and end labels, and markers along it."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QPainterPath, QPen
from qgis.PyQt.QtWidgets import QGraphicsItem, QGraphicsPathItem

from ...core.sections.line import SectionLine
from ...figures.section.marks import LINE_COLOUR
from ...project.geometry import crs_of

LINE, POLYGON = QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry


def from_model(canvas: QgsMapCanvas, crs: str | None) -> QgsCoordinateTransform:
    """The transform from ``Boreholes.crs`` to the map as it is now."""
    map_crs = canvas.mapSettings().destinationCrs()
    return QgsCoordinateTransform(crs_of(crs), map_crs, QgsProject.instance())


def rubber_band(canvas: QgsMapCanvas, kind: object, colour: str, width: int) -> QgsRubberBand:
    band = QgsRubberBand(canvas, kind)
    band.setStrokeColor(QColor(colour))
    band.setWidth(width)
    return band


def vertex_marker(canvas: QgsMapCanvas, icon: object, size: int, fill: str) -> QgsVertexMarker:
    """A hidden marker with a dark rim."""
    marker = QgsVertexMarker(canvas)
    marker.setIconType(icon)
    marker.setIconSize(size)
    marker.setPenWidth(2)
    marker.setColor(QColor("#222222"))
    marker.setFillColor(QColor(fill))
    marker.hide()
    return marker


class MapOverlay:
    """Items on the canvas rather than map layers, so that a user cannot remove them by mistake."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._line: SectionLine | None = None
        self._crs: str | None = None
        self._reach = 0.0
        self.corridor = rubber_band(canvas, POLYGON, LINE_COLOUR, 1)
        self.corridor.setFillColor(QColor(f"#1c{LINE_COLOUR[1:]}"))
        self.corridor.setLineStyle(Qt.PenStyle.DashLine)
        self.line = rubber_band(canvas, LINE, LINE_COLOUR, 2)
        self.line.setSecondaryStrokeColor(QColor("white"))
        icons = QgsVertexMarker.IconType
        self.ends = [vertex_marker(canvas, icons.ICON_CIRCLE, 5, LINE_COLOUR) for _ in range(2)]
        self._labels = [[QGraphicsPathItem(end) for _ in ("halo", "letters")] for end in self.ends]
        self.drilled = vertex_marker(canvas, icons.ICON_INVERTED_TRIANGLE, 12, "white")
        self.pointer = vertex_marker(canvas, icons.ICON_CIRCLE, 11, "#ffd400")

    @property
    def _items(self) -> list[QGraphicsItem]:
        return [self.corridor, self.line, *self.ends, self.drilled, self.pointer]

    def remove(self) -> None:
        for item in self._items:
            self._canvas.scene().removeItem(item)

    def show(self, line: SectionLine | None, crs: str | None = None, corridor: float = 0.0) -> None:
        """Show this line, or nothing."""
        self._line, self._crs, self._reach = line, crs, corridor
        for item in self._items:
            item.hide()
        if line is None:
            return
        try:
            self._draw(line)
        except QgsCsException:  # the map's CRS does not reach the site
            self.show(None)

    def bring_into_view(self, *, always: bool) -> None:
        """Zoom the map to the line: ``always``, or only if none of it can be seen."""
        if self._line is not None:
            line = self.line.asGeometry()
            if always or not line.intersects(self._canvas.extent()):
                box = line.boundingBox()
                self._canvas.setExtent(box.buffered(0.2 * max(box.width(), box.height())))
                self._canvas.refresh()

    def mark(self, marker: QgsVertexMarker, distance: float | None) -> None:
        """Move ``pointer`` or ``drilled`` along the line, or hide it."""
        marker.setVisible(self._line is not None and distance is not None)
        if self._line is not None and distance is not None:
            place = QgsPointXY(*self._line.at(distance))
            marker.setCenter(from_model(self._canvas, self._crs).transform(place))

    def distance_under(self, point: QgsPointXY) -> float | None:
        """How far along the line a place on the map is, if it lies in the corridor."""
        if self._line is None:
            return None
        try:
            place = to_model_point(self._canvas, self._crs, point)
        except QgsCsException:
            return None
        [distance], [offset] = self._line.locate(np.array([place]))
        return float(distance) if offset <= max(self._reach, self._line.length / 100) else None

    def _draw(self, line: SectionLine) -> None:
        transform = from_model(self._canvas, self._crs)
        path = QgsGeometry.fromPolylineXY([QgsPointXY(x, y) for x, y in line.vertices])
        flat, rounded = Qgis.EndCapStyle.Flat, Qgis.JoinStyle.Round
        corridor = path.simplify(self._reach / 50).buffer(self._reach, 12, flat, rounded, 2)
        for band, geometry in ((self.line, path), (self.corridor, corridor)):
            if not geometry.isEmpty():
                curved = geometry.densifyByDistance(line.length / 32)
                curved.transform(transform)
                band.setToGeometry(curved, None)
                band.show()
        for end, items, text, share in zip(self.ends, self._labels, line.ends, (0, 1)):
            self.mark(end, share * line.length)
            within = transform.transform(QgsPointXY(*line.at(abs(share - 0.02) * line.length)))
            outward = end.pos() - end.toCanvasCoordinates(within)
            _write(items, text, outward / max(np.hypot(outward.x(), outward.y()), 1e-12))


def to_model_point(canvas: QgsMapCanvas, crs: str | None, point: QgsPointXY) -> tuple[float, float]:
    """A place on the map in the model's CRS. May raise QgsCsException."""
    map_crs = canvas.mapSettings().destinationCrs()
    moved = QgsCoordinateTransform(map_crs, crs_of(crs), QgsProject.instance()).transform(point)
    return moved.x(), moved.y()


def _write(items: list[QGraphicsPathItem], text: str, outward: QPointF) -> None:
    """Bold letters on a white halo, just beyond the end of the line."""
    font = QFont()
    font.setBold(True)
    font.setPixelSize(17)
    letters = QPainterPath()
    letters.addText(0, 0, font, text)
    box = letters.boundingRect()
    letters.translate(outward * (10 + max(box.width(), box.height()) / 2) - box.center())
    halo = QPen(QColor("white"), 4)
    halo.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    for item, pen in zip(items, (halo, QPen(Qt.PenStyle.NoPen))):
        item.setPath(letters)
        item.setPen(pen)
        item.setBrush(QColor(LINE_COLOUR))
