"""SPT values and water strikes. Sections show them beside the logs; no model uses them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

_SAME_HOLE = 1.0  # metres


class Spt(NamedTuple):
    """A standard penetration test, at the depth of its top in metres below ground."""

    depth: float
    blows: str  # N, or for a test that was stopped the like of "50/120" or ">50"


class WaterStrike(NamedTuple):
    """Depths are in metres below ground. Water under pressure may rise above it."""

    depth: float
    rose_to: float | None = None


class Observations(NamedTuple):
    """Those of one borehole, from the top down."""

    borehole: str
    spt: tuple[Spt, ...] = ()
    water: tuple[WaterStrike, ...] = ()
    xy: tuple[float, float] | None = None  # in the boreholes' CRS, if they came with the logs


def name_key(borehole: str) -> str:
    """Names from two files match whatever their case and spacing."""
    return "".join(borehole.casefold().split())


def observed_at(
    borehole: str, xy: Sequence[float], own: Sequence[Observations], added: Sequence[Observations]
) -> Observations:
    """What to show beside a log: of each kind those ``added`` from a file, else the logs' ``own``.

    A hole that was bored and then cored is often logged as two, of which a model keeps the deeper.
    The tests are in the other, so those of a borehole at the same place count too.
    """
    named = [one for one in added if one.borehole == borehole]
    named = named or [one for one in added if name_key(one.borehole) == name_key(borehole)]
    here = [
        one
        for one in own
        if one.borehole == borehole or (one.xy and math.dist(one.xy, xy) <= _SAME_HOLE)
    ]
    spt = {test for one in named for test in one.spt} or {t for one in here for t in one.spt}
    water = {w for one in named for w in one.water} or {w for one in here for w in one.water}
    return Observations(borehole, tuple(sorted(spt)), tuple(sorted(water, key=_strike_order)))


def _strike_order(strike: WaterStrike) -> tuple[float, float]:
    return strike.depth, math.inf if strike.rose_to is None else strike.rose_to
