"""The Monte Carlo error of what the user gets: probabilities, contacts and volumes.

Each figure is worked out for each chain, and its standard error comes from their scatter. The
halves of the chains are compared too, and the larger error is taken: that catches chains that all
drift one way, and gives a single chain something to be compared with.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.stored import StoredFit
from ..numerics.diagnostics import FEWEST_DRAWS
from .probes import PROBES, Probed, probe

#: What a settled fit stays within: the error of probabilities, the share of the ground on which
#: chains are split, and the error of a volume's p10 or p90 as a share of the range between them.
PROBABILITY_LIMIT, SPLIT_LIMIT, VOLUME_LIMIT = 0.025, 0.05, 0.1
#: The volumes' errors are themselves noisy, so a run aims well below their limit.
_VOLUME_AIM = 0.06
#: A facies or unit with less of the ground than this is *minor*. Few logs see it, and its volume
#: settles slowly. If that is not within the limit, the results can be used, with a word on it.
MINOR = 0.02
#: Sweeps after the warm-up, short of which chains may agree only since they have hardly moved.
FEWEST_SWEEPS = 100
#: Chains are split where the probability of a facies or unit differs by more than this.
SPLIT = 0.5
_DEPTHS, _DEALS = 24, 16
_BAND = np.linspace(0.04, 0.2, 5)
_LEAST_RANGE = 0.005  # of the whole volume; a finer doubt is within a map's own rounding


@dataclass(frozen=True, eq=False)
class ClassError:
    """Standard errors for one way to class the ground: by facies, or by unit."""

    names: tuple[str, ...]
    probability: float  # half the sum over the classes, averaged over probes and depths
    split: np.ndarray  # (probe,) the share of the depths at which chains are split
    rivalry: np.ndarray  # (class,) the share of the ground in which they are split on each
    volume: np.ndarray  # (class,) the larger of p10's and p90's, as a share of their range
    minor: np.ndarray  # (class,)

    def excess(self, volume_limit: float = VOLUME_LIMIT, minor_limit: float = np.inf) -> float:
        """The worst of the errors, as a multiple of its limit."""
        return max(
            self.probability / PROBABILITY_LIMIT,
            float(self.split.mean()) / SPLIT_LIMIT,
            float(np.max(self.volume / np.where(self.minor, minor_limit, volume_limit))),
        )

    def unsettled(self, minor: bool) -> list[int]:
        """The minor classes, or the others, whose volumes are not within the limit."""
        return np.flatnonzero((self.volume > VOLUME_LIMIT) & (self.minor == minor)).tolist()


@dataclass(frozen=True, eq=False)
class GroundError:
    """How much another run of the same length would move the results."""

    xy: np.ndarray  # (probe, 2)
    facies: ClassError
    units: ClassError | None
    contacts: np.ndarray  # (unit,) metres: of its base's mean depth, averaged over the probes

    @property
    def classings(self) -> list[ClassError]:
        """By units, if there are any, and by facies."""
        return [one for one in (self.units, self.facies) if one]

    @property
    def worst(self) -> ClassError:
        """The classing that is further from its limits."""
        return max(self.classings, key=lambda one: one.excess())

    @property
    def settled(self) -> bool:
        """Whether all errors are within their limits."""
        return self.worst.excess() <= 1

    @property
    def excess(self) -> float:
        """The worst of the errors, as a multiple of what a run aims at."""
        return max(one.excess(_VOLUME_AIM, VOLUME_LIMIT) for one in self.classings)


def is_too_short(model: StoredFit) -> bool:
    """Whether anything said of its error would only be noise."""
    return model.latent.shape[1] < FEWEST_DRAWS or model.run.sweeps < FEWEST_SWEEPS


def ground_error(model: StoredFit) -> GroundError:
    """Measure it at the probes."""
    found = probe(model)
    facies = _class_error(found, model.facies_of, model.facies)
    if not model.units:
        return GroundError(found.xy, facies, None, np.zeros(0))
    whole = found._replace(bases=found.bases[list(model.frame.closing)])
    same = model.parent == model.units
    units = facies if same else _class_error(whole, np.arange(len(model.units)), model.units)
    contacts = _standard_error(np.moveaxis(whole.bases, 0, -1), _mean).mean(axis=0)
    return GroundError(found.xy, facies, units, contacts)


def _class_error(found: Probed, classes: np.ndarray, names: Sequence[str]) -> ClassError:
    """The errors are those of the worse of the two sets of probes."""
    members = np.eye(len(names), dtype=np.float32)[classes]
    probability = _shares(found) @ members  # (chain, half, probe, depth, class)
    parts = probability.mean(axis=1) if len(probability) > 1 else probability[0]
    split = np.ptp(parts, axis=0) > SPLIT
    error = _standard_error(probability, _mean).sum(axis=2).reshape(2, -1).mean(axis=1) / 2
    by_set = found.bases.reshape(*found.bases.shape[:3], 2, PROBES).mean(axis=4)
    volume = np.moveaxis(np.diff(by_set, axis=0, prepend=0), 0, -1) @ members  # per square metre
    width = np.ptp(np.quantile(volume, [0.1, 0.9], axis=(0, 1)), axis=0)  # (set, class)
    moved = _beyond_noise(volume.reshape(*volume.shape[:2], -1)).max(axis=0).reshape(width.shape)
    return ClassError(
        tuple(names),
        float(error.max()),
        split.any(axis=2).mean(axis=1),
        split.mean(axis=(0, 1)),
        (moved / np.maximum(width, _LEAST_RANGE * found.depth)).max(axis=0),
        volume.mean(axis=(0, 1)).min(axis=0) < MINOR * found.depth,
    )


def _shares(found: Probed) -> np.ndarray:
    """The probability (chain, half, probe, depth, layer) in each half of each chain."""
    layers, chains, samples, probes = found.bases.shape
    # How many of the evenly spaced depths lie above each base, counted in one histogram.
    above = (found.bases * np.float32(_DEPTHS / found.depth) + np.float32(0.5)).astype(np.int32)
    cells = np.arange(layers * chains * 2 * probes, dtype=np.int32).reshape(-1, 1, probes)
    index = above.reshape(-1, samples // 2, probes) + cells * (_DEPTHS + 1)
    counts = np.bincount(index.ravel(), minlength=cells.size * (_DEPTHS + 1))
    passed = counts.reshape(layers, chains, 2, probes, -1)[..., :-1].cumsum(-1, dtype=np.float32)
    shares = -np.diff(passed / (samples // 2), axis=0, prepend=np.float32(1))
    return np.moveaxis(shares, 0, -1)


def _mean(values: np.ndarray) -> np.ndarray:
    return values.mean(axis=1)


def _deciles(values: np.ndarray) -> np.ndarray:
    """p10 and p90, each as the mean of a band of quantiles, which few samples pin down better."""
    return np.stack(
        [np.quantile(values, band, axis=1).mean(axis=0) for band in (_BAND, 1 - _BAND)], 1
    )


def _beyond_noise(volume: np.ndarray) -> np.ndarray:
    """The error (2, class) of p10 and p90, less what is left when samples are dealt out anew."""
    halves = volume.reshape(2 * len(volume), -1, volume.shape[2])
    order = np.random.default_rng(0).random((*halves.shape[:2], 1, _DEALS)).argsort(axis=0)
    dealt = np.take_along_axis(halves[..., None], order, axis=0).reshape(*volume.shape, _DEALS)
    noise = np.square(_standard_error(dealt, _deciles)).mean(axis=-1)
    return np.sqrt(np.maximum(_standard_error(volume, _deciles) ** 2 - noise, 0))


def _standard_error(values: np.ndarray, figure: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Of the ``figure`` of all chains' ``values`` (chain, sample, ...) together."""
    halves = values.reshape(2 * len(values), -1, *values.shape[2:])
    parts = (halves, values) if len(values) > 1 else (halves,)
    return np.sqrt(np.max([figure(own).var(axis=0, ddof=1) / len(own) for own in parts], axis=0))
