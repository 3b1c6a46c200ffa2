"""The widget of COLUMN in the Processing dialogs."""

from __future__ import annotations

from functools import partial
from typing import Any

from processing.tools.dataobjects import createContext
from qgis.core import QgsProcessingParameters
from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import QHBoxLayout, QToolButton, QWidget

from ...processing.parameters import is_given
from ..dialog_widget import DialogWrapper, WidgetFactory
from ..narrow import wrap_parameters
from ..section.asking import ask


class ColumnWrapper(DialogWrapper):
    """A file's widget, and a button that opens the editor on the logs chosen in the dialog."""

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
        super().postInitialize(wrappers)
        wrap_parameters(wrappers)  # this is the plugin's only hold on these dialogs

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

        if not is_given(values := self.values(), "INPUT"):
            self.host.messageBar().pushInfo("Column", "Choose the boreholes first.")
            return
        editor = TableDialog(self.host)
        editor.accepted.connect(lambda: self.file.setFilePath(str(editor.path)))
        editor.load(
            partial(from_parameters, self.host.algorithm().create(), values, createContext())
        )
        ask(editor)


class ColumnWidgetFactory(WidgetFactory):
    wrapper = ColumnWrapper
