"""The section dock: a model, a line on the map, and the ground beneath it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDockWidget,
    QHBoxLayout,
    QProgressBar,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from ...core.errors import InputError
from ...core.sections.line import SectionLine, section_line
from ...core.sections.options import OBSERVATIONS_FILTER, Page, SectionOptions
from ...figures.section.scene import Scene
from ...project.colours import read_colours, write_colours
from ...project.latest_model import MODEL_FILTER
from . import jobs
from .asking import ask, ask_for_file
from .borehole import BoreholePanel
from .controls import Controls
from .dialogs import ChainageDialog, ColourDialog, ExportDialog
from .lines import LineChoice
from .overlay import MapOverlay
from .plot import SectionPlot
from .pointer import Pointer
from .setting import Setting
from .status import StatusLine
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
        self._opened: jobs.Opened | None = None
        self._options = SectionOptions()
        self._observed = jobs.Observed()
        self._any_line = False  # the line is to stay, wherever the model being opened lies
        self._canvas, self._project = canvas, QgsProject.instance()
        self.controls, self.plot, self.panel = Controls(self), SectionPlot(), BoreholePanel()
        self.status, self._busy = StatusLine(), QProgressBar()
        self.overlay = MapOverlay(canvas)
        self.lines = LineChoice(canvas, self.controls, self.status)
        self.pointer = Pointer(self.plot, self.panel, self.overlay, self.status, self._at_rest)
        self.worker, self.exporter, self.reader = Worker(self), Worker(self), Worker(self)
        self.export_dialog = ExportDialog(self)
        self._lay_out()
        self._connect()
        self.clear()

    @property
    def scene(self) -> Scene | None:
        """What is shown, if it is of the present line."""
        return self.plot.current

    @property
    def line(self) -> SectionLine | None:
        return self.lines.line

    def clear(self) -> None:
        """Drop the model and the line."""
        self.worker.cancel()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.path = self.lines.line = None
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
        self._canvas.xyCoordinates.disconnect(self.pointer.hover_on_map)
        self.overlay.remove()
        self.lines.shut_down()

    def open_model(self, path: Path, *, any_line: bool = False) -> None:
        """The line stays if it crosses the new site, or in any case with ``any_line``."""
        self.path = path
        self._drop_model(f"Opening {path.name}…")
        self._any_line = any_line
        self.worker.start(partial(jobs.open_model, path))

    def restore(self, setting: Setting) -> None:
        self._options, self._observed = setting.options, jobs.Observed(setting.observations)
        try:
            self.lines.line = section_line([setting.vertices], setting.name)
        except InputError:
            self.lines.line = None
        self.open_model(setting.model, any_line=True)

    def set_line(self, line: SectionLine) -> None:
        """Show the section along a line in the model's CRS."""
        self.lines.line, self.plot.stale = line, True
        self.plot.message = "Cutting the section…"
        self.plot.update()
        self.pointer.drill(None)
        self._refresh()

    def read_tests(self, path: Path) -> None:
        """Show the SPT values and water strikes of a file. If it is refused, nothing changes."""
        if self._opened is not None:
            self.reader.start(
                partial(jobs.read_tests, path, self._opened.source.model.boreholes.ids)
            )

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
        for signal, slot in [
            (controls.changed, self._refresh),
            (controls.open.triggered, self._ask_for_model),
            (self.lines.chosen, self.set_line),
            (self.lines.tool_put_away, self.pointer.rest),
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
            (self.plot.stepped, self._step),
            (self.worker.result, self._receive),
            (self.worker.failed, self._fail),
            (self.worker.busy_changed, self._show_busy),
            (self.export_dialog.chosen, self._export),
            (self.exporter.result, self.status.say),
            (self.exporter.failed, self.status.warn),
            (self.exporter.busy_changed, self._show_busy),
            (self.visibilityChanged, self._place_on_map),
            (self._canvas.destinationCrsChanged, self._place_on_map),
            (self._canvas.xyCoordinates, self.pointer.hover_on_map),
        ]:
            signal.connect(slot)

    def _drop_model(self, message: str) -> None:
        self._opened, self._observed = None, jobs.Observed(self._observed.path)
        self.reader.cancel()
        self.lines.put_tool_away()
        self.lines.set_boreholes(None)
        self.controls.set_model(None, 1)
        self.plot.show_scene(None, message)
        self.setWindowTitle("Cross-Section")
        self.pointer.drill(None)
        self._place_on_map()
        self.status.say("")

    def _receive(self, result: jobs.Opened | Scene) -> None:
        if isinstance(result, Scene):
            self.plot.show_scene(result)
            self.pointer.follow_scene()
            return
        self._opened = result
        self.controls.set_model(result.source.model, result.realisations, self._options)
        self.lines.set_boreholes(result.source.model.boreholes)
        if self.line is not None and (self._any_line or result.holds(self.line)):
            self.set_line(self.line)
            if self._observed.path is not None:
                self.read_tests(self._observed.path)
        else:
            self._observed = jobs.Observed()  # another site may have a BH01 too
            self.lines.suggest()
            self.overlay.bring_into_view(always=False)

    def _observe(self, observed: jobs.Observed) -> None:
        self._observed = observed
        self._refresh()

    def _refuse_tests(self, message: str) -> None:
        """It is kept among the notes, since a section that is on its way would replace it."""
        self._observed = self._observed._replace(notes=(message,))
        self.status.warn(message)

    def _fail(self, message: str) -> None:
        self.plot.show_scene(None, message)
        self.status.warn(message)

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
        self.overlay.show(
            self.line if shown else None, self.lines.crs, self.controls.corridor.value()
        )
        self.overlay.mark(self.overlay.drilled, self.pointer.drilled)
        self.lines.tool.place_boreholes()
        if not shown:
            self.lines.put_tool_away()

    def _show_busy(self, *_: object) -> None:
        self._busy.setVisible(self.worker.busy or self.exporter.busy or self.reader.busy)

    def _at_rest(self) -> str:
        notes = (self.scene.notes if self.scene else ()), self._opened.notes if self._opened else ()
        return " ".join([*self._observed.notes, *notes[0], *notes[1]]) or _HINT

    def _step(self, steps: int) -> None:
        if self._options.view == "realisation":
            self.controls.realisation.stepBy(steps)

    def _ask_for_model(self) -> None:
        folder = str(self.path.parent) if self.path else self._project.homePath()
        ask_for_file(self, "Open a Model", folder, MODEL_FILTER, self.open_model)

    def _ask_for_tests(self) -> None:
        folder = str((self._observed.path or self.path or Path()).parent)
        title = "SPT Values and Water Strikes"
        ask_for_file(self, title, folder, OBSERVATIONS_FILTER, self.read_tests)

    def _ask_for_colours(self) -> None:
        if self._opened is not None:
            dialog = ColourDialog(self._opened.source.model, read_colours(self._project), self)
            dialog.accepted.connect(lambda: write_colours(self._project, dialog.colours))
            dialog.accepted.connect(self._refresh)
            ask(dialog)

    def _ask_for_chainage(self) -> None:
        dialog = ChainageDialog(self.controls.chainage, self)
        dialog.accepted.connect(lambda: setattr(self.controls, "chainage", dialog.chainage))
        dialog.accepted.connect(self._refresh)
        ask(dialog)

    def _ask_for_export(self) -> None:
        if self.scene is None or self.path is None or self.exporter.busy:
            self.status.say("There is nothing to export until the work in hand is done.")
        else:
            self.export_dialog.offer(self.scene, self.path.parent)

    def _export(self, scene: Scene, path: Path, page: Page) -> None:
        self.status.say(f"Exporting {path.name}…")
        self.exporter.start(partial(jobs.export, scene, path, page))
