"""A fitted model: posterior draws, and the ground that they predict."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .boreholes import Boreholes, Outcrops
from .settings import Run, Settings

#: The keys of ``Model.parameters``. p = 1 - Phi(tau); micro is the micro-scale share g.
PARAMETERS = ("p", "tau", "mu", "beta", "alpha", "nu", "micro", "gamma")


@dataclass(frozen=True, eq=False)
class Model:
    """What ``fit`` returns. A *site* is a conditioning point: the boreholes, then the outcrops."""

    boreholes: Boreholes  # those that condition the model, in input order, with uncut logs
    parent: tuple[str, ...]  # the facies of each layer, from the top down
    max_depth: float  # may be infinite
    thickness: np.ndarray  # (chain, draw, borehole, layer), uncut
    parameters: dict[str, np.ndarray]  # each (chain, draw, layer)
    latent: np.ndarray  # (chain, draw, site, layer): W, standard Gaussian a priori
    ground: np.ndarray  # (site,) elevations, with the unknown ones filled in
    level: np.ndarray  # (layer,) the elevation of a layer's top at which levelling is neutral
    micro_range: float
    run: Run
    settings: Settings = field(default_factory=Settings)
    outcrops: Outcrops | None = None
    notes: tuple[str, ...] = ()  # what the fit chose or left out; the reader's are in ``boreholes``

    @cached_property
    def facies(self) -> tuple[str, ...]:
        """The distinct facies, in the order in which the parent sequence first has them."""
        return tuple(dict.fromkeys(self.parent))

    @cached_property
    def layer_names(self) -> tuple[str, ...]:
        """Names like ``03 peat``."""
        digits = max(2, len(str(len(self.parent))))
        return tuple(f"{k:0{digits}d} {name}" for k, name in enumerate(self.parent, start=1))

    @cached_property
    def sites(self) -> np.ndarray:
        """The map coordinates (site, 2) of all conditioning points."""
        if self.outcrops is None:
            return self.boreholes.xy
        return np.vstack([self.boreholes.xy, self.outcrops.xy])

    def simulate(
        self,
        xy: ArrayLike,
        realisations: int,
        *,
        ground: ArrayLike | None = None,
        seed: int | None = None,
        most_likely: bool = False,
    ) -> np.ndarray:
        """Thickness (realisation, point, layer) at ``xy`` (point, 2), cut at ``max_depth``.

        Each realisation takes its own posterior draw or, with ``most_likely``, the draw of the
        highest likelihood. Without ``ground`` the collars are interpolated.
        """
        from .prediction import simulate

        return simulate(self, xy, realisations, ground=ground, seed=seed, most_likely=most_likely)

    def facies_probability(
        self,
        xy: ArrayLike,
        depths: ArrayLike,
        *,
        ground: ArrayLike | None = None,
        seed: int | None = None,
    ) -> np.ndarray:
        """Probability (point, depth, facies). It sums to less than 1 where the stack may end."""
        from .prediction import facies_probability

        return facies_probability(self, xy, depths, ground=ground, seed=seed)
