"""Rows of plain values into an output map layer, and the file that such a sink stands for."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsPointXY,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsProxyFeatureSink,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from ..formats.safe_csv import guard
from ..project import compat
from ..project.geometry import flat_polygons

_PROVIDER = re.compile(r"(\w{3,}):(?://)?(.*)", re.DOTALL)  # longer than a drive's letter


class SinkRows(NamedTuple):
    """What goes into a sink. With ``xy`` or ``polygons``, one for each row, it has geometry."""

    columns: Mapping[str, type]  # str, int, float or bool; None and NaN become NULL
    rows: Iterable[Sequence[Any]]
    xy: Iterable[Sequence[float]] | None
    crs: QgsCoordinateReferenceSystem | None
    polygons: Iterable[QgsGeometry] | None = None

    def layout(self) -> tuple[QgsFields, Any, QgsCoordinateReferenceSystem]:
        """The fields, the kind of geometry and the CRS."""
        fields = QgsFields()
        for heading, kind in self.columns.items():
            fields.append(compat.make_field(heading, kind))
        geometry = compat.NO_GEOMETRY if self.xy is None else compat.POINT
        geometry = geometry if self.polygons is None else compat.MULTIPOLYGON
        return fields, geometry, self.crs or QgsCoordinateReferenceSystem()

    def fill(self, sink: QgsFeatureSink, *, for_spreadsheets: bool = False) -> None:
        """Add the rows and close the sink. Raises RuntimeError, as GDAL does, if that fails."""
        try:
            if not all(map(sink.addFeature, self._features(for_spreadsheets))):
                raise RuntimeError(sink.lastError() or "a row was refused")
            # Processing's own sink is a proxy, which does not always pass a flush on.
            inner = sink.destinationSink() if isinstance(sink, QgsProxyFeatureSink) else sink
            if not inner.flushBuffer():
                raise RuntimeError(inner.lastError() or "the last rows were refused")
        finally:
            sip.delete(sink)

    def _features(self, for_spreadsheets: bool) -> Iterator[QgsFeature]:
        fields = self.layout()[0]
        places = None if self.xy is None else iter(self.xy)
        shapes = None if self.polygons is None else iter(self.polygons)
        for row in self.rows:
            feature = QgsFeature(fields)
            values = [_attribute(*cell) for cell in zip(row, self.columns.values())]
            if for_spreadsheets:  # which would run a name like =A1 as a formula
                values = [guard(value) if isinstance(value, str) else value for value in values]
            feature.setAttributes(values)
            if places is not None:
                x, y = next(places)
                if not math.isnan(x):  # a borehole that has no place still has its row
                    feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(float(x), float(y))))
            if shapes is not None and not (shape := next(shapes)).isEmpty():
                feature.setGeometry(flat_polygons(shape))
            yield feature


class SinkFile(NamedTuple):
    """The local file of a sink."""

    given: str  # its name, as the user spelt it
    text: str  # the whole destination, which may name a table in the file
    updates: bool  # whether what the file holds already is to stay
    definition: QgsProcessingOutputLayerDefinition

    @property
    def path(self) -> Path:
        """Where the file is."""
        return Path(self.given).expanduser().resolve()

    @property
    def is_csv(self) -> bool:
        """Whether spreadsheets will open it as text."""
        return self.given.lower().endswith(".csv")

    def moved_to(self, name: str) -> QgsProcessingOutputLayerDefinition:
        """The same sink in another file, which Processing is not to load."""
        if _quoted(self.given) in self.text:
            text = self.text.replace(_quoted(self.given), _quoted(name), 1)
        else:
            text = self.text.replace(self.given, name, 1)
        moved = QgsProcessingOutputLayerDefinition(text)
        options = dict(self.definition.createOptions)
        if self.definition.useRemapping():
            moved.setRemappingDefinition(self.definition.remappingDefinition())
        elif self.is_csv or not options.get("fileEncoding"):
            options["fileEncoding"] = "UTF-8"  # the system's may lack some of the letters
        moved.createOptions = options
        return moved


def sink_file(value: Any, context: QgsProcessingContext) -> SinkFile | None:
    """The file that a sink's parameter names. None: skipped, in memory or in a database."""
    definition = value
    if not isinstance(value, QgsProcessingOutputLayerDefinition):
        if not isinstance(value, (str, QgsProperty)):
            return None
        definition = QgsProcessingOutputLayerDefinition(value)
    text = definition.sink.valueAsString(context.expressionContext())[0]
    if not text or text == QgsProcessing.TEMPORARY_OUTPUT or text.startswith("/vsi"):
        return None
    if prefixed := _PROVIDER.fullmatch(text):
        provider, source = prefixed.groups()
        given = QgsDataSourceUri(source).database() or source.partition("|")[0]
        if provider != "ogr" or _PROVIDER.match(given):
            return None
        return SinkFile(given, text, True, definition)
    if definition.useRemapping():
        return SinkFile(text.partition("|")[0], text, True, definition)
    if not QgsVectorFileWriter.driverForExtension(Path(text).suffix[1:]):
        text += ".gpkg"  # as QGIS does
    return SinkFile(text, text, False, definition)


def _quoted(name: str) -> str:
    return "'" + name.replace("\\", "\\\\").replace("'", "\\'") + "'"


def _attribute(value: Any, kind: type) -> Any:
    if value is None or (kind is not str and math.isnan(value)):
        return None
    return kind(value)
