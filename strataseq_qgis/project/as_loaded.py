"""What a result's map layer showed and how it looked when it was loaded, kept on the map layer."""

from __future__ import annotations

import hashlib
import json
from typing import NamedTuple

from qgis.core import QgsMapLayer, QgsRasterLayer

_KEY = "strataseq/as_loaded"


class AsLoaded(NamedTuple):
    """A user may have changed any of it since."""

    name: str  # it says what is shown, so it tells which new map takes the place of which old one
    part: list[int] | str  # of its file: a raster's bands, or a table's filter
    look: str = ""  # a digest of its legend


def mark_as_loaded(map_layer: QgsMapLayer, state: AsLoaded | None = None) -> None:
    map_layer.setCustomProperty(_KEY, json.dumps(state or as_it_is(map_layer)))


def as_loaded(map_layer: QgsMapLayer) -> AsLoaded:
    """One that the first release loaded has no mark, and its look counts as the user's."""
    try:
        return AsLoaded(*json.loads(map_layer.customProperty(_KEY)))
    except (TypeError, ValueError):
        return as_it_is(map_layer)._replace(look="")


def as_it_is(map_layer: QgsMapLayer) -> AsLoaded:
    renderer, is_raster = map_layer.renderer(), isinstance(map_layer, QgsRasterLayer)
    legend: list[object] = []
    if renderer is not None and is_raster:
        legend = [(label, colour.rgba()) for label, colour in renderer.legendSymbologyItems()]
    elif renderer is not None:
        for item in renderer.legendSymbolItems():
            symbol = item.symbol()
            parts = [] if symbol is None else [one.properties() for one in symbol.symbolLayers()]
            legend.append((item.label(), parts, symbol and symbol.opacity()))
    look = hashlib.sha256(json.dumps(legend, sort_keys=True, default=str).encode()).hexdigest()
    bands = renderer.usesBands() if is_raster and renderer is not None else []
    return AsLoaded(map_layer.name(), bands if is_raster else map_layer.subsetString(), look[:12])
