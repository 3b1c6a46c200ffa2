"""Coordinates of any kind to planar metres. GDAL is needed only if there is a CRS."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.errors import InputError
from ..findings import Journal, quoted

_DEGREE = 111_320.0  # metres, at most
_MOST_DISTORTION = 0.01
_NO_GRID = re.compile("Network error|Cannot open http")


@dataclass(frozen=True)
class Frame:
    """What a set of coordinates is in."""

    crs: str | None = None  # as `Boreholes.crs` has it
    metres: float = 1.0  # in one unit of the coordinates
    geographic: bool = False
    reference: Any = None  # GDAL's object for the CRS
    centre: tuple[float, float] | None = None  # the site's longitude and latitude, if known
    told: Any = None  # the CRS that was given, if the table has only longitudes and latitudes


def frame_of(crs: str | None, length_unit: float | None, journal: Journal) -> Frame:
    """The frame of coordinates in this CRS, and in this unit if it is not the CRS's own."""
    if not crs:
        return Frame(metres=length_unit or 1.0)
    try:
        reference = _reference(crs)
    except ImportError:
        return _unchecked_frame(crs, length_unit, journal)
    if reference.IsGeographic():
        return Frame(_name(reference), _DEGREE, True, reference)
    own = reference.GetLinearUnits()
    metres = (
        length_unit if length_unit and not math.isclose(length_unit, own, rel_tol=1e-4) else own
    )  # feet are feet
    if not reference.IsProjected():
        return Frame(metres=metres)
    return Frame(_name(reference), metres, False, reference)


