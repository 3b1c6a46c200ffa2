"""The likelihood of a Gaussian vector of which some values are known and others only bounded."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import special

#: What is known of a value: itself, that it is below or above its limit, or nothing.
EXACT, BELOW, ABOVE, UNSEEN = range(4)

_JITTER = 1e-9  # keeps smooth correlations between close sites positive definite


def censored_log_density(
    correlation: np.ndarray, limit: np.ndarray, known: np.ndarray, points: int
) -> np.ndarray:
    """``log(density of the exact values * P(bounds | exact values))`` for each of a batch.

    ``limit`` and ``known`` are (batch, site), with the exact sites first and the unseen ones last.
    The probability is Genz's separation of variables: each bounded value is drawn in turn, given
    those before it, at ``points`` fixed quasi-random points. It is most precise when the tightest
    bounds come first.
    """
    batch, size = limit.shape
    factor = np.linalg.cholesky(correlation + _JITTER * np.eye(size))
    spread = np.einsum("bii->bi", factor)
    exact = known == EXACT
    white = np.zeros((batch, size))  # the exact values, decorrelated
    for site in range(int(exact.sum(axis=1).max())):
        mean = np.einsum("bk,bk->b", factor[:, site, :site], white[:, :site])
        white[:, site] = np.where(exact[:, site], (limit[:, site] - mean) / spread[:, site], 0)
    density = -np.where(exact, (white**2 + np.log(2 * np.pi)) / 2 + np.log(spread), 0).sum(axis=1)
    side = (known == BELOW).astype(float) - (known == ABOVE)
    room = limit - np.einsum("bik,bk->bi", factor, white)
    return density + _log_probability(factor, room, side, points)


def _log_probability(
    factor: np.ndarray, room: np.ndarray, side: np.ndarray, points: int
) -> np.ndarray:
    """``log P(side * (factor @ e) <= side * room)`` for standard normal e, where side is not 0."""
    bounded = np.flatnonzero(side.any(axis=0))
    if not len(bounded):
        return np.zeros(len(room))
    factor = factor[:, bounded[:, None], bounded]
    noise = np.zeros((len(room), len(bounded), points))
    weight = np.zeros((len(room), points))
    for step, site in enumerate(bounded):
        rows = np.flatnonzero(side[:, site])
        sign = side[rows, site, None]
        mean = (factor[:, None, step, :step] @ noise[:, :step])[rows, 0]
        bound = sign * (room[rows, site, None] - mean) / factor[rows, step, step, None]
        chance = special.ndtr(bound)
        draw = special.ndtri(chance * _uniforms(step, points))
        log_chance = np.log(np.maximum(chance, 1e-300))
        far = bound < -30  # where the chance underflows, the draw lies at its bound
        draw[far], log_chance[far] = bound[far], special.log_ndtr(bound[far])
        noise[rows, step] = sign * draw
        weight[rows] += log_chance
    return special.logsumexp(weight, axis=1) - np.log(points)


@lru_cache(maxsize=1024)
def _uniforms(dimension: int, points: int) -> np.ndarray:
    """One column of a fixed Latin hypercube."""
    return (np.random.default_rng(dimension).permutation(points) + 0.5) / points
