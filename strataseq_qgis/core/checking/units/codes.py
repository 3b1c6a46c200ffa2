"""What the logs' unit codes say before any fit: how much each covers, and where they disagree."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...data.boreholes import Boreholes, Coded
from ...data.column import Unit
from ...data.edits import Edit, Edits
from ...data.selection import cut


class CodeTotal(NamedTuple):
    """One code, over all logs."""

    code: str
    metres: float
    boreholes: int
    facies: list[tuple[str, float]]  # with their metres, the most first


class Contradiction(NamedTuple):
    """Two stretches of a log whose units lie the other way up in the column."""

    borehole: str
    upper: Coded
    lower: Coded


def places_of(column: Sequence[Unit]) -> dict[str, int]:
    """The place in the column of each code, and of each unit's own name."""
    names = {unit.name: place for place, unit in enumerate(column)}
    return names | {code: place for place, unit in enumerate(column) for code in unit.codes}


def as_edited(boreholes: Boreholes, edits: Edits) -> Boreholes:
    """The boreholes with each edit in the place of the codes that it covers."""
    units = []
    for name, codes in zip(boreholes.ids, boreholes.units):
        own = Edits(tuple(Edit(name, *row) for row in codes))
        for edit in edits.of(name):
            own = Edits((*own.without(edit).stretches, edit))
        units.append(tuple(Coded(*edit[1:]) for edit in own.stretches))
    return replace(boreholes, units=tuple(units))


def code_totals(boreholes: Boreholes) -> list[CodeTotal]:
    """Of the whole logs, in the order of the codes' mean depths."""
    stretches: dict[str, list[tuple[int, Coded]]] = defaultdict(list)
    facies: dict[str, Counter[str]] = defaultdict(Counter)
    for borehole, (log, codes) in enumerate(zip(boreholes.logs, boreholes.units)):
        for coded in codes:
            stretches[coded.unit].append((borehole, coded))
            for top, bottom, name in log:
                if (shared := min(bottom, coded.bottom) - max(top, coded.top)) > 0:
                    facies[coded.unit].update({name: shared})
    depth = {code: sum(row.top for _, row in own) / len(own) for code, own in stretches.items()}
    return [
        CodeTotal(
            code,
            sum(row.bottom - row.top for _, row in stretches[code]),
            len({borehole for borehole, _ in stretches[code]}),
            list(facies[code].most_common()),
        )
        for code in sorted(depth, key=depth.__getitem__)
    ]


def contradictions(
    boreholes: Boreholes, column: Sequence[Unit], max_depth: float
) -> Iterator[Contradiction]:
    """Each step up the column on the way down a log."""
    places = places_of(column)
    for name, codes in zip(boreholes.ids, boreholes.units):
        known = [row for row in cut(codes, max_depth) if row.unit in places]
        for upper, lower in zip(known, known[1:]):
            if places[upper.unit] > places[lower.unit]:
                yield Contradiction(name, upper, lower)
