"""The section dock: a model, a line on the map, and the ground beneath it."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QResizeEvent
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
from ...core.fitting.model import Model
from ...core.sections.line import SectionLine, section_line
from ...core.sections.options import OBSERVATIONS_FILTER, Page, SectionOptions
from ...figures.section.scene import Scene
from ...project.colours import read_colours, write_colours
from ...project.latest_model import MODEL_FILTER
from ...project.result_group import Outcome
from . import jobs
from .asking import ask, ask_for_file
from .borehole import BoreholePanel
from .controls import Controls
from .correcting.corrector import Corrector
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
_CORRECTING = "Click or drag on a log to select rows; click between logs to place a point."
_PANEL_WIDTH = 58  # letters


class SectionDock(QDockWidget):
    """``changed`` carries the Setting that the project should keep; ``updated``, an Outcome."""

    changed = pyqtSignal(object)
    updated = pyqtSignal(object)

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
        self.export_dialog, self.corrector = ExportDialog(self), Corrector(self.plot)
        self._splitter = QSplitter()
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
        self.corrector.updater.cancel()
        self.corrector.set_history(None)
        self.controls.correct.setChecked(False)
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
        self.corrector.shut_down()
        self._canvas.destinationCrsChanged.disconnect(self._place_on_map)
        self._canvas.xyCoordinates.disconnect(self.pointer.hover_on_map)
        self.overlay.remove()
        self.lines.shut_down()

    def open_model(self, path: Path, *, any_line: bool = False) -> None:
        """The line stays if it crosses the new site, or in any case with ``any_line``."""
        self.path, self.lines.line = path, self.lines.own or self.line
        self._drop_model(f"Opening {path.name}…")
        self._any_line = any_line
        self.worker.start(partial(jobs.open_model, path))

    def restore(self, setting: Setting) -> None:
        self._options, self._observed = setting.options, jobs.Observed(setting.observations)
        try:
            self.lines.line = section_line([setting.vertices], setting.name)
        except InputError:
            self.lines.line = None
        self.lines.own = None
        self.open_model(setting.model, any_line=True)

    def set_line(self, line: SectionLine, *, detour: bool = False) -> None:
        """Show the section along a line in the model's CRS. The project keeps no ``detour``."""
        self.lines.own = (self.lines.own or self.line) if detour else None
        self.corrector.panel.back.setVisible(detour)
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

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()

    def _arrange(self, *, afresh: bool = False) -> None:
        """In a dock that is taller than wide, the panels go beneath the section."""
        tall = self.height() > self.width()
        way = Qt.Orientation.Vertical if tall else Qt.Orientation.Horizontal
        if afresh or way != self._splitter.orientation():
            self._splitter.setOrientation(way)
            room = self.height() if tall else self.width()
            side = min(_PANEL_WIDTH * self.fontMetrics().averageCharWidth(), room // 2)
            self._splitter.setSizes([room - side, side, side])

    def _lay_out(self) -> None:
        self._busy.setRange(0, 0)
        self._busy.setFixedSize(90, 12)
        splitter = self._splitter
        splitter.setChildrenCollapsible(False)
        for widget in (self.plot, self.panel, self.corrector.panel):
            splitter.addWidget(widget)
        splitter.setStretchFactor(0, 1)
        foot = QHBoxLayout()
        foot.addWidget(self.status, 1)
        foot.addWidget(self._busy)
        foot.addWidget(self.corrector.updater)
        self.setWidget(QWidget())
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        layout.addWidget(self.controls)
        layout.addWidget(splitter, 1)
        layout.addLayout(foot)
        self._show_busy()

    def _connect(self) -> None:
        controls, corrector = self.controls, self.corrector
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
            (controls.correct.toggled, self._correct),
            (corrector.changed, self._refresh),
            (corrector.model_shown, self._show_model),
            (corrector.updated, self._updated),
            (corrector.failed, self.status.warn),
            (corrector.guide.detoured, partial(self.set_line, detour=True)),
            (corrector.panel.back.triggered, self._end_detour),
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
        self.corrector.set_history(None)
        self.lines.own = None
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
            self.corrector.guide.follow_scene()
            return
        self._opened = result
        self.corrector.set_history(result.history)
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

    def _correct(self, active: bool) -> None:
        self.pointer.drills = not active
        self.pointer.drill(None)
        self.corrector.set_active(active)
        self._arrange(afresh=active)
        self._end_detour()
        self.pointer.rest()

    def _end_detour(self) -> None:
        if self.lines.own is not None:
            self.set_line(self.lines.own)

    def _show_model(self, model: Model) -> None:
        """Another fit of the same site: the line, the view and the zoom stay."""
        opened = self._opened
        if opened is not None and self.line is not None and model is not opened.source.model:
            self._opened = opened._replace(source=replace(opened.source, model=model))
            self.controls.set_model(model, opened.realisations, self._options)
            self.set_line(self.line, detour=self.lines.own is not None)

    def _updated(self, outcome: Outcome) -> None:
        shown = self._opened.history if self._opened else None
        same = self.path is not None and self.path.resolve() == outcome.model.resolve()
        if same and (shown is None or shown.is_outdated):
            self.open_model(outcome.model, any_line=True)  # it was opened again meanwhile
        self.pointer.rest()
        self.updated.emit(outcome)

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
        options = self.corrector.marked(options)
        section = self.scene.section if self.scene else None
        self.worker.start(
            partial(jobs.make_scene, self._opened.source, self.line, section, options)
        )
        self._place_on_map()
        self.setWindowTitle(f"{self.line.title} of {self.path.parent.name}/{self.path.name}")
        own = self.lines.own or self.line
        vertices = tuple((x, y) for x, y in own.vertices.tolist())
        self.changed.emit(
            Setting(self.path, vertices, own.name, self._options, observations=self._observed.path)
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
        of_edits = self.corrector.failure, *self.corrector.notes
        said = " ".join([*of_edits, *self._observed.notes, *notes[0], *notes[1]]).strip()
        return said or (_CORRECTING if self.corrector.active else _HINT)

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
