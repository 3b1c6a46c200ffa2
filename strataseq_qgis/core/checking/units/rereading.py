"""Each coded log read again without its codes: from its facies, and the sites round it.

It is the sampler's step for one log, summed over all readings instead of drawn, and averaged over
a few of the fit's draws. Those draws have seen the codes, so it leans towards them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import log_ndtr, logsumexp

from ...fitting.model import Model
from ...model.equation import excess_of, log_jacobian, threshold_of
from ...model.kernels import correlation, isotropic
from ...progress import Progress
from ...sampler.paths import TOUCHING
from .rows import LogStretch, merged

_DRAWS, _NEIGHBOURS = 24, 16
_MOST_ROWS = 60  # in a longer log, like rows are taken as one
_GAP_STEPS = 6  # a gap is cut into so many, for contacts to lie in it
_ANY_FACIES, _UNLISTED = 0.1, 1e-5  # rows that each facies is granted in a unit beforehand
_NEVER = -1e30
_STATUS = "Comparing each log with its neighbours"


class _Fields(NamedTuple):
    """Of the whole units, in the draws that are used."""

    parameters: dict[str, np.ndarray]  # each (draw, unit)
    mean: np.ndarray  # (draw, unit, borehole): of W, given the other sites
    sd: np.ndarray


def reread(
    model: Model, rows: Sequence[LogStretch], described: bool, progress: Progress
) -> Iterator[LogStretch]:
    """The rows of each log that has codes, with the probabilities that they would have without.

    ``rows`` are those of ``row_units``. Edits still hold. Facies count if they are ``described``.
    """
    logs: dict[int, list[LogStretch]] = defaultdict(list)
    for row in rows:
        logs[row.borehole].append(row if described else row._replace(facies=()))
    for hole, log in logs.items():
        if len(log) > _MOST_ROWS:
            logs[hole] = merged(log, lambda row: (row.facies, row.code, row.edit))
    coded = [hole for hole, log in logs.items() if any(row.code for row in log)]
    if not coded or len(model.sites) < 2:
        return
    fields = _given_neighbours(model, progress)
    tallies = {hole: _tally(model, log) for hole, log in logs.items()}
    everywhere = np.sum(list(tallies.values()), axis=0)
    for done, hole in enumerate(coded):
        progress(0.5 + 0.5 * done / len(coded), _STATUS)
        depths, places, running, ending = _row_weights(model, logs[hole], everywhere, tallies[hole])
        edges = _field_weights(model, fields, hole, depths)
        edges += (running + ending)[:, None, :] - running[:, :, None]
        _hold_edits(edges, model, logs[hole], places)
        for row, shares in zip(logs[hole], _segment_units(edges)[places]):
            yield row._replace(by_chain=shares[None])


def _given_neighbours(model: Model, progress: Progress) -> _Fields:
    own, (chains, draws) = list(model.frame.closing), model.latent.shape[:2]
    used = np.divmod(np.linspace(0, chains * draws - 1, _DRAWS).round().astype(np.intp), draws)
    parameters = {name: values[used][:, own] for name, values in model.parameters.items()}
    latent = model.latent[used][..., own]
    xy = isotropic(model.sites - model.sites[0], model.settings.azimuth, model.settings.anisotropy)
    holes = xy[: len(model.boreholes)]
    near = cKDTree(xy).query(holes, min(_NEIGHBOURS + 1, len(xy)))[1]  # itself first
    distance = np.linalg.norm(xy[near][:, :, None] - xy[near][:, None], axis=-1)
    mean, sd = np.empty((2, _DRAWS, len(own), len(holes)))
    for draw, unit in np.ndindex(_DRAWS, len(own)):
        progress(0.5 * draw / _DRAWS, _STATUS)
        alpha, nu, micro = (parameters[name][draw, unit] for name in ("alpha", "nu", "micro"))
        matrix = correlation(distance, alpha, nu, micro, model.micro_range)
        matrix += 1e-9 * np.eye(near.shape[1])
        weights = np.linalg.solve(matrix[:, 1:, 1:], matrix[:, 1:, :1])[..., 0]
        mean[draw, unit] = (weights * latent[draw, near[:, 1:], unit]).sum(axis=1)
        sd[draw, unit] = np.sqrt(np.maximum(1 - (weights * matrix[:, 1:, 0]).sum(axis=1), 1e-9))
    return _Fields(parameters, mean, sd)


def _tally(model: Model, log: Sequence[LogStretch]) -> np.ndarray:
    """What the log gives each unit (unit, facies + 2): rows of each facies, bounds, and metres."""
    tally = np.zeros((len(model.units), len(model.facies) + 2))
    for above, row in zip([None, *log], log):
        if row.facies and row.facies[0] in model.facies:
            tally[:, model.facies.index(row.facies[0])] += row.probability
        if above:
            tally[:, -2] += np.minimum(above.probability, row.probability)
        tally[:, -1] += row.length * row.probability
    return tally


def _row_weights(
    model: Model, log: Sequence[LogStretch], everywhere: np.ndarray, own: np.ndarray
) -> tuple[np.ndarray, list[int], np.ndarray, np.ndarray]:
    """The weights of ``sampler.contacts.makeup``, with theta and lambda from the other logs.

    Gives the depths (node,) at which a contact may lie, the node at each row's top, and the log
    weights (unit, node) of passing all above a node and of ending there.
    """
    tally = np.maximum(everywhere - own, 0)
    listed = [[not u.facies or name in u.facies for name in model.facies] for u in model.column]
    counts = tally[:, :-2] + np.where(listed, _ANY_FACIES, _UNLISTED)
    log_share = np.log(counts / counts.sum(axis=1, keepdims=True))
    rate = (1 + tally[:, -2]) / (np.mean([row.length for row in log]) + tally[:, -1])
    nothing, bound = np.zeros(len(rate)), np.log(rate)
    depths, places, passing, ending = [0.0], [], [nothing], [nothing]
    for row in log:
        if (gap := row.top - depths[-1]) > TOUCHING:
            depths += np.linspace(depths[-1], row.top, _GAP_STEPS + 1)[1:].tolist()
            passing += [nothing] * (_GAP_STEPS - 1) + [bound]
            ending += [nothing + np.log(gap / _GAP_STEPS)] * (_GAP_STEPS - 1) + [-bound]
        places.append(len(depths) - 1)
        depths.append(row.bottom)
        known = row.facies and row.facies[0] in model.facies
        share = log_share[:, model.facies.index(row.facies[0])] if known else nothing
        passing.append(share - rate * row.length + bound)
        ending.append(-bound)
    return np.array(depths), places, np.cumsum(passing, axis=0).T, np.transpose(ending)


def _field_weights(model: Model, fields: _Fields, hole: int, depths: np.ndarray) -> np.ndarray:
    """The log weight (draw, unit, top, base) of each unit's thickness between two nodes."""
    tau, gamma, mu, beta = (
        fields.parameters[name][..., None, None] for name in ("tau", "gamma", "mu", "beta")
    )
    mean, sd = fields.mean[..., hole, None, None], fields.sd[..., hole, None, None]
    level, thickness = model.level[list(model.frame.closing)], depths - depths[:, None]
    relief = model.ground[hole] - depths[:, None] - level[:, None, None]
    excess = excess_of(np.maximum(thickness, 0), mu, beta)
    score = (threshold_of(tau, gamma, relief) + excess - mean) / sd
    weight = log_jacobian(np.where(thickness > 0, thickness, 1), mu, beta)
    weight -= score**2 / 2 + np.log(sd * np.sqrt(2 * np.pi))
    nodes = np.arange(len(depths))
    weight[..., nodes, nodes] = log_ndtr(score[..., nodes, nodes])  # it is absent
    weight[..., -1] = log_ndtr(-score[..., -1])  # it goes on below the log
    weight[..., -1, -1] = 0  # it lies below the log
    weight[:, -1] = np.where(nodes == nodes[-1], 0, _NEVER)  # the last unit takes what is left
    return np.where(thickness < 0, _NEVER, weight)


def _hold_edits(
    edges: np.ndarray, model: Model, log: Sequence[LogStretch], places: Sequence[int]
) -> None:
    for row, node in zip(log, places):
        if row.edit:
            others = [name != row.edit for name in model.units]
            edges[:, others, : node + 1, node + 1 :] = _NEVER


def _segment_units(edges: np.ndarray) -> np.ndarray:
    """The probability (segment, unit) from the log weights (draw, unit, top, base) of all paths."""
    draws, units, nodes, _ = edges.shape
    above, below = np.full((2, units + 1, draws, nodes), _NEVER)
    above[0, :, 0] = below[-1, :, -1] = 0
    for upper, lower in zip(range(units), reversed(range(units))):
        above[upper + 1] = logsumexp(above[upper][:, :, None] + edges[:, upper], axis=1)
        below[lower] = logsumexp(edges[:, lower] + below[lower + 1][:, None], axis=2)
    total = above + below
    tops = np.exp(total - logsumexp(total, axis=2, keepdims=True)).mean(axis=1)
    started = tops.cumsum(axis=1)[:, :-1]  # (unit + 1, segment)
    return np.clip(-np.diff(started, axis=0), 0, 1).T
