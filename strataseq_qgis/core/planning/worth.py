"""What holes are worth: how much of the answer's variance a regression on their findings removes.

Over many grounds, the answer at the points is regressed on what the holes would find there. What
is left is the error of the best linear forecast after drilling them, whatever they turn out to
find. Holes are chosen on one lot of grounds and judged on another, so that the luck which favoured
them is no part of what they are said to buy.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.products import product
from ..progress import Progress, silent

#: Metres. A finding that is foreseen as closely as this tells nothing: logs are no finer.
RESOLUTION = 0.01
_ODDS = 9  # the log of the odds against a useless place passing for a useful one
_SPARE_GROUNDS = 20  # beyond the number of lessons, or a point is taken to learn nothing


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
    return float(np.sqrt(_squares(departures(answers)).sum(dtype=float) / max(freedom, 1)))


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
        variance = _squares(news) + noise
        # In a squared sum over grounds, each ground's product with itself is mere chance. Left in,
        # it would favour a place at which one freak ground differs from all the rest.
        own = np.einsum("cg,cg,g->c", news, news, _squares(left.T))
        gain = (_squares(shared) - own) / variance
        gain[chosen[:rank]] = -np.inf
        best = int(gain.argmax())
        if gain[best] <= _lucky_gain(left):  # then the nearest to the greatest doubt will do
            distance = np.hypot(*(places - points[_squares(left).argmax()]).T)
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
    size, typical = np.mean(between**2), _squares(left.T).mean(dtype=float)
    return float(2 * np.sqrt(_ODDS * size) + 2 * _ODDS * size / max(typical, RESOLUTION**2))


def _squares(rows: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows)


@dataclass(frozen=True, eq=False)
class Lessons:
    """What some holes would tell, each beyond those before it."""

    news: np.ndarray  # (lesson, ground) orthonormal
    known: np.ndarray  # (hole + 1,) how many lessons there are after so many holes

    @classmethod
    def of(cls, findings: np.ndarray) -> Lessons:
        """From (finding, hole, ground)."""
        news, known = np.zeros((0, findings.shape[2])), [0]
        for of_hole in departures(findings).astype(float).transpose(1, 0, 2):
            for found in of_hole:
                new = found - (news @ found) @ news
                if new.std() > RESOLUTION:
                    news = np.vstack([news, new / np.linalg.norm(new)])
            known.append(len(news))
        return cls(news.astype(np.float32), np.array(known))

    def errors(self, answers: np.ndarray) -> np.ndarray:
        """Squared errors (point, hole + 1) of ``answers``, summed over the grounds that have one.

        A lesson explains one ground's worth of them by chance, which is allowed for.
        """
        left, there = departures(answers), ~np.isnan(answers)
        explained = product(left, self.news.T).astype(float) ** 2
        if not there.all():  # each point's own grounds hold only a part of each lesson
            explained /= np.maximum(product(there.astype(np.float32), self.news.T**2), 1e-9)
        explained = np.pad(explained, ((0, 0), (1, 0))).cumsum(axis=1)[:, self.known]
        total, freedom = _squares(left)[:, None], there.sum(axis=1)[:, None] - 1
        fair = np.maximum(total - explained, 0) * freedom / np.maximum(freedom - self.known, 1)
        return np.where(freedom > self.known + _SPARE_GROUNDS, fair, total)

    def spread(self, answers: np.ndarray) -> np.ndarray:
        """``spread_of`` the answers (hole + 1,), now and as expected after each hole."""
        errors = np.minimum.accumulate(self.errors(answers).sum(axis=0))
        return spread_of(answers) * np.sqrt(errors / errors[0])
