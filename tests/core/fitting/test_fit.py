"""``fit`` as a caller sees it."""

import math
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from helpers import PARENT, log_of, synthetic_boreholes
from strataseq_qgis import Boreholes, InputError, Interval, Outcrops, fit
from strataseq_qgis.core.fitting import stage
from strataseq_qgis.core.sampler.running import schedule

QUICK = {"chains": 2, "draws": 15, "seed": 1}


def boreholes_of(*logs, ground=0.0, spacing=30.0):
    xy = np.column_stack([spacing * np.arange(len(logs)), np.arange(len(logs)) % 2 * spacing])
    logs = tuple(tuple(Interval(*interval) for interval in log) for log in logs)
    return Boreholes(tuple("ABCDEFGH"[: len(logs)]), xy, np.full(len(logs), ground), logs)


def facies_at(model, row, depth):
    """The facies (chain, draw) that each draw has at a depth in a borehole."""
    layer = (model.thickness[:, :, row].cumsum(axis=-1) <= depth).sum(axis=-1)
    return np.array([*model.parent, "below"])[layer]


def assert_logs_are_honoured(model):
    for row, log in enumerate(model.boreholes.logs):
        for top, bottom, facies in log:
            for depth in (top + 1e-6, (top + bottom) / 2, bottom - 1e-6):
                assert depth > model.max_depth or (facies_at(model, row, depth) == facies).all()


def untidy(count, seed=0):
    """Boreholes that stop anywhere, some with a stretch unlogged."""
    boreholes = synthetic_boreholes(count, ("fill", "clay", "peat", "clay", "sand"), seed=seed)
    logs = [log[: 1 + row % 5] for row, log in enumerate(boreholes.logs)]
    logs = [
        log[: row % 2] + log[row % 2 + 1 :] if len(log) > 3 else log for row, log in enumerate(logs)
    ]
    return replace(boreholes, logs=tuple(logs))


@pytest.mark.parametrize("count", [1, 2, 12, 45])
def test_every_draw_honours_every_log(count):
    model = fit(untidy(count), **QUICK)
    assert model.thickness.shape == (2, 15, len(model.boreholes), len(model.parent))
    assert np.isfinite(model.latent).all()
    assert_logs_are_honoured(model)


@pytest.mark.parametrize("addition", ["per_layer", "micro_scale", "levelling", "aligned"])
def test_each_addition_can_be_switched_off(addition):
    def shown(model):
        p = model.parameters
        return {
            "per_layer": (p["mu"][..., 1] != p["mu"][..., 3]).any(),
            "micro_scale": p["micro"].any(),
            "levelling": p["gamma"].any(),
            "aligned": bool(model.settings.anchors),
        }

    given = {"parent": "fill clay peat clay sand", **QUICK}
    without = fit(untidy(12), **given, **{addition: False})
    assert_logs_are_honoured(without)
    absent = {addition, "aligned"} if addition == "per_layer" else {addition}
    assert {name for name, there in shown(without).items() if not there} == absent


@pytest.mark.parametrize("given", [{"mu0": 0.001}, {"mu_tail": 0.01}])
def test_a_users_prior_for_mu_takes_the_place_of_its_anchor(given):
    usual, chosen = (fit(untidy(12), **QUICK, **own) for own in ({}, given))
    assert "thickness" in usual.settings.anchors
    assert set(chosen.settings.anchors) == {"tau", "spread"}


def test_the_published_preset_ends_the_stack_with_each_log():
    boreholes = untidy(8)
    model = fit(boreholes, preset="published", **QUICK)
    assert model.max_depth == math.inf
    assert model.thickness.sum(axis=-1) == pytest.approx(np.tile(boreholes.depth, (2, 15, 1)))
    assert not model.parameters["gamma"].any()
    assert not model.parameters["micro"].any()


