"""Unconditional simulation, and boreholes drilled in it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterRasterDestination,
    QgsProject,
)

from ...core.errors import InputError
from ...core.progress import Progress
from ...core.synthetic.layers import (
    FLOOD_PLAIN,
    FLOOD_PLAIN_CRS,
    FLOOD_PLAIN_EXTENT,
    layers_from_table,
)
from ...project import compat, styles
from ...project.geometry import crs_of
from ...project.loading import after_loading
from ..base import Algorithm, Parameters, progress_of
from ..outputs import staged_outputs
from ..parameters import add_seed_parameter, is_given, number, read_number

if TYPE_CHECKING:
    from ...core.simulation.gridded.grid import Grid
    from ...core.synthetic.drilling import SyntheticSite

_HEADERS = ["Facies", "Cover (0 to 1)", "Mean thickness (m)", "Range (m)", "Levelling (0 to 1)"]
_SMOOTHNESS = {"1/2 (rough)": 0.5, "3/2": 1.5, "5/2 (smooth)": 2.5}
_COLUMNS = {"borehole": str, "ground": float, "top": float, "bottom": float, "facies": str}
_TILE = 64, 64


class MakeSyntheticSite(Algorithm):
    title = "Make a synthetic site"
    summary = "Makes up layered ground and drills boreholes in it, for learning and for trials."
    group_id = "practice"
    keywords = ("demo", "unconditional", "simulation", "example", "teaching")
    help_text = """
    Makes up one ground from a list of layers, and drills boreholes in it. Since the truth is known,
    you can model those boreholes and see how near the model comes, or how many boreholes a site
    like yours would need. The defaults give a flood plain with a peat that pinches out.

    Each row of <b>Layers</b> is a layer, from the top down. <i>Cover</i> is the share of a large
    area in which it is present. <i>Mean thickness</i> is where it is present. <i>Range</i> says
    how slowly it changes: lenses are two or three ranges across. With a <i>levelling</i> of 0 its
    base follows its top; with 1 its base ignores its top.

    One seed is one ground: change only the number of boreholes to drill the same site again.
    """

    def declare(self) -> None:
        # Optional, since QGIS 3.22 does not let a required table fall back on its default.
        cells = [cell for layer in FLOOD_PLAIN for cell in layer]
        self.add(
            QgsProcessingParameterMatrix("LAYERS", "Layers", 1, False, _HEADERS, cells, True),
            "One row for each layer, from the top down. A facies may come more than once.",
        )
        self.add(
            QgsProcessingParameterExtent("EXTENT", "Area of the site", optional=True),
            "In a CRS in metres. Left empty, it is 600 by 400 m in the North Sea.",
        )
        self.add(number("BOREHOLES", "Boreholes", 30, least=1, whole=True), "Sited at random.")
        depths = "Final depths are spread evenly between these two."
        self.add(number("SHALLOWEST", "Shallowest borehole in metres", 4), depths)
        self.add(number("DEEPEST", "Deepest borehole in metres", 22), depths)
        add_seed_parameter(self)
        self.add(
            number("RELIEF", "Relief of the ground in metres", 3),
            "About how far the highest ground lies above the lowest. Its mean level is 20 m.",
            advanced=True,
        )
        self.add(
            QgsProcessingParameterEnum(
                "SMOOTHNESS", "Smoothness of the layers", list(_SMOOTHNESS), defaultValue=1
            ),
            "The smoothness of the Matérn correlation.",
            advanced=True,
        )
        self.add(
            number("CELL_SIZE", "Cell size of the true thickness in metres"),
            "Left empty, it is chosen from the size of the area.",
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", "Synthetic boreholes", compat.POINTS),
            "One point for each logged interval, ready for 'Model boreholes'.",
        )
        self.add(
            QgsProcessingParameterRasterDestination("TRUTH", "True thickness", None, True, False),
            "A GeoTIFF with a band for each layer.",
        )

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...core.data.limits import check_grid
        from ...core.simulation.gridded.grid import grid_for
        from ...core.synthetic.drilling import Drilling, SyntheticSite, drill

        def value(name: str) -> Any:
            return read_number(self, parameters, name, context)

        progress = progress_of(feedback)
        cells = map(compat.plain, self.parameterAsMatrix(parameters, "LAYERS", context))
        extent, crs = self._area(parameters, context)
        nu = list(_SMOOTHNESS.values())[self.parameterAsEnum(parameters, "SMOOTHNESS", context)]
        layers = layers_from_table(list(cells))
        site = SyntheticSite(layers, extent, value("SEED"), nu, value("RELIEF"))
        progress(0, "Drilling")
        boreholes = drill(site, Drilling(*map(value, ("BOREHOLES", "SHALLOWEST", "DEEPEST"))))
        places, rows = [], []
        for name, xy, ground, log in zip(
            boreholes.ids, boreholes.xy, boreholes.ground, boreholes.logs
        ):
            places += [xy] * len(log)
            rows += [(name, ground, *interval) for interval in log]
        truth = self.parameterAsOutputLayer(parameters, "TRUTH", context)
        with staged_outputs(self, parameters, context) as staged:
            if truth:
                grid = grid_for(boreholes.xy, value("CELL_SIZE"), extent, default_cells=40_000)
                check_grid(grid.columns, grid.rows, len(layers), 1)
                with staged.file(Path(truth)) as scratch:
                    _write_truth(site, grid, crs, scratch, progress)
            progress(1, "")
            output = staged.sink("OUTPUT", _COLUMNS, rows, xy=places, crs=crs)
        after_loading(context, output, lambda _, map_layer: styles.style_boreholes(map_layer))
        after_loading(context, truth, lambda *loaded: _style_truth(site, *loaded))
        return {"OUTPUT": output, "TRUTH": truth or None}

    def _area(
        self, parameters: Parameters, context: QgsProcessingContext
    ) -> tuple[tuple[float, float, float, float], QgsCoordinateReferenceSystem]:
        if not is_given(parameters, "EXTENT"):
            return FLOOD_PLAIN_EXTENT, crs_of(FLOOD_PLAIN_CRS)
        crs = self.parameterAsExtentCrs(parameters, "EXTENT", context)
        box = self.parameterAsExtent(parameters, "EXTENT", context, crs)
        if crs.isValid() and (crs.mapUnits() != compat.METRES or crs.authid() == "EPSG:3857"):
            raise InputError(
                f"The area is in {crs.authid() or 'a CRS'}, which does not measure true metres. "
                "Give it in a local projection such as UTM, or leave it empty."
            )
        if box.isEmpty() or not box.isFinite():
            raise InputError("The area of the site is empty. Give one, or leave it to be chosen.")
        return (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()), crs


def _write_truth(
    site: SyntheticSite,
    grid: Grid,
    crs: QgsCoordinateReferenceSystem,
    path: Path,
    progress: Progress,
) -> None:
    from ...formats.geotiff import GeoTiff

    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"The true thickness is a GeoTIFF. End the name {path.name} in .tif.")
    windows = list(grid.tiles(*_TILE))
    about = {"TIFFTAG_IMAGEDESCRIPTION": "True thickness of each layer of a synthetic site"}
    with GeoTiff(path, grid, crs.toWkt() or None, site.layer_names, "m", about, _TILE) as raster:
        for done, window in enumerate(windows):
            progress(done / len(windows), "Writing the true thickness")
            raster.write(window, site.thickness(grid.centres(window)).T.reshape(-1, *window.shape))


def _style_truth(site: SyntheticSite, project: QgsProject, map_layer: QgsMapLayer) -> None:
    """Show the layer that covers least."""
    from ...figures.colours import layer_colours
    from ...project.colours import read_colours

    layer = min(range(len(site.layers)), key=lambda k: site.layers[k].cover)
    colour = layer_colours(site.parent, read_colours(project))[layer]
    map_layer.setRenderer(styles.thickness_renderer(map_layer, layer + 1, colour))
    map_layer.setName(f"{site.layer_names[layer]}: true thickness")
