"""The triangles within an outline: Delaunay's, with edges flipped until the outline is among them.

The flips are those of Sloan (1993), A fast algorithm for generating constrained Delaunay
triangulations. They add no points.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay

_FLAT = 1e-10  # twice the area of a triangle that counts as a line, where points are about 1 apart


class PinchedOutlineError(Exception):
    """An outline touches itself, or all but does."""


def triangles_within(
    xy: np.ndarray, segments: np.ndarray, tick: Callable[[], object]
) -> np.ndarray:
    """Anticlockwise triangles (triangle, 3) on the left of closed ``segments`` (segment, 2)."""
    mesh = _Fans(xy)
    wanted = [(start, end) for start, end in segments.tolist()]
    for start, end in wanted:
        if end not in mesh.fans[start]:
            tick()
            mesh.join(start, end)
    return np.array(mesh.take_left_of(wanted), np.int32)


def twice_area(corners: np.ndarray) -> np.ndarray:
    """Of triangles (triangle, 3, 2); above 0 for those that run anticlockwise."""
    one, other = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


class _Fans:
    """``fans[a][b]`` is the third corner of the triangle on the left of the edge from a to b."""

    def __init__(self, xy: np.ndarray) -> None:
        # A frame keeps rows of points off the hull, where Qhull would make flat triangles of them.
        frame = np.ptp(xy, axis=0).max() * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
        points = np.vstack([xy - (xy.min(axis=0) + xy.max(axis=0)) / 2, frame])
        triangles = Delaunay(points).simplices  # anticlockwise, in two dimensions
        self._xy = points.tolist()
        self.fans: list[dict[int, int]] = [{} for _ in points]
        for triangle in triangles.tolist():
            self._add(*triangle)

    def join(self, start: int, end: int) -> None:
        """Flip the edges that cross a segment until none does."""
        crossing = self._crossing(start, end)
        for _ in range(10 + 4 * len(crossing) ** 2):
            if not crossing:
                return
            a, b = crossing.popleft()
            left, right = self.fans[a][b], self.fans[b][a]
            if min(self._turn(left, a, right), self._turn(right, b, left)) < _FLAT:
                crossing.append((a, b))  # its quadrilateral is not yet convex
                continue
            del self.fans[a][b], self.fans[b][a]
            self._add(left, a, right)
            self._add(right, b, left)
            sides = self._turn(start, end, left), self._turn(start, end, right)
            if min(sides) < -_FLAT and max(sides) > _FLAT:
                crossing.append((left, right))
        raise PinchedOutlineError

    def take_left_of(self, segments: list[tuple[int, int]]) -> list[tuple[int, int, int]]:
        """Remove and give the triangles reached from the segments without crossing one."""
        walls, front, found = set(segments), list(segments), []
        if any(end not in self.fans[start] for start, end in segments):
            raise PinchedOutlineError
        while front:
            a, b = front.pop()
            if b in self.fans[a]:
                c = self.fans[a][b]
                found.append((a, b, c))
                for start, end in ((a, b), (b, c), (c, a)):
                    del self.fans[start][end]
                    if (start, end) not in walls:
                        front.append((end, start))
        return found

    def _crossing(self, start: int, end: int) -> deque[tuple[int, int]]:
        """The edges that a walk from ``start`` to ``end`` meets, each from right to left."""
        for right, left in self.fans[start].items():
            if min(self._turn(start, right, end), self._turn(start, end, left)) > _FLAT:
                break
        else:
            raise PinchedOutlineError
        edges = deque([(right, left)])
        while (ahead := self.fans[left][right]) != end:
            side = self._turn(start, end, ahead)
            if abs(side) <= _FLAT:
                raise PinchedOutlineError
            right, left = (right, ahead) if side > 0 else (ahead, left)
            edges.append((right, left))
        return edges

    def _add(self, a: int, b: int, c: int) -> None:
        self.fans[a][b], self.fans[b][c], self.fans[c][a] = c, a, b

    def _turn(self, a: int, b: int, c: int) -> float:
        (ax, ay), (bx, by), (cx, cy) = self._xy[a], self._xy[b], self._xy[c]
        return float((bx - ax) * (cy - ay) - (by - ay) * (cx - ax))
