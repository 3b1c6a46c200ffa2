"""Which column a fit gets, and what the user is told of it."""

from dataclasses import replace

import numpy as np
import pytest

from strataseq_qgis import Boreholes, InputError, Interval
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.fitting.survey import survey_site
from unit_site import UNITS, unit_boreholes


def coded(*words, facies=None, first=0.0):
    """A log for each word, with a metre for each of its codes."""
    units = [
        tuple(Coded(first + k, first + k + 1, code) for k, code in enumerate(w)) for w in words
    ]
    logs = [
        tuple(
            Interval(a, b, facies[(row + k) % len(facies)] if facies else code)
            for k, (a, b, code) in enumerate(own)
        )
        for row, own in enumerate(units)
    ]
    xy = np.c_[10.0 * np.arange(len(words)), np.zeros(len(words))]
    ids = tuple(f"BH{row + 1}" for row in range(len(words)))
    return Boreholes(ids, xy, np.zeros(len(words)), tuple(logs), units=tuple(units))


def surveyed(boreholes, units=None, depth=50.0):
    survey = survey_site(boreholes, None, depth, "open", units)
    return [unit.name for unit in survey.column], " ".join(survey.notes)


@pytest.mark.parametrize(
    ("words", "order"),
    [
        (["DB", "BA", "AC", "DC"], "DBAC"),  # no log shows it whole
        (["CAB", "CAB", "CAB", "CBA"], "CAB"),  # the odd one out is outvoted
        (["ZB", "ZA", "ZYA", "ZY", "ZB"], "ZBYA"),  # B meets neither A nor Y, and lies higher
    ],
)
def test_the_order_comes_from_the_codes(words, order):
    names, notes = surveyed(coded(*words))
    assert names == list(order)
    assert ", ".join(order) in notes


@pytest.mark.parametrize(
    ("boreholes", "why"),
    [
        (coded("abc", "def", "ghi", "jkl"), "a code for every bed"),
        (coded("123", "1234", "12", "123", facies=["clay", "sand"]), "only number the beds"),
        (coded("CSCS", "SCSC", "CSC", "SCS"), "no fixed order"),
        (coded("A", "A"), "only one"),
    ],
)
def test_codes_that_are_no_units_are_set_aside_with_the_reason(boreholes, why):
    names, notes = surveyed(boreholes)
    assert names == []
    assert "not taken as units" in notes
    assert why in notes


def test_numbered_strata_that_keep_their_lithology_are_units():
    assert surveyed(coded("123", "123", "12"))[0] == ["1", "2", "3"]


def test_units_below_the_model_depth_are_left_out():
    assert surveyed(coded("ABC", "ABC"), depth=2)[0] == ["A", "B"]


def test_deep_tops_get_a_cover_unless_the_column_is_given():
    boreholes = coded("AB", "AB", "B", first=20.0)
    names, notes = surveyed(boreholes)
    assert names == ["Cover", "A", "B"]
    assert "nothing above A" in notes
    names, notes = surveyed(boreholes, ["A", "B"])
    assert names == ["A", "B"]
    assert "its tops are not used" in notes


def test_an_uncoded_hole_takes_the_codes_of_a_shallower_one_at_its_spot():
    both = coded("AB", "ABB", facies=["clay"])
    both = replace(both, xy=np.zeros((2, 2)), units=(both.units[0], ()))
    assert surveyed(both)[0] == ["A", "B"]


def test_a_given_column_merges_codes_and_matches_any_spelling():
    boreholes = replace(unit_boreholes(), abbreviations={"GT": "Till"})
    given = [
        Unit("Soft", ("made_ground", "ALLUVIUM"), ("Fill", "clay", "peat")),
        Unit("Hard", ("gt", "Bedrock")),
    ]
    soft, hard = survey_site(boreholes, None, None, "open", given).column
    assert soft == Unit("Soft", ("Alluvium", "Made ground"), ("fill", "clay", "peat"))
    assert hard.codes == ("Bedrock", "Till")


def test_what_a_given_column_leaves_open_is_said():
    plain = unit_boreholes(coded=0)
    assert "tell them from the others: Upper." in surveyed(plain, {"Upper": [], "Lower": "rock"})[1]
    assert "lies there: gravel, peat." in surveyed(plain, {"A": ["fill", "clay"], "B": ["rock"]})[1]


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (
            ["Made ground", "Aluvium", "Till", "Bedrock"],
            'code "Alluvium" of borehole "BH0.* m is in no unit.*mean "Aluvium"',
        ),
        ({**dict.fromkeys(UNITS), "Till": ["cley"]}, '"Till" lists the facies "cley".*mean "clay"'),
        ([*UNITS, "till"], '"till" twice'),
        ([], "has no units"),
        ([*UNITS, 3], "Unit 5 of the column"),
        (True, "cannot be True"),
        ({"Till": 4}, "must be a list of names"),
        ([f"U{k}" for k in range(41)], "limit is 40"),
    ],
)
def test_a_faulty_column_is_refused_with_the_cure(units, message):
    with pytest.raises(InputError, match=message):
        surveyed(unit_boreholes(), units)
