"""The result of a cross-validation, and its scores."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..data.boreholes import Boreholes
from ..data.column import Unit
from .baselines import Samples
from .units.validation import PredictedTop

MODEL = "StrataSeq"
KRIGING = "Indicator kriging"
AVERAGE = "Site average by depth"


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
    kind: str = "facies"  # what the samples show; "unit" where the logs have no lithology
    units: CrossValidation | None = None  # beside facies, the like for the coded units
    column: tuple[Unit, ...] = ()  # that of all folds
    tops: tuple[PredictedTop, ...] = ()

    @property
    def parts(self) -> dict[str, CrossValidation]:
        """By kind, the units first."""
        return {part.kind: part for part in (self.units, self) if part}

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


def _brier(probability: np.ndarray, code: np.ndarray) -> np.ndarray:
    return ((probability - np.eye(probability.shape[1])[code]) ** 2).sum(axis=1)
