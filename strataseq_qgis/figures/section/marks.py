"""What is laid out afresh for each zoom and page: patterns, layer numbers and borehole names."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextPath
from matplotlib.transforms import IdentityTransform

from ...core.sections.logs import ProjectedLog
from ..colours import ornament
from ..fonts import breadth, end_of, start_of

INK = "#222222"
LINE_COLOUR = "#d7263d"  # of the section's line on a map
LOG_WIDTH = 5.0  # points
_PATTERN_STEP = (13.0, 6.5)  # points between the symbols of a pattern, across and down


def literal(text: str) -> str:
    """A user's words as matplotlib must get them to draw them as they are, on one line."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def shortened(text: str, letters: int) -> str:
    """The text, or as much of its start as fits with an ellipsis."""
    return text if breadth(text) <= letters else f"{start_of(text, letters - 1)}…"


def ink_on(colour: str) -> str:
    """Dark or light ink, whichever shows on a colour."""
    return INK if np.dot(to_rgb(colour), [0.3, 0.59, 0.11]) > 0.42 else "#ffffff"


def _strokes(*lines: Sequence[tuple[float, float]]) -> Path:
    return Path.make_compound_path(*(Path(line) for line in lines))


#: The symbol of each kind of pattern, its width in points, and whether it is filled.
_SYMBOLS = {
    "clay": ("_", 5.0, False),
    "silt": ("x", 2.0, False),
    "sand": ("o", 0.8, True),
    "gravel": ("o", 2.6, False),
    "peat": (_strokes([(-1, 0.6), (0, -0.6), (1, 0.6)], [(0, -0.6), (0, 0.8)]), 3.6, False),
    "fill": (_strokes([(-1, -1), (1, 1)]), 3.0, False),
    "rock": ("+", 3.4, False),
}


def pattern_marks(facies: str, colour: str) -> Line2D | None:
    """The symbols of a facies' pattern, as yet at no places; None if it has no pattern."""
    if ornament(facies) not in _SYMBOLS:
        return None
    marker, size, filled = _SYMBOLS[ornament(facies)]
    ink = tuple(0.55 * np.array(to_rgb(colour)) + 0.45 * np.array(to_rgb(ink_on(colour))))
    style = {"mec": ink, "mfc": ink if filled else "none", "mew": 0.5}
    return Line2D([], [], linestyle="none", marker=marker, markersize=size, **style)


class Patterns(Artist):
    """Lithology symbols on a staggered grid, each only where it fits wholly within its facies.

    Hatching would cut symbols at contacts, and its lines would pass for contacts themselves.
    """

    zorder = 2.5

    def __init__(
        self,
        marks: Sequence[Line2D | None],
        index_at: Callable[[np.ndarray], np.ndarray],
        covered: Callable[[np.ndarray], np.ndarray],
        step: tuple[float, float] = _PATTERN_STEP,
    ) -> None:
        """``index_at`` says which of the marks belongs at each of some places on the axes.

        ``covered`` says which of some places in pixels are wanted for something else.
        """
        super().__init__()
        self._marks, self._index_at, self._covered, self._step = marks, index_at, covered, step

    def draw(self, renderer: Any) -> None:
        point = renderer.points_to_pixels(1.0)
        box, (across, down) = self.axes.bbox.padded(-4 * point), np.multiply(self._step, point)
        x, y = np.meshgrid(np.arange(box.x0, box.x1, across), np.arange(box.y0, box.y1, down))
        x[::2] += across / 2
        places = np.column_stack([x.ravel(), y.ravel()])[x.ravel() < box.x1]
        corners = point * np.array([[-2.5, -2], [2.5, -2], [-2.5, 2], [2.5, 2]])
        to_data = self.axes.transData.inverted().transform
        found = np.array([self._index_at(to_data(places + corner)) for corner in corners])
        fitting = np.where((found == found[0]).all(axis=0), found[0], -1)
        fitting[self._covered(places)] = -1
        for index, marks in enumerate(self._marks):
            if marks is not None and (fitting == index).any():
                marks.set(figure=self.figure, transform=IdentityTransform())
                marks.set_data(*places[fitting == index].T)
                marks.draw(renderer)


