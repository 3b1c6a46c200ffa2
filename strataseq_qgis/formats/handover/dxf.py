"""DXF R12, the one version that every CAD program reads. GDAL's driver writes no 3D faces."""

from __future__ import annotations

import colorsys
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ...core.progress import Progress
from ..section_vectors import cad_name
from .block import GroundBlock, Stratum, channels
from .rows import new_file, write_rows

_SHEETS = ("top", "base", "sides")
_STICKS, _NAMES, _KEY = "BOREHOLES", "BOREHOLE_NAMES", "KEY"
_FOREGROUND = 7  # black on white, and white on black
_LETTERS_ACROSS = 150  # so many heights of a letter span the block
_LONGEST_TEXT = 250
_FACES_AT_ONCE = 50_000
_CORNERS = "".join(f"{axis}{corner}\n%.3f\n" for corner in range(4) for axis in (1, 2, 3))


def write_dxf(folder: Path, block: GroundBlock, progress: Progress) -> list[Path]:
    """Each solid is three layers of 3D faces: its top, its base and its sides. Map coordinates."""
    path = folder / "ground.dxf"
    indexed = _indexed([*(stratum.colour for stratum in block.strata), *block.legend.values()])
    layers = {
        _layer(stratum, sheet): indexed[stratum.colour]
        for stratum in block.strata
        for sheet in _SHEETS
    }
    layers |= dict.fromkeys(("0", _STICKS, _NAMES, _KEY), _FOREGROUND)
    with new_file(path, "ascii") as file:
        file.writelines(_head(block, layers))
        for stratum, shell, own in block.shells(progress, "Writing DXF"):
            for sheet, faces in shell.sheets.items():
                form = f"0\n3DFACE\n8\n{_layer(stratum, sheet)}\n{_CORNERS}"
                for start in range(0, len(faces), _FACES_AT_ONCE):
                    corners = shell.points[faces[start : start + _FACES_AT_ONCE, [0, 1, 2, 2]]]
                    write_rows(file, form, corners.reshape(-1, 12), partial(own, 0, "Writing DXF"))
        file.writelines(_boreholes(block, indexed))
        file.writelines(_key(block, indexed))
        file.write(_tags(0, "ENDSEC", 0, "EOF"))
    return [path]


def _layer(stratum: Stratum, sheet: str) -> str:
    """At most 31 letters. The number keeps them in order, and apart whatever their script."""
    name = cad_name(f"{stratum.number:02d} {stratum.name.removeprefix(f'{stratum.number:02d} ')}")
    return f"{name[:25].rstrip('_')}_{sheet.upper()}"


def _head(block: GroundBlock, layers: dict[str, int]) -> Iterator[str]:
    low, high = block.bounds
    yield _tags(0, "SECTION", 2, "HEADER", 9, "$ACADVER", 1, "AC1009")
    yield _tags(9, "$EXTMIN", *_point(low), 9, "$EXTMAX", *_point(high), 0, "ENDSEC")
    yield _tags(0, "SECTION", 2, "TABLES", 0, "TABLE", 2, "LTYPE", 70, 1)
    yield _tags(0, "LTYPE", 2, "CONTINUOUS", 70, 0, 3, "Solid line", 72, 65, 73, 0, 40, 0.0)
    yield _tags(0, "ENDTAB", 0, "TABLE", 2, "LAYER", 70, len(layers))
    for name, colour in layers.items():
        yield _tags(0, "LAYER", 2, name, 70, 0, 62, colour, 6, "CONTINUOUS")
    yield _tags(0, "ENDTAB", 0, "ENDSEC", 0, "SECTION", 2, "ENTITIES")


def _boreholes(block: GroundBlock, indexed: dict[str, int]) -> Iterator[str]:
    for stick in block.sticks:
        x, y, z = stick.collar
        yield _text(_NAMES, stick.name, stick.collar, block.width / _LETTERS_ACROSS / 2)
        for piece in stick.pieces:
            ends = (*_point((x, y, z - piece.top)), *_point((x, y, z - piece.bottom), 1))
            colour = indexed[block.legend[block.label(piece)]]
            yield _tags(0, "LINE", 8, _STICKS, 62, colour, *ends)


def _key(block: GroundBlock, indexed: dict[str, int]) -> Iterator[str]:
    """Beside the block: what it is, and the names in full, which those of layers cannot hold."""
    lines = {block.description: _FOREGROUND, f"CRS: {block.crs_name}": _FOREGROUND}
    lines |= {stratum.name: indexed[stratum.colour] for stratum in block.strata}
    for label in block.labels:
        lines.setdefault(label, indexed[block.legend[label]])
    (east, north, top), height = block.bounds[1], block.width / _LETTERS_ACROSS
    for row, (words, colour) in enumerate(lines.items(), start=1):
        yield _text(_KEY, words, (east + 2 * height, north - 2 * row * height, top), height, colour)


def _text(
    layer: str, words: str, place: Iterable[float], height: float, colour: int = _FOREGROUND
) -> str:
    escaped = ""
    for letter in map(_escaped, words):
        if len(escaped) + len(letter) > _LONGEST_TEXT:
            break
        escaped += letter
    return _tags(0, "TEXT", 8, layer, 62, colour, *_point(place), 40, f"{height:.3f}", 1, escaped)


def _escaped(letter: str) -> str:
    """To CAD, a per cent sign, a caret and a backslash each begin a code."""
    if not letter.isprintable() or ord(letter) > 0xFFFF:
        return " " if letter.isspace() else "?"
    if letter.isascii() and letter != "\\":
        return {"%": "%%%", "^": "^ "}.get(letter, letter)
    return f"\\U+{ord(letter):04X}"


def _point(place: Iterable[float], number: int = 0) -> list[object]:
    return [
        each for axis, v in enumerate(place, start=1) for each in (10 * axis + number, f"{v:.3f}")
    ]


def _tags(*codes_and_values: object) -> str:
    return "".join(f"{each}\n" for each in codes_and_values)


def _indexed(colours: Iterable[str]) -> dict[str, int]:
    """For each, the nearest of CAD's numbered colours that no other has taken.

    From 10 on they are 24 hues, each in five shades that are full and then pale; and then greys.
    """
    shades = [
        colorsys.hsv_to_rgb(hue / 24, saturation, value)
        for hue in range(24)
        for value in (255, 204, 153, 127, 76)
        for saturation in (1, 0.5)
    ]
    palette = np.array([*shades, *([grey] * 3 for grey in (51, 91, 132, 173, 214))])
    taken, chosen = np.zeros(len(palette)), {}
    for colour in dict.fromkeys(colours):
        hue, saturation, value = colorsys.rgb_to_hsv(*channels(colour))
        # CAD has no colour as pale as a unit's, and the nearest would be a grey.
        fuller = colorsys.hsv_to_rgb(hue, max(saturation, 0.5 * (saturation > 0.08)), value)
        nearest = int((np.linalg.norm(palette - fuller, axis=1) + taken).argmin())
        taken[nearest] += 1000
        chosen[colour] = 10 + nearest
    return chosen
