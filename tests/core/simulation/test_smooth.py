"""Smooth summaries are those of the realisations, pass through the logs, and have no seams."""

from functools import partial

import numpy as np
import pytest

from handmade import ORIGIN, handmade_model, varied_model
from strataseq_qgis.core.progress import silent
from strataseq_qgis.core.simulation.gridded.grid import Grid
from strataseq_qgis.core.simulation.gridded.smooth import smooth_tiles
from strataseq_qgis.core.simulation.gridded.tiles import TileBatch, run_batches
from strataseq_qgis.core.simulation.profiles import Profiles
from strataseq_qgis.core.simulation.summaries import MEAN, P10, P50, P90, SD, SHARE, Everything

GRID = Grid(ORIGIN[0], ORIGIN[1] + 1000, 8.0, 125, 121)
CENTRES = GRID.centres(GRID.window)
SOME = np.random.default_rng(0).choice(GRID.cells, 150, replace=False)
LEVEL = np.full((GRID.rows, GRID.columns), 50, np.float32)
HUMMOCKS = np.random.default_rng(1).normal(0, 0.15, LEVEL.shape).astype(np.float32)


def summarised(model, ground=LEVEL, tile=(128, 128), **options):
    """The summaries (statistic and share, layer, cell) of thickness and of depth."""
    everything, windows = Everything.of(model), list(GRID.tiles(*tile))
    summary = np.zeros((6, everything.series, GRID.rows, GRID.columns), np.float32)
    tasks = partial(smooth_tiles, model, GRID, windows, ground, None, everything, **options)

    def receive(window, found, _):
        summary[(..., *window)] = found

    run_batches([TileBatch("", windows, tasks, receive)], None, silent)
    summary, layers = summary.reshape(6, everything.series, -1), len(model.parent)
    return summary[:, :layers], summary[:, -layers:]


def statistics(values):
    return np.array([values.mean(0), values.std(0), *np.percentile(values, (10, 50, 90), axis=0)])


def embankment():
    """A bank 3 m high and two cells wide, which lies between the coarser nodes."""
    ground = LEVEL.copy()
    ground[:, 21:23] += 3
    return ground


@pytest.mark.parametrize(
    ("model", "ground", "worst"),
    [
        (varied_model(15, 4, max_depth=8), LEVEL, 0.03),
        (varied_model(12, 3, outcrops=3, azimuth=30, anisotropy=3), LEVEL, 0.03),
        (varied_model(6, 2, gamma=0.4), embankment(), 0.03),
        (varied_model(6, 2, gamma=0.4), LEVEL + HUMMOCKS, 0.03),
        # Small relief is allowed for by a straight line, which is least right beside a step.
        (varied_model(6, 2, gamma=0.4), embankment() + HUMMOCKS, 0.08),
        (varied_model(420, 2, shape=(2, 4)), LEVEL, 0.03),
    ],
    ids=["varied", "anisotropic", "a bank", "rough ground", "both", "in patches"],
)
def test_interpolated_cells_hold_their_own_profiles(model, ground, worst):
    cells = np.r_[SOME, 21 + GRID.columns * np.arange(3, 120, 9)]
    bases = Profiles(model, 3, 256).bases_at(CENTRES[cells], ground.ravel()[cells].astype(float))
    expected = statistics(bases.transpose(0, 2, 1))
    error = np.abs(summarised(model, ground, seed=3, profiles=256)[1][:SHARE, :, cells] - expected)
    typical = expected[SD].mean()
    assert error[[MEAN, SD]].max() < worst * typical
    assert error.mean() < 0.01 * typical


def test_they_agree_with_whole_realisations():
    model = varied_model(15, 3, max_depth=8, shape=(2, 8))
    thickness = summarised(model)[0][..., SOME[:20]]
    whole = model.simulate(CENTRES[SOME[:20]], 800, ground=50).transpose(0, 2, 1)
    assert np.abs(thickness[:SHARE] - statistics(whole)).mean() < 0.06 * whole.std(axis=0).mean()
    assert np.abs(thickness[SHARE] - (whole > 0).mean(axis=0)).mean() < 0.025


def test_tiles_leave_no_seams_and_what_must_hold_does():
    model = varied_model(10, 4, max_depth=6, shape=(2, 4))
    thickness, depth = summarised(model, profiles=256)
    assert np.abs(summarised(model, tile=(48, 80), profiles=256)[1] - depth).max() < 1e-3
    assert thickness[MEAN].cumsum(axis=0) == pytest.approx(depth[MEAN], abs=1e-5)
    assert (np.diff(depth[[MEAN, P10, P50, P90]], axis=1) >= 0).all()
    assert (np.diff(np.stack([thickness, depth])[:, P10:SHARE], axis=1) >= 0).all()
    assert (thickness.min(), depth.max()) == (0, 6)
    unlikely = thickness[SHARE] < 0.499
    assert unlikely.any()
    assert not thickness[P50][unlikely].any()


def test_a_cell_on_a_borehole_holds_its_log():
    cells = SOME[:20]
    model = handmade_model(layers=3, xy=CENTRES[cells] - ORIGIN, beta=0.25, alpha=500, tau=0)
    thickness = summarised(model, profiles=256)[0][..., cells]
    assert np.abs(thickness[[MEAN, P10, P50, P90]] - model.thickness[0, 0].T).max() < 1e-5
    assert not thickness[SD].any()


def test_the_most_likely_draw_leaves_out_the_doubt_between_draws():
    model = handmade_model(4, 1, shape=(1, 2), mu=np.array([[[1.0], [5.0]]]), tau=-4, alpha=20)
    every, one = (summarised(model, most_likely=m)[0][SD, 0].mean() for m in (False, True))
    assert min(abs(one - 1), abs(one - 5)) < 0.1
    assert every > 8
