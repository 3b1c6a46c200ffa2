"""The ground along a line, against the logs and against plain counting."""

from dataclasses import replace

import numpy as np
import pytest

from helpers import ORIGIN
from section_site import DIAGONAL, beds_of, route, section_of, site_model, with_boreholes
from strataseq_qgis.core.sections.counting import cell_shares, without_unlikely
from strataseq_qgis.core.sections.logs import logs_within
from strataseq_qgis.core.sections.reach import reach_within
from strataseq_qgis.core.sections.section import SAMPLES
from strataseq_qgis.core.sections.shapes import layer_bodies, main_contacts
from strataseq_qgis.core.sections.virtual_borehole import virtual_boreholes

MODEL = site_model()
ROWS, ROUTE = route(MODEL)


@pytest.fixture(scope="module")
def section():
    return section_of(MODEL, ROUTE)


def test_at_a_borehole_every_view_is_its_log(section):
    section.simulate(range(1, 4))
    for row, sample in zip(ROWS, section.nearest(section.line.chainage)):
        logged = np.minimum(MODEL.thickness[0, 0, row].cumsum(), MODEL.max_depth)
        assert section.ground[sample] == pytest.approx(MODEL.boreholes.ground[row])
        stacks = [*section.realisations.values(), *section.quantiles, section.median_stack]
        for bases in stacks:
            assert bases[sample] == pytest.approx(logged, abs=1e-5)
        for depth, facies in beds_of(MODEL, row):
            cell = np.abs(section.depths - depth).argmin()
            assert MODEL.facies[section.likeliest[sample, cell]] == facies
            assert section.entropy[sample, cell] == pytest.approx(0, abs=1e-5)


def test_realisations_are_those_of_the_model_in_any_order(section):
    section.simulate(range(7, 8))
    expected = MODEL.simulate(section.xy, 7, seed=1)[6].cumsum(axis=-1)
    assert section.realisations[7] == pytest.approx(expected, abs=1e-4)


def test_probabilities_and_bands_agree_with_counting_realisations(section):
    sample = section.entropy.mean(axis=1).argmax()
    bases = MODEL.simulate(section.xy[[sample]], 400, seed=5)[:, 0].cumsum(axis=-1)
    of_layer = np.array([*map(MODEL.facies.index, MODEL.parent), len(MODEL.facies)])
    found = of_layer[(bases[:, None] <= section.depths[:, None]).sum(axis=-1)]
    counted = (found[..., None] == np.arange(len(MODEL.facies) + 1)).mean(axis=0)
    # Four standard errors of the difference between 400 and 1,024 samples.
    assert np.abs(counted - section.probability[sample]).max() < 0.12
    assert counted.max(axis=1).min() < 0.6
    low, _, high = section.quantiles[:, sample, 1]
    assert ((low <= bases[:, 1]) & (bases[:, 1] <= high)).mean() > 0.8 - 0.08
    assert ((low < bases[:, 1]) & (bases[:, 1] < high)).mean() < 0.8 + 0.08


def test_a_cell_is_shared_between_the_facies_that_cross_it():
    bases = np.array([[[0.5, 1, 1, 2, 3]], [[1, 1, 1.25, 2, 2]]], np.float32)
    shares = cell_shares(MODEL.facies_of, bases, depth=4, cells=4)[0]
    assert MODEL.facies == ("fill", "clay", "peat", "sand")
    expected = [
        [0.75, 0.25, 0, 0, 0],
        [0, 0.875, 0.125, 0, 0],
        [0, 0, 0, 0.5, 0.5],
        [0, 0, 0, 0, 1],
    ]
    assert shares == pytest.approx(np.array(expected))


def test_a_layer_that_is_probably_absent_gives_its_room_to_the_next_one_down():
    medians = np.tile([1.0, 2.0, 5.0, 6.0], (3, 1))
    support = np.array([[1, 0.5, 1, 1], [1, 0.2, 1, 1], [1, 1, 0.2, 0.2]])
    assert without_unlikely(medians, support).tolist() == [[1, 2, 5, 6], [1, 1, 5, 6], [1, 2, 5, 6]]


