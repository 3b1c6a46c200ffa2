"""The first half of the main job: logs in, a model file and its report out."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
)

from ...core.errors import InputError
from ...core.progress import part
from ...project.latest_model import MODEL_FILTER
from .. import runs
from ..base import Parameters, progress_of
from ..borehole_input import add_borehole_parameters
from ..fit_options import DEM_USE, add_fit_parameters
from ..kept_fit import fitted
from ..parameters import (
    add_dem_parameter,
    add_scheduler_parameter,
    add_seed_parameter,
    open_executor,
)

_FIT_SHARE = 0.9  # of the progress bar


class Fit(runs.Job):
    title = "Fit a model"
    summary = "Correlates borehole logs and saves the model, without making maps."
    group_id = "model"
    keywords = ("correlate", "mcmc", "report")
    help_text = """
    The first half of <i>Model boreholes</i>, and the slow one. It finds the units, or an order of
    layers, in all the logs, weighs the ways of correlating them, and saves the result as a model
    file.

    Fit once, then make maps of any area and cell size with <i>Make maps from a model</i>, or draw
    sections and virtual boreholes straight from the file.

    A report is written beside the model file. <b>Read it first:</b> it says whether the run can be
    trusted. A table of readings says which unit and layer each logged bed is likely to be.

    A DEM serves here only to give a ground level to collars and outcrops that have none.

    If a long fit is cancelled, run it again with the same input and file name: it goes on from
    where it stopped.
    """

    def declare(self) -> None:
        add_borehole_parameters(self)
        add_dem_parameter(self, DEM_USE)
        add_fit_parameters(self)
        runs.add_start_parameter(self)
        add_seed_parameter(self)
        add_scheduler_parameter(self)
        self.add_report_outputs()
        self.add(
            QgsProcessingParameterFileDestination("MODEL", "Model file", MODEL_FILTER),
            "The report and the readings are written beside it.",
        )

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        progress = progress_of(feedback)
        path = runs.read_destination(self, parameters, "MODEL", context)
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file name, such as site.strataseq.")
        boreholes, options = self.read_input(path, parameters, context, feedback)
        with open_executor(self, parameters, context, feedback) as executor:
            options["executor"] = executor
            first = part(progress, 0.01, _FIT_SHARE)
            with fitted(boreholes, options, path, feedback, first) as model:
                rest = part(progress, _FIT_SHARE, 1)
                outcome = self.write_model(model, path, context, feedback, rest)
        if path.name == "model.strataseq" and path.with_name("volumes.csv").exists():
            feedback.pushWarning(
                f"The rasters in {path.parent} are those of the earlier model. Run 'Make maps from "
                "a model' into that folder to renew them."
            )
        return self.finish(parameters, context, outcome)
