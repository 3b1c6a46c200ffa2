"""The sampling stage of a fit without units: one stack of layers."""

from __future__ import annotations

from ..progress import Progress, part
from ..sampler.elementary import check_setting
from ..sampler.posing import pose
from ..sequence.layering import anchors, choose_layers
from .judging import concluded
from .model import Model
from .request import Request
from .sampled import model_of
from .stage import run_stage
from .survey import Survey


def sample_layers(survey: Survey, request: Request, progress: Progress) -> Model:
    """Choose the layers, pose the problem, and run the chains."""
    evidence, chosen = survey.evidence, request.chosen
    outline, notes = choose_layers(
        evidence, request.parent, chosen["aligned"], part(progress, 0, 0.02)
    )
    guided = chosen["aligned"] and chosen["per_layer"]
    held = anchors(outline, request.anchors_thickness) if guided else {}
    settings = request.settings(evidence, survey.max_depth, outline.parent, anchors=held)
    if settings.moves == "elementary":
        check_setting(evidence.ids, evidence.logs, evidence.ends)
    stage = run_stage(survey, request, pose(evidence, outline, settings), part(progress, 0.02, 1))
    stage.checkpoint.remove()
    said = (*notes, *stage.notes, *stage.checkpoint.notes)
    return concluded(model_of(survey, stage.sampled), stage.judgement, said)
