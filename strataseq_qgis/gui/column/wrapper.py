"""The widget of COLUMN in the Processing dialogs. QGIS finds it by name, and only for a dialog."""

from __future__ import annotations

from functools import partial
from typing import Any

from processing.gui.wrappers import DIALOG_STANDARD, WidgetWrapperFactory, dialogTypes
from processing.tools.dataobjects import createContext
from qgis.core import QgsProcessingParameters
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper, QgsFileWidget
from qgis.PyQt.QtWidgets import QHBoxLayout, QToolButton, QWidget

from ...processing.parameters import is_given
from ..narrow import wrap_parameters
from ..section.asking import ask


class ColumnWidgetFactory:
    """QGIS calls a class. The batch dialog and the modeler get the widget of any other file."""

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, col: int = 0) -> Any:
        if dialogTypes.get(type(dialog).__name__, DIALOG_STANDARD) == DIALOG_STANDARD:
            return ColumnWrapper(parameter, dialog)
        metadata = parameter.metadata()
        parameter.setMetadata({})
        try:
            return WidgetWrapperFactory.create_wrapper(parameter, dialog, row, col)
        finally:
            parameter.setMetadata(metadata)


class ColumnWrapper(QgsAbstractProcessingParameterWidgetWrapper):
    """A file's widget, and a button that opens the editor on the logs chosen in the dialog."""

    def __init__(self, parameter: Any, dialog: Any) -> None:
        super().__init__(parameter, DIALOG_STANDARD)
        self._dialog = dialog
        self._wrappers: list[Any] = []

    def createWidget(self) -> QWidget:
        self._widget, self.file, self.button = QWidget(), QgsFileWidget(), QToolButton()
        self.file.setFilter(self.parameterDefinition().fileFilter())
        self.file.setToolTip(self.parameterDefinition().toolTip())
        self.file.fileChanged.connect(lambda _: self.widgetValueHasChanged.emit(self))
        self.button.setText("Edit…")
        self.button.setToolTip("Make or change the column, with the metres and conflicts in view")
        self.button.clicked.connect(self._edit)
        layout = QHBoxLayout(self._widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.file, 1)
        layout.addWidget(self.button)
        return self._widget

    def postInitialize(self, wrappers: list[Any]) -> None:
        self._wrappers = wrappers
        wrap_parameters(wrappers)  # this is the plugin's only hold on the dialog

    def setWidgetValue(self, value: Any, context: Any) -> None:
        if isinstance(value, (list, tuple)):
            value = "; ".join(map(str, value))
        definition = self.parameterDefinition()
        self.file.setFilePath(QgsProcessingParameters.parameterAsString(definition, value, context))

    def widgetValue(self) -> str:
        return self.file.filePath()

    def _edit(self) -> None:
        from .sources import from_parameters
        from .standalone import TableDialog

        values = {one.parameterDefinition().name(): one.parameterValue() for one in self._wrappers}
        if not is_given(values, "INPUT"):
            self._dialog.messageBar().pushInfo("Column", "Choose the boreholes first.")
            return
        editor = TableDialog(self._dialog)
        editor.accepted.connect(lambda: self.file.setFilePath(str(editor.path)))
        editor.load(
            partial(from_parameters, self._dialog.algorithm().create(), values, createContext())
        )
        ask(editor)
