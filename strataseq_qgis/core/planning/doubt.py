"""The uncertainty as a map, before and after the chosen holes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..parallel import one_blas_thread
from ..progress import Progress, silent
from ..sections.reach import nearby_distance
from ..simulation.gridded.grid import Grid, grid_for
from ..simulation.horizons import RARE
from .advice import Advice

_CELLS = 12_000  # that have a value
_LEAST_SHARE = 0.01  # of the grid, which bounds its size round a long route


class DoubtMaps(NamedTuple):
    """The standard deviation (row, column) of the answer, in metres.

    It is NaN far from the holes and from where the answer matters, and where there is rarely one.
    """

    grid: Grid
    before: np.ndarray
    after: np.ndarray  # as expected, whatever the holes find


def doubt_maps(advice: Advice, progress: Progress = silent) -> DoubtMaps:
    """From the grounds on which the holes were judged, so that the maps agree with the curve."""
    grid, shown = _cells(advice)
    spreads, found = np.full((2, grid.cells), np.nan, np.float32), []
    grounds, lessons, narrowing = advice.judging
    with one_blas_thread():
        for answers, *_ in grounds.in_turn(grid.centres(grid.window)[shown], progress):
            count = np.count_nonzero(~np.isnan(answers), axis=1)
            freedom = np.where(count >= RARE * answers.shape[1], count - 1, np.nan)
            now, after = lessons.errors(answers)[:, [0, -1]].T
            found.append(np.sqrt(np.array([now, np.minimum(now, after * narrowing**2)]) / freedom))
    spreads[:, shown] = np.hstack(found)
    return DoubtMaps(grid, *spreads.reshape(2, grid.rows, grid.columns))


def _cells(advice: Advice) -> tuple[Grid, np.ndarray]:
    """A grid, and which of its cells (cell,) lie about the points that matter and the holes."""
    focus = np.vstack([advice.brief.points, advice.chosen.xy, advice.brief.plan])
    low, high, tree = focus.min(axis=0), focus.max(axis=0), cKDTree(focus)
    margin = max(nearby_distance(advice.source.model) / 2, np.hypot(*(high - low)) / 25)

    def laid(cells: float) -> tuple[Grid, np.ndarray]:
        grid = grid_for(focus[:1], None, (*(low - margin), *(high + margin)), int(cells))
        distance = tree.query(grid.centres(grid.window), distance_upper_bound=margin)[0]
        return grid, np.isfinite(distance)

    return laid(_CELLS / max(laid(_CELLS)[1].mean(), _LEAST_SHARE))
