"""The units as a table: a row for each, and a tick and the coded metres for each facies."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableView, QWidget

from ...core.checking.wording import metres
from ...core.data.names import as_written
from ...figures.colours import unit_colours
from .draft import Draft
from .looks import WARNING_TINT, as_tip

NAME, CODED, ANY, FIRST_FACIES = range(4)
_ROLE = Qt.ItemDataRole
_TIPS = (
    "From the top down. Double-click a name to change it.",
    "The length of log that has one of the unit's codes.",
    "The unit may hold any facies.",
)
_FACIES_TIP = "Tick the units that may hold it. Beside a tick is the length coded as that unit."


class UnitRows(QAbstractTableModel):
    """It changes no draft itself, but asks for a change: a function that gives the new draft."""

    asked = pyqtSignal(object)

    def __init__(self, colours: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self._chosen = colours
        self._draft: Any = None
        self.facies: list[str] = []
        self.colours: list[str] = []
        self._coded: list[Counter[str]] = []

    def show(self, draft: Draft) -> None:
        """Keeps the current cell and the selection, if the table keeps its shape."""
        logged = [] if draft.tally.only_tops else list(draft.tally.facies)
        facies = list(dict.fromkeys([*logged, *(f for unit in draft.units for f in unit.facies)]))
        reshaped = (facies, len(draft.units)) != (self.facies, len(self.colours))
        if reshaped := reshaped or self._draft is None or draft.tally is not self._draft.tally:
            self.beginResetModel()
        self._draft, self.facies = draft, facies
        self.colours = list(unit_colours(draft.units, self._chosen).values())
        self._coded = [draft.tally.facies_in(unit.codes) for unit in draft.units]
        if reshaped:
            self.endResetModel()
        elif draft.units:
            last = self.index(self.rowCount() - 1, self.columnCount() - 1)
            self.dataChanged.emit(self.index(0, 0), last)

    def rowCount(self, _parent: QModelIndex | None = None) -> int:
        return len(self.colours)

    def columnCount(self, _parent: QModelIndex | None = None) -> int:
        return FIRST_FACIES + len(self.facies) if self.facies else ANY

    def headerData(self, section: int, orientation: Any, role: int = _ROLE.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return section + 1 if role == _ROLE.DisplayRole else None
        if role == _ROLE.ToolTipRole:
            return _TIPS[section] if section < FIRST_FACIES else _FACIES_TIP
        if role != _ROLE.DisplayRole:
            return None
        if section < FIRST_FACIES:
            return ("Unit", "Coded", "Any\nfacies")[section]
        name = self.facies[section - FIRST_FACIES]
        length = self._draft.tally.facies.get(name)
        return f"{as_written(name)}\n{'in no log' if length is None else metres(length)}"

    def flags(self, index: QModelIndex) -> Any:
        flags = super().flags(index)
        if index.column() == NAME:
            return flags | Qt.ItemFlag.ItemIsEditable
        return flags if index.column() < ANY else flags | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: QModelIndex, role: int = _ROLE.DisplayRole) -> Any:
        return self._cell(index.row(), index.column()).get(role)

    def _cell(self, place: int, section: int) -> dict[int, Any]:
        unit = self._draft.units[place]
        if section == NAME:
            return {
                _ROLE.DisplayRole: as_written(unit.name),
                _ROLE.EditRole: as_written(unit.name),
                _ROLE.DecorationRole: QColor(self.colours[place]),
                _ROLE.ToolTipRole: as_tip(f"Codes: {', '.join(unit.codes) or 'none'}"),
            }
        if section == CODED:
            return {_ROLE.DisplayRole: _length(self._draft.tally.metres_in(unit.codes))}
        if section == ANY:
            return {_ROLE.CheckStateRole: _tick(not unit.facies)}
        name = self.facies[section - FIRST_FACIES]
        length, ticked = self._coded[place][name], name in unit.facies
        amiss = name not in self._draft.tally.facies if ticked else length and unit.facies
        return {
            _ROLE.DisplayRole: _length(length),
            _ROLE.CheckStateRole: _tick(ticked),
            _ROLE.BackgroundRole: WARNING_TINT if amiss else None,
            _ROLE.ToolTipRole: as_tip(f"{as_written(name)} in {as_written(unit.name)}"),
        }

    def setData(self, index: QModelIndex, value: Any, role: int = _ROLE.EditRole) -> bool:
        place, section = index.row(), index.column()
        if section != NAME:
            self.asked.emit(partial(self._draft.allow, place, self._toggled(place, section)))
        elif value != self.data(index):
            self.asked.emit(partial(self._draft.rename, place, value))
        return True

    def _toggled(self, place: int, section: int) -> list[str]:
        """A unit that no longer holds any facies starts with those that are coded as it."""
        held = self._draft.units[place].facies
        if section == ANY:
            return [] if held else list(self._coded[place] or self._draft.tally.facies)
        name = self.facies[section - FIRST_FACIES]
        return [other for other in held if other != name] if name in held else [*held, name]


def _length(length: float) -> str:
    return metres(length) if length else ""


def _tick(ticked: bool) -> Any:
    return Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked


class UnitTable(QTableView):
    """Whole rows are selected."""

    def __init__(self, colours: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self.rows = UnitRows(colours, self)
        self.setModel(self.rows)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionsClickable(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def show_draft(self, draft: Draft) -> None:
        self.rows.show(draft)
        self.setColumnHidden(CODED, not draft.tally.codes)
        self.resizeColumnsToContents()
        letter = self.fontMetrics().averageCharWidth()
        self.setColumnWidth(NAME, min(max(self.columnWidth(NAME), 26 * letter), 50 * letter))

    @property
    def places(self) -> list[int]:
        """Those of the selected units."""
        return sorted({index.row() for index in self.selectedIndexes()})

    def select(self, places: list[int]) -> None:
        selection = self.selectionModel()
        how = selection.SelectionFlag
        selection.clearSelection()
        for place in places:
            selection.setCurrentIndex(self.rows.index(place, NAME), how.Select | how.Rows)
