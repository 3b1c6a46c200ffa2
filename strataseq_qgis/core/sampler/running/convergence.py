"""How well the chains agree on the parameters: what a fit with parameters per facies waits for."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...numerics.diagnostics import ess, rhat

CHECKED = ("p", "mu", "beta", "alpha")
_RHAT, _ESS = 1.02, 400


class Agreement(NamedTuple):
    """Of the worst parameter."""

    rhat: float
    ess: float

    @property
    def excess(self) -> float:
        """Its Monte Carlo error, as a multiple of what is wanted."""
        return float(np.sqrt(np.max([(self.rhat - 1) / (_RHAT - 1), _ESS / max(self.ess, 1)])))


def agreement(parameters: Mapping[str, np.ndarray]) -> Agreement | None:
    """Of parameters (chain, draw, layer); None if all are fixed."""
    draws = np.concatenate([parameters[name] for name in CHECKED], axis=2)
    draws = draws[..., np.ptp(draws, axis=(0, 1)) > 0]
    return Agreement(float(rhat(draws).max()), float(ess(draws).min())) if draws.size else None
