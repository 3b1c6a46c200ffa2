"""Reading a model of any version, as plain data."""

from __future__ import annotations

import json
import math
import os
import re
import zipfile
import zlib
from dataclasses import fields
from itertools import chain
from typing import IO, Any

import numpy as np

from ...core.data.boreholes import Boreholes, Coded, Described, Interval, Outcrops
from ...core.data.column import Unit
from ...core.data.edits import Edit, Edits, InterpretedPoint
from ...core.data.intake import Intake
from ...core.data.observations import Observations, Spt, WaterStrike
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.model.settings import Run, Settings
from ...core.model.stored import PARAMETERS
from .checks import check_packing, check_values, read_array, require, typed
from .contents import FORMAT, HEADER, VERSION

_MAX_HEADER_BYTES = 64 * 2**20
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


def _read(stream: IO[bytes]) -> Model:
    """An InputError from here on completes a sentence that starts with the file's path."""
    if stream.read(2) != b"PK":
        raise _not_a_model()
    size = stream.seek(0, os.SEEK_END)
    with zipfile.ZipFile(stream) as archive:
        if HEADER not in archive.namelist():
            raise _not_a_model()
        check_packing(archive, size)
        with archive.open(HEADER) as member:
            header = json.loads(member.read(_MAX_HEADER_BYTES))
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise _not_a_model()
        if typed(header["version"], "int", "version") > VERSION:
            raise _too_new(f"format {header['version']}, and this release reads up to {VERSION}")
        model = _model(archive, _upgraded(header))
    check_values(model)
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


def _model(archive: zipfile.ZipFile, header: dict[str, Any]) -> Model:
    boreholes = _boreholes(archive, header["boreholes"])
    outcrops = None if header["outcrops"] is None else _outcrops(archive, header["outcrops"])
    parent = _texts(header["parent"], "parent")
    edits = _edits(**header.get("edits", {"stretches": [], "points": []}))
    layers, sites = len(parent), len(boreholes) + len(outcrops or ()) + len(edits.spots)
    thickness = read_array(archive, "thickness", (None, None, len(boreholes), layers))
    draws = thickness.shape[:2]
    max_depth = typed(header["max_depth"], "float | None", "max_depth")
    return Model(
        boreholes=boreholes,
        parent=parent,
        max_depth=math.inf if max_depth is None else float(max_depth),
        thickness=thickness,
        parameters={
            name: read_array(archive, f"parameters/{name}", (*draws, layers)) for name in PARAMETERS
        },
        latent=read_array(archive, "latent", (*draws, sites, layers)),
        ground=read_array(archive, "ground", (sites,)),
        level=read_array(archive, "level", (layers,)),
        micro_range=float(typed(header["micro_range"], "float", "micro_range")),
        run=_record(Run, header["run"]),
        settings=_record(Settings, header["settings"]),
        outcrops=outcrops,
        notes=_texts(header["notes"], "notes"),
        column=tuple(map(_unit, typed(header["column"], "list", "column"))),
        layer_units=_texts(header["layer_units"], "layer_units"),
        edits=edits,
        intake=_intake(**header.get("intake", {"notes": [], "merged": {}})),
    )


def _edits(stretches: list[Any], points: list[Any]) -> Edits:
    return Edits(
        tuple(
            Edit(typed(name, "str", "a borehole"), float(a), float(b), typed(u, "str", "a unit"))
            for name, a, b, u in stretches
        ),
        tuple(
            InterpretedPoint(float(x), float(y), typed(u, "str", "a unit"), float(d), float(z))
            for x, y, u, d, z in points
        ),
    )


def _intake(notes: list[Any], merged: dict[str, Any]) -> Intake:
    pairs = typed(merged, "dict", "merged").items()
    return Intake(_texts(notes, "notes"), {a: typed(b, "str", "a borehole") for a, b in pairs})


