"""The model that a report is about, with all that its chapters share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ...core.checking.assessment import Assessment
from ...core.checking.units.assessment import ContactAssessment, UnitAssessment
from ...core.checking.verdict import verdict
from ...core.fitting.model import Model
from ...core.sections.line import SectionLine, line_through_site
from ..section.palette import palette_of


class Subject:
    """``main`` measures what the model is judged by: its units if it has any, else its layers."""

    def __init__(
        self,
        model: Model,
        notes: Sequence[str],
        waiting: Callable[[], None],
        own_colours: Mapping[str, str] | None = None,
    ) -> None:
        self.model, self.notes, self.has_levels = model, notes, has_levels(model)
        self.units = UnitAssessment(model, waiting) if model.units else None
        self.main = self.units.contacts if self.units else Assessment(model, waiting)
        self.kind = "unit" if self.units else "layer"
        self.own_colours = own_colours or {}
        self.palette = palette_of(model, self.own_colours)
        self.colours = self.colours_of(self.main)
        self.verdict = verdict(self.units or self.main)

    def colours_of(self, facts: Assessment) -> list[str]:
        """A colour for each of ``facts.names``."""
        of_units = isinstance(facts, ContactAssessment)
        return list(self.palette.units.values()) if of_units else self.palette.layers

    @cached_property
    def line(self) -> SectionLine:
        """That of the section."""
        return line_through_site(self.model.boreholes)

    @property
    def doubtful_metres(self) -> np.ndarray:
        """The length (borehole,) of log whose unit, or else layer, is in doubt."""
        return (self.units or self.main).doubtful_metres

    @property
    def trouble(self) -> np.ndarray:
        """How much each borehole needs a look. Disagreement weighs more than shared doubt."""
        return self.doubtful_metres + 3 * self.main.disputed_metres


def has_levels(model: Model) -> bool:
    """Whether any ground level was given; if none was, elevations mean nothing."""
    return bool(np.isfinite(model.boreholes.ground).any())
