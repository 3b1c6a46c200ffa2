"""The logs as rows, with a first guess at their units: what the search for contacts needs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..data.column import Unit
from ..data.edits import InterpretedPoint
from ..data.evidence import Evidence
from ..sampler.contacts.makeup import UNLISTED, Makeup
from ..sampler.contacts.rows import UNCODED, UNDESCRIBED, RowLog
from ..sampler.paths import GAP, TOUCHING
from ..sampler.state import ABSENT, EXACT, UNSEEN
from ..sequence.alignment import Outline, mean_thickness
from ..sequence.layering import anchors_of
from .choice import key_of
from .suggestion.learning import learn_units

#: Dirichlet weights of a facies in a unit: that lists it, that lists none, whose name has it.
_LISTED, _ANY, _NAMED = 1.0, 0.1, 2.0
_MOST_PLAIN_BOUNDS = 40  # between like rows of one log; a log of samples may have hundreds
_LEAST_GAP = 0.025  # metres; a shorter one joins the row above
_ABSENCE = 1.0  # what a missing unit costs the first guess
_LOOSE = 1.0  # the least spread of a unit's anchors

#: Top, bottom, and the number of a facies or unit.
Stretches = Sequence[tuple[float, float, int]]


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
    named, spots = {unit.name: place for place, unit in enumerate(column)}, evidence.edits.spots
    sites = zip_longest(evidence.logs, evidence.codes, evidence.breaks, fillvalue=())
    observed, rows = len(evidence.ids) - len(spots), []
    for name, (log, codes, breaks), end in zip(evidence.ids[:observed], sites, evidence.ends):
        coded = _numbered(codes, places)
        edits = _numbered([edit[1:] for edit in evidence.edits.of(name)], named)
        row_log = _row_log(_numbered(log, numbers), coded, edits, breaks, end, bottomless)
        rows.append(row_log._replace(tops=_picked_tops(row_log, coded, column) * only_tops))
    rows += [_point_log(spot, named, bottomless) for spot in spots]
    lengths = np.concatenate([np.diff(log.depths)[np.not_equal(log.facies, GAP)] for log in rows])
    makeup = Makeup(_concentration(column, facies), float(lengths[lengths > 0].mean()))
    counts = _coded_counts(rows, makeup)
    if not only_tops:
        rows, counts = _as_learnt(evidence, column, facies, rows, counts)
    log_share = _log_shares(makeup.concentration + counts)
    rows = [log._replace(guess=_guess(log, log_share, makeup.scale)) for log in rows]
    # What is guessed above an interpreted point is arbitrary, and must not set the priors.
    depth, kind = (np.array(part) for part in zip(*(log.guess for log in rows[:observed])))
    outline = _outline(tuple(named), depth, kind, evidence.ground[:observed])
    anchors = _anchors(outline, np.diff(depth), kind, anchor_thickness)
    return Framing(tuple(rows), facies, makeup, outline, anchors)


def _numbered(rows: Iterable[tuple[float, float, str]], numbers: Mapping[str, int]) -> Stretches:
    return [(top, bottom, numbers[name]) for top, bottom, name in rows]


def _row_log(
    log: Stretches,
    codes: Stretches,
    edits: Stretches,
    breaks: Sequence[float],
    end: float | None,
    bottomless: bool,
) -> RowLog:
    """A log cut wherever its facies, its code or an edit changes, and at its ``breaks``."""
    bounds = [0.0, end or 0.0, *(depth for row in (*log, *codes, *edits) for depth in row[:2])]
    if not max(bounds):  # an outcrop
        return RowLog((log[0][2],), (UNCODED,), (0.0, 0.0), end is None, bottomless)
    depths = np.unique([*bounds, *(depth for depth in breaks if depth < max(bounds))])
    depths = depths[np.diff(depths, prepend=-1) > TOUCHING]
    middle = (depths[1:] + depths[:-1]) / 2
    table = np.tile([[GAP], [UNCODED], [UNCODED]], len(middle))  # facies, code and edit
    for own, stretches in zip((table[0], table[1], table[1:]), (log, codes, edits)):
        for top, bottom, number in stretches:
            own[..., slice(*middle.searchsorted([top, bottom]))] = number
    table[0, (table[0] == GAP) & (table[1] != UNCODED)] = UNDESCRIBED
    # Rows typed as 0 to 0.99 m and 1 to 1.99 m would give every unit a slot at every bound.
    real = (table[0] != GAP) | (np.diff(depths) > _LEAST_GAP)
    table, depths = table[:, real], np.r_[0.0, depths[:-1][real][1:], depths[-1]]
    kept = np.r_[True, np.diff(table).any(axis=0)]
    plain = np.flatnonzero(~kept & (table[0] != GAP))
    kept[plain[:: 1 + len(plain) // (_MOST_PLAIN_BOUNDS + 1)]] = True
    facies, coded, edited = table[:, kept].tolist()
    return RowLog(
        tuple(facies),
        tuple(coded),
        tuple(depths[np.r_[kept, True]].tolist()),
        end is None,
        bottomless,
        edited=tuple(row for row, unit in enumerate(edited) if unit != UNCODED),
    )


def _point_log(
    spot: Sequence[InterpretedPoint], places: Mapping[str, int], bottomless: bool
) -> RowLog:
    bases, depths = zip(*sorted((places[point.unit], point.depth) for point in spot))
    count = len(bases)
    return RowLog((GAP,) * count, (UNCODED,) * count, (0.0, *depths), True, bottomless, bases=bases)


def _picked_tops(log: RowLog, codes: Stretches, column: Sequence[Unit]) -> tuple[int, ...]:
    """The rows below gaps. Of codes that were merged, the one met may not be the highest."""
    picks = {(top, unit) for top, _, unit in codes}
    below_gaps = (row for row in range(1, len(log.codes)) if log.facies[row - 1] == GAP)
    return tuple(
        row
        for row in below_gaps
        if log.codes[row] != UNCODED
        and len(column[log.codes[row]].codes) == 1
        and (row not in log.edited or (log.depths[row], log.codes[row]) in picks)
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


def _as_learnt(
    evidence: Evidence,
    column: Sequence[Unit],
    facies: Sequence[str],
    rows: list[RowLog],
    counts: np.ndarray,
) -> tuple[list[RowLog], np.ndarray]:
    """The logs with their leanings; and, if codes cannot give them, other ``counts`` of rows."""
    blind = not all(unit.codes for unit in column)
    free = any(f >= 0 and code == UNCODED for log in rows for f, code in zip(log.facies, log.codes))
    if len(column) == 1 or not free or not (blind or any(evidence.descriptions)):
        return rows, counts
    learnt = learn_units(evidence, column)
    if learnt.table.described:
        leanings = learnt.leanings(evidence, [log.depths for log in rows])
        rows = [
            log._replace(leaning=tuple(map(tuple, own.tolist())))
            for log, own in zip(rows, leanings)
        ]
    if blind:
        listed = _concentration(column, facies) > 0
        counts = learnt.rows_by_facies(facies) * listed
    return rows, counts


def _coded_counts(rows: Sequence[RowLog], makeup: Makeup) -> np.ndarray:
    """The number (unit, facies) of coded rows."""
    counts = np.zeros_like(makeup.concentration)
    pairs = [pair for log in rows for pair in zip(log.codes, log.facies) if min(pair) >= 0]
    np.add.at(counts, tuple(np.array(pairs, dtype=np.intp).reshape(-1, 2).T), 1)
    return counts


def _log_shares(counts: np.ndarray) -> np.ndarray:
    """log theta (unit, facies)."""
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
    suits = log_share[:, np.maximum(facies, 0)] * weight + np.transpose(log.leaning or 0)
    running = np.pad(suits.cumsum(axis=1), ((0, 0), (1, 0)))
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
