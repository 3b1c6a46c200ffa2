"""The panel beside the section while the user corrects it: its buttons, lists and message."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSignalBlocker, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPainter, QPaintEvent
from qgis.PyQt.QtWidgets import (
    QAction,
    QLabel,
    QSplitter,
    QTabWidget,
    QToolBar,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ....core.data.edits import Edit, Edits
from ...column.looks import as_tip
from ..status import WARNING
from .form import SelectionForm
from .picker import ChosenPlace, ChosenRows

_LONGEST = 260  # characters of a message; its tooltip has the rest


class Stop(NamedTuple):
    """A row of a list, and where a click on it goes."""

    cells: tuple[str, ...]
    selection: ChosenRows | ChosenPlace
    why: str
    unit: str | None = None  # to offer there


class StopList(QTreeWidget):
    """``chosen`` carries a Stop, at a click or an arrow key."""

    chosen = pyqtSignal(object)

    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__()
        self.stops: list[Stop] = []
        self.if_empty = ""
        self.setHeaderLabels(headings)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.itemSelectionChanged.connect(self._choose)  # taking the focus changes only the current
        self.itemClicked.connect(self._choose)

    def sizeHint(self) -> QSize:
        return QSize(200, 5 * self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(100, 2 * self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.stops:
            painter = QPainter(self.viewport())
            painter.setOpacity(0.6)
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, self.if_empty)
            painter.end()

    def fill(self, stops: Sequence[Stop]) -> None:
        """A list that has not changed keeps the user's place in it."""
        if list(stops) == self.stops:
            return
        self.stops = list(stops)
        with QSignalBlocker(self):
            self.clear()
            for stop in stops:
                item = QTreeWidgetItem(self, stop.cells)
                for column in range(len(stop.cells)):
                    item.setToolTip(column, as_tip(stop.why))
        for column in range(self.columnCount() - 1):
            self.resizeColumnToContents(column)

    def strike_out(self, edits: Edits) -> None:
        """The stretches that these edits cover."""
        for row, stop in enumerate(self.stops):
            if isinstance(stop.selection, ChosenRows):
                left, font = Edits((Edit(*stop.selection, ""),)), self.font()
                for edit in edits.of(stop.selection.borehole):
                    left = left.erased(*edit[:3])
                font.setStrikeOut(not left)
                for column in range(self.columnCount()):
                    self.topLevelItem(row).setFont(column, font)

    def _choose(self, *_: object) -> None:
        for item in self.selectedItems():
            self.chosen.emit(self.stops[self.indexOfTopLevelItem(item)])


class CorrectingPanel(QWidget):
    """It holds no state of the model: the Corrector fills it."""

    def __init__(self) -> None:
        super().__init__()
        self.tools = QToolBar()
        self.tools.setIconSize(QSize(18, 18))
        self.tools.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        tip = "Fit again with the edits, and renew the section, the maps and the report"
        self.refit = self._add("Update", "mActionRefresh", tip)
        self.undo = self._add("Undo", "mActionUndo", "Undo (Ctrl+Z)", bare=True)
        self.redo = self._add("Redo", "mActionRedo", "Redo (Ctrl+Shift+Z)", bare=True)
        tip = "Go back to the edits and the column that the model has"
        self.revert = self._add("Revert", "mActionRollbackEdits", tip, bare=True)
        tip = "Add, rename, reorder, merge and colour the units"
        self.column = self._add("Column…", "mActionEditTable", tip)
        self.back = self._add("My line", "mActionArrowLeft", "Go back to your own section")
        self.doubts = StopList(["Borehole", "Depths", "Why"])
        self.edits = StopList(["Where", "Depths", "Unit", "Standing"])
        self.tabs, self.form, self.message = QTabWidget(), SelectionForm(), QLabel()
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.doubts, "")
        self.tabs.addTab(self.edits, "")
        self.message.setTextFormat(Qt.TextFormat.PlainText)
        self.message.setWordWrap(True)
        self._lay_out()
        self.say("")

    def list_doubts(self, stops: Sequence[Stop] | None) -> None:
        """None while they are being looked for."""
        self.doubts.if_empty = "" if stops is None else "No unit is in doubt in any log."
        self.doubts.fill(stops or [])
        self.doubts.viewport().update()
        self.tabs.setTabText(0, f"Look at first ({'…' if stops is None else len(stops)})")

    def list_edits(self, stops: Sequence[Stop]) -> None:
        self.edits.fill(stops)
        self.tabs.setTabText(1, f"Edits ({len(stops)})")

    def say(self, text: str, *, warning: bool = False) -> None:
        self.message.setText(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…")
        self.message.setToolTip(as_tip(text))
        self.message.setStyleSheet(f"QLabel {{color: {WARNING}}}" if warning else "")
        self.message.setVisible(bool(text))

    def _add(self, text: str, icon: str, tip: str, *, bare: bool = False) -> QAction:
        action = self.tools.addAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), text)
        action.setToolTip(tip)
        if bare:
            icon_only = Qt.ToolButtonStyle.ToolButtonIconOnly
            self.tools.widgetForAction(action).setToolButtonStyle(icon_only)
        return action

    def _lay_out(self) -> None:
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.setChildrenCollapsible(False)
        splitter.addWidget(self.tabs)
        splitter.addWidget(self.form)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 0)
        layout.setSpacing(2)
        layout.addWidget(self.tools)
        layout.addWidget(splitter, 1)
        layout.addWidget(self.message)
        self.setMinimumWidth(300)
