"""Metropolis moves of whole layers: their parameters, and their hidden values.

Given the readings, layers are independent, so all units of all chains move at once and each is
accepted on its own.
"""

from __future__ import annotations

import numpy as np

from ..space import COORDINATES
from .hidden import Readings, decode, encode
from .problem import Workspace
from .state import State


class LayerMoves:
    """A run of moves under one set of readings. They change the state in place."""

    def __init__(self, state: State, work: Workspace) -> None:
        self.state, self.work = state, work
        self.readings = Readings(state.depth, state.kind, work.ground, state.level)
        values = work.space.values(state.position)
        self.factor = work.table.take(values.entry.ravel())
        self.latent = state.latent.reshape(len(state.latent), -1)
        bounds = self.readings.bounds(values)
        self.log_quantile, self.log_weight = encode(work.network, self.factor, bounds, self.latent)
        # A move that hides an exact value needs a quantile for it; until then it is free.
        fresh = -state.rng.standard_exponential(self.latent.shape)
        np.copyto(self.log_quantile, fresh, where=bounds.exact)

    def walk(self) -> np.ndarray:
        """A random-walk step of the parameters; gives whether each (unit, chain) moved."""
        state, space = self.state, self.work.space
        units, chains = state.position.shape[1:]
        noise = state.rng.standard_normal((units, COORDINATES, chains))
        # Steps of varied length get over the cliffs between the entries of a table.
        length = np.exp(state.stride[:, None] + 0.4 * state.rng.standard_normal((units, chains)))
        step = (np.linalg.cholesky(state.covariance) @ noise).transpose(1, 0, 2) * length
        proposal = space.sheared(space.sheared(state.position, 1) + step * space.free, -1)
        return self.propose(proposal, 0.0)

    def propose(self, proposal: np.ndarray, log_hastings: np.ndarray | float) -> np.ndarray:
        """Accept or refuse new parameters, with the hidden values following them."""
        state, work = self.state, self.work
        inside = work.space.inside(proposal)
        proposal = np.where(inside, proposal, state.position)
        values = work.space.values(proposal)
        factor = work.table.take(values.entry.ravel())
        latent, log_weight = decode(
            work.network, factor, self.readings.bounds(values), self.log_quantile
        )
        gain = np.nan_to_num(log_weight - self.log_weight, nan=-1e300, neginf=-1e300)
        log_ratio = work.members @ gain.reshape(values.tau.shape) + log_hastings
        log_ratio += work.prior.log_density(proposal, state.centre)
        log_ratio -= work.prior.log_density(state.position, state.centre)
        accepted = inside & (log_ratio > -state.rng.standard_exponential(inside.shape))
        state.position = np.where(accepted, proposal, state.position)
        self._keep(accepted[work.space.unit].ravel(), latent, log_weight)
        return accepted

    def shake(self) -> np.ndarray:
        """Redraw a share of the quantiles; gives whether each (layer, chain) moved."""
        state, work = self.state, self.work
        values = work.space.values(state.position)
        share = np.repeat(np.exp(state.shake), state.latent.shape[2])
        uniform = 1 - state.rng.random(self.latent.shape)
        log_quantile = np.where(uniform < share, np.log(uniform / share), self.log_quantile)
        factor = work.table.take(values.entry.ravel())
        latent, log_weight = decode(
            work.network, factor, self.readings.bounds(values), log_quantile
        )
        accepted = log_weight - self.log_weight > -state.rng.standard_exponential(len(share))
        np.copyto(self.log_quantile, log_quantile, where=accepted)
        self._keep(accepted, latent, log_weight)
        return accepted.reshape(values.tau.shape)

    def _keep(self, accepted: np.ndarray, latent: np.ndarray, log_weight: np.ndarray) -> None:
        np.copyto(self.latent, latent, where=accepted)
        np.copyto(self.log_weight, log_weight, where=accepted)
