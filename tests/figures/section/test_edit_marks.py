"""Edits and interpreted points on a section and in its exports."""

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from section_pictures import drawn, poppler, table
from strataseq_qgis.core.data.edits import Edit, Edits, InterpretedPoint
from strataseq_qgis.core.sections.interpretation import HELD, REMOVED, WAITING, marked_edits
from strataseq_qgis.core.sections.line import line_through
from strataseq_qgis.core.sections.options import Page, SectionOptions
from strataseq_qgis.figures.section.edits import RIMS, diamonds
from strataseq_qgis.figures.section.export import export_section
from strataseq_qgis.figures.section.logs import to_points
from strataseq_qgis.figures.section.placing import overlaps, place_labels
from strataseq_qgis.figures.section.readout import readout
from strataseq_qgis.figures.section.scene import Scene
from unit_site import unit_boreholes, unit_section

EDIT = Edit("BH02", 4, 7, "Alluvium")


def wanted():
    x, y = unit_section().line.at(40.0).tolist()
    far = InterpretedPoint(x, y + 900, "Till", 5)
    return Edits((EDIT,), (InterpretedPoint(x, y, "Till", 5), far))


def test_only_what_no_newer_edit_covers_counts_as_removed():
    kept, newer = Edit("A", 0, 1, "Fill"), Edit("B", 2, 3, "Till")
    marks = marked_edits(Edits((kept, Edit("B", 1, 3, "Peat"))), Edits((kept, newer)))
    assert marks == [(("B", 1, 2, "Peat"), REMOVED), (kept, HELD), (newer, WAITING)]


@pytest.mark.parametrize("by_depth", [False, True])
def test_marks_are_drawn_where_they_are_and_nowhere_else(by_depth):
    screen = drawn(unit_section(), edits=wanted(), by_depth=by_depth)
    scene, pixels = screen.scene, np.asarray(screen.figure.canvas.buffer_rgba())[::-1, :, :3] / 255
    inked = np.argwhere(np.abs(pixels - to_rgb(RIMS[WAITING][0])).max(axis=2) < 0.06)[:, ::-1]
    inked = inked[inked[:, 0] < screen.axes.bbox.x1]
    distance, level = screen.axes.transData.inverted().transform(inked).T
    (log,) = [log for log in scene.logs if log.name == "BH02"]
    on_log, on_point = np.abs(distance - log.distance) < 6, np.abs(distance - 40) < 3
    assert (on_log | on_point).all()
    ends = sorted(scene.in_log(log, depth) for depth in (4, 7))
    assert [level[on_log].min(), level[on_log].max()] == pytest.approx(ends, abs=0.15)
    assert np.median(level[on_point]) == pytest.approx(scene.level(40, 5), abs=0.2)
    assert f"edited to Alluvium ({WAITING})" in readout(scene, log.distance, np.mean(ends), 1)
    assert "Interpreted base of Till" in readout(scene, 40, float(scene.level(40, 5)), 1)


def test_the_name_of_a_unit_makes_way_for_a_point():
    def name_of_till(screen):
        return next(n for n in place_labels(screen.axes, screen.scene).names if n.unit == 2)

    plain = drawn(unit_section(), by_depth=True)
    distance, depth = to_points(plain.axes).inverted().transform(name_of_till(plain).centre)
    point = InterpretedPoint(*unit_section().line.at(distance), "Till", depth)
    screen = drawn(unit_section(), by_depth=True, edits=Edits((), (point,)))
    (rim,) = diamonds(screen.axes, screen.scene)
    assert not overlaps([(*rim.min(axis=0), *rim.max(axis=0))], [name_of_till(screen).box]).any()


def test_exports_have_the_marks_and_say_that_the_model_lacks_them(tmp_path):
    scene = Scene(unit_section(), SectionOptions(edits=wanted()))
    for kind in ("gpkg", "dxf", "pdf"):
        export_section(scene, tmp_path / f"a.{kind}", Page())
    ((edit, _),) = table(tmp_path / "a.gpkg", "edits")
    assert tuple(edit[name] for name in EDIT._fields) == EDIT
    ((point, ring),) = table(tmp_path / "a.gpkg", "interpreted_points")
    assert (point["unit"], point["name"]) == ("Till", f"Interpreted base, {WAITING}")
    assert ring.Centroid().GetPoint_2D() == pytest.approx((40, scene.level(40, 5)))
    layers = {fields["Layer"] for fields, _ in table(tmp_path / "a.dxf", "entities")}
    assert {"EDITS_WAITING", "POINTS_WAITING"} <= layers
    text = " ".join(poppler("pdftotext", tmp_path / "a.pdf", "-").split())
    assert "Interpreted base" in text
    assert "awaits Update" in text


def test_a_line_through_a_borehole_goes_on_to_its_neighbours():
    holes = unit_boreholes()
    for row, place in enumerate(holes.xy):
        line = line_through(holes, place, 5, holes.ids[row])
        offset = line.locate(holes.xy)[1]
        assert offset[row] < 1e-6
        assert 3 <= (offset < 1e-6).sum() <= 7
    alone = holes.take([0])
    assert line_through(alone, alone.xy[0], 5, "BH01").length == pytest.approx(4)
