"""A section as tables of shapes, for a GeoPackage or a DXF."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...core.data.names import as_written
from ...core.sections.counting import THINNEST
from ...core.sections.interpretation import HELD, REMOVED, WAITING
from ...core.sections.levels import stations
from ...core.sections.logs import ProjectedLog
from ...core.sections.options import Page
from ...core.sections.shapes import Polygon, strips, unit_bodies
from ...formats.section_vectors import Shape, ShapeTable
from .chainage import axis_name, level_cells, row_heading, station_label, station_step
from .edits import DIAMOND, RIMS
from .labels import WATER
from .marks import INK
from .scene import Scene

_LOG_WIDTH = 1 / 300  # of the line's length
_TEXT_HEIGHT = 1 / 150
_UNLINED = {"outline_style": "no"}  # the foot of a body may be the floor, which is no contact
_OUTLINED = {"style": "no", "outline_style": "dash"}
_IN_LOG = {"borehole": str, "distance": float, "offset": float}


def text_height(scene: Scene) -> float:
    """In the metres of the drawing."""
    return scene.section.line.length * _TEXT_HEIGHT


def about(scene: Scene, page: Page) -> dict[str, str]:
    line = scene.section.line
    return {
        "TITLE": page.title or line.title,
        "LAYERS": _stack(scene).caption,
        "X": "distance" if scene.options.chainage is None else f"chainage from {scene.start:.3f}",
        "Y": f"{'minus depth' if scene.by_depth else 'elevation'} times {page.stretch:g}",
        "LINE": "LINESTRING (" + ", ".join(f"{x:.3f} {y:.3f}" for x, y in line.vertices) + ")",
        "LINE_CRS": scene.section.model.boreholes.crs or "",
    }


def _in_view(scene: Scene, view: str) -> Scene:
    return scene if scene.view == view else Scene(scene.section, replace(scene.options, view=view))


def _stack(scene: Scene) -> Scene:
    """The scene if it shows a stack of layers, else that of the median contacts."""
    return scene if scene.bases is not None else _in_view(scene, "contacts")


def geopackage_tables(scene: Scene, stretch: float) -> list[ShapeTable]:
    shapes = _Shapes(scene, stretch)
    tables = [shapes.layers(), shapes.facies(), shapes.bands()]
    if scene.section.model.units:
        names = scene.section.model.units
        tables += [shapes.units(), shapes.unit_bands(names), shapes.contacts(), shapes.unit_names()]
    tables += [shapes.within()] if scene.view == "within" else []
    return [*tables, *shapes.common(), *([shapes.zones()] if scene.zones else [])]


def dxf_tables(scene: Scene, stretch: float) -> list[ShapeTable]:
    """A drawing has one view: fills that lay over one another would hide each other."""
    shapes = _Shapes(scene, stretch)
    views = {
        "likely": [shapes.facies],
        "contacts": [shapes.layers, shapes.bands],
        "realisation": [shapes.layers],
        "units": [shapes.units],
        "within": [shapes.within],
    }
    tables = [table() for table in views.get(scene.view, [shapes.zones])]
    tables += [shapes.contacts()] if scene.contacts else []
    tables += [shapes.unit_names()] if scene.names_units else []
    tables += [shapes.unit_bands(scene.options.bands)] if scene.view in ("units", "within") else []
    return [*tables, *shapes.common()]


class _Shapes:
    """The parts of a scene as tables."""

    def __init__(self, scene: Scene, stretch: float) -> None:
        self._scene, self._section = scene, scene.section
        self._factor = np.array([1, -stretch if scene.by_depth else stretch])
        self._length = scene.section.line.length

    @cached_property
    def _of_units(self) -> Scene:
        """The scene if it shows the units, else that of their medians."""
        scene = self._scene
        return scene if scene.unit_bases is not None else _in_view(scene, "units")

    def units(self) -> ShapeTable:
        names, colours = self._section.model.units, self._scene.palette.units
        shapes = [
            Shape(names[k], colours[names[k]], self._place(rings), (k + 1,), f"U{k + 1} {names[k]}")
            for k, polygons in self._unit_polygons()
            for rings in polygons
        ]
        return ShapeTable("units", "polygon", {"position": int}, shapes, _UNLINED)

    def _unit_polygons(self) -> list[tuple[int, list[Polygon]]]:
        bases = self._of_units.unit_bases
        bodies = [] if bases is None else unit_bodies(self._section.distance, bases)
        return [(body.unit or 0, body.polygons) for body in bodies]

    def within(self) -> ShapeTable:
        model, shapes = self._section.model, []
        for body in self._scene.bodies:
            colour, unit = self._scene.colour_of(body), model.units[body.unit or 0]
            layer = f"F{model.facies.index(body.facies) + 1} {body.facies}"
            shapes += [
                Shape(body.facies, colour, self._place(r), (unit,), layer) for r in body.polygons
            ]
        return ShapeTable("facies_in_units", "polygon", {"unit": str}, shapes, _UNLINED)

    def contacts(self) -> ShapeTable:
        names, shapes = self._section.model.units, []
        for unit, outline, known in self._of_units.contacts:
            name, layer = ("Well known", "contacts") if known else ("Inferred", "contacts inferred")
            dash = 0.0 if known else self._length / 200
            shapes.append(Shape(name, INK, self._place([outline]), (names[unit],), layer, dash))
        return ShapeTable("unit_contacts", "line", {"unit": str}, shapes, {"line_width": "0.3"})

    def unit_bands(self, wanted: Sequence[str]) -> ShapeTable:
        options = replace(self._scene.options, view="units", bands=tuple(wanted))
        shapes = [
            Shape(self._section.model.units[band.layer], INK, self._place(rings))
            for band in Scene(self._section, options).bands
            for rings in band.polygons
        ]
        return ShapeTable("unit_bands", "polygon", {}, shapes, _OUTLINED)

    def unit_names(self) -> ShapeTable:
        """Each where its unit is thick, away from the logs and the ends of the line."""
        distance, bases = self._section.distance, self._of_units.unit_bases
        posts = np.array([0, self._length, *(log.distance for log in self._scene.logs)])
        clear = np.minimum(np.abs(distance[:, None] - posts).min(axis=1), self._length / 20)
        shapes, top = [], np.zeros(len(distance))
        for name, base in zip(self._section.model.units, () if bases is None else bases.T):
            if (base - top).max() > THINNEST:
                at = np.argmax((base - top) * (clear + 1e-6))
                place = np.array([[distance[at], (top[at] + base[at]) / 2]])
                shapes.append(Shape(as_written(name), INK, self._place([place])))
            top = base
        return ShapeTable("unit_names", "point", {}, shapes, anchor="centre")

    def layers(self) -> ShapeTable:
        stack, names = _stack(self._scene), self._section.model.layer_names
        colours = self._scene.palette.layers
        shapes = [
            Shape(names[k], colours[k], self._place(rings), (k + 1, facies), f"L{names[k]}")
            for facies, k, polygons, _ in stack.bodies
            if k is not None
            for rings in polygons
        ]
        return ShapeTable("layers", "polygon", {"layer": int, "facies": str}, shapes)

    def facies(self) -> ShapeTable:
        colours, known = self._scene.palette.facies, self._section.model.facies
        shapes = [
            Shape(name, colours[name], self._place(rings), (), f"F{known.index(name) + 1} {name}")
            for name, _, polygons, _ in _in_view(self._scene, "likely").bodies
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
        return ShapeTable("contact_bands", "polygon", {"layer": int}, shapes, _OUTLINED)

    def zones(self) -> ShapeTable:
        view = self._scene.view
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
        extras = self._log_units(), self._edits(), self._points()
        others = self._spt(), self._water(), self._levels()
        return [
            ShapeTable(
                "unreached", "polygon", {}, unreached, {"style": "no", "outline_style": "dot"}
            ),
            ShapeTable("ground", "line", {}, [Shape("Ground", INK, self._place([surface]))]),
            self._logs(),
            self._labels(),
            *(table for table in (*extras, *others) if table.shapes),
        ]

    def _logs(self) -> ShapeTable:
        shapes = [
            self._in_log(log, top, bottom, facies, self._scene.palette.facies[facies], (-0.5, 0.5))
            for log in self._scene.logs
            for top, bottom, facies in log.log
        ]
        fields = {**_IN_LOG, "top": float, "bottom": float}
        return ShapeTable("logs", "polygon", fields, shapes, {"outline_width": "0.2"})

    def _log_units(self) -> ShapeTable:
        """The model's reading is half as wide as a logger's code."""
        shapes = []
        for log in self._scene.logs:
            for top, bottom, unit, coded in log.units:
                source, right = ("logged", 1.1) if coded else ("modelled", 0.8)
                colour = self._scene.palette.units[unit]
                shape = self._in_log(log, top, bottom, unit, colour, (0.5, right))
                values = (*shape.values, source)
                shapes.append(shape._replace(values=values, cad_layer=f"log units {source}"))
        fields = {**_IN_LOG, "top": float, "bottom": float, "source": str}
        return ShapeTable("log_units", "polygon", fields, shapes)

    def _edits(self) -> ShapeTable:
        """Frames round the stretches, named for the legend."""
        shapes = []
        for log in self._scene.logs:
            for (_, top, bottom, unit), standing in self._scene.edits.get(log.name, ()):
                name, ink = f"Edit, {standing}", RIMS[standing][0]
                shape = self._in_log(log, top, bottom, name, ink, (-0.7, 1.3))
                shapes.append(self._of_edit(shape._replace(values=(*shape.values, unit)), standing))
        fields = {**_IN_LOG, "top": float, "bottom": float, "unit": str}
        return ShapeTable("edits", "line", fields, shapes, {"line_width": "0.5"})

    def _points(self) -> ShapeTable:
        shapes, radius = [], 1.5 * _LOG_WIDTH * self._length
        for mark in self._scene.points:
            ring = self._moved(np.array([[mark.distance, self._scene.at_point(mark)]]))
            name, ink = f"Interpreted base, {mark.standing}", RIMS[mark.standing][0]
            values = mark.point.unit, mark.distance, mark.offset, mark.depth
            shape = Shape(name, ink, [ring + radius * DIAMOND], values)
            shapes.append(self._of_edit(shape, mark.standing, "points"))
        fields = {"unit": str, "distance": float, "offset": float, "depth": float}
        return ShapeTable("interpreted_points", "line", fields, shapes, {"line_width": "0.5"})

    def _of_edit(self, shape: Shape, standing: str, kind: str = "edits") -> Shape:
        layer = kind + {HELD: "", WAITING: " waiting", REMOVED: " removed"}[standing]
        return shape._replace(cad_layer=layer, dash=(standing != HELD) * self._length / 600)

    def _in_log(
        self,
        log: ProjectedLog,
        top: float,
        bottom: float,
        name: str,
        colour: str,
        sides: tuple[float, float],
    ) -> Shape:
        """A narrow polygon, whose ``sides`` lie so many widths of a log to the right of it."""
        ring = self._beside(log, np.take(sides, [0, 1, 1, 0, 0]), [top, top, bottom, bottom, top])
        return Shape(name, colour, [ring], (*log[:3], float(top), float(bottom)))

    def _spt(self) -> ShapeTable:
        shapes = [
            Shape(blows, INK, [self._beside(log, [1.4], [depth])], (*log[:3], depth))
            for log in self._scene.logs
            for depth, blows in (log.spt if self._scene.options.spt else ())
        ]
        return ShapeTable("spt", "point", {**_IN_LOG, "depth": float}, shapes, anchor="left")

    def _water(self) -> ShapeTable:
        """Triangles that stand on their tips."""
        shapes, height = [], 1.2 * _LOG_WIDTH * self._length
        for log in self._scene.logs if self._scene.options.water else ():
            for strike in log.water:
                for name, colour, depth in zip(("Strike", "Rose to"), ("#ffffff", WATER), strike):
                    if depth is not None:
                        ring = self._beside(log, [-1.3, -0.6, -2, -1.3], [depth] * 4)
                        ring[1:3, 1] += height
                        shapes.append(
                            Shape(name, colour, [ring], (*log[:3], depth), f"water {name}")
                        )
        style = {"outline_color": WATER, "outline_width": "0.25"}
        return ShapeTable("water", "polygon", {**_IN_LOG, "depth": float}, shapes, style)

    def _beside(self, log: ProjectedLog, widths: ArrayLike, depths: Sequence[float]) -> np.ndarray:
        along = log.distance + np.multiply(widths, _LOG_WIDTH * self._length)
        return self._moved(np.column_stack([along, [self._scene.in_log(log, z) for z in depths]]))

    def _levels(self) -> ShapeTable:
        """The chainages and the table of levels, as texts in rows beneath the section."""
        scene, height = self._scene, text_height(self._scene)
        step = station_step(scene, height / 6.3)
        distance = stations(0, self._length, step, scene.start)
        rows = []
        if scene.options.chainage is not None or scene.options.levels:
            rows.append((axis_name(scene), [station_label(scene, x, step) for x in distance]))
        for row in scene.levels_at(distance) if scene.options.levels else ():
            rows.append((row_heading(scene, row), level_cells(scene, row, distance)))
        ends = [scene.limits[2], *(scene.in_log(log, log.drilled) for log in scene.logs)]
        shapes, foot = [], max(ends) if scene.by_depth else min(ends)
        for number, (heading, cells) in enumerate(rows, start=1):
            for text, x in ((heading, -(0.4 * len(heading) + 4) * height), *zip(cells, distance)):
                place = self._moved(np.array([[x, foot]])) - [0, 2 * number * height]
                shapes.append(Shape(text, INK, [place], (heading,)))
        return ShapeTable("levels", "point", {"row": str}, shapes, anchor="centre")

    def _labels(self) -> ShapeTable:
        scene, line = self._scene, self._section.line
        top = scene.limits[3]
        labels = [(label, x, top) for label, x in zip(line.ends, scene.limits[:2])]
        for log in scene.logs:
            labels.append((f"{log.name} ({log.whereabouts})", log.distance, scene.in_log(log)))
        shapes = [Shape(text, INK, [self._moved(np.array([place]))]) for text, *place in labels]
        return ShapeTable("labels", "point", {}, shapes)

    def _place(self, rings: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [self._moved(self._scene.placed(ring)) for ring in rings]

    def _moved(self, places: np.ndarray) -> np.ndarray:
        """From the axes of a drawing to the x and y of a file."""
        return places * self._factor + [self._scene.start, 0]
