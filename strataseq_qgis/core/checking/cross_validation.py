"""How well boreholes are predicted by a model that was fitted without them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..data.boreholes import Boreholes, Outcrops
from ..data.edits import Edits
from ..data.selection import SAME_SPOT, listed
from ..errors import InputError
from ..fitting.fit import fit
from ..fitting.model import Model
from ..fitting.survey import Survey
from ..model.options import whole_number
from ..progress import Progress, part, silent, timed, without_time_left
from ..simulation.points import facies_probability
from ..units.choice import SUGGEST, asks_suggestion
from ..units.suggestion.column import without_codes
from . import baselines
from .baselines import Samples
from .preview import survey_for
from .scores import AVERAGE, KRIGING, MODEL, CrossValidation
from .units.codes import as_edited
from .units.validation import PredictedTop, column_for, predicted_tops, unit_logs

_BASELINES = {
    KRIGING: baselines.indicator_kriging,
    "Nearest borehole": baselines.nearest_borehole,
    AVERAGE: baselines.site_average,
}
_SAMPLES_PER_LOG = 60  # down to the model depth
_FEWEST_PLACES = 3
_SCORING = "Predicting the logs left out"


def cross_validate(
    boreholes: Boreholes,
    *,
    folds: int = 5,
    seed: int = 1,
    progress: Progress | None = None,
    **options: Any,
) -> CrossValidation:
    """Leave out each of ``folds`` groups of boreholes in turn, fit to the rest, and predict them.

    ``options`` are keywords of ``fit``. All folds have the model depth and the column of the whole
    site; a parent sequence that is not given is derived in each from its own boreholes.
    Edits count as codes, and are left out with their logs. Interpreted points are not used.
    """
    folds, seed = whole_number("folds", folds, 2) or 5, whole_number("seed", seed, 0) or 0
    survey = survey_for(boreholes, options)
    if asks_suggestion(options.get("units")):
        boreholes = without_codes(boreholes)
    coded = unit_logs(as_edited(boreholes, survey.evidence.edits), survey.column)
    samples = _samples(boreholes, coded, survey)
    scored = np.unique(np.concatenate([own.borehole for own in samples.values()]))
    fold = np.full(len(boreholes), -1)
    fold[scored] = _folds(boreholes.xy[scored], folds, seed)
    probability = {
        kind: {method: np.empty(own.indicator.shape) for method in (MODEL, *_BASELINES)}
        for kind, own in samples.items()
    }
    count, unsettled = fold.max() + 1, []
    tops: list[PredictedTop] = []
    overall = timed(progress or silent)
    for number in range(count):
        report, left_out = _of_fold(overall, number, count), fold == number
        scoring = partial(report, 0.97, _SCORING)
        settings = {**options, "seed": seed, "progress": part(report, 0, 0.96)}
        model = _fit_without(boreholes, left_out, survey, settings)
        unsettled += [] if model.run.converged else [str(number + 1)]
        for kind, own in samples.items():
            out = left_out[own.borehole]
            for method, found in _predictions(model, boreholes, kind, own, out, scoring):
                probability[kind][method][out] = found
        if model.units:
            rows, steady = np.flatnonzero(left_out), part(report, 0.97, 0.97)
            tops += predicted_tops(model, coded, rows, survey.only_tops, steady)
    notes = (*_notes(boreholes, fold, folds, unsettled), *_edit_notes(survey, options.get("edits")))
    if survey.column and "unit" not in samples:
        notes += (
            f"The units are not scored: that needs codes at {_FEWEST_PLACES} places or more.",
        )
    first, *more = (
        CrossValidation(boreholes, fold, own, probability[kind], survey.max_depth, notes, kind)
        for kind, own in samples.items()
    )
    return replace(first, units=next(iter(more), None), column=survey.column, tops=tuple(tops))


def _samples(boreholes: Boreholes, coded: Boreholes, survey: Survey) -> dict[str, Samples]:
    """Of the facies, then of the units, as far as each is logged at enough places."""
    depth = min(
        survey.max_depth, max(log[-1].bottom for log in (*boreholes.logs, *coded.logs) if log)
    )
    step, found = float(f"{depth / _SAMPLES_PER_LOG:.1g}"), {}
    if not (survey.column and survey.only_tops):
        found["facies"] = Samples.of(boreholes, step, survey.max_depth)
    if names := [unit.name for unit in survey.column]:
        found["unit"] = Samples.of(coded, step, survey.max_depth, names)
    places = {kind: _places(boreholes.xy[np.unique(s.borehole)])[0] for kind, s in found.items()}
    if (most := max(places.values())) < _FEWEST_PLACES:
        raise InputError(
            f"Cross-validation needs logs at {_FEWEST_PLACES} places or more; there are {most}."
        )
    return {kind: own for kind, own in found.items() if places[kind] >= _FEWEST_PLACES}


def _places(xy: np.ndarray) -> tuple[int, np.ndarray]:
    """How many spots there are, and the spot of each point."""
    if not len(xy):
        return 0, np.zeros(0, dtype=np.intp)
    pairs = cKDTree(xy).query_pairs(SAME_SPOT, output_type="ndarray")
    links = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(xy), len(xy)))
    return connected_components(links, directed=False)


def _folds(xy: np.ndarray, folds: int, seed: int) -> np.ndarray:
    """The fold of each borehole. Those at one spot share a fold."""
    places, place = _places(xy)
    return (np.random.default_rng(seed).permutation(places) % folds)[place]


def _of_fold(progress: Progress, number: int, count: int) -> Progress:
    report = part(progress, number / count, (number + 1) / count)

    def say(fraction: float, status: str) -> None:
        report(fraction, f"Fold {number + 1} of {count}: {without_time_left(status)}")

    return say


def _fit_without(
    boreholes: Boreholes, left_out: np.ndarray, survey: Survey, options: dict[str, Any]
) -> Model:
    apart = _apart_from(boreholes.xy[left_out])
    training = boreholes.take(np.flatnonzero(apart(boreholes.xy)))
    afresh = asks_suggestion(options.get("units")) and not survey.evidence.edits
    options = {
        **options,
        "outcrops": _outcrops(options.get("outcrops"), apart),
        "max_depth": survey.max_depth,
        "units": SUGGEST if afresh else column_for(training, survey.column) or False,
        "edits": Edits(
            tuple(e for e in survey.evidence.edits.stretches if e.borehole in training.ids)
        ),
    }
    if options.get("fixed") and options.get("parent") is None:
        gone = set(boreholes.facies) - set(training.facies)
        options["fixed"] = {name: v for name, v in options["fixed"].items() if name not in gone}
    return fit(training, **options)


def _predictions(
    model: Model,
    boreholes: Boreholes,
    kind: str,
    samples: Samples,
    out: np.ndarray,
    tick: Callable[[], None],
) -> Iterator[tuple[str, np.ndarray]]:
    """Each method's probabilities (sample, facies or unit) for the samples that are left out."""
    if not out.any():
        return
    known, wanted = samples.take(~out), samples.take(out)
    rows, row = np.unique(wanted.borehole, return_inverse=True)
    levels, level = np.unique(wanted.depth, return_inverse=True)
    names, classes = (model.units, model.unit_of) if kind == "unit" else (model.facies, None)
    found = facies_probability(
        model,
        boreholes.xy[rows],
        levels,
        ground=boreholes.ground[rows],
        progress=lambda *_: tick(),
        classes=classes,
    )
    same = np.array([[ours == theirs for theirs in wanted.facies] for ours in names])
    probability = found[row, level] @ same
    # Where its stack may have ended the model has no opinion, which is an even chance.
    probability += (1 - probability.sum(axis=1, keepdims=True)) / len(wanted.facies)
    yield MODEL, probability.clip(0, 1)
    even = np.full(probability.shape, 1 / len(wanted.facies))  # if one fold holds all the codes
    for method, predict in _BASELINES.items():
        yield method, predict(known, wanted, tick) if len(known) else even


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


def _edit_notes(survey: Survey, given: Edits | None) -> Iterator[str]:
    if not given:
        return
    yield from survey.edit_notes
    if survey.evidence.edits.stretches:
        yield (
            "Edited stretches are scored against their edits. Edits that were made to agree with "
            "the model flatter the scores."
        )
    if given.points:
        yield (
            "The interpreted points are neither scored nor fitted, since they were placed with "
            "the left-out logs in view."
        )


def _notes(
    boreholes: Boreholes, fold: np.ndarray, asked: int, unsettled: list[str]
) -> Iterator[str]:
    if fold.max() + 1 < asked:
        yield f"There are boreholes at only {fold.max() + 1} places, so each place is a fold."
    if unscored := [boreholes.ids[row] for row in np.flatnonzero(fold < 0)]:
        yield f"Not scored, with nothing logged at any depth that was sampled: {listed(unscored)}."
    if unsettled:
        yield (
            f"The chains did not yet agree in these folds: {listed(unsettled)}. "
            "Longer runs may score a little differently."
        )
