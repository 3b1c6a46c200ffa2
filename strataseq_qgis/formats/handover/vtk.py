"""VTK's XML formats, with the numbers appended raw. Points are doubles, in map coordinates."""

from __future__ import annotations

import re
import struct
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

import numpy as np

from ...core.progress import Progress
from .block import GroundBlock, channels
from .rows import new_file
from .voxels import NO_CODE, VoxelModel

_KINDS = {"f": "Float", "i": "Int", "u": "UInt"}
_HIDDEN_CELL = 32


def write_vtk(folder: Path, block: GroundBlock, progress: Progress) -> list[Path]:
    """A file for each solid, one for the boreholes, and one that opens them all."""
    named = {}
    for stratum, shell, _ in block.shells(progress, "Writing VTK"):
        path = folder / "solids" / f"{stratum.stem}.vtp"
        colours = np.tile(np.array(channels(stratum.colour), np.uint8), (len(shell.faces), 1))
        about = {"name": [stratum.name], "hex_colour": [stratum.colour], **_about(block)}
        _write_polydata(path, shell.points, "Polys", shell.faces, {"colour": colours}, about)
        named[path] = stratum.name
    if block.sticks:
        _write_sticks(folder / "boreholes.vtp", block)
        named[folder / "boreholes.vtp"] = "Boreholes"
    parts = [
        f'<DataSet index="{index}" name={_quoted(name)} '
        f"file={_quoted(path.relative_to(folder).as_posix())}/>"
        for index, (path, name) in enumerate(named.items())
    ]
    _VtkFile().write(folder / "ground.vtm", "vtkMultiBlockDataSet", "", parts)
    return [*named, folder / "ground.vtm"]


def earlier_vtk(folder: Path) -> list[str]:
    """The files that the last run listed. Others beside them may be the user's own."""
    try:
        listing = (folder / "ground.vtm").read_text("utf-8", "replace")
    except OSError:
        return []
    return re.findall(r'file="((?:solids/)?[\w-]+\.vtp)"', listing)


def write_vti(folder: Path, voxels: VoxelModel, progress: Progress) -> list[Path]:
    """Image data, with a value for each cell. Those that hold no ground are hidden."""
    progress(0, "Writing the voxels")
    path, file, (levels, rows, columns) = folder / "voxels.vti", _VtkFile(), voxels.shape
    extent = f'"0 {columns} 0 {rows} 0 {levels}"'
    corner, size = (" ".join(map(repr, each)) for each in (voxels.corner, voxels.size))
    about = {"crs": [voxels.crs or ""], "description": [voxels.description]}
    for each in (field for field in voxels.fields if field.codes):
        about |= {f"{each.name}_names": [*each.codes], f"{each.name}_colours": [*each.colours]}
    hidden = (voxels.fields[0].values == NO_CODE) * np.uint8(_HIDDEN_CELL)
    cells = {each.name: each.values.ravel() for each in voxels.fields}
    body = [
        *file.texts(about),
        f'<Piece Extent={extent}><CellData Scalars="{voxels.fields[0].name}">',
        *file.arrays({**cells, "vtkGhostType": hidden.ravel()}),
        "</CellData></Piece>",
    ]
    file.write(path, "ImageData", f' WholeExtent={extent} Origin="{corner}" Spacing="{size}"', body)
    return [path]


def _about(block: GroundBlock) -> dict[str, list[str]]:
    return {"crs": [block.crs or ""], "description": [block.description]}


def _write_sticks(path: Path, block: GroundBlock) -> None:
    pieces = [(stick, piece) for stick in block.sticks for piece in stick.pieces]
    points = np.repeat([stick.collar for stick, _ in pieces], 2, axis=0)
    points[:, 2] -= np.ravel([piece[:2] for _, piece in pieces])
    colours = [channels(block.legend[block.label(piece)]) for _, piece in pieces]
    cells = {
        "colour": np.array(colours, np.uint8),
        "borehole": [stick.name for stick, _ in pieces],
        "facies": [piece.facies for _, piece in pieces],
        "unit": [piece.unit for _, piece in pieces],
    }
    lines = np.arange(len(points), dtype=np.int32).reshape(-1, 2)
    _write_polydata(path, points, "Lines", lines, cells, _about(block))


def _write_polydata(
    path: Path,
    points: np.ndarray,
    kind: str,
    cells: np.ndarray,
    values: Mapping[str, np.ndarray | Sequence[str]],
    about: Mapping[str, Sequence[str]],
) -> None:
    file, ends = _VtkFile(), cells.shape[1] * np.arange(1, len(cells) + 1, dtype=np.int32)
    body = [
        *file.texts(about),
        f'<Piece NumberOfPoints="{len(points)}" NumberOf{kind}="{len(cells)}">',
        *('<CellData Scalars="colour">', *file.arrays(values), "</CellData>"),
        *("<Points>", *file.arrays({"Points": points}), "</Points>"),
        *(
            f"<{kind}>",
            *file.arrays({"connectivity": cells.ravel(), "offsets": ends}),
            f"</{kind}>",
        ),
        "</Piece>",
    ]
    file.write(path, "PolyData", "", body)


def _quoted(text: str) -> str:
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    return f'"{escape(plain)}"'


class _VtkFile:
    """Gives the element for each array, and keeps its bytes until the file is written."""

    def __init__(self) -> None:
        self._appended: list[np.ndarray] = []

    def texts(self, named: Mapping[str, Sequence[str]]) -> list[str]:
        return ["<FieldData>", *self.arrays(named), "</FieldData>"]

    def arrays(self, named: Mapping[str, np.ndarray | Sequence[str]]) -> list[str]:
        return [self._array(name, values) for name, values in named.items()]

    def _array(self, name: str, values: np.ndarray | Sequence[str]) -> str:
        offset = sum(8 + each.nbytes for each in self._appended)
        common = f'Name={_quoted(name)} NumberOfTuples="{len(values)}" '
        common += f'format="appended" offset="{offset}"'
        if not isinstance(values, np.ndarray):
            ended = "".join(text.replace("\0", " ") + "\0" for text in values)
            self._appended.append(np.frombuffer(ended.encode("utf-8", "replace"), np.uint8))
            return f'<Array type="String" {common}/>'
        self._appended.append(np.ascontiguousarray(values, values.dtype.newbyteorder("<")))
        kind = f"{_KINDS[values.dtype.kind]}{8 * values.itemsize}"
        return f'<DataArray type="{kind}" NumberOfComponents="{values[0].size}" {common}/>'

    def write(self, path: Path, kind: str, attributes: str, body: Sequence[str]) -> None:
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
            *(f"<{kind}{attributes}>", *body, f"</{kind}>", ""),
        ]
        with new_file(path) as file:
            file.write("\n".join(lines).encode())
            if self._appended:
                file.write(b'<AppendedData encoding="raw">\n_')
                for values in self._appended:
                    file.write(struct.pack("<Q", values.nbytes))
                    file.write(values.data)
                file.write(b"\n</AppendedData>\n")
            file.write(b"</VTKFile>\n")
