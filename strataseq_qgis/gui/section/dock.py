"""The section dock: a model, a line on the map, and the ground beneath it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDockWidget,
    QFileDialog,
    QHBoxLayout,
    QInputDialog,
    QProgressBar,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import InputError
from ...core.sections.line import SectionLine, line_through_site, section_line
from ...core.sections.options import OBSERVATIONS_FILTER, Page, SectionOptions
from ...figures.section.readout import place_on_line, readout
from ...figures.section.scene import Scene
from ...project.colours import read_colours, write_colours
from ...project.latest_model import MODEL_FILTER
from . import jobs
from .borehole import BoreholePanel
from .controls import Controls, PlainLabel
from .dialogs import ChainageDialog, ColourDialog, ExportDialog
from .features import free_name, keep_line, selected_line
from .line_tool import LineTool
from .overlay import MapOverlay
from .plot import SectionPlot
from .setting import Setting
from .worker import Worker

_NO_MODEL = "Run StrataSeq > Model Boreholes, or press Model… to open a .strataseq file."
_HINT = "Hover for probabilities; click for a virtual borehole; turn the wheel to zoom."


class SectionDock(QDockWidget):
    """``changed`` carries the Setting that the project should keep."""

    changed = pyqtSignal(object)

    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setObjectName("strataseq_section_dock")
        self.path: Path | None = None
        self.line: SectionLine | None = None
        self._opened: jobs.Opened | None = None
        self._options = SectionOptions()
        self._observed = jobs.Observed()
        self._any_line = False  # the line is to stay, wherever the model being opened lies
        self._drilled: float | None = None  # the distance of the virtual borehole
        self._canvas, self._project = canvas, QgsProject.instance()
        self._tool_before: QgsMapTool | None = None
        self.controls, self.plot, self.panel = Controls(self), SectionPlot(), BoreholePanel()
        self.status, self._busy = PlainLabel(), QProgressBar()
        self.overlay, self.tool = MapOverlay(canvas), LineTool(canvas)
        self.worker, self.exporter, self.reader = Worker(self), Worker(self), Worker(self)
        self.export_dialog = ExportDialog(self)
        self._lay_out()
        self._connect()
        self.clear()

    @property
    def scene(self) -> Scene | None:
        """What is shown, if it is of the present line."""
        return None if self.plot.stale else self.plot.scene

    def clear(self) -> None:
        """Drop the model and the line."""
        self.worker.cancel()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.path = self.line = None
        self._options, self._observed = SectionOptions(), jobs.Observed()
        self._drop_model(_NO_MODEL)

    def shut_down(self) -> None:
        """End all work and take everything off the map. The dock is of no use afterwards."""
        self.blockSignals(True)
        self.clear()
        self.worker.shut_down()
        self.exporter.shut_down()
        self.reader.shut_down()
        self._canvas.destinationCrsChanged.disconnect(self._place_on_map)
        self._canvas.xyCoordinates.disconnect(self._hover_on_map)
        self.overlay.remove()
        self.tool.remove()
        sip.delete(self.tool)

    def open_model(self, path: Path, *, any_line: bool = False) -> None:
        """The line stays if it crosses the new site, or in any case with ``any_line``."""
        self.path = path
        self._drop_model(f"Opening {path.name}…")
        self._any_line = any_line
        self.worker.start(partial(jobs.open_model, path))

    def restore(self, setting: Setting) -> None:
        self._options, self._observed = setting.options, jobs.Observed(setting.observations)
        try:
            self.line = section_line([setting.vertices], setting.name)
        except InputError:
            self.line = None
        self.open_model(setting.model, any_line=True)

    def set_line(self, line: SectionLine) -> None:
        """Show the section along a line in the model's CRS."""
        self.line, self.plot.stale = line, True
        self.plot.message = "Cutting the section…"
        self.plot.update()
        self._drill(None)
        self._refresh()

    def read_tests(self, path: Path) -> None:
        """Show the SPT values and water strikes of a file. If it is refused, nothing changes."""
        if self._opened is not None:
            self.reader.start(
                partial(jobs.read_tests, path, self._opened.source.model.boreholes.ids)
            )

    def say(self, text: str, colour: str = "") -> None:
        self.status.setText(text)
        self.status.setStyleSheet(
            f"QLabel {{color: {colour}; font-weight: bold}}" if colour else ""
        )
        self.status.setToolTip(f"<p>{escape(text)}</p>")

    def warn(self, text: str) -> None:
        self.say(text, "#d9480f")

    def _lay_out(self) -> None:
        self._busy.setRange(0, 0)
        self._busy.setFixedSize(90, 12)
        splitter = QSplitter()
        splitter.setChildrenCollapsible(False)
        splitter.addWidget(self.plot)
        splitter.addWidget(self.panel)
        splitter.setStretchFactor(0, 1)
        foot = QHBoxLayout()
        foot.addWidget(self.status, 1)
        foot.addWidget(self._busy)
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        layout.addWidget(self.controls)
        layout.addWidget(splitter, 1)
        layout.addLayout(foot)
        self._show_busy()

    def _connect(self) -> None:
        controls = self.controls
        self.tool.setAction(controls.draw)
        for signal, slot in [
            (controls.changed, self._refresh),
            (controls.open.triggered, self._ask_for_model),
            (controls.draw.triggered, self._use_tool),
            (controls.take.triggered, self._take_selected),
            (controls.suggest.triggered, self._suggest),
            (controls.reverse.triggered, self._reverse),
            (controls.rename.triggered, self._ask_for_name),
            (controls.keep.triggered, self._keep),
            (controls.zoom_map.triggered, lambda: self.overlay.bring_into_view(always=True)),
            (controls.colours.triggered, self._ask_for_colours),
            (controls.ask_chainage.triggered, self._ask_for_chainage),
            (controls.read_tests.triggered, self._ask_for_tests),
            (controls.forget_tests.triggered, lambda: self._observe(jobs.Observed())),
            (self.reader.result, self._observe),
            (self.reader.failed, self._refuse_tests),
            (self.reader.busy_changed, self._show_busy),
            (controls.zoom_full.triggered, self.plot.zoom_full),
            (controls.export.triggered, self._ask_for_export),
            (self.tool.drawn, self._take_drawn),
            (self.tool.said, self.say),
            (self.tool.dismissed, self._put_tool_away),
            (self.plot.hovered, self._hover),
            (self.plot.left, self._rest),
            (self.plot.clicked, self._drill),
            (self.plot.stepped, self._step),
            (self.panel.closed, self._drill),
            (self.worker.result, self._receive),
            (self.worker.failed, self._fail),
            (self.worker.busy_changed, self._show_busy),
            (self.export_dialog.chosen, self._export),
            (self.exporter.result, self.say),
            (self.exporter.failed, self.warn),
            (self.exporter.busy_changed, self._show_busy),
            (self.visibilityChanged, self._place_on_map),
            (self._canvas.destinationCrsChanged, self._place_on_map),
            (self._canvas.xyCoordinates, self._hover_on_map),
        ]:
            signal.connect(slot)

    @property
    def _crs(self) -> str | None:
        return self._opened.source.model.boreholes.crs if self._opened else None

    def _drop_model(self, message: str) -> None:
        self._opened, self._observed = None, jobs.Observed(self._observed.path)
        self.reader.cancel()
        self._put_tool_away()
        self.tool.set_boreholes(None)
        self.controls.set_model(None, 1)
        self.plot.show_scene(None, message)
        self.setWindowTitle("Cross-Section")
        self._drill(None)
        self._place_on_map()
        self.say("")

    def _receive(self, result: jobs.Opened | Scene) -> None:
        if isinstance(result, Scene):
            self.plot.show_scene(result)
            if not self.plot.underMouse():
                self._rest()
            if self.panel.picture.borehole and self.panel.picture.colours != result.palette:
                self._drill(self._drilled)
            return
        self._opened = result
        self.controls.set_model(result.source.model, result.realisations, self._options)
        self.tool.set_boreholes(result.source.model.boreholes)
        if self.line is not None and (self._any_line or result.holds(self.line)):
            self.set_line(self.line)
            if self._observed.path is not None:
                self.read_tests(self._observed.path)
        else:
            self._observed = jobs.Observed()  # another site may have a BH01 too
            self._suggest()
            self.overlay.bring_into_view(always=False)

    def _observe(self, observed: jobs.Observed) -> None:
        self._observed = observed
        self._refresh()

    def _refuse_tests(self, message: str) -> None:
        """It is kept among the notes, since a section that is on its way would replace it."""
        self._observed = self._observed._replace(notes=(message,))
        self.warn(message)

    def _fail(self, message: str) -> None:
        self.plot.show_scene(None, message)
        self.warn(message)

    def _refresh(self) -> None:
        if self._opened is None or self.line is None or self.path is None:
            return
        self._options = self.controls.options()
        self.controls.forget_tests.setVisible(self._observed.path is not None)
        colours, observations = read_colours(self._project), self._observed.observations
        options = replace(self._options, colours=colours, observations=observations)
        section = self.scene.section if self.scene else None
        self.worker.start(
            partial(jobs.make_scene, self._opened.source, self.line, section, options)
        )
        self._place_on_map()
        self.setWindowTitle(f"{self.line.title} of {self.path.parent.name}/{self.path.name}")
        vertices = tuple((x, y) for x, y in self.line.vertices.tolist())
        self.changed.emit(
            Setting(
                self.path, vertices, self.line.name, self._options, observations=self._observed.path
            )
        )

    def _place_on_map(self, *_: object) -> None:
        shown = self._opened is not None and not self.isHidden()
        self.overlay.show(self.line if shown else None, self._crs, self.controls.corridor.value())
        self.overlay.mark(self.overlay.drilled, self._drilled)
        self.tool.place_boreholes()
        if not shown:
            self._put_tool_away()

    def _show_busy(self, *_: object) -> None:
        self._busy.setVisible(self.worker.busy or self.exporter.busy or self.reader.busy)

    # The line

    def _use_tool(self, wanted: bool) -> None:
        if not wanted:
            self._put_tool_away()
        elif self._canvas.mapTool() is not self.tool:
            self._tool_before = self._canvas.mapTool()
            self._canvas.setMapTool(self.tool)
            self._canvas.setFocus()

    def _put_tool_away(self) -> None:
        before, self._tool_before = self._tool_before, None
        if self._canvas.mapTool() is self.tool:
            self._canvas.unsetMapTool(self.tool)
            if before is not None and not sip.isdeleted(before):
                self._canvas.setMapTool(before)
            self._rest()

    def _new_name(self) -> str:
        return free_name(self._project, self.line.ends[0] if self.line else "A")

    def _take_drawn(self, vertices: np.ndarray) -> None:
        try:
            self.set_line(section_line([vertices], self._new_name()))
        except InputError as error:
            self.warn(str(error))

    def _take_selected(self) -> None:
        try:
            self.set_line(selected_line(self._project, self._canvas.currentLayer(), self._crs))
        except InputError as error:
            self.warn(str(error))

    def _suggest(self) -> None:
        if self._opened is not None:
            line = line_through_site(self._opened.source.model.boreholes)
            self.set_line(replace(line, name=self._new_name()))

    def _reverse(self) -> None:
        if self.line is not None:
            self.set_line(self.line.reversed())

    def _rename(self, name: str) -> None:
        if self.line is not None and name.strip():
            self.set_line(replace(self.line, name=name.strip()))

    def _keep(self) -> None:
        if self.line is not None:
            keep_line(self._project, self.line, self._crs)
            self.say("Added to 'Section lines', a scratch layer: use Make Permanent to save it.")

    # The pointer

    def _hover(self, distance: float, level: float) -> None:
        if self.scene is not None:
            self.say(readout(self.scene, distance, level, 4 * self.plot.metres_per_pixel))
            self.plot.mark_pointer(distance)
            self.overlay.mark(self.overlay.pointer, distance)

    def _hover_on_map(self, point: QgsPointXY) -> None:
        self.plot.mark_pointer(self.overlay.distance_under(point))

    def _rest(self) -> None:
        self.plot.mark_pointer(None)
        self.overlay.mark(self.overlay.pointer, None)
        if self.scene is not None and self._opened is not None:
            self.say(
                " ".join([*self._observed.notes, *self.scene.notes, *self._opened.notes]) or _HINT
            )

    def _step(self, steps: int) -> None:
        if self._options.view == "realisation":
            self.controls.realisation.stepBy(steps)

    def _drill(self, distance: float | None = None) -> None:
        """Show the virtual borehole at a distance, or none."""
        scene = self.scene
        if scene is None or distance is None:
            distance = None
            self.panel.drop_borehole()
        else:
            distance = float(scene.section.distance[scene.section.nearest(distance)])
            place = place_on_line(scene, distance, 0)
            self.panel.show_borehole(scene.section.borehole_at(distance), place, scene.palette)
        self._drilled = distance
        self.plot.mark_drilled(distance)
        self.overlay.mark(self.overlay.drilled, distance)

    # Dialogs. None runs an event loop of its own, in which the plugin could be unloaded.

    def _ask(self, dialog: QDialog) -> None:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _ask_for_model(self) -> None:
        folder = str(self.path.parent) if self.path else self._project.homePath()
        dialog = QFileDialog(self, "Open a Model", folder, MODEL_FILTER)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda path: self.open_model(Path(path)))
        self._ask(dialog)

    def _ask_for_tests(self) -> None:
        folder = str((self._observed.path or self.path or Path()).parent)
        dialog = QFileDialog(self, "SPT Values and Water Strikes", folder, OBSERVATIONS_FILTER)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda path: self.read_tests(Path(path)))
        self._ask(dialog)

    def _ask_for_name(self) -> None:
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Rename the Line")
        dialog.setLabelText("A letter for its ends, such as B, or a name for the section:")
        dialog.setTextValue(self.line.name if self.line else "")
        dialog.textValueSelected.connect(self._rename)
        self._ask(dialog)

    def _ask_for_colours(self) -> None:
        if self._opened is not None:
            dialog = ColourDialog(self._opened.source.model, read_colours(self._project), self)
            dialog.accepted.connect(lambda: write_colours(self._project, dialog.colours))
            dialog.accepted.connect(self._refresh)
            self._ask(dialog)

    def _ask_for_chainage(self) -> None:
        dialog = ChainageDialog(self.controls.chainage, self)
        dialog.accepted.connect(lambda: setattr(self.controls, "chainage", dialog.chainage))
        dialog.accepted.connect(self._refresh)
        self._ask(dialog)

    def _ask_for_export(self) -> None:
        if self.scene is None or self.path is None or self.exporter.busy:
            self.say("There is nothing to export until the work in hand is done.")
        else:
            self.export_dialog.offer(self.scene, self.path.parent)

    def _export(self, scene: Scene, path: Path, page: Page) -> None:
        self.say(f"Exporting {path.name}…")
        self.exporter.start(partial(jobs.export, scene, path, page))
