"""A contour plan as map layers: colours, labelled contours, and the values at the boreholes."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from qgis.core import (
    QgsFillSymbol,
    QgsLayerTreeGroup,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRuleBasedLabeling,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from . import compat, styles

if TYPE_CHECKING:
    from ..formats.maps.plans import Plan

_INK, _PALE_INK, _CONTOUR_INK = "#5a4630", "#8a7d6e", "#6b4516"
_ROOM_FOR_NAMES = 0.009  # metres on paper between neighbouring boreholes


class PlanFiles(NamedTuple):
    """The two files that hold some plans."""

    raster: Path
    vectors: Path


def plan_layers(
    project: QgsProject, files: PlanFiles, plan: Plan, title: str, colour: str
) -> list[QgsMapLayer]:
    """From the top down. ``colour`` is that of what is mapped."""
    raster = _colours(files.raster, plan, title, colour)
    boreholes = _table(files.vectors, "boreholes", plan, f"{title}, at boreholes", raster)
    contours = _table(files.vectors, plan.table, plan, f"{title}, contours", raster)
    _style_contours(contours, plan.interval)
    _style_boreholes(boreholes, plan.quantity)
    _label_boreholes(boreholes, plan.quantity, named=not _has_named_points(project))
    limits = _table(files.vectors, "limits", plan, f"{title}, limits", raster)
    if not limits.featureCount():
        return [boreholes, contours, raster]
    _style_limits(limits)
    return [boreholes, contours, limits, raster]


def plan_group(title: str, map_layers: list[QgsMapLayer]) -> QgsLayerTreeGroup:
    """One row of the Layers panel, folded."""
    group = QgsLayerTreeGroup(title)
    group.setExpanded(False)
    for map_layer in map_layers:
        group.addLayer(map_layer)
    return group


def plan_title(name: str, plan: Plan) -> str:
    """Like ``Alluvium: level of base``."""
    side = plan.table.partition("_")[0]
    words = {"elevation": f"level of {side}", "depth": f"depth to {side}", "thickness": "thickness"}
    return f"{name}: {words[plan.quantity]}"


def _colours(path: Path, plan: Plan, title: str, colour: str) -> QgsRasterLayer:
    raster = styles.open_raster(str(path), title)
    ramps = {"elevation": styles.PLAN_ELEVATION, "depth": styles.PLAN_DEPTH}
    colours = ramps.get(plan.quantity) or styles.plan_shades(colour)
    renderer = styles.ramp_renderer(raster, plan.band, colours, step=plan.interval)
    renderer.setAlphaBand(plan.band + 1)
    raster.setRenderer(renderer)
    compat.draw_between_cells(raster)
    if plan.quantity == "elevation":
        compat.flag_as_elevation(raster, plan.band, QColor(colour))
    return raster


def _table(path: Path, table: str, plan: Plan, name: str, like: QgsMapLayer) -> QgsVectorLayer:
    source = f'{path}|layername={table}|subset="band" = {plan.subject}'
    # To look for a stored style, QGIS 3.22 opens the file for writing, under its other readers.
    options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    map_layer = QgsVectorLayer(source, name, "ogr", options)
    map_layer.setCrs(like.crs())  # a GeoPackage has a CRS even for a local grid
    return map_layer


def _has_named_points(project: QgsProject) -> bool:
    """Whether the user's own boreholes are on the map with their names."""
    return any(
        isinstance(one, QgsVectorLayer)
        and one.geometryType() == compat.POINT_GEOMETRY
        and one.labelsEnabled()
        and one.fields().lookupField("depth_label") < 0
        for one in project.layerTreeRoot().checkedLayers()
    )


