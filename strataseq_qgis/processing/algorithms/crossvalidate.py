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
from ..base import ColouredAlgorithm, Parameters, log_notes, progress_of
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
    from ...core.checking.scores import CrossValidation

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
_UNIT_COLUMNS = {"unit_hits": float, "unit_brier": float, "contacts": int, "mean_miss": float}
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
    "UNIT_BRIER": "Brier score of the units",
    "UNIT_HIT_RATE": "Hit rate of the units",
    "CONTACT_MISS": "Mean miss of the contacts in metres",
    "CONTACT_COVERAGE": "Share of the contacts inside the 80% interval",
}


class CrossValidate(ColouredAlgorithm):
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

    <b>With units</b> it also scores those, in the logs that have codes, and says by how many metres
    the model misses their contacts. No fit sees the codes of the logs that it is to predict.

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
        from ...core.checking.cross_validation import cross_validate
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
                    write_validation_page(result, scratch, self.colours)
            headings = _COLUMNS | _UNIT_COLUMNS if "unit" in result.parts else _COLUMNS
            points = staged.sink("OUTPUT", headings, _rows(result), xy=xy, crs=crs)
        after_loading(context, points, _style)
        return {"OUTPUT": points, "REPORT": report and str(report), **_numbers(result)}


def _numbers(result: CrossValidation) -> dict[str, float | None]:
    from ...core.checking.scores import KRIGING
    from ...core.checking.units.validation import contact_score

    units, contacts = result.parts.get("unit"), contact_score(result.tops)
    values = (
        *result.score(),
        result.score(KRIGING).brier,
        *(units.score() if units else (None, None)),
        *((contacts.miss, contacts.coverage) if contacts else (None, None)),
    )
    return dict(zip(_NUMBERS, values))


def _rows(result: CrossValidation) -> Iterator[list[Any]]:
    from ...core.checking.units.validation import contact_score

    scores = {one.row: one for one in result.by_borehole()}
    units = result.parts.get("unit")
    of_units = {one.row: one.model for one in units.by_borehole()} if units else {}
    for row in (result.fold >= 0).nonzero()[0]:
        cells: list[Any] = [0, *[None] * 7]
        if one := scores.get(row):
            cells = [one.samples, one.model.hit_rate, one.model.brier, one.kriging.brier]
            cells += one.longest_miss or (None,) * 4
        if units:
            contacts = contact_score([top for top in result.tops if top.borehole == row])
            cells += of_units.get(row, (None, None))[::-1]
            cells += contacts[:2] if contacts else (0, None)
        rounded = (round(cell, 3) if isinstance(cell, float) else cell for cell in cells)
        yield [result.boreholes.ids[row], result.fold[row] + 1, *rounded]


def _style(_project: QgsProject, map_layer: QgsVectorLayer) -> None:
    ranges = []
    for low, high, colour, size in _CLASSES:
        look = {"name": "circle", "size": str(size), "color": colour, "outline_color": "#222222"}
        label = f"{100 * low:.0f} to {100 * high:.0f} % right"
        ranges.append(QgsRendererRange(low, high, QgsMarkerSymbol.createSimple(look), label))
    # A log that has only codes is scored on its units alone.
    rate = (
        'coalesce("hit_rate", "unit_hits")'
        if "unit_hits" in map_layer.fields().names()
        else "hit_rate"
    )
    map_layer.setRenderer(QgsGraduatedSymbolRenderer(rate, ranges))
    # The small points lie on top, so that they hide no miss and none hides them.
    map_layer.renderer().setOrderBy(QgsFeatureRequest().addOrderBy(rate).orderBy())
    map_layer.renderer().setOrderByEnabled(True)
