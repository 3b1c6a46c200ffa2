"""The column editor's window: where a column comes from, and where it goes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...core.data.boreholes import Boreholes, Outcrops
from ...core.data.column import Unit
from ...core.errors import InputError
from ...core.progress import Progress
from ...formats.column_table import read_column, write_column
from ...project.colours import read_colours
from ..section.asking import ask, ask_for_file
from ..section.status import WARNING
from ..section.worker import Worker
from .draft import Draft
from .panel import DraftPanel, add_tool, tool_bar
from .proposals import Proposal, from_codes, suggested
from .tally import Tally, tally_logs

_BUTTON = QDialogButtonBox.StandardButton
_TABLES = "Column tables (*.csv *.txt *.xlsx *.ods);;All files (*)"


class ColumnDialog(QDialog):
    """After OK, ``column`` is one that a fit of the boreholes accepts. OK writes no file.

    An empty ``column`` starts from the logs' codes. Without ``boreholes``, call `begin` later.
    """

    def __init__(
        self,
        boreholes: Boreholes | None,
        column: Sequence[Unit] = (),
        parent: QWidget | None = None,
        *,
        max_depth: float | None = None,
        outcrops: Outcrops | None = None,
        folder: Path | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Column of Units")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.folder = folder or Path(QgsProject.instance().homePath() or Path.home())
        self.path: Path | None = None  # the table that was last read or written
        self._kept: tuple[Unit, ...] = ()  # what would not be lost on closing
        self._in_file: tuple[Unit, ...] | None = None  # what ``path`` holds
        self._then: Callable[[Any], None] = self._propose
        self.worker = Worker(self)
        self.panel = DraftPanel(read_colours(QgsProject.instance()), self)
        self._add_widgets()
        self._lay_out()
        self.panel.changed.connect(self._changed)
        self.panel.refused.connect(self.warn)
        self.worker.result.connect(lambda value: self._then(value))  # noqa: PLW0108 (the latest)
        self.worker.failed.connect(self.warn)
        self.worker.busy_changed.connect(self._enable)
        self._enable()
        if boreholes is not None:
            self.begin(tally_logs(boreholes, max_depth, outcrops), column)

    @property
    def draft(self) -> Draft:
        return self.panel.draft

    @property
    def column(self) -> tuple[Unit, ...]:
        return self.draft.units if self.draft else ()

    @property
    def renamed(self) -> dict[str, str | None]:
        """What each unit that was given is now called; None for one that is gone."""
        return self.draft.renamed

    @property
    def is_saved(self) -> bool:
        """Whether ``path`` holds the column as it stands."""
        return self.column == self._in_file

    @property
    def is_changed(self) -> bool:
        """Whether closing would lose work."""
        return self.column != self._kept

    def _add_widgets(self) -> None:
        self.tools = tool_bar(self)
        tool = partial(add_tool, self.tools)
        self.open_action = tool("mActionFileOpen", "Open…", "Read a column table", self._ask_open)
        tip = "Write the column table"
        self.save_action = tool("mActionFileSaveAs", "Save As…", tip, self.ask_save)
        self.tools.addSeparator()
        tip = "Make a unit of each code, in the order that the logs give"
        self.codes_action = tool("mActionRefresh", "From the Codes", tip, self._from_codes)
        tip = "Find units in the lithology and the descriptions, without the codes"
        self.suggest_action = tool("processingAlgorithm", "Suggest", tip, self.suggest)
        self.summary, self.message = QLabel(), QLabel()
        self.message.setWordWrap(True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for label in (self.summary, self.message):
            label.setTextFormat(Qt.TextFormat.PlainText)
        self.bar, self.stop = QProgressBar(), QPushButton("Stop")
        self.bar.setRange(0, 0)
        self.bar.setMaximumWidth(120)
        self.stop.clicked.connect(self._stop)
        self.buttons = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel)
        self.buttons.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.ok = self.buttons.button(_BUTTON.Ok)

    def _lay_out(self) -> None:
        top, bottom, layout = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        top.addWidget(self.tools, 1)
        top.addWidget(self.summary)
        bottom.addWidget(self.message, 1)
        for widget in (self.bar, self.stop, self.buttons):
            bottom.addWidget(widget, 0, Qt.AlignmentFlag.AlignBottom)
        layout.addLayout(top)
        layout.addWidget(self.panel, 1)
        layout.addLayout(bottom)
        letter = self.fontMetrics().height()
        self.resize(62 * letter, 38 * letter)

    def begin(self, tally: Tally, column: Sequence[Unit], path: Path | None = None) -> None:
        """Start afresh on these logs. ``path`` is the table that the column came from."""
        notes: Sequence[str] = ()
        first = Draft.of(tally, column)
        if not column:
            column, notes = from_codes(tally)
        self.path, self._in_file = path, first.units if path else None
        self.panel.start(first.replaced(column))
        self._kept = self.column
        self.say(" ".join(notes))

    def change_logs(self, tally: Tally) -> None:
        """Go on with the same column on other logs."""
        saved, changed = self.is_saved, self.is_changed
        self.panel.start(Draft.of(tally, self.column))
        self._in_file = self.column if saved else None
        self._kept = () if changed else self.column

    def apply(self, draft: Draft) -> None:
        self.panel.apply(draft)

    def work(
        self, status: str, job: Callable[[Progress], Any], then: Callable[[Any], None]
    ) -> None:
        """Do a job in the background, and hand its result on unless it is stopped."""

        def steps(progress: Progress) -> Iterator[Any]:
            yield job(progress)

        self._then = then
        self.say(status)
        self.worker.start(steps)

    def say(self, text: str) -> None:
        self.message.setStyleSheet("")
        self.message.setText(text)

    def warn(self, text: str) -> None:
        self.message.setStyleSheet(f"color: {WARNING}")
        self.message.setText(text)

    def _stop(self) -> None:
        self.worker.cancel()
        self.say("Stopped.")

    def _changed(self) -> None:
        self.summary.setText(self.draft.tally.summary)
        self.say("")
        self._enable()

    def _enable(self, *_: Any) -> None:
        busy = self.worker.busy
        ready = self.draft is not None and not busy
        for part in (self.bar, self.stop):
            part.setVisible(busy)
        for part in (self.tools, self.panel):
            part.setEnabled(ready)
        self.save_action.setEnabled(bool(self.column))
        self.codes_action.setEnabled(ready and bool(self.draft.tally.codes))
        self.suggest_action.setEnabled(ready and not self.draft.tally.only_tops)
        self.ok.setEnabled(ready and not any(c.blocks for c in self.panel.conflicts.conflicts))

    def _from_codes(self) -> None:
        self._propose(from_codes(self.draft.tally))

    def suggest(self) -> None:
        self.work("Looking for units…", partial(suggested, self.draft.tally), self._propose)

    def _propose(self, proposal: Proposal) -> None:
        before = self.column
        if not proposal.column or self.panel.attempt(partial(self.draft.replaced, proposal.column)):
            way_back = ["Undo brings back what you had."] if before not in ((), self.column) else []
            self.say(" ".join([*proposal.notes, *way_back]))

    def open_table(self, path: Path) -> None:
        """Put a table's column in place of this one."""
        try:
            draft = self.draft.replaced(read_column(path))
        except (InputError, OSError) as error:
            self.warn(str(error))
            return
        self.apply(draft)
        self._note_file(path, "Read")

    def save_table(self, path: Path) -> None:
        try:
            write_column(path, self.column)
        except (InputError, OSError) as error:
            self.warn(str(error))
            return
        self._note_file(path, "Saved")

    def _note_file(self, path: Path, verb: str) -> None:
        self.path, self._kept, self._in_file = path, self.column, self.column
        self.say(f"{verb} {path}.")

    def _ask_open(self) -> None:
        self.ask_file("Open a Column Table", _TABLES, self.open_table)

    def ask_file(self, title: str, kinds: str, then: Callable[[Path], None]) -> None:
        """Let the user pick a file to read."""
        ask_for_file(self, title, str(self.path.parent if self.path else self.folder), kinds, then)

    def ask_save(self, then: Callable[[Path], None] | None = None) -> None:
        start = self.path.with_suffix(".csv") if self.path else self.folder / "column.csv"
        picker = QFileDialog(self, "Save the Column Table", str(start), "CSV (*.csv)")
        picker.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        picker.setDefaultSuffix("csv")
        picker.fileSelected.connect(lambda path: (then or self.save_table)(Path(path)))
        ask(picker)

    def keyPressEvent(self, event: Any) -> None:
        """Enter ends a name, and a second one must not close the window."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def reject(self) -> None:
        if not self.is_changed:
            super().reject()
            return
        choices = QMessageBox.StandardButton
        box = QMessageBox(
            QMessageBox.Icon.Question,
            self.windowTitle(),
            "Discard your changes to the column?",
            choices.Discard | choices.Cancel,
            self,
        )
        box.setDefaultButton(choices.Cancel)
        box.button(choices.Discard).clicked.connect(lambda: self.done(0))
        ask(box)

    def done(self, result: int) -> None:
        self.worker.shut_down()
        super().done(result)
