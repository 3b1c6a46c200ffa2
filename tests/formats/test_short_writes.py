"""Wherever a file is cut short, even by its last byte, its writer says so."""

import errno

import numpy as np
import pytest

from full_disk import TOO_LARGE, size_limit, state_of
from helpers import synthetic_model
from strataseq_qgis import InputError, save
from strataseq_qgis.core.simulation.gridded.grid import Grid
from strataseq_qgis.formats.geotiff import GeoTiff, copy_band
from strataseq_qgis.formats.safe_csv import write_csv
from strataseq_qgis.formats.section_vectors import Shape, ShapeTable, write_dxf, write_geopackage
from strataseq_qgis.formats.staging import staged_file, staged_folder

NOISE = np.random.default_rng(0).random((2, 64, 64))
LINES = [ShapeTable("ground", "line", {}, [Shape("Ground", "#000000", [NOISE[0, :, :2]])])]


def raster(path, stay_open=True):
    grid = Grid(0, 64, 1, 64, 64)
    with GeoTiff(path, grid, "EPSG:27700", "ab", "m", {}, (32, 32), stay_open) as file:
        for window in grid.tiles(32, 32):
            file.write(window, NOISE[:, window.rows, window.columns])


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.tif", lambda path, _: raster(path)),
        ("reopened.tif", lambda path, _: raster(path, stay_open=False)),
        ("band.tif", lambda path, source: copy_band(source, 1, path)),
        ("a.gpkg", lambda path, _: write_geopackage(path, LINES, {})),
        ("a.dxf", lambda path, _: write_dxf(path, LINES, 1)),
        ("a.csv", lambda path, _: write_csv(path, ["z"] * 64, NOISE[0])),
        ("a.strataseq", lambda path, _: save(synthetic_model(), path)),
    ],
)
def test_a_file_that_is_cut_short_is_an_error_and_replaces_nothing(tmp_path, name, write):
    raster(tmp_path / "source.tif")

    def attempt():
        with staged_folder(tmp_path) as scratch:
            write(scratch / name, tmp_path / "source.tif")

    attempt()
    earlier, size = state_of(tmp_path), (tmp_path / name).stat().st_size
    for limit in (*range(0, size, size // 6), size - 100, size - 1):
        with pytest.raises(InputError) as failure, size_limit(limit):
            attempt()
        assert str(failure.value).startswith(f"Cannot write {tmp_path / name}: {TOO_LARGE}.")
        assert state_of(tmp_path) == earlier


def test_a_script_can_catch_it_as_the_systems_error(tmp_path):
    with pytest.raises(OSError, match="Cannot write") as failure, size_limit(100):
        save(synthetic_model(), tmp_path / "a.strataseq")
    assert failure.value.errno == errno.EFBIG


def test_a_file_that_cannot_be_read_is_not_blamed_on_the_disk(tmp_path):
    with pytest.raises(FileNotFoundError), staged_file(tmp_path / "a.csv"):
        (tmp_path / "missing.csv").read_text()
