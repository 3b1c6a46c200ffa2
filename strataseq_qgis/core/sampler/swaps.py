"""Let two layers of one facies trade their beds in all logs of a region at once.

One log cannot move a thick bed to another layer while its neighbours keep theirs, so without this
a chain would hold on to whichever numbering it met first. Nothing that decides the proposal is
changed by it, and made twice it undoes itself: it is symmetric, with a Jacobian of 1.

Its test shows it freeing close logs that hold each other. At real sites its gain is unproven:
``make validation ARGS=swap`` measures it, and the default fits cut both ways.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .state import ABSENT, EXACT, UNFINISHED, UNSEEN

_SLIVER = 1e-8  # a thinner bed would not survive being put at another depth
_FAR_PAIRS = 0.25  # how readily a pair skips a layer of its own facies


class Swaps(NamedTuple):
    """Proposed readings. A *span* runs from a pair's upper layer to its lower one."""

    depth: np.ndarray  # (site, layer + 1, chain)
    kind: np.ndarray  # (site, layer, chain)
    spans: np.ndarray  # (span, layer): which layers each holds; no two share one


def choose_pairs(codes: Sequence[int], rng: np.random.Generator) -> np.ndarray:
    """Random pairs (pair, 2) of layers of one facies, whose spans do not overlap."""
    same = np.triu(np.equal.outer(codes, codes), 1)
    pairs, rank = np.argwhere(same), same.cumsum(axis=1)[same]
    taken, chosen = np.zeros(len(codes), dtype=bool), []
    turn = rng.standard_exponential(len(pairs)) / _FAR_PAIRS**rank
    for upper, lower in pairs[np.argsort(turn)[: len(codes)]].tolist():
        if not taken[upper : lower + 1].any():
            taken[upper : lower + 1] = True
            chosen.append((upper, lower))
    return np.array(chosen, dtype=np.intp).reshape(-1, 2)


def propose_swaps(
    depth: np.ndarray, kind: np.ndarray, xy: np.ndarray, pairs: np.ndarray, rng: np.random.Generator
) -> Swaps:
    """Swap each pair's logged thicknesses, where nothing lies between them, round a random log."""
    upper, lower = pairs.T
    top, base = depth[:, upper], depth[:, lower + 1]  # (site, pair, chain)
    first, second = depth[:, upper + 1] - top, base - depth[:, lower]
    sliver = ((first > 0) & (first < _SLIVER)) | ((second > 0) & (second < _SLIVER))
    movable = (depth[:, upper + 1] == depth[:, lower]) & ~sliver
    # A log that only touches its last layer shows that layer, which no depth can tell.
    movable &= ~((kind == UNFINISHED) & (np.diff(depth, axis=1) == 0)).any(axis=1, keepdims=True)
    moved = _regions((base - top) * movable, xy, rng)
    contact = np.where(first > 0, top + second, base)

    layer = np.arange(kind.shape[1])
    spans = (upper[:, None] <= layer) & (layer <= lower[:, None])
    pair, inner = np.nonzero(spans & (layer < lower[:, None]))
    new = depth.copy()
    new[:, inner + 1] = np.where(moved[:, pair], contact[:, pair], depth[:, inner + 1])

    ended = (kind == UNFINISHED).any(axis=1, keepdims=True) & (new == new[:, -1:])
    new_kind = np.where(ended[:, 1:], UNFINISHED, np.where(np.diff(new, axis=1) > 0, EXACT, ABSENT))
    new_kind[ended[:, :-1]] = UNSEEN
    return Swaps(new, np.where(moved.any(axis=1, keepdims=True), new_kind, kind), spans)


def _regions(metres: np.ndarray, xy: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Those of the sites with ``metres`` (site, pair, chain) at stake that lie nearest to one.

    The centre is drawn by its metres, and the count evenly in its logarithm.
    """
    running, active = metres.cumsum(axis=0), metres > 0
    centre = (running < rng.random(metres.shape[1:]) * running[-1]).sum(axis=0)
    place = xy[:, 0] + 1j * xy[:, 1]
    distance = np.where(active, np.abs(place[:, None, None] - place[centre]), np.inf)
    most = active.sum(axis=0)
    count = np.minimum(2 * (most + 0.0) ** rng.random(most.shape), most).astype(np.intp)
    radius = np.take_along_axis(np.sort(distance, axis=0), np.maximum(count - 1, 0)[None], axis=0)
    return active & (distance <= radius)
