"""The section's picture, with zooming, panning, hovering and clicking.

matplotlib draws into an image and Qt shows it. That needs none of matplotlib's Qt backends, which
must guess the binding, and lets the pointer and a drag move without drawing the section again.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import (
    QColor,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QTextOption,
    QWheelEvent,
)
from qgis.PyQt.QtWidgets import QApplication, QWidget

from ...core.sections.logs import ProjectedLog
from ...figures.canvas import Figure
from ...figures.section.logs import sticks_in_view
from ...figures.section.marks import INK, LINE_COLOUR
from ...figures.section.scene import Scene
from ...figures.section.screen import WHOLE, ScreenSection, Window

_ZOOM_STEP = 1.3
_CLOSEST = 1 / 200  # of the whole section
_SETTLE = 90  # milliseconds without a new size or zoom before the picture is drawn afresh


class FigureWidget(QWidget):
    """Shows what a subclass puts on a figure in ``compose``, or else its ``message``."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.message = ""
        self.image: QImage | None = None
        self.setMinimumSize(200, 130)
        self._resized = self._timer(self.redraw)

    def compose(self, figure: Figure) -> bool:
        """Fill the figure; return whether there was anything to show."""
        raise NotImplementedError

    def redraw(self) -> None:
        self._resized.stop()
        ratio = self.devicePixelRatioF()
        dpi = 1.1 * max(self.logicalDpiX(), 96) * ratio
        figure = Figure(
            (self.width() * ratio / dpi, self.height() * ratio / dpi), dpi, facecolor="w"
        )
        self.image = None
        if self.compose(figure):
            figure.canvas.draw()
            self.take_image(figure)
        self.update()

    def take_image(self, figure: Figure) -> None:
        pixels = np.asarray(figure.canvas.buffer_rgba())
        height, width, _ = pixels.shape
        data = pixels.tobytes()
        self.image = QImage(data, width, height, QImage.Format.Format_RGBA8888).copy()
        self.image.setDevicePixelRatio(self.devicePixelRatioF())
        self.update()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._resized.start()

    def paintEvent(self, _event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        if self.image is None:
            painter.setPen(QColor("#555555"))
            box = QRectF(self.rect()).adjusted(30, 0, -30, 0)
            painter.drawText(box, self.message, QTextOption(Qt.AlignmentFlag.AlignCenter))
        else:
            painter.drawImage(0, 0, self.image)
            self.decorate(painter)
        painter.end()

    def decorate(self, painter: QPainter) -> None:
        """Paint over the picture."""

    def _timer(self, slot: object) -> QTimer:
        timer = QTimer(self)
        timer.setSingleShot(True)
        timer.setInterval(_SETTLE)
        timer.timeout.connect(slot)
        return timer


def _framing(scene: Scene) -> tuple[object, ...]:
    return scene.section.line, scene.by_depth, scene.options.exaggeration


def _only_steps(old: Scene, new: Scene) -> bool:
    stepped = replace(old.options, realisation=new.options.realisation)
    # A table of levels lies outside the frame, and changes with the realisation.
    return old.section is new.section and stepped == new.options and not new.options.levels


class SectionPlot(FigureWidget):
    """Places in its signals are a distance and a level on the vertical axis."""

    hovered = pyqtSignal(float, float)
    left = pyqtSignal()
    clicked = pyqtSignal(float, float)
    stepped = pyqtSignal(int)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.scene: Scene | None = None
        self.drawing: ScreenSection | None = None
        self.stale = False  # a new section is on its way
        self.painters: list[Callable[[QPainter], None]] = []  # they paint within the frame
        self._window = self._drawn_window = WHOLE
        self._pointer: float | None = None
        self._drilled: float | None = None
        self._press: tuple[QPointF, Window] | None = None
        self._dragged = False
        self._zoomed = self._timer(self._draw_window)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setCursor(Qt.CursorShape.CrossCursor)

    @property
    def current(self) -> Scene | None:
        """The scene, unless another section is on its way."""
        return None if self.stale else self.scene

    def show_scene(self, scene: Scene | None, message: str = "") -> None:
        """A new view or model along the same line keeps the zoom."""
        old, self.scene, self.message, self.stale = self.scene, scene, message, False
        if old and scene and self.drawing and _only_steps(old, scene):
            self.drawing.step_to(scene)
            self.take_image(self.drawing.figure)
            return
        if not (old and scene and _framing(old) == _framing(scene)):
            self._window = WHOLE
        self.redraw()

    def compose(self, figure: Figure) -> bool:
        self.drawing = None if self.scene is None else ScreenSection(figure, self.scene)
        if self.drawing is not None:
            self.drawing.look_at(self._window)
        self._drawn_window = self._window
        return self.drawing is not None

    def mark_pointer(self, distance: float | None) -> None:
        if distance != self._pointer:
            self._pointer = distance
            self.update()

    def mark_drilled(self, distance: float | None) -> None:
        self._drilled = distance
        self.update()

    def zoom_full(self) -> None:
        self._look_at(WHOLE)

    def zoom_by(
        self, factor: float, about: tuple[float, float] = (0.5, 0.5), *, level: bool = True
    ) -> None:
        """``about`` is in shares of the frame. Without ``level``, only distances are stretched."""
        spans = np.diff(self._window)[::2]
        factors = np.array([factor, factor if level else 1])
        factors = np.minimum(factors, max(spans.min() / _CLOSEST, 1))
        new = np.minimum(spans / factors, 1)
        starts = np.array(self._window[::2]) + np.multiply(about, spans - new)
        self._move_to(starts, new)

    def pixel_of(self, distance: float, level: float) -> QPointF:
        """Where a place of the section is in the widget."""
        frame, (left, right), (bottom, top) = self._frame()
        across, up = (distance - left) / (right - left), (level - bottom) / (top - bottom)
        return QPointF(frame.left() + across * frame.width(), frame.bottom() - up * frame.height())

    def log_boxes(self) -> list[tuple[ProjectedLog, QRectF]]:
        """The logs that are drawn, and where in the widget. The last lies on top."""
        if self.drawing is None:
            return []
        figure, ratio = self.drawing.figure, self.devicePixelRatioF()
        boxes = []
        for stick in sticks_in_view(self.drawing.axes, self.drawing.scene):
            left, bottom, right, top = np.multiply(stick.box, figure.dpi / 72 / ratio)
            down = int(figure.bbox.height) / ratio - top
            boxes.append((stick.log, QRectF(left, down, right - left, top - bottom)))
        return boxes

    def bring_into_view(self, distance: float, level: float) -> None:
        """Pan, if zooming has left this place outside the frame."""
        if self._window != self._drawn_window:
            self._draw_window()
        position = self.pixel_of(distance, level)
        if not self.frame.contains(position):
            spans = np.diff(self._window)[::2]
            away = np.subtract(self._shares(position), 0.5)
            self._move_to(self._window[::2] + away * spans, spans)
            self._draw_window()

    @property
    def frame(self) -> QRectF:
        return self._frame()[0]

    @property
    def metres_per_pixel(self) -> float:
        frame, (left, right), _ = self._frame()
        return (right - left) / frame.width()

    def decorate(self, painter: QPainter) -> None:
        frame = self._frame()[0]
        if self.stale:
            painter.fillRect(self.rect(), QColor(255, 255, 255, 170))
            return
        painter.setClipRect(frame.adjusted(1, 1, -1, -1))
        if self._window != self._drawn_window:
            self._paint_preview(painter, frame)
            return
        for distance, colour, width in ((self._drilled, LINE_COLOUR, 2), (self._pointer, INK, 1)):
            if distance is not None:
                x = self.pixel_of(distance, 0).x()
                painter.setPen(QPen(QColor(colour), width, Qt.PenStyle.DashLine))
                painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))
        for paint in self.painters:
            paint(painter)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.scene is not None and self.drawing is not None:
            along_only = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            level = not along_only or bool(self.scene.options.exaggeration)
            factor = _ZOOM_STEP ** (event.angleDelta().y() / 120)
            self.zoom_by(factor, self._shares(event.position()), level=level)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.drawing is not None and event.button() != Qt.MouseButton.RightButton:
            self._press, self._dragged = (QPointF(event.pos()), self._window), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = QPointF(event.pos())
        if self._press is not None and self.drawing is not None:
            start, window = self._press
            self._dragged |= (
                position - start
            ).manhattanLength() >= QApplication.startDragDistance()
            if self._dragged:
                spans = np.diff(window)[::2]
                moved = np.subtract(self._shares(position), self._shares(start))
                self._move_to(window[::2] - moved * spans, spans)
        elif place := self._place(position):
            self.hovered.emit(*place)
        else:
            self.left.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, self._press = self._press, None
        place = self._place(QPointF(event.pos()))
        if pressed and place and not self._dragged and event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(*place)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            self.stepped.emit(1 if event.key() == Qt.Key.Key_Right else -1)
        elif event.key() in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom_by(1 / _ZOOM_STEP if event.key() == Qt.Key.Key_Minus else _ZOOM_STEP)
        elif event.key() == Qt.Key.Key_Home:
            self.zoom_full()
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, _event: QEvent) -> None:
        self.left.emit()

    def _frame(self) -> tuple[QRectF, tuple[float, float], tuple[float, float]]:
        """The axes' box in the widget, and their limits."""
        if self.drawing is None:
            return QRectF(self.rect()), (0, 1), (0, 1)
        axes, height = self.drawing.axes, int(self.drawing.figure.bbox.height)
        box = np.array([axes.bbox.x0, height - axes.bbox.y1, *axes.bbox.size])
        return QRectF(*box / self.devicePixelRatioF()), axes.get_xlim(), axes.get_ylim()

    def _shares(self, position: QPointF) -> tuple[float, float]:
        frame = self._frame()[0]
        across, up = position.x() - frame.left(), frame.bottom() - position.y()
        return across / frame.width(), up / frame.height()

    def _place(self, position: QPointF) -> tuple[float, float] | None:
        frame, (left, right), (bottom, top) = self._frame()
        if self.scene is None or self.stale or not frame.contains(position):
            return None
        across, up = self._shares(position)
        distance, length = left + across * (right - left), self.scene.section.line.length
        if abs(distance - length / 2) > length / 2 + 4 * self.metres_per_pixel:
            return None
        return min(max(distance, 0), length), bottom + up * (top - bottom)

    def _move_to(self, starts: np.ndarray, spans: np.ndarray) -> None:
        (left, bottom), (wide, tall) = np.clip(starts, 0, 1 - spans).tolist(), spans.tolist()
        self._look_at((left, left + wide, bottom, bottom + tall))

    def _look_at(self, window: Window) -> None:
        if window != self._window:
            self._window = window
            self._zoomed.start()
            self.update()

    def _draw_window(self) -> None:
        if self.drawing is not None:
            self.drawing.look_at(self._window)
            self._drawn_window = self._window
            self.drawing.figure.canvas.draw()
            self.take_image(self.drawing.figure)

    def _paint_preview(self, painter: QPainter, frame: QRectF) -> None:
        """The last picture, moved and stretched to where the next will be."""
        (left, right, bottom, top), old = self._window, self._drawn_window
        across, down = frame.width() / (right - left), frame.height() / (top - bottom)
        target = QRectF(
            frame.left() + (old[0] - left) * across,
            frame.top() + (top - old[3]) * down,
            (old[1] - old[0]) * across,
            (old[3] - old[2]) * down,
        )
        ratio = self.devicePixelRatioF()
        painter.fillRect(frame, QColor("white"))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(target, self.image, QRectF(frame.topLeft() * ratio, frame.size() * ratio))
