"""Telling a table of formation tops, which has units in place of lithology."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from itertools import groupby

import numpy as np

from ..beds.lithology import from_description, is_description, scheme_of
from ..headings import is_formation
from ..places.collars import Collar
from ..roles import Fields
from .picks import is_end_mark
from .spelling import is_code

_DEEP = 10.0  # metres; a first depth above this is as likely to be the base of the soil or the fill


def tops_position(fields: Fields) -> int | None:
    """Where the units are, if they stand for the facies: by their heading, or for want of any."""
    facies, positions = fields.likeliest("facies"), fields.unit_positions()
    if facies is not None and is_formation(fields.table.header[facies]):
        return positions[0] if fields.picked("unit") and not fields.picked("facies") else facies
    if not positions or any(map(is_code, {*fields.first("facies"), *fields.first("description")})):
        return None
    return next((at for at in positions if any(map(is_code, set(fields.table.cells(at))))), None)


def names_formations(fields: Fields, position: int, logs: Collection[list[int]]) -> bool:
    """Whether the units are names. Drillers also write lithology under "Formation" or "Stratum"."""
    cells = fields.table.cells(position)
    counts = {code: count for code, count in Counter(cells).items() if is_code(code)}
    described = sum(count for code, count in counts.items() if is_description(code))
    if 2 * described >= sum(counts.values()) or scheme_of(counts):
        return False
    runs = [[code for code, _ in groupby(cells[row] for row in rows)] for rows in logs]
    named = [[code for code in run if code in counts] for run in runs]
    return 2 * sum(len(set(run)) < len(run) for run in named) < len(named)


def why_tops(
    fields: Fields,
    depths: np.ndarray,
    rows_of: Mapping[str, list[int]],
    collars: Mapping[str, Collar],
) -> str:
    """What shows that lone depths beside formations are their tops; empty if nothing does."""
    codes, remarks = fields.first("facies") or fields.first("unit"), fields.first("description")
    logs = {name: depths[rows] for name, rows in rows_of.items() if np.any(depths[rows] >= 0)}
    half = len(logs) / 2
    if sum(np.nanmin(log) == 0 for log in logs.values()) > half:
        return "most logs start at 0"
    if any(map(is_end_mark, set(codes))):
        return "the end of the hole has a row of its own"
    finals = {name: collar.final_depth for name, collar in collars.items()}
    if sum(np.nanmax(log) == finals.get(name) for name, log in logs.items()) > half:
        return ""
    described = sum(n for text, n in Counter(remarks).items() if from_description(text))
    if 2 * described <= len(depths) and sum(np.nanmin(log) > _DEEP for log in logs.values()) > half:
        return f"most logs start below {_DEEP:g} m"
    return ""
