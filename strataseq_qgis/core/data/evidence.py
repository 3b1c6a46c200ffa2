"""The logs and outcrops that condition a model, as one list of sites."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np

from .boreholes import Coded, Described, Interval, Log, Outcrops
from .edits import NO_EDITS, Edits
from .ground import interpolate_ground
from .selection import Selection, listed, reach_of


@dataclass(frozen=True, eq=False)
class Evidence:
    """One entry per site: the boreholes, then the outcrops, then the interpreted points."""

    ids: tuple[str, ...]
    xy: np.ndarray
    ground: np.ndarray  # with the unknown ones filled in
    logs: tuple[Log, ...]
    ends: tuple[float | None, ...]  # the depth of the stack's base; None for an open log
    notes: tuple[str, ...]
    codes: tuple[tuple[Coded, ...], ...] = ()  # of the boreholes alone, if units are modelled
    breaks: tuple[tuple[float, ...], ...] = ()  # likewise
    descriptions: tuple[tuple[Described, ...], ...] = ()  # likewise
    edits: Edits = NO_EDITS  # those that can be used, under the column's names

    @property
    def depth(self) -> np.ndarray:
        """How deep each log goes."""
        logged = [reach_of(*both) for both in zip_longest(self.logs, self.codes, fillvalue=())]
        marked = [max(point.depth or 0 for point in spot) for spot in self.edits.spots]
        return np.array(logged[: len(logged) - len(marked)] + marked)


def gather(selection: Selection, outcrops: Outcrops | None, base: str) -> Evidence:
    """All that conditions the model. An outcrop is an open log of no length."""
    boreholes = selection.boreholes
    ids, xy, ground, logs = boreholes.ids, boreholes.xy, boreholes.ground, selection.logs
    drilled = boreholes.depth if boreholes.drilled is None else boreholes.drilled
    drilled = np.maximum(
        drilled, [reach_of((), own) for own in boreholes.units] if any(selection.codes) else 0
    )
    ends = [float(d) if base == "closed" and d <= selection.max_depth else None for d in drilled]
    if outcrops is not None:
        count = len(outcrops)
        ids += tuple(f"outcrop at {x:.0f}, {y:.0f}" for x, y in outcrops.xy)
        xy = np.vstack([xy, outcrops.xy])
        known = np.full(count, np.nan) if outcrops.ground is None else outcrops.ground
        ground = np.concatenate([ground, known])
        logs += tuple((Interval(0.0, 0.0, facies),) for facies in outcrops.facies)
        ends += [None] * count

    notes, unknown = [], np.isnan(ground)
    if unknown.all():
        notes.append("No ground levels are known, so the ground is taken as flat, at elevation 0.")
    elif names := [name for name, missing in zip(boreholes.ids, unknown) if missing]:
        notes.append(
            f"Ground levels were interpolated from the other collars for: {listed(names)}."
        )
    ground = np.array(ground, dtype=float)
    if unknown.any():
        ground[unknown] = interpolate_ground(xy, ground, xy[unknown])
    return Evidence(
        ids,
        np.asarray(xy, dtype=float),
        ground,
        logs,
        tuple(ends),
        tuple(notes),
        selection.codes,
        boreholes.breaks,
        boreholes.descriptions,
    )


def with_edits(evidence: Evidence, edits: Edits, levelled: bool) -> Evidence:
    """The evidence, with a site and an empty log for each place that has interpreted points.

    Unless some collar is ``levelled``, the ground there is as flat as elsewhere.
    """
    firsts = [spot[0] for spot in edits.spots]
    ground = [levelled * ((point.depth or 0) + (point.elevation or 0)) for point in firsts]
    return replace(
        evidence,
        ids=(*evidence.ids, *(f"point at {point.place}" for point in firsts)),
        xy=np.vstack([evidence.xy, edits.spots_xy]),
        ground=np.r_[evidence.ground, ground],
        logs=(*evidence.logs, *[()] * len(firsts)),
        ends=evidence.ends + (None,) * len(firsts),
        edits=edits,
    )
