"""How near a borehole must be to count, and how deep such boreholes go."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..fitting.model import Model


def nearby_distance(model: Model) -> float:
    """The gap that the site investigation mostly left between boreholes, as a round number."""
    xy = model.boreholes.xy
    if len(xy) < 2:
        return 25.0
    neighbour = cKDTree(xy).query(xy, k=2)[0][:, 1]
    return round_number(max(np.quantile(neighbour, 0.8), np.hypot(*np.ptp(xy, axis=0)) / 50, 1))


def default_corridor(model: Model) -> float:
    """How far from a line boreholes are shown, unless the user says."""
    return round_number(nearby_distance(model) / 2)


def reach_within(model: Model, xy: np.ndarray, radius: float) -> np.ndarray:
    """The depth (point,) to which boreholes go, within the model.

    A borehole's depth counts in full within ``radius``, and not at all beyond twice that.
    """
    beyond = np.clip(cdist(xy, model.boreholes.xy) / radius - 1, 0, 1)
    depth = np.minimum(model.boreholes.depth, model.max_depth)
    return (depth * (1 + np.cos(np.pi * beyond)) / 2).max(axis=1)


def round_number(value: float, steps: tuple[float, ...] = (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)) -> float:
    """The least of ``steps`` times a power of ten that is no less than ``value``."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(next(step * power for step in (*steps, 10) if step * power >= value * (1 - 1e-9)))
