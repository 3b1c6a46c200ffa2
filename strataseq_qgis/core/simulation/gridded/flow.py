"""The strata as the cells of a flow model, each with the conductivity of its beds together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import label

from .strata import Strata

ACTIVE, OUTSIDE, PASSED_THROUGH = 1, 0, -1
_TRACE = 1e-30  # metres of every bed, so that a cell with no thickness still has a mean


class FlowCells(NamedTuple):
    """Arrays are (stratum, row, column)."""

    levels: np.ndarray  # the ground, and then each base: elevations, rounded to a millimetre
    domain: np.ndarray  # ACTIVE, OUTSIDE or PASSED_THROUGH
    along: np.ndarray  # conductivity
    across: np.ndarray


def flow_cells(
    ground: np.ndarray,
    strata: Strata,
    spans: Sequence[range],
    conductivity: np.ndarray,
    inside: np.ndarray,
) -> FlowCells:
    """From the ``conductivity`` (layer, 2) along and across each bed.

    With t the beds' thicknesses, a cell has sum(t k) / sum(t) along them and sum(t) / sum(t / k)
    across them.
    """
    levels = np.empty((len(spans) + 1, *ground.shape))
    along, across = np.empty((2, *strata.base.shape), np.float32)
    levels[0] = ground.astype(float).round(3)
    for row, span in enumerate(spans):
        base = (levels[0] - strata.base[row].astype(float).round(3)).round(3)
        levels[row + 1] = np.minimum(base, levels[row])
        total, passing, resisting = np.zeros((3, *ground.shape))
        for layer in span:
            thickness = np.maximum(strata.beds[layer], _TRACE, dtype=float)
            total += thickness
            passing += thickness * conductivity[layer, 0]
            resisting += thickness / conductivity[layer, 1]
        along[row], across[row] = passing / total, total / resisting
    domain = np.where(levels[:-1] > levels[1:], np.int8(ACTIVE), np.int8(PASSED_THROUGH))
    domain[:, ~inside] = OUTSIDE
    return FlowCells(levels, domain, along, across)


def islands(active: np.ndarray) -> int:
    """Into how many parts the active cells fall. Two columns touch where one stratum is in both."""
    links = np.zeros(2 * np.array(active.shape[1:]) - 1, bool)  # the columns, and what is between
    links[::2, ::2] = active.any(axis=0)
    links[1::2, ::2] = (active[:, 1:] & active[:, :-1]).any(axis=0)
    links[::2, 1::2] = (active[:, :, 1:] & active[:, :, :-1]).any(axis=0)
    return int(label(links)[1])
