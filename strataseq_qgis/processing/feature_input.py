"""Named lines or points as the input of an algorithm."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ..core.errors import InputError
from ..project import compat
from ..project.geometry import feature_name, name_field, to_model
from .base import Algorithm, Parameters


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
