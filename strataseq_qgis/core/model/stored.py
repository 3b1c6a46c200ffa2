"""What a fit leaves behind: its posterior draws, with the logs and settings that they came from."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..data.boreholes import Boreholes, Outcrops
from ..data.column import Unit
from ..data.edits import NO_EDITS, Edits
from ..data.intake import Intake
from .equation import UnitFrame
from .settings import Run, Settings

#: The keys of ``Model.parameters``. p = 1 - Phi(tau); micro is the micro-scale share g.
PARAMETERS = ("p", "tau", "mu", "beta", "alpha", "nu", "micro", "gamma")


@dataclass(frozen=True, eq=False)
class StoredFit:
    """The data of a ``Model``. A *site* conditions it: a borehole, outcrop or interpreted point."""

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
    column: tuple[Unit, ...] = ()  # from the top down, each with the codes that the logs give it
    layer_units: tuple[str, ...] = ()  # the unit of each layer; see ``UnitFrame``
    edits: Edits = NO_EDITS  # as fitted; ``boreholes`` keeps the logs' own codes
    intake: Intake = field(default_factory=Intake)

    @cached_property
    def units(self) -> tuple[str, ...]:
        """The names of the units, from the top down. Empty without a column."""
        return tuple(unit.name for unit in self.column)

    @cached_property
    def unit_of(self) -> np.ndarray:
        """Each layer's place (layer,) in ``units``."""
        return np.array([self.units.index(name) for name in self.layer_units], dtype=np.intp)

    @cached_property
    def facies_of(self) -> np.ndarray:
        """Each layer's place (layer,) in ``facies``."""
        return np.array([self.facies.index(name) for name in self.parent], dtype=np.intp)

    @cached_property
    def frame(self) -> UnitFrame:
        """How the layers make up the units."""
        return frame_of(self.unit_of, self.max_depth, self.settings.base)

    def by_unit(self, thickness: np.ndarray) -> np.ndarray:
        """The thickness (..., unit) of whole units, from that of their layers (..., layer)."""
        return np.add.reduceat(thickness, [span[0] for span in self.frame.spans], axis=-1)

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
        """The map coordinates (site, 2) of the boreholes, outcrops and interpreted points."""
        outcrops = [] if self.outcrops is None else [self.outcrops.xy]
        return np.vstack([self.boreholes.xy, *outcrops, self.edits.spots_xy])


def frame_of(unit_of: np.ndarray, max_depth: float, base: str) -> UnitFrame:
    """With an open base the last unit has none, and is ended a metre below the model's depth."""
    closing = tuple(np.flatnonzero(np.diff(unit_of, append=-1)).tolist())
    return UnitFrame(closing, max_depth + 1 if closing and base == "open" else None)


def log_ends(model: StoredFit) -> np.ndarray:
    """The depth (borehole,) below which a log says nothing; infinite at the stack's base."""
    boreholes, limit = model.boreholes, model.max_depth
    whole = (boreholes.depth if boreholes.drilled is None else boreholes.drilled) <= limit
    if model.column:
        whole &= [not coded or coded[-1].bottom <= limit for coded in boreholes.units]
    whole &= model.settings.base == "closed"
    # A log that has a gap at the model's depth ends above that gap.
    ends = [
        max(end for top, end, _ in (*log, *(coded if model.column else ())) if top < limit)
        for log, coded in zip(boreholes.logs, boreholes.units)
    ]
    for edit in model.edits.stretches:
        row = boreholes.ids.index(edit.borehole)
        ends[row] = max(ends[row], edit.bottom)
    return np.where(whole, np.inf, np.minimum(ends, limit))
