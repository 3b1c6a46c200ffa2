"""The parameters as one vector of real coordinates, in which a random walk moves well.

The coordinates are asinh(tau), log mu, log beta, places in the tables of alpha, nu and the
micro-scale share (rounded down when read), and ``gamma * mu``: the share of a hollow that a
layer with beta = 1 fills. Tables let each correlation matrix be factored once.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from .equation import presence_of, tau_of
from .kernels import SMOOTHNESS, matern
from .settings import Settings
from .stored import PARAMETERS

TAU, MU, BETA, ALPHA, NU, MICRO, FILL = range(7)
COORDINATES = 7
BETA_LIMITS = (0.25, 4.0)
RANGES = 48
MICRO_SHARES = (0.001, 0.01, 0.03, 0.1, 0.2, 0.35)
# A smoother field needs a shorter alpha to look the same; proposals make that change with nu.
_ALPHA_FOR_NU = np.array([1.0, 0.35, 0.22])


def span_of(xy: np.ndarray) -> float:
    """The diagonal of the sites' bounding box; for a single site, a nominal 100 m."""
    return float(np.hypot(*np.ptp(xy, axis=0))) or 100.0


class Values(NamedTuple):
    """Parameters (layer, chain)."""

    tau: np.ndarray
    mu: np.ndarray
    beta: np.ndarray
    gamma: np.ndarray
    entry: np.ndarray  # the row of ``Space.entries`` with its alpha, nu and micro-scale share


class Space:
    """The coordinates (coordinate, holder, chain) of one fit, their limits, and which are free."""

    def __init__(
        self, settings: Settings, parent: tuple[str, ...], span: float, micro_range: float
    ) -> None:
        names = list(dict.fromkeys(parent))
        facies = np.array([names.index(name) for name in parent])
        self.holder = np.arange(len(parent)) if settings.per_layer else facies  # (layer,)
        self.facies = facies if settings.per_layer else np.arange(len(names))  # (holder,)
        fixed = [settings.fixed.get(names[code], {}) for code in self.facies]
        #: For p, mu, beta and alpha: the value (holder, 1) that the user fixed, or NaN.
        self.fixed = {
            name: np.array([[given.get(name, np.nan)] for given in fixed])
            for name in ("p", "mu", "beta", "alpha")
        }

        self._shortest = min(settings.alpha0 / 4, 2 * micro_range)
        self._step = np.log(max(250 * settings.alpha0, 5 * span) / self._shortest) / RANGES
        self._shift = np.rint(np.log(_ALPHA_FOR_NU) / self._step)
        alphas = [
            *self.alpha_at(np.arange(RANGES) + 0.5),
            *np.nan_to_num(self.fixed["alpha"][:, 0]),
        ]
        nus = SMOOTHNESS if settings.nu is None else (settings.nu,)
        shares = MICRO_SHARES if settings.micro_scale else (0.0,)
        self.entries = list(product(alphas, nus, shares))
        self._sizes = (len(alphas), len(nus), len(shares))
        places = np.arange(RANGES) + 0.5
        # The micro-scale range is a quarter of the distance between neighbours.
        near = [matern(6 * micro_range / self.alpha_at(places), nu) for nu in nus]
        self._matches = np.array([[np.interp(a, b, places) for b in near] for a in near])

        self.low = np.array([-4.0, -20.0, np.log(BETA_LIMITS[0]), 0, 0, 0, 0])
        self.high = np.array([4.0, 20.0, np.log(BETA_LIMITS[1]), RANGES, *self._sizes[1:], 1.5])
        self.free = np.ones((COORDINATES, len(self.facies), 1), dtype=bool)
        self.free[:NU] = np.isnan(list(self.fixed.values()))
        self.free[NU], self.free[MICRO] = len(nus) > 1, len(shares) > 1
        self.free[FILL] = settings.levelling

    def alpha_at(self, place: np.ndarray) -> np.ndarray:
        """The range at a place in its table."""
        return self._shortest * np.exp(self._step * place)

    def place_of(self, alpha: float) -> float:
        """The place of a range in its table."""
        return float(np.log(alpha / self._shortest) / self._step)

    def inside(self, position: np.ndarray) -> np.ndarray:
        """Whether each (holder, chain) is within the limits."""
        low, high = self.low[:, None, None], self.high[:, None, None]
        return ((position >= low) & (position < high)).all(axis=0)

    def sheared(self, position: np.ndarray, sign: int) -> np.ndarray:
        """To (+1) or from (-1) the coordinates in which nu does not drag alpha along."""
        shift = self._shift.take(position[NU].astype(np.intp), mode="clip")
        position = position.copy()
        position[ALPHA] -= sign * shift * self.free[ALPHA]
        return position

    def matched(self, position: np.ndarray, nu: np.ndarray) -> np.ndarray:
        """The place of alpha at which this other nu gives neighbours the same correlation."""
        place = np.clip(position[ALPHA], 0, RANGES - 1).astype(np.intp)
        return self._matches[position[NU].astype(np.intp), nu.astype(np.intp), place]

    def drag(self, step: np.ndarray) -> np.ndarray:
        """The step of alpha that goes, on average, with this step of nu."""
        dragged = np.zeros(step.shape)
        dragged[ALPHA] = step[NU] * self._shift[-1] / len(self._shift)
        return dragged

    def values(self, position: np.ndarray) -> Values:
        """The parameters of each layer, for a position within the limits."""
        tau = np.where(self.free[TAU], np.sinh(position[TAU]), tau_of(self.fixed["p"]))
        mu = np.where(self.free[MU], np.exp(position[MU]), self.fixed["mu"])
        beta = np.where(self.free[BETA], np.exp(position[BETA]), self.fixed["beta"])
        alpha, nu, micro = position[ALPHA:FILL].astype(np.intp)
        alpha = np.where(self.free[ALPHA], alpha, RANGES + np.arange(len(alpha))[:, None])
        entry = (alpha * self._sizes[1] + nu) * self._sizes[2] + micro
        return Values(*(a[self.holder] for a in (tau, mu, beta, position[FILL] / mu, entry)))

    def position_of(self, named: Mapping[str, np.ndarray], rng: np.random.Generator) -> np.ndarray:
        """The nearest position to parameters (holder, chain), somewhere within its entry."""
        alpha = np.log(named["alpha"] / self._shortest) // self._step
        nu, micro = (
            np.abs(named[name][..., None] - table).argmin(axis=-1)
            for name, table in (("nu", SMOOTHNESS), ("micro", MICRO_SHARES))
        )
        mu, places = named["mu"], np.stack([alpha, nu, micro]) + rng.random((3, *alpha.shape))
        smooth = np.arcsinh(named["tau"]), np.log(mu), np.log(named["beta"])
        position = np.stack([*smooth, *places, named["gamma"] * mu])
        margin = 1e-3 * (self.high - self.low)
        low, high = (limit[:, None, None] for limit in (self.low + margin, self.high - margin))
        return np.clip(position, low, high) * self.free

    def named(self, position: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters (layer, chain) under the names that a model gives them."""
        tau, mu, beta, gamma, entry = self.values(position)
        alpha, nu, micro = np.moveaxis(np.array(self.entries)[entry], -1, 0)
        p = np.where(self.free[TAU][self.holder], presence_of(tau), self.fixed["p"][self.holder])
        return dict(zip(PARAMETERS, (p, tau, mu, beta, alpha, nu, micro, gamma)))
