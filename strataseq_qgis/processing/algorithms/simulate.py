"""The second half of the main job: a model file in, the results folder out."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from .. import runs
from ..base import Parameters, progress_of
from ..parameters import (
    add_dem_parameter,
    add_model_parameter,
    add_scheduler_parameter,
    add_seed_parameter,
    open_executor,
    read_model,
)


class Simulate(runs.Job):
    title = "Make maps from a model"
    summary = "Simulates the ground from a model file and maps it, without fitting again."
    group_id = "model"
    keywords = ("simulate", "realisation", "isopach", "thickness", "raster", "volume")
    help_text = """
    The second half of <i>Model boreholes</i>. It draws many possible grounds (realisations) from a
    model file and maps the thickness, depth, elevation and chance of being there of each unit and
    layer. Units come as contour plans.

    Use it for another area, a finer grid, a DEM or more realisations, without waiting for the fit
    again. Volumes are those within the area that is mapped.

    Every realisation passes through every log. Between boreholes they differ, and that spread is
    the uncertainty: see the sd, p10 and p90 rasters in the folder.

    The folder also gets a copy of the model file and its report.
    """

    def declare(self) -> None:
        add_model_parameter(self)
        add_dem_parameter(self)
        runs.add_surface_parameters(self)
        add_seed_parameter(self)
        add_scheduler_parameter(self)
        self.add_report_outputs()
        runs.add_folder_outputs(self)

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        progress = progress_of(feedback)
        folder = runs.read_destination(self, parameters, "OUTPUT", context)
        model, path = read_model(self, parameters, context)
        layers = len(model.parent)
        surfaces = runs.read_surface_parameters(self, parameters, context, model.boreholes, layers)
        title = path.parent.name if path.stem == "model" else path.stem
        with open_executor(self, parameters, context, feedback) as executor:
            outcome = self.write_folder(
                model, folder, title, surfaces, executor, context, feedback, progress
            )
        return self.finish(parameters, context, outcome)
