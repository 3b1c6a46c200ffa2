"""Chainage, and the table of levels that goes beneath a long section."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.names import as_written
from .counting import THINNEST
from .section import Section
from .units import reached


class LevelRow(NamedTuple):
    """The ground or a unit's base at some stations."""

    heading: str
    unit: str  # empty for the ground
    depth: np.ndarray  # (station,) NaN where the unit is absent, infinite below the model
    well_known: np.ndarray  # (station,)


def chainage_label(metres: float, decimals: int = 0) -> str:
    """Like ``1+250``."""
    kilometres, rest = divmod(round(abs(metres), decimals), 1000)
    sign = "−" if metres < 0 and (kilometres or rest) else ""
    return f"{sign}{kilometres:.0f}+{rest:0{3 + decimals + bool(decimals)}.{decimals}f}"


def stations(left: float, right: float, step: float, start: float) -> np.ndarray:
    """The distances between two at which the chainage is a multiple of ``step``."""
    first, last = np.ceil((left + start) / step - 1e-9), np.floor((right + start) / step + 1e-9)
    return np.arange(first, last + 1) * step - start


def level_rows(section: Section, distance: np.ndarray, bases: np.ndarray | None) -> list[LevelRow]:
    """The ground, then each unit whose base is somewhere among ``bases`` (sample, unit)."""
    model, sure = section.model, np.ones(len(distance), dtype=bool)
    rows = [LevelRow("Ground level", "", np.zeros(len(distance)), sure)]
    if bases is None:
        return rows
    present = np.diff(bases, axis=1, prepend=0) > THINNEST
    found = np.array([np.interp(distance, section.distance, base) for base in bases.T])
    depths = np.where(reached(model, found), found, np.inf)
    # A unit that starts below the model is not absent: it has not been reached.
    tops = np.vstack([np.zeros(len(distance)), found[:-1]])
    depths[(found - tops < 0.005) & reached(model, tops)] = np.nan
    known = section.units.well_known[section.nearest(distance)]
    for unit in np.flatnonzero((present & reached(model, bases)).any(axis=0)):
        name = model.units[unit]
        rows.append(LevelRow(f"Base of {as_written(name)}", name, depths[unit], known[:, unit]))
    return rows
