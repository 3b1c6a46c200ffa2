"""Writing large arrays as text, a few rows at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..staging import writing

_VALUES_AT_ONCE = 200_000


@contextmanager
def new_file(path: Path, encoding: str | None = None) -> Iterator[IO[Any]]:
    """Open for bytes or, with an encoding, for text. A write that fails names it."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with (
            path.open("w", encoding=encoding, newline="\n") if encoding else path.open("wb") as file
        ):
            yield file


def write_rows(
    file: IO[str],
    form: str,
    rows: np.ndarray,
    tick: Callable[[], object],
    *,
    between: str = "",
    first: int | None = None,
) -> None:
    """``form % row`` for each row. With ``first``, a count from that goes before its values."""
    step = max(1, _VALUES_AT_ONCE // rows.shape[1])
    for start in range(0, len(rows), step):
        tick()
        some = rows[start : start + step]
        if first is not None:
            some = np.column_stack([first + start + np.arange(len(some)), some])
        text = between.join([form] * len(some)) % tuple(some.ravel().tolist())
        file.write(between + text if start else text)
