"""Every way in which the layers of the parent sequence can make up one log, as a graph.

A *node* is a depth at which a layer may start or end: the ground, a logged contact, the end of
the log, or a point in a *slot* for an unlogged contact. A *run* is a longest stretch of the log
that shows only one facies or gaps; each layer has its own slot in each run of its facies. An edge
takes one layer from the node of its top to the node of its base, and a path through all layers is
a reading of the log. The graph depends only on the order of facies, so it is built once.

Take the parent sequence clay, sand, clay, and a log of clay to 2 m and sand to 5 m, with an open
base. Nodes 0, 1 and 2 are the depths 0, 2 and 5 m. Its edges, with the weights of ``redraw``:

    layer     top  base  kind        weight
    0 clay    0    1     EXACT       the density of a thickness of 2 m
    1 sand    1    2     UNFINISHED  the chance of more than 3 m
    2 clay    2    2     UNSEEN      1

That is one path. Had the log ended at 2 m, in the clay, there would be node 0, node 1 at 2 m, and
in the first clay's slot node 2, at some depth d between them; and three paths:

    layer 0              layer 1          layer 2
    0 -> 1 UNFINISHED    1 -> 1 UNSEEN    1 -> 1 UNSEEN        all of it is the upper clay
    0 -> 0 ABSENT        0 -> 0 ABSENT    0 -> 1 UNFINISHED    all of it is the lower clay
    0 -> 2 EXACT         2 -> 2 ABSENT    2 -> 1 UNFINISHED    they meet at d
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from .state import ABSENT, EXACT, UNFINISHED, UNSEEN

GAP = -1
TOUCHING = 1e-6  # metres: a smaller gap is a rounding error


class Paths(NamedTuple):
    """Nodes up to ``len(facies)`` are the segments' bounds; the slots' points follow."""

    edges: np.ndarray  # (edge, 5): layer, top node, base node, kind, first segment of the run
    slots: np.ndarray  # (slot, 3): layer, first segment of the run, last segment + 1


class Readable(Protocol):
    """A log in any of the forms that the sampler takes."""

    @property
    def depths(self) -> tuple[float, ...]:
        """The bounds of its segments, starting at 0."""

    def paths(self, parent: tuple[int, ...], points: int) -> Paths:
        """All its readings, with so many points in each slot."""

    def first_reading(self, parent: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """One of them, as depths (layer + 1,) and kinds (layer,)."""


class Segments(NamedTuple):
    """A log as the sampler takes it without units: segments that touch, from the ground down."""

    facies: tuple[int, ...]  # (segment,) a facies' code, or GAP; neighbours differ
    depths: tuple[float, ...]  # (segment + 1,) starting at 0
    open: bool  # whether the last layer may go on below the end

    def paths(self, parent: tuple[int, ...], points: int) -> Paths:
        return paths_through(self.facies, self.open, parent, points)

    def first_reading(self, parent: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """Each bed is in the highest layer that it can take."""
        depth, kind = np.zeros(len(parent) + 1), np.full(len(parent), ABSENT)
        layer, below = -1, 0.0
        for code, top, bottom in zip(self.facies, self.depths, self.depths[1:]):
            if code == GAP:
                continue
            if layer < 0 or parent[layer] != code:
                depth[layer + 1 :] = (below + top) / 2 if layer >= 0 else 0.0
                layer = list(parent).index(code, layer + 1)
                kind[layer] = EXACT
            below = bottom
        depth[layer + 1 :] = self.depths[-1]
        if self.open:
            kind[layer], kind[layer + 1 :] = UNFINISHED, UNSEEN
        return depth, kind


@lru_cache(maxsize=4096)
def paths_through(
    facies: tuple[int, ...], open_base: bool, parent: tuple[int, ...], points: int
) -> Paths:
    """The graph for one order of facies, without the edges that lead nowhere.

    With one point in each slot, unlogged contacts come and go. With two they can also move, as one
    point holds the current contact while the other offers a new one.
    """
    end = len(facies)
    runs = {code: _runs(facies, code) for code in set(parent)}
    slots: list[tuple[int, int, int]] = []
    edges: list[tuple[int, int, int, int, int]] = []
    reached = {0: (0, 0)}  # for each node that a layer can start at, the bounds it lies between
    for layer, code in enumerate(parent):
        tops = dict(reached)
        for top in tops:
            edges.append((layer, top, top, UNSEEN if open_base and top == end else ABSENT, 0))
        for first, stop in runs[code]:
            starts = [
                top
                for top, (low, high) in tops.items()
                if low < stop and (high > first or low == first)
            ]
            if not starts:
                continue
            bases = {end + 1 + points * len(slots) + k: (first, stop) for k in range(points)}
            slots.append((layer, first, stop))
            if stop == end or facies[stop - 1] != GAP:  # the edge of a gap is no contact
                bases[stop] = (stop, stop)
            for base in bases:
                kind = UNFINISHED if open_base and base == end else EXACT
                edges.extend((layer, top, base, kind, first) for top in starts)
            reached.update(bases)
    return pruned(np.array(edges), np.array(slots).reshape(-1, 3), end, points)


def _runs(facies: tuple[int, ...], code: int) -> list[tuple[int, int]]:
    fits = np.isin(facies, (code, GAP)).astype(int)
    bounds = np.flatnonzero(np.diff(fits, prepend=0, append=0)).tolist()
    return list(zip(bounds[::2], bounds[1::2]))


def pruned(edges: np.ndarray, slots: np.ndarray, end: int, points: int) -> Paths:
    """Without the edges that do not lead to the node ``end``, and the slots that only they use."""
    nodes = end + 1 + points * len(slots)
    keep, alive = np.zeros(len(edges), dtype=bool), np.arange(nodes) == end
    starts = np.searchsorted(edges[:, 0], np.arange(edges[-1, 0] + 2))
    for start, stop in zip(starts[-2::-1], starts[:0:-1]):
        keep[start:stop] = useful = alive[edges[start:stop, 2]]
        alive = np.zeros(nodes, dtype=bool)
        alive[edges[start:stop, 1][useful]] = True
    edges = edges[keep]
    used = np.arange(nodes) <= end
    used[edges[:, 2]] = True
    edges[:, 1:3] = (np.cumsum(used) - 1)[edges[:, 1:3]]
    return Paths(edges, slots[used[end + 1 :: points]])
