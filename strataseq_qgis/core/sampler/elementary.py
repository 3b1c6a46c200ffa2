"""The paper's Split, Merge and Displace, for a closed base and logs without gaps.

They share no code with the column sampler, on which they are the independent check. A *pair* is a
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

from ..boreholes import Log
from ..errors import InputError

_SPLIT, _MERGE, _DISPLACE = range(3)
_TOUCHING = 1e-6  # metres: a smaller gap is a rounding error


class Conditional(NamedTuple):
    """The law of each layer in some columns, given all other boreholes. All are (column, layer).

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
            if below > above + _TOUCHING:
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
    """New thickness and U (column, layer) after some moves. ``facies`` (layer,) holds codes.

    The moves see an absent layer only through P(U <= 0), so its U is drawn afresh after them.
    """
    weight = _log_weight(thickness, law)
    for _ in range(moves):
        proposed, log_hastings = _propose(thickness, facies, rng)
        proposed_weight = _log_weight(proposed, law)
        accept = -rng.standard_exponential(len(weight)) < proposed_weight - weight + log_hastings
        thickness = np.where(accept[:, None], proposed, thickness)
        weight = np.where(accept, proposed_weight, weight)
    mean = _mean(thickness, law)
    below = special.log_ndtr(-mean / law.sd) - rng.standard_exponential(thickness.shape)
    absent = np.minimum(mean + law.sd * special.ndtri_exp(below), 0)
    return thickness, np.where(thickness > 0, (thickness / law.mu) ** (1 / law.beta), absent)


def _propose(
    thickness: np.ndarray, facies: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """One move in each column, and the log of the proposal's ratio: -inf if there is none."""
    column, layers = np.arange(len(thickness)), thickness.shape[1]
    kind = rng.integers(3, size=len(column))
    partners, splits, merges = _pairs(thickness, facies)
    possible = np.where((kind == _SPLIT)[:, None], splits, merges)
    choice = np.where(possible, rng.random(possible.shape), -1).argmax(axis=1)
    rows = column[possible[column, choice]]
    kind, layer, partner = kind[rows], choice[rows] % layers, partners[rows, choice[rows]]

    total = thickness[rows, layer] + thickness[rows, partner]
    share = np.where(kind == _MERGE, 0, rng.uniform(np.finfo(float).eps, 1, len(rows)))
    proposed = thickness.copy()
    proposed[rows, layer], proposed[rows, partner] = share * total, (1 - share) * total

    _, splits_after, merges_after = _pairs(proposed[rows], facies)
    ways_back = np.where(kind == _MERGE, splits_after.sum(axis=1), merges_after.sum(axis=1))
    cut = np.select([kind == _SPLIT, kind == _MERGE], [total, 1 / total], 1.0)
    log_hastings = np.full(len(column), -np.inf)
    log_hastings[rows] = np.log(cut * possible[rows].sum(axis=1) / ways_back)
    return proposed, log_hastings


def _pairs(thickness: np.ndarray, facies: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Partners, and whether a split or a merge is possible: (column, layer up, then down)."""
    present, layers = thickness > 0, len(facies)
    index = np.arange(layers)
    above, below = np.full(present.shape, -1), np.full(present.shape, layers)
    above[:, 1:] = np.maximum.accumulate(np.where(present, index, -1), axis=1)[:, :-1]
    below[:, -2::-1] = np.minimum.accumulate(np.where(present, index, layers)[:, :0:-1], axis=1)
    partners = np.hstack([above, below])
    paired = np.append(facies, -1)[partners] == np.tile(facies, 2)  # both ends index the -1
    present = np.hstack([present, present])
    return partners, paired & ~present, paired & present


def _mean(thickness: np.ndarray, law: Conditional) -> np.ndarray:
    return law.mean - law.gamma * (np.cumsum(thickness, axis=1) - thickness)


def _log_weight(thickness: np.ndarray, law: Conditional) -> np.ndarray:
    """Each column's log-likelihood: densities of present layers, chances of absent ones."""
    mean, present = _mean(thickness, law), thickness > 0
    log_scaled = np.log(np.where(present, thickness, 1) / law.mu)
    score = (np.exp(log_scaled / law.beta) - mean) / law.sd
    density = -(score**2) / 2 - np.log(np.sqrt(2 * np.pi) * law.sd)
    jacobian = (1 / law.beta - 1) * log_scaled - np.log(law.mu * law.beta)
    return np.where(present, density + jacobian, special.log_ndtr(-mean / law.sd)).sum(axis=1)
