"""What a section is to show: the same choices for the dock, the exports and the algorithm."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..data.column import Unit
    from ..data.edits import Edits
    from ..data.observations import Observations

#: The views by key, with their names. Projects store the keys and Processing the positions.
VIEWS = {
    "likely": "Most likely facies",
    "contacts": "Median contacts, p10 to p90",
    "realisation": "One realisation",
    "probability": "Probability of a facies",
    "entropy": "Uncertainty (entropy)",
    "units": "Units",
    "within": "Facies within units",
    "unit_probability": "Probability of a unit",
}
#: Those that only a model with units has.
UNIT_VIEWS = ("units", "within", "unit_probability")


def usual_view(units: tuple[str, ...]) -> str:
    """The view of a model with these units, unless another is asked for."""
    return "units" if units else "likely"


@dataclass(frozen=True)
class SectionOptions:
    """Lengths are in metres."""

    view: str | None = None  # None is the ``usual_view``
    realisation: int = 1
    facies: str | None = None  # of the probability view; None is the model's first
    contact: int | None = None  # the layer, from 1, whose base has a band; None: the main ones
    corridor: float | None = None  # boreholes this near the line are drawn; None chooses
    by_depth: bool = False  # the vertical axis is depth below ground, not elevation
    exaggeration: float | None = None  # None fills the room that there is
    patterns: bool = True
    colours: Mapping[str, str] = field(default_factory=dict)  # the user's own, by facies or unit
    unit: str | None = None  # of the view of a unit's probability; None is the model's first
    bands: tuple[str, ...] = ()  # the units whose bases have a band
    chainage: float | None = None  # at the line's start; None gives plain distances
    levels: bool = False  # a table of them goes beneath
    spt: bool = True
    water: bool = True
    observations: tuple[Observations, ...] = ()  # from a file, in place of the model's own
    edits: Edits | None = None  # those that the model is to have; None: those that it has
    column: tuple[Unit, ...] = ()  # one that it is to have, whose units the edits may name
    featured: str | None = None  # a borehole that is drawn however crowded the line is


#: Width and height in millimetres. Processing stores the positions.
PAPERS = {
    "A4": (297.0, 210.0),
    "A3": (420.0, 297.0),
    "A2": (594.0, 420.0),
    "A1": (841.0, 594.0),
    "Letter": (279.4, 215.9),
    "Tabloid": (431.8, 279.4),
}

#: The kinds of export by file ending. Processing stores the positions.
FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG", "gpkg": "GeoPackage", "dxf": "DXF"}

#: What a file dialog offers for SPT values and water strikes.
OBSERVATIONS_FILTER = (
    "AGS or tables (*.ags *.AGS *.csv *.CSV *.txt *.xlsx *.xls *.ods *.gpkg);;All files (*.*)"
)


@dataclass(frozen=True)
class Page:
    """How a section is exported. Scales are the n of 1:n; None chooses one that fits the paper."""

    paper: str = "A4"
    horizontal: float | None = None
    vertical: float | None = None
    title: str = ""  # empty: that of the line
    stretch: float = 1.0  # multiplies the elevations of a GeoPackage or DXF
    split: bool = False  # a line that is too long goes on further sheets, not on a wider one
