"""The keywords of ``fit`` as Processing parameters, for any algorithm that fits a model."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterString,
)

from ..core.data.boreholes import Boreholes, Outcrops
from ..core.errors import InputError
from ..project import compat
from .base import Algorithm, Parameters, log_notes
from .borehole_input import read_borehole_parameters, read_outcrops
from .column_input import add_column_parameter, read_units
from .edits_input import add_edits_parameter, read_edits_parameter
from .parameters import is_given, number, read_dem, read_number

#: What a DEM is for in an algorithm that makes no maps.
DEM_USE = "It gives a ground level to collars and outcrops that have none."


class _Choice(NamedTuple):
    name: str
    keyword: str
    label: str
    options: dict[str, Any]  # scripts give a position, so new options go last
    tip: str


class _Number(NamedTuple):
    name: str  # the keyword, in capitals
    label: str
    tip: str
    least: float = 0
    whole: bool = False


_SWITCH = {"As the preset": None, "On": True, "Off": False}
_CHOICES = (
    _Choice(
        "PRESET",
        "preset",
        "Preset",
        {"Site (for real boreholes)": "site", "Published (the paper's model)": "published"},
        "The published model takes every borehole to reach the base of the sequence, and has none "
        "of the additions below. It predicts real sites less well.",
    ),
    _Choice(
        "BASE",
        "base",
        "Base of the logs",
        {
            "As the preset": None,
            "Open: layers may go on below a borehole": "open",
            "Closed: every borehole reaches the base": "closed",
        },
        "With a closed base, a layer that a borehole did not reach counts as absent there.",
    ),
    _Choice(
        "SMOOTHNESS",
        "nu",
        "Smoothness of the layers",
        {"From the data": None, "1/2 (rough)": 0.5, "3/2": 1.5, "5/2 (smooth)": 2.5},
        "The smoothness of the Matérn correlation.",
    ),
    _Choice(
        "MOVES",
        "moves",
        "Sampler moves",
        {"Whole columns": "column", "Split, Merge and Displace (the paper's)": "elementary"},
        "Both give the same answer. The paper's are slower, and need a closed base and no gaps.",
    ),
    _Choice(
        "PER_LAYER",
        "per_layer",
        "Parameters per layer, not per facies",
        _SWITCH,
        "Lets two layers of one facies differ in thickness and extent.",
    ),
    _Choice(
        "MICRO_SCALE",
        "micro_scale",
        "Micro-scale variation",
        _SWITCH,
        "Lets close boreholes differ without making the whole layer rough.",
    ),
    _Choice(
        "LEVELLING",
        "levelling",
        "Levelling",
        _SWITCH,
        "Lets a layer be thicker where its top is higher, so that deep contacts can lie flat "
        "under uneven ground.",
    ),
    _Choice(
        "ALIGNED",
        "aligned",
        "First correlation of the logs",
        _SWITCH,
        "Matches beds by their level before the fit. It tells the main layers from lenses, and "
        "adds layers for the lenses to a parent sequence that is derived.",
    ),
)
_NUMBERS = (
    _Number(
        "AZIMUTH",
        "Anisotropy: direction of greatest continuity",
        "Degrees clockwise from grid north, such as the axis of a valley.",
    ),
    _Number(
        "ANISOTROPY",
        "Anisotropy: ratio",
        "How many times further layers reach along that direction than across it. Left empty, "
        "it is 1: no direction is favoured.",
        least=1,
    ),
    _Number(
        "MU0",
        "Prior: an improbably large thickness scale, in metres",
        "mu0 of the prior P(mu > mu0) = tail. If it is given, that prior replaces the one from the "
        "first correlation.",
    ),
    _Number("MU_TAIL", "Prior: chance of a larger thickness scale", "Between 0 and 1."),
    _Number(
        "ALPHA0",
        "Prior: an improbably short range, in metres",
        "alpha0 of the prior P(alpha < alpha0) = tail.",
    ),
    _Number("ALPHA_TAIL", "Prior: chance of a shorter range", "Between 0 and 1."),
    _Number("CHAINS", "Chains", "Independent runs, whose agreement is checked.", 1, True),
    _Number(
        "DRAWS",
        "Draws per chain",
        "Left empty, the chains run until they agree or the budget is spent. A number makes a run "
        "of fixed length.",
        1,
        True,
    ),
    _Number(
        "SWEEPS",
        "Budget: most sweeps per chain",
        "Raise it if the report says that the chains did not agree.",
        1,
        True,
    ),
)


def add_order_parameters(algorithm: Algorithm) -> None:
    """Declare COLUMN, SUGGEST, EDITS, PARENT and MAX_DEPTH."""
    add_column_parameter(algorithm)
    add_edits_parameter(algorithm)
    algorithm.add(
        QgsProcessingParameterString("PARENT", "Order of the layers, top down", optional=True),
        "The parent sequence: facies parted by commas, like 'fill, clay, peat, clay, gravel'. A "
        "facies may come more than once. Left empty, it is derived from the logs. If it is given, "
        "the model has no units.",
        advanced=True,
    )
    algorithm.add(
        number("MAX_DEPTH", "Model depth in metres"),
        "Logs are cut at this depth below ground. Left empty, it is a depth that several "
        "boreholes reach.",
    )


def add_fit_parameters(algorithm: Algorithm) -> None:
    """Declare the order, the depth and the outcrops and, under Advanced, the statistics."""
    add_order_parameters(algorithm)
    algorithm.add(
        QgsProcessingParameterFeatureSource("OUTCROPS", "Outcrops", [compat.POINTS], optional=True),
        "Points where the facies at the surface is known, from the field or a geological map.",
    )
    algorithm.add(
        QgsProcessingParameterField(
            "OUTCROP_FIELD", "Outcrop facies field", None, "OUTCROPS", optional=True
        ),
        "It must use the facies names of the boreholes. Left empty, it is guessed.",
    )
    for choice in _CHOICES:
        options = list(choice.options)
        parameter = QgsProcessingParameterEnum(choice.name, choice.label, options, defaultValue=0)
        algorithm.add(parameter, choice.tip, advanced=True)
    for entry in _NUMBERS:
        parameter = number(entry.name, entry.label, least=entry.least, whole=entry.whole)
        algorithm.add(parameter, entry.tip, advanced=True)


def read_fit_input(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    feedback: QgsProcessingFeedback,
) -> tuple[Boreholes, dict[str, Any]]:
    """The boreholes, whose notes are logged, and the keywords for ``fit`` but for the executor.

    Ground levels that are missing are taken from DEM.
    """
    from ..core.sequence.parent import parse_parent
    from ..formats.dem import fill_collars, fill_outcrops

    dem = read_dem(algorithm, parameters, context)
    column = read_units(algorithm, parameters, context, feedback)
    edits = read_edits_parameter(algorithm, parameters, context)
    boreholes = read_borehole_parameters(algorithm, parameters, context, feedback)
    outcrops = read_outcrop_parameters(algorithm, parameters, context, boreholes)
    typed = algorithm.parameterAsString(parameters, "PARENT", context)
    keywords: dict[str, Any] = {
        "units": column,
        "parent": parse_parent(typed, boreholes.facies) or None,
        "outcrops": fill_outcrops(outcrops, boreholes, dem) if outcrops else None,
        "edits": edits,
    }
    boreholes = fill_collars(boreholes, dem)
    log_notes(feedback, boreholes.notes)
    for choice in _CHOICES:
        position = algorithm.parameterAsEnum(parameters, choice.name, context)
        keywords[choice.keyword] = list(choice.options.values())[position]
    for name in ("MAX_DEPTH", "SEED", *(entry.name for entry in _NUMBERS)):
        keywords[name.lower()] = read_number(algorithm, parameters, name, context)
    if keywords["azimuth"] and keywords["anisotropy"] is None:
        feedback.pushWarning("The direction of anisotropy has no effect, since no ratio is given.")
    return boreholes, {keyword: value for keyword, value in keywords.items() if value is not None}


def read_outcrop_parameters(
    algorithm: Algorithm,
    parameters: Parameters,
    context: QgsProcessingContext,
    boreholes: Boreholes,
) -> Outcrops | None:
    """The outcrops, if any were given."""
    if not is_given(parameters, "OUTCROPS"):
        return None
    source = algorithm.parameterAsSource(parameters, "OUTCROPS", context)
    if source is None:
        raise InputError(algorithm.invalidSourceError(parameters, "OUTCROPS"))
    field = algorithm.parameterAsString(parameters, "OUTCROP_FIELD", context)
    return read_outcrops(source, field, boreholes, context)
