"""Output map layers in files: their forms, and replacing those that the project has open."""

import codecs
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsVectorLayer,
)

from full_disk import size_limit, state_of
from main_job import Log, refusal, run
from strataseq_qgis import read_boreholes

pytestmark = pytest.mark.usefixtures("provider", "project")


def drill(output, count=3, facies="clay", **more):
    layers = [facies, 1, 50, 100, 0]  # so each borehole is one row
    return run("syntheticsite", LAYERS=layers, BOREHOLES=count, OUTPUT=output, **more)["OUTPUT"]


def table(path, name):
    quoted = str(path).replace("'", "\\'")
    return f"ogr:dbname='{quoted}' table=\"{name}\" (geom)"


def facies_in(source):
    return [feature["facies"] for feature in QgsVectorLayer(str(source)).getFeatures()]


def appending_to(source):
    remapping, definition = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(source)
    remapping.addMappedField("facies", QgsProperty.fromField("facies"))
    definition.setRemappingDefinition(remapping)
    return definition


@pytest.mark.parametrize("facies", ["Löß", "粘土", "clay"])
def test_a_csv_is_marked_as_utf8_unless_it_is_plain(tmp_path, facies):
    import processing

    context, path = QgsProcessingContext(), tmp_path / "holes.csv"
    context.setDefaultEncoding("windows-1252")
    given = {"LAYERS": [facies, 1, 50, 100, 0], "BOREHOLES": 3, "OUTPUT": str(path)}
    processing.run("strataseq:syntheticsite", given, context=context)
    assert path.read_bytes().startswith(codecs.BOM_UTF8) == (facies != "clay")
    assert facies_in(path) == [facies] * 3
    for source, kind in ((str(path), "ogr"), (f"{path.as_uri()}?geomType=none", "delimitedtext")):
        map_layer = QgsVectorLayer(source, "", kind)
        assert map_layer.fields().names()[0] == "borehole"
        assert next(map_layer.getFeatures())["facies"] == facies


def test_a_shapefile_keeps_letters_that_the_systems_encoding_lacks(tmp_path):
    import processing

    context, path = QgsProcessingContext(), tmp_path / "holes.shp"
    context.setDefaultEncoding("windows-1252")
    given = {"LAYERS": ["粘土", 1, 50, 100, 0], "BOREHOLES": 3, "OUTPUT": str(path)}
    processing.run("strataseq:syntheticsite", given, context=context)
    assert facies_in(path) == ["粘土"] * 3


def test_our_reader_reads_a_marked_csv(tmp_path):
    source, path = tmp_path / "logs.csv", tmp_path / "out.csv"
    source.write_text("borehole,x,y,top,bottom,facies\nŁ1,5000,7000,0,2,Löß\n", encoding="utf-8")
    run("importlogs", INPUT=str(source), OUTPUT=str(path))
    assert path.read_bytes().startswith(codecs.BOM_UTF8)
    assert read_boreholes(path).ids == ("Ł1",)
    assert read_boreholes(path).logs == read_boreholes(source).logs


def test_a_table_joins_the_others_of_a_geopackage_and_is_loaded(tmp_path, project):
    path = tmp_path / "O'Neill.gpkg"
    drill(table(path, "mine"), 2, "peat")
    drill(table(path, "holes"), 4)
    assert drill(table(path, "holes"), load=True) == f"{path}|layername=holes"
    assert facies_in(f"{path}|layername=mine") == ["peat"] * 2
    (loaded,) = project.mapLayers().values()
    assert (loaded.featureCount(), loaded.labelsEnabled()) == (3, True)


def test_the_outputs_of_a_run_may_share_a_geopackage_with_its_input(tmp_path):
    path = tmp_path / "site.gpkg"
    source = drill(table(path, "logs"))
    tables = {name: table(path, name.lower()) for name in ("OUTPUT", "FINDINGS", "DRAFT")}
    outputs = run("checklogs", INPUT=source, **tables)
    counts = [QgsVectorLayer(outputs[name]).featureCount() for name in ("OUTPUT", "DRAFT")]
    assert (counts, facies_in(source)) == ([3, 1], ["clay"] * 3)
    twice = dict.fromkeys(("OUTPUT", "DRAFT"), str(tmp_path / "one.gpkg"))
    assert "Two outputs" in refusal("checklogs", INPUT=source, **twice)


