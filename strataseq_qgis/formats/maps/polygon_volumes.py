"""The volume of targets in polygons, between levels that may come from rasters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...core.data.ground import Ground
from ...core.data.selection import listed
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.progress import Progress, part, silent
from ...core.sections.reach import nearby_distance
from ...core.sections.source import GroundSource
from ...core.simulation.gridded.grid import grid_for, is_near
from ...core.simulation.gridded.polygons import Region, grid_round, region_volumes
from ...core.simulation.points import checked_count
from ...core.simulation.realisations import Realisations
from ...core.simulation.sites import is_levelled
from ...core.simulation.summaries import total_of
from ...core.units.targets import GroundTarget
from ..dem import Dem
from .surfaces import check_fields

_MOST_VALUES = 50_000_000  # polygons x layers x realisations
_SLIGHT = 0.005  # a share of a polygon's area that is not worth a word


@dataclass(frozen=True)
class Dig:
    """The part of the ground that counts. What is None sets no limit."""

    top: float | None = None
    bottom: float | None = None
    elevations: bool = True  # or else the two levels are depths
    formation: Dem | None = None  # elevations; where it has none, nothing counts

    def __post_init__(self) -> None:
        levels = [level for level in (self.top, self.bottom) if level is not None]
        if not self.elevations and min(levels, default=0) < 0:
            raise InputError(
                f"The depth {min(levels):g} m is above the ground. Depths count downwards; for "
                "levels above or below a datum, choose elevations."
            )
        if len(levels) == 2 and (levels[0] - levels[1]) * (1 if self.elevations else -1) <= 0:
            kind, other = ("elevations", "depths") if self.elevations else ("depths", "elevations")
            raise InputError(
                f"As {kind}, the upper level {self.top:g} m is not above the lower level "
                f"{self.bottom:g} m. Swap them, or say that they are {other}."
            )

    def depths(self, xy: np.ndarray, ground: np.ndarray) -> np.ndarray:
        """The upper and the lower depth (2, point)."""
        upper, lower = np.zeros(len(xy)), np.full(len(xy), np.inf)
        for limit, level in ((upper, self.top), (lower, self.bottom)):
            if level is not None:
                limit[:] = np.maximum(ground - level, 0) if self.elevations else level
        if self.formation is not None:
            lower = np.minimum(lower, np.nan_to_num(ground - self.formation.at(xy)))
        return np.array([upper, np.maximum(lower, upper)])


class Siting(NamedTuple):
    """How a polygon lies. All but ``area`` are shares of it."""

    area: float
    outside: float  # of the area that is mapped by default
    unreached: float  # by any borehole
    no_formation: float
    above_ground: float  # where the levels leave no ground at all
    below_model: float  # where they go on below the model's depth


class PolygonVolumes(NamedTuple):
    """What ``polygon_volumes`` found."""

    statistics: np.ndarray  # (polygon, target, 4): mean, p10, p50, p90; NaN if it has no place
    sitings: list[Siting | None]
    notes: list[str]
    warnings: list[str]


def polygon_volumes(
    model: Model,
    polygons: Sequence[tuple[str, Region]],
    targets: Sequence[GroundTarget],
    dig: Dig | None = None,
    *,
    ground: Ground | None = None,
    realisations: int,
    seed: int | None = None,
    progress: Progress = silent,
) -> PolygonVolumes:
    """Volumes in named polygons, from the realisations that ``Model.simulate`` gives."""
    _check_size(len(polygons), len(model.parent), checked_count(realisations))
    limits, source = dig or Dig(), GroundSource(model, ground=ground)
    by_level = limits.formation or (
        limits.elevations and (limits.top, limits.bottom) != (None, None)
    )
    if by_level and ground is None and not is_levelled(model):
        raise InputError(
            "No borehole has a ground level, so an elevation has no place in the model. Give a "
            "DEM, or give the levels as depths."
        )
    sitings = []
    for row, (_, region) in enumerate(polygons):
        progress(0.05 * row / len(polygons), "Laying out the polygons")
        sitings.append(_siting(source, region, limits))
    placed = [row for row, siting in enumerate(sitings) if siting is not None]
    _check_placed(model, [siting for siting in sitings if siting], limits)

    def slab(xy: np.ndarray) -> np.ndarray:
        return limits.depths(xy, source.ground_at(xy))

    at_sites = None if ground is None else source.ground_at(model.sites)
    volumes = region_volumes(
        Realisations(model, range(realisations), seed, site_ground=at_sites),
        [polygons[row][1] for row in placed],
        source.ground_at,
        None if limits == Dig(elevations=limits.elevations) else slab,
        part(progress, 0.05, 1),
    ).swapaxes(0, 1)
    statistics = np.full((len(polygons), len(targets), 4), np.nan)
    for place, target in enumerate(targets):
        each = total_of(volumes, target.layers)
        percentiles = np.percentile(each, (10, 50, 90), axis=1)
        statistics[placed, place] = np.column_stack([each.mean(axis=1), *percentiles])
    names = [name for name, _ in polygons]
    notes = list(_notes(model, polygons, sitings))
    return PolygonVolumes(statistics, sitings, notes, list(_warnings(model, names, sitings)))


def _check_size(polygons: int, layers: int, realisations: int) -> None:
    check_fields(layers, realisations)
    if polygons * layers * realisations > _MOST_VALUES:
        raise InputError(
            f"{polygons:,} polygons x {layers} layers x {realisations:,} realisations is past the "
            f"limit of {_MOST_VALUES:,}. Select fewer polygons, or ask for fewer realisations."
        )


def _check_placed(model: Model, sitings: Sequence[Siting], dig: Dig) -> None:
    if not sitings:
        x, y = model.boreholes.xy[0]
        raise InputError(
            f"No polygon encloses an area near the boreholes, which lie around {x:.0f}, {y:.0f}. "
            "Check the CRS of the polygons."
        )
    if dig.formation is not None and min(siting.no_formation for siting in sitings) > 1 - 1e-9:
        raise InputError(
            f"The formation level {dig.formation.name} has no values in any polygon. Check that "
            "it covers them and that it has the right CRS."
        )


def _siting(source: GroundSource, region: Region, dig: Dig) -> Siting | None:
    model = source.model
    if not region.parts or region.area < 1e-6 or not is_near(region.bounds.ravel(), model.sites):
        return None
    grid = grid_round([region], region.cell_size(model.sites))
    footprint = region.footprint(grid)
    rows, columns = footprint.cells
    xy, area = np.column_stack([grid.x(columns), grid.y(rows)]), footprint.area[footprint.area > 0]
    low, high = np.reshape(grid_for(model.boreholes.xy).extent, (2, 2))
    upper, lower = dig.depths(xy, source.ground_at(xy))
    void = np.zeros(len(xy), bool) if dig.formation is None else np.isnan(dig.formation.at(xy))
    parts = (
        ((xy < low) | (xy > high)).any(axis=1),
        cKDTree(model.boreholes.xy).query(xy)[0] > 2 * nearby_distance(model),
        void,
        (lower <= upper) & ~void,
        (lower > model.max_depth) & (lower > upper) & np.isfinite(lower),
    )
    return Siting(region.area, *(float(area[each].sum() / area.sum()) for each in parts))


def _shares(names: Sequence[str], sitings: Sequence[Siting | None], what: str) -> str:
    shares = [(name, getattr(siting, what, 0)) for name, siting in zip(names, sitings)]
    return listed([f"{name} ({share:.0%})" for name, share in shares if share > _SLIGHT])


def _notes(
    model: Model, polygons: Sequence[tuple[str, Region]], sitings: Sequence[Siting | None]
) -> Iterator[str]:
    names = [name for name, _ in polygons]
    if holed := [name for name, region in polygons if any(part[1:] for part in region.parts)]:
        yield f"The holes in {listed(holed)} are left out of the volumes."
    if found := _shares(names, sitings, "unreached"):
        yield f"Part of {found} is more than {2 * nearby_distance(model):g} m from any borehole."
    if np.isfinite(model.max_depth):
        yield f"Volumes stop at the model depth, {model.max_depth:g} m. A target may go on below."


def _warnings(model: Model, names: list[str], sitings: Sequence[Siting | None]) -> Iterator[str]:
    if lost := [name for name, siting in zip(names, sitings) if siting is None]:
        yield f"There is no volume for {listed(lost)}: it has no area, or lies far from the site."
    for what, words in {
        "outside": "lies outside the model's area. It is counted, but the ground is extrapolated",
        "no_formation": "has no formation level. Nothing is counted there",
        "above_ground": "has no ground between the levels. Nothing is counted there",
        "below_model": f"is dug below the model depth, {model.max_depth:g} m, where counting stops",
    }.items():
        if found := _shares(names, sitings, what):
            yield f"Part of {found} {words}."
