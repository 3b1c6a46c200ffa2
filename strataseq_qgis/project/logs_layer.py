"""Which map layer a user means by the boreholes, now that each step has added others."""

from __future__ import annotations

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from . import compat

_OF_IMPORTS = {"borehole", "x", "y", "top", "bottom", "facies"}
_OF_RESULTS = {"borehole", "status"}  # the checked boreholes, and the values on a plan


def has_points(map_layer: QgsMapLayer | None) -> bool:
    return (
        isinstance(map_layer, QgsVectorLayer) and map_layer.geometryType() == compat.POINT_GEOMETRY
    )


def likely_logs(project: QgsProject, active: QgsMapLayer | None) -> QgsVectorLayer | None:
    """The active points unless they are a result; else the uppermost imported logs, if any."""
    own = active if has_points(active) else None
    if own is not None and not _has_fields(own, _OF_RESULTS):
        return own
    points = filter(has_points, project.layerTreeRoot().layerOrder())
    return next((one for one in points if _has_fields(one, _OF_IMPORTS)), own)


def _has_fields(map_layer: QgsVectorLayer, names: set[str]) -> bool:
    return names <= set(map_layer.fields().names())
