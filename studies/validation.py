"""The figures of docs/validation.md, from the real sites in the project's shared material.

scores   Brier scores of left-out boreholes, by the shared holdout.py: over an hour of CPU
contacts errors of the contacts between units, by the shared contacts.py: most of an hour of CPU
units    Brier scores of the facies with units, by holdout.py
fits     the default fit of each site, and how well its chains agree
moves    how well they agree at a fixed length, without each aid to mixing in turn
"""

import argparse
import os
import subprocess
import sys
import time
from contextlib import nullcontext
from itertools import product
from pathlib import Path
from unittest.mock import patch

import strataseq_qgis as strataseq
from strataseq_qgis.core.checking.assessment import Assessment
from strataseq_qgis.core.checking.verdict import verdict
from strataseq_qgis.core.fitting import layers
from strataseq_qgis.core.numerics.diagnostics import rhat
from strataseq_qgis.core.sampler import chain
from strataseq_qgis.core.sequence.layering import anchors

SHARED = Path(__file__).resolve().parents[2] / "shared"
SCORED = ["portadown", "silvertown", "utrecht", "bungendore"]
CODED = ["testos", "portadown", "cowlairs", "fryston", "utrecht"]
SWEEPS = 600  # after as many of warm-up


def logs(site):
    return SHARED / "data" / site / "logs.csv"


def scores(sites, seeds, table="logs.csv"):
    for site in sites or SCORED:
        for seed in seeds or (0, 1):
            print(f"{site}, fold seed {seed}", flush=True)
            script = SHARED / "tools/holdout.py"
            subprocess.run(
                [sys.executable, script, logs(site).with_name(table), "--seed", str(seed)],
                check=True,
            )


def contacts(sites, seeds):
    for share, usual in (("1.0", CODED), ("0.3", CODED[:4])):
        for site, seed in product(sites or usual, seeds or (0, 1)):
            print(f"{site}, fold seed {seed}, codes in a share of {share}", flush=True)
            script, folder = SHARED / "tools/contacts.py", SHARED / "data" / site
            subprocess.run(
                [sys.executable, script, folder, "--seed", str(seed), "--coded", share], check=True
            )


def units(sites, seeds):
    scores(sites or CODED[:2], seeds or (0, 77), "units.csv")


def report(label, site, **given):
    boreholes, start = strataseq.read_boreholes(logs(site)), time.perf_counter()
    model = strataseq.fit(boreholes, **given)
    seconds, facts = time.perf_counter() - start, Assessment(model)
    print(
        f"{label:42} {len(model.boreholes):3} boreholes, {len(model.parent)} layers, "
        f"{model.run.warmup + model.run.sweeps} sweeps, {seconds:.0f} s; R-hat above 1.1: "
        f"{(rhat(model.thickness.round(4)) > 1.1).mean():.1%} of thicknesses; in dispute: "
        f"{facts.disputed_share:.1%} of the logged length; "
        f"{'agreed' if model.run.converged else 'budget spent'}; verdict: {verdict(facts).level}",
        flush=True,
    )


def fits(sites, seeds):
    for site in sites or [*SCORED, "venice"]:
        for seed in seeds or (1,):
            report(f"{site}, seed {seed}", site, seed=seed)


def moves(sites, seeds):
    os.environ["STRATASEQ_WORKERS"] = "1"  # workers would not see the changes
    changes = {
        "default": nullcontext(),
        "no annealing": patch.object(chain, "anneal", lambda *_: None),
        "no thickness anchors": patch.object(
            layers, "anchors", lambda found, thickness: anchors(found, thickness=False)
        ),
        "no guide or anchors": patch.object(layers, "anchors", lambda found, thickness: {}),
    }
    for site in sites or SCORED[:3]:
        for seed in seeds or (1, 2, 3):
            for name, change in changes.items():
                with change:
                    report(f"{site}, seed {seed}, {name}", site, sweeps=SWEEPS, seed=seed)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (scores, contacts, units, fits, moves)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=parts, help="by default, all")
    parser.add_argument("--sites", nargs="+")
    parser.add_argument("--seeds", nargs="+", type=int)
    given = parser.parse_args()
    if not SHARED.exists():
        sys.exit(f"The real logs are not part of the project, and {SHARED} is absent.")
    for part in [given.part] if given.part else parts:
        parts[part](given.sites, given.seeds)
