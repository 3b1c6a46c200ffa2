"""Boreholes and surface observations, as the model takes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .observations import Observations


class Interval(NamedTuple):
    """One facies between two depths, in metres below ground."""

    top: float
    bottom: float
    facies: str


#: Intervals from the top down, without overlaps. A stretch that none of them covers is a gap.
Log = tuple[Interval, ...]


class Coded(NamedTuple):
    """A stretch of a log that the logger gave to a unit, in metres below ground."""

    top: float
    bottom: float
    unit: str


class Described(NamedTuple):
    """What the logger wrote about the ground between two depths, in metres below ground."""

    top: float
    bottom: float
    text: str


@dataclass(frozen=True, eq=False)
class Boreholes:
    """Vertical boreholes in planar metres."""

    ids: tuple[str, ...]
    xy: np.ndarray  # (borehole, 2)
    ground: np.ndarray  # (borehole,) elevation of the collar; NaN where unknown
    logs: tuple[Log, ...]  # each holds at least one interval, unless it has unit codes
    crs: str | None = None  # "EPSG:29903" or WKT; None for a local grid
    notes: tuple[str, ...] = ()  # what was guessed, changed or left out
    drilled: np.ndarray | None = None  # (borehole,) final depths, if any log ends in a gap
    #: Each log's coded stretches, from the top down and without overlaps. They may cover gaps.
    units: tuple[tuple[Coded, ...], ...] = ()
    #: For each log, the depths inside an interval or coded stretch at which a new row was logged.
    breaks: tuple[tuple[float, ...], ...] = ()
    #: The unit that each short code stands for, where the file gives both.
    abbreviations: Mapping[str, str] = field(default_factory=dict)
    #: SPT values and water strikes, for sections. Each names its borehole, so ``take`` keeps all.
    observations: tuple[Observations, ...] = ()
    #: Each log's descriptions, row by row from the top down and without overlaps. They may cover
    #: gaps, and a row that has none is left out.
    descriptions: tuple[tuple[Described, ...], ...] = ()

    def __post_init__(self) -> None:
        for name in ("units", "breaks", "descriptions"):
            given = getattr(self, name)
            if not any(given) or len(given) != len(self.ids):  # the latter are other boreholes'
                object.__setattr__(self, name, ((),) * len(self.ids))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def facies(self) -> tuple[str, ...]:
        """Every facies that is logged, in alphabetical order."""
        return tuple(sorted({interval.facies for log in self.logs for interval in log}))

    @property
    def depth(self) -> np.ndarray:
        """The depth of each borehole's last interval or, for want of one, coded stretch."""
        rows = (log or coded for log, coded in zip(self.logs, self.units))
        return np.array([log[-1].bottom for log in rows], dtype=float)

    def take(self, rows: Iterable[int]) -> Boreholes:
        """The boreholes at these positions."""
        index = np.fromiter(rows, dtype=np.intp)
        return replace(
            self,
            ids=tuple(self.ids[row] for row in index),
            xy=self.xy[index],
            ground=self.ground[index],
            logs=tuple(self.logs[row] for row in index),
            drilled=None if self.drilled is None else self.drilled[index],
            units=tuple(self.units[row] for row in index),
            breaks=tuple(self.breaks[row] for row in index),
            descriptions=tuple(self.descriptions[row] for row in index),
        )


@dataclass(frozen=True, eq=False)
class Outcrops:
    """Points where the facies at the surface is known, in the boreholes' CRS."""

    xy: np.ndarray  # (outcrop, 2)
    facies: tuple[str, ...]
    ground: np.ndarray | None = None  # (outcrop,) elevations; None or NaN where unknown

    def __len__(self) -> int:
        return len(self.facies)
