"""The *block* that each format of solids is written from: strata and boreholes, with colours."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.data.names import as_written
from ...core.data.selection import listed
from ...core.errors import InputError
from ...core.progress import Progress, part
from ...core.simulation.gridded.grid import Grid
from ...core.simulation.gridded.strata import names_of
from ...core.simulation.solids.shells import (
    MILLIMETRE,
    Shell,
    added_by_boreholes,
    levels_on,
    shell_of,
)
from ...core.simulation.solids.sticks import BoreholeStick, StickPiece, stick_of
from ...core.simulation.solids.tin import Tin
from ..gdal_calls import spatial_reference
from ..text import distinct_stems
from .source import ExportSource

_RADII_ACROSS = 300
_NOTED = 0.01  # of a solid's volume


class BlockColours(NamedTuple):
    """Each is ``#rrggbb``."""

    strata: Sequence[str]
    facies: Mapping[str, str]
    no_unit: str


class Stratum(NamedTuple):
    """A unit or a layer that has some volume."""

    number: int  # in the column, from 1
    name: str  # as people write it
    stem: str  # for its files
    colour: str
    volume: float  # m³


@dataclass(frozen=True, eq=False)
class GroundBlock:
    """Shells are made as they are asked for, so that only one is held at a time."""

    strata: list[Stratum]
    tin: Tin
    levels: np.ndarray  # (surface, vertex) in millimetres
    sticks: list[BoreholeStick]
    legend: dict[str, str]  # the colour of each ``label`` of the sticks
    has_units: bool
    crs: str | None
    description: str

    @property
    def origin(self) -> np.ndarray:
        """A round point (3,) near the middle, for formats that cannot hold map coordinates."""
        middle = (self.tin.xy.min(axis=0) + self.tin.xy.max(axis=0)) / 2
        return np.array([*middle.round(-2) + 0.0, 0.0])

    @property
    def width(self) -> float:
        """The longer side in plan."""
        return float(np.ptp(self.tin.xy, axis=0).max())

    @property
    def stick_radius(self) -> float:
        """One that shows beside the whole block, where a true borehole's would not."""
        return max(self.width / _RADII_ACROSS, 0.05)

    @property
    def bounds(self) -> np.ndarray:
        """The lowest and the highest corner (2, 3) of the solids and the sticks."""
        feet = [stick.collar[2] - stick.pieces[-1].bottom for stick in self.sticks]
        low = min([MILLIMETRE * self.levels[-1].min(), *feet])
        high = MILLIMETRE * self.levels[0].max()
        return np.array([(*self.tin.xy.min(axis=0), low), (*self.tin.xy.max(axis=0), high)])

    @property
    def crs_name(self) -> str:
        """For people to read."""
        reference = spatial_reference(self.crs)
        if reference is None:
            return "a local grid"
        if reference.GetAuthorityName(None) == "EPSG":
            return f"EPSG:{reference.GetAuthorityCode(None)}"
        return reference.GetName() or "unnamed"

    @property
    def labels(self) -> list[str]:
        """Those of the legend that some stick has."""
        used = {self.label(piece) for stick in self.sticks for piece in stick.pieces}
        return [label for label in self.legend if label in used]

    def shells(self, progress: Progress, status: str) -> Iterator[tuple[Stratum, Shell, Progress]]:
        """Each with a callback for its own share of the work."""
        for done, stratum in enumerate(self.strata):
            own = part(progress, done / len(self.strata), (done + 1) / len(self.strata))
            own(0, status)
            yield stratum, shell_of(self.tin, *self.levels[stratum.number - 1 :][:2]), own

    def label(self, piece: StickPiece) -> str:
        """What a piece of a stick is coloured by."""
        return _label(piece.unit if self.has_units else piece.facies)


def block_of(
    source: ExportSource,
    grid: Grid,
    realisation: int | None,
    colours: BlockColours,
    progress: Progress,
) -> tuple[GroundBlock, list[str]]:
    """The block, and notes on it."""
    model, names = source.model, names_of(source.model)
    tin, moved = source.area.tin(grid, lambda: progress(0, "Laying out the triangles"))
    ground = source.ground(grid, part(progress, 0, 0.1))
    strata = source.strata(grid, ground, realisation, part(progress, 0.1, 0.9))
    collars = np.column_stack([model.boreholes.xy, ground.at_sites[: len(model.boreholes)]])
    levels = levels_on(
        tin, grid, ground.cells, strata, collars, lambda: progress(0.9, "Closing the solids")
    )
    inside = source.area.holds(grid, model.boreholes.xy)
    sticks = []
    for row in np.flatnonzero(inside).tolist():
        progress(1, "Closing the solids")
        sticks.append(stick_of(model, row, collars[row, 2], strata.at_boreholes[:, row]))
    areas = MILLIMETRE * tin.area_of_vertices()
    volumes = np.array([((top - base) * areas).sum() for top, base in zip(levels, levels[1:])])
    there = volumes > 0
    if not there.any():
        raise InputError(
            "The ground has no thickness in this area. Choose one among the boreholes."
        )
    each = zip(
        range(1, len(names) + 1), _distinct(names), distinct_stems(names), colours.strata, volumes
    )
    chosen = dict(zip(names, colours.strata)) if model.units else colours.facies
    block = GroundBlock(
        strata=[Stratum(*stratum) for stratum, kept in zip(each, there) if kept],
        tin=tin,
        levels=levels,
        sticks=[stick for stick in sticks if stick.pieces],
        legend={_label(name): colour for name, colour in {**chosen, "": colours.no_unit}.items()},
        has_units=bool(model.units),
        crs=model.boreholes.crs,
        description=source.describe(realisation),
    )
    notes = [f"The solids have a vertex every {grid.cell_size:g} m, and at each borehole.", *moved]
    if absent := [as_written(name) for name, kept in zip(names, there) if not kept]:
        notes.append(f"There is no solid for {listed(absent)}: it has no thickness in this area.")
    coarse = there & (np.abs(added_by_boreholes(tin, grid, strata, collars)) > _NOTED * volumes)
    if small := [as_written(name) for name, noted in zip(names, coarse) if noted]:
        notes.append(
            f"The cells are coarse for {listed(small)}: meeting the logs moves the volume by "
            f"more than {_NOTED:.0%} from that of the rasters. Smaller cells reconcile them."
        )
    if outside := [name for name, kept in zip(model.boreholes.ids, inside) if not kept]:
        notes.append(
            f"Boreholes outside the area shape the ground but are not drawn: {listed(outside)}."
        )
    return block, [*notes, *ground.notes]


def _label(name: str) -> str:
    return as_written(name) if name else "No unit"


def _distinct(names: Sequence[str]) -> list[str]:
    """As people write them, unless two would then be one."""
    written = [as_written(name) for name in names]
    return written if len(set(written)) == len(written) else list(names)


def channels(colour: str) -> list[int]:
    """Red, green and blue, out of 255."""
    return list(bytes.fromhex(colour[1:]))
