"""Boreholes as a tidy table."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from ..core.boreholes import Boreholes
from .logs.lithology import UNKNOWN
from .safe_csv import write_csv
from .staging import staged_file

_HEADER = ("borehole", "x", "y", "ground", "top", "bottom", "facies")


def write_boreholes(boreholes: Boreholes, path: str | PathLike[str]) -> None:
    """Write a CSV file with a row for each interval, which `read_boreholes` reads back as it was.

    Only the CRS and the notes are not kept.
    """
    drilled = boreholes.depth if boreholes.drilled is None else boreholes.drilled
    rows = []
    for at, (name, log) in enumerate(zip(boreholes.ids, boreholes.logs)):
        collar = (name, *boreholes.xy[at], boreholes.ground[at])
        rows += [(*collar, *interval) for interval in log]
        if drilled[at] > log[-1].bottom:
            rows.append((*collar, log[-1].bottom, drilled[at], UNKNOWN))
    with staged_file(Path(path)) as scratch:
        write_csv(scratch, _HEADER, rows)
