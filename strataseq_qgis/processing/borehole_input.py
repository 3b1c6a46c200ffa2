"""Boreholes and outcrops from map layers, by the rules of ``read_boreholes``."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureSource,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ..core.data.boreholes import Boreholes, Outcrops
from ..core.errors import InputError
from ..core.progress import part
from ..project import compat
from ..project.geometry import crs_of
from .base import Algorithm, Parameters, log_notes, progress_of
from .log_options import FIELDS, GUESSED, add_log_options, open_rows, read_log_options, source_of
from .parameters import is_given

if TYPE_CHECKING:
    from ..formats.logs.assembly import Assembly

_INTERVAL_ROLES = ("borehole", "top", "bottom", "facies", "unit")
_SHARE_OF_BAR = 0.01


def add_borehole_parameters(algorithm: Algorithm) -> None:
    """Declare INPUT, INTERVALS, their field pickers and the reader's options."""
    algorithm.add(
        QgsProcessingParameterFeatureSource("INPUT", "Boreholes", [compat.POINTS]),
        "A point for each logged interval, or for each collar if the intervals are in a table. "
        "'Import borehole logs' makes such a layer from AGS, spreadsheets and CSV.",
    )
    for role, (name, label, tip) in FIELDS.items():
        picker = QgsProcessingParameterField(name, f"{label} field", None, "INPUT", optional=True)
        algorithm.add(picker, f"{tip} {GUESSED}", advanced=role != "facies")
    algorithm.add(
        QgsProcessingParameterFeatureSource(
            "INTERVALS", "Intervals table, if the points are collars", [compat.TABLE], optional=True
        ),
        "A row for each interval, joined to the collars by the borehole's name.",
    )
    for role in _INTERVAL_ROLES:
        name, label, tip = FIELDS[role]
        picker = QgsProcessingParameterField(
            f"INTERVAL_{name}", f"{label} field of the intervals", None, "INTERVALS", optional=True
        )
        algorithm.add(picker, f"{tip} {GUESSED}", advanced=role != "facies")
    add_log_options(algorithm, group=False)


def read_borehole_parameters(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> Boreholes:
    """The boreholes of INPUT and INTERVALS, to be modelled. The caller logs their notes."""
    return read_logs(algorithm, parameters, context, feedback, to_model=True).boreholes


def read_logs(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
    *,
    to_model: bool = False,
) -> Assembly:
    """The boreholes of INPUT and INTERVALS, with the account of every row.

    ``to_model`` refuses a long table as soon as it proves to be past the limits of a model.
    """
    from ..formats.logs.assembly import assemble
    from ..formats.logs.early_refusal import refuse_early
    from ..formats.logs.findings import Journal
    from ..formats.logs.table import Source
    from .map_tables import MapRows

    def text(name: str) -> str:
        return algorithm.parameterAsString(parameters, name, context)

    progress = part(progress_of(feedback), 0, _SHARE_OF_BAR)
    journal = Journal()
    picked = {role: text(name) for role, (name, _, _) in FIELDS.items()}
    points, rows = MapRows(source_of(algorithm, parameters, "INPUT", context), progress), None
    if is_given(parameters, "INTERVALS"):
        rows = open_rows(algorithm, parameters, "INTERVALS", context, journal, progress)
        for role in _INTERVAL_ROLES:
            if name := text(f"INTERVAL_{FIELDS[role][0]}"):
                picked["interval_borehole" if role == "borehole" else role] = name
    options = read_log_options(algorithm, parameters, context, picked, journal)
    if to_model:
        refuse_early(rows or points, points if rows else None, options)
    collars = points.read()
    source = Source(rows.read() if rows else collars, collars)
    return assemble([source], options, journal, progress)


def read_outcrops(
    source: QgsFeatureSource, field: str, boreholes: Boreholes, context: QgsProcessingContext
) -> Outcrops:
    """A point layer's facies, in the boreholes' CRS and spelling. An empty field is guessed."""
    from ..formats.logs.findings import Journal
    from ..formats.logs.outcrops import outcrops_in
    from .map_tables import MapRows

    table, target = MapRows(source).read(), crs_of(boreholes.crs)
    if table.crs and target.isValid():
        transform = QgsCoordinateTransform(source.sourceCrs(), target, context.transformContext())
        points = table.points or []
        for row, point in enumerate(points):
            try:
                if point:
                    moved = transform.transform(point[0], point[1])
                    points[row] = moved.x(), moved.y(), point[2]
            except QgsCsException:
                raise InputError(
                    f"{table.name}, row {table.numbers[row]}: the point cannot be brought to the "
                    "CRS of the boreholes. Check the layer's CRS."
                ) from None
    elif table.crs and source.sourceCrs().isGeographic():
        raise InputError(
            f"{table.name} is in degrees, and the boreholes have no CRS to bring it to. Set the "
            "CRS of the borehole layer."
        )
    journal = Journal()
    outcrops = outcrops_in(table, field, boreholes.facies, journal)
    if context.feedback():
        log_notes(context.feedback(), journal.notes())
    return outcrops
