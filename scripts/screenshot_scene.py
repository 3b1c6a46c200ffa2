"""Runs inside the QGIS desktop for screenshot.py, and saves the window as $SCREENSHOT."""

import os
import sys
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsVectorLayer
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QToolBar

iface = qgis.utils.iface
window, canvas = iface.mainWindow(), iface.mapCanvas()
picture = Path(os.environ["SCREENSHOT"])
TOOLBARS = ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar", "mPluginToolBar")


def wait(ready=lambda: True):
    """Let the window work for a moment, and then until ``ready``."""
    while True:
        loop = QEventLoop()
        QTimer.singleShot(500, loop.quit)
        loop.exec()
        if ready():
            return


def tidy_window():
    """The Layers panel and one row of toolbars."""
    window.setGeometry(QgsApplication.primaryScreen().geometry())
    iface.messageBar().clearWidgets()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    for bar in window.findChildren(QToolBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
        window.removeToolBar(bar)
    for name in TOOLBARS:
        bar = window.findChild(QToolBar, name)
        window.addToolBar(bar)
        bar.show()
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [330], Qt.Orientation.Horizontal)


def model_the_demo():
    """Returns the map layer of its boreholes."""
    window.findChild(QAction, "strataseq_demo").trigger()
    boreholes, finished = iface.activeLayer(), []
    dialog = window.findChild(QgsProcessingAlgorithmDialogBase)
    dialog.setParameters({"INPUT": boreholes, "OUTPUT": str(picture.with_name("demo"))})
    dialog.algorithmFinished.connect(lambda *_: finished.append(True))
    dialog.runAlgorithm()
    wait(lambda: finished)
    dialog.close()
    wait()
    return boreholes


def cut_the_section(boreholes):
    from strataseq_qgis.core.sections.line import section_line

    tools = qgis.utils.plugins["strataseq_qgis"].section_tools
    tools.action.trigger()
    dock = tools.dock
    window.setCorner(Qt.Corner.BottomLeftCorner, Qt.DockWidgetArea.BottomDockWidgetArea)
    wait(lambda: not dock.worker.busy)
    lines = QgsVectorLayer(boreholes.source().replace("=boreholes", "=section_line"))
    vertices = next(lines.getFeatures()).geometry().asPolyline()
    dock.set_line(section_line([[(vertex.x(), vertex.y()) for vertex in vertices]]))
    wait(lambda: not dock.worker.busy)
    drilled, pointer = 0.56 * dock.line.length, 0.2 * dock.line.length
    dock.plot.clicked.emit(drilled, 0.0)
    wait()
    dock.plot.hovered.emit(pointer, float(dock.scene.level(pointer, 7.5)))


def correct_the_model():
    """The tutorial's loop: make an edit, update, place a point, and select more rows."""
    dock = qgis.utils.plugins["strataseq_qgis"].section_tools.dock
    corrector, panel = dock.corrector, dock.corrector.panel

    def do(step, *arguments):
        step(*arguments)
        wait(lambda: not (dock.worker.busy or corrector.reviewer.busy or corrector.updater.busy))

    def click(pixel):
        QTest.mouseClick(dock.plot, Qt.MouseButton.LeftButton, pos=pixel.toPoint())

    window.resizeDocks([dock], [470], Qt.Orientation.Vertical)
    do(dock.controls.correct.trigger)
    log = dock.scene.logs[-1]
    sand = next(row for row in log.log if row.facies == "sand")
    pixel = dock.plot.pixel_of(log.distance, dock.scene.in_log(log, (sand.top + sand.bottom) / 2))
    do(click, pixel)
    panel.form.unit.setCurrentText("Alluvium")
    do(panel.form.assign.click)
    do(panel.refit.trigger)
    logs, section = [log.distance for log in dock.scene.logs], dock.scene.section
    _, distance = max((b - a, (a + b) / 2) for a, b in zip(logs, logs[1:]))
    depth = section.units.bases[section.nearest(distance), -2] + 1
    do(click, dock.plot.pixel_of(distance, float(dock.scene.level(distance, depth))))
    do(panel.form.assign.click)
    panel.tabs.setCurrentWidget(panel.edits)
    log = next(log for log in dock.scene.logs if log.name == "BH15")
    do(click, dock.plot.pixel_of(log.distance, dock.scene.in_log(log, 6)))
    dock.grab().save(str(picture.with_name("correcting.png")))


def play():
    boreholes = model_the_demo()
    tidy_window()
    cut_the_section(boreholes)
    canvas.setExtent(boreholes.extent().scaled(1.2))
    canvas.refresh()
    wait(lambda: not canvas.isDrawing())
    window.grab().save(str(picture))
    correct_the_model()
    os._exit(0)


def fail(*error):
    traceback.print_exception(*error, file=sys.__stderr__)
    os._exit(1)


sys.excepthook = fail
QTimer.singleShot(0, play)
