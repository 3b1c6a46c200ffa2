"""Kriging's standard deviation under hundreds of covariances, for the price of a few dozen.

As functions of place, those of neighbouring ranges and shares are much alike. So a few of them
are worked out, and each of the others is a fixed mixture of those: an interpolative decomposition,
found at probes round some of the sites.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from ...model.covariance import Covariances, factor
from ...numerics.patches import spacing
from ...numerics.products import product
from ..sites import Sites

_SITES, _PROBES = 40, 300
_ERROR = 2e-3  # root mean square at the probes, of a standard deviation that is at most 1


@dataclass(frozen=True, eq=False)
class Spreads:
    """The standard deviation of each field is ``mixture @`` those under the few covariances."""

    few: Covariances
    mixture: np.ndarray  # (field, few)

    @classmethod
    def of(cls, covariances: Covariances, sites: Sites, tick: Callable[[], object]) -> Spreads:
        every = np.column_stack([covariances.alpha, covariances.nu, covariances.micro])
        distinct, kind = np.unique(every, axis=0, return_inverse=True)

        def some(rows: np.ndarray) -> Covariances:
            alpha, nu, micro = rows.T
            return Covariances(alpha, nu, micro, covariances.micro_range)

        chosen, probes = _probes(sites, distinct[:, 0].max())
        found = SiteSpread(some(distinct), chosen, tick).at(probes)
        triangle, order = qr(found.T, mode="r", pivoting=True)
        rank = max(1, np.count_nonzero(np.abs(triangle.diagonal()) > _ERROR * len(probes) ** 0.5))
        mixture = np.empty((len(distinct), rank), np.float32)
        mixture[order] = solve_triangular(triangle[:rank, :rank], triangle[:rank]).T
        return cls(some(distinct[order[:rank]]), mixture[kind.ravel()])


class SiteSpread:
    """Simple kriging's standard deviation from some sites, under each of some covariances."""

    def __init__(self, covariances: Covariances, sites: Sites, tick: Callable[[], object]) -> None:
        self._covariances, self._sites, self._tick = covariances, sites, tick
        self._whiteners = []
        for _, matrix in covariances.matrices(sites.distance(sites.xy)):
            tick()
            identity = np.eye(len(matrix))
            self._whiteners.append(solve_triangular(factor(matrix), identity, lower=True))

    def at(self, xy: np.ndarray) -> np.ndarray:
        """(covariance, point)."""
        variance = np.empty((len(self._covariances.alpha), len(xy)))
        matrices = self._covariances.matrices(self._sites.distance(xy))
        for whitener, (fields, matrix) in zip(self._whiteners, matrices):
            self._tick()
            white = product(whitener, matrix)
            variance[fields] = 1 - np.einsum("sp,sp->p", white, white)
        return np.sqrt(np.maximum(variance, 0))


def _probes(sites: Sites, longest_range: float) -> tuple[Sites, np.ndarray]:
    """A cluster of the sites with a scatter of the others, and points at all distances of them."""
    rng = np.random.default_rng(0)
    shuffled = rng.permutation(len(sites.xy))
    cluster = np.argsort(sites.distance(sites.xy, shuffled[0])[0], kind="stable")[: _SITES // 2]
    rest = shuffled[~np.isin(shuffled, cluster)][: _SITES // 2]
    chosen = sites.take(np.concatenate([cluster, rest]))
    gap = spacing(sites.xy) or longest_range
    furthest = max(np.hypot(*np.ptp(sites.xy, axis=0)), longest_range)
    distance = np.geomspace(min(gap, longest_range) / 50, furthest, _PROBES)
    angle = rng.uniform(0, 2 * np.pi, _PROBES)
    away = distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return chosen, chosen.xy[np.arange(_PROBES) % len(chosen.xy)] + away
