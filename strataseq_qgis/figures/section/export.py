"""Saves a section as a drawing or as vector data, by the file's ending."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import rc_context

from ...core.errors import InputError
from ...core.sections.options import FORMATS, Page
from ...core.sections.shapes import strips
from ...formats.section_vectors import Shape, ShapeTable, write_dxf, write_geopackage
from ...formats.staging import staged_file
from ...formats.text import file_stem
from ..canvas import Figure
from .marks import INK
from .page import section_page
from .scene import Scene

_DPI = 300
_MOST_PIXELS = 40e6
#: Text stays text, the same section gives the same file, and a user's matplotlibrc cannot crop it.
_EXACT = {
    "svg.fonttype": "none",
    "svg.hashsalt": "strataseq",
    "pdf.fonttype": 42,
    "savefig.bbox": "standard",
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


_saving = threading.RLock()


@contextmanager
def exact_saving() -> Iterator[None]:
    """matplotlib's settings belong to the process, so threads that save must take turns."""
    with _saving, rc_context(_EXACT):
        yield


def export_name(stem: str, scene: Scene, ending: str) -> str:
    """Like ``A_probability_peat.pdf``."""
    return f"{stem}_{file_stem(scene.tag)}.{ending}"


def export_section(scene: Scene, path: str | os.PathLike[str], page: Page) -> None:
    """An earlier file of that name is replaced only if all goes well."""
    ending = Path(path).suffix.lower()[1:]
    if ending not in FORMATS:
        raise InputError(
            f"Cannot export {Path(path).name}. End it in one of .{', .'.join(FORMATS)}."
        )
    scene.prepared()
    with staged_file(path) as scratch:
        if ending == "gpkg":
            write_geopackage(scratch, _geopackage_tables(scene, page.stretch), _about(scene, page))
        elif ending == "dxf":
            length = scene.section.line.length
            write_dxf(scratch, _dxf_tables(scene, page.stretch), text_height=length / 150)
        else:
            _save(section_page(scene, page), scratch, ending)


def _save(figure: Figure, path: Path, ending: str) -> None:
    dpi = min(_DPI, int(np.sqrt(_MOST_PIXELS / figure.get_size_inches().prod())))
    with exact_saving():
        figure.savefig(path, format=ending, dpi=dpi, facecolor="white", metadata=_UNDATED[ending])


def _about(scene: Scene, page: Page) -> dict[str, str]:
    line = scene.section.line
    return {
        "TITLE": page.title or line.title,
        "LAYERS": _stack(scene).caption,
        "Y": f"{'minus depth' if scene.by_depth else 'elevation'} times {page.stretch:g}",
        "LINE": "LINESTRING (" + ", ".join(f"{x:.3f} {y:.3f}" for x, y in line.vertices) + ")",
        "LINE_CRS": scene.section.model.boreholes.crs or "",
    }


def _in_view(scene: Scene, view: str) -> Scene:
    if scene.options.view == view:
        return scene
    return Scene(scene.section, replace(scene.options, view=view))


def _stack(scene: Scene) -> Scene:
    """The scene if it shows a stack of layers, else that of the median contacts."""
    return scene if scene.bases is not None else _in_view(scene, "contacts")


def _geopackage_tables(scene: Scene, stretch: float) -> list[ShapeTable]:
    shapes = _Shapes(scene, stretch)
    tables = [shapes.layers(), shapes.facies(), shapes.bands(), *shapes.common()]
    return [*tables, shapes.zones()] if scene.zones else tables


def _dxf_tables(scene: Scene, stretch: float) -> list[ShapeTable]:
    """A drawing has one view: fills that lay over one another would hide each other."""
    shapes = _Shapes(scene, stretch)
    views = {
        "likely": [shapes.facies],
        "contacts": [shapes.layers, shapes.bands],
        "realisation": [shapes.layers],
    }
    return [*(table() for table in views.get(scene.options.view, [shapes.zones])), *shapes.common()]


