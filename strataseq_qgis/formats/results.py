"""The layout of a results folder, and what its rasters say of the run that made them."""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from ..core.data.ground import Ground, Surface
from ..core.errors import InputError
from ..core.fitting.model import Model
from ..core.numerics.patches import spacing
from ..core.simulation.gridded.grid import Grid
from ..core.simulation.summaries import STATISTICS
from .dem import GridGround, KeptGround
from .gdal_calls import gdal_errors
from .maps.plans import Plan
from .model_file import load

MODEL_FILE = "model.strataseq"
VOLUMES_FILE = "volumes.csv"
CONTOURS_FILE = "contours.gpkg"
PLANS_FILE = "units/plans.tif"
QUANTITIES = ("thickness", "depth", "elevation")
SUMMARIES = (*(f"{q}_{statistic}" for q in QUANTITIES for statistic in STATISTICS), "presence")
REALISATIONS = 100
#: Of the GeoTIFF metadata. A later version may add keys, and changes this only if it changes one.
VERSION = "1"

_KEPT = [f"realisations/{'[0-9]' * 4}_{quantity}" for quantity in QUANTITIES]
_OF_UNITS = [f"units/{name}" for name in (*SUMMARIES, *_KEPT)]
_OF_FACIES = [f"facies/{name}" for name in SUMMARIES if name.startswith(("thickness", "presence"))]
#: The rasters that an earlier run may have left, whatever its options.
_EARLIER_RASTERS = tuple(
    name + ending
    for name in (*SUMMARIES, *_KEPT, *_OF_UNITS, *_OF_FACIES)
    for ending in (".tif", "/[0-9][0-9]*.tif")
)
EARLIER_RESULTS = (*_EARLIER_RASTERS, CONTOURS_FILE, PLANS_FILE)


@dataclass(frozen=True)
class Results:
    """What ``write_surfaces`` wrote."""

    folder: Path
    rasters: dict[str, list[Path]]  # by name, like "depth_mean": one file, or one per layer
    model: Path
    volumes: Path
    notes: tuple[str, ...]
    contours: Path | None = None  # only with units
    plans: tuple[Plan, ...] = ()


@dataclass(frozen=True)
class RasterRun:
    """The arguments of ``simulate`` that give the realisations of a folder's rasters."""

    seed: int | None = None
    realisations: int = REALISATIONS
    most_likely: bool = False
    ground: Ground | None = None  # None: the collars interpolated


def model_metadata(model: Model, seed: int | None) -> dict[str, str]:
    """What every raster says of the model behind it."""
    return {
        "STRATASEQ_VERSION": VERSION,
        "STRATASEQ_MODEL": _fingerprint(model),
        "STRATASEQ_PRESET": model.settings.preset,
        "STRATASEQ_PARENT": json.dumps(model.parent),
        "STRATASEQ_MAX_DEPTH": str(float(model.max_depth)),
        "STRATASEQ_SEED": str(seed),
    }


def run_metadata(model: Model, run: RasterRun, dem_name: str | None) -> dict[str, str]:
    """The settings of a run, as every one of its rasters carries them."""
    return {
        **model_metadata(model, run.seed),
        "STRATASEQ_REALISATIONS": str(run.realisations),
        "STRATASEQ_MOST_LIKELY": "YES" if run.most_likely else "NO",
        "STRATASEQ_GROUND": f"DEM {dem_name}" if dem_name else "collars",
    }


def site_metadata(ground: GridGround) -> dict[str, str]:
    """What a ground raster made from a DEM carries besides: its exact value at each site."""
    return {
        "STRATASEQ_SITE_GROUND": json.dumps(ground.at_sites.tolist()),
        "STRATASEQ_GROUND_NOTES": json.dumps(ground.notes),
    }


def read_run(model_path: str | os.PathLike[str], model: Model | None = None) -> RasterRun:
    """The run of the rasters beside a model file; defaults if none there are of that model.

    Pass the ``model`` if it is loaded already. No file stays open.
    """
    path = Path(model_path).with_name("ground.tif")
    if not path.is_file():
        return RasterRun()
    cure = "Delete it, or simulate the model again."
    with gdal_errors(f"Cannot read {path}", cure):
        dataset = gdal.OpenEx(str(path), gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, ["GTiff"])
        said = dataset.GetMetadata()
    if "STRATASEQ_MODEL" not in said:
        return RasterRun()
    if said.get("STRATASEQ_VERSION") != VERSION:
        raise InputError(f"{path} was written by a newer StrataSeq. Update the plugin.")
    model = model or load(model_path)
    if said["STRATASEQ_MODEL"] != _fingerprint(model):
        return RasterRun()
    try:
        with gdal_errors(f"Cannot read {path}", cure):
            levels = said.get("STRATASEQ_SITE_GROUND")
            return RasterRun(
                seed=int(said["STRATASEQ_SEED"]),
                realisations=int(said["STRATASEQ_REALISATIONS"]),
                most_likely=said["STRATASEQ_MOST_LIKELY"] == "YES",
                ground=_RasterGround(dataset, model.sites, json.loads(levels)) if levels else None,
            )
    except (KeyError, ValueError) as error:
        raise InputError(f"{path} is damaged. {cure}") from error


