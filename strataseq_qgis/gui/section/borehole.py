"""The panel that shows the virtual borehole at a click on the section."""

from __future__ import annotations

import math
from collections.abc import Mapping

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

from ...core.sections.virtual_borehole import SPAN_HEADINGS, VirtualBorehole
from ...figures.canvas import Figure
from ...figures.section.virtual_log import draw_virtual_log
from ...formats.safe_csv import guard
from .controls import PlainLabel
from .plot import FigureWidget

_COLUMNS = ("Layer", "Present", "Top (m)", "Base (m)", "Thickness (m)")


class _LogPicture(FigureWidget):
    borehole: VirtualBorehole | None = None
    colours: Mapping[str, str]

    def compose(self, figure: Figure) -> bool:
        if self.borehole is not None:
            draw_virtual_log(figure, self.borehole, self.colours)
        return self.borehole is not None


class BoreholePanel(QWidget):
    """The most likely log as a picture, and each layer's depths as a table."""

    closed = pyqtSignal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.picture, self.heading = _LogPicture(), PlainLabel()
        self.table = QTableWidget(0, len(_COLUMNS))
        self.table.setHorizontalHeaderLabels(_COLUMNS)
        self.table.setToolTip("Where the layer is present: the median, and p10 to p90 in brackets")
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.verticalHeader().hide()
        self.table.verticalHeader().setMinimumSectionSize(1)
        small = self.table.font()
        small.setPointSizeF(0.85 * small.pointSizeF())
        self.table.setFont(small)
        tabs = QTabWidget()
        tabs.setTabPosition(QTabWidget.TabPosition.East)
        tabs.addTab(self.picture, "Log")
        tabs.addTab(self.table, "Layers")
        top = QHBoxLayout()
        top.addWidget(self.heading, 1)
        self.copy_button = self._add_button(top, "mActionEditCopy", "Copy the layers as a table")
        self.copy_button.clicked.connect(self._copy)
        self.close_button = self._add_button(top, "mIconClose", "Close the virtual borehole")
        self.close_button.clicked.connect(self.closed)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(top)
        layout.addWidget(tabs)
        self.setMinimumWidth(380)

    def show_borehole(
        self, borehole: VirtualBorehole, distance: float, colours: Mapping[str, str]
    ) -> None:
        level = "" if math.isnan(borehole.ground) else f", ground {borehole.ground:.1f} m"
        self.heading.setText(f"Virtual borehole at {distance:,.0f} m{level}")
        self.heading.setToolTip(f"{borehole.x:.1f} E, {borehole.y:.1f} N")
        self.table.setRowCount(len(borehole.layers))
        for row, (layer, presence, *spans) in enumerate(borehole.layers):
            cells = [
                borehole.model.layer_names[layer],
                f"{presence:.0%}" if presence >= 0.005 else "<1%",
            ]
            cells += [f"{p50:.1f} ({p10:.1f}–{p90:.1f})" for p10, p50, p90 in spans]
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                if column:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                self.table.setItem(row, column, item)
        self.table.resizeColumnsToContents()
        self.table.resizeRowsToContents()
        self.picture.borehole, self.picture.colours = borehole, colours
        self.show()
        self.picture.redraw()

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
        rows = [["layer", "facies", "presence", *SPAN_HEADINGS]]
        for layer, presence, *spans in borehole.layers:
            facies = guard(" ".join(borehole.model.parent[layer].split()))
            depths = (f"{depth:.2f}" for span in spans for depth in span)
            rows.append([str(layer + 1), facies, f"{presence:.3f}", *depths])
        QApplication.clipboard().setText("".join("\t".join(row) + "\n" for row in rows))
