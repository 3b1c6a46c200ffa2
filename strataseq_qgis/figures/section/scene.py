"""What one view of a section holds, ready to be drawn or written to a vector file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from matplotlib import cm
from matplotlib.colors import LinearSegmentedColormap, to_hex

from ...core.data.edits import Edits
from ...core.data.names import as_written
from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...core.sections.interpretation import MarkedEdit, MarkedPoint, marked_edits, points_within
from ...core.sections.levels import LevelRow, level_rows
from ...core.sections.logs import ProjectedLog, logs_within
from ...core.sections.options import UNIT_VIEWS, VIEWS, SectionOptions, usual_view
from ...core.sections.reach import default_corridor, reach_within
from ...core.sections.section import Section
from ...core.sections.shapes import (
    Band,
    Body,
    Contact,
    Polygon,
    contact_bands,
    contact_lines,
    layer_bodies,
    main_contacts,
    unit_bodies,
)
from ...core.sections.units import reached, unit_bases
from ..colours import unit_colours
from .caution import caution_on
from .contours import bodies_within_units, contains, likely_bodies, zones
from .palette import Palette, has_lithology, layer_label, palette_of

#: Left, right, bottom and top, on the axes.
Limits = tuple[float, float, float, float]

#: The share of the depth over which the last unit fades into the paper.
FADE = 0.07
_PROBABILITY_LEVELS = (0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1)
_DOUBT = ("#fdf6ec", "#f7c08a", "#e2703f", "#a62a4d", "#4e1451")  # as on the maps


class Zone(NamedTuple):
    """The ground in which a probability or an entropy lies between two values."""

    low: float
    high: float
    colour: str
    polygons: list[Polygon]


@dataclass(frozen=True, eq=False)
class Scene:
    """Shapes are in distance and depth; ``placed`` moves them to the vertical axis in use."""

    section: Section
    options: SectionOptions
    frame: Limits | None = None  # of one sheet among several; None holds all there is to see

    def __post_init__(self) -> None:
        model = self.section.model
        if self.view in UNIT_VIEWS and not model.units:
            raise InputError(
                f"The model has no units, so it has no view {VIEWS[self.view]!r}. Choose another, "
                "or fit the model again with unit codes or a column."
            )
        asked = {"probability": ("facies", model.facies), "unit_probability": ("unit", model.units)}
        if self.view in asked and self.subject not in asked[self.view][1]:
            kind, known = asked[self.view]
            raise InputError(
                f"The model has no {kind} {self.subject!r}. It has {', '.join(known)}."
            )

    def prepared(self, progress: Progress = silent) -> Scene:
        """Do all the slow work now, so that a background thread can."""
        number = self.options.realisation
        if self.view == "realisation" and number not in self.section.realisations:
            self.section.simulate(range(number, number + 1), progress)
        for name in ("bodies", "zones", "bands", "contacts", "logs", "limits", "notes"):
            getattr(self, name)
        return self

    @property
    def view(self) -> str:
        return self.options.view or usual_view(self.section.model.units)

    @property
    def subject(self) -> str:
        """The facies or unit of a view of probability."""
        if self.view == "unit_probability":
            return self.options.unit or self.section.model.units[0]
        return self.options.facies or self.section.model.facies[0]

    @property
    def start(self) -> float:
        """The chainage at which the line starts."""
        return self.options.chainage or 0.0

    @property
    def by_depth(self) -> bool:
        return self.options.by_depth or not self.section.has_levels

    @cached_property
    def corridor(self) -> float:
        chosen = self.options.corridor
        return default_corridor(self.section.model) if chosen is None else chosen

    @property
    def caption(self) -> str:
        return {
            "likely": "Most likely facies",
            "contacts": "Median contacts, with their p10 to p90 bands",
            "realisation": f"Realisation {self.options.realisation}: one ground that fits the logs",
            "probability": f"Probability of {as_written(self.subject)}",
            "entropy": "Uncertainty of the facies (entropy)",
            "units": "Geological units, with median contacts",
            "within": "Most likely facies within each unit",
            "unit_probability": f"Probability of the unit {as_written(self.subject)}",
        }[self.view]

    @property
    def tag(self) -> str:
        """What tells this view's files from those of another."""
        if self.view == "realisation":
            return f"realisation {self.options.realisation}"
        return f"{self.view} {self.subject}" if self.view.endswith("probability") else self.view

    @cached_property
    def palette(self) -> Palette:
        return palette_of(self.section.model, self.options.colours)

    def colour_of(self, body: Body) -> str:
        if not body.facies:
            return self.palette.units[self.section.model.units[body.unit or 0]]
        if body.layer is None or not self.numbers_layers:
            return self.palette.facies[body.facies]
        return self.palette.layers[body.layer]

    @cached_property
    def logs(self) -> list[ProjectedLog]:
        return logs_within(self.section, self.corridor, self.options.observations)

    @cached_property
    def edits(self) -> dict[str, list[MarkedEdit]]:
        """By borehole, for those of the ``logs`` that have any."""
        marked = marked_edits(self.section.model.edits, self._wanted)
        own = {log.name: [m for m in marked if m.edit.borehole == log.name] for log in self.logs}
        return {name: marks for name, marks in own.items() if marks}

    @cached_property
    def points(self) -> list[MarkedPoint]:
        return points_within(self.section, self.corridor, self._wanted)

    @property
    def _wanted(self) -> Edits:
        return self.section.model.edits if self.options.edits is None else self.options.edits

    @cached_property
    def _edit_colours(self) -> dict[str, str]:
        return unit_colours(self.options.column, self.options.colours) | self.palette.units

    def colour_of_edit(self, unit: str) -> str:
        return self._edit_colours.get(unit, "#ffffff")

    def at_point(self, mark: MarkedPoint) -> float:
        """Where an interpreted point lies on the vertical axis."""
        return mark.depth if self.by_depth else mark.elevation

    @cached_property
    def units_beside_logs(self) -> bool:
        return bool(self.section.model.units) and has_lithology(self.section.model)

    @property
    def names_units(self) -> bool:
        return self.unit_bases is not None and not self.zones

    @property
    def numbers_layers(self) -> bool:
        return self.bases is not None and self.unit_bases is None

    @property
    def fades_out(self) -> bool:
        """Whether the last unit fades into the paper. Else ground below the model is grey."""
        return self.section.model.frame.floor is not None and not self.zones

    @property
    def unit_bases(self) -> np.ndarray | None:
        """The depth of each unit's base (sample, unit), in the views that show those."""
        model = self.section.model
        if self.view == "realisation" and model.units:
            return unit_bases(model, self.section.realisations[self.options.realisation])
        return self.section.units.bases if self.view in UNIT_VIEWS else None

    @cached_property
    def contacts(self) -> list[Contact]:
        """Of the units. Those of a realisation are just where they are drawn."""
        section, bases = self.section, self.unit_bases
        if bases is None:
            return []
        known = section.units.well_known | (self.view == "realisation")
        return contact_lines(section.distance, bases, reached(section.model, bases), known)

    def levels_at(self, distance: np.ndarray) -> list[LevelRow]:
        """The rows of the table of levels: of the units that are drawn, else of the medians."""
        section, bases = self.section, self.unit_bases
        if bases is None and section.model.units:
            bases = section.units.bases
        return level_rows(section, distance, bases)[0 if section.has_levels else 1 :]

    @property
    def bases(self) -> np.ndarray | None:
        """The depth of each base (sample, layer), in the views that show a stack of layers."""
        if self.view == "realisation":
            return self.section.realisations[self.options.realisation]
        return self.section.median_stack if self.view == "contacts" else None

    @cached_property
    def bodies(self) -> list[Body]:
        if self.bases is not None:
            return layer_bodies(self.section.model.parent, self.section.distance, self.bases)
        if self.view == "units":
            return unit_bodies(self.section.distance, self.section.units.bases)
        if self.view == "within":
            return bodies_within_units(self.section)
        return likely_bodies(self.section) if self.view == "likely" else []

    @cached_property
    def bands(self) -> list[Band]:
        """Those that are drawn: of the contacts that were asked for, or of the main layers."""
        section, asked = self.section, self.options.contact
        if self.view in ("units", "within"):
            units, names = section.units, section.model.units
            bands = contact_bands(section.distance, units.quantiles, units.bases, section.depth)
            return [band for band in bands if names[band.layer] in self.options.bands]
        if self.view != "contacts":
            return []
        if asked is None:
            layers = main_contacts(section.model.parent, section.median_stack, section.quantiles)
            return [band for band in section.bands if band.layer in layers]
        return [band for band in section.bands if band.layer == asked - 1]

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this view must know."""
        asked, notes = self.options.contact, (*self.section.notes, *caution_on(self.section.model))
        if self._wanted != self.section.model.edits:
            notes = ("The edits have changed since the model was fitted: it awaits Update.", *notes)
        if self.view != "contacts" or asked is None or self.bands:
            return notes
        name = layer_label(self.section.model, asked - 1)
        missing = f"The base of {name} has no band: here it is probably absent, or below the model."
        return (missing, *notes)

    def number(self, layer: int) -> str:
        """Like ``03``."""
        return self.section.model.layer_names[layer].split()[0]

    @property
    def _values(self) -> np.ndarray:
        """What the ``zones`` are of: (sample, cell)."""
        section, model = self.section, self.section.model
        if self.view == "probability":
            return section.probability[..., model.facies.index(self.subject)]
        if self.view == "unit_probability":
            return section.unit_probability[..., model.units.index(self.subject)]
        return section.entropy

    @cached_property
    def zones(self) -> list[Zone]:
        section = self.section
        if self.view.endswith("probability"):
            levels, ramp = np.array(_PROBABILITY_LEVELS), cm.YlGnBu
        elif self.view == "entropy":
            # One scale for every section of a model, so that they can be compared.
            most = np.log2(len(section.model.facies) + 1)
            step = 0.25 if most <= 2 else 0.5
            levels = np.arange(0, most + step, step)
            ramp = LinearSegmentedColormap.from_list("doubt", _DOUBT)
            levels = np.r_[0, 0.1, levels[1:]]
        else:
            return []
        colours = ["#fdfdf7", *map(to_hex, ramp(np.linspace(0.12, 0.9, len(levels) - 2)))]
        found = zones(section, self._values, [-1, *levels[1:-1], levels[-1] + 1])
        return [Zone(*zone) for zone in zip(levels, levels[1:], colours, found)]

    @cached_property
    def limits(self) -> Limits:
        """Those of all there is to see."""
        return self.frame or self.limits_between(*self.section.span)

    def limits_between(self, start: float, stop: float) -> Limits:
        """Those of what lies between two distances."""
        section = self.section
        if self.by_depth:
            top, bottom = 0.0, section.depth
        else:
            ground = section.ground_at(section.distance.clip(start, stop))
            collars = [log.ground for log in self.logs if start <= log.distance <= stop]
            top, bottom = max([ground.max(), *collars]), ground.min() - section.depth
        margin, height = 0.012 * (stop - start), top - bottom
        sky = 0.07 if section.model.units else 0.04  # the name of a thin top unit goes there
        beside = 2 if self.units_beside_logs else 1  # a log at the end has its units to its right
        return start - margin, stop + beside * margin, bottom - 0.03 * height, top + sky * height

    def in_log(self, log: ProjectedLog, depth: float = 0.0) -> float:
        """Where a depth in a borehole lies on the vertical axis."""
        return depth if self.by_depth else log.ground - depth

    def level(self, distance: np.ndarray, depth: np.ndarray | float) -> np.ndarray:
        """Where a depth lies on the vertical axis."""
        if self.by_depth:
            return np.zeros(np.shape(distance)) + depth
        return self.section.ground_at(distance) - depth

    def depth_at(self, distance: np.ndarray, level: np.ndarray) -> np.ndarray:
        """The depth of a place on the axes. It is the same sum as ``level``."""
        return self.level(distance, level)

    def placed(self, outline: np.ndarray) -> np.ndarray:
        """An outline (vertex, 2) of distance and depth, on the axes."""
        return np.column_stack([outline[:, 0], self.level(*outline.T)])

    def unreached(self, places: np.ndarray) -> np.ndarray:
        """Whether places (place, 2) on the axes are in the model, but below nearby boreholes."""
        section = self.section
        reach = np.interp(places[:, 0], section.distance, section.reach, np.inf, np.inf)
        depth = self.depth_at(*places.T)
        return (depth > reach) & (depth < section.depth * (1 - FADE / 2 * self.fades_out))

    def fading(self, steps: int) -> list[np.ndarray]:
        """Depths (sample,) ever further from the boreholes, both downwards and sideways."""
        section = self.section
        reaches = (
            reach_within(section.model, section.xy, section.nearby * (1 + 0.5 * share))
            * (1 + 0.25 * share)
            for share in np.linspace(0, 1, steps)
        )
        return [np.minimum(reach, section.depth) for reach in reaches]

    def unit_at(self, places: np.ndarray) -> np.ndarray:
        """How many of the units that are drawn lie wholly above places (place, 2) on the axes."""
        if self.unit_bases is None:
            return np.zeros(len(places), dtype=int)
        bases = self.unit_bases[self.section.nearest(places[:, 0])]
        return (bases <= self.depth_at(*places.T)[:, None]).sum(axis=1)

    def facies_at(self, places: np.ndarray) -> np.ndarray:
        """The facies that is drawn at places (place, 2) on the axes, by its index; else -1."""
        section, model = self.section, self.section.model
        distance = places[:, 0]
        depth, sample = self.depth_at(*places.T), section.nearest(distance)
        inside = (depth >= 0) & (distance == distance.clip(*section.span))
        if self.view == "within":
            found = np.full(len(places), -1)
            for body in self.bodies:
                within = contains(body.polygons, np.column_stack([distance, depth]))
                found[within] = model.facies.index(body.facies)
        elif self.bases is None:
            cells = len(section.depths)
            cell = np.clip(depth / section.depth * cells, 0, cells - 1).astype(int)
            found = np.where(depth < section.depth, section.likeliest[sample, cell], -1)
        else:
            of_layer = np.append(model.facies_of, -1)
            found = of_layer[(self.bases[sample] <= depth[:, None]).sum(axis=1)]
        return np.where(inside & (found < len(model.facies)), found, -1)
