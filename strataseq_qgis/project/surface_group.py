"""The maps of one surface in the Layers panel: a group in which one shows at a time."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsProcessingContext, QgsProject

from . import styles
from .loading import load_later
from .open_files import file_of
from .plan_layers import PlanFiles, plan_group, plan_layers, plan_title
from .result_group import new_group

if TYPE_CHECKING:
    from ..formats.maps.target_maps import TargetMaps

_OURS = "strataseq/surface"  # on map layers, it tells one question from another in the folder


class MappedSurface(NamedTuple):
    """What a run wrote."""

    folder: Path
    maps: TargetMaps
    name: str
    side: str
    colour: str
    levelled: bool  # whether any ground level is known


def load_on_completion(context: QgsProcessingContext, surface: MappedSurface) -> None:
    """Have Processing load the maps when it loads any: not under ``processing.run``."""
    chance = _open(surface, "presence", "chance of being there")
    load_later(context, chance, lambda project, loaded: _load(project, loaded, surface))


def _load(project: QgsProject, chance: QgsMapLayer, surface: MappedSurface) -> None:
    _clear_earlier(project, surface)
    chance.setRenderer(styles.probability_renderer(chance, 1, surface.colour))
    group = new_group(project, f"StrataSeq: {surface.name}, {surface.side}", [chance.source()])
    group.setCustomProperty(_OURS, True)
    files = PlanFiles(
        *(surface.folder / f for f in (surface.maps.rasters["plan"], surface.maps.contours))
    )
    added: list[QgsMapLayer] = []
    for plan in surface.maps.plans:
        if surface.levelled or plan.quantity != "elevation":
            title = plan_title(surface.name, plan)
            map_layers = plan_layers(project, files, plan, title, surface.colour)
            added += project.addMapLayers(map_layers, False)
            group.addChildNode(plan_group(title, map_layers))
    node = project.layerTreeRoot().findLayer(chance)
    group.addLayer(chance).setExpanded(False)
    if node is not None:
        node.parent().removeChildNode(node)
    for map_layer in project.addMapLayers(_spread(surface), False):
        group.addLayer(map_layer).setExpanded(False)
        added.append(map_layer)
    for map_layer in (*added, chance):
        map_layer.setCustomProperty(_OURS, surface.maps.contours)
    group.setIsMutuallyExclusive(True, 0)
    group.children()[0].setExpanded(True)


def _spread(surface: MappedSurface) -> list[QgsMapLayer]:
    """The two percentiles, in the same classes so that they can be compared, and the sd."""
    quantity = "elevation" if surface.levelled else "depth"
    quantity = "thickness" if surface.side == "thickness" else quantity
    words, colours = {
        "elevation": (("low level", "high level"), styles.ELEVATION),
        "depth": (("shallow", "deep"), styles.DEPTH),
        "thickness": (("thin", "thick"), styles.plan_shades(surface.colour)),
    }[quantity]
    ends = [_open(surface, f"{quantity}_{p}", f"{w} ({p})") for p, w in zip(("p10", "p90"), words)]
    for map_layer in ends:
        map_layer.setRenderer(styles.ramp_renderer(map_layer, 1, colours, alike=ends))
    doubt = _open(surface, f"{quantity}_sd", "uncertainty (sd)")
    doubt.setRenderer(styles.ramp_renderer(doubt, 1, styles.DOUBT))
    return [*ends, doubt]


def _open(surface: MappedSurface, raster: str, words: str) -> QgsMapLayer:
    path = surface.folder / surface.maps.rasters[raster]
    return styles.open_raster(str(path), f"{surface.name}: {words}")


def _clear_earlier(project: QgsProject, surface: MappedSurface) -> None:
    """Remove what the same question loaded from this folder. What the user added to it stays."""
    earlier = [
        key
        for key, one in project.mapLayers().items()
        if one.customProperty(_OURS) == surface.maps.contours
        and (file_of(one) or Path()).parent == surface.folder
    ]
    project.removeMapLayers(earlier)
    _prune(project.layerTreeRoot())


def _prune(within: QgsLayerTreeGroup, ours: bool = False) -> None:
    for group in within.findGroups():
        inside = ours or bool(group.customProperty(_OURS))
        _prune(group, inside)
        if inside and not group.children():
            within.removeChildNode(group)
