"""The bodies and contacts of a stack of layers, as outlines in distance and depth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .virtual_borehole import THINNEST

_MAIN_CONTACTS = 4
_NO_SUPPORT = 0.35  # the probability at which a layer of the median stack has pinched out

#: Closed rings (vertex, 2) of distance and depth: the outline, then any holes.
Polygon = list[np.ndarray]


class Body(NamedTuple):
    """All of one layer on a section or, where ``layer`` is None, all of one facies."""

    facies: str
    layer: int | None
    polygons: list[Polygon]


class Band(NamedTuple):
    """One stretch of a layer's base, with the depths between which it lies eight times in ten."""

    layer: int
    distance: np.ndarray
    p10: np.ndarray
    p50: np.ndarray
    p90: np.ndarray

    @property
    def polygons(self) -> list[Polygon]:
        return strips(self.distance, self.p10, self.p90)


def layer_bodies(parent: Sequence[str], distance: np.ndarray, bases: np.ndarray) -> list[Body]:
    """The layers that are present in ``bases`` (sample, layer)."""
    contacts = np.column_stack([np.zeros(len(bases)), bases])
    bodies = []
    for layer, facies in enumerate(parent):
        polygons = strips(distance, contacts[:, layer], contacts[:, layer + 1])
        if polygons:
            bodies.append(Body(facies, layer, polygons))
    return bodies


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


def contact_bands(
    distance: np.ndarray, quantiles: np.ndarray, stack: np.ndarray, depth: float
) -> list[Band]:
    """Each base of ``stack`` (sample, layer), wherever it is a median and lies above ``depth``."""
    present = np.diff(stack, axis=1, prepend=0) > THINNEST
    present &= (stack > quantiles[1] - THINNEST) & (stack < depth - THINNEST)
    return [
        Band(layer, distance[rows], *quantiles[:, rows, layer])
        for layer, seen in enumerate(present.T)
        for rows in stretches(seen)
    ]


def main_contacts(parent: Sequence[str], stack: np.ndarray, quantiles: np.ndarray) -> list[int]:
    """The few layers of ``stack`` (sample, layer) whose bases matter most, from the top down.

    On a real site the bands of all the contacts overlap until none can be read. A base counts by
    its layer's thickness, and only where another facies lies beneath. It is passed over if half of
    its band is covered by those of bases that count for more.
    """
    thickness = np.diff(stack, axis=1, prepend=0)
    facies = np.unique(parent, return_inverse=True)[1]
    beneath, seen = np.full(len(stack), -1), np.zeros(stack.shape, dtype=bool)
    for layer in reversed(range(len(parent))):
        there = thickness[:, layer] > THINNEST
        seen[:, layer] = there & (beneath != facies[layer]) & (beneath >= 0)
        beneath[there] = facies[layer]
    low, high = quantiles[[0, 2]] * seen
    # A contact that is known to a metre tells more than one that may be anywhere.
    weight = (seen * np.sqrt(np.abs(thickness) / (1 + high - low))).sum(axis=0)
    chosen: list[int] = []
    for layer in np.argsort(-weight, kind="stable")[: np.count_nonzero(weight > weight.max() / 8)]:
        shared = np.minimum(high[:, chosen].T, high[:, layer])
        shared -= np.maximum(low[:, chosen].T, low[:, layer])
        if shared.clip(0).sum() <= (high - low)[:, layer].sum() / 2:
            chosen.append(int(layer))
    return sorted(chosen[:_MAIN_CONTACTS])


def stretches(present: np.ndarray) -> list[slice]:
    """Each run of true samples, with one more sample at either end."""
    edges = np.flatnonzero(np.diff(present, prepend=False, append=False))
    return [slice(max(start - 1, 0), stop + 1) for start, stop in edges.reshape(-1, 2)]


def strips(distance: np.ndarray, top: np.ndarray, base: np.ndarray) -> list[Polygon]:
    """The ground between two lines, in as many pieces as they part.

    A piece tapers to the first sample without it, so neighbours share their edges exactly and a
    pinch-out leaves neither a gap nor a tail.
    """
    upper, lower = np.column_stack([distance, top]), np.column_stack([distance, base])
    polygons = []
    for rows in stretches(base - top > THINNEST):
        ring = np.vstack([upper[rows], lower[rows][::-1], upper[rows][:1]])
        polygons.append([ring[np.r_[True, np.diff(ring, axis=0).any(axis=1)]]])
    return polygons
