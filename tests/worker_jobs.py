"""Tasks for the tests of core.parallel, in a module that a worker can import."""

import os
import signal
import time
from pathlib import Path

import numpy as np

from strataseq_qgis.core.errors import InputError


def call(function, *arguments):
    return function(*arguments)


def late_square(value, pause):
    time.sleep(pause)
    return value * value


def refuse(borehole):
    raise InputError(f"{borehole} is upside down.")


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def linger(folder):
    """Leave this process's id in a folder, then outlast the test."""
    (Path(folder) / str(os.getpid())).touch()
    time.sleep(60)


def factorised(seed):
    """Large enough that OpenBLAS rounds it differently on two threads than on one."""
    values = np.random.default_rng(seed).standard_normal((333, 777))
    return np.linalg.inv(np.linalg.cholesky(values @ values.T))
