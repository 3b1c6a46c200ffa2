"""The rasters of one run: their names and bands, written tile by tile."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.progress import Progress
from ...core.simulation.gridded.grid import Grid, Window
from ...core.simulation.gridded.tiles import Tick
from ...core.simulation.summaries import P10, P90, SD, STATISTICS
from ..geotiff import GeoTiff, copy_band
from ..text import file_stem

_MOST_OPEN = 100  # files; macOS allows a process 256


class RasterPart(NamedTuple):
    """One raster on one tile."""

    name: str  # its path without the ending
    meaning: str
    bands: Sequence[str]
    values: np.ndarray  # (band, row, column)
    length_unit: str = "m"
    metadata: Mapping[str, str] = {}  # besides that of the run


class RasterSet(ExitStack):
    """The GeoTIFFs of a run while they are written. Each is made when its first tile comes."""

    def __init__(self, folder: Path, grid: Grid, crs: str | None, about: Mapping[str, str]) -> None:
        super().__init__()
        self._folder, self._grid, self._crs, self._about = folder, grid, crs, about
        self._files: dict[str, GeoTiff] = {}
        self.bands: dict[str, Sequence[str]] = {}  # by the raster's name

    def write(self, window: Window, parts: Iterable[RasterPart], tick: Tick) -> None:
        """A raster's first window must be the grid's first tile, which sets its blocks."""
        for part in parts:
            tick()
            if part.name not in self._files:
                self._files[part.name] = self.enter_context(self._create(part, window))
                self.bands[part.name] = part.bands
            self._files[part.name].write(window, part.values)

    def _create(self, part: RasterPart, window: Window) -> GeoTiff:
        rows, columns = (-(-length // 16) * 16 for length in window.shape)
        return GeoTiff(
            self._folder / f"{part.name}.tif",
            self._grid,
            self._crs,
            bands=part.bands,
            unit=part.length_unit,
            metadata={**self._about, "TIFFTAG_IMAGEDESCRIPTION": part.meaning, **part.metadata},
            block=(rows, columns),
            stay_open=len(self._files) < _MOST_OPEN,
        )


def thickness_parts(
    prefix: str, what: str, bands: Sequence[str], thickness: np.ndarray
) -> Iterator[RasterPart]:
    """The rasters of a summary (statistic and share, band, row, column) of thickness."""
    for statistic, values in zip(STATISTICS, thickness):
        yield RasterPart(f"{prefix}thickness_{statistic}", f"Thickness of {what}", bands, values)
    meaning = f"Probability that {what} is present"
    yield RasterPart(f"{prefix}presence", meaning, bands, thickness[-1], "")


def depth_parts(
    prefix: str, what: str, bands: Sequence[str], depth: np.ndarray, ground: np.ndarray
) -> Iterator[RasterPart]:
    """The rasters of depth and of elevation, from the statistics of a depth."""
    for row, statistic in enumerate(STATISTICS):
        meaning = f"Depth below ground of {what}"
        yield RasterPart(f"{prefix}depth_{statistic}", meaning, bands, depth[row])
        # The deepest tenth of the depths is the lowest tenth of the elevations.
        elevation = depth[row] if row == SD else ground - depth[{P10: P90, P90: P10}.get(row, row)]
        yield RasterPart(f"{prefix}elevation_{statistic}", f"Elevation of {what}", bands, elevation)


def separate(
    folder: Path, stems: Mapping[str, Sequence[str]], progress: Progress
) -> dict[str, list[Path]]:
    """Replace each of these rasters with a folder of that name, holding a file for each band."""
    files = {}
    for done, (name, bands) in enumerate(stems.items()):
        files[name] = [Path(name, f"{file_stem(band)}.tif") for band in bands]
        for band, path in enumerate(files[name], start=1):
            progress(done / len(stems), "Writing a file for each layer")
            copy_band(folder / f"{name}.tif", band, folder / path)
        (folder / f"{name}.tif").unlink()
    return files
