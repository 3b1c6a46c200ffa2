"""A model together with the seed and ground of its rasters, so that sections agree with them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..data.ground import Ground, Surface
from ..fitting.model import Model
from ..progress import Progress, silent
from ..simulation.points import simulate
from ..simulation.profiles import Profiles

#: Profiles drawn at each point. The standard error of a probability is 0.016 at most.
PROFILES = 1024


@dataclass(frozen=True, eq=False)
class GroundSource:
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

    def profiles(
        self, xy: np.ndarray, ground: np.ndarray, progress: Progress = silent
    ) -> np.ndarray:
        """Equally likely bases (profile, point, layer).

        They are right at each point but, unlike realisations, not from one point to the next. For
        probabilities and quantiles that is enough, and they are far cheaper and smoother.
        """
        return self._profiles.bases_at(xy, ground, progress)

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
    def _profiles(self) -> Profiles:
        at_sites = None if self.ground is None else self.ground_at(self.model.sites)
        return Profiles(self.model, self.seed, PROFILES, at_sites)
