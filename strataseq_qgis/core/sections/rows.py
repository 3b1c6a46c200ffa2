"""The rows of a log as the logger wrote them, to which a selection snaps."""

from __future__ import annotations

import numpy as np

from ..data.boreholes import Boreholes
from ..fitting.model import Model


def row_edges(boreholes: Boreholes, borehole: int) -> np.ndarray:
    """The depths, from the collar down, at which a row or a gap begins or ends."""
    kinds = boreholes.logs, boreholes.units, boreholes.descriptions
    ends = [depth for rows in kinds for row in rows[borehole] for depth in row[:2]]
    drilled = [] if boreholes.drilled is None else [boreholes.drilled[borehole]]
    return np.unique([0.0, *ends, *boreholes.breaks[borehole], *drilled])


def row_at(edges: np.ndarray, depth: float) -> tuple[float, float]:
    """The top and bottom of the row at a depth, or of the nearest one."""
    row = int(np.clip(np.searchsorted(edges, depth, side="right"), 1, len(edges) - 1))
    return float(edges[row - 1]), float(edges[row])


def rows_as_logged(
    boreholes: Boreholes, borehole: int, top: float, bottom: float
) -> list[tuple[float, float, str, str, str]]:
    """The top, bottom, facies, code and description of each row that a stretch touches."""
    edges = row_edges(boreholes, borehole).tolist()
    kinds = boreholes.logs[borehole], boreholes.units[borehole], boreholes.descriptions[borehole]

    def said(depth: float) -> tuple[str, str, str]:
        facies, code, text = (next((r[2] for r in k if r[0] <= depth < r[1]), "") for k in kinds)
        return facies, code, text

    return [(a, b, *said((a + b) / 2)) for a, b in zip(edges, edges[1:]) if a < bottom and b > top]


def unit_shares(model: Model, borehole: int, top: float, bottom: float) -> dict[str, float]:
    """How much of a stretch each unit takes, on average over the draws. Empty below the model."""
    bottom = min(bottom, model.max_depth)
    if bottom <= top or not model.units:
        return {}
    bases = model.by_unit(model.thickness[:, :, borehole]).cumsum(axis=2).clip(top, bottom)
    taken = np.diff(bases.mean(axis=(0, 1), dtype=float), prepend=top) / (bottom - top)
    return dict(zip(model.units, taken.tolist()))
