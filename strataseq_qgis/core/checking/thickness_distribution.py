"""How thick the layers of a facies are where present: in theory, as logged and as sampled."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..data.boreholes import Interval, Log
from ..fitting.model import Model
from ..model.equation import excess_of, threshold_of
from ..model.stored import log_ends
from ..sequence.parent import beds_of

_GRID = 80
_MOST_DRAWS = 200
_MOST_VALUES = 4_000_000
_MOST_BOREHOLES = 50


@dataclass(frozen=True, eq=False)
class ThicknessDistribution:
    """Cumulative distributions of one facies: the share that is no thicker than ``thickness``."""

    thickness: np.ndarray  # (step,)
    theoretical: np.ndarray  # (3, step) the 5%, 50% and 95% points over the draws
    sampled: np.ndarray  # (step,) of the layers in the boreholes, over all draws
    logged: np.ndarray  # (step,) of the logged beds, by Kaplan-Meier; NaN past the thickest
    beds: int
    unfinished: int  # the beds in which a log ends, which are only known to be at least so thick


def thickness_distribution(model: Model, facies: str) -> ThicknessDistribution:
    """The distributions of ``facies``. Its layers are pooled, each as often as it is present.

    A layer that its unit's base may cut has no such law, so of units give ``whole_units``.
    """
    layers = np.flatnonzero(np.array(model.parent) == facies)
    step = -(-model.thickness.shape[0] * model.thickness.shape[1] // _MOST_DRAWS)
    size = model.thickness.size // _MOST_VALUES + 1
    draws = slice(None, None, min(max(step, size), model.thickness.shape[1]))
    thickness = model.thickness[:, draws]
    top = (np.cumsum(thickness, axis=3) - thickness)[..., layers]
    # Layers below the end of a log are simulated, not sampled from it.
    reached = top < log_ends(model)[:, None]
    sampled = np.sort(thickness[..., layers][reached & (thickness[..., layers] > 0)])
    beds, unfinished = _logged_beds(model, facies)
    grid = np.linspace(0, 1.15 * beds.max(initial=0) or 1.0, _GRID)
    tau, gamma, mu, beta = (
        model.parameters[name][:, draws, None, layers] for name in ("tau", "gamma", "mu", "beta")
    )
    tau = threshold_of(
        tau, gamma, model.ground[: len(model.boreholes), None] - top - model.level[layers]
    )
    return ThicknessDistribution(
        thickness=grid,
        theoretical=np.quantile(_theoretical(grid, tau, mu, beta, reached), [0.05, 0.5, 0.95], 0),
        sampled=np.searchsorted(sampled, grid, side="right") / max(len(sampled), 1),
        logged=kaplan_meier(beds, unfinished, grid),
        beds=len(beds),
        unfinished=int(unfinished.sum()),
    )


def _theoretical(
    grid: np.ndarray, tau: np.ndarray, mu: np.ndarray, beta: np.ndarray, reached: np.ndarray
) -> np.ndarray:
    """``1 - P(Z > z) / P(Z > 0)`` (draw, step), both summed over the reached (borehole, layer).

    With one ``tau`` this is ``(Phi(tau + (z / mu) ** (1 / beta)) - Phi(tau)) / p``.
    """
    rows = slice(None, None, -(-tau.shape[2] // _MOST_BOREHOLES))
    tau, weight = tau[:, :, rows], reached[:, :, rows] + 1e-9  # a facies may be reached nowhere
    thicker = np.stack(
        [(weight * special.ndtr(-tau - excess_of(z, mu, beta))).sum(axis=(2, 3)) for z in grid], -1
    ).reshape(-1, len(grid))
    return 1 - thicker / np.maximum(thicker[:, :1], 1e-300)


def _logged_beds(model: Model, facies: str) -> tuple[np.ndarray, np.ndarray]:
    """The thickness of each bed of ``facies``, and whether that is only a lower bound."""
    found = [
        (min(bed.bottom, end) - bed.top, bed.bottom >= end or (model.units and _at_gap(bed, log)))
        for log, end in zip(model.boreholes.logs, log_ends(model))
        for bed in beds_of(log)
        if bed.facies == facies and bed.top < end
    ]
    return np.array([bed[0] for bed in found]), np.array(
        [bool(bed[1]) for bed in found], dtype=bool
    )


def _at_gap(bed: Interval, log: Log) -> bool:
    """Whether a gap hides the top or the base."""
    tops, bottoms = ([row[side] for row in log] for side in (0, 1))
    return bed.top not in (0, *bottoms) or bed.bottom not in (*tops, bottoms[-1])


def kaplan_meier(beds: np.ndarray, unfinished: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """The share of beds no thicker than each of ``grid``, where some are only lower bounds."""
    order = np.lexsort((unfinished, beds))
    thicker = np.cumprod(np.r_[1, 1 - ~unfinished[order] / np.arange(len(beds), 0, -1)])
    share = 1 - thicker[np.searchsorted(beds[order], grid, side="right")]
    return np.where((grid <= beds.max(initial=-1)) | (share == 1), share, np.nan)
