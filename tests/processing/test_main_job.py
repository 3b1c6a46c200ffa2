"""modelboreholes, fit and simulate, through Processing and on the real sampler."""

import shutil
import socket
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.analysis import QgsNativeAlgorithms
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsRasterLayer,
    QgsVectorLayer,
)

import strataseq_qgis as strataseq
from dask_cluster import Cluster
from helpers import ORIGIN, PARENT, folder_contents, synthetic_boreholes, synthetic_model
from main_job import QUICK_FIT, QUICK_MAPS, Log, flat_dem, point_layer, refusal, run
from strataseq_qgis.project.colours import write_colours

pytestmark = pytest.mark.usefixtures("provider")
QUICK = QUICK_FIT | QUICK_MAPS


@pytest.fixture
def site(qgis_app, tmp_path):
    return point_layer(synthetic_boreholes(8), tmp_path)


@pytest.fixture(scope="module")
def first_run():
    return {}


@pytest.fixture
def done(first_run, provider, site, tmp_path_factory):
    """The outputs and log of one run, which the tests share and must not change."""
    if not first_run:
        log, folder = Log(), tmp_path_factory.mktemp("results")
        first_run.update(run("modelboreholes", log, INPUT=site, OUTPUT=str(folder), **QUICK))
        first_run.update(log=log, folder=folder)
    return first_run


def test_every_declared_output_is_a_file_in_the_folder(done, provider):
    declared = {out.name() for out in provider.algorithm("modelboreholes").outputDefinitions()}
    assert declared >= {"THICKNESS", "DEPTH", "ELEVATION", "MODEL", "REPORT", "READINGS"}
    assert done["OUTPUT"] == str(done["folder"])
    for name in declared - {"OUTPUT"}:
        assert Path(done[name]).is_file()
        assert Path(done[name]).parent == done["folder"]
    assert Path(done["REPORT"]).name == "report.html"
    assert not [path for path in done["folder"].iterdir() if "checkpoint" in path.name]


def test_the_rasters_have_a_band_for_each_layer(done):
    raster = gdal.Open(done["THICKNESS"])
    names = [raster.GetRasterBand(k + 1).GetDescription() for k in range(raster.RasterCount)]
    assert names == list(strataseq.load(done["MODEL"]).layer_names)
    assert raster.GetGeoTransform()[1] == QUICK["CELL_SIZE"]
    assert raster.GetSpatialRef().GetAuthorityCode(None) == "32632"


def test_the_log_has_each_note_once_and_warns_of_a_short_run(done):
    model, log = strataseq.load(done["MODEL"]), done["log"]
    assert model.notes
    for note in (*model.boreholes.notes, *model.notes):
        assert log.notes.count(note) == 1
    assert any("too short" in warning for warning in log.warnings)
    assert log.steps == sorted(log.steps)
    assert log.steps[-1] == pytest.approx(100)


def test_fit_then_simulate_gives_the_same_files_as_the_main_job(done, site, tmp_path):
    fitted = run("fit", INPUT=site, MODEL=str(tmp_path / "site.strataseq"), **QUICK_FIT)
    assert Path(fitted["REPORT"]) == tmp_path / "site_report.html"
    assert "<html" in Path(fitted["REPORT"]).read_text(encoding="utf-8")
    assert QgsVectorLayer(fitted["READINGS"]).featureCount() > 8
    run("simulate", MODEL=fitted["MODEL"], OUTPUT=str(tmp_path / "maps"), **QUICK_MAPS)
    assert folder_contents(tmp_path / "maps") == folder_contents(done["folder"])


@pytest.mark.parametrize("percent", [5, 72, 93], ids=["fit", "rasters", "report"])
def test_cancel_leaves_the_earlier_results(done, site, tmp_path, percent):
    folder, log = shutil.copytree(done["folder"], tmp_path / "results"), Log(cancel_at=percent)
    given = {"INPUT": site, "OUTPUT": str(folder), "SEED": percent, **QUICK}
    assert "Cancelled" in refusal("modelboreholes", log, **given)
    for kept in folder.glob("model.kept-*.strataseq"):
        assert str(kept) in log.warnings[-1]
        kept.unlink()
    assert folder_contents(folder) == folder_contents(done["folder"])
    assert len(list(folder.iterdir())) == len(list(done["folder"].iterdir()))


