"""Conditional realisations as functions of place: waves, plus their kriged misfit at the sites.

Realisation k depends on the model, the seed, k and the ground, and on nothing else. So a section,
a virtual borehole and any tile of any raster show the same ground.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.covariance import Covariances
from ..model.equation import stack
from ..model.likelihood import most_likely_draw
from ..model.stored import StoredFit
from ..progress import Progress, silent
from .sites import FittedGround, Sites
from .waves import Waves, draw_waves

_CACHED_FIELDS = 10_000  # whose waves, at 16 kB each, are kept from one tile to the next


@dataclass(frozen=True, eq=False)
class Draws:
    """Some of a model's posterior draws."""

    parameters: dict[str, np.ndarray]  # each (draw, layer)
    latent: np.ndarray  # (draw, layer, site)
    thickness: np.ndarray  # (draw, site, layer), uncut
    covariances: Covariances  # of the fields, layer by layer within draw

    @classmethod
    def of(cls, model: StoredFit, index: tuple[np.ndarray, np.ndarray]) -> Draws:
        """The draws at (chain, draw)."""
        parameters = {name: value[index].astype(float) for name, value in model.parameters.items()}
        latent = model.latent[index].astype(float)
        logged = len(model.boreholes)
        at_outcrops = stack(
            latent[:, logged:], model.ground[logged:], parameters, model.level, frame=model.frame
        )
        return cls(
            parameters,
            np.ascontiguousarray(latent.transpose(0, 2, 1)),
            np.concatenate([model.thickness[index], at_outcrops], axis=1),
            Covariances.of(parameters, model.micro_range),
        )


def checked_seed(model: StoredFit, seed: int | None) -> int:
    """The seed given, or else the fit's."""
    if seed is None:
        return model.run.seed
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number, 0 or more.")
    return int(seed)


