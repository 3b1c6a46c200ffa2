"""The bodies and contacts of a stack of layers, as outlines in distance and depth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .virtual_borehole import THINNEST

_MAIN_CONTACTS = 4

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


def contact_bands(distance: np.ndarray, quantiles: np.ndarray, depth: float) -> list[Band]:
    """The base of each median layer, wherever that is present and ends above ``depth``."""
    present = np.diff(quantiles[1], axis=1, prepend=0) > THINNEST
    present &= quantiles[1] < depth - THINNEST
    return [
        Band(layer, distance[rows], *quantiles[:, rows, layer])
        for layer, seen in enumerate(present.T)
        for rows in stretches(seen)
    ]


def main_contacts(parent: Sequence[str], bases: np.ndarray, presence: np.ndarray) -> list[int]:
    """The few layers whose bases (sample, layer) matter most, from the top down.

    On a real site the bands of all the contacts overlap until none can be read. A base counts by
    its layer's thickness and chance of being there, and only where another facies lies beneath.
    """
    thickness = np.diff(bases, axis=1, prepend=0)
    facies = np.unique(parent, return_inverse=True)[1]
    beneath, weight = np.full(len(bases), -1), np.zeros(len(parent))
    for layer in reversed(range(len(parent))):
        there = (thickness[:, layer] > THINNEST) & (presence[:, layer] >= 0.5)
        seen = there & (beneath != facies[layer]) & (beneath >= 0)
        weight[layer] = np.sum(
            seen * presence[:, layer] ** 2 * np.sqrt(np.abs(thickness[:, layer]))
        )
        beneath[there] = facies[layer]
    return sorted(int(layer) for layer in np.argsort(-weight)[:_MAIN_CONTACTS] if weight[layer])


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
