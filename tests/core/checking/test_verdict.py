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
        run=replace(model.run, **{"sweeps": 1000, **run}),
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


@pytest.mark.parametrize(("locked", "level"), [(8, "caution"), (30, "poor")])
def test_locked_chains_are_named_by_layer(locked, level):
    judged = verdict(model_of(site(locked)))
    text = " ".join(judged.warnings())
    assert judged.level == level
    assert f"01 clay (at {locked} boreholes, by up to 3.0 m) and 03 clay" in text
    assert "most of all in BH01 (3.0 m)" in text
    assert "peat" not in text


def test_the_headline_names_the_layers_and_the_share_is_of_logged_metres():
    judged = verdict(model_of(site(8)))
    assert judged.headline.endswith("disagree on 01 clay and 03 clay.")
    assert "92% of the logged metres" in judged.lines()[1]  # 8 * 3 m of 8 * 7 m + 32 * 8 m
    assert "'Draws per chain'" in judged.lines()[1]  # as a larger budget alone would stop as early


def test_layers_that_no_log_shows_do_not_dilute_the_disagreement():
    model = model_of(site(8))
    padded = replace(
        synthetic_model(40, PARENT + ("silt",) * 30, chains=4, draws=100),
        boreholes=model.boreholes,
        thickness=np.pad(model.thickness, [(0, 0)] * 3 + [(0, 30)]),
        run=model.run,
    )
    assert verdict(padded).lines()[:2] == verdict(model).lines()[:2]


def test_a_local_layer_in_dispute_is_named_even_if_the_rest_is_sound():
    thickness = site(1)
    thickness[:, :, 1:, 0] = 0
    judged = verdict(model_of(thickness))
    assert judged.level == "good"
    assert judged.headline.endswith("except on 01 clay.")


def test_one_chain_cannot_vouch_for_itself():
    judged = verdict(model_of(site()[:1]))
    assert judged.level == "caution"
    assert "single chain" in judged.headline
    drifting = site(8)[1:3].reshape(1, 200, 40, 4)
    assert "01 clay (at 8 boreholes" in " ".join(verdict(model_of(drifting)).warnings())


def test_a_spent_budget_and_a_short_run_are_told_apart():
    assert verdict(model_of(site(), converged=False)).level == "caution"
    assert "too short" in verdict(model_of(site(), converged=False, sweeps=40)).headline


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
