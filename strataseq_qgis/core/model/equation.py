"""Between a layer's latent value and its thickness: ``Z = mu * U**beta`` where U > 0, else 0.

``U = W - tau + gamma * (E - level)``, with W standard Gaussian and E the elevation of the layer's
top. Layers run from the ground down, so E is the ground less all the thickness above.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.special import erfcx


def thickness_of(
    excess: np.ndarray, mu: np.ndarray | float, beta: np.ndarray | float
) -> np.ndarray:
    """The thickness for U = ``excess``."""
    return mu * np.maximum(excess, 0) ** beta


def mean_excess(tau: np.ndarray) -> np.ndarray:
    """The mean of U where it is positive, without levelling."""
    return np.sqrt(2 / np.pi) / erfcx(tau / np.sqrt(2)) - tau


def stack(
    latent: np.ndarray,
    ground: np.ndarray,
    parameters: Mapping[str, np.ndarray],
    level: np.ndarray,
    known: np.ndarray | None = None,
) -> np.ndarray:
    """Uncut thickness (..., point, layer) from W (..., point, layer) and parameters (..., layer).

    Thicknesses in ``known`` that are not NaN are taken as they are.
    """
    thickness = np.empty(latent.shape)
    top = np.broadcast_to(ground, latent.shape[:-1])
    for layer in range(latent.shape[-1]):
        tau, gamma, mu, beta = (
            parameters[name][..., layer, None] for name in ("tau", "gamma", "mu", "beta")
        )
        excess = latent[..., layer] - tau + gamma * (top - level[layer])
        thickness[..., layer] = thickness_of(excess, mu, beta)
        if known is not None:
            given = known[..., layer]
            np.copyto(thickness[..., layer], given, where=~np.isnan(given))
        top = top - thickness[..., layer]
    return thickness
