"""The stopping rule: whether the chains agree well enough."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..numerics.diagnostics import ess, rhat

CHECKED = ("p", "mu", "beta", "alpha")
THICKNESS_RHAT = 1.1  # above it, chains disagree on one layer at one borehole
DISAGREEING_SHARE = 0.03  # of all (borehole, layer) thicknesses
_MOST_VALUES = 2_000_000  # of thickness in one check; larger sites are checked on a sample


class Target(NamedTuple):
    """What a share of the parameters must reach."""

    rhat: float
    ess: float
    share: float


#: By ``per_layer``. The parameters of a single rare layer matter little, and are slow to pin down.
TARGETS = {False: Target(1.02, 400, 1.0), True: Target(1.1, 60, 0.9)}
#: A unit's range, scale and shape lie on a ridge, along which chains creep but the ground hardly
#: changes: three times the sweeps predict left-out contacts no better. This catches lost chains.
UNITS_TARGET = Target(1.5, 10, 0.75)


class Agreement(NamedTuple):
    """How far the chains are from the rule."""

    rhat: float  # the worst among the target's share of parameters
    ess: float  # likewise
    disagreeing: float  # the share of thicknesses
    good: bool


def agreement(
    parameters: Mapping[str, np.ndarray], thickness: np.ndarray, target: Target
) -> Agreement:
    """Judge parameters (chain, draw, layer) and thickness (chain, draw, borehole, layer)."""
    draws = np.concatenate([parameters[name] for name in CHECKED], axis=2)
    draws = draws[..., np.ptp(draws, axis=(0, 1)) > 0]
    if not draws.size:  # all are fixed, so only the readings are left to be sampled
        draws = thickness[:, :, :: 1 + thickness.size // _MOST_VALUES].mean(axis=2)
    last = int(np.ceil(target.share * draws.shape[2])) - 1
    worst_rhat, worst_ess = np.sort(rhat(draws))[last], -np.sort(-ess(draws))[last]
    sample = thickness[:, :, :: 1 + thickness.size // _MOST_VALUES]
    disagreeing = float((rhat(sample.round(4)) > THICKNESS_RHAT).mean())
    good = worst_rhat <= target.rhat and worst_ess >= target.ess and disagreeing < DISAGREEING_SHARE
    return Agreement(float(worst_rhat), float(worst_ess), disagreeing, bool(good))
