from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.spatial.distance import cdist

from helpers import log_of, synthetic_model
from strataseq_qgis.core.data.boreholes import Interval, Outcrops
from strataseq_qgis.core.model import likelihood
from strataseq_qgis.core.model.equation import stack
from strataseq_qgis.core.model.kernels import correlation, isotropic
from strataseq_qgis.core.model.likelihood import log_likelihood, most_likely_draw


def with_parameters(model, **values):
    """The model with other parameters, and the thicknesses and logs that follow from them."""
    shape = model.parameters["mu"].shape
    parameters = model.parameters | {name: np.full(shape, x) for name, x in values.items()}
    thickness = stack(model.latent, model.ground, parameters, model.level)
    logs = tuple(log_of(model.parent, column) for column in thickness[0, 0])
    boreholes = replace(model.boreholes, logs=logs)
    return replace(model, parameters=parameters, thickness=thickness, boreholes=boreholes)


def by_scipy(model, ends):
    """The paper's formula, layer by layer, with the corrected Jacobian."""
    xy = isotropic(model.sites, model.settings.azimuth, model.settings.anisotropy)
    value = {name: x[0, 0] for name, x in model.parameters.items()}
    thickness = stack(model.latent[0, 0], model.ground, value, model.level)
    total, top = 0.0, np.zeros(len(xy))
    for layer, z in enumerate(thickness.T):
        _, tau, mu, beta, alpha, nu, micro, gamma = (x[layer] for x in value.values())
        sigma = correlation(cdist(xy, xy), alpha, nu, micro, model.micro_range)
        cut = (top <= ends) & (top + z > ends)
        exact, bounded = (top <= ends) & (z > 0) & ~cut, (top <= ends) & (z == 0) | cut
        w = (np.where(cut, ends - top, z) / mu) ** (1 / beta) + tau
        w -= gamma * (model.ground - top - model.level[layer])
        if exact.any():
            total += stats.multivariate_normal.logpdf(w[exact], cov=sigma[exact][:, exact])
            total += np.log((z[exact] / mu) ** (1 / beta - 1) / (mu * beta)).sum()
        if bounded.any():
            cross = sigma[bounded][:, exact]
            weights = np.linalg.solve(sigma[exact][:, exact], cross.T).T
            sign = np.where(cut, -1, 1)[bounded]
            covariance = (sigma[bounded][:, bounded] - weights @ cross.T) * np.outer(sign, sign)
            room = sign * (w[bounded] - weights @ w[exact])
            total += stats.multivariate_normal.logcdf(
                room, cov=covariance, abseps=1e-7, maxpts=50000
            )
        top = top + z
    return total


@pytest.mark.parametrize("seed", range(3))
def test_the_published_model_agrees_with_scipy(seed):
    model = with_parameters(synthetic_model(20, seed=seed, draws=1), beta=1.4)
    assert log_likelihood(model)[0, 0] == pytest.approx(by_scipy(model, np.inf), abs=0.1)


def test_levelling_micro_scale_anisotropy_open_base_and_outcrops_agree_with_scipy():
    model = synthetic_model(20, draws=1)
    model = with_parameters(model, beta=0.8, gamma=0.3, micro=0.2, nu=0.5, tau=-0.3)
    ends = np.r_[np.linspace(0.3, 0.9, 20) * model.thickness[0, 0].sum(axis=1)][:16]
    logs = [
        tuple(Interval(a, min(b, end), name) for a, b, name in log if a < end)
        for log, end in zip(model.boreholes.logs, ends)
    ]
    first = (model.thickness[0, 0, 16:] > 0).argmax(axis=1)
    model = replace(
        model,
        boreholes=replace(model.boreholes.take(range(16)), logs=tuple(logs)),
        thickness=model.thickness[:, :, :16],
        outcrops=Outcrops(model.boreholes.xy[16:], tuple(model.parent[k] for k in first)),
        settings=replace(model.settings, base="open", azimuth=30.0, anisotropy=2.0),
    )
    expected = by_scipy(model, np.r_[ends, np.zeros(4)])
    assert log_likelihood(model)[0, 0] == pytest.approx(expected, abs=0.1)


def test_one_thickness_has_a_density_that_integrates_to_its_presence():
    model = synthetic_model(1, ("silt",), chains=1, draws=1)
    model = with_parameters(model, tau=stats.norm.isf(0.4), mu=1.29, beta=1.54)
    model = replace(model, boreholes=replace(model.boreholes, logs=(log_of(["silt"], [1]),)))

    def density(z):
        return np.exp(log_likelihood(replace(model, thickness=np.full((1, 1, 1, 1), z))).item())

    assert density(0) == pytest.approx(0.6)
    area = integrate.quad(lambda root: 2 * root * density(root**2), 0, 6, epsabs=1e-4)[0]
    assert area == pytest.approx(0.4, abs=1e-3)


def test_blocks_come_close_to_the_dense_value(monkeypatch):
    model = synthetic_model(300, chains=1, draws=1)
    sigma = correlation(cdist(model.sites, model.sites), 40.0, 0.5)
    latent = np.linalg.cholesky(sigma) @ np.random.default_rng(1).standard_normal((300, 4))
    model = with_parameters(replace(model, latent=latent[None, None]), nu=0.5)
    in_blocks = log_likelihood(model).item()
    monkeypatch.setattr(likelihood, "DENSE_SITES", 300)
    dense = log_likelihood(model).item()
    assert in_blocks != dense
    assert in_blocks == pytest.approx(dense, abs=1.0)


@pytest.mark.parametrize("nu", [0.5, 1.5])
def test_blocks_come_close_to_scipy(nu):
    model = synthetic_model(200, ("clay",), chains=1, draws=1)
    sigma = correlation(cdist(model.sites, model.sites), 15.0, nu)
    latent = np.linalg.cholesky(sigma) @ np.random.default_rng(2).standard_normal((200, 1))
    model = replace(model, latent=latent[None, None])
    model = with_parameters(model, nu=nu, alpha=15.0, tau=np.quantile(latent, 0.15), beta=1.2)
    model = replace(model, boreholes=replace(model.boreholes, logs=(log_of(["clay"], [1]),) * 200))
    assert len(model.sites) > likelihood.DENSE_SITES
    assert log_likelihood(model).item() == pytest.approx(by_scipy(model, np.inf), abs=0.3)


def test_the_most_likely_draw_is_the_one_with_the_true_parameters():
    model = synthetic_model(40, chains=2, draws=20)
    mu = model.parameters["mu"] * np.linspace(2, 4, 20)[:, None]
    mu[1, 7] = model.parameters["mu"][1, 7]
    assert most_likely_draw(replace(model, parameters=model.parameters | {"mu": mu})) == (1, 7)


def test_draws_do_not_depend_on_their_batch():
    model = synthetic_model(15, chains=1, draws=4)
    latent = model.latent * np.array([1, -1, 0.5, 1])[:, None, None] + [1, 0, 0, 0]
    model = with_parameters(replace(model, latent=latent), alpha=np.array([[10], [20], [20], [30]]))
    alone = [log_likelihood(model, np.array([draw])).item() for draw in range(4)]
    assert log_likelihood(model)[0] == pytest.approx(alone, abs=0.15)
