"""Cross-validation keeps left-out boreholes unseen, and scores what it says it does."""

from dataclasses import replace

import numpy as np
import pytest

from handmade import ORIGIN, handmade_model
from strataseq_qgis.core.checking import baselines, cross_validation
from strataseq_qgis.core.checking.baselines import Samples
from strataseq_qgis.core.checking.cross_validation import cross_validate
from strataseq_qgis.core.checking.scores import AVERAGE, KRIGING, MODEL, CrossValidation, Miss
from strataseq_qgis.core.checking.units.validation import PredictedTop, contact_score
from strataseq_qgis.core.data.boreholes import Boreholes, Coded, Interval, Outcrops
from strataseq_qgis.core.errors import InputError
from unit_site import UNITS, unit_boreholes

SHORT = {"draws": 10, "chains": 2}


def site(xy, contacts, ground=0.0):
    """Clay over sand, to 10 m."""
    logs = tuple((Interval(0, c, "clay"), Interval(c, 10, "sand")) for c in contacts)
    ids = tuple(f"B{row}" for row in range(len(logs)))
    return Boreholes(ids, ORIGIN + np.array(xy, dtype=float), ground + np.zeros(len(logs)), logs)


def test_samples_skip_gaps_and_stop_at_the_depth():
    log = (Interval(0, 1.25, "clay"), Interval(1.25, 2, "sand"), Interval(3, 9, "clay"))
    samples = Samples.of(replace(site([[0, 0]], [5]), logs=(log,)), 0.5, 4)
    assert samples.depth.tolist() == [0.25, 0.75, 1.25, 1.75, 3.25, 3.75]
    assert samples.code.tolist() == [0, 0, 1, 1, 0, 0]


