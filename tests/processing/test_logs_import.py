"""importlogs makes the layer that the main job takes, and loses nothing on the way."""

import csv

import pytest
from qgis.core import QgsVectorLayer

from log_files import (
    COLLARS,
    CRS,
    HEADER,
    INTERVALS,
    ROWS,
    ags3,
    ags4,
    assert_clean,
    assert_same,
    assert_same_with_codes,
    text_of,
    write_excel,
)
from main_job import QUICK_FIT, QUICK_MAPS, Log, refusal, run
from strataseq_qgis import load, read_boreholes

pytestmark = pytest.mark.usefixtures("provider", "project")
CODED = [
    ("007", 0, 1, "102", "MADE GROUND: brick"),
    ("007", 1, 2, "203", "Soft sandy CLAY"),
    ("007", 2, 3, "999", "No recovery"),
    ("7", 0, 2, "301", "Soft SILT"),
    ("7", 2, 4, "201", "Stiff CLAY"),
]


def file_of(folder, text, name="logs.csv", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return str(folder / name)


def imported(folder, log=None, suffix="gpkg", **parameters):
    """The boreholes in the file that importlogs writes."""
    output = run("importlogs", log, OUTPUT=str(folder / f"out.{suffix}"), **parameters)["OUTPUT"]
    return read_boreholes(output)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "csv"])
@pytest.mark.parametrize("text", [text_of(ROWS, delimiter=";"), ags3()], ids=["csv", "ags3"])
def test_the_output_holds_the_logs(tmp_path, text, suffix):
    source = file_of(tmp_path, text, "logs.txt")
    boreholes = imported(tmp_path, suffix=suffix, INPUT=source, CRS=CRS, GROUP=0)
    assert_clean(boreholes)
    assert boreholes.crs == (None if suffix == "csv" else CRS)


def test_further_files_join_the_layer_and_are_not_overwritten(tmp_path):
    first = file_of(tmp_path, ags4(), "2019.ags")
    more = [
        file_of(tmp_path, "Hole,X,Y,Base of clay,Base of sand\n7,531020,181050,2,5", "2024.csv"),
        file_of(tmp_path, text_of([("9", 531060, 181050, 9, 0, 3, "peat")]), "pits.out"),
    ]
    boreholes = imported(tmp_path, log := Log(), INPUT=first, MORE_FILES=more, CRS=CRS, GROUP=0)
    assert boreholes.ids == ("007", "7 (2019)", "BH-é", "TP 2", "7 (2024)", "9")
    assert_same_with_codes(boreholes, read_boreholes([first, *more], crs=CRS))
    assert "clash between files" in " ".join(log.notes + log.warnings)
    assert "is an input" in refusal("importlogs", INPUT=first, MORE_FILES=more, OUTPUT=more[0])


def test_untidy_logs_come_out_as_the_python_reader_gives_them(tmp_path):
    hole = ("=A1", 531020, 181020, "")
    more = [(1, 4, "clay"), (2, 3, "sand"), (3.5, 6, "peat"), (4, 5, ""), (6, 7, "a"), (6, 7, "b")]
    source = file_of(tmp_path, text_of([*ROWS, ROWS[0], *((*hole, *row) for row in more)]))
    outputs = run("importlogs", INPUT=source, OUTPUT=str(tmp_path / "out.csv"), FINDINGS="memory:")
    assert_same(read_boreholes(outputs["OUTPUT"]), read_boreholes(source))
    assert "'=A1" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert [outputs[f"ROWS_{n}"] for n in ("READ", "USED", "MERGED", "LEFT_OUT")] == [17, 13, 1, 3]
    assert sum(row["borehole"] == "=A1" for row in outputs["FINDINGS"].getFeatures()) == 6


def test_sheets_columns_units_and_encoding_can_be_named(tmp_path):
    feet = [(name, x / 0.3048, y / 0.3048, z) for name, x, y, z in COLLARS]
    sheets = {"A": [tuple("pqrs"), *feet], "B": [tuple("tuvw"), *INTERVALS], "C": [HEADER, ROWS[0]]}
    names = ("ID", "X", "Y", "GROUND", "INTERVAL_ID", "TOP", "BOTTOM", "FACIES")
    told = {f"{name}_FIELD": heading for name, heading in zip(names, "pqrstuvw")}
    told |= {"INPUT": str(write_excel(tmp_path / "a.xlsx", **sheets)), "SHEET": "A", "XY_UNIT": 2}
    assert_clean(imported(tmp_path, INTERVAL_SHEET="B", **told))
    logs = file_of(tmp_path, text_of(INTERVALS, "tuvw"), encoding="mac_roman")
    assert_clean(imported(tmp_path, INTERVALS=logs, ENCODING="mac_roman", **told))


