"""The column editor's real widgets, worked as a user would."""

import pytest
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox

from column_user import LEFT, Geologist
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.units.suggestion.column import suggest_column
from strataseq_qgis.formats.column_table import read_column
from strataseq_qgis.gui.column.dialog import ColumnDialog
from strataseq_qgis.project.colours import write_colours
from unit_site import UNITS, unit_boreholes

COLUMN = tuple(Unit(name) for name in UNITS)


@pytest.fixture
def opened(qtbot, project):
    editors = []

    def open_editor(column=COLUMN, **site):
        editors.append(ColumnDialog(unit_boreholes(**site), column))
        editors[-1].open()
        return Geologist(qtbot, editors[-1])

    yield open_editor
    for editor in editors:
        editor.done(0)
        sip.delete(editor)


def test_a_column_is_made_from_nothing(opened):
    user = opened((), coded=0)
    assert "no units yet" in user.conflicts
    assert not user.editor.ok.isEnabled()
    for name in ("Cover", "Rockhead"):
        user.press("Add")
        user.type_name(name)
    user.tick(1, "Rock")
    user.tick(0, "Clay")
    assert "No unit may hold Fill" in user.conflicts
    for facies in ("Fill", "Peat", "Gravel"):
        user.tick(0, facies)
    assert user.conflicts == "None."
    user.select(0)
    user.press("Down")
    assert "Rock lies below every unit that may hold it in 12 boreholes. BH01" in user.conflicts
    user.press("Up")
    user.confirm()
    assert user.editor.result() == 1
    assert user.names == ["Cover", "Rockhead"]
    assert user.editor.column[1] == Unit("Rockhead", facies=("rock",))


def test_a_column_is_suggested_for_logs_without_codes(opened):
    user = opened((), coded=0)
    user.press("Suggest")
    assert not user.panel.isEnabled()
    user.wait()
    expected = suggest_column(unit_boreholes(coded=0)).column
    assert user.names == [unit.name for unit in expected]
    assert [set(unit.facies) for unit in user.editor.column] == [set(u.facies) for u in expected]
    assert (user.conflicts, user.editor.ok.isEnabled()) == ("None.", True)


def test_a_suggestion_takes_in_the_codes_and_can_be_stopped_or_undone(opened):
    user = opened()
    user.press("Suggest")
    QTest.mouseClick(user.editor.stop, LEFT)
    user.wait()
    assert (user.names, user.message) == (list(UNITS), "Stopped.")
    user.press("Suggest")
    user.wait()
    assert "Undo brings back" in user.message
    assert [code for unit in user.editor.column for code in unit.codes] == list(UNITS)
    assert user.editor.renamed["Bedrock"] == user.names[-1]
    assert user.editor.ok.isEnabled()
    user.press("Undo")
    assert user.names == list(UNITS)


def test_merge_rename_and_undo(opened):
    user = opened()
    lengths = [float(user.cell(place, "Coded").removesuffix(" m")) for place in (1, 2)]
    user.select(1, 2)
    user.press("Merge")
    assert float(user.cell(1, "Coded").removesuffix(" m")) == pytest.approx(sum(lengths), abs=1)
    user.press("Rename")
    user.type_name("bedrock")
    assert "would stand for two units" in user.message
    user.press("Rename")
    user.type_name("Drift")
    assert user.editor.renamed == dict(zip(UNITS, ("Made ground", "Drift", "Drift", "Bedrock")))
    for _ in range(3):
        user.press("Undo")
    assert user.editor.renamed == dict(zip(UNITS, UNITS))
    user.press("Redo")
    assert user.names == ["Made ground", "Alluvium", "Bedrock"]


def test_codes_in_no_unit_hold_up_ok_until_they_are_moved(opened):
    user = opened()
    user.select(0, 1, 3)
    user.press("Remove")
    assert "Made ground, Alluvium and Bedrock" in user.conflicts
    assert not user.editor.ok.isEnabled()
    user.give_codes(["Made ground", "Alluvium"], "Till")
    user.give_codes(["Bedrock"], "A New Unit")
    assert [unit.codes for unit in user.editor.column] == [UNITS[:3], UNITS[3:]]
    assert user.editor.ok.isEnabled()
    user.press("From the Codes")
    assert user.names == list(UNITS)


def test_any_facies_gives_way_to_those_that_are_coded(opened):
    user = opened()
    user.tick(1, "Any")
    assert user.editor.column[1].facies == ("clay", "peat")
    user.tick(1, "Peat")
    assert f"not ticked: Peat ({user.cell(1, 'Peat')})" in user.conflicts
    user.tick(1, "Any")
    assert user.editor.column[1].facies == ()


def test_all_the_boreholes_of_a_conflict_can_be_seen_and_names_stay_text(opened):
    user = opened((*COLUMN[:2], COLUMN[3], Unit("<b>T</b>", ("Till",))), coded=1)
    assert user.conflicts.startswith("<b>T</b> lies on Bedrock in 12 boreholes")
    assert user.conflicts.endswith("and 4 more")
    user.panel.conflicts.anchorClicked.emit(QUrl("#0"))
    assert user.conflicts.count("BH") == 12


def test_colours_start_as_the_projects(opened, project):
    write_colours(project, {"Till": "#123456"})
    user = opened()
    user.select(2)
    assert user.panel.colour.color().name() == "#123456"
    assert not user.editor.is_changed
    user.panel.colour.setColor(QColor("#aa0000"))
    assert user.editor.column[2].colour == user.panel.units.rows.colours[2] == "#aa0000"
    user.panel.colour.setToNull()
    assert (user.editor.column[2].colour, user.panel.colour.color().name()) == (None, "#123456")


def test_tables_are_saved_and_opened(opened, tmp_path):
    user = opened()
    user.tick(0, "Fill")
    user.press("Save As…")
    user.pick_file(tmp_path / "site")
    assert read_column(tmp_path / "site.csv") == (Unit(UNITS[0], (), ("fill",)), *COLUMN[1:])
    other = opened(COLUMN[::-1])
    (tmp_path / "bad.csv").write_text("unit,colour\nTill,dull")
    other.press("Open…")
    other.pick_file(tmp_path / "bad.csv")
    assert "bad.csv, row 2" in other.message
    other.press("Open…")
    other.pick_file(tmp_path / "site.csv")
    assert other.editor.column == user.editor.column
    other.editor.save_table(tmp_path / "bad.csv" / "column.csv")
    assert "bad.csv" in other.message
    assert other.editor.path == tmp_path / "site.csv"


def test_changes_are_not_lost_to_a_stray_key(opened):
    user = opened()
    user.tick(0, "Fill")
    for key in (Qt.Key.Key_Return, Qt.Key.Key_Escape):
        QTest.keyClick(user.panel.units, key)
        assert user.editor.isVisible()
    question = user.editor.findChild(QMessageBox)
    QTest.mouseClick(question.button(QMessageBox.StandardButton.Discard), LEFT)
    assert (user.editor.isVisible(), user.editor.result()) == (False, 0)
