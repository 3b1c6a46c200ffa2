"""A proposed hole: how deep to drill it, and what it will probably find."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..data.boreholes import Coded, Interval, Log
from ..data.names import as_written
from ..sections.virtual_borehole import LikelyInterval, VirtualBorehole
from ..simulation.stacks import Stacks
from ..simulation.summaries import at_floor, total_of
from .question import Question

#: How often a hole of the depth given is to reach its target.
SURE = 0.9
_STEPS_PER_METRE, _SHALLOWEST = 10, 0.5


class ProposedHole(NamedTuple):
    """One hole of a plan. Depths are in metres below ground."""

    row: int  # among the candidates, or in the user's plan
    xy: tuple[float, float]
    ground: float  # NaN if the site has no levels
    depth: float
    reaches: float  # the chance that this depth is enough
    may_be_short: bool  # whether the model is too shallow to give a depth that is as sure
    presence: float  # the chance that the target is there
    answer: tuple[float, ...]  # p10, p50 and p90; NaN for a depth that is below the model or none
    log: Log  # the most likely, down to ``depth``
    units: tuple[Coded, ...]  # likewise; empty without a column

    @property
    def log_in_words(self) -> str:
        """Like ``Made ground 0-1.2; Alluvium 1.2-4.5 (clay, peat)``."""
        parts = []
        for top, bottom, name in self.units or self.log:
            within = [each.facies for each in self.log if self.units and top <= each.top < bottom]
            facies = [as_written(each).lower() for each in dict.fromkeys(within)]
            makeup = "" if facies in ([], [as_written(name).lower()]) else f" ({', '.join(facies)})"
            parts.append(f"{as_written(name)} {round(top, 2):g}-{round(bottom, 2):g}{makeup}")
        return "; ".join(parts)


def proposed_hole(question: Question, row: int, borehole: VirtualBorehole) -> ProposedHole:
    """The depth reaches a top, or else the base. Of scattered beds, it does if there are any."""
    base, limit = borehole.bases.T[:, None], question.model.max_depth
    stacks = Stacks(slice(0, 1), np.diff(base, axis=0, prepend=np.float32(0)), base)
    needed = _known(question.horizon.depth_in(stacks.thickness, base))
    if not len(needed):  # it takes a hole to where the target would be, to show that it is not
        needed = base[question.target.layers[-1], 0]
    steps = math.floor(np.quantile(needed, SURE) * _STEPS_PER_METRE + 1e-3) + 1
    depth = min(max(steps / _STEPS_PER_METRE, _SHALLOWEST), limit)
    answers = _known(question.answer_in(stacks))
    answer = np.quantile(answers, (0.1, 0.5, 0.9)) if len(answers) else np.full(3, np.nan)
    if question.side != "thickness":
        answer[at_floor(answer, limit)] = np.nan
    reaches = float(np.mean((needed <= depth) & ~at_floor(needed, limit)))
    return ProposedHole(
        row,
        (float(borehole.x), float(borehole.y)),
        float(borehole.ground),
        depth,
        reaches,
        depth >= limit and reaches < SURE,
        float(np.mean(total_of(stacks.thickness, question.target.layers) > 0)),
        tuple(answer.tolist()),
        tuple(Interval(*each) for each in _down_to(depth, borehole.log)),
        tuple(Coded(*each) for each in _down_to(depth, borehole.unit_log)),
    )


def _known(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)].astype(float)


def _down_to(depth: float, log: list[LikelyInterval]) -> list[tuple[float, float, str]]:
    return [(float(a), float(min(b, depth)), name) for a, b, name, _ in log if a < depth]
