"""Whether chains agree, and how many independent draws they are worth.

Both measures follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021): each chain is split in
two, and the draws are replaced by the normal scores of their ranks. Ties share their mean rank.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

#: Fewer draws per chain than this cannot be split into halves that each have a variance.
FEWEST_DRAWS = 4
_BLOCK = 500_000  # values handled at once, which bounds the memory


def rhat(draws: ArrayLike) -> np.ndarray:
    """R-hat (...) of ``draws`` (chain, draw, ...): the larger of the bulk and the folded value.

    It is 1 for a constant, and infinite for chains that each stay at a value of their own or that
    are too short to tell.
    """
    return _per_quantity(draws, _rhat, too_short=np.inf)


def ess(draws: ArrayLike) -> np.ndarray:
    """The bulk effective sample size (...) of ``draws`` (chain, draw, ...).

    A constant is worth all its draws, and chains that are too short to tell are worth none.
    """
    return _per_quantity(draws, _ess, too_short=0.0, constant_is_count=True)


def _per_quantity(
    draws: ArrayLike,
    measure: Callable[[np.ndarray], np.ndarray],
    too_short: float,
    constant_is_count: bool = False,
) -> np.ndarray:
    """Apply ``measure`` to split chains (quantity, half chain, draw) of all that varies."""
    values = np.asarray(draws)
    chains, length = values.shape[:2]
    flat = values.reshape(chains, length, -1)
    result = np.full(flat.shape[-1], float(chains * length) if constant_is_count else 1.0)
    varying = np.flatnonzero(flat.min(axis=(0, 1)) != flat.max(axis=(0, 1)))
    half, step = length // 2, max(1, _BLOCK // (chains * length))
    result[varying] = too_short
    for start in range(0, len(varying) if length >= FEWEST_DRAWS else 0, step):
        chosen = varying[start : start + step]
        block = np.moveaxis(flat[..., chosen], -1, 0).astype(float)
        result[chosen] = measure(np.concatenate([block[..., :half], block[..., -half:]], axis=1))
    return result.reshape(values.shape[2:])


def _normal_scores(halves: np.ndarray) -> np.ndarray:
    """Blom's scores of the ranks within each quantity."""
    pooled = halves.reshape(len(halves), -1)
    count = pooled.shape[1]
    order = np.argsort(pooled, axis=1)
    ordered = np.take_along_axis(pooled, order, axis=1)
    rises = ordered[:, 1:] != ordered[:, :-1]
    # The first and last place of each value's run of ties; their sum is twice its mean rank.
    place = np.arange(count, dtype=np.int32)
    first, last = np.zeros(pooled.shape, np.int32), np.full(pooled.shape, count - 1, np.int32)
    first[:, 1:] = np.where(rises, place[1:], 0)
    last[:, :-1] = np.where(rises, place[:-1], count - 1)
    doubled = np.maximum.accumulate(first, axis=1)
    doubled += np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1]
    table = special.ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty(pooled.shape)
    np.put_along_axis(scores, order, table[doubled], axis=1)
    return scores.reshape(halves.shape)


def _rhat(halves: np.ndarray) -> np.ndarray:
    folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
    return np.maximum(_scale_reduction(halves), _scale_reduction(folded))


def _scale_reduction(halves: np.ndarray) -> np.ndarray:
    scores = _normal_scores(halves)
    length = scores.shape[-1]
    within = scores.var(axis=2, ddof=1).mean(axis=1)
    between = scores.mean(axis=2).var(axis=1, ddof=1)
    moving = within > 1e-20
    ratio = np.sqrt((length - 1) / length + between / np.where(moving, within, 1.0))
    return np.where(moving, ratio, np.where(between > 1e-20, np.inf, 1.0))


def _ess(halves: np.ndarray) -> np.ndarray:
    """Draws over the autocorrelation time, summed by Geyer's initial monotone sequence."""
    scores = _normal_scores(halves)
    _, chains, length = scores.shape
    means = scores.mean(axis=2, keepdims=True)
    size = fft.next_fast_len(2 * length, real=True)
    spectrum = fft.rfft(scores - means, size)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = fft.irfft(power, size)[:, :length] / length  # (quantity, lag)
    within = covariance[:, :1] * length / (length - 1)
    variance = covariance[:, :1] + means.var(axis=1, ddof=1)
    # No variance is left if the only draw that differs is the middle one, which the split drops.
    varies = variance[:, 0] > 1e-20
    correlation = 1 - (within - covariance) / np.maximum(variance, 1e-20)
    correlation[:, 0] = 1
    pairs = correlation[:, 0 : length - 1 : 2] + correlation[:, 1:length:2]
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0), axis=1).sum(axis=1) - 1
    total = chains * length
    return total / np.where(varies, np.maximum(time, 1 / np.log10(max(total, 10))), 1.0)
