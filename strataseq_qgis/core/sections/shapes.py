"""The bodies and contacts of a stack of layers, as outlines in distance and depth."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .counting import THINNEST

_MAIN_CONTACTS = 4

#: Closed rings (vertex, 2) of distance and depth: the outline, then any holes.
Polygon = list[np.ndarray]


class Body(NamedTuple):
    """All of one layer on a section; without a ``layer`` all of a facies, a unit, or both."""

    facies: str  # empty for a whole unit
    layer: int | None
    polygons: list[Polygon]
    unit: int | None = None


class Contact(NamedTuple):
    """One stretch of a unit's base."""

    unit: int
    outline: np.ndarray  # (vertex, 2)
    well_known: bool


class Band(NamedTuple):
    """One stretch of a base, with the depths between which it lies eight times in ten."""

    layer: int  # or the unit, in a stack of units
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


def unit_bodies(distance: np.ndarray, bases: np.ndarray) -> list[Body]:
    """The units that are present in ``bases`` (sample, unit)."""
    whole = layer_bodies([""] * bases.shape[1], distance, bases)
    return [Body("", None, body.polygons, body.layer) for body in whole]


def contact_lines(
    distance: np.ndarray, bases: np.ndarray, reached: np.ndarray, well_known: np.ndarray
) -> list[Contact]:
    """Each unit's base, cut where it ceases to be well known. All arrays are (sample, unit).

    A base ends where its unit pinches out, and where it goes below the model.
    """
    seen = (np.diff(bases, axis=1, prepend=0) > THINNEST) & reached
    contacts = []
    for unit, base in enumerate(bases.T):
        for rows in stretches(seen[:, unit]):
            outline, known = np.column_stack([distance, base])[rows], well_known[rows, unit]
            solid = known[:-1] & known[1:]  # of each step
            edges = np.r_[0, np.flatnonzero(np.diff(solid)) + 1, len(solid)]
            contacts += [
                Contact(unit, outline[start : stop + 1], bool(solid[start]))
                for start, stop in zip(edges, edges[1:])
            ]
    return contacts


def above_floor(outline: np.ndarray, floor: float) -> list[np.ndarray]:
    """The pieces of a line (vertex, 2) that do not run along the floor of the model."""
    return [outline[rows] for rows in stretches(outline[:, 1] < floor - 10 * THINNEST)]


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
