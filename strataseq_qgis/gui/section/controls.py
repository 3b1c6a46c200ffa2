"""The dock's toolbar: its actions, and the widgets that hold a section's options."""

from __future__ import annotations

from collections.abc import Sequence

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

from ...core.data.names import as_written
from ...core.fitting.model import Model
from ...core.sections.options import UNIT_VIEWS, VIEWS, SectionOptions, usual_view
from ...core.sections.reach import default_corridor
from ...figures.section.palette import layer_label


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
        self._usual_corridor, self._usual_view = 0.0, ""
        self.chainage: float | None = None  # at the line's start; the dock asks for it
        self.open = self._action("Model…", "mActionFileOpen", "Open a model file")
        self.export = self._action("Export…", "mActionSaveAsPDF", "PDF, SVG, PNG, DXF, GeoPackage")
        # They come first because a narrow dock folds away the end of its toolbar.
        self.addActions([self.open, self.export])
        self.addSeparator()
        self._add_line_actions()
        self.addSeparator()
        self._add_view()
        tip = "Give a stretch of a log to another unit, and update the model"
        self.correct = self._action("Correct", "mActionToggleEditing", tip)
        self.correct.setCheckable(True)
        self.insertAction(self.draw, self.correct)
        self.addSeparator()
        self._add_display()
        self.set_model(None, 1)

    def options(self) -> SectionOptions:
        corridor, view = self.corridor.value(), self.view.currentData()
        return SectionOptions(
            view=None if view == self._usual_view else view,
            realisation=self.realisation.value(),
            facies=self.facies.currentData(),
            contact=self.contact.currentIndex() if self.contact.currentIndex() > 0 else None,
            corridor=None if corridor == self._usual_corridor else corridor,
            by_depth=self.by_depth.isChecked(),
            exaggeration=self.exaggeration.value() or None,
            patterns=self.patterns.isChecked(),
            unit=self.unit.currentData(),
            bands=tuple(self.bands.currentData() or ()),
            chainage=self.chainage,
            levels=self.levels.isChecked(),
            spt=self.spt.isChecked(),
            water=self.water.isChecked(),
        )

    def set_model(
        self, model: Model | None, realisations: int, options: SectionOptions | None = None
    ) -> None:
        """Offer what this model has, and keep of ``options`` what it allows."""
        options = options or SectionOptions()
        self._setting = True
        for action in self.actions()[1:]:
            action.setEnabled(model is not None)
        for box in (self.view, self.facies, self.contact, self.unit, self.bands):
            box.clear()
        if model is not None:
            self._offer(model)
        self.view.setCurrentIndex(max(self.view.findData(options.view), 0))
        self.unit.setCurrentIndex(max(self.unit.findData(options.unit), 0))
        offered = [tuple(self.bands.itemData(row) or ()) for row in range(self.bands.count())]
        self.bands.setCurrentIndex(offered.index(options.bands) if options.bands in offered else 0)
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
        for name in ("by_depth", "patterns", "levels", "spt", "water"):
            getattr(self, name).setChecked(getattr(options, name))
        self.chainage = options.chainage
        self._changed()
        self._setting = False

    def _offer(self, model: Model) -> None:
        """The usual view comes first."""
        self._usual_corridor = round(default_corridor(model), 1)
        self._usual_view = usual_view(model.units)
        others = [key for key in VIEWS if key not in UNIT_VIEWS]
        for key in [*UNIT_VIEWS, *others] if model.units else others:
            self.view.addItem(VIEWS[key], key)
        for box, names in ((self.facies, model.facies), (self.unit, model.units)):
            for name in names:
                box.addItem(as_written(name), name)
        layers = (f"Base of {layer_label(model, layer)}" for layer in range(len(model.parent)))
        self.contact.addItems(["Main contacts", *layers])
        self.bands.addItem("No bands", [])
        self.bands.addItem("All bands", list(model.units))
        for name in model.units[: -1 if model.frame.floor is not None else None]:
            self.bands.addItem(f"Base of {as_written(name)}", [name])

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
        self.unit, self.bands = QComboBox(), QComboBox()
        self.view.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        details = self.facies, self.contact, self.unit, self.bands
        for box in details:
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.setMaximumWidth(17 * self.fontMetrics().averageCharWidth())
        for box in (self.contact, self.bands):
            box.setToolTip("The contacts whose p10 to p90 bands are drawn")
        self.realisation = QSpinBox()
        self.realisation.setWrapping(True)
        self.realisation.setKeyboardTracking(False)
        self.realisation.setToolTip("The same ground as the rasters of this number")
        self.realisation.valueChanged.connect(self._changed)
        self.addWidget(self.view)
        self._of_views = {
            ("realisation",): self.addWidget(self.realisation),
            ("probability",): self.addWidget(self.facies),
            ("contacts",): self.addWidget(self.contact),
            ("unit_probability",): self.addWidget(self.unit),
            ("units", "within"): self.addWidget(self.bands),
        }
        for box in (self.view, *details):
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
        self.levels = self._action("Table of levels")
        self.spt, self.water = self._action("SPT values"), self._action("Water strikes")
        for action in (self.by_depth, self.patterns, self.levels, self.spt, self.water):
            action.setCheckable(True)
            action.toggled.connect(self._changed)
        self.colours = self._action("Colours…")
        self.ask_chainage = self._action("Starting chainage…")
        self.read_tests = self._action("Read SPT and water from a file…")
        self.forget_tests = self._action("Forget that file")
        tip = "Colours, chainage, a table of levels, SPT values and water strikes"
        display = self._action("Display", "propertyicons/symbology", tip)
        groups = [
            [self.by_depth, self.patterns, self.colours],
            [self.ask_chainage, self.levels],
            [self.spt, self.water, self.read_tests, self.forget_tests],
        ]
        button = self._add_menu(display, [action for group in groups for action in group])
        for group in groups[1:]:
            display.menu().insertSeparator(group[0])
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        tip = (
            "Show the whole section. The wheel zooms (with Ctrl, along the line only); drag to pan."
        )
        self.zoom_full = self._action("Zoom full", "mActionZoomFullExtent", tip)
        self.addAction(self.zoom_full)
        icon_only = Qt.ToolButtonStyle.ToolButtonIconOnly
        self.widgetForAction(self.zoom_full).setToolButtonStyle(icon_only)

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
        for views, action in self._of_views.items():
            action.setVisible(self.view.currentData() in views)
        if not self._setting:
            self.changed.emit()
