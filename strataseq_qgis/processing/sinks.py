"""Rows of plain values into an output map layer."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingException,
)

from ..formats.safe_csv import guard
from ..project import compat
from .base import Algorithm, Parameters


def write_sink(
    algorithm: Algorithm,
    parameters: Parameters,
    name: str,
    context: QgsProcessingContext,
    columns: Mapping[str, type],
    rows: Iterable[Sequence[Any]],
    *,
    xy: Iterable[Sequence[float]] | None = None,
    crs: QgsCoordinateReferenceSystem | None = None,
) -> str | None:
    """Fill the sink ``name`` and return its output value, or None if the user skipped it.

    ``columns`` gives each field's type (str, int, float or bool); None and NaN become NULL. With
    ``xy``, one place per row, it is a point layer. Opening a sink destroys the earlier file, so
    call this last, when nothing can fail or be cancelled any more.
    """
    fields = QgsFields()
    for column, kind in columns.items():
        fields.append(compat.make_field(column, kind))
    geometry = compat.NO_GEOMETRY if xy is None else compat.POINT
    sink, destination = algorithm.parameterAsSink(
        parameters, name, context, fields, geometry, crs or QgsCoordinateReferenceSystem()
    )
    if sink is None:
        return None
    for_spreadsheets = destination.lower().endswith(".csv")
    places = None if xy is None else iter(xy)
    for row in rows:
        feature = QgsFeature(fields)
        values = [_attribute(*cell) for cell in zip(row, columns.values())]
        if for_spreadsheets:  # which would run a name like =A1 as a formula
            values = [guard(value) if isinstance(value, str) else value for value in values]
        feature.setAttributes(values)
        if places is not None:
            x, y = next(places)
            if not math.isnan(x):  # a borehole that has no place still has its row
                feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(float(x), float(y))))
        if not sink.addFeature(feature):
            raise QgsProcessingException(f"Cannot write to {destination}: {sink.lastError()}")
    sink.flushBuffer()
    temporary = context.getMapLayer(destination)
    if temporary is not None and crs is not None and not crs.isValid():
        temporary.setCrs(crs)  # QGIS 3.22 has made it EPSG:4326, and a local grid is not degrees
    return destination


def _attribute(value: Any, kind: type) -> Any:
    if value is None or (kind is not str and math.isnan(value)):
        return None
    return kind(value)
