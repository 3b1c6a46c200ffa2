"""The logs and outcrops as the sampler's problem."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.boreholes import Log
from ..data.evidence import Evidence
from ..model.kernels import isotropic
from ..model.precision import connect
from ..model.settings import Settings
from ..model.space import span_of
from ..numerics.patches import spacing
from ..sequence.alignment import Outline
from .contacts.makeup import Makeup
from .contacts.pieces import Pieces
from .contacts.rows import RowLog
from .paths import GAP, TOUCHING, Readable, Segments
from .problem import Problem

_DEPTH_CLASSES = 4


def pose(
    evidence: Evidence,
    outline: Outline,
    settings: Settings,
    neighbours: int | None = None,
    *,
    rows: Sequence[RowLog] = (),
    makeup: Makeup | None = None,
    pieces: Sequence[Pieces] = (),
) -> Problem:
    """Units take ``rows`` and ``makeup``; the layers inside them, ``rows`` and ``pieces``."""
    xy = isotropic(evidence.xy - evidence.xy.mean(axis=0), settings.azimuth, settings.anisotropy)
    # Deep logs go first, so that what lies below the shallow ones merely follows them.
    depth = np.where([end is None for end in evidence.ends], evidence.depth, np.inf)
    deeper = len(depth) - np.searchsorted(np.sort(depth), depth, side="right")
    network, order = connect(xy, deeper * _DEPTH_CLASSES // len(depth), neighbours)
    codes = {name: code for code, name in enumerate(dict.fromkeys(outline.parent))}
    given: Sequence[Readable] = (
        pieces
        or rows
        or [segments_of(log, end, codes) for log, end in zip(evidence.logs, evidence.ends)]
    )
    logs, ground = tuple(given[row] for row in order), evidence.ground[order]
    content = (
        logs,
        outline.parent,
        settings,
        network.xy.tolist(),
        ground.tolist(),
        neighbours,
        makeup and makeup.concentration.tolist(),
    )
    digest = hashlib.sha256(repr(content).encode()).hexdigest()
    span = span_of(evidence.xy)
    # With units, the longer range predicts left-out contacts better where some holes lie close.
    micro_range = (spacing(xy) if len(xy) > 1 else span) / (1 if rows else 4)
    problem = Problem(digest, network, order, logs, ground, outline, settings, span, micro_range)
    if rows:
        closing = pieces[0].closing if pieces else ()
        problem = replace(
            problem, rows=tuple(rows[row] for row in order), makeup=makeup, closing=closing
        )
    return problem


def segments_of(log: Log, end: float | None, codes: dict[str, int]) -> Segments:
    """A log with its gaps made explicit and touching intervals of one facies joined."""
    facies: list[int] = []
    depths = [0.0]
    for interval in log:
        if interval.top > depths[-1] + TOUCHING:
            facies.append(GAP)
            depths.append(float(interval.top))
        if facies and facies[-1] == codes[interval.facies]:
            depths[-1] = float(interval.bottom)
        else:
            facies.append(codes[interval.facies])
            depths.append(float(interval.bottom))
    if end is not None and end > depths[-1] + TOUCHING:
        facies.append(GAP)
        depths.append(end)
    return Segments(tuple(facies), tuple(depths), end is None)
