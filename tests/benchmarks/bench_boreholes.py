"""The fit of 5,000 boreholes against that of 500, at one density and one number of sweeps.

Each runs alone in a fresh process, with no workers, so that its time and memory are all counted.
Deriving the parent sequence is included.
"""

import os
import resource
import subprocess
import sys
import time

import strataseq_qgis as strataseq
from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import FLOOD_PLAIN

SPACING = 60.0  # metres
CHAINS, DRAWS = 4, 60  # as many as a default fit of the larger site keeps


def measure(count):
    side = SPACING * count**0.5
    boreholes = drill(SyntheticSite(FLOOD_PLAIN, (0, 0, side, side), 1), Drilling(count, 4, 25))
    start = time.process_time()
    model = strataseq.fit(boreholes, chains=CHAINS, draws=DRAWS, seed=1)
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(seconds, peak, len(model.parent), model.run.warmup + model.run.sweeps)


def main():
    times = []
    for count in (500, 5000):
        command = [sys.executable, __file__, str(count)]
        alone = {**os.environ, "STRATASEQ_WORKERS": "1"}
        printed = subprocess.run(command, env=alone, stdout=subprocess.PIPE, check=True).stdout
        seconds, peak, layers, sweeps = map(float, printed.split())
        times.append(seconds)
        print(
            f"{count:>5} boreholes, {layers:.0f} layers, {sweeps:.0f} sweeps of {CHAINS} chains: "
            f"{seconds:.1f} s of CPU, {peak / 1e9:.2f} GB"
        )
    print(f"Ten times the boreholes take {times[1] / times[0]:.1f} times as long.")


if __name__ == "__main__":
    measure(int(sys.argv[1])) if sys.argv[1:] else main()
