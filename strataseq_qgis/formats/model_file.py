"""The model file: a zip of ``model.json`` and ``.npy`` arrays, with a format version.

A file may come from anyone, so loading treats it as plain data and checks all of it.
"""

from __future__ import annotations

import json
import math
import os
import re
import zipfile
import zlib
from dataclasses import asdict, fields
from itertools import chain, groupby
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ..core.data.boreholes import Boreholes, Coded, Described, Interval, Outcrops
from ..core.data.column import Unit
from ..core.data.edits import Edit, Edits, InterpretedPoint
from ..core.data.intake import Intake
from ..core.data.observations import Observations, Spt, WaterStrike
from ..core.errors import InputError
from ..core.fitting.model import Model
from ..core.model.kernels import SMOOTHNESS
from ..core.model.settings import Run, Settings
from ..core.model.stored import PARAMETERS
from .staging import staged_file

FORMAT = "strataseq-model"
#: Raised whenever an earlier release would misread a new file. Every version stays readable.
#: 2: the logs' codes, rows and tests, the column, the unit of each layer, and the edits.
VERSION = 2

_HEADER = "model.json"
_MAX_HEADER_BYTES = 64 * 2**20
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
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    OSError,
    OverflowError,
    RuntimeError,
    TypeError,
    ValueError,
)


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model to a file. The same model always gives the same bytes."""
    header = json.dumps(_header(model), sort_keys=True, default=lambda value: value.tolist())
    with staged_file(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(_entry(_HEADER), header)
        for name, values in _arrays(model).items():
            if values is not None:
                with archive.open(_entry(f"{name}.npy"), "w", force_zip64=True) as stream:
                    npy.write_array(stream, _plain(values), version=(1, 0), allow_pickle=False)


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model that ``save`` wrote, in this release or an earlier one."""
    try:
        stream = open(path, "rb")  # noqa: PTH123, SIM115
    except OSError as error:
        raise InputError(f"Cannot open the model file {path}: {error.strerror}.") from error
    with stream:
        try:
            return _read(stream)
        except InputError as error:
            raise InputError(f"{path} {error}") from None
        except _DAMAGE as error:
            detail = f"missing: {error.args[0]}" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"The model file {path} is damaged or cut short ({detail[:200]}). "
                "Copy it again, or fit the model again."
            ) from error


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


def _arrays(model: Model) -> dict[str, np.ndarray | None]:
    return {
        "boreholes/xy": model.boreholes.xy,
        "boreholes/ground": model.boreholes.ground,
        "boreholes/drilled": model.boreholes.drilled,
        "outcrops/xy": None if model.outcrops is None else model.outcrops.xy,
        "outcrops/ground": None if model.outcrops is None else model.outcrops.ground,
        "ground": model.ground,
        "level": model.level,
        **{f"parameters/{name}": model.parameters[name] for name in PARAMETERS},
        "thickness": model.thickness,
        "latent": model.latent,
    }


def _read(stream: IO[bytes]) -> Model:
    """An InputError from here on completes a sentence that starts with the file's path."""
    if stream.read(2) != b"PK":
        raise _not_a_model()
    size = stream.seek(0, os.SEEK_END)
    with zipfile.ZipFile(stream) as archive:
        if _HEADER not in archive.namelist():
            raise _not_a_model()
        _check_packing(archive, size)
        with archive.open(_HEADER) as member:
            header = json.loads(member.read(_MAX_HEADER_BYTES))
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise _not_a_model()
        if _typed(header["version"], "int", "version") > VERSION:
            raise _too_new(f"format {header['version']}, and this release reads up to {VERSION}")
        model = _model(archive, _upgraded(header))
    _check_values(model)
    return model


def _upgraded(header: dict[str, Any]) -> dict[str, Any]:
    """A header of any version as the present one would have it."""
    if header["version"] < 2:
        nothing: list[list[Any]] = [[] for _ in header["boreholes"]["ids"]]
        header["boreholes"].update(units=nothing, breaks=nothing, abbreviations={})
        header.update(column=[], layer_units=[])
    return header


def _not_a_model() -> InputError:
    return InputError("is not a StrataSeq model. Pick the model.strataseq of a results folder.")


def _too_new(evidence: str) -> InputError:
    return InputError(f"comes from a newer StrataSeq (it has {evidence}). Update StrataSeq.")


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _check_packing(archive: zipfile.ZipFile, size: int) -> None:
    entries = archive.infolist()
    # Only for these two does zipfile unpack no more than it is asked for.
    bounded = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    _require(all(entry.compress_type in bounded for entry in entries), "unknown compression")
    unpacked = sum(entry.file_size for entry in entries)
    _require(
        unpacked <= _FREE_BYTES + _MAX_EXPANSION * size,
        f"its {size:,} bytes would unpack to {unpacked:,}",
    )


