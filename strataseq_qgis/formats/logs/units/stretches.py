"""From a log's cleaned rows to its coded stretches, and to the row boundaries inside them."""

from __future__ import annotations

from collections.abc import Sequence

from ....core.data.boreholes import Coded
from ..beds.cleaning import CleanLog, Piece


def coded_stretches(pieces: Sequence[Piece]) -> tuple[Coded, ...]:
    """Touching pieces of one name as one."""
    merged: list[Coded] = []
    for top, bottom, name, _ in pieces:
        goes_on = merged and merged[-1].bottom == top and merged[-1].unit == name
        merged.append(Coded(merged.pop().top if goes_on else top, bottom, name))
    return tuple(merged)


def row_breaks(log: CleanLog) -> tuple[float, ...]:
    """The depths at which a row starts or ends while the bed, or the unit, goes on."""
    contacts = sorted({depth for piece in (*log.described, *log.coded) for depth in piece[:2]})
    position = {depth: at for at, depth in enumerate(contacts)}
    inside = {
        depth
        for top, bottom, _ in (*coded_stretches(log.described), *coded_stretches(log.coded))
        for depth in contacts[position[top] + 1 : position[bottom]]
    }
    return tuple(sorted(inside))
