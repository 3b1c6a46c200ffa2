"""Runs inside the QGIS desktop for test_plugin.py: plays $SCENE and writes what it saw.

A scene is a generator, which yields a condition to wait for while the window goes on working.
"""

import json
import os
import sys
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QAction, QDockWidget, QPushButton, QScrollArea

window = qgis.utils.iface.mainWindow()
bar = qgis.utils.iface.messageBar()
registry = QgsApplication.processingRegistry()
found = {"errors": [], "version": Qgis.version()}


def newcomer():
    from processing.core.ProcessingResults import resultsList

    found["scipy_at_start"] = "scipy" in sys.modules
    (menu,) = [one for one in qgis.utils.iface.pluginMenu().actions() if "StrataSeq" in one.text()]
    found["menu"] = [one.text() for one in menu.menu().actions() if not one.isSeparator()]
    window.findChild(QAction, "strataseq_model").trigger()
    earlier = window.findChild(QgsProcessingAlgorithmDialogBase)
    earlier.resize(700, 400)  # which QGIS remembers
    yield lambda: True
    earlier.close()
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    window.findChild(QAction, "strataseq_demo").trigger()
    dialog = window.findChild(QgsProcessingAlgorithmDialogBase)
    yield lambda: True
    found["scrolls"] = dialog.mainWidget().findChild(QScrollArea).verticalScrollBar().isVisible()
    dialog.setParameters({"CHAINS": 2, "DRAWS": 6, "CELL_SIZE": 10, "REALISATIONS": 20})
    finished = []
    dialog.algorithmFinished.connect(lambda *_: finished.append(True))
    dialog.runAlgorithm()
    yield lambda: finished
    yield lambda: any(item.findChildren(QPushButton) for item in bar.items())
    root = QgsProject.instance().layerTreeRoot()
    found["panel"] = [node.name() for node in root.children()]
    found["shown"] = [one.name() for one in root.checkedLayers() if one.isSpatial()]
    found["buttons"] = [button.text() for button in bar.currentItem().findChildren(QPushButton)]
    found["reports"] = [Path(result.filename).name for result in resultsList.getResults()]
    yield from unload()


def viewer():
    from strataseq_qgis.project.latest_model import remember_model

    action, project = window.findChild(QAction, "strataseq_view3d"), QgsProject.instance()
    action.trigger()
    found["without_a_model"] = window.findChild(QgsProcessingAlgorithmDialogBase).algorithm().id()
    remember_model(project, Path(os.environ["FINDINGS"]).with_name("model.strataseq"))
    for _ in range(2):
        action.trigger()
        yield lambda: not any("Making" in item.text() for item in bar.items())
    found["message"] = next(item.text() for item in bar.items() if item.title() == "StrataSeq")
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    found["renderers"] = {
        one.name(): one.renderer3D().type() for one in project.mapLayers().values()
    }
    found["groups"] = len(project.layerTreeRoot().children())
    kinds = [widget.metaObject().className() for widget in QgsApplication.allWidgets()]
    found["views"] = kinds.count("Qgs3DMapCanvasDockWidget") + kinds.count("Qgs3DMapCanvasWidget")
    yield from unload()


def advice():
    found["algorithms"] = len(registry.providerById("strataseq").algorithms())
    found["can_execute"] = registry.algorithmById("strataseq:modelboreholes").canExecute()
    window.findChild(QAction, "strataseq_model").trigger()
    found["message"] = bar.currentItem().text()
    yield from unload()


def unload():
    qgis.utils.unloadPlugin("strataseq_qgis")
    yield lambda: True
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    parts = [*window.findChildren(QAction), *window.findChildren(QDockWidget)]
    names = [part.objectName() for part in parts] + [item.title() for item in bar.items()]
    names += [action.text() for action in qgis.utils.iface.pluginMenu().actions()]
    names += [provider.id() for provider in registry.providers()]
    names += [one.algorithm().id() for one in window.findChildren(QgsProcessingAlgorithmDialogBase)]
    found["left_after_unloading"] = [name for name in names if "strataseq" in name.lower()]
    qgis.utils.loadPlugin("strataseq_qgis")
    qgis.utils.startPlugin("strataseq_qgis")
    found["algorithms_on_return"] = len(registry.providerById("strataseq").algorithms())


def finish(*error):
    if error:
        found["errors"] = traceback.format_exception(*error)
    Path(os.environ["FINDINGS"]).write_text(json.dumps(found))
    os._exit(0)


def play(scene, ready=lambda: True):
    condition = next(scene, None) if ready() else ready
    if condition is None:
        finish()
    QTimer.singleShot(100, lambda: play(scene, condition))


sys.excepthook = finish
QTimer.singleShot(0, lambda: play(globals()[os.environ["SCENE"]]()))
