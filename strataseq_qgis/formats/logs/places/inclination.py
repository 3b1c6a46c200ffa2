"""How far from the vertical each hole is."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..findings import Finding, Journal, Rule, quoted
from ..records import Record
from ..roles import Fields

_MOST_TILT = 30.0  # degrees from the vertical


def read_tilts(
    fields: Fields, rows_of: Mapping[str, list[int]], journal: Journal
) -> dict[str, float]:
    """The mean angle from the vertical, in degrees, of each hole that has one.

    A dip is measured from the horizontal. An inclination is measured either way, so it is read
    in the way that makes most holes steep.
    """
    role = next((role for role in ("dip", "inclination") if fields.has(role)), None)
    if role is None:
        return {}
    angle = np.abs(fields.numbers(role)) % 180
    angle = np.minimum(angle, 180 - angle)
    if np.isnan(angle).all():
        return {}
    heading = quoted(fields.heading(role))
    from_vertical = role == "inclination" and np.nanmedian(angle) < 45
    if not from_vertical and np.any(angle == 0):
        for name, rows in rows_of.items():
            if np.any(angle[rows] == 0):
                journal.add(Finding(Rule.AS_VERTICAL, name, detail=f"{heading} is 0"))
        angle[angle == 0] = np.nan  # far more often a blank than a horizontal hole
    tilt = angle if from_vertical else 90 - angle
    tilts = {
        name: float(np.nanmean(tilt[rows]))
        for name, rows in rows_of.items()
        if np.any(tilt[rows] > 0)
    }
    if tilts:
        datum = "vertical" if from_vertical else "horizontal"
        journal.remark(
            f"{heading} was read as the angle of the hole from the {datum}. If it is something "
            "else, such as the dip of the beds, set the option that takes holes as vertical."
        )
    return tilts


def steepness(tilt: float) -> float:
    """The depth that each metre along a hole gains."""
    return math.cos(math.radians(tilt))


def straighten(
    records: list[Record], tilt: float, along_hole: bool, assume_vertical: bool, journal: Journal
) -> bool:
    """Turn an inclined hole's lengths into vertical depths. False if it is too flat to use."""
    name, detail = records[0].borehole, f"inclined {tilt:.3g}°"
    if assume_vertical:
        journal.add(Finding(Rule.AS_VERTICAL, name, detail=detail))
        return True
    if tilt > _MOST_TILT:
        journal.add(Finding(Rule.TOO_INCLINED, name, detail=detail))
        return False
    factor = steepness(tilt) if along_hole else 1.0
    for record in records:
        record.top, record.bottom = round(record.top * factor, 6), round(record.bottom * factor, 6)
    drift = max(record.bottom for record in records) * math.tan(math.radians(tilt))
    journal.add(Finding(Rule.INCLINED, name, detail=f"{detail}, toe {drift:.1f} m to one side"))
    return True
