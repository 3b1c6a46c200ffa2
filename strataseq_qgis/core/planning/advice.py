"""From a question to the holes that answer it best, beside any that the user drew."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..parallel import one_blas_thread
from ..progress import Progress, part, silent
from ..sections.source import GroundSource
from ..sections.virtual_borehole import virtual_boreholes
from ..simulation.realisations import checked_seed
from .brief import Brief
from .grounds import CHOOSING, JUDGING, Grounds
from .holes import ProposedHole, proposed_hole
from .lessons import Lessons
from .places import evenly
from .question import Question
from .worth import RESOLUTION, best_first, spread_of

_FURTHER = 10  # holes beyond those asked for, whose worth shows whether to go on
_POINTS_TO_CHOOSE_BY = 1000


class Scheme(NamedTuple):
    """Some holes, the best first."""

    holes: tuple[ProposedHole, ...]
    spread: np.ndarray  # (hole + 1,) now, and as expected after each

    @property
    def xy(self) -> np.ndarray:
        return np.array([hole.xy for hole in self.holes])

    @property
    def fall(self) -> np.ndarray:
        """The share (hole + 1,) of today's spread that is gone after so many holes."""
        return 1 - self.spread / self.spread[0]


class Judging(NamedTuple):
    """What the promise of the chosen holes was made of."""

    grounds: Grounds
    lessons: Lessons
    narrowing: float  # that of the lessons, where the answer matters


@dataclass(frozen=True, eq=False)
class Advice:
    """The chosen holes, with all that maps and a page need to show their worth."""

    question: Question
    source: GroundSource
    brief: Brief
    chosen: Scheme
    drawn: Scheme | None  # the user's
    outlook: np.ndarray  # ``chosen.spread``, carried on for some more holes
    too_deep: float  # the share of points and grounds in which the surface is below the model
    undefined: float  # and that in which scattered beds have no depth, since there are none
    judging: Judging


def advise(
    source: GroundSource, question: Question, brief: Brief, progress: Progress = silent
) -> Advice:
    """Choose the holes, judge them and the user's on other grounds, and predict their logs."""
    seed, count = checked_seed(source.model, source.seed), brief.holes
    with one_blas_thread():
        grounds = Grounds(question, source.ground_at, seed, JUDGING)
        found = grounds.findings(brief.points, part(progress, 0, 0.45))
        answers, too_deep = found[0], question.too_deep(found)
        _check_in_doubt(question, answers, too_deep)

        others = Grounds(question, source.ground_at, seed, CHOOSING)
        best, order = _ranked(others, brief, part(progress, 0.45, 0.9))
        at_best, at_plan = np.split(
            grounds.findings(np.vstack([brief.stands[best], brief.plan[order]])), [len(best)], 1
        )
        outlook, of_plan = (Lessons.of(each).spread(answers) for each in (at_best, at_plan))
        lessons = Lessons.of(at_best[:, :count])
        judging = Judging(grounds, lessons, lessons.narrowing(answers)[-1])
        xy = np.vstack([brief.stands[best[:count]], brief.plan[order]])
        rows = [*brief.rows[best[:count]].tolist(), *order.tolist()]
        logs = virtual_boreholes(source, xy, part(progress, 0.9, 1))
        holes = tuple(proposed_hole(question, row, log) for row, log in zip(rows, logs))
    chosen = Scheme(holes[:count], outlook[: count + 1])
    drawn = Scheme(holes[count:], of_plan) if len(order) else None
    undefined = float(np.isnan(answers).mean())
    return Advice(question, source, brief, chosen, drawn, outlook, too_deep, undefined, judging)


def _ranked(grounds: Grounds, brief: Brief, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """The best rows of the brief's stands, and all those of its plan, each in order of worth."""
    points, stands, plan = evenly(brief.points, _POINTS_TO_CHOOSE_BY), brief.stands, brief.plan
    found = grounds.findings(np.vstack([points, stands, plan]), part(progress, 0, 0.6))[0]
    answers, at_stands, at_plan = np.split(found, np.cumsum([len(points), len(stands)]))
    count = min(max(brief.holes + _FURTHER, len(plan)), len(stands))
    return (
        best_first(points, answers, stands, at_stands, count, part(progress, 0.6, 0.95)),
        best_first(points, answers, plan, at_plan, len(plan), part(progress, 0.95, 1)),
    )


def _check_in_doubt(question: Question, answers: np.ndarray, too_deep: float) -> None:
    name, side, limit = question.target.name, question.side, question.model.max_depth
    if too_deep > 0.99 and side != "thickness":
        cure = "Ask for its top, or fit" if side == "base" else "Fit"
        raise InputError(
            f"Where it matters, the {side} of {name} lies below the model depth, {limit:g} m, so "
            f"the model cannot say what a hole would learn of it. {cure} the model to a greater "
            "depth."
        )
    if spread_of(answers) > RESOLUTION:
        return
    if not np.nan_to_num(answers).any() and (side != "top" or np.isnan(answers).all()):
        raise InputError(
            f"The model has no {name} where it matters, so it sees nothing to drill for. Choose "
            "another target or another area."
        )
    at_surface = side == "top" and not np.nan_to_num(answers).any()
    cure = (
        "It is at the surface: ask for its base or its thickness."
        if at_surface
        else "Say that it matters somewhere away from the boreholes."
    )
    raise InputError(
        f"The {question.words} is known to a centimetre where it matters, so no hole would help. "
        f"{cure}"
    )
