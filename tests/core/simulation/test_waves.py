"""Unconditional fields have the right covariance, at every scale and in every image."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.model.covariance import Covariances
from strataseq_qgis.core.model.kernels import correlation, isotropic
from strataseq_qgis.core.simulation.unconditional import unconditional
from strataseq_qgis.core.simulation.waves import draw_waves

SPAN, CELL, MICRO_RANGE = 1000.0, 2.0, 8.0


def waves_of(seed, alpha, nu, micro=0.0, layers=1, azimuth=0.0, ratio=1.0):
    values = {"alpha": alpha, "nu": nu, "micro": micro}
    covariances = Covariances.of({n: np.full(layers, v) for n, v in values.items()}, MICRO_RANGE)
    return draw_waves(np.random.default_rng(seed), covariances, SPAN, azimuth, ratio)


def image(waves, size=256):
    fields = np.empty((len(waves.amplitude), size, size), np.float32)
    waves.on(CELL * np.arange(size), -CELL * np.arange(size), fields)
    return fields


@pytest.mark.parametrize(
    ("alpha", "nu", "micro", "azimuth", "ratio"),
    [
        (100, 0.5, 0, 0, 1),
        (5000, 0.5, 0, 0, 1),
        (3, 0.5, 0, 0, 1),
        (40, 1.5, 0, 0, 1),
        (30, 2.5, 0, 0, 1),
        (300, 2.5, 0.1, 0, 1),
        (100, 0.5, 0.2, 30, 4),
    ],
)
def test_variogram_from_one_cell_upwards(alpha, nu, micro, azimuth, ratio):
    steps = [
        (k * east, k * south) for k in (1, 2, 8, 32) for east, south in ((1, 0), (0, 1), (1, 1))
    ]
    fields = np.concatenate(
        [image(waves_of(s, alpha, nu, micro, 3, azimuth, ratio), 128) for s in range(60)]
    )
    for east, south in steps:
        lag = np.hypot(*isotropic(CELL * np.array([east, -south]), azimuth, ratio))
        moved = fields[:, south:, east:] - fields[:, : 128 - south, : 128 - east]
        each = (moved**2).reshape(60, -1).mean(axis=1) / 2
        error = float(each.std()) / 60**0.5
        expected = 1 - correlation(lag, alpha, nu, micro, MICRO_RANGE)
        assert error < 0.06 * expected
        assert each.mean() == pytest.approx(expected, abs=4 * error)


def test_every_single_image_has_the_variogram_at_one_cell():
    for seed in range(12):
        field = image(waves_of(seed, 100, 0.5))[0]
        for axis in (0, 1):
            semivariance = (np.diff(field, axis=axis) ** 2).mean() / 2
            assert semivariance == pytest.approx(1 - np.exp(-CELL / 100), rel=0.3)


def test_slopes_show_no_stripes():
    """A stripe is one wave, or one direction, that holds much of the variance of the slopes."""
    taper = np.outer(np.hanning(254), np.hanning(254))
    east, north = np.meshgrid(np.fft.fftfreq(254), np.fft.fftfreq(254))
    sector = (np.arctan2(north, east) % np.pi * 8 / np.pi + 0.5).astype(int) % 8
    disc = np.hypot(east, north) < 0.5
    shares = []
    for seed in range(8):
        field = image(waves_of(seed, 100, 0.5))[0]
        slopes = np.diff(field, axis=0)[1:, 2:], np.diff(field, axis=1)[2:, 1:]
        power = sum(np.abs(np.fft.fft2(slope * taper)) ** 2 for slope in slopes)
        assert power.max() / power.sum() < 0.02
        shares.append(np.bincount(sector[disc], power[disc]) / power[disc].sum())
    assert np.max(shares) < 2 / 8
    assert np.mean(shares, axis=0) == pytest.approx(1 / 8, abs=0.025)


def test_covariance_between_points_and_none_between_layers():
    xy = np.array([[0, 0], [30, 0], [0, 200], [700, 700], [3000, 0.0]])
    values = np.array([waves_of(seed, 300, 1.5, layers=8).at(xy) for seed in range(500)])
    pooled = values.reshape(-1, len(xy))
    assert pooled.T @ pooled / 4000 == pytest.approx(correlation(cdist(xy, xy), 300, 1.5), abs=0.09)
    assert (pooled[:, 0] ** 4).mean() == pytest.approx(3, abs=0.6)
    assert (values[:, ::2, 0] * values[:, 1::2, 0]).mean() == pytest.approx(0, abs=0.09)


def test_grid_and_points_agree_far_from_the_origin():
    waves = waves_of(1, 50, 0.5, 0.2, layers=2, azimuth=70, ratio=2)
    x, y = 40_000 + 1.5 * np.arange(37), -90_000 - 1.5 * np.arange(11)
    fields = np.empty((2, 11, 37), np.float32)
    waves.on(x, y, fields)
    xy = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    assert fields.reshape(2, -1) == pytest.approx(waves.at(xy), abs=2e-5)


def test_unconditional_presence_and_mean_thickness():
    xy = np.random.default_rng(0).uniform(0, 50_000, (6000, 2))
    given = {"p": [0.3, 0.8], "mu": 1, "alpha": 20}
    thickness = np.concatenate(
        [unconditional(("a", "b"), given, xy[k::20], 0, k) for k in range(20)]
    )
    assert (thickness > 0).mean(axis=0) == pytest.approx([0.3, 0.8], abs=0.035)
    assert [z[z > 0].mean() for z in thickness.T] == pytest.approx([0.635, 1.192], abs=0.06)


def test_one_seed_is_one_ground():
    given, xy = {"p": 0.9, "mu": 2, "alpha": 50}, np.arange(20.0).reshape(10, 2)
    whole = unconditional(("a",), given, xy, 0, 3)
    assert unconditional(("a",), given, xy[4:6], 0, 3) == pytest.approx(whole[4:6])


@pytest.mark.parametrize(
    ("change", "words"),
    [({"p": 1.2}, "between 0 and 1"), ({"mu": [1, 2, 3]}, "one per layer"), ({"nu": 1}, "nu")],
)
def test_bad_parameters_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        unconditional(("a", "b"), {"p": 0.5, "mu": 1, "alpha": 9} | change, [[0, 0]])
