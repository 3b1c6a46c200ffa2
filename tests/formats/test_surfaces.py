"""The results folder, written and read back with GDAL."""

import csv
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal, osr

import strataseq_qgis as strataseq
from handmade import ORIGIN, handmade_model, varied_model
from helpers import folder_contents
from rasters import bands
from strataseq_qgis.core.simulation.gridded.grid import Grid
from strataseq_qgis.core.simulation.points import simulate
from strataseq_qgis.formats.dem import Dem, fill_collars, fill_outcrops
from strataseq_qgis.formats.gdal_calls import spatial_reference
from strataseq_qgis.formats.maps import raster_set
from strataseq_qgis.formats.maps.facies_maps import write_facies_maps
from strataseq_qgis.formats.results import RasterRun, read_run
from strataseq_qgis.formats.text import distinct_stems

GRID = Grid(ORIGIN[0], ORIGIN[1] + 1000, 25.0, 40, 36)
CENTRES = GRID.points(np.arange(40), np.arange(36))
SMALL = {"cell_size": 25, "extent": GRID.extent, "realisations": 12}
ROUGH = {**SMALL, "smooth": False}
MODEL = varied_model(14, 5, max_depth=9, shape=(2, 6))


def slope(xy):
    return 48 + (xy - ORIGIN) @ (0.004, 0.002)


def write_dem(path, crs="EPSG:32632", west=-100, void=None, unit=1.0):
    """The plane ``slope`` from ``west`` metres east of the origin, on a grid in ``crs``."""
    ours, theirs = spatial_reference("EPSG:32632"), spatial_reference(crs)
    corners = (ORIGIN + np.array([[west, -100], [1100, 1100]])).tolist()
    (x0, y0, _), (x1, y1, _) = osr.CoordinateTransformation(ours, theirs).TransformPoints(corners)
    size, steps = 130, (np.arange(130) + 0.5) / 130
    centres = np.stack(np.meshgrid(x0 + steps * (x1 - x0), y1 - steps * (y1 - y0)), axis=-1)
    xy = np.array(
        osr.CoordinateTransformation(theirs, ours).TransformPoints(centres.reshape(-1, 2).tolist())
    )[:, :2]
    z = slope(xy) / unit
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), size, size, 1, gdal.GDT_Float32)
    if void is not None:
        z[np.hypot(*(xy - ORIGIN - 500).T) < 120] = void
    if void == 0:
        dataset.GetRasterBand(1).SetNoDataValue(0)
    dataset.SetGeoTransform((x0, (x1 - x0) / size, 0, y1, 0, (y0 - y1) / size))
    dataset.SetSpatialRef(theirs)
    dataset.GetRasterBand(1).SetUnitType("m" if unit == 1 else "ft")
    dataset.WriteRaster(0, 0, size, size, z.astype(np.float32).tobytes())
    return path


def with_collars(model, ground):
    filled = np.where(np.isnan(ground), 50, ground)
    return replace(model, boreholes=replace(model.boreholes, ground=ground), ground=filled)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return strataseq.write_surfaces(MODEL, tmp_path_factory.mktemp("results"), seed=5, **ROUGH)


def test_rasters_summarise_the_realisations_of_their_cells(written):
    thickness = MODEL.simulate(CENTRES, 12, seed=5).transpose(0, 2, 1)
    depth = thickness.cumsum(axis=1)
    elevation = bands(written.folder / "ground.tif") - depth
    for name, values in {"thickness": thickness, "depth": depth, "elevation": elevation}.items():
        expected = {f"{name}_mean": values.mean(axis=0), f"{name}_sd": values.std(axis=0)}
        expected |= {f"{name}_p{q}": np.percentile(values, q, axis=0) for q in (10, 50, 90)}
        expected |= {f"realisations/000{k + 1}_{name}": values[k] for k in range(3)}
        for file, cells in expected.items():
            assert np.abs(bands(written.folder / f"{file}.tif") - cells).max() < 0.003, file
    presence = bands(written.folder / "presence.tif")
    assert (np.abs(presence - (thickness > 1e-12).mean(axis=0)) > 1e-6).mean() < 0.002
    assert bands(written.folder / "depth_p90.tif").max() == 9


