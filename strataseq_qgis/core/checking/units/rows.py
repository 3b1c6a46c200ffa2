"""Which unit each logged row is in."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...data.boreholes import Interval, Log
from ...fitting.model import Model
from ...sampler.paths import TOUCHING
from ..readings import thinned

_MOST_VALUES = 20_000_000  # beyond this many thicknesses, the draws are thinned


class LogStretch(NamedTuple):
    """A row of a log, or several that touch, with what the draws make of it."""

    borehole: int
    top: float
    bottom: float  # cut at the model's depth
    facies: tuple[str, ...]  # none where there is only a code
    code: str  # the logger's; empty if there is none
    by_chain: np.ndarray  # (chain, unit) the share of the draws
    edit: str = ""  # the unit that an edit gives it

    @property
    def length(self) -> float:
        return self.bottom - self.top

    @property
    def probability(self) -> np.ndarray:
        """Of each unit."""
        return self.by_chain.mean(axis=0)

    @property
    def ranked(self) -> list[int]:
        """The units, the likeliest first."""
        return np.argsort(-self.probability, kind="stable").tolist()

    @property
    def spread(self) -> np.ndarray:
        """How far the extreme chains differ on the probability of each unit."""
        return np.ptp(self.by_chain, axis=0)


def row_units(model: Model) -> Iterator[LogStretch]:
    """Each row that has a facies, a code or an edit, borehole by borehole."""
    draws, last = thinned(model.thickness, _MOST_VALUES, fewest=25), len(model.units) - 1
    for borehole in range(len(model.boreholes)):
        bases = model.by_unit(draws[:, :, borehole]).cumsum(axis=2)[..., :last]
        for top, bottom, facies, code, edit in _rows(model, borehole):
            # No contact lies inside a row, so its middle speaks for it.
            unit = (bases <= (top + bottom) / 2).sum(axis=2)
            shares = (unit[..., None] == np.arange(last + 1)).mean(axis=1)
            yield LogStretch(borehole, top, bottom, (facies,) if facies else (), code, shares, edit)


def _rows(model: Model, borehole: int) -> Iterator[tuple[float, float, str, str, str]]:
    """Top, bottom, facies, code and edit, split at every depth where a contact may lie."""
    holes = model.boreholes
    edits = [edit[1:] for edit in model.edits.of(holes.ids[borehole])]
    kinds = holes.logs[borehole], holes.units[borehole], edits
    bounds = [*holes.breaks[borehole], *(d for rows in kinds for row in rows for d in row[:2])]
    depths = np.unique(np.minimum(bounds, model.max_depth))
    depths = depths[np.diff(depths, prepend=-np.inf) > TOUCHING]
    middles = (depths[1:] + depths[:-1]) / 2
    names = np.full((3, len(middles)), "", dtype=object)
    for own, rows in zip(names, kinds):
        for top, bottom, name in rows:
            own[slice(*middles.searchsorted([top, bottom]))] = name
    return (row for row in zip(depths.tolist(), depths[1:].tolist(), *names) if any(row[2:]))


def logs_of(model: Model, rows: Iterable[LogStretch]) -> tuple[Log, ...]:
    """Those of these rows that have a facies, as a log for each borehole."""
    logs: list[list[Interval]] = [[] for _ in model.boreholes.ids]
    for row in rows:
        logs[row.borehole] += [Interval(row.top, row.bottom, name) for name in row.facies]
    return tuple(map(tuple, logs))


def merged(rows: Iterable[LogStretch], key: Callable[[LogStretch], Hashable]) -> list[LogStretch]:
    """Rows that touch and have one key as one, with their probabilities weighed by length."""
    runs: list[list[LogStretch]] = []
    for row in rows:
        above = runs[-1][-1] if runs else None
        touches = above and (above.borehole, above.bottom) == (row.borehole, row.top)
        if above and touches and key(above) == key(row):
            runs[-1].append(row)
        else:
            runs.append([row])
    return [
        run[0]._replace(
            bottom=run[-1].bottom,
            facies=tuple(dict.fromkeys(name for row in run for name in row.facies)),
            by_chain=np.average([row.by_chain for row in run], 0, [row.length for row in run]),
        )
        for run in runs
    ]
