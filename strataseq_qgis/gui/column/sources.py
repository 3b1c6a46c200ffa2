"""Where the editor's logs come from. Each function is a job for the background."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingContext, QgsProcessingFeedback

from ...core.data.column import Unit
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.units.choice import asks_suggestion
from ...formats.model_file import load
from ...formats.reading import read_boreholes
from ...processing.base import Algorithm, Parameters
from ...processing.borehole_input import read_borehole_parameters
from ...processing.column_input import is_file, read_column_parameter
from ...processing.fit_options import read_outcrop_parameters
from ...processing.parameters import read_number
from .draft import Draft
from .tally import Tally, tally_logs


class Opening(NamedTuple):
    """The logs, and any column that came with them."""

    tally: Tally
    column: Sequence[Unit] = ()
    path: Path | None = None  # the table that holds the column
    trouble: str = ""  # why a column that was given could not be read
    suggest: bool = False  # whether a suggested column was asked for


def from_file(path: Path, _progress: Progress) -> Opening:
    """A model, or logs as 'Import borehole logs' reads them."""
    if path.suffix.lower() != ".strataseq":
        return Opening(tally_logs(read_boreholes(path, group=None)))
    model = load(path)
    return Opening(tally_logs(model.boreholes, model.max_depth, model.outcrops), model.column)


def from_parameters(
    algorithm: Algorithm, parameters: Parameters, settings: QgsProcessingContext, progress: Progress
) -> Opening:
    """What the algorithm would read, were it run now."""
    context: Any = QgsProcessingContext()  # map layers that it opens belong to this thread
    context.copyThreadSafeSettings(settings)
    boreholes = read_borehole_parameters(algorithm, parameters, context, _Feedback(progress))
    tally = tally_logs(
        boreholes,
        read_number(algorithm, parameters, "MAX_DEPTH", context),
        read_outcrop_parameters(algorithm, parameters, context, boreholes),
    )
    try:
        column = read_column_parameter(algorithm, parameters, context) or ()
        Draft.of(tally, column)
    except InputError as error:
        return Opening(tally, trouble=f"The column that was given is set aside. {error}")
    text = str(parameters.get("COLUMN") or "").strip()
    if not column:
        ticked = algorithm.parameterAsBoolean(parameters, "SUGGEST", context)
        return Opening(tally, suggest=ticked or asks_suggestion(text))
    return Opening(tally, column, Path(text) if is_file(text) else None)


class _Feedback(QgsProcessingFeedback):
    """Lets a progress callback cancel the reader."""

    def __init__(self, progress: Progress) -> None:
        super().__init__()
        self._progress = progress

    def isCanceled(self) -> bool:
        self._progress(0, "")
        return False
