"""The next boreholes in the Layers panel: one group, with the holes over the two maps."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from qgis.core import (
    QgsFontMarkerSymbolLayer,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProject,
    QgsProperty,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtGui import QColor, QFont

from . import compat, styles
from .loading import after_loading
from .result_group import new_group

_ORDER = ("OUTPUT", "SCORED", "AFTER", "BEFORE")  # from the top down
_RAMP, _FINEST = styles.DOUBT[:-1], 0.01  # pale enough to lie under labels; metres
_DEPTH = """format_number("depth", 1) || if("reaches" < 0.9, '+', '') || ' m'"""
#: The shape, colour and label of each kind of hole.
_HOLES = {
    "OUTPUT": ("circle", "#0b5cad", _DEPTH),
    "SCORED": ("square", "#1b7f46", f""""name" || ', ' || {_DEPTH}"""),
}


class DrillingGroup:
    """Gathers and styles those outputs that Processing loads, in whatever order it does."""

    def __init__(self, question: str, outputs: Mapping[str, str | None]) -> None:
        self._title, self._outputs = f"StrataSeq: drilling for the {question}", dict(outputs)
        self._group: QgsLayerTreeGroup | None = None
        self._placed: list[str] = []

    def load_on_completion(self, context: QgsProcessingContext) -> None:
        for name in _ORDER:
            after_loading(context, self._outputs[name], partial(self._take, name))

    def _take(self, name: str, project: QgsProject, map_layer: QgsMapLayer) -> None:
        if name in _HOLES:
            _style_holes(map_layer, *_HOLES[name])
        else:
            self._style_map(map_layer)
        earlier = project.layerTreeRoot().findLayer(map_layer)
        if self._group is None:
            self._group = new_group(project, self._title, self._outputs.values())
        above = sum(_ORDER.index(other) < _ORDER.index(name) for other in self._placed)
        # The two maps have one legend, so the second is folded.
        self._group.insertLayer(above, map_layer).setExpanded(name != "BEFORE")
        self._placed.append(name)
        if earlier is not None:
            earlier.parent().removeChildNode(earlier)

    def _style_map(self, map_layer: QgsMapLayer) -> None:
        """Both in the same classes, so that to untick the upper one shows what the holes buy."""
        paths = filter(None, (self._outputs["BEFORE"], self._outputs["AFTER"]))
        both = [styles.open_raster(path, "") for path in paths]
        map_layer.setRenderer(styles.ramp_renderer(map_layer, 1, _RAMP, step=_FINEST, alike=both))
        compat.draw_between_cells(map_layer)


def _style_holes(map_layer: QgsMapLayer, shape: str, colour: str, label: str) -> None:
    """The rank is part of the symbol, since QGIS leaves out labels where they are crowded."""
    look = {"name": shape, "size": "5", "color": colour}
    symbol = QgsMarkerSymbol.createSimple(look | {"outline_color": "white", "outline_width": "0.4"})
    rank = QgsFontMarkerSymbolLayer(QFont().family(), "1", 2.8, QColor("white"))
    character = QgsSymbolLayer.Property.PropertyCharacter
    rank.setDataDefinedProperty(character, QgsProperty.fromField("rank"))
    rank.setOffset(QPointF(0, -0.3))
    symbol.appendSymbolLayer(rank)
    map_layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    labels = styles.label_settings(label, 9, colour)
    labels.dist, labels.priority = 3, 10
    map_layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    map_layer.setLabelsEnabled(True)
    map_layer.setDisplayExpression('"name"')
