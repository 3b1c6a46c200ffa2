"""The dock on a model with units: its views, colours, chainage, tests and virtual borehole."""

from dataclasses import replace

import pytest
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QFileDialog

import strataseq_qgis as strataseq
from section_site import site_model
from strataseq_qgis.gui.section.dialogs import ChainageDialog, ColourDialog
from strataseq_qgis.project.colours import read_colours
from unit_site import UNITS, unit_model


@pytest.fixture
def model_file(tmp_path):
    model = unit_model()
    column = (model.column[0]._replace(colour="#123456"), *model.column[1:])
    strataseq.save(replace(model, column=column), tmp_path / "model.strataseq")
    return tmp_path / "model.strataseq"


def test_each_model_opens_on_its_usual_view_and_bands_come_on_request(user, model_file, tmp_path):
    dock, bands = user.dock, user.dock.controls.bands
    assert (dock.scene.view, dock.scene.bands) == ("units", [])
    bands.setCurrentText("Base of Till")
    assert {band.layer for band in user.wait().bands} == {2}
    user.choose("within")
    strataseq.save(site_model(), tmp_path / "plain.strataseq")
    dock.open_model(tmp_path / "plain.strataseq")
    assert (user.wait().view, dock.controls.view.findData("units")) == ("likely", -1)
    dock.open_model(model_file)
    assert user.wait().view == "units"


def test_a_unit_takes_the_user_s_colour_and_the_virtual_borehole_follows(user, project):
    dock = user.dock
    dock.plot.clicked.emit(30.0, 15.0)
    assert [dock.panel.tabs.tabText(tab) for tab in range(3)] == ["Units", "Facies", "Depths"]
    last = [dock.panel.table.item(dock.panel.table.rowCount() - 1, at).text() for at in (0, 3)]
    assert last == ["Bedrock", "Not reached"]
    dock.panel.copy_button.click()
    assert QApplication.clipboard().text().splitlines()[1].startswith("1\tMade ground\t1.000")
    dock.controls.colours.trigger()
    dialog = dock.findChild(ColourDialog)
    assert list(dialog.buttons)[:3] == list(UNITS[1:])  # the first has the column's
    dialog.buttons["Till"].setColor(Qt.GlobalColor.red)
    dialog.accept()
    assert read_colours(project) == {"Till": "#ff0000"}
    colours = user.wait().palette.units
    assert (colours["Made ground"], colours["Till"]) == ("#123456", "#ff0000")
    assert dock.panel.units.colours.units == colours


def test_a_long_section_and_its_tests_come_back_with_the_project(user, project, tmp_path):
    dock, name = user.dock, user.dock.scene.logs[0].name
    dock.controls.ask_chainage.trigger()
    dialog = dock.findChild(ChainageDialog)
    dialog.start.setValue(2500)
    dialog.accept()
    dock.controls.levels.trigger()
    (tmp_path / "tests.csv").write_text(f"borehole,depth,N\n{name},2,17\n")
    dock.controls.read_tests.trigger()
    picker = dock.findChild(QFileDialog)
    picker.fileSelected.emit(str(tmp_path / "tests.csv"))
    picker.reject()
    user.wait()
    (tmp_path / "other.csv").write_text("borehole,depth,N\nP1,2,5\n")
    dock.read_tests(tmp_path / "other.csv")
    user.wait()
    assert "None of the boreholes in other.csv" in dock.status.text()
    assert project.write(str(tmp_path / "job.qgs"))
    assert project.read(str(tmp_path / "job.qgs"))
    scene = user.wait()
    assert (scene.start, scene.options.levels, scene.logs[0].spt) == (2500, True, ((2, "17"),))
    dock.controls.forget_tests.trigger()
    assert user.wait().logs[0].spt == ()
