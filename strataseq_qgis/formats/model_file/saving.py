"""Writing a model, in the present version of the format."""

from __future__ import annotations

import json
import math
import os
import zipfile
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ...core.fitting.model import Model
from ..staging import staged_file
from .contents import FORMAT, HEADER, VERSION, arrays_of


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model to a file. The same model always gives the same bytes."""
    header = json.dumps(_header(model), sort_keys=True, default=lambda value: value.tolist())
    with staged_file(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(_entry(HEADER), header)
        for name, values in arrays_of(model).items():
            if values is not None:
                with archive.open(_entry(f"{name}.npy"), "w", force_zip64=True) as stream:
                    npy.write_array(stream, _plain(values), version=(1, 0), allow_pickle=False)


def _entry(name: str) -> zipfile.ZipInfo:
    """A zip entry that records neither the time nor the operating system."""
    entry = zipfile.ZipInfo(name)
    entry.create_system, entry.external_attr = 3, 0o644 << 16
    return entry


def _plain(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values, "<f4" if values.dtype == np.float32 else "<f8")


def _header(model: Model) -> dict[str, Any]:
    boreholes = model.boreholes
    logs = [[(float(i.top), float(i.bottom), i.facies) for i in log] for log in boreholes.logs]
    return {
        "format": FORMAT,
        "version": VERSION,
        "boreholes": {
            "ids": boreholes.ids,
            "logs": logs,
            "crs": boreholes.crs,
            "notes": boreholes.notes,
            "units": [
                [(float(c.top), float(c.bottom), c.unit) for c in own] for own in boreholes.units
            ],
            "breaks": [list(map(float, own)) for own in boreholes.breaks],
            "abbreviations": dict(boreholes.abbreviations),
            "observations": boreholes.observations,
            "descriptions": [
                [(float(d.top), float(d.bottom), d.text) for d in own]
                for own in boreholes.descriptions
            ],
        },
        "outcrops": None if model.outcrops is None else {"facies": model.outcrops.facies},
        "parent": model.parent,
        "column": [unit._asdict() for unit in model.column],
        "layer_units": model.layer_units,
        "edits": {"stretches": model.edits.stretches, "points": model.edits.points},
        "intake": asdict(model.intake),
        "max_depth": float(model.max_depth) if math.isfinite(model.max_depth) else None,
        "micro_range": float(model.micro_range),
        "settings": asdict(model.settings),
        "run": asdict(model.run),
        "notes": model.notes,
    }
