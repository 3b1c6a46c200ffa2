"""Numbers as people write them: decimal commas, thousands marks, units, words for "missing"."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

from .headings import FOOT, suffix_length_unit

DITTO_MARKS = {'"', "''", "\u3003", "\u201d", "ditto", "dito", "do.", "idem"}
_MISSING = {
    *DITTO_MARKS,
    *("", "-", "--", "\u2013", "\u2014", ".", "?", "null", "<null>", "(null)", "\\n", "none"),
    *("na", "n/a", "n.a.", "#n/a", "#nv", "nan", "nd", "n.d.", "k.a.", "nodata", "no data"),
    *("-9999", "-9999.0", "-9999,0", "-9999.00", "-9999,00"),
}
# In a column of numbers only. A vertical hole needs no angle.
_NO_NUMBER = {
    *("unknown", "tbc", "tbd", "not surveyed", "not recorded"),
    *("vertical", "verticale", "verticaal", "vertikal", "senkrecht"),
}
_NO_DATA_VALUES = {-999.0, -999.25, -999.99, -9999.0, -9999.99, -99999.0, -999999.0}
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a thousand, or one and a bit
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[+-]?\d{1,3}(?:\.\d{3})+(?:,\d*)?"),
}
_THOUSANDS_BLANK = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_SUFFIX = re.compile(r"(?<=\d)\s*([A-Za-z][A-Za-z. ]{0,12}|°)$")
_FEET = re.compile(r"(\d+(?:\.\d+)?)['\u2019][\s-]*(?:(\d+(?:\.\d+)?)(?:[\"\u201d]|''))?")
_DATE = re.compile(r"\d{1,4}[-/.](?:\d\d?[-/.]\d{1,4}|[A-Za-zä]{3})|[A-Za-zä]{3}[- ]\d\d")
_GROUND = re.compile(r"e?g\.?l\.?|surface|gok|mv|p\.?c\.?|tn", re.IGNORECASE)
_RANGE = re.compile(
    rf"((?:{_GROUND.pattern})|\d[\d.,]*)\s*([a-z]*?)\s*(?:[-\u2013\u2014÷]|to|bis|tot|[aà])\s*"
    r"(>?\d[\d.,]*\+?)\s*([a-z]*)",
    re.IGNORECASE,
)
_ANGLE = re.compile(
    r"([-+NSEW]?)\s*(\d{1,3}(?:\.\d+)?)[°º:\s]*(?:(?<=[°º:\s])(\d\d?(?:\.\d+)?)['\u2032:\s]*"
    r"(?:(?<=['\u2032:\s])(\d\d?(?:\.\d+)?)[\"\u2033'\s]*)?)?([NSEW]?)"
)


class AmbiguousNumberError(ValueError):
    """The mark in a number may be a decimal mark or a thousands mark."""


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_date(cell: str) -> bool:
    return bool(_DATE.match(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks: set[str] = set()
    for cell in set(cells):
        text = _bare(cell)[0]
        if ("," in text or "." in text) and not _EITHER.fullmatch(text):
            marks.update(mark for mark in ".," if _convert(text, mark) is not None)
    return marks


def parse_number(cell: str, marks: set[str]) -> tuple[float, float | None]:
    """A number (NaN if missing), and the metres in the unit written after it, if there is one.

    ``marks`` are the decimal marks in use around the cell. Raises ValueError.
    """
    if is_missing(cell) or cell.casefold() in _NO_NUMBER:
        return math.nan, None
    text, length_unit = _bare(cell)
    if _EITHER.fullmatch(text):
        if "," in text and len(marks) != 1:
            raise AmbiguousNumberError(cell)
        value = _convert(text, "," if marks == {","} else ".")
    else:
        value = _convert(text, ".")
        value = _convert(text, ",") if value is None else value
    if value is None or not math.isfinite(value):
        raise ValueError(cell)
    return math.nan if value in _NO_DATA_VALUES else value, length_unit


def is_range(cell: str) -> bool:
    return len(cell) < 40 and bool(_RANGE.fullmatch(cell))


def plain_depth(cell: str, role: str) -> str:
    """A top or a bottom out of "0.5-2 m", "GL" or, where the base was not reached, ">12"."""
    if _PLAIN.fullmatch(cell):
        return cell
    if role != "thickness" and len(cell) < 40 and (ends := _RANGE.fullmatch(cell)):
        top, top_suffix, bottom, length_unit = ends.groups()
        cell = (
            bottom + length_unit
            if role == "bottom"
            else top + (top_suffix or length_unit) * top[0].isdigit()
        )
    if role == "top":
        return "0" if _GROUND.fullmatch(cell) else cell
    return cell.lstrip(">\u2265 ").rstrip("+ ") or cell


def parse_degrees(cell: str) -> float:
    """Decimal degrees, also from 51:28:52.5 or 51°28'52.5"N. Raises ValueError."""
    match = _ANGLE.fullmatch(cell.upper().replace(",", "."))
    if not match:
        return parse_number(cell, {"," if "," in cell else "."})[0]
    before, degrees, minutes, seconds, after = match.groups()
    value = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    value = -value if {before, after} & {"-", "S", "W"} else value
    return math.nan if value in _NO_DATA_VALUES else value


def _bare(cell: str) -> tuple[str, float | None]:
    if _PLAIN.fullmatch(cell):
        return cell, None
    if feet := _FEET.fullmatch(cell):
        return f"{float(feet[1]) + float(feet[2] or 0) / 12:.9f}", FOOT
    text = "".join(map(_narrow, cell.lstrip("'")))
    text = _THOUSANDS_BLANK.sub("", text.replace("\u2212", "-").replace("\u2013", "-"))
    suffix = _SUFFIX.search(text)
    if suffix and (suffix_length_unit(suffix[1]) or suffix[1] == "°"):
        return text[: suffix.start()], suffix_length_unit(suffix[1])
    return text, None


def _narrow(letter: str) -> str:
    """East Asian keyboards type digits in full width."""
    return unicodedata.normalize("NFKC", letter) if letter > "\uff00" else letter


def _convert(text: str, mark: str) -> float | None:
    thousands = "," if mark == "." else "."
    if thousands in text:
        if not _GROUPED[mark].fullmatch(text):
            return None
        text = text.replace(thousands, "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN.fullmatch(text) else None
