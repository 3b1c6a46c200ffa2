"""A log cut at the contacts between units, so that each piece is read by its own unit's layers.

A piece is an open log: the layer in which it ends is at least that thick, and the unit's later
layers are unseen. The unit's last layer fills any room, so nothing is learnt of its field.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..paths import GAP, Paths, Segments, paths_through
from ..state import UNSEEN
from .rows import RowLog

SNAP = 1e-7  # metres by which summed thicknesses may miss the bound of a row


class Pieces(NamedTuple):
    """Segments that touch, as ``Segments`` has them, grouped by unit."""

    facies: tuple[tuple[int, ...], ...]  # for each unit, its segments; none if it is not met
    depths: tuple[float, ...]
    closing: tuple[int, ...]  # the last layer of each unit

    def of_unit(self, unit: int) -> Segments:
        """One piece, at its true depths."""
        first = sum(map(len, self.facies[:unit]))
        return Segments(
            self.facies[unit], self.depths[first : first + len(self.facies[unit]) + 1], True
        )

    def paths(self, parent: tuple[int, ...], points: int) -> Paths:
        return _paths(self.facies, self.closing, parent, points)

    def first_reading(self, parent: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        depth, kind = np.zeros(len(parent) + 1), np.full(len(parent), UNSEEN)
        for unit, (above, last) in enumerate(zip((-1, *self.closing), self.closing)):
            piece, layers = self.of_unit(unit), slice(above + 1, last + 1)
            if set(piece.facies) <= {GAP}:
                depth[layers], depth[last + 1] = piece.depths[0], piece.depths[-1]
                continue
            own, kind[layers] = piece.first_reading(parent[layers])
            depth[above + 1 : last + 2], kind[last] = np.maximum(own, piece.depths[0]), UNSEEN
        return depth, kind


def pieces_of(rows: RowLog, bases: Sequence[float], closing: tuple[int, ...]) -> Pieces:
    """Cut a log at the depths of the units' ``bases``, which may lie below its end."""
    if not rows.depths[-1]:  # an outcrop
        met = next(unit for unit, base in enumerate(bases) if base > 0)
        return Pieces(
            tuple(rows.facies * (unit == met) for unit in range(len(bases))), rows.depths, closing
        )
    pieces, depths, row = [], [0.0], 0
    for base in bases:
        piece: list[int] = []
        while row < len(rows.facies) and depths[-1] < base - SNAP:
            facies, whole = max(rows.facies[row], GAP), rows.depths[row + 1] <= base + SNAP
            if piece and piece[-1] == facies:
                depths.pop()
            else:
                piece.append(facies)
            depths.append(rows.depths[row + 1] if whole else base)
            row += whole
        pieces.append(tuple(piece))
    return Pieces(tuple(pieces), tuple(depths), closing)


@lru_cache(maxsize=4096)
def _paths(
    facies: tuple[tuple[int, ...], ...],
    closing: tuple[int, ...],
    parent: tuple[int, ...],
    points: int,
) -> Paths:
    """The pieces' graphs in a row: the last bound of one is the first of the next."""
    edges, slots = [], []
    bound, spare = 0, sum(map(len, facies)) + 1  # the piece's first bound, and its first point
    for piece, above, last in zip(facies, (-1, *closing), closing):
        own = paths_through(piece, True, parent[above + 1 : last + 1], points)
        moved = own.edges + np.array([above + 1, bound, bound, 0, bound])
        moved[:, 1:3] += (own.edges[:, 1:3] > len(piece)) * (spare - bound - len(piece) - 1)
        moved[moved[:, 0] == last, 3] = UNSEEN
        edges.append(moved)
        slots.append(own.slots + np.array([above + 1, bound, bound]))
        bound, spare = bound + len(piece), spare + points * len(own.slots)
    return Paths(np.concatenate(edges), np.concatenate(slots))
