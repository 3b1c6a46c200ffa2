"""Large sites are kriged in patches, with no seams and little loss."""

import numpy as np
import pytest

from handmade import ORIGIN, handmade_model
from strataseq_qgis.core.data.ground import Surface, interpolate_ground
from strataseq_qgis.core.numerics import patches
from strataseq_qgis.core.simulation.realisations import Realisations

RNG = np.random.default_rng(0)
LAYOUTS = {
    "scattered": RNG.uniform(0, 1000, (1500, 2)),
    "grid": np.stack(np.meshgrid(np.arange(40.0), np.arange(30.0)), axis=-1).reshape(-1, 2) * 25,
    "line": np.column_stack([np.arange(900.0), np.zeros(900)]),
    "clusters": np.vstack(
        [RNG.normal(at, sd, (400, 2)) for at, sd in ((0, 8), (900, 20), (500, 400))]
    ),
}


@pytest.mark.parametrize("xy", LAYOUTS.values(), ids=LAYOUTS)
def test_weights_sum_to_one_and_each_patch_holds_the_sites_it_covers(xy):
    probes = np.vstack([xy, RNG.uniform(-2000, 3000, (3000, 2))])
    total = np.zeros(len(probes))
    for patch in patches.patches_of(xy):
        rows, weight = patch.covers(probes)
        total[rows] += weight
        assert set(rows[rows < len(xy)]) <= set(patch.sites)
        assert len(patch.sites) < 600
    assert total == pytest.approx(1)


def test_patches_give_nearly_the_realisation_of_one_system(monkeypatch):
    model = handmade_model(900, 2, alpha=[150, 40], nu=[0.5, 1.5], micro=[0, 0.03], tau=-10, mu=1)
    line = ORIGIN + np.linspace((20, 30), (980, 950), 3000)
    depths = [9.5, 10.5]
    patched, chances = model.simulate(line, 2), model.facies_probability(line[::60], depths)
    assert np.abs(Realisations(model, [0]).latent(model.sites) - model.latent[0, 0]).max() < 1e-5
    monkeypatch.setattr(patches, "MOST_IN_ONE", 1000)
    difference = patched - model.simulate(line, 2)
    assert 0 < np.abs(difference).max() < 0.03  # of a standard deviation
    assert np.abs(np.diff(difference, axis=1)).max() < 0.002  # a seam would be a step
    assert chances == pytest.approx(model.facies_probability(line[::60], depths), abs=0.02)


@pytest.mark.parametrize("count", [2, 50, 1500])
def test_ground_passes_through_the_collars_and_skips_the_unknown(count):
    xy = ORIGIN + LAYOUTS["scattered"][:count]
    z = RNG.normal(40, 3, count)
    assert interpolate_ground(xy, z, xy) == pytest.approx(z, abs=1e-6)
    with_gap = interpolate_ground([*xy, ORIGIN], [*z, np.nan], [ORIGIN])
    assert with_gap == pytest.approx(interpolate_ground(xy, z, [ORIGIN]))


def test_ground_in_odd_cases():
    assert interpolate_ground([[0, 0]], [np.nan], [[5, 5]]) == [0]
    assert interpolate_ground([[0, 0]], [12], [[5, 5]]) == [12]
    twins = interpolate_ground([[0, 0], [0, 0], [10, 0]], [1, 3, 6], [[0, 0], [5, 0], [900, 0]])
    assert twins == pytest.approx([2, 4, 6])


def test_a_fading_surface_returns_to_the_median():
    xy = [[0, 0], [10, 0], [0, 10]]
    assert Surface(xy, [1, 1, 9], fading=True)([*xy, [0, 200]]) == pytest.approx(
        [1, 1, 9, 1], abs=1e-6
    )