def test_an_open_log_goes_on_below_its_end():
    boreholes = boreholes_of([(0, 1, "clay"), (1, 3, "sand")], [(0, 0.5, "clay")])
    model = fit(boreholes, max_depth=3, **QUICK)
    assert (model.thickness[:, :, 1, 0] > 0.5).all()
    assert (model.thickness[:, :, 1, 1] > 0).any()


def test_a_gap_may_hold_any_layer():
    whole = [(0, 1, "clay"), (1, 2, "peat"), (2, 3, "sand")]
    model = fit(boreholes_of(whole, [whole[0], whole[2]]), chains=4, draws=100, seed=1)
    assert set(facies_at(model, 1, 1.5).ravel()) == {"clay", "peat", "sand"}


def test_one_seed_gives_one_model_and_an_unseeded_run_tells_its_seed():
    first = fit(untidy(6), chains=2, draws=10)
    again = fit(untidy(6), chains=2, draws=10, seed=first.run.seed)
    other = fit(untidy(6), chains=2, draws=10, seed=first.run.seed + 1)
    assert np.array_equal(first.latent, again.latent)
    assert not np.array_equal(first.latent, other.latent)


def test_fixed_parameters_are_held_exactly():
    fixed = {"clay": {"p": 0.4, "mu": 1.3, "beta": 1.5, "alpha": 1250}, "sand": {"mu": 2.5}}
    model = fit(synthetic_boreholes(), parent=PARENT, fixed=fixed, nu=2.5, **QUICK)
    for name, value in fixed["clay"].items():
        assert (model.parameters[name][..., 1] == value).all()
    assert (model.parameters["mu"][..., 3] == 2.5).all()
    assert (model.parameters["nu"] == 2.5).all()
    assert np.ptp(model.parameters["p"][..., 3]) > 0


def test_one_very_deep_hole_does_not_set_the_depth():
    logs = [[(0, depth, "clay")] for depth in (4, 5, 5, 6, 7.24, 8, 272)]
    model = fit(boreholes_of(*logs), **QUICK)
    assert model.max_depth == 7.3
    assert "The model depth is 7.3 m; 2 of 7 boreholes go deeper" in model.notes[0]


def test_of_boreholes_at_one_spot_the_deepest_is_used_and_the_other_named():
    boreholes = boreholes_of([(0, 1, "clay")], [(0, 5, "sand")], [(0, 4, "clay")])
    boreholes.xy[1] = boreholes.xy[0] + 0.5
    model = fit(boreholes, **QUICK)
    assert model.boreholes.ids == ("B", "C")
    assert any("Left out: A (beside B)" in note for note in model.notes)


def test_unknown_ground_levels_are_filled_in_and_named():
    boreholes = boreholes_of(*[[(0, 2, "clay")]] * 3, ground=12.0)
    boreholes.ground[1] = np.nan
    model = fit(boreholes, **QUICK)
    assert model.ground == pytest.approx([12, 12, 12])
    assert any("interpolated from the other collars for: B." in note for note in model.notes)


def test_an_outcrop_sets_the_facies_at_the_surface():
    boreholes = boreholes_of(*[[(0, 1, "clay"), (1, 4, "sand")]] * 4)
    outcrops = Outcrops(np.array([[45.0, 100.0], boreholes.xy[0]]), ("Sand", "clay"))
    model = fit(boreholes, outcrops=outcrops, **QUICK)
    assert (model.simulate([[45.0, 100.0]], 20, seed=1)[:, 0] > 0).tolist() == [[False, True]] * 20
    assert any("Outcrops left out" in note and "numbers 2" in note for note in model.notes)


def test_anisotropy_carries_a_log_further_along_the_azimuth():
    boreholes = boreholes_of([(0, 3, "clay"), (3, 5, "sand")])
    fixed = {"clay": {"p": 0.5, "mu": 1, "beta": 1, "alpha": 100}}
    model = fit(boreholes, preset="published", fixed=fixed, azimuth=90, anisotropy=8, **QUICK)
    along, across = model.facies_probability([[40, 0], [0, 40]], [0.5], seed=1)[:, 0, 0]
    assert along > 0.9 > 0.6 > across


