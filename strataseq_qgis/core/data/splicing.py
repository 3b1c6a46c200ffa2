"""Holes at one spot as one log: a rotary hole often only follows on where a shallower one ended."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from .boreholes import Boreholes, Coded, Described, Interval

SAME_GROUND = 0.5  # metres by which two collars may differ, for their depths to be compared
_THINNEST = 1e-3

Row = TypeVar("Row", Interval, Coded, Described)


def splice(boreholes: Boreholes, twins: Iterable[tuple[int, int]]) -> tuple[Boreholes, list[int]]:
    """For each (left out, kept), fill the kept log's gaps. Also gives the holes that helped."""
    logs, units, breaks = list(boreholes.logs), list(boreholes.units), list(boreholes.breaks)
    descriptions, used = list(boreholes.descriptions), []
    for other, kept in twins:
        if abs(boreholes.ground[other] - boreholes.ground[kept]) > SAME_GROUND:
            continue
        rows = _outside(logs[other], logs[kept])
        # Two loggers' codes would clash at every contact, so they are mixed only across gaps.
        codes = _outside(_outside(units[other], logs[kept] if units[kept] else ()), units[kept])
        if rows or codes:
            within = [d for d in breaks[other] if not any(a <= d <= b for a, b, _ in logs[kept])]
            breaks[kept] = tuple(sorted({*breaks[kept], *within}))
            # A description goes with the row that it describes, so it too fills only gaps.
            texts = _outside(descriptions[other], logs[kept])
            own = _outside(descriptions[kept], rows)
            descriptions[kept] = tuple(sorted([*own, *_outside(texts, own)]))
            logs[kept], units[kept] = (
                tuple(sorted([*logs[kept], *rows])),
                tuple(sorted([*units[kept], *codes])),
            )
            used.append(other)
    spliced = replace(boreholes, logs=tuple(logs), units=tuple(units), breaks=tuple(breaks))
    return replace(spliced, descriptions=tuple(descriptions)), used


def _outside(rows: Sequence[Row], taken: Sequence[Interval | Coded | Described]) -> list[Row]:
    """The parts of ``rows`` that none of ``taken`` covers."""
    free = list(
        zip([0.0, *(row.bottom for row in taken)], [*(row.top for row in taken), float("inf")])
    )
    parts = (
        row._replace(top=max(row.top, a), bottom=min(row.bottom, b))
        for row in rows
        for a, b in free
    )
    return [part for part in parts if part.bottom - part.top > _THINNEST]
