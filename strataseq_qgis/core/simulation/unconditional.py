"""Unconditional simulation: ground drawn from given parameters, with no boreholes to honour."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..model.covariance import Covariances
from ..model.equation import stack, tau_of
from ..model.kernels import SMOOTHNESS
from .waves import draw_waves

_DEFAULTS = {"beta": 1.0, "nu": 0.5, "micro": 0.0, "gamma": 0.0, "level": 0.0}


def unconditional(
    parent: Sequence[str],
    parameters: Mapping[str, ArrayLike],
    xy: ArrayLike,
    ground: ArrayLike = 0.0,
    seed: int | None = None,
    *,
    micro_range: float = 1.0,
    azimuth: float = 0.0,
    anisotropy: float = 1.0,
) -> np.ndarray:
    """Thickness (point, layer) at ``xy`` (point, 2). One seed is one ground, wherever it is asked.

    ``parameters`` holds a number, or one per layer, for ``p`` (or ``tau``), ``mu`` and ``alpha``,
    and may for ``beta`` (1), ``nu`` (1/2), ``micro``, ``gamma`` and ``level`` (0).
    """
    values = _per_layer(parameters, len(parent))
    layers = Covariances.of(values, micro_range)
    waves = draw_waves(np.random.default_rng(seed), layers, layers.alpha.max(), azimuth, anisotropy)
    latent = waves.at(as_points(xy)).T
    return stack(latent, np.asarray(ground, dtype=float), values, values["level"])


def as_points(xy: ArrayLike) -> np.ndarray:
    """A caller's coordinates as an array (point, 2), checked."""
    try:
        points = np.atleast_2d(np.asarray(xy, dtype=float))
    except (TypeError, ValueError):
        raise InputError("The points must be pairs of numbers, like [(x, y), (x, y)].") from None
    if not points.size:
        return points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(
            f"The points have the shape {points.shape}. Give one row of x, y for each."
        )
    if not np.isfinite(points).all():
        row = int(np.flatnonzero(~np.isfinite(points).all(axis=1))[0])
        raise InputError(f"Point {row + 1} has a missing coordinate. Leave it out.")
    return points


def _per_layer(parameters: Mapping[str, ArrayLike], layers: int) -> dict[str, np.ndarray]:
    values = {}
    for name, value in {**_DEFAULTS, **parameters}.items():
        array = np.asarray(value, dtype=float)
        if array.shape not in ((), (1,), (layers,)):
            raise InputError(
                f"{name} has {array.size} values. Give one, or {layers}: one per layer."
            )
        values[name] = np.broadcast_to(array, layers)
    if "tau" not in values and "p" in values:
        if not np.all((values["p"] > 0) & (values["p"] < 1)):
            raise InputError("p, the chance that a layer is present, must lie between 0 and 1.")
        values["tau"] = tau_of(values["p"])
    for name in ("tau", "mu", "alpha"):
        if name not in values:
            raise InputError(f"Give a value for {'p' if name == 'tau' else name}.")
    for name in ("mu", "beta", "alpha"):
        if not np.all((values[name] > 0) & np.isfinite(values[name])):
            raise InputError(f"{name} must be a number above 0 for every layer.")
    if not np.isin(values["nu"], SMOOTHNESS).all():
        raise InputError("The smoothness nu must be 0.5, 1.5 or 2.5.")
    return values
