"""A first correlation of the logs, made as a geologist would: beds that lie level go together.

Two beds of one facies in neighbouring logs have a *likeness*: the length over which they overlap,
or less than nothing if they lie far apart. A correlation scores the likeness of all pairs that it
puts in one layer, and each log in turn takes its best reading given the others.

A shortest parent sequence often lets one odd log fit only by putting its beds in far-off layers.
Here such a log may ask for a layer of its own, at a price.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..data.boreholes import Log
from ..data.evidence import Evidence
from ..progress import Progress, silent
from .parent import beds_of, holds

# Lengths are in mean bed thicknesses.
_PRICE = 1.2  # of a layer
_ASKING_PRICE = 0.1  # a log that gains this much has its layer tried, as others may join it
_TRIALS = 8
_TOLERANCE = 0.5  # beds this far apart are neither like nor unlike
_MOST_UNLIKE = -2.0
_GROWTH = 1.6  # the most that the parent sequence may lengthen by
_MOST_NEW = 20
_NEIGHBOURS = 6
_MOST_LOGS, _MOST_BEDS = 500, 4000
_TURNS, _PASSES = 4, 6  # logs move in turns, so that two neighbours rarely swap for ever
_NEW = -1
_EPSILON = 1e-9


class Outline(NamedTuple):
    """What the first correlation says of each layer."""

    parent: tuple[str, ...]
    seen: np.ndarray  # how many logs reach it
    present: np.ndarray  # how many of those hold it
    bottomed: np.ndarray  # how many of those go right through it
    thickness: np.ndarray  # its mean where it is held, allowing for the logs that end in it
    level: np.ndarray  # the mean elevation of its top


def outline(
    evidence: Evidence, parent: Sequence[str], revise: bool, progress: Progress = silent
) -> Outline:
    """Correlate logs that all fit ``parent``. With ``revise``, layers may be added and dropped."""
    beds = [beds_of(log) for log in evidence.logs]
    rows = _sample(beds)
    names = list(dict.fromkeys(parent))
    held = _Beds([beds[row] for row in rows], evidence.xy[rows], evidence.ground[rows], names)
    words = {tuple(names.index(bed.facies) for bed in log) for log in beds}
    correlation = _Correlation(held, [names.index(name) for name in parent])
    most = min(_GROWTH * len(parent), len(parent) + _MOST_NEW) if revise else 0
    correlation.settle()
    for step in range(_MOST_NEW if revise else 0):
        progress(step / _MOST_NEW, "Correlating the logs")
        trials = correlation.extensions(words) if len(correlation.parent) < most else []
        best = max(trials, key=_Correlation.merit, default=correlation)
        if best.merit() <= correlation.merit() + _EPSILON:
            break
        correlation = best
    closed = np.array([evidence.ends[row] is not None for row in rows])
    return _summary(held, correlation, closed, names)


def _sample(beds: Sequence[Log]) -> np.ndarray:
    """The logs of some length: all, or at a large site every so-manyth."""
    rows = np.flatnonzero([log[-1].bottom > 0 for log in beds])
    every = max(len(rows) / _MOST_LOGS, sum(len(beds[row]) for row in rows) / _MOST_BEDS)
    return rows[:: int(np.ceil(every))]


class _Beds:
    """The beds of all logs, end to end; arrays are (bed,) unless marked."""

    def __init__(
        self, logs: Sequence[Log], xy: np.ndarray, ground: np.ndarray, names: Sequence[str]
    ) -> None:
        counts = np.array([len(log) for log in logs])
        self.log = np.repeat(np.arange(len(logs)), counts)
        self.ground = ground[self.log]
        self.top, self.bottom = np.array([bed[:2] for log in logs for bed in log]).T
        self.facies = np.array([names.index(bed.facies) for log in logs for bed in log])
        self.last = np.diff(self.log, append=-1) != 0
        self.scale = float(np.mean(self.bottom - self.top))
        #: (place in the log, log): the bed there, or -1.
        self.table = np.full((counts.max(), len(logs)), -1)
        self.table.T[np.arange(counts.max()) < counts[:, None]] = np.arange(len(self.log))
        self.nearness = self._nearness(xy)
        self.likeness = self._likeness()

    def _nearness(self, xy: np.ndarray) -> sparse.csr_matrix:
        """Weights (bed, bed) on the beds of the few nearest logs that go as deep as a bed."""
        distance = cdist(xy, xy)
        np.fill_diagonal(distance, np.inf)
        into = self.top + np.minimum(self.scale, self.bottom - self.top) / 2
        distance = np.where(self.bottom[self.last] > into[:, None], distance[self.log], np.inf)
        nearest = np.argsort(distance, axis=1, kind="stable")[:, :_NEIGHBOURS]
        by_rank = 1 / np.sqrt(np.arange(1, _NEIGHBOURS + 1))
        weight = (by_rank / by_rank.sum())[: nearest.shape[1]] * np.isfinite(
            np.take_along_axis(distance, nearest, axis=1)
        )
        rows = np.repeat(np.arange(len(self.log)), nearest.shape[1])
        on_logs = sparse.csr_matrix((weight.ravel(), (rows, nearest.ravel())), distance.shape)
        return on_logs[:, self.log]

    def _likeness(self) -> sparse.csr_matrix:
        pairs = ((self.nearness + self.nearness.T) / 2).tocoo()
        a, b = pairs.row, pairs.col
        # Layers may follow the ground or lie flat, so the kinder of the two views counts.
        overlap = np.maximum(*(self._overlap(a, b, datum) for datum in (0.0, self.ground)))
        likeness = np.maximum(overlap / self.scale + _TOLERANCE, _MOST_UNLIKE)
        likeness *= pairs.data * (self.facies[a] == self.facies[b])
        return sparse.csr_matrix((likeness, (a, b)), pairs.shape)

    def _overlap(self, a: np.ndarray, b: np.ndarray, datum: np.ndarray | float) -> np.ndarray:
        """The length that two beds share, or minus that between them. A last bed may go on."""
        top, bottom = self.top - datum, self.bottom - datum
        reach, start = np.where(self.last, np.inf, bottom), np.maximum(top[a], top[b])
        shared = np.maximum(np.minimum(bottom[a], bottom[b]) - start, 0)
        return shared + np.minimum(np.minimum(reach[a], reach[b]) - start, 0)


class _Correlation:
    """A parent sequence, and the layer of every bed."""

    def __init__(self, beds: _Beds, parent: Sequence[int]) -> None:
        self._beds, self.parent = beds, np.array(parent)
        self.layer = np.zeros(len(beds.log), dtype=np.intp)
        self._take(beds.table, np.zeros((len(beds.log), len(parent))))

    def settle(self) -> None:
        """Let each log take its best reading, until none changes."""
        for _ in range(_PASSES):
            before = self.layer.copy()
            for turn in range(_TURNS):
                self._take(self._beds.table[:, turn::_TURNS], self._scores())
            if (before == self.layer).all():
                return

    def merit(self) -> float:
        """The likeness of all pairs that share a layer, less the price of the layers."""
        likeness = self._scores()[np.arange(len(self.layer)), self.layer].sum() / 2
        return float(likeness - _PRICE * len(self.parent))

    def extensions(self, words: set[tuple[int, ...]]) -> Iterator[_Correlation]:
        """What comes of giving new layers to each of the logs that alone would gain most."""
        table, scores = self._beds.table, self._scores()
        with_new, layers = self._best(table, scores, _ASKING_PRICE)
        gain = with_new - self._best(table, scores, np.inf)[0]
        for log in np.argsort(-gain, kind="stable")[: min(_TRIALS, (gain > _EPSILON).sum())]:
            trial, own = copy(self), table[table[:, log] >= 0, log]
            trial.layer = self.layer.copy()
            trial.layer[own] = layers[: len(own), log]
            for place in np.flatnonzero(trial.layer[own] == _NEW):
                above, below = trial.layer[own[:place]], trial.layer[own[place:]]
                high = below[below >= 0].min(initial=len(trial.parent))
                trial._insert(own[place], above.max(initial=-1) + 1, high)
            trial.settle()
            trial._drop_layers(words)
            yield trial

    def _drop_layers(self, words: set[tuple[int, ...]]) -> None:
        """Drop empty layers that none of these logs needs, and join neighbours of one facies."""
        kept = np.ones(len(self.parent), dtype=bool)
        for layer in np.setdiff1d(np.arange(len(kept)), self.layer):
            kept[layer] = False
            rest = self.parent[kept].tolist()
            kept[layer] = not all(holds(rest, word) for word in words)
        kept[kept] = np.diff(self.parent[kept], prepend=-1) != 0
        self.parent, self.layer = self.parent[kept], (np.cumsum(kept) - 1)[self.layer]

    def _insert(self, bed: int, low: int, high: int) -> None:
        """A layer for this bed, where it best parts the neighbours' higher and lower beds."""
        beds = self._beds
        middle = (beds.top + beds.bottom) / 2 - beds.ground
        weight = beds.nearness[bed].toarray()[0] * (beds.bottom - beds.top)
        above = self.layer < np.arange(low, high + 1)[:, None]
        layer = low + ((above != (middle < middle[bed])) * weight).sum(axis=1).argmin()
        self.layer[self.layer >= layer] += 1
        self.layer[bed] = layer
        self.parent = np.insert(self.parent, layer, beds.facies[bed])

    def _scores(self) -> np.ndarray:
        """Each bed's likeness (bed, layer) to the beds now in each layer."""
        return self._beds.likeness @ np.eye(len(self.parent))[self.layer]

    def _take(self, table: np.ndarray, scores: np.ndarray) -> None:
        self.layer[table[table >= 0]] = self._best(table, scores, np.inf)[1][table >= 0]

    def _best(
        self, table: np.ndarray, scores: np.ndarray, price: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The best score (log,) of each log, and its layers (place, log); ties go to high ones."""
        fits = self._beds.facies[:, None] == self.parent
        total = np.where(fits, scores, -np.inf)[table]  # (place, log, layer)
        # The best score of the beds from this place down, given the first layer left to them.
        best = np.zeros((len(table) + 1, table.shape[1], len(self.parent) + 1))
        for place in reversed(range(len(table))):
            total[place] += best[place + 1, :, 1:]
            best[place] = best[place + 1] - price
            existing = np.maximum.accumulate(total[place, :, ::-1], axis=1)[:, ::-1]
            np.maximum(best[place, :, :-1], existing, out=best[place, :, :-1])
            best[place, table[place] < 0] = 0
        layers, logs = np.empty(table.shape, dtype=np.intp), np.arange(table.shape[1])
        first = np.zeros(len(logs), dtype=np.intp)
        for place, row in enumerate(total):
            good = row >= best[place, logs, first, None] - _EPSILON
            good &= np.arange(len(self.parent)) >= first[:, None]
            layers[place] = np.where(good.any(axis=1), good.argmax(axis=1), _NEW)
            first = np.maximum(first, layers[place] + 1)
        return best[0, :, 0], layers


def _summary(
    beds: _Beds, correlation: _Correlation, closed: np.ndarray, names: Sequence[str]
) -> Outline:
    layer, count = correlation.layer, len(correlation.parent)
    thickness = np.zeros((beds.table.shape[1], count))
    thickness[beds.log, layer] = beds.bottom - beds.top
    seen = (np.arange(count) <= layer[beds.last, None]) | closed[:, None]
    top = beds.ground[beds.last, None] - (thickness.cumsum(axis=1) - thickness)
    present = np.bincount(layer, minlength=count)
    bottomed = np.bincount(layer[~beds.last | closed[beds.log]], minlength=count)
    mean = np.minimum(
        mean_thickness(thickness.sum(axis=0), bottomed, beds.scale), 2 * beds.bottom.max()
    )
    level = np.average(top, axis=0, weights=seen + _EPSILON)
    parent = tuple(names[code] for code in correlation.parent)
    return Outline(parent, seen.sum(axis=0), present, bottomed, mean, level)


def mean_thickness(metres: np.ndarray, bases: np.ndarray, usual: float) -> np.ndarray:
    """Metres drilled for each base met, with the ``usual`` bed counted as half of one more.

    The mean is geometric, or that half bed would swamp a thin seam.
    """
    own, weight = metres / np.maximum(bases, 1), bases / (bases + 0.5)
    return np.where(bases > 0, own**weight * usual ** (1 - weight), usual + 2 * metres)
