"""Split, Merge and Displace: one at a time, against the column sampler, and their refusals.

test_exact_cases.py holds them to exact answers.
"""

import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from helpers import synthetic_boreholes
from strataseq_qgis.core.data.boreholes import Boreholes, Interval
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.fitting.fit import fit
from strataseq_qgis.core.sampler.elementary import Conditional, update


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "1")


def site(logs, xy):
    names = tuple(f"BH{number}" for number in range(len(logs)))
    return Boreholes(names, np.array(xy, dtype=float), np.zeros(len(logs)), tuple(logs))


COLUMNS, TOTAL = 60_000, 3.0
MEAN = np.array([0.2, 0.0, 1.0])  # of U in three layers, of which the first and last are alike
CUTS = (np.arange(1000) + 0.5) / 1000 * TOTAL


def one_move(upper):
    """The upper layer's thickness, in many columns, after one move from ``upper``."""
    start = np.tile([upper, 0, TOTAL - upper], (COLUMNS, 1))
    ones = np.ones(start.shape)
    law = Conditional(MEAN * ones, ones, ones, ones, 0 * ones)
    return update(start, np.array([0, 1, 0]), law, np.random.default_rng(1), moves=1)[0][:, 0]


def likelihood(upper):
    z = np.stack([upper, TOTAL - upper], axis=-1)
    return np.where(z > 0, stats.norm.pdf(z - MEAN[::2]), stats.norm.cdf(-MEAN[::2])).prod(axis=-1)


def assert_rate(happened, chance):
    assert happened.mean() == pytest.approx(chance, abs=4 * np.sqrt(chance / COLUMNS))


def test_split_is_accepted_at_its_rate():
    ratio = likelihood(CUTS) / likelihood(0.0) * TOTAL / 2  # one way there, two ways back
    assert_rate(one_move(0.0) > 0, np.minimum(ratio, 1).mean() / 3)


def test_merge_is_accepted_at_its_rate():
    after = one_move(1.0)
    for merged in (0.0, TOTAL):
        ratio = likelihood(merged) / likelihood(1.0) * 2 / TOTAL
        assert_rate(after == merged, min(ratio, 1) / 6)


def test_displace_is_accepted_at_its_rate():
    after, chance = one_move(1.0), np.minimum(likelihood(CUTS) / likelihood(1.0), 1) / 3
    for low, high in ((0, 0.5), (0.5, 1), (1, 2), (2, TOTAL)):
        inside = np.logical_and(low < CUTS, high > CUTS)
        assert_rate((after > low) & (after < high), (chance * inside).mean())


def assert_samplers_agree(boreholes, **options):
    """On presence, thickness and the parameters, within the error that the chains' spread gives."""
    summaries = []
    for seed, moves in enumerate(["elementary", "column"]):
        model = fit(boreholes, preset="published", nu=0.5, moves=moves, seed=seed, **options)
        parts = [model.thickness > 0, model.thickness, model.parameters["p"]]
        parts += [np.log(model.parameters[name]) for name in ("mu", "beta", "alpha")]
        means = np.hstack([part.mean(axis=1).reshape(len(part), -1) for part in parts])
        summaries.append((means.mean(axis=0), means.var(axis=0, ddof=1) / len(means)))
    (first, first_error), (second, second_error) = summaries
    # The floor is for readings so rare that a run may miss them.
    error = np.sqrt(first_error + second_error) + 0.002
    assert np.max(np.abs(first - second) / error) < 4


def test_the_two_samplers_agree_on_plain24(shared_data):
    logs = {}
    with (shared_data / "synthetic" / "plain24.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            interval = Interval(float(row["top"]), float(row["bottom"]), row["facies"])
            logs.setdefault((float(row["x"]), float(row["y"])), []).append(interval)
    boreholes = site(list(map(tuple, logs.values())), list(logs))
    assert_samplers_agree(boreholes, parent=list("LSGLAG"), chains=64, draws=80)


def test_the_two_samplers_agree_with_levelling():
    parent = ("clay", "peat", "clay", "sand", "clay")
    boreholes = replace(synthetic_boreholes(4, parent, seed=3), ground=np.linspace(0, 5, 4))
    assert_samplers_agree(boreholes, parent=parent, levelling=True, chains=96, draws=60)


WHOLE = (Interval(0, 1, "clay"), Interval(1, 2, "sand"))


@pytest.mark.parametrize(
    ("log", "options", "words"),
    [
        (WHOLE, {"base": "open"}, "may end inside a layer"),
        (WHOLE, {"max_depth": 1.5}, "may end inside a layer"),
        ((Interval(0, 1, "clay"), Interval(1.5, 2, "sand")), {}, "BH0.*from 1 to 1.5 m"),
        ((Interval(0.3, 1, "clay"),), {}, "from 0 to 0.3 m"),
    ],
)
def test_other_settings_are_refused(log, options, words):
    with pytest.raises(InputError, match=words):
        fit(site([log], [(0, 0)]), preset="published", moves="elementary", **options)


def test_a_log_that_ends_in_a_gap_is_refused():
    boreholes = replace(site([WHOLE], [(0, 0)]), drilled=np.array([3.0]))
    with pytest.raises(InputError, match="from 2 to 3 m"):
        fit(boreholes, preset="published", moves="elementary")
