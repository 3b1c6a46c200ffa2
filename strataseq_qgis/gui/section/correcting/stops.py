"""The rows of the panel's two lists: what to look at first, and the edits."""

from __future__ import annotations

from collections.abc import Iterator

from ....core.checking.units.review import CONTRADICTED, GAVE_WAY, IN_DOUBT, Query, review_list
from ....core.data.edits import Edit, Edits, InterpretedPoint
from ....core.data.names import as_written
from ....core.errors import InputError
from ....core.fitting.model import Model
from ....core.progress import Progress
from ....core.sections.interpretation import HELD, REMOVED, WAITING, removed_from
from ....core.units.editing import EditedSite
from .history import Intent
from .panel import Stop
from .picker import ChosenPlace, ChosenRows

_UNUSED = "not used"


def doubt_stops(model: Model, progress: Progress) -> Iterator[list[Stop]]:
    """A job for a worker."""
    yield [
        Stop(
            (query.borehole, f"{query.top:g}–{query.bottom:g} m", _in_brief(query)),
            ChosenRows(query.borehole, query.top, query.bottom),
            query.reason,
            query.units[0],
        )
        for query in review_list(model, progress)
    ]


def _in_brief(query: Query) -> str:
    first, second = map(as_written, query.units)
    return {
        GAVE_WAY: f"{second} gave way to {first}",
        CONTRADICTED: f"{first}, not {second}?",
        IN_DOUBT: f"{first} or {second}?",
    }[query.kind]


def edit_stops(model: Model, intent: Intent, taken: Edits) -> list[Stop]:
    """Those that are wanted, and then those that only the model still has."""
    site, wanted = EditedSite.of(model, intent.column), intent.edits
    gone = removed_from(model.edits, taken)
    return [
        *(_wanted(one, site, model.edits) for one in _all_of(wanted)),
        *(_stop(one, REMOVED) for one in _all_of(gone)),
    ]


def _all_of(edits: Edits) -> list[Edit | InterpretedPoint]:
    return [*edits.stretches, *edits.points]


def _wanted(one: Edit | InterpretedPoint, site: EditedSite, held: Edits) -> Stop:
    try:
        taken, notes = site.usable(Edits((one,)) if isinstance(one, Edit) else Edits((), (one,)))
    except InputError as error:
        return _stop(one, _UNUSED, str(error))
    if not taken:
        return _stop(one, _UNUSED, " ".join(notes))
    (used,) = _all_of(taken)
    shown = one if isinstance(one, Edit) else used
    return _stop(shown, HELD if used in _all_of(held) else WAITING, " ".join(notes))


def _stop(one: Edit | InterpretedPoint, standing: str, note: str = "") -> Stop:
    unit = as_written(one.unit)
    if isinstance(one, Edit):
        cells = one.borehole, f"{one.top:g}–{one.bottom:g} m", unit, standing
        return Stop(cells, ChosenRows(*one[:3]), note or f"Edited to {unit}: {standing}.", one.unit)
    depth = one.depth or 0.0
    why = note or f"The interpreted base of {unit}: {standing}."
    cells = "Point", f"{depth:g} m", f"Base of {unit}", standing
    return Stop(cells, ChosenPlace(one.x, one.y, depth), why, one.unit)
