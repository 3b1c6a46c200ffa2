"""Map layers are read by the rules of files, and checklogs accounts for every row of them."""

import numpy as np
import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate

from helpers import synthetic_boreholes
from log_files import (
    COLLARS,
    CRS,
    HEADER,
    INTERVALS,
    ROWS,
    assert_clean,
    note,
    text_of,
    transformed,
    write_excel,
    write_vector,
)
from main_job import QUICK_FIT, Log, point_layer, refusal, run
from strataseq_qgis import load
from strataseq_qgis.formats.logs import early_refusal
from strataseq_qgis.processing import map_tables
from strataseq_qgis.processing.borehole_input import read_borehole_parameters

pytestmark = pytest.mark.usefixtures("provider", "project")
TABLES = dict.fromkeys(("OUTPUT", "FINDINGS", "DRAFT"), "memory:")
FIELDS = "borehole:string ground:double top:double bottom:double facies:string"


def map_layer(fields, rows, wkts=None, kind="Point", crs=CRS):
    uri = "&".join(f"field={field}" for field in fields.split())
    made = QgsVectorLayer(f"{kind if wkts else 'None'}?crs={crs}&{uri}", "Site", "memory")
    for at, row in enumerate(rows):
        feature = QgsFeature(made.fields())
        feature.setAttributes(list(row))
        if wkts and wkts[at]:
            feature.setGeometry(QgsGeometry.fromWkt(wkts[at]))
        assert made.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(made)


def points(rows, shape="POINT ({} {})"):
    return [None if row[1] is None else shape.format(*row[1:4]) for row in rows]


def intervals_at_points(rows=ROWS, fields=FIELDS, **more):
    return map_layer(fields, [(row[0], *row[3:]) for row in rows], points(rows), **more)


def collars(rows=COLLARS, fields="name:string z:double"):
    return map_layer(fields, [(row[0], row[3]) for row in rows], points(rows))


def selected(source, expression):
    source.selectByExpression(expression)
    return QgsProcessingFeatureSourceDefinition(source.id(), True)


def records(table):
    names = table.fields().names()
    return [
        {name: None if str(row[name]) == "NULL" else row[name] for name in names}
        for row in table.getFeatures()
    ]


@pytest.fixture
def read(provider):
    """What the main job makes of these parameters."""

    def boreholes(**parameters):
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        algorithm = provider.algorithm("modelboreholes")
        return read_borehole_parameters(algorithm, parameters, context, Log())

    return boreholes


def test_a_point_for_each_interval(read):
    boreholes = read(INPUT=intervals_at_points())
    assert_clean(boreholes)
    assert (boreholes.crs, boreholes.notes) == (CRS, ())


def test_collars_and_a_table(read):
    table = map_layer("hole:string from:double to:double lith:string", INTERVALS[::-1])
    assert_clean(boreholes := read(INPUT=collars(), INTERVALS=table))
    assert "facies = 'lith'" in note(boreholes, "top = 'from'")


def test_numbers_in_text_fields(read):
    rows = [(*r[:3], *(str(value).replace(".", ",") for value in r[3:6]), r[6]) for r in ROWS]
    assert_clean(read(INPUT=intervals_at_points(rows, FIELDS.replace("double", "string"))))


@pytest.mark.parametrize(
    ("kinds", "names", "text"),
    [
        (("integer", "double"), (7, 7.0), "7"),
        (("long", "string"), (2**53 + 1, f" {2**53 + 1}"), str(2**53 + 1)),
        (("date", "string"), (QDate(2024, 2, 1), "2024-02-01"), "2024-02-01"),
    ],
)
def test_names_of_any_type_join_and_codes_may_be_numbers(read, kinds, names, text):
    holes = collars([(names[0], 0, 0, 5)], f"name:{kinds[0]} z:integer")
    fields = f"name:{kinds[1]} base:integer facies:double checked:date"
    table = map_layer(fields, [(names[1], 2, 101.0, None), (names[1], 3, None, QDate())])
    boreholes = read(INPUT=holes, INTERVALS=table)
    assert (boreholes.ids, boreholes.logs) == ((text,), (((0, 2, "101"),),))


def test_the_pickers_offer_fields_of_every_type(provider):
    parameters = provider.algorithm("modelboreholes").parameterDefinitions()
    pickers = [p for p in parameters if p.type() == "field"]
    assert len(pickers) >= 9
    assert all(picker.dataType() == picker.DataType.Any for picker in pickers)


def test_fields_can_be_picked(read):
    holes = collars(fields="p:string q:double")
    rows = [(r[0], r[3] - r[4], r[3] - r[5], r[6], "x") for r in ROWS]
    table = map_layer("r:string s:double t:double u:string facies:string", rows)
    picked = dict(zip(("ID", "TOP", "BOTTOM", "FACIES"), "rstu"))
    picked = {f"INTERVAL_{name}_FIELD": field for name, field in picked.items()}
    assert_clean(
        read(INPUT=holes, INTERVALS=table, ID_FIELD="p", GROUND_FIELD="q", DEPTH_FORM=1, **picked)
    )


