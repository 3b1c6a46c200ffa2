"""The sampling stage of a fit with units: first their contacts, then the layers inside them.

Each kept draw of the contacts gets a draw of the layers of its own. The layers have no say in the
contacts, which weigh the facies by the units' makeup alone.
"""

from __future__ import annotations

import hashlib
from dataclasses import replace

import numpy as np

from ..model.equation import UnitFrame, stack
from ..model.stored import frame_of
from ..progress import Progress, part
from ..sampler.checkpoint import Checkpoint
from ..sampler.contacts.pieces import SNAP
from ..sampler.posing import pose
from ..sampler.runner import sample
from ..sampler.schedule import plan_filling, plan_units
from ..sequence.layering import anchors_of
from ..units.conflicts import conflict_notes
from ..units.filling import Filling, fill_units
from ..units.framing import Framing, frame_units
from .request import Request
from .sampled import Sampled, sampled_of
from .survey import Survey

KEPT = 512  # draws over all chains, unless the user asks for a number
_SCATTER = 2.5  # made ground and till have less in common than the layers of one site


def sample_units(survey: Survey, request: Request, progress: Progress) -> Sampled:
    """The layers of all units, as ``UnitFrame`` lays them out."""
    evidence, bottomless = survey.evidence, request.chosen["base"] == "open"
    framing = frame_units(
        evidence, survey.column, bottomless, survey.only_tops, request.anchors_thickness
    )
    units, first = sample_contacts(survey, request, framing, _saying("Units", progress, 0, 0.45))
    bases = units.thickness.cumsum(axis=3)
    if bottomless:
        bases[..., -1] = np.inf
    flat = bases.reshape(-1, *bases.shape[2:])
    inside = _saying("Facies within units", progress, 0.45, 1)
    filling = fill_units(
        evidence, survey.column, framing, flat, request.chosen["aligned"], part(inside, 0, 0.1)
    )
    layers, second = _sample_filling(survey, request, filling, bases, units, part(inside, 0.1, 1))
    first.remove()
    second.remove()
    conflicts = conflict_notes(evidence.ids, survey.column, framing, flat)
    notes = (*conflicts, *filling.notes, *(first.notes or second.notes), *units.notes)
    return replace(_joined(survey, units, layers, filling), notes=notes)


def sample_contacts(
    survey: Survey, request: Request, framing: Framing, progress: Progress
) -> tuple[Sampled, Checkpoint]:
    """Draws in which the layers are the units, and the checkpoint that keeps them meanwhile."""
    evidence, outline = survey.evidence, framing.outline
    settings = request.settings(
        evidence,
        survey.max_depth,
        outline.parent,
        anchors=framing.anchors,
        per_layer=True,
        scatter=_SCATTER,
    )
    problem, order = pose(evidence, outline, settings, rows=framing.rows, makeup=framing.makeup)
    schedule = plan_units(problem, request.chains, request.draws, request.sweeps)
    saved = Checkpoint(
        request.checkpoint, f"{problem.digest} {schedule} {request.seed}", lasting=True
    )
    posterior = sample(problem, schedule, request.seed, request.executor, saved, progress)
    chains, draws = posterior.latent.shape[:2]
    count = min(draws, request.draws or -(-KEPT // chains))
    kept = np.linspace(draws - 1, 0, count).round().astype(np.intp)[::-1]
    posterior = replace(
        posterior,
        thickness=posterior.thickness[:, kept],
        latent=posterior.latent[:, kept],
        parameters={name: values[:, kept] for name, values in posterior.parameters.items()},
    )
    return sampled_of(problem, order, schedule, posterior, ()), saved


def _sample_filling(
    survey: Survey,
    request: Request,
    filling: Filling,
    bases: np.ndarray,
    units: Sampled,
    progress: Progress,
) -> tuple[Sampled, Checkpoint]:
    """Draws of the layers for ``bases`` (chain, draw, site, unit). Thickness is only as logged."""
    settings = replace(
        units.settings, scatter=1.0, anchors=anchors_of(filling.outline, request.anchors_thickness)
    )
    problem, order = pose(
        survey.evidence, filling.outline, settings, rows=filling.rows, pieces=filling.pieces
    )
    schedule = plan_filling(problem, len(bases), bases.shape[1], units.run.warmup)
    seed, contacts = units.run.seed + 1, np.ascontiguousarray(bases[:, :, order])
    saved = Checkpoint(
        None if request.checkpoint is None else f"{request.checkpoint}.layers",
        f"{problem.digest} {schedule} {seed} {hashlib.sha256(contacts.data).hexdigest()}",
    )
    posterior = sample(problem, schedule, seed, request.executor, saved, progress, contacts)
    return sampled_of(problem, order, schedule, posterior, ()), saved


def _joined(survey: Survey, units: Sampled, layers: Sampled, filling: Filling) -> Sampled:
    """The layers, with each unit's field in the place of its last layer's."""
    frame = frame_of(filling.unit_of, survey.max_depth, units.settings.base)

    def merged(of_layers: np.ndarray, of_units: np.ndarray) -> np.ndarray:
        of_layers[..., frame.closing] = of_units
        return of_layers

    latent, level = merged(layers.latent, units.latent), merged(layers.level.copy(), units.level)
    parameters = {
        name: merged(own, units.parameters[name]) for name, own in layers.parameters.items()
    }
    anchors = {
        name: merged(np.array(own), np.array(units.settings.anchors[name])).tolist()
        for name, own in layers.settings.anchors.items()
    }
    known = merged(_known(layers.thickness, units.thickness, frame), units.thickness)
    return replace(
        units,
        parent=layers.parent,
        thickness=stack(latent, survey.evidence.ground, parameters, level, known, frame),
        latent=latent,
        parameters=parameters,
        level=level,
        settings=replace(units.settings, anchors=anchors),
        layer_units=tuple(survey.column[unit].name for unit in filling.unit_of),
    )


def _known(logged: np.ndarray, whole: np.ndarray, frame: UnitFrame) -> np.ndarray:
    """What the logs fix of each field's thickness (chain, draw, site, layer), and else NaN.

    Going through W would round thin layers away, or leave slivers at a unit's base.
    """
    known = np.full(logged.shape, np.nan)
    for unit, span in enumerate(frame.spans):
        own = logged[..., span]
        from_here = own[..., ::-1].cumsum(axis=-1)[..., ::-1]
        passed = np.pad(from_here[..., 1:], [(0, 0)] * 3 + [(0, 1)]) > 0
        through = np.abs(from_here[..., :1] - whole[..., unit, None]) <= 4 * SNAP
        through &= frame.floor is None or span[-1] != frame.closing[-1]  # no log passes the floor
        known[..., span] = np.where(passed, own, np.where(through & (own > 0), np.inf, np.nan))
    return known


def _saying(stage: str, progress: Progress, start: float, end: float) -> Progress:
    report = part(progress, start, end)
    return lambda done, status: report(done, f"{stage}. {status}")