def _model(archive: zipfile.ZipFile, header: dict[str, Any]) -> Model:
    boreholes = _boreholes(archive, header["boreholes"])
    outcrops = None if header["outcrops"] is None else _outcrops(archive, header["outcrops"])
    parent = _texts(header["parent"], "parent")
    edits = _edits(**header.get("edits", {"stretches": [], "points": []}))
    layers, sites = len(parent), len(boreholes) + len(outcrops or ()) + len(edits.spots)
    thickness = _array(archive, "thickness", (None, None, len(boreholes), layers))
    draws = thickness.shape[:2]
    max_depth = _typed(header["max_depth"], "float | None", "max_depth")
    return Model(
        boreholes=boreholes,
        parent=parent,
        max_depth=math.inf if max_depth is None else float(max_depth),
        thickness=thickness,
        parameters={
            name: _array(archive, f"parameters/{name}", (*draws, layers)) for name in PARAMETERS
        },
        latent=_array(archive, "latent", (*draws, sites, layers)),
        ground=_array(archive, "ground", (sites,)),
        level=_array(archive, "level", (layers,)),
        micro_range=float(_typed(header["micro_range"], "float", "micro_range")),
        run=_record(Run, header["run"]),
        settings=_record(Settings, header["settings"]),
        outcrops=outcrops,
        notes=_texts(header["notes"], "notes"),
        column=tuple(map(_unit, _typed(header["column"], "list", "column"))),
        layer_units=_texts(header["layer_units"], "layer_units"),
        edits=edits,
        intake=_intake(**header.get("intake", {"notes": [], "merged": {}})),
    )


def _edits(stretches: list[Any], points: list[Any]) -> Edits:
    return Edits(
        tuple(
            Edit(_typed(name, "str", "a borehole"), float(a), float(b), _typed(u, "str", "a unit"))
            for name, a, b, u in stretches
        ),
        tuple(
            InterpretedPoint(float(x), float(y), _typed(u, "str", "a unit"), float(d), float(z))
            for x, y, u, d, z in points
        ),
    )


def _intake(notes: list[Any], merged: dict[str, Any]) -> Intake:
    pairs = _typed(merged, "dict", "merged").items()
    return Intake(_texts(notes, "notes"), {a: _typed(b, "str", "a borehole") for a, b in pairs})


def _unit(values: dict[str, Any]) -> Unit:
    colour = _typed(values["colour"], "str | None", "a colour")
    _require(colour is None or re.fullmatch("#[0-9a-fA-F]{6}", colour), "a colour is not #rrggbb")
    name = _typed(values["name"], "str", "a unit")
    return Unit(name, _texts(values["codes"], "codes"), _texts(values["facies"], "facies"), colour)


def _boreholes(archive: zipfile.ZipFile, header: dict[str, Any]) -> Boreholes:
    ids = _texts(header["ids"], "ids")
    texts = header.setdefault("descriptions", [[] for _ in ids])
    for name in ("logs", "units", "breaks", "descriptions"):
        _require(len(header[name]) == len(ids), f"the {name} are not one to a borehole")
    for name, log, codes in zip(ids, header["logs"], header["units"]):
        _require(log or codes, f"the log of {name} is empty")
    short = _typed(header["abbreviations"], "dict", "abbreviations")
    return Boreholes(
        ids=ids,
        xy=_array(archive, "boreholes/xy", (len(ids), 2)),
        ground=_array(archive, "boreholes/ground", (len(ids),)),
        logs=tuple(_log(name, rows, Interval) for name, rows in zip(ids, header["logs"])),
        crs=_typed(header["crs"], "str | None", "crs"),
        notes=_texts(header["notes"], "notes"),
        drilled=_optional_array(archive, "boreholes/drilled", (len(ids),)),
        units=tuple(_log(name, rows, Coded) for name, rows in zip(ids, header["units"])),
        breaks=tuple(tuple(map(float, own)) for own in header["breaks"]),
        abbreviations={code: _typed(name, "str", "a unit") for code, name in short.items()},
        observations=tuple(_observations(*one) for one in header.get("observations", ())),
        descriptions=tuple(_log(name, rows, Described) for name, rows in zip(ids, texts)),
    )


def _observations(borehole: str, spt: list[Any], water: list[Any], xy: Any) -> Observations:
    def metres(value: Any) -> float:
        _require(math.isfinite(value), f"the tests of {borehole} have missing values")
        return float(value)

    x, y = (0, 0) if xy is None else xy
    return Observations(
        _typed(borehole, "str", "a borehole"),
        tuple(Spt(metres(depth), _typed(blows, "str", "an SPT")[:12]) for depth, blows in spt),
        tuple(WaterStrike(metres(at), None if to is None else metres(to)) for at, to in water),
        None if xy is None else (metres(x), metres(y)),
    )


