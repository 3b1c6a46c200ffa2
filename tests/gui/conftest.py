"""A main window with a real map canvas, and a user who works it with the mouse."""

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtWidgets import QApplication, QMainWindow

import strataseq_qgis as strataseq
from helpers import ORIGIN
from menu_desktop import Desktop
from section_site import site_model
from strataseq_qgis.gui.controller import SectionTools
from strataseq_qgis.gui.menu import Menu
from strataseq_qgis.project.latest_model import remember_model

PLAIN = Qt.KeyboardModifier.NoModifier
NO_BUTTON = Qt.MouseButton.NoButton


class Window(QMainWindow):
    """As much of QGIS's window as the dock uses. Outside the desktop there is no ``iface``."""

    def __init__(self):
        super().__init__()
        self.canvas = QgsMapCanvas()
        self.setCentralWidget(self.canvas)
        self.resize(1200, 900)

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self.canvas


class User:
    """Places are in the model's CRS, whatever the map's."""

    def __init__(self, qtbot, project):
        self.qtbot, self.project, self.window = qtbot, project, Window()
        self.canvas = self.window.canvas
        self.pan = QgsMapToolPan(self.canvas)
        self.canvas.setMapTool(self.pan)
        self.window.show()
        self.look_in("EPSG:32632")
        self.bare_map = len(self.canvas.scene().items())
        self.tools = SectionTools(self.window)

    @property
    def dock(self):
        return self.tools.dock

    def look_in(self, crs):
        site, shown = map(QgsCoordinateReferenceSystem, ("EPSG:32632", crs))
        self.to_map = QgsCoordinateTransform(site, shown, self.project)
        self.canvas.setDestinationCrs(shown)
        box = QgsRectangle(*(ORIGIN - 20), *(ORIGIN + 220))
        self.canvas.setExtent(self.to_map.transformBoundingBox(box))

    def open_dock(self):
        self.tools.action.trigger()
        self.wait()
        self.look_in("EPSG:32632")

    def wait(self):
        """The scene, once the dock has finished."""
        self.qtbot.waitUntil(
            lambda: not (self.dock.worker.busy or self.dock.exporter.busy or self.dock.reader.busy),
            timeout=60_000,
        )
        return self.dock.scene

    def press(self, action):
        self.qtbot.mouseClick(self.dock.controls.widgetForAction(action), Qt.MouseButton.LeftButton)

    def pixel(self, xy):
        point = self.canvas.getCoordinateTransform().transform(
            self.to_map.transform(QgsPointXY(*xy))
        )
        return QPoint(round(point.x()), round(point.y()))

    def click(self, *places, button=Qt.MouseButton.LeftButton, keys=PLAIN):
        for xy in places:
            self.move(self.canvas.viewport(), self.pixel(xy))
            self.qtbot.mouseClick(self.canvas.viewport(), button, keys, self.pixel(xy))

    def finish(self):
        self.click(ORIGIN, button=Qt.MouseButton.RightButton)
        return self.wait()

    def draw(self, places, keys=PLAIN):
        if not self.dock.controls.draw.isChecked():
            self.press(self.dock.controls.draw)
        self.click(*places, keys=keys)
        return self.finish()

    def move(self, widget, pixel, held=NO_BUTTON):
        """QTest moves the real pointer, which an offscreen window does not have."""
        here, there = QPointF(pixel), QPointF(widget.mapToGlobal(pixel))
        event = QMouseEvent(QEvent.Type.MouseMove, here, there, NO_BUTTON, held, PLAIN)
        QApplication.sendEvent(widget, event)

    def choose(self, view):
        box = self.dock.controls.view
        box.setCurrentIndex(box.findData(view))
        return self.wait()

    def unload(self):
        tools, self.tools = self.tools, None
        if tools is not None:
            tools.unload()


@pytest.fixture
def desktop(provider, project):
    window = Desktop()
    window.menu = Menu(window)
    yield window
    window.menu.unload()
    sip.delete(window)


@pytest.fixture
def dialog_of(desktop, provider):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    def make(name, **given):
        dialog = AlgorithmDialog(provider.algorithm(name).create(), parent=desktop)
        dialog.setParameters(given)
        return dialog

    return make


@pytest.fixture
def model_file(tmp_path):
    strataseq.save(site_model(), tmp_path / "site" / "model.strataseq")
    return tmp_path / "site" / "model.strataseq"


@pytest.fixture
def newcomer(qtbot, project):
    """Has the plugin, and as yet no model."""
    user = User(qtbot, project)
    yield user
    user.unload()
    sip.delete(user.window)


@pytest.fixture
def user(newcomer, project, model_file):
    """Has opened the dock on the project's latest model."""
    remember_model(project, model_file)
    newcomer.open_dock()
    return newcomer
