"""The points that condition a simulation, and the distances that the correlation sees."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from .correlation import isotropic
from .model import Model
from .patches import Patch, patches_of

#: A point this close to a site, in metres, is that site.
AT_SITE = 1e-3


@dataclass(frozen=True, eq=False)
class Sites:
    """Boreholes and outcrops, under a geometric anisotropy."""

    xy: np.ndarray  # (site, 2)
    azimuth: float
    anisotropy: float

    @classmethod
    def of(cls, model: Model) -> Sites:
        return cls(model.sites, model.settings.azimuth, model.settings.anisotropy)

    @property
    def ratio(self) -> float:
        """The longest range over the shortest."""
        return max(self.anisotropy, 1 / self.anisotropy)

    def take(self, rows: np.ndarray) -> Sites:
        return replace(self, xy=self.xy[rows])

    def patches(self) -> list[Patch]:
        return patches_of(self.xy, isotropic(np.eye(2), self.azimuth, self.anisotropy))

    def distance(self, xy: np.ndarray, site: int | None = None) -> np.ndarray:
        """Distances (site, point) to ``xy`` from all sites, or from one."""
        ends = self.xy if site is None else self.xy[site, None], xy
        return cdist(*(isotropic(end - self.xy[0], self.azimuth, self.anisotropy) for end in ends))

    def coincident(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of ``xy`` that are sites, and which sites. Boreholes go before outcrops."""
        rows = np.flatnonzero(np.isfinite(self._tree.query(xy, distance_upper_bound=AT_SITE)[0]))
        near = self._tree.query_ball_point(xy[rows], AT_SITE) if len(rows) else []
        return rows, np.array([min(sites) for sites in near], dtype=np.intp)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.xy)
