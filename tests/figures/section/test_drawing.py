"""What a section shows, read back from its pixels."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import ORIGIN, synthetic_model
from section_pictures import colour_at, drawn, near
from section_site import DIAGONAL, ODD_NAME, beds_of, route, section_of, site_model, with_boreholes
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.sections.options import UNIT_VIEWS, VIEWS, SectionOptions
from strataseq_qgis.figures.colours import BELOW_MODEL
from strataseq_qgis.figures.section.marks import spread
from strataseq_qgis.figures.section.page import Page, section_sheets
from strataseq_qgis.figures.section.readout import readout
from strataseq_qgis.figures.section.scene import Scene

MODEL = site_model()
ROWS, ROUTE = route(MODEL)
FACIES_VIEWS = [view for view in VIEWS if view not in UNIT_VIEWS]


@pytest.fixture(scope="module")
def section():
    return section_of(MODEL, ROUTE)


def pixels(screen):
    return np.asarray(screen.figure.canvas.buffer_rgba())[::-1, :, :3] / 255


@pytest.mark.parametrize("by_depth", [False, True])
def test_logs_are_drawn_at_their_depths_in_the_users_colours(section, by_depth):
    screen = drawn(section, view="entropy", by_depth=by_depth, colours={"clay": "#ff00ff"})
    assert screen.scene.palette.facies["clay"] == "#ff00ff"
    for row, distance in zip(ROWS, section.line.chainage):
        for depth, facies in beds_of(MODEL, row):
            assert colour_at(screen, distance, depth) == near(screen.scene.palette.facies[facies])
    assert ("Depth" if by_depth else "Elevation") in screen.axes.get_ylabel()


@pytest.mark.parametrize("view", FACIES_VIEWS)
def test_each_view_paints_the_ground_as_its_numbers_say(section, view):
    screen = drawn(section, view=view, facies="peat", corridor=0, contact=len(MODEL.parent))
    scene, right = screen.scene, []
    for sample in range(12, len(section.distance) - 12, 7):
        for cell in np.flatnonzero(section.depths < section.reach[sample] - 0.1)[10::25]:
            depth = section.depths[cell]
            if scene.zones:
                values = section.entropy if view == "entropy" else section.probability[..., 2]
                expected = next(z.colour for z in scene.zones if values[sample, cell] <= z.high)
            elif scene.bases is None:
                colours = [*scene.palette.facies.values(), BELOW_MODEL]
                expected = colours[section.likeliest[sample, cell]]
            elif any(b.p10.min() < depth < b.p90.max() for b in scene.bands):
                continue
            else:
                expected = [*scene.palette.layers, BELOW_MODEL][
                    (scene.bases[sample] <= depth).sum()
                ]
            right.append(colour_at(screen, section.distance[sample], depth) == near(expected))
    assert len(right) > 80
    assert np.mean(right) > 0.85  # the others lie under a contact, a log or a layer's number
    assert colour_at(screen, 20, section.depth + 0.1) == near(BELOW_MODEL)


def test_ground_that_no_borehole_reaches_is_pale():
    screen = drawn(section_of(MODEL, [ROUTE[0], ROUTE[0] - (2000, 0)]), colours={"clay": "#0000ff"})
    reach, clay = screen.scene.section.reach, screen.scene.section.likeliest[-20] == 1
    assert reach[0] > 0 == reach[-20]
    depth = np.median(screen.scene.section.depths[clay])
    far = np.median([colour_at(screen, x, depth) for x in range(1800, 1900, 10)], axis=0)
    assert far == pytest.approx([0.55, 0.55, 1], abs=0.03)


def test_stepping_gives_the_picture_that_drawing_afresh_does(section):
    screen = drawn(section, view="realisation", patterns=True)
    first = pixels(screen)
    for number in (2, 3, 4):
        options = replace(screen.scene.options, realisation=number)
        screen.step_to(Scene(section, options).prepared())
    fresh = pixels(drawn(section, view="realisation", patterns=True, realisation=4))
    assert (np.abs(first - fresh).max(axis=-1) > 0.1).mean() > 0.05
    assert (np.abs(pixels(screen) - fresh).max(axis=-1) > 0.1).mean() < 0.001


@pytest.mark.parametrize("wanted", [1, 5, 200])
def test_the_exaggeration_on_the_screen_is_the_one_asked_for(section, wanted):
    screen = drawn(section, exaggeration=wanted)
    across, up = np.diff(screen.axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert up / across == pytest.approx(wanted)
    assert f"Vertical exaggeration ×{wanted}" in [text.get_text() for text in screen.figure.texts]


def test_sixty_layers_of_twenty_facies_keep_their_legend_on_the_screen_and_the_page():
    parent = tuple(f"Unit {k % 20} of a long-winded formation" for k in range(60))
    screen = drawn(section_of(site_model(parent, 60), DIAGONAL), (12, 3), view="realisation")
    for figure in (screen.figure, *section_sheets(screen.scene, Page())):
        [legend] = figure.legends
        box = legend.get_window_extent(figure.canvas.get_renderer())
        assert sum(text.get_text().startswith("Unit") for text in legend.get_texts()) == 20
        assert all(figure.bbox.contains(*corner) for corner in box.corners())
        assert not any(box.overlaps(axes.bbox) for axes in figure.axes)


@pytest.mark.parametrize("view", FACIES_VIEWS)
def test_one_borehole_of_one_facies_without_a_level_or_a_depth_limit_can_be_drawn(view):
    model = with_boreholes(synthetic_model(1, ("clay",)), ground=np.array([np.nan]), crs=None)
    screen = drawn(section_of(replace(model, ground=np.zeros(1)), DIAGONAL), (5, 2), view=view)
    assert screen.axes.get_ylabel() == "Depth below ground (m)"
    assert screen.axes.get_ylim()[0] > model.boreholes.depth[0]
    assert screen.scene.bodies or screen.scene.zones


def test_crowded_names_go_to_the_logs_that_can_be_seen_and_a_lone_one_is_kept():
    places = [(10, 0), (10, 5), *((10 + k / 2, 6) for k in range(1, 10)), (900, 0)]
    model = with_boreholes(MODEL, xy=ORIGIN + np.array(places), drilled=np.r_[30, 40, [20] * 9, 15])
    line = ORIGIN + np.array([(0, 0), (1000, 0)])
    screen = drawn(section_of(model, line), (4, 3), corridor=10)
    named = {screen.scene.logs[row].name for row in screen.names.lay_out()[0]}
    assert {ODD_NAME, "BH12"} <= named
    assert len(named) < 6


def test_labels_are_moved_apart_as_little_as_can_be():
    assert spread(np.array([10.0, 11, 50, 99]), np.full(4, 4.0), 0, 100).tolist() == [
        8.5,
        12.5,
        50,
        98,
    ]


def test_the_readout_gives_the_place_the_layer_the_chances_and_the_log(section):
    scene, distance = Scene(section, SectionOptions()), section.line.chainage[ROWS.index(0)]
    depth, facies = beds_of(MODEL, 0)[0]
    level, facies = MODEL.boreholes.ground[0] - depth, facies.capitalize()
    said = readout(scene, distance, level, tolerance=1)
    place = f"Distance {distance:.1f} m  |  Elevation {level:.2f} m  |  Depth {depth:.2f} m"
    assert said.startswith(f"{place}  |  {ODD_NAME} (0 m): {facies}, 0.00 to")
    assert said.endswith(f"Layer 01 {facies} (100%)  |  {facies} 100%")
    assert "Depth" not in readout(scene, distance, level + 5)
    assert "Below the model" in readout(scene, distance, level - 20)


def test_a_contact_that_is_asked_for_gets_its_band_or_a_reason(section):
    scene = Scene(section, SectionOptions("contacts", contact=2))
    assert ({band.layer for band in scene.bands}, scene.notes) == ({1}, ())
    shallow = section_of(replace(MODEL, max_depth=0.1), ROUTE)
    assert (
        "base of 05 Sand has no band" in Scene(shallow, replace(scene.options, contact=5)).notes[0]
    )


def test_an_unknown_facies_is_refused_with_those_there_are(section):
    with pytest.raises(InputError, match="no facies 'chalk'. It has fill, clay, peat, sand"):
        Scene(section, SectionOptions("probability", facies="chalk"))
