"""The table of readings: the probability that each logged interval is this layer, or those."""

from __future__ import annotations

import os
from collections.abc import Iterator

from ..core.checking.readings import interval_readings, reading_name
from ..core.fitting.model import Model
from .safe_csv import write_csv
from .staging import staged_file, writing

COLUMNS: dict[str, type] = {
    "borehole": str,
    "x": float,
    "y": float,
    "top": float,
    "bottom": float,
    "facies": str,
    "rank": int,
    "layers": str,
    "probability": float,
}
_TYPES = {str: "String", int: "Integer", float: "Real"}
_LEAST = 0.01  # rarer readings of an interval are summed in one row


def reading_rows(model: Model) -> Iterator[tuple[object, ...]]:
    """Rows of ``COLUMNS``. Rank 1 is an interval's likeliest reading; its rows add up to 1."""
    for found in interval_readings(model):
        name, (x, y) = model.boreholes.ids[found.borehole], model.boreholes.xy[found.borehole]
        top, bottom, facies = found.interval
        where = (name, round(float(x), 3), round(float(y), 3), round(top, 4), round(bottom, 4))
        count = max(1, sum(reading.probability >= _LEAST for reading in found.readings))
        rows = [(reading_name(model, layers), chance) for layers, chance in found.readings[:count]]
        if rest := found.readings[count:]:
            rows.append(("other readings", sum(reading.probability for reading in rest)))
        for rank, (layers, chance) in enumerate(rows, start=1):
            yield (*where, facies, rank, layers, round(chance, 4))


def write_readings(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the table as CSV, with the ``.csvt`` that tells QGIS that an id like 007 is text."""
    with staged_file(path) as scratch:
        write_csv(scratch, list(COLUMNS), reading_rows(model))
        types = ",".join(_TYPES[kind] for kind in COLUMNS.values())
        with writing(sidecar := scratch.with_suffix(".csvt")):
            sidecar.write_text(f"{types}\n", encoding="ascii")
