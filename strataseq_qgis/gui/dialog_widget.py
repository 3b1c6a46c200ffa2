"""How a parameter gets a widget of ours in its Processing dialog."""

from __future__ import annotations

from typing import Any, ClassVar

from processing.gui.wrappers import DIALOG_STANDARD, WidgetWrapperFactory, dialogTypes
from qgis.gui import QgsAbstractProcessingParameterWidgetWrapper


class DialogWrapper(QgsAbstractProcessingParameterWidgetWrapper):
    """A parameter's widget that can see the dialog's other values."""

    def __init__(self, parameter: Any, dialog: Any) -> None:
        super().__init__(parameter, DIALOG_STANDARD)
        self.host = dialog
        self._wrappers: list[Any] = []

    def postInitialize(self, wrappers: list[Any]) -> None:
        self._wrappers = wrappers

    def values(self) -> dict[str, Any]:
        """Those of all the input parameters, as they now stand."""
        return {one.parameterDefinition().name(): one.parameterValue() for one in self._wrappers}


class WidgetFactory:
    """QGIS finds a class by name, and calls it. The batch dialog and the modeler get QGIS's own."""

    wrapper: ClassVar[type[DialogWrapper]]

    def __new__(cls, parameter: Any, dialog: Any, row: int = 0, col: int = 0) -> Any:
        if dialogTypes.get(type(dialog).__name__, DIALOG_STANDARD) == DIALOG_STANDARD:
            return cls.wrapper(parameter, dialog)
        metadata = parameter.metadata()
        parameter.setMetadata({})
        try:
            return WidgetWrapperFactory.create_wrapper(parameter, dialog, row, col)
        finally:
            parameter.setMetadata(metadata)
