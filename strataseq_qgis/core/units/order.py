"""The order of units, from their codes in the logs; and whether those codes are units at all."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, groupby

import numpy as np

from ..data.boreholes import Coded, Log

MAX_UNITS = 40
_MOST_DISORDER = 0.2  # the share of coded stretches that may contradict the best order
_MOST_LOCAL = 0.6  # the share of them whose code no other borehole has

Codes = Sequence[Sequence[Coded]]


def derive_order(codes: Codes) -> list[str]:
    """The order that fewest pairs of codes in one log contradict. Depth settles the rest."""
    names = sorted({row.unit for log in codes for row in log})
    above, depths = np.zeros((len(names), len(names))), np.zeros((len(names), 2))
    for log in codes:
        word = [names.index(row.unit) for row in log]
        for upper, lower in set(combinations(word, 2)):
            above[upper, lower] += upper != lower
        np.add.at(depths, word, np.array([(row.top + row.bottom, 2) for row in log]).reshape(-1, 2))
    against = np.maximum(above - above.T, 0)  # what it costs to put the second above the first
    left, order = np.argsort(depths[:, 0] / depths[:, 1], kind="stable").tolist(), []
    while left:
        order.append(left.pop(int(against[np.ix_(left, left)].sum(axis=0).argmin())))
    return [names[unit] for unit in _improved(order, against)]


def _improved(order: list[int], against: np.ndarray) -> list[int]:
    """Move one unit at a time, for as long as that helps."""

    def cost(trial: list[int]) -> float:
        return float(np.tril(against[np.ix_(trial, trial)]).sum())

    while cost(order):
        rests = [(unit, [other for other in order if other != unit]) for unit in order]
        best = min(
            ([*rest[:k], unit, *rest[k:]] for unit, rest in rests for k in range(len(order))),
            key=cost,
        )
        if cost(best) >= cost(order):
            break
        order = best
    return order


def why_not_units(codes: Codes, logs: Sequence[Log]) -> str:
    """What speaks against taking the codes as units, to follow "because"; empty if nothing does."""
    words = [[name for name, _ in groupby(row.unit for row in log)] for log in codes if log]
    holes = Counter(name for word in words for name in set(word))
    stretches = sum(map(len, words))
    if len(holes) < 2:
        return (
            f"{'only one' if holes else 'none'} is in the logs that are used, above the model depth"
        )
    local = sum(holes[name] == 1 for word in words for name in word)
    if len(holes) > MAX_UNITS or (len(words) > 2 and local > _MOST_LOCAL * stretches):
        return f"there are {len(holes):,} of them, which is nearly a code for every bed"
    if _count_beds(words, codes, logs):
        return "they only number the beds of each log, so there is a code for every bed"
    place = {name: rank for rank, name in enumerate(derive_order(codes))}
    wrong = sum(len(word) - _longest_in_order([place[name] for name in word]) for word in words)
    if wrong > max(2, _MOST_DISORDER * stretches):
        return (
            f"they come in no fixed order ({wrong:,} of {stretches:,} stretches contradict the "
            "best one), as when they only repeat the lithology"
        )
    return ""


def _count_beds(words: list[list[str]], codes: Codes, logs: Sequence[Log]) -> bool:
    """Whether every log runs 1, 2, 3 with its rows, whatever their facies."""
    numbers = [
        ["".join(filter(str.isdecimal, name)).lstrip("0") for name in word] for word in words
    ]
    if len(words) < 3 or any(own != [str(k + 1) for k in range(len(own))] for own in numbers):
        return False
    pairs = [(own, log) for own, log in zip(codes, logs) if own]
    if any(len(own) != len(log) for own, log in pairs):
        return False
    counts = Counter((code.unit, row.facies) for own, log in pairs for code, row in zip(own, log))
    commonest = {unit: count for (unit, _), count in reversed(counts.most_common())}
    return sum(commonest.values()) < 0.8 * sum(counts.values())


def _longest_in_order(word: list[int]) -> int:
    ends: list[int] = []
    for rank in word:
        place = bisect_right(ends, rank)
        ends[place : place + 1] = [rank]
    return len(ends)
