"""Which holes are worth most: those whose findings explain most of the answer's variance.

Over many grounds, the answer at the points is regressed on what a hole would find. Holes are chosen
on one lot of grounds and judged on another (``lessons``), so that the luck which favoured them is
no part of what they are said to buy.
"""

from __future__ import annotations

import numpy as np

from ..numerics.products import product
from ..progress import Progress, silent

#: Metres. A finding that is foreseen as closely as this tells nothing: logs are no finer.
RESOLUTION = 0.01
_ODDS = 9  # the log of the odds against a useless place passing for a useful one


def departures(values: np.ndarray) -> np.ndarray:
    """``values`` (..., ground) less their mean over the grounds, with 0 for NaN."""
    there = ~np.isnan(values)
    found = np.where(there, values, np.float32(0))
    mean = found.sum(axis=-1, dtype=float) / np.maximum(there.sum(axis=-1), 1)
    found -= mean.astype(np.float32)[..., None]
    found *= there
    return found


def spread_of(answers: np.ndarray) -> float:
    """The root mean variance of ``answers`` (point, ground), over those that are not NaN."""
    freedom = np.maximum((~np.isnan(answers)).sum(axis=1) - 1, 0).sum()
    return float(np.sqrt(squares(departures(answers)).sum(dtype=float) / max(freedom, 1)))


def best_first(
    points: np.ndarray,
    answers: np.ndarray,
    places: np.ndarray,
    findings: np.ndarray,
    count: int,
    progress: Progress = silent,
) -> np.ndarray:
    """The rows of ``places`` (place, 2) that in turn explain most of the ``answers`` at ``points``.

    ``answers`` are (point, ground), and ``findings`` (place, ground).
    """
    left, news = departures(answers), departures(findings)
    shared = product(news, left.T)  # (place, point) sums of products, given the holes so far
    noise, chosen = left.shape[1] * RESOLUTION**2, np.zeros(count, np.intp)
    for rank in range(count):
        progress(rank / count, "Choosing holes")
        variance = squares(news) + noise
        # In a squared sum over grounds, each ground's product with itself is mere chance. Left in,
        # it would favour a place at which one freak ground differs from all the rest.
        own = np.einsum("cg,cg,g->c", news, news, squares(left.T))
        gain = (squares(shared) - own) / variance
        gain[chosen[:rank]] = -np.inf
        best = int(gain.argmax())
        if gain[best] <= _lucky_gain(left):  # then the nearest to the greatest doubt will do
            distance = np.hypot(*(places - points[squares(left).argmax()]).T)
            best = int(np.lexsort((distance, variance < 2 * noise, np.isinf(gain)))[0])
        chosen[rank], found, with_points = best, news[best].copy(), shared[best].copy()
        slope = np.einsum("cg,g->c", news, found)[:, None] / variance[best]
        left -= with_points[:, None] / variance[best] * found
        news -= slope * found
        shared -= slope * with_points
    return chosen


def _lucky_gain(left: np.ndarray) -> float:
    """What a place that has nothing to do with the points seldom gains, by a chi-square's tail."""
    between = np.einsum("pg,pg->g", left[:, 1:], left[:, :-1]).astype(float)
    size, typical = np.mean(between**2), squares(left.T).mean(dtype=float)
    return float(2 * np.sqrt(_ODDS * size) + 2 * _ODDS * size / max(typical, RESOLUTION**2))


def squares(rows: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows)
