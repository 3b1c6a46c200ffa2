"""What the user asked of a fit."""

from __future__ import annotations

import os
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from ..data.evidence import Evidence
from ..errors import InputError
from ..model.options import settings_from
from ..model.settings import Settings
from ..model.space import span_of


@dataclass(frozen=True, eq=False)
class Request:
    """The keywords of ``fit``. None leaves a thing to be chosen."""

    chosen: dict[str, Any]  # those that become ``Settings``, over the preset's
    parent: Sequence[str] | str | None
    chains: int | None
    draws: int | None
    sweeps: int | None
    seed: int | None
    executor: Executor | None
    checkpoint: str | os.PathLike[str] | None

    @property
    def anchors_thickness(self) -> bool:
        """Whether mu may have anchors: the user gave it no prior."""
        return not {"mu0", "mu_tail"} & set(self.chosen)

    def settings(
        self, evidence: Evidence, max_depth: float, parent: Sequence[str], **more: Any
    ) -> Settings:
        """Checked settings. The priors take their scales from the site, unless given."""
        scales = {"mu0": min(max_depth, evidence.depth.max()), "alpha0": span_of(evidence.xy) / 50}
        return settings_from({**scales, **self.chosen, **more}, list(dict.fromkeys(parent)))


def wanted_units(units: Any, request: Request) -> Any:
    """The keyword ``units``, with None made False where other choices ask for plain layers."""
    chosen = request.chosen
    rivals = {
        "a typed parent sequence": request.parent is not None,
        "fixed parameters": bool(chosen.get("fixed")),
        "the elementary moves": chosen["moves"] == "elementary",
        "parameters per facies": chosen["preset"] == "site" and not chosen["per_layer"],
    }
    rival = next((name for name, asked in rivals.items() if asked), None)
    if units is None:
        return False if rival or chosen["preset"] == "published" else None
    if rival and units is not False:
        raise InputError(
            f"A column of units cannot be combined with {rival}. Leave out one or the other."
        )
    return units
