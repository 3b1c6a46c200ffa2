"""Products by way of scipy, and the host in which they are needed."""

import os
import subprocess
import sys
from ctypes.util import find_library

import numpy as np
import pytest

from handmade import ORIGIN, varied_model
from helpers import ROOT
from strataseq_qgis.core.numerics import products

ROUNDING = """
import hashlib, numpy as np
from strataseq_qgis.core.parallel import run_tasks, workers
from strataseq_qgis.core.numerics.products import blas_is_shadowed

pair = tuple(np.random.default_rng(0).random((2, 200, 200)))
with workers(None, 1, worthwhile=False) as executor:
    (answer,) = run_tasks(np.matmul, [pair], executor)
print(blas_is_shadowed(), executor is not None, hashlib.sha256(answer).hexdigest())
"""


@pytest.mark.parametrize("dtype", [np.float32, float])
@pytest.mark.parametrize(
    "shapes", [((3, 4), (4, 5)), ((3, 4), (6, 4, 5)), ((6, 3, 4), (6, 4, 1)), ((0, 4), (4, 5))]
)
def test_scipy_gives_what_numpy_would(monkeypatch, shapes, dtype):
    monkeypatch.setattr(products, "_numpy_is_slow", lambda: True)
    left, right = (np.random.default_rng(0).random(shape).astype(dtype) for shape in shapes)
    expected, out = left @ right, np.empty_like(left @ right)
    assert products.product(left, right).dtype == dtype
    assert products.product(np.asfortranarray(left), right, out) is out
    assert out == pytest.approx(expected, rel=1e-5)


def test_realisations_are_the_same_by_either_way(monkeypatch):
    model, xy = varied_model(10, 3), ORIGIN + np.arange(40.0).reshape(20, 2) * 20
    expected = model.simulate(xy, 3)
    monkeypatch.setattr(products, "_numpy_is_slow", lambda: True)
    assert model.simulate(xy, 3) == pytest.approx(expected, abs=1e-6)


@pytest.mark.skipif(not find_library("gslcblas"), reason="GSL, which QGIS links, is not installed")
def test_under_gsl_even_a_small_task_goes_to_a_worker_and_rounds_as_elsewhere():
    def said(first=""):
        environment = {**os.environ, "STRATASEQ_WORKERS": "1"}
        command = [sys.executable, "-c", first + ROUNDING]
        return subprocess.check_output(command, cwd=ROOT, env=environment, text=True).split()

    plain = said()
    under_gsl = said("import ctypes; ctypes.CDLL('libgslcblas.so.0', ctypes.RTLD_GLOBAL)")
    assert plain[:2] == ["False", "False"]
    assert under_gsl == ["True", "True", plain[2]]
