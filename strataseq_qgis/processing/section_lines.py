"""Between QGIS features in any CRS and the planar metres of a model, in which all is measured."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ..core.errors import InputError
from . import compat
from .base import Algorithm, Parameters
from .map_tables import crs_text
from .parameters import crs_of

#: The vertices of each part of a geometry.
Parts = list[list[tuple[float, float]]]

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
    return QgsCoordinateTransform(
        source if crs_text(source) else crs_of(None), crs_of(crs), context
    )


def parts_of(
    geometries: Iterable[QgsGeometry], transform: QgsCoordinateTransform, what: str
) -> Parts:
    """Transformed, and with curves as short straight lines."""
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
            parts.append([(vertex.x(), vertex.y()) for vertex in part.vertices()])
    return parts


def add_feature_parameters(
    algorithm: Algorithm, name: str, label: str, kind: object, tip: str
) -> None:
    """Declare the source ``name`` and its NAME_FIELD."""
    algorithm.add(QgsProcessingParameterFeatureSource(name, label, [kind]), tip)
    algorithm.add(
        QgsProcessingParameterField(
            "NAME_FIELD", "Field with their names", None, name, optional=True
        ),
        "Left empty, a field such as 'name' is used if there is one.",
    )


def read_features(
    algorithm: Algorithm,
    parameters: Parameters,
    name: str,
    context: QgsProcessingContext,
    crs: str | None,
) -> tuple[list[tuple[str, QgsGeometry]], QgsCoordinateTransform]:
    """The name, which may be empty, and geometry of each feature; and their way to the model."""
    source = algorithm.parameterAsSource(parameters, name, context)
    if source is None:
        raise InputError(f"{name} cannot be opened. Pick a vector layer.")
    field = algorithm.parameterAsString(parameters, "NAME_FIELD", context)
    if field and source.fields().lookupField(field) < 0:
        known = ", ".join(source.fields().names()) or "none"
        raise InputError(f"{source.sourceName()} has no field '{field}'. It has: {known}.")
    field = field or name_field(source.fields())
    features = source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)
    found = [(feature_name(feature, field), feature.geometry()) for feature in features]
    if not found:
        raise InputError(f"{source.sourceName()} has no features. Add some, or select some.")
    return found, to_model(source.sourceCrs(), crs, context.transformContext())
