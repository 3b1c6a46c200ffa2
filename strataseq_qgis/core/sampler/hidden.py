"""The latent fields, coded so that they can follow a change of parameters.

Taking sites in the network's order, each hidden W (absent, unfinished or unseen) is coded by its
quantile within its conditional law, cut at its bound. The quantiles are uniform a priori, and the
posterior weighs them by the densities of the exact values times the masses beyond the bounds (the
Geweke-Hajivassiliou-Keane weight). A move that holds quantiles fixed therefore comes close to
integrating the hidden values out, which is what lets rare and deep layers mix.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ...fallbacks import ndtri_exp
from ..model.precision import Network, innovations
from ..model.space import Values
from .state import ABSENT, EXACT, UNSEEN

_UNBOUNDED = -100.0  # no standard Gaussian field gets there


class Bounds(NamedTuple):
    """What the readings and the parameters say of W. A *field* is one (layer, chain)."""

    value: np.ndarray  # (site, field): W itself, or its bound
    side: np.ndarray  # (site, field): +1 where W lies below the value, else -1
    exact: np.ndarray  # (site, field)
    log_jacobian: np.ndarray  # (field,) from exact thicknesses to W


class Readings:
    """The readings of all logs, ready to be turned into bounds for any parameters."""

    def __init__(
        self, depth: np.ndarray, kind: np.ndarray, ground: np.ndarray, level: np.ndarray
    ) -> None:
        thickness = np.diff(depth, axis=1)
        self._present, self._exact = thickness > 0, kind == EXACT
        self._log_thickness = np.log(np.where(self._present, thickness, 1))
        self._relief = ground[:, None, None] - depth[:, :-1] - level[:, None]
        self._unseen = kind == UNSEEN
        self._side = np.where(kind == ABSENT, 1.0, -1.0).reshape(len(kind), -1)
        self._count = self._exact.sum(axis=0)
        self._log_product = (self._log_thickness * self._exact).sum(axis=0)

    def bounds(self, values: Values) -> Bounds:
        """The bounds under these parameters: ``equation``'s, from logarithms that are kept."""
        log_mu, power = np.log(values.mu), 1 / values.beta
        excess = np.exp((self._log_thickness - log_mu) * power) * self._present
        value = excess + values.tau - values.gamma * self._relief
        value[self._unseen] = _UNBOUNDED
        jacobian = (power - 1) * self._log_product + self._count * (np.log(power) - power * log_mu)
        shape = self._side.shape
        return Bounds(
            value.reshape(shape), self._side, self._exact.reshape(shape), jacobian.ravel()
        )


def encode(
    network: Network, factor: np.ndarray, bounds: Bounds, latent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log quantiles (site, field) of W, void where it is exact, and the log weights."""
    innovation = innovations(network, factor, latent)
    score = bounds.side * (innovation + factor[:, 0] * (bounds.value - latent))
    log_mass = log_ndtr(score)
    log_quantile = np.minimum(log_ndtr(bounds.side * innovation) - log_mass, -1e-300)
    return log_quantile, _log_weight(factor, bounds, score, log_mass)


def decode(
    network: Network, factor: np.ndarray, bounds: Bounds, log_quantile: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """W (site, field) at these quantiles, and the log weight (field,)."""
    latent, (score, log_mass) = bounds.value.copy(), np.empty((2, *log_quantile.shape))
    signed, give = factor * bounds.side[:, None], ~bounds.exact * bounds.side / factor[:, 0]
    # The time goes on calls, so each level makes few. A site waits at its bound for its turn.
    for level in network.levels:
        near = latent.take(network.neighbours[level], axis=0)
        own = np.einsum("skf,skf->sf", signed[level], near, out=score[level])
        beyond = ndtri_exp(log_quantile[level] + log_ndtr(own, out=log_mass[level]))
        beyond -= own
        beyond *= give[level]
        latent[level] += beyond
    return latent, _log_weight(factor, bounds, score, log_mass)


def _log_weight(
    factor: np.ndarray, bounds: Bounds, score: np.ndarray, log_mass: np.ndarray
) -> np.ndarray:
    density = np.log(factor[:, 0] / np.sqrt(2 * np.pi)) - 0.5 * score * score
    return np.where(bounds.exact, density, log_mass).sum(axis=0) + bounds.log_jacobian
