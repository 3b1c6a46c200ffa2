"""Proposals for the parameters that lean towards where the warm-up found them.

A random walk in seven coordinates needs some twenty steps to cross its posterior. This proposal is
autoregressive, and leaves a Student law round the chains' common mean as it is. Where the posterior
is like that law a step can be long, up to an independent draw; where it is not, the tuning shortens
the step until it is a random walk again. The heavy tails bring a stray chain back.

Each chain has centres of its own, which wander, and layers that few logs see wander with them. So
the mean is moved for each chain by the *pull* of its centres, or a far-off chain would stand still.

It works in *straight* coordinates, in which the posterior is nearly elliptical: the mean thickness
stands for mu, and the coordinates that press on their limits are stretched over the whole line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..model.equation import mean_excess
from ..model.priors import Prior
from ..model.space import BETA, FILL, MICRO, MU, NU, TAU, Space
from .state import State

#: A first guess at each straight coordinate's posterior spread.
STRAIGHT_SPREAD = np.array([0.4, 0.4, 0.4, 4.0, 0.7, 0.7, 0.5])
_STRETCHED = [BETA, NU, MICRO, FILL]
_FREEDOM, _WIDER = 6, 1.1  # the Student law's degrees, and its scale beside the learnt spread
_VARIED = 0.4  # steps of varied length get over the cliffs between the entries of a table
_EDGE = 1e-12


def straight(space: Space, position: np.ndarray) -> np.ndarray:
    """The straight coordinates of a position."""
    moved = space.sheared(position, 1)
    moved[MU] += _log_mean_over_mu(space, position)
    return _stretched(space, moved)


def _stretched(space: Space, position: np.ndarray) -> np.ndarray:
    """In place."""
    low, width = _limits(space)
    share = np.clip((position[_STRETCHED] - low) / width, _EDGE, 1 - _EDGE)
    position[_STRETCHED] = ndtri(share) * space.free[_STRETCHED]
    return position


def _bent(space: Space, moved: np.ndarray) -> np.ndarray:
    position, (low, width) = moved.copy(), _limits(space)
    position[_STRETCHED] = (low + width * ndtr(moved[_STRETCHED])) * space.free[_STRETCHED]
    position[MU] -= _log_mean_over_mu(space, position)
    return space.sheared(position, -1)


def _limits(space: Space) -> tuple[np.ndarray, np.ndarray]:
    low = space.low[_STRETCHED, None, None]
    return low, space.high[_STRETCHED, None, None] - low


def _log_mean_over_mu(space: Space, position: np.ndarray) -> np.ndarray:
    tau = np.sinh(np.clip(position[TAU], space.low[TAU], space.high[TAU]))
    return np.exp(position[BETA]) * np.log(mean_excess(tau)) * space.free[MU]


class Pull(NamedTuple):
    """About the prior (coordinate, holder, chain) of straight coordinates, given the centres."""

    mean: np.ndarray
    precision: np.ndarray  # 0 where all holders do not share one centre

    @classmethod
    def of(cls, space: Space, prior: Prior, centre: np.ndarray) -> Pull:
        pulled = np.isin(np.arange(len(centre)), prior.shiftable)[:, None, None] & space.free
        low, high = (prior.quantile(centre, ndtr(score)) * pulled for score in (-1, 1))
        shear = space.drag((low + high) / 2)
        low, high = _stretched(space, low), _stretched(space, high)
        spread = np.where(pulled, (high - low) / 2, np.inf)
        return cls(((low + high) / 2 - shear) * pulled, spread**-2)

    def beyond(self, usual: np.ndarray, covariance: np.ndarray) -> np.ndarray:
        """How far it moves the posterior's mean from where the ``usual`` pull has it.

        A posterior follows its prior's mean by the ratio of their variances.
        """
        variance = np.einsum("uaa->au", covariance)[..., None]
        return np.minimum(variance * self.precision, 1) * (self.mean - usual)


def propose_walk(state: State, space: Space, prior: Prior) -> tuple[np.ndarray, np.ndarray]:
    """A position, and the log (holder, chain) of its Hastings ratio."""
    rng, free, old = state.rng, space.free.swapaxes(0, 1), straight(space, state.position)
    mean = state.mean + Pull.of(space, prior, state.centre).beyond(state.pull, state.covariance)
    scale = np.linalg.cholesky(state.covariance) * _WIDER
    score = np.linalg.solve(scale, (old - mean).swapaxes(0, 1)) * free
    degrees, square = free.sum(axis=1) + _FREEDOM, _FREEDOM + np.square(score).sum(axis=1)
    # A Student law is a mixture of normal ones: this draws which, given the present position.
    width = np.sqrt(square / rng.chisquare(degrees, square.shape))
    step = np.exp(np.minimum(state.stride[:, None] + _VARIED * rng.normal(size=square.shape), 0))
    noise = (step * width)[:, None] * rng.standard_normal(score.shape)
    score = (np.sqrt(1 - step * step)[:, None] * score + noise) * free
    new = (mean + (scale @ score).swapaxes(0, 1)) * space.free
    log_student = degrees / 2 * np.log((_FREEDOM + np.square(score).sum(axis=1)) / square)
    log_jacobian = (np.square(old[_STRETCHED]) - np.square(new[_STRETCHED])).sum(axis=0) / 2
    return _bent(space, new), log_student + log_jacobian
