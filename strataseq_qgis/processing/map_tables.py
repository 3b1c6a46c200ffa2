"""Map layers as the tables that the reader's rules apply to."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsGeometry,
    QgsProcessingFeatureSource,
)

from ..core.data.limits import MAX_ROWS
from ..core.progress import Progress, silent
from ..formats.logs.table import (
    HEAD_ROWS,
    Line,
    Point,
    Table,
    as_text,
    check_rows,
    with_true_header,
)
from ..project import compat
from ..project.geometry import crs_text

_FEATURES_PER_REPORT = 1000


class MapRows:
    """The `Rows` of a map layer: the attributes as text, whatever their types, and the points."""

    def __init__(self, source: QgsFeatureSource, progress: Progress = silent) -> None:
        self._source, self._progress = source, progress
        self.name, count = f"'{source.sourceName()}'", source.featureCount()
        check_rows(self.name, count)
        self.size = count if count >= 0 else MAX_ROWS  # some providers cannot tell

    def read(self) -> Table:
        return self._table(self._features(QgsFeatureRequest()))

    def sample(self, numbers: Collection[int]) -> Table:
        head = list(islice(self._features(QgsFeatureRequest()), HEAD_ROWS))
        rest = set(numbers) - {feature.id() for feature in head}
        found = self._features(QgsFeatureRequest().setFilterFids(list(rest))) if rest else ()
        # A filter expression on the source takes the place of the one by id.
        return self._table(chain(head, (feature for feature in found if feature.id() in rest)))

    def scan(self, positions: Sequence[int]) -> Iterator[Line]:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        once = cache(as_text)
        for feature in self._features(request.setSubsetOfAttributes(list(positions))):
            values = [feature[at] for at in positions]
            yield feature.id(), [once(v) if isinstance(v, str) else _text(v) for v in values]

    def _features(self, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
        # A bad geometry must cost one noted row, not the run.
        checked = isinstance(self._source, QgsProcessingFeatureSource)
        features = self._source.getFeatures(request, *[compat.ANY_GEOMETRY] * checked)
        for done, feature in enumerate(features):
            if done % _FEATURES_PER_REPORT == 0:
                self._progress(done / max(self.size, done + 1), f"Reading {self.name}")
            yield feature

    def _table(self, features: Iterable[QgsFeature]) -> Table:
        table = Table(self.name, self._source.fields().names())
        table.crs = crs_text(self._source.sourceCrs())
        table.points = []
        lines = []
        for feature in features:
            cells = [_text(value) for value in feature.attributes()]
            lines.append((feature.id(), cells, _point(feature.geometry())))
            check_rows(table.name, len(lines))
        # A selection comes in any order, and thicknesses need that of the table. Features that
        # are not yet saved count down from -1.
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
