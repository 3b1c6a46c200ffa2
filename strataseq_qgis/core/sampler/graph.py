"""The graphs of all logs in all chains, laid out flat so that numpy can walk many at once.

Edges are sorted by colour class, layer and *stage*: the node that the layer starts at, in one
site and chain. A *cell* is one (site, layer, chain), as a flat index.

Alone in one chain, the log of 2 m of clay that ``paths`` describes has these edges:

    edge    0  1  2  3  4  5  6  7  8
    cell    0  0  0  1  1  1  2  2  2    its layer
    top     0  0  0  0  1  2  0  1  2
    base    0  2  1  0  1  2  1  1  1
    origin  0  0  0  1  2  3  4  5  6    the stage it leaves: one for each (layer, top)
    target  1  3  2  4  5  6  7  7  7    the stage of (layer + 1, base); 7 is the end
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .paths import Readable
from .state import ABSENT, UNFINISHED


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
    present: np.ndarray  # the edges that span some of the log
    ceiling: np.ndarray  # (present edge,) the depth at which its run starts
    batches: tuple[Batch, ...]


def build_graph(
    logs: Sequence[Sequence[Readable]],
    parent: tuple[int, ...],
    classes: Sequence[np.ndarray],
    points: int,
) -> Graph:
    """The graph of ``logs`` (chain, site)."""
    chains, sites, layers = len(logs), len(logs[0]), len(parent)
    flat = [log for own in logs for log in own]
    # Chains mostly share their logs, and a lookup by value would hash each of them anew.
    distinct = {id(log): log for log in flat}
    found = {key: log.paths(parent, points) for key, log in distinct.items()}
    nodes = {
        key: np.array([*log.depths, *(0.0,) * (points * len(found[key].slots))])
        for key, log in distinct.items()
    }
    paths, depths = [found[id(log)] for log in flat], [nodes[id(log)] for log in flat]
    first_node = np.cumsum([0, *map(len, depths)])

    def joined(tables: list[np.ndarray]) -> tuple[np.ndarray, ...]:
        """Each row's site, chain and first node, then the fields of all logs' tables."""
        log = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        return (
            log % sites,
            log // sites,
            first_node[log],
            *np.concatenate(tables).T.astype(np.intp),
        )

    site, chain, offset, layer, first, stop = joined([p.slots for p in paths])
    # A log's slots take its last nodes.
    later = np.searchsorted(offset, offset, side="right") - np.arange(len(offset))
    node = first_node[chain * sites + site + 1] - points * later
    slots = Slots(
        node + np.arange(points)[:, None],
        (site * layers + layer) * chains + chain,
        offset + first,
        stop - first,
    )

    colour, place = np.empty((2, sites), dtype=np.intp)
    for number, members in enumerate(classes):
        colour[members], place[members] = number, np.arange(len(members))
    fields = joined([p.edges for p in paths])
    site, chain, _, layer, top = fields[:5]
    key = ((colour[site] * layers + layer) * sites + place[site]) * chains + chain
    order = np.argsort(key * (top.max() + 1) + top, kind="stable")
    site, chain, offset, layer, top, base, kind, first = (field[order] for field in fields)
    top, base = offset + top, offset + base

    own_cell = (place[site] * layers + layer) * chains + chain
    bounds = np.searchsorted(colour[site], np.arange(len(classes) + 1)).tolist()
    batches = tuple(
        _batch(slice(a, b), own_cell[a:b], layer[a:b], top[a:b], base[a:b], kind[a:b])
        for a, b in zip(bounds, bounds[1:])
    )
    depth = np.concatenate(depths)
    present = np.flatnonzero(top != base)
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
