"""Dask, which is optional: it is imported only to connect to a scheduler."""

from __future__ import annotations

import asyncio
import hashlib
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

from .pool import POLL_SECONDS, WorkerError, keep_waiting

_CONNECT_SECONDS = 5
_PATIENCE_SECONDS = 60
_SAME_RELEASE = "Install the same release of StrataSeq on the scheduler and on every worker."

_checked: WeakSet[Executor] = WeakSet()


@contextmanager
def connect(address: str, waiting: Callable[[], object] = keep_waiting) -> Iterator[Executor]:
    """The executor of the Dask scheduler at ``address``, such as ``tcp://host:8786``.

    ``waiting`` is called, and may raise to cancel, until the scheduler answers.
    """
    client = _client(address.strip(), waiting)
    try:
        if not client.nthreads():
            raise WorkerError(
                f"The Dask scheduler at {address} has no workers. Start some with "
                f"'dask worker {address}', or leave the address empty to use this machine."
            )
        executor = client.get_executor()
        _check_release(executor)
        yield executor
    finally:
        client.close()


class ClusterWatch:
    """Looks after a Dask executor, which by itself would wait for ever for workers to return."""

    def __init__(self, executor: Any) -> None:
        _check_release(executor)
        self._client = executor._client
        self.threads = sum(self._client.nthreads().values())
        self._asked = self._seen = time.monotonic()

    def check(self) -> None:
        """Give up once all workers have been gone a while. A cluster yet to grow is awaited."""
        now = time.monotonic()
        if self.threads and now > self._asked + _PATIENCE_SECONDS / 10:
            self._asked = now
            if self._client.nthreads():
                self._seen = now
            elif now > self._seen + _PATIENCE_SECONDS:
                raise WorkerError(
                    f"The Dask cluster has had no workers for {_PATIENCE_SECONDS} s. Their logs "
                    "should say why they stopped. Start them again and repeat the run."
                )


def is_dask(value: object) -> bool:
    """Whether an executor or an exception is Dask's."""
    return type(value).__module__.startswith("distributed.")


def cluster_failure(error: Exception) -> str | None:
    """What to tell the user, if an exception is the cluster's and not a task's own."""
    if type(error).__name__ == "KilledWorker":
        return (
            "Dask workers died again and again on one task, most likely for lack of memory. "
            "Give each worker more memory, and repeat the run."
        )
    if isinstance(error, RuntimeError) and "deserialization of the task graph" in str(error):
        return f"The Dask scheduler cannot read StrataSeq's tasks. {_SAME_RELEASE}"
    if is_dask(error):
        return f"The Dask cluster failed: {error}. See that it is running, and repeat the run."
    return None


def fingerprint() -> str:
    """A digest of the core's source, which is all that a worker runs."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode()).hexdigest()


def _client(address: str, waiting: Callable[[], object]) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise WorkerError(
            "A scheduler address needs Dask, which this Python does not have. Install it with "
            "'python -m pip install distributed', or leave the address empty to use this machine."
        ) from error
    # Client itself cannot be cancelled, and waits for ever on a port that is not a scheduler's.
    thread = ThreadPoolExecutor(1)
    greeting = thread.submit(asyncio.run, _greet(address))
    thread.shutdown(wait=False)
    while wait([greeting], POLL_SECONDS).not_done:
        waiting()
    try:
        greeting.result()
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        detail = str(error) or f"nothing came in {_CONNECT_SECONDS} s"
        raise WorkerError(
            f"No Dask scheduler answers at '{address}' ({detail}). Give an address like "
            "tcp://host:8786, not the dashboard's, or leave it empty to use this machine."
        ) from error


async def _greet(address: str) -> None:
    from distributed import Security, comm

    if not comm.get_address_host(address):
        raise ValueError("it names no host")
    opening = comm.connect(address, **Security().get_connection_args("client"))
    (await asyncio.wait_for(opening, _CONNECT_SECONDS)).abort()


def _check_release(executor: Any) -> None:
    """A worker without the package would crash on its first task, and tell the caller nothing."""
    if executor in _checked:
        return
    answers, ours = executor._client.run(fingerprint, on_error="return"), fingerprint()
    unlike = sorted(worker for worker, answer in answers.items() if answer != ours)
    if unlike:
        raise WorkerError(
            f"The Dask worker at {unlike[0]} has another release of StrataSeq, or none. "
            + _SAME_RELEASE
        )
    _checked.add(executor)
