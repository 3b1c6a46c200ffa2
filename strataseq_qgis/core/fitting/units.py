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
from ..sampler.contacts.pieces import SNAP
from ..sampler.posing import pose
from ..sampler.problem import Problem
from ..sampler.running.checkpoint import Checkpoint
from ..sampler.running.runner import Errand, sample
from ..sampler.running.schedule import kept_with_units, plan_filling, plan_refilling
from ..sequence.layering import anchors_of
from ..units.conflicts import conflict_notes
from ..units.filling import Filling, fill_units
from ..units.framing import Framing, frame_units
from .earlier import earlier_draws, fingerprint
from .judging import concluded, judged
from .model import Model
from .request import Request
from .sampled import Sampled, model_of, sampled_of
from .stage import Stage, run_stage
from .survey import Survey

_SCATTER = 2.5  # made ground and till have less in common than the layers of one site
_THOROUGH = 12  # sweeps for each draw, if the layers are filled in again


def sample_units(survey: Survey, request: Request, progress: Progress) -> Model:
    """The layers of all units, as ``UnitFrame`` lays them out."""
    evidence, bottomless = survey.evidence, request.chosen["base"] == "open"
    framing = frame_units(
        evidence, survey.column, bottomless, survey.only_tops, request.anchors_thickness
    )
    stage = sample_contacts(survey, request, framing, _saying("Units", progress, 0, 0.45))
    chains, _, sites, count = stage.sampled.latent.shape
    units = stage.sampled.thinned(request.draws or kept_with_units(sites, count, chains))
    inside, flat = _saying("Facies within units", progress, 0.45, 1), _bases(units)
    flat = flat.reshape(-1, sites, count)
    filling = fill_units(
        evidence, survey.column, framing, flat, request.chosen["aligned"], part(inside, 0, 0.1)
    )
    notes = (*conflict_notes(evidence.ids, survey.column, framing, flat), *filling.notes)
    units = units.thinned(request.draws or kept_with_units(sites, len(filling.unit_of), chains))
    stage = stage._replace(sampled=units)  # frees the draws that are not kept

    layers = _Layers(survey, request, filling, units)
    model = layers.fill(request.start if stage.resumed else None, part(inside, 0.1, 0.8))
    judgement = judged(model)
    if stage.judgement.settled and not judgement.settled and not request.draws:
        model = layers.fill(model, part(inside, 0.8, 1), further=True)
        judgement = judged(model)
    checkpoints = stage.checkpoint, *layers.checkpoints
    for saved in checkpoints:
        saved.remove()
    trouble = next((saved.notes for saved in checkpoints if saved.notes), ())
    return concluded(model, judgement, (*notes, *stage.notes, *trouble))


def sample_contacts(
    survey: Survey, request: Request, framing: Framing, progress: Progress
) -> Stage:
    """Draws in which the layers are the units."""
    evidence, outline = survey.evidence, framing.outline
    settings = request.settings(
        evidence,
        survey.max_depth,
        outline.parent,
        anchors=framing.anchors,
        per_layer=True,
        scatter=_SCATTER,
    )
    problem = pose(evidence, outline, settings, rows=framing.rows, makeup=framing.makeup)
    return run_stage(survey, request, problem, progress)


def _bases(units: Sampled) -> np.ndarray:
    bases = units.thickness.cumsum(axis=3)
    if units.settings.base == "open":
        bases[..., -1] = np.inf
    return bases


class _Layers:
    """The problem of the layers inside given draws of the units."""

    def __init__(self, survey: Survey, request: Request, filling: Filling, units: Sampled) -> None:
        self._survey, self._request, self._units = survey, request, units
        self._filling = filling
        self.checkpoints: list[Checkpoint] = []  # to be removed once the whole fit is done
        anchors = anchors_of(filling.outline, request.anchors_thickness)
        settings = replace(units.settings, scatter=1.0, anchors=anchors)
        self._problem: Problem = pose(
            survey.evidence, filling.outline, settings, rows=filling.rows, pieces=filling.pieces
        )

    def fill(self, start: Model | None, progress: Progress, further: bool = False) -> Model:
        """A draw of layers for each draw of the units. A ``further`` run is more thorough."""
        suffix, every = (".more", _THOROUGH) if further else (".layers", 1)
        survey, problem, units = self._survey, self._problem, self._units
        names = tuple(survey.column[unit].name for unit in self._filling.unit_of)
        earlier = None if start is None else earlier_draws(start, survey, problem, names)
        chains, draws = units.latent.shape[:2]
        if earlier is None:
            schedule = plan_filling(problem, chains, draws, units.run.budget)
        else:
            schedule = plan_refilling(problem, chains, draws, every)
        contacts = np.ascontiguousarray(_bases(units)[:, :, problem.order])
        errand = Errand(problem, schedule, units.run.seed + 1 + every, contacts, earlier)
        inputs = f"{hashlib.sha256(contacts.data).hexdigest()} {fingerprint(earlier)}"
        saved = Checkpoint(
            self._request.checkpoint_for(suffix),
            f"{problem.digest} {schedule} {errand.seed} {inputs}",
            lasting=not further,
        )
        self.checkpoints.append(saved)
        layers = sampled_of(errand, sample(errand, None, self._request.executor, saved, progress))
        return model_of(survey, _joined(survey, units, layers, self._filling))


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
