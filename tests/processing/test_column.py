"""COLUMN in all its forms, and what Check borehole logs says of units."""

from dataclasses import replace

import pytest
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsVectorLayer,
)

from main_job import QUICK_FIT, Log, coded_layer, memory_layer, refusal, run
from strataseq_qgis import InputError, load
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.processing.column_input import read_column_parameter
from unit_site import UNITS, unit_boreholes

pytestmark = pytest.mark.usefixtures("provider", "project")
TABLES = dict.fromkeys(("OUTPUT", "FINDINGS", "DRAFT"), "memory:")
TABLE = "unit,codes,facies\nMade ground,,fill\nDrift,Alluvium;Till,\nBedrock,,rock\n"
MERGED = (
    Unit("Made ground", (), ("fill",)),
    Unit("Drift", ("Alluvium", "Till")),
    Unit("Bedrock", (), ("rock",)),
)


@pytest.fixture
def column(provider, project):
    algorithm, context = provider.algorithm("fit"), QgsProcessingContext()
    context.setProject(project)

    def read(value):
        assert algorithm.parameterDefinition("COLUMN").checkValueIsAcceptable(value, context)
        return read_column_parameter(algorithm, {"COLUMN": value}, context)

    return read


@pytest.mark.parametrize(
    "typed",
    [
        "Made ground, Sand/gravel,Till,",
        " Made ground; Sand/gravel; Till ",
        "Made ground > Sand/gravel > Till",
        "Made ground\r\nSand/gravel\r\nTill\r\n",
        "['Made ground', 'Sand/gravel', 'Till']",
        ["Made ground", "Sand/gravel", "Till"],
        QgsProperty.fromExpression("'Made ground, Sand/gravel, ' || 'Till'"),
    ],
)
def test_names_can_be_typed(column, typed):
    assert [unit.name for unit in column(typed)] == ["Made ground", "Sand/gravel", "Till"]


def test_a_name_may_hold_a_comma_and_nothing_is_no_column(column):
    assert column("Till, upper; Till, lower") == (Unit("Till, upper"), Unit("Till, lower"))
    assert len(column(", ".join(f"The formation with the number {k}" for k in range(30)))) == 30
    assert [column(nothing) for nothing in (None, "", " ", [])] == [None] * 4


def test_a_table_is_a_file_or_in_the_project(column, project, tmp_path):
    (path := tmp_path / "a, b.csv").write_text(TABLE)
    of_file = project.addMapLayer(QgsVectorLayer(str(path), "On disk", "ogr"))
    rows = [line.split(",") for line in TABLE.splitlines()[1:]]
    uri = "None?field=Unit:string&field=Codes:string&field=Facies:string"
    scratch = project.addMapLayer(memory_layer(uri, rows, "My column, v2"))
    for given in (str(path), path, of_file, "On disk", scratch, scratch.id(), "My column, v2"):
        assert column(given) == MERGED
    scratch.selectByIds([2, 3])
    assert column(QgsProcessingFeatureSourceDefinition(scratch.id(), True)) == MERGED[1:]


def test_a_bare_list_in_the_project_loses_no_name_and_gains_none(column, tmp_path):
    (path := tmp_path / "list.csv").write_text("\n".join(UNITS))
    names = [(name,) for name in UNITS]
    for table in (
        QgsVectorLayer(str(path), "List", "ogr"),
        QgsVectorLayer(f"{path.as_uri()}?useHeader=no&geomType=none", "List", "delimitedtext"),
        memory_layer("None?field=field_1:string", [("Unit",), *names]),
        memory_layer("None?field=my_list:string", names),
    ):
        assert tuple(unit.name for unit in column(table)) == UNITS


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ("/no/such, folder/column.csv", "There is no file"),
        ("column.xlsx", "There is no file"),
        ("My colunm", "no file, no table of the project and no list"),
        ({"Till": ["clay"], "Chalk": ["rock"]}, "dict"),
        (7, "not a table"),
    ],
)
def test_what_is_no_column_is_refused(column, bad, words):
    with pytest.raises(InputError, match=words):
        column(bad)


