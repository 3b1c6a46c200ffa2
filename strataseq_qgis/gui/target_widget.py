"""The widget of TARGET in the Processing dialogs: the model's units and facies, or typed text."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import QgsProcessingParameters
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QWidget

from ..core.errors import InputError
from ..processing.parameters import is_given
from ..requirements import missing_packages_advice
from .dialog_widget import DialogWrapper, WidgetFactory


class _Box(QComboBox):
    opening = pyqtSignal()

    def showPopup(self) -> None:
        self.opening.emit()
        super().showPopup()


class TargetWrapper(DialogWrapper):
    """The model is read whenever the list opens, since an Update may have renamed units."""

    def createWidget(self) -> QWidget:
        self.box = _Box()
        self.box.setEditable(True)
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setCompleter(None)  # it would turn "Sand" into "Sandstone"
        self.box.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.box.setMaxVisibleItems(25)
        self.box.setToolTip(self.parameterDefinition().toolTip())
        self.box.lineEdit().setPlaceholderText("Pick from the list, or type")
        self.box.opening.connect(self._offer)
        self.box.editTextChanged.connect(lambda _: self.widgetValueHasChanged.emit(self))
        # The widget that is returned loses its Python side, so the box goes inside another.
        self._widget = QWidget()
        layout = QHBoxLayout(self._widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.box)
        return self._widget

    def setWidgetValue(self, value: Any, context: Any) -> None:
        definition = self.parameterDefinition()
        self.box.setEditText(QgsProcessingParameters.parameterAsString(definition, value, context))

    def widgetValue(self) -> str:
        return self.box.currentText()

    def _offer(self) -> None:
        typed = self.box.currentText()
        self.box.clear()
        try:
            for names in filter(None, self._names()):
                if self.box.count():
                    self.box.insertSeparator(self.box.count())
                self.box.addItems(names)
        except InputError as error:
            self.host.messageBar().pushInfo("Units and facies", html.escape(str(error)))
        self.box.setCurrentIndex(self.box.findText(typed) if typed else -1)
        self.box.setEditText(typed)

    def _names(self) -> tuple[list[str], list[str]]:
        if advice := missing_packages_advice():
            raise InputError(advice)
        if not is_given(values := self.values(), "MODEL"):
            raise InputError("Choose the model file first.")
        from ..core.units.targets import target_names
        from ..formats.model_file import load

        return target_names(load(values["MODEL"]))


class TargetWidgetFactory(WidgetFactory):
    wrapper = TargetWrapper
