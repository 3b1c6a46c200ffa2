"""What each unit is made of, and so how well a run of rows suits it.

Inside a unit, new rows start at the rate lambda per metre, and each has a facies drawn with the
shares theta. So a row weighs ``theta[unit, facies] * exp(-lambda[unit] * length)``, and each bound
between rows inside the unit weighs ``lambda[unit]``. Given the readings, theta is Dirichlet and
lambda is gamma. They are drawn afresh before each redrawing, so the state need not hold them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from ..graph import Graph
from ..paths import GAP
from ..state import UNFINISHED, State
from .rows import RowLog

#: A row of a facies that its unit may not hold weighs exp(-(first + second * length / scale)).
#: If that did not grow with the length, a thick rock could go to the sand above it for one fine.
UNLISTED = (10.0, 2.0)
_STRICT = 100  # times as much early in the warm-up, when wild parameters could outweigh it


class Makeup(NamedTuple):
    """The priors of theta and lambda."""

    concentration: np.ndarray  # (unit, facies); 0 where the unit may not hold the facies
    scale: float  # the mean length of a row; lambda is exponential with the mean 1 / scale


class RowWeights:
    """The segments of all logs, end to end. Each log is closed by one more, of no length."""

    def __init__(self, logs: Sequence[RowLog], makeup: Makeup) -> None:
        self.makeup, counts = makeup, [len(log.depths) for log in logs]
        self.first = np.cumsum([0, *counts])  # (site + 1,) each log's first segment
        self._site = np.repeat(np.arange(len(logs)), counts)
        self._top = np.concatenate([log.depths for log in logs])
        facies = np.concatenate([(*log.facies, GAP) for log in logs])
        self._length = np.diff(self._top, append=0) * (facies != GAP)
        self._inner = np.ones(len(facies), dtype=bool)  # whether its top is a bound between rows
        self._inner[self.first[:-1]] = self._inner[self.first[1:] - 1] = False
        self._facies, self._described = np.maximum(facies, 0), facies >= 0
        rows = np.flatnonzero(self._described)
        shape = makeup.concentration.shape[1], len(facies)
        self._members = sparse.csr_matrix((np.ones(len(rows)), (facies[rows], rows)), shape)
        self._leaning = np.zeros((len(facies), len(makeup.concentration), 1))
        for first, log in zip(self.first, logs):
            if log.leaning:
                self._leaning[first : first + len(log.leaning), :, 0] = log.leaning

    def draw(self, state: State) -> tuple[np.ndarray, np.ndarray]:
        """log theta (facies, unit, chain) and lambda (unit, chain), given the readings."""
        units, chains = state.kind.shape[1:]
        bases, top = state.depth[self._site, 1:], self._top[:, None, None]
        # Depths cannot tell the unit of an outcrop, which has no length.
        ended = (state.kind < UNFINISHED).sum(axis=1)[self._site]
        unit = np.minimum((bases <= top).sum(axis=1), ended)
        inside = unit[:, None] == np.arange(units)[:, None]  # (segment, unit, chain)
        within = self._inner[:, None] & (bases != top).all(axis=1)
        bounds, metres = (
            (inside & within[:, None]).sum(axis=0),
            np.tensordot(self._length, inside, 1),
        )
        counts = (self._members @ inside.reshape(len(inside), -1)).reshape(-1, units, chains)

        prior = self.makeup.concentration.T[..., None]
        shape = np.where(prior > 0, prior + counts, 1)
        # A gamma variate of small shape underflows, and this form of its logarithm does not.
        log_share = (
            np.log(state.rng.gamma(shape + 1)) - state.rng.standard_exponential(shape.shape) / shape
        )
        log_share = np.where(prior > 0, log_share, -np.inf)
        rate = state.rng.gamma(1 + bounds) / (self.makeup.scale + metres)
        return log_share - logsumexp(log_share, axis=0), rate

    def running(self, log_share: np.ndarray, rate: np.ndarray, strict: bool) -> np.ndarray:
        """The log weight (segment, unit, chain) of all earlier segments, each with its bound."""
        length = self._length[:, None, None]
        unlisted = -(UNLISTED[0] + UNLISTED[1] * length / self.makeup.scale) * (
            _STRICT if strict else 1
        )
        share = log_share[self._facies]
        share = np.where(np.isfinite(share), share, unlisted) * self._described[:, None, None]
        weight = share + self._leaning - rate * length + np.log(rate)
        return weight.cumsum(axis=0) - weight

    def on(self, graph: Graph) -> EdgeRows:
        """Which segments the edges of a graph of these logs span."""
        units, slots = len(self.makeup.concentration), graph.slots
        is_bound = np.ones(len(graph.depth), dtype=bool)
        is_bound[slots.node] = False
        chains = int(is_bound.sum() // self.first[-1])
        segment = (is_bound.cumsum() - 1) % self.first[-1]
        segment[slots.node] = segment[slots.first]  # a gap weighs nothing, so its top will do
        field = graph.cell % (units * chains)
        top, base = (segment[node] * units * chains + field for node in (graph.top, graph.base))
        return EdgeRows(self, top, base, field, is_bound[graph.base] & (graph.top != graph.base))


class EdgeRows(NamedTuple):
    """Arrays (edge,) that turn the running weights into those of a graph's edges."""

    rows: RowWeights
    top: np.ndarray  # a flat index into (segment, unit, chain)
    base: np.ndarray
    field: np.ndarray  # a flat index into (unit, chain)
    at_bound: np.ndarray  # whether it ends at a bound, which then is not inside the unit

    def likeness(self, log_share: np.ndarray, rate: np.ndarray, strict: bool = False) -> np.ndarray:
        """The log weight (edge,) of the rows that each edge gives to its unit."""
        running = self.rows.running(log_share, rate, strict).ravel()
        return (
            running[self.base]
            - running[self.top]
            - np.log(rate).ravel()[self.field] * self.at_bound
        )
