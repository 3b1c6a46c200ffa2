"""The algorithms crosssection and virtualboreholes, run as Processing runs them."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsGeometry, QgsRectangle, QgsVectorLayer

import strataseq_qgis as strataseq
from helpers import ORIGIN, folder_contents
from main_job import Log, refusal, run
from section_site import ODD_NAME, line_layer, site_model, write_dem
from strataseq_qgis.figures.fonts import NO_FONT
from strataseq_qgis.project.colours import write_colours
from unit_site import UNITS, unit_model

pytestmark = pytest.mark.usefixtures("provider", "project")

MODEL = site_model()
BENT = "LINESTRING (10 20, 40 60, 140 60)"  # 150 m long
GEOPACKAGE = [3]


@pytest.fixture
def given(tmp_path):
    strataseq.save(MODEL, tmp_path / "site.strataseq")
    return {"MODEL": str(tmp_path / "site.strataseq"), "OUTPUT": str(tmp_path / "sections")}


def opened(path, table):
    map_layer = QgsVectorLayer(f"{path}|layername={table}", table, "ogr")
    assert map_layer.isValid()
    return map_layer


def test_by_default_each_line_gets_a_pdf_and_a_geopackage_in_the_projects_colours(given, project):
    write_colours(project, {"sand": "#123456"})
    lines = line_layer([("A/1", BENT), ("../A 1", BENT), (None, BENT)])
    outputs = run("crosssection", LINES=lines, **given)
    stems = ("A_1_likely", "A_1_2_likely", "A_likely")
    assert set(folder_contents(Path(outputs["OUTPUT"]))) == {
        f"{stem}.{ending}" for stem in stems for ending in ("pdf", "gpkg")
    }
    assert Path(outputs["DRAWING"]).name == "A_1_likely.pdf"
    facies = opened(outputs["GEOPACKAGES"][0], "likely_facies")
    colours = {one.value(): one.symbol().color().name() for one in facies.renderer().categories()}
    assert colours["sand"] == "#123456"
    assert opened(outputs["GEOPACKAGES"][0], "labels").labelsEnabled()


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4326"])
def test_distances_are_true_whatever_the_crs_of_the_lines(given, crs):
    outputs = run("crosssection", LINES=line_layer([("A", BENT)], crs), FORMATS=GEOPACKAGE, **given)
    assert opened(outputs["GEOPACKAGES"][0], "ground").extent().width() == pytest.approx(150)


def test_lines_without_a_crs_are_taken_to_be_in_the_models(given, tmp_path):
    dataset = gdal.GetDriverByName("GPKG").Create(str(tmp_path / "lines.gpkg"), 0, 0, 0, 0)
    table = dataset.CreateLayer("lines", None, ogr.wkbLineString)
    feature, (x, y) = ogr.Feature(table.GetLayerDefn()), ORIGIN
    feature.SetGeometry(ogr.CreateGeometryFromWkt(f"LINESTRING ({x} {y}, {x + 90} {y + 120})"))
    table.CreateFeature(feature)
    del table, dataset
    outputs = run("crosssection", LINES=str(tmp_path / "lines.gpkg"), FORMATS=GEOPACKAGE, **given)
    assert opened(outputs["GEOPACKAGES"][0], "ground").extent().width() == pytest.approx(150)


def test_untidy_lines_are_drawn_and_useless_ones_named(given):
    lines = [
        ("Parts", "MULTILINESTRING ((50 50, 100 50, 100 50), (50 50, 0 50), (110 50, 150 50))"),
        ("Dot", "LINESTRING (5 5, 5 5)"),
        ("Void", ""),
    ]
    log = Log()
    outputs = run("crosssection", log, LINES=line_layer(lines), FORMATS=GEOPACKAGE, **given)
    [path] = outputs["GEOPACKAGES"]
    assert opened(path, "ground").extent().width() == pytest.approx(150)
    for part in ("Dot has no length", "Void has no length", "10.0 m of gaps"):
        assert part in " ".join(log.warnings)
    assert "Dot has no length" in refusal("crosssection", LINES=line_layer(lines[1:]), **given)


def test_an_arc_is_measured_along_its_curve(given):
    arc = line_layer([("A", "CIRCULARSTRING (50 100, 100 150, 150 100)")], kind="MultiCurve")
    [path] = run("crosssection", LINES=arc, FORMATS=GEOPACKAGE, **given)["GEOPACKAGES"]
    assert opened(path, "ground").extent().width() == pytest.approx(50 * np.pi, rel=1e-3)


def test_a_realisation_is_its_raster_even_where_the_line_leaves_the_dem_and_the_grid(tmp_path):
    dem = write_dem(tmp_path / "dem.tif", east=120)
    extent = (*ORIGIN, *(ORIGIN + 200))
    results = strataseq.write_surfaces(
        MODEL, tmp_path / "run", cell_size=10, extent=extent, dem=dem, realisations=3, seed=9
    )
    along = ", ".join(f"{x} 105" for x in (-95, *range(5, 200, 10), 305))  # through cell centres
    outputs = run(
        "crosssection",
        MODEL=str(results.model),
        LINES=line_layer([("A", f"LINESTRING ({along})")]),
        VIEWS=[2],
        REALISATION=2,
        FORMATS=GEOPACKAGE,
        OUTPUT=str(tmp_path),
    )
    assert outputs["GEOPACKAGES"] == [str(tmp_path / "A_realisation_2.gpkg")]
    layers = opened(outputs["GEOPACKAGES"][0], "layers")
    assert layers.extent().width() == pytest.approx(400)
    assert 5 < layers.extent().yMinimum() < layers.extent().yMaximum() < 30
    rasters = (
        tmp_path / "run" / "realisations" / f"0002_{q}.tif" for q in ("elevation", "thickness")
    )
    bases, thickness = (gdal.Open(str(path)).ReadAsArray()[:, 9] for path in rasters)
    cut = np.zeros(thickness.shape)
    for feature in layers.getFeatures():
        for column, x in enumerate(range(100, 300, 10)):
            slit = QgsGeometry.fromRect(QgsRectangle(x - 1e-6, 0, x + 1e-6, 50))
            box, layer = feature.geometry().intersection(slit).boundingBox(), feature["layer"] - 1
            if box.width() > 0:
                cut[layer, column] = box.height()
                assert box.yMinimum() == pytest.approx(bases[layer, column], abs=0.01)
    assert cut == pytest.approx(thickness, abs=0.01)
    assert thickness.std(axis=1).max() > 0.5


def test_views_and_facies_get_files_of_their_own(given):
    given |= {"LINES": line_layer([("B", BENT)]), "FORMATS": [4]}
    run("crosssection", VIEWS=[3, 4], FACIES="PEAT", **given)
    assert set(folder_contents(Path(given["OUTPUT"]))) == {
        "B_probability_peat.dxf",
        "B_entropy.dxf",
    }
    assert "It has fill, clay" in refusal("crosssection", VIEWS=[3], FACIES="chalk", **given)
    assert "has no field 'nom'" in refusal("crosssection", NAME_FIELD="nom", **given)


def test_cancelling_leaves_earlier_sections_as_they_were(given):
    given |= {"LINES": line_layer([("A", BENT), ("B", BENT)]), "FORMATS": [4]}
    run("crosssection", **given)
    before = folder_contents(Path(given["OUTPUT"]))
    assert "Cancelled" in refusal("crosssection", Log(cancel_at=55), BY_DEPTH=True, **given)
    assert folder_contents(Path(given["OUTPUT"])) == before


def test_virtual_boreholes_repeat_a_log_and_doubt_the_ground_far_from_one(given, tmp_path):
    x, y = MODEL.boreholes.xy[3] - ORIGIN
    points = [(ODD_NAME, f"POINT ({x} {y})"), (None, "MULTIPOINT (900 0, 100 100)"), ("Void", "")]
    log = Log()
    outputs = run(
        "virtualboreholes",
        log,
        MODEL=given["MODEL"],
        POINTS=line_layer(points, "EPSG:4326", "MultiPoint"),
        OUTPUT="memory:",
        LAYERS="memory:",
        DRAWING=str(tmp_path / "logs.pdf"),
    )
    rows = list(outputs["OUTPUT"].getFeatures())
    assert outputs["OUTPUT"].crs().authid() == "EPSG:32632"
    assert {row["borehole"] for row in rows} == {ODD_NAME, "V2.1", "V2.2"}
    logged = [i for i in MODEL.boreholes.logs[3] if i.top < MODEL.max_depth]
    assert [
        (row["top"], row["facies"], row["probability"], row["nearest"], row["ground"])
        for row in rows
        if row["borehole"] == ODD_NAME
    ] == [(round(i.top, 2), i.facies, 1, 0, round(MODEL.ground[3], 2)) for i in logged]
    [peat] = outputs["LAYERS"].getFeatures("borehole = 'V2.1' AND facies = 'peat'")
    assert peat["reach"] == 0
    assert peat["presence"] == pytest.approx(MODEL.parameters["p"][0, 0, 2], abs=0.05)
    assert peat["base_p10"] < peat["base_p50"] < peat["base_p90"]
    assert "Void has no geometry" in log.warnings[0]
    assert "No borehole is near V2.1" in log.warnings[1]
    text = subprocess.check_output(["pdftotext", outputs["DRAWING"], "-"], text=True)
    assert text.count("\f") == 3
    assert f"Virtual borehole {ODD_NAME}" in text


def test_virtual_boreholes_need_only_a_model_and_some_points(given):
    given |= {"OUTPUT": "memory:", "POINTS": line_layer([("P", "POINT (9 9)")], kind="MultiPoint")}
    outputs = run("virtualboreholes", **given)
    assert outputs["OUTPUT"].featureCount()
    assert not (outputs["DRAWING"])
    assert not (outputs["LAYERS"])
    given["POINTS"] = line_layer([], kind="MultiPoint")
    assert "Mine has no features" in refusal("virtualboreholes", **given)


def test_a_model_with_units_gives_those_with_the_tests_of_a_file(given, tmp_path):
    strataseq.save(unit_model(), given["MODEL"])
    (tmp_path / "tests.csv").write_text("borehole,depth,N\nBH01,2,17\nBH99,2,5\n")
    given |= {"LINES": line_layer([("A", BENT)]), "CORRIDOR": 500, "FORMATS": GEOPACKAGE}
    log = Log()
    outputs = run(
        "crosssection", log, CHAINAGE=-20, OBSERVATIONS=str(tmp_path / "tests.csv"), **given
    )
    [path] = outputs["GEOPACKAGES"]
    assert Path(path).name == "A_units.gpkg"
    units, spt = opened(path, "units"), opened(path, "spt")
    assert units.extent().xMinimum() == -20
    assert {one.value() for one in units.renderer().categories()} == set(UNITS)
    assert [(row["borehole"], row["name"]) for row in spt.getFeatures()] == [("BH01", "17")]
    assert any("BH99" in text for text in log.notes + log.warnings)
    outputs = run("crosssection", VIEWS=[7], UNIT="made_ground", **given)
    assert Path(outputs["GEOPACKAGES"][0]).name == "A_unit_probability_Made_ground.gpkg"


def test_virtual_boreholes_name_their_units_and_leave_the_last_one_open(given, tmp_path):
    model = unit_model()
    strataseq.save(model, given["MODEL"])
    point = line_layer(
        [("P", "POINT ({} {})".format(*model.boreholes.xy[0] - ORIGIN))], kind="MultiPoint"
    )
    sinks = dict.fromkeys(("OUTPUT", "LAYERS", "UNITS"), "memory:")
    outputs = run(
        "virtualboreholes", **given | sinks, POINTS=point, DRAWING=str(tmp_path / "a.pdf")
    )
    codes, units = model.boreholes.units[0], list(outputs["UNITS"].getFeatures())
    assert [(row["unit"], row["top_p50"]) for row in units] == [(c.unit, c.top) for c in codes]
    assert [row["base_p50"] or None for row in units] == [c.bottom for c in codes[:-1]] + [None]
    for row in outputs["OUTPUT"].getFeatures():
        assert [row["unit"]] == [
            code.unit for code in codes if code.top <= row["top"] < code.bottom
        ]
    assert {row["unit"] for row in outputs["LAYERS"].getFeatures()} == {code.unit for code in codes}
    text = subprocess.check_output(["pdftotext", outputs["DRAWING"], "-"], text=True)
    assert "Bedrock 100%" in text
    assert "Not reached" in text


@pytest.mark.usefixtures("only_a_damaged_font")
@pytest.mark.filterwarnings("ignore:No font on this computer")
def test_a_name_that_no_font_has_is_warned_of(given, tmp_path):
    line, point = line_layer([("粘", BENT)]), line_layer([("粘", "POINT (9 9)")], kind="MultiPoint")
    logs = Log(), Log()
    run("crosssection", logs[0], LINES=line, FORMATS=[0], **given)
    given |= {"OUTPUT": "memory:", "DRAWING": str(tmp_path / "a.pdf")}
    run("virtualboreholes", logs[1], POINTS=point, **given)
    assert [log.warnings.count(NO_FONT) for log in logs] == [1, 1]
