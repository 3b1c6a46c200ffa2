"""Holding coordinates against their CRS: zone numbers, swapped axes, and its area of use."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....core.errors import InputError
from ..findings import Journal
from .projection import Frame, lon_lat

_ZONE = 1e6  # what each unit of a zone number adds to an easting
_NEAR, _FAR = 1.0, 4.0  # degrees outside the area of use
_SWAP = "If x and y are swapped, pick their columns the other way round."


def settle_axes(
    xy: np.ndarray, frame: Frame, may_swap: bool, table: str, journal: Journal
) -> tuple[np.ndarray, Frame]:
    """The coordinates (row, 2) as their CRS wants them, and the frame with the site's centre."""
    located = np.isfinite(xy).all(axis=1) & xy.any(axis=1)
    if not located.any():
        return xy, frame
    if frame.reference is None:
        x, y = np.median(xy[located], axis=0)
        if frame.metres == 1 and 3.5e6 < x < 1e7 and 1e5 < y < 1e6:
            journal.remark(f"In {table}, x looks like a northing and y like an easting. {_SWAP}")
        return xy, frame
    scale = 1.0 if frame.geographic else frame.metres / frame.reference.GetLinearUnits()
    forms = [_rezoned(xy, frame), _rezoned(xy[:, ::-1], frame)]
    centres = [lon_lat(np.median(form[located], axis=0) * scale, frame) for form in forms]
    given, turned = (_degrees_outside(centre, frame) for centre in centres)
    name = (frame.told or frame.reference).GetName()
    # A national grid is not used abroad, as a UTM zone is in the next one.
    outside = given > (_NEAR if turned == 0 and not _utm_zone(frame) else _FAR)
    swap = outside and turned < _NEAR and may_swap
    lon, lat = centres[swap]
    if swap:
        journal.remark(
            f"In {table}, x and y were swapped: only so do they lie where {name} is used. To keep "
            "them as they are, pick their columns."
        )
    elif given > _FAR and (zone := _other_zone(xy[located], frame)):
        raise InputError(
            f"The eastings in {table} seem to start with the zone number {zone}, which is not "
            f"that of {name}. Set the CRS of that zone."
        )
    elif math.isfinite(given) and (outside or (frame.geographic and not -60 < lat < 80)):
        cure = "x and y seem to be swapped" if turned < _NEAR else "check the CRS"
        where = f"far from where {name} is used" if outside else "near a pole"
        journal.remark(
            f"The boreholes of {table} lie at latitude {lat:.1f} and longitude {lon:.1f}, "
            f"{where}: {cure}."
        )
    if np.any((forms[swap] != (xy[:, ::-1] if swap else xy))[located]):
        journal.remark(f"In {table}, the zone number before the eastings was made to suit {name}.")
    return forms[swap], replace(frame, centre=None if math.isnan(lon) else (lon, lat))


def _utm_zone(frame: Frame) -> int:
    """Also of a CRS whose eastings carry it; 0 for one that is not UTM."""
    if frame.geographic or frame.metres != 1:
        return 0
    zone = (frame.reference.GetProjParm("central_meridian") + 183) / 6
    is_utm = math.isclose(frame.reference.GetProjParm("scale_factor"), 0.9996) and zone % 1 == 0
    return int(zone) if is_utm and _false_easting(frame) % _ZONE == _ZONE / 2 else 0


def _false_easting(frame: Frame) -> float:
    return float(frame.reference.GetProjParm("false_easting"))


def _rezoned(xy: np.ndarray, frame: Frame) -> np.ndarray:
    """With the zone number before each easting if the CRS has it so, and else without."""
    xy = xy.copy()
    if zone := _utm_zone(frame):
        x, wanted = xy[:, 0], _false_easting(frame) // _ZONE
        prefix, rest = np.divmod(np.nan_to_num(x), _ZONE)
        wrong = np.isin(prefix, (0, zone)) & (prefix != wanted) & (np.abs(rest - 5e5) < 4.5e5)
        x[wrong] = np.round(rest[wrong] + wanted * _ZONE, 6)
    return xy


def _other_zone(xy: np.ndarray, frame: Frame) -> int:
    prefix, own = int(np.median(xy[:, 0]) // _ZONE), _utm_zone(frame)
    return prefix if own and prefix != own and 10 <= prefix <= 60 else 0


def _degrees_outside(centre: tuple[float, float], frame: Frame) -> float:
    lon, lat = centre
    area = (frame.told or frame.reference).GetAreaOfUse()
    if math.isnan(lon):
        return math.inf
    if area is None or area.west_lon_degree < -180:  # GDAL's mark for "not known"
        return 0.0
    width = (area.east_lon_degree - area.west_lon_degree) % 360 or 360
    east = (lon - area.west_lon_degree) % 360
    aside = max(0.0, min(east - width, 360 - east))
    return max(aside, area.south_lat_degree - lat, lat - area.north_lat_degree)
