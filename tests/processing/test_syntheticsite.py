import pytest
from osgeo import gdal
from qgis.core import QgsVectorLayer

from main_job import refusal, run
from strataseq_qgis import read_boreholes
from strataseq_qgis.core.fitting.survey import survey_site
from strataseq_qgis.paths import resource

pytestmark = pytest.mark.usefixtures("provider")


def rows(map_layer):
    fields = ("borehole", "ground", "top", "bottom", "facies")
    return [
        (*(feature[name] for name in fields), *feature.geometry().asPoint())
        for feature in map_layer.getFeatures()
    ]


def test_seed_6_gives_the_demo_site():
    made = rows(run("syntheticsite", SEED=6, OUTPUT="memory:")["OUTPUT"])
    demo = rows(QgsVectorLayer(f"{resource('demo_site.gpkg')}|layername=boreholes"))
    assert len(made) == len(demo) > 100
    for ours, stored in zip(made, demo):
        assert ours == pytest.approx(stored, abs=0.011)


def test_the_demo_site_has_a_column_from_some_of_its_logs():
    boreholes = read_boreholes(resource("demo_site.gpkg"))
    assert (sum(map(bool, boreholes.units)), len(boreholes)) == (12, 30)
    names = [unit.name for unit in survey_site(boreholes, None, None, "open", None).column]
    assert names == ["Made Ground", "Alluvium", "Terrace Deposits", "Till", "Bedrock"]


def test_the_logs_agree_with_the_true_thickness(tmp_path, project):
    outputs = run(
        "syntheticsite",
        load=True,
        LAYERS=["clay", 1, 3, 100, 0, "peat", "0,5", 1, 30, "", "sand", 1, 30, 100, 0],
        EXTENT="1000,1100,5000,5060 [EPSG:27700]",
        CELL_SIZE=0.5,
        SMOOTHNESS=2,
        SHALLOWEST=10,
        OUTPUT=str(tmp_path / "holes.gpkg"),
        TRUTH=str(tmp_path / "truth.tif"),
    )
    # Not by name: outside the temporary folder, Processing names a map layer after its file.
    (holes,) = (one for one in project.mapLayers().values() if "holes.gpkg" in one.source())
    assert (holes.crs().authid(), holes.labelsEnabled()) == ("EPSG:27700", True)
    assert project.mapLayersByName("02 peat: true thickness")[0].renderer().usesBands()[0] == 2
    truth = gdal.Open(outputs["TRUTH"]).ReadAsArray()
    beds = [row for row in rows(holes) if row[4] != "sand"]
    assert len(beds) >= 30
    for _, _, top, bottom, facies, x, y in beds:
        cell = ("clay", "peat").index(facies), int((5060 - y) * 2), int((x - 1000) * 2)
        assert bottom - top == pytest.approx(truth[cell], abs=0.04)


def test_a_name_does_not_become_a_formula_in_a_csv_file(tmp_path):
    run("syntheticsite", LAYERS=["=1+1", 1, 3, 100, 0], OUTPUT=str(tmp_path / "holes.csv"))
    assert (tmp_path / "holes.csv").read_text().splitlines()[1].endswith(",'=1+1")


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"LAYERS": ["clay", 1, 3, 100, 0, "peat", 50, 1, 30, 0]}, "Row 2"),
        ({"LAYERS": ["clay", 1, 3]}, "5 values"),
        ({"EXTENT": "1,2,50,51 [EPSG:4326]"}, "metres"),
        ({"SHALLOWEST": 30}, "no deeper"),
        ({"BOREHOLES": 10**8}, "20,000"),
    ],
)
def test_bad_input_is_refused_and_the_earlier_file_kept(tmp_path, bad, words):
    earlier = tmp_path / "holes.gpkg"
    earlier.write_bytes(b"earlier")
    assert words in refusal("syntheticsite", OUTPUT=str(earlier), **bad)
    assert earlier.read_bytes() == b"earlier"
