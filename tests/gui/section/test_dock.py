"""Drawing and reading sections with real mouse events on a real map canvas."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsSnappingConfig, QgsTolerance
from qgis.PyQt.QtCore import QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QWheelEvent
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QFileDialog

import strataseq_qgis as strataseq
from helpers import ORIGIN
from section_site import DIAGONAL, ODD_NAME, beds_of, line_layer, route, site_model, write_dem
from strataseq_qgis.core.sections.line import section_line
from strataseq_qgis.gui.section.dialogs import ColourDialog
from strataseq_qgis.project.colours import read_colours

MODEL = site_model()
ROWS, ROUTE = route(MODEL)
LEFT, SHIFT = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier


def pixel_of(plot, distance, depth):
    return plot.pixel_of(distance, float(plot.scene.level(distance, depth))).toPoint()


def colour_at(plot, distance, depth):
    return plot.image.pixelColor(pixel_of(plot, distance, depth)).name()


def test_a_line_clicked_near_boreholes_goes_through_them_and_shows_their_logs(user):
    user.dock.controls.patterns.setChecked(False)
    scene = user.draw(ROUTE + 1.5)
    assert scene.section.line.vertices.tolist() == ROUTE.tolist()
    plot, overlay = user.dock.plot, user.dock.overlay
    for row, distance in zip(ROWS, scene.section.line.chainage):
        for depth, facies in beds_of(MODEL, row, thinnest=0.5):
            assert colour_at(plot, distance, depth) == scene.palette.facies[facies]
            drawn = scene.facies_at(scene.placed(np.array([[distance, depth]])))
            assert MODEL.facies[drawn[0]] == facies
    assert overlay.line.asGeometry().length() == pytest.approx(scene.section.line.length)
    assert [[end.center().x(), end.center().y()] for end in overlay.ends] == ROUTE[::2].tolist()
    assert all(item.isVisible() for item in (overlay.line, overlay.corridor, *overlay.ends))


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:4326"])
def test_distances_are_true_on_a_map_in_web_mercator_or_degrees(user, crs):
    user.look_in(crs)
    user.dock.controls.corridor.setValue(10)
    line = user.draw(DIAGONAL, SHIFT).section.line
    assert line.vertices == pytest.approx(DIAGONAL, abs=0.6)  # a pixel
    assert line.length == pytest.approx(np.hypot(180, 160), abs=1)
    corridor = user.dock.overlay.corridor.asGeometry()
    corridor.transform(user.to_map, user.to_map.ReverseTransform)
    assert corridor.area() == pytest.approx(20 * line.length, rel=1e-3)


def test_backspace_undoes_a_vertex_and_escape_cancels_and_then_leaves_the_tool(user, qtbot):
    user.press(user.dock.controls.draw)
    user.click(ROUTE[0], ROUTE[0], ROUTE[1])
    qtbot.keyClick(user.canvas, Qt.Key.Key_Backspace)
    user.click(ROUTE[2])
    line = user.finish().section.line
    assert line.vertices.tolist() == ROUTE[::2].tolist()
    user.click(*ROUTE[:2])
    qtbot.keyClick(user.canvas, Qt.Key.Key_Escape)
    assert user.finish().section.line is line
    qtbot.keyClick(user.canvas, Qt.Key.Key_Escape)
    assert user.canvas.mapTool() is user.pan
    assert not user.dock.controls.draw.isChecked()


def test_a_line_of_no_length_is_refused_and_the_last_section_stays(user):
    before = user.dock.scene
    assert user.draw([ROUTE[0], ROUTE[0]]) is before
    assert "has no length" in user.dock.status.text()


def test_the_line_snaps_as_the_project_says(user, project):
    wall = project.addMapLayer(line_layer([("Wall", "LINESTRING (-10.123 100, -10 0)")]))
    user.canvas.setLayers([wall])
    config = QgsSnappingConfig(project)
    config.setEnabled(True)
    config.setMode(type(config.mode()).AllLayers)
    config.setTolerance(12)
    config.setUnits(QgsTolerance.UnitType.Pixels)
    user.canvas.snappingUtils().setMapSettings(user.canvas.mapSettings())
    user.canvas.snappingUtils().setConfig(config)
    line = user.draw([ORIGIN + np.array([-12, 102]), ROUTE[2]]).section.line
    assert line.vertices[0] - ORIGIN == pytest.approx([-10.123, 100])


def test_a_selected_multi_part_line_in_degrees_is_taken_and_outlives_its_layer(user, project):
    parts = "MULTILINESTRING ((100 50, 100 50, 50 50), (100 50, 100 120), (0 50, 50 50))"
    lines = line_layer([("Other", "LINESTRING (0 0, 9 9)"), ("A/1", parts)], "EPSG:4326")
    project.addMapLayer(lines)
    user.dock.controls.take.trigger()
    assert "No line is selected" in user.dock.status.text()
    lines.selectByExpression("Name = 'A/1'")
    user.dock.controls.take.trigger()
    project.removeAllMapLayers()
    line = user.wait().section.line
    assert (line.name, line.length) == ("A/1", pytest.approx(170))
    assert user.dock.windowTitle().startswith("Section A/1–A/1′")


def test_stepping_goes_through_the_realisations_of_the_rasters(user, qtbot, tmp_path):
    dem, extent = write_dem(tmp_path / "dem.tif", east=120), (*ORIGIN, *(ORIGIN + 200))
    results = strataseq.write_surfaces(
        MODEL, tmp_path / "run", cell_size=10, extent=extent, dem=dem, realisations=3, seed=9
    )
    user.dock.open_model(results.model)
    user.wait()
    user.dock.controls.patterns.setChecked(False)
    user.dock.set_line(section_line([ORIGIN + [(x, 105) for x in (-50, *range(5, 200, 10), 250)]]))
    user.choose("realisation")
    for number in (2, 3):
        qtbot.keyClick(user.dock.plot, Qt.Key.Key_Right)
        scene = user.wait()
        raster = gdal.Open(str(tmp_path / "run" / "realisations" / f"000{number}_elevation.tif"))
        levels, distance = raster.ReadAsArray()[:, 9].T, scene.section.line.chainage[1:-1]
        depths = scene.section.ground_at(distance)[:, None] - levels
        assert scene.bases[scene.section.nearest(distance)] == pytest.approx(depths, abs=0.01)
        thickness = np.diff(depths, axis=1, prepend=0)
        right = [
            colour_at(user.dock.plot, distance[at], depths[at, k] - thickness[at, k] / 2)
            == scene.palette.layers[k]
            for at, k in np.argwhere(thickness > 1)
            if depths[at, k] < scene.section.reach[scene.section.nearest(distance[at])]
        ]
        assert len(right) > 10
        assert np.mean(right) > 0.7  # the others lie under a log or a layer's number


def test_hovering_reads_the_ground_and_a_click_drills_it(user, qtbot):
    scene, dock = user.draw(ROUTE), user.dock
    distance = scene.section.line.chainage[ROWS.index(0)]
    depth, facies = beds_of(MODEL, 0, thinnest=0.5)[0]
    user.move(dock.plot, pixel_of(dock.plot, distance, depth))
    assert f"{ODD_NAME} (0 m): {facies.capitalize()}" in dock.status.text()
    assert dock.status.textFormat() == Qt.TextFormat.PlainText
    assert "<b>" not in dock.status.toolTip()
    marker = dock.overlay.pointer
    assert marker.isVisible()
    assert [marker.center().x(), marker.center().y()] == pytest.approx(MODEL.boreholes.xy[0], abs=1)

    qtbot.mouseClick(dock.plot, LEFT, pos=pixel_of(dock.plot, 60, 2))
    borehole = dock.panel.picture.borehole
    assert dock.panel.isVisible()
    assert [borehole.x, borehole.y] == pytest.approx(scene.section.line.at(60), abs=1)
    assert dock.panel.table.item(0, 0).text() == "01 Fill"
    qtbot.mouseClick(dock.panel.copy_button, LEFT)
    assert QApplication.clipboard().text().splitlines()[1].startswith("1\tfill\t1.000\t0.00")
    user.draw(DIAGONAL)
    assert not (dock.panel.isVisible())
    assert not (dock.overlay.drilled.isVisible())


def test_the_wheel_zooms_about_the_pointer_and_a_drag_pans(user, qtbot):
    plot = user.dock.plot
    plot.redraw()
    axes, at = plot.drawing.axes, pixel_of(plot, 100, 3)
    whole, keys = axes.get_xlim(), Qt.KeyboardModifier.NoModifier
    turn = QPoint(), QPoint(0, 480), Qt.MouseButton.NoButton, keys, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(plot, QWheelEvent(QPointF(at), QPointF(at), *turn, False))
    qtbot.waitUntil(lambda: np.ptp(axes.get_xlim()) < np.ptp(whole) / 2)
    assert (pixel_of(plot, 100, 3) - at).manhattanLength() <= 3
    qtbot.mousePress(plot, LEFT, pos=at)
    user.move(plot, at + QPoint(80, 0), LEFT)
    qtbot.mouseRelease(plot, LEFT, pos=at + QPoint(80, 0))
    qtbot.waitUntil(lambda: abs(pixel_of(plot, 100, 3).x() - at.x() - 80) <= 3)
    assert not user.dock.panel.isVisible()
    user.press(user.dock.controls.zoom_full)
    qtbot.waitUntil(lambda: axes.get_xlim() == whole)


def test_a_new_line_cancels_the_old(user):
    shown = []
    user.dock.worker.result.connect(lambda scene: shown.append(scene.section.line.name))
    for name in "BCD":
        user.dock.set_line(section_line([DIAGONAL], name))
    assert user.dock.scene is None
    user.wait()
    assert shown == ["D"]


def test_a_colour_that_the_user_picks_is_drawn_and_kept(user, project):
    user.dock.controls.colours.trigger()
    dialog = user.dock.findChild(ColourDialog)
    dialog.buttons["peat"].setColor(Qt.GlobalColor.red)
    dialog.accept()
    assert user.wait().palette.facies["peat"] == "#ff0000"
    assert read_colours(project) == {"peat": "#ff0000"}


def test_export_offers_a_safe_name_and_refuses_a_page_that_is_too_large(user, tmp_path):
    user.dock.set_line(section_line([DIAGONAL], "A/1"))
    user.wait()
    user.press(user.dock.controls.export)
    dialog = user.dock.export_dialog
    save = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Save)
    dialog.horizontal.setValue(1)
    assert not save.isEnabled()
    dialog.horizontal.setValue(1000)
    assert dialog.outcome.text().startswith("Horizontal 1:1,000")
    save.click()
    dialog.findChild(QFileDialog).accept()
    user.wait()
    assert (tmp_path / "site" / "A_1_likely.pdf").read_bytes().startswith(b"%PDF")


def test_a_kept_line_is_a_feature_and_the_next_gets_another_letter(user, project):
    user.dock.controls.keep.trigger()
    [feature] = project.mapLayersByName("Section lines")[0].getFeatures()
    assert feature["name"] == "A"
    assert feature.geometry().length() == pytest.approx(user.dock.line.length)
    assert user.draw(ROUTE).section.line.ends == ("B", "B′")
