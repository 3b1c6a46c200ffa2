"""Contour plans: of every unit in the results folder, and of one target."""

from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr

import strataseq_qgis as strataseq
from helpers import ORIGIN, folder_contents
from rasters import bands
from strataseq_qgis.core.simulation.gridded.grid import Grid
from strataseq_qgis.core.units.targets import parse_target
from strataseq_qgis.formats.maps import plans
from strataseq_qgis.formats.maps.contours import sampled
from strataseq_qgis.formats.maps.target_maps import write_target_maps
from unit_site import unit_model

GRID = Grid(ORIGIN[0], ORIGIN[1] + 200, 5.0, 40, 100)  # the boreholes are in its western 200 m
CENTRES = GRID.centres(GRID.window)
AREA = {"cell_size": 5, "extent": GRID.extent}


def rows(path, table, **wanted):
    """Each feature's fields, with its geometry as ``shape``."""
    source = ogr.Open(str(path))
    found = [
        f.items() | {"shape": f.GetGeometryRef().Clone()} for f in source.GetLayerByName(table)
    ]
    return [row for row in found if wanted.items() <= row.items()]


def on_line(row, cells):
    middle = np.array(row["shape"].GetPoints())[1:-1].reshape(-1, 2)
    return sampled(GRID, cells.reshape(GRID.rows, GRID.columns), middle)


def mapped(folder, text, side, model=None, **options):
    model = model or unit_model()
    return write_target_maps(model, folder, parse_target(model, text), side, **AREA | options)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return strataseq.write_surfaces(unit_model(), tmp_path_factory.mktemp("plans"), keep=0, **AREA)


@pytest.mark.parametrize(
    ("table", "raster"),
    [("base_elevation", "elevation"), ("base_depth", "depth"), ("thickness", "thickness")],
)
def test_contours_lie_on_the_median_at_a_round_interval(written, table, raster):
    median = bands(written.folder / f"units/{raster}_p50.tif")[1]
    presence = bands(written.folder / "units/presence.tif")[1]
    (interval,) = [p.interval for p in written.plans if (p.subject, p.table) == (2, table)]
    lines = [row for row in rows(written.contours, table, unit="Alluvium") if row["value"]]
    assert interval in (0.2, 0.5, 1)
    assert 4 <= len({row["value"] for row in lines}) <= len(lines) <= 50
    for row in lines:
        assert row["value"] / interval == pytest.approx(round(row["value"] / interval))
        assert on_line(row, median) == pytest.approx(row["value"], abs=1e-3)
        assert (on_line(row, presence) > 0.45).all()
    assert not rows(written.contours, table, unit="Bedrock")


def test_boreholes_show_what_they_logged_and_how_far_they_went(written):
    boreholes, statuses = unit_model().boreholes, set()
    for unit in ("Alluvium", "Till"):
        picks = rows(written.contours, "boreholes", unit=unit)
        for pick, codes, end, collar in zip(
            picks, boreholes.units, boreholes.depth, boreholes.ground
        ):
            own = [coded for coded in codes if coded.unit == unit]
            statuses.add(pick["status"])
            if not codes:
                assert pick["status"] != "logged"
            elif own and own[0].bottom < end:
                assert (pick["status"], pick["depth"]) == ("logged", own[0].bottom)
                assert pick["elevation_label"] == f"{collar - own[0].bottom:.2f}"
            elif own:
                assert (pick["status"], pick["depth_label"]) == ("deeper than", f"> {end:.2f}")
                assert pick["thickness_label"] == f"> {end - own[0].top:.2f}"
            elif unit == "Alluvium":
                assert (pick["status"], pick["depth"]) == ("absent", None)
    assert statuses == {"logged", "inferred", "deeper than", "absent"}


