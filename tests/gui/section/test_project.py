"""The dock through the life of a project: saved, reopened, closed, and unloaded in mid-work."""

import shutil
import threading

import pytest
from qgis.core import QgsRectangle
from qgis.PyQt.QtWidgets import QDockWidget

import strataseq_qgis as strataseq
from section_site import DIAGONAL, site_model
from strataseq_qgis.core.sections.line import section_line
from strataseq_qgis.project.latest_model import SCOPE, remember_model
from strataseq_qgis.project.result_group import announcer


def test_without_a_model_the_dock_says_how_to_get_one(newcomer, tmp_path, model_file):
    newcomer.open_dock()
    dock = newcomer.dock
    assert "Model Boreholes" in dock.plot.message
    assert not dock.controls.draw.isEnabled()
    (tmp_path / "bad.strataseq").write_text("not a model")
    dock.open_model(tmp_path / "bad.strataseq")
    assert newcomer.wait() is None
    assert "bad.strataseq" in dock.status.text()
    newcomer.canvas.setExtent(QgsRectangle(0, 0, 10, 10))
    dock.open_model(model_file)
    assert newcomer.wait() is not None
    assert newcomer.canvas.extent().contains(dock.overlay.line.asGeometry().boundingBox())


def test_the_section_comes_back_with_a_project_that_was_moved(user, project, tmp_path):
    user.dock.set_line(section_line([DIAGONAL], "A/1"))
    user.dock.controls.facies.setCurrentText("Peat")
    user.dock.controls.corridor.setValue(12.5)
    before = user.choose("probability")
    assert project.write(str(tmp_path / "site" / "job.qgs"))
    project.clear()
    assert user.dock.scene is None
    assert not user.dock.overlay.line.isVisible()
    user.tools.action.trigger()
    shutil.move(tmp_path / "site", tmp_path / "moved")
    assert project.read(str(tmp_path / "moved" / "job.qgs"))
    after = user.wait()
    assert user.dock.isVisible()
    assert user.dock.path == tmp_path / "moved" / "model.strataseq"
    assert (after.options, after.section.line.name) == (before.options, "A/1")
    assert after.section.line.vertices.tolist() == DIAGONAL.tolist()
    assert not project.isDirty()


@pytest.mark.parametrize(("stored", "said"), [("{", "is damaged"), ('{"version": 99}', "newer")])
def test_a_saved_section_that_cannot_be_read_is_reported(newcomer, project, tmp_path, stored, said):
    project.writeEntry(SCOPE, "section", stored)
    assert project.write(str(tmp_path / "job.qgs"))
    assert project.read(str(tmp_path / "job.qgs"))
    newcomer.open_dock()
    assert said in newcomer.dock.status.text()


def test_the_dock_turns_to_a_new_run_and_keeps_its_line(user, project, tmp_path):
    user.dock.set_line(section_line([DIAGONAL]))
    strataseq.save(site_model(("topsoil", "chalk")), tmp_path / "second.strataseq")
    remember_model(project, tmp_path / "second.strataseq")
    announcer.loaded.emit(None)
    section = user.wait().section
    assert section.model.parent == ("topsoil", "chalk")
    assert section.line.vertices.tolist() == DIAGONAL.tolist()


def test_closing_the_dock_clears_the_map_and_gives_back_the_tool(user):
    user.press(user.dock.controls.draw)
    user.dock.close()
    assert not user.tools.action.isChecked()
    assert not user.dock.overlay.line.isVisible()
    assert user.canvas.mapTool() is user.pan
    user.tools.action.trigger()
    assert user.dock.overlay.line.isVisible()


def test_closing_the_project_in_mid_work_leaves_an_empty_dock(user, project, qtbot):
    user.dock.set_line(section_line([DIAGONAL]))
    assert user.dock.worker.busy
    project.clear()
    user.dock.worker.shut_down()  # all that the thread had to say has now been posted
    qtbot.wait(10)
    assert (user.dock.plot.scene, user.dock.path) == (None, None)
    assert project.readEntry(SCOPE, "section")[0] == ""


def test_unloading_in_mid_work_leaves_nothing_behind(user, project, qtbot):
    user.press(user.dock.controls.draw)
    user.click(*DIAGONAL)
    user.dock.controls.export.trigger()
    user.dock.set_line(section_line([DIAGONAL]))
    user.unload()
    assert len(user.canvas.scene().items()) == user.bare_map
    assert user.canvas.mapTool() is user.pan
    assert user.window.findChildren(QDockWidget) == []
    assert not [one for one in threading.enumerate() if one.name.startswith("strataseq-section")]
    # pytest-qt fails the test if any of these still reaches a slot of the deleted dock.
    user.look_in("EPSG:3857")
    user.click(DIAGONAL[0])
    project.clear()
    announcer.loaded.emit(None)
    qtbot.wait(150)
