"""The column editor from the menu and from the Processing dialogs, whose other forms it spares."""

import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsVectorLayer
from qgis.gui import QgsProcessingModelerParameterWidget
from qgis.PyQt import sip
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QPushButton

import strataseq_qgis as strataseq
from column_user import LEFT, Geologist
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.formats.column_table import read_column
from strataseq_qgis.gui.column.standalone import TableDialog
from strataseq_qgis.project.latest_model import remember_model
from unit_site import UNITS, unit_boreholes, unit_model


@pytest.fixture
def logs_file(tmp_path):
    site, lines = unit_boreholes(), ["borehole,x,y,top,bottom,facies,unit"]
    for name, (x, y), log, codes in zip(site.ids, site.xy, site.logs, site.units):
        for top, bottom, facies in log:
            code = "".join(row.unit for row in codes if row.top <= top < row.bottom)
            lines.append(f"{name},{x},{y},{top},{bottom},{facies},{code}")
    (tmp_path / "logs.csv").write_text("\n".join(lines))
    return tmp_path / "logs.csv"


@pytest.fixture
def logs(project, logs_file):
    uri = f"{logs_file.as_uri()}?xField=x&yField=y&crs=EPSG:32632"
    return project.addMapLayer(QgsVectorLayer(uri, "Logs", "delimitedtext"))


def from_the_menu(qtbot, desktop):
    (action,) = [one for one in desktop.menu.actions if one.objectName() == "strataseq_column"]
    action.trigger()
    return Geologist(qtbot, desktop.findChild(TableDialog))


def test_from_the_menu_on_a_layer_to_the_main_dialog(qtbot, desktop, logs, tmp_path):
    desktop.active, asked = logs, []
    desktop.menu.open_dialog = lambda *given: asked.append(given)
    user = from_the_menu(qtbot, desktop)
    assert user.names == list(UNITS)
    user.confirm()
    user.pick_file(tmp_path / "column.csv")
    assert read_column(tmp_path / "column.csv") == tuple(map(Unit, UNITS))
    desktop.bar.currentItem().findChild(QPushButton).click()
    given = {"INPUT": logs.id(), "COLUMN": str(tmp_path / "column.csv")}
    assert asked == [("modelboreholes", given)]


@pytest.mark.parametrize(
    ("active", "meant"),
    [
        ("None?field=rule:string", "Logs"),
        ("Point?field=borehole:string&field=status:string", "Logs"),
        ("Point?field=Hole:string", "Active"),
    ],
)
def test_the_menu_starts_on_the_logs_and_not_on_a_result(desktop, project, logs, active, meant):
    desktop.active, asked = project.addMapLayer(QgsVectorLayer(active, "Active", "memory")), []
    desktop.menu.open_dialog = lambda _, given: asked.append(project.mapLayer(given["INPUT"]))
    desktop.findChild(QAction, "strataseq_model").trigger()
    assert [one.name() for one in asked] == [meant]


def test_from_the_menu_on_the_latest_model_and_then_on_files(qtbot, desktop, project, logs_file):
    model = logs_file.with_name("model.strataseq")
    strataseq.save(unit_model(), model)
    remember_model(project, model)
    user = from_the_menu(qtbot, desktop)
    assert user.editor.column == unit_model().column
    user.tick(0, "Fill")
    logs_file.with_name("empty.csv").touch()
    for name, shown in (("empty.csv", "The latest model"), ("logs.csv", str(logs_file))):
        QTest.mouseClick(user.editor.browse, LEFT)
        user.pick_file(logs_file.with_name(name))
        user.wait()
        assert user.editor.sources.currentText().startswith(shown)
        assert ("empty.csv" in user.message) == (name == "empty.csv")
        assert user.editor.column[0].facies == ("fill",)
        assert user.editor.is_changed


def test_from_the_menu_in_an_empty_project(qtbot, desktop):
    user = from_the_menu(qtbot, desktop)
    assert "Press File" in user.message
    assert not user.editor.ok.isEnabled()


def edit(qtbot, dialog):
    dialog.mainWidget().wrappers["COLUMN"].button.click()
    return Geologist(qtbot, dialog.findChild(TableDialog))


@pytest.mark.parametrize("name", ["modelboreholes", "checklogs"])
def test_a_typed_list_becomes_a_table(qtbot, dialog_of, logs, tmp_path, name):
    dialog = dialog_of(name, INPUT=logs, COLUMN="Till, Made ground", MAX_DEPTH=4)
    assert dialog.createProcessingParameters()["COLUMN"] == "Till, Made ground"
    user = edit(qtbot, dialog)
    assert user.editor.summary.text() == "16 boreholes, 8 with codes, to the model depth of 4 m"
    assert user.names == ["Till", "Made ground"]
    user.press("From the Codes")
    user.confirm()
    user.pick_file(tmp_path / "column.csv")
    assert dialog.createProcessingParameters()["COLUMN"] == str(tmp_path / "column.csv")


def test_a_table_that_was_only_looked_at_is_not_rewritten(qtbot, dialog_of, logs, tmp_path):
    table, text = tmp_path / "mine.csv", "unit,remark\nAll,mine"
    table.write_text(text)
    user = edit(qtbot, dialog_of("fit", INPUT=logs, COLUMN=str(table), NO_UNITS=True))
    assert user.names == ["All"]
    with qtbot.waitSignal(user.editor.accepted):
        user.confirm()
    assert table.read_text() == text


def test_a_dialog_that_asks_for_a_suggestion_opens_on_one(qtbot, dialog_of, logs):
    user = edit(qtbot, dialog_of("modelboreholes", INPUT=logs, SUGGEST=True))
    assert user.message.startswith("These units are suggested")


def test_a_column_that_cannot_be_read_is_named(qtbot, dialog_of, logs):
    user = edit(qtbot, dialog_of("crossvalidate", INPUT=logs, COLUMN="Till, till"))
    assert "set aside" in user.message
    assert user.names == list(UNITS)


def test_the_button_asks_for_boreholes_first(dialog_of):
    dialog = dialog_of("fit")
    dialog.mainWidget().wrappers["COLUMN"].button.click()
    assert dialog.messageBar().currentItem().text() == "Choose the boreholes first."
    assert dialog.findChild(TableDialog) is None


def test_the_modeler_has_its_own_widget(desktop, provider):
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    model = QgsProcessingModelAlgorithm()
    dialog = ModelerParametersDialog(provider.algorithm("checklogs").create(), model)
    assert isinstance(dialog.widget.widget.wrappers["COLUMN"], QgsProcessingModelerParameterWidget)
    sip.delete(dialog)
