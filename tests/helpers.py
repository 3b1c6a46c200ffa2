"""Small synthetic sites and models, for tests in any folder."""

import os
import time
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from strataseq_qgis.core.data.boreholes import Boreholes, Interval
from strataseq_qgis.core.fitting.model import Model
from strataseq_qgis.core.model.equation import stack
from strataseq_qgis.core.model.kernels import correlation
from strataseq_qgis.core.model.settings import Run, Settings

ROOT = Path(__file__).resolve().parents[1]
PARENT = ("fill", "clay", "peat", "sand")
ORIGIN = np.array([500_000.0, 5_000_000.0])
#: Turns the plugin on, and keeps QGIS from calling out.
QGIS_SETTINGS = """\
[PythonPlugins]
processing=true
strataseq_qgis=true
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
plugin_installer\\checkOnStart=false
[fonts]
downloadMissingFonts=false
[plugins]
automatically-check-for-updates=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
"""


def log_of(parent, thickness):
    """The log of a column, in which touching layers of one facies are one interval."""
    log, top = [], 0.0
    for facies, value in zip(parent, map(float, thickness)):
        if value > 0:
            start = log.pop().top if log and log[-1].facies == facies else top
            log.append(Interval(start, top + value, facies))
            top += value
    return tuple(log)


def synthetic_model(count=12, parent=PARENT, *, seed=0, chains=2, draws=5, max_depth=np.inf):
    """A model without a fit: every draw is the truth from which its boreholes were drilled.

    The site is 200 m square, in EPSG:32632. The first layer is nearly everywhere; the others
    pinch out.
    """
    rng = np.random.default_rng(seed)
    layers = len(parent)
    xy = ORIGIN + rng.uniform(0, 200, (count, 2))
    ground = 20 + 0.01 * (xy[:, 0] - ORIGIN[0])
    tau = np.r_[-4.0, np.full(layers - 1, -0.6)]
    truth = {"p": ndtr(-tau), "tau": tau, "mu": np.r_[0.4, np.full(layers - 1, 2.0)]}
    for name, value in {"beta": 1.0, "alpha": 40.0, "nu": 1.5, "micro": 0.0, "gamma": 0.0}.items():
        truth[name] = np.full(layers, value)
    distance = np.linalg.norm(xy[:, None] - xy, axis=-1)
    factor = np.linalg.cholesky(correlation(distance, 40.0, 1.5) + 1e-10 * np.eye(count))
    latent = factor @ rng.standard_normal((count, layers))
    level = np.full(layers, ground.mean())
    thickness = stack(latent, ground, truth, level)

    def repeated(values):
        return np.broadcast_to(values, (chains, draws, *values.shape)).copy()

    return Model(
        boreholes=Boreholes(
            ids=tuple(f"BH{number:02d}" for number in range(1, count + 1)),
            xy=xy,
            ground=ground,
            logs=tuple(log_of(parent, column) for column in thickness),
            crs="EPSG:32632",
        ),
        parent=tuple(parent),
        max_depth=float(max_depth),
        thickness=repeated(thickness),
        parameters={name: repeated(values) for name, values in truth.items()},
        latent=repeated(latent),
        ground=ground,
        level=level,
        micro_range=5.0,
        run=Run(seed=seed, warmup=0, sweeps=draws, budget=draws, converged=True),
        settings=Settings(base="closed", nu=1.5, micro_scale=False, levelling=False),
    )


def synthetic_boreholes(count=12, parent=PARENT, *, seed=0):
    """Boreholes through the whole stack, drawn from the model."""
    return synthetic_model(count, parent, seed=seed).boreholes


def write_logs(boreholes, path):
    """Write a plain CSV file with a row for each interval, and return its path."""
    rows = ["borehole,x,y,ground,top,bottom,facies"]
    for name, (x, y), ground, log in zip(
        boreholes.ids, boreholes.xy, boreholes.ground, boreholes.logs
    ):
        rows += [f"{name},{x},{y},{ground},{top},{bottom},{facies}" for top, bottom, facies in log]
    path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return path


def folder_contents(folder):
    """The bytes of every file under a folder, by relative path."""
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def wait_until(condition, seconds=60):
    """Wait for something that another process does. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(0.05)


def is_running(process_id):
    """Whether a process is alive. One that has ended but has not been reaped is not."""
    try:
        status = Path(f"/proc/{process_id}/stat").read_text()
    except OSError:
        return False
    return status.rpartition(")")[2].split()[0] != "Z"


def fresh_profile(folder):
    """The environment of a QGIS whose profile, under ``folder``, holds only the built zip."""
    import plugin_zip

    profile = folder / "profiles" / "default"
    plugin_zip.install(plugin_zip.build(folder / "plugin.zip"), profile)
    (profile / "QGIS").mkdir()
    for major in (3, 4):
        (profile / "QGIS" / f"QGIS{major}.ini").write_text(QGIS_SETTINGS)
    environment = {name: value for name, value in os.environ.items() if "PYTHON" not in name}
    return environment | {"QGIS_CUSTOM_CONFIG_PATH": str(folder), "PATH": os.defpath}