def test_the_nearest_borehole_is_the_nearest_that_reaches_the_depth():
    boreholes = site([[0, 0], [1, 5], [0, 90]], [5, 2, 8])
    logs = (boreholes.logs[0], (Interval(0, 2, "clay"), Interval(2, 4, "sand")), boreholes.logs[2])
    samples = Samples.of(replace(boreholes, logs=logs), 1, 10)
    first = samples.borehole == 0
    found = baselines.nearest_borehole(samples.take(~first), samples.take(first), lambda: None)
    assert found[:, 1].tolist() == [0, 0, 1, 1, 0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize("flat", [True, False])
def test_indicator_kriging_finds_whether_contacts_lie_flat_or_follow_the_ground(flat):
    rng = np.random.default_rng(0)
    xy, ground = rng.uniform(0, 100, (50, 2)), rng.integers(-4, 5, 50) / 2
    samples = Samples.of(site(xy, 3 + xy[:, 0] / 25 + flat * ground, ground), 0.5, 10)
    known, wanted = samples.take(samples.borehole >= 10), samples.take(samples.borehole < 10)
    kriged, average = (
        ((method(known, wanted, lambda: None) - wanted.indicator) ** 2).sum(axis=1).mean()
        for method in (baselines.indicator_kriging, baselines.site_average)
    )
    assert kriged < min(0.04, average / 3)


def test_scores_of_known_probabilities():
    boreholes = site([[0, 0], [50, 0]], [4, 8])
    samples = Samples.of(boreholes, 1, 10)
    model = np.tile([0.75, 0.25], (20, 1))
    result = CrossValidation(
        boreholes, np.arange(2), samples, {MODEL: model, KRIGING: model * 0 + 0.5}, 10, ()
    )
    assert result.score() == pytest.approx((0.6 * 0.125 + 0.4 * 1.125, 0.6))
    assert result.lead_over(KRIGING) == pytest.approx((-0.025, 0.2))
    assert result.reliability() == pytest.approx(np.array([[0.25, 0.75], [0.4, 0.6], [20, 20]]))
    first, second = result.by_borehole()
    assert (first.model.hit_rate, second.model.hit_rate) == (0.4, 0.8)
    assert first.longest_miss == Miss(4, 10, "sand", "clay")


def test_no_fit_sees_a_left_out_borehole_its_twin_or_an_outcrop_on_it(monkeypatch):
    boreholes = site([[0, 0], [0.8, 0], [1.6, 0], [40, 0], [0, 40], [40, 40]], [3, 3, 3, 4, 5, 6])
    logs = (*boreholes.logs[:5], (Interval(0, 2, "peat"), *boreholes.logs[5][1:]))
    boreholes, seen, fit = replace(boreholes, logs=logs), [], cross_validation.fit

    def watched(training, **options):
        seen.append((set(training.ids), options["outcrops"], options["max_depth"]))
        return fit(training, **options)

    monkeypatch.setattr(cross_validation, "fit", watched)
    outcrops = Outcrops(ORIGIN + np.array([[40.2, 0]]), ("clay",))
    result = cross_validate(boreholes, outcrops=outcrops, fixed={"peat": {"beta": 1}}, **SHORT)
    assert len(set(result.fold[:3])) == 1
    assert "only 4 places" in result.notes[0]
    for number, (ids, outcrops, max_depth) in enumerate(seen):
        assert ids == {name for name, fold in zip(boreholes.ids, result.fold) if fold != number}
        assert (outcrops is None) == ("B3" not in ids)
        assert max_depth == 10
    for probability in result.probability.values():
        assert probability.sum(axis=1) == pytest.approx(1)


def test_the_model_beats_the_average_on_ground_drawn_from_it():
    boreholes = handmade_model(36, 3, alpha=350, nu=1.5, tau=-1.5, seed=2).boreholes
    fractions = []
    result = cross_validate(
        boreholes, folds=3, progress=lambda f, _: fractions.append(f), draws=30, chains=2
    )
    assert result.score().brier < 0.7 * result.score(AVERAGE).brier
    assert fractions[-1] > 0.95


def test_too_few_places_or_folds_are_refused():
    with pytest.raises(InputError, match="3 places or more; there are 2"):
        cross_validate(site([[0, 0], [0.5, 0], [9, 9]], [1, 2, 3]))
    with pytest.raises(InputError, match="folds"):
        cross_validate(site([[0, 0], [5, 0], [9, 9]], [1, 2, 3]), folds=1)


@pytest.fixture
def models(monkeypatch):
    """Those of the folds."""
    made, fit = [], cross_validation.fit

    def watched(training, **options):
        made.append(fit(training, **options))
        return made[-1]

    monkeypatch.setattr(cross_validation, "fit", watched)
    return made


def test_all_folds_have_one_column_though_one_lacks_a_facies_and_a_code(models):
    boreholes = unit_boreholes(12)
    (top, bottom, _), *rest = boreholes.logs[0]
    logs = [(Interval(top, bottom, "soil"), *rest), (), *boreholes.logs[2:]]
    codes = [(Coded(top, bottom, "Topsoil"), *boreholes.units[0][1:]), *boreholes.units[1:]]
    boreholes = replace(boreholes, logs=tuple(logs), units=tuple(codes))
    column = {"Topsoil": ["soil"], **dict.fromkeys(UNITS)}
    result = cross_validate(boreholes, folds=2, units=column, **SHORT)
    for number, model in enumerate(models):
        assert model.units == tuple(column)
        assert set(model.boreholes.ids) == set(np.array(boreholes.ids)[result.fold != number])
    assert sorted(model.column[0].codes for model in models) == [(), ("Topsoil",)]
    assert set(result.samples.borehole) == set(range(12)) - {1}
    assert set(result.units.samples.borehole) == set(range(6))
    assert result.units.score().hit_rate > 0.7
    contacts = [(row, code.top) for row, own in enumerate(codes) for code in own[1:]]
    assert sorted((top.borehole, top.logged) for top in result.tops) == contacts
    assert 0.01 < contact_score(result.tops).miss < 1.5


def test_codes_that_are_no_units_at_the_site_are_none_in_a_fold(models):
    cross_validate(unit_boreholes(6), folds=2, units=False, **SHORT)
    assert [model.units for model in models] == [(), ()]


@pytest.mark.parametrize("with_logs", [True, False])
def test_tops_are_scored_as_units(with_logs):
    codes = tuple((Coded(900 + k, 1200, "Gault"), Coded(1200, 1500, "Lias")) for k in range(6))
    logs = tuple(tuple(Interval(*row) for row in own if with_logs) for own in codes)
    result = cross_validate(replace(unit_boreholes(6), logs=logs, units=codes), folds=2, **SHORT)
    assert list(result.parts) == ["unit"]
    assert result.samples.facies == ["Cover", "Gault", "Lias"]
    assert len(result.tops) == 12


def test_too_few_codes_leave_the_units_unscored():
    result = cross_validate(unit_boreholes(6, coded=0.1), folds=2, **SHORT)
    assert (list(result.parts), len(result.column)) == (["facies"], 4)
    assert "units are not scored" in result.notes[-1]


def test_the_miss_and_coverage_of_known_contacts():
    tops = [PredictedTop(0, 1, 5, 4, 4.5, 6), PredictedTop(1, 1, 9, 4, 6.5, 8)]
    assert contact_score(tops) == (2, 1.5, 0.5, 3)