def _outcrops(archive: zipfile.ZipFile, header: dict[str, Any]) -> Outcrops:
    facies = _texts(header["facies"], "outcrops")
    return Outcrops(
        xy=_array(archive, "outcrops/xy", (len(facies), 2)),
        facies=facies,
        ground=_optional_array(archive, "outcrops/ground", (len(facies),)),
    )


def _log(
    borehole: str, rows: list[Any], kind: type[Interval | Coded | Described]
) -> tuple[Any, ...]:
    log = tuple(
        kind(float(top), float(bottom), _typed(name, "str", "a facies, unit or description"))
        for top, bottom, name in rows
    )
    depths = [0.0, *chain.from_iterable(interval[:2] for interval in log)]
    in_order = all(upper - 1e-6 <= lower < math.inf for upper, lower in zip(depths, depths[1:]))
    _require(in_order, f"the log of {borehole} is out of order")
    return log


def _typed(value: Any, annotation: str, name: str) -> Any:
    """A JSON value, checked against an annotation such as ``float | None``."""
    for option in annotation.split(" | "):
        kind = option.partition("[")[0]
        if type(value) in _JSON_TYPES.get(kind, ()):
            return tuple(value) if kind == "tuple" else value
    raise ValueError(f"{name} is not of type {annotation}")


def _texts(values: Any, name: str) -> tuple[str, ...]:
    return tuple(_typed(value, "str", name) for value in _typed(values, "list", name))


def _record(kind: Any, values: Any) -> Any:
    """A dataclass of JSON values. Fields added since the file was written take their defaults."""
    annotations = {field.name: str(field.type) for field in fields(kind)}
    for name in _typed(values, "dict", kind.__name__):
        if name not in annotations:
            raise _too_new(f"a setting {name[:40]!r}")
    return kind(**{name: _typed(value, annotations[name], name) for name, value in values.items()})


def _optional_array(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, ...]
) -> np.ndarray | None:
    return _array(archive, name, shape) if f"{name}.npy" in archive.namelist() else None


def _array(archive: zipfile.ZipFile, name: str, expected: tuple[int | None, ...]) -> np.ndarray:
    """An array of floats, whose shape is checked before any memory is set aside for it."""
    _require(f"{name}.npy" in archive.namelist(), f"missing: {name}")
    entry = archive.getinfo(f"{name}.npy")
    with archive.open(entry) as stream:
        _require(npy.read_magic(stream) == (1, 0), f"{name} has an unknown layout")
        try:
            shape, _, dtype = npy.read_array_header_1_0(stream)
        except Exception as error:  # numpy lets through whatever Python's tokenizer raises
            raise ValueError(f"{name} has an unknown layout") from error
        _require(dtype in ("<f4", "<f8"), f"{name} does not hold numbers")
        _require(
            len(shape) == len(expected)
            and all(wanted in (None, found) for wanted, found in zip(expected, shape))
            and stream.tell() + math.prod(shape) * dtype.itemsize == entry.file_size,
            f"{name} has the wrong size",
        )
        stream.seek(0)
        return npy.read_array(stream, allow_pickle=False)


def _check_values(model: Model) -> None:
    """Refuse what would otherwise give nonsense, or a traceback, far from here."""
    _require(model.thickness.size, "it has no draws")
    for name, values in _arrays(model).items():
        # A ground level may be unknown, and tau is infinite where p is fixed at 1.
        if values is not None and name not in ("boreholes/ground", "outcrops/ground"):
            valid = ~np.isnan(values) if name == "parameters/tau" else np.isfinite(values)
            _require(valid.all(), f"{name} has missing values")
    if model.column or model.layer_units:
        in_turn = tuple(name for name, _ in groupby(model.layer_units))
        whole = len(model.layer_units) == len(model.parent) and len(set(in_turn)) == len(in_turn)
        _require(whole and in_turn == model.units, "the layers do not make up the column")
        _require(model.frame.floor != math.inf, "the last unit has no end")
    for name, top, bottom, unit in model.edits.stretches:
        known = name in model.boreholes.ids and unit in model.units
        _require(known and 0 <= top < bottom < math.inf, f"an edit of {name} is out of place")
    for x, y, unit, *levels in model.edits.points:
        finite = np.isfinite(np.array([x, y, *levels])).all()
        _require(finite and unit in model.units, "an interpreted point is out of place")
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
        _require(holds, f"{name} is out of range")
