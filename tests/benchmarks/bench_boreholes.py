"""The whole job at the limit of 20,000 boreholes, against 2,000 at the same density.

Reading, the default fit, the default maps, the report and a section. Each size runs alone in a
fresh process, with no workers, so that its time and memory are all counted.
"""

import csv
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import strataseq_qgis as strataseq
from bench_sections import drawn
from strataseq_qgis.core.sections.line import line_through_site
from strataseq_qgis.core.sections.options import SectionOptions
from strataseq_qgis.core.sections.section import cut_section
from strataseq_qgis.core.sections.source import GroundSource
from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill
from strataseq_qgis.core.synthetic.layers import FLOOD_PLAIN
from strataseq_qgis.figures.section.scene import Scene

SPACING = 60.0  # metres
COUNTS = (2_000, 20_000)


def write_logs(count, path):
    side = SPACING * count**0.5
    holes = drill(SyntheticSite(FLOOD_PLAIN, (0, 0, side, side), 1), Drilling(count, 4, 25))
    with path.open("w", newline="") as handle:
        table = csv.writer(handle)
        table.writerow(["borehole", "x", "y", "ground", "top", "bottom", "facies"])
        for name, (x, y), ground, log in zip(holes.ids, holes.xy, holes.ground, holes.logs):
            table.writerows([name, 400_000 + x, 5_000_000 + y, ground, *row] for row in log)


def measure(logs):
    def timed(name, job):
        began = time.process_time()
        result = job()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        print(f"  {name}: {time.process_time() - began:.0f} s, {peak:.2f} GB so far", flush=True)
        return result

    def section():
        line = line_through_site(model.boreholes)
        return drawn(Scene(cut_section(GroundSource(model), line), SectionOptions()))

    boreholes = timed("reading", lambda: strataseq.read_boreholes(logs, crs="EPSG:32632"))
    model = timed("fit", lambda: strataseq.fit(boreholes, seed=1))
    print(f"  {len(model.parent)} layers, {len(model.latent)} chains. {model.notes[-1]}")
    timed("maps", lambda: strataseq.write_surfaces(model, logs.with_suffix(""), seed=1))
    timed("report", lambda: strataseq.write_report(model, logs.with_suffix(".html")))
    timed("section", section)


def main():
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for count in COUNTS:
            print(f"{count:,} boreholes", flush=True)
            write_logs(count, logs := Path(folder, f"{count}.csv"))
            alone, before = {**os.environ, "STRATASEQ_WORKERS": "1"}, sum(os.times()[2:4])
            subprocess.run([sys.executable, __file__, logs], env=alone, check=True)
            times.append(sum(os.times()[2:4]) - before)
    print(
        f"Ten times the boreholes take {times[1] / times[0]:.1f} times as long: "
        f"{times[1]:.0f} s of CPU against {times[0]:.0f} s."
    )


if __name__ == "__main__":
    measure(Path(sys.argv[1])) if sys.argv[1:] else main()
