"""Lines as users bring them: in parts, with repeated vertices, or with no length."""

import numpy as np
import pytest

from helpers import synthetic_boreholes
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.sections.line import line_through_site, section_line

BENT = [(0, 0), (30, 40), (130, 40)]


def test_distances_run_along_the_line_and_round_its_bends():
    line = section_line([BENT])
    assert (line.length, line.bends.tolist(), line.compass) == (150, [50], ("W", "E"))
    assert line.at([25, 100]).tolist() == [[15, 20], [80, 40]]
    distance, offset = line.locate(np.array([(80.0, 47.0), (19.0, 17.0)]))
    assert distance == pytest.approx([100, 25])
    assert offset == pytest.approx([7, 5])
    assert line.reversed().bends.tolist() == [100]


def test_repeated_vertices_are_dropped_and_a_straight_one_is_no_bend():
    line = section_line([[(0, 0), (0, 0), (10, 0), (10, 0.001), (20, 0), (20, 0)]])
    assert line.vertices.tolist() == [[0, 0], [10, 0], [20, 0]]
    assert not len(line.bends)


@pytest.mark.parametrize("parts", [[], [[]], [[(5, 5)]], [[(5, 5), (5, 5), (5, 5.001)]]])
def test_a_line_of_no_length_is_refused_by_name(parts):
    with pytest.raises(InputError, match="Line B has no length"):
        section_line(parts, "B")


def test_a_vertex_that_a_transform_lost_is_refused():
    with pytest.raises(InputError, match="Check its CRS"):
        section_line([[(0, 0), (np.inf, 0)]])


def test_parts_are_joined_whatever_their_order_and_direction():
    line = section_line([[(10, 0), (20, 0)], [(30, 0), (20, 0)], [(0, 0), (10, 0)]])
    assert line.vertices[:, 0].tolist() == [0, 10, 20, 30]
    assert line.notes == ()


def test_a_gap_between_parts_is_bridged_and_reported():
    line = section_line([[(0, 0), (10, 0)], [(17, 0), (30, 0)]])
    assert line.length == 30
    assert "7.0 m of gaps" in line.notes[0]


def test_a_thousand_shuffled_parts_make_one_line():
    starts = np.random.default_rng(0).permutation(1000)
    line = section_line([[(x, 0), (x + 1, 0)] for x in starts])
    assert (line.length, line.notes) == (1000, ())


def test_a_loop_has_a_length_but_no_compass_points():
    line = section_line([[(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]])
    assert (line.length, line.compass) == (40, ("", ""))


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("B", "Section B–B′"),
        ("B-B'", "Section B–B′"),
        ("A/1", "Section A/1–A/1′"),
        ("North wall", "North wall (A–A′)"),
    ],
)
def test_titles(name, title):
    assert section_line([BENT], name).title == title


@pytest.mark.parametrize("count", [1, 2, 30])
def test_the_suggested_line_runs_eastwards_through_boreholes(count):
    boreholes = synthetic_boreholes(count)
    line = line_through_site(boreholes)
    assert (line.locate(boreholes.xy)[1] < 1e-6).sum() >= min(count, 3)
    assert line.vertices[-1, 0] > line.vertices[0, 0]
