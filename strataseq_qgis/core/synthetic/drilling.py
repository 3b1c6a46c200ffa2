"""A made-up site, drawn from the model, and boreholes drilled in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from ..data.boreholes import Boreholes, Interval, Log
from ..errors import InputError
from ..simulation.unconditional import unconditional
from .layers import SyntheticLayer

MAX_BOREHOLES = 20_000
_GROUND_LEVEL = 20.0  # metres
_EVERYWHERE = 1 - 1e-5  # the cover that stands for 1, at which tau would be infinite
_SPREAD_OUT = 500  # up to this many boreholes, each is sited away from the others
_TRIES = 4


class Drilling(NamedTuple):
    """How many boreholes, and between which final depths."""

    boreholes: int
    shallowest: float
    deepest: float


@dataclass(frozen=True)
class SyntheticSite:
    """One ground: a function of place."""

    layers: Sequence[SyntheticLayer]
    extent: tuple[float, float, float, float]  # xmin, ymin, xmax, ymax
    seed: int
    nu: float = 1.5
    relief: float = 3.0  # about the height of the highest ground above the lowest

    @property
    def parent(self) -> tuple[str, ...]:
        return tuple(layer.facies for layer in self.layers)

    @property
    def layer_names(self) -> tuple[str, ...]:
        return tuple(f"{k:02d} {name}" for k, name in enumerate(self.parent, start=1))

    def ground(self, xy: np.ndarray) -> np.ndarray:
        """Gently rolling ground levels (point,)."""
        west, south, east, north = self.extent
        offset = 10.0  # lifts a standard Gaussian field clear of the truncation
        hills = {"tau": -offset, "mu": 1.0, "alpha": max(east - west, north - south) / 7, "nu": 2.5}
        field = unconditional(["ground"], hills, xy, seed=2 * self.seed + 1)[:, 0] - offset
        return _GROUND_LEVEL + self.relief / 4 * field

    def thickness(self, xy: np.ndarray) -> np.ndarray:
        """True thickness (point, layer)."""
        return unconditional(self.parent, self._parameters, xy, self.ground(xy), 2 * self.seed)

    @cached_property
    def _parameters(self) -> dict[str, np.ndarray]:
        """With beta = 1, the mean thickness where present is ``mu * (pdf(tau) / p - tau)``."""
        cover, mean, alpha, levelling = np.array([layer[1:] for layer in self.layers], float).T
        p = np.minimum(cover, _EVERYWHERE)
        tau = -ndtri(p)
        mu = mean / (np.exp(-(tau**2) / 2) / math.sqrt(2 * math.pi) / p - tau)
        above = np.cumsum(p * mean) - p * mean
        return {
            "tau": tau,
            "mu": mu,
            "alpha": alpha,
            "nu": np.array(self.nu),
            "gamma": levelling / mu,
            "level": _GROUND_LEVEL - above,
        }


def drill(site: SyntheticSite, drilling: Drilling) -> Boreholes:
    """Boreholes logged to the centimetre. One that meets the base of the stack ends there."""
    count, shallowest, deepest = drilling
    if not 1 <= count <= MAX_BOREHOLES:
        raise InputError(f"Ask for 1 to {MAX_BOREHOLES:,} boreholes, not {count:,}.")
    if not 0 < shallowest <= deepest:
        raise InputError(
            f"Boreholes cannot be from {shallowest:g} to {deepest:g} m deep. Make the shallowest "
            "above 0 and no deeper than the deepest."
        )
    rng = np.random.default_rng([site.seed, count])
    xy = _places(rng, site.extent, count).round(2)
    return drill_at(site, xy, rng.permutation(np.linspace(deepest, shallowest, count)))


def drill_at(site: SyntheticSite, xy: np.ndarray, depths: np.ndarray) -> Boreholes:
    """Boreholes at these places (borehole, 2), to these depths."""
    count = len(xy)
    logs = [log_of(site.parent, *column) for column in zip(site.thickness(xy), depths)]
    digits = max(2, len(str(count)))
    ids = tuple(f"BH{k:0{digits}d}" for k in range(1, count + 1))
    boreholes = Boreholes(ids, xy, site.ground(xy).round(2), tuple(logs))
    return boreholes.take(row for row, log in enumerate(logs) if log)


def _places(rng: np.random.Generator, extent: Sequence[float], count: int) -> np.ndarray:
    """Irregular, yet without the clumps and holes of pure chance; numbered from the west."""
    tries = rng.uniform(extent[:2], extent[2:], (count, _TRIES, 2))
    xy = tries[:, 0].copy()
    for row in range(1, min(count, _SPREAD_OUT)):
        xy[row] = tries[row, cdist(tries[row], xy[:row]).min(axis=1).argmax()]
    return xy[np.argsort(xy[:, 0])]


def log_of(parent: Sequence[str], thickness: np.ndarray, depth: float) -> Log:
    """As a logger sees it: touching layers of one facies are one interval."""
    log: list[Interval] = []
    top = 0.0
    for facies, bottom in zip(parent, np.minimum(thickness.cumsum(), depth).round(2).tolist()):
        if bottom > top:
            start = log.pop().top if log and log[-1].facies == facies else top
            log.append(Interval(start, bottom, facies))
            top = bottom
    return tuple(log)
