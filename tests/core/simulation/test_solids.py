"""Triangles fill their region, and shells on them are closed wherever a stratum pinches out."""

from collections import Counter

import numpy as np
import pytest

from strataseq_qgis.core.simulation.gridded.flow import islands
from strataseq_qgis.core.simulation.gridded.grid import Grid
from strataseq_qgis.core.simulation.gridded.polygons import Region
from strataseq_qgis.core.simulation.gridded.tiles import never
from strataseq_qgis.core.simulation.solids.constrained import PinchedOutlineError, twice_area
from strataseq_qgis.core.simulation.solids.shells import MILLIMETRE, shell_of, without_pinches
from strataseq_qgis.core.simulation.solids.tin import triangulate

GRID = Grid(0, 100, 5, 20, 20)


def star(rng, least, most):
    angle = (np.arange(12) + rng.uniform(0, 0.9, 12)) * np.pi / 6
    return 50 + rng.uniform(least, most, (12, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])


def is_closed(faces):
    """Each edge is run once each way."""
    edges = Counter(map(tuple, faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).tolist()))
    return all(count == 1 == edges[b, a] for (a, b), count in edges.items())


@pytest.mark.parametrize("seed", range(8))
def test_a_patchy_stratum_in_a_ragged_region_has_a_closed_shell_of_its_volume(seed):
    rng = np.random.default_rng(seed)
    region, sites = Region.of([[star(rng, 25, 50), star(rng, 2, 12)]]), rng.uniform(0, 100, (30, 2))
    tin = triangulate(GRID, region, sites, never)
    areas = twice_area(tin.xy[tin.triangles]) / 2
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(region.area, rel=1e-9)

    thickness = rng.integers(500, 3000, len(tin.xy)) * (rng.random(len(tin.xy)) < 0.03 + seed / 12)
    mended = np.maximum(thickness, without_pinches(tin, thickness > 0, never))
    top = rng.integers(0, 5000, len(tin.xy))
    shell = shell_of(tin, top, top - mended)
    assert is_closed(shell.faces)
    assert len(np.unique(shell.points, axis=0)) == len(shell.points)
    volume = MILLIMETRE * areas @ thickness[tin.triangles].mean(axis=1)
    assert np.linalg.det(shell.points[shell.faces]).sum() / 6 == pytest.approx(volume, rel=0.005)
    assert seed == 0 or not is_closed(shell_of(tin, top, top - thickness).faces)


def test_boreholes_are_vertices_even_on_a_centre_or_side_by_side():
    sites = np.array([(12.5, 12.5), (31, 40), (31.2, 40), (31.2, 40), (99, 1)])
    whole = Region.of([[[(0, 0), (100, 0), (100, 100), (0, 100)]]])
    tin = triangulate(GRID, whole, sites, never)
    assert np.linalg.norm(tin.xy[:, None] - sites, axis=2).min(axis=0).max() < 1e-9


def test_an_outline_that_touches_itself_is_refused():
    squares = [[np.array([(0, 0), (30, 0), (30, 30), (0, 30)]) + shift] for shift in (10, 40)]
    with pytest.raises(PinchedOutlineError):
        triangulate(GRID, Region.of(squares), np.array([(20.0, 20.0)]), never)


def test_columns_that_share_no_stratum_are_apart():
    assert islands(np.array([[[1, 1, 0, 0]], [[0, 0, 1, 1]]], bool)) == 2
    assert islands(np.array([[[1, 1, 1, 0]], [[0, 0, 1, 1]]], bool)) == 1
