"""What a borehole at one place would find, with its uncertainty."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..fitting.model import Model
from ..progress import Progress, part, silent
from .counting import THINNEST, order_statistics, shown_depth
from .reach import nearby_distance, reach_within
from .source import GroundSource
from .units import UnitStack, reached, unit_bases

_POINTS_AT_ONCE = 256

#: The names of the nine depths of a LayerForecast, as tables give them.
SPAN_HEADINGS = tuple(f"{q}_p{p}" for q in ("top", "base", "thickness") for p in (10, 50, 90))


class LikelyInterval(NamedTuple):
    """A stretch of depth over which one facies, or one unit, is the most probable."""

    top: float
    bottom: float
    name: str
    probability: float  # the mean over the stretch


class LayerForecast(NamedTuple):
    """One layer or unit at one place. The triples are p10, p50 and p90 where it is present."""

    layer: int  # or the unit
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

    def layer_probability(self, depths: np.ndarray) -> np.ndarray:
        """The probability (depth, layer) of each layer at each depth."""
        passed = [np.searchsorted(base, depths, "right") for base in np.sort(self.bases, axis=0).T]
        return -np.diff(np.array(passed).T / len(self.bases), axis=1, prepend=1.0)

    def facies_probability(self, depths: np.ndarray) -> np.ndarray:
        """(depth, facies), with one more facies at the end: below the model."""
        return _summed(self.layer_probability(depths), self.model.facies_of)

    def unit_probability(self, depths: np.ndarray) -> np.ndarray:
        """(depth, unit), with one more unit at the end: below the model."""
        return _summed(self.layer_probability(depths), self.model.unit_of)

    @cached_property
    def _steps(self) -> tuple[np.ndarray, np.ndarray]:
        """Each centimetre at which a probability changes, and ``layer_probability`` between."""
        contacts = self._unit_bases if self.model.units else []
        edges = np.unique(np.r_[0, self.bases.ravel().astype(float).round(2), contacts])
        return edges, self.layer_probability((edges[1:] + edges[:-1]) / 2)

    @cached_property
    def _unit_bases(self) -> np.ndarray:
        """(unit,) as a section draws them."""
        return UnitStack(self.model, self.bases[:, None]).bases[0].astype(float).round(2)

    @cached_property
    def unit_log(self) -> list[LikelyInterval]:
        """The units between their median contacts. Empty for a model without."""
        if not self.model.units:
            return []
        edges, layers = self._steps
        units = np.searchsorted(self._unit_bases, edges[1:])
        return _intervals(edges, units, _summed(layers, self.model.unit_of), self.model.units)

    @cached_property
    def log(self) -> list[LikelyInterval]:
        """The most probable facies at each depth, down to where the model probably ends.

        With units, it is the most probable of the unit there, and no interval crosses a contact.
        """
        model, (edges, layers) = self.model, self._steps
        probability = _summed(layers, model.facies_of)
        if not model.units:
            return _intervals(edges, _without_flicker(probability), probability, model.facies)
        log = []
        for top, bottom, name, _ in self.unit_log:
            start, stop = np.searchsorted(edges, [top, bottom])
            own = model.unit_of == model.units.index(name)
            # The trace settles a depth at which no profile has the unit.
            within = _summed((layers[start:stop] + 1e-9) * own, model.facies_of)[:, :-1]
            best = _without_flicker(within)
            log += _intervals(edges[start : stop + 1], best, probability[start:stop], model.facies)
        return log

    def unit_at(self, depth: float) -> LikelyInterval:
        """The interval of ``unit_log`` that goes on down from a depth."""
        return next(interval for interval in self.unit_log if interval.bottom > depth)

    @cached_property
    def layers(self) -> list[LayerForecast]:
        """Each layer that may be here, from the top down, cut at the model's depth."""
        return _forecasts(self.bases)

    @cached_property
    def units(self) -> list[LayerForecast]:
        """Each unit that may be here. Below the model a base is NaN, and so is the thickness."""
        forecasts = []
        for unit in _forecasts(unit_bases(self.model, self.bases)) if self.model.units else ():
            known = reached(self.model, np.array(unit.base))
            base, thickness = np.where(known, [unit.base, unit.thickness], np.nan).tolist()
            forecasts.append(unit._replace(base=tuple(base), thickness=tuple(thickness)))
        return forecasts


def _summed(layers: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """From the probability (depth, layer) to that of each class, and lastly of none."""
    known = layers @ np.eye(classes.max() + 1)[classes]
    return np.column_stack([known, np.maximum(1 - known.sum(axis=1), 0)])


def _intervals(
    edges: np.ndarray, best: np.ndarray, probability: np.ndarray, names: tuple[str, ...]
) -> list[LikelyInterval]:
    """The runs of ``best`` (step,), which indexes ``names`` and ``probability`` (step, name)."""
    starts = np.flatnonzero(np.diff(best, prepend=-1))
    log = []
    for start, stop in zip(starts, [*starts[1:], len(best)]):
        index, weights = best[start], np.diff(edges[start : stop + 1])
        if index < len(names):
            mean = float(np.average(probability[start:stop, index], weights=weights))
            log.append(LikelyInterval(edges[start], edges[stop], names[index], mean))
    return log


def _forecasts(bases: np.ndarray) -> list[LayerForecast]:
    thickness = np.diff(bases, axis=1, prepend=0)
    forecasts = []
    for layer, present in enumerate(thickness.T > THINNEST):
        if present.any():
            base, thick = bases[present, layer], thickness[present, layer]
            spans = (tuple(map(float, order_statistics(v))) for v in (base - thick, base, thick))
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
