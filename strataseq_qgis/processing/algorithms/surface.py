"""One question of a model: the top, base or thickness of a target, as a contour plan."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFolderDestination,
)

from ...project import surface_group
from ...project.open_files import staged_results
from ..base import ColouredAlgorithm, Parameters, log_notes, progress_of
from ..parameters import (
    add_dem_parameter,
    add_grid_parameters,
    add_load_parameter,
    add_model_parameter,
    add_seed_parameter,
    add_target_parameter,
    number,
    read_dem,
    read_grid,
    read_model,
    read_number,
)
from ..runs import read_destination

if TYPE_CHECKING:
    from ...core.fitting.model import Model
    from ...core.units.targets import GroundTarget

_SIDES = ("Top", "Base", "Thickness")
_PERCENTILES = {"P10": "10th percentile", "P50": "Median", "P90": "90th percentile"}


class MapSurface(ColouredAlgorithm):
    title = "Map a surface"
    summary = "Contours the top, base or thickness of a unit or facies: rockhead, say, or the peat."
    group_id = "plans"
    keywords = ("contour", "rockhead", "isopach", "thickness", "plan", "top", "base", "horizon")
    help_text = """
    Answers one question from a model, as a contour plan with the logged values posted at the
    boreholes. For <b>rockhead</b>, ask for the top of the rock's unit. For an <b>isopach</b> of the
    soft ground, ask for the thickness of <i>Made ground + Alluvium</i>.

    The <b>target</b> is a unit (<i>Alluvium</i>), a facies (<i>peat</i>), a facies in a unit
    (<i>sand in Alluvium</i>), or several of these joined by +. The top of a facies is that of its
    highest bed, the base that of its lowest, and the thickness that of all its beds.

    The plan shows the median. It is blank where the target is probably absent or the surface lies
    below the model, and faded, with dashed contours, beyond the reach of the boreholes. Read it
    with the <b>percentiles</b> and the <b>chance of being there</b>, which come with it.

    Without a DEM, the ground is that of the rasters beside the model file, or else the collars
    interpolated.
    """

    _mapped: surface_group.MappedSurface | None = None  # what is to be loaded

    def declare(self) -> None:
        add_model_parameter(self)
        add_target_parameter(self)
        self.add(
            QgsProcessingParameterEnum("SIDE", "Map its", list(_SIDES), defaultValue=1),
            "A top or base is mapped both as an elevation and as a depth.",
        )
        self.add(
            number("INTERVAL", "Contour interval in metres"),
            "Left empty, a round one is chosen that gives about ten levels.",
        )
        add_dem_parameter(self)
        add_grid_parameters(self)
        add_seed_parameter(self)
        add_load_parameter(self)
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the maps"),
            "It may be the model's results folder. Files are named for the target and the side.",
        )
        for name, label in {**_PERCENTILES, "PRESENCE": "Chance of being there"}.items():
            self.addOutput(QgsProcessingOutputRasterLayer(name, label))
        self.addOutput(QgsProcessingOutputFile("CONTOURS", "Contours and values at boreholes"))

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...core.simulation.sites import is_levelled
        from ...core.units.targets import parse_target, target_notes
        from ...formats.maps.target_maps import SIDES, write_target_maps
        from ...formats.results import read_run

        folder = read_destination(self, parameters, "OUTPUT", context)
        model, path = read_model(self, parameters, context)
        target = parse_target(model, self.parameterAsString(parameters, "TARGET", context))
        side = SIDES[self.parameterAsEnum(parameters, "SIDE", context)]
        dem = read_dem(self, parameters, context)
        ground = None if dem else read_run(path, model).ground
        with staged_results(folder, context) as scratch:
            maps = write_target_maps(
                model,
                scratch,
                target,
                side,
                interval=read_number(self, parameters, "INTERVAL", context),
                dem=dem,
                ground=ground,
                seed=read_number(self, parameters, "SEED", context),
                progress=progress_of(feedback),
                **read_grid(self, parameters, context, model.boreholes.crs),
            )
        log_notes(feedback, (*target_notes(model, [target]), *maps.notes))
        for warning in maps.warnings:
            feedback.pushWarning(warning)
        if self.parameterAsBoolean(parameters, "LOAD", context):
            colour, levelled = (
                self._colour(model, target),
                bool(dem or ground) or is_levelled(model),
            )
            self._mapped = surface_group.MappedSurface(
                folder, maps, target.name, side, colour, levelled
            )
        quantity = "thickness" if side == "thickness" else "elevation"
        files = {name: maps.rasters[f"{quantity}_{name.lower()}"] for name in _PERCENTILES}
        files |= {"PRESENCE": maps.rasters["presence"], "CONTOURS": maps.contours}
        return {"OUTPUT": str(folder), **{name: str(folder / file) for name, file in files.items()}}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self._mapped is not None and context.project() is not None:
            surface_group.load_on_completion(context, self._mapped)
        return {}

    def _colour(self, model: Model, target: GroundTarget) -> str:
        """That of its lowest unit, or else of its lowest facies."""
        from ...figures.colours import facies_colours, unit_colours

        last = target.layers[-1]
        if target.whole:
            return unit_colours(model.column, self.colours)[model.layer_units[last]]
        return facies_colours(model.facies, self.colours)[model.parent[last]]
