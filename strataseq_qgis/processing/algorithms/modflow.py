"""The ground as a MODFLOW 6 simulation."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMatrix,
)

from ...core.errors import InputError
from ...project import compat
from ...project.open_files import staged_results
from ..base import Algorithm, Parameters, log_notes, progress_of
from ..handover_input import add_ground_parameters, read_ground
from ..parameters import add_model_parameter, number, read_model, read_number
from ..runs import read_destination

_HEADINGS = ["Facies or unit", "Conductivity (m/s)"]


class ExportModflow(Algorithm):
    title = "Export to MODFLOW 6"
    summary = "Writes a groundwater model with a layer for each unit, and its conductivities."
    group_id = "handover"
    keywords = ("modflow", "groundwater", "flow", "conductivity", "permeability", "flopy")
    help_text = """
    Writes a steady, confined MODFLOW 6 simulation on a structured grid, with a layer for each unit.
    Where a unit pinches out, water passes through its cells. <b>You add the boundary
    conditions.</b>

    Give a <b>conductivity</b> in m/s for each facies (<i>clay</i>), unit (<i>Till</i>) or facies in
    a unit (<i>sand in Till</i>). The narrowest name counts, and a unit overrules its facies. Run
    with an empty table to be told which are needed. The beds in a cell are averaged arithmetically
    along them, and harmonically across them.

    The median surfaces are smooth, and a bed that may be there is spread thinly everywhere. To see
    what the doubt about the ground does to the flow, ask for several <b>realisations</b>.
    """

    def declare(self) -> None:
        add_model_parameter(self)
        self.add(
            QgsProcessingParameterMatrix(
                "CONDUCTIVITY", "Conductivities", 1, False, _HEADINGS, optional=True
            ),
            "Like clay and 1e-9. Two numbers with a space between are along and across the beds.",
        )
        self.add(
            number("REALISATIONS", "Realisations to write as well", 0, whole=True),
            "Each is a simulation in a folder of its own, on the same rows and columns.",
        )
        add_ground_parameters(self)
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the simulation"),
            "An earlier export into it is replaced, with any changes that you made to its files.",
        )
        self.addOutput(QgsProcessingOutputFile("SIMULATION", "The simulation's name file"))

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...formats.handover.modflow import write_modflow

        folder = read_destination(self, parameters, "OUTPUT", context)
        model, path = read_model(self, parameters, context)
        table = self.parameterAsMatrix(parameters, "CONDUCTIVITY", context)
        with staged_results(folder, context) as scratch:
            written = write_modflow(
                model,
                scratch,
                conductivity=_conductivities(table),
                realisations=read_number(self, parameters, "REALISATIONS", context),
                progress=progress_of(feedback),
                **read_ground(self, parameters, context, model, path),
            )
        log_notes(feedback, written.notes)
        return {"OUTPUT": str(folder), "SIMULATION": str(folder / "mfsim.nam")}


def _conductivities(table: Sequence[Any]) -> dict[str, Any]:
    """Numbers stay as they were typed, so that an error can quote them."""
    cells = ["" if cell is None else str(cell).strip() for cell in map(compat.plain, table)]
    given: dict[str, Any] = {}
    for name, text in zip_longest(cells[::2], cells[1::2], fillvalue=""):
        numbers = [number.rstrip(",;").replace(",", ".") for number in text.split()]
        value = numbers if numbers[1:] else "".join(numbers)
        if (name or text) and given.setdefault(name, value) != value:
            raise InputError(f"'{name}' has two conductivities. Remove one of its rows.")
    return given
