"""From the boreholes that were read to the logs that condition the model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from .boreholes import Boreholes, Coded, Log, Outcrops
from .splicing import Row, splice

SAME_SPOT = 1.0  # metres
_NAMED = 8  # a note names this many places, and counts the rest


@dataclass(frozen=True, eq=False)
class Selection:
    """The boreholes that condition the model."""

    boreholes: Boreholes  # with whole logs
    logs: tuple[Log, ...]  # cut at ``max_depth``
    max_depth: float
    notes: tuple[str, ...]
    codes: tuple[tuple[Coded, ...], ...]  # likewise cut; none if they are not to be used


def prepare(
    boreholes: Boreholes, max_depth: float | None = None, base: str = "open", coded: bool = False
) -> Selection:
    """Choose the model depth unless it is given, cut the logs, and keep one borehole per spot.

    With ``coded``, for units, a stretch that has a code but no facies counts as logged, and the
    other holes at a spot fill the gaps of the one that is kept.
    """
    if not len(boreholes):
        raise InputError("There are no boreholes to model. Check the input and any selection.")
    own = [(log, codes if coded else ()) for log, codes in zip(boreholes.logs, boreholes.units)]
    if not any(map(any, own)):
        raise InputError("No log has a described interval. Check the facies, or use the units.")
    start = np.array(
        [min((rows[0].top for rows in both if rows), default=math.inf) for both in own]
    )
    reach = np.array([reach_of(log, codes) for log, codes in own])
    max_depth, notes = _model_depth(boreholes.xy[reach > 0], reach[reach > 0], max_depth, base)

    rows = np.flatnonzero(start < max_depth)
    if not len(rows):
        raise InputError(
            f"No log describes any ground above the model depth of {max_depth:g} m. "
            "Set a greater one."
        )
    if len(rows) < len(boreholes):
        names = [name for name, top in zip(boreholes.ids, start) if not top < max_depth]
        notes.append(f"Left out, with nothing logged above the model depth: {listed(names)}.")
    kept, twins = _one_per_spot(boreholes.xy[rows], reach[rows])
    boreholes = boreholes.take(rows)
    boreholes, spliced = splice(boreholes, twins) if coded else (boreholes, [])
    notes += _twin_notes(boreholes.ids, twins, spliced)
    boreholes = boreholes.take(kept)
    logs = tuple(cut(log, max_depth) for log in boreholes.logs)
    codes = tuple(cut(codes, max_depth) if coded else () for codes in boreholes.units)
    return Selection(boreholes, logs, max_depth, tuple(notes), codes)


def _model_depth(
    xy: np.ndarray, depth: np.ndarray, given: float | None, base: str
) -> tuple[float, list[str]]:
    if given is not None:
        if not isinstance(given, Real) or not float(given) > 0:
            raise InputError(f"The model depth must be above 0 m, not {given}.")
        return given, []
    if base == "closed":
        return math.inf, []
    chosen = default_depth(depth[_one_per_spot(xy, depth)[0]])
    note = (
        f"The model depth is {chosen:g} m; {(depth > chosen).sum()} of {len(depth)} "
        f"boreholes go deeper, the deepest to {depth.max():g} m. "
        "Set the model depth to change it."
    )
    return chosen, [note]


def _twin_notes(ids: Sequence[str], twins: list[tuple[int, int]], spliced: list[int]) -> list[str]:
    notes = []
    if pairs := [f"{ids[a]} (beside {ids[b]})" for a, b in twins if a not in spliced]:
        notes.append(
            f"Of boreholes within {SAME_SPOT:g} m of each other only the deepest conditions the "
            f"model. Left out: {listed(pairs, most=50)}."
        )
    if pairs := [f"{ids[b]} (from {ids[a]})" for a, b in twins if a in spliced]:
        notes.append(
            f"Gaps or missing codes in these logs were filled from a shallower hole within "
            f"{SAME_SPOT:g} m, and each pair counts as one borehole: {listed(pairs, most=50)}."
        )
    return notes


def default_depth(depths: np.ndarray) -> float:
    """The depth that a tenth of the boreholes reach, and at least three, rounded up to two digits.

    Below it too few logs are left to say how layers vary across the site.
    """
    rank = min(max(3, math.ceil(len(depths) / 10)), (len(depths) + 2) // 2)
    depth = float(np.sort(depths)[-rank])
    digits = 1 - math.floor(math.log10(depth))
    return round(math.ceil(round(depth * 10.0**digits, 6)) / 10.0**digits, digits)


def reach_of(log: Log, codes: Sequence[Coded]) -> float:
    """The depth down to which a borehole has a facies or a code."""
    return max((rows[-1].bottom for rows in (log, codes) if rows), default=0.0)


def cut(log: Sequence[Row], depth: float) -> tuple[Row, ...]:
    """The part of a log above a depth."""
    return tuple(row._replace(bottom=min(row.bottom, depth)) for row in log if row.top < depth)


def listed(names: list[str], most: int = _NAMED) -> str:
    """The first few names, and a count of the others."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def _one_per_spot(xy: np.ndarray, priority: np.ndarray) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """The rows to keep, in order, and (left out, kept beside it) for the others."""
    tree, keeper = cKDTree(xy), np.full(len(xy), -1)
    for row in np.argsort(-priority, kind="stable"):
        if keeper[row] < 0:
            near = np.array(tree.query_ball_point(xy[row], SAME_SPOT))
            keeper[near[keeper[near] < 0]] = row
    kept = keeper == np.arange(len(xy))
    return np.flatnonzero(kept), [(int(row), int(keeper[row])) for row in np.flatnonzero(~kept)]


def usable_outcrops(selection: Selection, outcrops: Outcrops) -> tuple[Outcrops | None, list[str]]:
    """The outcrops that are not at a borehole or another outcrop, and notes on the rest.

    Their facies take the logs' spelling.
    """
    xy = np.asarray(outcrops.xy, dtype=float).reshape(-1, 2)
    if len(xy) != len(outcrops) or not np.isfinite(xy).all():
        raise InputError("Each outcrop needs one facies and finite x and y coordinates.")
    spelling = {name.casefold(): name for name in selection.boreholes.facies}
    facies = [spelling.get(name.strip().casefold(), name) for name in outcrops.facies]
    count = len(selection.boreholes)
    kept = _one_per_spot(np.vstack([selection.boreholes.xy, xy]), np.zeros(count + len(xy)))[0]
    kept = kept[count:] - count
    notes = []
    if len(kept) < len(xy):
        numbers = [str(row + 1) for row in np.setdiff1d(np.arange(len(xy)), kept)]
        notes.append(
            f"Outcrops left out, within {SAME_SPOT:g} m of a borehole or of an earlier outcrop: "
            f"numbers {listed(numbers)}."
        )
    if unlogged := sorted({facies[row] for row in kept} - set(spelling.values())):
        notes.append(
            f"These facies are at outcrops but in no log, so nothing says how thick they are: "
            f"{listed(unlogged)}. Check that the outcrops use the logs' names."
        )
    ground = None if outcrops.ground is None else np.asarray(outcrops.ground, dtype=float)[kept]
    usable = Outcrops(xy[kept], tuple(facies[row] for row in kept), ground)
    return usable if len(kept) else None, notes
