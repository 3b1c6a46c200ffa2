"""Redraw each site's whole reading, given all other sites: an exact Gibbs step.

Slots hold the current unlogged contacts and fresh points of density q. Weighing an edge into a
slot by ``1 / (points * q)`` makes the choice of a path through the graph a Gibbs step on the model
extended by the unused points (Carlin and Chib's pseudo-priors). Weights are kept as logs, since
close neighbours make them underflow.

For the nine edges that ``graph`` lists, let the neighbours give each layer's W the mean m and the
deviation s, and let w(z) be the W of a thickness z, as a score ``(W - m) / s``. The weights are:

    edges 0, 3, 5   ABSENT       Phi(w(0))
    edge  1         EXACT        phi(w(d)) / s * dW/dz / (points * q(d))
    edges 2, 6      UNFINISHED   1 - Phi(w(2)), and for edge 8, 1 - Phi(w(2 - d))
    edges 4, 7      UNSEEN       1

The backward pass sums, for each stage, the products along all paths from it. The forward pass
then draws an edge out of each stage that it meets, in proportion to the paths that start with it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from ...fallbacks import ndtri_exp
from ..model.space import Values
from .graph import Batch, Graph
from .neighbours import Colouring, Conditionals
from .state import EXACT, State

_NEVER = -1e30  # the log weight of an impossible edge: finite, so that differences stay numbers
_SLIVER = 1e-10  # thinner layers than this cannot be told from a difference of depths
_MARGIN = 1e-8  # a fresh point keeps this share of its segment clear at both ends


class Weights(NamedTuple):
    """All that the neighbours have no say in, for each edge."""

    value: np.ndarray  # the W that gives the edge's thickness
    scale: np.ndarray  # 1 / the conditional standard deviation
    constant: np.ndarray  # the log weight, but for its Gaussian term
    half: np.ndarray  # 1/2 for EXACT edges, else 0


class Surroundings(NamedTuple):
    """What stays the same while readings are redrawn."""

    colouring: Colouring
    ground: np.ndarray  # (site,)
    level: np.ndarray  # (layer,)
    values: Values
    factor: np.ndarray  # (site, 1 + neighbour, field)


def redraw_readings(
    state: State, graph: Graph, around: Surroundings, likeness: np.ndarray | None = None
) -> None:
    """One sweep over all sites. ``likeness`` (edge,) is a further log weight, that of the rows."""
    sites, layers, chains = state.kind.shape
    given = Conditionals(around.colouring, around.factor, state.latent)
    depth, weights = _weigh(state, graph, around, given.sd)
    if likeness is not None:
        np.add(weights.constant, likeness, out=weights.constant)
    chosen = np.empty((sites, layers * chains), dtype=np.intp)
    for colour, batch in zip(around.colouring.colours, graph.batches):
        mean = given.mean(colour)
        edge, score = _redraw(batch, weights, mean.ravel(), state.rng, chains)
        given.put(colour, mean + score.reshape(mean.shape) * given.sd.take(colour.sites, axis=0))
        chosen[colour.sites] = edge.reshape(mean.shape)
    chosen = chosen.reshape(state.kind.shape)
    state.kind = graph.kind[chosen]
    state.depth[:, 1:] = depth[graph.base[chosen]]


def _place_slots(state: State, graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """Each node's depth, and ``-log(points * q)`` at slots.

    q picks a segment of the run, so that short gaps get their turn, and then follows the arcsine
    law, which also offers the thin layers that beta > 1 makes likely.
    """
    slots, depth = graph.slots, graph.depth.copy()
    pick = state.rng.random(slots.node.shape) * slots.segments
    upper = slots.first + pick.astype(np.intp)
    share = np.clip(np.sin(np.pi / 2 * (pick % 1)) ** 2, _MARGIN, 1 - _MARGIN)
    point = depth[upper] + share * (depth[upper + 1] - depth[upper])

    current = state.depth[:, 1:].ravel()[slots.cell]
    inside = (current > depth[slots.first]) & (current < depth[slots.first + slots.segments])
    held = np.flatnonzero(inside & (state.kind.ravel()[slots.cell] == EXACT))
    point[0, held], upper[0, held] = current[held], slots.first[held]
    while len(held := held[depth[upper[0, held] + 1] < current[held]]):
        upper[0, held] += 1

    spread = np.maximum((point - depth[upper]) * (depth[upper + 1] - point), _SLIVER**2)
    node, log_spacing = slots.node, np.zeros(len(depth))
    log_spacing[node] = np.log(np.pi / len(node) * slots.segments * np.sqrt(spread))
    depth[node] = point
    return depth, log_spacing


def _weigh(
    state: State, graph: Graph, around: Surroundings, sd: np.ndarray
) -> tuple[np.ndarray, Weights]:
    """Fill the slots; gives each node's depth, and the weights for this ``sd`` (site, field).

    It is ``equation`` in logarithms, with all that it can worked out per cell and not per edge.
    """
    depth, log_spacing = _place_slots(state, graph)
    ground, level, values = around.ground, around.level, around.values

    def per_cell(array: np.ndarray) -> np.ndarray:
        return np.broadcast_to(array, (len(ground), *values.tau.shape)).ravel()

    top, scale = depth[graph.top], (1 / sd).ravel()[graph.cell]
    threshold = values.tau - values.gamma * (ground[:, None, None] - level[:, None])
    value = threshold.ravel()[graph.cell] + per_cell(values.gamma)[graph.cell] * top

    edge = graph.present
    cell, base, top = graph.cell[edge], graph.base[edge], top[edge]
    thickness, exact = depth[base] - top, graph.kind[edge] == EXACT
    possible = (top >= graph.ceiling) & ((thickness > _SLIVER) | ~exact)
    log_thickness = np.log(np.maximum(thickness, 1e-300))
    power = per_cell(1 / values.beta)[cell]
    log_excess = (log_thickness - per_cell(np.log(values.mu))[cell]) * power
    value[edge] += np.exp(np.maximum(log_excess, -300))
    # dU/dZ = U / (beta * Z)
    density = log_excess - log_thickness + np.log(power * scale[edge] / np.sqrt(2 * np.pi))
    constant = np.zeros(len(value))
    constant[edge] = np.where(possible, exact * (density + log_spacing[base]), _NEVER)
    return depth, Weights(value, scale, constant, (graph.kind == EXACT) * 0.5)


def _redraw(
    batch: Batch, weights: Weights, mean: np.ndarray, rng: np.random.Generator, chains: int
) -> tuple[np.ndarray, np.ndarray]:
    """The chosen edge and the standardised W of each of the batch's cells."""
    score, weight = _edge_weights(batch, weights, mean)
    total, below = _sum_paths(batch, weight)
    path = _draw_path(batch, total, below, rng)
    edge = path.reshape(len(path), -1, chains).transpose(1, 0, 2).ravel()
    # Hidden values follow the normal law on their side of the bound, whose mass is the weight.
    score, hidden = score[edge], np.flatnonzero(weights.half[batch.edges][edge] == 0)
    log_mass = weight[edge[hidden]] - weights.constant[batch.edges][edge[hidden]]
    log_quantile = log_mass - rng.standard_exponential(len(hidden))
    score[hidden] = batch.side[edge[hidden]] * ndtri_exp(log_quantile)
    return edge + batch.edges.start, score


