"""What is selected, as it was logged and as the model reads it, and the unit to give it."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.PyQt.QtCore import QSignalBlocker, QSize, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QHBoxLayout,
    QLabel,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ....core.data.names import as_written
from ....core.fitting.model import Model
from ....core.sections.rows import rows_as_logged, unit_shares
from .picker import ChosenPlace, ChosenRows, Selection

_HOW = (
    "Click a row of a log, or drag along several, and give it a unit.\n"
    "Click between the logs to put a unit's base there."
)
_NO_UNITS = "This model has no units. Press Column… to name them, and then Update."
_POINT = "A point tells the model that the unit is present here, with its base at this depth."
_LEAST_SHARE = 0.005


class _Details(QPlainTextEdit):
    def sizeHint(self) -> QSize:
        return QSize(200, 8 * self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return QSize(100, 3 * self.fontMetrics().height())


class SelectionForm(QWidget):
    """``typed`` carries the selection with the depths that the user has put in."""

    typed = pyqtSignal(object)
    borehole_chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._selection: Selection = None
        self._unit_picked = False  # by the user, who may want to give it in several logs
        self.borehole, self.unit = _narrow_box(), _narrow_box()
        self.borehole.setToolTip("Go to a borehole")
        self.top, self.bottom, self._word = self._depth_box(), self._depth_box(), QLabel()
        self.details = _Details()
        self.details.setReadOnly(True)
        self.assign, self.remove = QPushButton("Assign"), QPushButton("Remove")
        self.remove.setToolTip("Remove the edit or the point here")
        self.borehole.activated.connect(self._choose_borehole)
        self.unit.activated.connect(self._keep_unit)
        place, action, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for widget in (self.borehole, self.top, self._word, self.bottom):
            place.addWidget(widget, widget is self.borehole)
        for widget in (self.unit, self.assign, self.remove):
            action.addWidget(widget, widget is self.unit)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addLayout(place)
        layout.addWidget(self.details, 1)
        layout.addLayout(action)

    def offer(self, model: Model, colours: Mapping[str, str]) -> None:
        """``colours`` are of the units that may be given. The chosen one stays, if it can."""
        chosen = self.unit.currentData()
        self.unit.clear()
        for name, colour in colours.items():
            swatch = QPixmap(14, 14)
            swatch.fill(QColor(colour))
            self.unit.addItem(QIcon(swatch), as_written(name), name)
        self.choose_unit(chosen)
        self.borehole.clear()
        self.borehole.addItem("Go to a borehole")
        for name in sorted(model.boreholes.ids, key=str.casefold):
            self.borehole.addItem(name, name)

    def choose_unit(self, name: str | None) -> None:
        if (row := self.unit.findData(name)) >= 0:
            self.unit.setCurrentIndex(row)

    def suggest_unit(self, model: Model, chosen: Selection) -> None:
        """The model's own reading of some rows, until the user has picked a unit."""
        if isinstance(chosen, ChosenRows) and not self._unit_picked:
            self.choose_unit(next(iter(_reading(model, chosen)), None))

    def show_selection(self, model: Model, chosen: Selection, why: str, *, edited: bool) -> None:
        """``why`` is what brought the user here. ``edited``: whether there is an edit to remove."""
        self._selection = chosen
        is_rows, has_units = isinstance(chosen, ChosenRows), self.unit.count() > 0
        name = chosen.borehole if isinstance(chosen, ChosenRows) else ""
        self.borehole.setCurrentIndex(max(self.borehole.findData(name), 0))
        self.top.setVisible(is_rows)
        for widget in (self._word, self.bottom):
            widget.setVisible(chosen is not None)
        self._word.setText("to" if is_rows else "Base at a depth of")
        self.assign.setText("Add point" if isinstance(chosen, ChosenPlace) else "Assign")
        self.unit.setEnabled(has_units)
        self.assign.setEnabled(has_units and chosen is not None)
        self.remove.setEnabled(edited)
        with QSignalBlocker(self.top), QSignalBlocker(self.bottom):
            self.top.setValue(chosen.top if isinstance(chosen, ChosenRows) else 0)
            self.bottom.setValue(chosen[2] if chosen else 0)
        lines = [why, *_described(model, chosen)] if chosen else [_HOW if has_units else _NO_UNITS]
        self.details.setPlainText("\n".join(filter(None, lines)))

    def _depth_box(self) -> QDoubleSpinBox:
        box = QDoubleSpinBox()
        box.setRange(0, 9999)
        box.setSingleStep(0.1)
        box.setSuffix(" m")
        box.setToolTip("Below ground")
        box.setKeyboardTracking(False)
        box.valueChanged.connect(lambda depth: self._type(box, depth))
        return box

    def _type(self, box: QDoubleSpinBox, depth: float) -> None:
        chosen = self._selection
        if isinstance(chosen, ChosenPlace):
            self.typed.emit(chosen._replace(depth=depth))
        elif chosen is not None:
            self.typed.emit(
                chosen._replace(top=depth) if box is self.top else chosen._replace(bottom=depth)
            )

    def _keep_unit(self) -> None:
        self._unit_picked = True

    def _choose_borehole(self, row: int) -> None:
        if row > 0:
            self.borehole_chosen.emit(self.borehole.itemData(row))


def _narrow_box() -> QComboBox:
    """A long name does not widen the dock."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    return box


def _reading(model: Model, rows: ChosenRows) -> dict[str, float]:
    """The shares that the model gives to its units there, the greatest first."""
    if rows.borehole not in model.boreholes.ids:
        return {}
    shares = unit_shares(model, model.boreholes.ids.index(rows.borehole), *rows[1:])
    ranked = sorted(shares.items(), key=lambda one: -one[1])
    return {unit: share for unit, share in ranked if share >= _LEAST_SHARE}


def _described(model: Model, chosen: ChosenRows | ChosenPlace) -> list[str]:
    if isinstance(chosen, ChosenPlace):
        return [f"{chosen.x:.0f} E, {chosen.y:.0f} N", _POINT]
    if chosen.borehole not in model.boreholes.ids:
        return []
    borehole, lines = model.boreholes.ids.index(chosen.borehole), []
    for top, bottom, facies, code, text in rows_as_logged(model.boreholes, borehole, *chosen[1:]):
        said = as_written(facies or "no facies") + (f", coded {as_written(code)}" if code else "")
        lines.append(f"{top:g}–{bottom:g} m  {said}" + (f": {text}" if text else ""))
    read = [f"{as_written(unit)} {share:.0%}" for unit, share in _reading(model, chosen).items()]
    return [f"Model: {', '.join(read)}" * bool(read), *lines]
