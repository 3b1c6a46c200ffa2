"""``fit``: from boreholes to a model."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor

import numpy as np

from ..data.boreholes import Boreholes, Outcrops
from ..data.evidence import gather
from ..data.limits import check_boreholes
from ..data.selection import prepare, usable_outcrops
from ..model.options import settings_from, whole_number, with_preset
from ..model.settings import Run
from ..model.space import span_of
from ..parallel import one_blas_thread
from ..progress import Progress, part
from ..sampler.checkpoint import Checkpoint
from ..sampler.convergence import THICKNESS_RHAT
from ..sampler.elementary import check_setting
from ..sampler.posing import pose
from ..sampler.runner import Posterior, sample
from ..sampler.schedule import Schedule, plan
from ..sequence.layering import anchors, choose_layers
from .model import Model


def fit(
    boreholes: Boreholes,
    *,
    preset: str = "site",
    parent: Sequence[str] | str | None = None,
    base: str | None = None,
    max_depth: float | None = None,
    nu: float | None = None,
    fixed: Mapping[str, Mapping[str, float]] | None = None,
    moves: str = "column",
    chains: int | None = None,
    draws: int | None = None,
    sweeps: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    outcrops: Outcrops | None = None,
    per_layer: bool | None = None,
    micro_scale: bool | None = None,
    levelling: bool | None = None,
    aligned: bool | None = None,
    azimuth: float = 0.0,
    anisotropy: float = 1.0,
    mu0: float | None = None,
    mu_tail: float | None = None,
    alpha0: float | None = None,
    alpha_tail: float | None = None,
) -> Model:
    """Weigh every reading of every log. ``None`` means the preset's choice.

    Without ``draws``, the chains run until they agree or ``sweeps`` (the budget) is spent;
    ``model.run.converged`` says which. docs/api.md describes each keyword.
    """
    chosen = with_preset(
        preset,
        base=base,
        nu=nu,
        fixed=fixed,
        moves=moves,
        per_layer=per_layer,
        micro_scale=micro_scale,
        levelling=levelling,
        aligned=aligned,
        azimuth=azimuth,
        anisotropy=anisotropy,
        mu0=mu0,
        mu_tail=mu_tail,
        alpha0=alpha0,
        alpha_tail=alpha_tail,
        parent_derived=parent is None,
    )
    lengths = {"chains": chains, "draws": draws, "sweeps": sweeps}
    chains, draws, sweeps = (whole_number(name, value, 1) for name, value in lengths.items())
    seed = whole_number("seed", seed, 0)
    check_boreholes(boreholes)
    if max_depth is None and preset == "published":
        max_depth = math.inf
    site = prepare(boreholes, max_depth, chosen["base"])
    outcrops, outcrop_notes = (None, []) if outcrops is None else usable_outcrops(site, outcrops)
    evidence = gather(site, outcrops, chosen["base"])
    outline, parent_notes = choose_layers(
        evidence, parent, chosen["aligned"], part(progress, 0, 0.02)
    )
    if chosen["aligned"] and chosen["per_layer"]:
        chosen["anchors"] = anchors(outline, thickness=mu0 is None and mu_tail is None)

    chosen.setdefault("mu0", min(site.max_depth, evidence.depth.max()))
    chosen.setdefault("alpha0", span_of(evidence.xy) / 50)
    settings = settings_from(chosen, list(dict.fromkeys(outline.parent)))
    if settings.moves == "elementary":
        check_setting(evidence.ids, evidence.logs, evidence.ends)
    problem, order = pose(evidence, outline, settings)
    schedule = plan(problem, chains, draws, sweeps)
    saved = Checkpoint(checkpoint, f"{problem.digest} {schedule} {seed}")
    with one_blas_thread():
        posterior = sample(problem, schedule, seed, executor, saved, part(progress, 0.02, 1))
    saved.remove()

    place = np.argsort(order)
    notes = (*site.notes, *outcrop_notes, *evidence.notes, *parent_notes, *saved.notes)
    return Model(
        boreholes=site.boreholes,
        parent=outline.parent,
        max_depth=float(site.max_depth),
        thickness=posterior.thickness[:, :, place[: len(site.boreholes)]],
        parameters=posterior.parameters,
        latent=posterior.latent[:, :, place],
        ground=evidence.ground,
        level=outline.level,
        micro_range=problem.micro_range,
        run=Run(
            posterior.seed,
            posterior.warmup,
            posterior.sweeps,
            schedule.warmup + schedule.budget - posterior.warmup,
            posterior.agreement.good,
        ),
        settings=settings,
        outcrops=outcrops,
        notes=(*notes, _outcome(posterior, schedule)),
    )


def _outcome(posterior: Posterior, schedule: Schedule) -> str:
    verdict, total = posterior.agreement, posterior.warmup + posterior.sweeps
    figures = (
        f"{verdict.disagreeing:.1%} of the layer thicknesses at boreholes have R-hat above "
        f"{THICKNESS_RHAT}; parameters: R-hat {verdict.rhat:.3f}, effective sample size "
        f"{verdict.ess:.0f}"
    )
    chains = sum(schedule.groups)
    if verdict.good:
        return f"The {chains} chains agreed after {total} sweeps ({figures})."
    if total < schedule.warmup + schedule.budget:
        return (
            f"The {chains} chains agreed on the layers after {total} sweeps, but the parameters "
            f"had not settled ({figures}). To wait for them too, give a budget of sweeps."
        )
    why = "the budget was spent" if schedule.adaptive else "the draws asked for were made"
    return (
        f"The chains did not yet agree when {why}, after {total} sweeps ({figures}). "
        "Allow more sweeps, or simplify the logs."
    )
