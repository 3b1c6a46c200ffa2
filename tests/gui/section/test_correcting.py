"""Correcting a model in the real dock, with the mouse, and with its maps in the project."""

import shutil
from functools import cache

import numpy as np
import pytest
from qgis.core import QgsSingleBandGrayRenderer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

import strataseq_qgis as strataseq
from column_user import Geologist
from helpers import ROOT
from main_job import QUICK_MAPS, run
from strataseq_qgis.core.data.edits import NO_EDITS, Edit, Edits
from strataseq_qgis.core.sections.interpretation import HELD, REMOVED, WAITING
from strataseq_qgis.core.sections.line import section_line
from strataseq_qgis.formats.edits_table import read_edits
from strataseq_qgis.gui.column.dialog import ColumnDialog
from strataseq_qgis.gui.section.setting import read_setting
from strataseq_qgis.project.latest_model import remember_model
from strataseq_qgis.project.result_group import announcer
from unit_site import UNITS, unit_boreholes

LEFT, KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier


@cache
def quick_model():
    """Update runs as long as this did."""
    return strataseq.fit(unit_boreholes(10), chains=2, draws=5, sweeps=10, seed=1)


class Hand:
    """Works the dock's panel for correcting."""

    def __init__(self, user):
        self.user, self.dock, self.corrector = user, user.dock, user.dock.corrector
        self.panel, self.form = self.corrector.panel, self.corrector.panel.form
        self.press(self.dock.controls.correct, self.dock.controls)
        self.dock.plot.redraw()  # at its new size

    @property
    def said(self):
        return self.panel.message.text()

    @property
    def table(self):
        return read_edits(self.corrector.history.table)

    @property
    def marks(self):
        return [tuple(mark) for marks in self.dock.scene.edits.values() for mark in marks]

    def wait(self):
        workers = self.corrector.updater, self.corrector.reviewer, self.dock.worker
        self.user.qtbot.waitUntil(lambda: not any(one.busy for one in workers), timeout=120_000)
        self.user.qtbot.wait(1)
        return self.dock.scene

    def press(self, action, bar=None):
        QTest.mouseClick((bar or self.panel.tools).widgetForAction(action), LEFT)
        return self.wait()

    def push(self, button):
        QTest.mouseClick(button, LEFT)
        return self.wait()

    def pixel(self, name, depth):
        (log,) = [log for log in self.dock.scene.logs if log.name == name]
        return self.dock.plot.pixel_of(log.distance, self.dock.scene.in_log(log, depth)).toPoint()

    def drag(self, name, start, end, keys=KEYS.NoModifier):
        plot = self.dock.plot
        QTest.mousePress(plot, LEFT, keys, self.pixel(name, start))
        self.user.move(plot, self.pixel(name, end), LEFT)
        QTest.mouseRelease(plot, LEFT, keys, self.pixel(name, end))

    def click_ground(self, distance, depth):
        pixel = self.dock.plot.pixel_of(distance, float(self.dock.scene.level(distance, depth)))
        QTest.mouseClick(self.dock.plot, LEFT, KEYS.NoModifier, pixel.toPoint())

    def assign(self, unit):
        self.form.unit.setCurrentText(unit)
        return self.push(self.form.assign)

    def give(self, edit):
        self.drag(edit.borehole, edit.top + 0.3, edit.bottom - 0.3)
        return self.assign(edit.unit)

    def choose(self, listed, row):
        self.panel.tabs.setCurrentWidget(listed)
        listed.scrollToItem(item := listed.topLevelItem(row))
        QTest.mouseClick(listed.viewport(), LEFT, pos=listed.visualItemRect(item).center())
        return self.wait()


def row_of(borehole, depth, unit):
    """The edit that gives the logged row at this depth to a unit."""
    holes = quick_model().boreholes
    top, bottom, _ = next(r for r in holes.logs[holes.ids.index(borehole)] if r.bottom > depth)
    return Edit(borehole, top, bottom, unit)


def chance(model, edit):
    xy = model.boreholes.xy[[model.boreholes.ids.index(edit.borehole)]]
    found = model.unit_probability(xy, [(edit.top + edit.bottom) / 2])
    return found[0, 0, model.units.index(edit.unit)]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def edit():
    """Clay that is coded as Till."""
    return row_of("BH01", 3.5, "Alluvium")


@pytest.fixture
def model_file(tmp_path):
    strataseq.save(quick_model(), tmp_path / "site" / "model.strataseq")
    return tmp_path / "site" / "model.strataseq"


