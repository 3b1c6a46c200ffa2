"""One ground on a whole grid, to be handed on: the median surfaces, or a realisation.

A *stratum* is a unit or, in a model that has none, a layer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...data.limits import MAX_DEPTH
from ...model.stored import StoredFit
from ...progress import Progress
from ..realisations import Realisations, cut, spread_draws
from ..summaries import MEAN, P50, Everything
from .grid import Grid, Window
from .smooth import SmoothTile
from .tiles import Tick, TileBatch, run_batches, tile_shape
from .whole import as_they_are, whole_tiles

_DRAWS = 127  # from which the logs are read; odd, so that a median is a depth that was drawn


class Strata(NamedTuple):
    """Depths are cut at the model's."""

    base: np.ndarray  # (stratum, row, column) depths
    beds: np.ndarray  # (layer, row, column) thickness; with median surfaces, the mean
    at_boreholes: np.ndarray  # (stratum, borehole) depths of the bases


def spans_of(model: StoredFit) -> list[range]:
    """The layers of each stratum."""
    return model.frame.spans or [range(layer, layer + 1) for layer in range(len(model.parent))]


def names_of(model: StoredFit) -> tuple[str, ...]:
    """Of the strata, from the top down."""
    return model.units or model.layer_names


def median_strata(
    model: StoredFit, grid: Grid, tiles: Callable[..., Iterator[SmoothTile]], progress: Progress
) -> Strata:
    """``tiles`` is ``smooth_tiles`` short of its windows, summariser and ``waiting``."""
    everything, layers = Everything.of(model), len(model.parent)
    windows = list(grid.tiles(*tile_shape(grid, 6 * everything.series)))
    drawn = model.thickness[spread_draws(model, np.arange(_DRAWS), 0)]
    strata = _blank(model, grid, drawn)

    def receive(window: Window, summary: np.ndarray, _tick: Tick) -> None:
        strata.base[(..., *window)] = _bases(model, summary[P50, -layers:])
        strata.beds[(..., *window)] = summary[MEAN, :layers]

    def tasks(waiting: Tick) -> Iterator[SmoothTile]:
        return tiles(windows=windows, summariser=everything, waiting=waiting)

    run_batches([TileBatch("Finding the median surfaces", windows, tasks, receive)], None, progress)
    return strata


def realised_strata(
    one: Realisations, grid: Grid, ground: np.ndarray, progress: Progress
) -> Strata:
    """Those of a single realisation, under ``ground`` (row, column)."""
    model = one.model
    windows = list(grid.tiles(*tile_shape(grid, 5 * len(model.parent))))
    strata = _blank(model, grid, one.draws.thickness[:, : len(model.boreholes)])

    def receive(window: Window, both: np.ndarray, _tick: Tick) -> None:
        thickness, depth = both.reshape(2, -1, *window.shape)
        strata.base[(..., *window)] = _bases(model, depth)
        strata.beds[(..., *window)] = np.fmin(thickness, MAX_DEPTH)

    tasks = partial(whole_tiles, one, grid, windows, ground.__getitem__, lambda _: as_they_are)
    run_batches([TileBatch("Drawing a realisation", windows, tasks, receive)], None, progress)
    return strata


def _blank(model: StoredFit, grid: Grid, drawn: np.ndarray) -> Strata:
    """With the boreholes filled in, from the thickness (draw, borehole, layer) there."""
    depth = np.median(cut(drawn.astype(float), model.max_depth).cumsum(axis=2), axis=0)
    base, beds = (
        np.empty((len(each), grid.rows, grid.columns), np.float32)
        for each in (spans_of(model), model.parent)
    )
    return Strata(base, beds, _bases(model, depth.T))


def _bases(model: StoredFit, depth: np.ndarray) -> np.ndarray:
    """The strata's, from those (layer, ...) of the layers. With no floor, one may run away."""
    return np.fmin(depth[[span[-1] for span in spans_of(model)]], MAX_DEPTH)
