"""The maps that answer one question: the top, base or thickness of a target."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from hashlib import sha256

import numpy as np

from ...core.data.ground import Ground
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.parallel import one_blas_thread
from ...core.progress import Progress, part
from ...core.simulation.gridded.grid import Window
from ...core.simulation.gridded.smooth import smooth_tiles
from ...core.simulation.gridded.tiles import Tick, TileBatch, run_batches, tile_shape
from ...core.simulation.horizons import RARE, Horizon
from ...core.simulation.realisations import checked_seed
from ...core.simulation.summaries import SHARE
from ...core.units.targets import GroundTarget
from ..dem import ground_on
from ..results import model_metadata
from ..staging import staged_folder
from ..text import file_stem
from .plans import Plan, PlanSheets, PlanSubject
from .raster_set import RasterSet, depth_parts, thickness_parts
from .surfaces import check_room, check_surfaces, grid_notes

SIDES = ("top", "base", "thickness")


@dataclass(frozen=True)
class TargetMaps:
    """What ``write_target_maps`` wrote. Files are named within their folder."""

    rasters: dict[str, str]  # by names like "depth_p50", "presence" and "plan"
    contours: str
    plans: tuple[Plan, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def write_target_maps(
    model: Model,
    folder: str | os.PathLike[str],
    target: GroundTarget,
    side: str,
    *,
    interval: float | None = None,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    dem: str | os.PathLike[str] | None = None,
    ground: Ground | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> TargetMaps:
    """Map one of ``SIDES``. Files are named for the question, so several can share a folder."""
    if interval is not None and not 0 < interval < np.inf:
        raise InputError(f"The contour interval is {interval:g}. Give metres above 0, or none.")
    grid, terrain = check_surfaces(model.boreholes, cell_size=cell_size, extent=extent, dem=dem)
    seed, prefix = checked_seed(model, seed), _prefix(target, side)
    horizon = Horizon(target.layers, target.whole, side == "top", model.max_depth)
    quantities = ("thickness",) if side == "thickness" else ("elevation", "depth")
    about = {**model_metadata(model, seed), "STRATASEQ_TARGET": target.name}
    at_floor: list[int] = []  # for each tile, the cells in which the median is

    def receive(window: Window, summary: np.ndarray, tick: Tick) -> None:
        depth, bands = horizon.mapped(summary)[:, None], [target.name]
        sheets.take(window, summary[:, :1], depth)
        at_floor.append(np.count_nonzero(summary[SHARE, 1] < 0.5))
        parts = list(thickness_parts(prefix, target.name, bands, summary[:, :1]))
        if side != "thickness":
            what = f"the {side} of {target.name}"
            parts[:-1] = depth_parts(prefix, what, bands, depth, surface.cells[window])
        rasters.write(window, parts, tick)

    with staged_folder(folder) as scratch, one_blas_thread():
        check_room(scratch, grid, 15)
        surface = ground_on(grid, model, terrain, part(progress, 0, 0.05), ground)
        sheets = PlanSheets(model, grid, surface, [PlanSubject(target.name, horizon, quantities)])
        windows = list(grid.tiles(*tile_shape(grid, 6 * horizon.series)))
        tasks = partial(
            smooth_tiles, model, grid, windows, surface.cells, surface.at_sites, horizon, seed=seed
        )
        with RasterSet(scratch, grid, model.boreholes.crs, about) as rasters:
            mapping = TileBatch("Mapping", windows, tasks, receive)
            run_batches([mapping], None, part(progress, 0.05, 0.9))
        plan, contours = scratch / f"{prefix}plan.tif", scratch / f"{prefix}contours.gpkg"
        drawing = part(progress, 0.9, 1)
        plans = sheets.write(plan, contours, about, drawing, heading="target", interval=interval)
    files = {name.removeprefix(prefix): f"{name}.tif" for name in (*rasters.bands, plan.stem)}
    notes = (*grid_notes(grid, model), *surface.notes, *_notes(target, side, plans))
    warnings = _warnings(model, target, side, sum(at_floor) / grid.cells, plans)
    return TargetMaps(files, contours.name, plans, notes, tuple(warnings))


def _prefix(target: GroundTarget, side: str) -> str:
    """A long name is cut short, and must then still differ from others that begin alike."""
    stem = file_stem(target.name.lower())
    if len(target.name) > 40:
        stem = f"{stem[:34]}_{sha256(target.name.encode()).hexdigest()[:5]}"
    return f"{stem}_" if side == "thickness" else f"{stem}_{side}_"


def _notes(target: GroundTarget, side: str, plans: Sequence[Plan]) -> Iterator[str]:
    for plan in plans:
        yield f"Contours of {plan.quantity} are {plan.interval:g} m apart."
    if not target.whole and side != "thickness":
        which = "highest" if side == "top" else "lowest"
        yield (
            f"The {side} of {target.name} is that of its {which} bed, given that there is one. It "
            f"has no data where the chance of that is under {RARE:.0%}."
        )


def _warnings(
    model: Model, target: GroundTarget, side: str, at_floor: float, plans: Sequence[Plan]
) -> Iterator[str]:
    if at_floor >= 0.005:
        effect = (
            "its thickness is only that above this depth"
            if side == "thickness"
            else ("its median has no data")
        )
        yield (
            f"On {at_floor:.0%} of the area the {'top' if side == 'top' else 'base'} of "
            f"{target.name} is probably below the model depth, {model.max_depth:g} m. There "
            f"{effect}."
        )
    if not plans:
        cure = (
            "Map its top instead."
            if at_floor > 0.5 and side != "top"
            else ("See the map of its chance of being there.")
        )
        yield f"The plan is empty: the {side} of {target.name} is nowhere likely to be met. {cure}"
