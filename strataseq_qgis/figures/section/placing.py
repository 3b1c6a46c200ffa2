"""Finds room within a section's frame for SPT values, water strikes and the names of units.

All lengths are in points on the figure, so that the screen and every file get the same layout.
"""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy import ndimage

from ...core.data.names import as_written
from ...core.sections.counting import THINNEST
from ..canvas import Figure
from .edits import diamonds
from .logs import Stick, sticks_in_view, to_points
from .marks import literal, shortened
from .scene import FADE, Scene

SPT_SIZE = 5.2
WATER_SIZE = 4.2
_NAME_SIZES = (8.0, 6.5)
_LONGEST_NAME = 48
_ROOM_FOR_TESTS = 32.0  # along the frame, for each log that has some
_CLEARANCE = 1.5  # around a unit's name

#: Left, bottom, right and top.
Box = tuple[float, float, float, float]


class Label(NamedTuple):
    """A text, and the box that it fills."""

    text: str
    size: float
    box: Box
    unit: int | None = None  # None for an SPT value
    anchor: tuple[float, float] | None = None  # in its unit, if the name lies outside it
    upright: bool = False

    @property
    def centre(self) -> tuple[float, float]:
        return (self.box[0] + self.box[2]) / 2, (self.box[1] + self.box[3]) / 2

    @property
    def leader(self) -> Box:
        (x, y), end = self.anchor or self.centre, self.centre[1]
        return x - 1, min(y, end) - 1, x + 1, max(y, end) + 1


class WaterMark(NamedTuple):
    """The tip of the triangle of a strike, and the height to which the water rose."""

    x: float
    y: float
    rose_to: float | None

    @property
    def boxes(self) -> list[Box]:
        half = WATER_SIZE / 2
        heights = [self.y] if self.rose_to is None else [self.y, self.rose_to]
        return [(self.x - half, y, self.x + half, y + WATER_SIZE) for y in heights]


class Arrangement(NamedTuple):
    """What found room, and how many SPT values and water strikes in view did not."""

    names: list[Label]
    spt: list[Label]
    water: list[WaterMark]
    left_out: int

    @property
    def boxes(self) -> list[Box]:
        marks = [box for mark in self.water for box in mark.boxes]
        marks += [label.leader for label in self.names if label.anchor]
        return [*(label.box for label in (*self.names, *self.spt)), *marks]


def place_labels(axes: Axes, scene: Scene) -> Arrangement:
    """No label covers another, a log or a point. Of two logs, the upper is served first."""
    frame = tuple(axes.bbox.extents * 72 / axes.figure.dpi)
    sticks = sticks_in_view(axes, scene)[::-1]
    beside = _BesideLogs(frame, sticks)
    beside.taken += [(*rim.min(axis=0), *rim.max(axis=0)) for rim in diamonds(axes, scene)]
    water = list(beside.water()) if scene.options.water else []
    spt = list(beside.spt()) if scene.options.spt else []
    names = _UnitNames(axes, scene, sticks, beside.taken).placed() if scene.names_units else []
    return Arrangement(names, spt, water, beside.left_out)


def overlaps(boxes: Sequence[Box] | np.ndarray, others: Sequence[Box]) -> np.ndarray:
    """Whether each of some boxes overlaps any of the others."""
    one, other = np.reshape(boxes, (-1, 1, 4)), np.reshape(others, (1, -1, 4))
    return ((one[..., :2] < other[..., 2:]) & (one[..., 2:] > other[..., :2])).all(-1).any(-1)


@lru_cache(maxsize=512)
def text_size(text: str, size: float, weight: str = "normal") -> tuple[float, float]:
    """Width and height. They are measured ten times as large, where hinting does not matter."""
    figure = Figure((0.1, 0.1), dpi=72)
    label = figure.text(0, 0, text, size=10 * size, weight=weight)
    width, height = label.get_window_extent(figure.canvas.get_renderer()).size / 10
    return width, height


