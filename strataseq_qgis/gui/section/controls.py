"""The dock's toolbar: its actions, and the widgets that hold a section's options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractSpinBox,
    QAction,
    QComboBox,
    QDoubleSpinBox,
    QLabel,
    QMenu,
    QSizePolicy,
    QSpinBox,
    QToolBar,
    QToolButton,
    QWidget,
)

from ...core.fitting.model import Model
from ...core.sections.options import VIEWS, SectionOptions
from ...core.sections.reach import default_corridor


class PlainLabel(QLabel):
    """Never takes a user's name for HTML, and never widens the dock."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.setIndent(4)


class Controls(QToolBar):
    """``changed`` comes when the user has changed an option."""

    changed = pyqtSignal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setIconSize(QSize(18, 18))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._setting = False  # the widgets are being set, and not by the user
        self._usual_corridor = 0.0
        self.open = self._action("Model…", "mActionFileOpen", "Open a model file")
        self.export = self._action("Export…", "mActionSaveAsPDF", "PDF, SVG, PNG, DXF, GeoPackage")
        # They come first because a narrow dock folds away the end of its toolbar.
        self.addActions([self.open, self.export])
        self.addSeparator()
        self._add_line_actions()
        self.addSeparator()
        self._add_view()
        self.addSeparator()
        self._add_display()
        self.set_model(None, 1)

    def options(self, colours: Mapping[str, str]) -> SectionOptions:
        corridor = self.corridor.value()
        return SectionOptions(
            view=self.view.currentData(),
            realisation=self.realisation.value(),
            facies=self.facies.currentData(),
            contact=self.contact.currentIndex() if self.contact.currentIndex() > 0 else None,
            corridor=None if corridor == self._usual_corridor else corridor,
            by_depth=self.by_depth.isChecked(),
            exaggeration=self.exaggeration.value() or None,
            patterns=self.patterns.isChecked(),
            colours=colours,
        )

    def set_model(
        self, model: Model | None, realisations: int, options: SectionOptions | None = None
    ) -> None:
        """Offer what this model has, and keep of ``options`` what it allows."""
        options = options or SectionOptions()
        self._setting = True
        for action in self.actions()[1:]:
            action.setEnabled(model is not None)
        self.facies.clear()
        self.contact.clear()
        if model is not None:
            for name in model.facies:
                self.facies.addItem(name, name)
            self.contact.addItems(["Main contacts", *(f"Base of {n}" for n in model.layer_names)])
            self._usual_corridor = round(default_corridor(model), 1)
        self.view.setCurrentIndex(self.view.findData(options.view))
        self.realisation.setRange(1, realisations)
        self.realisation.setSuffix(f" of {realisations}")
        self.realisation.setValue(min(options.realisation, realisations))
        self.facies.setCurrentIndex(max(self.facies.findData(options.facies), 0))
        contact = options.contact or 0
        self.contact.setCurrentIndex(contact if contact < self.contact.count() else 0)
        self.corridor.setValue(
            self._usual_corridor if options.corridor is None else options.corridor
        )
        self.exaggeration.setValue(options.exaggeration or 0)
        self.by_depth.setChecked(options.by_depth)
        self.patterns.setChecked(options.patterns)
        self._changed()
        self._setting = False

    def _add_line_actions(self) -> None:
        tip = "Draw a line on the map. It snaps to boreholes unless Shift is held."
        self.draw = self._action("Draw line", "mActionCaptureLine", tip)
        self.draw.setCheckable(True)
        self.addAction(self.draw)
        tip = "Take the line feature that is selected on the map"
        self.take = self._action("Selected line", "mActionSelectRectangle", tip)
        self.suggest = self._action("Suggest a line through the site")
        self.reverse = self._action("Reverse the line")
        self.rename = self._action("Rename the line…")
        self.keep = self._action("Keep the line in a map layer")
        self.zoom_map = self._action("Zoom the map to the line")
        entries = [self.suggest, self.reverse, self.rename, self.keep, self.zoom_map]
        button = self._add_menu(self.take, entries)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)

    def _add_view(self) -> None:
        self.view, self.facies, self.contact = QComboBox(), QComboBox(), QComboBox()
        for key, name in VIEWS.items():
            self.view.addItem(name, key)
        for box in (self.facies, self.contact):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(17 * self.fontMetrics().averageCharWidth())
        self.contact.setToolTip("The contacts whose p10 to p90 bands are drawn")
        self.realisation = QSpinBox()
        self.realisation.setWrapping(True)
        self.realisation.setKeyboardTracking(False)
        self.realisation.setToolTip("The same ground as the rasters of this number")
        self.realisation.valueChanged.connect(self._changed)
        self.addWidget(self.view)
        self._of_view = {
            "realisation": self.addWidget(self.realisation),
            "probability": self.addWidget(self.facies),
            "contacts": self.addWidget(self.contact),
        }
        for box in (self.view, self.facies, self.contact):
            box.currentIndexChanged.connect(self._changed)

    def _add_display(self) -> None:
        self._add_menus()
        tip = "Boreholes this near the line are drawn"
        self.corridor = self._add_number("Corridor", 99999, tip)
        self.corridor.setSuffix(" m")
        self.exaggeration = self._add_number("V.E.", 9999, "Vertical exaggeration")
        self.exaggeration.setPrefix("×")
        self.exaggeration.setSpecialValueText("Fit")
        self.exaggeration.setStepType(QAbstractSpinBox.StepType.DefaultStepType)

    def _add_menus(self) -> None:
        self.by_depth = self._action("Depth in place of elevation")
        self.patterns = self._action("Lithology patterns")
        for action in (self.by_depth, self.patterns):
            action.setCheckable(True)
            action.toggled.connect(self._changed)
        self.colours = self._action("Colours…")
        display = self._action("Display", "propertyicons/symbology", "Axis, patterns and colours")
        button = self._add_menu(display, [self.by_depth, self.patterns, self.colours])
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        tip = (
            "Show the whole section. The wheel zooms (with Ctrl, along the line only); drag to pan."
        )
        self.zoom_full = self._action("Zoom full", "mActionZoomFullExtent", tip)
        self.addAction(self.zoom_full)
        for action in (display, self.zoom_full):
            self.widgetForAction(action).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)

    def _add_number(self, label: str, most: float, tip: str) -> QDoubleSpinBox:
        box = QDoubleSpinBox()
        box.setRange(0, most)
        box.setDecimals(1)
        box.setMaximumWidth(self.fontMetrics().horizontalAdvance("000.0 m") + 28)
        box.setStepType(QAbstractSpinBox.StepType.AdaptiveDecimalStepType)
        box.setKeyboardTracking(False)
        box.setToolTip(tip)
        box.valueChanged.connect(self._changed)
        self.addWidget(QLabel(f" {label} "))
        self.addWidget(box)
        return box

    def _add_menu(self, action: QAction, entries: Sequence[QAction]) -> QToolButton:
        menu = QMenu(self)
        menu.addActions(entries)
        action.setMenu(menu)
        self.addAction(action)
        return self.widgetForAction(action)

    def _action(self, text: str, icon: str = "", tip: str = "") -> QAction:
        action = QAction(text, self)
        if icon:
            action.setIcon(QgsApplication.getThemeIcon(f"/{icon}.svg"))
        action.setToolTip(tip or text)
        return action

    def _changed(self, *_: object) -> None:
        for view, action in self._of_view.items():
            action.setVisible(view == self.view.currentData())
        if not self._setting:
            self.changed.emit()