def test_multipoints_with_heights_in_degrees(read):
    lonlat = transformed([row[1:3] for row in ROWS], CRS, "EPSG:4326").tolist()
    wkts = [f"MULTIPOINT Z (({x} {y} {row[3]}))" for (x, y), row in zip(lonlat, ROWS)]
    fields = FIELDS.replace("ground:double", "")
    boreholes = read(INPUT=map_layer(fields, INTERVALS, wkts, "MultiPointZ", "EPSG:4326"))
    assert boreholes.crs == "EPSG:32630"
    boreholes.xy[:] = transformed(boreholes.xy, boreholes.crs, CRS)
    assert_clean(boreholes, 0.02)


def test_layers_from_files(read, tmp_path):
    path = write_vector(tmp_path / "a.gpkg", "GPKG", HEADER, ROWS, points(ROWS))
    assert_clean(read(INPUT=str(path)))
    sheet = [("Riverside",), ("Hole", "Depth (m)", None, "Soil"), (None, "From", "To"), *INTERVALS]
    book = write_excel(tmp_path / "a.xlsx", Logs=sheet)
    assert_clean(read(INPUT=collars(), INTERVALS=str(book)))


def test_a_csv_table_of_intervals_is_read_as_it_is_by_the_import(read, tmp_path):
    text = text_of(INTERVALS, ("Bohrung", "von", "bis", "Bodenart"), ";", ",")
    (tmp_path / "a.csv").write_text(text, encoding="cp1252")
    assert_clean(read(INPUT=collars(), INTERVALS=str(tmp_path / "a.csv")))


def test_only_the_selected_features_in_the_order_of_the_table(read):
    rows = [(name, ord(name), 0, 5, 1, f"bed {at}") for name in "AB" for at in range(25)]
    source = intervals_at_points(rows, "id:string z:double thickness:double facies:string")
    boreholes = read(INPUT=selected(source, "id = 'B'"))
    assert boreholes.ids == ("B",)
    assert boreholes.logs[0] == tuple((at, at + 1, f"bed {at}") for at in range(25))


def test_only_the_selected_collars(read):
    table = map_layer("name:string top:double base:double facies:string", INTERVALS)
    boreholes = read(INPUT=selected(collars(), "z > 11"), INTERVALS=table)
    assert boreholes.ids == ("007", "7")
    assert "6 used + 0 merged + 4 left out" in note(boreholes, "rows read")
    assert "no rows" in refusal("checklogs", INPUT=selected(collars(), "z > 99"), **TABLES)


def test_bad_input_names_the_layer_and_the_borehole():
    source = intervals_at_points([*ROWS, (*ROWS[3][:4], 9, 8.5, "clay")])
    assert "'Site', row 11: in borehole 7" in refusal("checklogs", INPUT=source, **TABLES)
    assert "give the table of intervals" in refusal("checklogs", INPUT=collars(), **TABLES)


UNTIDY = [
    *ROWS,
    ROWS[0],
    (*ROWS[3][:4], 8, 9, "No recovery"),
    ("lost", None, None, 5, 0, 1, "clay"),
    ("far", 181000, 531000, 5, 0, 1, "clay"),
    ("beside", *ROWS[0][1:4], 0, 1, "fill"),
]


def test_checklogs_accounts_for_every_row(project):
    outputs = run("checklogs", log := Log(), load=True, INPUT=intervals_at_points(UNTIDY), **TABLES)
    counts = [outputs[f"ROWS_{name}"] for name in ("READ", "USED", "MERGED", "LEFT_OUT")]
    assert counts == [15, 11, 1, 3]
    assert "15 rows read = 11 used + 1 merged + 3 left out." in log.notes
    checked = project.mapLayer(outputs["OUTPUT"])
    holes = records(checked)
    assert {hole["borehole"]: hole["status"] for hole in holes} == {
        "007": "see notes",
        "7": "see notes",
        "BH-é": "as logged",
        "TP 2": "as logged",
        "lost": "left out",
        "far": "left out",
        "beside": "not modelled",
    }
    columns = ("rows_read", "used", "merged", "left_out")
    by_hole = np.array([[hole[name] for name in columns] for hole in holes])
    assert by_hole.sum(axis=0).tolist() == counts
    np.testing.assert_array_equal(by_hole[:, 0], by_hole[:, 1:].sum(axis=1))
    assert all(hole["notes"] for hole in holes if hole["status"] != "as logged")
    assert (checked.crs().authid(), checked.renderer().classAttribute()) == (CRS, "status")
    findings = records(project.mapLayer(outputs["FINDINGS"]))
    assert [
        (f["borehole"], f["action"], f["row"], f["top"]) for f in findings if f["borehole"]
    ] == [
        ("007", "merged", 11, 0),
        ("7", "left out", 12, 8),
        ("far", "left out", None, None),
        ("lost", "left out", None, None),
    ]


