"""What changes only while the chains warm up: annealing, and the tuning of proposals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..space import ALPHA, MICRO, RANGES, Space
from .start import SPREAD
from .state import UNSEEN, State

ANNEALED = 0.5  # the share of the warm-up in which the correlation is held down
_WALK_ACCEPTANCE, _SHAKE_ACCEPTANCE = 0.25, 0.4


def anneal(state: State, space: Space, done: float) -> None:
    """Let boreholes feel each other only gradually, so that none locks in its first reading."""
    share = done / ANNEALED
    if share < 1:
        position = state.position
        position[ALPHA] = np.minimum(position[ALPHA], RANGES * min(1.0, 0.02 + 1.2 * share))
        position[MICRO] = np.maximum(position[MICRO], (space.high[MICRO] - 1) * (1 - share))


def tune_walk(state: State, space: Space, accepted: np.ndarray, warmup: int) -> None:
    """Learn each unit's covariance within chains, and scale its steps to a set acceptance rate."""
    rate = min(0.05, 4 / warmup)
    away = space.sheared(state.position, 1) - state.mean
    state.mean += rate * away
    seen = np.einsum("auc,buc->uab", away, away) / away.shape[2] + np.diag((SPREAD / 30) ** 2)
    state.covariance += rate * (seen - state.covariance)
    state.stride = np.minimum(state.stride + 0.1 * (accepted.mean(axis=1) - _WALK_ACCEPTANCE), 0.5)


def tune_shake(state: State, accepted: np.ndarray) -> None:
    """Scale the share of hidden values that a step redraws."""
    state.shake = np.minimum(state.shake + 0.3 * (accepted.mean(axis=1) - _SHAKE_ACCEPTANCE), 0)


def share_level(states: Sequence[State], space: Space, ground: np.ndarray) -> None:
    """Set each layer's level, in all chains, to the mean elevation of its top where logs see it."""
    seen = np.concatenate([state.kind != UNSEEN for state in states], axis=2) + 1e-9
    top = ground[:, None, None] - np.concatenate([s.depth[:, :-1] for s in states], axis=2)
    level = (top * seen).sum(axis=(0, 2)) / seen.sum(axis=(0, 2))
    for state in states:
        # Shifting W leaves every U, and so every thickness, as it was.
        state.latent += space.values(state.position).gamma * (level - state.level)[:, None]
        state.level = level
