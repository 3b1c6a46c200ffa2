"""The algorithms faciesprobability and crossvalidate, run as Processing runs them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsGraduatedSymbolRenderer

import strataseq_qgis as strataseq
from helpers import PARENT, folder_contents, synthetic_boreholes, synthetic_model
from main_job import QUICK_FIT, QUICK_MAPS, Log, flat_dem, point_layer, refusal, run
from strataseq_qgis.processing.algorithms.faciesprobability import parse_levels
from strataseq_qgis.project.colours import write_colours

pytestmark = pytest.mark.usefixtures("provider", "project")


@pytest.fixture
def maps(tmp_path):
    strataseq.save(synthetic_model(8, max_depth=8), tmp_path / "site.strataseq")
    return {
        "MODEL": str(tmp_path / "site.strataseq"),
        "OUTPUT": str(tmp_path / "maps"),
        "CELL_SIZE": 10,
    }


def test_facies_maps_load_as_one_group_that_a_second_run_replaces(project, maps):
    run("faciesprobability", load=True, LEVELS="1, 2, 3", **maps)
    outputs = run("faciesprobability", load=True, LEVELS="2.5 7", **maps)
    (group,) = project.layerTreeRoot().children()
    assert [level.name() for level in group.children()] == [
        "Depth 2.5 m",
        "Depth 7 m",
        "Facies codes",
    ]
    assert len(project.mapLayers()) == len(group.findLayers()) == 2 * (2 + len(PARENT)) + 1
    assert all(one.isValid() for one in project.mapLayers().values())
    (shown,) = [one for one in project.layerTreeRoot().checkedLayers() if one.isSpatial()]
    assert shown.source() == outputs["MOST_LIKELY"]
    assert [(c.value, c.label) for c in shown.renderer().classes()][:4] == list(
        enumerate(PARENT, 1)
    )
    deep = group.children()[1].children()
    assert deep[0].layer().renderer().classes()[-1].label == "below the model"
    assert {node.layer().renderer().usesBands()[0] for node in deep} == {2}
    assert [Path(path).name for path in outputs["PROBABILITY"]] == [
        f"facies_probability_{name}.tif" for name in PARENT
    ]


def test_elevations_are_measured_from_the_ground_of_the_rasters(maps, tmp_path):
    model = synthetic_model(8, max_depth=8)
    unknown = replace(model.boreholes, ground=np.full(8, np.nan))
    strataseq.save(replace(model, boreholes=unknown), maps["MODEL"])
    dem = flat_dem(tmp_path / "dem.tif", 100)
    maps["MODEL"] = run("simulate", DEM=dem, **maps | QUICK_MAPS)["MODEL"]
    by_depth = gdal.Open(run("faciesprobability", LEVELS="3", **maps)["ENTROPY"]).ReadAsArray()
    by_level = gdal.Open(
        run("faciesprobability", LEVELS="97", AXIS=1, **maps)["ENTROPY"]
    ).ReadAsArray()
    assert by_depth.max() > 1
    assert by_level == pytest.approx(by_depth, abs=0.02)


def test_bad_levels_or_cancel_leave_the_earlier_maps(maps):
    run("faciesprobability", **maps)
    before = folder_contents(Path(maps["OUTPUT"]))
    assert "'deep' in the levels" in refusal("faciesprobability", LEVELS="1, deep", **maps)
    assert "stops at 8 m" in refusal("faciesprobability", LEVELS="50", **maps)
    assert "Cancelled" in refusal("faciesprobability", Log(cancel_at=30), **maps | {"CELL_SIZE": 1})
    assert folder_contents(Path(maps["OUTPUT"])) == before


@pytest.mark.parametrize("text", ["-2, 5, 7.5", "-2,5,7.5", "−2 m 5m 7.5", "-2; 5; 7,5"])
def test_levels_as_people_type_them(text):
    assert parse_levels(text) == [-2, 5, 7.5]


def test_crossvalidate_gives_scores_a_page_and_styled_points(project, tmp_path):
    boreholes = synthetic_boreholes(9)
    boreholes = replace(boreholes, ids=tuple(f"<b>{name}" for name in boreholes.ids))
    log, page = Log(), tmp_path / "check.html"
    write_colours(project, {"clay": "#123456"})
    given = {"INPUT": point_layer(boreholes, tmp_path), "FOLDS": 3, "REPORT": str(page)}
    outputs = run(
        "crossvalidate", log, load=True, OUTPUT=str(tmp_path / "points.gpkg"), **given | QUICK_FIT
    )
    (points,) = project.mapLayers().values()
    features = list(points.getFeatures())
    assert isinstance(points.renderer(), QgsGraduatedSymbolRenderer)
    assert points.crs().authid() == boreholes.crs
    assert [one["borehole"] for one in features] == list(boreholes.ids)
    assert np.array([list(one.geometry().asPoint()) for one in features]) == pytest.approx(
        boreholes.xy, abs=1e-3
    )
    weights = [one["samples"] for one in features]
    for output, column in {
        "BRIER": "brier",
        "HIT_RATE": "hit_rate",
        "KRIGING_BRIER": "ik_brier",
    }.items():
        assert np.average([one[column] for one in features], weights=weights) == pytest.approx(
            outputs[output], abs=1e-3
        )
    html = page.read_text(encoding="utf-8")
    assert f"{outputs['BRIER']:.3f}" in html
    assert "background:#123456" in html
    assert "&lt;b&gt;BH" in html
    assert "<b>BH" not in html
    assert any("indicator kriging" in note for note in log.notes)


def test_a_cancelled_crossvalidate_writes_nothing(tmp_path):
    given = {"INPUT": point_layer(synthetic_boreholes(6), tmp_path), **QUICK_FIT}
    given |= {"OUTPUT": str(tmp_path / "points.gpkg"), "REPORT": str(tmp_path / "check.html")}
    assert "Cancelled" in refusal("crossvalidate", Log(cancel_at=25), **given)
    assert [path.name for path in tmp_path.iterdir()] == ["logs.csv"]
