"""The sampling stage of a fit without units: one stack of layers."""

from __future__ import annotations

from ..progress import Progress, part
from ..sampler.checkpoint import Checkpoint
from ..sampler.elementary import check_setting
from ..sampler.posing import pose
from ..sampler.runner import sample
from ..sampler.schedule import plan
from ..sequence.layering import anchors, choose_layers
from .request import Request
from .sampled import Sampled, sampled_of
from .survey import Survey


def sample_layers(survey: Survey, request: Request, progress: Progress) -> Sampled:
    """Choose the layers, pose the problem, plan the run and make it."""
    evidence, chosen = survey.evidence, request.chosen
    outline, notes = choose_layers(
        evidence, request.parent, chosen["aligned"], part(progress, 0, 0.02)
    )
    guided = chosen["aligned"] and chosen["per_layer"]
    held = anchors(outline, request.anchors_thickness) if guided else {}
    settings = request.settings(evidence, survey.max_depth, outline.parent, anchors=held)
    if settings.moves == "elementary":
        check_setting(evidence.ids, evidence.logs, evidence.ends)
    problem, order = pose(evidence, outline, settings)
    schedule = plan(problem, request.chains, request.draws, request.sweeps)
    saved = Checkpoint(request.checkpoint, f"{problem.digest} {schedule} {request.seed}")
    posterior = sample(
        problem, schedule, request.seed, request.executor, saved, part(progress, 0.02, 1)
    )
    saved.remove()
    return sampled_of(problem, order, schedule, posterior, (*notes, *saved.notes))
