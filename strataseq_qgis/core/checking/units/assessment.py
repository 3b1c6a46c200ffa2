"""The measurements behind the verdict on a model with units. They are about its contacts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...data.boreholes import Log
from ...data.names import as_written
from ...fitting.model import Model
from ..assessment import SURE, Assessment, patiently
from ..readings import interval_readings
from .codes import places_of
from .rows import LogStretch, logs_of, merged, row_units

#: Chains split over a row if its probability of a unit differs by more than this between them.
SPLIT = 0.5


class Rivals(NamedTuple):
    """Two units, the upper first, and the stretches that could be either, the longest first."""

    units: tuple[int, int]
    stretches: list[LogStretch]

    @property
    def metres(self) -> float:
        return sum(stretch.length for stretch in self.stretches)

    @property
    def boreholes(self) -> int:
        return len({stretch.borehole for stretch in self.stretches})

    @property
    def facies(self) -> list[str]:
        """Those that make up a fifth of the stretches or more, the commonest first."""
        lengths: Counter[str] = Counter()
        for one in self.stretches:
            lengths.update({name: one.length / len(one.facies) for name in one.facies})
        return [name for name, length in lengths.most_common() if length >= self.metres / 5]


@dataclass(frozen=True, eq=False)
class ContactAssessment(Assessment):
    """Of a model whose layers are whole units: see ``whole_units``."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(map(as_written, self.model.units))

    @cached_property
    def holders(self) -> dict[str, int]:
        """A unit that has no base has no parameters."""
        based = len(self.names) - (self.model.frame.floor is not None)
        return {name: unit for unit, name in enumerate(self.names[:based])}


@dataclass(frozen=True, eq=False)
class UnitAssessment:
    """Each measurement is made when first asked for."""

    model: Model
    waiting: Callable[[], None] = lambda: None  # called often, so that it can cancel by raising

    @cached_property
    def rows(self) -> tuple[LogStretch, ...]:
        """All logged rows above the model's depth."""
        return tuple(patiently(row_units(self.model), self.waiting, every=500))

    @cached_property
    def described(self) -> list[LogStretch]:
        """The rows that have a lithology. In a table of tops none has: codes stand for facies."""
        rows = [row for row in self.rows if row.facies]
        return rows if any(row.facies != (row.code,) for row in rows) else []

    @cached_property
    def likeliest(self) -> list[LogStretch]:
        """The logs as runs of their likeliest unit."""
        return merged(self.rows, lambda row: row.ranked[0])

    @cached_property
    def contacts(self) -> ContactAssessment:
        """What is measured of layers elsewhere, here of whole units."""
        runs = (run._replace(facies=(self.model.units[run.ranked[0]],)) for run in self.likeliest)
        return ContactAssessment(whole_units(self.model, logs_of(self.model, runs)), self.waiting)

    @cached_property
    def layers(self) -> Assessment:
        """Of the layers inside the units."""
        return Assessment(self.model, self.waiting)

    @cached_property
    def doubts(self) -> list[Rivals]:
        """Where no unit is sure, or chains split, by the two likeliest; most metres first."""
        return _by_rivals(filter(in_doubt, self.rows), lambda row: row.ranked)

    @cached_property
    def splits(self) -> list[Rivals]:
        """Where chains split, by the two units on which they differ most; most metres first."""
        rows = (row for row in self.rows if row.spread.max() > SPLIT)
        return _by_rivals(rows, lambda row: np.argsort(-row.spread, kind="stable").tolist())

    @cached_property
    def split_share(self) -> float:
        """Of the logged metres."""
        return sum(one.metres for one in self.splits) / max(float(self.unit_metres.sum()), 1e-9)

    @cached_property
    def doubtful_metres(self) -> np.ndarray:
        """The length (borehole,) of the rows whose unit is in doubt."""
        rows = [stretch for rivals in self.doubts for stretch in rivals.stretches]
        holes = np.array([row.borehole for row in rows], dtype=np.intp)
        return np.bincount(holes, [row.length for row in rows], len(self.model.boreholes))

    @cached_property
    def unit_metres(self) -> np.ndarray:
        """The expected length of log (unit,) in each unit."""
        return np.sum([row.length * row.probability for row in self.rows], axis=0)

    @cached_property
    def gave_way(self) -> list[LogStretch]:
        """The coded stretches that some draws put in another unit, the most often first.

        Edited logs are left out: there the codes were meant to give way.
        """
        edited = {row.borehole for row in self.rows if row.edit}
        coded = (row for row in self.rows if row.code and row.borehole not in edited)
        rows = (row for row in coded if self.kept(row) < 1)
        return sorted(merged(rows, lambda row: (row.code, row.ranked[0])), key=self.kept)

    def kept(self, stretch: LogStretch) -> float:
        """The probability that a coded stretch is in the unit of its code."""
        return float(stretch.probability[self._places[stretch.code]])

    def instead(self, stretch: LogStretch) -> int:
        """The likeliest unit other than that of its code."""
        return next(unit for unit in stretch.ranked if unit != self._places[stretch.code])

    @cached_property
    def layers_in_doubt(self) -> int:
        """How many rows are surely in one unit, but could be one of several of its layers."""
        sure = (row for row in self.rows if not in_doubt(row))
        readings = interval_readings(self.model, logs_of(self.model, sure))
        return sum(found.certainty < SURE for found in patiently(readings, self.waiting, 500))

    @cached_property
    def _places(self) -> dict[str, int]:
        return places_of(self.model.column)


def in_doubt(row: LogStretch) -> bool:
    """Whether no unit is sure, or some chain is fairly sure of another."""
    return bool(row.probability.max() < SURE or row.spread.max() > SPLIT)


def whole_units(model: Model, logs: tuple[Log, ...]) -> Model:
    """The model of the contacts alone: each unit is one layer, with the field that it was given.

    ``logs`` have units in the place of facies.
    """
    own, site = list(model.frame.closing), model.boreholes
    anchors = {name: [values[k] for k in own] for name, values in model.settings.anchors.items()}
    drilled = site.depth if site.drilled is None else site.drilled
    return replace(
        model,
        boreholes=replace(site, logs=logs, drilled=drilled),
        parent=model.units,
        layer_units=model.units,
        thickness=model.by_unit(model.thickness),
        parameters={name: values[..., own] for name, values in model.parameters.items()},
        latent=model.latent[..., own],
        level=model.level[own],
        settings=replace(model.settings, anchors=anchors),
    )


def _by_rivals(
    rows: Iterable[LogStretch], ranked: Callable[[LogStretch], Sequence[int]]
) -> list[Rivals]:
    def pair(row: LogStretch) -> tuple[int, int]:
        first, second = ranked(row)[:2]
        return min(first, second), max(first, second)

    groups: dict[tuple[int, int], list[LogStretch]] = defaultdict(list)
    for row in rows:
        groups[pair(row)].append(row)
    found = (
        Rivals(units, sorted(merged(own, pair), key=lambda one: -one.length))
        for units, own in groups.items()
    )
    return sorted(found, key=lambda rivals: -rivals.metres)
