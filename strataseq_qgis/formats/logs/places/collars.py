"""Where each borehole is, from one row or from many."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low, mode
from typing import TypeVar

import numpy as np

from ....core.data.limits import MAX_DEPTH
from ....core.errors import InputError
from ..findings import Finding, Journal, Rule, quoted
from ..headings import LENGTH_UNITS
from ..numbers import is_missing
from ..options import Options
from ..roles import Fields, LengthUnit
from .axes import settle_axes
from .levels import name_possible_ground, without_placeholders
from .projection import Frame, frame_of

_ONLY_INTERVALS = "If these are only the intervals, give the collars too."
_NUMBER = r"(-?\d+\.?\d*(?:e[+-]?\d+)?)"
_POINT = re.compile(rf"(?:SRID=\d+;)?(?:multi)?point ?z?m? ?\(+{_NUMBER} {_NUMBER}[^,]*", re.I)
_SAME_PLACE = 10.0  # metres: two surveys of one collar
_FAR_RATIO = 10  # times the width of the rest of the site
_FAR_AT_LEAST = 10_000.0  # metres
_Value = TypeVar("_Value", float, tuple[float, ...])


@dataclass
class Collar:
    """NaN stands for what is not known."""

    name: str
    x: float = math.nan
    y: float = math.nan
    ground: float = math.nan
    final_depth: float = math.nan


def located(collars: Collection[Collar]) -> tuple[list[Collar], np.ndarray]:
    """Those that have a place, and their places (collar, 2)."""
    found = [collar for collar in collars if not math.isnan(collar.x)]
    return found, np.array([(collar.x, collar.y) for collar in found]).reshape(-1, 2)


def read_positions(fields: Fields, options: Options, journal: Journal) -> tuple[np.ndarray, Frame]:
    """Each row's coordinates (row, 2) as given, NaN if it has none, and what they are in."""
    xy, frame = _coordinates(fields, options, journal)
    origin = np.all(xy == 0, axis=1)
    others = np.unique(xy[~origin & np.isfinite(xy).all(axis=1)], axis=0)
    if origin.any() and len(others) > 1:
        centre = np.median(others, axis=0)
        away, width = np.hypot(*centre), 2 * np.median(np.hypot(*(others - centre).T))
        if away > _FAR_RATIO * width and away * frame.metres > _FAR_AT_LEAST:
            journal.remark("Coordinates of (0, 0), far from the others, were taken as missing.")
            xy[origin] = np.nan
    guessed = {"x", "y", "longitude", "latitude"} & fields.used.keys() - fields.told.keys()
    return settle_axes(xy, frame, bool(guessed), fields.table.name, journal)


def _coordinates(fields: Fields, options: Options, journal: Journal) -> tuple[np.ndarray, Frame]:
    table = fields.table
    named = any(options.headings.get(role) for role in ("x", "y", "longitude", "latitude"))
    if table.points is not None and any(table.points) and not named:
        xy = np.array([point[:2] if point else (np.nan, np.nan) for point in table.points])
        return xy, frame_of(
            options.crs or table.crs, LENGTH_UNITS.get(options.xy_unit or ""), journal
        )
    frame = frame_of(options.crs or table.crs, None, journal)
    if _use_degrees(fields, frame):
        if not frame.geographic:
            journal.remark("Longitude and latitude were taken to be on WGS 84.")
            frame = replace(frame_of("EPSG:4326", None, journal), told=frame.reference)
        return np.column_stack([fields.numbers("longitude"), fields.numbers("latitude")]), frame
    if fields.has("geometry") and not fields.has("x"):
        return _from_text(fields), frame
    for role in "xy":
        if not fields.has(role):
            raise fields.lacks(f"point geometry or {role} coordinate column", _ONLY_INTERVALS)
    length_unit = (
        LENGTH_UNITS[options.xy_unit]
        if options.xy_unit
        else fields.length_unit("x") or fields.length_unit("y")
    )
    xy = np.column_stack([fields.numbers("x"), fields.numbers("y")])
    return xy, frame_of(options.crs or table.crs, length_unit, journal)


def _from_text(fields: Fields) -> np.ndarray:
    """Coordinates from well-known text, as a GIS exports them to CSV."""
    xy = np.full((len(fields.table.rows), 2), np.nan)
    for row, cell in enumerate(fields.texts("geometry")):
        if point := _POINT.fullmatch(cell):
            xy[row] = float(point[1]), float(point[2])
        elif not is_missing(cell) and "EMPTY" not in cell.upper():
            raise InputError(
                f"{fields.where(row)}: {quoted(cell)} is not a point, such as POINT (10 20). "
                "Give the collars as points, or in columns of x and y."
            )
    return xy


def _use_degrees(fields: Fields, frame: Frame) -> bool:
    if not (fields.has("longitude") and fields.has("latitude")) or fields.told.get("x"):
        return False
    planar = fields.has("x") and fields.has("y")
    return not planar or frame.geographic or bool(fields.told.get("longitude"))


