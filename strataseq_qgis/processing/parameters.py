"""Parameters that several algorithms have, each declared and read in one place."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProject,
)

from ..core.errors import InputError
from ..project import compat
from ..project.geometry import crs_of
from ..project.latest_model import MODEL_FILTER, latest_model
from .base import Algorithm, Parameters, on_main_thread, progress_of

if TYPE_CHECKING:
    from ..core.fitting.model import Model
    from ..formats.dem import Placed

DEFAULT_SEED = 1
_TARGET_FORMS = (
    "A unit (Alluvium), a facies (peat), a facies in a unit (sand in Alluvium), or several of "
    "these together (Made ground + peat)."
)
_DEM_USE = "It is bent to pass through the collars. Without it the collars are interpolated."


def number(
    name: str, label: str, default: float | None = None, *, least: float = 0, whole: bool = False
) -> QgsProcessingParameterNumber:
    """A number parameter. One without a default is optional."""
    kind = compat.INTEGER if whole else compat.DOUBLE
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, least)
    if not whole:
        parameter.setMetadata({"widget_wrapper": {"decimals": 3}})
    return parameter


def give_widget(parameter: QgsProcessingParameterDefinition, factory: str) -> None:
    """Name a class under ``gui``, which QGIS imports only when it makes a dialog."""
    package = __name__.rsplit(".", 2)[0]
    parameter.setMetadata({"widget_wrapper": {"class": f"{package}.gui.{factory}"}})


def is_given(parameters: Parameters, name: str) -> bool:
    """Whether the user set an optional parameter."""
    value = compat.plain(parameters.get(name))
    return value is not None and not (isinstance(value, str) and not value.strip())


def read_number(
    algorithm: Algorithm, parameters: Parameters, name: str, context: QgsProcessingContext
) -> Any:
    """An int or a float, as declared; None for an optional one that was left empty."""
    definition = algorithm.parameterDefinition(name)
    if not is_given(parameters, name):
        return compat.plain(definition.defaultValue())
    if definition.dataType() == compat.INTEGER:
        return algorithm.parameterAsInt(parameters, name, context)
    return algorithm.parameterAsDouble(parameters, name, context)


def add_model_parameter(algorithm: Algorithm) -> None:
    """Declare MODEL. Its dialog starts on the project's latest model."""
    parameter = QgsProcessingParameterFile("MODEL", "Model file", fileFilter=MODEL_FILTER)
    latest = latest_model(QgsProject.instance()) if on_main_thread() else None
    if latest:
        parameter.setGuiDefaultValueOverride(str(latest))
    algorithm.add(parameter, "The .strataseq file that 'Model boreholes' or 'Fit a model' wrote.")


def read_model(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext
) -> tuple[Model, Path]:
    """The model in MODEL, and its file."""
    from ..formats.model_file import load

    path = Path(algorithm.parameterAsFile(parameters, "MODEL", context))
    return load(path), path


def add_target_parameter(algorithm: Algorithm, *, several: bool = False) -> None:
    """Declare TARGET. Its dialog lists the units and facies of MODEL."""
    label = "Units or facies" if several else "Unit or facies"
    parameter = QgsProcessingParameterString("TARGET", label, optional=several)
    give_widget(parameter, "target_widget.TargetWidgetFactory")
    more = " Part separate targets by semicolons. Left empty, every unit is one." * several
    algorithm.add(parameter, _TARGET_FORMS + more)


def add_seed_parameter(algorithm: Algorithm) -> None:
    """Declare SEED, to be read with ``read_number``."""
    algorithm.add(
        number("SEED", "Random seed", DEFAULT_SEED, whole=True),
        "The same input and seed give the same result. Change it to see what is due to chance.",
    )


def add_load_parameter(algorithm: Algorithm) -> None:
    """Declare LOAD."""
    algorithm.add(
        QgsProcessingParameterBoolean("LOAD", "Load the results into the project", True),
        "They replace those of an earlier run into the same place.",
        advanced=True,
    )


def add_dem_parameter(algorithm: Algorithm, use: str = _DEM_USE) -> None:
    """Declare DEM."""
    algorithm.add(
        QgsProcessingParameterRasterLayer("DEM", "Ground surface (DEM)", optional=True),
        f"Ground levels in metres, in any CRS. {use}",
    )


def read_dem(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    name: str = "DEM",
    kind: str = "DEM",
) -> str | Placed | None:
    """What GDAL is to open for a raster of levels, if one is given."""
    from ..formats.dem import Placed

    if not is_given(parameters, name):
        return None
    map_layer = algorithm.parameterAsRasterLayer(parameters, name, context)
    if map_layer is None:
        raise InputError(f"The {kind} {parameters[name]} cannot be opened. Pick a raster file.")
    if map_layer.providerType() != "gdal":
        raise InputError(
            f"The {kind} '{map_layer.name()}' is not a raster file. Save the part that covers the "
            "site as a GeoTIFF (Export > Save As, raw data) and pick that."
        )
    if map_layer.crs().isValid() and map_layer.crs() != map_layer.dataProvider().crs():
        return Placed(map_layer.source(), compat.full_wkt(map_layer.crs()))
    return map_layer.source()


def add_grid_parameters(algorithm: Algorithm) -> None:
    """Declare EXTENT and CELL_SIZE."""
    algorithm.add(
        QgsProcessingParameterExtent("EXTENT", "Area to map", optional=True),
        "Left empty, the rasters cover the boreholes and a margin around them.",
    )
    algorithm.add(
        number("CELL_SIZE", "Cell size in metres"),
        "Left empty, it is chosen from the size of the area. Always metres, never degrees.",
    )


def read_grid(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext, crs: str | None
) -> dict[str, Any]:
    """The keywords ``extent`` (xmin, ymin, xmax, ymax in ``crs``) and ``cell_size``."""
    extent = None
    if is_given(parameters, "EXTENT"):
        box = algorithm.parameterAsExtent(parameters, "EXTENT", context, crs_of(crs))
        extent = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
    return {"extent": extent, "cell_size": read_number(algorithm, parameters, "CELL_SIZE", context)}


def add_scheduler_parameter(algorithm: Algorithm) -> None:
    """Declare SCHEDULER."""
    algorithm.add(
        QgsProcessingParameterString("SCHEDULER", "Dask scheduler address", optional=True),
        "Left empty, the work is done on this computer. Give an address like tcp://host:8786 to "
        "send it to a Dask cluster whose workers have StrataSeq installed.",
        advanced=True,
    )


def open_executor(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> AbstractContextManager[Executor | None]:
    """A context manager that gives the executor of SCHEDULER, or None if it is empty."""
    from ..core.parallel import connect

    address = algorithm.parameterAsString(parameters, "SCHEDULER", context).strip()
    waiting = partial(progress_of(feedback), 0.01, "Calling the Dask scheduler")
    return connect(address, waiting) if address else nullcontext()
