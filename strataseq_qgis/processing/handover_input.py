"""What the two exports share: which ground is handed over, and within what."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
)

from ..core.errors import InputError
from ..project import compat
from ..project.geometry import polygons_of, to_model
from .base import Algorithm, Parameters
from .parameters import add_dem_parameter, is_given, number, read_dem, read_grid, read_number

if TYPE_CHECKING:
    from ..core.fitting.model import Model


def add_ground_parameters(algorithm: Algorithm) -> None:
    """Declare BOUNDARY, CELL_SIZE, REALISATION, DEM, EXTENT and SEED."""
    algorithm.add(
        QgsProcessingParameterFeatureSource(
            "BOUNDARY", "Boundary", [compat.POLYGON_LAYERS], optional=True
        ),
        "Polygons in any CRS, which are taken together. Left empty, the area is that of the "
        "boreholes and a margin around them.",
    )
    algorithm.add(
        number("CELL_SIZE", "Cell size in metres"),
        "Left empty, it is chosen so that the files stay light. Always metres, never degrees.",
    )
    algorithm.add(
        number("REALISATION", "Realisation in place of the median surfaces", least=1, whole=True),
        "One possible ground, as numbered in the sections. Left empty, the median surfaces.",
    )
    add_dem_parameter(
        algorithm, "Left empty, the ground is that of the rasters beside the model file."
    )
    algorithm.add(
        QgsProcessingParameterExtent("EXTENT", "Area to export", optional=True),
        "With a boundary too, what lies in both is exported.",
        advanced=True,
    )
    algorithm.add(
        number("SEED", "Random seed", whole=True),
        "Left empty, it is that of the rasters beside the model file, so the grounds are the same.",
        advanced=True,
    )


def read_ground(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    model: Model,
    path: Path,
) -> dict[str, Any]:
    """Keywords for ``write_meshes`` or ``write_modflow``, for a model from the file ``path``."""
    from ..formats.results import read_run

    run, seed = read_run(path, model), read_number(algorithm, parameters, "SEED", context)
    return {
        **read_grid(algorithm, parameters, context, model.boreholes.crs),
        "boundary": _boundary(algorithm, parameters, context, model.boreholes.crs),
        "realisation": read_number(algorithm, parameters, "REALISATION", context),
        "dem": read_dem(algorithm, parameters, context) or run.ground,
        "seed": run.seed if seed is None else seed,
        "most_likely": run.most_likely,
    }


def _boundary(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext, crs: str | None
) -> str | None:
    if not is_given(parameters, "BOUNDARY"):
        return None
    source = algorithm.parameterAsSource(parameters, "BOUNDARY", context)
    if source is None:
        raise InputError("BOUNDARY cannot be opened. Pick a layer of polygons.")
    transform = to_model(source.sourceCrs(), crs, context.transformContext())
    parts = [
        QgsGeometry.fromPolygonXY([[QgsPointXY(*corner) for corner in ring] for ring in rings])
        for feature in source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY)
        for rings in polygons_of(feature.geometry(), transform, "The boundary")
    ]
    if not parts:
        raise InputError(f"{source.sourceName()} has no polygons. Draw one, or select one.")
    return QgsGeometry.unaryUnion(parts).asWkt()