def test_a_run_says_whether_the_chains_agreed():
    boreholes = synthetic_boreholes(8, ("fill", "sand"))
    short = fit(boreholes, preset="published", nu=0.5, sweeps=30, seed=1)
    assert not short.run.converged
    assert "cannot be judged" in short.notes[-1]
    full = fit(boreholes, preset="published", nu=0.5, seed=1, chains=16)
    assert full.run.converged
    assert full.run.sweeps < full.run.budget
    assert "chains agreed" in full.notes[-1]


@pytest.mark.parametrize(
    ("excesses", "sweeps", "settled"),
    [([0.9], 40, True), ([1.1, 5, 1.0], 76, True), ([5, 5, 5], 80, False)],
    ids=["at once", "later", "never"],
)
def test_a_run_goes_on_for_as_long_as_its_error_calls_for(monkeypatch, excesses, sweeps, settled):
    left, said = list(excesses), []

    def judged(_):
        excess = left.pop(0)
        return SimpleNamespace(excess=excess, settled=excess <= 1, ground=None)

    monkeypatch.setattr(stage, "judged", judged)
    for name, value in {"_TASK": 30_000, "_WARMUP": 20, "_FIRST_LOOK": 20}.items():
        monkeypatch.setattr(schedule, name, value)
    site = synthetic_boreholes(3, ("fill",))
    model = fit(site, chains=2, sweeps=60, seed=1, progress=lambda *given: said.append(given))
    assert (model.run.warmup + model.run.sweeps, left, model.run.converged) == (sweeps, [], settled)
    fractions, statuses = zip(*said)
    assert list(fractions) == sorted(fractions)
    assert re.search(r"sweep \d+ of \d+.*; about \d+ (s|min) left", statuses[-1])


def test_progress_rises_and_can_cancel():
    seen = []
    fit(untidy(12), progress=lambda done, _: seen.append(done), **QUICK)
    assert seen == sorted(seen)
    assert 0 <= seen[0] <= seen[-1] <= 1

    def cancel(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(untidy(12), progress=cancel)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"preset": "best"}, "preset must be one of 'site', 'published'"),
        ({"base": "ajar"}, "base must be one of"),
        ({"moves": "all"}, "moves must be one of"),
        ({"nu": 1}, "smoothness"),
        ({"chains": 0}, "chains must be a whole number of at least 1"),
        ({"draws": 2.5}, "draws must be a whole number"),
        ({"seed": -1}, "seed must be a whole number of at least 0"),
        ({"max_depth": 0}, "model depth must be above 0"),
        ({"max_depth": math.nan}, "model depth must be above 0"),
        ({"max_depth": "deep"}, "model depth must be above 0"),
        ({"anisotropy": 0}, "anisotropy must be a finite number above 0"),
        ({"mu_tail": 1}, "mu_tail must be a finite number above 0 and below 1"),
        ({"fixed": {"chalk": {"p": 0.5}}}, "A facies in fixed must be one of"),
        ({"fixed": {"clay": {"p": 1.5}}}, "The fixed p of clay"),
        ({"fixed": {"clay": {"q": 1}}}, "A fixed parameter of clay"),
        ({"fixed": {"clay": 0.5}}, "fixed must be like"),
        ({"parent": ["fill", "sand"]}, "does not fit the parent sequence"),
        ({"moves": "elementary"}, "closed base"),
    ],
)
def test_a_bad_keyword_is_named(given, message):
    with pytest.raises(InputError, match=message):
        fit(synthetic_boreholes(), **given)


def test_a_typed_parent_may_have_a_facies_that_no_log_reaches():
    boreholes = replace(synthetic_boreholes(), logs=(log_of(PARENT, [1, 2, 0, 1]),) * 12)
    model = fit(boreholes, parent=[*PARENT, "chalk"], **{**QUICK, "chains": 8})
    assert model.facies == (*PARENT, "chalk")
    assert not model.thickness[..., 2].any()
    assert model.thickness[..., 4].any()
