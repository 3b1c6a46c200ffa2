"""What a borehole at one place would find, with its uncertainty."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..fitting.model import Model
from ..progress import Progress, part, silent
from .reach import nearby_distance, reach_within
from .source import GroundSource

#: Layers thinner than this, in metres, are rounding in a sum of depths.
THINNEST = 1e-4
_POINTS_AT_ONCE = 256

#: The names of the nine depths of a LayerForecast, as tables give them.
SPAN_HEADINGS = tuple(f"{q}_p{p}" for q in ("top", "base", "thickness") for p in (10, 50, 90))


class LikelyInterval(NamedTuple):
    """A stretch of depth over which one facies is the most probable."""

    top: float
    bottom: float
    facies: str
    probability: float  # the mean over the stretch


class LayerForecast(NamedTuple):
    """One layer at one place. The triples are p10, p50 and p90 where it is present."""

    layer: int
    presence: float
    top: tuple[float, ...]
    base: tuple[float, ...]
    thickness: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class VirtualBorehole:
    """Equally likely profiles of ground at one place."""

    model: Model
    x: float
    y: float
    ground: float  # NaN if the site has no levels
    reach: float  # the depth to which nearby boreholes go
    bases: np.ndarray  # (profile, layer): the depth of each layer's base

    @cached_property
    def depth(self) -> float:
        """How far down it is worth showing."""
        return shown_depth(self.model, self.bases)

    @property
    def nearest(self) -> float:
        """The distance to the nearest real borehole."""
        return float(np.hypot(*(self.model.boreholes.xy - (self.x, self.y)).T).min())

    @cached_property
    def _facies_of_layer(self) -> np.ndarray:
        """(layer, facies): 1 where the layer has the facies."""
        facies = self.model.facies
        return np.eye(len(facies))[[facies.index(name) for name in self.model.parent]]

    def layer_probability(self, depths: np.ndarray) -> np.ndarray:
        """The probability (depth, layer) of each layer at each depth."""
        passed = [np.searchsorted(base, depths, "right") for base in np.sort(self.bases, axis=0).T]
        return -np.diff(np.array(passed).T / len(self.bases), axis=1, prepend=1.0)

    def facies_probability(self, depths: np.ndarray) -> np.ndarray:
        """(depth, facies), with one more facies at the end: below the model."""
        known = self.layer_probability(depths) @ self._facies_of_layer
        return np.column_stack([known, np.maximum(1 - known.sum(axis=1), 0)])

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """Each centimetre at which a probability changes, and ``facies_probability`` between."""
        edges = np.unique(np.r_[0, self.bases.ravel().astype(float).round(2)])
        return edges, self.facies_probability((edges[1:] + edges[:-1]) / 2)

    @cached_property
    def log(self) -> list[LikelyInterval]:
        """The most probable facies at each depth, down to where the model probably ends."""
        edges, probability = self.steps
        best = _without_flicker(probability)
        starts = np.flatnonzero(np.diff(best, prepend=-1))
        log = []
        for start, stop in zip(starts, [*starts[1:], len(best)]):
            facies, weights = best[start], np.diff(edges[start : stop + 1])
            if facies < len(self.model.facies):
                mean = float(np.average(probability[start:stop, facies], weights=weights))
                log.append(
                    LikelyInterval(edges[start], edges[stop], self.model.facies[facies], mean)
                )
        return log

    @cached_property
    def layers(self) -> list[LayerForecast]:
        """Each layer that may be here, from the top down."""
        thickness = np.diff(self.bases, axis=1, prepend=0)
        forecasts = []
        for layer, present in enumerate(thickness.T > THINNEST):
            if present.any():
                base, thick = self.bases[present, layer], thickness[present, layer]
                spans = (
                    tuple(map(float, order_statistics(v))) for v in (base - thick, base, thick)
                )
                forecasts.append(LayerForecast(layer, float(present.mean()), *spans))
        return forecasts


def virtual_boreholes(
    source: GroundSource, xy: np.ndarray, progress: Progress = silent
) -> Iterator[VirtualBorehole]:
    """One for each point (point, 2). A few are made at a time, so there may be any number."""
    model, ground = source.model, source.ground_at(xy)
    levels = ground if knows_levels(model, ground) else np.full(len(xy), np.nan)
    nearby = nearby_distance(model)
    for start in range(0, len(xy), _POINTS_AT_ONCE):
        rows = slice(start, start + _POINTS_AT_ONCE)
        profiles = source.profiles(xy[rows], ground[rows], part(progress, *[start / len(xy)] * 2))
        for row, reach in enumerate(reach_within(model, xy[rows], nearby), start):
            progress(row / len(xy), "Predicting logs")
            x, y = xy[row]
            yield VirtualBorehole(model, x, y, levels[row], reach, profiles[:, row - start])


def knows_levels(model: Model, ground: np.ndarray) -> bool:
    """Whether elevations mean anything: without collar levels or a DEM the ground is all 0."""
    return bool(np.isfinite(model.boreholes.ground).any() or ground.any())


def _without_flicker(probability: np.ndarray, margin: float = 0.05) -> np.ndarray:
    """The most probable facies of each step, but for stretches that win only by chance.

    Where two facies are nearly level the lead changes hands with every profile's contact. A
    stretch that never leads the one above it by ``margin`` is taken as part of that one.
    """
    best = probability.argmax(axis=1)
    starts = np.flatnonzero(np.diff(best, prepend=-1))
    for start, stop in zip(starts[1:], [*starts[2:], len(best)]):
        lead = probability[start:stop, best[start]] - probability[start:stop, best[start - 1]]
        if lead.max() < margin:
            best[start:stop] = best[start - 1]
    return best


def shown_depth(model: Model, bases: np.ndarray) -> float:
    """The depth of the model, or less if the layers ``bases`` (profile, ..., layer) end sooner."""
    deepest = max(order_statistics(bases[..., -1])[2].max(), model.boreholes.depth.max())
    return float(min(model.max_depth, deepest))


def order_statistics(values: np.ndarray) -> np.ndarray:
    """p10, p50 and p90 over the first axis, each the value of one profile.

    Interpolating between two profiles that read a log differently would draw a layer there
    that neither has.
    """
    ranks = np.ceil(np.array([0.1, 0.5, 0.9]) * len(values) - 1e-9).astype(int) - 1
    return np.sort(values, axis=0)[ranks]


def facies_shares(model: Model, bases: np.ndarray, depth: float, cells: int) -> np.ndarray:
    """The mean share (point, cell, facies) of each of ``cells`` equal cells down to ``depth``.

    ``bases`` is (profile, point, layer). One more facies at the end is below the model.
    """
    count, points, _ = bases.shape
    starts = np.zeros((len(model.facies) + 1, points * (cells + 2)))
    order = [*map(model.facies.index, model.parent), len(model.facies)]
    starts[order[0], :: cells + 2] = count
    # Each contact ends one facies and starts the next, partly in its cell and wholly below it.
    for layer, (above, below) in enumerate(zip(order, order[1:])):
        place = np.minimum(bases[..., layer].T * np.float32(cells / depth), np.float32(cells))
        cell = place.astype(np.int32)
        index = (cell + np.arange(points)[:, None] * (cells + 2)).ravel()
        spared = np.bincount(index, (place - cell.astype(np.float32)).ravel(), starts.shape[1])
        change = np.bincount(index, minlength=starts.shape[1]) - np.diff(spared, prepend=0)
        starts[above] -= change
        starts[below] += change
    shares = np.cumsum(starts.reshape(-1, points, cells + 2), axis=-1)[..., :cells] / count
    return np.clip(shares, 0, 1).transpose(1, 2, 0).astype(np.float32, order="C")
