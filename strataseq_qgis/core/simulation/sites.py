"""The points that condition a simulation: their distances, and their ground levels."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..data.ground import Surface
from ..model.kernels import isotropic
from ..model.stored import StoredFit
from ..numerics.patches import Patch, patches_of

#: A point this close to a site, in metres, is that site.
AT_SITE = 1e-3


@dataclass(frozen=True, eq=False)
class Sites:
    """Boreholes, outcrops and interpreted points, under a geometric anisotropy."""

    xy: np.ndarray  # (site, 2)
    azimuth: float
    anisotropy: float

    @classmethod
    def of(cls, model: StoredFit) -> Sites:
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

    def near(self, xy: np.ndarray, distance: float) -> np.ndarray:
        """Whether each point is so near a site, along the shortest range, or as near in effect."""
        reach = distance * max(self.anisotropy, 1)
        places = isotropic(xy - self.xy[0], self.azimuth, self.anisotropy)
        return np.isfinite(self._isotropic_tree.query(places, distance_upper_bound=reach)[0])

    def coincident(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows of ``xy`` that are sites, and which sites. Boreholes go before outcrops."""
        rows = np.flatnonzero(np.isfinite(self._tree.query(xy, distance_upper_bound=AT_SITE)[0]))
        near = self._tree.query_ball_point(xy[rows], AT_SITE) if len(rows) else []
        return rows, np.array([min(sites) for sites in near], dtype=np.intp)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.xy)

    @cached_property
    def _isotropic_tree(self) -> cKDTree:
        return cKDTree(isotropic(self.xy - self.xy[0], self.azimuth, self.anisotropy))


def surveyed(model: StoredFit) -> np.ndarray:
    """The ground levels (site,) that the fit was given, with NaN for the rest."""
    known = np.full(len(model.sites), np.nan)
    known[: len(model.boreholes)] = model.boreholes.ground
    if model.outcrops is not None and model.outcrops.ground is not None:
        known[len(model.boreholes) :][: len(model.outcrops)] = model.outcrops.ground
    return known


def is_levelled(model: StoredFit) -> bool:
    """Whether the fit was given any ground level."""
    return not np.isnan(surveyed(model)).all()


class FittedGround:
    """Turns a ground into the one that levelling is to see, which at the sites is the fit's own.

    They differ where the fit had to guess a collar's level and a DEM gives another, ``at_sites``.
    """

    def __init__(self, model: StoredFit, at_sites: np.ndarray | None) -> None:
        self._flat = not is_levelled(model)
        shift = np.zeros(len(model.sites)) if at_sites is None else at_sites - model.ground
        self._shift = Surface(model.sites, shift)

    def __call__(self, xy: np.ndarray, ground: np.ndarray) -> np.ndarray:
        # A fit that knew no level took the ground as flat at 0, and learnt nothing of its relief.
        return np.zeros(len(xy)) if self._flat else ground - self._shift(xy)
