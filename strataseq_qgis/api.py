"""The public ``fit``. It is the core's, which reads no files, with a column table read for it."""

from __future__ import annotations

import os
from functools import wraps
from typing import Any

from .core.data.boreholes import Boreholes
from .core.fitting import fit as fitting
from .core.fitting.model import Model


@wraps(fitting.fit)
def fit(boreholes: Boreholes, *, units: Any = None, **keywords: Any) -> Model:
    if isinstance(units, (str, os.PathLike)):
        from .formats.column_table import read_column

        units = read_column(units)
    return fitting.fit(boreholes, units=units, **keywords)
