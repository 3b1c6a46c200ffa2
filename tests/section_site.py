"""A small site with a known truth, and lines across it, for the tests of sections."""

from dataclasses import replace

import numpy as np

from helpers import ORIGIN, synthetic_model
from strataseq_qgis.core.sections.line import section_line
from strataseq_qgis.core.sections.section import cut_section
from strataseq_qgis.core.sections.source import GroundSource

#: Clay comes twice, so that there are shades.
LAYERS = ("fill", "clay", "peat", "clay", "sand")
#: Markup to Qt and SVG, and a formula to matplotlib.
ODD_NAME = "<b>$x_1$"
DIAGONAL = ORIGIN + np.array([[10.0, 20.0], [190.0, 180.0]])


def site_model(parent=LAYERS, max_depth=8.0):
    """Twelve boreholes in 200 m of EPSG:32632, of which the first is called ODD_NAME."""
    model = synthetic_model(12, parent, max_depth=max_depth)
    return with_boreholes(model, ids=(ODD_NAME, *model.boreholes.ids[1:]))


def with_boreholes(model, **changes):
    return replace(model, boreholes=replace(model.boreholes, **changes))


def route(model):
    """The rows of three boreholes from west to east, and their places."""
    rows = sorted([0, 1, 2], key=lambda row: model.boreholes.xy[row, 0])
    return rows, model.boreholes.xy[rows]


def section_of(model, vertices, name="A"):
    return cut_section(GroundSource(model, seed=1), section_line([vertices], name))


def beds_of(model, row, thinnest=0.1):
    """The middle depth and facies of each bed of a log, within the model."""
    cut = [(top, min(bottom, model.max_depth), f) for top, bottom, f in model.boreholes.logs[row]]
    beds = [((top + bottom) / 2, facies) for top, bottom, facies in cut if bottom - top > thinnest]
    assert beds
    return beds


def write_dem(path, east):
    """A DEM that rises northwards, far more than the collars do, and stops at ``east``."""
    from osgeo import gdal, osr

    columns = int(east + 50) // 5
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), columns, 60, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((ORIGIN[0] - 50, 5, 0, ORIGIN[1] + 250, 0, -5))
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32632)
    dataset.SetSpatialRef(crs)
    levels = np.repeat(np.linspace(26, 16, 60, dtype=np.float32), columns)
    dataset.GetRasterBand(1).WriteRaster(0, 0, columns, 60, levels.tobytes())
    return path


def line_layer(features, crs="EPSG:32632", kind="MultiLineString"):
    """A map layer of (name, WKT in the site's own metres), moved to the site and into ``crs``."""
    from qgis.core import (
        QgsCoordinateReferenceSystem,
        QgsCoordinateTransform,
        QgsFeature,
        QgsGeometry,
        QgsProject,
        QgsVectorLayer,
    )

    map_layer = QgsVectorLayer(f"{kind}?crs={crs}&field=Name:string", "Mine", "memory")
    site = QgsCoordinateReferenceSystem("EPSG:32632")
    for name, wkt in features:
        feature, geometry = QgsFeature(map_layer.fields()), QgsGeometry.fromWkt(wkt)
        geometry.translate(*ORIGIN)
        geometry.transform(QgsCoordinateTransform(site, map_layer.crs(), QgsProject.instance()))
        geometry.convertToMultiType()
        feature.setAttributes([name])
        feature.setGeometry(geometry)
        assert map_layer.dataProvider().addFeature(feature)
    return map_layer
