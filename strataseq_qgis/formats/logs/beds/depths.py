"""Tops and bottoms in metres below ground, from whichever columns give them."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....core.data.limits import MAX_DEPTH
from ....core.errors import InputError
from ..findings import Finding, Journal, Rule, quoted
from ..headings import fold, is_plain_depth
from ..numbers import is_range
from ..places.collars import Collar
from ..roles import Fields, LengthUnit
from ..units.tops import tops_position, why_tops

_DEPTHS, _ELEVATIONS = ("top", "bottom"), ("top_elevation", "bottom_elevation")
ONLY_COLLARS = "If these are only the collars, give the table of intervals too."
_DECIMALS = 6  # of a depth that is worked out, so that 15.65 - 14.85 is 0.8


class Depths(NamedTuple):
    """Of each row, in metres below ground; NaN where there is none."""

    top: np.ndarray
    bottom: np.ndarray
    baseless: np.ndarray  # whether the row gave only its top
    partial: np.ndarray  # whether it gave one end, in a table that has both
    vertical: bool  # whether they came from elevations


def depth_roles(fields: Fields) -> list[str]:
    """The columns to take depths from: those named, else the fullest form that there is."""
    _split_ranges(fields)
    forms: list[tuple[str, ...]] = [_DEPTHS, _ELEVATIONS]
    forms += [(role, "thickness") for role in (*_DEPTHS, *_ELEVATIONS)]
    forms += [("bottom",), ("bottom_elevation",), ("thickness",), ("top",), ("top_elevation",)]
    present = [form for form in forms if all(map(fields.has, form))]
    if not present and fields.has("measured_depth") and tops_position(fields) is not None:
        fields.used["top"] = fields.find("measured_depth")
        del fields.used["measured_depth"]
        return ["top"]
    if not present:
        advice = f"{ONLY_COLLARS} A column for each layer needs a heading such as 'Base of clay'."
        raise fields.lacks("column of depths, thicknesses or elevations", advice)
    return list(max(present, key=lambda form: sum(role in fields.told for role in form)))


def is_lone_depth(fields: Fields, roles: Collection[str]) -> bool:
    """Whether all depths are in one column, and neither its heading nor the user says of what."""
    if list(roles) != ["bottom"] or "bottom" in fields.told:
        return False
    heading = fields.heading("bottom")
    return is_plain_depth(heading) and "final" not in fold(heading)


def _split_ranges(fields: Fields) -> None:
    """A lone column of such as "0.5-2" holds both the tops and the bottoms."""
    tops, bottoms = fields.first("top"), fields.first("bottom")
    if bool(tops) == bool(bottoms):
        return
    given, other = ("top", "bottom") if tops else ("bottom", "top")
    cells = tops or bottoms
    if other not in fields.told and 2 * sum(map(is_range, cells)) > sum(map(bool, cells)):
        fields.used[other] = fields.find(given)


def read_depths(
    fields: Fields,
    length_units: Mapping[str, LengthUnit],
    rows_of: Mapping[str, list[int]],
    collars: Mapping[str, Collar],
    formations: bool,
    journal: Journal,
) -> Depths:
    """``formations`` says that the rows name formations, and no lithology."""
    values = {role: fields.numbers(role, length_unit) for role, length_unit in length_units.items()}
    _check_range(fields, values)
    values = _reinterpret(fields, values, rows_of, collars, journal)
    if is_lone_depth(fields, values):
        values = _tops_or_bases(fields, values["bottom"], rows_of, collars, formations, journal)
    absent = np.full(len(fields.table.rows), np.nan)
    elevations = any(role in values for role in _ELEVATIONS)
    top, bottom = (values.get(role, absent).copy() for role in (_DEPTHS, _ELEVATIONS)[elevations])
    thickness = values.get("thickness", absent)
    if len(values) == 1:
        journal.remark(_single_role_remark(*values))
    for name, rows in rows_of.items():
        collar = collars.get(name) or Collar(name)
        if elevations:
            ground = _datum(collar, top[rows], bottom[rows] + thickness[rows], journal)
            top[rows], bottom[rows] = ground - top[rows], ground - bottom[rows]
        if set(values) == {"thickness"}:
            bottom[rows] = _stack(fields, rows, thickness)
    top = np.where(np.isnan(top), np.round(bottom - thickness, _DECIMALS), top)
    bottom = np.where(np.isnan(bottom), np.round(top + thickness, _DECIMALS), bottom)
    if (
        elevations
        or "thickness" in values
        or any(np.any(length_unit != 1) for length_unit in length_units.values())
    ):
        top, bottom = np.round(top, _DECIMALS), np.round(bottom, _DECIMALS)
    top, bottom = top + 0.0, bottom + 0.0  # no negative zero
    baseless = np.isnan(bottom) & ~np.isnan(top)
    partial = (np.isnan(top) != np.isnan(bottom)) & (len(values) == 2)
    has_tops = not np.isnan(top).all()
    for name, rows in rows_of.items():
        final = collars[name].final_depth if has_tops and name in collars else math.nan
        _fill(rows, top, bottom, final)
    return Depths(top, bottom, baseless, partial, elevations)


def _check_range(fields: Fields, values: Mapping[str, np.ndarray]) -> None:
    for role, series in values.items():
        for row in np.flatnonzero(np.abs(series) > MAX_DEPTH)[:1]:
            raise InputError(
                f"{fields.where(row)}: {series[row]:g} m in column "
                f"{quoted(fields.heading(role))} is beyond any borehole. Correct it, or give "
                "the unit of the depths."
            )


def _reinterpret(
    fields: Fields,
    values: dict[str, np.ndarray],
    rows_of: Mapping[str, list[int]],
    collars: Mapping[str, Collar],
    journal: Journal,
) -> dict[str, np.ndarray]:
    """Columns headed as depths may hold negative depths or elevations, and "depth" may be a top."""
    given = {role: values[role] for role in _DEPTHS if role in values}
    if not given:
        return values
    headings = " and ".join(quoted(fields.heading(role)) for role in given)
    if len(given) == 2:
        drop = given["top"] - given["bottom"]
        if np.sum(drop > 0) <= 4 * np.sum(drop < 0):
            return values
        if _hold_elevations(given["top"], given["bottom"], rows_of, collars):
            journal.remark(f"{headings} fall down each log, and were read as elevations.")
            return {f"{role}_elevation": series for role, series in given.items()}
    elif _fall_from_the_ground(next(iter(given.values())), rows_of, collars):
        ((role, series),) = given.items()
        from_ground = _hold_elevations(series, series, rows_of, collars) and role == "top"
        if np.any(series > 0) and (from_ground or np.any(series < 0)):
            how = "from the ground level" if from_ground else "below 0"
            journal.remark(f"{headings} falls {how} down the logs, and was read as elevations.")
            return {f"{role}_elevation" if name == role else name: v for name, v in values.items()}
        if np.any(series > 0):
            journal.remark(
                f"{headings} falls from row to row, but was read as depths. If it holds "
                "elevations, the logs are upside down: pick it, and say that it holds elevations."
            )
    every = np.concatenate(list(given.values()))
    if np.any(every < 0) and not np.any(every > 0):
        journal.remark(f"{headings}: negative values were read as depths below ground.")
        values = {**values, **{role: -series for role, series in given.items()}}
    if "thickness" in values and is_lone_depth(fields, given):
        starts = [_extreme(np.fmin, values["bottom"][rows]) == 0 for rows in rows_of.values()]
        if 2 * sum(starts) > len(starts):
            journal.remark(f"{headings} starts at 0 in most logs, and was read as tops.")
            return {"top" if role == "bottom" else role: v for role, v in values.items()}
    return values


def _tops_or_bases(
    fields: Fields,
    depths: np.ndarray,
    rows_of: Mapping[str, list[int]],
    collars: Mapping[str, Collar],
    formations: bool,
    journal: Journal,
) -> dict[str, np.ndarray]:
    """A lone "Depth", under the role that it is taken to have."""
    read = f"{quoted(fields.heading('bottom'))} was read as the"
    bed = "formation" if formations else "bed"
    if reason := why_tops(fields, depths, rows_of, collars, formations):
        journal.remark(
            f"{read} top of each {bed}, since {reason}. If it holds their bases, pick it as "
            "the bottom."
        )
        fields.used["top"] = fields.used.pop("bottom")
        return {"top": depths}
    journal.remark(f"{read} base of each {bed}. If it holds their tops, pick it as the top.")
    return {"bottom": depths}


def _fall_from_the_ground(
    values: np.ndarray, rows_of: Mapping[str, list[int]], collars: Mapping[str, Collar]
) -> bool:
    """Whether in most logs the values only fall, and from no higher than the ground level."""
    votes = [
        np.all(np.diff(values[rows]) < 0) and values[rows[0]] <= collars[name].ground
        for name, rows in rows_of.items()
        if len(rows) > 1 and name in collars
    ]
    return sum(votes) > len(votes) / 2


def _hold_elevations(
    top: np.ndarray,
    bottom: np.ndarray,
    rows_of: Mapping[str, list[int]],
    collars: Mapping[str, Collar],
) -> bool:
    """Whether most logs start at their ground level, or, lacking one, neither start nor end at 0.

    Negative depths start at 0, and depths with top and bottom swapped end there.
    """
    votes = []
    for name, rows in rows_of.items():
        highest, lowest = _extreme(np.fmax, top[rows]), _extreme(np.fmin, bottom[rows])
        ground = collars[name].ground if name in collars else math.nan
        if math.isnan(ground):
            votes.append(highest != 0 and lowest != 0 and len(rows) > 1)
        else:
            votes.append(abs(highest - ground) < min(0.5, abs(highest), abs(lowest)))
    return sum(votes) > len(votes) / 2


def _extreme(which: np.ufunc, values: np.ndarray) -> float:
    return float(which.reduce(values))


def _single_role_remark(role: str) -> str:
    if role == "thickness":
        return "Only thicknesses are given: they were stacked from the ground, in the rows' order."
    if role.startswith("top"):
        return "Only tops are given: each interval ends where the next one starts."
    return "Only bottoms are given: each interval starts where the one above ends."


def _datum(collar: Collar, tops: np.ndarray, implied: np.ndarray, journal: Journal) -> float:
    """The ground level that elevations are measured down from."""
    if math.isnan(collar.ground):
        collar.ground = _extreme(np.fmax, np.fmax(tops, implied))
        rule = Rule.NO_DATUM if math.isnan(collar.ground) else Rule.GROUND_FROM_LOG
        journal.add(Finding(rule, collar.name))
    return collar.ground


def _stack(fields: Fields, rows: list[int], thickness: np.ndarray) -> np.ndarray:
    """The bottoms of one borehole's beds. A missing thickness would shift all below it."""
    known = ~np.isnan(thickness[rows])
    if known.any():
        first, last = np.flatnonzero(known)[[0, -1]]
        coded = fields.used.get("facies")
        for at in np.flatnonzero(~known[:last]):
            if at > first or (coded is not None and fields.table.rows[rows[at]][coded]):
                raise InputError(
                    f"{fields.where(rows[at])}: the thickness of the bed at "
                    f"{np.nansum(thickness[rows[:at]]):g} m is missing, so the depths of those "
                    "below are unknown. Fill it in."
                )
    return np.where(known, np.nancumsum(thickness[rows]), np.nan)


def _fill(rows: Sequence[int], top: np.ndarray, bottom: np.ndarray, final: float) -> None:
    """Give an interval that lacks one end the nearest contact beyond the other."""
    lacking = [row for row in rows if math.isnan(top[row]) != math.isnan(bottom[row])]
    if not lacking:
        return
    contacts = np.concatenate([top[rows], bottom[rows], [0.0, final]])
    contacts = np.unique(contacts[~np.isnan(contacts)])
    for row in lacking:
        if math.isnan(top[row]):
            top[row] = contacts[max(np.searchsorted(contacts, bottom[row]) - 1, 0)]
        elif top[row] < contacts[-1]:
            bottom[row] = contacts[np.searchsorted(contacts, top[row], side="right")]
