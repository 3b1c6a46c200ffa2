"""Redraw a cluster of neighbouring columns at once, which frees them from holding each other.

The sites of a cluster are drawn one after another, each given the sites outside and those already
drawn, with the rest of the cluster integrated out. The old readings then have no say in the
proposal. Its Metropolis-Hastings ratio is the product, over the sites, of the total weight of all
readings given the new predecessors, over that given the old ones.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..precision import Network, colour_classes, innovations
from .column import Setting, log_total, redraw, weigh
from .graph import Graph
from .state import State


class Clusters:
    """One way to part the sites into compact clusters, each with its deepest logs first."""

    def __init__(self, network: Network, depth: np.ndarray, size: int, seed: int) -> None:
        parts = _split(network.xy, np.arange(len(depth)), size, np.random.default_rng(seed))
        size = max(map(len, parts))
        #: (cluster, turn): a site, or -1.
        self.sites = np.full((len(parts), size), -1)
        for row, part in zip(self.sites, parts):
            row[: len(part)] = part[np.argsort(-depth[part], kind="stable")]
        seat = np.argsort(self.sites, axis=None)[-len(depth) :]  # (site,) flat, into ``sites``
        #: Sets of clusters that are independent given all others.
        self.colours = colour_classes(network, seat // size)
        self.classes = [
            sites[sites >= 0]
            for colour in self.colours
            for sites in self.sites[colour].T
            if sites.max() >= 0
        ]

        # The pairs of entries in a row of A whose products add up to each cluster's precision.
        self._network, seats = network, seat[network.neighbours]
        together = seats[:, :, None] // size == seats[:, None] // size
        row, a, b = np.nonzero(together & network.linked[:, :, None] & network.linked[:, None])
        self._pair, cell = (row, a, b), seats[row, a] * size + seats[row, b] % size
        shape = (self.sites.size * size, len(row))
        self._sum = sparse.csr_matrix((np.ones(len(row)), (cell, np.arange(len(row)))), shape)

    def lower(self, factor: np.ndarray) -> np.ndarray:
        """The Cholesky factors (cluster, field, turn, turn) of covariances given the outside."""
        row, a, b = self._pair
        count, size = self.sites.shape
        precision = (self._sum @ (factor[row, a] * factor[row, b])).reshape(count, size, size, -1)
        precision += (np.eye(size) * (self.sites < 0)[:, None])[..., None]
        # Factoring the precision from its last row up gives the inverse of a lower factor.
        flipped = np.linalg.cholesky(precision.transpose(0, 3, 1, 2)[..., ::-1, ::-1])
        return np.linalg.inv(flipped[..., ::-1, ::-1].swapaxes(2, 3))


def _split(
    xy: np.ndarray, sites: np.ndarray, size: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Cut across the longest axis, somewhere near the middle, until the parts are small enough."""
    if len(sites) <= size:
        return [sites]
    points = xy[sites] - xy[sites].mean(axis=0)
    angle = np.angle(((points[:, 0] + 1j * points[:, 1]) ** 2).sum()) / 2
    sites = sites[np.argsort(points @ [np.cos(angle), np.sin(angle)], kind="stable")]
    cut = round(len(sites) * rng.uniform(0.35, 0.65))
    return _split(xy, sites[:cut], size, rng) + _split(xy, sites[cut:], size, rng)


def redraw_clusters(state: State, graph: Graph, clusters: Clusters, setting: Setting) -> np.ndarray:
    """One proposal for each cluster; gives whether each (cluster, chain) moved."""
    count, layers, chains = state.kind.shape
    latent, factor = state.latent.reshape(count, -1), setting.factor
    lower, seated = clusters.lower(factor), clusters.sites >= 0
    sd = np.empty(latent.shape)
    sd[clusters.sites[seated]] = np.einsum("cftt->ctf", lower)[seated]
    depth, weights = weigh(state, graph, setting, sd)
    batches, accepted = iter(graph.batches), np.empty((len(seated), chains), dtype=bool)
    for colour in clusters.colours:
        sites, own = clusters.sites[colour], lower[colour]
        pull = factor * innovations(setting.colouring.network, factor, latent)[:, None]
        pull = (setting.colouring.columns @ pull.reshape(-1, layers * chains))[sites]
        old = np.einsum("cfst,csf->ctf", own, pull * seated[colour, :, None])  # standardised W
        change, edges = np.zeros(old.shape), np.zeros(old.shape, dtype=np.intp)
        log_ratio = np.zeros((len(colour), chains))
        for turn in range(seated[colour].sum(axis=1).max()):
            batch, rows = next(batches), np.flatnonzero(sites[:, turn] >= 0)
            before = latent[sites[rows, turn]] - sd[sites[rows, turn]] * old[rows, turn]
            mean = before + np.einsum("cfs,csf->cf", own[rows, :, turn], change[rows])
            edge, score, total = redraw(batch, weights, mean.ravel(), state.rng, chains)
            edges[rows, turn] = edge.reshape(mean.shape)
            change[rows, turn] = score.reshape(mean.shape) - old[rows, turn]
            if turn:
                log_ratio[rows] += (total - log_total(batch, weights, before.ravel())).reshape(
                    -1, chains
                )
        accepted[colour] = log_ratio > -state.rng.standard_exponential(log_ratio.shape)
        cluster, turn, chain = np.nonzero(seated[colour, :, None] & accepted[colour, None])
        site, shape = sites[cluster, turn], (*sites.shape, layers, chains)
        step = np.einsum("cfts,csf->ctf", own, change).reshape(shape)
        edge = edges.reshape(shape)[cluster, turn, :, chain]
        state.latent[site, :, chain] += step[cluster, turn, :, chain]
        state.kind[site, :, chain] = graph.kind[edge]
        state.depth[site, 1:, chain] = depth[graph.base[edge]]
    return accepted
