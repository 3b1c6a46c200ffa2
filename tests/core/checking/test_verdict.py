from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from helpers import log_of, synthetic_model
from strataseq_qgis.core.checking.readings import interval_readings
from strataseq_qgis.core.checking.thickness_distribution import thickness_distribution
from strataseq_qgis.core.checking.verdict import verdict
from strataseq_qgis.core.data.boreholes import Interval
from strataseq_qgis.core.model.stored import log_ends

PARENT = ("clay", "peat", "clay", "sand")


def model_of(thickness, logs=None, **run):
    """A model with these draws (chain, draw, borehole, layer)."""
    chains, draws, count, _ = thickness.shape
    model = synthetic_model(count, PARENT, chains=chains, draws=draws)
    logs = logs or tuple(log_of(PARENT, column) for column in thickness[0, 0])
    return replace(
        model,
        thickness=thickness,
        boreholes=replace(model.boreholes, logs=logs),
        run=replace(model.run, **{"sweeps": 1000, "budget": 1000, **run}),
    )


def site(locked=0, flickering=0):
    """40 boreholes; in some, 3 m of clay is one layer or the other by chain, or by draw."""
    thickness = np.tile([1.0, 1.0, 2.0, 4.0], (4, 100, 40, 1))
    upper, lower = [3, 0, 0, 4], [0, 0, 3, 4]
    thickness[:2, :, :locked], thickness[2:, :, :locked] = upper, lower
    coin = np.random.default_rng(0).random((4, 100, flickering, 1)) < 0.5
    thickness[:, :, 40 - flickering :] = np.where(coin, upper, lower)
    return thickness


def test_uncertainty_that_all_chains_share_is_no_warning():
    judged = verdict(model_of(site(flickering=1)))
    assert (judged.level, judged.warnings()) == ("good", [])
    assert "BH40 (3.0 m)" in " ".join(judged.lines())


def test_rounding_errors_are_no_disagreement():
    thickness = site() + 1e-15 * np.arange(4)[:, None, None, None]
    assert verdict(model_of(thickness)).level == "good"


@pytest.mark.parametrize("locked", [8, 30])
def test_chains_that_differ_on_like_layers_get_a_note_and_no_warning(locked):
    judged = verdict(model_of(site(locked)))
    assert (judged.level, judged.warnings()) == ("good", [])
    (text,) = (line for line in judged.lines() if line.startswith("Numbered layers"))
    assert f"01 clay (at {locked} boreholes, by up to 3.0 m) and 03 clay" in text
    assert "most of all in BH01 (3.0 m)" in text
    assert "peat" not in text


def with_peat_scaled(model, factors):
    mu = model.parameters["mu"].copy()
    mu[..., 1] *= np.array(factors)[:, None]
    return replace(model, parameters=model.parameters | {"mu": mu})


@pytest.mark.parametrize(
    ("factors", "level", "words"),
    [
        ((1, 1, 1, 1), "good", "0.0 points of probability"),
        ((1, 1, 1.1, 1.1), "caution", "differ on the volume of"),
        ((0.1, 0.1, 9, 9), "poor", "where peat and sand lie, in"),
    ],
)
def test_chains_that_differ_on_the_ground_warn(factors, level, words):
    judged = verdict(with_peat_scaled(model_of(site()), factors))
    assert judged.level == level
    assert words in judged.lines()[1]
    assert ("'Budget' at" in judged.lines()[1]) == bool(judged.warnings()) == (level != "good")


def test_the_unsettled_volume_of_a_minor_facies_is_named_in_a_good_headline():
    judged = verdict(with_peat_scaled(model_of(site()), (0.01, 0.01, 0.025, 0.025)))
    assert judged.level == "good"
    assert judged.headline.endswith("The volume of peat, of which there is little, is only rough.")


def test_one_chain_cannot_vouch_for_itself():
    judged = verdict(model_of(site()[:1]))
    assert judged.level == "caution"
    assert "single chain" in judged.headline
    drifting = site(8)[1:3].reshape(1, 200, 40, 4)
    assert "01 clay (at 8 boreholes" in " ".join(verdict(model_of(drifting)).lines())


