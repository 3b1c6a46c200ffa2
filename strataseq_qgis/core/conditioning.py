"""The logs and outcrops as the sampler's problem."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from .alignment import Outline
from .boreholes import Interval, Log, Outcrops
from .correlation import isotropic
from .ground import interpolate_ground
from .patches import spacing
from .precision import connect
from .sampler.paths import GAP, Column
from .sampler.problem import Problem
from .settings import Settings
from .site import Site, listed
from .space import span_of

_TOUCHING = 1e-6  # metres: a smaller gap is a rounding error
_DEPTH_CLASSES = 4


@dataclass(frozen=True, eq=False)
class Evidence:
    """One entry per site: the boreholes, then the outcrops."""

    ids: tuple[str, ...]
    xy: np.ndarray
    ground: np.ndarray  # with the unknown ones filled in
    logs: tuple[Log, ...]
    ends: tuple[float | None, ...]  # the depth of the stack's base; None for an open log
    notes: tuple[str, ...]

    @property
    def depth(self) -> np.ndarray:
        """How deep each log goes."""
        return np.array([log[-1].bottom for log in self.logs])


def gather(site: Site, outcrops: Outcrops | None, base: str) -> Evidence:
    """All that conditions the model. An outcrop is an open log of no length."""
    boreholes = site.boreholes
    ids, xy, ground, logs = boreholes.ids, boreholes.xy, boreholes.ground, site.logs
    drilled = boreholes.depth if boreholes.drilled is None else boreholes.drilled
    ends = [float(d) if base == "closed" and d <= site.max_depth else None for d in drilled]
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
    return Evidence(ids, np.asarray(xy, dtype=float), ground, logs, tuple(ends), tuple(notes))


def pose(
    evidence: Evidence, outline: Outline, settings: Settings, neighbours: int | None = None
) -> tuple[Problem, np.ndarray]:
    """The problem, and the position among the evidence of each of its sites."""
    xy = isotropic(evidence.xy - evidence.xy.mean(axis=0), settings.azimuth, settings.anisotropy)
    # Deep logs go first, so that what lies below the shallow ones follows them and holds nothing back.
    depth = np.where([end is None for end in evidence.ends], evidence.depth, np.inf)
    deeper = len(depth) - np.searchsorted(np.sort(depth), depth, side="right")
    network, order = connect(xy, deeper * _DEPTH_CLASSES // len(depth), neighbours)
    codes = {name: code for code, name in enumerate(dict.fromkeys(outline.parent))}
    columns = tuple(column_of(evidence.logs[row], evidence.ends[row], codes) for row in order)
    ground = evidence.ground[order]
    content = (columns, outline.parent, settings, network.xy.tolist(), ground.tolist(), neighbours)
    digest = hashlib.sha256(repr(content).encode()).hexdigest()
    span = span_of(evidence.xy)
    micro_range = (spacing(xy) if len(xy) > 1 else span) / 4
    problem = Problem(digest, network, columns, ground, outline, settings, span, micro_range)
    return problem, order


def column_of(log: Log, end: float | None, codes: dict[str, int]) -> Column:
    """A log with its gaps made explicit and touching intervals of one facies joined."""
    facies: list[int] = []
    depths = [0.0]
    for interval in log:
        if interval.top > depths[-1] + _TOUCHING:
            facies.append(GAP)
            depths.append(float(interval.top))
        if facies and facies[-1] == codes[interval.facies]:
            depths[-1] = float(interval.bottom)
        else:
            facies.append(codes[interval.facies])
            depths.append(float(interval.bottom))
    if end is not None and end > depths[-1] + _TOUCHING:
        facies.append(GAP)
        depths.append(end)
    return Column(tuple(facies), tuple(depths), end is None)
