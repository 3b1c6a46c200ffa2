"""The first correlation of the logs, and the layers and anchors that come of it."""

import numpy as np
import pytest

from helpers import log_of, synthetic_boreholes
from strataseq_qgis.core.data.boreholes import Boreholes
from strataseq_qgis.core.data.evidence import gather
from strataseq_qgis.core.data.selection import prepare
from strataseq_qgis.core.progress import silent
from strataseq_qgis.core.sequence.layering import anchors, choose_layers
from strataseq_qgis.core.sequence.parent import check_parent

USUAL = log_of(["gravel", "clay", "sand", "gravel", "clay"], [5, 8, 2, 2, 3])
#: A lens in the upper gravel. It fits the usual layers only with the thick clay as the lowest.
LENS = log_of(["gravel", "sand", "gravel", "clay"], [2, 1, 2, 8])
SHORTEST = ("gravel", "clay", "sand", "gravel", "clay")


def evidence_of(logs, base="open", ground=None):
    count = len(logs)
    xy = np.random.default_rng(0).uniform(0, 100 * count**0.5, (count, 2))
    ground = np.full(count, 10.0) if ground is None else ground
    boreholes = Boreholes(tuple(map(str, range(count))), xy, ground, tuple(logs))
    return gather(prepare(boreholes, np.inf, base), None, base)


def test_a_lens_gets_layers_of_its_own_and_the_user_is_told():
    found, notes = choose_layers(evidence_of([USUAL] * 11 + [LENS] * 4), None, True, silent)
    assert found.parent == ("gravel", "sand", "gravel", *SHORTEST[1:])
    assert found.present[[1, 3]].tolist() == [4, 15]
    assert found.level[3] == pytest.approx(5)
    assert "could fit in 5 layers" in notes[0]


@pytest.mark.parametrize(
    ("logs", "given", "aligned"),
    [
        ([USUAL] * 11 + [LENS] * 4, None, False),
        ([USUAL] * 11 + [LENS] * 4, SHORTEST, True),
        ([USUAL] * 6 + [LENS] * 3, None, True),
    ],
    ids=["switched off", "typed", "few logs"],
)
def test_no_layer_is_added(logs, given, aligned):
    found, notes = choose_layers(evidence_of(logs), given, aligned, silent)
    assert (found.parent, notes) == (SHORTEST, [])


def test_orderly_logs_keep_their_true_sequence():
    boreholes = synthetic_boreholes(40)
    found, _ = choose_layers(gather(prepare(boreholes), None, "open"), None, True, silent)
    assert found.parent == ("fill", "clay", "peat", "sand")


def test_a_bed_goes_to_the_layer_that_lies_level_with_it():
    """The low collar starts in the lower clay, though the upper one comes first."""
    high, low = log_of(["clay", "sand", "clay"], [3, 6, 8]), log_of(["clay"], [13])
    evidence = evidence_of([high] * 12 + [low], ground=np.r_[[20.0] * 12, 10.0])
    assert choose_layers(evidence, None, True, silent)[0].present.tolist() == [12, 12, 13]


@pytest.mark.parametrize("count", [15, 600])
def test_disorderly_logs_all_fit_the_revised_sequence(count):
    rng = np.random.default_rng(count)
    logs = [
        log_of(rng.choice(list("abcd"), 5).tolist(), rng.exponential(2, 5)) for _ in range(count)
    ]
    evidence = evidence_of(logs)
    found, _ = choose_layers(evidence, None, True, silent)
    check_parent(found.parent, evidence.ids, evidence.logs)
    assert all(a != b for a, b in zip(found.parent, found.parent[1:]))
    assert (found.present <= found.seen).all()


@pytest.mark.parametrize(("base", "seen"), [("open", 3), ("closed", 12)])
def test_only_a_closed_log_shows_that_a_deeper_layer_is_absent(base, seen):
    logs = [log_of(["clay"], [2])] * 9 + [log_of(["clay", "sand"], [2, 1])] * 3
    found, _ = choose_layers(evidence_of(logs, base), None, True, silent)
    assert found.seen.tolist() == [12, seen]
    assert (anchors(found)["tau"][1] > 0) == (base == "closed")


def test_logs_that_end_in_a_layer_do_not_make_it_thin():
    rng = np.random.default_rng(0)
    clay, drilled = rng.exponential(4, 300), rng.uniform(1, 6, 300)
    logs = [log_of(["clay", "sand"], [min(z, d), max(d - z, 0)]) for z, d in zip(clay, drilled)]
    found, _ = choose_layers(evidence_of(logs), ("clay", "sand"), True, silent)
    assert found.bottomed.tolist() == [(clay < drilled).sum(), 0]
    assert found.thickness[0] == pytest.approx(4, rel=3 / found.bottomed[0] ** 0.5)
    assert found.thickness[1] == pytest.approx(2 * drilled.max())


def test_a_thin_seam_among_thick_beds_stays_thin():
    plain = log_of(["clay", "sand", "rock"], [10, 10, 10])
    seam = log_of(["clay", "peat", "sand", "rock"], [10, 0.1, 10, 10])
    found, _ = choose_layers(evidence_of([plain] * 13 + [seam] * 3), None, True, silent)
    assert 0.1 < found.thickness[found.parent.index("peat")] < 0.2


def test_few_logs_anchor_nothing():
    assert anchors(choose_layers(evidence_of([USUAL] * 9), None, True, silent)[0]) == {}
