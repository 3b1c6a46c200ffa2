"""The layers inside each unit: which there are, given how the contacts cut the logs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..data.boreholes import Interval, Log
from ..data.column import Unit
from ..data.evidence import Evidence
from ..data.limits import check_parent_length
from ..progress import Progress, part
from ..sampler.contacts.pieces import SNAP, Pieces, pieces_of
from ..sampler.contacts.rows import RowLog
from ..sampler.paths import GAP
from ..sequence.alignment import Outline, outline
from ..sequence.layering import choose_layers
from ..sequence.parent import holds, widened
from .framing import Framing


class Filling(NamedTuple):
    """The problem of the layers. Facies are numbered in the order of the parent sequence."""

    outline: Outline  # of all units' layers, from the top down
    unit_of: np.ndarray  # (layer,)
    rows: tuple[RowLog, ...]
    pieces: tuple[Pieces, ...]  # each log under its likeliest reading
    notes: tuple[str, ...]


def fill_units(
    evidence: Evidence,
    column: Sequence[Unit],
    framing: Framing,
    bases: np.ndarray,
    aligned: bool,
    progress: Progress,
) -> Filling:
    """Layers that can hold every log under each draw of ``bases`` (draw, site, unit)."""
    cuts = [_distinct_cuts(log, own) for log, own in zip(framing.rows, bases.swapaxes(0, 1))]
    pieces = [[pieces_of(log, cut, ()) for cut in own] for log, own in zip(framing.rows, cuts)]
    outlines, blank = [], []
    for number, unit in enumerate(column):
        logs = [[_log_of(one, number, framing.facies) for one in own] for own in pieces]
        tops = np.array([own[0].of_unit(number).depths[0] for own in pieces])
        report = part(progress, number / len(column), (number + 1) / len(column))
        outlines.append(_layers_of(unit, logs, evidence, evidence.ground - tops, aligned, report))
        blank += [] if unit.facies or any(log for own in logs for log in own) else [unit.name]
    parent = tuple(name for own in outlines for name in own.parent)
    check_parent_length(parent)
    whole = Outline(parent, *map(np.concatenate, zip(*(own[1:] for own in outlines))))

    counts = [len(own.parent) for own in outlines]
    closing, names = tuple((np.cumsum(counts) - 1).tolist()), list(dict.fromkeys(parent))
    rows = tuple(
        log._replace(
            facies=tuple(names.index(framing.facies[f]) if f >= 0 else GAP for f in log.facies)
        )
        for log in framing.rows
    )
    likeliest = tuple(pieces_of(log, own[0], closing) for log, own in zip(rows, cuts))
    notes = [f"No log describes {name}, so its name also stands for its facies." for name in blank]
    return Filling(whole, np.repeat(np.arange(len(column)), counts), rows, likeliest, tuple(notes))


def _distinct_cuts(log: RowLog, bases: np.ndarray) -> list[list[float]]:
    """One draw of ``bases`` (draw, unit) for each way to share out the rows, commonest first."""
    depths = np.array(log.depths)
    way = depths.searchsorted(bases - SNAP) + depths.searchsorted(bases + SNAP, side="right")
    way = np.minimum(way, 2 * len(depths) - 1) if depths[-1] else bases > 0
    _, first, counts = np.unique(way, axis=0, return_index=True, return_counts=True)
    return bases[first[np.argsort(-counts, kind="stable")]].tolist()


def _log_of(pieces: Pieces, unit: int, facies: Sequence[str]) -> Log:
    """A unit's piece, as a log that starts at the unit's top."""
    codes, depths, _ = pieces.of_unit(unit)
    rows = zip(depths, depths[1:], codes)
    return tuple(Interval(a - depths[0], b - depths[0], facies[f]) for a, b, f in rows if f != GAP)


def _layers_of(
    unit: Unit,
    logs: Sequence[Sequence[Log]],
    evidence: Evidence,
    tops: np.ndarray,
    aligned: bool,
    progress: Progress,
) -> Outline:
    """One unit's layers, for ``logs`` (site, way) that start at the elevations ``tops``."""
    sites = [site for site, own in enumerate(logs) if own[0] and own[0][-1].bottom > 0]
    met = Evidence(
        tuple(evidence.ids[site] for site in sites),
        evidence.xy[sites],
        tops[sites],
        tuple(logs[site][0] for site in sites),
        (None,) * len(sites),
        (),
    )
    every = [log for own in logs for log in own if log]
    metres: Counter[str] = Counter()
    for log in met.logs or every:
        metres.update(
            {
                name: sum(r.bottom - r.top for r in log if r.facies == name)
                for name in sorted({r.facies for r in log})
            }
        )
    filler = metres.most_common(1)[0][0] if metres else (*unit.facies, unit.name)[0]

    parent = (
        list(choose_layers(met, None, aligned, progress)[0].parent)
        if sites and len(metres) > 1
        else []
    )
    words = Counter(tuple(name for name, _ in groupby(row.facies for row in log)) for log in every)
    for word, _ in words.most_common():
        parent = parent if holds(parent, word) else widened(parent, word)
    parent = [name for name, _ in groupby([*parent, filler])]
    if not sites:
        none, thickness = np.zeros(len(parent), dtype=np.intp), np.ones(len(parent))
        return Outline(
            tuple(parent), none, none, none, thickness, np.full(len(parent), tops.mean())
        )
    # The anchors take each piece as a whole stack. A stack that stops short is made up with the
    # commonest facies, which predicts better than letting the last bed met run on.
    return outline(replace(met, ends=tuple(met.depth)), parent, revise=False)
