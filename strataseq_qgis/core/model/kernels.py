"""The correlation of a layer's latent field between two places."""

from __future__ import annotations

import numpy as np

SMOOTHNESS = (0.5, 1.5, 2.5)


def matern(r: np.ndarray, nu: float) -> np.ndarray:
    """The Matérn correlation at ``r`` = distance / range, for smoothness 1/2, 3/2 or 5/2."""
    decay = np.exp(-r)
    if nu == 0.5:
        return decay
    return (1 + r) * decay if nu == 1.5 else (1 + r + r * r / 3) * decay


def correlation(
    distance: np.ndarray, alpha: float, nu: float, micro: float = 0.0, micro_range: float = 1.0
) -> np.ndarray:
    """``(1 - g) * Matern(h / alpha) + g * exp(-h / a)``: g is ``micro``, a is ``micro_range``."""
    broad = matern(distance / alpha, nu)
    return (1 - micro) * broad + micro * np.exp(-distance / micro_range) if micro else broad


def isotropic(xy: np.ndarray, azimuth: float, ratio: float) -> np.ndarray:
    """Map coordinates (..., 2) to those in which the correlation is the same in all directions.

    Layers reach ``ratio`` times further along ``azimuth`` (degrees clockwise from grid north) than
    across it. Ranges are those along the azimuth.
    """
    if ratio == 1:
        return xy
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    return xy @ np.array([[sine, ratio * cosine], [cosine, -ratio * sine]])
