"""The swap's proposal. Its acceptance is put to Geweke's test in test_invariance.py."""

import numpy as np
import pytest

from helpers import log_of
from strataseq_qgis import Boreholes, fit
from strataseq_qgis.core.sampler.state import ABSENT, EXACT, UNFINISHED, UNSEEN
from strataseq_qgis.core.sampler.swaps import choose_pairs, propose_swaps

CLAYS = np.array([[0, 2]])  # of the layers clay, sand, clay, rock


def swapped(depths, kinds):
    depth, kind = np.array(depths, dtype=float)[None, :, None], np.array(kinds)[None, :, None]
    new = propose_swaps(depth, kind, np.zeros((1, 2)), CLAYS, np.random.default_rng(0))
    return new.depth.ravel().tolist(), new.kind.ravel().tolist()


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (
            ([0, 3, 3, 3, 5], [EXACT, ABSENT, ABSENT, EXACT]),
            ([0, 0, 0, 3, 5], [ABSENT, ABSENT, EXACT, EXACT]),
        ),
        (
            ([0, 3, 3, 3, 3], [UNFINISHED, UNSEEN, UNSEEN, UNSEEN]),
            ([0, 0, 0, 3, 3], [ABSENT, ABSENT, UNFINISHED, UNSEEN]),
        ),
        (
            ([0, 1, 1, 3, 3], [EXACT, ABSENT, UNFINISHED, UNSEEN]),
            ([0, 2, 2, 3, 3], [EXACT, ABSENT, UNFINISHED, UNSEEN]),
        ),
    ],
    ids=["a whole bed", "the last bed of an open log", "a shared bed"],
)
def test_a_swap_undoes_itself(one, other):
    assert (swapped(*one), swapped(*other)) == (other, one)


@pytest.mark.parametrize(
    "reading",
    [
        ([0, 1, 2, 5, 6], [EXACT] * 4),
        ([0] * 5, [ABSENT, ABSENT, UNFINISHED, UNSEEN]),
        ([0, 3, 3, 3, 3], [EXACT, ABSENT, ABSENT, UNFINISHED]),
    ],
    ids=["sand between the clays", "an outcrop", "stopped on rock"],
)
def test_what_cannot_be_swapped_stays(reading):
    assert swapped(*reading) == reading


def test_regions_are_compact_and_of_all_sizes():
    sites, chains = 30, 2000
    depth = np.tile(np.array([0.0, 3, 3, 3, 5])[:, None], (sites, 1, chains))
    kind = np.where(np.diff(depth, axis=1) > 0, EXACT, ABSENT)
    xy = np.column_stack([np.arange(sites) ** 1.01, np.zeros(sites)])
    moved = propose_swaps(depth, kind, xy, CLAYS, np.random.default_rng(0)).depth[:, 1] == 0
    assert (np.abs(np.diff(moved, axis=0, prepend=False, append=False)).sum(axis=0) == 2).all()
    assert {2, 10, sites} <= set(moved.sum(axis=0))


def test_every_pair_of_one_facies_has_its_turn_and_spans_never_overlap():
    codes, rng, seen = (0, 1, 0, 2, 1, 0, 3, 0), np.random.default_rng(0), set()
    for _ in range(500):
        pairs = sorted(map(tuple, choose_pairs(codes, rng).tolist()))
        assert (np.diff(np.ravel(pairs)) > 0).all()
        seen.update(pairs)
    assert seen == {(0, 2), (0, 5), (0, 7), (2, 5), (2, 7), (5, 7), (1, 4)}


def test_close_logs_do_not_hold_each_other_in_one_of_two_equal_layers():
    """By symmetry the clay is in the upper layer half of the time, and in every chain."""
    xy = 5.0 * np.indices((3, 3)).reshape(2, -1).T
    boreholes = Boreholes(tuple("ABCDEFGHI"), xy, np.zeros(9), (log_of(["clay"], [2]),) * 9)
    given = {"p": 0.001, "mu": 1.0, "beta": 1.0, "alpha": 20.0}
    model = fit(
        boreholes,
        preset="published",
        parent=("clay", "sand", "clay"),
        fixed={"clay": given, "sand": given},
        nu=0.5,
        chains=4,
        draws=300,
        seed=1,
    )
    upper = model.thickness[..., 0].mean(axis=2) > 1
    # A quarter of the sweeps swap all logs: 150 independent draws, or a standard error of 0.04.
    assert upper.mean(axis=1) == pytest.approx([0.5] * 4, abs=0.16)
