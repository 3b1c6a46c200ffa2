"""Many equally likely *grounds*, each asked only what a hole would find of one question."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..data.ground import Ground
from ..progress import Progress, silent
from ..simulation.gridded.kriging import KrigedPatch
from ..simulation.gridded.tiles import Tick
from ..simulation.realisations import Draws, spread_draws
from ..simulation.sites import FittedGround, Sites
from ..simulation.stacks import Stacker
from .question import Question
from .ripples import Ripples

#: The two independent lots of grounds: one to choose holes on, and one to judge them on.
CHOOSING, JUDGING = 0, 1
_WANTED = {CHOOSING: 1024, JUDGING: 2048}  # grounds
# Beyond so many layers there are fewer grounds, down to the next. A choice needs fewer than a
# promise does, since many places are nearly as good as the best.
_LAYERS = {CHOOSING: 2, JUDGING: 4}
_ENOUGH, _FEWEST = 512, 256  # the second at a site too large to hold the first
_LATENT_VALUES = 20_000_000  # grounds x sites x layers
_IN_A_SET = 32  # grounds that share their waves' frequencies
_PLACES_AT_ONCE = 512


class Grounds:
    """One lot of conditional realisations, as functions of place, under the ground ``level``."""

    def __init__(self, question: Question, level: Ground, seed: int, lot: int) -> None:
        self._question, self._level = question.pared(), level
        model = self._question.model
        sites, layers = model.latent.shape[2:]
        quick = max(_WANTED[lot] * _LAYERS[lot] // max(layers, _LAYERS[lot]), _ENOUGH)
        sets = max(min(quick, _LATENT_VALUES // (sites * layers)), _FEWEST) // _IN_A_SET
        self._count = sets * _IN_A_SET
        numbers = lot * _WANTED[CHOOSING] + np.arange(self._count)
        self._draws = Draws.of(model, spread_draws(model, numbers, seed))
        self._sites, self._fitted = Sites.of(model), FittedGround(model, level(model.sites))
        rng = np.random.default_rng([seed, 3, lot])
        self._ripples = Ripples.drawn(rng, self._draws.covariances, sets, self._sites)
        self._patches = self._sites.patches()
        self._kriged: dict[int, KrigedPatch] = {}

    def findings(self, xy: np.ndarray, progress: Progress = silent) -> np.ndarray:
        """(finding, place, ground), as ``Question.findings_in`` has them."""
        return np.concatenate(list(self.in_turn(xy, progress)), axis=1)

    def in_turn(self, xy: np.ndarray, progress: Progress = silent) -> Iterator[np.ndarray]:
        """``findings``, a few places at a time."""
        for start in range(0, len(xy), _PLACES_AT_ONCE):
            tick = partial(progress, start / len(xy), "Drawing possible grounds")
            yield self._findings(xy[start : start + _PLACES_AT_ONCE], tick)

    def _findings(self, xy: np.ndarray, tick: Tick) -> np.ndarray:
        latent, ground = self._latent(xy, tick), self._fitted(xy, self._level(xy))
        stacker = Stacker.of(self._question.model, self._draws, ground, self._sites.coincident(xy))
        blocks = stacker.stacks(lambda places: np.ascontiguousarray(latent[:, places]), tick)
        return np.concatenate([self._question.findings_in(stacks) for stacks in blocks], axis=1)

    def _latent(self, xy: np.ndarray, tick: Tick) -> np.ndarray:
        """W (layer, place, ground): the waves, plus their kriged misfit at the sites."""
        fields = self._ripples.at(xy)
        for number, patch in enumerate(self._patches):
            rows, blend = patch.covers(xy)
            if len(rows):
                kriged = self._kriging(number, tick).at(xy[rows]) * blend.astype(np.float32)
                fields[:, rows if len(rows) < len(xy) else slice(None)] += kriged
        return fields.reshape(self._count, -1, len(xy)).transpose(1, 2, 0)

    def _kriging(self, number: int, tick: Tick) -> KrigedPatch:
        tick()
        if number not in self._kriged:
            patch, covariances = self._patches[number], self._draws.covariances
            sites = self._sites.take(patch.sites)
            known = self._draws.latent[..., patch.sites].reshape(-1, len(patch.sites))
            misfit = known - self._ripples.at(sites.xy)
            weights = covariances.weights(sites.distance(sites.xy), misfit, tick)
            self._kriged[number] = KrigedPatch(patch, sites, covariances, weights)
        return self._kriged[number]
