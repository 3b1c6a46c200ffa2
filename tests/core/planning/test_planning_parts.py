"""The quick grounds, the regression and the places, each against a plain calculation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from helpers import ORIGIN, synthetic_model
from strataseq_qgis.core.model.covariance import Covariances
from strataseq_qgis.core.model.kernels import correlation
from strataseq_qgis.core.numerics import patches
from strataseq_qgis.core.planning import places
from strataseq_qgis.core.planning.grounds import CHOOSING, JUDGING, Grounds
from strataseq_qgis.core.planning.lessons import Lessons
from strataseq_qgis.core.planning.question import Question
from strataseq_qgis.core.planning.ripples import Ripples
from strataseq_qgis.core.planning.worth import best_first
from strataseq_qgis.core.sections.source import GroundSource
from strataseq_qgis.core.simulation.gridded.polygons import Region
from strataseq_qgis.core.simulation.realisations import Draws, spread_draws
from strataseq_qgis.core.simulation.sites import Sites
from strataseq_qgis.core.simulation.stacks import Stacker
from strataseq_qgis.core.units.targets import parse_target
from unit_site import unit_model


@pytest.mark.parametrize(("nu", "micro", "ratio"), [(0.5, 0, 1), (1.5, 0.3, 3), (2.5, 0, 1)])
def test_ripples_have_the_models_variogram_at_every_scale(nu, micro, ratio):
    xy = ORIGIN + np.array([(0, 0), (1, 0), (0, 4), (20, 20), (-90, 40), (900, 0)])
    sites, ones = Sites(xy, 30.0, ratio), np.ones(4096)
    fields = Covariances(60 * ones, nu * ones, micro * ones, 5.0)
    drawn = Ripples.drawn(np.random.default_rng(1), fields, 128, sites).at(xy)
    expected = 1 - correlation(sites.distance(xy, 0)[0, 1:], 60, nu, micro, 5.0)
    assert drawn.var(axis=0) == pytest.approx(1, rel=0.08)
    assert ((drawn[:, 1:] - drawn[:, :1]) ** 2).mean(axis=0) / 2 == pytest.approx(expected, rel=0.1)


def answer_from(question, latent):
    """At two places of which the first is a borehole, in one set of draws and W."""
    model = question.model
    draws = Draws.of(model, spread_draws(model, np.arange(40), 0))
    stacker = Stacker.of(model, draws, np.array([20.5, 21.0]), (np.array([0]), np.array([2])))
    (stacks,) = stacker.stacks(lambda _: latent.copy(), lambda: None)
    return question.answer_in(stacks)


@pytest.mark.parametrize("side", ["base", "top", "thickness"])
@pytest.mark.parametrize(
    "target", ["Made ground", "Alluvium + Till", "Bedrock", "peat", "clay", "fill + Till", "rock"]
)
def test_the_layers_that_are_pared_away_do_not_bear_on_the_answer(target, side):
    model = unit_model()
    # Each layer is known in the pared model by its level.
    model = replace(model, level=model.level + 1e-3 * np.arange(len(model.level)))
    question = Question(model, parse_target(model, target), side)
    pared = question.pared()
    kept = np.flatnonzero(np.isin(model.level, pared.model.level))
    latent = np.random.default_rng(0).standard_normal((len(model.parent), 2, 40), np.float32)
    assert len(kept) < len(model.parent) or target == "clay"  # every unit with layers has clay
    assert answer_from(pared, latent[kept]) == pytest.approx(
        answer_from(question, latent), abs=1e-4, nan_ok=True
    )


def test_grounds_honour_the_boreholes_across_patches_and_lots_are_independent(monkeypatch):
    monkeypatch.setattr(patches, "MOST_IN_ONE", 50)
    model = synthetic_model(120, ("fill", "clay"))
    assert len(Sites.of(model).patches()) > 1
    question = Question(model, parse_target(model, "fill"), "base")
    xy = np.vstack([model.sites + 0.01, ORIGIN - 200])
    first, second = (
        Grounds(question, GroundSource(model).ground_at, 1, lot).findings(xy)[0, :, :1024]
        for lot in (CHOOSING, JUDGING)
    )
    assert np.abs(first[:-1] - model.thickness[0, 0, :, :1]).max() < 0.01
    assert first[-1].std() == pytest.approx(0.4, rel=0.1)
    assert abs(np.corrcoef(first[-1], second[-1])[0, 1]) < 0.12


def test_many_useless_lessons_explain_nothing():
    rng = np.random.default_rng(0)
    findings, answers = (rng.standard_normal(s, np.float32) for s in [(2, 50, 256), (400, 256)])
    assert Lessons.of(findings).spread(answers)[-1] == pytest.approx(1, abs=0.02)


def test_a_lesson_counts_in_full_where_the_answer_often_does_not_exist():
    rng = np.random.default_rng(0)
    findings = rng.standard_normal((1, 1, 2000), np.float32)
    answers = 0.8 * findings[0] + 0.6 * rng.standard_normal((50, 2000), np.float32)
    answers[rng.random(answers.shape) < 0.6] = np.nan
    answers[0], answers[1, 3:] = np.nan, np.nan
    assert Lessons.of(findings).spread(answers) == pytest.approx([1, 0.6], rel=0.04)


def test_holes_that_tell_how_rough_the_ground_is_are_promised_the_exact_mean_spread():
    """The ground is smooth or rough, and the holes are too far off to tell anything else.

    The root of the mean variance would be 2.92 throughout.
    """
    rng = np.random.default_rng(0)
    scales = np.array([1.0, 4.0])
    scale = np.resize(scales, 8192)
    findings, answers = (scale * rng.standard_normal(s) for s in [(1, 4, 8192), (100, 8192)])
    seen = np.cumsum(findings[0] ** 2, axis=0)[..., None]
    likelihood = np.exp(-seen / scales**2 / 2) / scales ** np.arange(1, 5)[:, None, None]
    exact = np.sqrt(likelihood @ scales**2 / likelihood.sum(axis=2)).mean(axis=1)
    spread = Lessons.of(findings).spread(answers.astype(np.float32))
    assert exact[-1] < 2.6
    assert spread == pytest.approx([8.5**0.5, *exact], abs=0.04)


def test_a_spread_that_grows_with_what_is_found_is_promised_its_mean():
    """The answer is z + exp(z / 2) e: the mean spread is exp(1/8), and not exp(1/4)."""
    rng = np.random.default_rng(0)
    found = rng.standard_normal(8192)
    answers = (found + np.exp(found / 2) * rng.standard_normal((100, 8192))).astype(np.float32)
    answers[rng.random(answers.shape) < 0.3] = np.nan
    spread = Lessons.of(found[None, None]).spread(answers)
    assert spread[1] == pytest.approx(np.exp(1 / 8), rel=0.03)


def test_one_freak_ground_does_not_draw_a_hole():
    rng = np.random.default_rng(0)
    findings = np.zeros((2, 1000), np.float32)
    findings[0, 0], findings[1] = 5, rng.standard_normal(1000)
    answers = (0.2 * findings[1] + rng.standard_normal((200, 1000))).astype(np.float32)
    answers[:, 0] = 10 * rng.standard_normal(200)
    xy = np.array([(0.0, 0), (50, 0)])
    assert best_first(np.zeros((200, 2)), answers, xy, findings, 2).tolist() == [1, 0]


def square(west, south, side):
    return ORIGIN + (west, south) + side * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])


def test_points_stand_evenly_for_the_parts_of_an_area_and_keep_out_of_its_holes():
    region = Region.of([[square(0, 0, 100), square(25, 25, 50)], [square(5000, 9000, 50)]])
    xy = places.points_in(region) - ORIGIN
    near = xy[xy[:, 0] < 1000]
    assert len(xy) > 1800
    assert len(near) / len(xy) == pytest.approx(0.75, abs=0.02)
    assert np.abs(near - 50).max(axis=1).min() >= 25
    assert np.abs(near - 50).max() <= 50
    stands = places.stands_in(region) - ORIGIN
    assert np.count_nonzero(np.abs(stands - 50).max(axis=1) == 25) > 30


def test_a_narrow_strip_and_a_short_line_get_their_points():
    strip = ORIGIN + np.array([(0, 0), (9000, 0), (9000, 0.5), (0, 0.5)])
    along = places.points_in(Region.of([[strip]]))[:, 0] - ORIGIN[0]
    assert np.histogram(along, 9, (0, 9000))[0].min() > 150
    lines = [np.array([(0, 0), (60, 0), (60, 40)]), np.array([(500, 0), (500, 0.1)])]
    xy = places.points_along(lines, 11)
    assert xy[[0, 6, -1]].tolist() == [[5, 0], [60, 5], [500, 0.05]]


def test_of_too_many_candidates_those_near_the_points_are_kept_more_densely():
    candidates = np.random.default_rng(0).uniform(0, 2000, (40_000, 2))
    points = np.array([(100.0, 100), (1500, 300)])
    rows, distance = places.shortlist(candidates, points), cdist(points, candidates)
    assert 0.9 * places.CANDIDATES < len(rows) <= places.CANDIDATES
    assert np.isin(distance.argmin(axis=1), rows).all()
    near = distance.min(axis=0) < 150
    assert near[rows].mean() > 3 * near.mean()


def test_boreholes_in_a_line_still_make_a_site():
    model = synthetic_model(3)
    line = replace(model.boreholes, xy=ORIGIN + np.array([(0, 0), (100, 100), (200, 200.0)]))
    xy = places.points_in(places.site_of(replace(model, boreholes=line)))
    assert cdist(line.xy, xy).min(axis=1).max() < 5
    assert pdist(xy).min() > 2
