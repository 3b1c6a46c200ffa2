"""The raster grid: north up, with square cells whose values are those at their centres."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.patches import spacing

#: A default grid has at most this many cells, or more on a site of very many boreholes.
DEFAULT_CELLS = 160_000
_CELLS_PER_BOREHOLE = 200
_ROUND_SIZES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


class Window(NamedTuple):
    """A block of cells, which indexes an array (row, column)."""

    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start


@dataclass(frozen=True)
class Grid:
    """Row 0 is in the north and column 0 in the west."""

    west: float
    north: float
    cell_size: float
    rows: int
    columns: int

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """xmin, ymin, xmax, ymax."""
        south = self.north - self.rows * self.cell_size
        return self.west, south, self.west + self.columns * self.cell_size, self.north

    @property
    def window(self) -> Window:
        """All of it."""
        return Window(slice(0, self.rows), slice(0, self.columns))

    def coarser(self, stride: int) -> Grid:
        """A grid of the middle cell of every ``stride`` by ``stride`` cells of this one."""
        shift = (stride // 2 - (stride - 1) / 2) * self.cell_size
        rows, columns = -(-self.rows // stride), -(-self.columns // stride)
        return Grid(self.west + shift, self.north - shift, stride * self.cell_size, rows, columns)

    def middles(self, stride: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows and columns that ``coarser`` keeps. The last of each stands for any beyond."""
        rows, columns = (
            np.minimum(np.arange(0, count, stride) + stride // 2, count - 1)
            for count in (self.rows, self.columns)
        )
        return rows, columns

    def x(self, columns: np.ndarray) -> np.ndarray:
        return self.west + (columns + 0.5) * self.cell_size

    def y(self, rows: np.ndarray) -> np.ndarray:
        return self.north - (rows + 0.5) * self.cell_size

    def place(self, xy: np.ndarray) -> np.ndarray:
        """Fractional (row, column) of points (point, 2). Cell centres are whole numbers."""
        return np.column_stack([self.north - xy[:, 1], xy[:, 0] - self.west]) / self.cell_size - 0.5

    def points(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """The centres (row x column, 2) of these rows and columns, row by row."""
        return np.stack(np.meshgrid(self.x(columns), self.y(rows)), axis=-1).reshape(-1, 2)

    def centres(self, window: Window) -> np.ndarray:
        """The centres (cell, 2) of a window, row by row."""
        return self.points(np.r_[window.rows], np.r_[window.columns])

    def tiles(self, height: int, width: int) -> Iterator[Window]:
        """Windows that cover the grid, row by row."""
        for row, column in product(range(0, self.rows, height), range(0, self.columns, width)):
            yield Window(
                slice(row, min(row + height, self.rows)),
                slice(column, min(column + width, self.columns)),
            )


def grid_for(
    xy: np.ndarray,
    cell_size: float | None = None,
    extent: Sequence[float] | None = None,
    default_cells: int = DEFAULT_CELLS,
) -> Grid:
    """The grid that a user asked for, with what they left out chosen to suit the boreholes ``xy``.

    A given extent keeps its north-west corner and grows to a whole number of cells. The default
    one has a margin round the boreholes, and edges at multiples of the cell size.
    """
    west, south, east, north = _around(xy) if extent is None else _checked_extent(extent)
    if cell_size is None:
        most = max(default_cells, default_cells * _CELLS_PER_BOREHOLE * len(xy) // DEFAULT_CELLS)
        width, height = east - west, north - south
        cell_size = round_up(max(math.sqrt(width * height / most), max(width, height) / most))
    size = _checked_size(cell_size)
    if extent is None:
        west, north = math.floor(west / size) * size, math.ceil(north / size) * size
    rows, columns = (max(1, math.ceil(side / size - 1e-6)) for side in (north - south, east - west))
    return Grid(west, north, size, rows, columns)


def is_near(extent: Sequence[float] | np.ndarray, xy: np.ndarray) -> bool:
    """Whether an area is near enough to the boreholes ``xy`` to be in their CRS."""
    return bool(_gap(extent, xy) <= max(10 * np.ptp(xy, axis=0).max(), 10_000))


def _gap(extent: Sequence[float] | np.ndarray, xy: np.ndarray) -> float:
    return float(np.hypot(*(xy - xy.clip(extent[:2], extent[2:])).T).min())


def check_near(grid: Grid, xy: np.ndarray) -> None:
    """Refuse a grid so far from the boreholes ``xy`` that it must be in another CRS."""
    if not is_near(grid.extent, xy):
        gap = _gap(grid.extent, xy)
        raise InputError(
            f"The area to map is {gap / 1000:,.0f} km from the nearest borehole. Give its extent "
            f"in the boreholes' CRS, in which they lie around {xy[0, 0]:.0f}, {xy[0, 1]:.0f}."
        )


def _around(xy: np.ndarray) -> tuple[float, ...]:
    longest = float(np.ptp(xy, axis=0).max())
    margin = max(longest / 20, min(spacing(xy), longest / 4), 5.0) if longest else 50.0
    return (*map(float, xy.min(axis=0) - margin), *map(float, xy.max(axis=0) + margin))


def round_up(size: float) -> float:
    """The first round length, such as 2.5 or 40, that is no less."""
    decade = math.floor(math.log10(size))
    sizes = (float(f"{digits}e{decade}") for digits in _ROUND_SIZES)
    return next(round_size for round_size in sizes if round_size >= size * (1 - 1e-9))


def _checked_extent(extent: Sequence[float]) -> tuple[float, ...]:
    try:
        west, south, east, north = map(float, extent)
    except (TypeError, ValueError):
        raise InputError("Give the extent as four numbers: xmin, ymin, xmax, ymax.") from None
    if not (0 < east - west < 1e9 and 0 < north - south < 1e9):
        raise InputError(
            f"The extent {west:.10g}, {south:.10g}, {east:.10g}, {north:.10g} encloses no area on "
            "a map. Give xmin, ymin, xmax, ymax in that order, in the boreholes' CRS."
        )
    return west, south, east, north


def _checked_size(cell_size: float) -> float:
    try:
        size = float(cell_size)
    except (TypeError, ValueError):
        size = math.nan
    if not 1e-12 < size < 1e9:
        raise InputError(
            f"The cell size is {cell_size}. Give metres above 0, or leave it to be chosen."
        )
    return size
