"""Chains that start from the draws of an earlier model of the site.

Only the fields and the parameters are taken over. Each log's reading is drawn anew from them, so
logs, edits and layers may all have changed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.priors import Prior
from ...model.space import Space
from ..problem import Problem
from ..state import State
from ..walk import STRAIGHT_SPREAD, Pull, straight

_FIRST_STRIDE = -0.5


class Earlier(NamedTuple):
    """A model's draws, and which of its sites and layers stand for those of a new problem."""

    latent: np.ndarray  # (chain, draw, earlier site, earlier layer)
    parameters: dict[str, np.ndarray]  # (chain, draw, earlier layer)
    level: np.ndarray  # (earlier layer,)
    site: np.ndarray  # (site,) in the order of the evidence: the nearest earlier one
    layer: np.ndarray  # (layer,) the earlier one, or -1


def resume(problem: Problem, states: Sequence[State], earlier: Earlier, copies: int) -> None:
    """Move fresh states to earlier draws. Copies of a chain get draws that lie far apart."""
    space, total = problem.space(), sum(state.kind.shape[2] for state in states)
    prior, known = Prior(problem.settings, space), earlier.layer >= 0
    old_chains, old_draws = earlier.latent.shape[:2]
    chain = np.arange(total) % (total // copies) % old_chains
    turn = np.array([np.count_nonzero(chain[:k] == chain[k]) for k in range(total)])
    draw = old_draws - 1 - turn * old_draws // (turn.max() + 1)
    position, held = _positions(problem, space, earlier)
    centre = np.repeat(states[0].centre[..., :1], position.shape[2], axis=2)
    position[:, ~held] = states[0].position[:, ~held, :1]
    centre = _centres(prior, position, centre, np.random.default_rng(0))
    mean, pull, covariance = _moments(space, position, Pull.of(space, prior, centre))
    sites, first = earlier.site[problem.order], 0
    for state in states:
        own = slice(first, first := first + state.kind.shape[2])
        latent = earlier.latent[chain[own], draw[own]][:, sites][..., earlier.layer[known]]
        state.forgetful = (np.arange(total) % (total // copies) % 2 == 1)[own]
        state.latent[:, known] = latent.transpose(1, 2, 0)
        taken = position[:, :, chain[own] * old_draws + draw[own]]
        state.position[:, held], state.mean[:, held] = taken[:, held], mean[:, held]
        state.covariance[held], state.stride[held] = covariance[held], _FIRST_STRIDE
        state.pull = pull.copy()
        state.centre = _centres(prior, state.position, state.centre, state.rng)


def _centres(
    prior: Prior, position: np.ndarray, centre: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A model does not store them, so they are drawn again."""
    for _ in range(3):
        centre = prior.redraw_centre(position, centre, rng)
    return centre


def _positions(problem: Problem, space: Space, earlier: Earlier) -> tuple[np.ndarray, np.ndarray]:
    """All earlier draws (coordinate, holder, draw), and whether each holder has any."""
    holders = np.arange(len(space.facies))
    layer = ((space.holder == holders[:, None]) & (earlier.layer >= 0)).argmax(axis=1)
    old = earlier.layer[layer]
    named = {name: a.reshape(-1, a.shape[2]).T[old] for name, a in earlier.parameters.items()}
    # A layer's threshold stays the same when the level from which it is measured has moved.
    named["tau"] = named["tau"] - named["gamma"] * (
        problem.outline.level[layer] - earlier.level[old]
    ).reshape(-1, 1)
    position = space.position_of(named, np.random.default_rng(0))
    return position, (old >= 0) & (space.holder[layer] == holders)


def _moments(space: Space, position: np.ndarray, pull: Pull) -> tuple[np.ndarray, ...]:
    """The mean, the usual pull and the covariance, as a warm-up would have learnt them."""
    away = straight(space, position)
    mean, usual = away.mean(axis=2, keepdims=True), pull.mean.mean(axis=2, keepdims=True)
    covariance = _covariance(away - mean)
    for _ in range(2):
        covariance = _covariance(away - mean - pull.beyond(usual, covariance))
    return mean, usual, covariance


def _covariance(away: np.ndarray) -> np.ndarray:
    """The first guess counts as one draw, so that a few draws cannot make the steps vanish."""
    squares = np.einsum("auc,buc->uab", away, away) + np.diag(STRAIGHT_SPREAD**2)
    return squares / (away.shape[2] + 1)
