"""The colours of units, facies and layers, the same on maps, in sections and in the report."""

from __future__ import annotations

import colorsys
import json
import math
import re
import unicodedata
import zlib
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..core.data.column import Unit
from ..core.errors import InputError
from ..paths import resource

#: Ground that the model says nothing about.
BELOW_MODEL = "#d4d4d4"

_APART = 32.0  # the least distance in RGB between the colours of two facies
_SHADE = 0.22  # how far the layers of one facies go towards white and towards black
_UNITS_APART = 26.0  # the least difference in CIELAB between the colours of two units
_NEIGHBOURS_APART = 34.0  # and between those of a unit and the next


def facies_colours(
    facies: Iterable[str], overrides: Mapping[str, str] | None = None
) -> dict[str, str]:
    """A distinct ``#rrggbb`` for each facies, whatever the order in which they are given.

    Lithologies get their customary colour, and other names one that follows from their letters.
    Changing one facies through ``overrides`` leaves the others as they were.
    """
    names = list(dict.fromkeys(facies))
    colours = {**_distinct_colours(frozenset(names)), **(overrides or {})}
    return {name: _hex(_rgb(colours[name])) for name in names}


@lru_cache(maxsize=16)
def _distinct_colours(names: frozenset[str]) -> Mapping[str, str]:
    customary = {name: _customary(name) for name in names}
    taken = [_rgb(BELOW_MODEL)]
    colours = {}
    for name in sorted(names, key=lambda name: (customary[name] is None, len(name), name)):
        taken.append(_first_free(_candidates(name, customary[name]), taken))
        colours[name] = _hex(taken[-1])
    return colours


def layer_colours(parent: Sequence[str], overrides: Mapping[str, str] | None = None) -> list[str]:
    """A colour for each layer: the layers of one facies are its shades, darker with depth."""
    colours = facies_colours(parent, overrides)
    shades = []
    for layer, name in enumerate(parent):
        count = list(parent).count(name)
        reach = _SHADE * min(1.0, (count - 1) / 2)
        amount = np.linspace(-reach, reach, count)[list(parent[:layer]).count(name)]
        shades.append(_hex(_shade(_rgb(colours[name]), amount)))
    return shades


def unit_colours(
    column: Sequence[Unit], overrides: Mapping[str, str] | None = None
) -> dict[str, str]:
    """``#rrggbb`` by unit, from the top down: the column's, else the user's, else a customary one.

    Units fill whole maps and sections, so a second clay gets another hue, not another shade.
    Changing one unit through ``overrides`` leaves the others as they were.
    """
    taken = {place: _rgb(unit.colour) for place, unit in enumerate(column) if unit.colour}
    palette = [_rgb(colour) for colour in _table()["units"]]
    customary = [_customary_of_unit(unit.name) for unit in column]
    for place, colour in enumerate(customary):
        if place not in taken and colour is not None:
            first = all(_gap(colour, other) > 5 for other in taken.values())
            own = [colour, _shade(colour, 0.2)] if first else []
            if clear := [one for one in own if _clearance(one, place, taken) >= 0.5]:
                taken[place] = clear[0]
    for place, colour in enumerate(customary):
        if place not in taken:
            liked = palette if colour is None else sorted(palette, key=partial(_gap, colour))
            liked = [_shade(other, amount) for amount in (0, -0.4, 0.2) for other in liked]
            clear = np.array([_clearance(other, place, taken) for other in liked])
            plain = clear[: len(palette)]  # shades are for when nothing else will do
            taken[place] = liked[(plain if plain.max() >= 0.7 else clear).argmax()]
    chosen = {name: _rgb(colour) for name, colour in (overrides or {}).items()}
    return {
        unit.name: _hex(taken[place] if unit.colour else chosen.get(unit.name, taken[place]))
        for place, unit in enumerate(column)
    }


def _customary_of_unit(name: str) -> np.ndarray | None:
    """Paler than its facies, so that logs, lines and names show on it, even on Coal Measures."""
    colour = _customary(name)
    if colour is None:
        return None
    parts = [_rgb(entry["colour"]) for entry in _main_lithologies(name)]
    if parts and _chroma(colour) < min(map(_chroma, parts)) / 2:
        colour = parts[0]  # opposite hues, such as those of clay and peat, mix to a grey
    return _towards(colour, np.full(3, 255.0), max(0.28, 1 - 32 / (100 - _lab(*colour)[0])))


def _clearance(colour: np.ndarray, place: int, taken: Mapping[int, np.ndarray]) -> float:
    """1 if a unit's colour is as far from those of the other units as it should be, else less."""
    shares = [
        _gap(colour, other) / (_NEIGHBOURS_APART if abs(its - place) == 1 else _UNITS_APART)
        for its, other in taken.items()
    ]
    return min(1.0, 2 * _gap(colour, _rgb(BELOW_MODEL)) / _UNITS_APART, *shares)


