"""Bringing the maps in the project up to date once their files have been written again.

The map layers stay, for print layouts and map themes know them by id, and so does all that the user
has set. Only a legend that is still the plugin's own is made afresh, to fit the new values.
"""

from __future__ import annotations

from dataclasses import replace

from qgis.core import (
    QgsDataProvider,
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRenderer,
)

from .as_loaded import as_it_is, as_loaded, mark_as_loaded
from .open_files import file_of
from .result_group import OFFERED, OURS, VEIL, Outcome, fill_group, is_map_of, our_groups


def renew_maps(project: QgsProject, outcome: Outcome, *, had_units: bool) -> None:
    """Maps of what the model no longer has go, and those of what is new to it are added."""
    earlier = [one for one in project.mapLayers().values() if is_map_of(one, outcome)]
    if not earlier:
        return
    ids, names = {one.id() for one in earlier}, {as_loaded(one).name for one in earlier}
    groups = [g for g in our_groups(project.layerTreeRoot()) if g.customProperty(OURS) == "run"]
    home = next((group for group in groups if ids & set(group.findLayerIds())), None)
    fresh = QgsLayerTreeGroup()
    fill_group(project, fresh, replace(outcome, numbered=had_units and VEIL in names))
    models = {node.name(): node.layer() for node in fresh.findLayers()}
    gone = [one for one in earlier if as_loaded(one).name not in models]
    for map_layer in earlier:
        if map_layer not in gone:
            _take_after(map_layer, models[as_loaded(map_layer).name])
    # A map that was offered before and is not there now is one that the user removed.
    offered = models if home is None else {*names, *(home.customProperty(OFFERED) or ())}
    spare = {map_layer.id() for name, map_layer in models.items() if name in offered}
    if home is not None:
        _graft(fresh, home, spare)
        home.setCustomProperty(OFFERED, fresh.customProperty(OFFERED))
    project.removeMapLayers([*spare, *(one.id() for one in gone)])
    if home is not None and gone:
        _prune(home)
        _show_one(home, like=fresh)


def _take_after(map_layer: QgsMapLayer, model: QgsMapLayer) -> None:
    loaded, now, new = as_loaded(map_layer), as_it_is(map_layer), as_loaded(model)
    if file_of(map_layer) != file_of(model):  # with a file for each unit, their numbers may change
        options = QgsDataProvider.ProviderOptions()
        map_layer.setDataSource(model.source(), map_layer.name(), model.providerType(), options)
        map_layer.setCustomProperty(OURS, model.customProperty(OURS))
    if now.part == loaded.part:  # else the user has made it show something else
        untouched = now.look == loaded.look
        if isinstance(map_layer, QgsRasterLayer):
            _renew_raster(map_layer, model, untouched)
        elif map_layer.isSpatial():
            map_layer.setSubsetString(model.subsetString())
            if untouched:
                map_layer.setRenderer(model.renderer().clone())
        mark_as_loaded(map_layer, new)
    map_layer.triggerRepaint()


def _renew_raster(map_layer: QgsRasterLayer, model: QgsRasterLayer, untouched: bool) -> None:
    own, new = map_layer.renderer(), model.renderer()
    if untouched or own is None or not _show_band(own, new.usesBands()[0]):
        renderer = new.clone()
        renderer.setOpacity(1 if own is None else own.opacity())
        map_layer.setRenderer(renderer)
    elif own.alphaBand() > 0:
        own.setAlphaBand(new.alphaBand())
    profile = map_layer.elevationProperties()
    if hasattr(profile, "setBandNumber"):  # from QGIS 3.26
        profile.setBandNumber(model.elevationProperties().bandNumber())


def _show_band(renderer: QgsRasterRenderer, band: int) -> bool:
    """Whether it could be made to. Before QGIS 3.38, each kind has its own word for that."""
    if renderer.usesBands()[:1] != [band]:
        ways = (
            getattr(renderer, name, None) for name in ("setInputBand", "setBand", "setGrayBand")
        )
        next(filter(None, ways), lambda _: None)(band)
    return renderer.usesBands()[:1] == [band]


def _graft(fresh: QgsLayerTreeGroup, home: QgsLayerTreeGroup, spare: set[str]) -> None:
    """Add to ``home`` the map layers of ``fresh`` that are not spare, each in its place."""
    for place, node in enumerate(fresh.children()):
        is_group = QgsLayerTree.isGroup(node)
        if spare.issuperset(node.findLayerIds() if is_group else [node.layerId()]):
            continue
        twin = next((g for g in home.findGroups() if is_group and g.name() == node.name()), None)
        if twin is not None:
            _graft(node, twin, spare)
            continue
        copy = node.clone()
        if home.isMutuallyExclusive():
            copy.setItemVisibilityChecked(False)
        home.insertChildNode(min(place, len(home.children())), copy)


def _prune(home: QgsLayerTreeGroup) -> None:
    for group in reversed(our_groups(home)):
        if not group.children():
            group.parent().removeChildNode(group)


def _show_one(home: QgsLayerTreeGroup, like: QgsLayerTreeGroup) -> None:
    """If the map that showed has gone."""
    if not any(node.itemVisibilityChecked() for node in home.children()):
        usual = next(node.name() for node in like.children() if node.itemVisibilityChecked())
        for node in home.children():
            node.setItemVisibilityChecked(node.name() == usual)
