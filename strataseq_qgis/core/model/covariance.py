"""The covariances of many latent fields at once, and the kriging that they call for.

A *field* is one layer of one posterior draw. Ranges come from a table, so thousands of fields have
few covariances between them, and each is evaluated and factored once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky

from ..numerics.products import product
from .kernels import matern

#: Added to the diagonal, since smooth correlations between close sites are singular in float64.
JITTER = 1e-8


@dataclass(frozen=True, eq=False)
class Covariances:
    """The arguments of ``correlation`` for each field."""

    alpha: np.ndarray  # (field,)
    nu: np.ndarray  # (field,)
    micro: np.ndarray  # (field,)
    micro_range: float

    @classmethod
    def of(cls, parameters: Mapping[str, np.ndarray], micro_range: float) -> Covariances:
        """The fields of parameter arrays of any one shape, in row-major order."""
        alpha, nu, micro = (np.ravel(parameters[n]).astype(float) for n in ("alpha", "nu", "micro"))
        return cls(alpha, nu, micro, micro_range)

    @cached_property
    def kind(self) -> np.ndarray:
        """Which of ``materns`` each field has."""
        return np.unique(self.alpha + 1j * self.nu, return_inverse=True)[1]

    @cached_property
    def materns(self) -> list[tuple[float, float, np.ndarray]]:
        """Each distinct range and smoothness, with the fields that have it."""
        ends = np.cumsum(np.bincount(self.kind))
        members = np.split(np.argsort(self.kind, kind="stable"), ends[:-1])
        return [(self.alpha[fields[0]], self.nu[fields[0]], fields) for fields in members]

    def matrices(self, distance: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each distinct correlation at ``distance``, after the fields that have it."""
        fine = np.exp(-distance / self.micro_range) if self.micro.any() else 0.0
        for alpha, nu, fields in self.materns:
            broad = matern(distance / alpha, nu)
            for share in np.unique(self.micro[fields]):
                mixed = broad + share * (fine - broad) if share else broad
                yield fields[self.micro[fields] == share], mixed

    def weights(
        self, between: np.ndarray, values: np.ndarray, tick: Callable[[], object]
    ) -> np.ndarray:
        """Dual kriging weights (field, site) for ``values`` at sites ``between`` apart."""
        weights = np.empty(values.shape)
        for fields, matrix in self.matrices(between):
            tick()
            weights[fields] = cho_solve(
                (factor(matrix), True), values[fields].T, check_finite=False
            ).T
        return weights

    def krige(self, weights: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """Values (field, point) from dual ``weights``, at ``distance`` (site, point)."""
        broad = weights * (1 - self.micro[:, None])
        values = np.empty((len(weights), distance.shape[1]))
        for alpha, nu, fields in self.materns:
            values[fields] = product(broad[fields], matern(distance / alpha, nu))
        if self.micro.any():
            values += product(weights * self.micro[:, None], np.exp(-distance / self.micro_range))
        return values


def factor(matrix: np.ndarray, jitter: float = JITTER) -> np.ndarray:
    """The lower Cholesky factor of a correlation matrix."""
    steadied = matrix.copy()
    steadied.flat[:: len(matrix) + 1] += jitter
    try:
        return cholesky(steadied.T, lower=True, overwrite_a=True, check_finite=False)
    except LinAlgError:
        if jitter > 1:
            raise
        return factor(matrix, 100 * jitter)
