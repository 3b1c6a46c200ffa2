"""The kept draws of a run, gathered from its groups and rounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .checkpoint import Snapshot
from .problem import Problem
from .schedule import Schedule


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
    extra = max(0, snapshot.sweep // 4 - warmup) // snapshot.every if schedule.adaptive else 0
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


def _gathered(draws: Sequence[np.ndarray], rows: np.ndarray | slice, copies: int) -> np.ndarray:
    """From (copy x chain, row, ...) for each draw to (chain, draw x copy, row, ...)."""
    chains, rest = len(draws[0]) // copies, draws[0].shape[1:]
    whole = np.empty((chains, len(draws), copies, *rest))
    for number, draw in enumerate(draws):
        whole[:, number] = draw[:, rows].reshape(copies, chains, *rest).swapaxes(0, 1)
    return whole.reshape(chains, -1, *rest)


def dealt(draws: np.ndarray, copies: int) -> np.ndarray:
    """The other way: from (chain, draw x copy, ...) to (copy x chain, draw, ...)."""
    chains, _, *rest = draws.shape
    apart = np.moveaxis(draws.reshape(chains, -1, copies, *rest), 2, 0)
    return apart.reshape(copies * chains, -1, *rest)