def test_a_plan_fades_far_from_the_boreholes_and_says_why_it_is_blank(written):
    plan = next(p for p in written.plans if p.table == "base_elevation")
    opacity = bands(written.rasters["units/plans"][0])[plan.band]
    distance = np.hypot(*(CENTRES[:, None] - unit_model().boreholes.xy).T).min(axis=0)
    assert (opacity[distance < 15] == 255).all()
    assert (opacity[distance > 200] < 80).all()
    assert not bands(written.folder / "reach.tif")[0, distance > 200].any()
    assert {row["within_reach"] for row in rows(written.contours, "base_elevation")} == {0, 1}

    (absent,) = rows(written.contours, "limits", unit="Alluvium")
    unlikely = (bands(written.folder / "units/presence.tif")[1] < 0.5).sum() * 25
    assert (absent["kind"], absent["shape"].Area()) == ("absent", pytest.approx(unlikely, rel=0.05))
    (deep,) = rows(written.contours, "limits", unit="Bedrock")
    assert (deep["kind"], deep["shape"].Area()) == ("deeper than", pytest.approx(1e5, rel=1e-3))


def test_rockhead_is_the_base_of_the_unit_above(written, tmp_path):
    maps = mapped(tmp_path, "bedrock", "top")
    for name in ("elevation_p10", "depth_p50"):
        expected = bands(written.folder / f"units/{name}.tif")[2]
        found = bands(tmp_path / maps.rasters[name])[0]
        assert found == pytest.approx(expected, abs=0.05, nan_ok=True)
    assert rows(tmp_path / maps.contours, "top_depth", target="Bedrock")
    assert "Map its top instead" in mapped(tmp_path, "bedrock", "base").warnings[-1]


@pytest.mark.parametrize("side", ["top", "base", "thickness"])
def test_a_facies_in_a_unit_is_mapped_as_its_realisations_have_it(tmp_path, side):
    model, cells = unit_model(), np.arange(405, 4000, 303)
    layers = list(parse_target(model, "clay in alluvium").layers)
    every = model.simulate(CENTRES[cells], 300)
    thickness, base = every[..., layers], every.cumsum(axis=2)[..., layers]
    there = (thickness > 0).any(axis=2)
    values = {
        "top": np.where(thickness > 0, base - thickness, np.inf).min(axis=2),
        "base": np.where(thickness > 0, base, 0).max(axis=2),
        "thickness": thickness.sum(axis=2),
    }[side]
    maps = mapped(tmp_path, "clay in alluvium", side)
    presence = bands(tmp_path / maps.rasters["presence"])[0]
    assert np.abs(presence[cells] - there.mean(axis=0)).mean() < 0.03
    median = bands(tmp_path / maps.rasters[f"{side if side == 'thickness' else 'depth'}_p50"])[0]
    assert np.array_equal(np.isnan(median), (presence < 0.1) & (side != "thickness"))
    likely = np.flatnonzero(there.mean(axis=0) > 0.6)
    assert len(likely) > 5
    for cell in likely:
        counted = values[there[:, cell] | (side == "thickness"), cell]
        low, high = np.percentile(counted, (38, 62))
        assert low - 0.02 < median[cells[cell]] < high + 0.02


def test_an_interval_is_obeyed_or_refused_and_a_run_repeats(tmp_path, monkeypatch):
    monkeypatch.setattr(plans, "_MOST_CELLS", 1500)  # so that the plan is thinned
    local = replace(unit_model(), boreholes=replace(unit_model().boreholes, crs=None))
    maps = mapped(tmp_path, "alluvium", "thickness", local, interval=0.75)
    before = folder_contents(tmp_path)  # now, since GDAL 3.12 leaves a sidecar when it reads
    lines = rows(tmp_path / maps.contours, "thickness")
    assert {0, 0.75, 1.5} <= {row["value"] for row in lines} <= {0.75 * k for k in range(9)}
    median = bands(tmp_path / maps.rasters["thickness_p50"])[0]
    errors = np.concatenate([on_line(row, median) - row["value"] for row in lines])
    assert np.abs(errors).mean() < 0.03
    for interval, words in ((0, "above 0"), (0.001, "over 500 contours")):
        with pytest.raises(strataseq.InputError, match=words):
            mapped(tmp_path, "alluvium", "thickness", interval=interval)
    mapped(tmp_path, "alluvium", "thickness", local, interval=0.75)
    assert folder_contents(tmp_path) == before
