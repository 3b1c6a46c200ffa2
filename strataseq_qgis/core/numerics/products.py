"""Matrix products that are fast even where numpy's own are not.

QGIS links GSL, whose plain C routines can take the place of numpy's BLAS in that process, as on
Debian 12. And numpy can be built with no BLAS at all. scipy's is safe from both.
"""

from __future__ import annotations

import ctypes
import os
from functools import cache

import numpy as np
from scipy.linalg.blas import get_blas_funcs


@cache
def blas_is_shadowed() -> bool:
    """Whether numpy's products go to GSL here. They also round unlike those of other processes."""
    try:
        gsl = ctypes.CDLL("libgslcblas.so.0", os.RTLD_NOLOAD)
        first, its = (library.cblas_dgemm for library in (ctypes.CDLL(None), gsl))
    except (OSError, AttributeError):  # not loaded, or not Linux
        return False
    return ctypes.cast(first, ctypes.c_void_p).value == ctypes.cast(its, ctypes.c_void_p).value


@cache
def _numpy_is_slow() -> bool:
    built = getattr(np.__config__, "CONFIG", {}).get("Build Dependencies", {})
    return blas_is_shadowed() or not built.get("blas", {}).get("found", True)


def product(left: np.ndarray, right: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """``left @ right`` for matrices of floats. ``right``, or both, may be a stack of them."""
    if not (_numpy_is_slow() and left.size and right.size):
        return np.matmul(left, right, out=out)
    gemm = get_blas_funcs("gemm", (left, right))
    stack = right.shape[:-2]
    if out is None:
        out = np.empty((*stack, left.shape[-2], right.shape[-1]), gemm.dtype)
    left = np.broadcast_to(left, (*stack, *left.shape[-2:]))
    for index in np.ndindex(stack):
        out[index] = gemm(1.0, right[index].T, left[index].T).T  # Fortran's order needs no copy
    return out
