"""The top or the base of some layers taken together: on a map, and where boreholes met it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.stored import StoredFit, log_ends
from . import summaries
from .realisations import cut, spread_draws
from .stacks import Stacks

LOGGED, INFERRED, DEEPER, ABSENT = "logged", "inferred", "deeper than", "absent"
#: Where scattered layers are less likely than this to be there, they have no top or base.
RARE = 0.1
_DRAWS = 128  # from which the logs are read
_AGREED = 0.01  # metres


@dataclass(frozen=True)
class Horizon:
    """A summariser of two series: the layers' total thickness, and the depth of their top or base.

    Units that are ``whole`` have both everywhere: where they are absent, the two meet. Scattered
    layers, such as all the peat, have the top of the highest that is there and the base of the
    lowest, and samples that have none are passed over. But one that is cut off by the model's floor
    before the last of them could come counts as being at the floor: rock may yet lie below.
    """

    layers: tuple[int, ...]
    whole: bool
    top: bool
    max_depth: float
    series = 2

    def depth_in(self, thickness: np.ndarray, base: np.ndarray) -> np.ndarray:
        """Its depth (cell, sample), or NaN, in stacks (layer, cell, sample)."""

        def top_of(layer: int) -> np.ndarray:
            return base[layer - 1] if layer else np.zeros_like(base[0])

        if self.whole:
            return top_of(self.layers[0]) if self.top else base[self.layers[-1]]
        depth = top_of(self.layers[-1])
        depth = np.where(summaries.at_floor(depth, self.max_depth), depth, np.nan)
        for layer in reversed(self.layers) if self.top else self.layers:
            np.copyto(depth, top_of(layer) if self.top else base[layer], where=thickness[layer] > 0)
        return depth

    def __call__(self, blocks: Iterable[Stacks]) -> np.ndarray:
        return np.concatenate([self._summarise(stacks) for stacks in blocks], axis=2)

    def _summarise(self, stacks: Stacks) -> np.ndarray:
        thickness = summaries.of_thickness(summaries.total_of(stacks.thickness, self.layers))
        depth = self.depth_in(stacks.thickness, stacks.base)
        if self.whole:
            return np.stack([thickness, summaries.of_depth(depth, self.max_depth)], axis=1)
        # Such a cell will have no data, but its neighbours are interpolated from it.
        never = np.isnan(depth).all(axis=1)
        depth[never] = stacks.base[self.layers[0], never]
        return np.stack([thickness, _of_some(depth, self.max_depth)], axis=1)

    def tidy(self, summary: np.ndarray) -> None:
        summaries.tidy_thickness(summary[:, 0])
        summaries.tidy_depth(summary[:, 1], self.max_depth)

    def mapped(self, summary: np.ndarray) -> np.ndarray:
        """The summary of its depth, with NaN for statistics that would mean nothing."""
        depth = summaries.without_floor(summary[:, 1], self.max_depth)
        if not self.whole:
            depth[: summaries.SHARE, summary[summaries.SHARE, 0] < RARE] = np.nan
        return depth


def _of_some(depth: np.ndarray, max_depth: float) -> np.ndarray:
    """``summaries.of_depth`` for those samples of each cell that are not NaN."""
    count, ordered = np.isfinite(depth).sum(axis=1), np.sort(depth)
    cells, found = np.arange(len(depth)), [np.nanmean(depth, axis=1, dtype=float)]
    found.append(np.nanstd(depth, axis=1, dtype=float))
    for quantile in summaries.QUANTILES.values():
        below, fraction = np.divmod(quantile * (count - 1), 1)
        low, high = (ordered[cells, np.minimum(below.astype(int) + k, count - 1)] for k in (0, 1))
        found.append(low + fraction * (high - low))
    return np.array([*found, (depth < np.float32(max_depth)).sum(axis=1) / count], np.float32)


class Picks(NamedTuple):
    """What each borehole says of a horizon."""

    status: np.ndarray  # (borehole,) one of the four words above
    depth: np.ndarray  # that of the log's end, if the horizon is deeper; NaN if it is absent
    thickness: np.ndarray  # as much as was drilled


def picks_of(model: StoredFit, horizon: Horizon) -> Picks:
    """A pick is *inferred* if the log has no codes, leaves room for doubt, or is edited there."""
    draws = model.thickness[spread_draws(model, np.arange(_DRAWS), 0)]
    thickness = cut(draws, model.max_depth).T
    base, end = thickness.cumsum(axis=0), np.minimum(log_ends(model), model.max_depth)
    depth = horizon.depth_in(thickness, base)
    drilled = np.diff(np.minimum(base, end[:, None]), axis=0, prepend=0)
    seen = np.median(summaries.total_of(drilled, horizon.layers), axis=1)
    met, below = seen > _AGREED / 2, depth > end[:, None] - _AGREED / 2
    deeper = below.mean(axis=1) >= np.where(met | horizon.whole, 0.5, RARE)
    depth = np.where(below, np.nan, depth)
    depth[np.isnan(depth).all(axis=1)] = 0
    low, median, high = np.nanpercentile(depth, (10, 50, 90), axis=1)
    uncoded = np.array([horizon.whole and not codes for codes in model.boreholes.units])
    doubted = uncoded | (high - low > _AGREED)
    for edit in model.edits.stretches if horizon.whole else ():
        row = model.boreholes.ids.index(edit.borehole)
        top = median[row] - seen[row]
        doubted[row] |= edit.top - _AGREED <= median[row] and top <= edit.bottom + _AGREED
    status = np.select([deeper, ~met, doubted], [DEEPER, ABSENT, INFERRED], LOGGED)
    return Picks(status, np.select([deeper, met], [end, median], np.nan), seen)
