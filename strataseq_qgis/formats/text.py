"""Users' own names in file names and CSV cells, where they must stay mere text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # not files on Windows


def file_stem(name: str) -> str:
    """A short form of ``name`` that is a plain file name on any system."""
    stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:48] or "unnamed"
    return f"{stem}_" if _DEVICES.fullmatch(stem) else stem


def distinct_stems(names: Iterable[str]) -> list[str]:
    """``file_stem`` of each name, numbered where two would be one file."""
    stems: dict[str, str] = {}
    for name in names:
        stem, number = file_stem(name), 1
        while stem.casefold() in stems:
            number += 1
            stem = f"{file_stem(name)}_{number}"
        stems[stem.casefold()] = stem
    return list(stems.values())


def csv_cell(value: Any) -> Any:
    """``value``, with an apostrophe before text that a spreadsheet would take for a formula."""
    risky = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r\n"))
    return f"'{value}" if risky else value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a UTF-8 table in which no cell is a formula."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([csv_cell(cell) for cell in row] for row in (header, *rows))
