"""Dask, which is optional: it is imported only to connect to a scheduler."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .pool import WorkerError

_CONNECT_SECONDS = 5
_SAME_RELEASE = "Install the same release of StrataSeq on the scheduler and on every worker."


@contextmanager
def connect(address: str) -> Iterator[Executor]:
    """The executor of the Dask scheduler at ``address``, such as ``tcp://host:8786``."""
    client = _client(address.strip())
    try:
        _check_cluster(client, address)
        yield client.get_executor()
    finally:
        client.close()


def cluster_threads(executor: Executor) -> int:
    """The number of threads behind a Dask executor; 0 for any other kind."""
    if not _is_dask(executor):
        return 0
    try:
        return sum(executor._client.nthreads().values())  # type: ignore[attr-defined]
    except Exception:  # a lost scheduler is reported by the first task
        return 0


def cluster_failure(error: Exception) -> str | None:
    """What to tell the user, if an exception is the cluster's and not a task's own."""
    if type(error).__name__ == "KilledWorker":
        return (
            "Dask workers died again and again on one task, most likely for lack of memory. "
            "Give each worker more memory, and repeat the run."
        )
    if isinstance(error, RuntimeError) and "deserialization of the task graph" in str(error):
        return f"The Dask scheduler cannot read StrataSeq's tasks. {_SAME_RELEASE}"
    if _is_dask(error):
        return f"The Dask cluster failed: {error}. See that it is running, and repeat the run."
    return None


def fingerprint() -> str:
    """A digest of the core's source, which is all that a worker runs."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode()).hexdigest()


def _is_dask(value: object) -> bool:
    return type(value).__module__.startswith("distributed.")


def _client(address: str) -> Any:
    if not address:  # Dask would start a cluster of its own, by forking or spawning QGIS
        raise WorkerError("Give the Dask scheduler's address, such as tcp://host:8786.")
    try:
        from distributed import Client
    except ImportError as error:
        raise WorkerError(
            "A scheduler address needs Dask, which this Python does not have. Install it with "
            "'python -m pip install distributed', or leave the address empty to use this machine."
        ) from error
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise WorkerError(
            f"No Dask scheduler answers at {address} ({error}). Check the address, which looks "
            "like tcp://host:8786, or leave it empty to use this machine."
        ) from error


def _check_cluster(client: Any, address: str) -> None:
    if not client.nthreads():
        raise WorkerError(
            f"The Dask scheduler at {address} has no workers. Start some with "
            f"'dask worker {address}', or leave the address empty to use this machine."
        )
    answers = client.run(fingerprint, on_error="return")
    ours = fingerprint()
    unlike = sorted(worker for worker, answer in answers.items() if answer != ours)
    if unlike:
        raise WorkerError(
            f"The Dask worker at {unlike[0]} has another release of StrataSeq, or none. "
            + _SAME_RELEASE
        )
