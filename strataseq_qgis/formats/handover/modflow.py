"""A MODFLOW 6 simulation of the ground, to which a hydrogeologist adds the boundary conditions."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...core.data.selection import listed
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.progress import Progress, part
from ...core.simulation.gridded.flow import FlowCells, flow_cells, islands
from ...core.simulation.gridded.grid import Grid
from ...core.simulation.gridded.strata import names_of, spans_of
from ...core.units.conductivity import Conductivities, conductivities_of
from ..gdal_calls import spatial_reference
from ..safe_csv import write_csv
from ..staging import staged_folder
from .rows import new_file, write_rows
from .source import Exported, ExportSource, check_disk, check_realisation

_DEFAULT_CELLS = 10_000
_MOST_REALISATIONS = 1000
_BYTES_PER_CELL = 45
#: The files that are the same for any ground, as their blocks. Residuals are in m³/s, and clay
#: passes very little, so it is the tolerances of the heads that end the solver's work.
_FIXED = {
    "mfsim.nam": {
        "OPTIONS": [],
        "TIMING": ["TDIS6 ground.tdis"],
        "MODELS": ["GWF6 ground.nam ground"],
        "EXCHANGES": [],
        "SOLUTIONGROUP 1": ["IMS6 ground.ims ground"],
    },
    "ground.nam": {
        "OPTIONS": ["SAVE_FLOWS"],
        "PACKAGES": [
            f"{kind.upper()}6 ground.{kind} {kind}" for kind in ("dis", "npf", "ic", "oc")
        ],
    },
    "ground.tdis": {
        "OPTIONS": ["TIME_UNITS seconds"],
        "DIMENSIONS": ["NPER 1"],
        "PERIODDATA": ["1.0 1 1.0"],
    },
    "ground.ims": {
        "OPTIONS": ["PRINT_OPTION summary"],
        "NONLINEAR": ["OUTER_DVCLOSE 1e-5", "OUTER_MAXIMUM 50"],
        "LINEAR": [
            "INNER_MAXIMUM 500",
            "INNER_DVCLOSE 1e-8",
            "INNER_RCLOSE 1e-8",
            "LINEAR_ACCELERATION cg",  # bicgstab goes astray between gravel and clay
            "RELAXATION_FACTOR 0.97",
        ],
    },
    "ground.oc": {
        "OPTIONS": ["BUDGET FILEOUT ground.cbc", "HEAD FILEOUT ground.hds"],
        "PERIOD 1": ["SAVE HEAD all", "SAVE BUDGET all", "PRINT BUDGET all"],
    },
}
_EARLIER = [
    "ground.prj",
    *(
        f"realisations/{4 * '[0-9]'}/{name}"
        for name in (*_FIXED, "ground.dis", "ground.npf", "ground.ic")
    ),
]


def write_modflow(
    model: Model,
    folder: str | os.PathLike[str],
    *,
    conductivity: Mapping[str, Any],
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    boundary: Any = None,
    dem: str | os.PathLike[str] | None = None,
    realisation: int | None = None,
    realisations: int = 0,
    most_likely: bool = False,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Exported:
    """Write a steady, confined simulation in ``folder``, with a layer for each unit.

    ``conductivity`` gives m/s by facies, by unit or by "facies in unit": a number, or a pair for
    along and across the beds. The ground is the median surfaces or else the ``realisation``,
    counted from 1. Each of the first ``realisations`` also gets a simulation, in a subfolder.
    """
    progress, given = part(progress, 0, 1), conductivities_of(model, conductivity)
    check_realisation(realisation)
    if not isinstance(realisations, Integral) or not 0 <= realisations <= _MOST_REALISATIONS:
        raise InputError(
            f"Cannot write {realisations!r} realisations. Give 0 to {_MOST_REALISATIONS:,}."
        )
    source = ExportSource(model, extent, boundary, dem, seed, most_likely)
    grid = source.grid(cell_size, _DEFAULT_CELLS)
    runs = {Path(): realisation}
    runs |= {Path("realisations", f"{n:04d}"): n for n in range(1, realisations + 1)}
    with staged_folder(folder, _EARLIER) as scratch:
        check_disk(scratch, _BYTES_PER_CELL * grid.cells * len(names_of(model)) * len(runs))
        inside, ground = source.area.cells(grid), source.ground(grid, part(progress, 0, 0.03))
        notes = [*given.notes, *ground.notes, *source.notes()]
        for done, (place, number) in enumerate(runs.items()):
            own = part(part(progress, 0.03, 1), done / len(runs), (done + 1) / len(runs))
            strata = source.strata(grid, ground, number, part(own, 0, 0.7))
            cells = flow_cells(ground.cells, strata, spans_of(model), given.values, inside)
            if not done:
                notes[:0] = _grid_notes(model, grid, cells)
            about = source.describe(number)
            _write_simulation(scratch / place, grid, cells, about, part(own, 0.7, 1))
        tables = _write_tables(scratch, model, grid, given)
        progress(1, "Simulation written")
    files = {"simulations": [scratch / place / "mfsim.nam" for place in runs], "tables": tables}
    return Exported.of(folder, scratch, files, notes)


def _grid_notes(model: Model, grid: Grid, cells: FlowCells) -> Iterator[str]:
    active = cells.domain > 0
    if not active.any():
        raise InputError(
            "The ground has no thickness in this area. Choose one among the boreholes."
        )
    yield (
        f"The grid has {len(active)} layers of {grid.rows:,} rows and {grid.columns:,} columns of "
        f"{grid.cell_size:g} m. {active.sum():,} cells are active, and {(cells.domain < 0).sum():,}"
        " are pinched out and passed through. Add boundary conditions before you run it."
    )
    if absent := [name for name, layer in zip(names_of(model), active) if not layer.any()]:
        yield f"No cell is active in {listed(absent)}: it has no thickness in this area."
    if (count := islands(active)) > 1:
        yield f"The active cells are in {count} parts that do not touch. Each needs a fixed head."


def _write_simulation(
    folder: Path, grid: Grid, cells: FlowCells, about: str, progress: Progress
) -> None:
    west, south = grid.extent[:2]
    size = f"CONSTANT {float(grid.cell_size)!r}"
    layers, rows, columns = cells.domain.shape
    files: dict[str, Mapping[str, Sequence[Any]]] = {
        **_FIXED,
        "ground.dis": {
            "OPTIONS": ["LENGTH_UNITS meters", f"XORIGIN {west:.6f}", f"YORIGIN {south:.6f}"],
            "DIMENSIONS": [f"NLAY {layers}", f"NROW {rows}", f"NCOL {columns}"],
            "GRIDDATA": [
                *("DELR", size, "DELC", size, "TOP", (cells.levels[:1], "%.3f")),
                *("BOTM LAYERED", (cells.levels[1:], "%.3f")),
                *("IDOMAIN LAYERED", (cells.domain, "%d")),
            ],
        },
        "ground.npf": {
            "OPTIONS": ["SAVE_SPECIFIC_DISCHARGE"],
            "GRIDDATA": [
                *("ICELLTYPE", "CONSTANT 0"),
                *("K LAYERED", (cells.along, "%.6e"), "K33 LAYERED", (cells.across, "%.6e")),
            ],
        },
        "ground.ic": {"GRIDDATA": ["STRT", f"CONSTANT {np.median(cells.levels[0]):.3f}"]},
    }
    for done, (name, blocks) in enumerate(files.items()):
        with new_file(folder / name, "ascii") as file:
            file.write(f"# {about} Seconds.\n")
            for block, lines in blocks.items():
                _write_block(file, block, lines, part(progress, done / len(files), 1))


def _write_block(file: IO[str], name: str, lines: Sequence[Any], progress: Progress) -> None:
    """A line is text, or else an array (layer, row, column) with the form of its numbers."""
    tick = partial(progress, 0, "Writing the simulation")
    file.write(f"\nBEGIN {name}\n")
    for line in lines:
        if isinstance(line, str):
            file.write(f"  {line}\n")
            continue
        values, form = line
        for layer in values:
            file.write("  INTERNAL FACTOR 1\n")
            write_rows(file, f" {form}" * layer.shape[1] + "\n", layer, tick)
    file.write(f"END {name.partition(' ')[0]}\n")


def _write_tables(folder: Path, model: Model, grid: Grid, given: Conductivities) -> list[Path]:
    """What MODFLOW's own files cannot say. Layers, rows and columns count from 1, as there."""
    paths = [folder / "layers.csv", folder / "boreholes.csv"]
    beds = {
        (number, name, model.parent[layer], *given.values[layer].tolist(), given.sources[layer]): 0
        for number, (name, span) in enumerate(zip(names_of(model), spans_of(model)), start=1)
        for layer in span
    }
    write_csv(paths[0], ("layer", "name", "facies", "k_m_per_s", "k33_m_per_s", "given_as"), beds)
    places = np.floor(grid.place(model.boreholes.xy) + 1.5).astype(int).tolist()
    holes = [
        (
            name,
            *xy,
            *(
                (row, column)
                if 0 < row <= grid.rows and 0 < column <= grid.columns
                else (None, None)
            ),
        )
        for name, xy, (row, column) in zip(model.boreholes.ids, model.boreholes.xy.tolist(), places)
    ]
    write_csv(paths[1], ("borehole", "x", "y", "row", "column"), holes)
    if (reference := spatial_reference(model.boreholes.crs)) is not None:
        paths.append(folder / "ground.prj")
        with new_file(paths[-1], "utf-8") as file:
            file.write(reference.ExportToWkt())
    return paths
