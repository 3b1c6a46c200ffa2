"""A run's results in the Layers panel: one group, in which one map shows at a time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from qgis.core import (
    QgsLayerTree,
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from . import compat, styles
from .as_loaded import mark_as_loaded
from .colours import read_colours
from .latest_model import remember_model
from .loading import load_later
from .open_files import file_of
from .plan_layers import PlanFiles, plan_group, plan_layers, plan_title

if TYPE_CHECKING:
    from ..core.data.column import Unit
    from ..formats.maps.plans import Plan

OURS = "strataseq/result"  # marks the groups and map layers that a later run may replace
OFFERED = "strataseq/offered"  # on a run's group: the names of all the maps that it loaded
VEIL = "Fade beyond the boreholes"
_LISTED = 15  # with more layers than this, local ones are set apart; with more left, it is folded
_LOCAL = 0.15  # the share of the area under which a layer is local


@dataclass(frozen=True)
class Outcome:
    """What a run wrote."""

    title: str
    parent: tuple[str, ...]
    layer_names: tuple[str, ...]
    model: Path
    report: Path
    readings: Path
    headline: str  # of the report's verdict
    trusted: bool
    rasters: Mapping[str, Sequence[Path]] = field(default_factory=dict)  # one file, or one a layer
    column: tuple[Unit, ...] = ()
    plans: tuple[Plan, ...] = ()
    contours: Path | None = None
    levelled: bool = True  # whether any ground level is known
    numbered: bool = False  # whether to load the numbered layers although there are units


class _Announcer(QObject):
    loaded = pyqtSignal(object)


#: ``announcer.loaded`` gives each Outcome once it is in the project.
announcer = _Announcer()


class _Quantity(NamedTuple):
    raster: str
    heading: str
    word: str
    renderer: Callable[[QgsRasterLayer, int, str], object]


def _in_colours(colours: Sequence[str]) -> Callable[[QgsRasterLayer, int, str], object]:
    return lambda map_layer, band, _: styles.ramp_renderer(map_layer, band, colours)


# The median is zero wherever a layer is more likely absent than present, so it has an edge. The
# mean only fades away.
_QUANTITIES = (
    _Quantity("thickness_p50", "Thickness (median)", "thickness", styles.thickness_renderer),
    _Quantity("presence", "Chance of being there", "presence", styles.probability_renderer),
    _Quantity("depth_mean", "Depth to base (mean)", "base depth", _in_colours(styles.DEPTH)),
    _Quantity(
        "elevation_mean", "Elevation of base (mean)", "base level", _in_colours(styles.ELEVATION)
    ),
    _Quantity("depth_sd", "Uncertainty of base (sd)", "base sd", _in_colours(styles.DOUBT)),
)


def load_on_completion(context: QgsProcessingContext, outcome: Outcome) -> None:
    """Have Processing load the results when it loads any: not under ``processing.run``."""
    table = QgsVectorLayer(str(outcome.readings), "Readings of the logs", "ogr")
    table.setProviderEncoding("UTF-8")
    load_later(context, table, lambda project, table: _load(project, table, outcome))


def _load(project: QgsProject, table: QgsMapLayer, outcome: Outcome) -> None:
    remember_model(project, outcome.model, table)
    group = _clear_earlier(project, outcome)
    table.setCustomProperty(OURS, True)
    if outcome.rasters:
        group = group or new_group(project, outcome.title)
        fill_group(project, group, outcome)
    node = project.layerTreeRoot().findLayer(table)
    if group is not None and node is not None:
        group.addChildNode(node.clone())
        node.parent().removeChildNode(node)
    announcer.loaded.emit(outcome)


def _clear_earlier(project: QgsProject, outcome: Outcome) -> QgsLayerTreeGroup | None:
    """Remove what an earlier run into this place loaded, and return its group.

    Map layers that the user moved into that group stay.
    """

    def replaced(map_layer: QgsMapLayer) -> bool:
        is_table = map_layer.customProperty(OURS) and file_of(map_layer) == outcome.readings
        return bool(is_table) or is_map_of(map_layer, outcome)

    earlier = {key for key, map_layer in project.mapLayers().items() if replaced(map_layer)}
    homes = [g for g in our_groups(project.layerTreeRoot()) if earlier & set(g.findLayerIds())]
    project.removeMapLayers(list(earlier))
    for group in reversed(homes[1:]):
        if not group.children():
            group.parent().removeChildNode(group)
    return next((group for group in homes[:1] if group.customProperty(OURS) == "run"), None)


def is_map_of(map_layer: QgsMapLayer, outcome: Outcome) -> bool:
    """Whether an earlier run loaded it from the folder that this one has mapped into."""
    mark = map_layer.customProperty(OURS)
    path = file_of(map_layer) if mark and outcome.rasters else None
    return path is not None and mark == _within(path, outcome)


def _within(path: Path, outcome: Outcome) -> str | None:
    """A file's place in the results folder, which stays true when a project is moved."""
    folder = outcome.model.parent
    return path.relative_to(folder).as_posix() if folder in path.parents else None


