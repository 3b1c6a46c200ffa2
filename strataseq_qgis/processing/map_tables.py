"""Map layers as the tables that the reader's rules apply to."""

from __future__ import annotations

import math

from qgis.core import (
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsGeometry,
    QgsProcessingFeatureSource,
)

from ..core.progress import Progress, silent
from ..formats.logs.table import Point, Table, as_text, check_rows, with_true_header
from ..project import compat
from ..project.geometry import crs_text

_FEATURES_PER_REPORT = 1000


def table_of(source: QgsFeatureSource, progress: Progress = silent) -> Table:
    """The attributes as text, whatever their types, and the points."""
    table = Table(f"'{source.sourceName()}'", source.fields().names())
    count = source.featureCount()
    check_rows(table.name, count)
    table.crs = crs_text(source.sourceCrs())
    table.points = []
    # A bad geometry must cost one noted row, not the run.
    unchecked = [compat.ANY_GEOMETRY] if isinstance(source, QgsProcessingFeatureSource) else []
    lines = []
    for done, feature in enumerate(source.getFeatures(QgsFeatureRequest(), *unchecked)):
        if done % _FEATURES_PER_REPORT == 0:
            progress(done / max(count, done + 1), f"Reading {table.name}")
        cells = [_text(value) for value in feature.attributes()]
        lines.append((feature.id(), cells, _point(feature.geometry())))
        check_rows(table.name, len(lines))
    # A selection comes in any order, and thicknesses need that of the table. Features that are
    # not yet saved count down from -1.
    for number, cells, point in sorted(lines, key=lambda line: (line[0] < 0, abs(line[0]))):
        table.append(number, cells)
        table.points.append(point)
    return with_true_header(table)


def _text(value: object) -> str:
    value = compat.plain(value)
    for method in ("toPyDateTime", "toPyDate", "toPyTime"):
        if hasattr(value, method):
            return "" if value.isNull() else str(getattr(value, method)())  # type: ignore[attr-defined]
    return as_text(value)


def _point(geometry: QgsGeometry) -> Point | None:
    """The point, or the one point of a multipoint."""
    if geometry.isEmpty() or geometry.constGet().nCoordinates() != 1:
        return None
    point = geometry.vertexAt(0)
    return point.x(), point.y(), point.z() if point.is3D() else math.nan
