"""The kept draws of a run, gathered from its groups and rounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..problem import Problem
from .checkpoint import Snapshot
from .schedule import Schedule

_LONG = 200  # sweeps


@dataclass(frozen=True, eq=False)
class Posterior:
    """Sites are in the order of the evidence."""

    thickness: np.ndarray  # (chain, draw, site, layer)
    latent: np.ndarray  # (chain, draw, site, layer)
    parameters: dict[str, np.ndarray]  # (chain, draw, layer)
    seed: int
    warmup: int
    sweeps: int  # after the warm-up, summed over the copies of a chain


def posterior_of(problem: Problem, schedule: Schedule, snapshot: Snapshot) -> Posterior:
    """Chains that need long to agree also need long to forget their start: a quarter goes."""
    warmup = schedule.warmup.sweeps
    long = schedule.adaptive and snapshot.sweep >= _LONG
    extra = max(0, snapshot.sweep // 4 - warmup) // snapshot.every if long else 0
    warmup += extra * snapshot.every
    draws, place, copies = snapshot.draws[extra:], np.argsort(problem.order), schedule.copies
    position = _gathered([draw.position for draw in draws], slice(None), copies)
    named = problem.space().named(position.reshape(-1, *position.shape[2:]).transpose(1, 2, 0))
    return Posterior(
        _gathered([draw.thickness for draw in draws], place, copies),
        _gathered([draw.latent for draw in draws], place, copies),
        {name: a.T.reshape(*position.shape[:2], -1) for name, a in named.items()},
        snapshot.seed,
        warmup,
        (snapshot.sweep - warmup) * copies,
    )


def _places(draws: int, copies: int) -> np.ndarray:
    """Where (draw, copy) each goes in its chain: the copies' first halves, then their second.

    So the halves of a chain still differ in time, and neighbouring draws are still of one copy.
    """
    first, whole = draws // 2 * copies, np.arange(draws * copies)
    return np.vstack([part.reshape(copies, -1).T for part in (whole[:first], whole[first:])])


def _gathered(draws: Sequence[np.ndarray], rows: np.ndarray | slice, copies: int) -> np.ndarray:
    """From (copy x chain, row, ...) for each draw to (chain, draw x copy, row, ...)."""
    chains, rest = len(draws[0]) // copies, draws[0].shape[1:]
    whole = np.empty((chains, len(draws) * copies, *rest))
    for places, draw in zip(_places(len(draws), copies), draws):
        whole[:, places] = draw[:, rows].reshape(copies, chains, *rest).swapaxes(0, 1)
    return whole


def dealt(draws: np.ndarray, copies: int) -> np.ndarray:
    """The other way: from (chain, draw x copy, ...) to (copy x chain, draw, ...)."""
    if copies == 1:
        return draws
    return np.concatenate([draws[:, own] for own in _places(draws.shape[1] // copies, copies).T])
