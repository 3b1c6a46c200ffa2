"""A file may come from anyone, so all of it is checked. A fault raises ValueError."""

from __future__ import annotations

import math
import zipfile
from itertools import groupby
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ...core.fitting.model import Model
from ...core.model.kernels import SMOOTHNESS
from .contents import arrays_of

#: ``save`` does not compress, but a user may have repacked the file. This leaves room for that.
_MAX_EXPANSION, _FREE_BYTES = 20, 64 * 2**20
_JSON_TYPES: dict[str, tuple[type, ...]] = {
    "None": (type(None),),
    "bool": (bool,),
    "dict": (dict,),
    "float": (float, int),
    "int": (int,),
    "list": (list,),
    "str": (str,),
    "tuple": (list,),
}


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def check_packing(archive: zipfile.ZipFile, size: int) -> None:
    entries = archive.infolist()
    # Only for these two does zipfile unpack no more than it is asked for.
    bounded = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    require(all(entry.compress_type in bounded for entry in entries), "unknown compression")
    unpacked = sum(entry.file_size for entry in entries)
    require(
        unpacked <= _FREE_BYTES + _MAX_EXPANSION * size,
        f"its {size:,} bytes would unpack to {unpacked:,}",
    )


def typed(value: Any, annotation: str, name: str) -> Any:
    """A JSON value, checked against an annotation such as ``float | None``."""
    for option in annotation.split(" | "):
        kind = option.partition("[")[0]
        if type(value) in _JSON_TYPES.get(kind, ()):
            return tuple(value) if kind == "tuple" else value
    raise ValueError(f"{name} is not of type {annotation}")


def read_array(archive: zipfile.ZipFile, name: str, expected: tuple[int | None, ...]) -> np.ndarray:
    """An array of floats, whose shape is checked before any memory is set aside for it."""
    require(f"{name}.npy" in archive.namelist(), f"missing: {name}")
    entry = archive.getinfo(f"{name}.npy")
    with archive.open(entry) as stream:
        require(npy.read_magic(stream) == (1, 0), f"{name} has an unknown layout")
        try:
            shape, _, dtype = npy.read_array_header_1_0(stream)
        except Exception as error:  # numpy lets through whatever Python's tokenizer raises
            raise ValueError(f"{name} has an unknown layout") from error
        require(dtype in ("<f4", "<f8"), f"{name} does not hold numbers")
        require(
            len(shape) == len(expected)
            and all(wanted in (None, found) for wanted, found in zip(expected, shape))
            and stream.tell() + math.prod(shape) * dtype.itemsize == entry.file_size,
            f"{name} has the wrong size",
        )
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def check_values(model: Model) -> None:
    """Refuse what would otherwise give nonsense, or a traceback, far from here."""
    require(model.thickness.size, "it has no draws")
    for name, values in arrays_of(model).items():
        # A ground level may be unknown, and tau is infinite where p is fixed at 1.
        if values is not None and name not in ("boreholes/ground", "outcrops/ground"):
            valid = ~np.isnan(values) if name == "parameters/tau" else np.isfinite(values)
            require(valid.all(), f"{name} has missing values")
    if model.column or model.layer_units:
        in_turn = tuple(name for name, _ in groupby(model.layer_units))
        whole = len(model.layer_units) == len(model.parent) and len(set(in_turn)) == len(in_turn)
        require(whole and in_turn == model.units, "the layers do not make up the column")
        require(model.frame.floor != math.inf, "the last unit has no end")
    for name, top, bottom, unit in model.edits.stretches:
        known = name in model.boreholes.ids and unit in model.units
        require(known and 0 <= top < bottom < math.inf, f"an edit of {name} is out of place")
    for x, y, unit, *levels in model.edits.points:
        finite = np.isfinite(np.array([x, y, *levels])).all()
        require(finite and unit in model.units, "an interpreted point is out of place")
    parameters = model.parameters
    in_range = {
        "thickness": model.thickness.min() >= 0,
        "max_depth": model.max_depth > 0,
        "micro_range": 0 < model.micro_range < math.inf,
        "anisotropy": 0 < model.settings.anisotropy < math.inf,
        "azimuth": math.isfinite(model.settings.azimuth),
        "seed": model.run.seed >= 0,
        "nu": np.isin(parameters["nu"], SMOOTHNESS).all(),
        **{name: parameters[name].min() > 0 for name in ("mu", "beta", "alpha")},
        **{
            name: 0 <= parameters[name].min() <= parameters[name].max() <= 1
            for name in ("p", "micro")
        },
    }
    for name, holds in in_range.items():
        require(holds, f"{name} is out of range")
