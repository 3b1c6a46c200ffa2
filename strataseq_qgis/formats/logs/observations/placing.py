"""Joins SPT values and water strikes to the boreholes that were read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ....core.data.observations import Observations, Spt, WaterStrike
from ..findings import Journal, some
from ..places.collars import Collar
from .tables import counted


def at_boreholes(
    observations: Iterable[Observations],
    collars: Mapping[str, Collar],
    steepness: Mapping[str, float],
    journal: Journal,
) -> tuple[Observations, ...]:
    """Those of the ``collars``. ``steepness`` turns a length along a hole into a depth."""
    placed, lost = [], []
    for one in observations:
        if one.borehole not in collars:
            lost.append(one.borehole)
            continue
        collar, factor = collars[one.borehole], steepness.get(one.borehole, 1.0)
        spt = tuple(Spt(round(depth * factor, 3), blows) for depth, blows in one.spt)
        water = tuple(
            WaterStrike(round(depth * factor, 3), rose_to and round(rose_to * factor, 3))
            for depth, rose_to in one.water
        )
        placed.append(Observations(one.borehole, spt, water, (collar.x, collar.y)))
    if placed:
        journal.remark(
            f"Sections will show {counted(placed)} beside the logs. They are not modelled."
        )
    if lost:
        journal.remark(
            f"Left out, for want of a log: the SPT values or water strikes of {some(lost)}."
        )
    return tuple(placed)
