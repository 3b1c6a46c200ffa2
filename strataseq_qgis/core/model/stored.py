"""What a fit leaves behind: its posterior draws, with the logs and settings that they came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..data.boreholes import Boreholes, Outcrops
from .settings import Run, Settings

#: The keys of ``Model.parameters``. p = 1 - Phi(tau); micro is the micro-scale share g.
PARAMETERS = ("p", "tau", "mu", "beta", "alpha", "nu", "micro", "gamma")


@dataclass(frozen=True, eq=False)
class StoredFit:
    """The data of a ``Model``. A *site* conditions it: the boreholes, then the outcrops."""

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


def log_ends(model: StoredFit) -> np.ndarray:
    """The depth (borehole,) below which a log says nothing; infinite at the stack's base."""
    boreholes, limit = model.boreholes, model.max_depth
    whole = (boreholes.depth if boreholes.drilled is None else boreholes.drilled) <= limit
    whole &= model.settings.base == "closed"
    # A log that has a gap at the model's depth ends above that gap.
    ends = [next(i.bottom for i in reversed(log) if i.top < limit) for log in boreholes.logs]
    return np.where(whole, np.inf, np.minimum(ends, limit))
