"""The main job in one dialog: logs in, styled rasters and a report out."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterDefinition

from ...core.progress import part
from .. import runs
from ..base import Parameters, progress_of
from ..borehole_input import add_borehole_parameters
from ..fit_options import add_fit_parameters
from ..kept_fit import fitted
from ..parameters import (
    add_dem_parameter,
    add_scheduler_parameter,
    add_seed_parameter,
    open_executor,
)

_FIT_SHARE = 0.7  # of the progress bar
#: What most users need. All else is under Advanced.
_PLAIN: tuple[str, ...] = ("INPUT", "INTERVALS", "DEM", "COLUMN", "SUGGEST", "MAX_DEPTH")
_PLAIN += ("EXTENT", "CELL_SIZE", "OUTPUT")


class ModelBoreholes(runs.Job):
    title = "Model boreholes"
    summary = "Maps the units or layers of the ground from borehole logs, with their uncertainty."
    keywords = (
        *("isopach", "thickness", "surface", "pinch-out", "ground model", "interpolate"),
        *("units", "formation", "rockhead"),
    )
    help_text = """
    Turns borehole logs into maps of every unit: how thick it is, how deep its base lies, and how
    likely it is to be there at all. Units keep their order, may pinch out, and pass through
    every log.

    <b>Pick the boreholes and press Run.</b> All else may be left as it is. Give either one point
    per logged interval, or collars and a table of intervals. Fields are guessed, and the log says
    how; correct them under Advanced. For an AGS file or a spreadsheet, run <i>Import borehole
    logs</i> first.

    <b>Units.</b> If some of the logs name units or formations, the model takes those, and finds
    them in the other logs. If none do, have units suggested, or press <i>Edit…</i> to make your
    own; or else you get numbered layers of one facies each.

    <b>What happens.</b> StrataSeq weighs the ways of correlating the logs, and draws many possible
    grounds. The maps sum these up. A few dozen boreholes take a minute or two.

    <b>What you get.</b> A group in the Layers panel: tick a map to see it. A thickness map is
    blank where the unit has probably pinched out. The folder also holds percentiles, volumes and
    the model file, from which sections are drawn. <b>Name a results folder</b> if you mean to keep
    them: a cancelled fit then also goes on from where it stopped.

    <b>Read the report</b> before you use the maps. It says whether the run can be trusted, which
    stretches of log are in doubt and what was left out.

    <b>It suits</b> layered ground with a handful of facies. It does not model faults, folds that
    repeat the sequence, or intrusions.
    """

    def add(
        self, parameter: QgsProcessingParameterDefinition, tip: str = "", *, advanced: bool = False
    ) -> None:
        super().add(parameter, tip, advanced=advanced or parameter.name() not in _PLAIN)

    def declare(self) -> None:
        add_borehole_parameters(self)
        add_dem_parameter(self)
        add_fit_parameters(self)
        runs.add_start_parameter(self)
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
        model_file = folder / "model.strataseq"
        boreholes, options = self.read_input(model_file, parameters, context, feedback)
        layers = runs.fewest_layers(boreholes, options)
        surfaces = runs.read_surface_parameters(self, parameters, context, boreholes, layers)
        source = self.parameterAsSource(parameters, "INPUT", context)
        with open_executor(self, parameters, context, feedback) as executor:
            options["executor"] = executor
            first, second = part(progress, 0.01, _FIT_SHARE), part(progress, _FIT_SHARE, 1)
            with fitted(boreholes, options, model_file, feedback, first) as model:
                title = source.sourceName() or folder.name
                outcome = self.write_folder(
                    model, folder, title, surfaces, executor, context, feedback, second
                )
        return self.finish(parameters, context, outcome)
