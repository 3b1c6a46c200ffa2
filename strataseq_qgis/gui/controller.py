"""The action that opens the section dock, and the dock's life from project to project."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..core.errors import InputError
from ..paths import resource
from ..project.latest_model import latest_model
from ..project.result_group import Outcome, announcer
from .section.setting import Setting, read_setting, write_setting

if TYPE_CHECKING:
    from .section.dock import SectionDock


class SectionTools:
    """The dock, with scipy and matplotlib behind it, is made only when it is first wanted."""

    def __init__(self, iface: Any) -> None:
        self.iface, self.project = iface, QgsProject.instance()
        self.dock: SectionDock | None = None
        self._setting: Setting | None = None
        self._trouble = ""  # why the project's setting could not be read
        self._latest: tuple[Path, int] | None = None  # the last run seen, and when it was written
        self.action = QAction(
            QIcon(str(resource("section.svg"))), "Cross-Section", iface.mainWindow()
        )
        self.action.setObjectName("strataseq_section")
        self.action.setToolTip("StrataSeq cross-section: draw a line and see the ground beneath it")
        self.action.setCheckable(True)
        self.action.triggered.connect(self.show)
        self._connections = [
            (self.project.readProject, self._restore),
            (self.project.writeProject, self._store),
            (self.project.cleared, self._forget),
            (announcer.loaded, self._follow_latest),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._restore()

    def unload(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        if self.dock is not None:
            self.dock.shut_down()
            self.iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
            self.dock = None
        sip.delete(self.action)

    def show(self, shown: bool = True) -> None:
        """Open the dock on the project's section or else its latest result; or close it."""
        if self.dock is None:
            from .section.dock import SectionDock

            self.dock = SectionDock(self.iface.mapCanvas(), self.iface.mainWindow())
            self.iface.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
            window = self.iface.mainWindow()
            window.resizeDocks([self.dock], [int(0.42 * window.height())], Qt.Orientation.Vertical)
            self.dock.hide()
            self.dock.changed.connect(self._remember)
            self.dock.updated.connect(self._announce)
            self.dock.toggleViewAction().toggled.connect(self._toggled)
        self.dock.setVisible(shown)
        self.dock.raise_()
        self._toggled(shown)

    def correct(self) -> None:
        """Open the dock with its panel for correcting."""
        self.show()
        if self.dock is not None and self.dock.path is not None:
            self.dock.controls.correct.setChecked(True)

    def _toggled(self, shown: bool) -> None:
        self.action.setChecked(shown)
        if self._setting is not None:
            self._setting = replace(self._setting, shown=shown)
        if not shown or self.dock is None:
            return
        if self.dock.path is None and self._setting is not None:
            self.dock.restore(self._setting)
        elif self.dock.path is None and self._latest is not None:
            self.dock.open_model(self._latest[0])
        self._follow_latest()
        if self._trouble:
            self.dock.status.warn(self._trouble)

    def _follow_latest(self, *_: Any) -> None:
        """Turn to the model of a new run, which may have replaced the same file."""
        latest = self._latest_run()
        if latest and latest != self._latest and self.dock is not None and self.action.isChecked():
            self._latest = latest
            self.dock.open_model(latest[0])

    def _announce(self, outcome: Outcome) -> None:
        """The verdict on an Update is told as a run's is, but the dock has its model already."""
        latest = self._latest_run()
        if latest and latest[0].resolve() == outcome.model.resolve():
            self._latest = latest
        announcer.loaded.emit(outcome)

    def _latest_run(self) -> tuple[Path, int] | None:
        path = latest_model(self.project)
        return None if path is None else (path, path.stat().st_mtime_ns)

    def _remember(self, setting: Setting) -> None:
        self._trouble = ""
        setting = replace(setting, shown=self.action.isChecked())
        if setting != self._setting:
            self._setting = setting
            self._store()
            self.project.setDirty(True)

    def _store(self, *_: Any) -> None:
        """Also called as the project is saved, when a relative path may have a new start."""
        if self._setting is not None:
            write_setting(self.project, self._setting)

    def _restore(self, *_: Any) -> None:
        self._forget()
        self._latest = self._latest_run()
        try:
            self._setting = read_setting(self.project)
        except InputError as error:
            self._trouble = str(error)
        if self.action.isChecked() or (self._setting is not None and self._setting.shown):
            self.show()

    def _forget(self) -> None:
        self._setting, self._latest, self._trouble = None, None, ""
        if self.dock is not None:
            self.dock.clear()
