"""The default fit of 24 boreholes, against the paper's algorithm in R.

The paper ran 32,500 iterations. The R script is timed on a few and scaled up. It and the logs are
in the project's shared material, beside the checkout.
"""

import os
import subprocess
import time

import numpy as np

import strataseq_qgis as strataseq
from helpers import ROOT
from strataseq_qgis.core.numerics.diagnostics import ess, rhat

SHARED = ROOT.parent / "shared"
LOGS, SCRIPT = SHARED / "data/synthetic/plain24.csv", SHARED / "tools/published_algorithm.R"
PARENT, RANGE = "L S G L A G", 600
ITERATIONS, TIMED = 32_500, 30
SEEDS = range(1, 6)


def r_seconds():
    """For one iteration: by the script's own clock or, on a busy machine, in CPU time."""
    command, before = ["Rscript", SCRIPT, LOGS, PARENT, 0.5, RANGE, TIMED], sum(os.times()[2:4])
    printed = subprocess.run(list(map(str, command)), capture_output=True, check=True).stdout
    return min(float(printed), (sum(os.times()[2:4]) - before) / TIMED)


def main():
    if not SCRIPT.exists():
        print(f"Skipped: {SCRIPT} is absent.")
        return
    os.environ["STRATASEQ_WORKERS"] = "1"  # so that all its CPU time is counted
    boreholes, seconds = strataseq.read_boreholes(LOGS), []
    for seed in SEEDS:
        start = time.process_time()
        model = strataseq.fit(boreholes, preset="published", parent=PARENT, nu=0.5, seed=seed)
        seconds.append(time.process_time() - start)
        draws = np.stack([model.parameters[name] for name in ("p", "mu", "beta", "alpha")], axis=2)
        worst, fewest = rhat(draws).max(), ess(draws).min()
        print(
            f"seed {seed}: {seconds[-1]:.1f} s, {model.run.warmup + model.run.sweeps} sweeps, "
            f"R-hat at most {worst:.3f}, bulk ESS at least {fewest:.0f}"
        )
        if worst > 1.02 or fewest < 400:
            raise SystemExit("The fit did not reach R-hat 1.02 and ESS 400.")
    each = r_seconds()
    baseline = each * ITERATIONS
    print(f"R: {each:.2f} s per iteration, so {baseline / 3600:.1f} h for {ITERATIONS:,}")
    print(
        f"The fit is {baseline / np.median(seconds):,.0f} times faster in the median, and "
        f"{baseline / max(seconds):,.0f} times at worst."
    )


if __name__ == "__main__":
    main()
