"""The paper's Split, Merge and Displace, for a closed base and logs without gaps.

They share no code with ``redraw``, on which they are the independent check. A *pair* is a
layer and the nearest present layer above or below it, its partner, where both have one facies. An
absent layer can be split off its partner; a present one can merge into it, or trade thickness with
it. Split cuts a thickness T at a uniform place, so with S possible splits before it and M possible
merges after it, its acceptance ratio is the ratio of likelihoods times ``T * S / M``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...fallbacks import ndtri_exp
from ..data.boreholes import Log
from ..errors import InputError
from ..model.equation import excess_of, log_jacobian, threshold_of
from .paths import TOUCHING

_SPLIT, _MERGE, _DISPLACE = range(3)
_NEW_CONTACTS = np.array([1, -1, 0])  # that each of them makes
_LEAST_SHARE = 1e-12  # a thinner cut would be lost in a difference of depths


class Conditional(NamedTuple):
    """The law of each layer in some logs, given all other boreholes. All are (log, layer).

    U is normal with mean ``mean - gamma * (depth of the layer's top)`` and deviation ``sd``.
    """

    mean: np.ndarray
    sd: np.ndarray
    mu: np.ndarray
    beta: np.ndarray
    gamma: np.ndarray


def check_setting(ids: Sequence[str], logs: Sequence[Log], ends: Sequence[float | None]) -> None:
    """Raise InputError unless every log runs without a gap to its end, the base of the stack."""
    cure = 'use the default moves ("column"), which can.'
    for name, log, end in zip(ids, logs, ends):
        if end is None:
            raise InputError(
                "The elementary moves cannot take a log that may end inside a layer, as that of "
                f'"{name}" does. Choose a closed base, no depth limit and no outcrops, as the '
                f"published preset has, or {cure}"
            )
        tops, bottoms, _ = zip(*log)
        for above, below in zip((0.0, *bottoms), (*tops, end)):
            if below > above + TOUCHING:
                raise InputError(
                    f'The elementary moves cannot fill a gap, and borehole "{name}" has one from '
                    f"{above:g} to {below:g} m. Complete the log, or {cure}"
                )


def update(
    thickness: np.ndarray,
    facies: np.ndarray,
    law: Conditional,
    rng: np.random.Generator,
    moves: int = 3,
) -> tuple[np.ndarray, np.ndarray]:
    """New thickness and U (log, layer) after some moves. ``facies`` (layer,) holds codes.

    The moves see an absent layer only through P(U <= 0), so its U is drawn afresh after them.
    """
    pairs = _pairs(thickness, facies)
    if pairs.any():  # else the logs can be read in one way only
        weight = _log_weight(thickness, law)
        for _ in range(moves):
            proposed, proposed_pairs, log_hastings = _propose(thickness, pairs, facies, rng)
            proposed_weight = _log_weight(proposed, law)
            log_ratio = proposed_weight - weight + log_hastings
            accept = -rng.standard_exponential(len(weight)) < log_ratio
            thickness = np.where(accept[:, None], proposed, thickness)
            pairs = np.where(accept[:, None], proposed_pairs, pairs)
            weight = np.where(accept, proposed_weight, weight)
    mean = _mean(thickness, law)
    below = special.log_ndtr(-mean / law.sd) - rng.standard_exponential(thickness.shape)
    absent = np.minimum(mean + law.sd * ndtri_exp(below), 0)
    return thickness, np.where(thickness > 0, excess_of(thickness, law.mu, law.beta), absent)


def _propose(
    thickness: np.ndarray, pairs: np.ndarray, facies: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One move in each log, its pairs, and the log of the proposal's ratio: -inf for no move."""
    kind = rng.integers(3, size=len(thickness))
    possible = np.where((kind == _SPLIT)[:, None], pairs < 0, pairs > 0)
    ways = possible.sum(axis=1)
    rows = np.flatnonzero(ways)
    choice = (possible[rows] + rng.random((len(rows), pairs.shape[1]))).argmax(axis=1)
    kind, layer, partner = kind[rows], choice % len(facies), np.abs(pairs[rows, choice]) - 1

    total = thickness[rows, layer] + thickness[rows, partner]
    share = np.where(kind == _MERGE, 0, rng.uniform(_LEAST_SHARE, 1, len(rows)))
    proposed = thickness.copy()
    proposed[rows, layer], proposed[rows, partner] = share * total, (1 - share) * total

    after = _pairs(proposed, facies)
    ways_back = np.where((kind == _MERGE)[:, None], after[rows] < 0, after[rows] > 0).sum(axis=1)
    log_hastings = np.full(len(thickness), -np.inf)
    log_hastings[rows] = np.log(total ** _NEW_CONTACTS[kind] * ways[rows] / ways_back)
    return proposed, after, log_hastings


def _pairs(thickness: np.ndarray, facies: np.ndarray) -> np.ndarray:
    """Each layer's partner, counted from 1: (log, layer looking up, then layer looking down).

    It is 0 where there is none, and negated where the layer is absent and so can be split off.
    """
    present, layers = thickness > 0, len(facies)
    number = np.arange(1, layers + 1)
    partner = np.zeros((len(thickness), 2, layers), dtype=np.intp)
    partner[:, 0, 1:] = np.maximum.accumulate(present * number, axis=1)[:, :-1]
    upward = np.where(present, number, layers + 1)[:, :0:-1]
    partner[:, 1, -2::-1] = np.minimum.accumulate(upward, axis=1)
    alike = np.concatenate([[-1], facies, [-1]])[partner] == facies
    return (partner * alike * (2 * present[:, None] - 1)).reshape(len(thickness), -1)


def _mean(thickness: np.ndarray, law: Conditional) -> np.ndarray:
    return law.mean - threshold_of(0, law.gamma, thickness - np.cumsum(thickness, axis=1))


def _log_weight(thickness: np.ndarray, law: Conditional) -> np.ndarray:
    """Each log's log-likelihood: densities of present layers, chances of absent ones."""
    mean, present = _mean(thickness, law), thickness > 0
    there = np.where(present, thickness, 1)
    score = (excess_of(there, law.mu, law.beta) - mean) / law.sd
    density = -(score**2) / 2 - np.log(np.sqrt(2 * np.pi) * law.sd)
    jacobian = log_jacobian(there, law.mu, law.beta)
    return np.where(present, density + jacobian, special.log_ndtr(-mean / law.sd)).sum(axis=1)