def test_a_raster_describes_itself(written):
    dataset = gdal.Open(str(written.rasters["depth_p50"][0]))
    band = dataset.GetRasterBand(3)
    assert dataset.GetGeoTransform() == (GRID.west, 25, 0, GRID.north, 0, -25)
    assert dataset.GetSpatialRef().GetAuthorityCode(None) == "32632"
    assert dataset.GetMetadataItem("COMPRESSION", "IMAGE_STRUCTURE") == "DEFLATE"
    assert dataset.GetMetadataItem("STRATASEQ_SEED") == "5"
    assert (band.GetDescription(), band.GetUnitType(), band.DataType) == (
        "03 peat",
        "m",
        gdal.GDT_Float32,
    )
    values = bands(written.rasters["depth_p50"][0])[2]
    stored = band.GetStatistics(False, False)
    assert stored == pytest.approx(
        [values.min(), values.max(), values.mean(), values.std()], rel=1e-5
    )
    assert not list(written.folder.rglob("*.xml"))
    assert strataseq.load(written.model).parent == MODEL.parent


def test_volumes_of_facies_are_summed_within_each_realisation(written):
    volume = MODEL.simulate(CENTRES, 12, seed=5).sum(axis=1) * 25**2
    with written.volumes.open(encoding="utf-8") as stream:
        rows = {row["name"]: row for row in csv.DictReader(stream)}
    assert len(rows) == 5 + 4
    for name, each in {"02 sand": volume[:, 1], "clay": volume[:, 0] + volume[:, 4]}.items():
        found = [float(rows[name][f"{column}_m3"]) for column in ("mean", "p10", "p50", "p90")]
        assert found == pytest.approx([each.mean(), *np.percentile(each, (10, 50, 90))], rel=1e-4)


def test_one_seed_gives_the_same_bytes_on_any_executor(tmp_path):
    options = {
        "cell_size": 4,
        "extent": (*ORIGIN, *(ORIGIN + np.array([200, 1100]))),
        "realisations": 3,
    }
    strataseq.write_surfaces(MODEL, tmp_path / "a", **options)
    with ThreadPoolExecutor(3) as executor:
        strataseq.write_surfaces(MODEL, tmp_path / "b", executor=executor, **options)
    assert folder_contents(tmp_path / "a") == folder_contents(tmp_path / "b")


def test_files_that_are_closed_between_tiles_hold_the_same(tmp_path, monkeypatch):
    options = {
        "cell_size": 4,
        "extent": (*ORIGIN, *(ORIGIN + np.array([80, 1100]))),
        "realisations": 2,
    }
    kept_open = strataseq.write_surfaces(MODEL, tmp_path / "a", **options)
    monkeypatch.setattr(raster_set, "_MOST_OPEN", 2)
    for name, (path,) in strataseq.write_surfaces(MODEL, tmp_path / "b", **options).rasters.items():
        assert np.array_equal(bands(path), bands(kept_open.rasters[name][0]))
    assert not list(tmp_path.rglob("*.xml"))


def test_a_file_for_each_layer_replaces_the_earlier_rasters_and_no_others(written, tmp_path):
    model = replace(MODEL, parent=("../up", "=1+1", "peat", "a/b", "CON"))
    strataseq.write_surfaces(model, tmp_path, **SMALL)
    (tmp_path / "realisations" / "mine.tif").write_text("mine")
    result = strataseq.write_surfaces(
        model, tmp_path, seed=5, keep=1, separate_layers=True, **ROUGH
    )
    listed = {path for paths in result.rasters.values() for path in paths}
    assert set(tmp_path.rglob("*.tif")) == {*listed, tmp_path / "realisations" / "mine.tif"}
    path = result.rasters["depth_mean"][3]
    assert path == tmp_path / "depth_mean" / "04_a_b.tif"
    assert np.array_equal(bands(path)[0], bands(written.rasters["depth_mean"][0])[3])
    dataset = gdal.Open(str(path))
    assert dataset.GetRasterBand(1).GetDescription() == "04 a/b"
    assert "facies,'=1+1,'=1+1," in result.volumes.read_text()


def test_names_become_distinct_plain_file_names():
    assert distinct_stems(["A/1", "a 1", "..", "nul"]) == ["A_1", "a_1_2", "unnamed", "nul_"]