class _BesideLogs:
    """Water goes to the left of a log, and SPT values to its right."""

    def __init__(self, frame: Sequence[float], sticks: Sequence[Stick]) -> None:
        self._frame, self._sticks = frame, sticks
        self.taken: list[Box] = [stick.box for stick in sticks]
        self.left_out = 0

    def water(self) -> Iterator[WaterMark]:
        for rank, stick in enumerate(self._sticks):
            for depth, rose_to in stick.log.water:
                risen = None if rose_to is None or rose_to >= depth else stick.at(rose_to)
                x = stick.box[0] - WATER_SIZE / 2 - 0.2
                # Triangles are no text, and may touch each other; one behind a log would be lost.
                mark = WaterMark(x, stick.at(depth), risen)
                if self._take(rank, mark.boxes[0], self.taken[: len(self._sticks)]):
                    self.taken += mark.boxes[1:]
                    yield mark

    def spt(self) -> Iterator[Label]:
        """None at all, if they would hide the ground."""
        counts = [len(stick.log.spt) for stick in self._sticks]
        if np.count_nonzero(counts) * _ROOM_FOR_TESTS > self._frame[2] - self._frame[0]:
            self.left_out += sum(counts)
            return
        for rank, stick in enumerate(self._sticks):
            for depth, blows in stick.log.spt:
                label = _spt_label(blows, stick, depth)
                # To drop only the long values would hide just the hardest ground.
                if "/" in blows and not self._is_free(label.box, self.taken):
                    label = _spt_label(f"{blows.partition('/')[0]}*", stick, depth)
                if self._take(rank, label.box, self.taken):
                    yield label

    def _is_free(self, box: Box, obstacles: Sequence[Box]) -> bool:
        within = self._frame[0] <= box[0] and box[2] <= self._frame[2]
        return within and not overlaps([box], obstacles)[0]

    def _take(self, rank: int, box: Box, obstacles: Sequence[Box]) -> bool:
        if box[1] < self._frame[1] or box[3] > self._frame[3]:
            return False  # out of view, as that part of its log is
        stick = self._sticks[rank]
        own = stick.left, box[1], stick.right, box[3]
        hidden = overlaps([own], self.taken[:rank])[0]  # it would be taken for the other log's
        if hidden or not self._is_free(box, obstacles):
            self.left_out += 1
            return False
        self.taken.append(box)
        return True


def _spt_label(blows: str, stick: Stick, depth: float) -> Label:
    text, left, y = literal(blows), stick.box[2] + 1.2, stick.at(depth)
    figures = re.sub(r"\d", "0", text)  # all are of one width, so few texts need be measured
    right = left + text_size(figures, SPT_SIZE)[0] + 0.8
    return Label(text, SPT_SIZE, (left, y - SPT_SIZE / 2, right, y + SPT_SIZE / 2))


