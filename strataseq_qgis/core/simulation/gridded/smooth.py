"""Summaries of profiles on the tiles of a grid: maps with no speckle, at the price of a few cells.

Every cell takes the same draws and the same normal scores, so a summary is a smooth function of
place. It is that of all the realisations that the model could give, to within one sampling error
that neighbouring cells share.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...model.stored import StoredFit
from ...numerics.products import product
from ..profiles import draws_and_scores
from ..sites import FittedGround, Sites
from ..stacks import Stacker
from ..summaries import Summariser
from .grid import Grid, Window
from .kriging import KrigedPatch
from .lattice import HALO, Lattice
from .spread import SiteSpread, Spreads
from .tiles import Tick, TilePatches

#: Profiles at each cell. The standard error of a probability is 0.022 at most.
PROFILES = 512
_NODES_AT_ONCE = 512
# Levelling makes the layers depend on the ground. In terms of W, so much relief between the nodes
# may be ignored, and so much may be allowed for by a straight line.
_IGNORED, _LINEAR = 0.02, 0.15


@dataclass(frozen=True, eq=False)
class SmoothTile:
    """The task that gives the summary (statistic and share, series, row, column) of one window."""

    lattice: Lattice
    patches: list[KrigedPatch]
    spreads: Spreads
    scores: np.ndarray  # (layer, repeat, draw)
    stacker: Stacker
    summariser: Summariser
    rise: float  # of the ground, over which the effect of relief is found; 0 ignores it

    def __call__(self, tick: Tick) -> np.ndarray:
        at_nodes = self.summariser(self.stacker.stacks(self._latent(tick), tick))
        if self.rise:
            raised = replace(self.stacker, ground=self.stacker.ground + self.rise)
            slope = (
                self.summariser(raised.stacks(self._latent(tick), tick)) - at_nodes
            ) / self.rise
        summary = np.empty((*at_nodes.shape[:2], *self.lattice.relief.shape), np.float32)
        for series in range(at_nodes.shape[1]):  # one at a time stays in the cache
            tick()
            summary[:, series] = self.lattice.fill(at_nodes[:, series])
            if self.rise:
                summary[:, series] += self.lattice.fill(slope[:, series]) * self.lattice.relief
        self.summariser.tidy(summary)
        return summary

    def _latent(self, tick: Tick) -> Callable[[slice], np.ndarray]:
        """W (layer, node, profile) for runs of nodes that are asked for in order."""
        spreads = [SiteSpread(self.spreads.few, patch.sites, tick) for patch in self.patches]
        kriged, moments = slice(0, 0), np.zeros(0)

        def latent_at(nodes: slice) -> np.ndarray:
            nonlocal kriged, moments
            if nodes.stop > kriged.stop:
                length = nodes.stop - nodes.start
                kriged = slice(nodes.start, nodes.start + length * (1 + _NODES_AT_ONCE // length))
                moments = self._moments(self.lattice.xy[kriged], spreads)
            mean, sd = moments[:, :, nodes.start - kriged.start : nodes.stop - kriged.start, None]
            latent = sd * self.scores[:, None]
            latent += mean
            return latent.reshape(*latent.shape[:2], -1)

        return latent_at

    def _moments(self, xy: np.ndarray, spreads: Sequence[SiteSpread]) -> np.ndarray:
        """Kriging's mean and standard deviation (2, layer, node, draw)."""
        mixture, (layers, _, draws) = self.spreads.mixture, self.scores.shape
        mean, few = (
            np.zeros((len(xy), len(mixture)), np.float32),
            np.zeros((len(xy), len(mixture.T))),
        )
        for kriged, spread in zip(self.patches, spreads):
            rows, blend = kriged.patch.covers(xy)
            if len(rows):
                mean[rows] += (blend.astype(np.float32) * kriged.at(xy[rows])).T
                few[rows] += (blend * spread.at(xy[rows])).T
        sd = np.maximum(product(few.astype(np.float32), mixture.T), 0)
        both = np.stack([mean, sd]).reshape(2, len(xy), draws, layers)
        return np.ascontiguousarray(both.transpose(0, 3, 1, 2))


def smooth_tiles(
    model: StoredFit,
    grid: Grid,
    windows: Sequence[Window],
    ground: np.ndarray,
    site_ground: np.ndarray | None,
    summariser: Summariser,
    waiting: Tick,
    *,
    seed: int | None = None,
    profiles: int = PROFILES,
    most_likely: bool = False,
) -> Iterator[SmoothTile]:
    """A task for each window, under ``ground`` (row, column)."""
    draws, scores = draws_and_scores(model, seed, profiles, most_likely)
    sites, fitted_ground = Sites.of(model), FittedGround(model, site_ground)
    spreads = Spreads.of(draws.covariances, sites, waiting)
    known = draws.latent.reshape(-1, len(sites.xy))
    patches = TilePatches(
        sites, draws.covariances, lambda rows: known[:, rows], grid, windows, HALO
    )

    def ground_at(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        cells = _carried_on(ground, rows, columns)
        return fitted_ground(grid.points(rows, columns), cells.ravel()).reshape(cells.shape)

    lattice_of = partial(Lattice.of, grid, sites=sites, ground_at=ground_at)
    levelling = float(np.abs(draws.parameters["gamma"]).mean(axis=0).max())
    tolerance, rise = _relief_rule(partial(lattice_of, windows[len(windows) // 2]), levelling)
    for window in windows:
        lattice = lattice_of(window, tolerance=tolerance)
        own = sites.coincident(lattice.xy)
        stacker = Stacker.of(model, draws, lattice.ground, own, scores.shape[1])
        kriged = patches.on(window, waiting)
        yield SmoothTile(lattice, kriged, spreads, scores, stacker, summariser, rise)


def _relief_rule(lattice_of: Callable[..., Lattice], levelling: float) -> tuple[float, float]:
    """The relief that needs a node, and a tile's ``rise``: whichever is less work on one window."""
    if not levelling:
        return np.inf, 0.0
    fine, loose = _IGNORED / levelling, _LINEAR / levelling
    if len(lattice_of(tolerance=fine).xy) <= 2 * len(lattice_of(tolerance=loose).xy):
        return fine, 0.0
    return loose, loose / 4


def _carried_on(ground: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The ground at these rows and columns. Beyond the grid's edge it keeps its slope."""
    last = np.array(ground.shape) - 1
    edge = [wanted.clip(0, end) for wanted, end in zip((rows, columns), last)]
    mirror = [(2 * e - wanted).clip(0, end) for e, wanted, end in zip(edge, (rows, columns), last)]
    return 2.0 * ground[np.ix_(*edge)] - ground[np.ix_(*mirror)]
