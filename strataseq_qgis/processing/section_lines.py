"""Between QGIS geometries in any CRS and the planar metres of a model, in which all is measured."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFields,
    QgsGeometry,
)

from ..core.errors import InputError
from . import compat
from .parameters import crs_of

_NAME_FIELDS = (
    "name",
    "section",
    "label",
    "borehole",
    "title",
    "nom",
    "naam",
    "nome",
    "nombre",
    "id",
)


def name_field(fields: QgsFields) -> str:
    """The field that most likely names the features; empty if there is none."""
    present = {name.casefold(): name for name in fields.names()}
    return next((present[name] for name in _NAME_FIELDS if name in present), "")


def feature_name(feature: QgsFeature, field: str) -> str:
    """Empty if there is no such field, or no value in it."""
    value = compat.plain(feature[field]) if field else None
    return "" if value is None else str(value).strip()


def to_model(
    source: QgsCoordinateReferenceSystem, crs: str | None, context: QgsCoordinateTransformContext
) -> QgsCoordinateTransform:
    """The transform to ``Boreholes.crs``. Where either has no CRS it changes nothing."""
    return QgsCoordinateTransform(source, crs_of(crs), context)


def parts_of(
    geometries: Iterable[QgsGeometry], transform: QgsCoordinateTransform, what: str
) -> list[np.ndarray]:
    """The vertices (vertex, 2) of every part, transformed, with curves as short straight lines."""
    parts = []
    for geometry in geometries:
        if geometry.isNull():
            continue
        moved = QgsGeometry(geometry.constGet().segmentize())
        try:
            moved.transform(transform)
        except QgsCsException:
            raise InputError(
                f"{what} cannot be put in the model's CRS. Check that it lies at the site and "
                "that its own CRS is right."
            ) from None
        for part in moved.constParts():
            parts.append(np.array([(v.x(), v.y()) for v in part.vertices()]).reshape(-1, 2))
    return parts
