"""The ground in the Layers panel, styled for QGIS's 3D view: a mesh for each top, and the sticks.

The 3D styles are given as XML, which every version reads. Their classes differ between versions,
and for meshes older ones have none in Python.
"""

from __future__ import annotations

import json
import math
from functools import partial
from html import escape
from pathlib import Path

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsMapLayer,
    QgsMeshLayer,
    QgsProcessingContext,
    QgsProject,
    QgsRectangle,
    QgsRendererCategory,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtXml import QDomDocument

from .geometry import crs_of
from .loading import load_later
from .result_group import new_group

_OURS = "strataseq/scene"  # on the group and its map layers: the folder of their files
_GRACE = 2000  # milliseconds
_TALLNESS = 0.3  # of the block as it is shown, against its width
_ROUND = (1, 2, 3, 5, 10, 15, 20, 30, 50, 100, 200)


class GroundScene:
    """The files of an export, by their index.

    An exaggerated block stands on the level 0, where QGIS draws the map: at its own level it would
    lie under that, or far out of sight. With no exaggeration it keeps its true level.
    """

    def __init__(self, index: Path, exaggeration: float | None = None) -> None:
        self.folder, self.index = index.parent, json.loads(index.read_text("ascii"))
        (west, south, low), (east, north, high) = self.index["bounds"]
        self.extent = QgsRectangle(west, south, east, north)
        width = max(east - west, north - south)
        suited = _TALLNESS * width / max(high - low, 1e-3)
        self.exaggeration = exaggeration or min(_ROUND, key=lambda r: abs(math.log(r / suited)))
        self.datum = 0.0 if exaggeration == 1 else self.index["datum"]
        self.middle = ((low + high) / 2 - self.datum) * self.exaggeration

    def map_layers(self) -> list[QgsMapLayer]:
        """From the top down."""
        found: list[QgsMapLayer] = []
        if self.index["sticks"]:
            found.append(
                QgsVectorLayer(str(self.folder / self.index["sticks"]), "Boreholes", "ogr")
            )
        for surface in self.index["surfaces"]:
            name = f"Top of {surface['name']}"
            found.append(QgsMeshLayer(str(self.folder / surface["file"]), name, "mdal"))
            found[-1].addDatasets(str(self.folder / surface["heights"]))
        for map_layer in found:
            map_layer.setCrs(crs_of(self.index["crs"]))
        return found


def load_on_completion(context: QgsProcessingContext, scene: GroundScene) -> None:
    """Have Processing load the scene when it loads anything: not under ``processing.run``."""
    first, *rest = scene.map_layers()
    load_later(context, first, partial(_add_rest, scene, rest))


def _add_rest(
    scene: GroundScene, rest: list[QgsMapLayer], project: QgsProject, first: QgsMapLayer
) -> None:
    node = project.layerTreeRoot().findLayer(first)
    add_scene(project, scene, [first, *rest])
    if node is not None:
        node.parent().removeChildNode(node)


