"""CSV in which no text can become a spreadsheet formula."""

from __future__ import annotations

import codecs
import csv
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path

from .staging import writing

# Text that is guarded already gets one more apostrophe, so that guarding can always be undone.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")


def guard(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(
    path: str | PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]
) -> None:
    """Write a table. Pass numbers as numbers: text is guarded. None and NaN are left empty."""
    # Excel reads UTF-8 only behind a mark, which plain ASCII is better without.
    table = [[_cell(value) for value in row] for row in (header, *rows)]
    plain = all(cell.isascii() for row in table for cell in row)
    encoding = "utf-8" if plain else "utf-8-sig"
    with writing(Path(path)), Path(path).open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(table)


def mark_utf8(path: Path) -> None:
    """Give a table that something else wrote the byte-order mark that ``write_csv`` would have."""
    content = path.read_bytes()
    if content.isascii() or content.startswith(codecs.BOM_UTF8):
        return
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return  # rows were added to a table in another encoding
    with writing(path):
        path.write_bytes(codecs.BOM_UTF8 + content)


def _cell(value: object) -> str:
    if isinstance(value, Real):
        return "" if math.isnan(value) else str(value)
    return "" if value is None else guard(str(value))
