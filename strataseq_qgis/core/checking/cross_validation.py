"""How well boreholes are predicted by a model that was fitted without them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..data.boreholes import Boreholes, Outcrops
from ..data.limits import check_boreholes
from ..data.selection import SAME_SPOT, listed, prepare
from ..errors import InputError
from ..fitting.fit import fit
from ..model.options import whole_number
from ..progress import Progress, part
from ..simulation.points import facies_probability
from . import baselines
from .baselines import Samples

MODEL = "StrataSeq"
KRIGING = "Indicator kriging"
AVERAGE = "Site average by depth"
_BASELINES = {
    KRIGING: baselines.indicator_kriging,
    "Nearest borehole": baselines.nearest_borehole,
    AVERAGE: baselines.site_average,
}
_SAMPLES_PER_LOG = 60  # down to the model depth
_FEWEST_PLACES = 3
_SCORING = "Predicting the logs left out"


class Score(NamedTuple):
    """Over a set of samples."""

    brier: float  # mean squared error of the probabilities, summed over facies: 0 is perfect
    hit_rate: float  # the share whose likeliest facies is the logged one


class Miss(NamedTuple):
    """A stretch of a log in which one wrong facies was the likeliest."""

    top: float
    bottom: float
    logged: str
    predicted: str


class BoreholeScore(NamedTuple):
    """How one left-out borehole fared."""

    row: int
    samples: int
    model: Score
    kriging: Score
    longest_miss: Miss | None


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Each method's probabilities for every sample, made without the sample's borehole."""

    boreholes: Boreholes
    fold: np.ndarray  # (borehole,) counted from 0
    samples: Samples
    probability: dict[str, np.ndarray]  # by method, each (sample, facies)
    max_depth: float
    notes: tuple[str, ...]

    @property
    def scores(self) -> dict[str, Score]:
        """By method, the model's first."""
        return {method: self.score(method) for method in self.probability}

    def score(self, method: str = MODEL, rows: np.ndarray | slice = slice(None)) -> Score:
        """A method's score over these samples."""
        chosen = self.samples.code[rows]
        probability = self.probability[method][rows]
        hits = probability.argmax(axis=1) == chosen
        return Score(float(_brier(probability, chosen).mean()), float(hits.mean()))

    def lead_over(self, method: str = KRIGING) -> tuple[float, float]:
        """By how much the model's Brier score is lower, and the standard error of that.

        The samples of one log stand or fall together, so the error is taken over boreholes.
        """
        theirs, ours = (_brier(self.probability[m], self.samples.code) for m in (method, MODEL))
        lead = theirs - ours
        count = len(np.unique(self.samples.borehole))
        totals = np.bincount(self.samples.borehole, lead - lead.mean())
        return float(lead.mean()), math.sqrt((totals**2).sum() * count / (count - 1)) / len(lead)

    def reliability(self, method: str = MODEL, bins: int = 10) -> np.ndarray:
        """(3, bin): the mean probability given, how often that facies was there, and the count."""
        given, found = self.probability[method].ravel(), self.samples.indicator.ravel()
        which = np.minimum((given * bins).astype(int), bins - 1)
        sums = np.array([np.bincount(which, each, bins) for each in (given, found, None)])
        sums = sums[:, sums[2] > 0]
        return np.vstack([sums[:2] / sums[2], sums[2]])

    def by_borehole(self) -> Iterator[BoreholeScore]:
        """For each borehole that has samples."""
        numbers, starts = np.unique(self.samples.borehole, return_index=True)
        for row, rows in zip(numbers, np.split(np.arange(len(self.samples)), starts[1:])):
            scores = self.score(MODEL, rows), self.score(KRIGING, rows)
            yield BoreholeScore(int(row), len(rows), *scores, self._longest_miss(rows))

    def _longest_miss(self, rows: np.ndarray) -> Miss | None:
        level, logged = self.samples.level[rows], self.samples.code[rows]
        predicted = self.probability[MODEL][rows].argmax(axis=1)
        breaks = np.diff([level - np.arange(len(rows)), logged, predicted]).any(axis=0)
        runs = np.split(np.arange(len(rows)), np.flatnonzero(breaks) + 1)
        run = max((r for r in runs if logged[r[0]] != predicted[r[0]]), key=len, default=None)
        if run is None:
            return None
        top, bottom = (round(float(k * self.samples.step), 3) for k in level[run[[0, -1]]] + (0, 1))
        return Miss(top, bottom, *(self.samples.facies[c[run[0]]] for c in (logged, predicted)))