def test_bands_lie_on_the_contacts_that_are_drawn(section):
    assert section.bands
    for band in section.bands:
        drawn = section.median_stack[section.nearest(band.distance), band.layer]
        assert band.p50[1:-1] == pytest.approx(drawn[1:-1], abs=1e-3)
        assert (band.p10 <= band.p50).all()
        assert (band.p50 <= band.p90).all()


def test_the_main_contacts_part_two_facies_and_do_not_hide_each_other():
    stack = np.tile([2.0, 4.0, 8.0, 8.5, 12.0], (5, 1))
    quantiles = np.array([stack - 1.5, stack, stack + 1.5])
    assert main_contacts(("fill", "clay", "clay", "sand", "rock"), stack, quantiles) == [0, 2]


def test_bodies_fill_the_stack_without_gap_or_overlap(section):
    section.simulate(range(1, 2))
    bases, area = section.realisations[1].astype(float), 0.0
    for body in layer_bodies(MODEL.parent, section.distance, bases):
        for [ring] in body.polygons:
            x, y = ring.T
            area += abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    whole = np.diff(section.distance) @ (bases[1:, -1] + bases[:-1, -1]) / 2
    assert area == pytest.approx(whole, rel=1e-4)


def test_the_corridor_holds_boreholes_beside_the_line_but_not_past_its_ends():
    places = np.array([(50, 10), (20, -19), (70, 21), (-15, 0), (100.5, 0)], dtype=float)
    xy = np.vstack([ORIGIN + places, MODEL.boreholes.xy[5:] + 500])
    section = section_of(with_boreholes(MODEL, xy=xy), ORIGIN + np.array([(0, 0), (100, 0)]))
    logs = logs_within(section, 20)
    assert [(log.name, log.distance, log.whereabouts) for log in logs] == [
        ("BH02", 20, "19 m S"),
        (MODEL.boreholes.ids[0], 50, "10 m N"),
        ("BH05", 100, "0 m"),
    ]


def test_reach_is_the_depth_of_a_borehole_nearby_and_nothing_far_away():
    one = replace(MODEL, boreholes=MODEL.boreholes.take([0]), max_depth=np.inf)
    xy = one.boreholes.xy + np.outer([0, 10, 15, 20, 99], [1, 0])
    expected = one.boreholes.depth * [1, 1, 0.5, 0, 0]
    assert reach_within(one, xy, 10) == pytest.approx(expected)


def test_a_line_far_from_the_site_says_so(section):
    assert section.notes == ()
    assert "no log supports this section" in section_of(MODEL, DIAGONAL + 5000).notes[0]


def test_a_digitised_curve_costs_no_more_samples_than_a_straight_line():
    angle = np.linspace(0, 3, 20_000)
    curve = ORIGIN + 100 + 90 * np.column_stack([np.cos(angle), np.sin(angle)])
    assert len(section_of(MODEL, curve).distance) <= SAMPLES + len(MODEL.boreholes)


def test_a_virtual_borehole_on_a_real_one_is_its_log(section):
    [borehole] = virtual_boreholes(section.source, MODEL.boreholes.xy[[3]])
    logged = [i for i in MODEL.boreholes.logs[3] if i.top < MODEL.max_depth]
    assert [(i.name, i.probability) for i in borehole.log] == [(i.facies, 1) for i in logged]
    assert [i.top for i in borehole.log] == pytest.approx([i.top for i in logged], abs=0.0051)
    assert borehole.nearest == 0
    assert {layer.presence for layer in borehole.layers} == {1}


def test_virtual_boreholes_are_those_of_the_section_in_every_batch(section):
    made = list(virtual_boreholes(section.source, section.xy[:300]))
    for sample in (100, 299):
        clicked = section.borehole_at(section.distance[sample])
        assert made[sample].bases == pytest.approx(clicked.bases, abs=1e-4)
        assert made[sample].ground == pytest.approx(clicked.ground)
        assert made[sample].reach == pytest.approx(clicked.reach)
        assert [i.top for i in clicked.log[1:]] == [i.bottom for i in clicked.log[:-1]]


def test_without_collar_levels_no_elevation_is_claimed():
    flat = replace(with_boreholes(MODEL, ground=np.full(12, np.nan)), ground=np.zeros(12))
    section = section_of(flat, DIAGONAL)
    assert not section.has_levels
    assert np.isnan(section.borehole_at(50).ground)
    assert "no ground levels" in section.notes[0]