def our_groups(within: QgsLayerTreeGroup) -> list[QgsLayerTreeGroup]:
    """Parents come before their children."""
    groups = []
    for group in within.findGroups():
        groups += [group] if group.customProperty(OURS) else []
        groups += our_groups(group)
    return groups


def new_group(
    project: QgsProject, title: str, arriving: Collection[str | None] = ()
) -> QgsLayerTreeGroup:
    """A group under the boreholes and lines at the top of the panel, which it must not hide.

    ``arriving`` has the sources of map layers that Processing may have put above those for now.
    """
    root = project.layerTreeRoot()
    names = {group.name() for group in our_groups(root)}
    candidates = (f"{title} ({count})" for count in range(2, len(names) + 3))
    name = title if title not in names else next(n for n in candidates if n not in names)
    for other in our_groups(root):
        if other.customProperty(OURS) == "run":  # it would show through every pinch-out
            other.setItemVisibilityChecked(False)
            other.setExpanded(False)
    covering = [_covers(node, arriving) for node in root.children()]
    group = root.insertGroup([*covering, True].index(True), name)
    group.setCustomProperty(OURS, "run")
    return group


def _covers(node: QgsLayerTreeNode, arriving: Collection[str | None]) -> bool:
    """Whether a map layer, or any in a group, may hide what lies below it."""
    if QgsLayerTree.isGroup(node):
        return any(_covers(child, arriving) for child in node.children())
    map_layer = node.layer()
    if map_layer is not None and map_layer.source() in arriving:
        return False
    return not isinstance(map_layer, QgsVectorLayer) or map_layer.geometryType() == compat.POLYGONS


def fill_group(project: QgsProject, group: QgsLayerTreeGroup, outcome: Outcome) -> None:
    """Add the maps of a run to the project, within this group."""
    ground = _open(outcome.rasters["ground"][0], "Ground level", outcome)
    ground.setRenderer(styles.ramp_renderer(ground, 1, styles.ELEVATION))
    compat.flag_as_elevation(ground, 1, QColor("#000000"))
    project.addMapLayer(ground, False)
    nodes, shown = _unit_nodes(project, outcome) if outcome.column else ([], 0)
    if outcome.numbered or not nodes:
        nodes.append(_numbered_node(project, outcome))
    nodes[shown].setExpanded(True)
    loaded = [ground, *(leaf.layer() for node in nodes for leaf in node.findLayers())]
    for map_layer in loaded:
        mark_as_loaded(map_layer)
    group.setCustomProperty(OFFERED, [map_layer.name() for map_layer in loaded])
    group.setIsMutuallyExclusive(False)
    group.insertChildNodes(0, nodes)
    group.insertLayer(len(nodes), ground).setExpanded(False)
    group.setIsMutuallyExclusive(True, shown)
    group.setItemVisibilityChecked(True)


def _unit_nodes(project: QgsProject, outcome: Outcome) -> tuple[list[QgsLayerTreeGroup], int]:
    """A plan of each unit's base and of its thickness, and which of them to open on."""
    from ..core.data.names import as_written
    from ..figures.colours import unit_colours

    wanted = ("elevation" if outcome.levelled else "depth", "thickness")
    plans = [plan for plan in outcome.plans if plan.quantity in wanted]
    if not plans or outcome.contours is None:
        return [], 0
    colours = unit_colours(outcome.column, read_colours(project))
    files = PlanFiles(outcome.rasters["units/plans"][0], outcome.contours)
    nodes, doubts = [], []
    for plan in plans:
        unit = outcome.column[plan.subject - 1].name
        title = plan_title(as_written(unit), plan)
        map_layers = plan_layers(project, files, plan, title, colours[unit])
        for map_layer in project.addMapLayers(map_layers, False):
            map_layer.setCustomProperty(OURS, _within(file_of(map_layer) or Path(), outcome))
        nodes.append(plan_group(title, map_layers))
        nodes[-1].setCustomProperty(OURS, "plan")
        if plan.quantity != "thickness":
            path, band = _band_of(outcome.rasters["units/depth_sd"], plan.subject - 1)
            doubts.append(_open(path, f"{as_written(unit)}: sd of base", outcome))
            doubts[-1].setRenderer(styles.ramp_renderer(doubts[-1], band, styles.DOUBT))
    project.addMapLayers(doubts, False)
    nodes.append(_subgroup("Uncertainty of the bases", doubts, 0))
    # The deepest base that the boreholes show well, which is often rockhead.
    enough = 0.6 * max(plan.reached for plan in plans)
    bases = [k for k, p in enumerate(plans) if p.quantity != "thickness" and p.reached >= enough]
    return nodes, max(bases, default=0)


