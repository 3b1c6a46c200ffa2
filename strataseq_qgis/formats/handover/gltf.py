"""Binary glTF 2.0. It has single precision, and x, y, z are east, up and south of an origin."""

from __future__ import annotations

import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.progress import Progress, part
from ...core.simulation.solids.sticks import BoreholeStick
from .block import GroundBlock, channels
from .rows import new_file

_FLOAT, _UNSIGNED_INT = 5126, 5125
_VERTICES, _INDICES = 34962, 34963
_SIDES = 8  # of a stick


def write_gltf(folder: Path, block: GroundBlock, progress: Progress) -> list[Path]:
    """A node for each solid and each borehole. With no normals, a viewer shades faces flat."""
    path, document = folder / "ground.glb", _Document(block)
    # The description comes first and has the size of every array, so the shells are made twice.
    shapes = [document.shape(*both) for both in _arrays(block, part(progress, 0, 0.5))]
    text = json.dumps(document.finished(shapes), separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    with new_file(path) as file:
        file.write(struct.pack("<4sII", b"glTF", 2, 28 + len(text) + document.length))
        file.write(struct.pack("<I4s", len(text), b"JSON") + text)
        file.write(struct.pack("<I4s", document.length, b"BIN"))
        for points, faces in _arrays(block, part(progress, 0.5, 1)):
            file.write(points.data)
            file.write(faces.data)
    return [path]


def _arrays(block: GroundBlock, progress: Progress) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Points and faces: of each solid, and then of the prism from which sticks are made."""
    for _, shell, _ in block.shells(progress, "Writing glTF"):
        yield (
            _turned(shell.points - block.origin).astype("<f4", "C"),
            shell.faces.astype("<u4", "C"),
        )
    if block.sticks:
        points, faces = _prism()
        yield _turned(points).astype("<f4", "C"), faces.astype("<u4", "C")


def _turned(points: np.ndarray) -> np.ndarray:
    return points[..., [0, 2, 1]] * (1, 1, -1)


def _prism() -> tuple[np.ndarray, np.ndarray]:
    """Of radius 1, from the origin down to -1."""
    angle, side = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False), np.arange(_SIDES)
    rings = [np.column_stack([np.cos(angle), np.sin(angle), np.full(_SIDES, z)]) for z in (0, -1)]
    after, top, foot = (
        np.roll(side, -1),
        np.full(_SIDES, 2 * _SIDES),
        np.full(_SIDES, 2 * _SIDES + 1),
    )
    faces = [
        (top, side, after),
        (side + _SIDES, after + _SIDES, after),
        (side + _SIDES, after, side),
        (foot, after + _SIDES, side + _SIDES),
    ]
    return np.vstack([*rings, (0, 0, 0), (0, 0, -1)]), np.vstack(
        [np.column_stack(f) for f in faces]
    )


class _Document:
    """The JSON part, whose objects name each other by their places in lists."""

    def __init__(self, block: GroundBlock) -> None:
        self._block, self._origin, self.length = block, block.origin, 0
        self._radius = block.stick_radius
        self._lists: dict[str, list[dict[str, Any]]] = {}

    def shape(self, points: np.ndarray, faces: np.ndarray) -> dict[str, Any]:
        """A primitive for the next two arrays of the binary part."""
        box = {"min": points.min(axis=0).tolist(), "max": points.max(axis=0).tolist()}
        position = self._accessor(points, _VERTICES, componentType=_FLOAT, type="VEC3", **box)
        indices = self._accessor(
            faces.ravel(), _INDICES, componentType=_UNSIGNED_INT, type="SCALAR"
        )
        return {"attributes": {"POSITION": position}, "indices": indices}

    def finished(self, shapes: list[dict[str, Any]]) -> dict[str, Any]:
        block = self._block
        roots = [
            self._add("nodes", name=each.name, mesh=self._mesh(each.name, each.colour, shape))
            for each, shape in zip(block.strata, shapes)
        ]
        if block.sticks:
            meshes = {
                label: self._mesh(f"{label} in boreholes", block.legend[label], shapes[-1])
                for label in block.labels
            }
            sticks = [self._stick(stick, meshes) for stick in block.sticks]
            roots.append(self._add("nodes", name="Boreholes", children=sticks))
        about = {
            "origin": self._origin.tolist(),
            "axes": "easting = origin[0] + x, northing = origin[1] - z, elevation = origin[2] + y",
            "crs": block.crs or "",
            "description": block.description,
        }
        return {
            "asset": {"version": "2.0", "generator": "StrataSeq", "extras": about},
            "scene": 0,
            "scenes": [{"name": "Ground", "nodes": roots, "extras": about}],
            "buffers": [{"byteLength": self.length}],
            **self._lists,
        }

    def _stick(self, stick: BoreholeStick, meshes: dict[str, int]) -> int:
        pieces = [
            self._add(
                "nodes",
                name=f"{stick.name}, {piece.top:g} to {piece.bottom:g} m",
                mesh=meshes[self._block.label(piece)],
                translation=[0, -piece.top, 0],
                scale=[self._radius, piece.bottom - piece.top, self._radius],
                extras={"facies": piece.facies, "unit": piece.unit},
            )
            for piece in stick.pieces
        ]
        collar = _turned(stick.collar - self._origin).tolist()
        return self._add("nodes", name=stick.name, translation=collar, children=pieces)

    def _mesh(self, name: str, colour: str, shape: dict[str, Any]) -> int:
        share = np.array(channels(colour)) / 255  # sRGB, where glTF wants linear light
        linear = np.where(share > 0.04045, ((share + 0.055) / 1.055) ** 2.4, share / 12.92)
        matt = {"baseColorFactor": [*linear.clip(0, 1).tolist(), 1], "metallicFactor": 0}
        material = self._add("materials", name=name, pbrMetallicRoughness=matt)
        return self._add("meshes", name=name, primitives=[{**shape, "material": material}])

    def _accessor(self, values: np.ndarray, target: int, **kind: Any) -> int:
        where = {"buffer": 0, "byteOffset": self.length, "byteLength": values.nbytes}
        self.length += values.nbytes
        view = self._add("bufferViews", **where, target=target)
        return self._add("accessors", bufferView=view, count=len(values), **kind)

    def _add(self, among: str, **properties: Any) -> int:
        self._lists.setdefault(among, []).append(properties)
        return len(self._lists[among]) - 1