def _unit(values: dict[str, Any]) -> Unit:
    colour = typed(values["colour"], "str | None", "a colour")
    require(colour is None or re.fullmatch("#[0-9a-fA-F]{6}", colour), "a colour is not #rrggbb")
    name = typed(values["name"], "str", "a unit")
    return Unit(name, _texts(values["codes"], "codes"), _texts(values["facies"], "facies"), colour)


def _boreholes(archive: zipfile.ZipFile, header: dict[str, Any]) -> Boreholes:
    ids = _texts(header["ids"], "ids")
    texts = header.setdefault("descriptions", [[] for _ in ids])
    for name in ("logs", "units", "breaks", "descriptions"):
        require(len(header[name]) == len(ids), f"the {name} are not one to a borehole")
    for name, log, codes in zip(ids, header["logs"], header["units"]):
        require(log or codes, f"the log of {name} is empty")
    short = typed(header["abbreviations"], "dict", "abbreviations")
    return Boreholes(
        ids=ids,
        xy=read_array(archive, "boreholes/xy", (len(ids), 2)),
        ground=read_array(archive, "boreholes/ground", (len(ids),)),
        logs=tuple(_log(name, rows, Interval) for name, rows in zip(ids, header["logs"])),
        crs=typed(header["crs"], "str | None", "crs"),
        notes=_texts(header["notes"], "notes"),
        drilled=_optional_array(archive, "boreholes/drilled", (len(ids),)),
        units=tuple(_log(name, rows, Coded) for name, rows in zip(ids, header["units"])),
        breaks=tuple(tuple(map(float, own)) for own in header["breaks"]),
        abbreviations={code: typed(name, "str", "a unit") for code, name in short.items()},
        observations=tuple(_observations(*one) for one in header.get("observations", ())),
        descriptions=tuple(_log(name, rows, Described) for name, rows in zip(ids, texts)),
    )


def _observations(borehole: str, spt: list[Any], water: list[Any], xy: Any) -> Observations:
    def metres(value: Any) -> float:
        require(math.isfinite(value), f"the tests of {borehole} have missing values")
        return float(value)

    x, y = (0, 0) if xy is None else xy
    return Observations(
        typed(borehole, "str", "a borehole"),
        tuple(Spt(metres(depth), typed(blows, "str", "an SPT")[:12]) for depth, blows in spt),
        tuple(WaterStrike(metres(at), None if to is None else metres(to)) for at, to in water),
        None if xy is None else (metres(x), metres(y)),
    )


def _outcrops(archive: zipfile.ZipFile, header: dict[str, Any]) -> Outcrops:
    facies = _texts(header["facies"], "outcrops")
    return Outcrops(
        xy=read_array(archive, "outcrops/xy", (len(facies), 2)),
        facies=facies,
        ground=_optional_array(archive, "outcrops/ground", (len(facies),)),
    )


def _log(
    borehole: str, rows: list[Any], kind: type[Interval | Coded | Described]
) -> tuple[Any, ...]:
    log = tuple(
        kind(float(top), float(bottom), typed(name, "str", "a facies, unit or description"))
        for top, bottom, name in rows
    )
    depths = [0.0, *chain.from_iterable(interval[:2] for interval in log)]
    in_order = all(upper - 1e-6 <= lower < math.inf for upper, lower in zip(depths, depths[1:]))
    require(in_order, f"the log of {borehole} is out of order")
    return log


def _texts(values: Any, name: str) -> tuple[str, ...]:
    return tuple(typed(value, "str", name) for value in typed(values, "list", name))


def _record(kind: Any, values: Any) -> Any:
    """A dataclass of JSON values. Fields added since the file was written take their defaults."""
    annotations = {field.name: str(field.type) for field in fields(kind)}
    for name in typed(values, "dict", kind.__name__):
        if name not in annotations:
            raise _too_new(f"a setting {name[:40]!r}")
    return kind(**{name: typed(value, annotations[name], name) for name, value in values.items()})


def _optional_array(
    archive: zipfile.ZipFile, name: str, shape: tuple[int, ...]
) -> np.ndarray | None:
    return read_array(archive, name, shape) if f"{name}.npy" in archive.namelist() else None