class _Shapes:
    """The parts of a scene as tables."""

    def __init__(self, scene: Scene, stretch: float) -> None:
        self._scene, self._section = scene, scene.section
        self._factor = np.array([1, -stretch if scene.by_depth else stretch])

    def layers(self) -> ShapeTable:
        stack, names = _stack(self._scene), self._section.model.layer_names
        shapes = [
            Shape(names[k], stack.shades[k], self._place(rings), (k + 1, facies), f"L{names[k]}")
            for facies, k, polygons in stack.bodies
            if k is not None
            for rings in polygons
        ]
        return ShapeTable("layers", "polygon", {"layer": int, "facies": str}, shapes)

    def facies(self) -> ShapeTable:
        colours, known = self._scene.colours, self._section.model.facies
        shapes = [
            Shape(name, colours[name], self._place(rings), (), f"F{known.index(name) + 1} {name}")
            for name, _, polygons in _in_view(self._scene, "likely").bodies
            for rings in polygons
        ]
        return ShapeTable("likely_facies", "polygon", {}, shapes)

    def bands(self) -> ShapeTable:
        section, names = self._section, self._section.model.layer_names
        shapes = [
            Shape(names[band.layer], INK, self._place(rings), (band.layer + 1,))
            for band in section.bands
            for rings in band.polygons
        ]
        style = {"style": "no", "outline_style": "dash"}
        return ShapeTable("contact_bands", "polygon", {"layer": int}, shapes, style)

    def zones(self) -> ShapeTable:
        view = self._scene.options.view
        shapes = [
            Shape(f"{low:g} to {high:g}", colour, self._place(rings), (low, high), f"{view} {k}")
            for k, (low, high, colour, polygons) in enumerate(self._scene.zones, start=1)
            for rings in polygons
        ]
        return ShapeTable(view, "polygon", {"low": float, "high": float}, shapes)

    def common(self) -> list[ShapeTable]:
        """What every view has."""
        section = self._section
        surface = np.column_stack([section.distance, np.zeros(len(section.distance))])
        foot = np.full(len(section.distance), section.depth)
        unreached = [
            Shape("Below all nearby boreholes", "#808080", self._place(rings))
            for rings in strips(section.distance, section.reach, foot)
        ]
        return [
            ShapeTable(
                "unreached", "polygon", {}, unreached, {"style": "no", "outline_style": "dot"}
            ),
            ShapeTable("ground", "line", {}, [Shape("Ground", INK, self._place([surface]))]),
            self._logs(),
            self._labels(),
        ]

    def _logs(self) -> ShapeTable:
        """Narrow polygons, a three-hundredth of the line wide."""
        scene, shapes = self._scene, []
        sides = np.array([-1, 1, 1, -1, -1]) * self._section.line.length / 600
        down = 1 if scene.by_depth else -1
        for log in scene.logs:
            for top, bottom, facies in log.log:
                levels = scene.collar(log) + down * np.array([top, top, bottom, bottom, top])
                ring = np.column_stack([log.distance + sides, levels]) * self._factor
                values = (log.name, log.distance, log.offset, float(top), float(bottom))
                shapes.append(Shape(facies, scene.colours[facies], [ring], values))
        fields = {"borehole": str, **dict.fromkeys(("distance", "offset", "top", "bottom"), float)}
        return ShapeTable("logs", "polygon", fields, shapes, {"outline_width": "0.2"})

    def _labels(self) -> ShapeTable:
        scene, line = self._scene, self._section.line
        top = scene.limits[3]
        labels = [(label, x, top) for label, x in zip(line.ends, scene.limits[:2])]
        for log in scene.logs:
            labels.append((f"{log.name} ({log.whereabouts})", log.distance, scene.collar(log)))
        shapes = [Shape(text, INK, [np.array([place]) * self._factor]) for text, *place in labels]
        return ShapeTable("labels", "point", {}, shapes)

    def _place(self, rings: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [self._scene.placed(ring) * self._factor for ring in rings]