@pytest.mark.parametrize("when", [0.01, 0.5, 1])
def test_cancelling_leaves_the_earlier_results(written, when):
    def cancel(fraction, status):
        if fraction >= when:
            raise KeyboardInterrupt

    before = folder_contents(written.folder)
    with pytest.raises(KeyboardInterrupt):
        strataseq.write_surfaces(
            MODEL, written.folder, cell_size=6, realisations=2, progress=cancel
        )
    assert folder_contents(written.folder) == before


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cell_size": 0.0001}, "degrees"),
        ({"realisations": 10**6}, "limit"),
        ({"realisations": 0}, "1 or more"),
        ({"keep": -1}, "Cannot keep -1"),
        ({"extent": (9, 45, 9.01, 45.01)}, "km from the nearest borehole"),
        ({"dem": "no-such.tif"}, "Cannot read the DEM no-such.tif"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(tmp_path, options, words):
    with pytest.raises(strataseq.InputError, match=words):
        strataseq.write_surfaces(MODEL, tmp_path / "results", **options)
    assert not list(tmp_path.iterdir())


def test_a_local_grid_without_ground_levels(tmp_path):
    model = handmade_model(1, 2)
    boreholes = replace(model.boreholes, crs=None, ground=np.array([np.nan]))
    model = replace(model, boreholes=boreholes, ground=np.zeros(1))
    result = strataseq.write_surfaces(model, tmp_path, cell_size=500, realisations=2)
    assert "flat ground at 0 m" in result.notes[-1]
    assert np.array_equal(
        bands(tmp_path / "elevation_mean.tif"), -bands(tmp_path / "depth_mean.tif")
    )


@pytest.mark.parametrize(
    ("crs", "unit"), [("EPSG:32632", 1), ("EPSG:4326", 1), ("EPSG:3857", 0.3048)]
)
def test_a_dem_is_read_in_any_crs(tmp_path, crs, unit):
    dem = Dem(write_dem(tmp_path / "dem.tif", crs, unit=unit), "EPSG:32632")
    assert dem.at(CENTRES) == pytest.approx(slope(CENTRES), abs=1e-4)
    assert np.isnan(dem.at(np.array([ORIGIN - 500]))).all()


@pytest.mark.parametrize("void", [0, -9999, np.nan, -3.4e38])
def test_voids_and_the_area_off_the_dem_are_filled_and_reported(tmp_path, void):
    model = with_collars(MODEL, slope(MODEL.sites))
    dem = write_dem(tmp_path / "dem.tif", west=100, void=void)
    result = strataseq.write_surfaces(model, tmp_path, dem=dem, **SMALL)
    error = np.abs(bands(tmp_path / "ground.tif")[0] - slope(CENTRES))
    assert error.max() < 0.6
    assert error[CENTRES[:, 0] > ORIGIN[0] + 120].max() < 0.1
    assert "no values on 1" in result.notes[-1]


def test_the_dem_is_bent_to_the_collars_and_misfits_are_named(tmp_path):
    collars = slope(MODEL.sites) + 1.5
    collars[4] += 6
    collars[7] = np.nan
    model, dem = with_collars(MODEL, collars), write_dem(tmp_path / "dem.tif", "EPSG:4326")
    result = strataseq.write_surfaces(model, tmp_path, dem=dem, seed=3, **SMALL)
    assert "1.5 m above the DEM" in result.notes[2]
    assert "at BH5 (+7.5 m)." in result.notes[3]

    run = read_run(result.model)
    filled = fill_collars(model.boreholes, dem)
    assert filled.ground[7] == pytest.approx(slope(model.sites[7]) + 1.5, abs=0.05)
    assert "BH8" in filled.notes[-1]
    assert run.ground(model.sites) == pytest.approx(filled.ground)
    assert run.ground(CENTRES) == pytest.approx(bands(tmp_path / "ground.tif")[0], abs=1e-6)
    outwards = run.ground(ORIGIN + np.linspace((800, 500), (3000, 500), 2200))
    assert np.abs(np.diff(outwards)).max() < 0.1
    section = simulate(model, CENTRES[::7], range(1, 2), ground=run.ground, seed=run.seed)[0]
    assert (
        np.abs(section.T - bands(tmp_path / "realisations/0002_thickness.tif")[:, ::7]).max()
        < 0.003
    )


def test_outcrops_without_a_level_take_that_of_the_bent_dem(tmp_path):
    boreholes = with_collars(MODEL, slope(MODEL.sites) + 1.5).boreholes
    xy = ORIGIN + np.array([[1050, 1050], [10, 10], [5000, 0]])
    outcrops = strataseq.Outcrops(xy, ("clay",) * 3, np.array([np.nan, 7, np.nan]))
    filled = fill_outcrops(outcrops, boreholes, write_dem(tmp_path / "dem.tif"))
    assert filled.ground == pytest.approx([slope(xy[0]) + 1.5, 7, np.nan], abs=1e-3, nan_ok=True)


def test_a_dem_of_another_place_is_refused(tmp_path):
    dem = write_dem(tmp_path / "dem.tif")
    elsewhere = replace(MODEL, boreholes=replace(MODEL.boreholes, crs="EPSG:32633"))
    with pytest.raises(strataseq.InputError, match="no values at the site"):
        strataseq.write_surfaces(elsewhere, tmp_path, dem=dem)


def test_the_run_is_read_only_for_its_own_model(tmp_path):
    result = strataseq.write_surfaces(MODEL, tmp_path, seed=9, most_likely=True, **SMALL)
    assert read_run(result.model) == RasterRun(9, 12, True)
    expected = MODEL.simulate(CENTRES, 1, seed=9, most_likely=True)[0].T
    assert np.abs(bands(tmp_path / "realisations/0001_thickness.tif") - expected).max() < 0.003
    strataseq.save(varied_model(14, 5, seed=1), result.model)
    assert read_run(result.model) == RasterRun()
    (tmp_path / "ground.tif").write_bytes(b"II*\0 cut short")
    with pytest.raises(strataseq.InputError, match="ground.tif"):
        read_run(result.model)
    (tmp_path / "ground.tif").unlink()
    assert read_run(result.model) == RasterRun()


def test_a_stored_run_of_version_1_is_still_read(tmp_path):
    model = replace(handmade_model(layers=1, xy=np.array([[5.0, 5]])), latent=np.ones((1, 1, 1, 1)))
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(tmp_path / "ground.tif"), 2, 2, 1, gdal.GDT_Float32
    )
    dataset.SetGeoTransform((ORIGIN[0], 5, 0, ORIGIN[1] + 10, 0, -5))
    stored = {"VERSION": "1", "MODEL": "468fb0155af14e93", "SEED": "4", "REALISATIONS": "50"}
    stored |= {"MOST_LIKELY": "NO", "SITE_GROUND": "[0.25]"}
    dataset.SetMetadata({f"STRATASEQ_{key}": value for key, value in stored.items()})
    del dataset
    run = read_run(tmp_path / "model.strataseq", model)
    assert (run.seed, run.realisations, run.most_likely) == (4, 50, False)
    assert run.ground(model.sites) == pytest.approx([0.25])


