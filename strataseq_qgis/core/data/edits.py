"""The geologist's own word: stretches of logs given to a unit, and points on a unit's base."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .selection import SAME_SPOT


class Edit(NamedTuple):
    """A stretch of a log, in metres below ground, that is in this unit whatever its code."""

    borehole: str
    top: float
    bottom: float
    unit: str

    @property
    def place(self) -> str:
        return f"{self.borehole} at {self.top:g} to {self.bottom:g} m"


class InterpretedPoint(NamedTuple):
    """A place at which a unit is present, and has its base at this depth or elevation.

    With both, the ground there is their sum. Otherwise it is interpolated from the collars.
    """

    x: float
    y: float
    unit: str
    depth: float | None = None
    elevation: float | None = None

    @property
    def place(self) -> str:
        return f"{self.x:.0f}, {self.y:.0f}"

    def below(self, ground: float) -> InterpretedPoint:
        """With whichever of depth and elevation it lacks, for a ground at this level."""
        if self.depth is None and self.elevation is not None:
            return self._replace(depth=round(ground - self.elevation, 3))
        if self.elevation is None and self.depth is not None:
            return self._replace(elevation=round(ground - self.depth, 3))
        return self

    def is_at(self, other: InterpretedPoint) -> bool:
        """Whether the two count as one place."""
        return math.dist(self[:2], other[:2]) <= SAME_SPOT


@dataclass(frozen=True)
class Edits:
    """All edits and points of a site. ``units.editing`` adds to them, and checks them."""

    stretches: tuple[Edit, ...] = ()  # kept in order of borehole and depth
    points: tuple[InterpretedPoint, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "stretches", tuple(sorted(self.stretches)))
        object.__setattr__(self, "points", tuple(sorted(self.points, key=lambda one: one[:3])))

    def __len__(self) -> int:
        return len(self.stretches) + len(self.points)

    def of(self, borehole: str) -> tuple[Edit, ...]:
        """Those of one log, from the top down."""
        return tuple(edit for edit in self.stretches if edit.borehole == borehole)

    def erased(self, borehole: str, top: float, bottom: float) -> Edits:
        """With this stretch left to the log again. An edit that reaches beyond it is cut."""
        kept = [edit for edit in self.stretches if edit.borehole != borehole]
        for edit in self.of(borehole):
            kept.append(edit._replace(bottom=min(edit.bottom, top)))
            kept.append(edit._replace(top=max(edit.top, bottom)))
        return replace(self, stretches=tuple(edit for edit in kept if edit.top < edit.bottom))

    def without(self, old: Edit | InterpretedPoint) -> Edits:
        """Less one edit, or less the point of that unit at that place."""
        if isinstance(old, Edit):
            return self.erased(old.borehole, old.top, old.bottom)
        kept = (one for one in self.points if one.unit != old.unit or not one.is_at(old))
        return replace(self, points=tuple(kept))

    def renamed(self, names: Mapping[str, str | None]) -> Edits:
        """Under the units' new names. Those of a unit that maps to None are dropped."""
        stretches = ((edit, names.get(edit.unit, edit.unit)) for edit in self.stretches)
        points = ((point, names.get(point.unit, point.unit)) for point in self.points)
        return Edits(
            tuple(edit._replace(unit=name) for edit, name in stretches if name),
            tuple(point._replace(unit=name) for point, name in points if name),
        )

    @property
    def spots(self) -> list[list[InterpretedPoint]]:
        """The points, place by place. Each place is one site of a model, at its first point."""
        spots: list[list[InterpretedPoint]] = []
        for point in self.points:
            if spot := next((spot for spot in spots if spot[0].is_at(point)), None):
                spot.append(point)
            else:
                spots.append([point])
        return spots

    @property
    def spots_xy(self) -> np.ndarray:
        """The map coordinates (place, 2) of those sites."""
        return np.array([spot[0][:2] for spot in self.spots], dtype=float).reshape(-1, 2)


NO_EDITS = Edits()
