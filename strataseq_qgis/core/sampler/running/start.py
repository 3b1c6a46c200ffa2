"""Dispersed starting points for the chains."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import numpy as np

from ...model.equation import mean_excess, tau_of
from ...model.priors import Prior
from ...model.space import ALPHA, BETA, COORDINATES, FILL, MICRO, MU, NU, TAU
from ..paths import Segments
from ..problem import Problem
from ..state import State
from ..walk import STRAIGHT_SPREAD, Pull, straight

#: A first guess at each coordinate's posterior spread, and the spread of the starts.
SPREAD = np.array([0.4, 0.4, 0.2, 4.0, 0.7, 1.2, 0.2])
# The first steps of the shared centres. A warm-up has few turns in which to tune them.
_SHIFTS = np.array([1.0, 1.0, 0.1, 4.0, 0.8, 2.0, 1.0])


def initial_values(presence: np.ndarray, thickness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The tau and mu that give this chance, and this mean thickness if there, for beta = 1."""
    tau = tau_of(presence)
    return tau, thickness / mean_excess(tau)


def logged_statistics(
    logs: Sequence[Segments], parent: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    """For each facies, beds per layer and log, and their mean thickness."""
    code = np.concatenate([log.facies for log in logs])
    length = np.concatenate([np.diff(log.depths) for log in logs])
    bed, layers = (code >= 0) & (length > 0), np.bincount(parent)
    count = np.bincount(code[bed], minlength=len(layers))
    total = np.bincount(code[bed], length[bed], minlength=len(layers))
    mean = np.where(count > 0, total / np.maximum(count, 1), length[bed].mean())
    return count / layers / len(logs), mean


def start(problem: Problem, chains: int, seed: np.random.SeedSequence) -> State:
    """A group of chains, scattered around the paper's initial values.

    All begin with one valid reading. The first sweeps, at the shortest range, forget it.
    """
    rng, space, codes = np.random.default_rng(seed), problem.space(), problem.codes
    if anchors := problem.settings.anchors:
        tau = np.array(anchors["tau"])
        mu = problem.outline.thickness / mean_excess(tau)
    else:
        presence, thickness = logged_statistics(cast("Sequence[Segments]", problem.logs), codes)
        tau, mu = (
            a[space.facies] for a in initial_values(np.clip(presence, 0.05, 0.95), thickness)
        )
    typical = np.zeros((COORDINATES, len(space.facies), 1))
    typical[TAU, :, 0], typical[MU, :, 0] = np.arcsinh(tau), np.log(mu)
    typical[ALPHA] = space.place_of(5 * problem.settings.alpha0)
    typical[BETA], typical[NU], typical[MICRO], typical[FILL] = 0, 1.5, 3, 0.5
    noise = rng.standard_normal((COORDINATES, len(space.facies), chains))
    low, high = space.low[:, None, None], space.high[:, None, None] - 1e-6
    position = np.clip(typical + SPREAD[:, None, None] * noise, low, high) * space.free
    if problem.makeup is not None:
        # Units are not guided, and an even one that starts far too thin would lose its rows.
        tau, beta = np.sinh(position[TAU]), np.exp(position[BETA])
        mean = np.log(problem.outline.thickness)[:, None] + noise[MU] * SPREAD[MU] / (
            1 + np.abs(tau)
        )
        position[MU] = np.clip(mean - beta * np.log(mean_excess(tau)), low[MU], high[MU])

    readings = [log.first_reading(codes) for log in problem.logs]
    depth, kind = (np.repeat(np.array(part)[..., None], chains, axis=2) for part in zip(*readings))
    prior = Prior(problem.settings, space)
    centre = prior.pooled(np.clip(typical + 0 * position, low, high))
    return State(
        depth=depth,
        kind=kind.astype(np.int8),
        latent=np.zeros(kind.shape),
        position=position,
        centre=centre,
        shift=np.log(_SHIFTS),
        typical=typical,
        forgetful=np.zeros(chains, dtype=bool),
        mean=straight(space, position).mean(axis=2, keepdims=True),
        pull=Pull.of(space, prior, centre[..., :1]).mean,
        covariance=np.tile(np.diag(STRAIGHT_SPREAD**2), (len(space.facies), 1, 1)),
        stride=np.full(len(space.facies), -1.0),
        shake=np.full(len(codes), -1.0),
        sweep=0,
        rng=rng,
    )