def _style_contours(map_layer: QgsVectorLayer, interval: float) -> None:
    def line(width: float, colour: str = _INK, style: str = "solid") -> QgsSymbol:
        look = {"line_width": str(width), "line_color": colour, "line_style": style}
        return QgsLineSymbol.createSimple({**look, "joinstyle": "round"})

    rules = [
        (f"Every {interval:g} m", '"within_reach" = 1 AND "major" = 0', line(0.16)),
        (f"Every {5 * interval:g} m", '"within_reach" = 1 AND "major" = 1', line(0.4)),
        ("Beyond the boreholes' reach", '"within_reach" = 0', line(0.16, _PALE_INK, "dash")),
    ]
    _set_rules(map_layer, rules)
    labels = styles.label_settings(
        "replace(to_string(\"value\"), '-', '\N{MINUS SIGN}')", 7, _CONTOUR_INK
    )
    compat.place_along_lines(labels)
    labels.dist, labels.priority = 0, 5
    labels.repeatDistance = 110  # millimetres, as is the next
    labels.thinningSettings().setMinimumFeatureSize(14)
    labels.obstacleSettings().setIsObstacle(False)
    map_layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    map_layer.setLabelsEnabled(True)


def _style_limits(map_layer: QgsVectorLayer) -> None:
    look = {"outline_color": _PALE_INK, "outline_width": "0.3"}
    fills = {"absent": "white", "deeper than": "#ececec"}
    kinds = {feature["kind"]: feature["label"] for feature in map_layer.getFeatures()}
    rules = [
        (label, f"\"kind\" = '{kind}'", QgsFillSymbol.createSimple(look | {"color": fills[kind]}))
        for kind, label in kinds.items()
    ]
    _set_rules(map_layer, rules)
    labels = _label('"label"', _PALE_INK, 9, 6)
    compat.place_within_areas(labels)
    labels.obstacleSettings().setIsObstacle(False)
    map_layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    map_layer.setLabelsEnabled(True)


def _style_boreholes(map_layer: QgsVectorLayer, quantity: str) -> None:
    def marker(name: str, fill: str, size: float, angle: int = 0) -> QgsSymbol:
        look = {"name": name, "color": fill, "size": str(size), "angle": str(angle)}
        return QgsMarkerSymbol.createSimple(
            look | {"outline_color": "black", "outline_width": "0.25"}
        )

    short = " of the base" if quantity == "thickness" else ": deeper than"
    looks = {
        "logged": ("As logged", marker("circle", "black", 1.5)),
        "inferred": ("(Inferred from the log)", marker("circle", "white", 1.5)),
        "deeper than": (f"Stopped short{short}", marker("triangle", "white", 2.0, 180)),
        "absent": ("Absent", marker("cross2", "black", 1.5)),
    }
    found = map_layer.uniqueValues(map_layer.fields().lookupField("status"))
    rules = [(text, f"\"status\" = '{s}'", look) for s, (text, look) in looks.items() if s in found]
    _set_rules(map_layer, rules)


def _label_boreholes(map_layer: QgsVectorLayer, quantity: str, named: bool) -> None:
    """The value at each, under its name at those scales at which there is room."""
    import numpy as np

    from ..core.numerics.patches import spacing

    text = f"' ' || \"{quantity}_label\" || ' '"  # the spaces keep neighbours apart
    places = [feature.geometry().asPoint() for feature in map_layer.getFeatures()]
    if named and places:
        gap = spacing(np.array([(place.x(), place.y()) for place in places])) or 1000
        name = f"if(@map_scale < {gap / _ROOM_FOR_NAMES:.0f}, ' ' || \"borehole\" || ' \\n', '')"
        text = f"concat({name}, {text})"
    root, met = QgsRuleBasedLabeling.Rule(None), "\"status\" IN ('logged', 'inferred')"
    # Where room is short, a contact that was met goes first.
    for labels, condition in (
        (_label(text, "black", 7, 8), met),
        (_label(text, "#505050", 6.5, 4), f"NOT ({met})"),
    ):
        labels.dist = 1.2
        labels.obstacleSettings().setFactor(2)
        root.appendChild(QgsRuleBasedLabeling.Rule(labels, 0, 0, condition))
    map_layer.setLabeling(QgsRuleBasedLabeling(root))
    map_layer.setLabelsEnabled(True)
    map_layer.setDisplayExpression('"borehole"')


def _label(expression: str, colour: str, size: float, priority: int) -> QgsPalLayerSettings:
    labels = styles.label_settings(expression, size, colour)
    labels.priority = priority
    return labels


def _set_rules(map_layer: QgsVectorLayer, rules: list[tuple[str, str, QgsSymbol]]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
    map_layer.setRenderer(QgsRuleBasedRenderer(root))
