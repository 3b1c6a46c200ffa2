"""A fit that starts from an earlier model reaches what a fresh one does."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from helpers import synthetic_boreholes
from strataseq_qgis import Boreholes, InputError, Interval, fit
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.data.edits import Edit, Edits
from strataseq_qgis.core.sampler.running.posterior import _gathered, dealt

COLUMN = {"Upper": ["clay"], "Lower": ["clay"], "Rock": ["rock"]}
CLUSTER = 6
QUICK = {"chains": 2, "draws": 10, "sweeps": 20, "seed": 2}
#: The first hole of the cluster is coded as Upper. This says that it is not.
REVERSAL = Edits((Edit("BH0", 0, 4, "Lower"),))
SLIGHT = Edits((Edit("BH9", 0, 2.4, "Upper"),))


@cache
def site():
    """Clay on rock. A cluster of holes has one row of it, and the coded holes round it two."""
    rng = np.random.default_rng(0)
    xy = np.r_[rng.uniform(145, 155, (CLUSTER, 2)), rng.uniform(0, 300, (10, 2))]
    logs, codes = [], []
    for row, (x, _) in enumerate(xy):
        base = round(4 + 0.02 * row, 2)
        contact = base if row < CLUSTER else round(float(np.clip(x / 25 - 4, 0, base)), 2)
        logs.append((Interval(0, base, "clay"), Interval(base, 6, "rock")))
        own = Coded(0, contact, "Upper"), Coded(contact, base, "Lower")
        codes.append(() if 0 < row < CLUSTER else tuple(c for c in own if c.bottom > c.top))
    ids = tuple(f"BH{row}" for row in range(len(xy)))
    return Boreholes(ids, xy, np.zeros(len(xy)), tuple(logs), units=tuple(codes))


@cache
def first():
    return fit(site(), units=COLUMN, seed=1)


def by_chain(model):
    """Each chain's chance that the uncoded clay is Upper, and its units' typical parameters."""
    upper = (model.by_unit(model.thickness)[:, :, 1:CLUSTER, 0] > 2).mean(axis=2, keepdims=True)
    own = list(model.frame.closing[:2])
    parameters = [np.log(model.parameters[name][..., own]) for name in ("mu", "alpha")]
    return np.concatenate([upper, *parameters], axis=2).mean(axis=1)


def assert_alike(one, other):
    """Within four standard errors, which come from the scatter of the chains."""
    a, b = by_chain(one), by_chain(other)
    error = np.sqrt(a.var(axis=0, ddof=1) / len(a) + b.var(axis=0, ddof=1) / len(b))
    assert (np.abs(a.mean(axis=0) - b.mean(axis=0)) <= 4 * error + 0.01).all()


def test_a_slight_edit_takes_a_short_run_to_the_same_posterior():
    """With the whole cluster, whose logs hold each other, most short runs do not settle."""
    holes = site().take([0, 1, *range(CLUSTER, len(site()))])
    earlier = fit(holes, units=COLUMN, seed=1)
    again = fit(holes, units=COLUMN, edits=SLIGHT, start=earlier, seed=2)
    assert again.run.warmup < earlier.run.warmup / 4
    assert again.latent.shape[:2] == earlier.latent.shape[:2]
    assert_alike(again, fit(holes, units=COLUMN, edits=SLIGHT, seed=3))


def test_an_edit_carries_its_neighbours_with_it():
    """A short run alone leaves a fifth of the draws as they were."""
    again = fit(site(), units=COLUMN, edits=REVERSAL, start=first(), seed=2)
    assert by_chain(first())[:, 0].mean() > 0.8 > 0.2 > by_chain(again)[:, 0].mean()
    assert_alike(again, fit(site(), units=COLUMN, edits=REVERSAL, seed=3))


def test_new_boreholes_go_on_from_a_model_of_plain_layers():
    holes = synthetic_boreholes(14, ("fill", "clay", "sand"))
    earlier = fit(holes.take(range(13)), seed=1, chains=4)
    again = fit(holes, start=earlier, seed=1, chains=4)
    assert (len(again.boreholes), again.run.converged) == (14, True)
    assert again.run.warmup < earlier.run.warmup / 4
    top = holes.logs[13][0]
    chance = again.facies_probability(holes.xy[13:], [top.bottom / 2])[0, 0]
    assert chance[again.facies.index(top.facies)] == pytest.approx(1)


@pytest.mark.parametrize("other", [{"units": False}, {"units": COLUMN, "levelling": False}])
def test_a_model_of_other_units_or_settings_is_set_aside_with_a_note(other):
    model = fit(site(), start=first(), **other, **QUICK)
    assert any("other units, layers or settings" in note for note in model.notes)


def test_what_is_no_model_of_the_site_is_refused():
    with pytest.raises(InputError, match="not str"):
        fit(site(), start="model.strataseq")
    with pytest.raises(InputError, match="of another site"):
        fit(replace(site(), xy=site().xy + 5000), start=first())


def test_copies_of_a_chain_are_gathered_as_they_were_dealt():
    draws = np.arange(2 * 12 * 3.0).reshape(2, 12, 3)
    np.testing.assert_array_equal(_gathered(dealt(draws, 4).swapaxes(0, 1), slice(None), 4), draws)