def test_a_short_run_is_not_judged():
    assert "too short" in verdict(model_of(site(), sweeps=40)).headline


def test_a_rare_layer_is_named_with_its_borehole():
    thickness = site()
    thickness[:, :, 1:, 3] = 0
    assert "04 sand (in BH01)" in " ".join(verdict(model_of(thickness)).lines())
    thickness[:, 1::2, 0, 3] = thickness[:, 2::4, 0, 3] = 0
    assert "04 sand (perhaps in BH01)" in " ".join(verdict(model_of(thickness)).lines())
    thickness[..., 3] = 0
    assert "04 sand (in no log)" in " ".join(verdict(model_of(thickness)).lines())


def test_readings_count_the_layers_in_each_interval():
    columns = [[3, 0, 0, 4]] * 5 + [[0, 0, 3, 4]] * 2 + [[3, 0, 1e-17, 4]] * 3
    clay, sand = interval_readings(model_of(np.array(columns, dtype=float)[None, :, None]))
    assert clay.readings == (((0,), 0.5), ((0, 2), 0.3), ((2,), 0.2))
    assert clay.main.tolist() == [0.8, 0, 0.2, 0]
    assert sand.readings == (((3,), 1.0),)


def test_readings_leave_out_layers_in_a_gap_or_below_the_log_or_the_model():
    log = (Interval(0, 1, "clay"), Interval(4, 6, "sand"))
    model = model_of(np.array([[[[1.5, 1, 1, 9]]]]), (log,))
    assert [found.readings for found in interval_readings(model)] == [(((0,), 1),), (((3,), 1),)]
    assert [found.interval for found in interval_readings(replace(model, max_depth=0.5))] == [
        (0, 0.5, "clay")
    ]


def test_a_log_with_a_gap_at_the_models_depth_ends_above_it():
    model = model_of(np.ones((1, 1, 1, 4)), ((Interval(0, 1, "clay"), Interval(3, 4, "sand")),))
    ends = [log_ends(replace(model, max_depth=depth)).item() for depth in (0.5, 2, 3.5, 5)]
    assert ends == [0.5, 1, 3.5, np.inf]


def test_the_theoretical_distribution_is_the_papers_and_the_others_follow_it():
    model = synthetic_model(600, ("fill", "clay"), chains=1, draws=1)
    latent = np.random.default_rng(0).standard_normal(600)
    thickness = model.thickness.copy()
    thickness[..., 1] = 2 * np.maximum(latent + 0.6, 0) ** 1.5
    logs = tuple(log_of(model.parent, column) for column in thickness[0, 0])
    model = replace(
        model,
        thickness=thickness,
        boreholes=replace(model.boreholes, logs=logs),
        parameters=model.parameters | {"beta": np.full((1, 1, 2), 1.5)},
    )
    found = thickness_distribution(model, "clay")
    cdf = stats.norm.cdf
    expected = (cdf(-0.6 + (found.thickness / 2) ** (1 / 1.5)) - cdf(-0.6)) / cdf(0.6)
    assert found.theoretical[1] == pytest.approx(expected)
    assert found.sampled == pytest.approx(expected, abs=1.63 / np.sqrt(found.beds))
    assert found.logged == pytest.approx(found.sampled)


def test_a_bed_in_which_the_log_ends_is_only_a_lower_bound():
    logs = (
        log_of(["clay", "sand"], [1, 1]),
        log_of(["clay"], [2]),
        log_of(["clay", "sand"], [3, 1]),
    )
    model = model_of(np.array([[[[1, 0, 0, 5], [4, 0, 0, 5], [3, 0, 0, 5.0]]]]), logs)
    found = thickness_distribution(
        replace(model, settings=replace(model.settings, base="open")), "clay"
    )
    assert (found.beds, found.unfinished) == (3, 1)
    assert np.interp([1.5, 2.5, 3.2], found.thickness, found.logged) == pytest.approx(
        [1 / 3, 1 / 3, 1]
    )
