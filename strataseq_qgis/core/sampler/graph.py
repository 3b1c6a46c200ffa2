"""The graphs of all logs in all chains, laid out flat so that numpy can walk many at once.

Edges are sorted by colour class, layer and *stage*: the node that the layer starts at, in one
site and chain. A *cell* is one (site, layer, chain), as a flat index.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .paths import Segments, paths_through
from .state import ABSENT, EXACT, UNFINISHED


@dataclass(frozen=True, eq=False)
class Slots:
    """The candidates for unlogged contacts; arrays are (slot,) unless marked."""

    node: np.ndarray  # (point, slot)
    cell: np.ndarray  # whose base it is
    first: np.ndarray  # the node at the top of the run
    segments: np.ndarray  # how many segments the run has


@dataclass(frozen=True, eq=False)
class Batch:
    """The edges of one colour class. Indices count from the batch's first edge or stage."""

    edges: slice
    cell: np.ndarray  # (edge,) counted over the batch's own sites
    origin: np.ndarray  # (edge,) the stage it leaves
    target: np.ndarray  # (edge,) the stage it reaches; one past the last for the end of a path
    bounded: np.ndarray  # the edges that weigh a probability: ABSENT and UNFINISHED
    side: np.ndarray  # (edge,) +1 where W lies below the edge's value, else -1
    first_edge: np.ndarray  # (stage,)
    steps: tuple[tuple[slice, slice, np.ndarray, np.ndarray], ...]  # see ``_batch``


@dataclass(frozen=True, eq=False)
class Graph:
    """All edges, and the nodes that they join."""

    depth: np.ndarray  # (node,) zero for slots
    slots: Slots
    cell: np.ndarray  # (edge,)
    top: np.ndarray  # (edge,) node
    base: np.ndarray  # (edge,) node
    kind: np.ndarray  # (edge,)
    present: np.ndarray  # the EXACT and UNFINISHED edges
    ceiling: np.ndarray  # (present edge,) the depth at which its run starts
    batches: tuple[Batch, ...]


def build_graph(
    logs: Sequence[Segments],
    parent: tuple[int, ...],
    classes: Sequence[np.ndarray],
    chains: int,
    points: int,
) -> Graph:
    """The graph of these logs, repeated for each chain."""
    paths_of = lru_cache(maxsize=None)(paths_through)
    paths = [paths_of(log.facies, log.open, parent, points) for log in logs]
    depths = [np.pad(c.depths, (0, points * len(p.slots))) for c, p in zip(logs, paths)]
    first_node = np.cumsum([0, *map(len, depths)])
    nodes, layers = int(first_node[-1]), len(parent)

    def repeated(tables: list[np.ndarray]) -> tuple[np.ndarray, ...]:
        """Each row's site, chain, first node and own logs, for all chains."""
        site = np.tile(np.repeat(np.arange(len(tables)), [len(t) for t in tables]), chains)
        chain = np.repeat(np.arange(chains), len(site) // chains)
        rows = np.tile(np.concatenate(tables), (chains, 1))
        return (site, chain, first_node[site] + nodes * chain, *rows.T)

    numbered = [
        np.column_stack([p.slots, len(c.depths) + points * np.arange(len(p.slots))]).astype(np.intp)
        for c, p in zip(logs, paths)
    ]
    site, chain, offset, layer, first, stop, node = repeated(numbered)
    slots = Slots(
        offset + node + np.arange(points)[:, None],
        (site * layers + layer) * chains + chain,
        offset + first,
        stop - first,
    )

    colour, place = np.empty((2, len(logs)), dtype=np.intp)
    for number, sites in enumerate(classes):
        colour[sites], place[sites] = number, np.arange(len(sites))
    fields = repeated([p.edges for p in paths])
    site, chain, _, layer, top = fields[:5]
    order = np.lexsort((top, chain, place[site], layer, colour[site]))
    site, chain, offset, layer, top, base, kind, first = (field[order] for field in fields)
    top, base = offset + top, offset + base

    own_cell = (place[site] * layers + layer) * chains + chain
    bounds = np.searchsorted(colour[site], np.arange(len(classes) + 1)).tolist()
    batches = tuple(
        _batch(slice(a, b), own_cell[a:b], layer[a:b], top[a:b], base[a:b], kind[a:b])
        for a, b in zip(bounds, bounds[1:])
    )
    depth = np.tile(np.concatenate(depths), chains)
    present = np.flatnonzero((kind == EXACT) | (kind == UNFINISHED))
    cell = (site * layers + layer) * chains + chain
    ceiling = depth[(offset + first)[present]]
    return Graph(depth, slots, cell, top, base, kind.astype(np.int8), present, ceiling, batches)


def _batch(
    edges: slice,
    cell: np.ndarray,
    layer: np.ndarray,
    top: np.ndarray,
    base: np.ndarray,
    kind: np.ndarray,
) -> Batch:
    nodes, layers = max(top.max(), base.max()) + 1, layer[-1] + 1
    leaves = layer * nodes + top
    is_first = np.diff(leaves, prepend=-1) != 0
    first_edge, origin = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    keys = leaves[first_edge]
    by_key = np.argsort(keys)
    found = np.searchsorted(keys[by_key], (layer + 1) * nodes + base)
    target = np.append(by_key, len(keys))[found]
    edge_bounds = np.searchsorted(layer, np.arange(layers + 1)).tolist()
    stage_bounds = np.searchsorted(layer[first_edge], np.arange(layers + 1)).tolist()
    # For each layer: its edges, its stages, the edges' targets, and where each stage's edges start.
    steps = tuple(
        (slice(a, b), slice(c, d), target[a:b], first_edge[c:d] - a)
        for a, b, c, d in zip(edge_bounds, edge_bounds[1:], stage_bounds, stage_bounds[1:])
    )
    bounded = np.flatnonzero((kind == ABSENT) | (kind == UNFINISHED))
    side = np.where(kind == ABSENT, 1.0, -1.0)
    return Batch(edges, cell, origin, target, bounded, side, first_edge, steps)
