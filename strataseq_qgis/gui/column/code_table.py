"""The logs' codes as a table, in which each is given its unit."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import QAbstractItemView, QMenu, QTableView, QWidget

from ...core.checking.wording import metres
from ...core.data.names import as_written
from .draft import Draft
from .looks import WARNING_TINT, as_tip

CODE, UNIT = 0, 1
_ROLE = Qt.ItemDataRole
_HEADINGS = ("Code", "Unit", "Length", "Boreholes", "Facies")


class CodeRows(QAbstractTableModel):
    """The rows keep their order, the shallowest code first, whatever is done to the column."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.draft: Any = None
        self.codes: list[str] = []
        self.colours: list[str] = []

    def show(self, draft: Draft, colours: list[str]) -> None:
        codes = list(dict.fromkeys([*draft.tally.codes, *draft.tally.unused_codes, *draft.places]))
        if reshaped := codes != self.codes:
            self.beginResetModel()
        self.draft, self.codes, self.colours = draft, codes, colours
        if reshaped:
            self.endResetModel()
        elif codes:
            self.dataChanged.emit(self.index(0, 0), self.index(len(codes) - 1, len(_HEADINGS) - 1))

    def rowCount(self, _parent: QModelIndex | None = None) -> int:
        return len(self.codes)

    def columnCount(self, _parent: QModelIndex | None = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Any, role: int = _ROLE.DisplayRole) -> Any:
        named = orientation == Qt.Orientation.Horizontal and role == _ROLE.DisplayRole
        return _HEADINGS[section] if named else None

    def data(self, index: QModelIndex, role: int = _ROLE.DisplayRole) -> Any:
        code = self.codes[index.row()]
        place = self.draft.places.get(code)
        if role == _ROLE.DisplayRole:
            return self._texts(code)[index.column()]
        if role == _ROLE.ToolTipRole:
            return as_tip(self._texts(code)[index.column()])
        if role == _ROLE.DecorationRole and index.column() == UNIT and place is not None:
            return QColor(self.colours[place])
        if role == _ROLE.BackgroundRole and place is None and code in self.draft.tally.codes:
            return WARNING_TINT
        return None

    def _texts(self, code: str) -> tuple[str, ...]:
        tally, place = self.draft.tally, self.draft.places.get(code)
        unit = "No unit" if place is None else as_written(self.draft.units[place].name)
        if (total := tally.codes.get(code)) is None:
            short = tally.boreholes.abbreviations.get(code)
            why = "Only outside the model" if code in tally.unused_codes else "In no log"
            return code, f"{unit} ▾", "", "", f"Stands for {short}" if short else why
        held = [] if tally.only_tops else total.facies
        facies = ", ".join(f"{as_written(name)} {metres(length)}" for name, length in held)
        return code, f"{unit} ▾", metres(total.metres), f"{total.boreholes:,}", facies


class CodeTable(QTableView):
    """A click on a code's unit, or the context menu, offers the units to the selected codes."""

    asked = pyqtSignal(object)  # a function that gives the new draft

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.rows, self.menu = CodeRows(self), QMenu(self)
        self.setModel(self.rows)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.verticalHeader().hide()
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionsClickable(False)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._offer)

    def show_draft(self, draft: Draft, colours: list[str]) -> None:
        self.rows.show(draft, colours)
        widest = 32 * self.fontMetrics().averageCharWidth()
        for section in range(len(_HEADINGS) - 1):
            self.resizeColumnToContents(section)
            self.setColumnWidth(section, min(self.columnWidth(section), widest))

    def mousePressEvent(self, event: Any) -> None:
        """A click on the unit of one of several selected codes leaves them all selected."""
        index = self.indexAt(event.pos())
        offers = index.column() == UNIT and event.modifiers() == Qt.KeyboardModifier.NoModifier
        if not (offers and self.selectionModel().isSelected(index)):
            super().mousePressEvent(event)
        if offers and event.button() == Qt.MouseButton.LeftButton:
            self._offer(self.visualRect(index).bottomLeft())

    def _offer(self, where: QPoint) -> None:
        rows = sorted({index.row() for index in self.selectedIndexes()})
        if not rows:
            return
        draft, codes = self.rows.draft, [self.rows.codes[row] for row in rows]
        self.menu.clear()
        for place, (unit, colour) in enumerate(zip(draft.units, self.rows.colours)):
            swatch = QPixmap(16, 16)
            swatch.fill(QColor(colour))
            label = as_written(unit.name).replace("&", "&&")
            self._add(QIcon(swatch), label, partial(draft.move_codes, codes, place))
        self.menu.addSeparator()
        self._add(QIcon(), "A New Unit", partial(draft.add, draft.place_for(codes[0]), codes))
        self.menu.popup(self.viewport().mapToGlobal(where))

    def _add(self, icon: QIcon, label: str, change: Any) -> None:
        self.menu.addAction(icon, label).triggered.connect(lambda: self.asked.emit(change))
