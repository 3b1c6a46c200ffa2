"""The line of a section on the map, in the model's planar metres."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..data.boreholes import Boreholes
from ..errors import InputError

#: Places closer than this, in metres, are one. A round trip through another CRS moves them less.
SAME_PLACE = 0.01

_LEAST_BEND = 5.0  # degrees; the vertices of a digitised curve are not worth marking
_NEIGHBOURS = 3  # to each side, on a line through one place
_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")


@dataclass(frozen=True, eq=False)
class SectionLine:
    """A polyline without repeated vertices. Make one with ``section_line``."""

    vertices: np.ndarray  # (vertex, 2)
    name: str = "A"
    notes: tuple[str, ...] = ()

    @cached_property
    def chainage(self) -> np.ndarray:
        """The distance of each vertex along the line."""
        return np.r_[0, np.cumsum(np.hypot(*np.diff(self.vertices, axis=0).T))]

    @property
    def length(self) -> float:
        return float(self.chainage[-1])

    @property
    def bends(self) -> np.ndarray:
        """The distances at which the line turns."""
        turn = (np.diff(self._bearings) + 180) % 360 - 180
        return self.chainage[1:-1][np.abs(turn) >= _LEAST_BEND]

    @property
    def ends(self) -> tuple[str, str]:
        """The labels of the two ends: a short name and its prime, else A and A′."""
        short = re.fullmatch(r"(\S{1,4}?)(\s*[-–]\s*\1['′])?", self.name)
        label = short[1] if short else "A"
        return label, f"{label}′"

    @property
    def title(self) -> str:
        """Like ``Section A–A′``, or ``North wall (A–A′)``."""
        start, end = self.ends
        if re.fullmatch(rf"({re.escape(start)}\W*){{0,2}}", self.name):
            return f"Section {start}–{end}"
        return f"{self.name} ({start}–{end})"

    @property
    def compass(self) -> tuple[str, str]:
        """The points of the compass at which the two ends lie; empty for a loop."""
        east, north = self.vertices[-1] - self.vertices[0]
        if np.hypot(east, north) < 0.2 * self.length:
            return "", ""
        return compass_point(-east, -north), compass_point(east, north)

    @property
    def _bearings(self) -> np.ndarray:
        return np.degrees(np.arctan2(*np.diff(self.vertices, axis=0).T))

    def reversed(self) -> SectionLine:
        return replace(self, vertices=self.vertices[::-1])

    def at(self, distance: ArrayLike) -> np.ndarray:
        """Map coordinates (..., 2) at distances along the line."""
        along = np.asarray(distance, dtype=float)
        return np.stack([np.interp(along, self.chainage, axis) for axis in self.vertices.T], -1)

    def locate(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each point, the distance along the line of its nearest place, and its offset."""
        starts, lengths = self.vertices[:-1], np.diff(self.chainage)
        directions = np.diff(self.vertices, axis=0) / lengths[:, None]
        distance, offset = np.empty((2, len(xy)))
        for row, point in enumerate(xy):
            along = np.clip(((point - starts) * directions).sum(axis=1), 0, lengths)
            away = np.hypot(*(point - starts - along[:, None] * directions).T)
            leg = away.argmin()
            distance[row], offset[row] = self.chainage[leg] + along[leg], away[leg]
        return np.minimum(distance, self.length), offset

    def overshoot(self, distance: np.ndarray, away: np.ndarray) -> np.ndarray:
        """How far past an end are points that lie ``away`` (point, 2) from places on the line."""
        first, last = self.vertices[[0, -1]] - self.vertices[[1, -2]]
        before, after = (away @ way / np.hypot(*way) for way in (first, last))
        return np.select([distance <= 0, distance >= self.length - 1e-6], [before, after], 0.0)


def compass_point(east: float, north: float) -> str:
    """The nearest of the eight points of the compass to a direction on the grid."""
    return _COMPASS[round(float(np.degrees(np.arctan2(east, north))) / 45) % 8]


def section_line(parts: Iterable[ArrayLike], name: str = "A") -> SectionLine:
    """One line from the parts (vertex, 2) of a geometry, joined at their nearest ends."""
    pieces = [np.asarray(part, dtype=float).reshape(-1, 2) for part in parts]
    pieces = [piece for piece in pieces if len(piece)]
    if not all(np.isfinite(piece).all() for piece in pieces):
        raise InputError(f"Line {name} has a vertex without coordinates. Check its CRS.")
    vertices, gap = _joined(pieces) if pieces else (np.empty((0, 2)), 0.0)
    vertices = _without_repeats(vertices)
    if len(vertices) < 2:
        raise InputError(f"Line {name} has no length. Give it at least two different points.")
    notes = []
    if gap > SAME_PLACE:
        notes.append(f"The parts of the line were joined straight across {gap:.1f} m of gaps.")
    return SectionLine(vertices, name, tuple(notes))


