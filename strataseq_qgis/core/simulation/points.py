"""What a model predicts at given points: realisations, and the probability of each facies."""

from __future__ import annotations

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..data.ground import Ground, Surface
from ..errors import InputError
from ..model.stored import StoredFit
from ..parallel import one_blas_thread
from ..progress import Progress, silent
from .profiles import SAMPLES, Profiles
from .realisations import Realisations
from .unconditional import as_points


def simulate(
    model: StoredFit,
    xy: ArrayLike,
    realisations: int | range,
    *,
    ground: ArrayLike | Ground | None = None,
    seed: int | None = None,
    most_likely: bool = False,
    progress: Progress | None = None,
) -> np.ndarray:
    """Thickness (realisation, point, layer), for a count of realisations or a range of them."""
    points = as_points(xy)
    elevation, at_sites = _ground(model, points, ground)
    numbers = (
        realisations if isinstance(realisations, range) else range(checked_count(realisations))
    )
    chosen = Realisations(model, numbers, seed, most_likely, at_sites)
    with one_blas_thread():  # the products are small, and more threads only wait for each other
        return chosen.thickness(points, elevation, progress or silent)


def facies_probability(
    model: StoredFit,
    xy: ArrayLike,
    depths: ArrayLike,
    *,
    ground: ArrayLike | Ground | None = None,
    seed: int | None = None,
    samples: int = SAMPLES,
    progress: Progress | None = None,
    classes: np.ndarray | None = None,
) -> np.ndarray:
    """Probability (point, depth, facies) at ``depths``, which are (depth,) or (point, depth).

    ``classes`` (layer,) numbers something else of each layer to count by, such as its unit.
    """
    points = as_points(xy)
    below = np.atleast_1d(np.asarray(depths, dtype=float))
    if below.shape[:-1] not in ((), (len(points),)) or np.isnan(below).any():
        raise InputError(
            "Give the depths as a list of numbers, or as one such list for each point."
        )
    elevation, at_sites = _ground(model, points, ground)
    below = np.broadcast_to(below, (len(points), below.shape[-1]))
    probabilities = Profiles(model, seed, samples, at_sites)
    with one_blas_thread():
        return probabilities.at(points, elevation, below, progress or silent, classes)


def checked_count(realisations: int) -> int:
    """A caller's number of realisations, checked."""
    if not isinstance(realisations, Integral) or realisations < 1:
        raise InputError(f"The number of realisations is {realisations!r}. Give 1 or more.")
    return int(realisations)


def _ground(
    model: StoredFit, xy: np.ndarray, ground: ArrayLike | Ground | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The ground at the points and, if it is a function, at the sites. Collars fill any NaN."""
    at_sites = None
    if callable(ground):
        at_sites = ground(model.sites)
        at_sites = np.where(np.isfinite(at_sites), at_sites, model.ground)
        ground = ground(xy)
    given = np.asarray(np.nan if ground is None else ground, dtype=float)
    if given.shape not in ((), (len(xy),)):
        raise InputError(
            f"There are {given.size} ground levels for {len(xy)} points. Give one each."
        )
    elevation = np.broadcast_to(given, len(xy)).copy()
    missing = ~np.isfinite(elevation)
    if missing.any():
        elevation[missing] = Surface(model.sites, model.ground)(xy[missing])
    return elevation, at_sites
