"""The table of readings: which layers, and which unit, each logged row is likely to be."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from ..core.checking.readings import Reading, interval_readings, reading_name
from ..core.checking.units.rows import logs_of, row_units
from ..core.data.boreholes import Interval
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
#: These follow where the model has units. They are the same for all readings of a row.
UNIT_COLUMNS: dict[str, type] = {
    "unit": str,
    "unit_probability": float,
    "next_unit": str,
    "next_probability": float,
    "code": str,
    "edit": str,
}
_TYPES = {str: "String", int: "Integer", float: "Real"}
_LEAST = 0.01  # rarer readings of an interval are summed in one row


def _layer_rows(model: Model) -> Iterator[tuple[object, ...]]:
    for found in interval_readings(model):
        yield from _ranked(model, found.borehole, found.interval, found.readings)


def _unit_rows(model: Model) -> Iterator[tuple[object, ...]]:
    rows = list(row_units(model))
    described = interval_readings(model, logs_of(model, rows))
    for row in rows:
        units: list[object] = []
        for unit in row.ranked[:2]:
            chance = round(float(row.probability[unit]), 4)
            units += [model.units[unit], chance] if chance else []
        # A row with only a code or an edit says nothing of the layers.
        readings = next(described).readings if row.facies else (Reading((), 1.0),)
        interval = Interval(row.top, row.bottom, "".join(row.facies))
        for cells in _ranked(model, row.borehole, interval, readings):
            yield (*cells, *[*units, "", ""][:4], row.code, row.edit)


def _ranked(
    model: Model, borehole: int, interval: Interval, readings: Sequence[Reading]
) -> Iterator[tuple[object, ...]]:
    """Rows of ``COLUMNS``. Rank 1 is an interval's likeliest reading; its rows add up to 1."""
    name, (x, y) = model.boreholes.ids[borehole], model.boreholes.xy[borehole]
    top, bottom, facies = interval
    where = (name, round(float(x), 3), round(float(y), 3), round(top, 4), round(bottom, 4))
    count = max(1, sum(reading.probability >= _LEAST for reading in readings))
    rows = [(reading_name(model, layers), chance) for layers, chance in readings[:count]]
    if rest := readings[count:]:
        rows.append(("other readings", sum(reading.probability for reading in rest)))
    for rank, (layers, chance) in enumerate(rows, start=1):
        yield (*where, facies, rank, layers, round(chance, 4))


def write_readings(model: Model, path: str | os.PathLike[str]) -> None:
    """Write the table as CSV, with the ``.csvt`` that tells QGIS that an id like 007 is text."""
    headings = COLUMNS | UNIT_COLUMNS if model.units else COLUMNS
    with staged_file(path) as scratch:
        write_csv(scratch, list(headings), (_unit_rows if model.units else _layer_rows)(model))
        types = ",".join(_TYPES[kind] for kind in headings.values())
        with writing(sidecar := scratch.with_suffix(".csvt")):
            sidecar.write_text(f"{types}\n", encoding="ascii")
