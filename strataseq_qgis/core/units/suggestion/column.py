"""A column suggested by the logs alone."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...data.boreholes import Boreholes, Coded
from ...data.column import Unit
from ...data.evidence import gather
from ...data.limits import check_boreholes
from ...data.selection import Selection, prepare
from ...errors import InputError
from ...parallel import one_blas_thread
from ...progress import Progress, silent
from .naming import unit_names
from .search import SEED, find_division
from .table import RowTable, sample_table
from .traits import FACIES

_FEW = 6  # logs, which may agree by chance
_SUGGESTED = "The column was suggested"


class Suggestion(NamedTuple):
    """It has one unit if the logs show no layering."""

    column: tuple[Unit, ...]
    notes: tuple[str, ...]
    stretches: dict[str, list[Coded]]  # the units of the rows that were looked at, by borehole


def suggest_column(
    boreholes: Boreholes, *, max_depth: float | None = None, progress: Progress = silent
) -> Suggestion:
    """The same logs always give the same column. Their codes are not looked at."""
    check_boreholes(boreholes)
    selection = prepare(without_codes(boreholes), max_depth, coded=True)
    return suggest_for(selection, any(boreholes.units), progress)


def suggestion_notes(notes: Iterable[str]) -> list[str]:
    """Those of a model's notes that say that its column was suggested."""
    return [note for note in notes if note.startswith(_SUGGESTED)]


def without_codes(boreholes: Boreholes) -> Boreholes:
    """The logs that have a lithology, as if they had never been coded."""
    named = all(
        {row.facies for row in log} <= {row.unit for row in codes}
        for log, codes in zip(boreholes.logs, boreholes.units)
    )
    if named and len(boreholes):
        raise InputError(
            "A column cannot be suggested, since the logs have units but no lithology. Leave the "
            "column empty to use their units, or choose the field that holds the lithology."
        )
    return replace(boreholes, units=(), abbreviations={})


def suggest_for(selection: Selection, coded: bool, progress: Progress = silent) -> Suggestion:
    """For logs that are chosen and cut, and have lost their codes if they were ``coded``."""
    rng = np.random.default_rng(SEED)
    table = sample_table(gather(selection, None, "open"), rng)
    with one_blas_thread():
        division = find_division(table, rng, progress)
    column = tuple(
        Unit(name, facies=_facies_in(table, division, unit))
        for unit, name in enumerate(unit_names(table, division))
    )
    aside = ("The logs' unit codes are not used, since the column is a suggested one.",) * coded
    stretches: dict[str, list[Coded]] = {}
    for site, top, bottom, unit in zip(table.site, table.top, table.bottom, division):
        row = Coded(float(top), float(bottom), column[unit].name)
        stretches.setdefault(selection.boreholes.ids[site], []).append(row)
    return Suggestion(column, (_note(table, column), *aside), stretches)


def _facies_in(table: RowTable, division: np.ndarray, unit: int) -> tuple[str, ...]:
    """The commonest first. One that the sample missed may be in any unit."""
    count = len(table.marks_of(FACIES))
    metres = np.bincount(table.facies, table.length * (division == unit), count)
    held = (metres > 0) | (np.bincount(table.facies, minlength=count) == 0)
    return tuple(table.labels[mark][1] for mark in np.argsort(-metres, kind="stable") if held[mark])


def _note(table: RowTable, column: tuple[Unit, ...]) -> str:
    if len(column) == 1:
        lack = "are too few to show any" if table.log[-1] + 1 < _FEW else "show no"
        return (
            f'{_SUGGESTED}, and has only one unit, "{column[0].name}": the logs {lack} layering '
            "that runs from hole to hole. If you know the units, give them."
        )
    return (
        f"{_SUGGESTED} from the logs' facies{' and descriptions' * table.described}. From the top "
        f"down: {'; '.join(unit.name for unit in column)}. These are bodies of like beds, and may "
        "not be formations. Check them, and rename or merge them in the column editor."
    )
