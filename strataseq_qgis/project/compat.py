"""All that differs between QGIS 3.22 and 4, in spellings that work on each of them."""

from __future__ import annotations

import warnings
from typing import Any

from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsLabeling,
    QgsPalLayerSettings,
    QgsProcessing,
    QgsProcessingFeatureSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsRasterBandStats,
    QgsRasterDataProvider,
    QgsRasterPipe,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
DOUBLE = QgsProcessingParameterNumber.Type.Double
INTEGER = QgsProcessingParameterNumber.Type.Integer
METRES = QgsUnitTypes.DistanceUnit.DistanceMeters

# Kinds of input or output map layer. TABLE takes one with or without geometry.
POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGON_LAYERS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
FILES = QgsProcessing.SourceType.TypeFile

POLYGONS = QgsWkbTypes.GeometryType.PolygonGeometry  # as a map layer's geometryType() has it
POINT_GEOMETRY = QgsWkbTypes.GeometryType.PointGeometry

# Geometries of a sink.
MULTIPOLYGON = QgsWkbTypes.Type.MultiPolygon
POINT = QgsWkbTypes.Type.Point
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry

# The older spelling still works, but fills the log with warnings.
if Qgis.QGIS_VERSION_INT >= 33800:
    _types, _TEXT = QMetaType.Type, QMetaType.Type.QString
else:
    _types, _TEXT = QVariant, QVariant.String
_FIELD_TYPES = {str: _TEXT, int: _types.Int, float: _types.Double, bool: _types.Bool}


def make_field(name: str, kind: type) -> QgsField:
    """A field for values of ``kind``: str, int, float or bool."""
    return QgsField(name, _FIELD_TYPES[kind])


def plain(value: Any) -> Any:
    """An attribute or parameter value, with Qt5's NULL as None."""
    return None if isinstance(value, QVariant) and value.isNull() else value


def band_statistics(map_layer: Any, band: int) -> QgsRasterBandStats:
    """The least, greatest, mean and standard deviation of a band, as its file stores them."""
    kind = getattr(Qgis, "RasterBandStatistic", None) or QgsRasterBandStats.Stats
    wanted = kind.Min | kind.Max | kind.Mean | kind.StdDev
    with warnings.catch_warnings():  # 3.40 takes even its own flags for the deprecated int
        warnings.simplefilter("ignore", DeprecationWarning)
        return map_layer.dataProvider().bandStatistics(band, wanted, sampleSize=250_000)


def flag_as_elevation(map_layer: Any, band: int, colour: Any) -> None:
    """Make a raster band show in QGIS's own elevation profile, which came with 3.26."""
    properties = map_layer.elevationProperties()
    if not hasattr(properties, "setBandNumber"):
        return
    properties.setEnabled(True)
    properties.setBandNumber(band)
    line = properties.profileLineSymbol().clone()
    line.setColor(colour)
    properties.setProfileLineSymbol(line)


_PLACEMENTS = getattr(Qgis, "LabelPlacement", None) or QgsPalLayerSettings.Placement


def place_within_areas(labels: QgsPalLayerSettings) -> None:
    """Label each part of an area that has room for it."""
    labels.placement = _PLACEMENTS.Horizontal
    labels.fitInPolygonOnly = labels.labelPerPart = True


def place_along_lines(labels: QgsPalLayerSettings) -> None:
    """Put labels on their lines, as on a contour."""
    flags = getattr(Qgis, "LabelLinePlacementFlag", None) or QgsLabeling.LinePlacementFlag
    labels.placement = _PLACEMENTS.Line
    labels.lineSettings().setPlacementFlags(flags.OnLine)


def draw_between_cells(map_layer: Any) -> None:
    """Interpolate a raster's values before they are coloured, so that classes follow contours."""
    stages = getattr(Qgis, "RasterResamplingStage", None) or QgsRasterPipe.ResamplingStage
    methods = (
        getattr(Qgis, "RasterResamplingMethod", None) or QgsRasterDataProvider.ResamplingMethod
    )
    map_layer.dataProvider().setZoomedInResamplingMethod(methods.Bilinear)
    map_layer.setResamplingStage(stages.Provider)


ANY_GEOMETRY = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


def full_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """A CRS as text that loses nothing."""
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
