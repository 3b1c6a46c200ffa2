"""Which borehole each row belongs to. Names are text: 007 is not 7."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import repeat

import numpy as np

from ....core.errors import InputError
from ..findings import Journal
from ..numbers import is_missing
from ..roles import Fields
from .collars import Collar
from .keys import Place


def name_rows(
    fields: Fields, places: Sequence[Place], known: Collection[str], journal: Journal
) -> list[str]:
    """Each row's borehole, or "" for none. A row without a name may continue the one above.

    ``places`` is empty for a table without coordinates, and ``known`` has the collars' names.
    """
    rows = fields.table.rows
    if places and fields.has("borehole") and _numbers_the_rows(fields, places):
        fields.give_up("borehole")
    if places and not fields.has("borehole"):
        journal.remark(
            f"No borehole column was found in {fields.table.name}, so rows at one place are one "
            "borehole, and they are numbered. Pick the column if there is one."
        )
        return _number(places)
    names = fields.texts("borehole")
    named = [name for name in names if not is_missing(name)]
    # Where names are repeated on each row, a blank is an omission and could be any borehole.
    first_row_only = len(names) - len(named) >= len(named) - len(set(named))
    last, last_place, continued = "", None, 0
    for row, (name, place) in enumerate(zip(names, places or repeat(None))):
        moved = place is not None and place != last_place
        if name and (not is_missing(name) or name in known or name == last or moved):
            last, last_place = name, place or (last_place if name == last else None)
        elif place and moved:
            raise InputError(
                f"{fields.where(row)}: the borehole at ({place[0]:.10g}, {place[1]:.10g}) has no "
                "name. Give it one."
            )
        else:
            names[row] = last if place or (first_row_only and any(rows[row])) else ""
            continued += bool(names[row])
    if continued:
        journal.remark(
            f"In {fields.table.name}, rows that name no borehole ({continued:,} of them) were "
            "taken to continue the one above."
        )
    return names


def _numbers_the_rows(fields: Fields, places: Sequence[Place]) -> bool:
    """Whether an "ID" differs in every row, although most rows share their place with another."""
    distinct = len(set(fields.texts("borehole"))) == len(places)
    return distinct and fields.is_last_resort("borehole") and 2 * len(set(places)) <= len(places)


def places_of(xy: np.ndarray) -> list[Place]:
    return [None if math.isnan(x + y) else (x, y) for x, y in xy.tolist()]


def _number(places: Sequence[Place]) -> list[str]:
    numbers: dict[tuple[float, float], str] = {}
    names = [""]
    for place in places:
        names.append(numbers.setdefault(place, str(len(numbers) + 1)) if place else names[-1])
    return names[1:]


def rows_by_name(names: Iterable[str]) -> dict[str, list[int]]:
    """The positions of each borehole's rows, in order of first appearance."""
    rows = defaultdict(list)
    for row, name in enumerate(names):
        if name:
            rows[name].append(row)
    return dict(rows)


def similar_names(names: Sequence[str], others: Iterable[str]) -> dict[str, str]:
    """For each name, another that differs only in case, punctuation or leading zeros, or ""."""
    own = set(names)
    loose = {_loose(other): other for other in others if other not in own} if names else {}
    return {name: loose.get(_loose(name), "") for name in names}


def twins(collars: Iterable[Collar]) -> Iterator[tuple[str, str]]:
    """Pairs of similar names at one place, which are probably one borehole."""
    seen: dict[tuple[str, float, float], str] = {}
    for collar in collars:
        first = seen.setdefault((_loose(collar.name), collar.x, collar.y), collar.name)
        if first != collar.name:
            yield collar.name, first


def _loose(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|\.0$|[\W_]", "", name.casefold())
