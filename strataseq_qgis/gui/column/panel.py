"""The tables of a draft, the buttons that change it, and its undo and redo."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.gui import QgsColorButton
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeySequence
from qgis.PyQt.QtWidgets import QAction, QLabel, QSplitter, QToolBar, QVBoxLayout, QWidget

from ...core.errors import InputError
from .code_table import CodeTable
from .conflict_list import ConflictList
from .draft import Draft
from .review import review
from .unit_table import NAME, UnitTable


def tool_bar(parent: QWidget) -> QToolBar:
    bar = QToolBar(parent)
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    bar.setIconSize(bar.iconSize() * 2 / 3)
    return bar


def add_tool(bar: QToolBar, icon: str, label: str, tip: str, job: Callable[[], Any]) -> QAction:
    """``icon`` is one of QGIS's own."""
    action = bar.addAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), label)
    action.setIconText(label)  # Qt would drop an ellipsis
    action.setToolTip(tip)
    action.triggered.connect(lambda: job())  # noqa: PLW0108 (drops Qt's "checked")
    return action


class DraftPanel(QWidget):
    """``draft`` is None until `start`."""

    changed = pyqtSignal()
    refused = pyqtSignal(str)

    def __init__(self, colours: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self.draft: Any = None
        self._earlier: list[Draft] = []
        self._later: list[Draft] = []
        self.units, self.codes = UnitTable(colours, self), CodeTable(self)
        self.conflicts, self.tools = ConflictList(self), tool_bar(self)
        self._add_tools()
        self._lay_out()
        self.units.rows.asked.connect(self.attempt)
        self.codes.asked.connect(self.attempt)
        self.units.selectionModel().selectionChanged.connect(self._enable)

    def _add_tools(self) -> None:
        tool = partial(add_tool, self.tools)
        self.add = tool("symbologyAdd", "Add", "Add a unit below the selected one", self._add)
        self.remove = tool("symbologyRemove", "Remove", "Remove the selected units", self._remove)
        self.rename = tool("mActionToggleEditing", "Rename", "Rename the unit (F2)", self._rename)
        self.up = tool("mActionArrowUp", "Up", "Move up (Ctrl+Up)", partial(self._shift, -1))
        self.down = tool(
            "mActionArrowDown", "Down", "Move down (Ctrl+Down)", partial(self._shift, 1)
        )
        tip = "Make one unit of those that are selected. Hold Ctrl to select several."
        self.merge = tool("mActionMergeFeatures", "Merge", tip, self._merge)
        self.colour = QgsColorButton(self, "Colour of the Unit")
        self.colour.setShowNull(True, "Customary Colour")
        self.colour.setFixedWidth(60)
        self.colour.colorChanged.connect(self._colour)
        self.tools.addWidget(QLabel(" Colour "))
        self.tools.addWidget(self.colour)
        self.tools.addSeparator()
        self.undo = tool(
            "mActionUndo", "Undo", "Undo", lambda: self._step(self._earlier, self._later)
        )
        self.redo = tool(
            "mActionRedo", "Redo", "Redo", lambda: self._step(self._later, self._earlier)
        )
        self.undo.setShortcut(QKeySequence.StandardKey.Undo)
        self.redo.setShortcut(QKeySequence.StandardKey.Redo)
        self.up.setShortcut("Ctrl+Up")
        self.down.setShortcut("Ctrl+Down")

    def _lay_out(self) -> None:
        below, both = QSplitter(), QSplitter(Qt.Orientation.Vertical)
        below.addWidget(_stacked(QLabel("Codes in the logs"), self.codes))
        below.addWidget(_stacked(QLabel("Conflicts"), self.conflicts))
        below.setSizes([660, 340])
        both.addWidget(_stacked(self.tools, self.units))
        both.addWidget(below)
        both.setSizes([570, 430])
        for splitter in (below, both):
            splitter.setChildrenCollapsible(False)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(both)

    def start(self, draft: Draft) -> None:
        """Show a draft that has no past."""
        self._earlier, self._later = [], []
        self._show(draft)

    def apply(self, draft: Draft) -> None:
        """Take a step that can be undone."""
        if draft != self.draft:
            self._earlier, self._later = [*self._earlier, self.draft], []
            self._show(draft)

    def attempt(self, change: Callable[[], Draft]) -> bool:
        """Apply a change, or say why it cannot be made."""
        try:
            self.apply(change())
        except InputError as error:
            self.refused.emit(str(error))
            return False
        return True

    def _step(self, source: list[Draft], target: list[Draft]) -> None:
        target.append(self.draft)
        self._show(source.pop())

    def _show(self, draft: Draft) -> None:
        self.draft = draft
        self.units.show_draft(draft)
        self.codes.show_draft(draft, self.units.rows.colours)
        self.codes.parentWidget().setVisible(bool(self.codes.rows.codes))
        self.conflicts.show_conflicts(review(draft))
        self._enable()
        self.changed.emit()

    def _enable(self, *_: Any) -> None:
        places, colours = self.units.places, self.units.rows.colours
        for part, enabled in (
            (self.remove, bool(places)),
            (self.rename, len(places) == 1),
            (self.colour, len(places) == 1),
            (self.up, bool(places) and places[0] > 0),
            (self.down, bool(places) and places[-1] < len(colours) - 1),
            (self.merge, len(places) > 1),
            (self.undo, bool(self._earlier)),
            (self.redo, bool(self._later)),
        ):
            part.setEnabled(enabled)
        self.colour.blockSignals(True)
        self.colour.setColor(QColor(colours[places[0]] if len(places) == 1 else "lightgrey"))
        self.colour.blockSignals(False)

    def _add(self) -> None:
        place = max(self.units.places, default=len(self.draft.units) - 1) + 1
        if self.attempt(partial(self.draft.add, place)):
            self.units.select([place])
            self._rename()

    def _remove(self) -> None:
        self.attempt(partial(self.draft.remove, self.units.places))

    def _rename(self) -> None:
        self.units.edit(self.units.rows.index(self.units.places[0], NAME))

    def _shift(self, step: int) -> None:
        places = self.units.places
        if self.attempt(partial(self.draft.shift, places, step)):
            self.units.select([place + step for place in places])

    def _merge(self) -> None:
        places = self.units.places
        if self.attempt(partial(self.draft.merge, places)):
            self.units.select(places[:1])

    def _colour(self, colour: QColor) -> None:
        chosen = colour.name() if colour.isValid() else None
        self.attempt(partial(self.draft.colour, self.units.places[0], chosen))
        self._enable()


def _stacked(upper: QWidget, lower: QWidget) -> QWidget:
    widget = QWidget()
    layout = QVBoxLayout(widget)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    layout.addWidget(upper)
    layout.addWidget(lower)
    return widget