def cross_validate(
    boreholes: Boreholes,
    *,
    folds: int = 5,
    seed: int = 1,
    progress: Progress | None = None,
    **options: Any,
) -> CrossValidation:
    """Leave out each of ``folds`` groups of boreholes in turn, fit to the rest, and predict them.

    ``options`` are keywords of ``fit``. All folds have the model depth of the whole site; a parent
    sequence that is not given is derived in each from its own boreholes.
    """
    check_boreholes(boreholes)
    folds, seed = whole_number("folds", folds, 2) or 5, whole_number("seed", seed, 0) or 0
    max_depth = _model_depth(boreholes, options)
    depth = min(max_depth, float(boreholes.depth.max()))
    samples = Samples.of(boreholes, float(f"{depth / _SAMPLES_PER_LOG:.1g}"), max_depth)
    fold = _folds(boreholes.xy, np.unique(samples.borehole), folds, seed)
    count, unsettled = fold.max() + 1, []
    probability = {m: np.empty(samples.indicator.shape) for m in (MODEL, *_BASELINES)}
    for number in range(count):
        report = _of_fold(progress, number, count)
        out = fold[samples.borehole] == number
        known, wanted = samples.take(~out), samples.take(out)
        settings = {
            **options,
            "max_depth": max_depth,
            "seed": seed,
            "progress": part(report, 0, 0.96),
        }
        probability[MODEL][out], agreed = _predict(boreholes, fold == number, wanted, settings)
        unsettled += [] if agreed else [str(number + 1)]
        for method, predict in _BASELINES.items():
            probability[method][out] = predict(known, wanted, partial(report, 0.97, _SCORING))
    notes = _notes(boreholes, fold, folds, unsettled)
    return CrossValidation(boreholes, fold, samples, probability, max_depth, tuple(notes))


def _model_depth(boreholes: Boreholes, options: dict[str, Any]) -> float:
    max_depth = options.get("max_depth")
    if max_depth is None and options.get("preset") == "published":
        max_depth = math.inf
    return prepare(boreholes, max_depth, options.get("base") or "open").max_depth


def _folds(xy: np.ndarray, scored: np.ndarray, folds: int, seed: int) -> np.ndarray:
    """The fold of each borehole, or -1 unless it is ``scored``. Those at one spot share a fold."""
    pairs = cKDTree(xy[scored]).query_pairs(SAME_SPOT, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(scored), len(scored)))
    places, place = connected_components(links, directed=False)
    if places < _FEWEST_PLACES:
        raise InputError(
            f"Cross-validation needs logs at {_FEWEST_PLACES} places or more; there are {places}."
        )
    fold = np.full(len(xy), -1)
    fold[scored] = (np.random.default_rng(seed).permutation(places) % folds)[place]
    return fold


def _of_fold(progress: Progress | None, number: int, count: int) -> Progress:
    report = part(progress, number / count, (number + 1) / count)
    return lambda fraction, status: report(fraction, f"Fold {number + 1} of {count}: {status}")


def _predict(
    boreholes: Boreholes, left_out: np.ndarray, wanted: Samples, options: dict[str, Any]
) -> tuple[np.ndarray, bool]:
    """The model's probabilities (sample, facies), and whether its chains agreed."""
    apart = _apart_from(boreholes.xy[left_out])
    training = boreholes.take(np.flatnonzero(apart(boreholes.xy)))
    options = {**options, "outcrops": _outcrops(options.get("outcrops"), apart)}
    if options.get("fixed") and options.get("parent") is None:
        gone = set(boreholes.facies) - set(training.facies)
        options["fixed"] = {name: v for name, v in options["fixed"].items() if name not in gone}
    model = fit(training, **options)

    rows, row = np.unique(wanted.borehole, return_inverse=True)
    levels, level = np.unique(wanted.depth, return_inverse=True)
    found = facies_probability(
        model,
        boreholes.xy[rows],
        levels,
        ground=boreholes.ground[rows],
        progress=lambda *_: options["progress"](1, _SCORING),
    )
    same = np.array([[ours == theirs for theirs in wanted.facies] for ours in model.facies])
    probability = found[row, level] @ same
    # Where its stack may have ended the model has no opinion, which is an even chance.
    probability += (1 - probability.sum(axis=1, keepdims=True)) / len(wanted.facies)
    return probability.clip(0, 1), model.run.converged


def _apart_from(xy: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A test for the points that would not give away what lies at ``xy``."""
    tree = cKDTree(xy)
    return lambda points: tree.query(points)[0] > SAME_SPOT


def _outcrops(
    outcrops: Outcrops | None, apart: Callable[[np.ndarray], np.ndarray]
) -> Outcrops | None:
    if outcrops is None or not len(outcrops):
        return None
    xy = np.asarray(outcrops.xy, dtype=float).reshape(-1, 2)
    rows = np.flatnonzero(apart(xy))
    ground = None if outcrops.ground is None else np.asarray(outcrops.ground)[rows]
    return (
        Outcrops(xy[rows], tuple(outcrops.facies[r] for r in rows), ground) if len(rows) else None
    )


def _notes(
    boreholes: Boreholes, fold: np.ndarray, asked: int, unsettled: list[str]
) -> Iterator[str]:
    if fold.max() + 1 < asked:
        yield f"There are boreholes at only {fold.max() + 1} places, so each place is a fold."
    if unscored := [boreholes.ids[row] for row in np.flatnonzero(fold < 0)]:
        yield f"Not scored, with no facies at any depth that was sampled: {listed(unscored)}."
    if unsettled:
        yield (
            f"The chains did not yet agree in these folds: {listed(unsettled)}. "
            "Longer runs may score a little differently."
        )


def _brier(probability: np.ndarray, code: np.ndarray) -> np.ndarray:
    return ((probability - np.eye(probability.shape[1])[code]) ** 2).sum(axis=1)
