"""The Monte Carlo error is that of the ground, and is as large as it says."""

from dataclasses import replace

import numpy as np
import pytest

from handmade import handmade_model
from helpers import synthetic_boreholes
from strataseq_qgis import Boreholes, Interval, fit
from strataseq_qgis.core.checking.verdict import verdict
from strataseq_qgis.core.settling.error import ground_error
from strataseq_qgis.core.settling.probes import probe
from strataseq_qgis.core.simulation.realisations import cut


def with_thickness_scaled(factor, parent=("clay", "sand", "peat")):
    """Each (chain, draw) has the first layer so many times as thick."""
    mu = np.ones((*np.shape(factor), 3)) * 2
    mu[..., 0] *= factor
    model = handmade_model(20, shape=np.shape(factor), max_depth=12.0, mu=mu, tau=[-2, -1, -1])
    return replace(model, parent=parent)


def test_probes_have_the_ground_that_the_model_simulates():
    model = handmade_model(15, shape=(4, 4), max_depth=8.0, span=400.0, micro=0.1, gamma=0.1)
    found = probe(model)
    simulated = cut(model.simulate(found.xy[::4], 300, seed=1), found.depth).cumsum(axis=2)
    probed = found.bases[..., ::4].reshape(3, -1, simulated.shape[1]).transpose(1, 2, 0)
    # Chance gives a tenth of a deviation, and so does a probe's heeding only its neighbours.
    error = (probed.mean(axis=0) - simulated.mean(axis=0)) / simulated.std(axis=0).clip(0.1)
    assert np.sqrt(np.mean(error**2)) < 0.25
    assert probed.std(axis=0).mean() == pytest.approx(simulated.std(axis=0).mean(), rel=0.06)


def test_like_chains_have_no_error():
    error = ground_error(with_thickness_scaled(np.ones((4, 20))))
    assert (error.facies.probability, error.facies.volume.max(), error.settled) == (0, 0, True)


def test_the_error_is_the_scatter_of_whole_runs():
    """Each chain is stuck at a thickness of its own, so a run's result is a mean of eight."""
    rng, said, found = np.random.default_rng(0), [], []
    for _ in range(12):
        model = with_thickness_scaled(np.exp(rng.normal(0, 0.2, (8, 1))) * np.ones(4))
        error = ground_error(model)
        said.append(error.facies.probability)
        depths = (np.arange(24) + 0.5) / 24 * probe(model).depth
        found.append(model.facies_probability(error.xy[:24], depths, seed=1))
    scatter = np.std(found, axis=0, ddof=1).sum(axis=2).mean() / 2
    assert np.mean(said) == pytest.approx(scatter, rel=0.45)  # twice the error of 12 runs


def test_chains_that_drift_together_are_caught():
    drifting = np.tile(np.geomspace(0.5, 2, 40), (4, 1))
    assert not ground_error(with_thickness_scaled(drifting)).settled
    shuffled = np.random.default_rng(0).permuted(np.tile(drifting, 8), axis=1)
    assert ground_error(with_thickness_scaled(shuffled)).settled


def test_doubt_between_like_layers_is_no_error():
    def traded(parent):
        model = handmade_model(20, shape=(4, 8), max_depth=12.0, tau=[-3, -3, -1])
        for values in model.parameters.values():
            values[:2, :, :2] = values[:2, :, 1::-1]
        model.parameters["mu"][:2, :, 0] = model.parameters["mu"][2:, :, 1] = 0.01
        latent = model.latent.copy()
        latent[..., 1] = latent[..., 0]
        return ground_error(replace(model, parent=parent, latent=latent))

    assert traded(("clay", "clay", "peat")).settled
    assert traded(("clay", "sand", "peat")).facies.split.mean() > 0.25


def test_a_site_with_two_modes_gets_a_warning():
    """No log shows whether clay or sand fills the gap, but close logs must all say the same."""
    xy = np.random.default_rng(0).uniform(0, 100, (40, 2))
    log = (Interval(0, 1, "fill"), Interval(9, 10, "rock"))
    site = Boreholes(
        tuple(f"BH{k}" for k in range(42)),
        np.r_[xy, [[-900, 0], [900, 0]]],
        np.zeros(42),
        (*[log] * 40, *((log[0], Interval(1, 9, name), log[1]) for name in ("clay", "sand"))),
    )
    sheet = {"p": 0.99, "mu": 0.9, "beta": 0.25, "alpha": 300}
    either = {"p": 0.5, "mu": 7.5, "beta": 0.25, "alpha": 300}
    fixed = {"fill": sheet, "clay": either, "sand": either, "rock": sheet}
    plain = {"preset": "published", "base": "open", "nu": 0.5, "parent": list(fixed)}
    model = fit(site, fixed=fixed, sweeps=100, seed=1, **plain)
    judged = verdict(model)
    assert not model.run.converged
    assert judged.level != "good"
    assert "differ on where clay and sand lie" in " ".join(judged.warnings())


def test_a_run_that_is_cut_short_gets_a_warning():
    model = fit(synthetic_boreholes(), sweeps=40, seed=1)
    assert not model.run.converged
    assert "too short" in verdict(model).warnings()[0]