def test_the_layer_is_loaded_with_names_and_a_missing_crs_is_a_warning(tmp_path, project):
    source = file_of(tmp_path, text_of(ROWS))
    outputs = run("importlogs", log := Log(), load=True, INPUT=source, OUTPUT="memory:")
    map_layer = project.mapLayer(outputs["OUTPUT"])
    assert (map_layer.featureCount(), map_layer.labelsEnabled()) == (10, True)
    assert not map_layer.crs().isValid()
    assert "no CRS" in log.warnings[0]
    assert run("checklogs", INPUT=map_layer, OUTPUT="memory:")["BOREHOLES"] == 4


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_a_local_grid_stays_one_through_a_file(tmp_path, suffix):
    source = file_of(tmp_path, text_of([(r[0], r[1] % 500, r[2] % 500, *r[3:]) for r in ROWS]))
    output = run("importlogs", INPUT=source, OUTPUT=str(tmp_path / f"out.{suffix}"))["OUTPUT"]
    checked = run("checklogs", INPUT=output, OUTPUT="memory:")["OUTPUT"]
    assert next(checked.getFeatures()).geometry().asWkt(2) == "Point (0.5 0.25)"


def test_an_edited_draft_regroups_the_file_and_the_imported_layer(tmp_path):
    source, draft = file_of(tmp_path, ags4(CODED), "a.ags"), tmp_path / "draft.csv"
    assert imported(tmp_path, INPUT=source, DRAFT=str(draft)).facies == (
        *("clay", "made_ground", "silt"),
    )
    with draft.open(newline="", encoding="utf-8") as stream:
        assert [row[:2] for row in csv.reader(stream)] == [
            *(["code", "facies"], ["201", "clay"], ["203", "clay"]),
            *(["102", "made_ground"], ["301", "silt"], ["999", "unknown"]),
        ]
    draft.write_text(draft.read_text().replace("clay", "London Clay", 1).replace(",", ";"))
    layer = str(tmp_path / "out.gpkg")
    for mapping, parent in [
        (str(draft), {"made_ground", "clay", "silt", "London Clay"}),
        (file_of(tmp_path, "code,facies\n201,till\nsilt,clay\n"), {"made_ground", "clay", "till"}),
    ]:
        checked = run("checklogs", INPUT=layer, MAPPING=mapping, MAX_DEPTH=9, OUTPUT="memory:")
        assert set(checked["PARENT_SEQUENCE"].split(", ")) == parent
    assert (
        "London Clay" in imported(tmp_path, suffix="shp", INPUT=source, MAPPING=str(draft)).facies
    )


def test_a_failed_or_cancelled_import_keeps_the_earlier_output(tmp_path):
    earlier = tmp_path / "out.gpkg"
    earlier.write_bytes(b"earlier")
    cut = file_of(tmp_path, ags4()[:-14], "cut.ags")
    assert "cut short" in refusal("importlogs", INPUT=cut, OUTPUT=str(earlier))
    whole = file_of(tmp_path, ags4(), "whole.ags")
    assert "Cancelled" in refusal("importlogs", Log(50), INPUT=whole, OUTPUT=str(earlier))
    assert earlier.read_bytes() == b"earlier"


def test_the_input_is_never_overwritten(tmp_path):
    source = file_of(tmp_path, text_of(ROWS))
    assert "would replace" in refusal("importlogs", INPUT=source, OUTPUT=source)
    layer = run("importlogs", INPUT=source, OUTPUT=str(tmp_path / "out.gpkg"))["OUTPUT"]
    assert "would replace" in refusal("checklogs", INPUT=layer, OUTPUT=layer)
    assert "would replace" in refusal("checklogs", INPUT=QgsVectorLayer(layer), OUTPUT=layer)
    draft = file_of(tmp_path, "code,facies\nclay,mud\n", "draft.csv")
    again = {"INPUT": layer, "MAPPING": draft, "DRAFT": draft, "OUTPUT": "memory:"}
    assert "would replace" in refusal("checklogs", **again)
    assert_clean(read_boreholes(layer))


def test_portadown_takes_two_dialogs(shared_data, tmp_path):
    source = str(shared_data / "portadown" / "as_published.ags")
    layer = run("importlogs", INPUT=source, CRS="EPSG:29903", OUTPUT="memory:")["OUTPUT"]
    quick = QUICK_FIT | QUICK_MAPS | {"CELL_SIZE": 50}
    model = load(run("modelboreholes", INPUT=layer, OUTPUT=str(tmp_path), **quick)["MODEL"])
    assert len(model.boreholes) >= 34  # three lie within a metre of a deeper one
    assert {"made_ground", "peat", "clay", "sand", "gravel"} <= set(model.facies)
    assert len(model.facies) <= 8
    assert len(model.parent) <= 30


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_the_output_keeps_codes_abbreviations_and_rows(tmp_path, suffix):
    names = {"fill": ("Made Ground", "MG"), "clay": ("Drift", "D"), "löss": ("Drift", "D")}
    rows = [(*row, *names.get(row[6], ("", ""))) for row in ROWS]
    rows += [
        (*ROWS[-1][:4], 2, 3, "clay", "Drift", "D"),
        ("C", 531050, 181050, 9, 0, 2, "", "Drift", "D"),
    ]
    source = file_of(tmp_path, text_of(rows, (*HEADER, "Zone", "Formation code")))
    boreholes = imported(tmp_path, suffix=suffix, INPUT=source, CRS=CRS, UNIT_FIELD="Zone")
    assert_same_with_codes(boreholes, read_boreholes(source, columns={"unit": "Zone"}))
    assert boreholes.abbreviations == {"MG": "Made Ground", "D": "Drift"}
    assert (boreholes.breaks[3], boreholes.logs[4]) == ((2,), ())
