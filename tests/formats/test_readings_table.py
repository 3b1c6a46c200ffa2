import csv
from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr

from helpers import log_of, synthetic_model
from strataseq_qgis.formats.readings_table import write_readings


@pytest.fixture
def table(tmp_path):
    parent = ("=clay", "peat", "=clay")
    model = synthetic_model(2, parent, chains=1, draws=200)
    columns = np.array([[3, 0, 0]] * 150 + [[1, 0, 2]] * 49 + [[0, 0, 3.0]])
    boreholes = replace(model.boreholes, ids=("007", "@SUM(A1)"), logs=(log_of(parent, [3]),) * 2)
    model = replace(model, boreholes=boreholes, thickness=np.tile(columns[:, None], (1, 1, 2, 1)))
    write_readings(model, tmp_path / "readings.csv")
    return tmp_path / "readings.csv"


def test_each_interval_has_ranked_readings_that_add_up(table):
    source = ogr.Open(str(table))
    rows = [(f["borehole"], f["rank"], f["layers"], f["probability"]) for f in source.GetLayer()]
    assert rows[:3] == [
        ("007", 1, "01 =clay", 0.75),
        ("007", 2, "01 =clay + 03 =clay", 0.245),
        ("007", 3, "other readings", 0.005),
    ]


def test_no_name_becomes_a_formula(table):
    cells = {cell for row in csv.reader(table.read_text().splitlines()) for cell in row}
    assert {"'@SUM(A1)", "'=clay"} <= cells
    assert not any(cell.startswith(("=", "@")) for cell in cells)
