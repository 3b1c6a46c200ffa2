"""How long work reports to its caller, who cancels it by raising from the callback."""

from __future__ import annotations

import time
from collections.abc import Callable

#: Called with the fraction done (0 to 1) and a short status, at least once a second.
Progress = Callable[[float, str], None]


_TOO_SOON = 1.0, 0.02  # seconds, and share of the work, before which the pace says nothing


def silent(fraction: float, status: str) -> None:
    """The callback of a caller who does not listen."""


def part(progress: Progress | None, start: float, end: float) -> Progress:
    """A callback for a step that covers ``start`` to ``end`` of the whole."""
    report = progress or silent
    return lambda fraction, status: report(start + (end - start) * fraction, status)


def time_left(seconds: float) -> str:
    """Words like ``about 20 s left``, no more exact than such a guess can be."""
    if seconds < 90:
        return f"about {max(1, round(seconds)) if seconds < 10 else 5 * round(seconds / 5)} s left"
    if seconds < 5400:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds / 3600:.0f} h left"


def without_time_left(status: str) -> str:
    """For a step that is one of many like it."""
    return status.partition("; about ")[0]


def timed(progress: Progress) -> Progress:
    """Adds the time left to the statuses of a step whose fraction grows evenly with time."""
    began = time.monotonic()

    def report(fraction: float, status: str) -> None:
        spent = time.monotonic() - began
        if status and spent > _TOO_SOON[0] and _TOO_SOON[1] < fraction < 1:
            status = f"{status}; {time_left(spent * (1 - fraction) / fraction)} in this step"
        progress(fraction, status)

    return report
