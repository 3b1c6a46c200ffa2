"""What the sampling stage of a fit hands on, and the model that is made of it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..model.settings import Run, Settings
from ..sampler.running.posterior import Posterior
from ..sampler.running.runner import Errand
from .model import Model
from .survey import Survey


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
    layer_units: tuple[str, ...]

    def thinned(self, count: int) -> Sampled:
        """With at most so many draws of each chain, evenly spaced up to the last."""
        draws = self.latent.shape[1]
        kept = np.linspace(draws - 1, 0, min(count, draws)).round().astype(np.intp)[::-1]
        return replace(
            self,
            thickness=self.thickness[:, kept],
            latent=self.latent[:, kept],
            parameters={name: values[:, kept] for name, values in self.parameters.items()},
        )


def sampled_of(errand: Errand, posterior: Posterior) -> Sampled:
    """From one run of the sampler, which is yet to be judged."""
    problem, schedule = errand.problem, errand.schedule
    budget = (schedule.warmup.sweeps + schedule.budget - posterior.warmup) * schedule.copies
    return Sampled(
        parent=problem.parent,
        thickness=posterior.thickness,
        latent=posterior.latent,
        parameters=posterior.parameters,
        level=problem.outline.level,
        micro_range=problem.micro_range,
        settings=problem.settings,
        run=Run(posterior.seed, posterior.warmup, posterior.sweeps, budget, converged=False),
        layer_units=() if problem.makeup is None else problem.parent,
    )


def model_of(survey: Survey, sampled: Sampled) -> Model:
    """With the survey's notes."""
    return Model(
        boreholes=survey.boreholes,
        parent=sampled.parent,
        max_depth=survey.max_depth,
        thickness=sampled.thickness[:, :, : len(survey.boreholes)],
        parameters=sampled.parameters,
        latent=sampled.latent,
        ground=survey.evidence.ground,
        level=sampled.level,
        micro_range=sampled.micro_range,
        run=sampled.run,
        settings=sampled.settings,
        outcrops=survey.outcrops,
        notes=survey.notes,
        column=survey.column,
        layer_units=sampled.layer_units,
        edits=survey.evidence.edits,
        intake=survey.intake,
    )
