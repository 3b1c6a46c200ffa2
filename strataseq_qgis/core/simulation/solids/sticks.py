"""Boreholes as sticks: each log, cut at the contacts of the units as the model reads it."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...model.stored import StoredFit


class StickPiece(NamedTuple):
    """A length of one facies in one unit. Either is empty where there is none."""

    top: float  # depth
    bottom: float
    facies: str
    unit: str


class BoreholeStick(NamedTuple):
    """One borehole."""

    name: str
    collar: tuple[float, float, float]
    pieces: list[StickPiece]


def stick_of(model: StoredFit, row: int, ground: float, bases: np.ndarray) -> BoreholeStick:
    """The borehole in this row, given the level of the ground and the strata's bases there."""
    boreholes = model.boreholes
    log, coded = boreholes.logs[row], boreholes.units[row]
    units = list(zip([0.0, *bases.tolist()], bases.tolist(), model.units))
    # Below the model, a unit is known only from the log's own code.
    owner = {code: unit.name for unit in model.column for code in (unit.name, *unit.codes)}
    floor = units[-1][1] if units else np.inf
    units += [
        (max(top, floor), end, owner.get(code, "")) for top, end, code in coded if end > floor
    ]
    depths = sorted(
        {round(float(depth), 3) for each in (*log, *coded, *units) for depth in each[:2]}
    )
    pieces: list[StickPiece] = []
    for top, bottom in zip(depths, depths[1:]):
        facies, code, unit = (_name_at(rows, (top + bottom) / 2) for rows in (log, coded, units))
        if facies or (code and unit):
            goes_on = pieces and pieces[-1][1:] == (top, facies, unit)
            pieces.append(StickPiece(pieces.pop().top if goes_on else top, bottom, facies, unit))
    x, y = boreholes.xy[row].tolist()
    return BoreholeStick(boreholes.ids[row], (x, y, float(ground)), pieces)


def _name_at(stretches: Sequence[tuple[float, float, str]], depth: float) -> str:
    place = bisect_right(stretches, (depth,)) - 1
    return stretches[place][2] if place >= 0 and depth < stretches[place][1] else ""
