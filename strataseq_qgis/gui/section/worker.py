"""Work off the main thread, of which only the latest request matters."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from qgis.core import Qgis, QgsMessageLog
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ...core.errors import InputError
from ...core.progress import Progress

#: Yields results as it has them. It must touch neither widgets nor the project.
Job = Callable[[Progress], Iterable[Any]]


class _CancelledError(Exception):
    pass


class Worker(QObject):
    """Its signals come on the main thread, and never from a job that was cancelled."""

    result = pyqtSignal(object)
    failed = pyqtSignal(str)
    busy_changed = pyqtSignal(bool)
    _posted = pyqtSignal(object, str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1, "strataseq-section")
        self._cancel: threading.Event | None = None  # of the job that is wanted
        self._posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return self._cancel is not None

    def start(self, job: Job) -> None:
        """Cancel the job before, and run this one."""
        if self._cancel is not None:
            self._cancel.set()
        self._cancel = threading.Event()
        self._thread.submit(self._run, job, self._cancel)
        self.busy_changed.emit(True)

    def cancel(self) -> None:
        if self._cancel is not None:
            self._cancel.set()
            self._cancel = None
            self.busy_changed.emit(False)

    def shut_down(self) -> None:
        """Returns once the thread has ended, so that no code of an unloaded plugin runs on."""
        self.cancel()
        self._thread.shutdown()

    def _run(self, job: Job, cancel: threading.Event) -> None:
        def progress(_fraction: float, _status: str) -> None:
            if cancel.is_set():
                raise _CancelledError

        try:
            progress(0, "")
            for value in job(progress):
                self._posted.emit(cancel, "result", value)
                progress(0, "")
        except _CancelledError:
            return
        except (InputError, OSError) as error:
            self._posted.emit(cancel, "failed", str(error))
        except Exception as error:  # it would vanish with the thread, and the dock wait for ever
            QgsMessageLog.logMessage(
                traceback.format_exc(), "StrataSeq", Qgis.MessageLevel.Critical
            )
            self._posted.emit(cancel, "failed", f"{error!r}. See StrataSeq in the Log Messages.")
        self._posted.emit(cancel, "done", None)

    def _deliver(self, cancel: threading.Event, kind: str, value: Any) -> None:
        if cancel is not self._cancel:
            return
        if kind == "done":
            self.cancel()
        else:
            (self.result if kind == "result" else self.failed).emit(value)
