"""How well left-out boreholes are predicted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsFeatureRequest,
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
    QgsProject,
    QgsRendererRange,
    QgsVectorLayer,
)

from ...formats.staging import staged_folder
from ...project import compat
from ...project.geometry import crs_of
from ...project.loading import after_loading
from ..base import Algorithm, Parameters, log_notes, progress_of
from ..borehole_input import add_borehole_parameters
from ..fit_options import DEM_USE, add_fit_parameters, read_fit_input
from ..outputs import staged_outputs
from ..parameters import (
    add_dem_parameter,
    add_scheduler_parameter,
    add_seed_parameter,
    is_given,
    number,
    open_executor,
    read_number,
)
from ..runs import read_destination

if TYPE_CHECKING:
    from ...core.checking.cross_validation import CrossValidation

_COLUMNS = {
    "borehole": str,
    "fold": int,
    "samples": int,
    "hit_rate": float,
    "brier": float,
    "ik_brier": float,
    "miss_top": float,
    "miss_base": float,
    "logged": str,
    "predicted": str,
}
#: Hit rates from, to, colour and size in millimetres: the misses stand out.
_CLASSES = (
    (0.0, 0.25, "#b2182b", 4.6),
    (0.25, 0.5, "#ef8a62", 3.8),
    (0.5, 0.75, "#d1e5f0", 2.9),
    (0.75, 1.0, "#2166ac", 2.2),
)
_NUMBERS = {
    "BRIER": "Brier score",
    "HIT_RATE": "Hit rate",
    "KRIGING_BRIER": "Brier score of indicator kriging",
}


class CrossValidate(Algorithm):
    title = "Cross-validate"
    summary = "Leaves boreholes out in turn, and shows how well the model predicts their logs."
    group_id = "model"
    keywords = ("validation", "accuracy", "brier", "kriging", "holdout", "check")
    help_text = """
    Tests the model on your own site. The boreholes are split into groups (folds). Each in turn
    is left out, the model is fitted to the rest, and its prediction is compared with the logs that
    it has not seen. Boreholes within 1 m of each other are left out together.

    The <b>report</b> gives the hit rate and Brier score beside those of indicator kriging, the
    nearest borehole and the site's average, and shows whether the probabilities are honest. The
    <b>point layer</b> shows where the model misses: large red points are boreholes that their
    neighbours do not explain. Check those logs, or drill near them.

    It takes as long as one fit for each fold. Use the settings of your real run; run it again with
    others, and the same seed, to compare them.
    """

    def declare(self) -> None:
        add_borehole_parameters(self)
        self.add(
            number("FOLDS", "Folds", 5, least=2, whole=True),
            "How many groups are left out in turn. With more, each fit sees more of the boreholes.",
        )
        add_dem_parameter(self, DEM_USE)
        add_fit_parameters(self)
        add_seed_parameter(self)
        add_scheduler_parameter(self)
        self.add(
            QgsProcessingParameterFeatureSink(
                "OUTPUT", "Cross-validation by borehole", compat.POINTS
            ),
            "A point for each borehole, with its scores and its longest miss.",
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "REPORT", "Cross-validation report", "HTML files (*.html)", optional=True
            ),
            "One page with the scores, the reliability plot and the worst misses.",
        )
        for name, label in _NUMBERS.items():
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...core.checking.cross_validation import KRIGING, cross_validate
        from ...figures.report.validation import conclusion, write_validation_page

        report = None
        if is_given(parameters, "REPORT"):
            report = read_destination(self, parameters, "REPORT", context)
            with staged_folder(report.parent):
                pass  # a folder that cannot be written is refused now, not after the fits
        boreholes, options = read_fit_input(self, parameters, context, feedback)
        options["folds"] = read_number(self, parameters, "FOLDS", context)
        with open_executor(self, parameters, context, feedback) as executor:
            result = cross_validate(
                boreholes, executor=executor, progress=progress_of(feedback), **options
            )
        log_notes(feedback, (*result.notes, *conclusion(result)[1]))
        xy, crs = boreholes.xy[result.fold >= 0], crs_of(boreholes.crs)
        with staged_outputs(self, parameters, context) as staged:
            if report is not None:
                with staged.file(report) as scratch:
                    write_validation_page(result, scratch)
            points = staged.sink("OUTPUT", _COLUMNS, _rows(result), xy=xy, crs=crs)
        after_loading(context, points, _style)
        scores = dict(zip(_NUMBERS, (*result.score(), result.score(KRIGING).brier)))
        return {"OUTPUT": points, "REPORT": report and str(report), **scores}


def _rows(result: CrossValidation) -> Iterator[tuple[Any, ...]]:
    for one in result.by_borehole():
        scores = (round(s, 3) for s in (one.model.hit_rate, one.model.brier, one.kriging.brier))
        miss = one.longest_miss or (None,) * 4
        yield (result.boreholes.ids[one.row], result.fold[one.row] + 1, one.samples, *scores, *miss)


def _style(_project: QgsProject, map_layer: QgsVectorLayer) -> None:
    ranges = []
    for low, high, colour, size in _CLASSES:
        look = {"name": "circle", "size": str(size), "color": colour, "outline_color": "#222222"}
        label = f"{100 * low:.0f} to {100 * high:.0f} % right"
        ranges.append(QgsRendererRange(low, high, QgsMarkerSymbol.createSimple(look), label))
    map_layer.setRenderer(QgsGraduatedSymbolRenderer("hit_rate", ranges))
    # The small points lie on top, so that they hide no miss and none hides them.
    map_layer.renderer().setOrderBy(QgsFeatureRequest().addOrderBy("hit_rate").orderBy())
    map_layer.renderer().setOrderByEnabled(True)
