"""What the oldest libraries that QGIS ships lack. The real one is used where it exists.

The core imports this module, so it must load neither matplotlib nor GDAL.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np
from scipy import special

_UNDERFLOW = -700.0  # exp of less than this loses digits, and soon is 0
_configuring = threading.RLock()  # or one thread would put back another's passing values


def _ndtri_exp(log_probability: np.ndarray) -> np.ndarray:
    """The z at which log Φ(z) takes these values, as ``scipy.special.ndtri_exp`` from scipy 1.8."""
    y = np.asarray(log_probability, dtype=float)
    # The smaller of the two tails keeps its digits, where 1 - tail would not.
    below, above = np.exp(y), -np.expm1(y)
    z = np.asarray(np.copysign(special.ndtri(np.minimum(below, above)), below - above))
    far = y < _UNDERFLOW
    if far.any():
        far &= np.isfinite(y)
        z[far] = _far_tail(y[far])
    return z


def _far_tail(y: np.ndarray) -> np.ndarray:
    """Solves log Φ(-t√2) = log(erfcx(t) / 2) - t² = y. Each round gains three digits or more."""
    t = np.sqrt(-y)
    for _ in range(5):
        t = np.sqrt(np.log(special.erfcx(t) / 2) - y)
    return -np.sqrt(2) * t


ndtri_exp = getattr(special, "ndtri_exp", _ndtri_exp)


@contextmanager
def gdal_options(options: Mapping[str, str]) -> Iterator[None]:
    """Set some of GDAL's configuration for a while: for this thread alone, if GDAL allows it."""
    from osgeo import gdal

    if hasattr(gdal, "SetThreadLocalConfigOption"):
        read, write = gdal.GetThreadLocalConfigOption, gdal.SetThreadLocalConfigOption
        turn: AbstractContextManager[object] = nullcontext()
    else:
        read, write, turn = gdal.GetConfigOption, gdal.SetConfigOption, _configuring
    with turn:
        before = {name: read(name, None) for name in options}
        try:
            for name, value in options.items():
                write(name, value)
            yield
        finally:
            for name, value in before.items():
                write(name, value)
