"""The algorithms export3d and modflow, and the map layers for the 3D view."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeatureRequest,
    QgsMeshDatasetIndex,
    QgsMeshLayer,
    QgsReadWriteContext,
)
from qgis.PyQt.QtXml import QDomDocument

import strataseq_qgis as strataseq
from handover_site import FLAT_K, ODD_UNIT, flat_model, odd_model
from helpers import ORIGIN, folder_contents
from main_job import Log, flat_dem, refusal, run
from section_site import line_layer
from strataseq_qgis.project.colours import write_colours

pytestmark = pytest.mark.usefixtures("provider", "project")

TABLE = [cell for row in FLAT_K.items() for cell in row]
ODD = ODD_UNIT[:-2]  # Qt 5 leaves the rarest letters out of a project file
QGIS_ONLY = {"FORMATS": [4], "CELL_SIZE": 40}


@pytest.fixture(scope="module", autouse=True)
def _with_3d(qgis_app):
    from qgis._3d import Qgs3D

    Qgs3D.initialize()


@pytest.fixture
def given(tmp_path):
    strataseq.save(flat_model(), tmp_path / "model.strataseq")
    return {"MODEL": str(tmp_path / "model.strataseq"), "OUTPUT": str(tmp_path / "out")}


def settings_3d(map_layer, tag):
    document = QDomDocument()
    root = document.createElement("root")
    map_layer.renderer3D().writeXml(root, QgsReadWriteContext())
    found = root.elementsByTagName(tag)
    return [found.at(place).toElement() for place in range(found.count())]


def test_every_format_has_an_output_and_nothing_loads_unasked(given, project):
    results = run("export3d", **given, CELL_SIZE=50)
    assert {name: Path(path).name for name, path in results.items()} == {
        "OUTPUT": "out",
        "VTK": "ground.vtm",
        "GLTF": "ground.glb",
        "DXF": "ground.dxf",
        "IFC": "ground.ifc",
        "QGIS": "scene.json",
        "VTI": "voxels.vti",
        "NETCDF": "voxels.nc",
    }
    assert all(Path(path).exists() for path in results.values())
    assert project.count() == 0


def test_the_sticks_meet_the_meshes_in_3d_also_once_the_project_is_reopened(
    given, project, tmp_path
):
    strataseq.save(odd_model(ODD), given["MODEL"])
    write_colours(project, {ODD: "#102030"})
    for exaggeration in (None, 7):
        run("export3d", load=True, **given, **QGIS_ONLY, EXAGGERATION=exaggeration)
    project.write(str(tmp_path / "site.qgs"))
    project.read(str(tmp_path / "site.qgs"))
    (group,) = project.layerTreeRoot().children()
    sticks, *meshes = (node.layer() for node in group.children())
    assert group.name() == "StrataSeq: 3D, heights × 7"
    assert [node.isVisible() for node in group.children()] == [True, False, False, True, True]
    till, (look,) = meshes[2], settings_3d(meshes[2], "advanced-settings")
    assert isinstance(till, QgsMeshLayer)
    assert (till.name(), till.crs().authid()) == (f"Top of {ODD}", "EPSG:32632")
    assert till.rendererSettings().activeScalarDatasetGroup() == 0  # or no version draws it in 3D
    assert look.attribute("texture-single-color").startswith("16,32,48,255")

    rule = next(r for r in settings_3d(sticks, "rule") if r.attribute("description") == ODD)
    piece = next(sticks.getFeatures(QgsFeatureRequest(QgsExpression(rule.attribute("filter")))))
    context = QgsExpressionContext()
    context.setFeature(piece)
    options = [o for o in settings_3d(sticks, "Option") if o.attribute("name") == "expression"]
    top = sum(QgsExpression(option.attribute("value")).evaluate(context) for option in options[:2])
    till.updateTriangularMesh()
    heights = QgsMeshDatasetIndex(int(look.attribute("vertical-group-index")), 0)
    height = till.datasetValue(heights, piece.geometry().centroid().asPoint()).scalar()
    assert height > 0
    assert height * float(look.attribute("vertical-scale")) == pytest.approx(top, abs=0.03)


def test_a_boundary_in_pieces_and_another_crs_is_one_area(given, project):
    import processing

    halves = [
        (name, f"POLYGON (({x} 0, {x + 50} 0, {x + 50} 80, {x} 80, {x} 0))")
        for name, x in zip("ab", (0, 50))
    ]
    boundary = {"INPUT": line_layer(halves, kind="MultiPolygon"), "TARGET_CRS": "EPSG:4326"}
    moved = processing.run("native:reprojectlayer", boundary | {"OUTPUT": "memory:"})["OUTPUT"]
    log = Log()
    run("export3d", log, load=True, **given, **QGIS_ONLY, BOUNDARY=moved, EXAGGERATION=1)
    (mesh,) = project.mapLayersByName("Top of B")
    box = np.array(mesh.extent().toRectF().getCoords()) - np.tile(ORIGIN, 2)
    assert box == pytest.approx([0, 0, 100, 80], abs=0.01)
    assert settings_3d(mesh, "advanced-settings")[0].attribute("vertical-group-index") == "0"
    assert not any("touches itself" in note for note in log.notes)
    assert "has no polygons" in refusal(
        "export3d", **given, BOUNDARY=line_layer([], kind="MultiPolygon")
    )


def test_the_ground_is_that_of_the_rasters_beside_the_model(given, tmp_path):
    model = flat_model()
    model = replace(model, boreholes=replace(model.boreholes, ground=np.full(5, np.nan)))
    dem = flat_dem(tmp_path / "dem.tif", 77)
    strataseq.write_surfaces(model, tmp_path, cell_size=50, dem=dem, seed=12, realisations=1)
    results = run("modflow", **given, CONDUCTIVITY=TABLE, CELL_SIZE=50, REALISATION=2)
    text = Path(results["SIMULATION"]).with_name("ground.dis").read_text()
    assert text.startswith("# Realisation 2 of seed 12")
    assert " 77.000 77.000" in text


def test_a_typed_table_gives_what_python_gives(given, tmp_path):
    typed = ["Clay", "1e-8 1e-9", "sand", "1,5e-4", "", "", " b ", 0.001]
    run("modflow", **given, CONDUCTIVITY=typed, CELL_SIZE=50, REALISATIONS=1)
    values = {"Clay": (1e-8, 1e-9), "sand": 1.5e-4, "b": 1e-3}
    strataseq.write_modflow(
        flat_model(), tmp_path / "own", conductivity=values, cell_size=50, realisations=1
    )
    assert folder_contents(tmp_path / "out") == folder_contents(tmp_path / "own")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "no conductivity for clay (in A, Gone); sand (in A); peat (in B); gravel (in B)."),
        (TABLE[:-1], "The conductivity of 'gravel' is ''"),
        ([*TABLE, "clay", 1], "'clay' has two conductivities"),
    ],
)
def test_a_bad_table_is_refused(given, table, message):
    assert message in refusal("modflow", **given, CONDUCTIVITY=table)


@pytest.mark.parametrize(
    ("algorithm", "more"), [("export3d", {}), ("modflow", {"CONDUCTIVITY": TABLE})]
)
def test_cancelling_leaves_nothing(given, algorithm, more):
    assert "Cancelled" in refusal(algorithm, Log(cancel_at=40), **given, **more, CELL_SIZE=50)
    assert not Path(given["OUTPUT"]).exists()
