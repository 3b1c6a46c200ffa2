"""A small made-up site with named units, coded in some of its holes, and a quick model of it."""

from dataclasses import replace
from functools import cache

import numpy as np

from helpers import ORIGIN
from section_site import section_of
from strataseq_qgis.core.data.boreholes import Boreholes, Coded, Interval
from strataseq_qgis.core.data.observations import Observations, Spt, WaterStrike
from strataseq_qgis.core.fitting.fit import fit

UNITS = ("Made ground", "Alluvium", "Till", "Bedrock")


def true_beds(x, y):
    """(unit, facies, thickness) from the top down. The Alluvium pinches out in the east."""
    soft = max(0.0, 4.5 - x / 35 + 0.4 * np.sin(y / 30))
    peat = 0.3 * soft * (y > 60)
    return [
        ("Made ground", "fill", 0.9 + 0.4 * np.cos(x / 50 + y / 70)),
        ("Alluvium", "clay", 0.4 * soft),
        ("Alluvium", "peat", peat),
        ("Alluvium", "clay", 0.6 * soft - peat),
        ("Till", "clay", 2 + x / 100),
        ("Till", "gravel", max(0.0, 1.2 * np.sin(y / 45))),
        ("Till", "clay", 1.5 + 0.5 * np.sin(x / 40)),
        ("Bedrock", "rock", 99.0),
    ]


def unit_boreholes(count=16, coded=0.5, seed=0):
    """Holes in a square of 200 m. A share of them has codes, and every fourth stops at 5 m."""
    rng = np.random.default_rng(seed)
    xy, logs, units = rng.uniform(0, 200, (count, 2)).round(1), [], []
    for row, place in enumerate(xy):
        top, end, log, codes = 0.0, 5.0 if row % 4 == 3 else 13.0, [], []
        for unit, facies, thickness in true_beds(*place):
            bottom = min(round(float(top + thickness * rng.uniform(0.9, 1.1)), 2), end)
            if bottom > top:
                log.append(Interval(top, bottom, facies))
                start = codes.pop().top if codes and codes[-1].unit == unit else top
                codes.append(Coded(start, bottom, unit))
            top = bottom
        logs.append(tuple(log))
        units.append(tuple(codes) if row < coded * count else ())
    ids = tuple(f"BH{number:02d}" for number in range(1, count + 1))
    ground = (20 + xy[:, 0] / 100).round(2)
    return Boreholes(ids, ORIGIN + xy, ground, tuple(logs), "EPSG:32632", units=tuple(units))


@cache
def unit_model():
    """Fitted in about a second, once for all tests. Do not change it."""
    return fit(unit_boreholes(), chains=2, draws=20, sweeps=60, seed=1)


@cache
def observed_unit_model():
    """The same, with an SPT value every 1.5 m and a water strike in each borehole."""
    model = unit_model()
    observations = tuple(
        Observations(
            name,
            tuple(
                Spt(depth, f"{10 + 4 * depth:.0f}") for depth in np.arange(1.5, end, 1.5).tolist()
            ),
            (WaterStrike(4.0, 2.5),),
        )
        for name, end in zip(model.boreholes.ids, model.boreholes.depth)
    )
    return replace(model, boreholes=replace(model.boreholes, observations=observations))


@cache
def unit_section():
    """Through a coded and an uncoded deep borehole among others, from west to east."""
    model = observed_unit_model()
    places = sorted(model.boreholes.xy[[0, 1, 2, 8, 9]].tolist())
    return section_of(model, places)
