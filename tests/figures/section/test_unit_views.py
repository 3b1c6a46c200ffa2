"""Sections of a model with units, read back from their pixels and files."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from matplotlib.transforms import Bbox
from osgeo import ogr

from section_pictures import colour_at, drawn, near, poppler, table
from section_site import DIAGONAL, section_of, site_model, with_boreholes
from strataseq_qgis.core.data.boreholes import Interval
from strataseq_qgis.core.data.observations import Observations, Spt
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.sections.options import UNIT_VIEWS, VIEWS, Page, SectionOptions
from strataseq_qgis.figures.canvas import Figure, _Lettering
from strataseq_qgis.figures.section.drawing import draw_ground
from strataseq_qgis.figures.section.export import export_section
from strataseq_qgis.figures.section.labels import Labels
from strataseq_qgis.figures.section.logs import sticks_in_view
from strataseq_qgis.figures.section.page import page_layout, section_sheets
from strataseq_qgis.figures.section.readout import readout
from strataseq_qgis.figures.section.scene import Scene
from unit_site import UNITS, unit_section


def scene_of(**options):
    return Scene(unit_section(), SectionOptions(**options)).prepared()


def at_point(screen, x, y):
    column, row = (np.array([x, y]) * screen.figure.dpi / 72).astype(int)
    return np.asarray(screen.figure.canvas.buffer_rgba())[-1 - row, column, :3] / 255


def written(figure, monkeypatch):
    """Every line of text that reaches the renderer, with the box of its letters in pixels."""
    texts, draw = [], _Lettering.draw_text

    def record(renderer, gc, x, y, text, style, angle, *rest, **more):
        width, height, descent = renderer.get_text_width_height_descent(text, style, False)
        low, high = -descent + 1, height - descent - 1  # the measure takes in a pixel of blank
        box = (x - high, y - width, x - low, y) if angle else (x, y - high, x + width, y - low)
        texts.append((text, Bbox.from_extents(*box)))
        draw(renderer, gc, x, y, text, style, angle, *rest, **more)

    monkeypatch.setattr(_Lettering, "draw_text", record)
    figure.canvas.draw()
    return texts


def test_the_usual_view_paints_each_unit_between_its_contacts_and_names_it_there():
    screen = drawn(unit_section(), colours={"Till": "#ff00ff"}, spt=False, water=False, corridor=0)
    scene, section = screen.scene, unit_section()
    assert (scene.view, scene.palette.units["Till"]) == ("units", "#ff00ff")
    contacts = np.column_stack([np.zeros(len(section.distance)), section.units.bases])
    for unit, name in enumerate(UNITS):
        depth = contacts[:, unit] + np.minimum(np.diff(contacts)[:, unit] / 2, 1)
        clear = np.flatnonzero((np.diff(contacts)[:, unit] > 0.5) & (depth < section.reach))
        found = [colour_at(screen, section.distance[at], depth[at]) for at in clear]
        assert np.median(found, axis=0) == near(scene.palette.units[name])
    names = screen.axes.findobj(Labels)[0].placed.names
    assert sorted(label.unit for label in names) == [0, 1, 2, 3]
    for label in names:
        pixel = np.multiply(label.anchor or label.centre, screen.figure.dpi / 72)
        assert scene.unit_at(screen.axes.transData.inverted().transform([pixel])) == label.unit
        assert " ".join(label.text.split()) == UNITS[label.unit]


@pytest.mark.parametrize("view", ["units", "within", "realisation", "likely", "contacts", None])
def test_no_line_is_drawn_along_the_floor(view):
    """None stands for a model without units."""
    section = unit_section() if view else section_of(site_model(max_depth=3.0), DIAGONAL)
    scene = Scene(section, SectionOptions(view, by_depth=True, bands=UNITS)).prepared()
    artists = draw_ground(Figure().add_subplot(), scene)
    lines = [p.vertices for a in artists if isinstance(a, LineCollection) for p in a.get_paths()]
    rimmed = [
        a for a in artists if isinstance(a, Patch) and a.get_lw() and a.get_ec() != a.get_fc()
    ]
    on_floor = [line[:, 1] > section.model.max_depth - 1e-4 for line in lines]
    assert len(lines) > 2
    assert any(
        ring[:, 1].max() > section.depth - 1e-4 for b in scene.bodies for ring, *_ in b.polygons
    )
    assert not rimmed
    assert not any((deep[1:] & deep[:-1]).any() for deep in on_floor)


def test_a_logger_s_code_is_a_solid_strip_and_the_model_s_reading_a_broken_one():
    screen = drawn(unit_section(), (16, 8), corridor=0, colours={"Till": "#0000ff"})
    shares = {}
    for stick in sticks_in_view(screen.axes, screen.scene):
        [(top, bottom, _, coded)] = [one for one in stick.log.units if one.unit == "Till"]
        heights = np.linspace(stick.at(top + 0.1), stick.at(bottom - 0.1), 80)
        strip = [at_point(screen, stick.right - 1.3, y) for y in heights]
        shares.setdefault(coded, []).append(1 - np.mean(strip, axis=0)[0])
    assert min(shares[True]) > 0.98
    assert 0.5 < min(shares[False]) <= max(shares[False]) < 0.75


@pytest.mark.parametrize("on_paper", [False, True])
def test_no_text_covers_another(on_paper, monkeypatch):
    close = tuple(Spt(depth / 10, "50/100") for depth in range(130))
    observed = tuple(Observations(name, close) for name in unit_section().model.boreholes.ids[::2])
    options = {"corridor": 100, "chainage": 12_340, "levels": True, "observations": observed}
    [figure] = (
        section_sheets(scene_of(**options), Page())
        if on_paper
        else [drawn(unit_section(), (9, 3.4), **options).figure]
    )
    texts = written(figure, monkeypatch)
    assert {"Bedrock", "Base of Till", "12+400", "22", "50/100"} <= {text for text, _ in texts}
    assert [(a, b) for (a, one), (b, other) in combinations(texts, 2) if one.overlaps(other)] == []


def test_tests_stand_at_their_depths_and_what_has_no_room_is_counted():
    screen = drawn(unit_section(), corridor=0)
    placed, sticks = (
        screen.axes.findobj(Labels)[0].placed,
        sticks_in_view(screen.axes, screen.scene),
    )
    for label in placed.spt:
        stick = min(sticks, key=lambda stick: abs(stick.right - label.box[0]))
        assert label.centre[1] == pytest.approx(stick.at((int(label.text) - 10) / 4))
    assert at_point(screen, placed.water[0].x, placed.water[0].rose_to + 2.8)[0] < 0.3
    crowded = drawn(unit_section(), (5, 1.6), corridor=100)
    placed, sticks = (
        crowded.axes.findobj(Labels)[0].placed,
        sticks_in_view(crowded.axes, crowded.scene),
    )
    wanted = sum(len(stick.log.spt) + len(stick.log.water) for stick in sticks)
    assert 0 < placed.left_out == wanted - len(placed.spt) - len(placed.water)
    said = f"for {len(crowded.scene.logs) - len(sticks)} logs, nor for {placed.left_out} SPT"
    assert any(said in text.get_text() for text in crowded.figure.texts)


def test_the_readout_names_the_unit_and_says_who_gave_it():
    scene = scene_of(chainage=1000, corridor=0)
    said = {
        log.name: readout(scene, log.distance, log.ground - 12, tolerance=0.1) for log in scene.logs
    }
    assert re.match(r"Chainage 1\+\d{3}\.\d .* Bedrock 100%  \|  Rock 100%", said["BH01"])
    assert "Bedrock, as logged; SPT 58 at 12 m" in said["BH01"]
    assert "Bedrock, as modelled" in said["BH09"]


def test_facies_within_units_fill_each_unit_and_never_leave_it(tmp_path):
    [path] = export_section(scene_of(view="within"), tmp_path / "a.gpkg", Page())
    model = unit_section().model
    units, facies = table(path, "units"), table(path, "facies_in_units")
    held = set(zip(model.layer_units, model.parent))
    assert {(row["unit"], row["name"]) for row, _ in facies} <= held
    for name in UNITS:
        area = sum(shape.Area() for row, shape in units if row["name"] == name)
        parts = [shape for row, shape in facies if row["unit"] == name]
        assert sum(part.Area() for part in parts) == pytest.approx(area, rel=0.002)
        inside = (part.Intersection(s) for part in parts for row, s in units if row["name"] == name)
        assert sum(part.Area() for part in inside if not part.IsEmpty()) == pytest.approx(
            area, 0.002
        )


def test_a_geopackage_and_a_dxf_have_the_units_at_their_chainages(tmp_path):
    scene = scene_of(chainage=1000, levels=True, corridor=0)
    [path] = export_section(scene, tmp_path / "a.gpkg", Page())
    units = table(path, "units")
    for row, shape in table(path, "log_units"):
        level = np.mean(shape.GetEnvelope()[2:])
        point = ogr.CreateGeometryFromWkt(f"POINT ({1000 + row['distance']} {level})")
        assert {own["name"] for own, body in units if body.Distance(point) < 1e-6} == {row["name"]}
    contacts = {(row["unit"], row["name"]) for row, _ in table(path, "unit_contacts")}
    assert {unit for unit, _ in contacts} == set(UNITS[:3])
    assert {name for _, name in contacts} == {"Well known", "Inferred"}
    for row, point in table(path, "levels"):
        if row["row"] == "Base of Till" != row["name"]:
            distance = point.GetX() - 1000
            depth = np.interp(distance, scene.section.distance, scene.section.units.bases[:, 2])
            assert float(row["name"].strip("()")) == round(float(scene.level(distance, depth)), 1)
    entities = table(export_section(scene, tmp_path / "a.dxf", Page())[0], "entities")
    layers = {"U3_TILL", "CONTACTS", "CONTACTS_INFERRED", "SPT", "WATER_STRIKE", "LOG_UNITS_LOGGED"}
    assert {row["Layer"] for row, _ in entities} >= layers
    assert {row["Text"] for row, _ in entities} >= {"Till", "1+100", "Base of Till", "22"}
    assert all(row["Linetype"] for row, _ in entities if row["Layer"] == "CONTACTS_INFERRED")


def test_a_long_line_goes_on_sheets_of_one_true_scale_that_meet_at_round_chainages(tmp_path):
    scene, page = scene_of(chainage=1234.5, levels=True), Page(horizontal=750, split=True)
    layout = page_layout(scene, page)
    starts, stops = np.transpose(layout.spans)
    assert (layout.width, layout.height) == (297, 210)
    assert [0, *stops] == [*starts, scene.section.line.length]
    assert ((starts[1:] + 1234.5) % 10 == 0).all()
    [path] = export_section(scene, tmp_path / "a.pdf", page)
    pages = poppler("pdftotext", "-bbox", path, "-").split("<page")[1:]
    assert len(pages) == len(starts) > 1
    for text in pages:
        words = re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax=".*?">1\+(\d{3})<', text)
        ticks = np.array([word for word in words if word[1] == words[0][1]], dtype=float)
        per_metre = np.diff(ticks[:, [0, 2]].mean(axis=1)) * 25.4 / 72 / np.diff(ticks[:, 3])
        assert per_metre == pytest.approx([1000 / 750] * max(len(per_metre), 1), rel=2e-3)
    files = export_section(scene_of(), tmp_path / "a.svg", replace(page, horizontal=1000))
    assert [file.name for file in files] == ["a_sheet_1.svg", "a_sheet_2.svg"]
    with pytest.raises(InputError, match="sheets, and the limit is 100"):
        page_layout(scene, replace(page, horizontal=5))


def test_a_table_of_tops_has_one_strip_in_the_colours_of_its_units():
    model = unit_section().model
    tops = with_boreholes(
        replace(model, parent=model.layer_units), logs=((),) * len(model.boreholes)
    )
    tops = with_boreholes(tops, units=model.boreholes.units[:8] * 2)
    tops = with_boreholes(
        tops, logs=tuple(tuple(map(Interval._make, own)) for own in tops.boreholes.units)
    )
    screen = drawn(section_of(tops, DIAGONAL), corridor=50)
    assert screen.scene.palette.facies == screen.scene.palette.units
    assert {stick.right - stick.middle for stick in sticks_in_view(screen.axes, screen.scene)} == {
        0
    }
    assert [text.get_text() for text in screen.figure.legends[0].get_texts()].count("Till") == 1


@pytest.mark.parametrize(
    "view", [view for view in VIEWS if "probability" in view or view == "entropy"]
)
def test_the_views_of_chances_keep_their_scale_with_units(view):
    screen = drawn(unit_section(), (7, 3), view=view, unit="Bedrock", facies="rock", corridor=0)
    sure = screen.scene.zones[0 if view == "entropy" else -1].colour
    found = [colour_at(screen, x, unit_section().depth - 0.3) for x in range(10, 200, 7)]
    assert np.median(found, axis=0) == pytest.approx(to_rgb(sure), abs=0.02)


@pytest.mark.parametrize("view", UNIT_VIEWS)
def test_a_model_without_units_refuses_their_views(view):
    with pytest.raises(InputError, match="has no units"):
        Scene(
            replace(unit_section(), source=replace(unit_section().source, model=site_model())),
            SectionOptions(view),
        )
