"""Rows as numbers, and their best division among units."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from layered_site import layered_boreholes, site_of
from strataseq_qgis.core.data.evidence import gather
from strataseq_qgis.core.data.selection import prepare
from strataseq_qgis.core.units.suggestion.division import divide
from strataseq_qgis.core.units.suggestion.table import sample_table
from strataseq_qgis.core.units.suggestion.traits import names_in, origin_of, traits_of


def table_of(boreholes):
    evidence = gather(prepare(boreholes, 1000, coded=True), None, "open")
    return sample_table(evidence, np.random.default_rng(0))


def test_the_division_is_the_best_of_all_ways():
    rng = np.random.default_rng(0)
    log = np.repeat(np.arange(30), rng.integers(1, 6, 30))
    suits = rng.normal(size=(3, 4, len(log))) * rng.choice([0.01, 1, 1e4], 30)[log]
    absence = rng.choice([0, 0.7], len(log))
    for own, found in zip(suits, divide(log, suits, absence)):
        for rows in (np.flatnonzero(log == number) for number in range(30)):
            ways = np.array(list(combinations_with_replacement(range(4), len(rows))))
            missed = np.maximum(np.diff(ways, prepend=-1) - 1, 0)
            totals = (own[ways, rows] - missed * absence[rows]).sum(axis=1)
            assert np.array_equal(found[rows], ways[totals.argmax()])


def test_a_description_gives_strength_colour_features_and_a_name():
    traits = traits_of("Firm to very stiff reddish gray laminated CLAY (<2mm) [Possible Till].")
    assert traits["strength"] == ("firm", "very stiff")
    assert traits["colour"] == ("red", "grey")
    assert (traits["laminated"], traits["shelly"]) == (("laminated",), ("",))
    assert traits["name"] == ("till",)
    assert traits_of("(Medium dense) fine to medium SAND")["strength"] == ("firm",)
    assert traits_of("sandy clay") == traits_of("") == {}
    assert traits_of("(LONDON CL AY)")["name"] == traits_of("[London  Clay Formation]")["name"]


@pytest.mark.parametrize(
    "remark",
    [
        "(Driller's description)",
        "(10/50/450)",
        "(desiccated)",
        "(REWORKED)",
        "(A<b>)",
        "(Firm)",
        "(Grade IV)",
        "(N/A)",
        "(" * 9999,
    ],
    ids=lambda remark: remark[:12],
)
def test_a_remark_is_no_name(remark):
    assert names_in(f"Stiff CLAY {remark}") == []


def test_facies_have_an_origin():
    names = "MADE_GROUND", "rock fill", "Peat", "peaty clay", "Sandstone", "stone", "CL"
    assert list(map(origin_of, names)) == [
        "made",
        "made",
        "organic",
        "soil",
        "rock",
        "soil",
        "soil",
    ]


def test_the_sample_is_bounded_and_starts_with_the_coded_logs():
    site = layered_boreholes(3, 700)
    table = table_of(replace(site, units=tuple(c * (n == 300) for n, c in enumerate(site.units))))
    assert 1500 <= len(table) < 1560 < sum(map(len, site.logs))
    assert (table.xy[np.unique(table.site)] == site.xy[300]).all(axis=1).any()

    samples = table_of(site_of([[(0.1, "clay"), (0.1, "sand")] * 500] * 3))
    assert len(samples) == 180
    assert samples.length.sum() == pytest.approx(300)
