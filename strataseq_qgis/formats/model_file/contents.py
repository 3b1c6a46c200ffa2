"""What a model file holds: its version, its header and its arrays."""

from __future__ import annotations

import numpy as np

from ...core.fitting.model import Model
from ...core.model.stored import PARAMETERS

FORMAT = "strataseq-model"
#: Raised whenever an earlier release would misread a new file. Every version stays readable.
#: 2: the logs' codes, rows and tests, the column, the unit of each layer, and the edits.
VERSION = 2

HEADER = "model.json"


def arrays_of(model: Model) -> dict[str, np.ndarray | None]:
    return {
        "boreholes/xy": model.boreholes.xy,
        "boreholes/ground": model.boreholes.ground,
        "boreholes/drilled": model.boreholes.drilled,
        "outcrops/xy": None if model.outcrops is None else model.outcrops.xy,
        "outcrops/ground": None if model.outcrops is None else model.outcrops.ground,
        "ground": model.ground,
        "level": model.level,
        **{f"parameters/{name}": model.parameters[name] for name in PARAMETERS},
        "thickness": model.thickness,
        "latent": model.latent,
    }
