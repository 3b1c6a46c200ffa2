"""The dock's dialogs: colours, chainage and export."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from qgis.gui import QgsColorButton
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFileDialog,
    QFormLayout,
    QLabel,
    QLineEdit,
    QScrollArea,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from ...core.data.names import as_written
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.sections.options import FORMATS, PAPERS, Page
from ...figures.section.export import export_name
from ...figures.section.page import page_layout
from ...figures.section.palette import has_lithology, palette_of
from ...figures.section.scene import Scene
from ...formats.text import file_stem

_BUTTON = QDialogButtonBox.StandardButton


def _plain(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    return label


class ColourDialog(QDialog):
    """A colour for each unit and facies. A unit and a facies of one name share theirs."""

    def __init__(self, model: Model, own: Mapping[str, str], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Colours")
        usual = palette_of(model, {})
        names = [name for name in usual.facies if name not in usual.units and has_lithology(model)]
        self._own, self._customary = own, usual.facies | usual.units
        self.buttons: dict[str, QgsColorButton] = {}
        rows, fixed = QWidget(), {unit.name for unit in model.column if unit.colour}
        form = QFormLayout(rows)
        for heading, group in (("Units", model.units), ("Facies", names)):
            if group and model.units:
                form.addRow(QLabel(f"<b>{heading}</b>"))
            for name in group:
                button = QgsColorButton()
                button.setDefaultColor(QColor(self._customary[name]))
                button.setColor(QColor(self._customary[name]))
                form.addRow(_plain(as_written(name)), button)
                if name in fixed:
                    button.setEnabled(False)
                    button.setToolTip("This is the colour in the column table.")
                else:
                    button.setColor(QColor(own.get(name, self._customary[name])))
                    self.buttons[name] = button
        scroll = QScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setWidget(rows)
        box = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel | _BUTTON.RestoreDefaults)
        box.accepted.connect(self.accept)
        box.rejected.connect(self.reject)
        box.button(_BUTTON.RestoreDefaults).clicked.connect(self._restore)
        layout = QVBoxLayout(self)
        layout.addWidget(scroll)
        layout.addWidget(QLabel("They are saved with the project, and used for its later maps."))
        layout.addWidget(box)

    @property
    def colours(self) -> dict[str, str]:
        """Those that are not customary, with any that the user gave to other models' names."""
        chosen = {name: button.color().name() for name, button in self.buttons.items()}
        others = {name: c for name, c in self._own.items() if name not in chosen}
        return others | {name: c for name, c in chosen.items() if c != self._customary[name]}

    def _restore(self) -> None:
        for button in self.buttons.values():
            button.setToDefaultColor()


class ChainageDialog(QDialog):
    """Whether the line has chainages, and the one at its start."""

    def __init__(self, chainage: float | None, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Starting Chainage")
        self.wanted, self.start = (
            QCheckBox("Label the line by chainage, like 1+250"),
            QDoubleSpinBox(),
        )
        self.wanted.setChecked(True)
        self.wanted.toggled.connect(self.start.setEnabled)
        self.start.setRange(-1e7, 1e7)
        self.start.setSuffix(" m")
        self.start.setValue(chainage or 0)
        box = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel)
        box.accepted.connect(self.accept)
        box.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(self.wanted)
        form.addRow("At its start", self.start)
        form.addRow(box)

    @property
    def chainage(self) -> float | None:
        return self.start.value() if self.wanted.isChecked() else None


class ExportDialog(QDialog):
    """Asks for the format and the page, says what scales they give, and then asks for the file."""

    chosen = pyqtSignal(object, object, object)  # the scene, the file and the page

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export Section")
        self.setMinimumWidth(460)
        self._scene: Scene | None = None
        self._folder = Path()
        self.kind, self.paper, self.title = QComboBox(), QComboBox(), QLineEdit()
        for ending, name in FORMATS.items():
            self.kind.addItem(name, ending)
        self.paper.addItems(PAPERS)
        self.horizontal, self.vertical = self._scale(), self._scale()
        self.split = QCheckBox("Split a long line over sheets")
        self.split.toggled.connect(self._describe)
        self.stretch = QDoubleSpinBox()
        self.stretch.setRange(1, 1000)
        self.stretch.setDecimals(1)
        self.stretch.setPrefix("×")
        self.outcome = _plain()
        self.outcome.setWordWrap(True)
        self.outcome.setMinimumHeight(3 * self.fontMetrics().height())
        self._box = QDialogButtonBox(_BUTTON.Save | _BUTTON.Cancel)
        self._box.accepted.connect(self._ask_for_file)
        self._box.rejected.connect(self.reject)
        self._form = QFormLayout(self)
        self._form.addRow("Format", self.kind)
        self._form.addRow("Title", self.title)
        self._form.addRow("Paper", self.paper)
        self._form.addRow("Horizontal scale", self.horizontal)
        self._form.addRow("Vertical scale", self.vertical)
        self._form.addRow("", self.split)
        self._form.addRow("Multiply elevations by", self.stretch)
        self._form.addRow(self.outcome)
        self._form.addRow(self._box)
        for box in (self.kind, self.paper):
            box.currentIndexChanged.connect(self._describe)

    @property
    def page(self) -> Page:
        return Page(
            self.paper.currentText(),
            self.horizontal.value() or None,
            self.vertical.value() or None,
            self.title.text().strip(),
            self.stretch.value(),
            self.split.isChecked(),
        )

    def offer(self, scene: Scene, folder: Path) -> None:
        """Open on a scene. All but the title is as the user last left it."""
        self._scene = scene
        self._folder = folder if self._folder == Path() else self._folder
        self.title.setText(scene.section.line.title)
        self._describe()
        self.open()

    def done(self, result: int) -> None:
        self._scene = None  # it holds tens of megabytes
        super().done(result)

    def save_as(self, path: Path) -> None:
        ending = f".{self.kind.currentData()}"
        self._folder = path.parent
        named = path if path.suffix.lower() == ending else path.with_name(path.name + ending)
        self.chosen.emit(self._scene, named, self.page)
        self.accept()

    def _scale(self) -> QSpinBox:
        box = QSpinBox()
        box.setRange(0, 10_000_000)
        box.setSingleStep(50)
        box.setPrefix("1:")
        box.setSpecialValueText("Fit the paper")
        box.valueChanged.connect(self._describe)
        return box

    def _describe(self, *_: object) -> None:
        drawing = self.kind.currentData() not in ("gpkg", "dxf")
        for widget in (self.paper, self.horizontal, self.vertical, self.stretch):
            for part in (widget, self._form.labelForField(widget)):
                part.setEnabled(drawing != (widget is self.stretch))
        self.split.setEnabled(drawing)
        text, possible = "Distance or chainage is x, and elevation is y, both in metres.", True
        if drawing and self._scene is not None:
            try:
                layout = page_layout(self._scene, self.page)
                text = layout.statement + f", on {len(layout.spans)} sheets" * (
                    len(layout.spans) > 1
                )
            except InputError as error:
                text, possible = str(error), False
        self.outcome.setText(text)
        self._box.button(_BUTTON.Save).setEnabled(possible)

    def _ask_for_file(self) -> None:
        if self._scene is None:
            return
        ending = self.kind.currentData()
        name = export_name(file_stem(self._scene.section.line.name), self._scene, ending)
        picker = QFileDialog(self, "Export Section", str(self._folder / name))
        picker.setNameFilter(f"{self.kind.currentText()} (*.{ending})")
        picker.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        picker.setDefaultSuffix(ending)
        picker.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        picker.fileSelected.connect(lambda path: self.save_as(Path(path)))
        picker.open()
