"""The column of a fit: derived from the logs' codes, or given and checked against them."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..data.column import Unit
from ..data.selection import Selection, listed
from ..errors import InputError
from .order import MAX_UNITS, derive_order, why_not_units

COVER = "Cover"
SUGGEST = "suggest"
_FORMS = (
    "Give a list of names from the top down, a dict of each name's facies, the path of a column "
    f'table, "{SUGGEST}" to have one suggested, or False for no units.'
)


def key_of(name: str) -> str:
    """Names match whatever their case, and a space matches an underscore."""
    return " ".join(name.replace("_", " ").casefold().split())


def asks_suggestion(units: Any) -> bool:
    """Whether this value of ``fit``'s keyword asks for a suggested column."""
    return isinstance(units, str) and key_of(units) == SUGGEST


def derived_column(selection: Selection) -> tuple[tuple[Unit, ...], list[str]]:
    """The column that the codes imply, or none; and a note that says which."""
    if why := why_not_units(selection.codes, selection.logs):
        note = (
            f"The logs' unit codes are not taken as units, because {why}. To use them, give the "
            "column, in which one unit may take several codes."
        )
        return (), [note]
    names = derive_order(selection.codes)
    column = tuple(Unit(name, (name,)) for name in names)
    notes = []
    if _lies_under_cover(names[0], selection):
        cover = COVER if key_of(COVER) not in map(key_of, names) else f"Above {names[0]}"
        column = (Unit(cover), *column)
        notes.append(
            f'The logs name nothing above {names[0]}, so what lies there is called "{cover}".'
        )
    order = ", ".join(unit.name for unit in column)
    return column, [f"From the logs' codes, the units from the top down are: {order}.", *notes]


def only_tops(selection: Selection) -> bool:
    """Whether the logs have no lithology. The reader then gives each row its unit as its facies."""
    return all(
        not log or {row.facies for row in log} == {row.unit for row in codes}
        for log, codes in zip(selection.logs, selection.codes)
    )


def _lies_under_cover(top_unit: str, selection: Selection) -> bool:
    buried = [log[0].top > 0 for log in selection.codes if log and log[0].unit == top_unit]
    return any(buried) if only_tops(selection) else sum(buried) > 0.75 * len(buried)


def given_column(
    given: Any, selection: Selection, facies: Sequence[str]
) -> tuple[tuple[Unit, ...], list[str]]:
    """The user's column, with its codes and ``facies`` spelt as the logs have them; and notes."""
    column = as_units(given)
    owner = _owners(column)
    for short, name in selection.boreholes.abbreviations.items():
        if key_of(short) in owner:
            owner.setdefault(key_of(name), owner[key_of(short)])
    places = {
        row.unit: f'borehole "{name}" at {row.top:g} m'
        for name, log in reversed(list(zip(selection.boreholes.ids, selection.codes)))
        for row in reversed(log)
    }
    _check_codes(places, owner, column)
    column = tuple(
        unit._replace(
            codes=tuple(sorted(code for code in places if owner[key_of(code)] == number)),
            facies=_spelt(unit, facies),
        )
        for number, unit in enumerate(column)
    )
    notes = []
    blind = [unit.name for unit in column if not (unit.codes or unit.facies)]
    if blind and not only_tops(selection):
        notes.append(
            f"Neither a code nor a list of facies says what these units are, so only their names "
            f"and places in the column tell them from the others: {listed(blind)}. Code a few "
            "logs, or say which facies each may hold."
        )
    first = [log[0] for log in selection.codes if log and log[0].unit in column[0].codes]
    if only_tops(selection) and any(row.top > 0 for row in first):
        notes.append(
            f"{column[0].name} heads the column, so it is taken to reach the ground and its tops "
            f'are not used. To use them, put a unit such as "{COVER}" above it.'
        )
    held = {name for unit in column for name in unit.facies or facies}
    if homeless := [name for name in selection.boreholes.facies if name not in held]:
        notes.append(
            f"No unit lists these facies, so their beds go to whichever unit lies there: "
            f"{listed(homeless)}."
        )
    return column, notes


def as_units(given: Any) -> tuple[Unit, ...]:
    """A list of names or of ``Unit``, or a dict of each name's facies, as a column."""
    if isinstance(given, Mapping):
        given = [Unit(name, facies=_facies_list(name, held)) for name, held in given.items()]
    if isinstance(given, (str, bytes, set)) or not isinstance(given, Iterable):
        raise InputError(f"units cannot be {given!r}. {_FORMS}")
    column = tuple(unit if isinstance(unit, Unit) else Unit(unit) for unit in given)
    for number, unit in enumerate(column, start=1):
        if not isinstance(unit.name, str) or not key_of(unit.name):
            raise InputError(f"Unit {number} of the column is {unit.name!r}, not a name. {_FORMS}")
    if not column:
        raise InputError(f"The column has no units. {_FORMS}")
    if len(column) > MAX_UNITS:
        raise InputError(
            f"The column has {len(column)} units, and the limit is {MAX_UNITS}. Merge some, by "
            "giving one unit several codes."
        )
    return tuple(unit._replace(name=unit.name.strip()) for unit in column)


def _facies_list(name: Any, held: Any) -> tuple[str, ...]:
    held = () if held is None else [held] if isinstance(held, str) else held
    if not isinstance(held, Iterable) or not all(isinstance(one, str) for one in held):
        raise InputError(f"The facies of the unit {name!r} must be a list of names, not {held!r}.")
    return tuple(held)


def _owners(column: Sequence[Unit]) -> dict[str, int]:
    """The unit that each name and code stands for."""
    owner: dict[str, int] = {}
    for number, unit in enumerate(column):
        for code in (unit.name, *unit.codes):
            if (other := owner.setdefault(key_of(code), number)) != number:
                raise InputError(
                    f'The column has "{code}" twice: in unit {other + 1} ("{column[other].name}") '
                    f'and in unit {number + 1} ("{unit.name}"). A name or code belongs to one unit.'
                )
    return owner


def _check_codes(
    places: Mapping[str, str], owner: Mapping[str, int], column: Sequence[Unit]
) -> None:
    if stray := sorted(code for code in places if key_of(code) not in owner):
        names = {key: column[number].name for key, number in owner.items()}
        others = f" Nor are: {listed(stray[1:])}." if stray[1:] else ""
        raise InputError(
            f'The code "{stray[0]}" of {places[stray[0]]} is in no unit of the column.'
            f"{_hint(stray[0], names)}{others} Add each to the column, or to a unit's codes in a "
            "column table; or read the logs without their codes."
        )


def _spelt(unit: Unit, facies: Sequence[str]) -> tuple[str, ...]:
    known = {key_of(name): name for name in facies}
    for name in unit.facies:
        if key_of(name) not in known:
            raise InputError(
                f'The unit "{unit.name}" lists the facies "{name}", which no log has.'
                f"{_hint(name, known)} Choose from: {', '.join(facies)}."
            )
    return tuple(dict.fromkeys(known[key_of(name)] for name in unit.facies))


def _hint(name: str, known: Mapping[str, str]) -> str:
    close = difflib.get_close_matches(key_of(name), known, n=1)
    return f' Did you mean "{known[close[0]]}"?' if close else ""