def at_work(user):
    """The line is there before the model, so that no other is drawn first."""
    user.tools.show()
    places = sorted(quick_model().boreholes.xy[[0, 1, 2]].tolist())
    user.dock.set_line(section_line([places], "B"))
    user.wait()
    return Hand(user)


@pytest.fixture
def hand(newcomer, project, model_file):
    remember_model(project, model_file)
    return at_work(newcomer)


@pytest.fixture
def mapped(newcomer, provider, model_file):
    """The same, after a run whose maps are in the project."""
    given = {"MODEL": str(model_file), "OUTPUT": str(model_file.parent)}
    run("simulate", load=True, **given, **QUICK_MAPS)
    return at_work(newcomer)


def test_select_assign_undo_update_save_and_open_again(mapped, edit, project, model_file, qtbot):
    hand, dock, folder = mapped, mapped.dock, model_file.parent
    assert not hand.panel.refit.isEnabled()
    hand.drag("BH01", 3.5, 3.5)
    assert hand.corrector.selection == edit[:3]
    assert "Model: Till 100%" in hand.form.details.toPlainText()
    assert "Clay, coded Till" in hand.form.details.toPlainText()
    hand.assign("Alluvium")
    assert (hand.table, hand.marks) == (Edits((edit,)), [(edit, WAITING)])
    hand.press(hand.panel.undo)
    assert (hand.table, hand.marks, hand.panel.refit.isEnabled()) == (NO_EDITS, [], False)
    hand.press(hand.panel.redo)

    (doubt,), (ground,) = map(project.mapLayersByName, ("Alluvium: sd of base", "Ground level"))
    ground.setRenderer(QgsSingleBandGrayRenderer(ground.dataProvider(), 1))
    place = dock.overlay.line.asGeometry().centroid().asPoint()
    before, ids = doubt.dataProvider().sample(place, 2), set(project.mapLayers())
    dock.plot.zoom_by(1.5)
    dock.plot.redraw()
    zoomed, report = dock.plot.drawing.axes.get_xlim(), (folder / "report.html").read_bytes()
    assert chance(dock.scene.section.model, edit) < 0.01
    with qtbot.waitSignal(announcer.loaded):
        scene = hand.press(hand.panel.refit)
    assert (hand.said, hand.marks) == ("Updated.", [(edit, HELD)])
    assert chance(scene.section.model, edit) == chance(strataseq.load(model_file), edit) == 1
    assert dock.plot.drawing.axes.get_xlim() == zoomed
    assert (folder / "report.html").read_bytes() != report
    assert set(project.mapLayers()) == ids
    for unit, status in (("Made ground", "logged"), ("Alluvium", "inferred")):
        (picks,) = project.mapLayersByName(f"{unit}: level of base, at boreholes")
        assert [one["status"] for one in picks.getFeatures() if one["borehole"] == "BH01"] == [
            status
        ]
    assert doubt.dataProvider().sample(place, 2) != before
    assert (ground.renderer().type(), ground.rasterUnitsPerPixelX()) == ("singlebandgray", 10)

    waiting = row_of("BH02", 12, "Bedrock")
    dock.plot.zoom_full()
    dock.plot.redraw()
    hand.give(waiting)
    assert project.write(str(folder / "job.qgs"))
    project.clear()
    shutil.move(folder, moved := folder.with_name("moved"))
    assert project.read(str(moved / "job.qgs"))
    assert hand.wait().section.line.name == "B"
    assert sorted(hand.marks) == [(edit, HELD), (waiting, WAITING)]
    assert not hand.panel.isVisible()
    hand.press(dock.controls.correct, dock.controls)
    hand.drag("BH01", 3.5, 3.5)
    hand.push(hand.form.remove)
    assert sorted(hand.marks) == [(edit, REMOVED), (waiting, WAITING)]
    assert read_edits(moved / "edits.csv") == Edits((waiting,))
    hand.press(hand.panel.revert)
    assert hand.marks == [(edit, HELD)]


