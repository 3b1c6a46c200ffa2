"""What the advice comes to, and what to bear in mind, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..checking.wording import counted, in_words
from ..units.targets import target_notes
from .advice import Advice

#: A hole that takes off less than this share of today's spread buys little.
LITTLE = 0.01
_SLIGHT = 0.05  # of the points and grounds
_ALIKE = 0.1  # of a fall, within which two plans are as good as each other
_ON_TOP = 2.0  # metres from an earlier borehole


def headline(advice: Advice) -> str:
    """What the holes buy."""
    scheme = advice.chosen
    (before, after), length = scheme.spread[[0, -1]], sum(hole.depth for hole in scheme.holes)
    return (
        f"{counted(len(scheme.holes), 'hole')}, {length:,.1f} m in all, should lower the "
        f"uncertainty in the {advice.question.words} from {before:.2f} m to {after:.2f} m: by "
        f"{scheme.fall[-1]:.0%}."
    )


def worthwhile(advice: Advice) -> int:
    """How many holes there are up to the last that buys more than a little."""
    steps = -np.diff(advice.outlook) / advice.outlook[0]
    return int(np.flatnonzero(np.r_[True, steps >= LITTLE])[-1])


def when_to_stop(advice: Advice) -> str:
    """Where the curve flattens."""
    last, foreseen, share = worthwhile(advice), len(advice.outlook) - 1, f"{LITTLE:.0%}"
    if not last:
        return (
            f"No hole takes as much as {share} off the uncertainty: the ground changes over "
            "shorter distances than lie between these holes and most of the area. Narrow down "
            "where the answer matters, or let the rig stand nearer to it."
        )
    if last == foreseen:
        return f"Each hole still takes at least {share} off today's uncertainty, up to hole {last}."
    return f"After hole {last}, each takes less than {share} off today's uncertainty."


def comparison(advice: Advice) -> str:
    """The user's plan against as many of the chosen holes; empty without one."""
    if advice.drawn is None:
        return ""
    count, fall = len(advice.drawn.holes), advice.drawn.fall[-1]
    falls = 1 - advice.outlook / advice.outlook[0]
    said = (
        f"Your plan of {counted(count, 'hole')} should lower it to {advice.drawn.spread[-1]:.2f} "
        f"m: by {fall:.0%}."
    )
    if count < len(falls) and abs(falls[count] - fall) <= _ALIKE * fall:
        return f"{said} That is about as good as the same number of chosen holes."
    enough = np.flatnonzero(falls[1:] >= fall) + 1
    if len(enough):
        return f"{said} It takes {counted(enough[0], 'chosen hole')} to do as well."
    return f"{said} That is more than {counted(len(falls) - 1, 'chosen hole')} would buy."


def advice_notes(advice: Advice) -> Iterator[str]:
    """What was assumed."""
    question, model = advice.question, advice.source.model
    yield from target_notes(model, [question.target])
    yield from advice.brief.notes
    if advice.undefined > _SLIGHT:
        yield (
            f"There is a {advice.undefined:.0%} chance of no {question.target.name} at a point "
            f"that matters, and its {question.side} is judged only where there is some. To count "
            "the doubt over whether it is there, ask for its thickness."
        )
    distance, nearest = cKDTree(model.boreholes.xy).query(advice.chosen.xy)
    for rank in np.flatnonzero(distance < _ON_TOP):
        name, depth = model.boreholes.ids[nearest[rank]], model.boreholes.depth[nearest[rank]]
        yield f"Hole {rank + 1} is within {_ON_TOP:g} m of {name}, which ends at {depth:g} m."


def advice_warnings(advice: Advice) -> Iterator[str]:
    """Where the model is too shallow for the question."""
    question, limit = advice.question, advice.source.model.max_depth
    surface = f"the {'top' if question.side == 'top' else 'base'} of {question.target.name}"
    if advice.too_deep > _SLIGHT:
        yield (
            f"At a point that matters there is a {advice.too_deep:.0%} chance that {surface} lies "
            f"below the model depth, {limit:g} m. Doubt about the ground below that is not "
            "counted. To count it, fit the model to a greater depth."
        )
    holes = enumerate(advice.chosen.holes, start=1)
    short = [str(rank) for rank, hole in holes if hole.may_be_short]
    if short:
        yield (
            f"{'Holes' if short[1:] else 'Hole'} {in_words(short, 12)} may have to go deeper than "
            f"the model's {limit:g} m to reach {surface}: the depth given is only the least to "
            "allow for."
        )
