"""The first stage of a fit: what conditions the model, and in which units."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from ..data.boreholes import Boreholes, Outcrops
from ..data.column import Unit
from ..data.evidence import Evidence, gather
from ..data.limits import check_boreholes
from ..data.selection import Selection, prepare, reach_of, usable_outcrops
from ..units.choice import derived_column, given_column, only_tops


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


def survey_site(
    boreholes: Boreholes, outcrops: Outcrops | None, max_depth: float | None, base: str, units: Any
) -> Survey:
    """Choose the boreholes, the model depth and the column. ``units`` is as ``fit`` has it."""
    check_boreholes(boreholes)
    column: tuple[Unit, ...] = ()
    column_notes: list[str] = []
    if units is not False and (units is not None or any(boreholes.units)):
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
    return Survey(
        selection.boreholes,
        outcrops,
        evidence,
        float(selection.max_depth),
        column,
        only_tops(selection),
        notes,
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
