"""Conditional realisations and facies probabilities, against dense Gaussian algebra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from handmade import ORIGIN, handmade_model, varied_model
from strataseq_qgis.core.data.ground import Surface
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.fitting.fit import fit
from strataseq_qgis.core.model.equation import stack
from strataseq_qgis.core.model.kernels import correlation, isotropic
from strataseq_qgis.core.simulation.points import facies_probability, simulate
from strataseq_qgis.core.simulation.profiles import Profiles
from strataseq_qgis.core.simulation.realisations import Realisations, spread_draws
from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import FLOOD_PLAIN, FLOOD_PLAIN_EXTENT

POINTS = ORIGIN + np.array([[500, 500], [510, 505], [100, 900], [560, 400], [1500, 0.0]])


def dense_solution(model, xy, layer):
    """The mean and covariance of W at ``xy``, from one Cholesky factor of all points."""
    places = isotropic(
        np.vstack([model.sites, xy]) - ORIGIN, model.settings.azimuth, model.settings.anisotropy
    )
    kind = (model.parameters[name][0, 0, layer] for name in ("alpha", "nu", "micro"))
    root = np.linalg.cholesky(correlation(cdist(places, places), *kind, model.micro_range))
    count = len(model.sites)
    mean = root[count:, :count] @ np.linalg.solve(
        root[:count, :count], model.latent[0, 0, :, layer]
    )
    return mean, root[count:, count:] @ root[count:, count:].T


def test_mean_and_covariance_match_a_dense_cholesky_solution():
    kinds = {"alpha": [200, 80, 60], "nu": [0.5, 1.5, 2.5], "micro": [0, 0.2, 0.01]}
    model = handmade_model(20, 3, outcrops=3, azimuth=40, anisotropy=2, tau=-10, mu=1, **kinds)
    count = 1500
    latent = model.simulate(POINTS, count) - 10
    for layer in range(3):
        mean, covariance = dense_solution(model, POINTS, layer)
        white = np.linalg.solve(np.linalg.cholesky(covariance), (latent[..., layer] - mean).T)
        assert white.mean(axis=1) == pytest.approx(0, abs=4 / count**0.5)
        assert np.cov(white) == pytest.approx(np.eye(5), abs=4 * (2 / count) ** 0.5)


@pytest.mark.parametrize(
    "model",
    [
        varied_model(30, 6, beta=0.25, outcrops=4, azimuth=20, anisotropy=3),
        handmade_model(60, 3, nu=2.5, alpha=5000, beta=0.25, tau=0),
        handmade_model(1, 2),
    ],
    ids=["varied", "ill-conditioned", "one borehole"],
)
def test_every_realisation_reproduces_every_log(model):
    logged = np.broadcast_to(model.thickness[0, 0], (20, *model.thickness.shape[2:]))
    assert model.simulate(model.boreholes.xy, 20) == pytest.approx(logged, abs=1e-9)
    # The field itself passes through the data, and is not merely overwritten there.
    latent = Realisations(model, range(5)).latent(model.sites)
    assert np.abs(latent - model.latent[0, 0]).max() < 1e-3


def test_realisations_of_a_fit_show_the_logs_to_a_centimetre():
    site = SyntheticSite(FLOOD_PLAIN, FLOOD_PLAIN_EXTENT, 3)
    boreholes = drill(site, Drilling(12, 3, 15))
    logs = tuple(log[:1] + log[2:] if row % 3 else log for row, log in enumerate(boreholes.logs))
    model = fit(replace(boreholes, logs=logs), max_depth=12, chains=2, draws=5, seed=1)
    names = np.array([*model.parent, "nothing"])
    bases = model.simulate(boreholes.xy, 10).cumsum(axis=2)
    for row, log in enumerate(logs):
        for top, bottom, facies in log:
            depths = np.arange(top + 0.005, min(bottom, 12), 0.01)
            assert (names[(bases[:, row, :, None] <= depths).sum(axis=1)] == facies).all()
    # The fields alone give the same, without the sites' own thickness put in their place.
    chosen = Realisations(model, range(10))
    alone = stack(chosen.latent(model.sites), model.ground, chosen.draws.parameters, model.level)
    assert np.minimum(alone.cumsum(axis=2), 12) == pytest.approx(bases, abs=0.01)


def test_a_sliver_survives_under_a_small_beta():
    model = handmade_model(5, 2, beta=0.25, tau=-3)
    model.latent[0, 0, 2, 1] = -3 + 1e-9
    model.thickness[0, 0, 2, 1] = 2 * 1e-9**0.25
    assert model.simulate(model.sites, 9)[:, 2, 1] == pytest.approx(0.01125, abs=1e-5)


def test_logs_are_honoured_where_the_ground_is_not_the_fits():
    model = handmade_model(10, 3, gamma=0.5, nu=1.5)
    collars = Surface(model.sites, model.ground)
    beside = simulate(model, model.sites + 0.005, 4, ground=lambda xy: collars(xy) + 7)
    assert np.abs(beside - model.thickness[0, 0]).max() < 0.01
    shifted = simulate(model, POINTS, 4, ground=lambda xy: collars(xy) + 7)
    assert shifted == pytest.approx(model.simulate(POINTS, 4))


def test_a_fit_that_knew_no_ground_level_is_not_thrown_by_a_dem():
    model = handmade_model(10, 3, gamma=0.5)
    unknown = replace(model.boreholes, ground=np.full(10, np.nan))
    model = replace(model, boreholes=unknown, ground=np.zeros(10), level=model.level - 52)
    assert np.array_equal(model.simulate(POINTS, 2, ground=300), model.simulate(POINTS, 2))
    high, flat = (model.facies_probability(POINTS, [1, 3], ground=z) for z in (300, None))
    assert np.array_equal(high, flat)


def test_a_stack_that_runs_away_is_cut_without_harm():
    model = handmade_model(3, 14, beta=3, max_depth=20)
    model.parameters["gamma"][..., 1::2] = -2
    total = model.simulate(POINTS, 100).sum(axis=2)
    assert total.max() == pytest.approx(20)
    reached = model.facies_probability(POINTS, [19]).sum(axis=2)[:, 0]
    assert reached == pytest.approx((total > 19).mean(axis=0), abs=0.2)


def test_levelling_thickens_a_layer_under_high_ground():
    model = handmade_model(10, 1, gamma=0.5, tau=-10, mu=2)
    high, low = (model.simulate(POINTS, 3, ground=z) for z in (55, 52))
    assert high - low == pytest.approx(2 * 0.5 * 3)


def test_a_realisation_depends_on_neither_the_count_nor_the_points():
    model = varied_model(15, 4)
    whole = model.simulate(POINTS, 12, seed=3)
    assert simulate(model, POINTS[2:4], range(7, 9), seed=3) == pytest.approx(
        whole[7:9, 2:4], abs=1e-9
    )
    assert not np.allclose(model.simulate(POINTS, 12, seed=4), whole)
    assert np.array_equal(model.simulate(POINTS, 2), model.simulate(POINTS, 2, seed=model.run.seed))


def test_realisations_spread_evenly_over_chains_and_draws():
    model = handmade_model(2, 1, shape=(4, 100))
    chain, draw = spread_draws(model, np.arange(400), 1)
    assert len(set(zip(chain, draw))) == 400
    for count in (3, 10, 41, 100):
        assert np.ptp(np.bincount(chain[:count], minlength=4)) <= 1
    assert np.ptp(np.bincount(draw[:100][chain[:100] == 0] // 20)) <= 2


def test_each_realisation_takes_its_own_draw_or_the_most_likely():
    model = handmade_model(4, 1, shape=(2, 3), tau=-4, mu=np.arange(1.0, 7).reshape(2, 3, 1))
    assert len(np.unique(model.simulate(model.sites[:1], 6))) == 6
    assert len(np.unique(model.simulate(model.sites[:1], 6, most_likely=True))) == 1


def test_realisations_stop_at_the_model_depth():
    model = handmade_model(8, 4, tau=-2, max_depth=6)
    uncut = replace(model, max_depth=np.inf).simulate(POINTS, 5).cumsum(axis=2)
    assert uncut.max() > 6
    assert model.simulate(POINTS, 5).cumsum(axis=2) == pytest.approx(np.minimum(uncut, 6))


@pytest.mark.parametrize("depths", [np.array([0, 0.5, 2, 4]), np.linspace(0, 6, 40)])
def test_probability_of_one_layer_is_the_normal_tail(depths):
    model = handmade_model(15, 1, beta=1.5, micro=0.1, nu=1.5, alpha=90, azimuth=100, anisotropy=2)
    mean, covariance = dense_solution(model, POINTS, 0)
    needed = (depths / 2) ** (1 / 1.5) - 0.5
    exact = ndtr((mean[:, None] - needed) / np.sqrt(np.diag(covariance))[:, None])
    assert model.facies_probability(POINTS, depths)[..., 0] == pytest.approx(exact, abs=1e-3)


def test_probability_matches_the_realisations():
    model, depths = varied_model(12, 6, max_depth=9, shape=(2, 10)), np.array([0.3, 1.7, 4, 8.5])
    bases = model.simulate(POINTS, 1000).cumsum(axis=2)
    layer = (bases[:, :, None] <= depths[:, None]).sum(axis=3)
    found = np.array([*model.parent, ""])[layer][..., None] == np.array(model.facies)
    assert model.facies_probability(POINTS, depths) == pytest.approx(found.mean(axis=0), abs=0.065)


def test_probability_is_certain_in_a_log_and_nil_outside_the_model():
    model = handmade_model(6, 4, tau=-2, max_depth=5)
    top, bottom, facies = model.boreholes.logs[3][0]
    probability = model.facies_probability(model.sites[3], [(top + min(bottom, 5)) / 2, -0.1, 5.1])[
        0
    ]
    assert probability[0, model.facies.index(facies)] == 1
    assert not probability[1:].any()


def test_probability_barely_depends_on_the_seed():
    model, depths = varied_model(20, 8, shape=(4, 150)), np.arange(0.25, 10, 0.5)
    one, other = (model.facies_probability(POINTS, depths, seed=seed) for seed in (1, 2))
    assert 0 < ((one - other) ** 2).sum(axis=2).mean() / 2 < 0.0004  # what it adds to a Brier score


def test_profiles_give_the_same_shares_and_depths_may_differ_by_point():
    model, ground = varied_model(10, 3, max_depth=4), np.full(5, 50.0)
    depths = np.arange(5.0)[:, None] * 0.7
    profiles = Profiles(model, None, 2048).bases_at(POINTS, ground)
    assert profiles.max() == 4
    first = facies_probability(model, POINTS, depths, ground=ground)[:, 0, 0]
    assert (profiles[..., 0] > depths[:, 0]).mean(axis=0) == pytest.approx(first)


def test_no_points_give_empty_arrays():
    model = handmade_model(3, 2)
    assert model.simulate([], 4).shape == (4, 0, 2)
    assert model.facies_probability([], [1, 2, 3]).shape == (0, 3, 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"xy": [[1, 2, 3]]}, "one row of x, y"),
        ({"xy": [[1, 2], [np.nan, 2]]}, "Point 2"),
        ({"realisations": 0}, "1 or more"),
        ({"realisations": 2.5}, "1 or more"),
        ({"ground": [1, 2]}, "2 ground levels for 5 points"),
        ({"seed": -1}, "0 or more"),
    ],
)
def test_bad_arguments_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        handmade_model(3, 1).simulate(**{"xy": POINTS, "realisations": 2} | arguments)