def test_a_cancelled_fit_goes_on_from_its_checkpoint(done, site, tmp_path, monkeypatch):
    monkeypatch.setattr("strataseq_qgis.core.sampler.running.checkpoint.INTERVAL", 0)
    monkeypatch.setattr("strataseq_qgis.core.sampler.running.checkpoint._MOST_TIME_WRITING", np.inf)
    # A sweep to each task.
    monkeypatch.setattr("strataseq_qgis.core.sampler.running.schedule._TASK", 1)
    given = {"INPUT": site, "OUTPUT": str(tmp_path / "results"), **QUICK}
    first, second = Log(cancel_at=15), Log()
    assert "Cancelled" in refusal("modelboreholes", first, **given)
    assert list(folder_contents(tmp_path / "results")) == ["model.strataseq.checkpoint"]
    assert "goes on from there" in first.notes[-1]
    run("modelboreholes", second, **given)
    assert any("checkpoint" in status for status in second.statuses)
    assert folder_contents(tmp_path / "results") == folder_contents(done["folder"])


def test_a_scheduler_address_gives_the_same_files(done, site, tmp_path):
    (tmp_path / "dask").mkdir()
    given = {"INPUT": site, "OUTPUT": str(tmp_path / "results"), **QUICK}
    with Cluster(tmp_path / "dask") as cluster:
        assert "has no workers" in refusal("modelboreholes", SCHEDULER=cluster.address, **given)
        cluster.grow_to(1)
        run("modelboreholes", SCHEDULER=cluster.address, **given)
        with cluster.client() as client:
            (tasks,) = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    assert tasks > 2
    assert folder_contents(tmp_path / "results") == folder_contents(done["folder"])


def test_cancel_is_heard_while_a_scheduler_is_silent(site, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        given = {"INPUT": site, "SCHEDULER": f"127.0.0.1:{mute.getsockname()[1]}"}
        log = Log()
        log.setProgressText = lambda status: "Dask" in status and log.cancel()
        assert "Cancelled" in refusal("fit", log, MODEL=str(tmp_path / "m.strataseq"), **given)


def test_results_that_qgis_will_delete_are_warned_of(done):
    log = Log()
    run("simulate", log, MODEL=done["MODEL"], OUTPUT="TEMPORARY_OUTPUT", **QUICK_MAPS)
    assert "temporary folder" in log.warnings[-1]
    assert not any("temporary" in warning for warning in done["log"].warnings)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"CELL_SIZE": 0.00001}, "degrees"),
        ({"EXTENT": "10,20,10,20 [EPSG:32632]"}, "nearest borehole"),
        ({"REALISATIONS": 100_000_000}, "realisations"),
        ({"DEM": "elsewhere"}, "DEM"),
        ({"OUTPUT": "under a file"}, "Cannot write"),
        ({"PARENT": "fill, clay, peet, sand"}, "peat"),
        ({"PARENT": "fill, sand, peat, clay"}, "BH0"),
    ],
)
def test_bad_input_gets_one_plain_error_before_the_fit(site, tmp_path, bad, words):
    if "DEM" in bad:
        bad = {"DEM": flat_dem(tmp_path / "dem.tif", 5, ORIGIN + 50_000)}
    if "OUTPUT" in bad:
        bad = {"OUTPUT": str(tmp_path / "logs.csv" / "results")}
    log = Log()
    given = {"INPUT": site, "OUTPUT": str(tmp_path / "out"), **bad}
    assert words in refusal("modelboreholes", log, **given)
    assert max(log.steps, default=0) < 3
    assert not list(tmp_path.glob("out/*"))


