"""Contour plans: a median surface, shown only where it is there and faded where it is a guess."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.data.names import as_written
from ...core.errors import InputError
from ...core.fitting.model import Model
from ...core.progress import Progress
from ...core.sections.reach import nearby_distance, reach_within, round_number
from ...core.simulation.gridded.grid import Grid, Window
from ...core.simulation.gridded.tiles import never
from ...core.simulation.horizons import ABSENT, DEEPER, INFERRED, Horizon, Picks, picks_of
from ...core.simulation.summaries import P50, SHARE
from ..dem import GridGround
from .contours import MapTable, area_above, contour_lines, runs_of, sampled, write_map_tables
from .raster_set import RasterPart, RasterSet

_MOST_CONTOURS = 500
_MOST_CELLS = 1_000_000  # a finer grid is thinned
_CONTOURS, _FINEST = 16, 0.1  # by default at most so many levels, and so many metres apart
_FADED = 0.3  # opacity beyond the boreholes' reach
_HIDDEN, _GUESSED, _REACHED = range(3)
_LINE_FIELDS = {"band": int, "value": float, "major": int, "within_reach": int}
_QUANTITIES = ("elevation", "depth", "thickness")
_PICK_FIELDS = {
    "band": int,
    "borehole": str,
    "status": str,
    **dict.fromkeys(_QUANTITIES, float),
    **{f"{quantity}_label": str for quantity in _QUANTITIES},
}


class PlanSubject(NamedTuple):
    """What some plans are of."""

    name: str
    horizon: Horizon
    quantities: tuple[str, ...] = _QUANTITIES


class Plan(NamedTuple):
    """Where the parts of one plan are."""

    subject: int  # counted from 1: the ``band`` of its contours and boreholes
    quantity: str
    table: str  # of its contours
    band: int  # of the raster; the next one holds its opacity
    interval: float
    reached: float  # the share of the area on which it shows unfaded


class PlanSheets:
    """Takes the summaries of some horizons tile by tile, and then draws their plans."""

    def __init__(
        self, model: Model, grid: Grid, ground: GridGround, subjects: Sequence[PlanSubject]
    ) -> None:
        stride = math.ceil(math.sqrt(grid.cells / _MOST_CELLS))
        self._model, self._grid, self._subjects = model, grid.coarser(stride), subjects
        self._rows, self._columns = grid.middles(stride)
        self._ground = ground.cells[np.ix_(self._rows, self._columns)]
        self._collars = ground.at_sites[: len(model.boreholes)]
        # The median thickness and depth, and the chances of being there and above the floor.
        self._cells = np.zeros((4, len(subjects), *self._ground.shape), np.float32)

    def take(self, window: Window, thickness: np.ndarray, depth: np.ndarray) -> None:
        """Summaries (statistic and share, subject, row, column), as ``Horizon.mapped`` has them."""
        down, across = (
            slice(*np.searchsorted(kept, (run.start, run.stop)))
            for kept, run in zip((self._rows, self._columns), window)
        )
        rows = self._rows[down, None] - window.rows.start
        columns = self._columns[across] - window.columns.start
        for cells, values in zip(
            self._cells, (thickness[P50], depth[P50], thickness[SHARE], depth[SHARE])
        ):
            cells[:, down, across] = values[:, rows, columns]

    def write(
        self,
        raster: Path,
        vectors: Path,
        about: Mapping[str, str],
        progress: Progress,
        *,
        heading: str = "unit",
        interval: float | None = None,
    ) -> tuple[Plan, ...]:
        """Write both files, and give those plans that show anything."""
        plans = []
        bands: list[tuple[str, np.ndarray]] = []
        tables = {
            "boreholes": MapTable({heading: str, **_PICK_FIELDS}, "point", []),
            "limits": MapTable({heading: str, "band": int, "kind": str, "label": str}, "area", []),
        }
        for number, subject in enumerate(self._subjects, start=1):
            progress(number / (len(self._subjects) + 1), "Drawing contours")
            tables["boreholes"].rows.extend(self._picks(subject, number))
            tables["limits"].rows.extend(self._limits(subject, number))
            for quantity in subject.quantities:
                sheet = self._sheet(number - 1, quantity)
                side = "top" if subject.horizon.top else "base"
                title = quantity if quantity == "thickness" else f"{side}_{quantity}"
                table = tables.setdefault(
                    title, MapTable({heading: str, **_LINE_FIELDS}, "line", [])
                )
                label = f"{as_written(subject.name)}: {title.replace('_', ' ')}"
                if np.isfinite(sheet.shown).any():
                    step = sheet.interval(interval)
                    plans.append(Plan(number, quantity, title, len(bands) + 1, step, sheet.reached))
                    found = sheet.contours(step, with_edge=quantity == "thickness")
                    table.rows.extend((xy, (subject.name, number, *rest)) for xy, *rest in found)
                bands += [(label, sheet.shown), (f"{label}, opacity", sheet.opacity)]
        crs = self._model.boreholes.crs
        write_map_tables(vectors, crs, tables, about)
        names, values = zip(*bands)
        meaning = "Medians where they are likely to exist, each followed by its opacity out of 255"
        with RasterSet(raster.parent, self._grid, crs, about) as rasters:
            whole = RasterPart(raster.stem, meaning, names, np.array(values), "")
            rasters.write(self._grid.window, [whole], lambda: progress(1, ""))
        return tuple(plans)

    def write_reach(self, path: Path, about: Mapping[str, str]) -> None:
        """A raster of the depth to which the boreholes round each cell go."""
        meaning = "Depth to which nearby boreholes go"
        with RasterSet(path.parent, self._grid, self._model.boreholes.crs, about) as rasters:
            part = RasterPart(path.stem, meaning, ["reach"], self._reach[:1])
            rasters.write(self._grid.window, [part], never)

    @cached_property
    def _reach(self) -> np.ndarray:
        return reach_on(self._model, self._grid)

    def _sheet(self, row: int, quantity: str) -> _Sheet:
        thickness, depth, presence, _ = self._cells[:, row]
        if quantity != "thickness":
            values = depth if quantity == "depth" else self._ground - depth
        elif self._subjects[row].horizon.whole:  # a unit that the floor cuts off has no isopach
            values = np.where(np.isnan(depth), np.nan, thickness)
        else:
            values = thickness
        return _Sheet(self._grid, values, presence, doubt_at(depth, self._reach))

    def _limits(self, subject: PlanSubject, number: int) -> Iterator[tuple[object, tuple]]:
        """The areas in which its plans are blank, with the reason."""
        _, _, presence, above_floor = self._cells[:, number - 1]
        side = "Top" if subject.horizon.top else "Base"
        deep = f"{side} deeper than {self._model.max_depth:g} m"
        if not subject.horizon.whole and subject.quantities == ("thickness",):
            above_floor = np.ones_like(above_floor)  # it is mapped as far as the model goes
        for kind, label, values in (
            (DEEPER, deep, 1 - above_floor),
            # Less a little, or what is absent only for being too deep would leave a sliver.
            (ABSENT, "Probably absent", np.minimum(1 - presence, above_floor - 0.02)),
        ):
            if (area := area_above(self._grid, values, 0.5)) is not None:
                yield area, (subject.name, number, kind, label)

    def _picks(self, subject: PlanSubject, number: int) -> Iterator[tuple[np.ndarray, tuple]]:
        boreholes, picks = self._model.boreholes, picks_of(self._model, subject.horizon)
        low, high = np.reshape(self._grid.extent, (2, 2))
        values = np.round([self._collars - picks.depth, picks.depth, picks.thickness], 2)
        for row in np.flatnonzero(((boreholes.xy >= low) & (boreholes.xy <= high)).all(axis=1)):
            known = (subject.name, number, boreholes.ids[row], picks.status[row], *values[:, row])
            yield boreholes.xy[row], (*known, *_labels(picks, row, values[:, row]))


def _labels(picks: Picks, row: int, values: np.ndarray) -> list[str]:
    """What to post at a borehole on the plans of elevation, depth and thickness."""
    texts = [f"{value + 0.0:.2f}".replace("-", "\N{MINUS SIGN}") for value in values]
    if picks.status[row] == ABSENT:
        return [ABSENT] * 3
    if picks.status[row] == DEEPER:
        return [f"< {texts[0]}", f"> {texts[1]}", f"> {texts[2]}" if values[2] else ""]
    return [f"({text})" for text in texts] if picks.status[row] == INFERRED else texts


def reach_on(model: Model, grid: Grid) -> np.ndarray:
    """The depths (2, row, column) at which a section would begin to fade, and be wholly faded."""
    reach, nearby = np.zeros((2, grid.rows, grid.columns), np.float32), nearby_distance(model)
    for window in grid.tiles(48, 48):
        xy = grid.centres(window)
        gap = model.boreholes.xy - model.boreholes.xy.clip(xy.min(axis=0), xy.max(axis=0))
        near = np.flatnonzero(np.hypot(*gap.T) < 3 * nearby)
        if len(near):
            local = replace(model, boreholes=model.boreholes.take(near))
            found = reach_within(local, xy, nearby), 1.25 * reach_within(local, xy, 1.5 * nearby)
            reach[(..., *window)] = np.reshape(found, (2, *window.shape))
    return reach


def doubt_at(depth: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """From 0 where nearby boreholes go as deep to 1 well beyond them, or where it is NaN."""
    beyond = (np.maximum(depth, 0.01) - reach[0]) / np.maximum(reach[1] - reach[0], 1e-6)
    return np.nan_to_num(beyond, nan=1).clip(0, 1)


class _Sheet:
    """One plan's values on the grid."""

    def __init__(
        self, grid: Grid, values: np.ndarray, presence: np.ndarray, doubt: np.ndarray
    ) -> None:
        self._grid, self._values, self._presence, self._doubt = grid, values, presence, doubt
        self.shown = np.where(presence >= 0.5, values, np.float32("nan"))
        self.reached = float((np.isfinite(self.shown) & (doubt < 0.5)).mean())
        self.opacity = np.rint(255 * (1 - (1 - _FADED) * doubt))

    def interval(self, asked: float | None) -> float:
        """That asked for, or else a round one."""
        if asked is None:
            # A few cells round one odd borehole are not to thin out the contours of all the rest.
            low, high = np.nanpercentile(self.shown, (0.2, 99.8))
            asked = max(high - low, (np.nanmax(self.shown) - np.nanmin(self.shown)) / 2) / _CONTOURS
            return round(round_number(max(asked, _FINEST), (1, 2, 5)), 6)
        span = float(np.nanmax(self.shown) - np.nanmin(self.shown))
        if span / asked > _MOST_CONTOURS:
            raise InputError(
                f"The surface spans {span:.1f} m, so an interval of {asked:g} m would give over "
                f"{_MOST_CONTOURS} contours. Give a larger one, or leave it to be chosen."
            )
        return asked

    def contours(
        self, interval: float, with_edge: bool
    ) -> Iterator[tuple[np.ndarray, float, bool, bool]]:
        """Each line with its value, whether it is a fifth, and whether it is within reach."""
        low, high = np.nanmin(self.shown) / interval, np.nanmax(self.shown) / interval
        levels = interval * np.arange(math.floor(low) + 1, math.ceil(high))
        for level, line in contour_lines(self._grid, self._values, levels):
            for piece, reached in self._pieces(line, clip=True):
                yield piece, round(level, 6), round(level / interval) % 5 == 0, reached
        known = np.where(np.isnan(self._values), np.nan, self._presence)
        for _, line in contour_lines(self._grid, known, [0.5] if with_edge else []):
            for piece, reached in self._pieces(line, clip=False):
                yield piece, 0.0, True, reached

    def _pieces(self, line: np.ndarray, clip: bool) -> Iterator[tuple[np.ndarray, bool]]:
        middles = (line[1:] + line[:-1]) / 2
        kinds = np.where(sampled(self._grid, self._doubt, middles) < 0.5, _REACHED, _GUESSED)
        if clip:
            kinds[sampled(self._grid, self._presence, middles) < 0.5] = _HIDDEN
        for kind, piece in runs_of(line, kinds):
            if kind != _HIDDEN and np.ptp(piece, axis=0).max() > self._grid.cell_size / 2:
                yield piece, kind == _REACHED
