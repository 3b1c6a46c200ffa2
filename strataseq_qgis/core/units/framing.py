"""The logs as rows, with a first guess at their units: what the search for contacts needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..data.boreholes import Coded, Log
from ..data.column import Unit
from ..data.evidence import Evidence
from ..sampler.contacts.makeup import UNLISTED, Makeup
from ..sampler.contacts.rows import UNCODED, UNDESCRIBED, RowLog
from ..sampler.paths import GAP, TOUCHING
from ..sampler.state import ABSENT, EXACT, UNSEEN
from ..sequence.alignment import Outline, mean_thickness
from ..sequence.layering import anchors_of
from .choice import key_of

#: Dirichlet weights of a facies in a unit: that lists it, that lists none, whose name has it.
_LISTED, _ANY, _NAMED = 1.0, 0.1, 2.0
_MOST_PLAIN_BOUNDS = 40  # between like rows of one log; a log of samples may have hundreds
_LEAST_GAP = 0.025  # metres; a shorter one joins the row above
_ABSENCE = 1.0  # what a missing unit costs the first guess
_LOOSE = 1.0  # the least spread of a unit's anchors


class Framing(NamedTuple):
    """The problem of the contacts, site by site in the order of the evidence."""

    rows: tuple[RowLog, ...]
    facies: tuple[str, ...]  # what the rows' facies codes stand for
    makeup: Makeup
    outline: Outline
    anchors: dict[str, list[float]]


def frame_units(
    evidence: Evidence,
    column: Sequence[Unit],
    bottomless: bool,
    only_tops: bool,
    anchor_thickness: bool = True,
) -> Framing:
    """Cut the logs into rows, and guess their units without regard to the neighbours."""
    logged = {row.facies for log in evidence.logs for row in log}
    facies = tuple(sorted(logged.union(*(unit.facies for unit in column))))
    numbers = {name: number for number, name in enumerate(facies)}
    places = {code: place for place, unit in enumerate(column) for code in unit.codes}
    sites = zip_longest(evidence.logs, evidence.codes, evidence.breaks, fillvalue=())
    rows = [
        RowLog(*_segments(log, codes, breaks, end, numbers, places), end is None, bottomless)
        for (log, codes, breaks), end in zip(sites, evidence.ends)
    ]
    lengths = np.concatenate([np.diff(log.depths)[np.not_equal(log.facies, GAP)] for log in rows])
    makeup = Makeup(_concentration(column, facies), float(lengths[lengths > 0].mean()))
    if only_tops:
        rows = [log._replace(tops=_picked_tops(log, column)) for log in rows]
    log_share = _coded_shares(rows, makeup)
    rows = [log._replace(guess=_guess(log, log_share, makeup.scale)) for log in rows]
    depth, kind = (np.array(part) for part in zip(*(log.guess for log in rows)))
    outline = _outline(tuple(unit.name for unit in column), depth, kind, evidence.ground)
    anchors = _anchors(outline, np.diff(depth), kind, anchor_thickness)
    return Framing(tuple(rows), facies, makeup, outline, anchors)


def _segments(
    log: Log,
    codes: Sequence[Coded],
    breaks: Sequence[float],
    end: float | None,
    numbers: Mapping[str, int],
    places: Mapping[str, int],
) -> tuple[tuple[int, ...], tuple[int, ...], tuple[float, ...]]:
    """The facies, codes and depths of ``RowLog``."""
    bounds = [0.0, end or 0.0, *(depth for row in (*log, *codes) for depth in row[:2])]
    if not max(bounds):  # an outcrop
        return (numbers[log[0].facies],), (UNCODED,), (0.0, 0.0)
    depths = np.unique([*bounds, *(depth for depth in breaks if depth < max(bounds))])
    depths = depths[np.diff(depths, prepend=-1) > TOUCHING]
    middle = (depths[1:] + depths[:-1]) / 2
    facies, coded = np.full(len(middle), GAP), np.full(len(middle), UNCODED)
    for top, bottom, unit in codes:
        inside = slice(*middle.searchsorted([top, bottom]))
        facies[inside], coded[inside] = UNDESCRIBED, places[unit]
    for top, bottom, name in log:
        facies[slice(*middle.searchsorted([top, bottom]))] = numbers[name]
    # Rows typed as 0 to 0.99 m and 1 to 1.99 m would give every unit a slot at every bound.
    real = (facies != GAP) | (np.diff(depths) > _LEAST_GAP)
    facies, coded, depths = facies[real], coded[real], np.r_[0.0, depths[:-1][real][1:], depths[-1]]
    kept = np.r_[True, (np.diff(facies) != 0) | (np.diff(coded) != 0)]
    plain = np.flatnonzero(~kept & (facies != GAP))
    kept[plain[:: 1 + len(plain) // (_MOST_PLAIN_BOUNDS + 1)]] = True
    return (
        tuple(facies[kept].tolist()),
        tuple(coded[kept].tolist()),
        tuple(depths[np.r_[kept, True]].tolist()),
    )


def _picked_tops(log: RowLog, column: Sequence[Unit]) -> tuple[int, ...]:
    """The rows below gaps. Of codes that were merged, the one met may not be the highest."""
    below_gaps = (row for row in range(1, len(log.codes)) if log.facies[row - 1] == GAP)
    return tuple(
        row
        for row in below_gaps
        if log.codes[row] != UNCODED and len(column[log.codes[row]].codes) == 1
    )


def _concentration(column: Sequence[Unit], facies: Sequence[str]) -> np.ndarray:
    weights = np.full((len(column), max(len(facies), 1)), _ANY)
    for unit, own in zip(column, weights):
        if unit.facies:
            own[:] = [_LISTED * (name in unit.facies) for name in facies]
        elif not unit.codes:
            own[: len(facies)] += [
                _NAMED * (f" {key_of(name)}" in f" {key_of(unit.name)}") for name in facies
            ]
    return weights


def _coded_shares(rows: Sequence[RowLog], makeup: Makeup) -> np.ndarray:
    """log theta (unit, facies) as the coded rows alone have it."""
    counts = makeup.concentration.copy()
    pairs = [pair for log in rows for pair in zip(log.codes, log.facies) if min(pair) >= 0]
    np.add.at(counts, tuple(np.array(pairs, dtype=np.intp).reshape(-1, 2).T), 1)
    return np.log(np.maximum(counts / counts.sum(axis=1, keepdims=True), np.exp(-sum(UNLISTED))))


def _guess(
    log: RowLog, log_share: np.ndarray, scale: float
) -> tuple[tuple[float, ...], tuple[int, ...]]:
    """The depths and kinds of the reading that best suits the rows' facies."""
    units, facies = len(log_share), np.array(log.facies)
    edges, slots = log.paths(tuple(range(units)), 1)
    depth = np.array(log.depths)
    # Each unit's point lies below those of the units above it, so that every path can be taken.
    share = (slots[:, 0] + 1) / (units + 1)
    depth = np.r_[depth, depth[slots[:, 1]] * (1 - share) + depth[slots[:, 2]] * share]
    segment = np.r_[: len(log.depths), slots[:, 1]]
    weight = np.maximum(np.diff(log.depths) / scale, 1) * (facies >= 0)
    running = np.pad(
        (log_share[:, np.maximum(facies, 0)] * weight).cumsum(axis=1), ((0, 0), (1, 0))
    )
    unit, top, base, kind = edges.T[:4]
    score = running[unit, segment[base]] - running[unit, segment[top]] - _ABSENCE * (kind == ABSENT)

    below, choices = np.zeros(len(depth)), []
    for own in (np.flatnonzero(unit == number) for number in reversed(range(units))):
        total = score[own] + below[base[own]]
        rising = np.argsort(total, kind="stable")
        below, choice = np.zeros(len(depth)), np.zeros(len(depth), dtype=np.intp)
        below[top[own[rising]]], choice[top[own[rising]]] = (
            total[rising],
            own[rising],
        )  # the last wins
        choices.append(choice)
    path = [choices.pop()[0]]
    while choices:
        path.append(choices.pop()[base[path[-1]]])
    return (0.0, *depth[base[path]].tolist()), tuple(kind[path].tolist())


