"""``fit``: from boreholes to a model, in stages that each hand on one value.

keywords -> ``Request`` -> ``Survey`` (what conditions the model) -> ``Sampled`` -> ``Model``
"""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from ..data.boreholes import Boreholes, Outcrops
from ..model.options import whole_number, with_preset
from ..parallel import one_blas_thread
from ..progress import Progress, silent
from .earlier import check_start
from .layers import sample_layers
from .model import Model
from .request import Request, wanted_units
from .survey import survey_site
from .units import sample_units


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
    units: Any = None,
    edits: Any = None,
    start: Model | None = None,
) -> Model:
    """Weigh every reading of every log. ``None`` means the preset's choice.

    Without ``draws``, the chains run until they agree on the ground or ``sweeps`` (the budget) is
    spent; ``model.run.converged`` says which. docs/api.md describes each keyword.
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
    request = Request(
        chosen,
        parent,
        whole_number("chains", chains, 1),
        whole_number("draws", draws, 1),
        whole_number("sweeps", sweeps, 1),
        whole_number("seed", seed, 0),
        executor,
        checkpoint,
        start,
    )
    if max_depth is None and preset == "published":
        max_depth = math.inf
    survey = survey_site(
        boreholes, outcrops, max_depth, chosen["base"], wanted_units(units, request), edits
    )
    unused = units is None and request.rival and any(boreholes.units)
    if unused:
        aside = f"The logs' unit codes are not used, since the fit has {request.rival}."
        survey = replace(survey, notes=(*survey.notes, aside))
    if start is not None:
        check_start(start, survey)
    with one_blas_thread():
        sample = sample_units if survey.column else sample_layers
        return sample(survey, request, progress or silent)
