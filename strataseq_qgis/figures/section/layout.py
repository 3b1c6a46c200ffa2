"""How a section lies on paper: its scales, the size of its sheets, and what each one holds.

Lengths on paper are in millimetres.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ...core.sections.line import SAME_PLACE
from ...core.sections.options import PAPERS, Page
from ...core.sections.reach import round_number
from .chainage import table_room
from .marks import FLAT_ROOM, flat_width, spread, upright_room
from .scene import Limits, Scene

POINT = 25.4 / 72
MARGIN, PAD = 8.0, 3.0  # outside the frame, and inside each of its boxes
RIGHT = 12.0  # of the axes
_LEFT, _BELOW = 17.0, 13.0
_LARGEST = 5000  # PDF readers refuse a page of more than 200 inches
_MOST_SHEETS = 100
_ROUND = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 8)
_USUAL_EXAGGERATION = 10  # of long sections
_ENDS = 0.012  # of a sheet's stretch of line: the blank before it, and half that after it

#: The distances between which a sheet shows the line.
Span = tuple[float, float]


@dataclass(frozen=True)
class Layout:
    """The page as it came out. Scales are the n of 1:n."""

    paper: str
    width: float
    height: float
    horizontal: float
    vertical: float
    foot: float  # the height of the title block
    names: float  # the room above the axes
    left: float  # and that to their left
    below: float
    spans: tuple[Span, ...]
    frames: tuple[Limits, ...]  # of each sheet's axes; they are of one size

    @property
    def statement(self) -> str:
        sheet = self.paper
        if (self.width, self.height) != PAPERS[self.paper]:
            sheet = f"{self.width:.0f} × {self.height:.0f} mm"
        return (
            f"Horizontal 1:{self.horizontal:,.6g}, vertical 1:{self.vertical:,.6g} at {sheet} "
            f"(exaggeration ×{self.horizontal / self.vertical:.3g})"
        )


def lay_out(scene: Scene, page: Page, foot: float) -> Layout:
    """The page grows if the scales asked for need more room, so nothing is ever cropped."""
    width, height = PAPERS[page.paper]
    table = np.multiply(table_room(scene), POINT)
    left, below = max(_LEFT, table[0] + PAD), max(_BELOW, table[1] + PAD)
    beside, around = 2 * MARGIN + left + RIGHT, 2 * MARGIN + foot + below + PAD
    spans: list[Span] = [scene.section.span]
    length, relief = extent(scene.limits)
    names = _room_for_names(scene, length / (width - beside))
    least = length / (width - beside), relief / max(height - around - names, 40)
    asked = page.horizontal
    if page.split and (asked := _split_scale(least, page, scene.options.exaggeration)):
        spans = _spans(scene, (width - beside) * asked / 1000, asked)
    frames = _frames(scene, spans)
    length, relief = extent(frames[0])
    names = _room_for_names(scene, asked) if asked else names
    least = least[0], relief / max(height - around - names, 40)
    horizontal, vertical = _scales(least, asked, page.vertical, scene.options.exaggeration)
    width = max(width, float(np.ceil(length / horizontal + beside - 1e-6)))
    height = max(height, float(np.ceil(relief / vertical + around + names - 1e-6)))
    if max(width, height) > _LARGEST:
        raise InputError(
            f"At 1:{horizontal:,.6g} and 1:{vertical:,.6g}, {scene.section.line.title} needs a "
            f"page of {width / 1000:.1f} by {height / 1000:.1f} m. Choose smaller scales, split it "
            "over sheets, or leave the scales to be chosen."
        )
    room = foot, names, left, below
    return Layout(page.paper, width, height, horizontal, vertical, *room, (*spans,), (*frames,))


def extent(limits: Limits) -> tuple[float, float]:
    """The length and height of the ground within a frame, in millimetres."""
    left, right, bottom, top = limits
    return 1000 * (right - left), 1000 * abs(top - bottom)


def _split_scale(
    least: tuple[float, float], page: Page, exaggeration: float | None
) -> float | None:
    """The horizontal scale of a line that may be split; None if one sheet does as well."""
    vertical = page.vertical or round_number(least[1], _ROUND)
    usual = vertical * (exaggeration or _USUAL_EXAGGERATION)
    return page.horizontal or (usual if usual < least[0] else None)


def _spans(scene: Scene, room: float, scale: float) -> list[Span]:
    """Stretches that fit in ``room`` metres, and meet at round chainages."""
    length, most = scene.section.line.length, room / (1 + 3 * _ENDS)
    if extent(scene.limits)[0] <= 1000 * room:
        return [scene.section.span]
    step = round_number(most / 20, (1, 2, 5))
    each, behind = most // step * step, scene.start % step
    count = int(np.ceil((length + behind - SAME_PLACE) / each))
    if count > _MOST_SHEETS:
        raise InputError(
            f"At 1:{scale:,.6g}, {scene.section.line.title} needs {count:,} sheets, and the limit "
            f"is {_MOST_SHEETS}. Choose a smaller scale or larger paper."
        )
    edges = [0.0, *(each * np.arange(1, count) - behind).tolist(), length]
    return list(zip(edges, edges[1:]))


def _frames(scene: Scene, spans: list[Span]) -> list[Limits]:
    """Of one size. Each has a datum of its own, so that a line which climbs keeps a large scale."""
    if len(spans) == 1:
        return [scene.limits]
    own = np.array([scene.limits_between(*span) for span in spans])
    each, height = np.diff(spans).max(), max(own[:, 3] - own[:, 2], key=abs)
    return [
        (start - _ENDS * each, start + (1 + 2 * _ENDS) * each, top - height, top)
        for (start, _), top in zip(spans, own[:, 3])
    ]


def _room_for_names(scene: Scene, scale: float) -> float:
    """More than flat names need, if they would have to move far to keep clear of each other."""
    wanted = np.array([log.distance for log in scene.logs]) * 1000 / scale
    widths = np.array([flat_width(log) for log in scene.logs]) * POINT
    moved = np.abs(spread(wanted, widths, 0, scene.section.line.length * 1000 / scale) - wanted)
    return (upright_room(scene.logs) if (moved > 8.5).any() else FLAT_ROOM) * POINT


def _scales(
    least: tuple[float, float],
    horizontal: float | None,
    vertical: float | None,
    exaggeration: float | None,
) -> tuple[float, float]:
    """Those asked for, or else the round ones next above ``least``."""
    if exaggeration and not (horizontal and vertical):
        if vertical:
            return vertical * exaggeration, vertical
        horizontal = horizontal or round_number(max(least[0], least[1] * exaggeration), _ROUND)
        return horizontal, horizontal / exaggeration
    vertical = vertical or round_number(least[1], _ROUND)
    # A short line is drawn at natural scale, never flattened.
    return horizontal or round_number(max(least[0], vertical), _ROUND), vertical
