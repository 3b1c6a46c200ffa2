"""Update: the refit and the writing of its results in the background, with progress and Cancel."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QWidget

from ....core.errors import InputError
from ....core.fitting.model import Model
from ....core.fitting.update import updated
from ....core.progress import Progress, part
from ....project.open_files import staged_results
from ....project.result_files import write_again
from ....project.result_group import Outcome
from ..worker import Worker
from .history import History, Intent, stamp_of

_FIT_SHARE = 0.25  # of the progress bar: a refit takes less time than its maps


class Renewed(NamedTuple):
    """A refit whose files are in place."""

    history: History
    intent: Intent
    model: Model
    stamp: tuple[int, int] | None
    outcome: Outcome


class _StoppedError(Exception):
    pass


class Updater(QWidget):
    """The progress bar and Cancel, which show while it works.

    Its work ends in ``renewed`` or in ``abandoned``. A Cancel that comes while the files are
    moved into place is too late, so the job is asked to stop and is still listened to.
    """

    fitted = pyqtSignal(object, object)  # the History, and a model that is not yet written
    renewed = pyqtSignal(object)
    abandoned = pyqtSignal(str)  # with the cause; empty if it was cancelled
    _advanced = pyqtSignal(int)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.worker, self._stop = Worker(self), threading.Event()
        self.history: History | None = None  # of the latest start
        self.intent: Intent | None = None
        self._next: Callable[[], None] | None = None  # a start that waits for the job to end
        self.bar, self.cancel_button = QProgressBar(), QPushButton("Cancel")
        self.bar.setFixedWidth(26 * self.fontMetrics().averageCharWidth())
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.bar)
        layout.addWidget(self.cancel_button)
        self.cancel_button.clicked.connect(self.cancel)
        self._advanced.connect(self._advance, Qt.ConnectionType.QueuedConnection)
        self.worker.result.connect(self._receive)
        self.worker.failed.connect(self.abandoned)
        self.worker.busy_changed.connect(self._follow_worker)
        self.hide()

    @property
    def busy(self) -> bool:
        return self.worker.busy

    def start(self, history: History, colours: Mapping[str, str]) -> None:
        """It takes the place of one that is under way, whose maps would be out of date."""
        self.history, self.intent = history, history.now
        self.cancel_button.setEnabled(True)
        if self.busy:
            self._stop.set()
            self._next = partial(self.start, history, colours)
        else:
            self._stop.clear()
            self._advance(0)
            self.worker.start(partial(self._run, history, history.now, colours))

    def cancel(self) -> None:
        self._stop.set()
        self._next = None
        self.cancel_button.setEnabled(False)

    def shut_down(self) -> None:
        self.cancel()
        self.worker.shut_down()

    def _follow_worker(self, busy: bool) -> None:
        self.setVisible(busy)
        if not busy and self._next is not None:
            start, self._next = self._next, None
            start()

    def _advance(self, percent: int) -> None:
        self.bar.setValue(percent)
        self.bar.setFormat("Fitting: %p%" if percent < 100 * _FIT_SHARE else "Writing results: %p%")

    def _receive(self, result: Renewed | tuple[History, Model] | None) -> None:
        if result is None:
            if self._next is None:
                self.abandoned.emit("")
        elif isinstance(result, Renewed):
            self.renewed.emit(result)
        else:
            self.fitted.emit(*result)

    def _run(
        self, history: History, intent: Intent, colours: Mapping[str, str], alive: Progress
    ) -> Iterator[object]:
        """In the worker's thread."""

        def progress(fraction: float, status: str) -> None:
            alive(fraction, status)
            if self._stop.is_set():
                raise _StoppedError
            self._advanced.emit(int(100 * fraction))

        path, earlier = history.path, history.model
        fitting, writing = part(progress, 0, _FIT_SHARE), part(progress, _FIT_SHARE, 1)
        try:
            _check_unchanged(history)
            model = updated(earlier, intent.edits, column=intent.column, progress=fitting)
            yield history, model
            with staged_results(path.parent) as scratch:
                written = write_again(model, earlier, path, scratch, writing, colours)
                _check_unchanged(history)
        except _StoppedError:
            yield None
        else:
            yield Renewed(history, intent, model, stamp_of(path), written.outcome)


def _check_unchanged(history: History) -> None:
    if history.is_outdated:
        raise InputError(
            f"{history.path} has been replaced or removed since it was opened. Open the model "
            "again with Model…, and then press Update."
        )
