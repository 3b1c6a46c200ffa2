"""Speed and memory of write_surfaces, with summaries and files included.

    bench_surfaces.py [--quick] [speed] [cells] [boreholes] [release]

speed      per field, against geone's conditional grf2D, run by the Python in $GEONE_PYTHON
cells      time and peak memory as the grid grows: to 2,000 x 2,000 (5 GB of temporary files)
boreholes  time as the site grows at one density: to 5,000 boreholes
release    the default maps of real sites against the first release's, which is taken from git
--quick    stops at 600 x 600 cells, at 1,500 boreholes and at the first real site

The first three simulate every cell of every realisation, as geone does: they have smooth=False.
Each measurement has a process of its own. The models are like fitted ones: range, smoothness and
micro-scale differ by layer and draw, and there is levelling.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SPAN = 1000.0
RELEASE = "05f758c"
SHARED = Path(os.environ.get("STRATASEQ_DATA", ROOT.parent / "shared" / "data"))
#: The logs of each site, their CRS and any column table.
SITES = {
    "portadown": ("units.csv", "EPSG:29903", None),
    "cowlairs": ("units.csv", "EPSG:27700", None),
    "testos": ("units.csv", "EPSG:27700", None),
    "silvertown": ("logs.csv", "EPSG:27700", "column.csv"),
}


@contextmanager
def timed(figures):
    cpu, wall = time.process_time(), time.perf_counter()
    yield
    figures.update(cpu=time.process_time() - cpu, wall=time.perf_counter() - wall)


def time_strataseq(model_file, side, span):
    from handmade import ORIGIN
    from strataseq_qgis import load, write_surfaces

    model, figures = load(model_file), {}
    grid = {"cell_size": span / side, "extent": (*ORIGIN, *(ORIGIN + span))}
    with tempfile.TemporaryDirectory() as folder, timed(figures):
        write_surfaces(model, folder, realisations=100, smooth=False, seed=1, **grid)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {**figures, "peak": peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)}


def time_geone():
    """The fastest of three calls, per field."""
    import geone

    rng, calls = np.random.default_rng(0), [{}, {}, {}]
    covariance = geone.covModel.CovModel2D(elem=[("exponential", {"w": 1, "r": [300, 300]})])
    data = {"x": rng.uniform(0, SPAN, (100, 2)), "v": rng.standard_normal(100)}
    for figures in calls:
        with timed(figures):
            geone.grf.grf2D(covariance, (500, 500), (2, 2), (0, 0), nreal=4, verbose=0, **data)
    return {clock: min(call[clock] for call in calls) / 4 for clock in ("cpu", "wall")}


def save_model(path, boreholes, layers, span):
    from handmade import varied_model
    from strataseq_qgis import save

    save(varied_model(boreholes, layers, span=span, max_depth=2.0 * layers), path)


def fit_briefly(path, site, with_units):
    from strataseq_qgis import fit, read_boreholes, save

    logs, crs, column = SITES[site]
    units = {"units": SHARED / site / column} if column and with_units else {}
    boreholes = read_boreholes(SHARED / site / logs, crs=crs)
    save(fit(boreholes, chains=4, draws=32, sweeps=64, seed=1, **units), path)


def time_defaults(model_file):
    from strataseq_qgis import load, write_surfaces

    model, figures = load(model_file), {}
    with tempfile.TemporaryDirectory() as folder, timed(figures):
        write_surfaces(model, folder)
    return {**figures, "layers": len(model.parent)}


STEPS = {
    step.__name__: step
    for step in (time_strataseq, time_geone, save_model, fit_briefly, time_defaults)
}


def apart(step, *arguments, python=sys.executable, **environment):
    """``step(*arguments)`` in another process."""
    command = [python, __file__, "--step", json.dumps([step.__name__, *arguments])]
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")]),
        **environment,
    }
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment).stdout
    return json.loads(output.splitlines()[-1])


def measure(boreholes, layers, side, span=SPAN):
    with tempfile.TemporaryDirectory() as folder:
        model_file = str(Path(folder, "model.strataseq"))
        apart(save_model, model_file, boreholes, layers, span)
        figures = apart(time_strataseq, model_file, side, span)
    print(
        f"  {boreholes:,} boreholes, {layers} layers x 100 realisations, {side:,}² cells: "
        f"{figures['cpu']:.1f} s CPU, {figures['wall']:.1f} s wall, {figures['peak']:.2f} GB",
        flush=True,
    )
    return figures


def speed(full):
    ours = measure(100, 6, 500)
    python = os.environ.get("GEONE_PYTHON", ROOT / ".venv-geone" / "bin" / "python")
    # One thread is geone's best in CPU time; for wall time it may have all the cores, as we do.
    theirs = {"cpu": apart(time_geone, python=python, OPENBLAS_NUM_THREADS="1")["cpu"]}
    theirs["wall"] = apart(time_geone, python=python)["wall"]
    for clock, seconds in theirs.items():
        each = ours[clock] / 600
        print(
            f"  {clock} time per field: {1000 * each:.1f} ms against geone's {1000 * seconds:.0f} "
            f"ms: {seconds / each:.1f} times faster (must: 3, aim: 10)"
        )


def cells(full):
    sides = (500, 2000) if full else (300, 600)
    small, large = (measure(100, 20, side) for side in sides)
    print(
        f"  {(sides[1] / sides[0]) ** 2:.0f} times the cells: {large['cpu'] / small['cpu']:.1f} "
        f"times the CPU time, in {large['peak']:.2f} GB (must: in step and under 2 GB, aim: 1 GB)"
    )


def boreholes(full):
    counts = (500, 5000) if full else (500, 1500)
    small, large = (measure(n, 6, round(14 * n**0.5), SPAN * (n / 100) ** 0.5) for n in counts)
    print(
        f"  {counts[1] / counts[0]:.0f} times the boreholes and cells: "
        f"{large['cpu'] / small['cpu']:.1f} times the CPU time"
    )


def release(full):
    """Each version maps its own model of the same logs: today's has units, and more to write."""
    if not SHARED.is_dir():
        print(f"  skipped: the real logs are not in {SHARED}")
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-xC", folder], input=archive, check=True)
        theirs, ours = (str(Path(folder, f"{name}.strataseq")) for name in ("theirs", "ours"))
        for site in list(SITES)[: None if full else 1]:
            apart(fit_briefly, theirs, site, False, PYTHONPATH=folder)
            apart(fit_briefly, ours, site, True)
            then = apart(time_defaults, theirs, PYTHONPATH=folder)
            for label, now in (
                ("its own model", apart(time_defaults, ours)),
                ("the release's model", apart(time_defaults, theirs)),
            ):
                print(
                    f"  {site}, from {label} ({now['layers']} layers): {now['cpu']:.1f} s CPU "
                    f"against {then['cpu']:.1f} s, a ratio of {now['cpu'] / then['cpu']:.2f}; "
                    f"on the clock {now['wall'] / then['wall']:.2f} (must: at most 1)",
                    flush=True,
                )


def main():
    parts = {part.__name__: part for part in (speed, cells, boreholes, release)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help="all, if none is named")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--step", type=json.loads, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if set(options.parts) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    if options.step:
        print(json.dumps(STEPS[options.step[0]](*options.step[1:])))
        return
    for name in options.parts or parts:
        print(name, flush=True)
        parts[name](not options.quick)


if __name__ == "__main__":
    main()
