"""The steps that modelboreholes, fit and simulate share: parameters, and writing the results."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
)

from ..core.errors import InputError
from ..core.progress import Progress
from ..project.latest_model import MODEL_FILTER
from ..project.open_files import staged_results
from ..project.result_files import Written, write_with_maps, write_without_maps
from ..project.result_group import Outcome, load_on_completion
from .base import Algorithm, ColouredAlgorithm, Parameters, log_notes
from .edits_input import earlier_edits, keep_edits
from .fit_options import read_fit_input
from .parameters import (
    add_grid_parameters,
    add_load_parameter,
    is_given,
    number,
    read_dem,
    read_grid,
    read_number,
)

if TYPE_CHECKING:
    from ..core.data.boreholes import Boreholes
    from ..core.data.edits import Edits
    from ..core.fitting.model import Model

#: The rasters that are declared outputs, by output name: their file and their label.
_RASTERS = {
    "THICKNESS": ("thickness_mean", "Mean thickness"),
    "DEPTH": ("depth_mean", "Mean depth to base"),
    "ELEVATION": ("elevation_mean", "Mean elevation of base"),
    "PRESENCE": ("presence", "Chance of being there"),
    "GROUND": ("ground", "Ground level"),
}


class Job(ColouredAlgorithm):
    """An algorithm whose results are a model, its report and perhaps its rasters."""

    outcome: Outcome | None = None  # what is to be loaded
    edits: Edits | None = None  # what is to lie beside the results
    could_suggest = False  # whether the fit was left to find its own units or layers

    def add_report_outputs(self) -> None:
        """Declare LOAD, REPORT and READINGS."""
        add_load_parameter(self)
        self.addOutput(QgsProcessingOutputHtml("REPORT", "StrataSeq report"))
        self.addOutput(QgsProcessingOutputVectorLayer("READINGS", "Readings of the logs"))

    def read_input(
        self,
        model_file: Path,
        parameters: Parameters,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> tuple[Boreholes, dict[str, Any]]:
        """As ``read_fit_input``, for a fit that is to be written to this file."""
        from ..formats.dem import fill_points
        from ..formats.model_file import load

        boreholes, options = read_fit_input(self, parameters, context, feedback)
        model = options["preset"], options["moves"], options.get("per_layer", True)
        self.could_suggest = model == ("site", "column", True) and not {"units", "parent"} & {
            *options
        }
        self.edits = edits = options.get("edits")
        if edits is None:
            edits = earlier_edits(model_file, boreholes, options, feedback)
        if edits:
            options["edits"] = fill_points(edits, boreholes, read_dem(self, parameters, context))
        if is_given(parameters, "START"):
            options["start"] = start = load(self.parameterAsFile(parameters, "START", context))
            if start.edits and edits is None:
                feedback.pushWarning(
                    "The model to start from has edits, which this fit does not take over. To "
                    "keep them, give their table as 'Table of edits'."
                )
        return boreholes, options

    def write_folder(
        self,
        model: Model,
        folder: Path,
        title: str,
        keywords: dict[str, Any],
        executor: Executor | None,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        progress: Progress,
    ) -> Outcome:
        """Write the whole results folder, or none of it."""
        with staged_results(folder, context) as scratch:
            written = write_with_maps(
                model, folder, scratch, keywords, executor, progress, self.colours
            )
            self._add_to(model, written, scratch, feedback)
        return replace(written.outcome, title=f"StrataSeq: {title}")

    def write_model(
        self,
        model: Model,
        path: Path,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        progress: Progress,
    ) -> Outcome:
        """Write the model file with its report and readings, or none of them."""
        with staged_results(path.parent, context) as scratch:
            written = write_without_maps(model, path, scratch, progress, self.colours)
            self._add_to(model, written, scratch, feedback)
        return written.outcome

    def _add_to(
        self, model: Model, written: Written, scratch: Path, feedback: QgsProcessingFeedback
    ) -> None:
        if self.edits is not None:
            keep_edits(self.edits, written.outcome.model, scratch, feedback)
        _log(written, feedback)
        if self.could_suggest and not model.units:
            feedback.pushInfo(
                f"The model has {len(model.parent)} numbered layers and no units. For a few named "
                "units instead, tick 'Or suggest the units from the logs' and run again."
            )

    def finish(
        self, parameters: Parameters, context: QgsProcessingContext, outcome: Outcome
    ) -> dict[str, Any]:
        """The outputs of a run that succeeded."""
        if self.parameterAsBoolean(parameters, "LOAD", context):
            numbered = self.parameterDefinition("LOAD_LAYERS") and self.parameterAsBoolean(
                parameters, "LOAD_LAYERS", context
            )
            self.outcome = replace(outcome, numbered=bool(numbered))
        paths = {"MODEL": outcome.model, "REPORT": outcome.report, "READINGS": outcome.readings}
        if outcome.rasters:
            paths |= {name: outcome.rasters[file][0] for name, (file, _) in _RASTERS.items()}
            paths |= {"OUTPUT": outcome.model.parent}
            paths |= {"VOLUMES": outcome.model.with_name("volumes.csv")}
        return {name: str(path) for name, path in paths.items()}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self.outcome is not None and context.project() is not None:
            load_on_completion(context, self.outcome)
        return {}


def add_start_parameter(algorithm: Algorithm) -> None:
    """Declare START, which ``Job.read_input`` reads."""
    label = "Earlier model to start from"
    algorithm.add(
        QgsProcessingParameterFile("START", label, optional=True, fileFilter=MODEL_FILTER),
        "After new boreholes or edits, the fit is quicker if it starts from an earlier model of "
        "the site. That model gives only the starting point, not its logs, column or edits.",
        advanced=True,
    )


def add_surface_parameters(algorithm: Algorithm) -> None:
    """Declare the grid, and how many realisations are made and kept."""
    add_grid_parameters(algorithm)
    algorithm.add(
        number("REALISATIONS", "Realisations", 100, least=1, whole=True),
        "How many possible grounds the volumes come from. Smooth maps sum up several times as "
        "many at each cell. Four times as many halve what is due to chance.",
    )
    algorithm.add(
        number("KEEP", "Realisations to keep as rasters", 3, whole=True),
        "They go into the 'realisations' folder. Each is one ground that fits every log.",
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterBoolean("MOST_LIKELY", "Simulate from the most likely draw", False),
        "As the paper does. It leaves out the doubt about the correlation and the parameters, so "
        "the maps look surer than they are.",
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterBoolean("SEPARATE_LAYERS", "One file per layer", False),
        "Single-band files, for programs that read only the first band of a raster.",
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterBoolean("SMOOTH", "Smooth maps", True),
        "Off, the maps sum up the realisations themselves, and are speckled by chance. Either way "
        "they pass through the logs.",
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterBoolean("LOAD_LAYERS", "Also load the numbered layers", False),
        "The beds inside the units, with five maps of each. Without units they are always loaded.",
        advanced=True,
    )


def add_folder_outputs(algorithm: Algorithm) -> None:
    """Declare OUTPUT, and the files in it that a Processing model can chain."""
    algorithm.add(
        QgsProcessingParameterFolderDestination("OUTPUT", "Results folder"),
        "Earlier results in it are replaced, but only once the run has succeeded.",
    )
    for name, (_, label) in _RASTERS.items():
        algorithm.addOutput(QgsProcessingOutputRasterLayer(name, label))
    algorithm.addOutput(QgsProcessingOutputFile("VOLUMES", "Volumes"))
    algorithm.addOutput(QgsProcessingOutputFile("MODEL", "Model file"))


def read_surface_parameters(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    boreholes: Boreholes,
    layers: int,
) -> dict[str, Any]:
    """The keywords of ``write_surfaces``, checked for a model of at least so many layers."""
    from ..formats.maps.surfaces import check_surfaces

    keywords = read_grid(algorithm, parameters, context, boreholes.crs)
    keywords["dem"] = read_dem(algorithm, parameters, context)
    for name in ("REALISATIONS", "KEEP"):
        keywords[name.lower()] = read_number(algorithm, parameters, name, context)
    check_surfaces(boreholes, layers=layers, **keywords)
    keywords["seed"] = read_number(algorithm, parameters, "SEED", context)
    for name in ("MOST_LIKELY", "SEPARATE_LAYERS", "SMOOTH"):
        keywords[name.lower()] = algorithm.parameterAsBoolean(parameters, name, context)
    return keywords


def fewest_layers(boreholes: Boreholes, options: dict[str, Any]) -> int:
    """How many layers a fit with these keywords will have at least: the beds of its longest log."""
    from ..core.data.selection import prepare

    if "parent" in options:
        return len(options["parent"])
    logs = prepare(boreholes, options.get("max_depth")).logs
    return max(len(list(groupby(interval.facies for interval in log))) for log in logs)


def read_destination(
    algorithm: Algorithm, parameters: Parameters, name: str, context: QgsProcessingContext
) -> Path:
    """The file or folder to write."""
    text = algorithm.parameterAsFileOutput(parameters, name, context)
    if not text.strip():
        raise InputError(f"Say where to write the results: {name} is empty.")
    return Path(text).expanduser().resolve()


def _log(written: Written, feedback: QgsProcessingFeedback) -> None:
    log_notes(feedback, written.notes)
    warnings, model_file = written.verdict.warnings(), written.outcome.model
    for line in written.verdict.lines():
        (feedback.pushWarning if line in warnings else feedback.pushInfo)(line)
    if Path(QgsProcessingUtils.tempFolder()).resolve() in model_file.parents:
        feedback.pushWarning(
            f"The results are in a temporary folder, which QGIS deletes when it closes. To keep "
            f"them, copy {model_file.parent} or run again into a folder of your own."
        )
