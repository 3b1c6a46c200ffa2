"""Writing Float32 GeoTIFFs tile by tile, so that no raster need fit in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from osgeo import gdal

from ..core.simulation.gridded.grid import Grid, Window
from .gdal_calls import close, gdal_writing, gdal_writing_in_memory, spatial_reference

NO_DATA = -9999.0
_OPTIONS = ["TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]
_OPTIONS += ["COMPRESS=DEFLATE", "ZLEVEL=1", "PREDICTOR=3"]


class GeoTiff:
    """A file being written, as a context manager.

    ``block`` is the shape of the windows to come. Unless ``stay_open``, it is closed between them.
    """

    def __init__(
        self,
        path: Path,
        grid: Grid,
        crs: str | None,
        bands: Sequence[str],
        unit: str,
        metadata: Mapping[str, str],
        block: tuple[int, int],
        stay_open: bool = True,
    ) -> None:
        self._path, self._stay_open = path, stay_open
        self._least, self._most = np.full(len(bands), np.inf), np.full(len(bands), -np.inf)
        self._sums = np.zeros((3, len(bands)))  # of 1, the values and their squares
        reference = spatial_reference(crs)
        options = [*_OPTIONS, f"BLOCKYSIZE={block[0]}", f"BLOCKXSIZE={block[1]}"]
        if not stay_open:
            options.append("SPARSE_OK=YES")  # or closing it would fill the blocks still to come
        self._dataset: gdal.Dataset = None
        with ExitStack() as on_failure:
            on_failure.push(self)  # Windows cannot remove a scratch file that is still open
            with gdal_writing(path, closes=False):
                path.parent.mkdir(parents=True, exist_ok=True)
                self._dataset = gdal.GetDriverByName("GTiff").Create(
                    str(path), grid.columns, grid.rows, len(bands), gdal.GDT_Float32, options
                )
                size = grid.cell_size
                self._dataset.SetGeoTransform((grid.west, size, 0, grid.north, 0, -size))
                if reference is not None:
                    self._dataset.SetSpatialRef(reference)
                self._dataset.SetMetadata(dict(metadata))
                for band, description in zip(self._bands(), bands):
                    band.SetDescription(description)
                    band.SetNoDataValue(NO_DATA)
                    band.SetUnitType(unit)
            on_failure.pop_all()

    def write(self, window: Window, values: np.ndarray) -> None:
        """Write ``values`` (band, row, column), in which NaN stands for no data."""
        flat = np.ascontiguousarray(values, dtype=np.float32).reshape(len(values), -1)
        self._tally(flat)
        if np.isnan(flat.min()):
            flat = np.nan_to_num(flat, nan=NO_DATA)
        rows, columns = window.shape
        with gdal_writing(self._path, closes=not self._stay_open):
            for band, cells in zip(self._bands(), flat):
                band.WriteRaster(
                    window.columns.start, window.rows.start, columns, rows, cells.tobytes()
                )
                band.FlushCache()  # or the order of the blocks would depend on GDAL's cache
            if not self._stay_open:
                self._close()

    def __enter__(self) -> GeoTiff:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            with gdal_writing(self._path):
                try:
                    if failure is None:
                        self._store_statistics()
                        self._dataset.FlushCache()
                finally:
                    self._close()
        except ValueError:
            if failure is None:
                raise

    def _close(self) -> None:
        dataset, self._dataset = self._dataset, None
        close(dataset)

    def _bands(self) -> list[gdal.Band]:
        if self._dataset is None:
            self._dataset = gdal.Open(str(self._path), gdal.GA_Update)
        return [self._dataset.GetRasterBand(k + 1) for k in range(self._dataset.RasterCount)]

    def _tally(self, values: np.ndarray) -> None:
        self._least = np.fmin(self._least, np.fmin.reduce(values, axis=1))
        self._most = np.fmax(self._most, np.fmax.reduce(values, axis=1))
        missing, exact = np.isnan(values), values.astype(float)
        exact[missing] = 0
        counts = values.shape[1] - missing.sum(axis=1) if missing.any() else values.shape[1]
        self._sums[0] += counts
        self._sums[1:] += exact.sum(axis=1), np.einsum("bc,bc->b", exact, exact)

    def _store_statistics(self) -> None:
        """With these in the file, QGIS styles it without reading it or leaving a file beside it."""
        for band, least, most, (count, total, squares) in zip(
            self._bands(), self._least, self._most, self._sums.T
        ):
            if count:
                variance = max(squares / count - (total / count) ** 2, 0)
                band.SetStatistics(*map(float, (least, most, total / count, variance**0.5)))


def copy_band(path: Path, band: int, target: Path) -> None:
    """Copy one band of a GeoTIFF, counted from 1, to a file of its own."""
    with gdal_writing_in_memory(target) as name:  # on a full disk, GDAL 3.3's Translate crashes
        close(gdal.Translate(name, str(path), bandList=[band], creationOptions=_OPTIONS))