def test_a_table_is_whole_or_refused_wherever_the_disk_fills(tmp_path):
    path, outcomes = tmp_path / "site.gpkg", set()
    drill(table(path, "holes"), 2, "peat")
    content = path.read_bytes()
    for room in range(0, 100_000, 12_288):
        path.write_bytes(content)
        earlier = state_of(tmp_path)
        try:
            with size_limit(len(content) + room):
                drill(table(path, "holes"), 300)
        except QgsProcessingException as error:
            outcomes.add(str(error).partition(": ")[0])
            assert state_of(tmp_path) == earlier
        else:
            outcomes.add("written")
            with closing(sqlite3.connect(path)) as database:
                for name in ("holes", "rtree_holes_geom"):
                    assert database.execute(f"SELECT count(*) FROM {name}").fetchone() == (300,)
    assert outcomes == {"written", f"Cannot write {path}"}


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv"])
def test_rows_can_be_appended(tmp_path, ending):
    path = drill(str(tmp_path / f"holes.{ending}"), 2, "peat")
    earlier = state_of(tmp_path)
    with size_limit(max(len(content) for content, _ in earlier.values()) + 10):
        assert path[:-4] in refusal("syntheticsite", OUTPUT=appending_to(path))
    assert state_of(tmp_path) == earlier
    drill(appending_to(path))
    assert facies_in(path) == ["peat"] * 2 + ["clay"] * 3


def test_the_output_has_the_ending_that_qgis_gives_it(tmp_path):
    assert facies_in(drill(str(tmp_path / "holes.json"))) == ["clay"] * 3
    assert drill(str(tmp_path / "holes")) == str(tmp_path / "holes.gpkg")
    assert facies_in(tmp_path / "holes.gpkg") == ["clay"] * 3


def test_a_shapefile_loses_the_sidecars_of_the_one_before(tmp_path):
    path = Path(drill(str(tmp_path / "holes.shp")))
    for ending in (".qix", ".qml"):
        path.with_suffix(ending).write_text("earlier")
    drill(str(path), EXTENT="0,100,0,100")  # which has no CRS
    assert {file.suffix for file in tmp_path.iterdir()} == {".shp", ".shx", ".dbf", ".cpg", ".qml"}


@pytest.mark.parametrize("ending", ["gpkg", "shp", "csv"])
def test_a_map_layer_shows_the_new_rows_as_the_user_had_set_it(tmp_path, project, ending):
    path = drill(str(tmp_path / f"holes.{ending}"), facies="Löß", load=True)
    (shown,) = project.mapLayers().values()
    shown.setSubsetString("borehole <> ''")
    shown.setCrs(QgsCoordinateReferenceSystem("EPSG:27700"))

    def settings():
        renderer = shown.renderer() and shown.renderer().dump()
        return shown.name(), shown.subsetString(), shown.crs(), renderer, shown.labelsEnabled()

    before = settings()
    drill(path, 5, "Löß")
    assert [feature["facies"] for feature in shown.getFeatures()] == ["Löß"] * 5
    assert settings() == before


def test_a_background_run_renews_a_table_that_is_on_the_map(tmp_path, project, qtbot):
    output = table(tmp_path / "site.gpkg", "holes")
    shown = project.addMapLayer(QgsVectorLayer(drill(output)))
    assert len(list(shown.getFeatures())) == 3
    given = {"LAYERS": ["peat", 1, 50, 100, 0], "BOREHOLES": 2, "OUTPUT": output}
    algorithm = QgsApplication.processingRegistry().algorithmById("strataseq:syntheticsite")
    context, log = QgsProcessingContext(), Log()
    task = QgsProcessingAlgRunnerTask(algorithm, given, context, log)
    with qtbot.waitSignal(task.executed, timeout=120_000) as finished:
        QgsApplication.taskManager().addTask(task)
    assert finished.args[0], log.errors
    assert [feature["facies"] for feature in shown.getFeatures()] == ["peat"] * 2


def test_a_file_that_is_being_edited_is_not_replaced(tmp_path, project):
    path = drill(str(tmp_path / "holes.gpkg"), facies="peat")
    edited = project.addMapLayer(QgsVectorLayer(path))
    edited.startEditing()
    edited.deleteFeature(1)
    for output in (path, table(path, "more")):
        message = refusal("syntheticsite", OUTPUT=output)
        assert f"{path}: A map layer of it is being edited" in message
    assert edited.commitChanges()
    assert facies_in(path) == ["peat"] * 2


def test_a_geopackage_that_another_program_is_writing_is_not_replaced(tmp_path):
    path = drill(str(tmp_path / "holes.gpkg"))
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("PRAGMA journal_mode=WAL")
        other.execute("CREATE TABLE theirs (a)")
        assert "open elsewhere" in refusal("syntheticsite", OUTPUT=table(path, "more"))
        assert other.execute("SELECT count(*) FROM theirs").fetchone() == (0,)
