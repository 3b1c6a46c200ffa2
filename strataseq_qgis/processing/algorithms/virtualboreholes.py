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
    from ...core.sections.virtual_borehole import VirtualBorehole

_PLACE = {"borehole": str, "ground": float, "nearest": float, "reach": float}
_INTERVAL = {"top": float, "bottom": float, "facies": str, "probability": float}
_LAYER = {"layer": int, "facies": str, "presence": float}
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

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        import numpy as np

        from ...core.sections.virtual_borehole import SPAN_HEADINGS, virtual_boreholes
        from ...formats.section_source import forecast_of

        model, path = read_model(self, parameters, context)
        names, xy = zip(*self._points(parameters, context, feedback, model.boreholes.crs))
        boreholes = virtual_boreholes(
            forecast_of(model, path)[0], np.array(xy), progress_of(feedback)
        )
        intervals: list[_Row] = []
        layers: list[_Row] = []
        drawing, far = None, []
        if is_given(parameters, "DRAWING"):
            drawing = read_destination(self, parameters, "DRAWING", context)
        outputs = {"DRAWING": str(drawing) if drawing else None}
        with staged_outputs(self, parameters, context) as staged:
            with self._pages(staged, drawing, model.facies) as add_page:
                for row, (name, borehole) in enumerate(zip(names, boreholes)):
                    intervals += _interval_rows(name, borehole)
                    layers += _layer_rows(name, borehole)
                    far += [] if borehole.reach else [name]
                    if row < _MOST_PAGES:
                        add_page(name, borehole)
            for output, columns, rows in (
                ("OUTPUT", _PLACE | _INTERVAL, intervals),
                ("LAYERS", _PLACE | _LAYER | dict.fromkeys(SPAN_HEADINGS, float), layers),
            ):
                places, values = [row[0] for row in rows], [row[1] for row in rows]
                crs = crs_of(model.boreholes.crs)
                outputs[output] = staged.sink(output, columns, values, xy=places, crs=crs)
        _warn(feedback, far, len(names) - _MOST_PAGES if drawing else 0)
        return outputs

    @contextmanager
    def _pages(
        self, staged: StagedOutputs, drawing: Path | None, facies: tuple[str, ...]
    ) -> Iterator[Callable[[str, VirtualBorehole], None]]:
        """The function that adds a page to the drawing, if there is to be one."""
        from ...figures.colours import facies_colours
        from ...figures.section.virtual_log import virtual_log_pages

        if drawing is None:
            yield lambda *_: None
            return
        colours = facies_colours(facies, self.colours)
        with staged.file(drawing) as scratch, virtual_log_pages(scratch, colours) as add_page:
            yield add_page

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


def _interval_rows(name: str, borehole: VirtualBorehole) -> Iterator[_Row]:
    for top, bottom, facies, probability in borehole.log:
        yield _row(name, borehole, top, bottom, facies, round(probability, 3))


def _layer_rows(name: str, borehole: VirtualBorehole) -> Iterator[_Row]:
    for layer, presence, *spans in borehole.layers:
        depths = (round(depth, 2) for span in spans for depth in span)
        facies = borehole.model.parent[layer]
        yield _row(name, borehole, layer + 1, facies, round(presence, 3), *depths)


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
