"""The reader's options as Processing parameters, the same for map layers and for files."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
)

from ..core.errors import InputError
from ..core.progress import Progress, silent
from ..project import compat
from .base import Algorithm, Parameters
from .parameters import is_given, number, read_number

if TYPE_CHECKING:
    from ..formats.logs.findings import Journal
    from ..formats.logs.options import Options
    from ..formats.logs.table import Rows

#: For each role: its parameter's name, its label, and what it holds.
FIELDS = {
    "borehole": ("ID_FIELD", "Borehole name", "The name of the borehole."),
    "ground": ("GROUND_FIELD", "Ground level", "The elevation of the collar."),
    "top": ("TOP_FIELD", "Top", "The top of the interval."),
    "bottom": ("BOTTOM_FIELD", "Bottom", "The bottom of the interval, or its thickness."),
    "facies": ("FACIES_FIELD", "Facies", "The lithology, legend code or description."),
    "unit": ("UNIT_FIELD", "Geological unit", "The unit or formation, where it was logged."),
}
GUESSED = "Left empty, it is guessed from the headings, and the log says which was taken."

# Scripts give a position, so new choices go last.
_GROUP = {"No": False, "Only legend codes, descriptions or too many facies": None, "Yes": True}
_FORMS = {
    "As their headings and values show": None,
    "Elevations": {"top": "top_elevation", "bottom": "bottom_elevation"},
    "A thickness, in place of the bottom": {"bottom": "thickness"},
}
LENGTH_CHOICES = {
    "As stated in the data, else metres": None,
    "Metres": "m",
    "Feet": "ft",
    "Centimetres": "cm",
    "US survey feet": "usft",
}


def add_choice(
    algorithm: Algorithm, name: str, label: str, choices: dict[str, Any], tip: str
) -> None:
    """Declare an advanced choice whose default is the first."""
    parameter = QgsProcessingParameterEnum(name, label, list(choices), defaultValue=0)
    algorithm.add(parameter, tip, advanced=True)


def read_choice(
    algorithm: Algorithm,
    parameters: Parameters,
    name: str,
    context: QgsProcessingContext,
    choices: dict[str, Any],
) -> Any:
    return list(choices.values())[algorithm.parameterAsEnum(parameters, name, context)]


def add_log_options(algorithm: Algorithm, *, group: bool | None) -> None:
    """Declare all but the sources and the fields. ``group`` is the default of GROUP."""
    algorithm.add(
        QgsProcessingParameterFeatureSource(
            "MAPPING", "Mapping table", [compat.TABLE], optional=True
        ),
        "Groups what is logged into facies: codes or descriptions in the first column, facies in "
        "the second. 'Check borehole logs' writes a draft to edit.",
    )
    default = list(_GROUP.values()).index(group)
    algorithm.add(
        QgsProcessingParameterEnum(
            "GROUP", "Group by main lithology", list(_GROUP), defaultValue=default
        ),
        "Makes 'Soft brown sandy CLAY' and legend code 203 both 'clay'. A mapping table comes "
        "first.",
        advanced=group is False,
    )
    algorithm.add(
        number("MIN_THICKNESS", "Absorb beds thinner than (metres)", 0),
        "Thin beds lengthen the parent sequence and the run. Each is shared between the beds "
        "above and below it.",
        advanced=True,
    )
    tip = "Needed only if the top or the bottom that you picked is not a depth below ground."
    add_choice(algorithm, "DEPTH_FORM", "The picked top and bottom hold", _FORMS, tip)
    tip = "Feet also hold for ground levels whose heading gives no unit. Results are in metres."
    add_choice(algorithm, "DEPTH_UNIT", "Unit of depths", LENGTH_CHOICES, tip)
    algorithm.add(
        QgsProcessingParameterBoolean("NO_UNITS", "Ignore geological units in the logs", False),
        "By default a field of units or formations is used, if there is one.",
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterBoolean("KEEP_DISTANT", "Keep boreholes far from all others", False),
        "They are left out by default, since a mistyped coordinate is the usual cause.",
        advanced=True,
    )
    algorithm.add(
        QgsProcessingParameterBoolean("ASSUME_VERTICAL", "Take inclined holes as vertical", False),
        "By default a dip or inclination field corrects the depths. Tick this if that field is "
        "not the angle of the hole.",
        advanced=True,
    )


def read_log_options(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    picked: dict[str, str],
    journal: Journal,
    **more: Any,
) -> Options:
    """The options, given the heading that was picked for each role ("" for none)."""
    from ..formats.logs.options import Options

    form = read_choice(algorithm, parameters, "DEPTH_FORM", context, _FORMS)
    headings = _roles({role: name for role, name in picked.items() if name}, form)
    if algorithm.parameterAsBoolean(parameters, "NO_UNITS", context):
        headings["unit"] = None
    return Options(
        headings=headings,
        mapping=_mapping(algorithm, parameters, context, journal),
        group=read_choice(algorithm, parameters, "GROUP", context, _GROUP),
        depth_unit=read_choice(algorithm, parameters, "DEPTH_UNIT", context, LENGTH_CHOICES),
        min_thickness=read_number(algorithm, parameters, "MIN_THICKNESS", context),
        keep_distant=algorithm.parameterAsBoolean(parameters, "KEEP_DISTANT", context),
        assume_vertical=algorithm.parameterAsBoolean(parameters, "ASSUME_VERTICAL", context),
        **more,
    )


def _roles(picked: dict[str, str], form: dict[str, str] | None) -> dict[str, str | None]:
    """The top and bottom pickers also serve for elevations and thicknesses."""
    from ..formats.logs.headings import recognise

    if form and not form.keys() & picked.keys():
        raise InputError("Pick the top and bottom fields too, or do not say what they hold.")
    if form is None:
        form = {}
        for role in picked.keys() & {"top", "bottom"}:
            match = recognise(picked[role])
            if match and match.role in (f"{role}_elevation", "thickness"):
                form[role] = match.role
    return {form.get(role, role): name for role, name in picked.items()}


def _mapping(
    algorithm: Algorithm, parameters: Parameters, context: QgsProcessingContext, journal: Journal
) -> dict[str, str] | None:
    from ..formats.logs.beds.facies import mapping_from_table

    if not is_given(parameters, "MAPPING"):
        return None
    return mapping_from_table(open_rows(algorithm, parameters, "MAPPING", context, journal).read())


def open_rows(
    algorithm: Algorithm,
    parameters: Parameters,
    name: str,
    context: QgsProcessingContext,
    journal: Journal,
    progress: Progress = silent,
) -> Rows:
    """A parameter's table. QGIS would not detect how Excel saved a CSV file, so it is read here."""
    from ..formats.logs.sources.text import DelimitedText, read_text
    from .map_tables import MapRows

    value = parameters[name]
    if isinstance(value, str) and (path := Path(value)).suffix.lower() == ".csv" and path.is_file():
        return DelimitedText(path.name, read_text(path, None, journal))
    return MapRows(source_of(algorithm, parameters, name, context), progress)


def source_of(
    algorithm: Algorithm, parameters: Parameters, name: str, context: QgsProcessingContext
) -> Any:
    """The features of a parameter's map layer, or only the selected ones if so asked."""
    source = algorithm.parameterAsSource(parameters, name, context)
    if source is None:
        raise InputError(algorithm.invalidSourceError(parameters, name))
    return source
