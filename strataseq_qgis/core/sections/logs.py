"""The boreholes near a line, as a section shows them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.boreholes import Log
from ..data.observations import Observations, Spt, WaterStrike, observed_at
from ..fitting.model import Model
from .counting import order_statistics
from .line import SAME_PLACE, compass_point
from .section import Section

_SLIVER = 0.005  # metres: the draws are kept in single precision


class UnitStretch(NamedTuple):
    """A stretch of a log that belongs to a unit."""

    top: float
    bottom: float
    unit: str
    coded: bool  # by the logger; else it is the model's reading


class ProjectedLog(NamedTuple):
    """A borehole, moved to the nearest place on the line."""

    name: str
    distance: float
    offset: float
    side: str  # the point of the compass at which it lies from the line
    ground: float
    log: Log
    drilled: float
    units: Sequence[UnitStretch] = ()
    spt: Sequence[Spt] = ()
    water: Sequence[WaterStrike] = ()

    @property
    def whereabouts(self) -> str:
        """Like ``12 m NE``."""
        return "0 m" if self.offset <= 0.5 else f"{self.offset:.0f} m {self.side}"


def logs_within(
    section: Section, corridor: float, added: Sequence[Observations] = ()
) -> list[ProjectedLog]:
    """The boreholes within ``corridor`` metres of either side of the line, in their order."""
    model, line, boreholes = section.model, section.line, section.model.boreholes
    distance, offset = line.locate(boreholes.xy)
    away = boreholes.xy - line.at(distance)
    # Those well past an end would all be drawn at that end, one over another.
    beside = line.overshoot(distance, away) <= line.length / 100
    beside &= np.abs(distance - distance.clip(*section.span)) <= SAME_PLACE
    ground = model.ground[: len(boreholes)].copy()
    # A collar without a level stands on the ground that is drawn.
    unknown = ~np.isfinite(boreholes.ground)
    ground[unknown] = section.ground_at(distance[unknown])
    drilled = boreholes.depth if boreholes.drilled is None else boreholes.drilled
    logs = []
    for row in np.flatnonzero(beside & (offset <= corridor + SAME_PLACE)):
        name = boreholes.ids[row]
        place = distance[row], offset[row], compass_point(*away[row]), ground[row]
        units = units_in_log(model, row, drilled[row])
        _, spt, water, _ = observed_at(name, boreholes.xy[row], boreholes.observations, added)
        logs.append(
            ProjectedLog(name, *place, boreholes.logs[row], drilled[row], units, spt, water)
        )
    return sorted(logs, key=lambda log: log.distance)


def units_in_log(model: Model, row: int, drilled: float) -> list[UnitStretch]:
    """The logger's codes and, where there are none, the model's median contacts."""
    if not model.units:
        return []
    names = {code: unit.name for unit in model.column for code in (unit.name, *unit.codes)}
    coded = [
        UnitStretch(top, bottom, names[code], True)
        for top, bottom, code in model.boreholes.units[row]
        if code in names
    ]
    draws = model.by_unit(model.thickness[:, :, row]).reshape(-1, len(model.units))
    bases = np.minimum(order_statistics(draws.cumsum(axis=1))[1], min(drilled, model.max_depth))
    ends = [0.0, *(depth for stretch in coded for depth in stretch[:2]), np.inf]
    read = [
        UnitStretch(float(max(top, start)), float(min(base, stop)), name, False)
        for start, stop in zip(ends[::2], ends[1::2])
        for name, top, base in zip(model.units, [0.0, *bases], bases)
        if min(base, stop) - max(top, start) > _SLIVER
    ]
    return sorted(coded + read)