def mapped_with(model_path: Path, model: Model) -> dict[str, Any] | None:
    """The keywords of ``write_surfaces`` that gave this model's maps; None if it has none."""
    run, folder = read_run(model_path, model), model_path.parent
    if run.seed is None or model_path.name != MODEL_FILE:
        return None
    with gdal_errors(f"Cannot read {folder / 'ground.tif'}", "Simulate the model again."):
        dataset = gdal.Open(str(folder / "ground.tif"))
        said, grid = dataset.GetMetadata(), _grid_of(dataset)
    name = said["STRATASEQ_GROUND"].removeprefix("DEM ")
    notes = tuple(json.loads(said.get("STRATASEQ_GROUND_NOTES", "[]")))
    return {
        "cell_size": grid.cell_size,
        "extent": grid.extent,
        "dem": None if run.ground is None else KeptGround(name, run.ground, notes),
        "realisations": run.realisations,
        "keep": len({path.stem for path in folder.glob(f"{_KEPT[0]}*") if "." not in path.stem}),
        "separate_layers": not (folder / "presence.tif").exists()
        and (folder / "presence").is_dir(),
        "most_likely": run.most_likely,
        "smooth": said.get("STRATASEQ_SMOOTH") != "NO",
        "seed": run.seed,
    }


def _grid_of(dataset: gdal.Dataset) -> Grid:
    west, size, _, north, _, _ = dataset.GetGeoTransform()
    return Grid(west, north, size, dataset.RasterYSize, dataset.RasterXSize)


def _fingerprint(model: Model) -> str:
    """Tells one fit from another, and survives saving and loading."""
    arrays = model.sites, model.latent[:, -1], model.parameters["mu"][:, -1]
    return hashlib.sha256(b"".join(a.astype("<f4").tobytes() for a in arrays)).hexdigest()[:16]


class _RasterGround:
    """A ground raster as a function of place: exact at its cell centres and at the sites.

    Beyond its edge it fades into the surface through the sites.
    """

    def __init__(self, dataset: gdal.Dataset, sites: np.ndarray, levels: list[float]) -> None:
        self._grid = grid = _grid_of(dataset)
        raw = dataset.GetRasterBand(1).ReadRaster(buf_type=gdal.GDT_Float32)
        self._cells = np.frombuffer(raw, np.float32).reshape(grid.rows, grid.columns)
        at_sites = np.array(levels, dtype=float).reshape(len(sites))
        self._collars, self._fade = (
            Surface(sites, at_sites),
            max(spacing(sites), 10 * grid.cell_size),
        )
        self._sites = cKDTree(sites)
        self._misfit = at_sites - self._between_centres(sites)

    def __call__(self, xy: np.ndarray) -> np.ndarray:
        to_site, site = self._sites.query(xy)
        place = self._grid.place(xy)
        to_centre = np.hypot(*(place - self._on_grid(place).round()).T) * self._grid.cell_size
        # Between the centres, the nearest site draws the surface to its own level.
        pull = np.maximum(1 - to_site / self._grid.cell_size, 0)
        pull *= 1 - to_site / np.maximum(to_site + to_centre, 1e-12)
        return self._between_centres(xy) + pull * self._misfit[site]

    def _on_grid(self, place: np.ndarray) -> np.ndarray:
        return place.clip(0, (self._grid.rows - 1, self._grid.columns - 1))

    def _between_centres(self, xy: np.ndarray) -> np.ndarray:
        place = self._on_grid(self._grid.place(xy))
        z = map_coordinates(self._cells, place.T, float, order=1, mode="nearest")
        edge = np.column_stack([self._grid.x(place[:, 1]), self._grid.y(place[:, 0])])
        beyond = np.hypot(*(xy - edge).T)
        off = np.flatnonzero(beyond > 1e-6)
        step = z[off] - self._collars(edge[off])
        z[off] = self._collars(xy[off]) + step * np.exp(-beyond[off] / self._fade)
        return z
