"""The units beneath a row of points: their median contacts, and how well each is known."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fitting.model import Model
from .counting import THINNEST, order_statistics, presence_of, without_unlikely

#: A contact is well known if its p10 and p90 lie within so many metres of each other, or within
#: this share of its depth: a deep contact need not be known as closely as a shallow one.
KNOWN_WITHIN, KNOWN_SHARE = 2.0, 0.2


@dataclass(frozen=True, eq=False)
class UnitStack:
    """Depths are in metres below the ground, and end at the model's."""

    model: Model
    layers: np.ndarray  # (profile, point, layer): the depth of each layer's base

    @cached_property
    def profiles(self) -> np.ndarray:
        """The depth (profile, point, unit) of each unit's base."""
        return unit_bases(self.model, self.layers)

    @cached_property
    def quantiles(self) -> np.ndarray:
        """p10, p50 and p90 of the depth of each base: (3, point, unit)."""
        return order_statistics(self.profiles)

    @cached_property
    def presence(self) -> np.ndarray:
        """The probability (point, unit) that each unit is there."""
        return presence_of(self.profiles)

    @cached_property
    def bases(self) -> np.ndarray:
        """The median bases (point, unit), less the units that are probably not there."""
        return without_unlikely(self.quantiles[1], self.presence)

    @cached_property
    def well_known(self) -> np.ndarray:
        """Whether (point, unit) the band of a base is narrow, and wholly within the model."""
        low, median, high = self.quantiles
        narrow = high - low <= np.maximum(KNOWN_WITHIN, KNOWN_SHARE * median)
        narrow &= reached(self.model, high)
        return narrow & (self.bases > median - THINNEST)  # not where a unit is made to pinch out


def unit_bases(model: Model, bases: np.ndarray) -> np.ndarray:
    """The bases (..., unit) of the units, from those of the layers (..., layer)."""
    return bases[..., list(model.frame.closing)]


def reached(model: Model, bases: np.ndarray) -> np.ndarray:
    """Whether these are bases indeed, and not the floor at which the model ends."""
    return bases < model.max_depth - 10 * THINNEST
