"""The ways of choosing the section's line: drawn, selected, suggested, reversed or renamed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas, QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QInputDialog

from ...core.data.boreholes import Boreholes
from ...core.errors import InputError
from ...core.sections.line import SectionLine, line_through_site, section_line
from .asking import ask
from .controls import Controls
from .features import free_name, keep_line, selected_line
from .line_tool import LineTool
from .status import StatusLine


class LineChoice(QObject):
    """``chosen`` carries a line in the model's CRS. Whoever takes it sets ``line``."""

    chosen = pyqtSignal(object)
    tool_put_away = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, controls: Controls, status: StatusLine) -> None:
        super().__init__(controls)
        self.line: SectionLine | None = None
        self.own: SectionLine | None = None  # the user's, while ``line`` is a detour
        self.tool = LineTool(canvas)
        self.tool.setAction(controls.draw)
        self._canvas, self._controls, self._status = canvas, controls, status
        self._project = QgsProject.instance()
        self._boreholes: Boreholes | None = None
        self._tool_before: QgsMapTool | None = None
        for signal, slot in [
            (controls.draw.triggered, self._use_tool),
            (controls.take.triggered, self._take_selected),
            (controls.suggest.triggered, self.suggest),
            (controls.reverse.triggered, self._reverse),
            (controls.rename.triggered, self._ask_for_name),
            (controls.keep.triggered, self._keep),
            (self.tool.drawn, self._take_drawn),
            (self.tool.said, status.say),
            (self.tool.dismissed, self.put_tool_away),
        ]:
            signal.connect(slot)

    @property
    def crs(self) -> str | None:
        return None if self._boreholes is None else self._boreholes.crs

    def set_boreholes(self, boreholes: Boreholes | None) -> None:
        self._boreholes = boreholes
        self.tool.set_boreholes(boreholes)

    def suggest(self) -> None:
        if self._boreholes is not None:
            self.chosen.emit(replace(line_through_site(self._boreholes), name=self._new_name()))

    def put_tool_away(self) -> None:
        before, self._tool_before = self._tool_before, None
        if self._canvas.mapTool() is self.tool:
            self._canvas.unsetMapTool(self.tool)
            if before is not None and not sip.isdeleted(before):
                self._canvas.setMapTool(before)
            self.tool_put_away.emit()

    def shut_down(self) -> None:
        self.tool.remove()
        sip.delete(self.tool)

    def _use_tool(self, wanted: bool) -> None:
        if not wanted:
            self.put_tool_away()
        elif self._canvas.mapTool() is not self.tool:
            self._tool_before = self._canvas.mapTool()
            self._canvas.setMapTool(self.tool)
            self._canvas.setFocus()

    def _new_name(self) -> str:
        return free_name(self._project, self.line.ends[0] if self.line else "A")

    def _take_drawn(self, vertices: np.ndarray) -> None:
        try:
            self.chosen.emit(section_line([vertices], self._new_name()))
        except InputError as error:
            self._status.warn(str(error))

    def _take_selected(self) -> None:
        try:
            self.chosen.emit(selected_line(self._project, self._canvas.currentLayer(), self.crs))
        except InputError as error:
            self._status.warn(str(error))

    def _reverse(self) -> None:
        if self.line is not None:
            self.chosen.emit(self.line.reversed())

    def _ask_for_name(self) -> None:
        dialog = QInputDialog(self._controls)
        dialog.setWindowTitle("Rename the Line")
        dialog.setLabelText("A letter for its ends, such as B, or a name for the section:")
        dialog.setTextValue(self.line.name if self.line else "")
        dialog.textValueSelected.connect(self._rename)
        ask(dialog)

    def _rename(self, name: str) -> None:
        if self.line is not None and name.strip():
            self.chosen.emit(replace(self.line, name=name.strip()))

    def _keep(self) -> None:
        if self.line is not None:
            keep_line(self._project, self.line, self.crs)
            self._status.say(
                "Added to 'Section lines', a scratch layer: use Make Permanent to save it."
            )
