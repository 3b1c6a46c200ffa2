"""The joint density of a latent field at the sites, as a product of conditionals.

Site i is conditioned on earlier sites: on all of them while there are few, which is exact, and
beyond that on its nearest few (Vecchia's approximation). Either way the *innovations*
``e_i = sum_k A[i, k] * W[neighbours[i, k]]`` are independent standard normals, where column 0 is
the site itself, and the precision matrix is ``A'A``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import cKDTree

from .kernels import correlation

DENSE_SITES = 30
NEIGHBOURS = 8
_JITTER = 1e-9  # keeps smooth fields of long range positive definite


@dataclass(frozen=True, eq=False)
class Network:
    """Which sites condition which. Sites are numbered in the order of conditioning."""

    xy: np.ndarray  # (site, 2)
    neighbours: np.ndarray  # (site, 1 + neighbour); a short row is padded with the site itself
    levels: tuple[slice, ...]  # runs of sites that depend only on earlier runs

    @property
    def linked(self) -> np.ndarray:
        """Which entries of ``neighbours`` are not padding."""
        linked = self.neighbours != self.neighbours[:, :1]
        linked[:, 0] = True
        return linked

    @property
    def dense(self) -> bool:
        """Whether every site is conditioned on all earlier ones."""
        return self.neighbours.shape[1] == len(self.xy)


def connect(
    xy: np.ndarray, rank: np.ndarray, neighbours: int | None = None
) -> tuple[Network, np.ndarray]:
    """The network of these sites, and the input position of each of its sites.

    Sites of low ``rank`` come first. Equal ranks are shuffled, since a scattered order makes the
    approximation much closer than one that sweeps across the map.
    """
    count = len(xy)
    if neighbours is None:
        neighbours = count if count <= DENSE_SITES else NEIGHBOURS
    order = np.lexsort((np.random.default_rng(0).random(count), rank))
    rows = _nearest_earlier(xy[order], min(neighbours, count - 1))
    level = np.zeros(count, dtype=np.intp)
    for site in range(1, count):
        level[site] = level[rows[site]].max() + 1
    by_level = np.argsort(level, kind="stable")
    stops = np.cumsum(np.bincount(level))
    levels = tuple(slice(int(a), int(b)) for a, b in zip([0, *stops[:-1]], stops))
    order = order[by_level]
    return Network(xy[order], np.argsort(by_level)[rows[by_level]], levels), order


def _nearest_earlier(xy: np.ndarray, neighbours: int) -> np.ndarray:
    rows = np.repeat(np.arange(len(xy))[:, None], neighbours + 1, axis=1)
    for site in range(1, neighbours + 1):
        rows[site, 1 : site + 1] = np.arange(site)
    start = neighbours + 1
    while start < len(xy):  # each block doubles the tree, so half of all hits are earlier sites
        stop = min(2 * start, len(xy))
        tree, pending, reach = cKDTree(xy[:stop]), np.arange(start, stop), 3 * neighbours
        while len(pending):
            hits = tree.query(xy[pending], min(reach, stop))[1]
            earlier = hits < pending[:, None]
            done = earlier.sum(axis=1) >= neighbours
            first = np.argsort(~earlier[done], axis=1, kind="stable")[:, :neighbours]
            rows[pending[done], 1:] = np.take_along_axis(hits[done], first, axis=1)
            pending, reach = pending[~done], 2 * reach
        start = stop
    return rows


def colour_classes(network: Network) -> list[np.ndarray]:
    """Sets of sites that are independent given all others, and so can be redrawn together."""
    sites, width = network.neighbours.shape
    rows, columns = np.repeat(np.arange(sites), width), network.neighbours.ravel()
    factor = sparse.csr_matrix((np.ones(sites * width), (rows, columns)))
    graph = (factor.T @ factor).tocsr()
    colour = np.full(sites, -1)
    for site in np.argsort(-np.diff(graph.indptr), kind="stable"):
        taken = set(colour[graph.indices[graph.indptr[site] : graph.indptr[site + 1]]].tolist())
        colour[site] = next(c for c in range(sites) if c not in taken)
    return [np.flatnonzero(colour == c) for c in range(colour.max() + 1)]


class FactorTable:
    """The coefficients A for a list of (alpha, nu, micro), each worked out when first needed."""

    def __init__(
        self, network: Network, entries: Sequence[tuple[float, float, float]], micro_range: float
    ) -> None:
        self._entries, self._micro_range = entries, micro_range
        self._network, self._linked = network, network.linked
        points = network.xy if network.dense else network.xy[network.neighbours]
        self._distance = np.linalg.norm(points[..., :, None, :] - points[..., None, :, :], axis=-1)
        self._table = np.zeros((len(entries), *network.neighbours.shape), dtype=np.float32)
        self._ready = np.zeros(len(entries), dtype=bool)

    def take(self, entry: np.ndarray) -> np.ndarray:
        """A (site, 1 + neighbour, field) for the table entry (field,) of each field."""
        if not self._ready[entry].all():
            for missing in np.unique(entry[~self._ready[entry]]):
                self._table[missing] = self._factor(*self._entries[missing])
                self._ready[missing] = True
        return self._table[entry].transpose(1, 2, 0).astype(float, order="C")

    def _factor(self, alpha: float, nu: float, micro: float) -> np.ndarray:
        matrix = correlation(self._distance, alpha, nu, micro, self._micro_range)
        identity = np.eye(matrix.shape[-1])
        if self._network.dense:
            lower = np.linalg.cholesky(matrix + _JITTER * identity)
            inverse = linalg.solve_triangular(lower, identity, lower=True)
            return np.take_along_axis(inverse, self._network.neighbours, axis=1) * self._linked
        linked = self._linked[:, :, None] & self._linked[:, None, :]
        matrix = np.where(linked, matrix, identity) + _JITTER * identity
        # Row 0 of a neighbourhood's precision, scaled to give an innovation of unit variance.
        first = np.broadcast_to(identity[:, :1], (*matrix.shape[:2], 1))
        row = np.linalg.solve(matrix, first)[..., 0]
        return row / np.sqrt(row[:, :1])


def innovations(network: Network, factor: np.ndarray, latent: np.ndarray) -> np.ndarray:
    """``A W`` (site, field) for W (site, field)."""
    return np.einsum("skf,skf->sf", factor, latent.take(network.neighbours, axis=0))
