"""The panel that shows the virtual borehole at a click on the section."""

from __future__ import annotations

import math

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QHBoxLayout,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...core.data.names import as_written
from ...core.sections.virtual_borehole import SPAN_HEADINGS, LayerForecast, VirtualBorehole
from ...figures.canvas import Figure
from ...figures.section.palette import Palette, has_lithology, layer_label
from ...figures.section.virtual_log import FORECAST_HEADINGS, draw_virtual_log, forecast_cells
from ...formats.safe_csv import guard
from .controls import PlainLabel
from .plot import FigureWidget


class _LogPicture(FigureWidget):
    borehole: VirtualBorehole | None = None
    colours: Palette

    def __init__(self, *, of_units: bool) -> None:
        super().__init__()
        self._of_units = of_units

    def compose(self, figure: Figure) -> bool:
        if self.borehole is None or (self._of_units and not self.borehole.model.units):
            return False
        draw_virtual_log(figure, self.borehole, self.colours, of_units=self._of_units)
        return True


class BoreholePanel(QWidget):
    """The likeliest units and facies as pictures, and a table of the units or else the layers."""

    closed = pyqtSignal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.picture, self.units = _LogPicture(of_units=False), _LogPicture(of_units=True)
        self.heading, self.table = PlainLabel(), QTableWidget(0, 1 + len(FORECAST_HEADINGS))
        self.table.setToolTip(
            "Where it is present: the median, and p10 to p90 in brackets. n.r.: not reached."
        )
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setMinimumSectionSize(1)
        small = self.table.font()
        small.setPointSizeF(0.85 * small.pointSizeF())
        self.table.setFont(small)
        self.tabs = QTabWidget()
        self.tabs.setTabPosition(QTabWidget.TabPosition.East)
        for widget in (self.units, self.picture, self.table):
            self.tabs.addTab(widget, "")  # so that those which a model lacks have an owner too
        top = QHBoxLayout()
        top.addWidget(self.heading, 1)
        self.copy_button = self._add_button(top, "mActionEditCopy", "Copy the table")
        self.copy_button.clicked.connect(self._copy)
        self.close_button = self._add_button(top, "mIconClose", "Close the virtual borehole")
        self.close_button.clicked.connect(self.closed)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(self.tabs)
        self.setMinimumWidth(380)

    def show_borehole(self, borehole: VirtualBorehole, place: str, colours: Palette) -> None:
        model = borehole.model
        level = "" if math.isnan(borehole.ground) else f", ground {borehole.ground:.1f} m"
        self.heading.setText(f"Virtual borehole at {place}{level}")
        self.heading.setToolTip(f"{borehole.x:.1f} E, {borehole.y:.1f} N")
        self._fill_table(borehole)
        tabs = {"Log": self.picture, "Layers": self.table}
        if model.units:
            facies = {"Facies": self.picture} if has_lithology(model) else {}
            tabs = {"Units": self.units, **facies, "Depths": self.table}
        if list(tabs) != [self.tabs.tabText(index) for index in range(self.tabs.count())]:
            self.tabs.clear()
            for name, widget in tabs.items():
                self.tabs.addTab(widget, name)
        self.show()
        for picture in (self.units, self.picture):
            picture.borehole, picture.colours = borehole, colours
            picture.redraw()

    def drop_borehole(self) -> None:
        self.picture.borehole = self.units.borehole = None
        self.hide()

    def _fill_table(self, borehole: VirtualBorehole) -> None:
        model, forecasts = borehole.model, _forecasts(borehole)
        self.table.setHorizontalHeaderLabels(
            ["Unit" if model.units else "Layer", *FORECAST_HEADINGS]
        )
        self.table.setRowCount(len(forecasts))
        for row, forecast in enumerate(forecasts):
            place = forecast.layer
            name = as_written(model.units[place]) if model.units else layer_label(model, place)
            cells = [name, *forecast_cells(forecast)]
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self.table.setItem(row, column, item)
        self.table.resizeColumnsToContents()
        self.table.resizeRowsToContents()

    def _add_button(self, row: QHBoxLayout, icon: str, tip: str) -> QToolButton:
        button = QToolButton()
        button.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
        button.setToolTip(tip)
        button.setAutoRaise(True)
        row.addWidget(button)
        return button

    def _copy(self) -> None:
        borehole = self.picture.borehole
        if borehole is None:
            return
        model = borehole.model
        rows = [["position", "unit"] if model.units else ["layer", "facies"]]
        rows[0] += ["presence", *SPAN_HEADINGS]
        for place, presence, *spans in _forecasts(borehole):
            name = guard(" ".join((model.units or model.parent)[place].split()))
            depths = (
                "" if math.isnan(depth) else f"{depth:.2f}" for span in spans for depth in span
            )
            rows.append([str(place + 1), name, f"{presence:.3f}", *depths])
        QApplication.clipboard().setText("".join("\t".join(row) + "\n" for row in rows))


def _forecasts(borehole: VirtualBorehole) -> list[LayerForecast]:
    return borehole.units or borehole.layers
