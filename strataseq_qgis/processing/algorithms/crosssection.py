"""A section along each feature of a line layer."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, product
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
)

from ...core.errors import InputError
from ...core.progress import part
from ...core.sections.options import (
    FORMATS,
    OBSERVATIONS_FILTER,
    PAPERS,
    VIEWS,
    Page,
    SectionOptions,
)
from ...formats.text import distinct_stems
from ...project import compat
from ...project.geometry import parts_of
from ...project.open_files import staged_results
from ..base import ColouredAlgorithm, Parameters, log_notes, progress_of
from ..feature_input import add_feature_parameters, read_features
from ..parameters import add_model_parameter, is_given, number, read_model, read_number
from ..runs import read_destination

if TYPE_CHECKING:
    from ...core.data.observations import Observations
    from ...core.fitting.model import Model
    from ...core.sections.line import SectionLine

_DRAWINGS = ("pdf", "svg", "png")
_NUMBERS = {
    "CORRIDOR": (
        "Show boreholes within (m)",
        "Their distance from the line. Left empty, it follows from the spacing of the boreholes.",
    ),
    "HORIZONTAL_SCALE": (
        "Horizontal scale, 1 to",
        "Left empty, a round scale that fits the paper. The page grows if yours needs more room.",
    ),
    "VERTICAL_SCALE": ("Vertical scale, 1 to", "Left empty, a round scale that fits the paper."),
    "EXAGGERATION": (
        "Vertical exaggeration",
        "Sets one scale from the other. A GeoPackage or DXF has its elevations multiplied by it.",
    ),
}

_TICKS = {
    "LEVELS": ("Table of levels", False, "The ground and each unit's base, beneath the section."),
    "SPLIT": (
        "Split a long line over sheets",
        False,
        "All at one scale. A PDF gets a page for each sheet, an SVG or a PNG a file.",
    ),
    "BANDS": ("Bands of the units' contacts", False, "Each contact's range, from p10 to p90."),
    "SPT": ("Show SPT values", True, "Beside the logs, if there are any."),
    "WATER": ("Show water strikes", True, "Beside the logs, if there are any."),
}


class CrossSection(ColouredAlgorithm):
    title = "Cross-sections"
    summary = "Draws the ground beneath each line of a layer, to scale, as PDF, SVG, DXF and more."
    group_id = "predict"
    keywords = ("section", "profile", "fence", "pdf", "dxf", "svg", "drawing")
    help_text = """
    Cuts the model along each line and writes a <b>drawing</b> at stated scales, with the nearby
    boreholes, a legend and a key plan. The <b>GeoPackage</b> holds the same section as polygons
    with distance as x and elevation as y, for a print layout.

    A contact between units is solid where it is well known, and dashed where it is not. For a
    <b>long section</b>, give a starting chainage and ask for the table of levels and for sheets.

    To try lines by hand, use the dock: <i>Plugins > StrataSeq > Cross-Section</i>.

    The lines may be in any CRS; distances are measured in the model's. The ground and the
    realisations are those of the rasters beside the model file.

    Pale ground with question marks lies deeper than any nearby borehole. The most likely facies
    hides thin or doubtful beds, so read it beside the uncertainty or a few realisations.
    """

    def declare(self) -> None:
        add_model_parameter(self)
        tip = "Each feature gives a section. The parts of a multi-part line are joined."
        add_feature_parameters(self, "LINES", "Section lines", compat.LINES, tip)
        self.add(
            QgsProcessingParameterEnum("VIEWS", "Views", list(VIEWS.values()), True, None, True),
            "Left empty, the units or, if the model has none, the most likely facies. Each view "
            "gets files of its own.",
        )
        self.add(
            QgsProcessingParameterString("FACIES", "Facies, for its probability", optional=True),
            "Left empty, the probability view is drawn for every facies.",
        )
        self.add(
            number("REALISATION", "Number of the realisation", 1, least=1, whole=True),
            "For the view of one realisation: the same ground as the rasters of this number.",
        )
        self.add(
            QgsProcessingParameterEnum("FORMATS", "Formats", list(FORMATS.values()), True, [0, 3]),
            "PDF, SVG and PNG are pages. A GeoPackage and a DXF are in metres.",
        )
        self.add(
            QgsProcessingParameterEnum("PAPER", "Paper", list(PAPERS), defaultValue=0),
            "Landscape. The scales are true when the page is printed at 100%.",
        )
        for name, (label, tip) in _NUMBERS.items():
            self.add(number(name, label), tip, advanced=True)
        self.add(
            QgsProcessingParameterBoolean("BY_DEPTH", "Depth in place of elevation", False),
            "Draws the ground flat, with depth below it on the vertical axis.",
            advanced=True,
        )
        self._declare_extras()
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the sections"),
            "Files are named after the line and the view, like A_units.pdf.",
        )
        self.addOutput(QgsProcessingOutputFile("DRAWING", "The first drawing"))
        self.addOutput(QgsProcessingOutputMultipleLayers("GEOPACKAGES", "GeoPackages"))

    def _declare_extras(self) -> None:
        self.add(
            QgsProcessingParameterString("UNIT", "Unit, for its probability", optional=True),
            "Left empty, the view of a unit's probability is drawn for every unit.",
            advanced=True,
        )
        self.add(
            number("CHAINAGE", "Starting chainage (m)", least=-1e7),
            "Each line is labelled from this on, like 1+250. Left empty, by its plain distance.",
        )
        for name, (label, default, tip) in _TICKS.items():
            self.add(QgsProcessingParameterBoolean(name, label, default), tip, advanced=default)
        self.add(
            QgsProcessingParameterFile(
                "OBSERVATIONS",
                "File of SPT values and water strikes",
                optional=True,
                fileFilter=OBSERVATIONS_FILTER,
            ),
            "AGS, or a table with the headings borehole, depth, N, water strike and rose to. Not "
            "needed if the model's logs came from an AGS file that had them.",
        )

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...core.sections.section import cut_section
        from ...figures.fonts import font_notes
        from ...figures.section.export import export_name, export_section
        from ...figures.section.scene import Scene
        from ...formats.section_source import forecast_of

        folder = read_destination(self, parameters, "OUTPUT", context)
        model, path = read_model(self, parameters, context)
        observed = self._observations(parameters, context, feedback, model)
        views = [
            replace(one, observations=observed) for one in self._views(parameters, context, model)
        ]
        endings = self._chosen(parameters, "FORMATS", context, list(FORMATS))
        page = self._page(parameters, context)
        lines = self._lines(parameters, context, feedback, model.boreholes.crs)
        if {"pdf", "png"} & set(endings):
            for note in font_notes(model, [line.name for line in lines]):
                feedback.pushWarning(note)
        forecast, names = forecast_of(model, path)[0], []
        with staged_results(folder, context) as scratch:
            for row, stem in enumerate(distinct_stems(line.name for line in lines)):
                progress = part(progress_of(feedback), row / len(lines), (row + 1) / len(lines))
                section = cut_section(forecast, lines[row], part(progress, 0, 0.3))
                scenes = [Scene(section, options) for options in views]
                for note in scenes[0].notes:
                    feedback.pushWarning(f"{section.line.title}: {note}")
                for done, (scene, ending) in enumerate(product(scenes, endings)):
                    ends = (0.3 + 0.7 * k / len(views) / len(endings) for k in (done, done + 1))
                    share, target = (
                        part(progress, *ends),
                        scratch / export_name(stem, scene, ending),
                    )
                    share(0, f"Drawing {section.line.title}")
                    names += [file.name for file in export_section(scene, target, page, share)]
            progress(1, "")
        files = [str(folder / name) for name in names]
        feedback.pushInfo(f"Wrote in {folder}: {', '.join(names)}")
        return {
            "OUTPUT": str(folder),
            "DRAWING": next((file for file in files if file.endswith(_DRAWINGS)), None),
            "GEOPACKAGES": [file for file in files if file.endswith("gpkg")],
        }

    def _chosen(
        self, parameters: Parameters, name: str, context: QgsProcessingContext, keys: list[str]
    ) -> list[str]:
        positions = sorted(set(self.parameterAsEnums(parameters, name, context)))
        if not positions:
            raise InputError(f"Nothing is ticked under {name.title()}. Tick at least one.")
        return [keys[position] for position in positions]

    def _views(
        self, parameters: Parameters, context: QgsProcessingContext, model: Model
    ) -> list[SectionOptions]:
        from ...core.units.choice import key_of

        def ticked(name: str) -> bool:
            return self.parameterAsBoolean(parameters, name, context)

        def named(name: str, known: tuple[str, ...]) -> Sequence[str | None]:
            typed = self.parameterAsString(parameters, name, context).strip()
            alike = (name for name in known if key_of(name) == key_of(typed))
            return [typed if typed in known else next(alike, typed)] if typed else known or [None]

        shared = SectionOptions(
            realisation=read_number(self, parameters, "REALISATION", context),
            corridor=read_number(self, parameters, "CORRIDOR", context),
            by_depth=ticked("BY_DEPTH"),
            exaggeration=read_number(self, parameters, "EXAGGERATION", context) or None,
            colours=self.colours,
            bands=model.units if ticked("BANDS") else (),
            chainage=read_number(self, parameters, "CHAINAGE", context),
            levels=ticked("LEVELS"),
            spt=ticked("SPT"),
            water=ticked("WATER"),
        )
        if not is_given(parameters, "VIEWS") or parameters["VIEWS"] == []:
            return [shared]
        return [
            replace(shared, view=view, facies=facies, unit=unit)
            for view in self._chosen(parameters, "VIEWS", context, list(VIEWS))
            for facies in (named("FACIES", model.facies) if view == "probability" else [None])
            for unit in (named("UNIT", model.units) if view == "unit_probability" else [None])
        ]

    def _observations(
        self,
        parameters: Parameters,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        model: Model,
    ) -> tuple[Observations, ...]:
        from ...formats.observation_file import read_observations

        if not is_given(parameters, "OBSERVATIONS"):
            return ()
        path = self.parameterAsFile(parameters, "OBSERVATIONS", context)
        observations, notes = read_observations(path, model.boreholes.ids)
        log_notes(feedback, notes)
        return observations

    def _page(self, parameters: Parameters, context: QgsProcessingContext) -> Page:
        horizontal, vertical, exaggeration = (
            read_number(self, parameters, name, context) or None
            for name in ("HORIZONTAL_SCALE", "VERTICAL_SCALE", "EXAGGERATION")
        )
        paper = list(PAPERS)[self.parameterAsEnum(parameters, "PAPER", context)]
        split = self.parameterAsBoolean(parameters, "SPLIT", context)
        return Page(paper, horizontal, vertical, stretch=exaggeration or 1.0, split=split)

    def _lines(
        self,
        parameters: Parameters,
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
        crs: str | None,
    ) -> list[SectionLine]:
        """One bad line does not cost the user the others."""
        from ...core.sections.line import section_line

        features, transform = read_features(self, parameters, "LINES", context, crs)
        taken = {name for name, _ in features}
        letters = (letter for letter in _letters() if letter not in taken)
        lines, faults = [], []
        for given, geometry in features:
            name = given or next(letters)
            try:
                lines.append(section_line(parts_of([geometry], transform, f"Line {name}"), name))
            except InputError as error:
                faults.append(str(error))
        if not lines:
            raise InputError(faults[0])
        for fault in faults:
            feedback.pushWarning(f"{fault} It was left out.")
        return lines


def _letters() -> Iterator[str]:
    """A to Z, then AA and so on."""
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))
