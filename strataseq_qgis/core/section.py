"""The ground beneath a line: realisations along it, and what they say together."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import entr

from .boreholes import Log
from .forecast import Forecast
from .model import Model
from .progress import Progress, silent
from .section_line import SAME_PLACE, SectionLine, compass_point
from .virtual_borehole import (
    THINNEST,
    VirtualBorehole,
    facies_shares,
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
        return "0 m" if self.offset < 0.5 else f"{self.offset:.0f} m {self.side}"


@dataclass(frozen=True, eq=False)
class Section:
    """The ground at *samples* along a line. Depths are in metres below the ground."""

    forecast: Forecast
    line: SectionLine
    distance: np.ndarray  # (sample,) increasing
    xy: np.ndarray  # (sample, 2)
    ground: np.ndarray  # (sample,)
    columns: np.ndarray  # (column, sample, layer): see ``Forecast.columns``
    realisations: dict[int, np.ndarray] = field(default_factory=dict)  # those simulated so far

    @property
    def model(self) -> Model:
        return self.forecast.model

    def simulate(self, numbers: range, progress: Progress = silent) -> None:
        """Add the bases (sample, layer) of these realisations, which are numbered from 1."""
        bases = self.forecast.realisations(self.xy, numbers, progress)
        self.realisations.update(zip(numbers, bases))

    @cached_property
    def quantiles(self) -> np.ndarray:
        """p10, p50 and p90 of the depth of each base: (3, sample, layer)."""
        return order_statistics(self.columns)

    @cached_property
    def presence(self) -> np.ndarray:
        """The probability (sample, layer) that each layer is there."""
        return (np.diff(self.columns, axis=-1, prepend=np.float32(0)) > THINNEST).mean(axis=0)

    @cached_property
    def depth(self) -> float:
        """How far down the section goes."""
        return shown_depth(self.model, self.columns)

    @cached_property
    def depths(self) -> np.ndarray:
        """The middles of the cells in which ``probability`` is given."""
        return (np.arange(_CELLS) + 0.5) * self.depth / _CELLS

    @cached_property
    def probability(self) -> np.ndarray:
        """(sample, cell, facies), with one more facies at the end: below the model."""
        return facies_shares(self.model, self.columns, self.depth, _CELLS)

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
        return self.reach_within(self.nearby)

    def reach_within(self, radius: float) -> np.ndarray:
        """A borehole's depth counts in full within ``radius``, and not at all beyond twice that."""
        boreholes = self.model.boreholes
        beyond = np.clip(cdist(self.xy, boreholes.xy) / radius - 1, 0, 1)
        depth = np.minimum(boreholes.depth, self.depth)
        return (depth * (1 + np.cos(np.pi * beyond)) / 2).max(axis=1)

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
        """Whether elevations mean anything."""
        return bool(np.isfinite(self.model.boreholes.ground).any() or self.ground.any())

    def ground_at(self, distance: np.ndarray | float) -> np.ndarray:
        return np.interp(distance, self.distance, self.ground)

    def nearest(self, distance: np.ndarray | float) -> np.ndarray:
        """The index of the sample nearest to each distance."""
        return np.searchsorted((self.distance[1:] + self.distance[:-1]) / 2, distance)

    def borehole_at(self, distance: float) -> VirtualBorehole:
        """The virtual borehole at the nearest sample."""
        sample = self.nearest(distance)
        x, y = self.xy[sample]
        return VirtualBorehole(self.model, x, y, self.ground[sample], self.columns[:, sample])

    def logs_within(self, corridor: float) -> list[ProjectedLog]:
        """The boreholes within ``corridor`` metres of the line, in order along it."""
        boreholes = self.model.boreholes
        distance, offset = self.line.locate(boreholes.xy)
        away = boreholes.xy - self.line.at(distance)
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
            for row in np.flatnonzero(offset <= corridor + SAME_PLACE)
        ]
        return sorted(logs, key=lambda log: log.distance)


def nearby_distance(model: Model) -> float:
    """The gap that the site investigation mostly left between boreholes, as a round number."""
    xy = model.boreholes.xy
    if len(xy) < 2:
        return 25.0
    neighbour = cKDTree(xy).query(xy, k=2)[0][:, 1]
    return round_number(max(np.quantile(neighbour, 0.8), np.hypot(*np.ptp(xy, axis=0)) / 50, 1))


def default_corridor(model: Model) -> float:
    """How far from a line boreholes are shown, unless the user says."""
    return round_number(nearby_distance(model) / 2)


def round_number(value: float, steps: tuple[float, ...] = (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)) -> float:
    """The least of ``steps`` times a power of ten that is no less than ``value``."""
    power = 10.0 ** np.floor(np.log10(value))
    return float(next(step * power for step in (*steps, 10) if step * power >= value * (1 - 1e-9)))


def cut_section(forecast: Forecast, line: SectionLine, progress: Progress = silent) -> Section:
    """The section along a line, as yet without realisations."""
    distance, xy = _samples(line, forecast.model.boreholes.xy)
    ground = forecast.ground_at(xy)
    return Section(forecast, line, distance, xy, ground, forecast.columns(xy, ground, progress))


def _samples(line: SectionLine, boreholes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances and places: evenly spaced, at the vertices, and at boreholes on or by the line."""
    spacing = line.length / (SAMPLES - 1)
    along, offset = line.locate(boreholes)
    vertices = line.chainage if len(line.chainage) <= _MOST_VERTICES else line.chainage[[0, -1]]
    fixed = np.unique(np.r_[vertices, along[offset <= max(2 * spacing, SAME_PLACE)]])
    fixed = fixed[np.r_[True, np.diff(fixed) > 1e-6]]
    even = np.linspace(0, line.length, SAMPLES)
    clear = cKDTree(fixed[:, None]).query(even[:, None])[0] > spacing / 4
    distance = np.sort(np.r_[fixed, even[clear]])
    xy = line.at(distance)
    apart, borehole = cKDTree(boreholes).query(xy)
    xy[apart <= SAME_PLACE] = boreholes[borehole[apart <= SAME_PLACE]]
    return distance, xy
