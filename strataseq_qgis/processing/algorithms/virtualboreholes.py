"""Predicted logs, with their uncertainty, at the points of a layer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFileDestination,
)

from ...core.errors import InputError
from ...project import compat
from ...project.geometry import crs_of, parts_of
from ..base import ColouredAlgorithm, Parameters, progress_of
from ..feature_input import add_feature_parameters, read_features
from ..outputs import StagedOutputs, staged_outputs
from ..parameters import add_model_parameter, is_given, read_model
from ..runs import read_destination

if TYPE_CHECKING:
    from ...core.fitting.model import Model
    from ...core.sections.virtual_borehole import LayerForecast, VirtualBorehole

_PLACE = {"borehole": str, "ground": float, "nearest": float, "reach": float}
_INTERVAL = {"top": float, "bottom": float, "facies": str, "probability": float}
_LAYER = {"layer": int, "facies": str, "presence": float}
_UNIT = {"position": int, "unit": str, "presence": float}
_MOST_PAGES = 200

#: A place, and the values of a feature there.
_Row = tuple[tuple[float, float], tuple[Any, ...]]


class VirtualBoreholes(ColouredAlgorithm):
    title = "Virtual boreholes"
    summary = "Predicts the log, with its uncertainty, at each point of a layer."
    group_id = "predict"
    keywords = ("virtual", "synthetic", "prognosis", "predict", "log", "pile")
    help_text = """
    Says what a borehole would find at each of your points: a planned hole, a pile or a shaft.

    The <b>logs</b> have a feature for each interval: the most likely facies, and its mean
    probability there. The <b>layers</b> have a feature for each layer that may be there: the chance
    that it is, and p10, p50 and p90 of its top, base and thickness if so. The <b>PDF</b> has a page
    for each point.

    If the model has units, each interval and layer names its unit, and the <b>units</b> have a
    feature for each. A base that lies below the model is left empty.

    Depths are in metres below the ground, which is that of the rasters beside the model file.
    <i>nearest</i> is the distance to a real borehole, and <i>reach</i> the depth to which nearby
    ones go: below it the prediction is little more than the site's average.
    """

    def declare(self) -> None:
        add_model_parameter(self)
        add_feature_parameters(self, "POINTS", "Points", compat.POINTS, "They may be in any CRS.")
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", "Virtual logs", compat.POINTS),
            "A point for each interval of the most likely log.",
        )
        self.add(
            QgsProcessingParameterFeatureSink(
                "LAYERS", "Layers at the virtual boreholes", compat.POINTS, optional=True
            ),
            "A point for each layer that may be present, with the range of its depths.",
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "DRAWING", "Drawn logs", "PDF files (*.pdf)", optional=True
            ),
            f"A page for each of the first {_MOST_PAGES} points.",
        )
        self.add(
            QgsProcessingParameterFeatureSink(
                "UNITS", "Units at the virtual boreholes", compat.POINTS, optional=True
            ),
            "A point for each unit that may be present, if the model has units.",
        )

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        import numpy as np

        from ...core.sections.virtual_borehole import virtual_boreholes
        from ...figures.fonts import font_notes
        from ...formats.section_source import forecast_of

        model, path = read_model(self, parameters, context)
        names, xy = zip(*self._points(parameters, context, feedback, model.boreholes.crs))
        boreholes = virtual_boreholes(
            forecast_of(model, path)[0], np.array(xy), progress_of(feedback)
        )
        columns = _columns(bool(model.units))
        rows: dict[str, list[_Row]] = {output: [] for output in columns}
        drawing, far = None, []
        if is_given(parameters, "DRAWING"):
            drawing = read_destination(self, parameters, "DRAWING", context)
            for note in font_notes(model, names):
                feedback.pushWarning(note)
        outputs = {"DRAWING": str(drawing) if drawing else None, "UNITS": None}
        with staged_outputs(self, parameters, context) as staged:
            with self._pages(staged, drawing, model) as add_page:
                for row, (name, borehole) in enumerate(zip(names, boreholes)):
                    for output, own in rows.items():
                        own.extend(_ROWS[output](name, borehole))
                    far += [] if borehole.reach else [name]
                    if row < _MOST_PAGES:
                        add_page(name, borehole)
            for output, own in rows.items():
                places, values = [row[0] for row in own], [row[1] for row in own]
                crs = crs_of(model.boreholes.crs)
                outputs[output] = staged.sink(output, columns[output], values, xy=places, crs=crs)
        if is_given(parameters, "UNITS") and not model.units:
            feedback.pushInfo("The model has no units, so no table of them was written.")
        _warn(feedback, far, len(names) - _MOST_PAGES if drawing else 0)
        return outputs

    @contextmanager
    def _pages(
        self, staged: StagedOutputs, drawing: Path | None, model: Model
    ) -> Iterator[Callable[[str, VirtualBorehole], None]]:
        """The function that adds a page to the drawing, if there is to be one."""
        from ...figures.section.export import pdf_pages
        from ...figures.section.palette import palette_of
        from ...figures.section.virtual_log import virtual_log_page

        if drawing is None:
            yield lambda *_: None
            return
        palette = palette_of(model, self.colours)
        with staged.file(drawing) as scratch, pdf_pages(scratch) as add_page:
            yield lambda name, borehole: add_page(virtual_log_page(name, borehole, palette))

    def _points(
        self,
        parameters: Parameters,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        crs: str | None,
    ) -> list[tuple[str, tuple[float, float]]]:
        """Names and places in the model's CRS. Each part of a multi-point is a borehole."""
        features, transform = read_features(self, parameters, "POINTS", context, crs)
        points = []
        for number, (given, geometry) in enumerate(features, start=1):
            name = given or f"V{number}"
            places = [
                xy for part in parts_of([geometry], transform, f"Point {name}") for xy in part
            ]
            if not places:
                feedback.pushWarning(f"Point {name} has no geometry. It was left out.")
            for index, place in enumerate(places, start=1):
                points.append((name if len(places) == 1 else f"{name}.{index}", place))
        if not points:
            raise InputError("None of the points has a geometry. Pick a point layer.")
        return points


