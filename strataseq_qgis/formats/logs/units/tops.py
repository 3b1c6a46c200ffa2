"""Telling a table of formation tops, and whether a lone "Depth" holds tops."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from itertools import groupby

import numpy as np

from ....core.errors import InputError
from ..beds.lithology import from_description, is_description, scheme_of
from ..findings import quoted
from ..headings import is_formation
from ..places.collars import Collar
from ..roles import Fields
from .picks import is_end_mark
from .spelling import is_code

_SHORT = 0.05  # metres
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
    formations: bool,
) -> str:
    """What shows that lone depths are tops; empty for bases. Raises InputError if signs clash."""
    remarks = fields.first("description")
    codes = fields.first("facies") or fields.first("unit") or remarks or [""] * len(depths)
    given = (depths >= 0) & np.array([bool(code) for code in codes])  # not a blank row at 0
    logs = {name: own for name, rows in rows_of.items() if (own := [r for r in rows if given[r]])}
    half = len(logs) / 2
    starts = np.array([depths[rows].min() for rows in logs.values()])
    ends = np.array([depths[rows].max() for rows in logs.values()])
    finals = np.array([collars[name].final_depth if name in collars else np.nan for name in logs])
    from_0, short = np.sum(starts == 0), np.sum(ends < finals - _SHORT) > half
    if from_0 > half:
        return "most logs start at 0"
    marks = set(filter(is_end_mark, set(codes)))
    for rows, end in zip(logs.values(), ends) if marks else ():
        if all(codes[row] in marks for row in rows if depths[row] == end):
            return "the end of the hole has a row of its own"
    if np.sum(np.abs(ends - finals) <= _SHORT) > half:
        return ""
    described = sum(
        n for text, n in Counter(remarks).items() if formations and from_description(text)
    )
    picks = formations and 2 * described <= len(depths)
    if short and (picks or from_0):
        return "most logs stop short of their final depth"
    if picks and np.sum(starts > _DEEP) > half:
        return f"most logs start below {_DEEP:g} m"
    if short or 5 * from_0 > len(logs):
        sign = "most stop short of their final depth" if short else f"{from_0:,} do"
        raise InputError(
            f"In {fields.table.name}, {quoted(fields.heading('bottom'))} could hold the top or "
            f"the bottom of each bed: most logs do not start at 0, but {sign}. Pick it as the top "
            "or as the bottom, in the dialog (see Advanced) or with columns={...} in Python."
        )
    return ""
