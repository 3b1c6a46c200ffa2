"""Map layers as a brief: where the answer matters, where a rig can stand, and the user's plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsGeometry,
    QgsLineString,
    QgsMultiPolygon,
    QgsPoint,
    QgsPolygon,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ..core.checking.wording import counted, in_words
from ..core.errors import InputError
from ..core.fitting.model import Model
from ..core.planning import places
from ..core.planning.brief import ANYWHERE, Brief, brief_of, where_it_matters
from ..core.simulation.gridded.polygons import Region
from ..figures.drilling.subject import Sketch
from ..project import compat
from ..project.geometry import parts_of, polygons_of
from .base import Algorithm, Parameters, progress_of
from .feature_input import read_features
from .parameters import is_given, read_number

_ROUNDING = 0.08  # metres by which giving a place to the decimetre can move it, and a little more
_ARC_SEGMENTS = 16  # in a quarter circle
_ARC_SAG = 1.002  # of the radius, so that the chords clear it too


class _Shapes(NamedTuple):
    """The features of one map layer, in the model's CRS."""

    title: str
    names: list[str]  # of the spots
    spots: list[tuple[float, float]]
    lines: list[np.ndarray]
    areas: list[QgsGeometry]

    def geometries(self) -> list[QgsGeometry]:
        spots = (QgsGeometry(QgsPoint(*xy)) for xy in self.spots)
        return [*spots, *(QgsGeometry(_line(line)) for line in self.lines), *self.areas]