def add_scene(project: QgsProject, scene: GroundScene, map_layers: list[QgsMapLayer]) -> None:
    """Style the scene's map layers and group them, in place of any from the same folder."""
    _clear_earlier(project, str(scene.folder))
    project.addMapLayers(map_layers, False)
    title = f"StrataSeq: 3D, heights × {scene.exaggeration:g}"
    group = new_group(project, title, [map_layer.source() for map_layer in map_layers])
    group.setCustomProperty(_OURS, str(scene.folder))
    meshes = [one for one in map_layers if isinstance(one, QgsMeshLayer)]
    for mesh, surface in zip(meshes, scene.index["surfaces"]):
        _style_mesh(project, mesh, surface["colour"], scene)
    for map_layer in map_layers:
        map_layer.setCustomProperty(_OURS, str(scene.folder))
        if map_layer not in meshes:
            _style_sticks(project, map_layer, scene)
        node = group.addLayer(map_layer)
        node.setExpanded(map_layer not in meshes)
        # The upper tops would hide the sticks, and the other tops.
        node.setItemVisibilityChecked(map_layer not in meshes[: len(meshes) // 2])


def _clear_earlier(project: QgsProject, folder: str) -> None:
    """What the user added to the group stays."""
    ours = [one for one in project.mapLayers().values() if one.customProperty(_OURS) == folder]
    # An open 3D view of QGIS 3.22 hears of it late, and crashes if they are deleted by then.
    if taken := [project.takeMapLayer(one) for one in ours]:
        QTimer.singleShot(_GRACE, partial(list.clear, taken))
    root = project.layerTreeRoot()
    for group in root.findGroups():
        if group.customProperty(_OURS) == folder and not group.children():
            root.removeChildNode(group)


def _style_mesh(project: QgsProject, mesh: QgsMeshLayer, colour: str, scene: GroundScene) -> None:
    """In one colour, on the map too, where the tops together are a geological map."""
    settings = mesh.rendererSettings()
    scalars, shader = settings.scalarSettings(0), QgsColorRampShader()
    shader.setColorRampType(QgsColorRampShader.Type.Discrete)
    shader.setColorRampItemList([shader.ColorRampItem(math.inf, QColor(colour), mesh.name())])
    scalars.setColorRampShader(shader)
    settings.setScalarSettings(0, scalars)
    settings.setActiveScalarDatasetGroup(0)
    symbol = (
        '<symbol type="mesh"><data alt-clamping="absolute"/><advanced-settings '
        'renderer-3d-enabled="1" smoothed-triangle="1" culling-mode="no-culling" texture-type="0" '
        f'texture-single-color="{_rgba(QColor(colour))}" vertical-scale="{scene.exaggeration}" '
        f'vertical-group-index="{int(scene.datum != 0)}" vertical-relative="0" '
        'level-of-detail="0" wireframe-line-width="1" wireframe-line-color="0,0,0,255"/></symbol>'
    )
    _set_3d_style(project, mesh, "mesh", symbol)
    mesh.setRendererSettings(settings)  # last, since newer versions reset them with the 3D style


def _style_sticks(project: QgsProject, sticks: QgsVectorLayer, scene: GroundScene) -> None:
    categories, rules = [], ""
    lengths = {
        "height": f'("ground" - "bottom" - ({scene.datum:.3f})) * {scene.exaggeration}',
        "extrusionHeight": f'("bottom" - "top") * {scene.exaggeration}',
    }
    defined = "".join(
        f'<Option name="{name}" type="Map"><Option name="active" type="bool" value="true"/>'
        f'<Option name="expression" type="QString" value="{escape(expression)}"/>'
        '<Option name="type" type="int" value="3"/></Option>'
        for name, expression in lengths.items()
    )
    for label, colour in scene.index["legend"].items():
        fill = QgsFillSymbol.createSimple({"color": colour, "outline_color": "#333333"})
        categories.append(QgsRendererCategory(label, fill, label))
        chosen = escape(QgsExpression.createFieldEqualityExpression("label", label))
        # Older versions multiply these two and newer ones add them. This shows well in both.
        lit, shaded = (_rgba(QColor(colour).darker(factor)) for factor in (130, 185))
        rules += (
            f'<rule filter="{chosen}" description="{escape(label)}">'
            '<symbol type="polygon" material_type="phong"><data alt-clamping="absolute" '
            'alt-binding="centroid" culling-mode="no-culling" rendered-facade="3"/>'
            f'<material diffuse="{lit}" ambient="{shaded}" specular="0,0,0,255" shininess="1"/>'
            '<data-defined-properties><Option type="Map"><Option name="properties" type="Map">'
            f"{defined}</Option></Option></data-defined-properties></symbol></rule>"
        )
    sticks.setRenderer(QgsCategorizedSymbolRenderer("label", categories))
    sticks.setDisplayExpression('"borehole"')
    tiling = '<vector-layer-3d-tiling zoom-levels-count="1"/>'
    _set_3d_style(project, sticks, "rulebased", f"{tiling}<rules>{rules}</rules>")


def _set_3d_style(project: QgsProject, map_layer: QgsMapLayer, kind: str, content: str) -> None:
    """A QGIS that was built without 3D ignores it."""
    document, whose = QDomDocument(), escape(map_layer.id())
    document.setContent(
        f'<qgis><renderer-3d type="{kind}" layer="{whose}">{content}</renderer-3d></qgis>'
    )
    map_layer.importNamedStyle(document, QgsMapLayer.StyleCategory.Symbology3D)
    if map_layer.renderer3D() is not None:
        map_layer.renderer3D().resolveReferences(project)


def _rgba(colour: QColor) -> str:
    return ",".join(map(str, colour.getRgb()))
