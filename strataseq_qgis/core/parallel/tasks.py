"""Running a stream of tasks on any ``concurrent.futures`` executor, or in this process."""

from __future__ import annotations

import secrets
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from ..numerics.products import blas_is_shadowed
from .blas import one_blas_thread
from .cluster import ClusterWatch, cluster_failure, is_dask
from .pool import POLL_SECONDS, WorkerError, available_cores, keep_waiting, start_pool

Result = TypeVar("Result")


@contextmanager
def workers(
    executor: Executor | None,
    tasks: int,
    worthwhile: bool = True,
    waiting: Callable[[], object] = keep_waiting,
) -> Iterator[Executor | None]:
    """The executor for ``tasks`` tasks at a time: the given one, else local worker processes.

    None means this process: where the work is not ``worthwhile`` (workers take about half a second
    to start), there is one core or one task, or no worker will start. ``waiting`` is called while
    they start. They end with the block, even in mid-task. A process whose BLAS is shadowed is slow
    and rounds differently, so it always has a worker.
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError("executor must be a concurrent.futures.Executor, or None")
    count = min(tasks, available_cores()) if executor is None and worthwhile else 1
    wanted = executor is None and (count > 1 or blas_is_shadowed())
    pool = start_pool(count, waiting) if wanted else None
    try:
        yield pool or executor
    finally:
        if pool is not None:
            pool.close()


def run_tasks(
    function: Callable[..., Result],
    arguments: Iterable[tuple[Any, ...]],
    executor: Executor | None,
    waiting: Callable[[], object] = keep_waiting,
) -> Iterator[Result]:
    """Yield ``function(*a)`` for each ``a`` of ``arguments``, in order.

    ``function`` is a module-level function of the core that leaves its arguments unchanged, since
    a cluster may run a task twice. ``arguments`` is read only a little ahead, which bounds memory.
    ``waiting`` may raise to cancel. It is called several times a second or, with no executor,
    between tasks.
    """
    tasks = (_Task(function, each) for each in arguments)
    if executor is None:
        for task in tasks:
            waiting()
            yield _perform(task)
        return
    with _plain_words():
        watch = ClusterWatch(executor) if is_dask(executor) else None
    # The interface has no way to ask how many tasks an executor runs at once.
    capacity = watch.threads if watch else getattr(executor, "_max_workers", 0)
    ahead = 2 * (capacity or available_cores())
    pending: deque[Future[Any]] = deque()
    try:
        while True:
            for task in islice(tasks, ahead - len(pending)):
                pending.append(_submit(executor, task))
            if not pending:
                return
            yield _next_result(pending, waiting, watch)
    finally:
        for future in pending:
            future.cancel()


class _Task:
    """A call in one opaque piece: Dask would take apart, rebuild and hash bare arguments."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments
        self._token = secrets.token_hex(16)

    def __dask_tokenize__(self) -> str:
        return self._token


def _perform(task: _Task) -> Any:
    with one_blas_thread():
        return task.function(*task.arguments)


def _submit(executor: Executor, task: _Task) -> Future[Any]:
    with _plain_words():
        return executor.submit(_perform, task)


def _next_result(
    pending: deque[Future[Any]], waiting: Callable[[], object], watch: ClusterWatch | None
) -> Any:
    """Await the first task, but give up as soon as any of them has failed."""
    while True:
        waiting()
        with _plain_words():
            for future in pending:
                if future.done() and future.exception() is not None:
                    future.result()
            if pending[0].done():
                return pending.popleft().result()
            if watch:
                watch.check()
        wait([pending[0]], POLL_SECONDS)


@contextmanager
def _plain_words() -> Iterator[None]:
    """Turn an executor's own failures into a WorkerError. A task's exception passes as it is."""
    try:
        yield
    except (BrokenExecutor, CancelledError) as error:
        raise WorkerError(
            "The workers stopped before they had finished: one ran out of memory or was ended, or "
            "the connection to them was lost. Start them again and repeat the run."
        ) from error
    except Exception as error:
        message = cluster_failure(error)
        if message is None:
            raise
        raise WorkerError(message) from error
