"""The public ``Model``: a fit's draws, and the ground that they predict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model.stored import StoredFit
from ..simulation import points


@dataclass(frozen=True, eq=False)
class Model(StoredFit):
    """What ``fit`` returns. docs/api.md describes its attributes."""

    # What is worked out from the stored fit is public only if it is named here.
    facies = StoredFit.facies
    layer_names = StoredFit.layer_names
    sites = StoredFit.sites
    units = StoredFit.units

    def simulate(
        self,
        xy: ArrayLike,
        realisations: int,
        *,
        ground: ArrayLike | None = None,
        seed: int | None = None,
        most_likely: bool = False,
    ) -> np.ndarray:
        """Thickness (realisation, point, layer) at ``xy`` (point, 2), cut at ``max_depth``.

        Each realisation takes its own posterior draw or, with ``most_likely``, the draw of the
        highest likelihood. Without ``ground`` the collars are interpolated.
        """
        return points.simulate(
            self, xy, realisations, ground=ground, seed=seed, most_likely=most_likely
        )

    def facies_probability(
        self,
        xy: ArrayLike,
        depths: ArrayLike,
        *,
        ground: ArrayLike | None = None,
        seed: int | None = None,
    ) -> np.ndarray:
        """Probability (point, depth, facies). It sums to less than 1 where the stack may end."""
        return points.facies_probability(self, xy, depths, ground=ground, seed=seed)

    def simulate_units(
        self,
        xy: ArrayLike,
        realisations: int,
        *,
        ground: ArrayLike | None = None,
        seed: int | None = None,
    ) -> np.ndarray:
        """Thickness (realisation, point, unit), cut at ``max_depth``: ``simulate``'s, summed."""
        self._need_units()
        return self.by_unit(self.simulate(xy, realisations, ground=ground, seed=seed))

    def unit_probability(
        self,
        xy: ArrayLike,
        depths: ArrayLike,
        *,
        ground: ArrayLike | None = None,
        seed: int | None = None,
    ) -> np.ndarray:
        """Probability (point, depth, unit)."""
        self._need_units()
        return points.facies_probability(
            self, xy, depths, ground=ground, seed=seed, classes=self.unit_of
        )

    def _need_units(self) -> None:
        if not self.units:
            raise InputError(
                "This model has no units. Fit it again from logs with unit codes, or give the "
                "column, as in units=['Made ground', 'Alluvium', 'Till']."
            )
