"""Where the boreholes meet each unit or facies: the figures of a ground report's first table."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.selection import cut
from ..fitting.model import Model
from ..model.stored import log_ends
from .assessment import Assessment
from .thickness_distribution import kaplan_meier
from .units.assessment import UnitAssessment
from .units.rows import LogStretch


class Meeting(NamedTuple):
    """One unit or facies in one borehole."""

    borehole: int
    top: float
    bottom: float  # its base, or where the log or the model ends in it
    thickness: float
    proved: bool  # whether ``bottom`` is its base


def unit_meetings(facts: UnitAssessment) -> list[list[Meeting]]:
    """For each unit, under the likeliest reading. A contact in a gap is the model's median."""
    logs: dict[int, list[LogStretch]] = defaultdict(list)
    for run in facts.likeliest:
        logs[run.borehole].append(run)
    ends, contacts = log_ends(facts.model), facts.contacts
    meetings: list[list[Meeting]] = [[] for _ in facts.model.units]
    for borehole, runs in logs.items():
        units = [run.ranked[0] for run in runs]
        bounds = Counter([0.0, *(depth for run in runs for depth in (run.top, run.bottom))])
        for unit in set(units):
            own = [run for run, other in zip(runs, units) if other == unit]
            top, bottom, last = own[0].top, own[-1].bottom, own[-1] is runs[-1]
            if bounds[top] < 2:
                top = min(top, _median_contacts(contacts, borehole, unit)[0])
            if bounds[bottom] < 2 and not last:
                bottom = max(bottom, _median_contacts(contacts, borehole, unit)[1])
            proved = not last or bool(np.isinf(ends[borehole]))
            meetings[unit].append(Meeting(borehole, top, bottom, bottom - top, proved))
    # No row is in the ground above the first formation tops, say.
    return [own or modelled_meetings(contacts, unit) for unit, own in enumerate(meetings)]


def modelled_meetings(facts: Assessment, layer: int) -> list[Meeting]:
    """Of one layer or whole unit, in the boreholes that are likely to meet it."""
    meetings = []
    for borehole in np.flatnonzero(facts.met[:, layer] >= 0.5).tolist():
        top, bottom = _median_contacts(facts, borehole, layer)
        proved = bool(facts.bottomed[borehole, layer] >= facts.met[borehole, layer] / 2)
        meetings.append(Meeting(borehole, top, bottom, bottom - top, proved))
    return meetings


def _median_contacts(facts: Assessment, borehole: int, layer: int) -> tuple[float, float]:
    """The top and the bottom in a borehole, over the draws in which it is met."""
    top, drilled = (values[:, :, borehole, layer] for values in (facts.top, facts.drilled))
    met = (drilled > 0) | ~drilled.any()
    return float(np.median(top[met])), float(np.median((top + drilled)[met]))


def unit_makeup(facts: UnitAssessment) -> list[list[tuple[str, float]]]:
    """For each unit, the share of each facies in its logged metres, the largest first."""
    lengths: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(len(facts.model.units)))
    for row in facts.described:
        lengths[row.facies[0]] += row.length * row.probability
    return [
        sorted(
            ((name, float(length / own.sum())) for name, length in zip(lengths, own) if length),
            key=lambda pair: -pair[1],
        )
        for own in np.reshape(list(lengths.values()), (-1, len(facts.model.units))).T
    ]


def facies_meetings(model: Model) -> list[list[Meeting]]:
    """For each facies, from the top of its first bed to the bottom of its last, as logged."""
    meetings: dict[str, list[Meeting]] = {name: [] for name in model.facies}
    for borehole, (whole, end) in enumerate(zip(model.boreholes.logs, log_ends(model))):
        log = cut(whole, model.max_depth)
        for name in {row.facies for row in log}:
            own = [row for row in log if row.facies == name]
            total, proved = sum(row.bottom - row.top for row in own), own[-1].bottom < end
            meetings[name].append(Meeting(borehole, own[0].top, own[-1].bottom, total, proved))
    return list(meetings.values())


def typical_thickness(meetings: Sequence[Meeting]) -> float | None:
    """The Kaplan-Meier median, if enough boreholes prove the base for there to be one.

    The plain median of those that do would be too thin, since the thick parts go unproved.
    """
    thickness = np.array([one.thickness for one in meetings])
    unfinished, steps = np.array([not one.proved for one in meetings], bool), np.sort(thickness)
    half = steps[kaplan_meier(thickness, unfinished, steps) >= 0.5 - 1e-9]
    return float(half[0]) if len(half) else None
