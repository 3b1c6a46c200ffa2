"""What cross-validation needs of units: a fold's column, the coded logs and their contacts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...data.boreholes import Boreholes, Interval
from ...data.column import Unit
from ...fitting.model import Model
from ...progress import Progress
from ...sampler.paths import TOUCHING
from ...simulation.points import simulate
from .codes import places_of

#: The share of the contacts that the interval should hold.
INTERVAL = 0.8
_REALISATIONS = 200


class PredictedTop(NamedTuple):
    """The logged depth of a unit's top in a left-out borehole, and the model's for it."""

    borehole: int
    unit: int
    logged: float
    low: float
    median: float
    high: float


class ContactScore(NamedTuple):
    """Over a set of contacts."""

    contacts: int
    miss: float  # the mean distance from the median, in metres
    coverage: float  # the share that lie inside their interval
    width: float  # the mean of the intervals, in metres


def contact_score(tops: Sequence[PredictedTop]) -> ContactScore | None:
    """None if there are no contacts."""
    if not tops:
        return None
    logged, low, median, high = np.array(tops)[:, 2:].T
    measures = np.abs(median - logged), (low <= logged) & (logged <= high), high - low
    return ContactScore(len(tops), *(float(values.mean()) for values in measures))


def column_for(training: Boreholes, column: Sequence[Unit]) -> tuple[Unit, ...]:
    """The site's column, less the facies that a fold's logs lack: a fit takes them for slips."""
    logged = set(training.facies)
    return tuple(u._replace(facies=tuple(f for f in u.facies if f in logged)) for u in column)


def unit_logs(boreholes: Boreholes, column: Sequence[Unit]) -> Boreholes:
    """The boreholes with the units of their codes in the place of facies."""
    names = {code: column[place].name for code, place in places_of(column).items()}
    logs = (
        tuple(Interval(top, bottom, names[code]) for top, bottom, code in own if code in names)
        for own in boreholes.units
    )
    return replace(boreholes, logs=tuple(logs))


def predicted_tops(
    model: Model, coded: Boreholes, rows: np.ndarray, only_tops: bool, progress: Progress
) -> list[PredictedTop]:
    """For the contacts of the ``unit_logs`` at these rows."""
    picks = [(row, *pick) for row in rows.tolist() for pick in _picks(model, coded, row, only_tops)]
    if not picks:
        return []
    holes = sorted({row for row, _, _ in picks})
    thickness = simulate(
        model, coded.xy[holes], _REALISATIONS, ground=coded.ground[holes], progress=progress
    )
    bases = model.by_unit(thickness).cumsum(axis=2)
    spread = np.quantile(bases, [(1 - INTERVAL) / 2, 0.5, (1 + INTERVAL) / 2], axis=0)
    return [
        PredictedTop(row, unit, depth, *spread[:, holes.index(row), unit - 1].tolist())
        for row, unit, depth in picks
    ]


def _picks(
    model: Model, coded: Boreholes, row: int, only_tops: bool
) -> Iterator[tuple[int, float]]:
    """Each unit whose top a log shows below ground, with its depth; none of a log in disorder."""
    log = [one for one in coded.logs[row] if one.top < model.max_depth]
    units = [model.units.index(one.facies) for one in log]
    if not log or units != sorted(units):
        return
    if only_tops and units[0] and log[0].top > 0:
        yield units[0], log[0].top
    for above, below, upper, lower in zip(log, log[1:], units, units[1:]):
        if upper != lower and below.top - above.bottom <= TOUCHING:
            yield lower, below.top
