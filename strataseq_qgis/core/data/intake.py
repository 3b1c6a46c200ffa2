"""What a fit made of the boreholes that it was given, as far as a refit cannot find it again."""

from __future__ import annotations

from dataclasses import dataclass, field

from scipy.spatial import cKDTree

from .boreholes import Boreholes
from .selection import SAME_SPOT
from .splicing import SAME_GROUND


@dataclass(frozen=True)
class Intake:
    """It holds only plain JSON values."""

    notes: tuple[str, ...] = ()  # on the model depth, and on what was left out
    merged: dict[str, str] = field(default_factory=dict)  # the borehole that stands for another


def merged_into(given: Boreholes, kept: Boreholes) -> dict[str, str]:
    """For each hole that was left out, the kept one at its spot, if their depths compare."""
    names, (distance, nearest) = set(kept.ids), cKDTree(kept.xy).query(given.xy)
    return {
        name: kept.ids[row]
        for name, ground, far, row in zip(given.ids, given.ground, distance > SAME_SPOT, nearest)
        if name not in names and not far and not abs(ground - kept.ground[row]) > SAME_GROUND
    }