def _gap(one: np.ndarray, other: np.ndarray) -> float:
    return math.dist(_lab(*one), _lab(*other))


def _chroma(colour: np.ndarray) -> float:
    return math.hypot(*_lab(*colour)[1:])


@lru_cache(maxsize=256)
def _lab(*channels: float) -> tuple[float, ...]:
    """CIELAB, in which distances are as the eye sees them, from sRGB."""
    share = np.array(channels) / 255
    linear = np.where(share > 0.04045, ((share + 0.055) / 1.055) ** 2.4, share / 12.92)
    to_white = [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]]
    xyz = linear @ np.transpose(to_white)
    roots = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return tuple([[0, 116, 0], [500, -500, 0], [0, 200, -200]] @ roots - [16, 0, 0])


def ornament(facies: str) -> str:
    """The kind of pattern customary for a facies, such as ``sand``; empty if there is none."""
    found = _main_lithologies(facies)
    return found[0]["ornament"] if found else ""


@lru_cache(maxsize=1)
def _table() -> dict[str, Any]:
    return json.loads(resource("facies_colours.json").read_text(encoding="utf-8"))


def _words(name: str) -> list[str]:
    """The words of a name without their accents: ``Made_Ground`` and ``MadeGround`` give two."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", plain)


def _lithologies(words: Sequence[str]) -> list[dict[str, Any]]:
    """The lithologies that these words name, in their order."""
    nouns = {noun: entry for entry in _table()["lithologies"] for noun in entry["names"]}
    found, rest = [], [word.lower() for word in words]
    while rest:
        word = rest.pop(0)
        if rest and f"{word} {rest[0]}" in nouns:
            word = f"{word} {rest.pop(0)}"
        # A German or Dutch compound ends in its noun: Feinsand, potklei.
        endings = [word[start:] for start in range(3, len(word) - 3)]
        noun = next((n for n in (word, word.removesuffix("s"), *endings) if n in nouns), None)
        if noun is not None:
            found.append(nouns[noun])
    return found


def _main_lithologies(name: str) -> list[dict[str, Any]]:
    """Loggers write the main lithology in capitals; failing that, every noun counts."""
    words = _words(name)
    return _lithologies([word for word in words if word.isupper()]) or _lithologies(words)


def _customary(name: str) -> np.ndarray | None:
    """The colour of the main lithology, tinted by qualifiers such as ``sandy``."""
    words = [word.lower() for word in _words(name)]
    main = _main_lithologies(name)
    if not main:
        plain = _table()["plain_colours"]
        return next((_rgb(plain[word]) for word in words if word in plain), None)
    colour = np.mean([_rgb(entry["colour"]) for entry in main], axis=0)
    for entry in _table()["lithologies"]:
        if any(word.startswith(tuple(entry.get("adjectives", ()))) for word in words):
            colour = _towards(colour, _rgb(entry["colour"]), 0.22)
    return colour


def _candidates(name: str, customary: np.ndarray | None) -> list[np.ndarray]:
    """Colours for a facies, the most fitting first."""
    others = [_rgb(colour) for colour in _table()["others"]]
    start = zlib.crc32(name.casefold().encode("utf-8", "replace")) % len(others)
    others = others[start:] + others[:start]
    if customary is None:
        return [_shade(colour, amount) for amount in (0, -0.4, 0.35) for colour in others]
    shades = [_shade(customary, amount) for amount in (0, 0.18, -0.3, 0.36, -0.55)]
    return shades + [_towards(customary, colour, 0.5) for colour in others]


def _first_free(candidates: list[np.ndarray], taken: list[np.ndarray]) -> np.ndarray:
    """The first candidate that can be told from all those taken, else the most unlike them."""
    gaps = np.linalg.norm(np.array(candidates)[:, None] - np.array(taken), axis=2).min(axis=1)
    return candidates[int(np.argmax(np.minimum(gaps, _APART)))]


def _shade(colour: np.ndarray, amount: float) -> np.ndarray:
    """Darker for a positive amount, lighter for a negative one. Black would turn yellow olive."""
    hue, light, saturation = colorsys.rgb_to_hls(*(colour / 255))
    light -= amount * (light if amount > 0 else 1 - light)
    return 255 * np.array(colorsys.hls_to_rgb(hue, light, saturation * (1 - max(amount, 0) / 2)))


def _towards(colour: np.ndarray, other: np.ndarray, share: float) -> np.ndarray:
    return colour + (other - colour) * share


def _rgb(colour: str) -> np.ndarray:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", colour):
        raise InputError(f"{colour!r} is not a colour. Write it as #rrggbb, such as #f3dc7d.")
    return np.array(list(bytes.fromhex(colour[1:])), dtype=float)


def _hex(colour: np.ndarray) -> str:
    return "#" + bytes(round(float(channel)) for channel in colour).hex()
