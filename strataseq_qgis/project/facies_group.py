"""Facies maps in the Layers panel: a group for each level, in which one map shows at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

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

_OURS = "strataseq/facies"  # marks what a later run may replace
_MOST_LEVELS = 20  # more would bury the panel; the rest are bands of the same files
_TITLE = "StrataSeq: facies maps"


class Slices(NamedTuple):
    """The files of a run, each with a band for each level."""

    levels: tuple[str, ...]
    probability: Mapping[str, str]  # by facies, in the order of their codes from 1
    most_likely: str
    entropy: str
    codes: str


def load_on_completion(context: QgsProcessingContext, slices: Slices) -> None:
    """Have Processing load the maps when it loads any: not under ``processing.run``."""
    table = QgsVectorLayer(slices.codes, "Facies codes", "ogr")
    table.setProviderEncoding("UTF-8")
    load_later(context, table, lambda project, loaded: _load(project, loaded, slices))


def _load(project: QgsProject, table: QgsMapLayer, slices: Slices) -> None:
    from ..figures.colours import facies_colours

    _clear_earlier(project, Path(slices.codes).parent)
    colours = facies_colours(list(slices.probability), read_colours(project))
    group = new_group(project, _TITLE)
    variety = []
    for band in range(1, len(slices.levels) + 1, math.ceil(len(slices.levels) / _MOST_LEVELS)):
        map_layers = _maps(slices, band, colours)
        project.addMapLayers(map_layers, False)
        level = group.addGroup(slices.levels[band - 1].capitalize())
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


def _maps(slices: Slices, band: int, colours: Mapping[str, str]) -> list[QgsRasterLayer]:
    from ..figures.colours import BELOW_MODEL as GREY
    from ..formats.facies_maps import BELOW_MODEL

    level = slices.levels[band - 1]
    likeliest = _open(slices.most_likely, f"Most likely facies, {level}")
    entries = [(code, colours[name], name) for code, name in enumerate(slices.probability, start=1)]
    if compat.band_statistics(likeliest, band).minimumValue == 0:
        entries.append((0, GREY, BELOW_MODEL))
    classes = [QgsPalettedRasterRenderer.Class(code, QColor(c), name) for code, c, name in entries]
    likeliest.setRenderer(QgsPalettedRasterRenderer(likeliest.dataProvider(), band, classes))
    doubt = _open(slices.entropy, f"Uncertainty, {level}")
    doubt.setRenderer(styles.ramp_renderer(doubt, band, styles.DOUBT, "bits"))
    map_layers = [likeliest, doubt]
    for name, path in slices.probability.items():
        chance = _open(path, f"Chance of {name}, {level}")
        chance.setRenderer(styles.probability_renderer(chance, band, colours[name]))
        map_layers.append(chance)
    return map_layers


def _open(path: str, name: str) -> QgsRasterLayer:
    map_layer = styles.open_raster(path, name)
    map_layer.setCustomProperty(_OURS, True)
    return map_layer
