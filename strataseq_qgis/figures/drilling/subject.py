"""What the page is of: the advice, with the names and shapes that the user gave."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.planning import remarks
from ...core.planning.advice import Advice, Scheme


class Sketch(NamedTuple):
    """What the user drew, in the model's CRS."""

    candidate_names: Sequence[str] = ()  # none unless they are points, and each may be empty
    plan_names: Sequence[str] = ()
    matters: Sequence[np.ndarray] = ()  # outlines or lines (vertex, 2)
    excluded: Sequence[np.ndarray] = ()  # rings, as ``Region`` has them
    warnings: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class DrillingSubject:
    """The page, the point layers and the log all name the holes and word the advice from this."""

    advice: Advice
    sketch: Sketch
    colours: Mapping[str, str]  # the user's own, by unit or facies

    @cached_property
    def schemes(self) -> list[tuple[Scheme, list[str]]]:
        """The chosen holes and then any of the user's, with their names."""
        chosen, drawn = self.advice.chosen, self.advice.drawn
        given = dict(enumerate(self.sketch.candidate_names))
        names = [given.get(hole.row) or f"N{k}" for k, hole in enumerate(chosen.holes, start=1)]
        if drawn is None:
            return [(chosen, names)]
        return [(chosen, names), (drawn, [self.sketch.plan_names[h.row] for h in drawn.holes])]

    @property
    def conclusion(self) -> list[str]:
        """The headline first."""
        said = (remarks.headline, remarks.when_to_stop, remarks.comparison)
        return list(filter(None, (say(self.advice) for say in said)))

    @property
    def warnings(self) -> list[str]:
        return [*self.sketch.warnings, *remarks.advice_warnings(self.advice)]

    @property
    def notes(self) -> list[str]:
        return list(remarks.advice_notes(self.advice))
