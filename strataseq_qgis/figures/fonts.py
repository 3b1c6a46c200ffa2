"""Finds a font of the system for each character that matplotlib's own lacks, such as Chinese."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple
from unicodedata import east_asian_width

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, findSystemFonts
from matplotlib.ft2font import FT2Font

from ..core.fitting.model import Model

NO_FONT = (
    "No font on this computer has some characters of the names, so figures show □ for them. "
    "Install a font for that script, such as one of the Noto family, and restart QGIS."
)
#: How the files of plain sans-serif fonts begin, on Windows, macOS and Linux. They are tried first.
_PREFERRED = (
    *("msyh.", "malgun.", "hiragino sans gb", "stheiti", "applesdgothic", "arial unicode"),
    *("notosanscjk-regular", "sourcehansans-regular", "wqy-microhei", "droidsansfallback"),
)
_WITHOUT_LETTERS = ("lastresort", "emoji")  # these claim characters, and have boxes or bitmaps


class Stretch(NamedTuple):
    """A part of a text, and the file of the font that it borrows: None if it needs none."""

    text: str
    font: str | None


def stretches(text: str, style: FontProperties) -> list[Stretch]:
    """A text cut where the font must change, with □ for each character that no font has."""
    if text.isascii():
        return [Stretch(text, None)]
    own = str(findfont(style))
    letters = (_letter(character, own) for character in text)
    return [
        Stretch("".join(letter.text for letter in group), font)
        for font, group in groupby(letters, lambda letter: letter.font)
    ]


def font_notes(model: Model, more_names: Iterable[str] = ()) -> list[str]:
    """What to tell the user if figures cannot show all of a model's names, or of some more."""
    logged = {interval.facies for log in model.boreholes.logs for interval in log}
    names = "".join([*model.boreholes.ids, *model.units, *model.facies, *logged, *more_names])
    characters = "".join(filter(str.isprintable, set(names)))
    drawn = "".join(stretch.text for stretch in stretches(characters, FontProperties()))
    return [] if drawn == characters else [NO_FONT]


def breadth(text: str) -> int:
    """A text's length in Latin letters, of which a Chinese character takes up two."""
    return sum(1 + (east_asian_width(character) in "WF") for character in text)


def start_of(text: str, letters: int) -> str:
    """As much of a text's start as is no broader than so many letters."""
    start = text[:letters]
    while breadth(start) > letters:
        start = start[:-1]
    return start


def end_of(text: str, letters: int) -> str:
    """As much of a text's end as is no broader than so many letters."""
    return start_of(text[::-1], letters)[::-1]


@cache
def _letter(character: str, own_font: str) -> Stretch:
    if ord(character) in _code_points(own_font):
        return Stretch(character, None)
    font = next((path for path in _system_fonts() if ord(character) in _code_points(path)), None)
    return Stretch(character if font else "□", font)


@cache
def _system_fonts() -> list[str]:
    """Searched afresh: matplotlib's stored list never learns of a font installed after it."""

    def rank(path: str) -> tuple[int, bool, str]:
        name = Path(path).name.lower()
        place = next((k for k, start in enumerate(_PREFERRED) if name.startswith(start)), 99)
        return place, any(word in name for word in ("bold", "italic", "oblique", "serif")), path

    paths = sorted(findSystemFonts(), key=rank)
    return [p for p in paths if not any(word in Path(p).name.lower() for word in _WITHOUT_LETTERS)]


@cache
def _code_points(path: str) -> np.ndarray:
    """Those that a font has outlines for. As sets, a system's fonts would take hundreds of MB."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # a damaged font, or one of a kind that FreeType cannot read
        return np.empty(0, np.uint32)
    return np.fromiter(font.get_charmap() if font.scalable else (), np.uint32)
