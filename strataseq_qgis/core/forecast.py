"""A model together with the seed and ground of its rasters, so that sections agree with them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .ground import Ground, Surface
from .model import Model
from .prediction import simulate
from .probability import Probabilities
from .progress import Progress, silent

#: Columns drawn at each point. The standard error of a probability is 0.016 at most.
COLUMNS = 1024


@dataclass(frozen=True, eq=False)
class Forecast:
    """Predicts the depth of each layer's base at any points."""

    model: Model
    seed: int | None = None
    most_likely: bool = False  # realisations take the most likely draw
    ground: Ground | None = None  # None, or NaN at a point: the collars are interpolated

    def ground_at(self, xy: np.ndarray) -> np.ndarray:
        """Ground elevations (point,)."""
        known = np.full(len(xy), np.nan) if self.ground is None else np.array(self.ground(xy))
        missing = ~np.isfinite(known)
        if missing.any():
            known[missing] = Surface(self.model.sites, self.model.ground)(xy[missing])
        return known

    def columns(
        self, xy: np.ndarray, ground: np.ndarray, progress: Progress = silent
    ) -> np.ndarray:
        """Equally likely bases (column, point, layer).

        They are right at each point but, unlike realisations, not from one point to the next. For
        probabilities and quantiles that is enough, and they are far cheaper and smoother.
        """
        return self._probabilities.columns(xy, ground, progress)

    def realisations(
        self, xy: np.ndarray, numbers: range, progress: Progress = silent
    ) -> np.ndarray:
        """Bases (realisation, point, layer). The numbers count from 1, as the rasters' names do."""
        thickness = simulate(
            self.model,
            xy,
            range(numbers.start - 1, numbers.stop - 1),
            ground=self.ground,
            seed=self.seed,
            most_likely=self.most_likely,
            progress=progress,
        )
        return np.cumsum(thickness, axis=-1).astype(np.float32)

    @cached_property
    def _probabilities(self) -> Probabilities:
        at_sites = None if self.ground is None else self.ground_at(self.model.sites)
        return Probabilities(self.model, self.seed, COLUMNS, at_sites)
