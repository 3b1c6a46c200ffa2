"""Voxels as classic NetCDF, by the CF conventions.

scipy writes it. GDAL's driver is an optional part of GDAL, and scipy's hears of a full disk.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from ...core.progress import Progress
from ..gdal_calls import spatial_reference
from .rows import new_file
from .voxels import NO_CODE, VoxelField, VoxelModel, plain_words

_NO_DATA = np.float32(-9999)
_AXES = {
    "x": {"standard_name": "projection_x_coordinate", "long_name": "Easting"},
    "y": {"standard_name": "projection_y_coordinate", "long_name": "Northing"},
    "z": {"standard_name": "altitude", "long_name": "Elevation", "positive": "up"},
}


def write_netcdf(folder: Path, voxels: VoxelModel, progress: Progress) -> list[Path]:
    """Each field is a variable (z, y, x), and the axes hold the voxels' centres."""
    path, reference = folder / "voxels.nc", spatial_reference(voxels.crs)
    with new_file(path) as file:
        dataset = netcdf_file(file, "w", version=2)
        _describe(dataset, Conventions="CF-1.8", title=voxels.description, source="StrataSeq")
        for axis, low, size, count in zip(_AXES, voxels.corner, voxels.size, voxels.shape[::-1]):
            dataset.createDimension(axis, count)
            centres = dataset.createVariable(axis, "d", (axis,))
            centres[:] = low + size * (np.arange(count) + 0.5)
            _describe(centres, units="m", axis=axis.upper(), **_AXES[axis])
        if reference is not None:
            crs, text = dataset.createVariable("crs", "i", ()), reference.ExportToWkt()
            crs.data[...] = 0
            _describe(crs, crs_wkt=text, spatial_ref=text)  # CF's name, and older GDAL's
        for done, field in enumerate(voxels.fields):
            progress(done / len(voxels.fields), "Writing NetCDF")
            variable = _add(dataset, field)
            if reference is not None:
                _describe(variable, grid_mapping="crs")
        dataset.close()
    return [path]


def _add(dataset: netcdf_file, field: VoxelField) -> Any:
    variable = dataset.createVariable(field.name, field.values.dtype.char, ("z", "y", "x"))
    variable[:] = np.nan_to_num(field.values, nan=_NO_DATA)
    _describe(variable, long_name=field.meaning)
    if not field.codes:
        _describe(variable, _FillValue=_NO_DATA, units="1")
        return variable
    _describe(
        variable,
        _FillValue=np.int16(NO_CODE),
        flag_values=np.arange(len(field.codes), dtype=np.int16),
        flag_meanings=" ".join(plain_words(field.codes)),
        names=json.dumps(list(field.codes)),
        colours=" ".join(field.colours),
    )
    return variable


def _describe(target: Any, **attributes: Any) -> None:
    for name, value in attributes.items():
        setattr(target, name, value.encode("utf-8", "replace") if isinstance(value, str) else value)
