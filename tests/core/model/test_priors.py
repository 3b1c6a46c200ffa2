"""The priors against their formulas. The invariance test ties their densities to these draws."""

import numpy as np
import pytest
from scipy import stats

from strataseq_qgis.core.model.priors import SHARING, Prior
from strataseq_qgis.core.model.settings import Settings
from strataseq_qgis.core.model.space import MU, TAU, Space

COUNT = 20_000


def draws(**chosen):
    settings = Settings(mu0=10.0, alpha0=20.0, **chosen)
    space = Space(settings, ("clay", "sand", "clay"), 1000.0, 10.0)
    position, _ = Prior(settings, space).draw(COUNT, np.random.default_rng(0))
    return position, space.named(position)


def test_per_facies_they_are_the_papers():
    _, named = draws(per_layer=False, mu_tail=0.05, alpha_tail=0.1)
    assert stats.kstest(named["p"][0], stats.uniform.cdf).pvalue > 0.001
    assert stats.kstest(named["beta"][0], stats.uniform(0.25, 3.75).cdf).pvalue > 0.001
    assert stats.kstest(named["mu"][0], stats.expon(0, 10 / -np.log(0.05)).cdf).pvalue > 0.001
    # The table's steps of 16% limit how well a quantile of alpha can be met.
    assert (named["alpha"][0] < 20).mean() == pytest.approx(0.1, abs=0.025)
    assert np.unique(named["nu"][0], return_counts=True)[1] / COUNT == pytest.approx(
        1 / 3, abs=0.015
    )
    assert all((values[0] == values[2]).all() for values in named.values())


def test_layers_of_one_facies_share_the_centre_of_their_thickness():
    position, _ = draws()
    assert np.std(position[MU, 0] - position[MU, 2]) == pytest.approx(
        2**0.5 * SHARING[MU].spread, 0.03
    )
    assert abs(np.corrcoef(position[MU, :2])[0, 1]) < 4 / COUNT**0.5


def test_an_anchor_centres_a_layers_presence():
    position, _ = draws(anchors={"tau": [-1.0, 1.5, 0.0], "spread": [0.3, 0.5, 1.0]})
    assert position[TAU].mean(axis=1) == pytest.approx(np.arcsinh([-1, 1.5, 0]), abs=0.03)
    assert position[TAU].std(axis=1) == pytest.approx([0.3, 0.5, 1], rel=0.03)


def test_an_anchor_centres_a_layers_mean_thickness_whatever_its_presence():
    anchors = {"tau": [-3.0, 1.5, 0.0], "spread": [0.3] * 3}
    anchors |= {"thickness": [8.0, 0.3, 2.0], "thickness_spread": [0.2, 0.4, 0.8]}
    _, named = draws(anchors=anchors, fixed={"clay": {"beta": 1}, "sand": {"beta": 1}})
    tau = named["tau"]
    log_mean = np.log(named["mu"] * (stats.norm.pdf(tau) / stats.norm.sf(tau) - tau))
    assert log_mean.mean(axis=1) == pytest.approx(np.log([8, 0.3, 2]), abs=0.025)
    assert log_mean.std(axis=1) == pytest.approx([0.2, 0.4, 0.8], rel=0.03)
