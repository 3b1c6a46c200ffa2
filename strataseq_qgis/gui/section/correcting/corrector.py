"""Correcting a model: from a selection to an edit, and from the edits to Update."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QEvent, QObject, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence

from ....core.data.edits import NO_EDITS, Edit, Edits, InterpretedPoint
from ....core.data.names import as_written
from ....core.errors import InputError
from ....core.fitting.model import Model
from ....core.sections.options import SectionOptions
from ....core.units.editing import added
from ....figures.colours import unit_colours
from ....project.colours import read_colours
from ....project.renewal import renew_maps
from ...column.dialog import ColumnDialog
from ..asking import ask
from ..plot import SectionPlot
from ..worker import Worker
from .guide import Guide
from .history import History, Intent
from .panel import CorrectingPanel, Stop
from .picker import ChosenPlace, ChosenRows, Picker, Selection
from .stops import doubt_stops, edit_stops
from .updater import Renewed, Updater

_NEW_COLUMN = "Updated. For a new run with this column, save it as a table in the column editor."


class Corrector(QObject):
    """It does nothing until it is ``active``, but for giving the section its marks."""

    changed = pyqtSignal()  # what ``marked`` gives
    model_shown = pyqtSignal(object)  # the section is to be of this model, in the same file
    updated = pyqtSignal(object)  # the Outcome, once its maps are renewed
    failed = pyqtSignal(str)

    def __init__(self, plot: SectionPlot) -> None:
        super().__init__(plot)
        self.history: History | None = None
        self.selection: Selection = None
        self.notes: tuple[str, ...] = ()  # what the user must know of the edits
        self.failure = ""  # of the last Update, until the next step: the panel may be closed
        self._taken, self._why = NO_EDITS, ""
        self._reviewed: Model | None = None  # whose doubts are listed
        self._previewed: Model | None = None  # in the section, while its maps are written
        self._plot, self._project = plot, QgsProject.instance()
        self.panel, self.picker, self.guide = CorrectingPanel(), Picker(plot), Guide(plot)
        self.updater, self.reviewer = Updater(), Worker(self)
        self._connect()
        self.panel.hide()

    @property
    def active(self) -> bool:
        return self.picker.active

    def set_active(self, active: bool) -> None:
        self.picker.active = active
        self.panel.setVisible(active)
        self.guide.featured = None
        self.select(None)
        if active and self.history is not None:
            self.history.catch_up()
            self._renew()

    def set_history(self, history: History | None) -> None:
        """Turn to another model file. An Update of the one before goes on."""
        self.reviewer.cancel()
        for dialog in self.panel.findChildren(ColumnDialog):
            dialog.done(0)
        self.history, self.selection, self._reviewed = history, None, None
        self._previewed, self.failure = None, ""
        self.guide.forget()
        self.panel.setEnabled(history is not None)
        self._take_stock()

    def marked(self, options: SectionOptions) -> SectionOptions:
        """With the edits that the model is to have."""
        if self.history is None:
            return options
        column = self.history.now.column
        return replace(options, edits=self._taken, column=column, featured=self.guide.featured)

    def shut_down(self) -> None:
        self.updater.shut_down()
        self.reviewer.shut_down()

    def select(self, selection: Selection, why: str = "") -> None:
        self.selection, self._why = selection, why
        self.picker.show(selection)
        self._show_selection()
        self.panel.say(" ".join(self.notes), warning=True)

    def eventFilter(self, _widget: QObject, event: QEvent) -> bool:
        """Undo and redo by key, which QGIS would otherwise take for its own map layers."""
        if not self.active or event.type() not in (
            QEvent.Type.ShortcutOverride,
            QEvent.Type.KeyPress,
        ):
            return False
        keys = QKeySequence.StandardKey
        for key, action in ((keys.Undo, self.panel.undo), (keys.Redo, self.panel.redo)):
            if event.matches(key):
                event.accept()
                if event.type() == QEvent.Type.KeyPress:
                    action.trigger()
                return True
        return False

    def _connect(self) -> None:
        panel, form = self.panel, self.panel.form
        for signal, step in [
            (form.assign.clicked, self._assign),
            (form.remove.clicked, self._remove),
            (panel.undo.triggered, lambda history: history.step(-1)),
            (panel.redo.triggered, lambda history: history.step(1)),
            (panel.revert.triggered, lambda history: history.do(history.held)),
            (panel.refit.triggered, self._update),
            (panel.column.triggered, self._ask_for_column),
        ]:
            signal.connect(lambda _=False, step=step: self._attempt(step))
        for signal, slot in [
            (self.picker.picked, self._pick),
            (form.typed, self.select),
            (form.borehole_chosen, self._go_to_borehole),
            (panel.doubts.chosen, self._go_to),
            (panel.edits.chosen, self._go_to),
            (self.guide.featuring, self.changed),
            (self.reviewer.result, panel.list_doubts),
            (self.reviewer.result, lambda _: panel.doubts.strike_out(self._taken)),
            (self.reviewer.failed, partial(panel.say, warning=True)),
            (self.updater.fitted, self._preview),
            (self.updater.renewed, self._finish),
            (self.updater.abandoned, self._abandon),
            (self.updater.worker.busy_changed, self._enable),
        ]:
            signal.connect(slot)
        for widget in (panel, self._plot):
            widget.installEventFilter(self)

    def _attempt(self, step: Callable[[History], str]) -> None:
        """Take a step on the tables as they now are, and say what it gives or why it cannot."""
        if (history := self.history) is None:
            return
        before, self.failure = history.now, ""
        history.catch_up()
        try:
            said, refused = step(history), False
        except (InputError, OSError) as error:
            said, refused = str(error), True
        self._why = self._why if history.now == before else ""
        self._take_stock()
        if history.now != before:
            self.changed.emit()
        if said:
            notes = () if refused else self.notes
            self.panel.say(" ".join([said.strip(), *notes]), warning=refused or bool(notes))

    def _renew(self) -> None:
        before = self._taken
        self._take_stock()
        if self._taken != before:
            self.changed.emit()

    def _take_stock(self) -> None:
        history = self.history
        self._taken, self.notes = (NO_EDITS, ()) if history is None else history.taken()
        if history is None:
            return
        self.notes += tuple(_cautions(history))
        if not self.active:
            return
        model, colours = history.model, read_colours(self._project)
        self.panel.form.offer(model, unit_colours(history.now.column, colours))
        self.panel.list_edits(edit_stops(model, history.now, self._taken))
        if self._reviewed is not model:
            self._reviewed = model
            self.panel.list_doubts(None)
            self.reviewer.start(partial(doubt_stops, model))
        self.panel.doubts.strike_out(self._taken)
        self.select(self.selection, self._why)
        self._enable()

    def _enable(self, *_: object) -> None:
        if (history := self.history) is not None:
            waits = self._taken != history.model.edits or history.column_waits
            under_way = self.updater.busy and self.updater.intent == history.now
            self.panel.refit.setEnabled(waits and not under_way)
            self.panel.revert.setEnabled(waits)
            self.panel.undo.setEnabled(history.can_undo)
            self.panel.redo.setEnabled(history.can_redo)

    def _show_selection(self) -> None:
        if (history := self.history) is not None:
            edited = self._without_selection(history.now.edits) != history.now.edits
            model = self._previewed or history.model
            self.panel.form.show_selection(model, self.selection, self._why, edited=edited)

    def _pick(self, selection: Selection, unit: str | None, why: str = "") -> None:
        if unit:
            self.panel.form.choose_unit(unit)
        elif self.history is not None:
            self.panel.form.suggest_unit(self._previewed or self.history.model, selection)
        self.select(selection, why)

    def _go_to(self, stop: Stop) -> None:
        self._pick(stop.selection, stop.unit, stop.why)
        self.guide.go_to(stop.selection)

    def _go_to_borehole(self, name: str) -> None:
        if self.history is not None:
            boreholes = self.history.model.boreholes
            depth = min(boreholes.depth[boreholes.ids.index(name)], self.history.model.max_depth)
            self._go_to(Stop((), ChosenRows(name, 0.0, float(depth)), ""))

    def _assign(self, history: History) -> str:
        chosen, unit = self.selection, self.panel.form.unit.currentData()
        if chosen is None:
            return ""
        new = Edit(*chosen, unit) if isinstance(chosen, ChosenRows) else self._point(chosen, unit)
        edits, column = history.now
        note = history.do(Intent(added(edits, new, history.model, column), column))
        did = f"{new.place} is" if isinstance(new, Edit) else "The point is on the base of"
        return f"{did} {as_written(unit)}. Press Update when you are ready. {note}"

    def _point(self, place: ChosenPlace, unit: str) -> InterpretedPoint:
        """Under a DEM it has an elevation too: the fit would take its ground from the collars."""
        scene, elevation = self._plot.scene, None
        if scene is not None and scene.section.source.ground is not None:
            ground = scene.section.source.ground_at(np.array([place[:2]]))[0]
            elevation = round(float(ground) - place.depth, 3)
        return InterpretedPoint(place.x, place.y, unit, place.depth, elevation)

    def _remove(self, history: History) -> str:
        return history.do(history.now._replace(edits=self._without_selection(history.now.edits)))

    def _without_selection(self, edits: Edits) -> Edits:
        chosen = self.selection
        if isinstance(chosen, ChosenRows):
            return edits.erased(*chosen) if chosen.top < chosen.bottom else edits
        if chosen is None:
            return edits
        place = InterpretedPoint(chosen.x, chosen.y, "")
        here = [point for point in edits.points if point.is_at(place)]
        named = [point for point in here if point.unit == self.panel.form.unit.currentData()]
        return edits.without((named or here)[0]) if here else edits

    def _ask_for_column(self, history: History) -> str:
        model = history.model
        dialog = ColumnDialog(
            model.boreholes,
            history.now.column,
            self.panel,
            max_depth=model.max_depth,
            outcrops=model.outcrops,
            folder=history.path.parent,
        )
        dialog.accepted.connect(lambda: self._attempt(partial(self._take_column, dialog)))
        ask(dialog)
        return ""

    def _take_column(self, dialog: ColumnDialog, history: History) -> str:
        before = history.now.edits
        edits = before.renamed(dialog.renamed)
        note = history.do(Intent(edits, dialog.column))
        if lost := len(before) - len(edits):
            note += f" Edits that went with their units: {lost}. Undo brings them back."
        return note

    def _update(self, history: History) -> str:
        if history.trouble:
            raise InputError(history.trouble)
        if self.updater.busy and self.updater.history is not history:
            raise InputError("Another model is being updated. Wait for it, or press Cancel.")
        self.updater.start(history, read_colours(self._project))
        return ""

    def _preview(self, history: History, model: Model) -> None:
        """The section need not wait for the maps."""
        if history is self.history:
            self._previewed = model
            self._show_selection()
            self.model_shown.emit(model)
            self.panel.say("The section is new. The maps and the report follow.")

    def _finish(self, renewed: Renewed) -> None:
        earlier, self._previewed = renewed.history.model, None
        with suppress(InputError):  # a column table that stays behind does no harm
            renewed.history.follow(renewed.model, renewed.stamp, renewed.intent)
        renew_maps(self._project, renewed.outcome, had_units=bool(earlier.units))
        if renewed.history is self.history:
            self._why = ""
            self._renew()
            said = "Updated." if renewed.model.units == earlier.units else _NEW_COLUMN
            self.panel.say(" ".join([said, *self.notes]), warning=bool(self.notes))
        self.updated.emit(renewed.outcome)

    def _abandon(self, cause: str) -> None:
        self._previewed = None
        self._show_selection()
        if self.history is not None:
            self.model_shown.emit(self.history.model)
        said = f"Update failed. {cause}" if cause else "Update was cancelled."
        said += " The model and its maps are as they were, and your edits are kept."
        self.panel.say(said, warning=bool(cause))
        if cause:
            self.failure = said
            self.failed.emit(said)


def _cautions(history: History) -> Iterator[str]:
    if history.column_waits:
        yield "The column has changed since the model was fitted: it awaits Update."
    if (
        history.now.edits
        and Path(QgsProcessingUtils.tempFolder()).resolve() in history.path.parents
    ):
        yield f"QGIS deletes this temporary folder when it closes. Copy it: {history.path.parent}"
