"""The ground at a few points between the boreholes, as each chain has it.

A fit looks at it again and again, so it must cost little at any size of site. Each *probe* is
therefore drawn given only its nearest sites and earlier probes, which is sequential Gaussian
simulation. Each half of each chain takes the same random numbers, so what differs is the chains.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..model.covariance import JITTER, Covariances
from ..model.equation import lay
from ..model.kernels import isotropic
from ..model.stored import StoredFit
from ..numerics.patches import spacing

#: There are two sets of so many: one spread evenly over the site, and one as the boreholes are.
PROBES = 64
_SAMPLES = 1024  # over all chains
_NEIGHBOURS = 8
_RANGE_STEP = 1.4  # ranges are rounded to its powers, so that there are few systems to solve
_CANDIDATES = 30  # places tried for each probe
_REACH = 0.04  # of the site's diagonal: how far from a borehole a probe may lie, if they are close


class Probed(NamedTuple):
    """Samples of a chain are in the order of its draws."""

    xy: np.ndarray  # (probe, 2)
    bases: np.ndarray  # (layer, chain, sample, probe): depths, cut at ``depth``
    depth: float  # that of the model or, if less, of the deepest log


def probe(model: StoredFit) -> Probed:
    """Realisations at the probes, from draws that are evenly spaced along each chain."""
    chains, draws, _, layers = model.latent.shape
    samples, rng = 2 * max(16, _SAMPLES // chains // 2), np.random.default_rng(0)
    taken = np.arange(samples) * draws // samples
    parameters = {name: values[:, taken] for name, values in model.parameters.items()}
    parameters["alpha"] = _RANGE_STEP ** np.round(np.log(parameters["alpha"]) / np.log(_RANGE_STEP))
    xy = _places(model.boreholes.xy, rng)
    scores = np.tile(rng.standard_normal((len(xy), 1, samples // 2, layers), np.float32), (2, 1))
    latent = _latent(model, xy, taken, Covariances.of(parameters, model.micro_range), scores)

    distance, nearest = cKDTree(model.sites).query(xy, list(range(1, min(4, len(model.sites)) + 1)))
    ground = np.average(model.ground[nearest], axis=1, weights=1 / (distance + 1e-6) ** 2)

    def own(layer: int, top: np.ndarray) -> np.ndarray:
        values = {name: values[..., layer, None] for name, values in parameters.items()}
        return lay(latent[layer], top, ground - model.level[layer], values)

    depth = float(min(model.max_depth, model.boreholes.depth.max()))
    bases, top = np.empty(latent.shape, np.float32), np.zeros(latent.shape[1:], np.float32)
    confined = model.frame.confine(own)
    with np.errstate(over="ignore"):  # a stack that runs away is cut
        for layer in range(layers):
            top = np.fmin(top + confined(layer, top), np.float32(depth), out=bases[layer])
    return Probed(xy, bases, depth)


def _places(boreholes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Points near boreholes. The second set crowds where they do, as that ground matters most."""
    reach = max(1.5 * spacing(boreholes), _REACH * np.hypot(*np.ptp(boreholes, axis=0))) or 30.0
    count = PROBES * _CANDIDATES
    offset = reach * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    tried = boreholes[rng.integers(len(boreholes), size=count)] + np.c_[offset.real, offset.imag]
    crowd = cKDTree(boreholes).query_ball_point(tried, reach * 1.001, return_length=True)
    chance = 1 / crowd[PROBES:]
    even = rng.choice(tried[PROBES:], PROBES, replace=False, p=chance / chance.sum())
    return np.vstack([even, tried[:PROBES]])


def _latent(
    model: StoredFit,
    xy: np.ndarray,
    taken: np.ndarray,
    covariances: Covariances,
    scores: np.ndarray,
) -> np.ndarray:
    """W (layer, chain, sample, probe) for normal ``scores`` (probe, 1, sample, layer)."""
    sites, probes = (
        isotropic(points - xy[0], model.settings.azimuth, model.settings.anisotropy)
        for points in (model.sites, xy)
    )
    count = min(_NEIGHBOURS, len(sites))
    used = np.unique(cKDTree(sites).query(probes, count)[1])
    points = np.vstack([probes, sites[used]])
    distance = cdist(probes, points)
    distance[np.triu_indices(len(probes))] = np.inf
    near = np.argsort(distance, axis=1, kind="stable")[:, :count]
    weights, sd, kind = _kriging(points[np.c_[: len(probes), near]], covariances)

    shape = (len(model.latent), *scores.shape[2:])
    known = np.empty((len(points), *shape), np.float32)
    known[len(probes) :] = np.moveaxis(model.latent[:, taken[:, None], used], 2, 0)
    fields = known.reshape(len(points), -1)
    for row, own in enumerate(near):
        fields[row] = np.einsum("fk,kf->f", weights[row].take(kind, axis=0), fields[own])
        known[row] += sd[row].take(kind).reshape(shape) * scores[row]
    return np.ascontiguousarray(known[: len(probes)].transpose(3, 1, 2, 0))


def _kriging(
    groups: np.ndarray, covariances: Covariances
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights (probe, kind, neighbour), deviations (probe, kind), and each field's kind.

    ``groups`` (probe, 1 + neighbour, 2) has each probe before its neighbours.
    """
    distance = np.linalg.norm(groups[:, :, None] - groups[:, None], axis=-1)
    kind, jitter = np.empty(len(covariances.alpha), np.intp), JITTER * np.eye(groups.shape[1] - 1)
    weights, variances = [], []
    for number, (fields, matrix) in enumerate(covariances.matrices(distance)):
        kind[fields] = number
        weights.append(np.linalg.solve(matrix[:, 1:, 1:] + jitter, matrix[:, 1:, :1])[..., 0])
        variances.append(1 - np.einsum("pk,pk->p", weights[-1], matrix[:, 0, 1:]))
    sd = np.sqrt(np.maximum(np.stack(variances, axis=1), 0))
    return np.stack(weights, axis=1).astype(np.float32), sd.astype(np.float32), kind
