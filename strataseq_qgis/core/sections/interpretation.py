"""The geologist's edits as a section shows them: which the model has, and which wait for it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.edits import Edit, Edits, InterpretedPoint
from .line import SAME_PLACE
from .section import Section

#: How an edit stands. Exports have these words as values.
HELD, WAITING, REMOVED = "in the model", "not yet in the model", "removed, still in the model"


class MarkedEdit(NamedTuple):
    edit: Edit
    standing: str


class MarkedPoint(NamedTuple):
    """An interpreted point, moved to the nearest place on the line."""

    point: InterpretedPoint
    standing: str
    distance: float
    offset: float
    depth: float
    elevation: float


def removed_from(held: Edits, wanted: Edits) -> Edits:
    """``held`` are the model's. What a newer edit takes the place of does not count as removed."""
    left = held
    for edit in wanted.stretches:
        left = left.erased(edit.borehole, edit.top, edit.bottom)
    for point in wanted.points:
        left = left.without(point)
    return left


def marked_edits(held: Edits, wanted: Edits) -> list[MarkedEdit]:
    return [
        *(MarkedEdit(edit, REMOVED) for edit in removed_from(held, wanted).stretches),
        *(MarkedEdit(e, HELD if e in held.stretches else WAITING) for e in wanted.stretches),
    ]


def _standings_of_points(held: Edits, wanted: Edits) -> dict[InterpretedPoint, str]:
    removed = dict.fromkeys(removed_from(held, wanted).points, REMOVED)
    return removed | {point: HELD if point in held.points else WAITING for point in wanted.points}


def points_within(section: Section, corridor: float, wanted: Edits) -> list[MarkedPoint]:
    """Those within ``corridor`` metres of either side of the line."""
    line, marked = section.line, []
    for point, standing in _standings_of_points(section.model.edits, wanted).items():
        xy = np.array([[point.x, point.y]])
        distance, offset = line.locate(xy)
        beside = line.overshoot(distance, xy - line.at(distance)) <= line.length / 100
        beside &= np.abs(distance - distance.clip(*section.span)) <= SAME_PLACE
        if beside[0] and offset[0] <= corridor + SAME_PLACE:
            ground = float(section.ground_at(distance[0]))
            depth = ground - (point.elevation or 0) if point.depth is None else point.depth
            elevation = ground - depth if point.elevation is None else point.elevation
            marked.append(MarkedPoint(point, standing, distance[0], offset[0], depth, elevation))
    return marked
