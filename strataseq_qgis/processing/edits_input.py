"""EDITS: the table of the geologist's corrections, and its copy beside the results."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProcessingParameterFile

from ..core.errors import InputError
from .base import Algorithm, Parameters
from .parameters import is_given

if TYPE_CHECKING:
    from ..core.data.boreholes import Boreholes
    from ..core.data.edits import Edits

_FILTER = "Tables of edits (*.csv *.txt *.xlsx *.ods);;All files (*)"


def add_edits_parameter(algorithm: Algorithm) -> None:
    """Declare EDITS."""
    algorithm.add(
        QgsProcessingParameterFile("EDITS", "Table of edits", optional=True, fileFilter=_FILTER),
        "Stretches of log that you have given to a unit, under the headings borehole, top, bottom "
        "and unit. They overrule the logs' codes. The section dock keeps such a table beside the "
        "results, and a run into the same place takes that one if this is left empty.",
        advanced=True,
    )


def read_edits_parameter(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext
) -> Edits | None:
    """The edits that were given, if any."""
    from ..formats.edits_table import read_edits

    if not is_given(parameters, "EDITS"):
        return None
    return read_edits(algorithm.parameterAsFile(parameters, "EDITS", context))


def earlier_edits(
    model_file: Path, boreholes: Boreholes, options: dict[str, Any], feedback: QgsProcessingFeedback
) -> Edits | None:
    """Those of the model that a run is to replace, if a fit with these keywords has units."""
    from ..core.checking.preview import survey_for
    from ..formats.edits_table import edits_beside, read_edits

    if not (model_file.is_file() and (table := edits_beside(model_file)).is_file()):
        return None
    if not survey_for(boreholes, options).column:
        feedback.pushWarning(f"The edits in {table} are not used, since this model has no units.")
        return None
    without = "To fit without them, rename that file or choose another place for the results."
    try:
        if edits := read_edits(table):
            survey_for(boreholes, {**options, "edits": edits})
            feedback.pushWarning(f"The earlier edits in {table} go on applying. {without}")
    except InputError as error:
        raise InputError(
            f"The earlier edits in {table} cannot be used. {error} {without}"
        ) from None
    return edits


def keep_edits(
    edits: Edits, model_file: Path, scratch: Path, feedback: QgsProcessingFeedback
) -> None:
    """Stage the table that is to lie beside the model file. Another that lies there is kept."""
    from ..formats.edits_table import edits_beside, read_edits, set_aside, write_edits

    if (table := edits_beside(model_file)).is_file():
        with suppress(InputError):
            if read_edits(table) == edits:
                return
        name = set_aside(table, scratch)
        feedback.pushWarning(f"The other edits that lay in {table} are kept as {name}.")
    write_edits(scratch / table.name, edits)
