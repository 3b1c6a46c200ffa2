"""A model with units is judged by its contacts."""

from dataclasses import replace

import numpy as np
import pytest

from strataseq_qgis.core.checking.occurrence import (
    Meeting,
    typical_thickness,
    unit_makeup,
    unit_meetings,
)
from strataseq_qgis.core.checking.thickness_distribution import thickness_distribution
from strataseq_qgis.core.checking.units.assessment import UnitAssessment
from strataseq_qgis.core.checking.verdict import verdict
from strataseq_qgis.core.data.boreholes import Interval
from strataseq_qgis.core.model.priors import prior_draws
from unit_readings import LAMBETH, LOG, draws, model_of
from unit_site import unit_model


def test_slow_parameters_and_like_layers_are_only_noted():
    thickness = draws()
    thickness[:2] = [1, 3, 0, 0, 2, 5]
    thickness[2:] = [1, 3, 2, 0, 0, 5]
    model = model_of(thickness, [(*LOG[:3], Interval(6, 12, "rock"))] * 20)
    apart = model.parameters["mu"] * (1 + np.arange(4)[:, None, None] / 1000)
    judged = verdict(replace(model, parameters=model.parameters | {"mu": apart}))
    text = " ".join(judged.lines())
    assert (judged.level, judged.warnings()) == ("good", [])
    assert "typical thickness and extent of the units still vary" in text
    assert "20 logged rows could be one of several layers" in text


def test_doubt_that_all_chains_share_is_named_with_its_cure_and_is_no_warning():
    thickness = draws()
    thickness[:, ::2, 8:] = LAMBETH
    judged = verdict(model_of(thickness))
    assert (judged.level, judged.warnings()) == ("good", [])
    assert judged.headline.endswith("do not always tell London Clay from Lambeth Group.")
    assert judged.lines()[1].startswith(
        "London Clay or Lambeth Group: In 12 boreholes, 36 m of clay could be either: above all "
        "in BH09 at 1 to 4 m"
    )
    assert "description of BH09 at 1 to 4 m, give it a unit" in judged.lines()[1]


@pytest.mark.parametrize(("holes", "level"), [(6, "caution"), (20, "poor")])
def test_chains_that_disagree_on_a_contact_warn(holes, level):
    thickness = draws()
    thickness[0, :, :holes] = LAMBETH
    judged = verdict(model_of(thickness, converged=True))
    assert judged.level == level
    told = "differ on the contact between London Clay and Lambeth Group, most of all in BH01"
    assert told in " ".join(judged.warnings())


def test_one_stray_chain_of_many_still_puts_a_row_in_doubt():
    thickness = np.concatenate([draws(3)] * 2)
    thickness[0, :, 1] = LAMBETH
    ((units, (stretch,)),) = UnitAssessment(model_of(thickness)).doubts
    assert (units, stretch[:3], stretch.probability[1]) == ((1, 2), (1, 1, 4), 7 / 8)


@pytest.mark.parametrize(
    ("run", "level", "words"),
    [
        ({"sweeps": 40, "budget": 40}, "poor", "too short"),
        ({"sweeps": 5000, "budget": 5000}, "good", "can be used"),
    ],
)
def test_a_run_that_was_cut_short_warns(run, level, words):
    judged = verdict(model_of(draws(), **run))
    assert judged.level == level
    assert words in judged.headline
    assert ("left empty" in judged.lines()[1]) == (level != "good")


def test_codes_that_gave_way_are_named():
    codes = [[(1, 4, "London Clay"), (4, 6, "made_ground"), (6, 7, "Lambeth Group")]]
    told = "Codes that gave way: BH01 at 4 to 6 m (logged as Made ground, taken as Lambeth Group)."
    assert told in " ".join(verdict(model_of(draws(), codes=codes)).lines())


def test_the_field_of_a_unit_with_no_base_is_never_judged():
    model = model_of(draws())
    wild = {name: values.copy() for name, values in model.parameters.items()}
    for name in ("mu", "alpha"):
        wild[name][..., 5] *= 10.0 ** np.arange(1, 5)[:, None]
    assert verdict(replace(model, parameters=wild)) == verdict(model)
    facts = UnitAssessment(model)
    assert list(facts.contacts.holders) == ["Made ground", "London Clay", "Lambeth Group"]
    assert list(facts.layers.holders) == ["03 clay", "04 sand"]


def test_a_unit_has_the_distribution_and_the_prior_of_its_whole_thickness():
    model = unit_model()
    whole = UnitAssessment(model).contacts.model
    found = thickness_distribution(whole, "Till")
    median = [
        np.interp(0.5, curve, found.thickness) for curve in (found.theoretical[1], found.sampled)
    ]
    proved = [
        c.bottom - c.top for own in model.boreholes.units for c in own[:-1] if c.unit == "Till"
    ]
    assert median == pytest.approx([np.median(proved)] * 2, rel=0.25)
    slot, rng = model.frame.closing[2], np.random.default_rng(0)
    of_unit, of_slot = (
        prior_draws(whole, 4000, rng)["mu"][:, 2],
        prior_draws(model, 4000, rng)["mu"],
    )
    assert np.median(of_unit) == pytest.approx(np.median(of_slot[:, slot]), rel=0.2)


def test_a_base_is_only_where_a_borehole_proved_it():
    short, gapped = LOG[:2], (LOG[0], Interval(1, 2, "clay"), *LOG[2:])
    facts = UnitAssessment(
        model_of(draws(4), [short, gapped, ()], [(), (), [(4.5, 6, "Lambeth Group")]])
    )
    _, london, lambeth, chalk = unit_meetings(facts)
    assert london == [(0, 1, 4, 3, False), (1, 1, 4, 3, True), (3, 1, 4, 3, True)]
    assert lambeth == [(1, 4, 7, 3, True), (2, 4, 6, 2, False), (3, 4, 7, 3, True)]
    assert chalk == [(1, 7, 10, 3, False), (3, 7, 10, 3, False)]
    assert dict(unit_makeup(facts)[2]) == pytest.approx({"clay": 2 / 3, "sand": 1 / 3})
    found = thickness_distribution(facts.contacts.model, "London Clay")
    assert (found.beds, found.unfinished) == (3, 2)


def test_a_typical_thickness_allows_for_boreholes_that_stop_short():
    def typical(proved, unproved):
        return typical_thickness([Meeting(0, 0, z, z, z in proved) for z in (*proved, *unproved)])

    assert typical([1, 2, 6], []) == 2
    assert typical([1, 2, 6], [4, 5]) == 6
    assert typical([1], [4, 5]) is typical([], []) is None
