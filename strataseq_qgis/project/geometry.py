"""Between QGIS features in any CRS and the planar metres of a model, in which all is measured."""

from __future__ import annotations

from collections.abc import Iterable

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


def crs_of(definition: str | None) -> QgsCoordinateReferenceSystem:
    """The CRS for ``Boreholes.crs``; an invalid one for a local grid."""
    return QgsCoordinateReferenceSystem(definition or "")


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    """A CRS as `Boreholes.crs` has it."""
    if not crs.isValid() or crs.description().startswith("Undefined"):  # a GeoPackage's "none"
        return None
    return crs.authid() if crs.authid().startswith("EPSG:") else compat.full_wkt(crs)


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
        moved = _moved(QgsGeometry(geometry.constGet().segmentize()), transform, what)
        for part in moved.constParts():
            parts.append([(vertex.x(), vertex.y()) for vertex in part.vertices()])
    return parts


def polygons_of(geometry: QgsGeometry, transform: QgsCoordinateTransform, what: str) -> list[Parts]:
    """The outline and then the holes of each part, transformed, and mended if they are invalid."""
    if geometry.isEmpty():
        return []
    if geometry.type() != compat.POLYGONS:
        raise InputError(f"{what} is a point or a line, and has no area. Pick a layer of polygons.")
    shape = flat_polygons(geometry)
    if not transform.isShortCircuited():  # a straight edge bends on its way
        shape = _moved(shape.densifyByDistance(shape.length() / 100 or 1), transform, what)
    if not shape.isGeosValid():
        pieces = shape.makeValid().asGeometryCollection()
        shape = QgsGeometry.unaryUnion([one for one in pieces if one.type() == compat.POLYGONS])
    shape.convertToMultiType()
    parts = [] if shape.isEmpty() else shape.asMultiPolygon()
    return [[[(point.x(), point.y()) for point in ring] for ring in part] for part in parts]


def flat_polygons(geometry: QgsGeometry) -> QgsGeometry:
    """A plain multipolygon: no curves, and only x and y."""
    flat = QgsGeometry(geometry.constGet().segmentize())
    flat.get().dropZValue()
    flat.get().dropMValue()
    flat.convertToMultiType()
    return flat


def _moved(geometry: QgsGeometry, transform: QgsCoordinateTransform, what: str) -> QgsGeometry:
    try:
        geometry.transform(transform)
    except QgsCsException:
        raise InputError(
            f"{what} cannot be put in the model's CRS. Check that it lies at the site and "
            "that its own CRS is right."
        ) from None
    return geometry
