"""How the logs are read: which layer, or layers, each logged interval is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.boreholes import Interval, Log
from ..fitting.model import Model

_CONTACT = 1e-6  # metres by which summed thicknesses may miss a logged contact
_MOST_VALUES = 20_000_000  # beyond this many thicknesses, the draws are thinned


class Reading(NamedTuple):
    """The layers, numbered from 0, that together make up an interval."""

    layers: tuple[int, ...]
    probability: float


@dataclass(frozen=True, eq=False)
class IntervalReadings:
    """All that the draws make of one logged interval."""

    borehole: int
    interval: Interval  # cut at the model's depth
    readings: tuple[Reading, ...]  # the most probable first
    main: np.ndarray  # (layer,) the probability that each layer has the largest part of it

    @property
    def top(self) -> float:
        return self.interval.top

    @property
    def certainty(self) -> float:
        """The probability of the likeliest reading, or of the likeliest main layer if higher."""
        return max(self.readings[0].probability, float(self.main.max()))


def thinned(draws: np.ndarray, most_values: int, fewest: int = 1) -> np.ndarray:
    """A view of evenly spaced ``draws`` (chain, draw, ...) with about ``most_values`` at most."""
    step = min(-(-draws.size // most_values), draws.shape[1] // fewest)
    return draws[:, :: max(step, 1)]


def interval_readings(
    model: Model, logs: Sequence[Log] | None = None
) -> Iterator[IntervalReadings]:
    """The readings of each interval above the model's depth, borehole by borehole.

    ``logs`` may give parts of the model's intervals in their place.
    """
    draws = thinned(model.thickness, _MOST_VALUES, fewest=25)
    of_facies = {name: np.flatnonzero(np.array(model.parent) == name) for name in model.facies}
    for borehole, log in enumerate(model.boreholes.logs if logs is None else logs):
        thickness = draws[:, :, borehole].reshape(-1, len(model.parent))
        base = np.cumsum(thickness, axis=1, dtype=float)
        for top, bottom, facies in log:
            if top >= model.max_depth:
                break
            interval = Interval(top, min(bottom, model.max_depth), facies)
            layers = of_facies[facies]
            part = _parts(interval, base[:, layers], thickness[:, layers])
            main = np.bincount(layers[part.argmax(axis=1)], minlength=len(model.parent))
            yield IntervalReadings(borehole, interval, _tally(part > 0, layers), main / len(part))


def reading_name(model: Model, layers: tuple[int, ...]) -> str:
    """A name like ``02 clay + 04 clay``."""
    return " + ".join(model.layer_names[layer] for layer in layers)


def _parts(interval: Interval, base: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """The thickness (draw, layer) that layers of the interval's facies have inside it."""
    top = base - thickness
    overlap = np.minimum(base, interval.bottom) - np.maximum(top, interval.top)
    # A sliver is lost in a difference of depths, so one that lies inside counts as it is.
    inside = (top > interval.top - _CONTACT) & (base < interval.bottom + _CONTACT)
    return np.where(inside, thickness, np.where(overlap > _CONTACT, overlap, 0))


def _tally(member: np.ndarray, layers: np.ndarray) -> tuple[Reading, ...]:
    packed = np.ascontiguousarray(np.packbits(member, axis=1))
    keys = packed[:, 0] if packed.shape[1] == 1 else packed.view(f"S{packed.shape[1]}")[:, 0]
    _, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return tuple(
        Reading(tuple(layers[member[first[index]]].tolist()), float(counts[index] / len(member)))
        for index in np.argsort(-counts, kind="stable")
    )
