"""What a user can tell the reader."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

from ...core.errors import InputError
from .headings import LENGTH_UNITS, ROLES

COLLAR_ROLES = (
    *("x", "y", "longitude", "latitude", "geometry"),
    *("ground", "final_depth", "dip", "inclination"),
)


@dataclass(frozen=True)
class Options:
    """The keywords of `read_boreholes`, with the mapping table already read."""

    crs: str | None = None
    headings: Mapping[str, str | None] = field(default_factory=dict)
    mapping: Mapping[str, str] | None = None
    group: bool | None = False
    depth_unit: str | None = None
    xy_unit: str | None = None
    min_thickness: float = 0.0
    keep_distant: bool = False
    assume_vertical: bool = False

    def __post_init__(self) -> None:
        roles = (*ROLES, "interval_borehole")
        for role in self.headings:
            if role not in roles:
                raise InputError(f"'{role}' is not a column's role. They are {', '.join(roles)}.")
        for length_unit in (self.depth_unit, self.xy_unit):
            if length_unit is not None and length_unit not in LENGTH_UNITS:
                raise InputError(f"'{length_unit}' is not a known unit. Use m, cm, mm, ft or usft.")
        if not (isinstance(self.min_thickness, Real) and 0 <= self.min_thickness < math.inf):
            raise InputError("The thickness of beds to absorb must be a number, 0 or more.")

    def collar_headings(self) -> dict[str, str | None]:
        """The choices that concern a separate table of collars."""
        roles = ("borehole", *COLLAR_ROLES)
        return {role: name for role, name in self.headings.items() if role in roles}

    def interval_headings(self, header: list[str]) -> dict[str, str | None]:
        """The choices that concern a separate table of intervals, which has this header."""
        told = {role: name for role, name in self.headings.items() if role not in COLLAR_ROLES}
        shared = told.pop("borehole", None)
        name = told.pop("interval_borehole", None) or (shared if shared in header else None)
        return {**told, "borehole": name} if name else told
