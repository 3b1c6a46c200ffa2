"""The first stage of a fit: what conditions the model, and in which units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.boreholes import Boreholes, Outcrops
from ..data.column import Unit
from ..data.edits import Edits
from ..data.evidence import Evidence, gather, with_edits
from ..data.intake import Intake, merged_into
from ..data.limits import check_boreholes
from ..data.selection import Selection, prepare, reach_of, usable_outcrops
from ..errors import InputError
from ..units.choice import asks_suggestion, derived_column, given_column, only_tops
from ..units.conflicts import edit_notes
from ..units.editing import NO_UNITS, EditedSite
from ..units.suggestion.column import suggest_for, without_codes


@dataclass(frozen=True, eq=False)
class Survey:
    """The site as the sampler is to see it."""

    boreholes: Boreholes  # those that are used, with whole logs
    outcrops: Outcrops | None
    evidence: Evidence
    max_depth: float
    column: tuple[Unit, ...]  # empty without units
    only_tops: bool  # whether the logs have codes alone
    notes: tuple[str, ...]
    intake: Intake
    edit_notes: tuple[str, ...] = ()  # those of the notes that name edits which are not used


def survey_site(
    boreholes: Boreholes,
    outcrops: Outcrops | None,
    max_depth: float | None,
    base: str,
    units: Any,
    edits: Edits | None = None,
) -> Survey:
    """Choose the boreholes, the model depth and the column. ``units`` is as ``fit`` has it."""
    check_boreholes(boreholes)
    column: tuple[Unit, ...] = ()
    column_notes: Sequence[str] = ()
    if asks_suggestion(units):
        selection = _with_codes(without_codes(boreholes), max_depth, base)
        column, column_notes, _ = suggest_for(selection, any(boreholes.units))
    elif units is not False and (units is not None or any(boreholes.units)):
        selection = _with_codes(boreholes, max_depth, base)
        if units is None:
            column, column_notes = derived_column(selection)
        else:
            column, column_notes = given_column(units, selection, _facies(boreholes, outcrops))
    if not column:
        selection = prepare(boreholes, max_depth, base)
    outcrops, outcrop_notes = (
        (None, []) if outcrops is None else usable_outcrops(selection, outcrops)
    )
    evidence = gather(selection, outcrops, base)
    notes = (*selection.notes, *outcrop_notes, *evidence.notes, *column_notes)
    intake = Intake((*selection.notes, *outcrop_notes), merged_into(boreholes, selection.boreholes))
    survey = Survey(
        selection.boreholes,
        outcrops,
        evidence,
        float(selection.max_depth),
        column,
        only_tops(selection),
        notes,
        intake,
    )
    return _edited(survey, edits, base) if edits else survey


def _edited(survey: Survey, given: Edits, base: str) -> Survey:
    if not survey.column:
        raise InputError(NO_UNITS)
    holes, column = survey.boreholes, survey.column
    site = EditedSite(holes, survey.outcrops, column, survey.max_depth, base, survey.intake.merged)
    edits, notes = site.usable(given)
    return replace(
        survey,
        evidence=with_edits(survey.evidence, edits, not np.isnan(holes.ground).all()),
        notes=(*survey.notes, *notes, *edit_notes(edits, holes, column)),
        edit_notes=notes,
    )


def _facies(boreholes: Boreholes, outcrops: Outcrops | None) -> list[str]:
    """All that a column may list, as the logs spell them."""
    names = (*(outcrops.facies if outcrops else ()), *boreholes.facies)
    return sorted({name.strip().casefold(): name for name in names}.values())


def _with_codes(boreholes: Boreholes, max_depth: float | None, base: str) -> Selection:
    if max_depth == math.inf and base == "open" and len(boreholes):
        depth = max(map(reach_of, boreholes.logs, boreholes.units))
        selection = prepare(boreholes, depth, base, coded=True)
        note = f"The last unit has no base, so the model ends with the deepest log, at {depth:g} m."
        return replace(selection, notes=(note, *selection.notes))
    return prepare(boreholes, max_depth, base, coded=True)
