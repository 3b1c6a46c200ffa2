"""From the samples at each cell to their mean, spread and percentiles."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..model.stored import StoredFit
from .stacks import Stacks

STATISTICS = ("mean", "sd", "p10", "p50", "p90")
MEAN, SD, P10, P50, P90 = range(len(STATISTICS))
#: After the statistics: the share of samples in which a thickness is above 0, or a depth is above
#: the model's floor.
SHARE = len(STATISTICS)
QUANTILES = {P10: 0.1, P50: 0.5, P90: 0.9}
_STEPS = 2**16 - 1
_FEW = 128  # samples; up to this many, a radix sort gains little


class Summariser(Protocol):
    """Sums up some thicknesses and depths, its *series*."""

    @property
    def series(self) -> int:
        """How many there are."""

    def __call__(self, blocks: Iterable[Stacks]) -> np.ndarray:
        """(statistic and share, series, cell)."""

    def tidy(self, summary: np.ndarray) -> None:
        """Restore in place what must hold of a summary, which has been interpolated."""


@dataclass(frozen=True)
class Everything:
    """The thickness of each layer, unit and facies, and then the depth of each layer's base."""

    layers: int
    groups: tuple[tuple[int, ...], ...]  # the layers of each unit, and then of each facies
    max_depth: float

    @classmethod
    def of(cls, model: StoredFit) -> Everything:
        facies = [np.flatnonzero(model.facies_of == k).tolist() for k in range(len(model.facies))]
        groups = (*map(tuple, model.frame.spans), *map(tuple, facies))
        return cls(len(model.parent), groups, model.max_depth)

    @property
    def series(self) -> int:
        return 2 * self.layers + len(self.groups)

    def __call__(self, blocks: Iterable[Stacks]) -> np.ndarray:
        return np.concatenate([self._summarise(stacks) for stacks in blocks], axis=2)

    def _summarise(self, stacks: Stacks) -> np.ndarray:
        series = [of_thickness(thickness) for thickness in stacks.thickness]
        series += [
            of_thickness(total_of(stacks.thickness, group)) if group[1:] else series[group[0]]
            for group in self.groups
        ]
        series += [of_depth(base, self.max_depth) for base in stacks.base]
        return np.stack(series, axis=1)

    def tidy(self, summary: np.ndarray) -> None:
        thickness, depth = summary[:, : -self.layers], summary[:, -self.layers :]
        tidy_thickness(thickness)
        tidy_depth(depth, self.max_depth)
        for layer in range(1, self.layers):
            for row in (MEAN, *QUANTILES):
                np.maximum(depth[row, layer], depth[row, layer - 1], out=depth[row, layer])
        thickness[MEAN, : self.layers] = np.diff(depth[MEAN], axis=0, prepend=np.float32(0))
        for row, group in enumerate(self.groups, start=self.layers):
            thickness[MEAN, row] = total_of(thickness[MEAN], group)


def total_of(thickness: np.ndarray, layers: Sequence[int]) -> np.ndarray:
    """The sum of some layers of ``thickness`` (layer, ...)."""
    total = thickness[layers[0]].copy()
    for layer in layers[1:]:
        total += thickness[layer]
    return total


def of_thickness(values: np.ndarray) -> np.ndarray:
    """The summary (statistic and share, cell) of thicknesses (cell, sample)."""
    return _summary(values, _share(values > 0), 0)


def of_depth(values: np.ndarray, max_depth: float) -> np.ndarray:
    """The summary (statistic and share, cell) of depths (cell, sample)."""
    return _summary(values, _share(values < np.float32(max_depth)), max_depth)


def tidy_thickness(summary: np.ndarray) -> None:
    """A percentile ends where the chance of being there says, and does not trail off beyond."""
    _put_in_order(summary)
    for row, quantile in QUANTILES.items():
        summary[row] *= summary[SHARE] >= 1 - quantile - 1e-6


def tidy_depth(summary: np.ndarray, max_depth: float) -> None:
    """Likewise, a percentile meets the model's floor where the chance of passing it says."""
    _put_in_order(summary)
    for row in (MEAN, *QUANTILES):
        np.minimum(summary[row], np.float32(max_depth), out=summary[row])
    for row, quantile in QUANTILES.items():
        np.putmask(summary[row], summary[SHARE] < quantile - 1e-6, max_depth)


def without_floor(depth: np.ndarray, max_depth: float) -> np.ndarray:
    """The summary of a depth, with NaN for the statistics that only repeat the model's floor.

    Where most samples end at the floor, so do the mean and the standard deviation.
    """
    hidden = at_floor(depth, max_depth)
    hidden[[MEAN, SD]], hidden[SHARE] = hidden[P50], False
    return np.where(hidden, np.float32("nan"), depth)


def at_floor(depth: np.ndarray, max_depth: float) -> np.ndarray:
    """Whether depths are those of the model's floor, to a millimetre."""
    return depth >= max_depth - 1e-3


def _put_in_order(summary: np.ndarray) -> None:
    np.maximum(summary, 0, out=summary)
    np.minimum(summary[SHARE], 1, out=summary[SHARE])
    np.minimum(summary[P10], summary[P50], out=summary[P10])
    np.maximum(summary[P90], summary[P50], out=summary[P90])


def _share(chosen: np.ndarray) -> np.ndarray:
    count = chosen.view(np.uint8).sum(axis=1, dtype=np.uint32)
    return (count / chosen.shape[1]).astype(np.float32)


def _summary(values: np.ndarray, share: np.ndarray, usual: float) -> np.ndarray:
    """``share`` (cell,) is that of the samples which do not have the ``usual`` value."""
    count, least = values.shape[1], values.min(axis=1)
    summary = np.full((SHARE + 1, len(values)), usual, np.float32)
    # From the least, so that ground on which all agree has no spread from rounding.
    above = np.subtract(values, least[:, None], order="C")
    shift = np.einsum("cs->c", above) / np.float32(count)
    square = np.einsum("cs,cs->c", above, above) / np.float32(count)
    summary[[MEAN, SD, SHARE]] = least + shift, np.sqrt(np.maximum(square - shift**2, 0)), share
    # Most layers are nearly always absent, or below the floor, at most cells. Those need no sort.
    cells = np.flatnonzero(share * count > QUANTILES[P10] * (count - 1) - 1e-3)
    if len(cells):
        ordered, step = _sorted(above if len(cells) == len(above) else above[cells])
        below, fraction = np.divmod(np.multiply([*QUANTILES.values()], count - 1), 1)
        low, high = (ordered[:, np.minimum(below.astype(int) + k, count - 1)] for k in (0, 1))
        summary[P10:SHARE, cells] = least[cells] + step * (low + fraction * (high - low)).T
    return summary


def _sorted(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row of values that are not negative in order, and the metres (cell,) that 1 stands for.

    Many samples are rounded to 16 bits of their range, since numpy sorts those by radix.
    """
    if values.shape[1] <= _FEW:
        values.view(np.int32).sort()  # floats of one sign order as their bits do
        return values, np.ones(len(values), np.float32)
    step = np.maximum(values.max(axis=1), np.float32(1e-6)) / np.float32(_STEPS)
    values *= 1 / step[:, None]
    values += np.float32(0.5)
    rounded = values.astype(np.uint16)
    rounded.sort(kind="stable")
    return rounded, step