def to_metres(xy: np.ndarray, frame: Frame, journal: Journal) -> tuple[np.ndarray, str | None]:
    """Planar metres (point, 2), infinite where a point is off the globe, and their CRS."""
    source = frame.reference
    own = source.GetLinearUnits() if source else 1.0
    if not frame.geographic and frame.metres != own:
        journal.remark(f"Coordinates were converted from a unit of {frame.metres:.6g} m.")
        xy = xy * (frame.metres / own)
    if source is None:
        _warn_of_degrees(xy, frame, journal)
        return xy, frame.crs
    centre = np.sort(xy, axis=0)[len(xy) // 2]
    lon, lat = _locate(centre, frame)
    local = _reference(f"EPSG:{_utm_code(lon, lat)}")
    if not frame.geographic and own == 1.0 and _is_true_to_scale(source, centre, lon, lat):
        _warn_of_degrees(xy, frame, journal)
        return xy, frame.crs
    journal.remark(
        f"{source.GetName()} is not in true metres, so the boreholes, near latitude {lat:.1f} and "
        f"longitude {lon:.1f}, were projected to {local.GetName()} ({_name(local)}). Results will "
        "be in that CRS."
    )
    return _transform(xy, source, local), _name(local)


def reprojected(xy: np.ndarray, source: str, target: str) -> np.ndarray:
    return _transform(xy, _reference(source), _reference(target))


def lon_lat(point: np.ndarray, frame: Frame) -> tuple[float, float]:
    """Roughly where a point in the CRS's own unit is; NaN if it is off the globe."""
    lon, lat = _on_own_datum(point[None], frame.reference)[0].tolist()
    return (lon, lat) if abs(lon) <= 360 and abs(lat) <= 90 else (math.nan, math.nan)


def _on_own_datum(xy: np.ndarray, source: Any) -> np.ndarray:
    """Degrees east of Greenwich, and north.

    For any other datum, even an unnamed one, PROJ may want a grid that it cannot fetch offline.
    """
    globe = source.CloneGeogCS()
    globe.SetAxisMappingStrategy(source.GetAxisMappingStrategy())
    degrees = np.degrees(_transform(xy, source, globe) * globe.GetAngularUnits())
    return degrees + np.array([float(globe.GetAttrValue("PRIMEM", 1) or 0), 0])


def _reference(crs: str) -> Any:
    from osgeo import osr

    from ..sources.vector import quiet_gdal

    text = f"EPSG:{crs}" if crs.isdigit() else crs.strip()
    reference = osr.SpatialReference()
    # GDAL would also take a file name or a web address for a definition.
    definition = re.match(r"[A-Za-z_]+:+[\w.+]+$|[A-Z_]+\s*\[|\+\w+=|urn:|WGS ?84$", text)
    try:
        with quiet_gdal():
            known = definition and reference.SetFromUserInput(text) == 0
    except RuntimeError:
        known = False
    if not known:
        raise InputError(f"{quoted(crs)} is not a known CRS. Give a code such as EPSG:27700.")
    if reference.IsCompound():
        reference.StripVertical()
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _unchecked_frame(crs: str, length_unit: float | None, journal: Journal) -> Frame:
    code = re.fullmatch(r"(?:EPSG:)?(\d+)", crs.strip().upper())
    if not code or 4000 <= int(code[1]) < 5000 or code[1] in ("3857", "3395", "900913"):
        raise InputError(
            f"Coordinates in {quoted(crs)} need GDAL's Python package (osgeo), which is missing. "
            "Use the Python of QGIS, or give coordinates in planar metres."
        )
    journal.remark(f"GDAL is missing, so {crs} was taken to be in metres without a check.")
    return Frame(f"EPSG:{code[1]}", length_unit or 1.0)


def _name(reference: Any) -> str:
    if reference.GetAuthorityName(None) == "EPSG":
        return f"EPSG:{reference.GetAuthorityCode(None)}"
    return reference.ExportToWkt(["FORMAT=WKT2_2018"])


def _locate(centre: np.ndarray, frame: Frame) -> tuple[float, float]:
    lon, lat = lon_lat(centre, frame)
    if math.isnan(lon):
        raise InputError(
            f"Coordinates such as ({centre[0]:.10g}, {centre[1]:.10g}) cannot be in "
            f"{frame.reference.GetName()}. Set the CRS that they are really in, and check that x "
            "and y are not swapped and that x does not start with a zone number."
        )
    return lon, lat


def _utm_code(lon: float, lat: float) -> int:
    zone = int((lon + 180) % 360 // 6) + 1 if -80 <= lat <= 84 else 61  # 61 is the polar grid
    return (32600 if lat >= 0 else 32700) + zone


def _is_true_to_scale(source: Any, centre: np.ndarray, lon: float, lat: float) -> bool:
    if "Pseudo-Mercator" in source.GetName():
        return False
    globe = _reference("+proj=longlat +ellps=WGS84")
    local = _reference(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84")
    degrees = _on_own_datum(centre + np.array([[0, 0], [100, 0], [0, 100]]), source)
    corners = _transform(degrees, globe, local)
    scale = np.hypot(*(corners[1:] - corners[0]).T) / 100
    return not np.any(np.abs(scale - 1) > _MOST_DISTORTION)


def _transform(xy: np.ndarray, source: Any, target: Any) -> np.ndarray:
    """A point that is outside the CRS becomes infinite."""
    from osgeo import gdal, osr

    from ..sources.vector import quiet_gdal

    result = np.full(xy.shape, np.inf)
    with quiet_gdal():
        try:
            transformation = osr.CoordinateTransformation(source, target)
        except RuntimeError:
            return result
        gdal.ErrorReset()
        for row, (x, y) in enumerate(xy.tolist()):
            with suppress(RuntimeError, TypeError):
                result[row] = transformation.TransformPoint(x, y)[:2]
            # After this PROJ 9.1 goes on with no change of datum, and is 100 m out in Britain.
            if math.isinf(result[row, 0]) and _NO_GRID.search(gdal.GetLastErrorMsg()):
                raise InputError(
                    f"To go from {source.GetName()} to {target.GetName()}, a datum grid had to be "
                    "downloaded, and could not be. Go online, or do without it: start again with "
                    "the environment variable PROJ_NETWORK set to OFF."
                )
    return result


def _warn_of_degrees(xy: np.ndarray, frame: Frame, journal: Journal) -> None:
    if len(xy) > 1 and np.all(np.abs(xy) <= 180) and 0 < np.ptp(xy, axis=0).max() < 1:
        journal.remark(
            f"The coordinates were taken as metres in {frame.crs or 'a local grid'}, but they look "
            "like degrees. If they are, set the CRS to EPSG:4326."
        )