def read_collars(
    fields: Fields,
    rows_of: Mapping[str, list[int]],
    xy: np.ndarray,
    frame: Frame,
    length_units: Mapping[str, LengthUnit],
    journal: Journal,
) -> dict[str, Collar]:
    """One collar for each name. ``length_units`` has those of ground and final depth, if any."""
    absent = np.full(len(xy), np.nan)
    values = {role: fields.numbers(role, length_unit) for role, length_unit in length_units.items()}
    ground = values["ground"] if "ground" in values else _heights(fields, rows_of, journal)
    ground = without_placeholders(ground, length_units.get("ground", 1.0), rows_of, journal)
    _check_range(fields, xy, ground)
    if "ground" in values and "ground" not in fields.told and _varies(ground, rows_of):
        journal.remark(
            f"{quoted(fields.heading('ground'))} varies down the boreholes, so it was not taken "
            "for the ground level."
        )
        ground = absent
        del fields.used["ground"]
    if np.isnan(ground).all():
        name_possible_ground(fields, rows_of, journal)
    places, levels = [tuple(point) for point in xy.tolist()], ground.tolist()
    finals = values.get("final_depth", absent).tolist()
    collars = {}
    for name, rows in rows_of.items():
        collar = collars[name] = Collar(name)
        located = [row for row in rows if not math.isnan(sum(places[row]))]
        if located:
            collar.x, collar.y = _one_place(fields, name, located, places, frame, journal)
        collar.ground = _one_level(name, _known(levels, rows), journal)
        collar.final_depth = max(_known(finals, rows), default=math.nan)
    return collars


def _known(values: Sequence[float], rows: Sequence[int]) -> list[float]:
    return [values[row] for row in rows if not math.isnan(values[row])]


def _varies(values: np.ndarray, rows_of: Mapping[str, list[int]]) -> bool:
    """Whether most boreholes with several values, and more than one borehole, have unequal ones."""
    levels = values.tolist()
    known = [found for rows in rows_of.values() if len(found := _known(levels, rows)) > 1]
    return sum(len(set(found)) > 1 for found in known) > max(1, len(known) / 2)


def _heights(fields: Fields, rows_of: Mapping[str, list[int]], journal: Journal) -> np.ndarray:
    """Ground levels from the points' Z, if it is set and is the same all down each borehole."""
    table = fields.table
    z = np.array([point[2] if point else np.nan for point in table.points or ()])
    z[z <= -999] = np.nan
    if "ground" not in fields.told and np.any(np.abs(z) > 0):
        if not _varies(z, rows_of):
            journal.remark("Ground levels were taken from the Z of the points, as metres.")
            return z
        journal.remark("The Z of the points varies down a borehole, so it is not a ground level.")
    return np.full(len(table.rows), np.nan)


def _check_range(fields: Fields, xy: np.ndarray, ground: np.ndarray) -> None:
    for row in np.flatnonzero((np.abs(xy) > 1e9).any(axis=1))[:1]:
        raise InputError(
            f"{fields.where(row)}: ({xy[row, 0]:g}, {xy[row, 1]:g}) is not a place on Earth. "
            "Correct the coordinates."
        )
    for row in np.flatnonzero(np.abs(ground) > MAX_DEPTH)[:1]:
        raise InputError(
            f"{fields.where(row)}: {ground[row]:g} m is not a ground level. Correct it, or leave "
            "it empty."
        )


def _one_place(
    fields: Fields,
    name: str,
    rows: Sequence[int],
    places: Sequence[tuple[float, ...]],
    frame: Frame,
    journal: Journal,
) -> tuple[float, float]:
    first = places[rows[0]]
    other = max(rows, key=lambda row: math.dist(first, places[row]))
    apart = math.dist(first, places[other]) * frame.metres
    if apart > _SAME_PLACE:
        numbers = fields.table.numbers
        raise InputError(
            f"{fields.table.name}: borehole {name} is at ({first[0]:.10g}, {first[1]:.10g}) in "
            f"row {numbers[rows[0]]}, and {apart:,.0f} m away at ({places[other][0]:.10g}, "
            f"{places[other][1]:.10g}) in row {numbers[other]}. Correct the coordinates, or give "
            "different holes different names. An inclined hole needs its collar's coordinates "
            "and a dip column."
        )
    if apart > 1e-3:
        journal.add(Finding(Rule.COLLAR_DIFFERS, name, detail=f"places {apart:.3g} m apart"))
    x, y = _usual([places[row] for row in rows])
    return x, y


def _one_level(name: str, levels: Sequence[float], journal: Journal) -> float:
    if not levels:
        return math.nan
    if max(levels) - min(levels) > 1e-3:
        detail = f"ground from {min(levels):g} to {max(levels):g} m"
        journal.add(Finding(Rule.COLLAR_DIFFERS, name, detail=detail))
    return _usual(levels)


def _usual(values: Sequence[_Value]) -> _Value:
    """The median; of two values the commoner, or else the first."""
    return mode(values) if len(set(values)) < 3 else median_low(values)