def _outline(
    names: tuple[str, ...], depth: np.ndarray, kind: np.ndarray, ground: np.ndarray
) -> Outline:
    thickness = np.diff(depth)
    present = thickness > 0
    seen, bottomed = present | (kind != UNSEEN), (kind == EXACT).sum(axis=0)
    mean = mean_thickness(thickness.sum(axis=0), bottomed, float(thickness[present].mean()))
    level = np.average(ground[:, None] - depth[:, :-1], axis=0, weights=seen + 1e-9)
    return Outline(
        names,
        seen.sum(axis=0),
        present.sum(axis=0),
        bottomed,
        np.minimum(mean, 2 * depth.max()),
        level,
    )


def _anchors(
    outline: Outline, thickness: np.ndarray, kind: np.ndarray, anchor_thickness: bool
) -> dict[str, list[float]]:
    """Loose ones: they set the scale, and leave the rest to the logs."""
    anchors = anchors_of(outline, anchor_thickness)
    for unit in np.flatnonzero((outline.present == outline.seen) & (outline.bottomed >= 3)):
        # A thick, even unit needs a tau far below what its mere presence would suggest.
        whole = thickness[kind[:, unit] == EXACT, unit]
        evenness = whole.mean() / (whole.std() + whole.mean() / 20)
        anchors["tau"][unit] = min(anchors["tau"][unit], -float(evenness))
    for name in {"spread", "thickness_spread"} & set(anchors):
        anchors[name] = np.maximum(anchors[name], _LOOSE).tolist()
    return anchors
