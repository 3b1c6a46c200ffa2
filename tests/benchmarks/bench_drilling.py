"""Ten holes among 2,000 candidates, against the default fit of the same site.

The real logs are in the project's shared material, beside the checkout. Name sites as arguments to
time only those.
"""

import os
import sys
import time

import numpy as np

import strataseq_qgis as strataseq
from helpers import ROOT

DATA = ROOT.parent / "shared" / "data"
#: The base of a unit depends on a few fields, and the thickness of a facies on many.
QUESTIONS = {
    "portadown": [("Alluvium", "base"), ("peat", "thickness")],
    "testos": [("Pelaw Clay", "base"), ("Rock", "top")],
    "cowlairs": [("Limestone Coal Formation", "top")],
    "silvertown": [("Alluvium", "base"), ("peat", "thickness")],
}
HOLES, CANDIDATES = 10, 2000


def timed(job, *arguments, **keywords):
    start = time.process_time()
    return job(*arguments, **keywords), time.process_time() - start


def measure(site):
    """The longest plan over the fit, in CPU time."""
    column = DATA / site / "column.csv"
    boreholes = strataseq.read_boreholes(
        column.with_name("logs.csv" if column.exists() else "units.csv")
    )
    model, fitting = timed(
        strataseq.fit, boreholes, units=column if column.exists() else None, seed=1
    )
    corners = boreholes.xy.min(axis=0), boreholes.xy.max(axis=0)
    candidates, shares = np.random.default_rng(1).uniform(*corners, (CANDIDATES, 2)), []
    for target, side in QUESTIONS[site]:
        asked = {"side": side, "candidates": candidates}
        _, seconds = timed(strataseq.next_boreholes, model, target, HOLES, **asked)
        shares.append(seconds / fitting)
        print(
            f"{site} ({len(model.boreholes)} boreholes), {side} of {target}: {seconds:.1f} s "
            f"against {fitting:.1f} s = {shares[-1]:.2f}",
            flush=True,
        )
    return max(shares)


if __name__ == "__main__":
    os.environ["STRATASEQ_WORKERS"] = "1"  # so that this process does all the work of the fit
    if not DATA.exists():
        print(f"Skipped: {DATA} is absent.")
    elif max(map(measure, sys.argv[1:] or QUESTIONS)) >= 1:
        sys.exit("A plan took longer than its fit.")
