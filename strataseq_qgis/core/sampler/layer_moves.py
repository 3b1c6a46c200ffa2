"""Metropolis moves of whole layers: their parameters and their hidden values.

Given the readings, layers are independent, so all holders of all chains move at once and each is
accepted on its own.
"""

from __future__ import annotations

import numpy as np

from ..model.space import ALPHA, NU
from .hidden import Readings, decode, encode
from .problem import Workspace
from .state import State
from .walk import propose_walk

_JUMP_SD = 1.5  # places in the table of ranges


class LayerMoves:
    """A run of moves that share their quantiles. They change the state in place."""

    def __init__(self, state: State, work: Workspace) -> None:
        self.state, self.work = state, work
        self.readings = Readings(state.depth, state.kind, work.ground, work.level)
        values = work.space.values(state.position)
        factor = work.table.take(values.entry.ravel())
        self.latent = state.latent.reshape(len(state.latent), -1)
        bounds = self.readings.bounds(values)
        self.log_quantile, self.log_weight = encode(work.network, factor, bounds, self.latent)

    def walk(self) -> np.ndarray:
        """A step of all parameters at once; gives whether each (holder, chain) moved."""
        return self._propose(*propose_walk(self.state, self.work.space, self.work.prior))

    def jump(self) -> np.ndarray:
        """Another smoothness, with about the range that keeps neighbours as correlated as they are.

        Among close boreholes that range is too far off for a random walk to find.
        """
        state, space = self.state, self.work.space
        old, new = state.position, state.position.copy()
        kinds = space.high[NU]
        new[NU] = (old[NU] + state.rng.integers(1, kinds, old[NU].shape)) % kinds
        noise = state.rng.standard_normal(old[NU].shape) * space.free[ALPHA]
        new[ALPHA] = (space.matched(old, new[NU]) + _JUMP_SD * noise) * space.free[ALPHA]
        back = (old[ALPHA] - space.matched(new, old[NU])) * space.free[ALPHA] / _JUMP_SD
        return self._propose(new, (noise**2 - back**2) / 2)

    def _propose(self, proposal: np.ndarray, log_hastings: np.ndarray) -> np.ndarray:
        state, space, prior = self.state, self.work.space, self.work.prior
        inside = space.inside(proposal)
        proposal = np.where(inside, proposal, state.position)
        latent, log_weight, gain = self._follow(proposal)
        log_ratio = self.work.members @ gain + prior.log_density(proposal, state.centre)
        log_ratio += log_hastings - prior.log_density(state.position, state.centre)
        accepted = inside & (log_ratio > -state.rng.standard_exponential(inside.shape))
        state.position = np.where(accepted, proposal, state.position)
        self._keep(accepted[space.holder].ravel(), latent, log_weight)
        return accepted

    def shift(self, coordinate: int) -> np.ndarray:
        """Move one coordinate of all holders along with its centre; gives whether each chain moved.

        Singly, the holders hold their centre in place and it holds them. They keep their quantiles
        round it: with equal steps for all, one of many would always be at a limit, and bar the way.
        """
        state, space, prior = self.state, self.work.space, self.work.prior
        step = np.zeros(state.position.shape)
        step[coordinate] = np.exp(state.shift[coordinate]) * state.rng.normal(size=step.shape[2])
        centre = state.centre + step + space.drag(step)
        inside = space.inside(centre).all(axis=0)
        centre = np.where(inside, centre, state.centre)
        proposal, log_jacobian = prior.carried(state.position, state.centre, centre)
        inside &= space.inside(proposal).all(axis=0)
        proposal = np.where(inside, proposal, state.position)
        centre = np.where(inside, centre, state.centre)
        latent, log_weight, gain = self._follow(proposal)
        log_ratio = gain.sum(axis=0) + prior.log_joint(proposal, centre) + log_jacobian
        log_ratio -= prior.log_joint(state.position, state.centre)
        accepted = inside & (log_ratio > -state.rng.standard_exponential(inside.shape))
        state.position = np.where(accepted, proposal, state.position)
        state.centre = np.where(accepted, centre, state.centre)
        self._keep(np.tile(accepted, len(gain)), latent, log_weight)
        return accepted

    def _follow(self, position: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """W and its log weight under a proposal, and the gain (layer, chain) in that weight."""
        work, values = self.work, self.work.space.values(position)
        factor = work.table.take(values.entry.ravel())
        latent, log_weight = decode(
            work.network, factor, self.readings.bounds(values), self.log_quantile
        )
        gain = np.nan_to_num(log_weight - self.log_weight, nan=-1e300, neginf=-1e300)
        return latent, log_weight, gain.reshape(values.tau.shape)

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