def test_options_reach_the_model(tmp_path, project):
    boreholes = synthetic_boreholes(8)
    ground = np.r_[np.nan, np.full(7, 31.0)]
    site = project.addMapLayer(point_layer(replace(boreholes, ground=ground), tmp_path))
    site.selectByExpression("borehole != 'BH08'")
    outcrops = QgsVectorLayer("Point?crs=EPSG:32632&field=rock:string", "Outcrops", "memory")
    add_point(outcrops, ORIGIN + 5, "Fill")
    outputs = run(
        "fit",
        INPUT=QgsProcessingFeatureSourceDefinition(site.id(), True),
        MODEL=str(tmp_path / "model.strataseq"),
        DEM=flat_dem(tmp_path / "dem.tif", 31),
        PARENT="Fill, clay, peat, sand, clay",
        MAX_DEPTH=4.5,
        OUTCROPS=outcrops,
        OUTCROP_FIELD="rock",
        SMOOTHNESS=3,
        PER_LAYER=2,
        LEVELLING=2,
        ALIGNED=2,
        AZIMUTH=30,
        ANISOTROPY=2,
        MU0=7,
        MU_TAIL=0.05,
        ALPHA0=3,
        ALPHA_TAIL=0.02,
        SEED=9,
        **QUICK_FIT,
    )
    model = strataseq.load(outputs["MODEL"])
    assert model.boreholes.ids == boreholes.ids[:7]
    assert model.boreholes.ground[0] == pytest.approx(31)
    assert (model.parent, model.max_depth, model.run.seed) == ((*PARENT, "clay"), 4.5, 9)
    assert model.outcrops.facies == ("fill",)
    assert model.outcrops.ground == pytest.approx([31])
    assert model.thickness.shape[:2] == (2, 6)
    expected = {"nu": 2.5, "per_layer": False, "levelling": False, "micro_scale": True}
    expected |= {"azimuth": 30, "anisotropy": 2, "mu0": 7, "mu_tail": 0.05}
    expected |= {"alpha0": 3, "alpha_tail": 0.02, "aligned": False}
    assert {name: getattr(model.settings, name) for name in expected} == expected


def test_the_report_has_the_projects_colours(done, tmp_path, project):
    write_colours(project, {"clay": "#123456"})
    outputs = run("simulate", MODEL=done["MODEL"], OUTPUT=str(tmp_path), **QUICK_MAPS)
    assert "background:#123456" in Path(outputs["REPORT"]).read_text(encoding="utf-8")


def test_a_dem_has_the_crs_that_it_was_given_in_qgis(done, tmp_path, project):
    grid = tmp_path / "dem.asc"  # which has no CRS of its own
    grid.write_text("ncols 2\nnrows 2\nxllcorner 8\nyllcorner 44\ncellsize 1\n" + "15 15\n" * 2)
    dem, log = project.addMapLayer(QgsRasterLayer(str(grid), "DEM")), Log()
    given = {"MODEL": done["MODEL"], "DEM": dem, "OUTPUT": str(tmp_path / "maps"), **QUICK_MAPS}
    assert "no values at the site" in refusal("simulate", **given)
    dem.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    run("simulate", log, **given)
    assert any("m above the DEM" in note for note in log.notes)


def add_point(map_layer, xy, *attributes):
    feature = QgsFeature(map_layer.fields())
    feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*xy)))
    feature.setAttributes(list(attributes))
    map_layer.dataProvider().addFeature(feature)


def test_a_processing_model_can_chain_the_rasters(tmp_path):
    import processing

    if QgsApplication.processingRegistry().providerById("native") is None:
        QgsApplication.processingRegistry().addProvider(QgsNativeAlgorithms())
    strataseq.save(synthetic_model(), tmp_path / "site.strataseq")
    given = {"MODEL": str(tmp_path / "site.strataseq"), "OUTPUT": str(tmp_path / "maps")}
    source = QgsProcessingModelChildParameterSource
    maps = QgsProcessingModelChildAlgorithm("strataseq:simulate")
    maps.setChildId("maps")
    for name, value in (given | QUICK_MAPS).items():
        maps.addParameterSources(name, [source.fromStaticValue(value)])
    statistics = QgsProcessingModelChildAlgorithm("native:rasterlayerstatistics")
    statistics.setChildId("statistics")
    statistics.addParameterSources("INPUT", [source.fromChildOutput("maps", "THICKNESS")])
    chain = QgsProcessingModelAlgorithm()
    chain.addChildAlgorithm(maps)
    chain.addChildAlgorithm(statistics)
    results = processing.run(chain, {})["CHILD_RESULTS"]
    fill = gdal.Open(results["maps"]["THICKNESS"]).ReadAsArray()[0]
    assert results["statistics"]["MEAN"] == pytest.approx(fill.mean(), rel=1e-4)
