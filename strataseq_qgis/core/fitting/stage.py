"""One judged run of the sampler: of plain layers, or of the contacts between units."""

from __future__ import annotations

from typing import NamedTuple

from ..progress import Progress, part
from ..sampler.problem import Problem
from ..sampler.running.checkpoint import Checkpoint
from ..sampler.running.posterior import Posterior
from ..sampler.running.runner import Errand, sample
from ..sampler.running.schedule import plan, plan_resumed
from .earlier import earlier_draws, fingerprint, is_upset
from .judging import Judgement, judged
from .request import Request
from .sampled import Sampled, model_of, sampled_of
from .survey import Survey

_TRIAL = 0.2  # of the progress bar, for the run from an earlier model
_FILLING = 600  # the sweeps of the contacts that take about as long as the layers inside them


class Stage(NamedTuple):
    """Its checkpoint is to be removed once the whole fit is done."""

    sampled: Sampled
    judgement: Judgement
    checkpoint: Checkpoint
    notes: tuple[str, ...]
    resumed: bool


def run_stage(survey: Survey, request: Request, problem: Problem, progress: Progress) -> Stage:
    """From the request's earlier model, as long as that reaches what a fresh run would."""
    usual = plan(problem, request.chains, request.draws, request.sweeps)
    units = problem.makeup is not None
    fresh = Errand(problem, usual, request.seed, later_work=_FILLING * units)
    if request.start is None:
        return _run(survey, request, fresh, progress)
    earlier = earlier_draws(request.start, survey, problem)
    if earlier is None:
        note = "The earlier model has other units, layers or settings, so this fit started afresh."
        return _run(survey, request, fresh, progress)._replace(notes=(note,))
    if request.draws or request.sweeps:
        errand = Errand(problem, usual, request.seed, earlier=earlier, later_work=fresh.later_work)
        return _run(survey, request, errand, progress)
    schedule = plan_resumed(problem, usual)
    errand = Errand(problem, schedule, request.seed, None, earlier, schedule.first_look * units)
    stage = _run(survey, request, errand, part(progress, 0, _TRIAL))
    if stage.resumed and (stage.judgement.settled or not request.start.run.converged):
        return stage
    stage.checkpoint.remove()
    note = "Much has changed since the earlier model, so this fit started afresh."
    return _run(survey, request, fresh, part(progress, _TRIAL, 1))._replace(notes=(note,))


def _run(survey: Survey, request: Request, errand: Errand, progress: Progress) -> Stage:
    judgement, resumed = Judgement(None, None), errand.schedule.warmup.resumed

    def judge(posterior: Posterior) -> float:
        nonlocal judgement, resumed
        model = model_of(survey, sampled_of(errand, posterior))
        if resumed and request.start is not None and is_upset(request.start, model):
            resumed = False
            return 0.0
        judgement = judged(model)
        return judgement.excess

    key = f"{errand.problem.digest} {errand.schedule} {errand.seed} {fingerprint(errand.earlier)}"
    path = request.checkpoint_for(".resumed" if resumed else "")
    saved = Checkpoint(path, key, lasting=errand.problem.makeup is not None)
    posterior = sample(errand, judge, request.executor, saved, progress)
    return Stage(sampled_of(errand, posterior), judgement, saved, (), resumed)
