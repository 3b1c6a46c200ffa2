"""What the report's pictures share."""

from __future__ import annotations

from matplotlib.axes import Axes

from ..fonts import breadth, end_of, start_of
from ..section.marks import literal

WIDTH = 10.0  # inches
DOUBT, EDITED, OUTLINE = "#d55e00", "#b0138c", "#444444"


def fitted(text: str, longest: int = 22) -> str:
    """A user's name for matplotlib, with its middle left out if it is too long."""
    if breadth(text) <= longest:
        return literal(text)
    tail = longest // 4
    return literal(f"{start_of(text, longest - tail - 1)}…{end_of(text, tail)}")


def tidy(axes: Axes) -> None:
    """The look that all the report's plots share."""
    axes.tick_params(labelsize=8, length=2.5, color="#888888")
    for side, spine in axes.spines.items():
        spine.set(color="#888888", visible=side in ("left", "bottom"))


def box(x: float, half: float, top: float, bottom: float) -> list[tuple[float, float]]:
    """The corners of a piece of a log or a column."""
    return [(x - half, top), (x + half, top), (x + half, bottom), (x - half, bottom)]
