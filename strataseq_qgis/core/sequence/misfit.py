"""Which of several parent sequences of one length makes the most geological sense."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..data.boreholes import Log
from .supersequence import Word

_MOST_LOGS = 300  # more add time but hardly change the order
_ROUNDS = 3
_CUSTOM_WEIGHT = 0.02  # of the custom of made ground on top, against the share of variance left
_ON_TOP = re.compile(
    r"made|\bfill|topsoil|\bsoil|anthrop|asphalt|tarmac|concrete|paving|auff[üu]ll|mutterboden"
    r"|remblai|riporto|relleno|ophoog"
)
_AT_BOTTOM = re.compile(
    r"rock|(sand|silt|mud|clay|lime)stone|chalk|shale|basalt|granit|gneiss|schist|slate|dolomit"
    r"|basement|\bfels|roche|roccia|\broca\b"
)


class Misfit:
    """Scores a parent sequence by how ill the beds that fall to each layer agree in position.

    A bed's position is its top and its middle, as depths and as elevations. Beds go to layers as in
    k-means, but in order, and the layers' means are made to descend. The score is the share of the
    variance that is left, plus a little for made ground that is low or rock that is high.
    """

    def __init__(
        self, beds: Sequence[Log], ground: np.ndarray | None, facies: Sequence[str]
    ) -> None:
        rows = _sample(beds)
        counts = np.array([len(beds[row]) for row in rows])
        self._logged = np.arange(counts.max())[:, None] < counts  # (bed, log)
        self._facies = np.full(self._logged.shape, -1)
        depths = np.zeros((*self._logged.shape, 2))
        code = {name: letter for letter, name in enumerate(facies)}
        for column, row in enumerate(rows):
            for index, (top, bottom, name) in enumerate(beds[row]):
                self._facies[index, column] = code[name]
                depths[index, column] = top, (top + bottom) / 2
        below_datum = depths - _relief(ground, len(beds))[rows, None]
        frames = [self._standardised(frame) for frame in (depths, below_datum)]
        self._position = np.concatenate(frames, axis=2)  # (bed, log, coordinate)
        self._custom = np.array([_customary_place(name) for name in facies])
        self.size = self._logged.size

    def __call__(self, parent: Word) -> float:
        """The score of a supersequence of the logs: the lower, the better."""
        letters = np.array(parent)
        allowed = self._facies[..., None] == letters  # (bed, log, layer)
        allowed[~self._logged] = True
        position = self._position[self._logged]
        centres = np.quantile(position, (np.arange(len(parent)) + 0.5) / len(parent), axis=0)
        for _ in range(_ROUNDS):
            layers = self._assign(np.where(allowed, 0, np.inf), centres)
            centres = _descending_means(position, layers, len(parent))
        left = float(np.mean((position - centres[layers]) ** 2))
        height = np.linspace(1, -1, len(parent))
        return left - _CUSTOM_WEIGHT * float(self._custom[letters] @ height) / len(parent)

    def _standardised(self, frame: np.ndarray) -> np.ndarray:
        logged = frame[self._logged]
        return (frame - logged.mean()) / (logged.std() or 1.0)

    def _assign(self, cost: np.ndarray, centres: np.ndarray) -> np.ndarray:
        """The layer of every bed: in each log, the descending choice nearest to ``centres``."""
        cost += (centres**2).sum(axis=1) - 2 * self._position @ centres.T
        cost[~self._logged] = 0
        for bed in range(len(cost) - 2, -1, -1):  # add the least cost of the beds below
            below = np.minimum.accumulate(cost[bed + 1, :, ::-1], axis=1)[:, ::-1]
            cost[bed, :, :-1] += below[:, 1:]
            cost[bed, self._logged[bed + 1], -1] = np.inf
        layers = np.empty(self._logged.shape, dtype=int)
        above, index = np.full(cost.shape[1], -1), np.arange(cost.shape[2])
        for bed, row in enumerate(cost):
            layers[bed] = above = np.where(index > above[:, None], row, np.inf).argmin(axis=1)
        return layers[self._logged]


def _sample(beds: Sequence[Log]) -> np.ndarray:
    """All logs, or an even spread of them from the simplest to the most varied."""
    order = np.argsort([len(log) for log in beds], kind="stable")
    return order[np.linspace(0, len(beds) - 1, min(len(beds), _MOST_LOGS)).round().astype(int)]


def _relief(ground: np.ndarray | None, count: int) -> np.ndarray:
    """Each collar's height above the median one; 0 where it is unknown."""
    if ground is None or not np.isfinite(ground).any():
        return np.zeros(count)
    return np.nan_to_num(np.asarray(ground, dtype=float) - np.nanmedian(ground))


def _customary_place(facies: str) -> int:
    """1 for a facies that belongs on top, -1 for one that belongs at the bottom, else 0."""
    name = facies.casefold().replace("_", " ")
    return 1 if _ON_TOP.search(name) else -1 if _AT_BOTTOM.search(name) else 0


def _descending_means(position: np.ndarray, layers: np.ndarray, count: int) -> np.ndarray:
    """Mean positions (layer, coordinate), pooling neighbours that would lie in the wrong order."""
    beds = np.bincount(layers, minlength=count)
    sums = np.stack([np.bincount(layers, values, count) for values in position.T], axis=1)
    pools: list[tuple[int, int, float]] = []  # first layer, beds, summed depth
    for own in zip(range(count), beds.tolist(), sums.sum(axis=1).tolist()):
        first, size, depth = own
        while pools and (
            not size or not pools[-1][1] or pools[-1][2] * size > depth * pools[-1][1]
        ):
            first, more, deeper = pools.pop()
            size, depth = size + more, depth + deeper
        pools.append((first, size, depth))
    firsts = [pool[0] for pool in pools]
    means = np.add.reduceat(sums, firsts) / np.add.reduceat(beds, firsts)[:, None]
    return np.repeat(means, np.diff([*firsts, count]), axis=0)
