"""The outputs that 'Check borehole logs' and 'Import borehole logs' share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
)

from ..core.errors import InputError
from ..project import compat
from ..project.geometry import crs_of
from ..project.open_files import file_of
from .base import Algorithm, Parameters, log_notes
from .column_input import is_file
from .outputs import staged_outputs
from .parameters import is_given

if TYPE_CHECKING:
    from ..formats.logs.accounts import Listing
    from ..formats.logs.assembly import Assembly

_FATES = {"ROWS_USED": "used", "ROWS_MERGED": "merged", "ROWS_LEFT_OUT": "left out"}


def add_account_outputs(algorithm: Algorithm, *, by_default: bool) -> None:
    """Declare FINDINGS, DRAFT and the counts."""
    for name, label, tip in (
        ("FINDINGS", "Findings", "Every guess, and every place where a rule was applied."),
        ("DRAFT", "Draft mapping table", "Edit its facies field, then give it as Mapping table."),
    ):
        sink = QgsProcessingParameterFeatureSink(name, label, compat.TABLE, None, True, by_default)
        algorithm.add(sink, tip)
    algorithm.addOutput(QgsProcessingOutputNumber("BOREHOLES", "Boreholes read"))
    algorithm.addOutput(QgsProcessingOutputNumber("ROWS_READ", "Rows read"))
    for name, fate in _FATES.items():
        algorithm.addOutput(QgsProcessingOutputNumber(name, f"Rows {fate}"))


def log_assembly(feedback: QgsProcessingFeedback, assembly: Assembly) -> None:
    """Say what was read, then the notes."""
    from ..formats.logs.findings import some

    boreholes = assembly.boreholes
    facies = boreholes.facies
    summary = f"{len(boreholes):,} boreholes with {len(facies):,} facies: {some(facies, 12)}."
    log_notes(feedback, dict.fromkeys((summary, assembly.account, *boreholes.notes)))


def write_outputs(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    assembly: Assembly,
    points: Listing,
    tables: Mapping[str, Listing] | None = None,
) -> dict[str, Any]:
    """Write ``points`` to OUTPUT and the tables that were asked for, and return the outputs.

    ``tables``, by their outputs' names, join or replace FINDINGS and DRAFT.
    """
    from ..formats.logs.accounts import list_draft, list_findings

    listings = {
        "OUTPUT": points,
        "FINDINGS": list_findings(assembly),
        "DRAFT": list_draft(assembly),
        **(tables or {}),
    }
    _protect_inputs(algorithm, parameters, context, listings)
    outputs: dict[str, Any] = {}
    with staged_outputs(algorithm, parameters, context) as staged:
        for name, (headings, rows, xy) in listings.items():
            crs = crs_of(None if xy is None else assembly.boreholes.crs)
            outputs[name] = staged.sink(name, headings, rows, xy=xy, crs=crs)
    counts = assembly.counts
    outputs |= {"BOREHOLES": len(assembly.boreholes), "ROWS_READ": len(assembly.records)}
    return outputs | {name: counts[fate] for name, fate in _FATES.items()}


def further_files(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext
) -> list[str]:
    """Those of MORE_FILES, which only the import has."""
    if not (algorithm.parameterDefinition("MORE_FILES") and is_given(parameters, "MORE_FILES")):
        return []
    return list(filter(None, algorithm.parameterAsFileList(parameters, "MORE_FILES", context)))


def _protect_inputs(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    outputs: Iterable[str],
) -> None:
    """An output replaces the file of that name, be it the logs or an edited mapping."""
    further = further_files(algorithm, parameters, context)
    inputs: set[Path | None] = {Path(file.partition("|")[0]).resolve() for file in further}
    for name in ("INPUT", "INTERVALS", "MAPPING", "COLUMN"):
        if not is_given(parameters, name):
            continue
        takes_file = algorithm.parameterDefinition(name).type() == "file"
        if takes_file and is_file(file := algorithm.parameterAsFile(parameters, name, context)):
            inputs.add(Path(file).resolve())
        elif map_layer := algorithm.parameterAsVectorLayer(parameters, name, context):
            inputs.add(file_of(map_layer))
    for name in outputs:
        value: Any = parameters.get(name)
        target = value.sink.staticValue() if hasattr(value, "sink") else value
        if isinstance(target, str) and Path(target).resolve() in inputs:
            label = algorithm.parameterDefinition(name).description()
            raise InputError(
                f"'{label}' would replace {target}, which is an input. Give it another name."
            )
