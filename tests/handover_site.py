"""Ground for the tests of what is handed over, and what to compare it with."""

from dataclasses import replace
from functools import cache

import numpy as np

from handmade import handmade_model
from helpers import ORIGIN, log_of
from rasters import bands
from strataseq_qgis.core.data.column import Unit
from unit_site import unit_model

#: Each ends a string, starts a code or is a path in one format or another.
ODD_UNIT = '../Лёсс\'s \\P "<&>" 50%% ^J 𠮷'
ODD_BOREHOLE = "=BH'1\\<é>"
#: Round the unit site, with a slanting side and a hole.
OUTLINE = ORIGIN + np.array([(-3.3, -2), (204, -2), (204, 160.7), (120, 203), (-3.3, 203)])
HOLE = ORIGIN + np.array([(90, 20), (110.5, 24), (101, 47)])
AREA = 207.3 * 205 - 84 * 42.3 / 2 - (20.5 * 27 - 4 * 11) / 2
FLAT_BEDS = {"clay": 1.0, "sand": 2.0, "peat": 0.5, "gravel": 4.0}
FLAT_K = {"clay": 1e-8, "sand": 1e-4, "peat": 1e-6, "gravel": 1e-3}


def wkt(*rings):
    closed = ([*ring.tolist(), ring[0].tolist()] for ring in rings)
    return "POLYGON (" + ",".join(f"({','.join(f'{x} {y}' for x, y in r)})" for r in closed) + ")"


@cache
def odd_model(odd=ODD_UNIT):
    """The unit site, with odd names for its Till and its first borehole."""
    model = unit_model()
    column = [
        u._replace(name=odd, codes=("Till",)) if u.name == "Till" else u for u in model.column
    ]
    return replace(
        model,
        column=tuple(column),
        layer_units=tuple(odd if name == "Till" else name for name in model.layer_units),
        boreholes=replace(model.boreholes, ids=(ODD_BOREHOLE, *model.boreholes.ids[1:])),
    )


def flat_model():
    """The FLAT_BEDS, two in each unit, under level ground. A unit between them is absent."""
    parent, units = ("clay", "sand", "clay", "peat", "gravel"), ("A", "A", "Gone", "B", "B")
    thickness = np.array([1.0, 2.0, 0.0, 0.5, 4.0])
    # With so small a beta a field's thickness is mu. That of a unit's last layer is the unit's.
    model = handmade_model(
        5, 5, span=200, tau=[-9, -9, 9, -9, -9], mu=[1, 3, 1, 0.5, 4.5], beta=1e-7
    )
    ground = np.full(5, 50.0)
    return replace(
        model,
        boreholes=replace(model.boreholes, ground=ground, logs=(log_of(parent, thickness),) * 5),
        ground=ground,
        parent=parent,
        thickness=np.broadcast_to(thickness, model.thickness.shape),
        column=tuple(map(Unit, dict.fromkeys(units))),
        layer_units=units,
        settings=replace(model.settings, base="closed"),
    )


def collars_of(model):
    return np.column_stack([model.boreholes.xy, model.boreholes.ground])


def mapped_bases(model, path):
    """The depths (stratum, cell) in a raster, with the model's floor where it has none."""
    return np.nan_to_num(bands(path), nan=model.max_depth)