def _joined(pieces: list[np.ndarray]) -> tuple[np.ndarray, float]:
    """Grow the first piece by whichever other lies nearest to one of its ends."""
    ends = np.array([piece[[0, -1]] for piece in pieces])  # (piece, its end, 2)
    chain, gap = [pieces[0]], 0.0
    left = np.arange(1, len(pieces))
    while len(left):
        tips = np.array([chain[-1][-1], chain[0][0]])
        apart = np.linalg.norm(ends[left] - tips[:, None, None], axis=-1)
        tip, row, end = np.unravel_index(np.argmin(apart), apart.shape)
        piece = pieces[left[row]]
        chain.insert(0 if tip else len(chain), piece if tip == end else piece[::-1])
        gap += float(apart.min())
        left = np.delete(left, row)
    return np.vstack(chain), gap


def _without_repeats(vertices: np.ndarray) -> np.ndarray:
    kept = list(vertices[:1])
    for vertex in vertices[1:]:
        if np.hypot(*(vertex - kept[-1])) > SAME_PLACE:
            kept.append(vertex)
    return np.array(kept)


def line_through_site(boreholes: Boreholes) -> SectionLine:
    """A line along the site from west to east, through deep boreholes near its long axis."""
    centre = boreholes.xy.mean(axis=0)
    centred, axis = boreholes.xy - centre, _long_axis(boreholes.xy)
    along, across = centred @ axis, centred @ [-axis[1], axis[0]]
    span = float(np.ptp(along))
    if span < 1:
        return section_line([[centre - [25, 0], centre + np.array([25, 0])]])
    worth = np.minimum(boreholes.depth / np.quantile(boreholes.depth, 0.75), 1)
    worth -= 2 * np.abs(across) / span  # the middle of the site before its edge
    route = boreholes.xy[_best_route(along / span, across / span, worth)]
    route = route if route[0, 0] <= route[-1, 0] else route[::-1]
    margin = 0.03 * span
    first, last = (way / np.hypot(*way) for way in (route[0] - route[1], route[-1] - route[-2]))
    return section_line([[route[0] + margin * first, *route, route[-1] + margin * last]])


def line_through(boreholes: Boreholes, place: np.ndarray, depth: float, name: str) -> SectionLine:
    """A short line along the site's long axis, through a place and the boreholes near it.

    To each side it steps on to a near one that lies ahead, and prefers those that reach ``depth``.
    """
    xy, axis = boreholes.xy, _long_axis(boreholes.xy)
    axis = axis if axis[0] >= 0 else -axis
    worth = np.clip(boreholes.depth / max(depth, 0.1), 0.1, 1)
    sides = []
    for way in (-axis, axis):
        side = [place]
        for _ in range(_NEIGHBOURS):
            ahead, distance = (xy - side[-1]) @ way, np.hypot(*(xy - side[-1]).T)
            onward = np.flatnonzero(ahead > np.maximum(0.3 * distance, 1))
            if len(onward):
                side.append(xy[onward[np.argmin((distance**2 / worth)[onward] / ahead[onward])]])
        sides.append(side)
    route = np.array([*sides[0][:0:-1], *sides[1]])
    margin = max(0.05 * np.ptp(route @ axis), 2) * axis
    return section_line([[route[0] - margin, *route, route[-1] + margin]], f"Through {name}")


def _long_axis(xy: np.ndarray) -> np.ndarray:
    centred = xy - xy.mean(axis=0)
    return np.linalg.eigh(centred.T @ centred)[1][:, -1]


def _best_route(along: np.ndarray, across: np.ndarray, worth: np.ndarray) -> list[int]:
    """The boreholes that give the most worth and reach for the least zigzag, in order.

    Coordinates are shares of the site's length. This is a longest path over boreholes sorted along
    the axis, in steps of at least a twentieth of it.
    """
    order = np.argsort(along)
    score, previous = worth.copy(), np.full(len(along), -1)
    for here in order:
        ahead, aside = along[here] - along, np.abs(across[here] - across)
        detour = np.hypot(ahead, aside) - ahead
        gain = np.where(ahead >= 0.05, score + worth[here] + 12 * ahead - 40 * detour, -np.inf)
        if gain.max() > score[here]:
            score[here], previous[here] = gain.max(), gain.argmax()
    route = [int(score.argmax())]
    while previous[route[0]] >= 0:
        route.insert(0, int(previous[route[0]]))
    return route if len(route) > 1 else [int(order[0]), int(order[-1])]
