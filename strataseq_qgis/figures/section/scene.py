"""What one view of a section holds, ready to be drawn or written to a vector file."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from matplotlib import cm
from matplotlib.colors import LinearSegmentedColormap, to_hex

from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...core.sections.options import SectionOptions
from ...core.sections.reach import default_corridor, reach_within
from ...core.sections.section import ProjectedLog, Section
from ...core.sections.shapes import Band, Body, Polygon, layer_bodies, main_contacts
from ..colours import facies_colours, layer_colours
from .contours import likely_bodies, zones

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

    def __post_init__(self) -> None:
        known = self.section.model.facies
        if self.options.view == "probability" and self.facies not in known:
            raise InputError(f"The model has no facies {self.facies!r}. It has {', '.join(known)}.")

    def prepared(self, progress: Progress = silent) -> Scene:
        """Do all the slow work now, so that a background thread can."""
        number = self.options.realisation
        if self.options.view == "realisation" and number not in self.section.realisations:
            self.section.simulate(range(number, number + 1), progress)
        for name in ("bodies", "zones", "bands", "logs", "limits"):
            getattr(self, name)
        return self

    @property
    def facies(self) -> str:
        """That of the probability view."""
        return self.options.facies or self.section.model.facies[0]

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
            "probability": f"Probability of {self.facies}",
            "entropy": "Uncertainty of the facies (entropy)",
        }[self.options.view]

    @property
    def tag(self) -> str:
        """What tells this view's files from those of another."""
        view = self.options.view
        detail = {"realisation": self.options.realisation, "probability": self.facies}.get(view)
        return view if detail is None else f"{view} {detail}"

    @cached_property
    def colours(self) -> dict[str, str]:
        """By facies: the model's first, then any that are logged only beneath it."""
        model, own = self.section.model, self.options.colours
        logged = facies_colours([*model.facies, *model.boreholes.facies], own)
        return logged | facies_colours(model.facies, own)

    @cached_property
    def shades(self) -> list[str]:
        """By layer."""
        return layer_colours(self.section.model.parent, self.options.colours)

    def colour_of(self, body: Body) -> str:
        return self.colours[body.facies] if body.layer is None else self.shades[body.layer]

    @cached_property
    def logs(self) -> list[ProjectedLog]:
        return self.section.logs_within(self.corridor)

    @property
    def bases(self) -> np.ndarray | None:
        """The depth of each base (sample, layer), in the views that show a stack of layers."""
        if self.options.view == "realisation":
            return self.section.realisations[self.options.realisation]
        return self.section.median_stack if self.options.view == "contacts" else None

    @cached_property
    def bodies(self) -> list[Body]:
        if self.bases is not None:
            return layer_bodies(self.section.model.parent, self.section.distance, self.bases)
        return likely_bodies(self.section) if self.options.view == "likely" else []

    @cached_property
    def bands(self) -> list[Band]:
        """Those that are drawn: of the contact that was asked for, or of the main ones."""
        section, asked = self.section, self.options.contact
        if self.options.view != "contacts":
            return []
        if asked is None:
            layers = main_contacts(section.model.parent, section.median_stack, section.quantiles)
            return [band for band in section.bands if band.layer in layers]
        return [band for band in section.bands if band.layer == asked - 1]

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of this view must know."""
        asked = self.options.contact
        if self.options.view != "contacts" or asked is None or self.bands:
            return self.section.notes
        name = self.section.model.layer_names[asked - 1]
        missing = f"The base of {name} has no band: here it is probably absent, or below the model."
        return (missing, *self.section.notes)

    def number(self, layer: int) -> str:
        """Like ``03``."""
        return self.section.model.layer_names[layer].split()[0]

    @cached_property
    def zones(self) -> list[Zone]:
        section = self.section
        if self.options.view == "probability":
            values = section.probability[..., section.model.facies.index(self.facies)]
            levels, ramp = np.array(_PROBABILITY_LEVELS), cm.YlGnBu
        elif self.options.view == "entropy":
            # One scale for every section of a model, so that they can be compared.
            most = np.log2(len(section.model.facies) + 1)
            step = 0.25 if most <= 2 else 0.5
            values, levels = section.entropy, np.arange(0, most + step, step)
            ramp = LinearSegmentedColormap.from_list("doubt", _DOUBT)
            levels = np.r_[0, 0.1, levels[1:]]
        else:
            return []
        colours = ["#fdfdf7", *map(to_hex, ramp(np.linspace(0.12, 0.9, len(levels) - 2)))]
        found = zones(section, values, [-1, *levels[1:-1], levels[-1] + 1])
        return [Zone(*zone) for zone in zip(levels, levels[1:], colours, found)]

    @cached_property
    def limits(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top of all there is to see, on the axes."""
        section = self.section
        collars = [self.collar(log) for log in self.logs]
        if self.by_depth:
            top, bottom = 0.0, section.depth
        else:
            top = max([section.ground.max(), *collars])
            bottom = section.ground.min() - section.depth
        length, height = section.line.length, top - bottom
        return -0.012 * length, 1.012 * length, bottom - 0.03 * height, top + 0.04 * height

    def collar(self, log: ProjectedLog) -> float:
        return 0.0 if self.by_depth else log.ground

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
        return (depth > reach) & (depth < section.depth)

    def fading(self, steps: int) -> list[np.ndarray]:
        """Depths (sample,) ever further from the boreholes, both downwards and sideways."""
        section = self.section
        reaches = (
            reach_within(section.model, section.xy, section.nearby * (1 + 0.5 * share))
            * (1 + 0.25 * share)
            for share in np.linspace(0, 1, steps)
        )
        return [np.minimum(reach, section.depth) for reach in reaches]

    def facies_at(self, places: np.ndarray) -> np.ndarray:
        """The facies that is drawn at places (place, 2) on the axes, by its index; else -1."""
        section, model = self.section, self.section.model
        distance = places[:, 0]
        depth, sample = self.depth_at(*places.T), section.nearest(distance)
        inside = (depth >= 0) & (distance >= 0) & (distance <= section.line.length)
        if self.bases is None:
            cells = len(section.depths)
            cell = np.clip(depth / section.depth * cells, 0, cells - 1).astype(int)
            found = np.where(depth < section.depth, section.likeliest[sample, cell], -1)
        else:
            of_layer = np.array([*map(model.facies.index, model.parent), -1])
            found = of_layer[(self.bases[sample] <= depth[:, None]).sum(axis=1)]
        return np.where(inside & (found < len(model.facies)), found, -1)