class _UnitNames:
    """Works on a grid (column, row) over the frame."""

    def __init__(self, axes: Axes, scene: Scene, sticks: Sequence[Stick], taken: list[Box]) -> None:
        left, bottom, right, top = axes.bbox.extents * 72 / axes.figure.dpi
        self._cell = max(1.5, (right - left) / 700)
        self._x, self._y = np.arange(left, right, self._cell), np.arange(bottom, top, self._cell)
        self._scene, section, transform = scene, scene.section, to_points(axes)

        def heights(depth: np.ndarray | float) -> np.ndarray:
            place = section.distance, scene.level(section.distance, depth)
            return np.interp(
                self._x, *transform.transform(np.column_stack(place)).T, np.nan, np.nan
            )

        bases = () if scene.unit_bases is None else scene.unit_bases.T
        self._contacts = np.array([heights(0.0), *map(heights, bases)])
        if scene.fades_out:  # a name, or its leader, must be where the unit can still be seen
            self._contacts = np.maximum(self._contacts, heights(section.depth * (1 - FADE / 2)))
        self._unreached = self._y < heights(section.reach)[:, None]
        self._taken = np.zeros((len(self._x), len(self._y)), dtype=bool)
        for box in taken:
            self._taken[self._cells(box)] = True
        self._taken[:2], self._taken[-2:], self._taken[:, :5], self._taken[:, -1:] = [True] * 4
        # Lines that a name had better not hide: contacts, and the leaders of the boreholes' names.
        near = np.abs(self._y - self._contacts[..., None]) < self._cell
        self._lines = near.any(axis=0).astype(np.float32)
        for stick in sticks:
            x = (stick.left + stick.middle) / 2
            self._lines[self._cells((x, stick.collar, x, top))] = 10

    def placed(self) -> list[Label]:
        """Names that fit within their units first, and then the others, with leaders."""
        labels: dict[int, Label] = {}
        for find in (self._inside, self._outside):
            for unit, name in enumerate(self._scene.section.model.units):
                text = literal(shortened(as_written(name), _LONGEST_NAME))
                if unit not in labels and (label := find(unit, text)):
                    labels[unit] = label
                    self._taken[self._cells(label.box)] = True
                    self._taken[self._cells(label.leader)] = True
        return list(labels.values())

    def _inside(self, unit: int, text: str) -> Label | None:
        top, base = self._contacts[unit : unit + 2, :, None]
        own = (self._y < top) & (self._y > base)
        if not own.any():
            return None
        depth_within = ndimage.distance_transform_edt(np.pad(own & ~self._taken, 1))[1:-1, 1:-1]
        off_centre = np.abs(self._x - self._x[own.any(axis=1)].mean())[:, None] / np.ptp(self._x)
        forms = [(*form, False) for form in _forms(text)]
        for words, size, upright in [*forms, (text, _NAME_SIZES[-1], True)]:
            window = self._window(words, size)[:: -1 if upright else 1]
            fits = ndimage.minimum_filter(own & ~self._taken, window, mode="constant")
            if fits.any():
                room = np.minimum(depth_within * self._cell, 14)
                pale = ndimage.uniform_filter(self._unreached.astype(np.float32), window)
                cost = 8 * off_centre + 5 * pale - room
                return self._label(unit, words, size, np.where(fits, cost, np.inf), upright)
        return None

    def _outside(self, unit: int, text: str) -> Label | None:
        """Above or below the unit, with an upright leader that crosses no log or label."""
        top, base = self._contacts[unit : unit + 2].clip(self._y[0], self._y[-1])
        thickness, middle = np.nan_to_num(top - base), np.nan_to_num((top + base) / 2)
        if thickness.max() <= THINNEST:
            return None
        rows = np.searchsorted(self._y, middle).clip(max=len(self._y) - 1)
        taken = ndimage.maximum_filter1d(self._taken, 3, axis=0)  # a leader must not hug a log
        columns, passed = np.arange(len(self._x)), taken.cumsum(axis=1)
        usable = ~taken[columns, rows] & (thickness > min(0.3 * thickness.max(), 1.5))
        clear = usable[:, None] & (passed == passed[columns, rows][:, None])
        away = np.abs(self._y - middle[:, None])
        labels = []
        for words, size in _forms(text):
            if size == _NAME_SIZES[-1]:
                window = self._window(words, size)
                free = ~ndimage.maximum_filter(self._taken, window, mode="constant", cval=True)
                free &= clear & (away > window[1] * self._cell / 2 + 3)
                hidden = ndimage.uniform_filter(self._lines, window)
                cost = away + 150 * hidden - 9 * np.sqrt(thickness)[:, None]
                if free.any():
                    label = self._label(unit, words, size, np.where(free, cost, np.inf))
                    labels.append((cost[free].min() + 6 * words.count("\n"), label))
        if not labels:
            return None
        label = min(labels)[1]
        return label._replace(anchor=(label.centre[0], np.interp(label.centre[0], self._x, middle)))

    def _window(self, words: str, size: float) -> np.ndarray:
        """The cells that a name takes. Their numbers are odd, so that it has a middle one."""
        extent = np.add(text_size(words, size, "bold"), 2 * _CLEARANCE)
        return np.ceil(extent / self._cell).astype(int) // 2 * 2 + 1

    def _label(
        self, unit: int, words: str, size: float, cost: np.ndarray, upright: bool = False
    ) -> Label:
        column, row = np.unravel_index(cost.argmin(), cost.shape)
        x, y = self._x[column], self._y[row]
        across, up = np.add(text_size(words, size, "bold"), _CLEARANCE)[:: -1 if upright else 1] / 2
        return Label(words, size, (x - across, y - up, x + across, y + up), unit, None, upright)

    def _cells(self, box: Box) -> tuple[slice, slice]:
        """All that a box touches."""
        half = self._cell / 2
        columns = np.searchsorted(self._x, [box[0] - half, box[2] + half])
        return slice(*columns), slice(*np.searchsorted(self._y, [box[1] - half, box[3] + half]))


def _forms(text: str) -> list[tuple[str, float]]:
    """The ways to write a name, the best first: large or small, on one line or on several."""
    broken = (textwrap.fill(text, len(text) // n + 3, break_long_words=False) for n in (2, 3))
    forms = dict.fromkeys([text, *broken, *["\n".join(text.split())] * (text.count(" ") == 1)])
    return [(words, size) for size in _NAME_SIZES for words in forms]
