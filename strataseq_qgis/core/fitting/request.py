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
from .model import Model

_PUBLISHED = "the published preset"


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
    start: Model | None = None

    @property
    def anchors_thickness(self) -> bool:
        """Whether mu may have anchors: the user gave it no prior."""
        return not {"mu0", "mu_tail"} & set(self.chosen)

    def checkpoint_for(self, run: str) -> str | None:
        """Each run of a fit has a file of its own, with this suffix."""
        return None if self.checkpoint is None else f"{os.fspath(self.checkpoint)}{run}"

    def settings(
        self, evidence: Evidence, max_depth: float, parent: Sequence[str], **more: Any
    ) -> Settings:
        """Checked settings. The priors take their scales from the site, unless given."""
        scales = {"mu0": min(max_depth, evidence.depth.max()), "alpha0": span_of(evidence.xy) / 50}
        return settings_from({**scales, **self.chosen, **more}, list(dict.fromkeys(parent)))

    @property
    def rival(self) -> str:
        """The choice, if any, that asks for plain layers and so sets the logs' codes aside."""
        rivals = {
            "a typed parent sequence": self.parent is not None,
            "fixed parameters": bool(self.chosen.get("fixed")),
            "the elementary moves": self.chosen["moves"] == "elementary",
            _PUBLISHED: self.chosen["preset"] == "published",
            "parameters per facies": not self.chosen["per_layer"],
        }
        return next((name for name, asked in rivals.items() if asked), "")


def wanted_units(units: Any, request: Request) -> Any:
    """The keyword ``units``, with None made False where other choices ask for plain layers."""
    if units is None:
        return False if request.rival else None
    if units is not False and request.rival not in ("", _PUBLISHED):
        raise InputError(
            f"A column of units cannot be combined with {request.rival}. Leave one of them out."
        )
    return units
