"""Maps of each facies' probability at chosen depths or elevations."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputMultipleLayers,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
)

from ...core.errors import InputError
from ...project import facies_group
from ...project.open_files import staged_results
from ..base import Algorithm, Parameters, log_notes, progress_of
from ..parameters import (
    add_dem_parameter,
    add_grid_parameters,
    add_load_parameter,
    add_model_parameter,
    add_seed_parameter,
    read_dem,
    read_grid,
    read_model,
    read_number,
)
from ..runs import read_destination

_AXES = ("Depths below ground", "Elevations")


class FaciesProbability(Algorithm):
    title = "Facies probability maps"
    summary = "Maps the chance of each facies and unit, and the likeliest, at depths or elevations."
    group_id = "plans"
    keywords = ("probability", "slice", "entropy", "lithology", "foundation", "formation level")
    help_text = """
    Slices the model at depths below ground, or at elevations such as a foundation level or a
    tunnel's invert, and maps what is likely to be there.

    You get the <b>most likely facies</b>, the <b>probability</b> of each facies, and the
    <b>uncertainty</b> as entropy in bits: 0 is certain, and 1 is an even chance between two facies.
    Each raster has one band for each level. Always read the most likely facies with its
    uncertainty: far from boreholes it is only the commonest one. A model with units gets the same
    maps of its units.

    Cells above the ground or below the model depth are empty. Without a DEM, the ground is that of
    the rasters beside the model file, or else the collars interpolated.
    """

    _slices: facies_group.Slices | None = None  # what is to be loaded

    def declare(self) -> None:
        add_model_parameter(self)
        self.add(
            QgsProcessingParameterString("LEVELS", "Levels in metres", optional=True),
            "Like '2, 5, 7.5', with a decimal point. Left empty, round ones span the model.",
        )
        self.add(
            QgsProcessingParameterEnum("AXIS", "The levels are", list(_AXES), defaultValue=0),
            "A depth follows the ground; an elevation is a flat plane.",
        )
        add_dem_parameter(self)
        add_grid_parameters(self)
        add_seed_parameter(self)
        add_load_parameter(self)
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the maps"),
            "It may be the model's results folder. Earlier facies maps in it are replaced.",
        )
        for prefix, kind in (("", "facies"), ("UNIT_", "unit")):
            for output, name, label in (
                (QgsProcessingOutputRasterLayer, "MOST_LIKELY", f"Most likely {kind}"),
                (QgsProcessingOutputRasterLayer, "ENTROPY", f"Entropy of the {kind}"),
                (QgsProcessingOutputMultipleLayers, "PROBABILITY", f"Probability of each {kind}"),
                (QgsProcessingOutputFile, "CODES", f"Codes of the most likely {kind}"),
            ):
                self.addOutput(output(prefix + name, label))

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...formats.maps.facies_maps import write_facies_maps
        from ...formats.results import read_run

        folder = read_destination(self, parameters, "OUTPUT", context)
        levels = parse_levels(self.parameterAsString(parameters, "LEVELS", context))
        model, path = read_model(self, parameters, context)
        dem = read_dem(self, parameters, context)
        with staged_results(folder, context) as scratch:
            maps = write_facies_maps(
                model,
                scratch,
                levels,
                elevations=self.parameterAsEnum(parameters, "AXIS", context) == 1,
                dem=dem,
                ground=None if dem else read_run(path, model).ground,
                seed=read_number(self, parameters, "SEED", context),
                progress=progress_of(feedback),
                **read_grid(self, parameters, context, model.boreholes.crs),
            )
        log_notes(feedback, (*maps.notes, f"The bands are: {', '.join(maps.levels)}."))
        facies, units = maps.facies.moved_to(folder), maps.units and maps.units.moved_to(folder)
        slices = facies_group.Slices(maps.levels, facies, units, model.column)
        self._slices = slices if self.parameterAsBoolean(parameters, "LOAD", context) else None
        outputs: dict[str, Any] = {"OUTPUT": str(folder)}
        for prefix, files in (("", facies), ("UNIT_", units)):
            if files is not None:
                outputs[f"{prefix}MOST_LIKELY"] = str(files.most_likely)
                outputs[f"{prefix}ENTROPY"] = str(files.entropy)
                outputs[f"{prefix}PROBABILITY"] = list(map(str, files.probability.values()))
                outputs[f"{prefix}CODES"] = str(files.codes)
        return outputs

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self._slices is not None and context.project() is not None:
            facies_group.load_on_completion(context, self._slices)
        return {}


def parse_levels(text: str) -> list[float]:
    """The numbers in a typed list. Where semicolons part them, a comma is a decimal comma."""
    if ";" in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    levels = []
    for word in re.findall(r"[^\s,;]+", re.sub(r"(?<=\d)\s*m\b", " ", text.replace("−", "-"))):
        try:
            levels.append(float(word))
        except ValueError:
            raise InputError(
                f"'{word}' in the levels is not a number. Give metres, like '2, 5, 7.5'."
            ) from None
    return levels
