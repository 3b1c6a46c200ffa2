"""The rasters and volumes of units and of facies, against the model's own realisations."""

import csv

import numpy as np
import pytest
from osgeo import gdal

import strataseq_qgis as strataseq
from helpers import ORIGIN, synthetic_model
from rasters import bands
from strataseq_qgis.core.simulation.gridded.grid import Grid
from strataseq_qgis.formats.maps.facies_maps import write_facies_maps
from unit_site import UNITS, unit_model

GRID = Grid(ORIGIN[0], ORIGIN[1] + 200, 10.0, 20, 18)
CENTRES = GRID.centres(GRID.window)
SMALL = {"cell_size": 10, "extent": GRID.extent, "realisations": 12, "keep": 2, "seed": 5}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return strataseq.write_surfaces(
        unit_model(), tmp_path_factory.mktemp("units"), smooth=False, **SMALL
    )


@pytest.fixture(scope="module")
def units():
    """Thickness (realisation, unit, cell)."""
    return unit_model().simulate_units(CENTRES, 12, seed=5).transpose(0, 2, 1)


def summaries(name, values):
    expected = {f"{name}_mean": values.mean(axis=0), f"{name}_sd": values.std(axis=0)}
    return expected | {f"{name}_p{q}": np.percentile(values, q, axis=0) for q in (10, 50, 90)}


def test_units_are_summed_within_each_realisation_and_the_floor_is_no_base(written, units):
    depth = units.cumsum(axis=1)
    elevation = bands(written.folder / "ground.tif") - depth
    for name, values in {"thickness": units, "depth": depth, "elevation": elevation}.items():
        expected = summaries(name, values)
        expected |= {f"realisations/000{k + 1}_{name}": values[k] for k in range(2)}
        for file, cells in expected.items():
            found = bands(written.rasters[f"units/{file}"][0])
            assert np.nanmax(np.abs(found - cells)) < 0.003, file
            assert np.isfinite(found[:2]).mean() > 0.95
            assert np.isnan(found[-1]).all() == (name != "thickness")
    deep = np.percentile(depth, 90, axis=0) > unit_model().max_depth - 1e-3
    assert np.array_equal(np.isnan(bands(written.folder / "units/depth_p90.tif")), deep)
    assert np.array_equal(np.isnan(bands(written.folder / "units/elevation_p10.tif")), deep)
    presence = bands(written.folder / "units/presence.tif")
    assert np.abs(presence - (units > 1e-9).mean(axis=0)).mean() < 1e-3
    dataset = gdal.Open(str(written.folder / "units/depth_p50.tif"))
    assert tuple(dataset.GetRasterBand(k + 1).GetDescription() for k in range(4)) == UNITS


def test_a_facies_is_the_total_of_its_layers(written):
    model = unit_model()
    clay = model.simulate(CENTRES, 12, seed=5)[..., np.array(model.parent) == "clay"].sum(axis=2)
    for name, cells in summaries("thickness", clay).items():
        found = bands(written.folder / f"facies/{name}.tif")[model.facies.index("clay")]
        assert np.abs(found - cells).max() < 0.003


def test_volumes_have_a_row_for_each_unit(written, units):
    with written.volumes.open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["kind"] == "unit"]
    assert tuple(row["name"] for row in rows) == UNITS
    for row, each in zip(rows, units.sum(axis=2).T * 100):
        found = [float(row[f"{heading}_m3"]) for heading in ("mean", "p10", "p50", "p90")]
        assert found == pytest.approx([each.mean(), *np.percentile(each, (10, 50, 90))], rel=1e-4)


def test_the_volumes_of_a_fine_grid_are_those_of_all_its_cells(tmp_path):
    options = SMALL | {"cell_size": 0.7, "realisations": 1, "keep": 1}
    result = strataseq.write_surfaces(unit_model(), tmp_path, **options)
    with result.volumes.open(encoding="utf-8") as stream:
        found = [float(row["p50_m3"]) for row in csv.DictReader(stream) if row["kind"] == "unit"]
    cells = bands(tmp_path / "units/realisations/0001_thickness.tif")
    assert found == pytest.approx((cells.sum(axis=1) * 0.7**2).tolist(), rel=0.003)


def test_no_file_of_units_outlives_its_run(written, tmp_path):
    strataseq.write_surfaces(unit_model(), tmp_path, **SMALL)
    result = strataseq.write_surfaces(unit_model(), tmp_path, separate_layers=True, **SMALL)
    assert result.contours.is_file()
    assert not (tmp_path / "units/depth_p50.tif").exists()
    path = result.rasters["units/realisations/0002_depth"][1]
    assert path == tmp_path / "units/realisations/0002_depth/02_Alluvium.tif"
    together = bands(written.rasters["units/realisations/0002_depth"][0])
    assert np.array_equal(bands(path)[0], together[1], equal_nan=True)
    result = strataseq.write_surfaces(synthetic_model(), tmp_path, **SMALL)
    listed = {path for paths in result.rasters.values() for path in paths}
    assert set(tmp_path.rglob("*.*")) == {*listed, result.model, result.volumes}
    assert not (tmp_path / "units").exists()


def test_unit_probabilities_lie_beside_those_of_facies(tmp_path):
    grid = {"cell_size": 20, "extent": (*ORIGIN, *(ORIGIN + 200))}
    maps = write_facies_maps(unit_model(), tmp_path, [2, 6], **grid).units
    coarse = Grid(GRID.west, GRID.north, 20, 10, 10)
    expected = unit_model().unit_probability(coarse.centres(coarse.window), [2, 6]).T
    found = np.array([bands(path) for path in maps.probability.values()])
    assert np.abs(found - expected).mean() < 0.01
    assert np.array_equal(bands(maps.most_likely), found.argmax(axis=0) + 1)
    assert maps.codes.read_text().splitlines()[3] == "2,Alluvium"
    assert write_facies_maps(synthetic_model(), tmp_path, [2], **grid).units is None
    assert not list(tmp_path.glob("unit_*"))
