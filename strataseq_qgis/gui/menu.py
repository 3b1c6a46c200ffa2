"""The plugin's menu and toolbar buttons, and the message that follows a run."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import qgis.utils
from qgis.core import Qgis, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from ..paths import resource
from ..project.latest_model import latest_model
from ..project.logs_layer import likely_logs
from ..project.result_group import Outcome, announcer
from ..requirements import missing_packages_advice
from .demo import load_demo_site
from .narrow import heighten, wrap_message
from .section.asking import ask
from .view3d import View3D

if TYPE_CHECKING:
    from .controller import SectionTools

MENU = "&StrataSeq"


class Menu:
    """Adds its entries when made, and removes them in ``unload``.

    There are no ``sections`` where a library is missing.
    """

    def __init__(self, iface: Any, sections: SectionTools | None = None) -> None:
        self.iface, self._sections = iface, sections
        self._message: Any = None
        self._dialogs: list[Any] = []
        self._editor: Any = None
        self._view = View3D(iface, self.say)
        self.actions: list[QAction] = []
        self._buttons: list[QAction] = []
        self._add_entries()
        # QGIS's own "Task complete" comes just after the results, and would cover the verdict.
        self._verdict: Callable[[], None] = lambda: None
        self._soon = QTimer()
        self._soon.setSingleShot(True)
        self._soon.setInterval(200)
        self._soon.timeout.connect(lambda: self._verdict())  # noqa: PLW0108 (the latest one)
        announcer.loaded.connect(self._announce)

    def _add_entries(self) -> None:
        """In the order of the work, with a line between its stages."""
        entry, tool, sections = self._entry, self._tool, self._sections
        model = entry("model", "Model Boreholes…", partial(self._open_on_logs, "modelboreholes"))
        stages = [
            [
                tool("importlogs", "Import Borehole Logs…"),
                entry("check", "Check Borehole Logs…", partial(self._open_on_logs, "checklogs")),
                entry("column", "Edit the Column of Units…", self.edit_column),
            ],
            [
                model,
                entry("validate", "Cross-Validate…", partial(self._open_on_logs, "crossvalidate")),
            ],
            [sections.action, entry("correct", "Correct the Model", sections.correct)]
            if sections
            else [],
            [
                tool("surface", "Map a Surface…"),
                tool("volumes", "Volumes…"),
                tool("nextboreholes", "Where to Drill Next…"),
            ],
            [
                entry("view3d", "View in 3D", self.view_in_3d),
                tool("export3d", "Export to 3D, CAD and BIM…"),
                tool("modflow", "Export to MODFLOW 6…"),
            ],
            [entry("demo", "Try the Demo Site…", self.try_demo)],
        ]
        for stage in filter(None, stages):
            self.actions += [self._separator(), *stage] if self.actions else stage
        for action in self.actions:
            self.iface.addPluginToMenu(MENU, action)
        model.setIcon(QIcon(str(resource("icon.svg"))))
        self._buttons = [model, sections.action] if sections else [model]
        for action in self._buttons:
            self.iface.addToolBarIcon(action)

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
        for action in self._buttons:
            self.iface.removeToolBarIcon(action)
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

    def _open_on_logs(self, algorithm: str) -> None:
        """QGIS would start on the active layer, which is often the last step's table."""
        logs = self._logs()
        self.open_dialog(algorithm, None if logs is None else {"INPUT": logs.id()})

    def _logs(self) -> QgsVectorLayer | None:
        return likely_logs(QgsProject.instance(), self.iface.activeLayer())

    def edit_column(self) -> None:
        """Open the column editor, and then offer to model with its table."""
        if obstacle := missing_packages_advice():
            self.say(obstacle, Qgis.MessageLevel.Warning)
            return
        from .column.standalone import ChoosingDialog

        self._editor = ChoosingDialog(self._logs(), self.iface.mainWindow())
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

    def _entry(self, name: str, label: str, job: Callable[[], None]) -> QAction:
        action = QAction(label, self.iface.mainWindow())
        action.setObjectName(f"strataseq_{name}")
        action.triggered.connect(lambda: job())  # noqa: PLW0108 (drops Qt's "checked")
        return action

    def _tool(self, algorithm: str, label: str) -> QAction:
        return self._entry(algorithm, label, partial(self.open_dialog, algorithm))

    def _separator(self) -> QAction:
        action = QAction(self.iface.mainWindow())
        action.setSeparator(True)
        return action

    def _announce(self, outcome: Outcome) -> None:
        url = QUrl.fromLocalFile(str(outcome.report))
        buttons = {"Open the report": lambda: QDesktopServices.openUrl(url)}
        if self._sections is not None:
            buttons["Draw a section"] = self._sections.show
        level = Qgis.MessageLevel.Success if outcome.trusted else Qgis.MessageLevel.Warning
        self._verdict = partial(self.say, html.escape(outcome.headline), level, buttons)
        self._soon.start()

    def _clear_message(self) -> None:
        if self._message is not None and not sip.isdeleted(self._message):
            self.iface.messageBar().popWidget(self._message)
        self._message = None
