"""When a fit may stop, and what it says of itself."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..sampler.running.convergence import Agreement, agreement
from ..settling.error import GroundError, ground_error, is_too_short
from ..settling.words import error_in_words
from .model import Model


@dataclass(frozen=True, eq=False)
class Judgement:
    """Parameters per facies are results in their own right, and are judged beside the ground."""

    ground: GroundError | None  # None if the run is too short to tell
    parameters: Agreement | None

    @property
    def excess(self) -> float:
        """The worst Monte Carlo error, as a multiple of what a run aims at."""
        if self.ground is None:
            return float("inf")
        return max(self.ground.excess, self.parameters.excess if self.parameters else 0)

    @property
    def settled(self) -> bool:
        """Whether the results can be used."""
        slow = self.parameters is not None and not self.parameters.excess <= 1
        return self.ground is not None and self.ground.settled and not slow


def judged(model: Model) -> Judgement:
    """Measure its Monte Carlo error."""
    if is_too_short(model):
        return Judgement(None, None)
    parameters = None if model.settings.per_layer else agreement(model.parameters)
    return Judgement(ground_error(model), parameters)


def concluded(model: Model, judgement: Judgement, notes: tuple[str, ...]) -> Model:
    """With these further notes, and a last one that says whether the chains agreed."""
    run = replace(model.run, converged=judgement.settled)
    return replace(model, run=run, notes=(*model.notes, *notes, _outcome(model, judgement)))


def _outcome(model: Model, judgement: Judgement) -> str:
    total = model.run.warmup + model.run.sweeps
    if judgement.ground is None:
        return f"The chains cannot be judged after only {total} sweeps. Allow more sweeps."
    figures = error_in_words(judgement.ground)
    if found := judgement.parameters:
        figures += f" Parameters: R-hat {found.rhat:.3f}, effective sample size {found.ess:.0f}."
    who = "The chains" if len(model.latent) > 1 else "The halves of the chain"
    if judgement.settled:
        return f"{who} agreed after {total} sweeps. {figures}"
    on = "the parameters" if judgement.ground.settled else "the ground"
    more = "sweeps" if model.run.sweeps >= model.run.budget else "draws"
    return (
        f"{who} did not yet agree on {on} after {total} sweeps. {figures} "
        f"Ask for more {more}, or simplify the logs."
    )
