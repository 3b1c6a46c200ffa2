"""The public ``write_meshes``: the ground in 3D, in the colours that its maps and sections have."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.fitting.model import Model
from ..core.progress import Progress, part
from ..core.simulation.gridded.grid import Grid
from ..core.simulation.gridded.strata import names_of
from ..formats.handover import scene
from ..formats.handover.block import BlockColours, block_of
from ..formats.handover.dxf import write_dxf
from ..formats.handover.gltf import write_gltf
from ..formats.handover.ifc import write_ifc
from ..formats.handover.netcdf import write_netcdf
from ..formats.handover.source import Exported, ExportSource, check_disk, check_realisation
from ..formats.handover.voxels import VoxelFrame, voxels_of
from ..formats.handover.vtk import earlier_vtk, write_vti, write_vtk
from ..formats.staging import destination_of, staged_folder
from .colours import BELOW_MODEL, facies_colours, layer_colours, unit_colours


class _Format(NamedTuple):
    write: Callable[[Path, Any, Progress], list[Path]]
    size: int = 0  # the most bytes for a cell of a stratum, if it is a format of solids
    #: The files of an earlier run in a folder that this one may not write again.
    stale: Callable[[Path], list[str]] = lambda _: []


FORMATS = {
    "vtk": _Format(write_vtk, 130, earlier_vtk),
    "gltf": _Format(write_gltf, 75),
    "dxf": _Format(write_dxf, 800),
    "ifc": _Format(write_ifc, 170),
    "qgis": _Format(scene.write_scene, 130, lambda _: scene.EARLIER),
    "vti": _Format(write_vti),
    "netcdf": _Format(write_netcdf),
}
#: By default, the cells of all strata together; and the fewest and most in plan. CAD is slow.
_CELLS, _FEWEST_CELLS, _MOST_CELLS = 100_000, 2_500, 20_000
_VOXEL_COLUMNS = 10_000


def write_meshes(
    model: Model,
    folder: str | os.PathLike[str],
    *,
    cell_size: float | None = None,
    formats: str | Iterable[str] | None = None,
    extent: Sequence[float] | None = None,
    boundary: Any = None,
    dem: str | os.PathLike[str] | None = None,
    realisation: int | None = None,
    voxel_size: float | None = None,
    voxel_height: float | None = None,
    colours: Mapping[str, str] | None = None,
    most_likely: bool = False,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Exported:
    """Write a closed solid for each unit or else each layer, the boreholes and a voxel model.

    ``formats`` are some of vtk, gltf, dxf, ifc and qgis for the solids, and vti and netcdf for the
    voxels; all by default. The solids lie between the median surfaces, or else those of the
    ``realisation``, counted from 1. ``boundary`` is a polygon in the model's CRS, as corners or
    WKT. Earlier files of these formats are replaced only once all the new ones are there.
    """
    progress, chosen = part(progress, 0, 1), _chosen(formats)
    solids = [name for name in chosen if FORMATS[name].size]
    boxes = [name for name in chosen if name not in solids]
    check_realisation(realisation)
    source, palette = (
        ExportSource(model, extent, boundary, dem, seed, most_likely),
        _palette(model, colours),
    )
    grid, needed = source.solid_grid(cell_size, _default_cells(model)) if solids else None, 0
    if grid is not None:
        needed = grid.cells * len(names_of(model)) * sum(FORMATS[name].size for name in solids)
    frame = None
    if boxes:
        plan = _voxel_grid(source, cell_size, voxel_size)
        frame = VoxelFrame(source, plan, voxel_height, part(progress, 0, 0.02))
        needed += len(boxes) * frame.bytes
    middle = 0.02 if grid is None else 1 if frame is None else 0.5
    files: dict[str, list[Path]] = {}
    notes: list[str] = []
    stale = [each for name in chosen for each in FORMATS[name].stale(destination_of(Path(folder)))]
    with staged_folder(folder, stale) as scratch:
        check_disk(scratch, needed)
        if grid is not None:
            own = part(progress, 0.02, middle)
            block, notes = block_of(source, grid, realisation, palette, part(own, 0, 0.6))
            files |= _write(scratch, block, solids, part(own, 0.6, 1))
            del block
        if frame is not None:
            own = part(progress, middle, 1)
            voxels = voxels_of(source, frame, realisation, palette, part(own, 0, 0.9))
            files |= _write(scratch, voxels, boxes, part(own, 0.9, 1))
            notes += [frame.note, *frame.ground.notes]
        progress(1, "Files written")
    return Exported.of(folder, scratch, files, [*notes, *source.notes()])


def _chosen(formats: str | Iterable[str] | None) -> list[str]:
    if formats is None:
        return list(FORMATS)
    named = [str(name).lower() for name in ([formats] if isinstance(formats, str) else formats)]
    strange = [name for name in named if name not in FORMATS]
    if strange or not named:
        trouble = f"'{strange[0]}' is no format" if strange else "No format is chosen"
        raise InputError(f"{trouble}. Choose among: {', '.join(FORMATS)}.")
    return [name for name in FORMATS if name in named]


def _palette(model: Model, overrides: Mapping[str, str] | None) -> BlockColours:
    strata = list(unit_colours(model.column, overrides).values())
    facies = facies_colours(model.facies, overrides)
    if logged_only := [name for name in model.boreholes.facies if name not in facies]:
        facies = facies_colours([*model.facies, *logged_only], overrides) | facies
    return BlockColours(strata or layer_colours(model.parent, overrides), facies, BELOW_MODEL)


def _default_cells(model: Model) -> int:
    return int(np.clip(_CELLS // len(names_of(model)), _FEWEST_CELLS, _MOST_CELLS))


def _voxel_grid(source: ExportSource, cell_size: float | None, voxel_size: float | None) -> Grid:
    """Voxels are as wide as the solids' cells, unless those would make very many."""
    grid = source.grid(voxel_size, _VOXEL_COLUMNS)
    if voxel_size is None and cell_size is not None:
        asked = source.area.grid(cell_size, _VOXEL_COLUMNS)
        return asked if asked.cell_size > grid.cell_size else grid
    return grid


def _write(
    folder: Path, ground: Any, formats: Sequence[str], progress: Progress
) -> dict[str, list[Path]]:
    shares = np.linspace(0, 1, len(formats) + 1).tolist()
    return {
        name: FORMATS[name].write(folder, ground, part(progress, start, end))
        for name, start, end in zip(formats, shares, shares[1:])
    }
