"""The ground as solids and voxels, for CAD, BIM and 3D viewers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputFile,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFolderDestination,
)

from ...project import scene_group
from ...project.open_files import staged_results
from ..base import ColouredAlgorithm, Parameters, log_notes, progress_of
from ..handover_input import add_ground_parameters, read_ground
from ..parameters import add_load_parameter, add_model_parameter, number, read_model, read_number
from ..runs import read_destination

#: In the order of their numbers. Each has an output, which is the last of its files.
_FORMATS = {
    "vtk": "Solids as VTK (ParaView, PyVista)",
    "gltf": "Solids as glTF (a browser, Blender)",
    "dxf": "Solids as DXF (CAD)",
    "ifc": "Solids as IFC 4.3 (BIM)",
    "qgis": "Surfaces for the 3D view of QGIS",
    "vti": "Voxels as VTK",
    "netcdf": "Voxels as NetCDF",
}


class Export3D(ColouredAlgorithm):
    title = "Export to 3D, CAD and BIM"
    summary = "Writes a closed solid for each unit, the boreholes and a voxel model."
    group_id = "handover"
    keywords = ("3d", "solid", "voxel", "mesh", "vtk", "gltf", "dxf", "ifc", "bim", "cad", "netcdf")
    help_text = """
    Hands the ground on. Each unit becomes a <b>closed solid</b> in its own colour, which meets its
    neighbours exactly and tapers where it pinches out. The boreholes go along as sticks. A model
    with no units has a solid for each layer.

    The solids lie between the <b>median surfaces</b>, which are smoother than the real ground. A
    <b>realisation</b> is one possible ground, as rough as the real one.

    The <b>voxels</b> say how sure it is: each has the likeliest unit and facies, their
    probabilities, and the entropy.

    Just to look at the ground, choose Plugins > StrataSeq > View in 3D.
    """

    _scene: tuple[Path, float | None] | None = None  # what is to be loaded

    def declare(self) -> None:
        add_model_parameter(self)
        every = list(range(len(_FORMATS)))
        self.add(
            QgsProcessingParameterEnum("FORMATS", "Formats", list(_FORMATS.values()), True, every),
            "Earlier files of other formats stay in the folder.",
        )
        add_ground_parameters(self)
        for name, label, tip in (
            ("VOXEL_SIZE", "Voxel width in metres", "Left empty, about 10,000 cover the area."),
            ("VOXEL_HEIGHT", "Voxel height in metres", "Left empty, about 40 span the model."),
            (
                "EXAGGERATION",
                "Vertical exaggeration in QGIS",
                "Left empty, one that suits the site. The files always have true levels.",
            ),
        ):
            self.add(number(name, label, least=0.001), tip, advanced=True)
        add_load_parameter(self)
        self.add(
            QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the files"),
            "They replace those of an earlier export into it.",
        )
        for name, label in _FORMATS.items():
            self.addOutput(QgsProcessingOutputFile(name.upper(), label))

    def execute(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        from ...figures.meshes import write_meshes

        def value(name: str) -> Any:
            return read_number(self, parameters, name, context)

        folder = read_destination(self, parameters, "OUTPUT", context)
        model, path = read_model(self, parameters, context)
        chosen = self.parameterAsEnums(parameters, "FORMATS", context)
        with staged_results(folder, context) as scratch:
            written = write_meshes(
                model,
                scratch,
                formats=[list(_FORMATS)[number] for number in chosen],
                voxel_size=value("VOXEL_SIZE"),
                voxel_height=value("VOXEL_HEIGHT"),
                colours=self.colours,
                progress=progress_of(feedback),
                **read_ground(self, parameters, context, model, path),
            )
        log_notes(feedback, written.notes)
        files = {
            name: folder / each[-1].relative_to(scratch) for name, each in written.files.items()
        }
        if "qgis" in files and self.parameterAsBoolean(parameters, "LOAD", context):
            self._scene = files["qgis"], value("EXAGGERATION")
            feedback.pushInfo("To see the surfaces in 3D, choose New 3D Map View under View.")
        return {"OUTPUT": str(folder), **{name.upper(): str(file) for name, file in files.items()}}

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if self._scene is not None and context.project() is not None:
            scene_group.load_on_completion(context, scene_group.GroundScene(*self._scene))
        return {}
