"""A model fitted again as it was, but for its edits or its column."""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from ..data.column import Unit
from ..data.edits import Edits
from ..errors import InputError
from ..model.space import span_of
from ..progress import Progress
from ..sampler.running.schedule import kept_with_units
from ..units.editing import NO_UNITS, usable
from ..units.suggestion.column import suggestion_notes
from .fit import fit
from .model import Model

_SETTINGS = (
    *("preset", "base", "nu", "micro_scale", "levelling", "aligned"),
    *("azimuth", "anisotropy", "alpha_tail"),
)


def updated(
    model: Model,
    edits: Edits,
    *,
    column: Sequence[Unit] | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    **keywords: Any,
) -> Model:
    """The model's own boreholes, fitted with its own settings, these edits and this column.

    The edits take the place of the model's. ``keywords`` are those of ``fit``, and overrule.
    """
    column = model.column if column is None else column
    if not column:
        raise InputError(NO_UNITS)
    edits, notes = usable(edits, model, column)
    notes += tuple(suggestion_notes(model.notes) if tuple(column) == model.column else ())
    again = fit(
        model.boreholes,
        units=_less_lost_facies(column, model),
        edits=edits,
        progress=progress,
        executor=executor,
        **{**_keywords_of(model), **keywords},
    )
    return replace(again, intake=model.intake, notes=(*model.intake.notes, *notes, *again.notes))


def _keywords_of(model: Model) -> dict[str, Any]:
    """As far as the model shows what it was asked for."""
    settings, (chains, draws, sites, layers) = model.settings, model.latent.shape
    keywords = {name: getattr(settings, name) for name in _SETTINGS}
    keywords.update(max_depth=model.max_depth, outcrops=model.outcrops, start=model)
    keywords.update(chains=chains, seed=model.run.seed)
    if not math.isclose(settings.alpha0, span_of(model.sites) / 50):
        keywords.update(alpha0=settings.alpha0)
    if model.column and "thickness" not in settings.anchors:
        keywords.update(mu0=settings.mu0, mu_tail=settings.mu_tail)
    unusual = draws != kept_with_units(sites, layers, chains)
    if model.column and unusual and model.run.sweeps == model.run.budget:
        keywords.update(draws=draws, sweeps=model.run.sweeps)
    return keywords


def _less_lost_facies(column: Sequence[Unit], model: Model) -> tuple[Unit, ...]:
    """A facies that only a left-out hole had would now be taken for a slip."""
    logged = {*model.boreholes.facies, *(model.outcrops.facies if model.outcrops else ())}
    lost = {name for unit in model.column for name in unit.facies} - logged
    return tuple(u._replace(facies=tuple(f for f in u.facies if f not in lost)) for u in column)
