"""Section lines taken from, and kept in, the project's line layers."""

from __future__ import annotations

from string import ascii_uppercase

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLineSymbol,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)

from ...core.errors import InputError
from ...core.sections.line import SectionLine, section_line
from ...figures.section.marks import LINE_COLOUR
from ...project.geometry import crs_of, feature_name, name_field, parts_of, to_model
from .overlay import LINE

_KEPT = "strataseq/section_lines"  # the custom property that marks the layer of kept lines


def selected_line(project: QgsProject, current: QgsMapLayer | None, crs: str | None) -> SectionLine:
    """The selected line features, joined; or the only feature of the current layer."""
    lines = [
        map_layer
        for map_layer in (current, *project.mapLayers().values())
        if isinstance(map_layer, QgsVectorLayer) and map_layer.geometryType() == LINE
    ]
    map_layer = next((one for one in lines if one.selectedFeatureCount()), None)
    if map_layer is not None:
        features = map_layer.selectedFeatures()
    elif lines and (lines[0] is current or len(lines) == 1) and lines[0].featureCount() == 1:
        map_layer, features = lines[0], list(lines[0].getFeatures())
    else:
        raise InputError("No line is selected. Select a feature of a line layer on the map first.")
    name = feature_name(features[0], name_field(map_layer.fields())) or "A"
    transform = to_model(map_layer.crs(), crs, project.transformContext())
    geometries: list[QgsGeometry] = [feature.geometry() for feature in features]
    return section_line(parts_of(geometries, transform, f"Line {name}"), name)


def keep_line(project: QgsProject, line: SectionLine, crs: str | None) -> None:
    """Add the line to a scratch layer, for print layouts and for the crosssection algorithm."""
    kept = [
        m
        for m in project.mapLayers().values()
        if m.customProperty(_KEPT) and m.crs() == crs_of(crs)
    ]
    if not kept:
        kept = [QgsVectorLayer("LineString?field=name:string", "Section lines", "memory")]
        kept[0].setCrs(crs_of(crs))
        kept[0].setCustomProperty(_KEPT, True)
        symbol = QgsLineSymbol.createSimple({"color": LINE_COLOUR, "width": "0.5"})
        kept[0].renderer().setSymbol(symbol)
        project.addMapLayer(kept[0], False)
        project.layerTreeRoot().insertLayer(0, kept[0])
    feature = QgsFeature(kept[0].fields())
    feature["name"] = line.name
    feature.setGeometry(QgsGeometry.fromPolylineXY([QgsPointXY(x, y) for x, y in line.vertices]))
    kept[0].dataProvider().addFeatures([feature])
    kept[0].updateExtents()
    kept[0].triggerRepaint()


def free_name(project: QgsProject, name: str) -> str:
    """``name`` for a new line or, if a kept line has it, the first letter that none has."""
    kept = (m for m in project.mapLayers().values() if m.customProperty(_KEPT))
    taken = {feature_name(f, name_field(m.fields())) for m in kept for f in m.getFeatures()}
    return next((free for free in (name, *ascii_uppercase) if free not in taken), name)
