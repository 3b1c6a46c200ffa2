"""The model's equation, and the forms that hot loops have of it."""

import numpy as np
import pytest
from scipy import integrate, stats

from helpers import synthetic_boreholes
from strataseq_qgis.core.data.evidence import gather
from strataseq_qgis.core.data.selection import prepare
from strataseq_qgis.core.model.equation import (
    UnitFrame,
    excess_of,
    lay,
    log_jacobian,
    stack,
    thickness_of,
    threshold_of,
)
from strataseq_qgis.core.model.settings import Settings
from strataseq_qgis.core.sampler.hidden import Readings
from strataseq_qgis.core.sampler.posing import pose
from strataseq_qgis.core.sampler.problem import Workspace
from strataseq_qgis.core.sampler.redraw import _weigh
from strataseq_qgis.core.sampler.running.start import start
from strataseq_qgis.core.sampler.state import EXACT, UNSEEN
from strataseq_qgis.core.sequence.alignment import outline

PARAMETERS = {"tau": 0.25, "gamma": 0.3, "mu": 1.29, "beta": 1.54}


def test_the_density_of_a_thickness_integrates_to_the_chance_of_presence():
    def density(z):
        return stats.norm.pdf(excess_of(z, 1.29, 1.54) + 0.25) * np.exp(log_jacobian(z, 1.29, 1.54))

    assert integrate.quad(density, 0, 60)[0] == pytest.approx(stats.norm.sf(0.25), abs=1e-6)
    assert thickness_of(excess_of(2.5, 1.29, 1.54), 1.29, 1.54) == pytest.approx(2.5)


def test_the_form_for_rasters_is_the_equation():
    latent, depth, height = np.random.default_rng(0).normal(size=(3, 500)).astype(np.float32)
    exact = thickness_of(latent - threshold_of(0.25, 0.3, height - depth), 1.29, 1.54)
    found = lay(latent, depth, height, PARAMETERS)
    assert found == pytest.approx(exact, abs=1e-5)
    assert np.array_equal(found > 0, exact > 0)


@pytest.fixture(scope="module")
def started():
    evidence = gather(prepare(synthetic_boreholes()), None, "open")
    found = outline(evidence, ("fill", "clay", "peat", "sand"), revise=False)
    problem = pose(evidence, found, Settings())
    return Workspace(problem), start(problem, 3, np.random.SeedSequence(1))


def test_the_bounds_of_the_moves_of_layers_are_the_equation(started):
    work, state = started
    tau, mu, beta, gamma, _ = values = work.space.values(state.position)
    bounds = Readings(state.depth, state.kind, work.ground, work.level).bounds(values)
    relief = work.ground[:, None, None] - state.depth[:, :-1] - work.level[:, None]
    latent = excess_of(state.logged, mu, beta) + threshold_of(tau, gamma, relief)
    seen, exact = state.kind != UNSEEN, state.kind == EXACT
    assert bounds.value.reshape(seen.shape)[seen] == pytest.approx(latent[seen])
    jacobian = log_jacobian(np.where(exact, state.logged, 1), mu, beta) * exact
    assert bounds.log_jacobian == pytest.approx(jacobian.sum(axis=0).ravel())


def test_the_weights_of_edges_are_the_equation(started):
    work, state = started
    graph, around = work.graph(3, 1), work.surroundings(state.position)
    depth, weights = _weigh(state, graph, around, np.ones((len(work.ground), 12)))
    site, layer, chain = np.unravel_index(graph.cell, state.kind.shape)
    tau, mu, beta, gamma = (a[layer, chain] for a in around.values[:4])
    top, thickness = depth[graph.top], depth[graph.base] - depth[graph.top]
    threshold = threshold_of(tau, gamma, work.ground[site] - top - work.level[layer])
    assert weights.value == pytest.approx(excess_of(thickness, mu, beta) + threshold)
    exact = graph.kind == EXACT
    jacobian = log_jacobian(thickness[exact], mu[exact], beta[exact])
    assert weights.constant[exact] == pytest.approx(jacobian - np.log(2 * np.pi) / 2)


def test_layers_hang_from_their_unit_and_are_cut_by_its_base():
    plain = {"tau": np.zeros(5), "gamma": np.zeros(5), "mu": np.ones(5), "beta": np.ones(5)}
    # The first unit is as thick as the third field says. The last has no base.
    latent = np.array([[1, 1, 5, 2, -9], [1, 4, 3, -1, -9], [1, 1, -1, 20, -9]], dtype=float)
    found = stack(latent, np.zeros(3), plain, np.zeros(5), frame=UnitFrame((2, 4), 10.0))
    assert found.tolist() == [[1, 1, 3, 2, 3], [1, 2, 0, 0, 7], [0, 0, 0, 10, 0]]
