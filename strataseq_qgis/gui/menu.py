"""The plugin's menu and toolbar button, and the message that follows a run."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from typing import Any

import qgis.utils
from qgis.core import Qgis, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from ..paths import resource
from ..project.latest_model import latest_model
from ..project.result_group import Outcome, announcer
from ..requirements import missing_packages_advice
from .demo import load_demo_site
from .narrow import heighten, wrap_message
from .section.asking import ask
from .view3d import View3D

MENU = "&StrataSeq"


class Menu:
    """Adds its entries when made, and removes them in ``unload``."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.section_action: QAction | None = None
        self._message: Any = None
        self._dialogs: list[Any] = []
        self._editor: Any = None
        self._view = View3D(iface, self.say)
        self.actions = [
            self._add("model", "Model Boreholes…", lambda: self.open_dialog("modelboreholes")),
            self._add("import", "Import Borehole Logs…", lambda: self.open_dialog("importlogs")),
            self._add("column", "Edit the Column of Units…", self.edit_column),
            self._add("view3d", "View in 3D", self.view_in_3d),
            self._add("demo", "Try the Demo Site…", self.try_demo),
        ]
        iface.addToolBarIcon(self.actions[0])
        # QGIS's own "Task complete" comes just after the results, and would cover the verdict.
        self._verdict: Callable[[], None] = lambda: None
        self._soon = QTimer()
        self._soon.setSingleShot(True)
        self._soon.setInterval(200)
        self._soon.timeout.connect(lambda: self._verdict())  # noqa: PLW0108 (the latest one)
        announcer.loaded.connect(self._announce)

    def unload(self) -> None:
        announcer.loaded.disconnect(self._announce)
        self._soon.stop()
        self._view.unload()
        if self._editor is not None and not sip.isdeleted(self._editor):
            self._editor.done(0)
        self._clear_message()
        for dialog in self._dialogs:
            if not sip.isdeleted(dialog):
                dialog.close()
        self.iface.removeToolBarIcon(self.actions[0])
        for action in self.actions:
            self.iface.removePluginMenu(MENU, action)
            action.deleteLater()

    def open_dialog(self, algorithm: str, parameters: dict[str, Any] | None = None) -> None:
        """Show an algorithm's dialog, or say why it cannot be shown."""
        obstacle = missing_packages_advice()
        if not qgis.utils.isPluginLoaded("processing"):
            obstacle = "Tick 'Processing' under Plugins > Manage and Install Plugins > Installed."
        if obstacle:
            self.say(obstacle, Qgis.MessageLevel.Warning)
            return
        from processing import createAlgorithmDialog

        dialog = createAlgorithmDialog(f"strataseq:{algorithm}", parameters or {})
        self._dialogs = [*(one for one in self._dialogs if not sip.isdeleted(one)), dialog]
        dialog.show()  # QGIS now gives it the size of the last Processing dialog
        heighten(dialog)

    def edit_column(self) -> None:
        """Open the column editor, and then offer to model with its table."""
        if obstacle := missing_packages_advice():
            self.say(obstacle, Qgis.MessageLevel.Warning)
            return
        from .column.standalone import ChoosingDialog

        self._editor = ChoosingDialog(self.iface.activeLayer(), self.iface.mainWindow())
        self._editor.accepted.connect(self._offer_column)
        ask(self._editor)

    def _offer_column(self) -> None:
        given = {"COLUMN": str(self._editor.path)}
        if self._editor.map_layer is not None:
            given["INPUT"] = self._editor.map_layer.id()
        buttons = {"Model boreholes with it": lambda: self.open_dialog("modelboreholes", given)}
        self.say(html.escape(f"The column is in {given['COLUMN']}."), buttons=buttons)

    def view_in_3d(self) -> None:
        """Show the latest model, or else open the dialog in which a model file is picked."""
        model = latest_model(QgsProject.instance())
        if model is None or missing_packages_advice():
            self.say("This project has no model yet. Run Model Boreholes, or pick a model file.")
            self.open_dialog("export3d")
        else:
            self._view.show(model)

    def try_demo(self) -> None:
        """Load the demo site and open the main dialog on it."""
        boreholes = load_demo_site(QgsProject.instance(), self.iface.mapCanvas())
        self.iface.setActiveLayer(boreholes)
        self.say("These boreholes are made up. Press Run in the dialog to model them.")
        self.open_dialog("modelboreholes", {"INPUT": boreholes})

    def say(
        self,
        text: str,
        level: Any = Qgis.MessageLevel.Info,
        buttons: dict[str, Callable[[], Any]] | None = None,
    ) -> None:
        """Put a message over the map, in place of the plugin's last one."""
        self._clear_message()
        bar = self.iface.messageBar()
        self._message = bar.createMessage("StrataSeq", text)
        for label, job in (buttons or {}).items():
            button = QPushButton(label, self._message)
            button.clicked.connect(lambda _=False, job=job: job())
            self._message.layout().addWidget(button)
        bar.pushWidget(self._message, level, 0)
        wrap_message(self._message)

    def _add(self, name: str, label: str, job: Callable[[], None]) -> QAction:
        action = QAction(QIcon(str(resource("icon.svg"))), label, self.iface.mainWindow())
        action.setObjectName(f"strataseq_{name}")
        action.triggered.connect(lambda: job())  # noqa: PLW0108 (drops Qt's "checked")
        self.iface.addPluginToMenu(MENU, action)
        return action

    def _announce(self, outcome: Outcome) -> None:
        url = QUrl.fromLocalFile(str(outcome.report))
        buttons = {"Open the report": lambda: QDesktopServices.openUrl(url)}
        if self.section_action is not None:
            buttons["Draw a section"] = self._open_dock
        level = Qgis.MessageLevel.Success if outcome.trusted else Qgis.MessageLevel.Warning
        self._verdict = partial(self.say, html.escape(outcome.headline), level, buttons)
        self._soon.start()

    def _open_dock(self) -> None:
        if self.section_action is not None and not self.section_action.isChecked():
            self.section_action.trigger()

    def _clear_message(self) -> None:
        if self._message is not None and not sip.isdeleted(self._message):
            self.iface.messageBar().popWidget(self._message)
        self._message = None
