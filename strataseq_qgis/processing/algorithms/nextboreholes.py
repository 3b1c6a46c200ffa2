"""Where to drill next, how deep, and what the holes will buy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterRasterDestination,
)

from ...core.errors import InputError
from ...core.progress import Progress, part
from ...project import compat
from ...project.drilling_group import DrillingGroup
from ...project.geometry import crs_of
from ..base import ColouredAlgorithm, Parameters, log_notes, progress_of
from ..outputs import StagedOutputs, staged_outputs
from ..parameters import (
    add_model_parameter,
    add_seed_parameter,
    add_target_parameter,
    is_given,
    number,
    read_model,
    read_number,
)
from ..runs import read_destination

if TYPE_CHECKING:
    from ...core.planning.advice import Advice, Scheme
    from ...figures.drilling.subject import DrillingSubject

_SIDES = ("Top", "Base", "Thickness")
_ANY_SHAPE = [compat.POLYGON_LAYERS, compat.LINES, compat.POINTS]
_NUMBERS = ("x", "y", "ground", "depth", "reaches", "presence", "p10", "p50", "p90")
_FIELDS = {"rank": int, "name": str, **dict.fromkeys((*_NUMBERS, "spread", "fall"), float)}
_FIELDS["log"] = str
_MAPS = {"BEFORE": "Uncertainty now", "AFTER": "Uncertainty after drilling"}
_SPREADS = {
    "SPREAD_BEFORE": "Uncertainty now, in metres",
    "SPREAD_AFTER": "Uncertainty after the chosen holes, in metres",
    "SPREAD_PLAN": "Uncertainty after your plan, in metres",
}


class NextBoreholes(ColouredAlgorithm):
    title = "Where to drill next"
    summary = "Chooses the next boreholes and their depths, and says what they will buy."
    group_id = "drilling"
    keywords = ("next", "drill", "investigation", "phase", "plan", "infill", "uncertainty")
    help_text = """
    Chooses holes in turn, each to lower most the uncertainty of a <b>target</b> where it matters.
    For <b>rockhead</b>, ask for the top of the rock's unit. For peat, ask for its thickness: that
    counts the doubt over whether there is any.

    Only the model and the target are needed. The advice is sharper if you say <b>where the answer
    matters</b>: a footprint, a route or points. You can also say <b>where a rig can stand</b>, and
    what it must <b>keep clear of</b>.

    Each hole gets a <b>depth</b> that reaches the target nine times in ten, and its most likely
    log. The <b>page</b> has the curve of uncertainty against the number of holes, which shows when
    to stop. Give <b>your own plan</b> to have it scored beside the chosen holes.

    The holes serve this one question. They do not replace those that a code of practice, sampling
    or testing calls for, nor a search for services.
    """

    def declare(self) -> None:
        add_model_parameter(self)
        add_target_parameter(self)
        self.add(
            QgsProcessingParameterEnum("SIDE", "Find out its", list(_SIDES), defaultValue=1),
            "The depth of its top or base, or its thickness.",
        )
        self.add(
            number("COUNT", "Number of holes", 5, least=1, whole=True),
            "The curve goes on for ten more, to show whether they would pay.",
        )
        self._add_source(
            "POINTS",
            "Where the answer matters",
            "A footprint, a route or points. Left empty, it is the whole site.",
        )
        self._add_source(
            "CANDIDATES",
            "Where a rig can stand",
            "Areas, tracks or candidate points. Left empty, anywhere in or beside what matters.",
        )
        self._add_source("EXCLUSIONS", "Keep clear of", "Buildings, water, services and the like.")
        self.add(
            number("CLEARANCE", "Clearance in metres", 2.0),
            "How far every hole stays from what it must keep clear of.",
        )
        self._add_source(
            "PLAN", "Your own plan", "Points, to be scored in the same way.", [compat.POINTS]
        )
        add_seed_parameter(self)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", "Next boreholes", compat.POINTS),
            "A point for each hole, the best first, with its depth and most likely log.",
        )
        self.add(
            QgsProcessingParameterFeatureSink(
                "SCORED", "Your plan, scored", compat.POINTS, None, True
            ),
            "The same for your own plan, if you give one.",
        )
        for name, label in _MAPS.items():
            self.add(
                QgsProcessingParameterRasterDestination(name, label, None, True),
                "A GeoTIFF of the standard deviation, in metres.",
            )
        self.add(
            QgsProcessingParameterFileDestination(
                "REPORT", "Page with the curve", "HTML files (*.html)", optional=True
            ),
            "One page with the curve, the maps, the holes and their logs.",
        )
        for name, label in _SPREADS.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def _add_source(self, name: str, label: str, tip: str, kinds: Sequence = _ANY_SHAPE) -> None:
        self.add(QgsProcessingParameterFeatureSource(name, label, kinds, optional=True), tip)

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        files, progress = self._files(parameters, context), progress_of(feedback)
        subject = self._advise(parameters, context, feedback)
        advice, outputs = subject.advice, {"SCORED": None, **dict.fromkeys((*_MAPS, "REPORT"))}
        with staged_outputs(self, parameters, context) as staged:
            if files:
                _write_files(subject, files, staged, part(progress, 0.5, 1))
            progress(1, "")
            crs = crs_of(advice.source.model.boreholes.crs)
            for name, (scheme, names) in zip(("OUTPUT", "SCORED"), subject.schemes):
                rows = _rows(scheme, names)
                outputs[name] = staged.sink(name, _FIELDS, rows, xy=scheme.xy, crs=crs)
        log_notes(feedback, (*subject.notes, *subject.conclusion))
        for warning in subject.warnings:
            feedback.pushWarning(warning)
        outputs |= files
        DrillingGroup(advice.question.words, outputs).load_on_completion(context)
        return outputs | _spreads(advice)

    def _files(self, parameters: Parameters, context: QgsProcessingContext) -> dict[str, str]:
        """Those that are asked for, by the names of their outputs."""
        files = {name: self.parameterAsOutputLayer(parameters, name, context) for name in _MAPS}
        for path in map(Path, filter(None, files.values())):
            if path.suffix.lower() not in (".tif", ".tiff"):
                raise InputError(f"The maps are GeoTIFFs. End the name {path.name} in .tif.")
        if is_given(parameters, "REPORT"):
            files["REPORT"] = str(read_destination(self, parameters, "REPORT", context))
        return {name: path for name, path in files.items() if path}

    def _advise(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> DrillingSubject:
        from ...core.planning.advice import advise
        from ...core.planning.question import Question
        from ...core.units.targets import parse_target
        from ...figures.drilling.subject import DrillingSubject
        from ...formats.section_source import forecast_of
        from ..drilling_input import BriefReader

        model, path = read_model(self, parameters, context)
        target = parse_target(model, self.parameterAsString(parameters, "TARGET", context))
        side = _SIDES[self.parameterAsEnum(parameters, "SIDE", context)].lower()
        brief, sketch = BriefReader(self, parameters, context, feedback, model).read()
        seed = read_number(self, parameters, "SEED", context)
        source = replace(forecast_of(model, path)[0], seed=seed)
        choosing = part(progress_of(feedback), 0, 0.5)
        advice = advise(source, Question(model, target, side), brief, choosing)
        return DrillingSubject(advice, sketch, self.colours)


def _write_files(
    subject: DrillingSubject, files: dict[str, str], staged: StagedOutputs, progress: Progress
) -> None:
    from ...core.planning.doubt import doubt_maps
    from ...figures.drilling.page import write_drilling_page
    from ...formats.maps.doubt_maps import write_doubt_map

    maps = doubt_maps(subject.advice, part(progress, 0, 0.8))
    for done, (name, path) in enumerate(files.items()):
        progress(0.8 + 0.2 * done / len(files), "Writing the results")
        with staged.file(Path(path)) as scratch:
            if name == "REPORT":
                write_drilling_page(subject, maps, scratch)
            else:
                write_doubt_map(subject.advice, maps, name == "AFTER", scratch)


def _rows(scheme: Scheme, names: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    for rank, (hole, name) in enumerate(zip(scheme.holes, names), start=1):
        values = (*hole.xy, hole.ground, hole.depth, hole.reaches, hole.presence, *hole.answer)
        worth = round(scheme.spread[rank], 3), round(scheme.fall[rank], 3)
        yield (rank, name, *(round(value, 2) for value in values), *worth, hole.log_in_words)


def _spreads(advice: Advice) -> dict[str, float | None]:
    of_plan = None if advice.drawn is None else float(advice.drawn.spread[-1])
    return dict(zip(_SPREADS, (*advice.chosen.spread[[0, -1]].tolist(), of_plan)))
