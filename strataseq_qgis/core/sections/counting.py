"""What equally likely profiles of the ground say together: medians, ranges and shares."""

from __future__ import annotations

import numpy as np

from ..fitting.model import Model

#: Layers thinner than this, in metres, are rounding in a sum of depths.
THINNEST = 1e-4
_NO_SUPPORT = 0.35  # the probability at which a layer of the median stack has pinched out


def shown_depth(model: Model, bases: np.ndarray) -> float:
    """The depth of the model, or less if the layers ``bases`` (profile, ..., layer) end sooner."""
    deepest = max(order_statistics(bases[..., -1])[2].max(), model.boreholes.depth.max())
    return float(min(model.max_depth, deepest))


def order_statistics(values: np.ndarray) -> np.ndarray:
    """p10, p50 and p90 over the first axis, each the value of one profile.

    Interpolating between two profiles that read a log differently would draw a layer there
    that neither has.
    """
    ranks = np.ceil(np.array([0.1, 0.5, 0.9]) * len(values) - 1e-9).astype(int) - 1
    return np.sort(values, axis=0)[ranks]


def presence_of(bases: np.ndarray) -> np.ndarray:
    """The probability (..., layer) that each layer is there, from bases (profile, ..., layer)."""
    return (np.diff(bases, axis=-1, prepend=np.float32(0)) > THINNEST).mean(axis=0)


def without_unlikely(medians: np.ndarray, support: np.ndarray) -> np.ndarray:
    """Bases (sample, layer) in which a layer pinches out as its ``support`` falls below a half.

    Its room goes to the next layer down that has support, so every other base stays where it was.
    Where there is no such layer, it keeps its room.
    """
    kept = np.clip((support - _NO_SUPPORT) / (0.5 - _NO_SUPPORT), 0, 1)
    bases, top = np.empty_like(medians), np.zeros_like(medians[:, 0])
    for layer, median in enumerate(medians.T):
        lost = np.minimum(1 - kept[:, layer], kept[:, layer + 1 :].max(axis=1, initial=0))
        top = bases[:, layer] = np.maximum(median - lost * (median - top), top)
    return bases


def cell_shares(classes: np.ndarray, bases: np.ndarray, depth: float, cells: int) -> np.ndarray:
    """The mean share (point, cell, class) of each of ``cells`` equal cells down to ``depth``.

    ``bases`` is (profile, point, layer), and ``classes`` (layer,) numbers what each layer counts
    as, such as its facies. One more class at the end is below the model.
    """
    count, points, _ = bases.shape
    order = [*classes, classes.max() + 1]
    starts = np.zeros((order[-1] + 1, points * (cells + 2)))
    starts[order[0], :: cells + 2] = count
    # Each contact ends one class and starts the next, partly in its cell and wholly below it.
    for layer, (above, below) in enumerate(zip(order, order[1:])):
        place = np.minimum(bases[..., layer].T * np.float32(cells / depth), np.float32(cells))
        cell = place.astype(np.int32)
        index = (cell + np.arange(points)[:, None] * (cells + 2)).ravel()
        spared = np.bincount(index, (place - cell.astype(np.float32)).ravel(), starts.shape[1])
        change = np.bincount(index, minlength=starts.shape[1]) - np.diff(spared, prepend=0)
        starts[above] -= change
        starts[below] += change
    shares = np.cumsum(starts.reshape(-1, points, cells + 2), axis=-1)[..., :cells] / count
    return np.clip(shares, 0, 1).transpose(1, 2, 0).astype(np.float32, order="C")
