"""The public ``fit``. It is the core's, which reads no files, with its tables read for it."""

from __future__ import annotations

import os
from functools import wraps
from typing import Any

from .core.data.boreholes import Boreholes
from .core.data.edits import Edits
from .core.errors import InputError
from .core.fitting import fit as fitting
from .core.fitting.model import Model
from .core.units.choice import asks_suggestion


@wraps(fitting.fit)
def fit(boreholes: Boreholes, *, units: Any = None, edits: Any = None, **keywords: Any) -> Model:
    if isinstance(units, (str, os.PathLike)) and not asks_suggestion(units):
        from .formats.column_table import read_column

        units = read_column(units)
    if isinstance(edits, (str, os.PathLike)):
        from .formats.edits_table import read_edits

        edits = read_edits(edits)
    if edits is not None and not isinstance(edits, Edits):
        raise InputError(
            f"edits cannot be {edits!r}. Give the path of a table of borehole, top, bottom and "
            "unit, or another model's edits."
        )
    return fitting.fit(boreholes, units=units, edits=edits, **keywords)
