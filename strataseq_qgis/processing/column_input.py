"""COLUMN: the units from the top down, as a file, a table of the project or typed names."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFile,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorLayer,
)

from ..core.data.column import Unit
from ..core.errors import InputError
from ..project.open_files import file_of
from .base import Algorithm, Parameters
from .parameters import give_widget, is_given

_FORMS = (
    "Type the names of the units from the top down, like 'Made ground, Alluvium, Till', or give "
    "the path of a column table, or the name of one in the project."
)
# QGIS refuses text that matches no filter, and its own default, *.*, asks for a dot.
_FILTER = "Column tables (*.csv *.txt *.xlsx *.ods);;All files (*)"
# By name, so that no widget is imported where there is no dialog.
_PATH = re.compile(r"^([/\\~]|\.\.?[/\\]|[A-Za-z]:[/\\])|\.(csv|tsv|txt|xlsx?|ods|gpkg)$", re.I)


def add_column_parameter(algorithm: Algorithm) -> None:
    """Declare COLUMN and SUGGEST. Only a file's widget can be both typed in and browsed."""
    label = "Units, top down: names or a table"
    parameter = QgsProcessingParameterFile("COLUMN", label, optional=True, fileFilter=_FILTER)
    give_widget(parameter, "column.wrapper.ColumnWidgetFactory")
    algorithm.add(
        parameter,
        "Left empty, the column comes from the units in the logs, if they have any. Otherwise "
        "type it, like 'Made ground, Alluvium, Till', or give a file or the name of a table in "
        "the project. A table has the heading 'unit', and may add 'codes', 'facies' and 'colour'.",
    )
    algorithm.add(
        QgsProcessingParameterBoolean("SUGGEST", "Or suggest the units from the logs", False),
        "Finds a few units in the order of the beds and in their descriptions, and names them "
        "plainly, like 'Soft clay and peat'. Unit codes in the logs are then not used. It has no "
        "effect once you give the units.",
    )


def read_units(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> tuple[Unit, ...] | str | None:
    """The keyword ``units`` of ``fit``, from COLUMN and SUGGEST."""
    from ..core.units.choice import SUGGEST, asks_suggestion

    column = read_column_parameter(algorithm, parameters, context)
    ticked = algorithm.parameterAsBoolean(parameters, "SUGGEST", context)
    if column and ticked:
        feedback.pushInfo("No units are suggested, since you gave them.")
    return column or (SUGGEST if ticked or asks_suggestion(parameters.get("COLUMN")) else None)


def read_column_parameter(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext
) -> tuple[Unit, ...] | None:
    """The column that was given, if any."""
    from ..core.units.choice import as_units, asks_suggestion

    value = parameters.get("COLUMN")
    if isinstance(value, QgsProperty):
        value = algorithm.parameterAsString(parameters, "COLUMN", context)
    if not is_given({"COLUMN": value}, "COLUMN") or value in ([], ()) or asks_suggestion(value):
        return None
    if isinstance(value, (list, tuple)):
        return as_units(value)
    if isinstance(value, (str, os.PathLike)):
        return _from_text(os.fspath(value).strip(), context)
    return _from_table(value, context)


def is_file(text: str) -> bool:
    """Whether a text names a file. A typed column may be too long even to ask."""
    with suppress(OSError):
        return Path(text).is_file()
    return False


def _from_text(text: str, context: QgsProcessingContext) -> tuple[Unit, ...]:
    from ..core.units.choice import as_units
    from ..formats.column_table import read_column

    file = text.partition("|")[0]
    if not is_file(file):
        map_layer = QgsProcessingUtils.mapLayerFromString(text, context, False)
        if map_layer is not None:
            return _from_table(map_layer, context)
    if is_file(file) or _PATH.search(file):
        return read_column(text)
    # Where another mark parts the names, a comma may be part of one.
    parts = re.split(r"[;\n>|]" if re.search(r"[;\n>|]", text) else ",", text)
    names = [name for part in parts if (name := part.strip(" \t\r'\"[]"))]
    if len(names) < 2:
        raise InputError(
            f"The column '{text}' is no file, no table of the project and no list. {_FORMS}"
        )
    return as_units(names)


def _from_table(value: Any, context: QgsProcessingContext) -> tuple[Unit, ...]:
    from ..formats.column_table import column_from_lines, read_column
    from ..formats.logs.sources.files import is_text
    from .map_tables import MapRows

    if isinstance(value, dict):
        raise InputError(f"The column cannot be a dict, since QGIS would sort its units. {_FORMS}")
    file = file_of(value) if isinstance(value, QgsVectorLayer) else None
    text_file = file if file and is_text(file) else None
    if text_file and not (value.isModified() or value.subsetString()):
        return read_column(text_file)  # QGIS may have split a list of names at their spaces
    source = QgsProcessingUtils.variantToSource(value, context)
    if source is None:
        raise InputError(f"The column is not a table. {_FORMS}")
    table = MapRows(source).read()
    headings = list(table.header)
    if all(re.fullmatch(r"field_?\d+", heading, re.I) for heading in headings):
        headings = []  # QGIS made them up
    elif len(headings) == 1 and not text_file:
        headings = ["unit"]  # in a text file, it may be the first name of a list
    return column_from_lines(table.name, [(0, headings), *zip(table.numbers, table.rows)])