def _numbered_node(project: QgsProject, outcome: Outcome) -> QgsLayerTreeGroup:
    """The maps of every layer, under a veil where there are no boreholes."""
    from ..figures.colours import layer_colours

    colours = layer_colours(outcome.parent, read_colours(project))
    maps = {quantity.raster: _maps_of(quantity, outcome, colours) for quantity in _QUANTITIES}
    for map_layer, colour in zip([] if outcome.column else maps["elevation_mean"], colours):
        compat.flag_as_elevation(map_layer, _band(map_layer), QColor(colour))
    veil = _open(outcome.rasters["reach"][0], VEIL, outcome)
    veil.setRenderer(styles.veil_renderer(veil))
    project.addMapLayers([veil, *(one for some in maps.values() for one in some)], False)

    main, first = _main_layers(maps["presence"])
    headings = [_listing(one.heading, maps[one.raster], main, first) for one in _QUANTITIES]
    headings[0].setExpanded(len(main) <= _LISTED)
    headings[0].children()[first].setExpanded(True)
    choice, node = _marked("Maps"), _marked("Numbered layers")
    choice.insertChildNodes(0, headings)
    choice.setIsMutuallyExclusive(True, 0)
    choice.setExpanded(True)
    node.addLayer(veil).setExpanded(False)
    node.addChildNode(choice)
    return node


def _band_of(files: Sequence[Path], row: int) -> tuple[Path, int]:
    return (files[0], row + 1) if len(files) == 1 else (files[row], 1)


def _maps_of(quantity: _Quantity, outcome: Outcome, colours: list[str]) -> list[QgsRasterLayer]:
    map_layers = []
    for layer, (name, colour) in enumerate(zip(outcome.layer_names, colours)):
        path, band = _band_of(outcome.rasters[quantity.raster], layer)
        map_layer = _open(path, f"{name.replace('_', ' ')}: {quantity.word}", outcome)
        map_layer.setRenderer(quantity.renderer(map_layer, band, colour))
        map_layers.append(map_layer)
    return map_layers


def _open(path: Path, name: str, outcome: Outcome) -> QgsRasterLayer:
    map_layer = styles.open_raster(str(path), name)
    map_layer.setCustomProperty(OURS, _within(path, outcome))
    return map_layer


def _band(map_layer: QgsRasterLayer) -> int:
    return map_layer.renderer().usesBands()[0]


def _main_layers(presence: Sequence[QgsRasterLayer]) -> tuple[list[int], int]:
    """The layers that are not set apart, and which of those has the clearest pinch-out."""
    found = [compat.band_statistics(one, _band(one)) for one in presence]
    main = [k for k, one in enumerate(found) if one.mean >= _LOCAL]
    if len(found) <= _LISTED or not main:
        main = list(range(len(found)))
    spread = [found[k].stdDev for k in main]
    return main, spread.index(max(spread))


def _listing(
    heading: str, map_layers: Sequence[QgsRasterLayer], main: Sequence[int], shown: int
) -> QgsLayerTreeGroup:
    group = _subgroup(heading, [map_layers[k] for k in main], shown)
    if local := [one for k, one in enumerate(map_layers) if k not in main]:
        apart = _subgroup("Lenses and other local layers", local, 0)
        apart.setItemVisibilityChecked(False)
        group.addChildNode(apart)
    return group


def _marked(heading: str) -> QgsLayerTreeGroup:
    group = QgsLayerTreeGroup(heading)
    group.setCustomProperty(OURS, "quantity")
    group.setExpanded(False)
    return group


def _subgroup(heading: str, map_layers: Sequence[QgsRasterLayer], shown: int) -> QgsLayerTreeGroup:
    group = _marked(heading)
    for map_layer in map_layers:
        group.addLayer(map_layer).setExpanded(False)
    group.setIsMutuallyExclusive(True, shown)
    return group
