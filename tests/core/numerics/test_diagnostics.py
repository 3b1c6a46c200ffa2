import numpy as np
import pytest
from scipy import signal, stats

from strataseq_qgis.core.numerics.diagnostics import ess, rhat


def autoregressive(phi, shape, seed=1):
    noise = np.random.default_rng(seed).standard_normal(shape)
    noise[:, 0] /= np.sqrt(1 - phi**2)
    return signal.lfilter([1], [1, -phi], noise, axis=1)


def rhat_by_the_book(draws):
    def plain(values):
        ranks = stats.rankdata(values).reshape(values.shape)
        scores = stats.norm.ppf((ranks - 3 / 8) / (values.size + 1 / 4))
        n = scores.shape[1]
        within = scores.var(axis=1, ddof=1).mean()
        return np.sqrt(((n - 1) / n * within + scores.mean(axis=1).var(ddof=1)) / within)

    halves = np.vstack(np.split(draws, 2, axis=1))
    return max(plain(halves), plain(np.abs(halves - np.median(halves))))


def test_rhat_follows_the_definition_with_and_without_ties():
    smooth = autoregressive(0.9, (4, 100))
    draws = np.stack([smooth, np.maximum(smooth, 0), smooth.round()], axis=-1)
    expected = [rhat_by_the_book(draws[..., k]) for k in range(3)]
    assert rhat(draws) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("phi", [0.0, 0.5, 0.9])
def test_ess_of_an_autoregression(phi):
    sizes = ess(autoregressive(phi, (4, 2000, 20)))
    assert sizes.mean() == pytest.approx(8000 * (1 - phi) / (1 + phi), rel=0.08)


def test_chains_that_differ_in_place_spread_or_drift_are_caught():
    draws = np.random.default_rng(2).standard_normal((4, 500, 4))
    draws[0, :, 1] += 2
    draws[0, :, 2] *= 5
    draws[:, :, 3] += np.linspace(0, 4, 500)
    values = rhat(draws)
    assert values[0] < 1.01
    assert (values[1:] > 1.1).all()
    assert ess(draws)[1] < 40


def test_constants():
    same = np.zeros((4, 50))
    apart = same + np.array([0, 0, 1, 1])[:, None]
    assert (rhat(same), ess(same)) == (1, 200)
    assert rhat(apart) > 10
    assert ess(apart) < 10


def test_a_rarely_present_layer_is_no_alarm():
    draws = np.random.default_rng(3).standard_normal((4, 400, 50))
    assert rhat(np.maximum(draws - 2.5, 0)).max() < 1.02


def test_trailing_axes_and_blocks_change_nothing():
    draws = autoregressive(0.5, (4, 501, 30, 10))
    assert rhat(draws).shape == ess(draws).shape == (30, 10)
    assert rhat(draws)[29, 7] == pytest.approx(rhat(draws[:, :, 29, 7]))
    assert ess(draws)[29, 7] == pytest.approx(ess(draws[:, :, 29, 7]))


def test_chains_too_short_to_tell_do_not_pass():
    draws = np.random.default_rng(4).random((4, 3))
    assert (rhat(draws), ess(draws)) == (np.inf, 0)
