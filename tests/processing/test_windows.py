"""What Windows would refuse, looked for on Linux: moving an open file, and a long path."""

import os
from pathlib import Path

import pytest
from qgis.core import QgsMapRendererParallelJob, QgsMapSettings, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

import strataseq_qgis as strataseq
from main_job import run
from section_site import line_layer, site_model
from strataseq_qgis.figures.report import page
from strataseq_qgis.formats.staging import destination_of

DESCRIPTORS = Path("/proc/self/fd")
MAPS = {"CELL_SIZE": 25, "REALISATIONS": 2, "KEEP": 1}
pytestmark = [
    pytest.mark.usefixtures("provider", "project"),
    pytest.mark.skipif(not DESCRIPTORS.exists(), reason="needs Linux's list of open files"),
]


def open_files():
    return {Path(os.path.realpath(link)) for link in DESCRIPTORS.iterdir()}


@pytest.fixture
def moved(monkeypatch):
    """The files that were moved or replaced, each with its length and that of its final place."""
    replace, lengths = Path.replace, {}

    def unless_open(source, target):
        assert not {source, target} & open_files()
        lengths.update({p: (len(str(p)), len(str(destination_of(p)))) for p in (source, target)})
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_open)
    monkeypatch.setattr(page, "_CHAPTERS", {})  # the plots only take time
    return lengths


@pytest.fixture
def given(tmp_path):
    strataseq.save(site_model(("fill", "clay")), tmp_path / "site.strataseq")
    return {"MODEL": str(tmp_path / "site.strataseq"), "OUTPUT": str(tmp_path / "out")}


def show(project, source, provider="ogr"):
    """Add a map layer and read it, as drawing does: that opens further connections."""
    map_layer = project.addMapLayer(QgsVectorLayer(source, "Mine", provider))
    assert list(map_layer.getFeatures())


def draw(map_layer):
    settings = QgsMapSettings()
    settings.setLayers([map_layer])
    settings.setExtent(map_layer.extent())
    settings.setOutputSize(QSize(20, 20))
    job = QgsMapRendererParallelJob(settings)
    job.start()
    job.waitForFinished()


def test_rasters_that_are_replaced_or_stale_are_closed_first(given, moved, project):
    outputs = run("simulate", load=True, **given | MAPS)
    stale = Path(given["OUTPUT"], "realisations", "0001_depth.tif")
    draw(project.addMapLayer(QgsRasterLayer(str(stale))))
    show(project, f"{Path(outputs['VOLUMES']).as_uri()}?geomType=none", "delimitedtext")
    held = {stale, Path(outputs["PRESENCE"]), Path(outputs["READINGS"])}
    assert held <= open_files()
    moved.clear()
    again = {"KEEP": 0, "SEPARATE_LAYERS": True, "DEM": outputs["GROUND"]}
    run("simulate", **given | MAPS | again)
    assert held | {Path(outputs["GROUND"]), Path(outputs["VOLUMES"])} <= set(moved)
    assert not stale.exists()


def test_facies_maps_and_sections_are_closed_first(given, moved, project):
    maps = given | {"CELL_SIZE": 50, "LEVELS": "1"}
    lines = given | {"LINES": line_layer([("A", "LINESTRING (10 20, 60 60)")]), "FORMATS": [3]}
    raster = run("faciesprobability", load=True, **maps)["MOST_LIKELY"]
    (section,) = run("crosssection", **lines)["GEOPACKAGES"]
    show(project, f"{section}|layername=ground")
    assert {Path(raster), Path(section)} <= open_files()
    moved.clear()
    run("faciesprobability", **maps)
    run("crosssection", **lines)
    assert {Path(raster), Path(section)} <= set(moved)


@pytest.mark.parametrize("form", ["gpkg", "shp", "csv", "table"])
def test_sinks_are_closed_first(tmp_path, moved, project, form):
    path = tmp_path / f"holes.{form.replace('table', 'gpkg')}"
    output = f"ogr:dbname='{path}' table=\"holes\" (geom)" if form == "table" else str(path)
    given = {"OUTPUT": output, "TRUTH": str(tmp_path / "truth.tif"), "CELL_SIZE": 50}
    show(project, run("syntheticsite", load=True, **given)["OUTPUT"])
    assert {path, tmp_path / "truth.tif"} <= open_files()
    moved.clear()
    run("syntheticsite", **given)
    assert {path, tmp_path / "truth.tif"} <= set(moved)


def test_staging_adds_17_characters_to_a_path_however_deep_it_nests(given, moved, tmp_path):
    run("simulate", SEPARATE_LAYERS=True, **given | MAPS)
    run("syntheticsite", OUTPUT=str(tmp_path / "holes.shp"))
    assert max(staged - final for staged, final in moved.values()) == 17
    longest = max(len(str(path)) for path in Path(given["OUTPUT"]).rglob("*"))
    assert max(staged for staged, _ in moved.values()) == longest + 17