def test_cancel_and_failure_damage_nothing(hand, edit, model_file):
    updater, folder = hand.corrector.updater, model_file.parent
    hand.give(edit)
    before, first = contents(folder), hand.dock.scene.section.model
    hand.panel.refit.trigger()
    hand.push(updater.cancel_button)
    assert (hand.said[:21], contents(folder)) == ("Update was cancelled.", before)

    def cancel_once_shown():
        assert hand.corrector.history.model is first
        assert "Model: Alluvium 100%" in hand.form.details.toPlainText()
        updater.cancel_button.click()

    updater.fitted.connect(cancel_once_shown)
    assert hand.press(hand.panel.refit).section.model is first
    assert (hand.marks, contents(folder)) == ([(edit, WAITING)], before)
    assert "Model: Till 100%" in hand.form.details.toPlainText()
    updater.fitted.disconnect(cancel_once_shown)

    (folder / "readings.csv").mkdir()  # it is found only as the new files are moved in
    assert hand.press(hand.panel.refit).section.model is first
    assert "Update failed. Cannot replace" in hand.said
    assert "Update failed" in hand.dock.status.text()
    assert before.items() <= contents(folder).items()

    strataseq.save(quick_model(), model_file)
    hand.press(hand.panel.refit)
    assert "has been replaced or removed since it was opened" in hand.said

    hand.dock.open_model(model_file)
    hand.wait()
    before = contents(folder)
    hand.panel.refit.trigger()
    assert updater.busy
    hand.user.unload()
    hand.user.qtbot.wait(20)
    assert contents(folder) == before


def test_one_who_only_wants_a_section_meets_none_of_it(user, model_file):
    corrector = user.dock.corrector
    user.dock.plot.clicked.emit(30.0, 15.0)
    assert user.dock.panel.isVisible()
    assert not corrector.panel.isVisible()
    assert not corrector.updater.isVisible()
    assert corrector.panel.tabs.tabText(0) == ""  # nothing has been looked for
    assert list(model_file.parent.iterdir()) == [model_file]


def test_rows_are_selected_by_drag_and_shift_and_a_bad_edit_is_refused(hand, edit):
    hand.drag("BH01", 3.5, 12)
    assert hand.corrector.selection == ("BH01", edit.top, 13)
    hand.drag("BH01", 0.2, 0.2)
    hand.drag("BH01", 3.5, 3.5, KEYS.ShiftModifier)
    assert hand.corrector.selection == ("BH01", 0, edit.bottom)
    hand.form.top.setValue(3.25)
    hand.assign("Alluvium")
    made = Edits((edit._replace(top=3.25),))
    assert hand.table == made
    hand.drag("BH01", 12, 12)
    hand.assign("Made ground")
    assert "the column has Made ground above Alluvium" in hand.said
    hand.form.bottom.setValue(20)
    hand.assign("Bedrock")
    assert "goes below the log" in hand.said
    assert hand.table == made
    QTest.keyClick(hand.dock.plot, Qt.Key.Key_Z, KEYS.ControlModifier)
    assert (hand.table, hand.panel.undo.isEnabled()) == (NO_EDITS, False)
    QTest.keyClick(hand.dock.plot, Qt.Key.Key_Escape)
    assert not hand.form.assign.isEnabled()


def test_the_unit_offered_is_the_model_s_until_the_user_picks_one(hand):
    hand.drag("BH01", 3.5, 3.5)
    assert hand.form.unit.currentText() == "Till"
    hand.drag("BH01", 0.2, 0.2)
    assert hand.form.unit.currentText() == "Made ground"
    QTest.keyClick(hand.form.unit, Qt.Key.Key_Down)
    hand.drag("BH01", 3.5, 3.5)
    assert hand.form.unit.currentText() == "Alluvium"


def test_a_click_between_the_logs_places_a_point_and_a_click_on_that_selects_it(hand):
    scene = hand.dock.scene
    distances = [log.distance for log in scene.logs]
    gap = int(np.diff(distances).argmax())
    distance = np.mean(distances[gap : gap + 2])
    old = scene.section.units.bases[scene.section.nearest(distance), 2]
    hand.click_ground(distance, old + 1.5)
    assert (hand.form.unit.currentText(), hand.dock.panel.isVisible()) == ("Till", False)
    hand.assign("Bedrock")
    assert "the last unit of the column has none" in hand.said
    hand.assign("Till")
    (point,) = hand.table.points
    assert point.depth == pytest.approx(old + 1.5, abs=0.15)
    assert [mark.standing for mark in hand.dock.scene.points] == [WAITING]
    hand.drag("BH01", 1, 1)
    hand.form.unit.setCurrentText("Alluvium")
    hand.click_ground(distance + 0.2, point.depth + 0.1)
    assert hand.corrector.selection == (point.x, point.y, point.depth)
    assert (hand.push(hand.form.remove).points, hand.table) == ([], NO_EDITS)


