"""Worker processes on this machine.

``multiprocessing`` cannot start them: it forks QGIS, or on Windows and macOS opens more QGIS
windows, and it runs a user's script again in each worker. So a plain interpreter is found, tried
and given ``worker.py``. Only the private pipe to each worker comes from ``multiprocessing``.
"""

from __future__ import annotations

import logging
import math
import os
import subprocess  # nosec B404
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from multiprocessing import Pipe
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np
import scipy

from ..errors import InputError
from .blas import ONE_THREAD

POLL_SECONDS = 0.1
_START_SECONDS = 30.0  # a virus scanner can make the first import of numpy this slow
_HERE = Path(__file__).resolve()


class WorkerError(InputError):
    """Workers died or could not be reached. Like bad input, it is for the user to read and mend."""


def keep_waiting() -> None:
    """The ``waiting`` of a caller who never cancels."""


def available_cores() -> int:
    """How many cores to use: STRATASEQ_WORKERS if it is set, else all that this process may."""
    chosen = os.environ.get("STRATASEQ_WORKERS", "").strip()
    if chosen:
        if not chosen.isdecimal():
            raise InputError(
                f"The environment variable STRATASEQ_WORKERS is {chosen!r}. "
                "Set it to a whole number, or unset it to use all cores."
            )
        return max(1, int(chosen))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # a container sees all its host's cores, but has a quota
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text("ascii").split())
        cores = min(cores or 1, math.ceil(quota / period))
    return cores or 1


def identity() -> tuple[object, ...]:
    """What a worker must have in common with its parent to give the same results."""
    return tuple(sys.version_info[:2]), np.__version__, scipy.__version__, str(_HERE)


def interpreters() -> list[Path]:
    """Programs that may be the Python we run on. ``sys.executable`` may be QGIS itself."""
    program, prefix = Path(sys.executable or "."), Path(sys.exec_prefix)
    candidates = [
        program,
        prefix / "pythonw.exe",  # Windows
        program.parent / "python",  # macOS: a wrapper beside the QGIS binary
        program.parent / "bin" / "python3",  # macOS, QGIS 3
        prefix / "bin" / f"python{sys.version_info.major}.{sys.version_info.minor}",
    ]
    named = (path for path in candidates if path.name.lower().startswith("python"))
    return [path for path in dict.fromkeys(named) if path.is_file()]


def start_pool(count: int, waiting: Callable[[], object]) -> ProcessPool | None:
    """A pool of ``count`` workers, or None if no interpreter will serve."""
    faults = []
    for interpreter in interpreters():
        try:
            return ProcessPool(_start_workers(interpreter, count, waiting))
        except _NoStartError as error:
            faults.append(f"{interpreter}: {error}")
    logging.getLogger(__name__).warning(
        "StrataSeq could not start worker processes and will use one core (%s).",
        "; ".join(faults) or "no Python interpreter was found",
    )
    return None


class ProcessPool(ThreadPoolExecutor):
    """An executor whose threads each hand their call to a worker process and await its answer."""

    def __init__(self, members: list[_Worker]) -> None:
        super().__init__(len(members), thread_name_prefix="strataseq-worker")
        self._members = members
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        for worker in members:
            self._idle.put(worker)

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._call, (function, args, kwargs))

    def close(self) -> None:
        """End the workers now, whatever they are doing."""
        self.shutdown(wait=False, cancel_futures=True)
        for worker in self._members:
            worker.process.kill()
        self.shutdown(wait=True)
        for worker in self._members:
            worker.close()

    def _call(self, job: tuple[Any, ...]) -> Any:
        worker = self._idle.get()
        try:
            return worker.call(job)
        finally:
            self._idle.put(worker)


class _NoStartError(Exception):
    """This interpreter does not give a usable worker."""


class _WorkerTracebackError(Exception):
    """Shows where in a worker an exception came from."""


class _Worker:
    def __init__(self, interpreter: Path) -> None:
        self.pipe, theirs = Pipe()
        with theirs:
            # The program is this Python and the arguments are our own: no shell, no user's text.
            self.process = subprocess.Popen(  # nosec B603
                [str(interpreter), str(_HERE.with_name("worker.py")), str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={**os.environ, **ONE_THREAD},
                **_detached_with(theirs.fileno()),
            )

    def call(self, job: tuple[Any, ...]) -> Any:
        try:
            self.pipe.send(job)
            value, trace = self.pipe.recv()
        except (EOFError, OSError):
            raise WorkerError(
                "A worker process stopped before it had finished, most likely for lack of memory. "
                "Close other programs and run again, or use fewer workers by setting the "
                "environment variable STRATASEQ_WORKERS."
            ) from None
        if trace is not None:
            raise value from _WorkerTracebackError(trace)
        return value

    def close(self) -> None:
        self.pipe.close()
        self.process.kill()
        self.process.wait()


def _detached_with(handle: int) -> dict[str, Any]:
    """Arguments for a child that inherits one handle, has no window, and does not see Ctrl-C."""
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        return {
            "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]}),
            "creationflags": subprocess.CREATE_NO_WINDOW,
        }
    return {"pass_fds": [handle], "start_new_session": True}


def _start_workers(interpreter: Path, count: int, waiting: Callable[[], object]) -> list[_Worker]:
    search_path = [*map(str, sys.path), str(_HERE.parents[__name__.count(".")])]
    with ExitStack() as cleanup:
        members = []
        try:
            for _ in range(count):
                members.append(_Worker(interpreter))
                cleanup.callback(members[-1].close)
                members[-1].pipe.send((search_path, __name__))
        except OSError as error:
            raise _NoStartError(error) from error
        deadline = time.monotonic() + _START_SECONDS
        for worker in members:
            while not _has_answered(worker):
                waiting()
                if time.monotonic() > deadline:
                    raise _NoStartError(f"no answer in {_START_SECONDS:g} s")
        cleanup.pop_all()
    return members


def _has_answered(worker: _Worker) -> bool:
    try:
        if not worker.pipe.poll(POLL_SECONDS):
            return False
        answer = worker.pipe.recv()
    except (EOFError, OSError) as error:
        raise _NoStartError("it stopped at once") from error
    if answer != identity():
        raise _NoStartError(f"it answered {answer}")
    return True
