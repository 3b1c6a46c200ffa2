"""What every export starts from: a model, an area, a ground surface and a seed."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from ...core.data.ground import Ground
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.progress import Progress
from ...core.simulation.gridded.grid import Grid, grid_for
from ...core.simulation.gridded.smooth import smooth_tiles
from ...core.simulation.gridded.strata import Strata, median_strata, names_of, realised_strata
from ...core.simulation.realisations import Realisations, checked_seed
from ..dem import Dem, GridGround, check_covers, ground_on
from ..maps.surfaces import profile_count
from ..staging import destination_of
from .area import ExportArea

_LAST_REALISATION = 1_000_000
_FINEST_DEFAULT = 0.25  # metres; the vertices of solids must be well over a millimetre apart
_MOST_CELLS = 40_000_000  # of all strata; with more, a glTF file could pass its limit of 4 GB
_MOST_BEDS = 200_000_000  # cells x layers, which is 800 MB


@dataclass(frozen=True)
class Exported:
    """What ``write_meshes`` or ``write_modflow`` wrote."""

    folder: Path
    files: dict[str, list[Path]]  # by format
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        folder: str | os.PathLike[str],
        scratch: Path,
        files: dict[str, list[Path]],
        notes: Sequence[str],
    ) -> Exported:
        """From the files as they were staged."""
        root = Path(folder)
        moved = {
            key: [root / p.relative_to(scratch) for p in paths] for key, paths in files.items()
        }
        return cls(root, moved, tuple(dict.fromkeys(notes)))


class ExportSource:
    """Gives the same ground as ``write_surfaces`` does with the same grid, DEM and seed."""

    def __init__(
        self,
        model: Model,
        extent: Sequence[float] | None,
        boundary: Any,
        dem: str | os.PathLike[str] | Ground | None,
        seed: int | None,
        most_likely: bool,
    ) -> None:
        self.model, self.seed, self._most_likely = model, checked_seed(model, seed), most_likely
        self.area = ExportArea(model.boreholes.xy, extent, boundary)
        self._ground = dem if callable(dem) else None
        self._dem = None if dem is None or callable(dem) else Dem(dem, model.boreholes.crs)

    def grid(self, cell_size: float | None, default_cells: int) -> Grid:
        """That of the area, unless it is too large."""
        grid = self.area.grid(cell_size, default_cells)
        check_size(grid, len(names_of(self.model)), "strata", _MOST_CELLS)
        check_size(grid, len(self.model.parent), "layers", _MOST_BEDS)
        return grid

    def solid_grid(self, cell_size: float | None, default_cells: int) -> Grid:
        """Likewise. Left to themselves, solids end where the finer default rasters do."""
        if cell_size is None:
            self.area.default_to(grid_for(self.model.boreholes.xy).extent)
            if self.area.grid(None, default_cells).cell_size < _FINEST_DEFAULT:
                cell_size = _FINEST_DEFAULT
        return self.grid(cell_size, default_cells)

    def ground(self, grid: Grid, progress: Progress) -> GridGround:
        if self._dem is not None:
            check_covers(self._dem, grid, self.model.boreholes.xy)
        return ground_on(grid, self.model, self._dem, progress, self._ground)

    def strata(
        self, grid: Grid, ground: GridGround, realisation: int | None, progress: Progress
    ) -> Strata:
        """The median surfaces, or a realisation counted from 1."""
        model, seed, most_likely = self.model, self.seed, self._most_likely
        if realisation is not None:
            one = Realisations(model, [realisation - 1], seed, most_likely, ground.at_sites)
            return realised_strata(one, grid, ground.cells, progress)
        tiles = partial(
            smooth_tiles,
            model,
            grid,
            ground=ground.cells,
            site_ground=ground.at_sites,
            seed=seed,
            profiles=profile_count(model),
            most_likely=most_likely,
        )
        return median_strata(model, grid, tiles, progress)

    def describe(self, realisation: int | None, otherwise: str = "Median surfaces") -> str:
        """Which ground it is, for a file to say of itself."""
        which = f"Realisation {realisation} of seed {self.seed}" if realisation else otherwise
        return f"{which} of a StrataSeq ground model. Metres."

    def notes(self) -> Iterator[str]:
        if self.model.max_depth < float("inf"):
            yield (
                f"The model stops {self.model.max_depth:g} m below the ground. Where a base lies "
                "at that depth it is the model's floor, and no contact."
            )


def check_realisation(number: int | None) -> None:
    """Refuse what is neither None nor the number of a realisation."""
    if number is not None and not (
        isinstance(number, Integral) and 0 < number <= _LAST_REALISATION
    ):
        raise InputError(
            f"There is no realisation {number!r}. Give a number from 1 to {_LAST_REALISATION:,}, "
            "or none for the median surfaces."
        )


def check_size(grid: Grid, each: int, what: str, most: int, cure: str = "larger cells") -> None:
    """Refuse a grid of more than ``most`` values, where each cell has so many of ``what``."""
    if grid.cells * each > most:
        raise InputError(
            f"{grid.columns:,} x {grid.rows:,} cells x {each:,} {what} is past the limit of "
            f"{most:,}. Give {cure} (in metres, never in degrees) or a smaller area."
        )


def check_disk(scratch: Path, needed: float) -> None:
    """Refuse now what would fill the disk later."""
    free = shutil.disk_usage(scratch).free
    if needed > free:
        raise InputError(
            f"Cannot write in {destination_of(scratch)}: the files need up to {needed / 1e6:,.1f} "
            f"MB, and the disk has {free / 1e6:,.1f} MB free. Give larger cells, a smaller area, "
            "fewer files or another disk."
        )
