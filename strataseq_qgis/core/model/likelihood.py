"""The complete-data log-likelihood of kept draws, and the draw that has the highest.

For each layer it is the density of the thicknesses that the draw gives it in the boreholes, times
the probability, given those, of its absence elsewhere. Where a log ends inside a layer, that layer
counts as at least so thick, and those below it do not count; the base of a unit ends its
layers in the same way. Densities are per metre.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..numerics.orthant import ABOVE, BELOW, EXACT, UNSEEN, censored_log_density
from ..progress import Progress, silent
from .equation import UnitFrame, excess_of, log_jacobian, stack, threshold_of
from .kernels import correlation, isotropic
from .stored import StoredFit, log_ends

#: Beyond this many sites, each block of them is conditioned only on the nearest earlier sites.
DENSE_SITES = 150
_BLOCK, _HALO = 48, 48
_BATCH_ENTRIES = 1_000_000  # of the matrices held at once
_SCREENING_WORK = 150_000_000  # matrix entries, over all the draws that most_likely_draw tries
_FINALISTS = 8
_STATUS = "Working out the likelihood"

_most_likely: WeakKeyDictionary[StoredFit, tuple[int, int]] = WeakKeyDictionary()


class _Evidence(NamedTuple):
    """What draws say of W. All but the last are (draw, site, layer)."""

    known: np.ndarray
    limit: np.ndarray
    slack: np.ndarray  # how far the sampled W is from its limit
    log_jacobian: np.ndarray  # (draw,)


def log_likelihood(
    model: StoredFit,
    draws: np.ndarray | None = None,
    *,
    points: int = 256,
    progress: Progress | None = None,
) -> np.ndarray:
    """The log-likelihood (chain, draw) of all kept draws, or of those numbered in ``draws``.

    ``points`` quasi-random points estimate each multivariate normal probability.
    """
    chains, length = model.thickness.shape[:2]
    chain, draw = np.meshgrid(
        np.arange(chains), np.arange(length) if draws is None else draws, indexing="ij"
    )
    return _evaluate(model, chain.ravel(), draw.ravel(), points, progress).reshape(chain.shape)


def affordable_draws(model: StoredFit, work: float) -> np.ndarray:
    """Evenly spaced draws whose likelihood, in all chains, takes about ``work`` matrix entries."""
    chains, length, sites, layers = model.latent.shape
    entries = sites**2 if sites <= DENSE_SITES else sites * ((_BLOCK + _HALO) ** 2 / _BLOCK + _HALO)
    count = int(np.clip(work // (entries * layers * chains), 1, length))
    return np.linspace(length - 1, 0, count).round().astype(int)[::-1]


def most_likely_draw(model: StoredFit, progress: Progress | None = None) -> tuple[int, int]:
    """The (chain, draw) of highest likelihood. In a large model, a spread of draws is tried."""
    if model not in _most_likely:
        draws = affordable_draws(model, _SCREENING_WORK)
        rough = log_likelihood(model, draws, points=32, progress=progress)
        best = np.argsort(-rough, axis=None)[: min(_FINALISTS, max(1, rough.size // 20))]
        chain, index = np.unravel_index(best, rough.shape)
        winner = _evaluate(model, chain, draws[index], 512, None).argmax() if len(best) > 1 else 0
        _most_likely[model] = int(chain[winner]), int(draws[index[winner]])
    return _most_likely[model]


def _evaluate(
    model: StoredFit, chain: np.ndarray, draw: np.ndarray, points: int, progress: Progress | None
) -> np.ndarray:
    xy = isotropic(model.sites, model.settings.azimuth, model.settings.anisotropy)
    terms = list(_terms(xy))
    largest = max(len(sites) for sites, _ in terms)
    step = max(1, _BATCH_ENTRIES // max(largest * max(largest, points), model.latent[0, 0].size))
    total = np.zeros(len(chain))
    for start in range(0, len(chain), step):
        rows = slice(start, start + step)
        parameters = {name: x[chain[rows], draw[rows]] for name, x in model.parameters.items()}
        evidence = _evidence(model, chain[rows], draw[rows], parameters)
        total[rows] = evidence.log_jacobian
        for done, (sites, sign) in enumerate(terms):
            (progress or silent)(
                (start + len(total[rows]) * done / len(terms)) / len(chain), _STATUS
            )
            distance = cdist(xy[sites], xy[sites])
            for layer in range(len(model.parent)):
                known, limit, slack = (values[:, sites, layer] for values in evidence[:3])
                shapes = np.stack(
                    [parameters[name][:, layer] for name in ("alpha", "nu", "micro")], 1
                )
                total[rows] += sign * _layer_term(
                    known, limit, slack, distance, shapes, model.micro_range, points
                )
    return total


def _layer_term(
    known: np.ndarray,
    limit: np.ndarray,
    slack: np.ndarray,
    distance: np.ndarray,
    shapes: np.ndarray,
    micro_range: float,
    points: int,
) -> np.ndarray:
    """One layer's log-likelihood of W (draw,). ``shapes`` holds each draw's alpha, nu and g."""
    rank = np.where(known == EXACT, -1.0, np.where(known == UNSEEN, np.inf, slack))
    order = np.argsort(rank, axis=1, kind="stable")[:, : (known != UNSEEN).sum(axis=1).max()]
    if not order.size:
        return np.zeros(len(known))
    matrices = np.empty((*order.shape, order.shape[1]))
    distinct, which = np.unique(shapes, axis=0, return_inverse=True)
    for index, (alpha, nu, micro) in enumerate(distinct):
        full = correlation(distance, alpha, nu, micro, micro_range)
        for row in np.flatnonzero(which == index):
            matrices[row] = full[order[row]][:, order[row]]
    known, limit = (np.take_along_axis(values, order, axis=1) for values in (known, limit))
    return censored_log_density(matrices, limit, known, points)


def _evidence(
    model: StoredFit, chain: np.ndarray, draw: np.ndarray, parameters: dict[str, np.ndarray]
) -> _Evidence:
    count = len(model.boreholes)
    latent = model.latent[chain, draw]
    at_outcrops = stack(
        latent[:, count:], model.ground[count:], parameters, model.level, frame=model.frame
    )
    thickness = np.concatenate([model.thickness[chain, draw], at_outcrops], axis=1)
    end = np.r_[log_ends(model), np.zeros(len(model.ground) - count)][:, None]
    known, top, seen = _observed(thickness, end, model.frame)
    tau, gamma, mu, beta = (parameters[name][:, None] for name in ("tau", "gamma", "mu", "beta"))
    limit = excess_of(seen, mu, beta) + threshold_of(
        tau, gamma, model.ground[:, None] - top - model.level
    )
    jacobian = log_jacobian(np.where(known == EXACT, seen, 1), mu, beta)
    return _Evidence(
        known, limit, np.abs(latent - limit), (jacobian * (known == EXACT)).sum((1, 2))
    )


def _observed(
    thickness: np.ndarray, end: np.ndarray, frame: UnitFrame
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each field (draw, site, layer): what is known of it, its top, and the thickness seen."""
    base = np.cumsum(thickness, axis=2)
    top = np.concatenate([np.zeros_like(base[..., :1]), base[..., :-1]], axis=2)
    whole, at_base = thickness.copy(), np.zeros(thickness.shape, dtype=bool)
    for span in frame.spans:
        first, last = span[0], span[-1]
        lower = np.cumsum(thickness[..., span[::-1]], axis=2)[..., ::-1]  # from each layer down
        at_base[..., first:last] = lower[..., 1:] == 0
        whole[..., last], top[..., last] = lower[..., 0], top[..., first]
    unseen = (top > end) | (at_base & (whole == 0))
    if frame.floor is not None:
        unseen[..., -1] = True
    known = np.select([unseen, (base > end) | at_base, whole > 0], [UNSEEN, ABOVE, EXACT], BELOW)
    return known, top, np.clip(end - top, 0, whole)


def _terms(xy: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Sets of sites and signs: the log-likelihood is the signed sum of theirs.

    With many sites, each block adds ``log p(block, halo) - log p(halo)``: a block Vecchia product.
    """
    everything = np.arange(len(xy))
    earlier = everything[:0]
    for block in [everything] if len(xy) <= DENSE_SITES else _blocks(xy, everything):
        halo = earlier[np.argsort(cKDTree(xy[block]).query(xy[earlier])[0])[:_HALO]]
        yield np.r_[halo, block], 1
        if len(halo):
            yield halo, -1
        earlier = np.r_[earlier, block]


def _blocks(xy: np.ndarray, sites: np.ndarray) -> list[np.ndarray]:
    """Compact groups of sites, by halving across the longer side."""
    if len(sites) <= _BLOCK:
        return [sites]
    along = xy[sites, np.ptp(xy[sites], axis=0).argmax()]
    halves = np.array_split(sites[np.argsort(along, kind="stable")], 2)
    return [block for half in halves for block in _blocks(xy, half)]
