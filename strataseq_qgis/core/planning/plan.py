"""The public ``next_boreholes``, and the plan that it gives."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..data.boreholes import Coded, Log
from ..errors import InputError
from ..fitting.model import Model
from ..progress import Progress, silent
from ..sections.source import GroundSource
from ..units.targets import parse_target
from .advice import Scheme, advise
from .brief import brief_of
from .question import Question
from .remarks import advice_notes, advice_warnings


@dataclass(frozen=True, eq=False)
class DrillingPlan:
    """What ``next_boreholes`` returns: some holes, the best first."""

    xy: np.ndarray  # (hole, 2)
    depth: np.ndarray  # (hole,) which reaches the target nine times in ten, if the model does
    spread: np.ndarray  # (hole + 1,) in metres, now and as expected after each hole
    logs: tuple[Log, ...]  # the most likely, down to ``depth``
    units: tuple[tuple[Coded, ...], ...]  # likewise; each is empty without a column
    notes: tuple[str, ...] = ()  # warnings first, and then what was assumed
    plan: DrillingPlan | None = None  # the caller's own holes, judged in the same way


def next_boreholes(
    model: Model,
    target: str,
    count: int,
    *,
    side: str = "base",
    candidates: ArrayLike | None = None,
    points: ArrayLike | None = None,
    seed: int | None = None,
    plan: ArrayLike | None = None,
    progress: Progress | None = None,
) -> DrillingPlan:
    """Choose ``count`` of the ``candidates`` in turn, each to lower most the spread at ``points``.

    The spread is the root mean variance of the target's ``side``: the depth of its "base" or
    "top", or its "thickness". Places are (place, 2) in the model's CRS. Without ``points`` all the
    ground among the boreholes and candidates matters. Without ``candidates`` a rig can stand
    anywhere about the points.
    """
    if not isinstance(target, str):
        raise InputError(f"The target is {target!r}. Give a name, or several joined by +.")
    question = Question(model, parse_target(model, target), side)
    brief = brief_of(model, count, candidates, points, plan)
    advice = advise(GroundSource(model, seed), question, brief, progress or silent)
    return replace(
        _plan_of(advice.chosen),
        notes=(*advice_warnings(advice), *advice_notes(advice)),
        plan=advice.drawn and _plan_of(advice.drawn),
    )


def _plan_of(scheme: Scheme) -> DrillingPlan:
    return DrillingPlan(
        scheme.xy,
        np.array([hole.depth for hole in scheme.holes]),
        scheme.spread,
        tuple(hole.log for hole in scheme.holes),
        tuple(hole.units for hole in scheme.holes),
    )
