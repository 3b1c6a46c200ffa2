"""What goes beneath a long section: its chainage, and the table of levels."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, Locator
from matplotlib.transforms import IdentityTransform

from ...core.sections.levels import LevelRow, chainage_label, stations
from ...core.sections.reach import round_number
from .marks import INK, literal, shortened, write
from .placing import text_size
from .scene import Scene

# In points.
_SIZE, _ROW, _FIRST_ROW = 6.3, 9.5, 14.0
_OVERHANG = 15.0  # of the table beyond the frame, for the figures at its ends
_LONGEST_HEADING = 36
#: What the cells of the table mean.
TABLE_KEY = "In the table: ( ) not well known, – absent, n.r. not reached by the model."


def station_step(scene: Scene, metres_per_point: float) -> float:
    """A round distance at which chainages, and levels if there is a table, do not touch."""
    farthest = abs(scene.start) + scene.section.line.length
    widest = text_size(station_label(scene, farthest - scene.start, 1), _SIZE)[0]
    room = max(widest + 6, 32) if scene.options.levels else max(1.2 * widest + 20, 50)
    least = room * metres_per_point
    return round_number(least, (1, 2, 2.5, 5) if least > 10 else (1, 2, 5))


def station_label(scene: Scene, distance: float, step: float) -> str:
    """The chainage, or for want of one the distance."""
    decimals = max(0, -int(np.floor(np.log10(step) + 1e-9)))
    if scene.options.chainage is None:
        return f"{distance + 0:.{decimals}f}"
    return chainage_label(scene.start + distance, decimals)


def level_cells(scene: Scene, row: LevelRow, distance: np.ndarray) -> list[str]:
    """A row of the table as it is written. A realisation's levels are what they are."""
    levels = scene.level(distance, row.depth) if row.unit else scene.section.ground_at(distance)
    cells = []
    for level, known in zip(levels, row.well_known):
        text = f"{round(level, 1) + 0:.1f}".replace("-", "−")
        text = text if known or scene.view == "realisation" else f"({text})"
        cells.append("–" if np.isnan(level) else "n.r." if np.isinf(level) else text)
    return cells


def row_heading(scene: Scene, row: LevelRow) -> str:
    """It says so where the bases are depths, as the ground's row is always of levels."""
    heading = shortened(row.heading, _LONGEST_HEADING)
    return f"{heading} (depth)" if row.unit and scene.by_depth else heading


def table_room(scene: Scene) -> tuple[float, float]:
    """The points that the table takes to the left of the frame, and beneath it."""
    if not scene.options.levels:
        return 0.0, 0.0
    headings = [literal(row_heading(scene, row)) for row in scene.levels_at(np.zeros(1))]
    width = max(text_size(heading, _SIZE)[0] for heading in (*headings, axis_name(scene)))
    return width + _OVERHANG + 8, _FIRST_ROW + _ROW * len(headings)


def set_up_chainage(axes: Axes, scene: Scene) -> None:
    """Label the horizontal axis, and hang the table from it if one is wanted."""
    if scene.options.chainage is not None or scene.options.levels:
        locator = _Stations(scene)
        axes.xaxis.set_major_locator(locator)
        label = FuncFormatter(lambda distance, _: station_label(scene, distance, locator.step))
        axes.xaxis.set_major_formatter(label)
    if scene.options.levels:
        axes.tick_params(axis="x", labelsize=_SIZE)
        axes.add_artist(LevelTable(scene))
    else:
        axes.set_xlabel(axis_name(scene))


def axis_name(scene: Scene) -> str:
    return "Distance (m)" if scene.options.chainage is None else "Chainage (km+m)"


class _Stations(Locator):
    """Ticks at round chainages, which need not be round distances."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene

    @property
    def step(self) -> float:
        axes = self.axis.axes
        return station_step(
            self._scene, axes.viewLim.width / axes.bbox.width * axes.figure.dpi / 72
        )

    def __call__(self) -> np.ndarray:
        left, right = np.clip(self.axis.get_view_interval(), *self._scene.section.span)
        return stations(left, right, self.step, self._scene.start)


class LevelTable(Artist):
    """A row for the ground and for each unit's base, with a cell beneath each tick in view."""

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene = scene

    def draw(self, renderer: Any) -> None:
        scene, point, box = self._scene, self.figure.dpi / 72, self.axes.bbox
        distance = self.axes.xaxis.get_majorticklocs()
        xs = self.axes.transData.transform(np.column_stack([distance, distance]))[:, 0]
        rows = scene.levels_at(distance)
        left, right = box.x0 - (table_room(scene)[0] - 2) * point, box.x1 + _OVERHANG * point
        rules = box.y0 - point * (_FIRST_ROW + _ROW * np.arange(len(rows) + 1))
        style = {"size": _SIZE, "va": "baseline"}
        headings = [axis_name(scene), *(literal(row_heading(scene, row)) for row in rows)]
        renderer.open_group("levels", gid="levels")
        for heading, rule in zip(headings, rules):
            write(
                self, renderer, (left + 2 * point, rule + 2.6 * point), heading, ha="left", **style
            )
        for row, rule in zip(rows, rules[1:]):
            for x, cell in zip(xs, level_cells(scene, row, distance)):
                write(self, renderer, (x, rule + 2.6 * point), cell, **style)
        uprights = [
            [(x, rules[0]), (x, rules[-1])] for x in (left, box.x0 - _OVERHANG * point, right)
        ]
        lines = LineCollection([*([(left, y), (right, y)] for y in rules), *uprights], color=INK)
        lines.set(figure=self.figure, transform=IdentityTransform(), linewidth=0.3)
        lines.draw(renderer)
        renderer.close_group("levels")
