"""How long work reports to its caller, who cancels it by raising from the callback."""

from __future__ import annotations

from collections.abc import Callable

#: Called with the fraction done (0 to 1) and a short status, at least once a second.
Progress = Callable[[float, str], None]


def silent(fraction: float, status: str) -> None:
    """The callback of a caller who does not listen."""


def part(progress: Progress | None, start: float, end: float) -> Progress:
    """A callback for a step that covers ``start`` to ``end`` of the whole."""
    report = progress or silent
    return lambda fraction, status: report(start + (end - start) * fraction, status)
