"""What the holes are to find out: one side of a target, and the few fields that it depends on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..model.stored import StoredFit
from ..simulation.horizons import Horizon
from ..simulation.stacks import Stacks
from ..simulation.summaries import at_floor, total_of
from ..units.targets import GroundTarget

_WORDS = {"base": "depth to the base", "top": "depth to the top", "thickness": "thickness"}


@dataclass(frozen=True, eq=False)
class Question:
    """The depth of a target's top or base, or its thickness, as far down as the model goes."""

    model: StoredFit
    target: GroundTarget
    side: str

    def __post_init__(self) -> None:
        if not isinstance(self.side, str) or self.side not in _WORDS:
            raise InputError(f"The side is {self.side!r}. Give 'base', 'top' or 'thickness'.")

    @property
    def words(self) -> str:
        """Like ``depth to the base of Alluvium``."""
        return f"{_WORDS[self.side]} of {self.target.name}"

    @property
    def horizon(self) -> Horizon:
        """The surface that a hole must reach."""
        target = self.target
        return Horizon(target.layers, target.whole, self.side == "top", self.model.max_depth)

    def answer_in(self, stacks: Stacks) -> np.ndarray:
        """(place, ground). The depth of scattered beds is NaN where there is none of them."""
        if self.side == "thickness":
            return total_of(stacks.thickness, self.target.layers)
        return self.horizon.depth_in(stacks.thickness, stacks.base)

    def findings_in(self, stacks: Stacks) -> np.ndarray:
        """What a hole would find (finding, place, ground): the answer, and what else it passes."""
        found = [self.answer_in(stacks)]
        if self.side != "top":
            other = replace(self.horizon, top=self.side == "base")
            found.append(other.depth_in(stacks.thickness, stacks.base))
        return np.stack(found)

    def too_deep(self, findings: np.ndarray) -> float:
        """The share of ``findings_in`` in which the horizon lies below the model."""
        depth = findings[1 if self.side == "thickness" else 0]
        return float(at_floor(depth, self.model.max_depth).mean())

    def pared(self) -> Question:
        """The same question of a model that has only the layers which bear on it.

        Nothing depends on the layers below it, and a unit's base depends on none of those inside.
        """
        model, target = self.model, self.target
        if target.whole and self.side == "top" and target.layers[0]:
            above = model.frame.spans[model.unit_of[target.layers[0] - 1]]
            return Question(model, target._replace(layers=tuple(above)), "base").pared()
        kept = _bearing_on(model, target)
        layers = tuple(row for row, layer in enumerate(kept) if layer in target.layers)
        return Question(_with_only(model, kept), target._replace(layers=layers), self.side)


def _bearing_on(model: StoredFit, target: GroundTarget) -> list[int]:
    if not model.units:
        return list(range(target.layers[-1] + 1))
    kept = []
    for span in model.frame.spans[: model.unit_of[target.layers[-1]] + 1]:
        own = [] if target.whole else [layer for layer in span if layer in target.layers]
        kept += [layer for layer in span[:-1] if own and layer <= own[-1]] + [span[-1]]
    return kept


def _with_only(model: StoredFit, kept: list[int]) -> StoredFit:
    """A layer that is left out of a unit gives its thickness to the one that closes the unit."""
    starts = [0, *(layer + 1 for layer in kept[:-1])]
    reaches_floor = kept[-1] == len(model.parent) - 1
    return replace(
        model,
        parent=tuple(model.parent[layer] for layer in kept),
        thickness=np.add.reduceat(model.thickness[..., : kept[-1] + 1], starts, axis=-1),
        parameters={name: values[..., kept] for name, values in model.parameters.items()},
        latent=model.latent[..., kept],
        level=model.level[kept],
        settings=model.settings if reaches_floor else replace(model.settings, base="closed"),
        layer_units=tuple(model.layer_units[layer] for layer in kept if model.units),
    )
