"""Holding the linear algebra library to one thread.

Its rounding depends on how many threads share a product, and a Markov chain turns a difference in
the last digit into different draws. So tasks run on one thread wherever they run.
"""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path

#: For a process that has yet to start.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
#: OpenBLAS as distributions build it, and as the wheels of numpy and scipy rename it.
_SYMBOLS = [
    f"{prefix}openblas_{{}}_num_threads{suffix}"
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
]

_lock = threading.Lock()
_holders: list[list[int]] = []  # for each open block, the thread counts that it found


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold OpenBLAS to one thread, in the whole process, until the last such block ends."""
    with _lock:
        _holders.append([get() for get, _ in _controls()])
        _set_threads([1] * len(_controls()))
    try:
        yield
    finally:
        with _lock:
            found = _holders.pop()
            if not _holders:
                _set_threads(found)


def _set_threads(counts: list[int]) -> None:
    for (get, put), count in zip(_controls(), counts):
        if get() != count:
            put(count)


@cache
def _controls() -> list[tuple[Callable[[], int], Callable[[int], None]]]:
    """The functions that get and set the thread count of each OpenBLAS in use."""
    controls = []
    for path in _libraries():
        for symbol in _SYMBOLS:
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(str(path))
                controls.append((library[symbol.format("get")], library[symbol.format("set")]))
    return controls  # type: ignore[return-value]


def _libraries() -> Iterator[Path]:
    for name in ("numpy.linalg._umath_linalg", "scipy.linalg.cython_blas"):
        extension = Path(str(import_module(name).__file__))
        yield extension  # a look-up in it searches the libraries it links to, except on Windows
        yield from extension.parents[1].with_suffix(".libs").glob("*openblas*.dll")
