"""Models with units whose draws at the boreholes are given by hand."""

from dataclasses import replace

import numpy as np

from helpers import synthetic_model
from strataseq_qgis.core.data.boreholes import Coded, Interval
from strataseq_qgis.core.data.column import Unit

UNITS = ("made_ground", "London Clay", "Lambeth Group", "Chalk")
PARENT = ("fill", "clay", "clay", "sand", "clay", "rock")
LAYER_UNITS = tuple(UNITS[unit] for unit in (0, 1, 2, 2, 2, 3))
LOG = tuple(
    Interval(*row)
    for row in [(0, 1, "fill"), (1, 4, "clay"), (4, 6, "clay"), (6, 7, "sand"), (7, 12, "rock")]
)
#: Two readings of that log: the clay from 1 to 4 m is London Clay, or is Lambeth Group.
LONDON, LAMBETH = [1, 3, 2, 1, 0, 4.0], [1, 0, 5, 1, 0, 4.0]
DEPTH = 10.0


def draws(count=20):
    """Thickness (chain, draw, borehole, layer), always read as ``LONDON``."""
    return np.tile(LONDON, (4, 60, count, 1))


def model_of(thickness, logs=(), codes=(), **run):
    """``logs`` and ``codes`` are those of the first boreholes. The others have ``LOG``."""
    chains, length, count, _ = thickness.shape
    model = synthetic_model(count, PARENT, chains=chains, draws=length)
    codes = [tuple(Coded(*row) for row in own) for own in codes]
    boreholes = replace(
        model.boreholes,
        logs=(*logs, *[LOG] * (count - len(logs))),
        units=(*codes, *[()] * (count - len(codes))),
    )
    return replace(
        model,
        boreholes=boreholes,
        thickness=thickness,
        max_depth=DEPTH,
        column=tuple(Unit(name, (name,)) for name in UNITS),
        layer_units=LAYER_UNITS,
        settings=replace(model.settings, base="open", per_layer=True),
        run=replace(model.run, **{"sweeps": 700, "budget": 2000, "converged": False, **run}),
    )