def _edge_weights(
    batch: Batch, weights: Weights, mean: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each edge's standardised value and log weight."""
    own = batch.edges
    score = (weights.value[own] - mean[batch.cell]) * weights.scale[own]
    weight = weights.constant[own] - weights.half[own] * score * score
    weight[batch.bounded] += _log_mass((score * batch.side)[batch.bounded])
    return score, weight


def _log_mass(score: np.ndarray) -> np.ndarray:
    """``log_ndtr``, in a third of its time."""
    log_mass = np.log(ndtr(np.maximum(score, -30)))
    far = np.flatnonzero(score < -30)
    log_mass[far] = log_ndtr(score[far])
    return log_mass


def _sum_paths(batch: Batch, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log weight of all paths that start with each edge, and of all from each stage."""
    below = np.zeros(len(batch.first_edge) + 1)
    total, reduce = weight.copy(), np.logaddexp.reduceat
    for edges, stages, target, starts in reversed(batch.steps):
        part = total[edges]
        part += below[target]
        below[stages] = reduce(part, starts)
    return total, below


def _draw_path(
    batch: Batch, total: np.ndarray, below: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Edges (layer, site x chain), drawn from the top down."""
    # Each stage's edges share one holder of this running sum, so a search draws among them.
    # Dividing by the sum mends the rounding of very large log weights.
    share = np.exp(np.maximum(total - below[batch.origin], -100))
    running = (share / np.bincount(batch.origin, share)[batch.origin]).cumsum()
    before = np.concatenate([[0], running])[batch.first_edge]
    onward, search = before.take(batch.target, mode="clip"), running.searchsorted
    start = before[batch.steps[0][1]]
    path = []
    for uniform in rng.uniform(1e-7, 1 - 1e-7, (len(batch.steps), len(start))):
        edge = search(start + uniform)
        start = onward[edge]
        path.append(edge)
    return np.array(path)
