"""What a verdict says of the chains: whether they agree on the ground, and if not, on what."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..data.names import as_written
from ..fitting.model import Model
from ..settling.error import PROBABILITY_LIMIT, SPLIT_LIMIT, ClassError, GroundError
from ..settling.words import error_in_words
from .remarks import POOR_SHARE, Remark, Verdict
from .wording import counted, in_words

CHAINS = "the chains (independent runs)"
_RUN_IN_FULL = "Run again with 'Draws per chain' and 'Budget' (under Advanced) left empty."
_SINGLE_CHAIN = "Use with care: there was a single chain, and no independent run to check it."
_POOR_PROBABILITY = 3 * PROBABILITY_LIMIT
_LEAST_USUAL_BUDGET = 300  # of a default run, less what it may discard
_PLACES = 3


def too_short(model: Model) -> Verdict:
    """The verdict on a run of which anything more said would only be noise."""
    text = f"{_effort(model)} That is too few to settle, so the figures may be far out."
    headline = "Do not rely on these results yet: the run was too short."
    return Verdict("poor", headline, (Remark("Chains", text, _RUN_IN_FULL, warning=True),))


def level_of(model: Model, error: GroundError) -> str:
    """The verdict's level, by the ground between the boreholes."""
    if any(
        one.split.mean() > POOR_SHARE or one.probability > _POOR_PROBABILITY
        for one in error.classings
    ):
        return "poor"
    return "good" if error.settled and len(model.latent) > 1 else "caution"


def warning_headline(model: Model, level: str, bone: str) -> str:
    """For a level other than good. ``bone`` is what the chains disagree on."""
    if level == "poor":
        return f"Do not rely on these results yet: {CHAINS} give different ground."
    if len(model.latent) == 1:
        return _SINGLE_CHAIN
    return f"Use with care: {CHAINS} disagree on {bone}."


def bone_of(error: GroundError) -> str:
    """What they disagree on, in words like ``the volume of peat``."""
    worst = error.worst
    names = _names(error, worst)
    if worst.split.mean() > SPLIT_LIMIT:
        rivals = sorted(np.argsort(-worst.rivalry, kind="stable")[:2])
        return f"where {in_words([names[k] for k in rivals])} lie"
    if unsettled := worst.unsettled(minor=False):
        return f"the volume of {in_words([names[k] for k in unsettled], 2)}"
    return "the probabilities between the boreholes"


def _names(error: GroundError, one: ClassError) -> list[str]:
    return [
        as_written(name) if one is error.units else name.replace("_", " ") for name in one.names
    ]


def reservation(error: GroundError) -> str:
    """What a good headline must add, if the volume of a minor facies or unit has not settled."""
    names = [_names(error, one)[k] for one in error.classings for k in one.unsettled(minor=True)]
    if not names:
        return ""
    told = in_words(list(dict.fromkeys(names)), 3)
    return f" The volume of {told}, of which there is little, is only rough."


def chains_remark(model: Model, error: GroundError, good: bool, more: str, cure: str) -> Remark:
    """How the chains ran, and their error. ``cure`` is what helps if a longer run does not."""
    text = f"{_effort(model)} {error_in_words(error)}"
    if not error.settled:
        who = "The two halves of the chain" if len(model.latent) == 1 else "The chains"
        text += f" {who} differ on {bone_of(error)}{_near(model, error)}."
    text = f"{text} {more}".strip()
    return Remark("Chains", text) if good else Remark("Chains", text, _run_again(model, cure), True)


def _near(model: Model, error: GroundError) -> str:
    split = error.worst.split
    if split.mean() <= SPLIT_LIMIT:
        return ""
    worst = np.argsort(-split, kind="stable")[: np.count_nonzero(split)]
    rows = dict.fromkeys(cKDTree(model.boreholes.xy).query(error.xy[worst])[1].tolist())
    holes = in_words([model.boreholes.ids[row] for row in rows][:_PLACES])
    return f", in {split.mean():.0%} of the ground and most of all near {holes}"


def _effort(model: Model) -> str:
    chains, sweeps = len(model.thickness), counted(model.run.warmup + model.run.sweeps, "sweep")
    times = "once, in" if chains == 1 else f"{chains} times over, each time in"
    text = f"The logs were correlated {times} {sweeps} (passes over all the logs)."
    if model.settings.anchors and not model.units:
        text += " A first correlation, which pairs beds that lie level, served as a common guide."
    return text


def _run_again(model: Model, failing_that: str) -> str:
    run = model.run
    if len(model.thickness) == 1:
        return "Run again with 'Chains' (under Advanced) left empty."
    if run.budget < _LEAST_USUAL_BUDGET:
        return _RUN_IN_FULL
    # A run that met its stopping rule would stop there again, unless its length is fixed.
    fixed = " and 'Draws per chain' at 400" if run.sweeps < run.budget else ""
    budget = max(round(4 * run.sweeps, -3), 2000)
    return (
        f"Run again with 'Budget' at {budget}{fixed} (under Advanced). If the chains still "
        f"differ, {failing_that}."
    )
