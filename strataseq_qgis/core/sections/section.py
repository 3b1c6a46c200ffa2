"""The ground beneath a line: realisations along it, and what they say together."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import entr

from ..data.boreholes import Log
from ..fitting.model import Model
from ..progress import Progress, silent
from .line import SAME_PLACE, SectionLine, compass_point
from .reach import nearby_distance, reach_within
from .shapes import Band, contact_bands, without_unlikely
from .source import GroundSource
from .virtual_borehole import (
    THINNEST,
    VirtualBorehole,
    facies_shares,
    knows_levels,
    order_statistics,
    shown_depth,
)

SAMPLES = 500  # evenly spaced along the line; vertices and boreholes add their own
_CELLS = 360  # from the ground to the foot of the section
_MOST_VERTICES = 200  # a line with more is a curve, which the even samples follow well enough


class ProjectedLog(NamedTuple):
    """A borehole, moved to the nearest place on the line."""

    name: str
    distance: float
    offset: float
    side: str  # the point of the compass at which it lies from the line
    ground: float
    log: Log
    drilled: float

    @property
    def whereabouts(self) -> str:
        """Like ``12 m NE``."""
        return "0 m" if self.offset <= 0.5 else f"{self.offset:.0f} m {self.side}"


@dataclass(frozen=True, eq=False)
class Section:
    """The ground at *samples* along a line. Depths are in metres below the ground."""

    source: GroundSource
    line: SectionLine
    distance: np.ndarray  # (sample,) increasing
    xy: np.ndarray  # (sample, 2)
    ground: np.ndarray  # (sample,)
    profiles: np.ndarray  # (profile, sample, layer): see ``GroundSource.profiles``
    realisations: dict[int, np.ndarray] = field(default_factory=dict)  # those simulated so far

    @property
    def model(self) -> Model:
        return self.source.model

    def simulate(self, numbers: range, progress: Progress = silent) -> None:
        """Add the bases (sample, layer) of these realisations, which are numbered from 1."""
        bases = self.source.realisations(self.xy, numbers, progress)
        self.realisations.update(zip(numbers, bases))

    @cached_property
    def quantiles(self) -> np.ndarray:
        """p10, p50 and p90 of the depth of each base: (3, sample, layer)."""
        return order_statistics(self.profiles)

    @cached_property
    def presence(self) -> np.ndarray:
        """The probability (sample, layer) that each layer is there."""
        return (np.diff(self.profiles, axis=-1, prepend=np.float32(0)) > THINNEST).mean(axis=0)

    @cached_property
    def median_stack(self) -> np.ndarray:
        """The median bases (sample, layer), less the layers that are probably not there.

        The medians of two bases can lie apart although the layer between them is seldom present.
        Drawn as they are, they would carry a bed that one borehole met across the whole site.
        """
        medians, facies = self.quantiles[1], self.model.facies
        middles = medians - np.diff(medians, axis=1, prepend=0) / 2
        cells = np.minimum(middles / self.depth * _CELLS, _CELLS - 1).astype(int)
        own = [facies.index(name) for name in self.model.parent]
        of_facies = self.probability[np.arange(len(medians))[:, None], cells, own]
        return without_unlikely(medians, np.maximum(self.presence, of_facies))

    @cached_property
    def bands(self) -> list[Band]:
        """Of every contact of ``median_stack``."""
        return contact_bands(self.distance, self.quantiles, self.median_stack, self.depth)

    @cached_property
    def depth(self) -> float:
        """How far down the section goes."""
        return shown_depth(self.model, self.profiles)

    @cached_property
    def depths(self) -> np.ndarray:
        """The middles of the cells in which ``probability`` is given."""
        return (np.arange(_CELLS) + 0.5) * self.depth / _CELLS

    @cached_property
    def probability(self) -> np.ndarray:
        """(sample, cell, facies), with one more facies at the end: below the model."""
        return facies_shares(self.model, self.profiles, self.depth, _CELLS)

    @cached_property
    def likeliest(self) -> np.ndarray:
        """The most probable facies (sample, cell), as an index into ``probability``."""
        return self.probability.argmax(axis=-1)

    @cached_property
    def entropy(self) -> np.ndarray:
        """In bits (sample, cell): 0 is certain, 1 is an even chance between two facies."""
        return entr(self.probability).sum(axis=-1) / np.log(2)

    @cached_property
    def nearby(self) -> float:
        """The distance within which a borehole counts as nearby."""
        return nearby_distance(self.model)

    @cached_property
    def reach(self) -> np.ndarray:
        """The depth (sample,) to which nearby boreholes go."""
        return reach_within(self.model, self.xy, self.nearby)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the section must know."""
        notes = list(self.line.notes)
        if not self.reach.any():
            nearest = self.line.locate(self.model.boreholes.xy)[1].min()
            notes.append(
                f"The nearest borehole is {nearest:,.0f} m from the line, so no log supports this "
                "section. If that is unexpected, check the line's CRS."
            )
        if not self.has_levels:
            notes.append("The boreholes have no ground levels, so the ground is drawn flat.")
        if not self.model.run.converged:
            notes.append("The fit's chains did not fully agree: see its report.")
        return tuple(notes)

    @property
    def has_levels(self) -> bool:
        return knows_levels(self.model, self.ground)

    def ground_at(self, distance: np.ndarray | float) -> np.ndarray:
        return np.interp(distance, self.distance, self.ground)

    def nearest(self, distance: np.ndarray | float) -> np.ndarray:
        """The index of the sample nearest to each distance."""
        return np.searchsorted((self.distance[1:] + self.distance[:-1]) / 2, distance)

    def borehole_at(self, distance: float) -> VirtualBorehole:
        """The virtual borehole at the nearest sample."""
        sample = self.nearest(distance)
        x, y = self.xy[sample]
        ground = self.ground[sample] if self.has_levels else np.nan
        profiles = self.profiles[:, sample]
        return VirtualBorehole(self.model, x, y, ground, self.reach[sample], profiles)

    def logs_within(self, corridor: float) -> list[ProjectedLog]:
        """The boreholes within ``corridor`` metres of either side of the line, in their order."""
        boreholes = self.model.boreholes
        distance, offset = self.line.locate(boreholes.xy)
        away = boreholes.xy - self.line.at(distance)
        # Those well past an end would all be drawn at that end, one over another.
        beside = self.line.overshoot(distance, away) <= self.line.length / 100
        ground = self.model.ground[: len(boreholes)].copy()
        # A collar without a level stands on the ground that is drawn.
        unknown = ~np.isfinite(boreholes.ground)
        ground[unknown] = self.ground_at(distance[unknown])
        drilled = boreholes.depth if boreholes.drilled is None else boreholes.drilled
        logs = [
            ProjectedLog(
                boreholes.ids[row],
                distance[row],
                offset[row],
                compass_point(*away[row]),
                ground[row],
                boreholes.logs[row],
                drilled[row],
            )
            for row in np.flatnonzero(beside & (offset <= corridor + SAME_PLACE))
        ]
        return sorted(logs, key=lambda log: log.distance)


