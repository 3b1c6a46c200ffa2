"""What a fit would make of the logs, found without fitting."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ..data.boreholes import Boreholes
from ..data.column import Unit
from ..data.evidence import gather
from ..data.selection import prepare
from ..errors import InputError
from ..fitting.request import Request, wanted_units
from ..fitting.survey import Survey, survey_site
from ..model.options import with_preset
from ..progress import Progress, part
from ..sequence.layering import choose_layers
from ..units.suggestion.column import suggest_column, suggestion_notes
from .units.codes import Contradiction, as_edited, code_totals, contradictions, places_of
from .wording import counted, in_words, metres

_MOST_CODES = 60


class Preview(NamedTuple):
    """If the logs cannot be modelled, ``fault`` says why, and there are no units or layers."""

    used: tuple[str, ...]  # the boreholes
    max_depth: float
    units: tuple[str, ...]
    parent: tuple[str, ...]  # that of a model without units
    contradictions: tuple[Contradiction, ...]
    notes: tuple[str, ...]
    fault: str = ""
    draft: tuple[Unit, ...] = ()  # the model's column or, if it has none, a suggested one


def survey_for(boreholes: Boreholes, options: Mapping[str, Any]) -> Survey:
    """The boreholes, depth and column that ``fit`` would take with these keywords."""
    given = {name: options.get(name) for name in ("base", "fixed", "per_layer")}
    chosen = with_preset(
        options.get("preset", "site"), moves=options.get("moves", "column"), **given
    )
    request = Request(chosen, options.get("parent"), None, None, None, None, None, None)
    max_depth = options.get("max_depth")
    if max_depth is None and chosen["preset"] == "published":
        max_depth = float("inf")
    units = wanted_units(options.get("units"), request)
    return survey_site(boreholes, None, max_depth, chosen["base"], units, options.get("edits"))


def preview(boreholes: Boreholes, options: Mapping[str, Any], progress: Progress) -> Preview:
    """For the keywords ``max_depth``, ``units``, ``edits`` and ``parent`` of ``fit``."""
    try:
        survey = survey_for(boreholes, options)
        if survey.column:
            return _of_units(boreholes, survey, options.get("max_depth"), progress)
        outline, notes = choose_layers(survey.evidence, options.get("parent"), True, progress)
    except InputError as error:
        site = prepare(boreholes, options.get("max_depth"), coded=any(boreholes.units))
        said = (*site.notes, *_code_notes(boreholes, ()))
        fault = f"These logs cannot be modelled as they are. {error}"
        draft, offer = _draft(boreholes, site.max_depth, progress)
        return Preview(site.boreholes.ids, site.max_depth, (), (), (), said + offer, fault, draft)
    parent = outline.parent
    outcome = f"The model would have {len(parent)} layers, top down: {', '.join(parent)}."
    said = (*survey.notes, *_code_notes(boreholes, ()), *notes, outcome)
    draft, offer = _draft(boreholes, survey.max_depth, progress)
    return Preview(survey.boreholes.ids, survey.max_depth, (), parent, (), said + offer, "", draft)


def _draft(
    boreholes: Boreholes, max_depth: float, progress: Progress
) -> tuple[tuple[Unit, ...], tuple[str, ...]]:
    """A suggested column, if the logs allow one, and a note of it."""
    try:
        column = suggest_column(
            boreholes, max_depth=max_depth, progress=part(progress, 1, 1)
        ).column
    except InputError:  # the preview's own fault says why
        return (), ()
    if len(column) == 1:
        return column, ("The logs show no layering that runs from hole to hole.",)
    note = f"The logs suggest these units, top down: {'; '.join(unit.name for unit in column)}."
    if any(boreholes.units):
        note += " To use them as a table, have the logs' own units ignored."
    else:
        note += " To model them, tick 'Or suggest the units from the logs'."
    return column, (note,)


def _of_units(
    boreholes: Boreholes, survey: Survey, max_depth: float | None, progress: Progress
) -> Preview:
    site, names = survey.boreholes, tuple(unit.name for unit in survey.column)
    parent: tuple[str, ...] = ()
    with suppress(InputError):  # too many layers, say, which is no fault where there are units
        plain = gather(prepare(boreholes, max_depth), None, "open")
        parent = choose_layers(plain, None, True, progress)[0].parent
    edits = survey.evidence.edits
    against = tuple(contradictions(as_edited(site, edits), survey.column, survey.max_depth))
    coded = sum(map(bool, site.units))
    outcome = (
        f"The model would have {counted(len(names), 'unit')}, top down: {', '.join(names)}. "
        f"Of its {counted(len(site), 'borehole')}, {coded:,} have codes."
    )
    if coded and not against:
        outcome += " No code contradicts that order."
    if edits:
        outcome += (
            f" It would take {counted(len(edits.stretches), 'edit')} and "
            f"{counted(len(edits.points), 'interpreted point')}."
        )
    holding = () if suggestion_notes(survey.notes) else survey.column
    notes = (*survey.notes, *_code_notes(boreholes, holding), outcome)
    return Preview(site.ids, survey.max_depth, names, parent, against, notes, "", survey.column)


def _code_notes(boreholes: Boreholes, column: Sequence[Unit]) -> Iterator[str]:
    places, totals = places_of(column), code_totals(boreholes)
    most = sorted(totals, key=lambda total: -total.metres)[:_MOST_CODES]
    for total in sorted(totals, key=lambda total: places.get(total.code, len(column))):
        if total not in most:
            continue
        text = (
            f"Code {total.code}: {metres(total.metres)} in {counted(total.boreholes, 'borehole')}"
        )
        if total.code in places and column[places[total.code]].name != total.code:
            text += f", taken as {column[places[total.code]].name}"
        elif column and total.code not in places:
            text += ", all of it outside the model"
        held = [f"{name} {metres(length)}" for name, length in total.facies if name != total.code]
        yield f"{text} ({in_words(held, 3)})." if held else f"{text}."
    if len(totals) > len(most):
        yield f"There are {len(totals) - len(most):,} more codes, each with fewer metres."