def test_the_list_leads_to_a_log_off_the_line_and_the_user_s_line_comes_back(hand, project):
    hand.dock.controls.corridor.setValue(1)
    own, stops = hand.wait().section.line, hand.panel.doubts.stops
    near = {log.name for log in hand.dock.scene.logs}
    row, stop = next((k, s) for k, s in enumerate(stops) if s.selection.borehole not in near)
    scene = hand.choose(hand.panel.doubts, row)
    assert hand.corrector.selection == stop.selection
    assert stop.selection.borehole in {log.name for log, _ in hand.dock.plot.log_boxes()}
    details = hand.form.details.toPlainText()
    assert details.startswith(stop.why)
    assert f"{stop.selection.top:g}–" in details
    assert scene.section.line is not own
    assert np.array_equal(read_setting(project).vertices, own.vertices)
    hand.push(hand.form.assign)
    assert [hand.panel.doubts.topLevelItem(k).font(0).strikeOut() for k in range(len(stops))] == [
        k == row for k in range(len(stops))
    ]
    assert hand.press(hand.panel.back).section.line is own


def test_a_table_that_was_typed_is_taken_up_and_never_lost(hand, edit, model_file):
    table = model_file.with_name("edits.csv")
    table.write_text("borehole,top,bottom,unit\nBH02,deep,9,Till\n")
    hand.give(edit)
    assert "edits.csv, row 2: 'deep'" in hand.said
    assert "deep" in table.read_text()
    typed = "Hole,From,To,Unit,Why\nbh02,9,10,bedrock,core seen\nBH99,1,2,Till,\n"
    table.write_text(typed)
    hand.give(edit)
    assert hand.table.stretches == (edit, ("BH02", 9, 10, "Bedrock"), ("BH99", 1, 2, "Till"))
    assert "BH99 at 1 to 2 m (the model has no such borehole" in hand.said
    assert table.with_name("edits_earlier_1.csv").read_text() == typed
    assert [stop.cells[3] for stop in hand.panel.edits.stops] == [WAITING, WAITING, "not used"]
    hand.choose(hand.panel.edits, 2)
    hand.push(hand.form.remove)
    assert (len(hand.table), hand.corrector.notes) == (2, ())


def test_a_renamed_unit_takes_its_edits_and_points_along(mapped, edit, project, model_file):
    hand, waiting = mapped, model_file.with_name("edits_column.csv")
    hand.give(edit)
    hand.click_ground(0.3 * hand.dock.line.length, 5.5)
    hand.assign("Alluvium")
    hand.press(hand.panel.column)
    editor = Geologist(hand.user.qtbot, hand.panel.findChild(ColumnDialog))
    editor.select(1)
    editor.press("Rename")
    editor.type_name("Soft ground")
    editor.confirm()
    hand.wait()
    renamed = edit._replace(unit="Soft ground")
    assert (hand.table.stretches, waiting.exists()) == ((renamed,), True)
    hand.dock.open_model(model_file)
    hand.wait()
    hand.panel.refit.trigger()
    assert not hand.panel.refit.isEnabled()
    hand.drag("BH02", 12, 12)  # one more edit, and Update starts again
    hand.form.unit.setCurrentText("Bedrock")
    hand.form.assign.click()
    scene = hand.press(hand.panel.refit)
    assert hand.said.startswith("Updated.")
    assert scene.section.model.units == (UNITS[0], "Soft ground", *UNITS[2:])
    assert sorted(hand.marks) == [(renamed, HELD), (row_of("BH02", 12, "Bedrock"), HELD)]
    assert not waiting.exists()
    (mark,) = scene.points
    assert (mark.point.unit, mark.standing) == ("Soft ground", HELD)
    base = scene.section.units.bases[scene.section.nearest(mark.distance), 1]
    assert base == pytest.approx(mark.depth, abs=0.05)
    names = {one.name() for one in project.mapLayers().values()}
    assert "Soft ground: sd of base" in names
    assert "awaits" not in hand.dock.status.text()
    assert not [name for name in names if "Alluvium" in name]
    assert not hand.panel.refit.isEnabled()


def test_a_project_of_the_release_opens_and_asks_for_a_column(newcomer, project, tmp_path):
    for kind in ("formats", "processing"):
        shutil.copytree(ROOT / "tests" / kind / "stored", tmp_path / kind / "stored")
    assert project.read(str(tmp_path / "processing" / "stored" / "settings_1.qgs"))
    newcomer.tools.show()
    assert (newcomer.wait().view, newcomer.dock.scene.edits) == ("probability", {})
    hand = Hand(newcomer)
    assert "no units" in hand.form.details.toPlainText()
    assert (hand.form.assign.isEnabled(), hand.panel.column.isEnabled()) == (False, True)
