"""Simple predictors of facies, against which cross-validation measures the model.

Each works on logs sampled at regular depths, one horizontal slice at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import cKDTree

from ..data.boreholes import Boreholes
from ..data.ground import interpolate_ground

_NEIGHBOURS = 20
_TUNING_SAMPLES = 2500
_RANGES = np.geomspace(1 / 128, 1, 8)  # as shares of the site's span
_NUGGETS = (0.05, 0.2, 0.5)


@dataclass(frozen=True, eq=False)
class Samples:
    """Points down the logs at which the facies is known."""

    borehole: np.ndarray  # (sample,) row of the borehole
    xy: np.ndarray  # (sample, 2)
    level: np.ndarray  # (sample,) steps below the ground
    drop: np.ndarray  # (sample,) whole steps by which the collar lies below the highest
    code: np.ndarray  # (sample,) position among ``facies``
    facies: Sequence[str]
    step: float

    @classmethod
    def of(
        cls, boreholes: Boreholes, step: float, max_depth: float, names: Sequence[str] = ()
    ) -> Samples:
        """The logged facies in the middle of every ``step`` metres, numbered as in ``names``."""
        facies, found = names or boreholes.facies, []
        for row, log in enumerate(boreholes.logs):
            for top, bottom, name in log:
                first, last = np.ceil(np.array([top, min(bottom, max_depth)]) / step - 0.5)
                found += [
                    (row, level, facies.index(name)) for level in range(int(first), int(last))
                ]
        borehole, level, code = np.array(found, dtype=np.intp).reshape(-1, 3).T
        ground = interpolate_ground(boreholes.xy, boreholes.ground, boreholes.xy)
        ground = np.where(np.isnan(boreholes.ground), ground, boreholes.ground)
        drop = np.rint((ground.max() - ground) / step).astype(np.intp)
        return cls(borehole, boreholes.xy[borehole], level, drop[borehole], code, facies, step)

    def __len__(self) -> int:
        return len(self.code)

    @property
    def depth(self) -> np.ndarray:
        return (self.level + 0.5) * self.step

    @property
    def indicator(self) -> np.ndarray:
        """(sample, facies): 1 for the facies that is logged."""
        return np.eye(len(self.facies))[self.code]

    def take(self, rows: np.ndarray) -> Samples:
        arrays = (self.borehole, self.xy, self.level, self.drop, self.code)
        borehole, xy, level, drop, code = (array[rows] for array in arrays)
        return Samples(borehole, xy, level, drop, code, self.facies, self.step)


def site_average(known: Samples, wanted: Samples, tick: Callable[[], object]) -> np.ndarray:
    """Probability (sample, facies): the share of each facies at that depth on the whole site."""
    return _proportions(known, known.level, wanted.level)


def nearest_borehole(known: Samples, wanted: Samples, tick: Callable[[], object]) -> np.ndarray:
    """The facies at that depth in the nearest borehole that logs it; else the site's average."""
    nearest = _neighbours(known, known.level, wanted.xy, wanted.level, 1)
    return np.where(nearest >= 0, known.indicator[nearest[:, 0]], site_average(known, wanted, tick))


def indicator_kriging(known: Samples, wanted: Samples, tick: Callable[[], object]) -> np.ndarray:
    """Simple kriging of each facies' indicator within a slice, about the slice's proportions.

    Whether slices follow the ground or lie flat, the exponential range and the nugget are those
    that best predict each known sample from the other boreholes.
    """
    trial = known.take(np.random.default_rng(0).permutation(len(known))[:_TUNING_SAMPLES])
    span = float(np.hypot(*np.ptp(known.xy, axis=0))) or 1.0
    errors = {}
    for flat in (False, True):
        kriging = _SliceKriging(known, trial, flat, skip=1)
        for reach, nugget in product(span * _RANGES, _NUGGETS):
            tick()
            errors[flat, reach, nugget] = ((kriging.at(reach, nugget) - trial.indicator) ** 2).sum()
    flat, reach, nugget = min(errors, key=errors.__getitem__)
    parts = np.array_split(np.arange(len(wanted)), 1 + len(wanted) // _TUNING_SAMPLES)
    predicted = []
    for rows in parts:
        tick()
        predicted.append(_SliceKriging(known, wanted.take(rows), flat).at(reach, nugget))
    return np.concatenate(predicted)


class _SliceKriging:
    """The neighbourhoods of some samples. ``skip`` leaves out the nearest, which is the sample."""

    def __init__(self, known: Samples, wanted: Samples, flat: bool, skip: int = 0) -> None:
        known_slice, wanted_slice = (s.level + flat * s.drop for s in (known, wanted))
        near = _neighbours(known, known_slice, wanted.xy, wanted_slice, _NEIGHBOURS + skip)[
            :, skip:
        ]
        self._real = near >= 0
        self._mean = _proportions(known, known_slice, wanted_slice)
        self._residual = known.indicator[near] - self._mean[:, None]
        place = (known.xy[near] - wanted.xy[:, None]) @ (1, 1j)
        # A neighbour that is missing is infinitely far away, and gets no weight.
        self._to_target = np.where(self._real, np.abs(place), np.inf)
        pairs = self._real[:, :, None] & self._real[:, None]
        self._between = np.where(pairs, np.abs(place[:, :, None] - place[:, None]), np.inf)

    def at(self, reach: float, nugget: float) -> np.ndarray:
        system = np.exp(self._between / -reach) + nugget / (1 - nugget) * np.eye(_NEIGHBOURS)
        weights = np.linalg.solve(system, np.exp(self._to_target / -reach)[..., None])
        probability = np.maximum(self._mean + (weights * self._residual).sum(axis=1), 0)
        return probability / probability.sum(axis=1, keepdims=True)


def _proportions(known: Samples, known_slice: np.ndarray, wanted_slice: np.ndarray) -> np.ndarray:
    """Shares (wanted, facies) over a few slices, drawn to the whole site's where logs are few."""
    counts = np.zeros((known_slice.max() + 12, len(known.facies)))
    np.add.at(counts, (known_slice, known.code), 1)
    smooth = 4 * gaussian_filter1d(counts, 1.5, axis=0, mode="reflect") + counts.sum(0) / len(known)
    return (smooth / smooth.sum(axis=1, keepdims=True))[np.minimum(wanted_slice, len(counts) - 1)]


def _neighbours(
    known: Samples, known_slice: np.ndarray, xy: np.ndarray, wanted_slice: np.ndarray, count: int
) -> np.ndarray:
    """The nearest known samples (wanted, count) in the same slice; -1 where there are too few."""
    near = np.full((len(xy), count), -1)
    for number in np.intersect1d(known_slice, wanted_slice):
        sources, targets = np.flatnonzero(known_slice == number), wanted_slice == number
        found = cKDTree(known.xy[sources]).query(xy[targets], range(1, count + 1))[1]
        near[targets] = np.append(sources, -1)[found]
    return near
