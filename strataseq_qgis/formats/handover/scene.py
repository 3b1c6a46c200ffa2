"""The block for QGIS's 3D view: a 2DM mesh of each top, the sticks, and an index of them."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr

from ...core.progress import Progress
from ...core.simulation.solids.shells import Shell
from ..gdal_calls import close, gdal_writing_in_memory, spatial_reference
from .block import GroundBlock
from .rows import new_file, write_rows

FOLDER, INDEX, STICKS = "qgis", "scene.json", "boreholes.gpkg"
EARLIER = [f"{FOLDER}/top_*.2dm", f"{FOLDER}/top_*.dat", f"{FOLDER}/{STICKS}"]
_TEXTS, _NUMBERS = ("borehole", "unit", "facies", "label"), ("top", "bottom", "ground")
_SIDES = 8  # of a stick
_CLEAR = 0.05  # of the block's height: the gap between it and the datum


def write_scene(folder: Path, block: GroundBlock, progress: Progress) -> list[Path]:
    """Each mesh ends where its stratum does. All levels are true: styles exaggerate them.

    QGIS can scale a mesh but not shift it, so each also has its heights above a datum.
    """
    folder, bounds = folder / FOLDER, block.bounds
    datum = math.floor(bounds[0, 2] - _CLEAR * np.ptp(bounds[:, 2]))
    files, surfaces = [], []
    for stratum, shell, own in block.shells(progress, "Writing meshes"):
        mesh, heights = (folder / f"top_{stratum.stem}.{ending}" for ending in ("2dm", "dat"))
        _write_top(mesh, heights, shell, datum, partial(own, 0, "Writing meshes"))
        names = {"file": mesh.name, "heights": heights.name}
        surfaces.append({"name": stratum.name, "colour": stratum.colour, **names})
        files += [mesh, heights]
    if block.sticks:
        _write_sticks(folder / STICKS, block, progress)
        files.append(folder / STICKS)
    index = {
        "description": block.description,
        "crs": block.crs,
        "bounds": bounds.tolist(),
        "datum": datum,
        "surfaces": surfaces,
        "sticks": STICKS if block.sticks else None,
        "legend": {label: block.legend[label] for label in block.labels},
    }
    with new_file(folder / INDEX, "ascii") as file:
        json.dump(index, file, indent=1)
    return [*files, folder / INDEX]


def _write_top(
    mesh: Path, heights: Path, shell: Shell, datum: float, tick: Callable[[], object]
) -> None:
    faces = shell.sheets["top"]
    points = shell.points[: faces.max() + 1]
    with new_file(mesh, "ascii") as file:
        file.write("MESH2D\n")
        write_rows(file, "E3T %d %d %d %d 1\n", faces + 1, tick, first=1)
        write_rows(file, "ND %d %.3f %.3f %.3f\n", points, tick, first=1)
    with new_file(heights, "ascii") as file:
        file.write(f'DATASET\nOBJTYPE "mesh2d"\nBEGSCL\nND {len(points)}\nNC {len(faces)}\n')
        file.write(f'NAME "Height above {datum} m"\nTS 0 0\n')
        write_rows(file, "%.3f\n", points[:, 2:] - datum, tick)
        file.write("ENDDS\n")


def _write_sticks(path: Path, block: GroundBlock, progress: Progress) -> None:
    """An octagon round the borehole for each piece, since QGIS can extrude polygons by a field."""
    angle = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)[[*range(_SIDES), 0]]
    ring = block.stick_radius * np.column_stack([np.cos(angle), np.sin(angle)])
    reference = spatial_reference(block.crs)
    with gdal_writing_in_memory(path) as name:
        dataset = gdal.GetDriverByName("GPKG").Create(name, 0, 0, 0, gdal.GDT_Unknown)
        try:
            table = dataset.CreateLayer("boreholes", reference, ogr.wkbPolygon)
            for field in (*_TEXTS, *_NUMBERS):
                table.CreateField(
                    ogr.FieldDefn(field, ogr.OFTString if field in _TEXTS else ogr.OFTReal)
                )
            dataset.StartTransaction()
            for stick in block.sticks:
                progress(1, "Writing meshes")
                corners = ",".join(f"{x!r} {y!r}" for x, y in (ring + stick.collar[:2]).tolist())
                outline = ogr.CreateGeometryFromWkt(f"POLYGON (({corners}))")
                for piece in stick.pieces:
                    feature = ogr.Feature(table.GetLayerDefn())
                    texts = stick.name, piece.unit, piece.facies, block.label(piece)
                    for place, value in enumerate((*texts, *piece[:2], stick.collar[2])):
                        feature.SetField(place, value)
                    feature.SetGeometry(outline)
                    table.CreateFeature(feature)
            dataset.CommitTransaction()
        finally:
            close(dataset)
            del dataset
