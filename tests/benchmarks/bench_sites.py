"""Default fits of two real sites against the first release's, and an update against a first fit.

Each fit runs in a fresh process, with no workers, and is timed in CPU seconds. The release's are
broken off once they have taken ``--patience`` times as long as today's, which bounds the ratio.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA, RELEASE = ROOT.parent / "shared" / "data", "05f758c"
EDIT = "borehole,top,bottom,unit\nCBH01,3.4,5.9,alluvium\n"
FIT = """
import sys, time, strataseq_qgis as strataseq
def progress(*_):
    if time.process_time() - began > float(sys.argv[3]):
        raise KeyboardInterrupt
boreholes, fit = strataseq.read_boreholes(sys.argv[1]), strataseq.fit
began = time.process_time()
try:
    fit(boreholes, seed=int(sys.argv[2]), progress=progress)
except KeyboardInterrupt:
    pass
print(time.process_time() - began)
"""


def seconds(checkout, site, seed, most=math.inf):
    command = [sys.executable, "-c", FIT, DATA / site / "logs.csv", str(seed), str(most)]
    alone = {**os.environ, "STRATASEQ_WORKERS": "1", "PYTHONPATH": str(checkout)}
    return float(subprocess.check_output(command, env=alone, cwd=checkout))


def against_release(folder, seeds, patience):
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    now = then = 0.0
    for site in ("portadown", "silvertown"):
        for seed in seeds:
            own = seconds(ROOT, site, seed)
            old = seconds(folder, site, seed, patience * own)
            broken = ", and not finished" if old > patience * own else ""
            print(f"{site}, seed {seed}: {own:.1f} s; the release {old:.0f} s{broken}", flush=True)
            now, then = now + own, then + old
    print(f"Today's fits take at most {now / then:.2f} of the release's time.")


def update(folder, seeds):
    import strataseq_qgis as strataseq

    os.environ["STRATASEQ_WORKERS"] = "1"
    boreholes = strataseq.read_boreholes(DATA / "portadown" / "units.csv")
    column = (DATA / "portadown" / "column.txt").read_text().splitlines()
    (edits := folder / "edits.csv").write_text(EDIT)
    first = again = 0.0
    for seed in seeds:
        began = time.process_time()
        model = strataseq.fit(boreholes, units=column, seed=seed)
        between = time.process_time()
        strataseq.fit(boreholes, units=column, seed=seed, edits=edits, start=model)
        own = between - began, time.process_time() - between
        print(f"portadown with units, seed {seed}: {own[0]:.1f} s; the update {own[1]:.1f} s")
        first, again = first + own[0], again + own[1]
    print(f"An update takes {again / first:.2f} of the first fit's time.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["release", "update"], help="by default, both")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--patience", type=float, default=math.inf)
    given = parser.parse_args()
    if not DATA.exists():
        print(f"Skipped: {DATA} is absent.")
        return
    with tempfile.TemporaryDirectory() as folder:
        if given.part != "release":
            update(Path(folder), given.seeds)
        if given.part != "update":
            against_release(Path(folder), given.seeds, given.patience)


if __name__ == "__main__":
    main()
