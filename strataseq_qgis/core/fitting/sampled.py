"""What the sampling stage of a fit hands on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.settings import Run, Settings
from ..sampler.convergence import THICKNESS_RHAT
from ..sampler.problem import Problem
from ..sampler.runner import Posterior
from ..sampler.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Sampled:
    """Draws, as ``StoredFit`` describes them. Sites are in the order of the evidence."""

    parent: tuple[str, ...]
    thickness: np.ndarray  # (chain, draw, site, layer)
    latent: np.ndarray
    parameters: dict[str, np.ndarray]
    level: np.ndarray
    micro_range: float
    settings: Settings
    run: Run
    notes: tuple[str, ...]  # the last says whether the chains agreed
    layer_units: tuple[str, ...] = ()


def sampled_of(
    problem: Problem,
    order: np.ndarray,
    schedule: Schedule,
    posterior: Posterior,
    notes: tuple[str, ...],
) -> Sampled:
    """From one run of the sampler, whose sites are the evidence's at the positions ``order``."""
    place, budget = np.argsort(order), schedule.warmup + schedule.budget - posterior.warmup
    return Sampled(
        parent=problem.parent,
        thickness=posterior.thickness[:, :, place],
        latent=posterior.latent[:, :, place],
        parameters=posterior.parameters,
        level=problem.outline.level,
        micro_range=problem.micro_range,
        settings=problem.settings,
        run=Run(
            posterior.seed, posterior.warmup, posterior.sweeps, budget, posterior.agreement.good
        ),
        notes=(
            *notes,
            _outcome(posterior, schedule, "layer" if problem.makeup is None else "unit"),
        ),
    )


def _outcome(posterior: Posterior, schedule: Schedule, kind: str) -> str:
    verdict, total = posterior.agreement, posterior.warmup + posterior.sweeps
    figures = (
        f"{verdict.disagreeing:.1%} of the {kind} thicknesses at boreholes have R-hat above "
        f"{THICKNESS_RHAT}; parameters: R-hat {verdict.rhat:.3f}, effective sample size "
        f"{verdict.ess:.0f}"
    )
    chains = sum(schedule.groups)
    if verdict.good:
        return f"The {chains} chains agreed after {total} sweeps ({figures})."
    if total < schedule.warmup + schedule.budget:
        return (
            f"The {chains} chains agreed on the {kind}s after {total} sweeps, but the parameters "
            f"had not settled ({figures}). To wait for them too, give a budget of sweeps."
        )
    why = "the budget was spent" if schedule.adaptive else "the draws asked for were made"
    return (
        f"The chains did not yet agree when {why}, after {total} sweeps ({figures}). "
        "Allow more sweeps, or simplify the logs."
    )
