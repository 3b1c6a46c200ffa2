"""The measurements behind a verdict: where chains disagree, and what the logs leave open."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ..fitting.model import Model
from ..model.stored import log_ends
from ..numerics.diagnostics import ess, rhat
from ..settling.error import GroundError, ground_error
from .readings import IntervalReadings, interval_readings, thinned

#: An interval is in doubt if its certainty is less than this.
SURE = 0.8
#: A parameter or a thickness whose R-hat is above this has not settled.
RHAT_LIMIT = 1.1
JUDGED_PARAMETERS = ("p", "mu", "beta", "alpha")

_LEAST_METRES = 0.1  # a smaller difference between chains would not show on a section
_LAYER_SHARE = 0.1  # of the metres that the logs give to a layer
_MOST_VALUES = 6_000_000  # beyond this many thicknesses, the draws are thinned
_Item = TypeVar("_Item")
_DECIMALS = 4  # ranks would take rounding errors in a fixed thickness for real differences


@dataclass(frozen=True, eq=False)
class Assessment:
    """Each measurement is made when first asked for."""

    model: Model
    waiting: Callable[[], None] = lambda: None  # called often, so that it can cancel by raising

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of the layers, for the eye."""
        return tuple(name.replace("_", " ") for name in self.model.layer_names)

    @cached_property
    def error(self) -> GroundError:
        """The Monte Carlo error of the ground between the boreholes."""
        return ground_error(self.model)

    @cached_property
    def thickness(self) -> np.ndarray:
        """The draws (chain, draw, borehole, layer) that are looked at."""
        return thinned(self.model.thickness, _MOST_VALUES, fewest=50).astype(np.float32)

    @cached_property
    def top(self) -> np.ndarray:
        """The depth of each layer's top, in the shape of ``thickness``."""
        return np.cumsum(self.thickness, axis=3) - self.thickness

    @cached_property
    def modelled(self) -> np.ndarray:
        """``thickness`` as far as it lies above the model's depth."""
        return np.clip(self.model.max_depth - self.top, 0, self.thickness)

    @cached_property
    def drilled(self) -> np.ndarray:
        """``thickness`` as far as it lies above the end of the log."""
        ends = log_ends(self.model).astype(np.float32)
        return np.clip(ends[:, None] - self.top, 0, self.thickness)

    @cached_property
    def disagreement(self) -> np.ndarray:
        """Logged metres (borehole, layer) between the extreme chains' means, if they disagree."""
        layers = patiently(np.moveaxis(self.drilled, 3, 0), self.waiting)
        unmixed = np.stack([rhat(z.round(_DECIMALS)) for z in layers], axis=1) > RHAT_LIMIT
        # A single chain can only be compared with itself, half against half.
        halves = np.array_split(self.drilled, min(2, self.drilled.shape[1]), axis=1)
        parts = halves if len(self.drilled) == 1 else [self.drilled]
        metres = np.ptp(np.concatenate([part.mean(axis=1) for part in parts]), axis=0)
        return metres * (unmixed & (metres >= _LEAST_METRES))

    @cached_property
    def _mean_drilled(self) -> np.ndarray:
        return self.drilled.mean(axis=(0, 1), dtype=float)

    @cached_property
    def disputed(self) -> np.ndarray:
        """Whether the chains disagree on a fair part of each layer."""
        return self.disagreement.sum(axis=0) > _LAYER_SHARE * self._mean_drilled.sum(axis=0)

    @cached_property
    def disputed_metres(self) -> np.ndarray:
        """The length of log (borehole,) that chains give to different layers.

        What one layer gains another loses, so the layers' disagreements count each metre twice.
        """
        return np.minimum(self.disagreement.sum(axis=1) / 2, self._mean_drilled.sum(axis=1))

    @cached_property
    def disputed_share(self) -> float:
        """That length as a share of all logs. Layers that no log shows cannot dilute it."""
        return float(self.disputed_metres.sum() / self._mean_drilled.sum())

    @cached_property
    def logged(self) -> np.ndarray:
        """Whether a layer is met above the end of the log, in the shape of ``thickness``."""
        return self.drilled > 0

    @cached_property
    def met(self) -> np.ndarray:
        """The probability (borehole, layer) that the borehole meets the layer."""
        return self.logged.mean(axis=(0, 1))

    @cached_property
    def bottomed(self) -> np.ndarray:
        """The probability (borehole, layer) that the borehole goes right through the layer."""
        return (self.logged & (self.drilled >= self.thickness)).mean(axis=(0, 1))

    @cached_property
    def readings(self) -> tuple[IntervalReadings, ...]:
        """The readings of all logged intervals."""
        return tuple(patiently(interval_readings(self.model), self.waiting, every=500))

    @cached_property
    def doubtful(self) -> tuple[IntervalReadings, ...]:
        """The intervals whose layer is in doubt, those with the most metres at stake first."""
        return tuple(sorted((r for r in self.readings if r.certainty < SURE), key=_stake))

    @cached_property
    def doubtful_metres(self) -> np.ndarray:
        """The length (borehole,) of the intervals whose layer is in doubt."""
        metres = np.zeros(len(self.model.boreholes))
        for reading in self.doubtful:
            metres[reading.borehole] += reading.interval.bottom - reading.interval.top
        return metres

    @cached_property
    def holders(self) -> dict[str, int]:
        """The name of each set of parameters, and a layer that has them.

        The last layer of a unit has none of its own.
        """
        model = self.model
        if model.settings.per_layer:
            return {name: k for k, name in enumerate(self.names) if k not in model.frame.closing}
        return {name: model.parent.index(name) for name in model.facies}

    @cached_property
    def _parameters(self) -> np.ndarray:
        layers = list(self.holders.values())
        return np.stack([self.model.parameters[name][..., layers] for name in JUDGED_PARAMETERS], 3)

    @cached_property
    def parameter_rhat(self) -> np.ndarray:
        """R-hat (holder, parameter), for ``JUDGED_PARAMETERS``."""
        return rhat(self._parameters)

    @cached_property
    def parameter_ess(self) -> np.ndarray:
        """The effective sample size (holder, parameter), for ``JUDGED_PARAMETERS``."""
        return ess(self._parameters)


def patiently(
    items: Iterable[_Item], waiting: Callable[[], None], every: int = 1
) -> Iterator[_Item]:
    """The items, with a call of ``waiting`` now and then."""
    for index, item in enumerate(items):
        if index % every == 0:
            waiting()
        yield item


def _stake(reading: IntervalReadings) -> float:
    return (reading.certainty - 1) * (reading.interval.bottom - reading.interval.top)
