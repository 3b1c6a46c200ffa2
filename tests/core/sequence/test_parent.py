import itertools

import numpy as np
import pytest

from strataseq_qgis.core.data.boreholes import Interval
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.sequence.parent import check_parent, derive_parent, parse_parent


def log_of(facies, thickness=None):
    depths = np.r_[0, np.cumsum(np.ones(len(facies)) if thickness is None else thickness)]
    return tuple(Interval(*row) for row in zip(depths[:-1], depths[1:], facies))


def holds(parent, word):
    layers = iter(parent)
    return all(name in layers for name, _ in itertools.groupby(word))


@pytest.mark.parametrize("seed", range(15))
def test_small_cases_are_as_short_as_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    words = ["".join(rng.choice(list("abc"), rng.integers(1, 6))) for _ in range(5)]
    parent = derive_parent([log_of(word) for word in words])
    assert all(holds(parent, word) for word in words)
    shorter = itertools.product("abc", repeat=len(parent) - 1)
    assert not any(all(holds(other, word) for word in words) for other in shorter)


def test_many_logs_give_back_the_sequence_they_were_drawn_from():
    rng = np.random.default_rng(0)
    truth = [str(letter) for letter in np.cumsum(rng.integers(1, 6, 25)) % 6]
    logs = []
    for _ in range(2000):
        present = np.flatnonzero(rng.random(rng.integers(3, 26)) < 0.6)
        logs.append(log_of([truth[k] for k in present], rng.exponential(1, len(present))))
    assert derive_parent(logs) == tuple(truth)


def test_one_facies_on_both_sides_of_a_gap_or_a_contact_needs_one_layer():
    log = (Interval(0, 1, "clay"), Interval(1, 2, "clay"), Interval(3, 4, "clay"))
    assert derive_parent([log]) == ("clay",)
    check_parent(["clay"], ["BH1"], [log])


@pytest.mark.parametrize(("upper", "lower"), [("peat", "sand"), ("sand", "peat")])
def test_ties_go_by_depth(upper, lower):
    logs = [log_of(["clay", upper, "till"], [1, 1, 9]), log_of(["clay", lower, "till"], [6, 1, 4])]
    assert derive_parent(logs) == ("clay", upper, lower, "till")


@pytest.mark.parametrize(("upper", "lower"), [("peat", "sand"), ("sand", "peat")])
def test_ties_go_by_elevation_where_depths_agree(upper, lower):
    logs = [log_of(["clay", upper]), log_of(["clay", lower])]
    assert derive_parent(logs, np.array([12.0, 10.0])) == ("clay", upper, lower)


def test_made_ground_goes_on_top_and_rock_at_the_bottom():
    logs = [log_of([name]) for name in ("Bedrock", "clay", "made_ground")]
    assert derive_parent(logs, np.full(3, np.nan)) == ("made_ground", "clay", "Bedrock")


def test_the_order_of_the_logs_does_not_matter():
    words = ["abcd", "badc", "cab", "dba"]
    logs = [log_of(word) for word in words]
    parent = derive_parent(logs)
    assert parent == derive_parent(logs[::-1])
    assert all(holds(parent, word) for word in words)


def test_a_misfit_is_named_with_its_interval_and_the_smallest_mend():
    logs = [log_of(["fill", "sand"]), log_of(["sand", "fill", "clay", "sand"], [0.5, 1, 1, 1])]
    with pytest.raises(InputError) as error:
        check_parent(["fill", "clay", "sand"], ["BH1", "BH2"], logs)
    for words in ('"BH2"', '"sand" from 0 to 0.5 m', "at the top", "sand, fill, clay, sand."):
        assert words in str(error.value)
    assert "BH1" not in str(error.value)


FACIES = ["Made Ground", "clay", "sand", "sand, silty", "L"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("made ground,  CLAY ; sand,", ("Made Ground", "clay", "sand")),
        ("made ground l clay", ("Made Ground", "L", "clay")),
        ("clay, sand, silty, sand", ("clay", "sand, silty", "sand")),
        ("clay\nsand\n", ("clay", "sand")),
        ("  ", ()),
    ],
)
def test_typed_sequences(text, expected):
    assert parse_parent(text, FACIES) == expected


def test_a_typing_slip_and_an_ambiguity_are_explained():
    with pytest.raises(InputError, match=r'"cley".*Did you mean "clay"'):
        parse_parent("sand, cley", FACIES)
    with pytest.raises(InputError, match="can be read as"):
        parse_parent("sand clay", ["sand", "clay", "sand clay"])
    assert parse_parent("sand, clay", ["sand", "clay", "sand clay"]) == ("sand", "clay")
