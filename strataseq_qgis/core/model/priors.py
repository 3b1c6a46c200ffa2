"""The priors, as densities of the coordinates of ``Space``.

With parameters per facies they are the paper's: flat p and beta, and penalised-complexity priors
for mu and alpha. A single layer is often seen in only a few logs, so with parameters per layer
those priors go to a *centre* that the layers of one facies, or all layers, scatter around.
Anchors from a first correlation take the place of the centres of tau and mu.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .equation import mean_excess
from .settings import Settings
from .space import ALPHA, BETA, COORDINATES, FILL, MICRO, MU, NU, TAU, Space, span_of
from .stored import StoredFit


class Sharing(NamedTuple):
    """How one coordinate is shared among layers."""

    by_facies: bool  # else all layers have one centre
    spread: float  # the standard deviation around the centre; for alpha, of its log


SHARING = {
    MU: Sharing(by_facies=True, spread=0.8),
    BETA: Sharing(by_facies=False, spread=0.25),
    ALPHA: Sharing(by_facies=False, spread=0.7),
    NU: Sharing(by_facies=False, spread=0.5),
    MICRO: Sharing(by_facies=False, spread=1.0),
}
# A layer that is everywhere and of even thickness needs tau far below the -2 that a flat p allows.
LAYER_TAU_SD = 2.0
FILL_SD = 0.7


class Prior:
    """The prior of positions (coordinate, holder, chain), given centres of the same shape."""

    def __init__(self, settings: Settings, space: Space) -> None:
        self._space = space
        self._tau_sd = LAYER_TAU_SD if settings.per_layer else 1.0
        self._mu_rate = -np.log(settings.mu_tail) / settings.mu0
        self._alpha_rate = -np.log(settings.alpha_tail) * settings.alpha0
        self._shared = np.zeros((COORDINATES, 1, 1), dtype=bool)
        holders = len(space.facies)
        self._spread = np.ones((COORDINATES, holders, 1))
        self._pool = np.tile(np.arange(holders), (COORDINATES, 1))  # holders that share a centre
        for coordinate, sharing in SHARING.items() if settings.per_layer else ():
            self._shared[coordinate], self._spread[coordinate] = (
                True,
                sharing.spread * settings.scatter,
            )
            self._pool[coordinate] = space.facies if sharing.by_facies else 0
        self._spread[ALPHA] *= space.place_of(np.e) - space.place_of(1)
        self._learned = self._shared.copy()  # the centres that are parameters themselves
        self._anchor = np.zeros((holders, 1))  # the centres of tau, which are not
        if settings.anchors:
            self._shared[TAU] = True
            self._anchor[:, 0] = np.arcsinh(settings.anchors["tau"])
            self._spread[TAU, :, 0] = settings.anchors["spread"]
        self._thickness = None
        if "thickness" in settings.anchors:
            self._learned[MU], self._spread[MU, :, 0] = False, settings.anchors["thickness_spread"]
            self._thickness = np.array(settings.anchors["thickness"])[:, None]
        #: The coordinates in which all holders can move together with their one centre.
        self.shiftable = [
            coordinate
            for coordinate, sharing in SHARING.items()
            if settings.per_layer and not sharing.by_facies and space.free[coordinate].any()
        ]
        self._low, self._high = space.low[:, None, None], space.high[:, None, None]
        # (coordinate, holder, holder): whether the second holder informs the first one's centre
        together = self._pool[:, :, None] == self._pool[:, None]
        self._peers = together * space.free[:, None, :, 0] * 1.0
        self._members, self._first = together.sum(axis=2, keepdims=True), together.argmax(axis=2)

    def _base(self, position: np.ndarray) -> np.ndarray:
        """The log density of each coordinate where it is not shared, and else of its centre."""
        density, alpha = np.zeros(position.shape), self._space.alpha_at(position[ALPHA])
        tau = position[TAU]
        density[TAU] = np.log(np.cosh(tau)) - 0.5 * (np.sinh(tau) / self._tau_sd) ** 2
        density[MU] = position[MU] - self._mu_rate * np.exp(position[MU])
        density[BETA] = position[BETA]
        density[ALPHA] = -np.log(alpha) - self._alpha_rate / alpha
        density[FILL] = -0.5 * (position[FILL] / FILL_SD) ** 2
        return density

    def _anchored(self, position: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """The centres, with that of mu where it gives about the anchor's mean thickness."""
        if self._thickness is None:
            return centre
        values, centre = self._space.values(position), centre.copy()
        centre[MU] = np.log(self._thickness) - values.beta * np.log(mean_excess(values.tau))
        return centre

    def log_density(self, position: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """For each (holder, chain), up to a term that depends only on the centre."""
        around = -0.5 * ((position - self._anchored(position, centre)) / self._spread) ** 2
        return (np.where(self._shared, around, self._base(position)) * self._space.free).sum(axis=0)

    def log_joint(self, position: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """For each chain, of positions and centres together."""
        low, high = self._cumulative(centre)
        own = self._base(centre) / self._members - np.log(high - low) * self._space.free
        return (self.log_density(position, centre) + (own * self._learned).sum(axis=0)).sum(axis=0)

    def _cumulative(self, centre: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The normal law around a centre, at the lower and upper limits."""
        return ndtr((self._low - centre) / self._spread), ndtr((self._high - centre) / self._spread)

    def quantile(self, centre: np.ndarray, share: float) -> np.ndarray:
        """Of the positions round these centres, in the coordinates that have a centre."""
        low, high = self._cumulative(centre)
        return centre + self._spread * ndtri(low + share * (high - low))

    def carried(
        self, position: np.ndarray, centre: np.ndarray, moved: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Positions that keep their quantiles round ``moved`` centres; and the log Jacobian."""
        (low, high), (new_low, new_high) = self._cumulative(centre), self._cumulative(moved)
        score, stretch = (position - centre) / self._spread, (new_high - new_low) / (high - low)
        moves = (moved != centre) & self._space.free
        # A score too far out for its quantile to be held becomes infinite, and leaves the limits.
        new = np.where(moves, ndtri(new_low + (ndtr(score) - low) * stretch), score)
        log_jacobian = (np.log(stretch) + (new**2 - score**2) / 2) * moves
        return np.where(moves, moved + self._spread * new, position), log_jacobian.sum(axis=(0, 1))

    def pooled(self, array: np.ndarray) -> np.ndarray:
        """Give all holders of a pool the first one's of these numbers."""
        return array[np.arange(COORDINATES)[:, None], self._first]

    def redraw_centre(
        self, position: np.ndarray, centre: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """A Metropolis step that proposes each centre from its Gaussian likelihood."""
        if not self._learned.any():
            return centre
        count = np.maximum(self._peers.sum(axis=2, keepdims=True), 1)
        noise = self.pooled(rng.standard_normal(centre.shape))
        proposal = self._peers @ position / count + noise * self._spread / np.sqrt(count)
        inside = self._learned & (proposal >= self._low) & (proposal < self._high)
        proposal = np.where(inside, proposal, centre)

        def remainder(at: np.ndarray) -> np.ndarray:
            low, high = self._cumulative(at)
            return self._base(at) - count * np.log(high - low)

        threshold = -self.pooled(rng.standard_exponential(centre.shape))
        return np.where(remainder(proposal) - remainder(centre) > threshold, proposal, centre)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Independent positions and their centres."""
        bounds = np.linspace(self._low, self._high, 4001, axis=1)[:, :, 0]
        mass = np.exp(self._base((bounds[:, 1:] + bounds[:, :-1]) / 2))[..., 0]
        running = np.pad(mass.cumsum(axis=1), ((0, 0), (1, 0)))
        uniform = self.pooled(rng.random((*self._pool.shape, count)))
        centre = np.array(
            [np.interp(u * r[-1], r, b[:, 0]) for u, r, b in zip(uniform, running, bounds)]
        )
        np.copyto(centre[TAU], self._anchor, where=self._shared[TAU])
        away = self._spread * ndtri(rng.uniform(*self._cumulative(centre)))
        position = np.where(self._shared, centre + away, centre) * self._space.free
        if self._thickness is not None:
            position[MU] = (self._anchored(position, centre) + away)[MU] * self._space.free[MU]
        return position, centre


def prior_draws(model: StoredFit, count: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Independent draws (count, layer) of each parameter from the prior that a model had."""
    space = Space(model.settings, model.parent, span_of(model.sites), model.micro_range)
    position, _ = Prior(model.settings, space).draw(count, rng)
    return {name: values.T for name, values in space.named(position).items()}
