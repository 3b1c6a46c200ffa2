"""The dense and the sparse precision, and which sites may be redrawn together."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from strataseq_qgis.core.model.kernels import correlation
from strataseq_qgis.core.model.precision import (
    DENSE_SITES,
    NEIGHBOURS,
    FactorTable,
    colour_classes,
    connect,
)


def network_of(count):
    xy = np.random.default_rng(count).uniform(0, 50 * count**0.5, (count, 2))
    return connect(xy, np.zeros(count))[0]


def factor_of(network, *entry):
    return FactorTable(network, [entry], 8.0).take(np.array([0]))


def precision_of(network, factor):
    matrix = np.einsum("sk,skt->st", factor[..., 0], np.eye(len(network.xy))[network.neighbours])
    return matrix.T @ matrix


@pytest.mark.parametrize("nu", [0.5, 1.5, 2.5])
def test_few_sites_have_the_exact_precision(nu):
    network = network_of(DENSE_SITES)
    true = correlation(cdist(network.xy, network.xy), 60.0, nu, 0.1, 8.0)
    assert network.dense
    product = precision_of(network, factor_of(network, 60.0, nu, 0.1)) @ true
    assert product == pytest.approx(np.eye(DENSE_SITES), abs=1e-4)


@pytest.mark.parametrize(
    ("nu", "micro", "most"), [(0.5, 0, 0.005), (1.5, 0.2, 0.02), (1.5, 0, 0.04)]
)
def test_many_sites_have_a_sparse_precision_close_to_the_exact_one(nu, micro, most):
    network = network_of(200)
    assert network.neighbours.shape == (200, 1 + NEIGHBOURS)
    true = correlation(cdist(network.xy, network.xy), 80.0, nu, micro, 8.0)
    product = precision_of(network, factor_of(network, 80.0, nu, micro)) @ true
    divergence = (np.trace(product) - 200 - np.linalg.slogdet(product)[1]) / 2  # Kullback-Leibler
    assert 0 < divergence / 200 < most


def test_each_site_is_conditioned_on_its_nearest_earlier_ones_of_lower_levels():
    xy = np.random.default_rng(0).uniform(0, 100, (300, 2))
    network, order = connect(xy, rank=np.arange(300))
    for level in network.levels:
        assert (network.neighbours[level, 1:][network.linked[level, 1:]] < level.start).all()
    for site in np.flatnonzero(order > NEIGHBOURS):
        nearest = cdist(xy[order[site], None], xy[: order[site]])[0].argsort()[:NEIGHBOURS]
        assert set(order[network.neighbours[site, 1:]]) == set(nearest)


def test_sites_of_one_colour_are_independent_given_the_rest():
    network = network_of(400)
    precision, classes = (
        precision_of(network, factor_of(network, 80.0, 1.5, 0)),
        colour_classes(network),
    )
    assert sorted(np.concatenate(classes)) == list(range(400))
    assert len(classes) < 40
    for sites in classes:
        assert np.count_nonzero(precision[np.ix_(sites, sites)]) == len(sites)