class BriefReader:
    """Reads COUNT, POINTS, CANDIDATES, EXCLUSIONS, CLEARANCE and PLAN."""

    def __init__(
        self,
        algorithm: Algorithm,
        parameters: Parameters,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        model: Model,
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._model, self._progress = model, progress_of(feedback)
        self._clearance = read_number(algorithm, parameters, "CLEARANCE", context)
        self._notes: list[str] = []
        self._warnings: list[str] = []

    def read(self) -> tuple[Brief, Sketch]:
        points, matters = self._matters(self._one_kind("POINTS"))
        offered, plan = self._one_kind("CANDIDATES"), self._shapes("PLAN")
        if plan is not None and (plan.lines or plan.areas):
            raise InputError(f"Your plan, {plan.title}, has lines or polygons. Pick points.")
        drawn = None if plan is None else np.array(plan.spots)
        plan_names = [name or f"P{k}" for k, name in enumerate(plan.names if plan else (), start=1)]
        exclusions, excluded = self._shapes("EXCLUSIONS"), QgsGeometry()
        if offered is None and exclusions is not None:
            offered = self._anywhere(points)
        if offered is not None and exclusions is not None:
            excluded = self._excluded(exclusions, offered, plan)
            self._check_plan(drawn, plan_names, excluded)
        candidates, names = (None, []) if offered is None else self._stands(offered, excluded)
        if points is None:
            given = candidates if self._has("CANDIDATES") else None
            points, assumed = where_it_matters(self._model, None, given)
            matters, self._notes[:0] = places.site_of(self._model, given).rings, assumed
        count = read_number(self._algorithm, self._parameters, "COUNT", self._context)
        brief = brief_of(self._model, count, candidates, points, drawn)
        sketch = Sketch(names, plan_names, matters, _region(excluded).rings, self._warnings)
        return brief._replace(notes=(*self._notes, *brief.notes)), sketch

    def _has(self, name: str) -> bool:
        return is_given(self._parameters, name)

    def _shapes(self, name: str) -> _Shapes | None:
        if not self._has(name):
            return None
        given = self._algorithm, self._parameters, name, self._context
        features, transform = read_features(*given, self._model.boreholes.crs)
        title = f"'{self._algorithm.parameterAsSource(*given[1:]).sourceName()}'"
        shapes, blank = _Shapes(title, [], [], [], []), 0
        for label, geometry in features:
            self._progress(0, f"Reading {title}")
            before, what = sum(map(len, shapes[2:])), f"A feature of {title}"
            for piece in geometry.asGeometryCollection():
                if piece.type() == compat.POLYGONS:
                    parts = polygons_of(piece, transform, what)
                    shapes.areas.extend([_area(Region.of(parts))] if parts else [])
                    continue
                for part in filter(None, parts_of([piece], transform, what)):
                    if piece.type() == compat.POINT_GEOMETRY:
                        shapes.spots.append(part[0])
                        shapes.names.append(label)
                    else:
                        shapes.lines.append(np.array(part))
            blank += sum(map(len, shapes[2:])) == before
        if blank == len(features):
            raise InputError(f"No feature of {title} has a shape. Draw some, or leave it out.")
        if blank:
            self._warnings.append(f"Left out for having no shape: {blank:,} of {title}.")
        return shapes

    def _one_kind(self, name: str) -> _Shapes | None:
        """Square metres, metres and spots cannot be weighed against each other."""
        shapes = self._shapes(name)
        if shapes is not None and sum(map(bool, shapes[2:])) > 1:
            raise InputError(
                f"{shapes.title} mixes points, lines or polygons. Select the features of one kind, "
                "and tick 'Selected features only'."
            )
        return shapes

    def _matters(self, shapes: _Shapes | None) -> tuple[np.ndarray | None, Sequence[np.ndarray]]:
        """The points that stand for where the answer matters, and its outlines."""
        if shapes is None:
            return None, []
        if shapes.areas:
            region = _region(QgsGeometry.unaryUnion(shapes.areas))
            return places.points_in(region), region.rings
        if shapes.lines:
            return places.points_along(shapes.lines), shapes.lines
        return np.array(shapes.spots), []

    def _anywhere(self, points: np.ndarray | None) -> _Shapes:
        """As ``brief_of`` would have it, but with room beside an exclusion that covers it all."""
        matter = where_it_matters(self._model, points)[0]
        spots = list(map(tuple, places.stands_among(matter).tolist()))
        room = _area(places.round_about(self._model, matter, self._clearance))
        self._notes.append(f"{ANYWHERE[:-1]}, but for the exclusions.")
        return _Shapes("the ground in and beside the area that matters", [], spots, [], [room])

    def _excluded(self, shapes: _Shapes, offered: _Shapes, plan: _Shapes | None) -> QgsGeometry:
        """The exclusions with their clearance. Those of a whole county cost only their reading."""
        if (shapes.spots or shapes.lines) and not self._clearance:
            raise InputError(
                f"The points or lines of {shapes.title} have no width, so they exclude nothing. "
                "Give a clearance above 0."
            )
        wanted = [*offered.geometries(), *(plan.geometries() if plan else ())]
        box = wanted[0].boundingBox()
        for geometry in wanted:
            box.combineExtentWith(geometry.boundingBox())
        box.grow(self._clearance + 1)
        widened = []
        for geometry in shapes.geometries():
            self._progress(0, "Keeping clear of the exclusions")
            if geometry.boundingBox().intersects(box):
                widened.append(geometry.buffer(self._clearance * _ARC_SAG, _ARC_SEGMENTS))
        if not widened:
            self._warnings.append(
                f"Nothing in {shapes.title} is near where a rig can stand, so it excludes nothing. "
                "If that is unexpected, check its CRS."
            )
            return QgsGeometry()
        self._notes.append(f"The chosen holes keep {self._clearance:g} m clear of {shapes.title}.")
        return QgsGeometry.unaryUnion(widened)

    def _stands(self, offered: _Shapes, excluded: QgsGeometry) -> tuple[np.ndarray, list[str]]:
        """The places for a rig, and the names of any that have one."""
        along = [places.points_along(offered.lines).round(1)] if offered.lines else []
        xy = np.vstack([np.reshape(offered.spots, (-1, 2)), *along])
        free = ~_within(xy, excluded)
        xy, names = xy[free], [name for name, kept in zip(offered.names, free) if kept]
        if len(names) < len(offered.names):
            lost = counted(len(offered.names) - len(names), "candidate")
            self._notes.append(f"The exclusions rule out {lost} of {len(offered.names):,}.")
        if offered.areas:
            room = QgsGeometry.unaryUnion(offered.areas)
            room = room if excluded.isEmpty() else room.difference(excluded)
            region = _region(room.buffer(-_ROUNDING, _ARC_SEGMENTS))
            xy = np.vstack([xy, places.stands_in(region)]) if region.parts else xy
        if len(xy):
            return xy, names
        if excluded.isEmpty():
            raise InputError(
                f"There is no place to drill: {offered.title} is too narrow to hold a hole. Check "
                "its CRS, or give points."
            )
        raise InputError(
            f"There is no place to drill: the exclusions, with their clearance of "
            f"{self._clearance:g} m, cover all of {offered.title}. Give more room for a rig, fewer "
            "exclusions or a smaller clearance."
        )

    def _check_plan(self, xy: np.ndarray | None, names: list[str], excluded: QgsGeometry) -> None:
        rows = () if xy is None else np.flatnonzero(_within(xy, excluded))
        if len(rows):
            self._warnings.append(
                f"Your plan has {in_words([names[row] for row in rows])} within the exclusions or "
                "their clearance. It is scored as drawn."
            )


def _line(vertices: np.ndarray) -> QgsLineString:
    return QgsLineString(*vertices.T.tolist())


def _area(region: Region) -> QgsGeometry:
    whole = QgsMultiPolygon()
    for outline, *holes in region.parts:
        polygon = QgsPolygon()
        polygon.setExteriorRing(_line(outline))  # which closes it
        for hole in holes:
            polygon.addInteriorRing(_line(hole))
        whole.addGeometry(polygon)
    return QgsGeometry(whole)


def _region(area: QgsGeometry) -> Region:
    return Region.of(polygons_of(area, QgsCoordinateTransform(), "An area"))


def _within(xy: np.ndarray, area: QgsGeometry) -> np.ndarray:
    """Whether each place (place,) is in an area or on its edge."""
    if area.isEmpty():
        return np.zeros(len(xy), bool)
    engine = QgsGeometry.createGeometryEngine(area.constGet())
    engine.prepareGeometry()
    return np.array([engine.intersects(QgsPoint(x, y)) for x, y in xy.tolist()], bool)