def test_checklogs_gives_the_depth_and_the_layers_of_the_fit(tmp_path):
    boreholes = synthetic_boreholes(10, ("fill", "clay", "sand", "clay", "peat", "sand"))
    boreholes.ground[::3] = np.nan
    source = point_layer(boreholes, tmp_path)
    checked = run("checklogs", INPUT=source, **TABLES)
    model = load(
        run("fit", INPUT=source, MODEL=str(tmp_path / "m.strataseq"), **QUICK_FIT)["MODEL"]
    )
    assert checked["PARENT_SEQUENCE"] == ", ".join(model.parent)
    assert checked["MODEL_DEPTH"] == model.max_depth


def test_checklogs_still_writes_its_tables_if_the_logs_cannot_be_modelled():
    outputs = run("checklogs", log := Log(), INPUT=intervals_at_points(), PARENT="sand", **TABLES)
    assert "cannot be modelled" in log.warnings[0]
    assert (outputs["PARENT_SEQUENCE"], outputs["OUTPUT"].featureCount()) == ("", 4)


def test_free_text_is_refused_and_the_draft_mends_it(read, tmp_path):
    nouns = ("CLAY", "SAND")
    rows = [(f"B{n}", 9 * n, 0, 5, 0, 1, f"Brown {nouns[n % 2]}, sample {n}") for n in range(40)]
    source = intervals_at_points(rows)
    message = refusal("modelboreholes", INPUT=source, OUTPUT=str(tmp_path / "results"))
    assert "40 different facies" in message
    assert "mapping table" in message
    draft = run("checklogs", INPUT=source, **TABLES)["DRAFT"]
    assert read(INPUT=source, MAPPING=draft).facies == ("clay", "sand")
    assert read(INPUT=source, GROUP=1).facies == ("clay", "sand")


def test_the_reader_s_options_reach_it(read):
    source = intervals_at_points(UNTIDY)
    assert "far" in read(INPUT=source, KEEP_DISTANT=True).ids
    assert read(INPUT=source, DEPTH_UNIT=2).depth[0] == pytest.approx(14 * 0.3048)
    assert read(INPUT=source, MIN_THICKNESS=1).logs[3] == ((0, 2, "clay"),)
    inclined = intervals_at_points([(*ROWS[0], -60)], f"{FIELDS} dip:double")
    assert read(INPUT=inclined).depth[0] == pytest.approx(1.5 * 3**0.5 / 2)
    assert read(INPUT=inclined, ASSUME_VERTICAL=True).depth[0] == 1.5


def test_units_are_guessed_picked_or_ignored(read):
    rows = [(*row, f"Upper {row[6]} beds", "Drift") for row in ROWS]
    source = intervals_at_points(rows, f"{FIELDS} formation:string zone:string")
    assert read(INPUT=source).units[0][0] == (0, 1.5, "Upper fill beds")
    assert read(INPUT=source, UNIT_FIELD="zone").units[0] == ((0, 14, "Drift"),)
    assert not any(read(INPUT=source, NO_UNITS=True).units)
    fields = "hole:string from:double to:double lith:string zone:string"
    table = map_layer(fields, [(*row, "Drift") for row in INTERVALS])
    picked = read(INPUT=collars(), INTERVALS=table, INTERVAL_UNIT_FIELD="zone")
    assert picked.units[0] == ((0, 14, "Drift"),)


def test_a_borehole_with_only_codes_is_listed():
    rows = [(*row[:6], "" if row[0] == "7" else row[6], "Drift") for row in ROWS]
    outputs = run("checklogs", INPUT=intervals_at_points(rows, f"{FIELDS} unit:string"), **TABLES)
    (listed,) = [row for row in records(outputs["OUTPUT"]) if row["borehole"] == "7"]
    assert (listed["depth"], listed["beds"], listed["used"]) == (8, 0, 3)
    assert outputs["BOREHOLES"] == 4


def test_a_long_layer_past_a_limit_is_refused_unread_but_can_be_checked(monkeypatch):
    monkeypatch.setattr(early_refusal, "QUICK_ROWS", 100)
    monkeypatch.setattr(map_tables, "HEAD_ROWS", 10)
    handled, point = [], map_tables._point
    monkeypatch.setattr(map_tables, "_point", lambda shape: handled.append(1) or point(shape))
    rows = [(f"B{n // 10}", n // 10, 5, 9, n % 10, n % 10 + 1, f"f{n}") for n in range(600)]
    source = intervals_at_points(rows)
    for given in (source, selected(source, "top < 5")):
        handled.clear()
        assert "at least 3" in refusal("fit", INPUT=given, MODEL="TEMPORARY_OUTPUT")
        assert len(handled) < 100
    assert run("checklogs", INPUT=source, **TABLES)["DRAFT"].featureCount() == 600
