"""The ground surface: interpolated between collars, or a DEM made to pass through them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from ..numerics.patches import Patch, patches_of, spacing

#: Elevations (point,) at map coordinates (point, 2).
Ground = Callable[[np.ndarray], np.ndarray]

_POINTS_AT_ONCE = 2048


class Surface:
    """A continuous surface through known elevations, of which it skips the NaN.

    It is kriged with a linear variogram, which has no range to choose and hardly overshoots. With
    ``fading``, it returns to the median of the known values within a few times their spacing.
    """

    def __init__(self, known_xy: ArrayLike, known_z: ArrayLike, *, fading: bool = False) -> None:
        z = np.asarray(known_z, dtype=float)
        known = np.isfinite(z)
        xy = np.asarray(known_xy, dtype=float).reshape(-1, 2)[known]
        self._xy, place = np.unique(xy, axis=0, return_inverse=True)
        z = np.bincount(place.ravel(), z[known]) / np.bincount(place.ravel())
        self._median = float(np.median(z)) if len(z) else 0.0
        self._reach = spacing(self._xy) if fading else None
        self._parts = []
        if len(z) and np.ptp(z):
            self._parts = [self._solve(patch, z - self._median) for patch in patches_of(self._xy)]

    def __call__(self, xy: ArrayLike) -> np.ndarray:
        points = np.asarray(xy, dtype=float).reshape(-1, 2)
        z = np.full(len(points), self._median)
        for patch, weights, constant in self._parts:
            rows, blend = patch.covers(points)
            for start in range(0, len(rows), _POINTS_AT_ONCE):
                block = slice(start, start + _POINTS_AT_ONCE)
                kernel = self._kernel(points[rows[block]], patch)
                z[rows[block]] += blend[block] * (kernel @ weights + constant)
        return z

    def _kernel(self, xy: np.ndarray, patch: Patch) -> np.ndarray:
        distance = cdist(xy, self._xy[patch.sites])
        return distance if self._reach is None else np.exp(-distance / self._reach)

    def _solve(self, patch: Patch, z: np.ndarray) -> tuple[Patch, np.ndarray, float]:
        kernel = self._kernel(self._xy[patch.sites], patch)
        if self._reach is not None:
            return patch, np.linalg.solve(kernel, z[patch.sites]), 0.0
        system = np.pad(kernel, (0, 1), constant_values=1)
        system[-1, -1] = 0
        solution = np.linalg.solve(system, np.append(z[patch.sites], 0))
        return patch, solution[:-1], solution[-1]


def interpolate_ground(known_xy: ArrayLike, known_z: ArrayLike, xy: ArrayLike) -> np.ndarray:
    """Elevations (point,) at ``xy``: exact at the known ones, and 0 if all of those are NaN."""
    return Surface(known_xy, known_z)(xy)
