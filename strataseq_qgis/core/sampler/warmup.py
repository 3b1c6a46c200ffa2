"""What changes only while the chains warm up: annealing, and the tuning of proposals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.priors import Prior
from ..model.space import ALPHA, MICRO, MU, RANGES, TAU, Space
from .state import State
from .walk import STRAIGHT_SPREAD, Pull, straight

_LEEWAY = 0.2
_WALK_ACCEPTANCE, _SHAKE_ACCEPTANCE, _SHIFT_ACCEPTANCE = 0.3, 0.4, 0.4
_LEAST_COVARIANCE = np.diag((STRAIGHT_SPREAD / 30) ** 2)


class Warmup(NamedTuple):
    """In its first half the correlation between boreholes is held down."""

    sweeps: int
    resumed: bool = False  # whether the chains start from an earlier model's draws

    def annealed(self, sweep: int) -> float:
        """How far the correlation has been let back: 1 or more, once it is free."""
        return sweep / (self.sweeps / 2) if self.sweeps else 1.0


def anneal(position: np.ndarray, space: Space, done: float) -> None:
    """Let boreholes feel each other only gradually, so that none locks in its first reading.

    It does not make chains agree sooner. It scatters them, so that their agreement says more.
    """
    position[ALPHA] = np.minimum(position[ALPHA], RANGES * min(1.0, 0.02 + 1.2 * done))
    position[MICRO] = np.maximum(position[MICRO], (space.high[MICRO] - 1) * (1 - done))


def guide(state: State, space: Space, done: float) -> None:
    """Meanwhile keep each layer's presence and thickness near those of the first correlation."""
    leeway = _LEEWAY * (1 + done)
    for coordinate in (TAU, MU):
        near = state.typical[coordinate]
        held = np.clip(state.position[coordinate], near - leeway, near + leeway)
        state.position[coordinate] = held * space.free[coordinate]


def tune_walk(state: State, space: Space, prior: Prior, accepted: np.ndarray, warmup: int) -> None:
    """Learn each holder's mean and covariance, and scale its steps to a set acceptance."""
    rate = min(0.05, 4 / warmup)
    away, pull = straight(space, state.position) - state.mean, Pull.of(space, prior, state.centre)
    state.mean += rate * away.mean(axis=2, keepdims=True)
    away -= pull.beyond(state.pull, state.covariance)
    state.pull += rate * (pull.mean.mean(axis=2, keepdims=True) - state.pull)
    seen = np.einsum("auc,buc->uab", away, away) / away.shape[2] + _LEAST_COVARIANCE
    state.covariance += rate * (seen - state.covariance)
    state.stride = np.minimum(state.stride + 0.1 * (accepted.mean(axis=1) - _WALK_ACCEPTANCE), 0.5)


def tune_shake(state: State, accepted: np.ndarray) -> None:
    """Scale the share of hidden values that a step redraws."""
    state.shake = np.minimum(state.shake + 0.3 * (accepted.mean(axis=1) - _SHAKE_ACCEPTANCE), 0)


def tune_shift(state: State, coordinate: int, accepted: np.ndarray) -> None:
    """Scale the step that all holders take together."""
    state.shift[coordinate] += 0.3 * (accepted.mean() - _SHIFT_ACCEPTANCE)
