import csv
from dataclasses import replace

import numpy as np
import pytest
from osgeo import ogr

from helpers import log_of, synthetic_model
from strataseq_qgis.formats.readings_table import write_readings
from unit_readings import LAMBETH, LOG, draws, model_of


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


def test_each_row_has_its_unit_and_the_loggers_code(table, tmp_path):
    thickness = draws(3)
    thickness[:, :15, 0] = LAMBETH
    merged = (LOG[0], LOG[1]._replace(bottom=6))
    codes = [(), [(1, 4, "London Clay")], [(7, 30, "Chalk")]]
    write_readings(model_of(thickness, [LOG, merged, ()], codes), tmp_path / "units.csv")
    released = table.read_text().splitlines()[0]
    assert released == "borehole,x,y,top,bottom,facies,rank,layers,probability"
    header, *lines = (tmp_path / "units.csv").read_text().splitlines()
    assert header == f"{released},unit,unit_probability,next_unit,next_probability,code,edit"
    rows = [(cells[0], *cells[3:]) for cells in csv.reader(lines)]
    assert [",".join(row) for row in rows if row[1] == "1.0" or row[0] == "BH03"] == [
        "BH01,1.0,4.0,clay,1,02 clay,0.75,London Clay,0.75,Lambeth Group,0.25,,",
        "BH01,1.0,4.0,clay,2,03 clay,0.25,London Clay,0.75,Lambeth Group,0.25,,",
        "BH02,1.0,4.0,clay,1,02 clay,1.0,London Clay,1.0,,,London Clay,",
        "BH03,7.0,10.0,,1,,1.0,Chalk,1.0,,,Chalk,",
    ]
