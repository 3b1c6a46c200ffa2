"""The algorithm nextboreholes, run as Processing runs it."""

from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsVectorLayer

import strataseq_qgis as strataseq
from helpers import ORIGIN, folder_contents
from main_job import Log, refusal, run
from section_site import line_layer, site_model
from strataseq_qgis.core.planning import doubt, places
from unit_site import unit_model

pytestmark = pytest.mark.usefixtures("provider", "project")

PAD = "POLYGON ((60 60, 140 60, 140 140, 60 140, 60 60))"
SPOTS = [(20, 30), (100, 100), (150, 40), (60, 170), (180, 180), (102, 95)]
ODD = "<b>$A_$ & 'B'"


@pytest.fixture(autouse=True)
def _fewer_places(monkeypatch):
    monkeypatch.setattr(places, "POINTS", 300)
    monkeypatch.setattr(places, "CANDIDATES", 400)
    monkeypatch.setattr(doubt, "_CELLS", 1500)


@pytest.fixture
def given(tmp_path):
    strataseq.save(site_model(("fill", "clay")), tmp_path / "site.strataseq")
    return {"MODEL": str(tmp_path / "site.strataseq"), "TARGET": "fill", "OUTPUT": "memory:"}


def areas(*shapes, crs="EPSG:32632"):
    return line_layer([("", shape) for shape in shapes], crs, "MultiPolygon")


def lines(*shapes):
    return line_layer([("", shape) for shape in shapes])


def spots(xy, names=(), crs="EPSG:32632"):
    named = dict(enumerate(names))
    features = [(named.get(row, ""), f"POINT ({x} {y})") for row, (x, y) in enumerate(xy)]
    return line_layer(features, crs, "MultiPoint")


def values(map_layer, field):
    return [feature[field] for feature in map_layer.getFeatures()]


def holes(outputs, name="OUTPUT"):
    return np.array([tuple(f.geometry().asPoint()) for f in outputs[name].getFeatures()]) - ORIGIN


def distances(xy, shape):
    points = (QgsGeometry.fromPointXY(QgsPointXY(*place)) for place in xy)
    return np.array([QgsGeometry.fromWkt(shape).distance(point) for point in points])


def test_the_layers_hold_what_the_function_gives_whatever_the_crs(given):
    strataseq.save(unit_model(), given["MODEL"])
    points, plan = [(90, 110), (30, 30), (140, 60)], [(190, 10), (92, 108)]
    asked = {"side": "thickness", "points": ORIGIN + points, "plan": ORIGIN + plan, "seed": 4}
    expected = strataseq.next_boreholes(unit_model(), "peat", 3, candidates=ORIGIN + SPOTS, **asked)
    outputs = run(
        "nextboreholes",
        **given | {"TARGET": "Peat", "SIDE": 2, "COUNT": 3, "SEED": 4, "SCORED": "memory:"},
        POINTS=spots(points),
        CANDIDATES=spots(SPOTS, "ABCDEF", "EPSG:4326"),
        PLAN=spots(plan, ["Far"]),
    )
    for name, own in (("OUTPUT", expected), ("SCORED", expected.plan)):
        assert holes(outputs, name) == pytest.approx(own.xy - ORIGIN, abs=1e-3)
        assert values(outputs[name], "rank") == list(range(1, len(own.xy) + 1))
        assert values(outputs[name], "depth") == pytest.approx(own.depth)
        assert values(outputs[name], "spread") == pytest.approx(own.spread[1:], abs=1e-3)
    names = ["ABCDEF"[SPOTS.index(tuple(xy))] for xy in expected.xy - ORIGIN]
    assert values(outputs["OUTPUT"], "name") == names
    assert values(outputs["SCORED"], "name") == ["P2", "Far"]
    assert values(outputs["OUTPUT"], "log")[0].startswith("Made ground 0-")
    assert [outputs[f"SPREAD_{when}"] for when in ("BEFORE", "AFTER", "PLAN")] == pytest.approx(
        [*expected.spread[[0, -1]], expected.plan.spread[-1]], rel=1e-3
    )
    assert outputs["OUTPUT"].crs().authid() == "EPSG:32632"


def test_holes_keep_to_their_area_and_clear_of_the_exclusions(given):
    field, log = "POLYGON ((0 0, 100 0, 100 200, 0 200, 0 0))", Log()
    outputs = run(
        "nextboreholes",
        log,
        **given | {"COUNT": 12, "CLEARANCE": 7, "PLAN": spots([(55, 100), (5, 5)], ["In", "Out"])},
        POINTS=areas(PAD),
        CANDIDATES=areas(field, crs="EPSG:4326"),
        EXCLUSIONS=areas(PAD),
    )
    assert distances(holes(outputs), field).max() == 0
    assert 7 <= distances(holes(outputs), PAD).min() < 7.3
    assert len(log.warnings) == 1
    assert "Your plan has In within the exclusions" in log.warnings[0]


def test_a_rig_stands_beside_a_route_that_it_must_keep_clear_of_or_on_a_track(given):
    route, track = "LINESTRING (0 20, 100 100, 200 110)", "LINESTRING (0 60, 200 60)"
    given |= {"POINTS": lines(route), "EXCLUSIONS": lines(route)}
    beside = distances(holes(run("nextboreholes", **given, CLEARANCE=60)), route)
    assert 60 <= beside.min() < 61
    on_track = holes(run("nextboreholes", **given, CLEARANCE=10, CANDIDATES=lines(track)))
    assert distances(on_track, track).max() < 0.1
    assert distances(on_track, route).min() >= 10