@lru_cache(maxsize=1)
def _question_mark() -> Path:
    glyph = TextPath((0, 0), "?")
    return Path(glyph.vertices - glyph.get_extents().get_points().mean(axis=0), glyph.codes)


def question_marks() -> Line2D:
    """The geologist's sign for ground that is guessed at, as yet at no places."""
    return Line2D(
        [], [], linestyle="none", marker=_question_mark(), markersize=5.5, mew=0, color="#4a4a4a"
    )


class LayerNumber(NamedTuple):
    """A layer's number, and the room (sample,) that it has in the axes' own units."""

    text: str
    top: np.ndarray
    base: np.ndarray


class LayerNumbers(Artist):
    """Each layer's number where it has most room in view, clear of the logs."""

    zorder = 4.5

    def __init__(
        self,
        distance: np.ndarray,
        numbers: Sequence[LayerNumber],
        logs: Sequence[ProjectedLog],
        covered: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        super().__init__()
        self._covered = covered
        self._distance, self._numbers, self._logs = distance, numbers, logs

    def draw(self, renderer: Any) -> None:
        point, box = renderer.points_to_pixels(1.0), self.axes.bbox
        (stretch, _, left), (_, height, low), _ = self.axes.transData.get_affine().get_matrix()
        x = np.arange(box.x0 + 12 * point, box.x1 - 12 * point, 4 * point)
        logs = np.array([log.distance for log in self._logs]) * stretch + left
        x = x[(np.abs(x[:, None] - logs) > 8.5 * point).all(axis=1)]
        spans = (x + point * np.array([[-4], [0], [4]]) - left) / stretch
        for number in self._numbers if len(x) else ():
            edges = [np.interp(spans, self._distance, e, np.nan, np.nan) for e in number[1:]]
            lower, upper = np.sort(np.array(edges) * height + low, axis=0).clip(box.y0, box.y1)
            lower, upper = lower.max(axis=0), upper.min(axis=0)
            room = np.nan_to_num(upper - lower)
            for aside in (-3 * point, 3 * point):
                room[self._covered(np.column_stack([x + aside, (lower + upper) / 2]))] = 0
            if room.max() > 8 * point:
                roomy = np.flatnonzero(room >= max(8 * point, 0.7 * room.max()))
                best = roomy[len(roomy) // 2]
                place = x[best], (lower[best] + upper[best]) / 2
                plate = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
                style = {"style": "italic", "size": 6, "bbox": plate}
                write(self, renderer, place, number.text, va="center_baseline", **style)


class BoreholeNames(Artist):
    """Names and offsets above the axes, moved apart, each with a leader to its collar.

    They lie flat if all fit, else stand upright if there is ``room`` (in points) for that. Where
    even so there are too many, the shallowest go without until the user zooms in.
    """

    zorder = 6

    def __init__(
        self,
        logs: Sequence[ProjectedLog],
        collars: Sequence[float],
        room: float,
        drawn: Callable[[], set[str]],
    ) -> None:
        """``drawn`` gives the names of the logs that are in view."""
        super().__init__()
        self._drawn = drawn
        self._logs, self._collars, self._room = logs, collars, room
        self.leaders = Line2D([], [], color="#777777", linewidth=0.4, zorder=self.zorder)

    def draw(self, renderer: Any) -> None:
        point, box = renderer.points_to_pixels(1.0), self.axes.bbox
        collars = self._collar_pixels()
        rows, centres, upright = self.lay_out()
        leaders = []
        for row, x in zip(rows, centres):
            (name, offset), (collar_x, collar_y) = _label(self._logs[row]), collars[row]
            place = x, box.y1 + (_UPRIGHT_LEADER if upright else 8) * point
            if upright:
                write(self, renderer, place, f"{name} ({offset})", rotation=90, va="bottom")
            else:
                write(self, renderer, (x, place[1] + 9.5 * point), name)
                write(self, renderer, (x, place[1] + 2 * point), offset, color="#666666", size=6)
            leaders += [(x, place[1] - point), (collar_x, box.y1)]
            leaders += [(collar_x, np.clip(collar_y, box.y0, box.y1)), (np.nan, np.nan)]
        self.leaders.set_data(*np.reshape(leaders, (-1, 2)).T)
        self.leaders.set(figure=self.figure, transform=IdentityTransform())
        self.leaders.draw(renderer)

    def lay_out(self) -> tuple[np.ndarray, np.ndarray, bool]:
        """The logs that are named, the pixels at their names' centres, and if those are upright."""
        point = self.figure.dpi / 72
        wanted = self._collar_pixels()[:, 0]
        drawn = self._drawn()
        rows = np.flatnonzero([log.name in drawn for log in self._logs])
        widths = np.array([flat_width(log) for log in self._logs]) * point
        named, centres = self._fitted(rows, wanted, widths, 26 * point)
        if len(named) == len(rows) or self._room <= FLAT_ROOM:
            return named, centres, False
        return *self._fitted(rows, wanted, np.full(len(wanted), 7.5 * point), 45 * point), True

    def _collar_pixels(self) -> np.ndarray:
        places = [(log.distance, collar) for log, collar in zip(self._logs, self._collars)]
        return self.axes.transData.transform(np.reshape(places, (-1, 2)))

    def _fitted(
        self, rows: np.ndarray, wanted: np.ndarray, widths: np.ndarray, leeway: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those of the rows whose names fit within ``leeway`` of their logs, and their centres."""
        box, named, centres = self.axes.bbox, rows[:0], wanted[:0]
        depth = np.array([self._logs[row].drilled for row in rows])
        offset = np.array([round(self._logs[row].offset) for row in rows])
        # A name must not be taken for that of a nearer log which is drawn over its own.
        over = np.abs(wanted[rows] - wanted[rows, None]) < LOG_WIDTH / 2 * self.figure.dpi / 72
        hidden = (over & (offset < offset[:, None]) & (depth > depth[:, None] / 2)).any(axis=1)
        for row in rows[np.lexsort([-depth, hidden])][:_MOST_NAMES]:
            more = np.sort(np.append(named, row))
            if widths[more].sum() <= box.width:
                moved = spread(wanted[more], widths[more], box.x0, box.x1)
                if (np.abs(moved - wanted[more]) <= leeway).all():
                    named, centres = more, moved
        return named, centres


_NAME_SIZE = 6.5
_LONGEST_NAME = 24
_MOST_NAMES = 300
_UPRIGHT_LEADER = 20
#: The points that flat names need above the axes.
FLAT_ROOM = 27.0


def _label(log: ProjectedLog) -> list[str]:
    name = log.name
    if breadth(name) > _LONGEST_NAME:
        name = f"…{end_of(name, _LONGEST_NAME - 1)}"
    return [literal(name), log.whereabouts]


def flat_width(log: ProjectedLog) -> float:
    """The points that a name takes along the line, if it lies flat."""
    return max(map(breadth, _label(log))) * 0.66 * _NAME_SIZE + 4


def upright_room(logs: Sequence[ProjectedLog]) -> float:
    """The points that upright names need above the axes."""
    letters = max(breadth(" ".join(_label(log))) for log in logs)
    return letters * 0.62 * _NAME_SIZE + _UPRIGHT_LEADER + 4


def spread(wanted: np.ndarray, widths: np.ndarray, low: float, high: float) -> np.ndarray:
    """Centres as near as can be to the ``wanted`` ones, in order, without overlap, within bounds.

    Less the widths before it, no centre may fall below the last: that is isotonic regression,
    solved by pooling neighbours.
    """
    packed = np.cumsum(widths) - widths / 2
    means: list[float] = []
    counts: list[int] = []
    for mean in (wanted - packed).tolist():
        pooled, count = mean, 1
        while means and means[-1] > pooled:
            pooled = (means.pop() * counts[-1] + pooled * count) / (counts[-1] + count)
            count += counts.pop()
        means.append(pooled)
        counts.append(count)
    shifts = np.repeat(means, counts) if means else wanted
    return np.clip(shifts, low, high - widths.sum()) + packed


def write(
    owner: Artist, renderer: Any, place: tuple[float, float], text: str, **style: Any
) -> None:
    """Draw a text at a place in pixels, from within the ``draw`` of another artist."""
    label = Text(*place, text, **{"size": _NAME_SIZE, "ha": "center", "color": INK, **style})
    label.set(figure=owner.figure, transform=IdentityTransform())
    label.draw(renderer)