def cut_section(source: GroundSource, line: SectionLine, progress: Progress = silent) -> Section:
    """The section along a line, as yet without realisations."""
    distance, xy = _samples(line, source.model.boreholes.xy)
    ground = source.ground_at(xy)
    return Section(source, line, distance, xy, ground, source.profiles(xy, ground, progress))


def _samples(line: SectionLine, boreholes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances and places: evenly spaced, at the vertices, and at boreholes on or by the line."""
    spacing = line.length / (SAMPLES - 1)
    along, offset = line.locate(boreholes)
    vertices = line.chainage if len(line.chainage) <= _MOST_VERTICES else line.chainage[[0, -1]]
    nearest = np.argsort(offset, kind="stable")[:SAMPLES]
    nearest = nearest[offset[nearest] <= max(2 * spacing, SAME_PLACE)]
    fixed = np.unique(np.r_[vertices, along[nearest]])
    fixed = fixed[np.r_[True, np.diff(fixed) > 1e-6]]
    even = np.linspace(0, line.length, SAMPLES)
    clear = cKDTree(fixed[:, None]).query(even[:, None])[0] > spacing / 4
    distance = np.sort(np.r_[fixed, even[clear]])
    xy = line.at(distance)
    apart, borehole = cKDTree(boreholes).query(xy)
    xy[apart <= SAME_PLACE] = boreholes[borehole[apart <= SAME_PLACE]]
    return distance, xy
