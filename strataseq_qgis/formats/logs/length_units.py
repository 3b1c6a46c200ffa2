"""The unit of each column of depths and levels."""

from __future__ import annotations

import re

import numpy as np

from ...core.errors import InputError
from .depths import depth_roles
from .findings import Journal, quoted
from .headings import UNITS, unit_of
from .options import Options
from .projection import Frame
from .roles import Columns, Unit


def vertical_units(
    intervals: Columns, collars: Columns, frame: Frame, options: Options, journal: Journal
) -> tuple[dict[str, Unit], dict[str, Unit]]:
    """The units of the intervals' columns and of the collars'. One with none follows the depths."""
    roles = depth_roles(intervals)
    stated = {role: intervals.unit(role) for role in roles}
    at_collars = ["ground"] + ["final_depth"] * (roles in (["top"], ["top_elevation"]))
    stated_too = {role: collars.unit(role) for role in at_collars if collars.has(role)}
    by_row = None
    if options.depth_unit:
        usual = UNITS[options.depth_unit]
        stated = dict.fromkeys(stated, usual)
    else:
        in_column = set(map(unit_of, set(intervals.first("depth_unit")))) - {None}
        by_row = _by_row(intervals) if len(in_column) > 1 else None
        levels = [unit for unit in stated_too.values() if unit and unit > UNITS["dm"]]
        units = (*stated.values(), *(in_column if by_row is None else [1.0]), *levels)
        usual = next(filter(None, units), 0.0)
    if not usual:
        _check_metres(intervals, frame, journal)

    def settled(columns: Columns, role: str, unit: float | None) -> Unit:
        heading = quoted(columns.heading(role))
        if not unit and by_row is not None and columns is intervals:
            journal.remark(f"{heading} was converted to metres from the unit given in each row.")
            return by_row
        # Logs in centimetres have their ground levels in metres all the same.
        follows = role != "ground" or usual > UNITS["dm"]
        unit = unit or (usual if follows else 0.0) or 1.0
        if unit != 1:
            name = next(name for name, metres in UNITS.items() if metres == unit)
            journal.remark(f"{heading} was converted from {name} to metres.")
        elif by_row is not None:
            journal.remark(f"The depths are in several units. {heading} was taken to be in metres.")
        return unit

    return (
        {role: settled(intervals, role, unit) for role, unit in stated.items()},
        {role: settled(collars, role, unit) for role, unit in stated_too.items()},
    )


def _by_row(columns: Columns) -> np.ndarray:
    """Metres in the unit of each row. A row that gives none has that of the row above."""
    cells = columns.texts("depth_unit")
    known = {cell: unit_of(cell) for cell in set(cells)}
    units: list[float] = []
    for row, cell in enumerate(cells):
        if not known[cell] and (cell or not units):
            raise InputError(
                f"{columns.where(row)}: {quoted(cell)} in column "
                f"{quoted(columns.heading('depth_unit'))} is not a unit of length. Write m or ft."
            )
        units.append(known[cell] or units[-1])
    return np.array(units)


def _check_metres(intervals: Columns, frame: Frame, journal: Journal) -> None:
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
