"""The part of each cell that a polygon covers."""

import numpy as np
import pytest

from helpers import ORIGIN
from strataseq_qgis.core.simulation.gridded.polygons import Region, grid_round

OUTLINE = np.array([(0.3, 0), (9, 2), (4.5, 4.25), (8, 9), (-2, 7)]) + ORIGIN
HOLE = np.array([(1, 2), (3, 2), (3, 5), (1, 5)]) + ORIGIN


def within(ring, points):
    """By the angle that the ring winds round each point."""
    rays = (ring - points[:, None]) @ (1, 1j)
    return np.abs(np.angle(np.roll(rays, 1, axis=1) / rays).sum(axis=1)) > np.pi


@pytest.mark.parametrize("turn", [1, -1])
def test_a_footprint_has_the_area_in_each_cell_whichever_way_the_rings_run(turn):
    region = Region.of([[OUTLINE[::turn], HOLE]])
    grid = grid_round([region], 2.0)
    area = region.footprint(grid).within(grid.window).reshape(grid.rows, grid.columns)
    steps = [(np.arange(50 * count) + 0.5) / 50 - 0.5 for count in area.shape]
    points = grid.points(*steps)
    inside = within(OUTLINE, points) & ~within(HOLE, points)
    expected = 4 * inside.reshape(grid.rows, 50, grid.columns, 50).mean(axis=(1, 3))
    assert area == pytest.approx(expected, abs=0.03)
    assert area.sum() == pytest.approx(region.area, rel=1e-6)
