"""The public ``next_boreholes``: its promise against kriging's exact one, and its messages."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from helpers import ORIGIN, synthetic_model
from strataseq_qgis import InputError, next_boreholes
from strataseq_qgis.core.model.kernels import correlation
from unit_site import unit_model

# The base of its fill is 0.4 (W + 4): a Gaussian field, of which kriging gives all the truth.
GAUSSIAN = synthetic_model(8, ("fill", "clay"))
POINTS = ORIGIN + np.random.default_rng(1).uniform(0, 200, (150, 2))
CANDIDATES = ORIGIN + np.random.default_rng(2).uniform(0, 200, (200, 2))
SMALL = {"points": POINTS[:40], "candidates": CANDIDATES[:40], "seed": 1}


def exact_spread(holes, points=POINTS):
    known = np.vstack([GAUSSIAN.sites, holes])
    between, towards = (correlation(cdist(known, xy), 40.0, 1.5) for xy in (known, points))
    return 0.4 * np.sqrt(1 - np.mean((np.linalg.solve(between, towards) * towards).sum(axis=0)))


@cache
def gaussian_plan():
    given = {"candidates": CANDIDATES, "points": POINTS, "plan": CANDIDATES[:4]}
    return next_boreholes(GAUSSIAN, "fill", 4, seed=3, **given)


def test_the_promise_is_the_exact_one_for_its_own_holes_and_for_the_users():
    for plan in (gaussian_plan(), gaussian_plan().plan):
        exact = np.array([exact_spread(plan.xy[:count]) for count in range(5)])
        assert plan.spread == pytest.approx(exact, rel=0.04)
        assert 1 - plan.spread[-1] / plan.spread[0] == pytest.approx(
            1 - exact[-1] / exact[0], rel=0.1
        )
    assert sorted(gaussian_plan().plan.xy.tolist()) == sorted(CANDIDATES[:4].tolist())


def test_each_hole_is_all_but_the_best_given_those_before_it():
    xy = gaussian_plan().xy
    assert not cdist(xy, CANDIDATES).min(axis=1).any()
    for rank in range(len(xy)):
        others = CANDIDATES[cdist(CANDIDATES, xy[:rank]).all(axis=1)]
        best = min(exact_spread(np.vstack([xy[:rank], place])) for place in others)
        before = exact_spread(xy[:rank])
        assert before - exact_spread(xy[: rank + 1]) > 0.85 * (before - best)


def test_the_luckiest_of_many_useless_places_is_promised_nothing():
    far = ORIGIN + np.random.default_rng(3).uniform(1000, 5000, (1000, 2))
    plan = next_boreholes(GAUSSIAN, "fill", 10, candidates=far, points=POINTS[:1], seed=1)
    assert plan.spread[-1] > 0.995 * plan.spread[0]
    assert np.all(np.diff(plan.spread) <= 0)
    assert cdist(plan.xy, POINTS[:1]).max() == np.sort(cdist(far, POINTS[:1]).ravel())[9]


def test_a_hole_settles_its_own_spot_and_none_is_put_on_another():
    spots = ORIGIN + np.array([(-150, 0), (400, 300)])
    candidates = np.vstack([GAUSSIAN.sites, spots, spots, spots[0] + 0.01])
    plan = next_boreholes(GAUSSIAN, "fill", 2, candidates=candidates, points=spots, seed=1)
    assert cdist(spots, plan.xy).min(axis=1).max() < 0.1
    assert plan.spread == pytest.approx([0.4, 0.4 / 2**0.5, 0], abs=0.025)


def test_doubt_over_a_pinch_out_outweighs_distance():
    """The further point is where the clay is surely absent, for its top lies too low."""
    levelling = np.broadcast_to([0, 3.0], GAUSSIAN.parameters["gamma"].shape)
    ground = 20 + (GAUSSIAN.sites[:, 0] - ORIGIN[0]) / 10
    model = replace(
        GAUSSIAN,
        boreholes=replace(GAUSSIAN.boreholes, ground=ground),
        ground=ground,
        level=np.array([20, ground.max() - 3]),
        parameters={**GAUSSIAN.parameters, "gamma": levelling},
    )
    low, high = GAUSSIAN.sites[[ground.argmin(), ground.argmax()]]
    places = np.add([low, high], [(-150, 0), (25, 0)])
    asked = {"candidates": places, "points": places, "seed": 1}
    assert next_boreholes(model, "fill", 1, **asked).xy.tolist() == [places[0].tolist()]
    plan = next_boreholes(model, "clay", 1, side="thickness", **asked)
    assert plan.xy.tolist() == [places[1].tolist()]


@pytest.mark.parametrize(
    ("target", "side"), [("alluvium", "base"), ("Till", "top"), ("Alluvium", "thickness")]
)
def test_spread_depth_and_log_agree_with_the_models_own_realisations(target, side):
    plan = next_boreholes(unit_model(), target, 4, side=side, **SMALL)
    thickness = unit_realisations()
    base = thickness.cumsum(axis=2)[..., 1]
    answer = thickness[..., 1] if side == "thickness" else base
    assert plan.spread[0] == pytest.approx(answer[:, :40].var(axis=0).mean() ** 0.5, rel=0.15)
    at_holes = base[:, 40 + cdist(plan.xy, CANDIDATES[:40]).argmin(axis=1)]
    assert 0.86 < np.mean(at_holes <= plan.depth) < 0.97
    for depth, log, units, depths in zip(plan.depth, plan.logs, plan.units, at_holes.T):
        assert (log[0].top, log[-1].bottom, units[-1].bottom) == (0, depth, depth)
        till = next(coded for coded in units if coded.unit == "Till")
        assert 0.35 < np.mean(depths < till.top) < 0.65


@cache
def unit_realisations():
    return unit_model().simulate_units(np.vstack([POINTS[:40], CANDIDATES[:40]]), 300, seed=5)


def test_model_and_target_suffice_and_a_seed_repeats():
    first = next_boreholes(GAUSSIAN, "fill", 3)
    assert np.all((first.xy > ORIGIN - 30) & (first.xy < ORIGIN + 230))
    assert first.spread[-1] < 0.85 * first.spread[0]
    assert (first.plan, first.units) == (None, ((), (), ()))
    assert "over the ground among the boreholes" in first.notes[0]
    asked = ((2, 1), (3, 1), (2, 2))
    again = [next_boreholes(GAUSSIAN, "fill", n, **SMALL | {"seed": seed}) for n, seed in asked]
    assert again[0].xy.tolist() == again[1].xy[:2].tolist()
    assert again[0].spread == pytest.approx(again[1].spread[:3], rel=1e-5)
    assert again[0].spread[0] != again[2].spread[0]


def test_a_base_that_is_partly_below_the_model_is_said_to_be():
    plan = next_boreholes(replace(GAUSSIAN, max_depth=3.5), "clay", 3, **SMALL)
    assert plan.depth.max() == 3.5
    assert "lies below the model depth, 3.5 m" in plan.notes[0]
    assert "may have to go deeper than the model's 3.5 m" in plan.notes[1]


def test_the_base_of_a_lens_is_judged_where_there_is_one():
    plan = next_boreholes(GAUSSIAN, "clay", 2, **SMALL)
    thickness = GAUSSIAN.simulate(SMALL["points"], 400, seed=2)
    base = np.ma.masked_where(thickness[..., 1] == 0, thickness.sum(axis=2))
    assert plan.spread[0] == pytest.approx(np.mean((base - base.mean(0)) ** 2) ** 0.5, rel=0.1)
    assert "ask for its thickness" in plan.notes[0]


NO_CLAY = replace(
    GAUSSIAN, parameters={**GAUSSIAN.parameters, "tau": GAUSSIAN.parameters["tau"] + (0, 20)}
)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"target": "peat"}, "'peat' is no unit or facies of this model.*fill, clay"),
        ({"target": None}, "The target is None"),
        ({"side": "bottom"}, "Give 'base', 'top' or 'thickness'"),
        ({"count": 0}, "Give a whole number, 1 to 100"),
        ({"count": 2.5}, "The number of holes is 2.5"),
        ({"seed": -1}, "The seed is -1"),
        ({"candidates": []}, "There is no place to drill"),
        ({"candidates": [ORIGIN, ORIGIN]}, "2 holes are asked for.*only 1 place"),
        ({"candidates": [(9, 45), (9, 46)]}, "nearest place to drill, at 9, 46, is 5,025 km.*CRS"),
        ({"candidates": [ORIGIN, (np.nan, 0)]}, "The candidates: Point 2 has a missing"),
        ({"points": []}, "no point at which the answer matters"),
        ({"points": [ORIGIN, (0, 0)]}, "where the answer matters, at 0, 0, is"),
        ({"points": GAUSSIAN.sites}, "known to a centimetre.*away from the boreholes"),
        ({"plan": []}, "Your plan has 0 holes"),
        ({"plan": [ORIGIN, (0, 0)]}, "A hole of your plan, at 0, 0"),
        ({"side": "top"}, "It is at the surface"),
        ({"model": replace(GAUSSIAN, max_depth=0.2)}, "below the model depth, 0.2 m.*its top"),
        ({"model": NO_CLAY, "target": "clay"}, "has no Clay where it matters"),
        ({"model": NO_CLAY, "target": "clay", "side": "thickness"}, "has no Clay where"),
    ],
)
def test_what_cannot_be_answered_is_refused_with_the_cure(changes, message):
    with pytest.raises(InputError, match=message):
        next_boreholes(**{"model": GAUSSIAN, "target": "fill", "count": 2, **SMALL, **changes})


def test_candidates_beside_the_boreholes_widen_the_site_but_a_stray_one_does_not():
    north = CANDIDATES[:30] + np.array([0, 200])
    candidates = np.vstack([CANDIDATES[:30], north, ORIGIN - (0, 5000)])
    plan = next_boreholes(GAUSSIAN, "fill", 2, candidates=candidates, seed=1)
    assert plan.xy[0, 1] > ORIGIN[1] + 250
    assert plan.spread[-1] < 0.85 * plan.spread[0]
