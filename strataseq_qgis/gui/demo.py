"""The synthetic demo site on the map."""

from __future__ import annotations

import shutil
import zlib
from pathlib import Path

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas

from ..formats.staging import staged_file
from ..paths import resource
from ..project.open_files import file_of
from ..project.styles import style_boreholes


def load_demo_site(project: QgsProject, canvas: QgsMapCanvas) -> QgsVectorLayer:
    """Add the demo's boreholes unless they are there already, and zoom to them."""
    path = _own_copy()
    loaded = (one for one in project.mapLayers().values() if file_of(one) == path)
    boreholes = next((one for one in loaded if "layername=boreholes" in one.source()), None)
    if boreholes is None:
        boreholes = QgsVectorLayer(f"{path}|layername=boreholes", "Demo boreholes", "ogr")
        style_boreholes(boreholes)
        if not project.count():
            project.setCrs(boreholes.crs())
        project.addMapLayer(boreholes, False)
        project.layerTreeRoot().insertLayer(0, boreholes)
    extent = canvas.mapSettings().layerExtentToOutputExtent(boreholes, boreholes.extent())
    canvas.setExtent(extent.scaled(1.6))  # the Results Viewer will take some of the width
    canvas.refresh()
    return boreholes


def _own_copy() -> Path:
    """A copy in the user's profile: a file open in the plugin's folder would block an upgrade.

    Its name follows its contents, so a release with another demo site does not find the old one.
    """
    original = resource("demo_site.gpkg")
    name = f"demo_site_{zlib.crc32(original.read_bytes()):08x}.gpkg"
    path = Path(QgsApplication.qgisSettingsDirPath()).resolve() / "strataseq" / name
    if not path.exists():
        with staged_file(path) as scratch:
            shutil.copyfile(original, scratch)
    return path
