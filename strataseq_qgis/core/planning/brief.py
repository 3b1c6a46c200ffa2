"""What the user asks for, checked, and with what they left out filled in."""

from __future__ import annotations

from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..checking.wording import counted
from ..errors import InputError
from ..fitting.model import Model
from ..simulation.gridded.grid import is_near
from ..simulation.unconditional import as_points
from . import places

MOST_HOLES = 100
ANYWHERE = "A rig is taken to be able to stand anywhere in or beside the area that matters."


class Brief(NamedTuple):
    """How many holes, among which places, for which points."""

    holes: int
    points: np.ndarray  # (point, 2) where the answer matters
    stands: np.ndarray  # (stand, 2) where a rig can stand, all different
    rows: np.ndarray  # (stand,) the row of each among the candidates
    plan: np.ndarray  # (hole, 2) the user's own; may be empty
    notes: tuple[str, ...]  # what was assumed or thinned


def brief_of(
    model: Model,
    count: int,
    candidates: ArrayLike | None = None,
    points: ArrayLike | None = None,
    plan: ArrayLike | None = None,
) -> Brief:
    """Each of the last three is (place, 2) in the model's CRS, or None."""
    if not isinstance(count, Integral) or not 1 <= count <= MOST_HOLES:
        raise InputError(
            f"The number of holes is {count!r}. Give a whole number, 1 to {MOST_HOLES}."
        )
    offered = None if candidates is None else _candidates(model, candidates)
    matter, notes = where_it_matters(model, points, offered)
    if offered is None:
        notes.append(ANYWHERE)
        room = places.stands_in(places.round_about(model, matter))
        offered = np.vstack([places.stands_among(matter), room])
    rows = places.shortlist(offered, matter)
    if candidates is not None and len(offered) > max(len(rows), places.CANDIDATES):
        notes.append(
            f"Of {len(offered):,} places for a rig, {len(rows):,} were weighed: more of those "
            "near where the answer matters, and fewer far from it."
        )
    if len(rows) < count:
        raise InputError(
            f"{count} holes are asked for, but a rig can stand at only "
            f"{counted(len(rows), 'place')}. Ask for fewer holes, or give more candidates."
        )
    return Brief(int(count), matter, offered[rows], rows, _plan(model, plan), tuple(notes))


def where_it_matters(
    model: Model, points: ArrayLike | None, candidates: np.ndarray | None = None
) -> tuple[np.ndarray, list[str]]:
    """The points that stand for it, and notes on how they were come by."""
    if points is None:
        among = "the boreholes" if candidates is None else "the boreholes and the places for a rig"
        note = f"The answer is taken to matter evenly over the ground among {among}."
        return places.points_in(places.site_of(model, candidates)), [note]
    given = _points(model, points)
    matter = places.evenly(given, places.POINTS)
    note = f"{len(matter):,} evenly taken points stand for the {len(given):,} that matter."
    return matter, [note] if len(matter) < len(given) else []


def _points(model: Model, points: ArrayLike) -> np.ndarray:
    xy = _read(points, "Where the answer matters")
    if not len(xy):
        raise InputError(
            "There is no point at which the answer matters. Give some, or leave them out to take "
            "the whole site."
        )
    _check_at_site(model, xy, "Part of where the answer matters", every=True)
    return xy


def _candidates(model: Model, candidates: ArrayLike) -> np.ndarray:
    xy = _read(candidates, "The candidates")
    if not len(xy):
        raise InputError(
            "There is no place to drill. Give some candidates, or leave them out to drill anywhere."
        )
    _check_at_site(model, xy, "The nearest place to drill", every=False)
    return xy


def _plan(model: Model, plan: ArrayLike | None) -> np.ndarray:
    if plan is None:
        return np.zeros((0, 2))
    xy = _read(plan, "Your plan")
    if not 1 <= len(xy) <= MOST_HOLES:
        raise InputError(f"Your plan has {len(xy):,} holes. Give 1 to {MOST_HOLES}, or no plan.")
    _check_at_site(model, xy, "A hole of your plan", every=True)
    return xy


def _read(xy: ArrayLike, what: str) -> np.ndarray:
    try:
        return as_points(xy)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _check_at_site(model: Model, xy: np.ndarray, what: str, every: bool) -> None:
    """Refuse places of which the furthest, or else even the nearest, must be in another CRS."""
    distance = cKDTree(model.sites).query(xy)[0]
    row = distance.argmax() if every else distance.argmin()
    (x, y), (east, north) = xy[row], model.sites[0]
    if not is_near((x, y, x, y), model.sites):
        raise InputError(
            f"{what}, at {x:.7g}, {y:.7g}, is {distance[row] / 1000:,.0f} km from the nearest "
            f"borehole. Check its CRS: the boreholes lie around {east:.0f}, {north:.0f}."
        )
