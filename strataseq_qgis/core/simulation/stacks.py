"""Many grounds on many cells, stacked a few cells at a time so that they stay in the cache.

A *sample* is one of the equally likely grounds at a cell: a realisation, or a profile.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.equation import UnitFrame, lay
from ..model.stored import StoredFit
from .realisations import Draws

_BLOCK_VALUES = 50_000  # cells x samples


class Stacks(NamedTuple):
    """The samples at a run of cells, cut at the model's depth."""

    cells: slice
    thickness: np.ndarray  # (layer, cell, sample)
    base: np.ndarray  # the same, as depths


@dataclass(frozen=True, eq=False)
class Stacker:
    """All that it takes to turn W into layers at some cells."""

    parameters: dict[str, np.ndarray]  # each (layer, sample)
    level: np.ndarray  # (layer,)
    frame: UnitFrame
    max_depth: float
    ground: np.ndarray  # (cell,) as levelling sees it
    site_cells: np.ndarray  # (site,) the cells whose centre is a site
    site_thickness: np.ndarray  # (layer, site, sample)

    @classmethod
    def of(
        cls,
        model: StoredFit,
        draws: Draws,
        ground: np.ndarray,
        coincident: tuple[np.ndarray, np.ndarray],
        repeats: int = 1,
    ) -> Stacker:
        """The samples run through the draws, ``repeats`` times over."""
        cells, sites = coincident
        parameters = {
            name: np.tile(draws.parameters[name].T, repeats).astype(np.float32, order="C")
            for name in ("tau", "gamma", "mu", "beta")
        }
        logged = np.tile(draws.thickness[:, sites].T, repeats)
        return cls(parameters, model.level, model.frame, model.max_depth, ground, cells, logged)

    def stacks(
        self, latent_at: Callable[[slice], np.ndarray], tick: Callable[[], object]
    ) -> Iterator[Stacks]:
        """All the cells in turn. ``latent_at`` gives W (layer, cell, sample) for a run of them."""
        width = max(1, _BLOCK_VALUES // self.site_thickness.shape[2])
        for start in range(0, len(self.ground), width):
            tick()
            cells = slice(start, min(start + width, len(self.ground)))
            yield self._stack(latent_at(cells), cells)

    def _stack(self, latent: np.ndarray, cells: slice) -> Stacks:
        ground, floor = self.ground[cells, None], np.float32(self.max_depth)
        sites = np.flatnonzero((self.site_cells >= cells.start) & (self.site_cells < cells.stop))
        thickness, base = np.empty_like(latent), np.empty_like(latent)

        def own(layer: int, top: np.ndarray) -> np.ndarray:
            parameters = {name: value[layer] for name, value in self.parameters.items()}
            return lay(latent[layer], top, ground - self.level[layer], parameters)

        confined, top = self.frame.confine(own), np.zeros_like(latent[0])
        for layer in range(len(latent)):
            uncut = confined(layer, top)
            # Rounding in W is centimetres of thickness under a small beta, so sites take their own.
            uncut[self.site_cells[sites] - cells.start] = self.site_thickness[layer, sites]
            np.add(top, uncut, out=base[layer])
            if base[layer].max() > floor:
                np.minimum(base[layer], floor, out=base[layer])
                uncut = np.minimum(uncut, floor - top)
            thickness[layer], top = uncut, base[layer]
        return Stacks(cells, thickness, base)
