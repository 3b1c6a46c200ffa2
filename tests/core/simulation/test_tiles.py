"""A grid holds the realisations that points do, however it is cut and whoever works on it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from handmade import ORIGIN, handmade_model, varied_model
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.parallel import workers
from strataseq_qgis.core.progress import silent
from strataseq_qgis.core.simulation import summaries
from strataseq_qgis.core.simulation.gridded import tiles, whole
from strataseq_qgis.core.simulation.gridded.grid import DEFAULT_CELLS, Grid, Window, grid_for
from strataseq_qgis.core.simulation.realisations import Realisations

GRID = Grid(ORIGIN[0], ORIGIN[1] + 1000, 4.0, 250, 250)


def simulated(model, grid, count, executor=None, progress=silent):
    """Thickness (realisation, layer, row, column), under a ground at 50 m."""
    thickness = np.full((count, len(model.parent), grid.rows, grid.columns), np.nan, np.float32)

    def receive(window, kept, tick):
        thickness[(..., *window)] = kept[0].reshape(count, -1, *window.shape)

    windows = list(grid.tiles(*tiles.tile_shape(grid, count * len(model.parent))))
    tasks = partial(
        whole.whole_tiles,
        Realisations(model, range(count)),
        grid,
        windows,
        lambda window: np.full(window.shape, 50.0),
        lambda _: whole.as_they_are,
    )
    tiles.run_batches([tiles.TileBatch("", windows, tasks, receive)], executor, progress)
    return thickness


@pytest.mark.parametrize(
    "model",
    [
        varied_model(60, 4, max_depth=8),
        varied_model(30, 3, outcrops=5, azimuth=30, anisotropy=3),
        handmade_model(80, 2, nu=2.5, alpha=3000, tau=-2),
        handmade_model(40, 2, alpha=[2, 9], micro=0.7, micro_range=1),
        varied_model(900, 2),
    ],
    ids=["varied", "anisotropic", "ill-conditioned", "short ranges", "in patches"],
)
def test_cells_hold_the_realisations_of_their_centres(model, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE_VALUES", 96 * 96 * 2 * len(model.parent))
    cells = simulated(model, GRID, 2)[..., ::5]
    points = model.simulate(GRID.points(np.arange(250), np.arange(0, 250, 5)), 2, ground=50)
    assert np.abs(cells.reshape(2, len(model.parent), -1) - points.transpose(0, 2, 1)).max() < 0.003


def test_the_tiling_leaves_no_seams(monkeypatch):
    model = varied_model(600, 2, beta=1)
    few = simulated(model, GRID, 2)
    monkeypatch.setattr(tiles, "_TILE_VALUES", 4 * 48 * 48)
    assert np.abs(simulated(model, GRID, 2) - few).max() < 1e-4


def test_a_cell_on_a_borehole_holds_its_log():
    rows, columns = np.random.default_rng(0).permutation(250)[:80].reshape(2, -1)
    xy = np.column_stack([GRID.x(columns), GRID.y(rows)]) - ORIGIN
    model = handmade_model(layers=3, xy=xy, beta=0.25, nu=2.5, alpha=2000, tau=0)
    cells = simulated(model, GRID, 3)[:, :, rows, columns]
    assert np.abs(cells - model.thickness[0, 0].T).max() < 1e-6


@pytest.mark.parametrize(("count", "error"), [(1, 2e-5), (2, 2e-5), (25, 2e-5), (512, 1e-4)])
def test_summaries_are_numpys(count, error):
    every = (2 * np.random.default_rng(0).normal(size=(count, 40))).clip(0).astype(np.float32)
    every[:, 0] = 7.3
    summary = summaries.of_thickness(every.T)
    every = every.astype(float)
    expected = [every.mean(axis=0), every.std(axis=0), *np.percentile(every, (10, 50, 90), axis=0)]
    assert np.abs(summary - [*expected, (every > 0).mean(axis=0)]).max() < error
    assert summary[:, 0].tolist() == np.float32([7.3, 0, 7.3, 7.3, 7.3, 1]).tolist()


def test_every_executor_gives_the_same_bits():
    model, grid = varied_model(20, 2), Grid(GRID.west, GRID.north, 3, 300, 40)
    here = simulated(model, grid, 3)
    with ThreadPoolExecutor(3) as threads:
        assert np.array_equal(simulated(model, grid, 3, threads), here)
    with workers(None, 2) as processes:
        assert np.array_equal(simulated(model, grid, 3, processes), here)


def test_cancelling_stops_the_tiles_at_work(monkeypatch):
    begun, finished, work = threading.Event(), [], whole.WholeTile.__call__

    def watched(tile, tick):
        begun.set()
        finished.append(work(tile, tick))

    def cancel(fraction, status):
        if begun.is_set():
            raise KeyboardInterrupt

    monkeypatch.setattr(whole.WholeTile, "__call__", watched)
    with pytest.raises(KeyboardInterrupt):
        simulated(varied_model(5, 12), Grid(GRID.west, GRID.north, 4, 128, 250), 100, None, cancel)
    assert not finished
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("strataseq_")]


@pytest.mark.parametrize(
    "xy", [[[0, 0]], [[0, 0], [3, 0]], [[0, 0], [0, 40_000], [0, 90]], [[0, 0], [777, 607], [9, 9]]]
)
def test_the_default_grid_surrounds_the_boreholes(xy):
    xy = ORIGIN + xy
    grid = grid_for(xy)
    assert DEFAULT_CELLS / 3 < grid.cells < 1.05 * DEFAULT_CELLS
    assert ((xy > grid.extent[:2]) & (xy < grid.extent[2:])).all()
    assert len(f"{grid.cell_size:g}".strip("0.").replace(".", "")) <= 2


def test_a_given_extent_keeps_its_corner_and_is_covered():
    grid = grid_for(np.zeros((1, 2)), 0.1, (0.7, 0.1, 1.0, 0.55))
    assert (grid.west, grid.north, grid.columns, grid.rows) == (0.7, 0.55, 3, 5)
    assert grid.centres(Window(slice(0, 1), slice(1, 2)))[0] == pytest.approx([0.85, 0.5])


@pytest.mark.parametrize(
    ("cell_size", "extent"),
    [
        (0, None),
        (-5, None),
        (np.nan, None),
        ("big", None),
        (1, (0, 0, 5)),
        (1, (9, 0, 5, 5)),
        (1, (0, 0, np.inf, 5)),
    ],
)
def test_bad_grids_are_refused(cell_size, extent):
    with pytest.raises(InputError, match="cell size|extent"):
        grid_for(np.zeros((1, 2)), cell_size, extent)
