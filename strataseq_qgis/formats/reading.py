"""Borehole logs from files, as geologists have them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike

from ..core.data.boreholes import Boreholes
from .logs.assembly import assemble
from .logs.beds.facies import checked_mapping
from .logs.findings import Journal
from .logs.options import Options
from .logs.sources.files import Location, open_sources, read_mapping


def read_boreholes(
    path: Location | Iterable[Location],
    intervals: Location | Iterable[Location | None] | None = None,
    *,
    crs: str | int | None = None,
    columns: Mapping[str, str | None] | None = None,
    mapping: str | PathLike[str] | Mapping[str, str] | None = None,
    group: bool | None = False,
    depth_unit: str | None = None,
    xy_unit: str | None = None,
    min_thickness: float = 0.0,
    keep_distant: bool = False,
    assume_vertical: bool = False,
    encoding: str | None = None,
) -> Boreholes:
    """Read logs from AGS, CSV, a workbook or a vector file.

    All that is guessed, changed or left out is in the result's ``notes``. Bad input raises
    `InputError`.

    path: the logs, or only the collars if ``intervals`` is given. "site.xlsx|layername=Logs"
        names a sheet or a layer. A list of files is read as one site, and ``intervals`` is then
        a list in the same order, with None for a file that holds its own.
    crs: such as "EPSG:27700"; by default the file's own, or else planar metres.
    columns: headings by role, such as ``{"facies": "Soil", "unit": "Formation"}``. The rest are
        guessed, and None says that there is no such column.
    mapping: the facies for each code or description, as a dict or the path of a table.
    group: whether to group what the mapping does not by main lithology. None does so only for
        legend codes, descriptions, or more facies than can be fitted.
    depth_unit, xy_unit: "m", "cm", "mm", "ft" or "usft"; by default what the file says, or metres.
    min_thickness: beds thinner than this, in metres, are absorbed by their neighbours.
    keep_distant: keep boreholes that lie far from all the others.
    assume_vertical: take inclined holes as vertical.
    encoding: of a text file, if it is guessed wrongly.
    """
    journal = Journal()
    if isinstance(mapping, Mapping):
        mapping = checked_mapping(list(mapping.items()), "The mapping")
    elif mapping is not None:
        mapping = read_mapping(mapping, journal)
    options = Options(
        crs=None if crs is None else str(crs),
        headings=columns or {},
        mapping=mapping,
        group=group,
        depth_unit=depth_unit,
        xy_unit=xy_unit,
        min_thickness=min_thickness,
        keep_distant=keep_distant,
        assume_vertical=assume_vertical,
    )
    paths = [path] if isinstance(path, (str, PathLike)) else list(path)
    others = [intervals] if isinstance(intervals, (str, PathLike)) else list(intervals or ())
    sources = open_sources(paths, others, options, encoding, journal)
    return assemble(sources, options, journal).boreholes