def test_the_column_reaches_the_model(tmp_path):
    (tmp_path / "column.csv").write_text(TABLE)
    given = {"INPUT": coded_layer(unit_boreholes(8)), "MODEL": str(tmp_path / "m.strataseq")}
    model = load(run("fit", COLUMN=str(tmp_path / "column.csv"), **given, **QUICK_FIT)["MODEL"])
    assert model.units == ("Made ground", "Drift", "Bedrock")
    assert "cannot be combined" in refusal("fit", COLUMN=UNITS, PARENT="fill, clay", **given)


def test_checklogs_gives_the_column_the_codes_and_their_contradictions():
    site = unit_boreholes(8)
    upset = (Coded(0, 1, "Made ground"), Coded(1, 3, "Till"), Coded(3, 4.5, "Alluvium"))
    site = replace(site, logs=(*site.logs[:7], ()), units=(*site.units[:7], upset))
    outputs = run("checklogs", log := Log(), INPUT=coded_layer(site), **TABLES)
    assert outputs["UNITS"] == ", ".join(UNITS)
    assert outputs["PARENT_SEQUENCE"].startswith("fill, clay")
    fill = sum(codes[0].bottom for codes in site.units if codes)
    assert f"Code Made ground: {fill:.1f} m in 5 boreholes (fill {fill - 1:.1f} m)." in log.notes
    assert log.warnings[0].endswith("give way: BH08 (Till over Alluvium at 3 m).")
    (found,) = [f for f in outputs["FINDINGS"].getFeatures() if "give way" in f["finding"]]
    assert (found["borehole"], found["top"], found["bottom"]) == ("BH08", 1, 4.5)
    status = {f["borehole"]: f["notes"] for f in outputs["OUTPUT"].getFeatures()}
    assert "give way (1)" in status["BH08"]


def test_checklogs_lists_the_codes_that_a_column_lacks_and_keeps_its_file(tmp_path):
    given = {"INPUT": coded_layer(unit_boreholes(8)), **TABLES}
    outputs = run("checklogs", log := Log(), COLUMN="Made ground, Aluvium, Till, Bedrock", **given)
    assert 'Did you mean "Aluvium"?' in log.warnings[0]
    assert outputs["UNITS"] == ""
    assert any(note.startswith("Code Alluvium: ") for note in log.notes)
    (path := tmp_path / "column.csv").write_text(TABLE)
    given |= {"COLUMN": str(path), "DRAFT": str(path)}
    assert "which is an input" in refusal("checklogs", **given)
    assert path.read_text() == TABLE


def test_checklogs_takes_logs_that_have_only_codes():
    site = unit_boreholes(8, coded=1)
    outputs = run(
        "checklogs", log := Log(), INPUT=coded_layer(replace(site, logs=((),) * 8)), **TABLES
    )
    assert (outputs["UNITS"], log.warnings) == (", ".join(UNITS), [])


def test_crossvalidate_scores_units_and_contacts(project, tmp_path):
    site = unit_boreholes(8, coded=0.75)
    given = {
        "INPUT": coded_layer(replace(site, logs=((), *site.logs[1:]))),
        "FOLDS": 2,
        **QUICK_FIT,
    }
    given |= {"OUTPUT": str(tmp_path / "points.gpkg"), "REPORT": str(tmp_path / "check.html")}
    outputs = run("crossvalidate", load=True, COLUMN=", ".join(UNITS), **given)
    (points,) = project.mapLayersByName("Cross-validation by borehole")
    holes = list(points.getFeatures())
    assert [hole["contacts"] for hole in holes] == [max(len(own) - 1, 0) for own in site.units]
    missed = sum(hole["contacts"] * hole["mean_miss"] for hole in holes[:6])
    assert missed / sum(hole["contacts"] for hole in holes) == pytest.approx(
        outputs["CONTACT_MISS"], abs=1e-3
    )
    assert (holes[0]["samples"], holes[0]["unit_hits"] > 0) == (0, True)
    html = (tmp_path / "check.html").read_text(encoding="utf-8")
    for figure in (f"{outputs['UNIT_BRIER']:.3f}", f"{outputs['CONTACT_COVERAGE']:.0%} lay inside"):
        assert figure in html
