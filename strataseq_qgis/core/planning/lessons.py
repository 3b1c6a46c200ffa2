"""What given holes would buy: the spread that is to be expected once their logs are in.

A regression on their findings leaves the error of the best linear forecast, over all that they may
find. But findings also tell how rough the ground is. After most of them the spread is less than
that error, and after a few it is much more, so its mean is less too.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.products import product
from .worth import RESOLUTION, departures, spread_of, squares

_SPARE_GROUNDS = 20  # beyond the number of lessons, or a point is taken to learn nothing
_IN_AN_OUTCOME = 128  # grounds; the chance differences between so many narrow a spread by 0.2%
_POINTS_TO_NARROW_BY = 400


@dataclass(frozen=True, eq=False)
class Lessons:
    """What some holes would tell, each beyond those before it."""

    news: np.ndarray  # (lesson, ground) orthonormal
    direct: np.ndarray  # (lesson,) whether it is of the answer itself
    known: np.ndarray  # (hole + 1,) how many lessons there are after so many holes

    @classmethod
    def of(cls, findings: np.ndarray) -> Lessons:
        """From (finding, hole, ground), of which the first finding is the answer."""
        news, direct, known = np.zeros((0, findings.shape[2])), [], [0]
        for of_hole in departures(findings).astype(float).transpose(1, 0, 2):
            for number, found in enumerate(of_hole):
                new = found - (news @ found) @ news
                if new.std() > RESOLUTION:
                    news = np.vstack([news, new / np.linalg.norm(new)])
                    direct.append(number == 0)
            known.append(len(news))
        return cls(news.astype(np.float32), np.array(direct, dtype=bool), np.array(known))

    def errors(self, answers: np.ndarray) -> np.ndarray:
        """Squared errors (point, hole + 1) of ``answers``, summed over the grounds that have one.

        A lesson explains one ground's worth of them by chance, which is allowed for.
        """
        left, there = departures(answers), ~np.isnan(answers)
        explained = product(left, self.news.T).astype(float) ** 2 / self._held(there)
        explained = np.pad(explained, ((0, 0), (1, 0))).cumsum(axis=1)[:, self.known]
        total, freedom = squares(left)[:, None], there.sum(axis=1)[:, None] - 1
        fair = np.maximum(total - explained, 0) * freedom / np.maximum(freedom - self.known, 1)
        return np.where(freedom > self.known + _SPARE_GROUNDS, fair, total)

    def _held(self, there: np.ndarray) -> np.ndarray | float:
        """The part (point, lesson) of a lesson that lies in the grounds with an answer there."""
        if there.all():
            return 1.0
        return np.maximum(product(there.astype(np.float32), self.news.T**2), 1e-9)

    def spread(self, answers: np.ndarray) -> np.ndarray:
        """``spread_of`` the answers (hole + 1,), now and as expected after each hole."""
        errors = self.errors(answers).sum(axis=0)
        shares = np.sqrt(errors / errors[0]) * self.narrowing(answers)
        return spread_of(answers) * np.minimum.accumulate(shares)

    def narrowing(self, answers: np.ndarray) -> np.ndarray:
        """The mean spread (hole + 1,) over the outcomes of drilling, over its root mean square."""
        answers = answers[:: -(-len(answers) // _POINTS_TO_NARROW_BY)]
        left, there = departures(answers), ~np.isnan(answers)
        slopes = product(left, self.news.T) / self._held(there)
        shares, counts = np.ones(len(self.known)), there.sum(axis=0)
        for hole, (before, count) in enumerate(zip(self.known, self.known[1:]), start=1):
            if count:
                left -= product(slopes[:, before:count], self.news[before:count]) * there
                surprise = np.sqrt(squares(self.news[:count][self.direct[:count]].T))
                forecast = slopes[:, :count].mean(axis=0) @ self.news[:count]
                shares[hole] = _over_outcomes(squares(left.T), counts, surprise, forecast)
        return shares


def _over_outcomes(errors: np.ndarray, counts: np.ndarray, *signs: np.ndarray) -> float:
    """The mean of the spreads of some *outcomes*, as a share of the spread of them all.

    Each ground has a sum of squared ``errors`` at ``counts`` points. An outcome is a class of
    grounds whose ``signs``, which the holes would show, foretell about the same spread.
    """
    whole = errors.sum(dtype=float) / max(counts.sum(), 1)
    if whole < RESOLUTION**2:
        return 1.0
    table, weight = np.column_stack([np.ones(len(errors)), *signs]), np.sqrt(counts)[:, None]
    foretold = table @ np.linalg.lstsq(table * weight, np.sqrt(errors), rcond=None)[0]
    outcomes = np.array_split(
        foretold.argsort(kind="stable"), max(len(errors) // _IN_AN_OUTCOME, 1)
    )
    sums = np.array([(errors[own].sum(dtype=float), counts[own].sum()) for own in outcomes])
    return float(np.sqrt(sums.prod(axis=1)).sum() / counts.sum() / np.sqrt(whole))
