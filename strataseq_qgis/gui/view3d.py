"""The menu's "View in 3D": it meshes the latest model in the background, and opens QGIS's view."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMapLayer,
    QgsMeshLayer,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVector3D,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAction, QDockWidget

from ..project.scene_group import GroundScene, add_scene

FOLDER = "view3d"  # beside the model file
_VIEW, _BACKGROUND = "StrataSeq", "#4b535c"  # units are pale, and would be lost on white
_SETTLING, _OPENING = 300, 1500  # milliseconds
_PITCH, _HEADING, _DISTANCE = 70, 25, 1.25  # degrees from straight down and from north; widths


class _Feedback(QgsProcessingFeedback):
    error = ""

    def reportError(self, error: str, fatalError: bool = False) -> None:  # noqa: N803
        self.error = self.error or error


class View3D:
    """``say`` puts HTML over the map, at a level."""

    def __init__(self, iface: Any, say: Callable[..., None]) -> None:
        self._iface, self._say = iface, say
        self._task: QgsProcessingAlgRunnerTask | None = None
        self._context, self._feedback = QgsProcessingContext(), _Feedback()
        # Just after a task, QGIS says "Task complete", and gives the map its new layers and CRS.
        self._then: Callable[[], None] = lambda: None
        self._soon = QTimer()
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(lambda: self._then())  # noqa: PLW0108 (the latest one)
        QgsProject.instance().cleared.connect(self._cancel)

    def show(self, model: Path) -> None:
        """Start, unless it is under way."""
        if self._task is not None:
            return
        algorithm = QgsApplication.processingRegistry().algorithmById("strataseq:export3d")
        formats = algorithm.parameterDefinition("FORMATS").options()
        given = {"MODEL": str(model), "OUTPUT": str(model.with_name(FOLDER)), "LOAD": False}
        meshes = [number for number, label in enumerate(formats) if "QGIS" in label]
        self._context, self._feedback = QgsProcessingContext(), _Feedback()
        self._context.setProject(QgsProject.instance())
        self._task = QgsProcessingAlgRunnerTask(
            algorithm, {**given, "FORMATS": meshes}, self._context, self._feedback
        )
        self._task.executed.connect(self._finish)
        self._say("Making the surfaces for the 3D view…")
        QgsApplication.taskManager().addTask(self._task)

    def unload(self) -> None:
        QgsProject.instance().cleared.disconnect(self._cancel)
        self._soon.stop()
        if self._task is not None and not sip.isdeleted(self._task):
            self._task.executed.disconnect(self._finish)
            self._task.cancel()
            self._task.waitForFinished()

    def _cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        self._task = None
        if self._feedback.isCanceled():
            self._then = partial(self._say, "The 3D view was cancelled.")
        elif not succeeded:
            error = html.escape(self._feedback.error)
            self._then = partial(self._say, error, Qgis.MessageLevel.Warning)
        else:
            scene = GroundScene(Path(results["QGIS"]))
            map_layers = scene.map_layers()
            add_scene(QgsProject.instance(), scene, map_layers)
            self._then = partial(self._announce, scene, map_layers[-1])
        self._soon.start(_SETTLING)

    def _announce(self, scene: GroundScene, mesh: QgsMapLayer) -> None:
        if not sip.isdeleted(mesh):
            self._say(
                f"{self._open(scene, mesh)} Heights are exaggerated {scene.exaggeration:g} times. "
                "Tick and untick the tops in the Layers panel."
            )

    def _open(self, scene: GroundScene, mesh: QgsMapLayer) -> str:
        """What is left for the user to do."""
        canvas = self._iface.mapCanvas()
        extent = canvas.mapSettings().layerExtentToOutputExtent(mesh, scene.extent)
        canvas.setExtent(extent.scaled(1.5))
        canvas.refresh()
        if mesh.renderer3D() is None:
            return "This QGIS was built without a 3D view."
        if QgsProject.instance().crs().isGeographic():
            return (
                "QGIS has no 3D view in degrees: give the project the boreholes' CRS, and choose "
                "New 3D Map View under View."
            )
        if not hasattr(self._iface, "createNewMapCanvas3D"):  # it came with 3.36
            return self._open_by_menu()
        import_module("qgis._3d")  # without its classes, QGIS crashes as it returns the view
        self._iface.closeMapCanvas3D(_VIEW)
        view = self._iface.createNewMapCanvas3D(_VIEW)
        if view is None:
            return self._open_by_menu()
        settings, centre = view.mapSettings(), extent.center()
        settings.setTerrainRenderingEnabled(False)
        settings.setBackgroundColor(QColor(_BACKGROUND))
        middle = settings.mapToWorldCoordinates(QgsVector3D(centre.x(), centre.y(), scene.middle))
        distance = _DISTANCE * max(extent.width(), extent.height())
        view.cameraController().setLookingAtPoint(middle, distance, _PITCH, _HEADING)
        return "Turn it with Shift and a drag."

    def _open_by_menu(self) -> str:
        """Python cannot reach that view's camera. One that is open follows the Layers panel."""
        window = self._iface.mainWindow()
        action = window.findChild(QAction, "mActionNew3DMapCanvas")
        tilt = "Tilt the 3D view with Shift and a drag."
        if action is None:
            return f"Choose New 3D Map View under View. {tilt}"
        docks = window.findChildren(QDockWidget)
        if not any(one.isVisible() and one.inherits("Qgs3DMapCanvasDockWidget") for one in docks):
            action.trigger()
            self._then = self._redraw
            self._soon.start(_OPENING)
        return tilt

    def _redraw(self) -> None:
        """As its view opens, QGIS 3.22 loses the first mesh."""
        for map_layer in self._iface.mapCanvas().layers():
            if isinstance(map_layer, QgsMeshLayer):
                map_layer.trigger3DUpdate()
