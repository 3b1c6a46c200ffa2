"""Each row's description stays with its log."""

from dataclasses import replace

import pytest

from helpers import synthetic_model
from log_files import HEADER, ags4, read, text_of, through_an_import
from strataseq_qgis import load, save
from strataseq_qgis.core.data.boreholes import Described
from strataseq_qgis.core.data.selection import prepare

LOGGED = [(0, 1, "Soft grey CLAY"), (1, 2.5, "Stiff blue CLAY"), (2.5, 3, "No recovery")]
LOGGED += [(3, 4, "Dense brown SAND")]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ags", ags4([("7", top, bottom, "", text) for top, bottom, text in LOGGED])),
        ("a.csv", text_of([("7", 0, 0, 9, *row) for row in LOGGED])),
        ("a.csv", text_of([("7", 0, 0, 9, *row) for row in LOGGED], (*HEADER[:6], "Description"))),
    ],
    ids=["ags", "facies column", "description column"],
)
def test_descriptions_are_kept_row_by_row_and_through_an_import(tmp_path, name, content):
    assert read(tmp_path, content, name, group=True).descriptions == (tuple(LOGGED),)
    assert through_an_import(tmp_path / name, group=True)[1].descriptions == (tuple(LOGGED),)


def test_plain_facies_are_not_descriptions(tmp_path):
    rows = [("A", 0, 0, 9, 0, 1, "London Beds"), ("B", 9, 0, 9, 0, 1, "CLAY")]
    assert read(tmp_path, text_of(rows), group=True).descriptions == ((), ())


def test_a_spliced_row_brings_its_description(tmp_path):
    rows = [("A", 0, 0, 9, 0, 3, "clay", "Soft CLAY"), ("R", 0, 0, 9, 0, 2, "", "Open holed")]
    rows += [("R", 0, 0, 9, 2, 9, "chalk", "Weak CHALK"), ("B", 50, 0, 9, 0, 1, "clay", "")]
    boreholes = read(tmp_path, text_of(rows, (*HEADER, "Description")))
    spliced = prepare(boreholes, 9, coded=True).boreholes
    assert spliced.descriptions == (((0, 2, "Soft CLAY"), (2, 9, "Weak CHALK")), ())


def test_the_model_file_keeps_them(tmp_path):
    model = synthetic_model(2)
    texts = ((), (Described(0.5, 1.0, "Löß, <b>weich</b>"),))
    save(replace(model, boreholes=replace(model.boreholes, descriptions=texts)), tmp_path / "m")
    assert load(tmp_path / "m").boreholes.descriptions == texts