def test_facies_maps_at_elevations(tmp_path):
    maps = write_facies_maps(
        MODEL,
        tmp_path,
        [50, 44, 90],
        elevations=True,
        ground=slope,
        cell_size=25,
        extent=GRID.extent,
    )
    depths = slope(CENTRES)[:, None] - (50, 44, 90)
    expected = MODEL.facies_probability(CENTRES, depths, ground=slope).T
    found = np.array([bands(path) for path in maps.facies.probability.values()])
    inside = ((depths >= 0) & (depths <= 9)).T
    clear = np.abs(depths.T[..., None] - (0, 9)).min(axis=2) > 1e-4
    assert np.array_equal(np.isfinite(found[0])[clear], inside[clear])
    inside &= clear
    assert np.abs(found - expected)[:, inside].mean() < 0.015
    shares = np.vstack([1 - found[:, inside].sum(axis=0), found[:, inside]])
    likeliest = bands(maps.facies.most_likely)[inside].astype(int)
    assert np.choose(likeliest, shares) == pytest.approx(shares.max(axis=0), abs=1e-6)
    entropy = -(shares * np.log2(np.maximum(shares, 1e-12))).sum(axis=0)
    assert bands(maps.facies.entropy)[inside] == pytest.approx(entropy, abs=1e-4)
    assert maps.facies.codes.read_text().split()[-1] == "4,gravel"
    assert "elevation 90 m is empty" in maps.notes[-1]


def test_facies_maps_choose_round_levels_and_refuse_those_outside(tmp_path):
    assert write_facies_maps(MODEL, tmp_path, cell_size=200).levels == tuple(
        f"depth {d} m" for d in (0.5, 1, 2, 3, 5)
    )
    flat = write_facies_maps(MODEL, tmp_path, elevations=True, cell_size=200).levels
    top = np.floor(np.median(MODEL.ground))
    assert flat == tuple(f"elevation {top - k:g} m" for k in range(9))
    for levels, elevations, words in (
        ([12], False, "stops at 9 m"),
        ([-1], False, "above the ground"),
        ([2], True, "between the elevations"),
    ):
        with pytest.raises(strataseq.InputError, match=words):
            write_facies_maps(MODEL, tmp_path, levels, elevations=elevations, cell_size=200)
