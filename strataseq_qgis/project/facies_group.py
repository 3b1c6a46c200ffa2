"""Facies maps in the Layers panel: a group for each level, in which one map shows at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from qgis.core import (
    QgsMapLayer,
    QgsPalettedRasterRenderer,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from . import compat, styles
from .colours import read_colours
from .loading import load_later
from .open_files import file_of
from .result_group import new_group

if TYPE_CHECKING:
    from ..core.data.column import Unit
    from ..formats.maps.facies_maps import ClassMaps

_OURS = "strataseq/facies"  # marks what a later run may replace
_MOST_LEVELS = 20  # more would bury the panel; the rest are bands of the same files
_TITLE = "StrataSeq: facies maps"


class Slices(NamedTuple):
    """The files of a run, each with a band for each level."""

    levels: tuple[str, ...]
    facies: ClassMaps
    units: ClassMaps | None
    column: tuple[Unit, ...]


def load_on_completion(context: QgsProcessingContext, slices: Slices) -> None:
    """Have Processing load the maps when it loads any: not under ``processing.run``."""
    table = QgsVectorLayer(str(slices.facies.codes), "Facies codes", "ogr")
    table.setProviderEncoding("UTF-8")
    load_later(context, table, lambda project, loaded: _load(project, loaded, slices))


def _load(project: QgsProject, table: QgsMapLayer, slices: Slices) -> None:
    from ..figures.colours import facies_colours, unit_colours

    _clear_earlier(project, slices.facies.codes.parent)
    chosen = read_colours(project)
    kinds = [("facies", slices.facies, facies_colours(list(slices.facies.probability), chosen))]
    if slices.units is not None:
        kinds.insert(0, ("unit", slices.units, unit_colours(slices.column, chosen)))
    group = new_group(project, _TITLE)
    variety = []
    for band in range(1, len(slices.levels) + 1, math.ceil(len(slices.levels) / _MOST_LEVELS)):
        name = slices.levels[band - 1]
        map_layers = [one for kind in kinds for one in _maps(*kind, band, name)]
        project.addMapLayers(map_layers, False)
        level = group.addGroup(name.capitalize())
        for map_layer in map_layers:
            level.addLayer(map_layer).setExpanded(map_layer is map_layers[0])
        level.setIsMutuallyExclusive(True, 0)
        level.setExpanded(False)
        variety.append(compat.band_statistics(map_layers[0], band).stdDev)
    node = project.layerTreeRoot().findLayer(table)
    if node is not None:
        group.addChildNode(node.clone())
        node.parent().removeChildNode(node)
    for ours in (table, group):
        ours.setCustomProperty(_OURS, True)
    shown = variety.index(max(variety))  # not a map of one colour, if there is another
    group.setIsMutuallyExclusive(True, shown)
    group.children()[shown].setExpanded(True)
    group.setExpanded(True)


def _clear_earlier(project: QgsProject, folder: Path) -> None:
    """Remove what an earlier run into this folder loaded. What the user added to it stays."""
    project.removeMapLayers(
        [
            key
            for key, one in project.mapLayers().items()
            if one.customProperty(_OURS) and (file_of(one) or Path()).parent == folder
        ]
    )
    for group in project.layerTreeRoot().findGroups():
        if group.customProperty(_OURS) and not group.findLayers():
            group.parent().removeChildNode(group)


def _maps(
    kind: str, maps: ClassMaps, colours: Mapping[str, str], band: int, level: str
) -> list[QgsRasterLayer]:
    from ..core.data.names import as_written
    from ..figures.colours import BELOW_MODEL as GREY
    from ..formats.maps.facies_maps import BELOW_MODEL

    shown = {n: as_written(n) if kind == "unit" else n.replace("_", " ") for n in maps.probability}
    likeliest = _open(maps.most_likely, f"Most likely {kind}, {level}")
    entries = [(code, colours[name], shown[name]) for code, name in enumerate(shown, start=1)]
    if compat.band_statistics(likeliest, band).minimumValue == 0:
        entries.append((0, GREY, BELOW_MODEL))
    classes = [QgsPalettedRasterRenderer.Class(code, QColor(c), name) for code, c, name in entries]
    likeliest.setRenderer(QgsPalettedRasterRenderer(likeliest.dataProvider(), band, classes))
    doubt = _open(maps.entropy, f"Uncertainty of the {kind}, {level}")
    doubt.setRenderer(styles.ramp_renderer(doubt, band, styles.DOUBT, "bits"))
    map_layers = [likeliest, doubt]
    for name, path in maps.probability.items():
        chance = _open(path, f"Chance of {shown[name]}, {level}")
        chance.setRenderer(styles.probability_renderer(chance, band, colours[name]))
        map_layers.append(chance)
    return map_layers


def _open(path: Path, name: str) -> QgsRasterLayer:
    map_layer = styles.open_raster(str(path), name)
    map_layer.setCustomProperty(_OURS, True)
    return map_layer