def spread_draws(model: StoredFit, numbers: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The chain and draw of each realisation, evenly spread for any count.

    Chains take turns. Within one, steps of the golden section visit every draw before any twice.
    """
    chains, draws = model.latent.shape[:2]
    stride = round(draws * (5**0.5 - 1) / 2)
    while math.gcd(stride, draws) != 1:
        stride += 1
    first, *starts = np.random.default_rng([seed, 0]).integers([chains] + [draws] * chains)
    chain = (first + numbers) % chains
    return chain, (np.array(starts)[chain] + numbers // chains * stride) % draws


def chosen_draws(
    model: StoredFit, numbers: np.ndarray, seed: int, most_likely: bool
) -> tuple[np.ndarray, np.ndarray]:
    """``spread_draws`` or, for all alike, the draw of the highest likelihood."""
    if not most_likely:
        return spread_draws(model, numbers, seed)
    chain, draw = most_likely_draw(model)
    return np.full(len(numbers), chain), np.full(len(numbers), draw)


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that the unconditional part of some realisations depends on. It is small to send."""

    seed: int
    numbers: np.ndarray  # (realisation,) counted from 0
    parameters: dict[str, np.ndarray]  # each (realisation, layer)
    micro_range: float
    origin: np.ndarray  # (2,) the place from which the waves are measured
    span: float
    azimuth: float
    anisotropy: float
    _drawn: dict[int, Waves] = field(default_factory=dict)

    def waves(self, row: int) -> Waves:
        """The waves of the realisation at this position."""
        if row in self._drawn:
            return self._drawn[row]
        layers = Covariances.of({n: v[row] for n, v in self.parameters.items()}, self.micro_range)
        rng = np.random.default_rng([self.seed, 1, self.numbers[row]])
        waves = draw_waves(rng, layers, self.span, self.azimuth, self.anisotropy)
        if row * len(layers.alpha) < _CACHED_FIELDS:
            self._drawn[row] = waves
        return waves

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_drawn": {}}


class Realisations:
    """Realisations of a model, by their numbers counted from 0.

    ``site_ground`` (site,) is the ground at the sites, where that is not the fit's own.
    """

    def __init__(
        self,
        model: StoredFit,
        numbers: Iterable[int],
        seed: int | None = None,
        most_likely: bool = False,
        site_ground: np.ndarray | None = None,
    ) -> None:
        seed, counted = checked_seed(model, seed), np.fromiter(numbers, dtype=np.int64)
        self.model = model
        self.sites = Sites.of(model)
        self.draws = Draws.of(model, chosen_draws(model, counted, seed, most_likely))
        self.fitted_ground = FittedGround(model, site_ground)
        self.recipe = Recipe(
            seed=seed,
            numbers=counted,
            parameters=self.draws.parameters,
            micro_range=model.micro_range,
            origin=model.sites[0],
            span=float(np.hypot(*np.ptp(model.sites, axis=0))),
            azimuth=self.sites.azimuth,
            anisotropy=self.sites.anisotropy,
        )

    def at_sites(self, rows: np.ndarray) -> np.ndarray:
        """W (field, site) at these sites."""
        return self.draws.latent.reshape(-1, len(self.sites.xy))[:, rows]

    def unconditional(self, xy: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """The waves alone (field, point)."""
        count, layers = self.draws.latent.shape[:2]
        fields = np.empty((count, layers, len(xy)))
        for row in range(count):
            progress(row / count, "Drawing realisations")
            fields[row] = self.recipe.waves(row).at(xy - self.recipe.origin)
        return fields.reshape(count * layers, len(xy))

    def latent(self, xy: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """W (realisation, point, layer)."""
        count, layers = self.draws.latent.shape[:2]
        covering = [(patch, *patch.covers(xy)) for patch in self.sites.patches()]
        covering = [(patch, rows, blend) for patch, rows, blend in covering if len(rows)]
        used = np.unique(np.concatenate([patch.sites for patch, _, _ in covering]))
        waves = self.unconditional(np.vstack([self.sites.xy[used], xy]), progress)
        misfit = self.at_sites(used) - waves[:, : len(used)]
        fields, covariances = waves[:, len(used) :], self.draws.covariances
        kriging = partial(progress, 1.0, "Kriging")
        for patch, rows, blend in covering:
            sites, own = self.sites.take(patch.sites), np.searchsorted(used, patch.sites)
            weights = covariances.weights(sites.distance(sites.xy), misfit[:, own], kriging)
            for start in range(0, len(rows), 512):
                kriging()
                block = slice(start, start + 512)
                distance = sites.distance(xy[rows[block]])
                fields[:, rows[block]] += blend[block] * covariances.krige(weights, distance)
        return fields.reshape(count, layers, len(xy)).transpose(0, 2, 1)

    def thickness(
        self, xy: np.ndarray, ground: np.ndarray, progress: Progress = silent
    ) -> np.ndarray:
        """Thickness (realisation, point, layer), cut at the model's depth."""
        if not len(xy):
            return np.empty((len(self.draws.latent), 0, len(self.model.parent)))
        latent, ground = self.latent(xy, progress), self.fitted_ground(xy, ground)
        # Under a negative gamma a stack can run away, far below the depth at which it is cut.
        with np.errstate(over="ignore", invalid="ignore"):
            thickness = stack(
                latent, ground, self.draws.parameters, self.model.level, frame=self.model.frame
            )
        # Rounding in W is centimetres of thickness under a small beta, so sites take their own.
        rows, sites = self.sites.coincident(xy)
        thickness[:, rows] = self.draws.thickness[:, sites]
        return cut(thickness, self.model.max_depth)


def cut(thickness: np.ndarray, max_depth: float) -> np.ndarray:
    """The part of each layer (..., layer) above ``max_depth``. Slivers keep their thickness."""
    top = np.zeros(thickness.shape)
    np.cumsum(thickness[..., :-1], axis=-1, out=top[..., 1:])
    return np.fmin(thickness, np.fmax(max_depth - top, 0))
