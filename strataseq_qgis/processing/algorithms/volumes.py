"""The volume of targets in each polygon of a map layer, with its uncertainty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterRasterLayer,
)

from ...project import compat
from ...project.geometry import polygons_of
from ..base import Algorithm, Parameters, log_notes, progress_of
from ..feature_input import add_feature_parameters, read_features
from ..outputs import staged_outputs
from ..parameters import (
    add_dem_parameter,
    add_model_parameter,
    add_seed_parameter,
    add_target_parameter,
    number,
    read_dem,
    read_model,
    read_number,
)

if TYPE_CHECKING:
    from pathlib import Path

    from ...core.data.ground import Ground
    from ...core.fitting.model import Model
    from ...core.units.targets import GroundTarget
    from ...formats.maps.polygon_volumes import Dig, PolygonVolumes

_AXES = ("Elevations", "Depths below ground")
_NUMBERS = ("mean", "p10", "p50", "p90", "area", "outside")
_FIELDS = {"polygon": str, "target": str, **dict.fromkeys(_NUMBERS, float)}
_LOWEST = -20_000.0  # metres
_LOGGED = 12  # rows of the result that are also put in the log


class PolygonVolume(Algorithm):
    title = "Volumes"
    summary = "Gives the volume of a unit or facies in each polygon, with its uncertainty."
    group_id = "plans"
    keywords = ("volume", "excavation", "earthworks", "cut", "dig", "quantity", "formation level")
    help_text = """
    How much peat is there to dig out of this footprint, and how sure is that? Gives the volume of
    each <b>target</b> in each <b>polygon</b>, in cubic metres in the ground, with no bulking.

    A target is a unit (<i>Alluvium</i>), a facies (<i>peat</i>), a facies in a unit (<i>sand in
    Alluvium</i>), or several of these joined by +. Part separate targets by semicolons. Left empty,
    you get every unit.

    To count only an excavation, give its <b>upper and lower level</b>, or a raster of the
    <b>formation level</b>, above which the ground is dug. Its sides are taken as vertical.

    The volume is summed in each of many possible grounds. There is an 80% chance that it lies
    between <b>p10</b> and <b>p90</b>. Means add up over polygons and targets, but percentiles do
    not: for those of a total, join the targets by + or dissolve the polygons.

    Polygons may have holes and be in any CRS. The log says where one reaches outside the model.
    """

    def declare(self) -> None:
        add_model_parameter(self)
        add_feature_parameters(
            self, "POLYGONS", "Polygons", compat.POLYGON_LAYERS, "In any CRS. Holes are left out."
        )
        add_target_parameter(self, several=True)
        for name, label, tip in (
            ("UPPER", "Upper level in metres", "Left empty, the volume starts at the ground."),
            ("LOWER", "Lower level in metres", "Left empty, it goes down to the model depth."),
        ):
            self.add(number(name, label, least=_LOWEST), tip)
        self.add(
            QgsProcessingParameterEnum("AXIS", "The levels are", list(_AXES), defaultValue=0),
            "An elevation is a flat plane; a depth follows the ground.",
        )
        self.add(
            QgsProcessingParameterRasterLayer("FORMATION", "Formation level", optional=True),
            "Elevations in metres, in any CRS. Only ground above it counts, and none where it has "
            "no data.",
        )
        add_dem_parameter(self)
        self.add(
            number("REALISATIONS", "Realisations", 200, least=1, whole=True),
            "With 200, chance moves p10 and p90 by about a twentieth of the gap between them.",
            advanced=True,
        )
        add_seed_parameter(self)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", "Volumes", compat.POLYGON_LAYERS),
            "A feature for each polygon and target.",
        )

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...core.simulation.gridded.polygons import Region
        from ...core.units.targets import parse_targets, target_notes
        from ...formats.maps.polygon_volumes import polygon_volumes

        model, path = read_model(self, parameters, context)
        targets = parse_targets(model, self.parameterAsString(parameters, "TARGET", context))
        features, to_model = read_features(
            self, parameters, "POLYGONS", context, model.boreholes.crs
        )
        polygons = []
        for row, (given, geometry) in enumerate(features, start=1):
            name = given or f"Polygon {row}"
            if not geometry.isEmpty() and not geometry.isGeosValid():
                feedback.pushWarning(
                    f"{name} crosses itself or is otherwise invalid. It was mended."
                )
            polygons.append((name, Region.of(polygons_of(geometry, to_model, name))))
        if not to_model.isShortCircuited():
            source = to_model.sourceCrs()
            feedback.pushInfo(
                f"The polygons were moved from {source.authid() or source.description()} into the "
                "model's CRS, in which they are measured."
            )
        ground = self._ground(parameters, context, model, path)
        found = polygon_volumes(
            model,
            polygons,
            targets,
            self._dig(parameters, context, model),
            ground=ground,
            realisations=read_number(self, parameters, "REALISATIONS", context),
            seed=read_number(self, parameters, "SEED", context),
            progress=progress_of(feedback),
        )
        rows = list(_rows([name for name, _ in polygons], targets, found))
        log_notes(feedback, (*target_notes(model, targets), *found.notes, *_in_words(rows)))
        for warning in found.warnings:
            feedback.pushWarning(warning)
        shapes = [geometry for _, geometry in features for _ in targets]
        crs = self.parameterAsSource(parameters, "POLYGONS", context).sourceCrs()
        with staged_outputs(self, parameters, context) as staged:
            return {"OUTPUT": staged.sink("OUTPUT", _FIELDS, rows, polygons=shapes, crs=crs)}

    def _dig(self, parameters: Parameters, context: QgsProcessingContext, model: Model) -> Dig:
        from ...formats.dem import Dem
        from ...formats.maps.polygon_volumes import Dig

        raster = read_dem(self, parameters, context, "FORMATION", "formation level")
        return Dig(
            read_number(self, parameters, "UPPER", context),
            read_number(self, parameters, "LOWER", context),
            elevations=self.parameterAsEnum(parameters, "AXIS", context) == 0,
            formation=Dem(raster, model.boreholes.crs, "formation level") if raster else None,
        )

    def _ground(
        self, parameters: Parameters, context: QgsProcessingContext, model: Model, path: Path
    ) -> Ground | None:
        from ...core.simulation.gridded.grid import grid_for
        from ...formats.dem import Dem, bent_dem, check_covers
        from ...formats.results import read_run

        if (source := read_dem(self, parameters, context)) is None:
            return read_run(path, model).ground
        dem = Dem(source, model.boreholes.crs)
        check_covers(dem, grid_for(model.boreholes.xy), model.boreholes.xy)
        return bent_dem(model, dem)


def _rows(
    names: Sequence[str], targets: Sequence[GroundTarget], found: PolygonVolumes
) -> Iterator[tuple[Any, ...]]:
    for name, siting, statistics in zip(names, found.sitings, found.statistics.round(1).tolist()):
        lie = (round(siting.area, 1), round(siting.outside, 3)) if siting else (None, None)
        for target, volumes in zip(targets, statistics):
            yield (name, target.name, *volumes, *lie)


def _in_words(rows: Sequence[tuple[Any, ...]]) -> Iterator[str]:
    for name, target, _, low, median, high, area, _ in rows if len(rows) <= _LOGGED else ():
        if area is not None:
            yield f"{name}, {target}: {median:,.0f} m³ (p10 {low:,.0f}, p90 {high:,.0f})."
