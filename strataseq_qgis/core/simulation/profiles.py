"""Equally likely *profiles* of the ground at points, from each point's own kriging distribution.

Given a posterior draw, the W of the layers at one point are independent normals. So no field need
be simulated: every point takes the same stratified normal scores, which also keeps maps smooth.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import ndtri

from ..model.covariance import factor
from ..model.equation import lay
from ..model.stored import StoredFit
from ..numerics.patches import Patch
from ..numerics.products import product
from ..progress import Progress, part, silent
from .realisations import Draws, checked_seed, chosen_draws
from .sites import FittedGround, Sites

#: Profiles of ground drawn at each point. The standard error of a probability is 0.011 at most.
SAMPLES = 2048
_SAMPLES_PER_DRAW = 4
_LATENT_VALUES = 20_000_000  # draws x sites x layers held at once
_KRIGED_AT_ONCE = 8_000_000  # fields x points
_STACKED_AT_ONCE = 65_536  # samples x points


class Profiles:
    """Profiles of a model, and the probabilities that they give, for any points."""

    def __init__(
        self,
        model: StoredFit,
        seed: int | None,
        samples: int,
        site_ground: np.ndarray | None = None,
    ) -> None:
        self._draws, self._scores = draws_and_scores(model, seed, samples)
        self._fitted_ground = FittedGround(model, site_ground)
        self._sites = Sites.of(model)
        self._patches = self._sites.patches()
        self._level, self._frame, self._max_depth = model.level, model.frame, model.max_depth
        self._facies_of = model.facies_of

    def at(
        self,
        xy: np.ndarray,
        ground: np.ndarray,
        depths: np.ndarray,
        progress: Progress = silent,
        classes: np.ndarray | None = None,
    ) -> np.ndarray:
        """Probability (point, depth, facies) at ``depths`` (point, depth).

        ``classes`` (layer,) numbers something else of each layer to count by, such as its unit.
        """
        classes = self._facies_of if classes is None else classes
        members = np.eye(classes.max() + 1)[classes]
        probability = np.empty((*depths.shape, members.shape[1]))
        for rows, bases in self._blocks(xy, ground, progress):
            probability[rows] = np.tensordot(self._shares(bases, depths[rows]), members, (0, 0))
        probability[(depths < 0) | (depths > self._max_depth)] = 0
        return probability

    def bases_at(
        self, xy: np.ndarray, ground: np.ndarray, progress: Progress = silent
    ) -> np.ndarray:
        """Equally likely depths (sample, point, layer) of the bases, cut at the model's depth."""
        profiles = np.empty((len(self._level), len(xy), self._scores[0].size), np.float32)
        for rows, bases in self._blocks(xy, ground, progress):
            profiles[:, rows] = np.minimum(bases, np.float32(self._max_depth))
        return profiles.T

    def _blocks(
        self, xy: np.ndarray, ground: np.ndarray, progress: Progress
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """A few rows of ``xy`` at a time, with their bases (layer, point, sample)."""
        kriged = max(1, _KRIGED_AT_ONCE // len(self._draws.covariances.alpha))
        stacked = max(1, _STACKED_AT_ONCE // self._scores[0].size)
        ground, site = self._fitted_ground(xy, ground), np.full(len(xy), -1)
        np.put(site, *self._sites.coincident(xy))
        for start in range(0, len(xy), kriged):
            rows = np.arange(start, min(start + kriged, len(xy)))
            mean, sd = self._moments(xy[rows], part(progress, start / len(xy), 1))
            for first in range(0, len(rows), stacked):
                progress(rows[first] / len(xy), "Counting facies")
                block = slice(first, first + stacked)
                bases = self._bases(mean[:, block], sd[:, block], ground[rows[block]])
                own = site[rows[block]]
                logged = self._draws.thickness[:, own[own >= 0]].cumsum(axis=2).T
                bases[:, own >= 0] = np.tile(logged, self._scores.shape[1])
                yield rows[block], bases

    def _moments(self, xy: np.ndarray, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
        """The mean and standard deviation of W, each (layer, point, draw)."""
        moments = np.zeros((2, len(self._draws.covariances.alpha), len(xy)), np.float32)
        for patch in self._patches:
            rows, blend = patch.covers(xy)
            if len(rows) == len(xy):
                moments += blend.astype(np.float32) * self._krige(patch, xy, progress)
            elif len(rows):
                moments[..., rows] += blend * self._krige(patch, xy[rows], progress)
        mean, sd = moments.reshape(2, *self._draws.latent.shape[:2], -1).transpose(0, 2, 3, 1)
        return mean, sd

    def _krige(self, patch: Patch, xy: np.ndarray, progress: Progress) -> np.ndarray:
        """Simple kriging's mean and standard deviation (2, field, point) from one patch."""
        sites, count = self._sites.take(patch.sites), len(patch.sites)
        known = self._draws.latent.reshape(-1, len(self._sites.xy))
        moments = np.empty((2, len(known), len(xy)), np.float32)
        distance = sites.distance(np.vstack([sites.xy, xy]))
        for fields, matrix in self._draws.covariances.matrices(np.ascontiguousarray(distance.T)):
            progress(0.0, "Kriging")
            sides = np.vstack([known[np.ix_(fields, patch.sites)], matrix[count:]]).T
            white = solve_triangular(
                factor(matrix[:count]), sides, lower=True, overwrite_b=True, check_finite=False
            )
            data, towards = white[:, : len(fields)], white[:, len(fields) :]
            moments[0, fields] = product(data.T, towards)
            moments[1, fields] = np.sqrt(np.maximum(1 - np.einsum("sp,sp->p", towards, towards), 0))
        return moments

    def _bases(self, mean: np.ndarray, sd: np.ndarray, ground: np.ndarray) -> np.ndarray:
        """The depth of each layer's base (layer, point, sample)."""
        layers, repeats, draws = self._scores.shape
        bases = np.empty((layers, len(ground), repeats, draws), np.float32)
        depth = np.zeros(bases.shape[1:], np.float32)
        floor = np.float32(self._max_depth + 1)  # so that no stack runs away

        def own(layer: int, top: np.ndarray) -> np.ndarray:
            latent = np.ascontiguousarray(sd[layer])[:, None] * self._scores[layer]
            latent += np.ascontiguousarray(mean[layer])[:, None]
            parameters = {n: v[:, layer] for n, v in self._draws.parameters.items()}
            height = (ground - self._level[layer])[:, None, None]
            return lay(latent, top, height, parameters)

        confined = self._frame.confine(own)
        for layer in range(layers):
            depth = np.minimum(depth + confined(layer, depth), floor, out=bases[layer])
        return bases.reshape(layers, len(ground), -1)

    def _shares(self, bases: np.ndarray, depths: np.ndarray) -> np.ndarray:
        """The share (layer, point, depth) of samples. A contact belongs to the layer below it."""
        passed = np.empty((len(bases), *depths.shape))  # samples whose layer ends at or above
        if depths.shape[1] <= 24:
            for place, depth in enumerate(depths.astype(bases.dtype).T):
                passed[..., place] = (
                    (bases <= depth[:, None]).view(np.uint8).sum(2, dtype=np.uint32)
                )
        else:
            ordered, wanted = np.sort(bases), depths.astype(bases.dtype)
            for layer, point in np.ndindex(bases.shape[:2]):
                passed[layer, point] = ordered[layer, point].searchsorted(wanted[point], "right")
        return -np.diff(passed, axis=0, prepend=bases.shape[2]) / bases.shape[2]


def draws_and_scores(
    model: StoredFit, seed: int | None, samples: int, most_likely: bool = False
) -> tuple[Draws, np.ndarray]:
    """The draws of at least so many profiles, and their normal scores (layer, repeat, draw)."""
    seed = checked_seed(model, seed)
    chains, draws, sites, layers = model.latent.shape
    affordable = max(32, _LATENT_VALUES // (sites * layers))
    count = max(1, min(chains * draws, samples // _SAMPLES_PER_DRAW, affordable))
    index = chosen_draws(model, np.arange(1 if most_likely else count), seed, most_likely)
    count = len(index[0])
    return Draws.of(model, index), _latin_hypercube(seed, layers, -(-samples // count), count)


def _latin_hypercube(seed: int, layers: int, repeats: int, draws: int) -> np.ndarray:
    """Normal scores (layer, repeat, draw), stratified over all samples and within each draw."""
    rng = np.random.default_rng([seed, 2])
    within = rng.random((layers, repeats, draws)).argsort(axis=2)
    strata = np.arange(repeats)[:, None] * draws + within
    shuffled = np.take_along_axis(strata, rng.random(strata.shape).argsort(axis=1), axis=1)
    return ndtri((shuffled + 0.5) / (repeats * draws)).astype(np.float32)
