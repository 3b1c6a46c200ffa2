"""The ground beneath a line: realisations along it, and what they say together."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import entr

from ..fitting.model import Model
from ..progress import Progress, silent
from .counting import cell_shares, order_statistics, presence_of, shown_depth, without_unlikely
from .line import SAME_PLACE, SectionLine
from .reach import nearby_distance, reach_within
from .shapes import Band, contact_bands
from .source import GroundSource
from .units import UnitStack
from .virtual_borehole import VirtualBorehole, knows_levels

SAMPLES = 500  # evenly spaced along the line; vertices and boreholes add their own
_CELLS = 360  # from the ground to the foot of the section
_MOST_VERTICES = 200  # a line with more is a curve, which the even samples follow well enough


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

    @property
    def span(self) -> tuple[float, float]:
        """The distances between which it was cut: the whole line's, but for a sheet of it."""
        return float(self.distance[0]), float(self.distance[-1])

    @cached_property
    def units(self) -> UnitStack:
        """Only for a model that has some."""
        return UnitStack(self.model, self.profiles)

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
        return presence_of(self.profiles)

    @cached_property
    def median_stack(self) -> np.ndarray:
        """The median bases (sample, layer), less the layers that are probably not there.

        The medians of two bases can lie apart although the layer between them is seldom present.
        Drawn as they are, they would carry a bed that one borehole met across the whole site.
        """
        medians = self.quantiles[1]
        middles = medians - np.diff(medians, axis=1, prepend=0) / 2
        cells = np.minimum(middles / self.depth * _CELLS, _CELLS - 1).astype(int)
        of_facies = self.probability[np.arange(len(medians))[:, None], cells, self.model.facies_of]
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
        return self.shares(self.model.facies_of)

    @cached_property
    def unit_probability(self) -> np.ndarray:
        """(sample, cell, unit), with one more unit at the end: below the model."""
        return cell_shares(
            np.arange(len(self.model.units)), self.units.profiles, self.depth, _CELLS
        )

    def shares(self, classes: np.ndarray) -> np.ndarray:
        """The probability (sample, cell, class) of what ``classes`` (layer,) count layers as."""
        return cell_shares(classes, self.profiles, self.depth, _CELLS)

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


def cut_section(
    source: GroundSource,
    line: SectionLine,
    progress: Progress = silent,
    span: tuple[float, float] | None = None,
) -> Section:
    """The section along a line, or between two distances on it, as yet without realisations."""
    model = source.model
    known = np.vstack([model.boreholes.xy, *((point.x, point.y) for point in model.edits.points)])
    distance, xy = _samples(line, known, *(span or (0.0, line.length)))
    ground = source.ground_at(xy)
    return Section(source, line, distance, xy, ground, source.profiles(xy, ground, progress))


def _samples(
    line: SectionLine, boreholes: np.ndarray, start: float, stop: float
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and places: evenly spaced, at the vertices, and at boreholes on or by the line."""
    spacing = (stop - start) / (SAMPLES - 1)
    along, offset = line.locate(boreholes)
    vertices = line.chainage if len(line.chainage) <= _MOST_VERTICES else line.chainage[[0, -1]]
    nearest = np.argsort(offset, kind="stable")[:SAMPLES]
    nearest = nearest[offset[nearest] <= max(2 * spacing, SAME_PLACE)]
    fixed = np.unique(np.r_[vertices, along[nearest]].clip(start, stop))
    fixed = fixed[np.r_[True, np.diff(fixed) > 1e-6]]
    even = np.linspace(start, stop, SAMPLES)
    clear = cKDTree(fixed[:, None]).query(even[:, None])[0] > spacing / 4
    distance = np.sort(np.r_[fixed, even[clear]])
    xy = line.at(distance)
    apart, borehole = cKDTree(boreholes).query(xy)
    xy[apart <= SAME_PLACE] = boreholes[borehole[apart <= SAME_PLACE]]
    return distance, xy