def _row(name: str, borehole: VirtualBorehole, *values: Any) -> _Row:
    place = round(borehole.ground, 2), round(borehole.nearest, 1), round(borehole.reach, 1)
    return (borehole.x, borehole.y), (name, *place, *values)


def _columns(with_units: bool) -> dict[str, dict[str, type]]:
    """Those of each output that the model has."""
    from ...core.sections.virtual_borehole import SPAN_HEADINGS

    spans: dict[str, type] = dict.fromkeys(SPAN_HEADINGS, float)
    columns = {"OUTPUT": _PLACE | _INTERVAL, "LAYERS": _PLACE | _LAYER | spans}
    if with_units:
        columns["OUTPUT"] |= {"unit": str, "unit_prob": float}
        columns["LAYERS"] |= {"unit": str}
        columns["UNITS"] = _PLACE | _UNIT | spans
    return columns


def _interval_rows(name: str, borehole: VirtualBorehole) -> Iterator[_Row]:
    for top, bottom, facies, probability in borehole.log:
        unit = borehole.unit_at(top) if borehole.model.units else None
        more = (unit.name, round(unit.probability, 3)) if unit else ()
        yield _row(name, borehole, top, bottom, facies, round(probability, 3), *more)


def _layer_rows(name: str, borehole: VirtualBorehole) -> Iterator[_Row]:
    model = borehole.model
    for forecast in borehole.layers:
        layer = forecast.layer
        values = layer + 1, model.parent[layer], *_rounded(forecast)
        yield _row(name, borehole, *values, *model.layer_units[layer : layer + 1])


def _unit_rows(name: str, borehole: VirtualBorehole) -> Iterator[_Row]:
    for forecast in borehole.units:
        unit = forecast.layer
        yield _row(name, borehole, unit + 1, borehole.model.units[unit], *_rounded(forecast))


def _rounded(forecast: LayerForecast) -> list[float]:
    return [
        round(forecast.presence, 3),
        *(round(depth, 2) for span in forecast[2:] for depth in span),
    ]


_ROWS = {"OUTPUT": _interval_rows, "LAYERS": _layer_rows, "UNITS": _unit_rows}


def _warn(feedback: QgsProcessingFeedback, far: list[str], undrawn: int) -> None:
    from ...core.data.selection import listed

    if far:
        feedback.pushWarning(
            f"No borehole is near {listed(far)}, so the prediction there is little more than the "
            "site's average. If that is unexpected, check the points' CRS."
        )
    if undrawn > 0:
        feedback.pushWarning(
            f"The PDF stops at {_MOST_PAGES} pages, so {undrawn} points are not drawn. The tables "
            "have them all. Select the points whose pages you need, and run it again."
        )