def test_what_is_left_out_is_said_to_be(given):
    candidates, log = spots(SPOTS, "ABCDEF"), Log()
    candidates.dataProvider().addFeature(QgsFeature(candidates.fields()))
    given |= {"CANDIDATES": candidates, "COUNT": 4}
    outputs = run("nextboreholes", log, **given, EXCLUSIONS=areas(PAD))
    found = zip(values(outputs["OUTPUT"], "name"), map(tuple, holes(outputs)))
    assert dict(found) == {name: SPOTS["ABCDEF".index(name)] for name in "ACDE"}
    assert "The exclusions rule out 2 candidates of 6." in log.notes
    assert log.warnings == ["Left out for having no shape: 1 of 'Mine'."]
    run("nextboreholes", log, **given, EXCLUSIONS=spots([(9000, 9000)]))
    assert "so it excludes nothing" in log.warnings[-1]


def test_the_maps_agree_with_the_curve_and_load_under_the_holes(given, project, tmp_path):
    files = {name: str(tmp_path / "out" / f"{name}.tif") for name in ("BEFORE", "AFTER")}
    files |= {name: str(tmp_path / "out" / f"{name}.gpkg") for name in ("OUTPUT", "SCORED")}
    given |= files | {"POINTS": areas(PAD), "PLAN": spots([(70, 70)], [ODD])}
    given["REPORT"] = str(tmp_path / "out" / "page.html")
    outputs = run("nextboreholes", load=True, **given)
    for name in ("BEFORE", "AFTER"):
        window = np.ravel(ORIGIN + np.array([(60, 140), (140, 60)])).tolist()
        on_pad = gdal.Translate("", files[name], format="MEM", projWin=window).ReadAsArray()
        assert np.mean(on_pad**2) ** 0.5 == pytest.approx(outputs[f"SPREAD_{name}"], rel=0.06)
    assert outputs["SPREAD_AFTER"] < 0.6 * outputs["SPREAD_BEFORE"]

    (group,) = project.layerTreeRoot().children()
    assert group.name() == "StrataSeq: drilling for the depth to the base of Fill"
    loaded = [node.layer() for node in group.children()]
    order = [Path(one.source().partition("|")[0]).stem for one in loaded]
    assert order == ["OUTPUT", "SCORED", "AFTER", "BEFORE"]
    assert loaded[0].labelsEnabled()
    after, before = (one.renderer().legendSymbologyItems() for one in loaded[2:])
    assert after == before
    assert len(after) > 5

    page = Path(outputs["REPORT"]).read_text(encoding="utf-8")
    assert page.count("<img") == 4
    assert f"to {outputs['SPREAD_AFTER']:.2f}\N{NO-BREAK SPACE}m" in page
    assert "Your plan of 1 hole" in page
    assert "&lt;b&gt;$A_$ &amp;" in page
    assert ODD not in page

    earlier = folder_contents(tmp_path / "out")
    assert "Cancelled" in refusal("nextboreholes", Log(cancel_at=95), **given | {"COUNT": 2})
    assert folder_contents(tmp_path / "out") == earlier


def test_a_model_that_is_too_shallow_is_said_to_be_on_the_page(given, tmp_path):
    strataseq.save(site_model(("fill", "clay"), max_depth=3.0), given["MODEL"])
    given |= {"TARGET": "clay", "COUNT": 2, "REPORT": str(tmp_path / "page.html")}
    log = Log()
    outputs = run("nextboreholes", log, **given)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "may have to go deeper than the model's 3 m" in log.warnings[-1]
    assert max(values(outputs["OUTPUT"], "reaches")) < 0.9
    assert "3.0 m or more" in page
    assert 'class="verdict caution"' in page
    assert (outputs["BEFORE"], outputs["SCORED"], outputs["SPREAD_PLAN"]) == (None, None, None)


def test_what_cannot_be_answered_is_refused_with_the_cure(given, tmp_path):
    mixed, blank = tmp_path / "mixed.csv", spots([])
    mixed.write_text('id,WKT\n1,POINT (1 1)\n2,"LINESTRING (0 0, 9 9)"\n', encoding="utf-8")
    blank.dataProvider().addFeature(QgsFeature(blank.fields()))
    sliver = areas("POLYGON ((0 0, 50 0, 50 0.1, 0 0))")
    for changes, words in (
        ({"TARGET": "peat"}, "'peat' is no unit or facies of this model"),
        ({"CANDIDATES": areas(PAD), "EXCLUSIONS": areas(PAD)}, "no place to drill: the exclusions"),
        ({"CANDIDATES": spots(SPOTS[1:2]), "EXCLUSIONS": areas(PAD)}, "cover all of 'Mine'"),
        ({"CANDIDATES": sliver}, "too narrow to hold a hole"),
        ({"CANDIDATES": spots(SPOTS[:2])}, "a rig can stand at only 2 places"),
        ({"CANDIDATES": spots([])}, "has no features"),
        ({"CANDIDATES": spots([(90_000, 0)])}, "Check its CRS"),
        ({"POINTS": blank}, "No feature of 'Mine' has a shape"),
        ({"POINTS": QgsVectorLayer(str(mixed), "Mixed")}, "'Mixed' mixes points, lines or"),
        ({"PLAN": areas(PAD)}, "has lines or polygons"),
        ({"EXCLUSIONS": spots(SPOTS), "CLEARANCE": 0}, "Give a clearance above 0"),
        ({"COUNT": 101}, "1 to 100"),
        ({"AFTER": str(tmp_path / "after.png")}, "End the name after.png in .tif"),
    ):
        assert words in refusal("nextboreholes", **given | changes)
