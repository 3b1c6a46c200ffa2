"""The algorithms surface and volumes, run as Processing runs them."""

from pathlib import Path

import numpy as np
import pytest

import strataseq_qgis as strataseq
from helpers import ORIGIN, folder_contents
from main_job import Log, flat_dem, refusal, run
from section_site import line_layer
from strataseq_qgis.core.data.ground import Surface
from unit_site import UNITS, unit_model

pytestmark = pytest.mark.usefixtures("provider", "project")

SQUARE = "POLYGON ((20 70, 80 70, 80 130, 20 130, 20 70), (40 90, 60 90, 60 110, 40 110, 40 90))"
_CELLS = np.stack(np.meshgrid(np.arange(21, 80, 2), np.arange(71, 130, 2)), axis=-1).reshape(-1, 2)
IN_SQUARE = ORIGIN + _CELLS[np.abs(_CELLS - (50, 100)).max(axis=1) > 10]  # each stands for 4 m2
STATISTICS = ("mean", "p10", "p50", "p90")


@pytest.fixture
def model(tmp_path):
    strataseq.save(unit_model(), tmp_path / "site.strataseq")
    return str(tmp_path / "site.strataseq")


def given(model, polygons, crs="EPSG:32632", **options):
    polygons = line_layer(polygons, crs, "MultiPolygon")
    return {"MODEL": model, "POLYGONS": polygons, "OUTPUT": "memory:", "REALISATIONS": 8} | options


def volumes(*arguments, log=None, **options):
    return list(run("volumes", log, **given(*arguments, **options))["OUTPUT"].getFeatures())


@pytest.fixture(scope="module")
def square():
    """Base depths (realisation, point, layer)."""
    return unit_model().simulate(IN_SQUARE, 8, seed=1).cumsum(axis=2)


def summed(bases, layers):
    each = 4 * np.diff(bases, axis=2, prepend=0)[..., layers].sum(axis=(1, 2))
    return [each.mean(), *np.percentile(each, (10, 50, 90))]


def test_volumes_are_those_of_the_realisations_less_the_holes_in_any_crs(model, square):
    log = Log()
    peat, both = volumes(model, [("Pad", SQUARE)], "EPSG:4326", TARGET="peat; till + fill", log=log)
    facies, units = np.array(unit_model().parent), np.array(unit_model().layer_units)
    for found, layers in ((peat, facies == "peat"), (both, (units == "Till") | (facies == "fill"))):
        assert [found[name] for name in STATISTICS] == pytest.approx(
            summed(square, layers), rel=3e-3
        )
    assert [both[name] for name in ("polygon", "target", "area")] == ["Pad", "Till + Fill", 3200]
    assert both.geometry().boundingBox().xMaximum() < 180
    assert "from EPSG:4326" in log.notes[0]
    assert "holes in Pad" in log.notes[1]
    assert not log.warnings


def test_only_the_ground_between_the_levels_counts(model, square, tmp_path):
    found = volumes(model, [("Pad", SQUARE)], UPPER=1, LOWER=3.5, AXIS=1)
    assert tuple(row["target"] for row in found) == UNITS
    assert sum(row["mean"] for row in found) == pytest.approx(3200 * 2.5, abs=0.3)
    expected = summed(square.clip(1, 3.5) - 1, np.array(unit_model().layer_units) == "Alluvium")
    assert [found[1][name] for name in STATISTICS] == pytest.approx(expected, rel=3e-3)

    by_level = volumes(model, [("Pad", SQUARE)], LOWER=17)
    ground = Surface(unit_model().sites, unit_model().ground)(IN_SQUARE)
    assert sum(row["mean"] for row in by_level) == pytest.approx(4 * (ground - 17).sum(), rel=1e-4)
    by_raster = volumes(model, [("Pad", SQUARE)], FORMATION=flat_dem(tmp_path / "dig.tif", 17))
    assert [row["p90"] for row in by_raster] == pytest.approx([row["p90"] for row in by_level])


def test_awkward_polygons_are_named(model, tmp_path):
    polygons = [
        ("Bow", "POLYGON ((0 0, 20 20, 20 0, 0 20, 0 0))"),
        ("Road", "POLYGON ((100 100, 500 100, 500 104, 100 104, 100 100))"),
        ("Far", "POLYGON ((90000 0, 90010 0, 90010 10, 90000 0))"),
    ]
    log, formation = Log(), flat_dem(tmp_path / "dig.tif", 0)
    bow, road, far = volumes(model, polygons, TARGET="till", FORMATION=formation, log=log)
    assert (bow["area"], road["area"]) == (200, 1600)
    assert 0.6 < road["outside"] < 0.8
    assert not far["p50"]
    said = " ".join(log.warnings)
    for words in (
        "Bow crosses",
        "no volume for Far",
        "outside the model",
        "Road (50%) has no form",
    ):
        assert words in said
    assert "is dug below the model depth" in said


def test_bad_volumes_are_refused(model, tmp_path):
    far = flat_dem(tmp_path / "far.tif", 0, ORIGIN + 5000)
    for options, words in (
        ({"TARGET": "pete"}, "Did you mean Peat?"),
        ({"UPPER": 1, "LOWER": 3}, "say that they are depths"),
        ({"LOWER": -3, "AXIS": 1}, "choose elevations"),
        ({"FORMATION": far}, "no values in any polygon"),
    ):
        assert words in refusal("volumes", **given(model, [("Pad", SQUARE)], **options))
    elsewhere = [("Far", "POLYGON ((90000 0, 90010 0, 90010 10, 90000 0))")]
    assert "Check the CRS" in refusal("volumes", **given(model, elsewhere))


def test_each_surface_loads_as_a_group_that_asking_again_replaces(project, model, tmp_path):
    common = {"MODEL": model, "OUTPUT": str(tmp_path / "maps"), "CELL_SIZE": 10, "load": True}
    run("surface", TARGET="peat", SIDE=2, **common)
    for _ in range(2):
        outputs = run("surface", TARGET="BEDROCK", SIDE=0, INTERVAL=0.25, **common)
    rockhead, peat = project.layerTreeRoot().children()
    assert (rockhead.name(), peat.name()) == (
        "StrataSeq: Bedrock, top",
        "StrataSeq: Peat, thickness",
    )
    assert [node.name().partition(": ")[2] for node in rockhead.children()] == [
        *("level of top", "depth to top", "chance of being there"),
        *("low level (p10)", "high level (p90)", "uncertainty (sd)"),
    ]
    assert project.count() == len(project.layerTreeRoot().findLayers())
    assert all(one.isValid() for one in project.mapLayers().values())
    contours = project.layerTreeRoot().checkedLayers()[1]
    assert contours.renderer().rootRule().children()[0].label() == "Every 0.25 m"
    assert Path(outputs["P50"]).name == "bedrock_top_elevation_p50.tif"

    before = folder_contents(tmp_path / "maps")
    assert "Cancelled" in refusal("surface", Log(cancel_at=92), TARGET="peat", SIDE=2, **common)
    assert "units are: Made ground" in refusal("surface", TARGET="rockhead", **common)
    assert folder_contents(tmp_path / "maps") == before
