"""The unit of each column of depths and levels."""

from __future__ import annotations

import re

import numpy as np

from ....core.errors import InputError
from ..findings import Journal, quoted
from ..headings import FOOT, LENGTH_UNITS, length_unit_of
from ..numbers import is_missing
from ..options import Options
from ..places.projection import Frame
from ..records import is_import
from ..roles import Fields, LengthUnit
from ..table import HEAD_ROWS
from .depths import depth_roles, is_lone_depth

#: Boxes that roughly cover the United States: west, east, south and north, in degrees.
_LOGGED_IN_FEET = (
    *((-125, -106, 31.5, 49), (-106, -100, 29, 49), (-100, -89, 26, 49), (-89, -82.5, 24.5, 47)),
    *((-82.5, -79, 24.5, 42.3), (-79, -76, 33, 43.4), (-76, -67, 35, 45)),
    *((-170, -141, 54, 72), (-161, -154, 18, 23)),
)
_HIGHEST_SITE = 5500.0  # metres


def vertical_length_units(
    intervals: Fields, collars: Fields, frame: Frame, options: Options, journal: Journal, tops: bool
) -> tuple[dict[str, LengthUnit], dict[str, LengthUnit]]:
    """The units of the intervals' columns and of the collars'. One with none follows the depths.

    ``tops`` says that the intervals are formation tops, whose last may lack its bottom.
    """
    roles = depth_roles(intervals)
    stated = {role: intervals.length_unit(role) for role in roles}
    open_ended = roles in (["top"], ["top_elevation"])
    open_ended |= tops and any(map(is_missing, set(intervals.texts(roles[-1]))))
    open_ended |= is_lone_depth(intervals, roles)
    at_collars = ["ground"] + ["final_depth"] * open_ended
    stated_too = {role: collars.length_unit(role) for role in at_collars if collars.has(role)}
    by_row = None
    if options.depth_unit:
        usual = LENGTH_UNITS[options.depth_unit]
        stated = dict.fromkeys(stated, usual)
    else:
        in_cells = set(map(length_unit_of, set(intervals.first("depth_unit")))) - {None}
        by_row = _by_row(intervals) if len(in_cells) > 1 else None
        levels = [
            length_unit
            for length_unit in stated_too.values()
            if length_unit and length_unit > LENGTH_UNITS["dm"]
        ]
        length_units = (*stated.values(), *(in_cells if by_row is None else [1.0]), *levels)
        usual = next(filter(None, length_units), 0.0)
    if not usual:
        _check_metres(intervals, collars, frame, journal)

    def settled(fields: Fields, role: str, length_unit: float | None) -> LengthUnit:
        heading = quoted(fields.heading(role))
        if not length_unit and by_row is not None and fields is intervals:
            journal.remark(f"{heading} was converted to metres from the unit given in each row.")
            return by_row
        # Logs in centimetres have their ground levels in metres all the same.
        follows = role != "ground" or usual > LENGTH_UNITS["dm"]
        length_unit = length_unit or (usual if follows else 0.0) or 1.0
        if length_unit != 1:
            name = next(name for name, metres in LENGTH_UNITS.items() if metres == length_unit)
            journal.remark(f"{heading} was converted from {name} to metres.")
        elif by_row is not None:
            journal.remark(f"The depths are in several units. {heading} was taken to be in metres.")
        return length_unit

    return (
        {role: settled(intervals, role, length_unit) for role, length_unit in stated.items()},
        {role: settled(collars, role, length_unit) for role, length_unit in stated_too.items()},
    )


def _by_row(fields: Fields) -> np.ndarray:
    """Metres in the unit of each row. A row that gives none has that of the row above."""
    cells = fields.texts("depth_unit")
    known = {cell: length_unit_of(cell) for cell in set(cells)}
    length_units: list[float] = []
    for row, cell in enumerate(cells):
        if not known[cell] and (cell or not length_units):
            raise InputError(
                f"{fields.where(row)}: {quoted(cell)} in column "
                f"{quoted(fields.heading('depth_unit'))} is not a unit of length. Write m or ft."
            )
        length_units.append(known[cell] or length_units[-1])
    return np.array(length_units)


def _check_metres(intervals: Fields, collars: Fields, frame: Frame, journal: Journal) -> None:
    """Depths with no unit are in metres. Object if something speaks against that."""
    table = intervals.table
    if re.search(r"\b(feet|ft)\b", table.title, re.IGNORECASE):
        raise InputError(
            f"The title of {table.name} speaks of feet ({quoted(table.title)}), but its headings "
            "give no unit. Give the unit of the depths."
        )
    if not frame.geographic and frame.metres != 1:
        journal.remark(
            "The coordinates are not in metres, but depths and ground levels were taken to be. "
            "If they are in feet, give the unit of the depths."
        )
    elif not is_import(table.header) and (sign := _sign_of_feet(intervals, collars, frame)):
        journal.remark(
            f"Depths and ground levels have no unit and were taken as metres, but {sign}. If they "
            "are in feet, give the unit of the depths."
        )


def _sign_of_feet(intervals: Fields, collars: Fields, frame: Frame) -> str:
    for heading in (*intervals.table.header, *collars.table.header):
        if length_unit_of(heading) == FOOT:
            return f"{quoted(heading)} is in feet"
    lon, lat = frame.centre or (0.0, 0.0)
    if any(w <= lon <= e and s <= lat <= n for w, e, s, n in _LOGGED_IN_FEET):
        return "the site is in or near the United States"
    levels = _first_values(collars, "ground")
    if np.mean((levels > _HIGHEST_SITE) & (levels < 9998)) > 0.5:
        return f"the ground would be over {_HIGHEST_SITE:,g} m high"
    top, bottom = (_first_values(intervals, role) for role in ("top", "bottom"))
    fall = _first_values(intervals, "top_elevation") - _first_values(intervals, "bottom_elevation")
    if np.mean((bottom > top) & np.isclose(fall, FOOT * (bottom - top), rtol=0.05)) > 0.5:
        return "the elevations fall by 0.3 for each unit of depth"
    depths = np.unique(np.fmax(top, bottom))
    depths = depths[depths > 0]
    if len(depths) < 3:
        return ""
    if np.isclose(np.fmax.reduce(_first_values(collars, "final_depth")), FOOT * depths[-1], 0.02):
        return "the logs are 3.3 times as long as their final depths"
    coarse = np.mean(depths % 5 == 0) > 0.7 or np.mean(bottom - top >= 15) > 0.5
    if not frame.centre and coarse and not np.any(depths % 1) and depths[-1] >= 60:
        return "they are large round numbers"
    return ""


def _first_values(fields: Fields, role: str) -> np.ndarray:
    at, rows = fields.likeliest(role), range(min(len(fields.table.rows), HEAD_ROWS))
    return np.full(len(rows), np.nan) if at is None else fields.values(at, rows)
