"""The figures of docs/suggestion.md. The real sites are in the project's shared material.

match         how much of the loggers' units a fit with units="suggest" recovers, and the time
silvertown    what the fitted units hold at Silvertown, which has no codes
synthetic     the number of units at made-up sites, and at sites with shuffled beds
descriptions  what descriptions add to a typed column, and to codes in three holes of ten
scores        Brier scores of the facies, with suggested units and without units, by holdout.py
large         the time that suggesting takes at up to 20,000 boreholes
"""

import argparse
import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import linear_sum_assignment

import strataseq_qgis as strataseq
from strataseq_qgis.core.units.suggestion.column import suggest_column

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))

from layered_site import layered_boreholes, shuffled

CODED = ["testos", "portadown", "cowlairs", "fryston", "utrecht"]
DESCRIBED = ["testos", "portadown"]
BRIEF = {"chains": 4, "draws": 25, "sweeps": 300}
STEP = 0.1  # metres between the points at which units are compared
#: One thread, so that this process's CPU time is all there is.
fit = partial(strataseq.fit, seed=1, executor=ThreadPoolExecutor(1))


def read(site, name, options):
    return strataseq.read_boreholes(options.shared / "data" / site / name, group=None)


def inputs(site, options):
    """The logs with no codes: as facies, and described without and with names in brackets."""
    yield "facies", replace(read(site, "units.csv", options), units=(), descriptions=())
    if site in DESCRIBED:
        named = replace(read(site, "as_published.ags", options), units=())
        texts = tuple(
            tuple(row._replace(text=re.sub(r"[(\[].*?[)\]]", "", row.text)) for row in log)
            for log in named.descriptions
        )
        yield "described", replace(named, descriptions=texts)
        yield "named", named


def overlaps(model, truth, names):
    """Metres (fitted unit, logged unit) of the coded length, down to the model depth."""
    depths = np.arange(STEP / 2 + 0.003, model.max_depth, STEP)
    coded = truth.take(row for row, codes in enumerate(truth.units) if codes)
    likeliest = model.unit_probability(coded.xy, depths, ground=coded.ground, seed=1).argmax(axis=2)
    metres = np.zeros((len(model.units), len(names)))
    for found, codes in zip(likeliest, coded.units):
        for top, bottom, unit in codes:
            np.add.at(metres[:, names.index(unit)], found[(top < depths) & (depths < bottom)], STEP)
    return metres


def logged_column(site, options):
    return (options.shared / "data" / site / "column.txt").read_text().split()


def timed(function, *arguments, **keywords):
    start = time.process_time()
    return function(*arguments, **keywords), time.process_time() - start


def match(options):
    for site in options.sites or CODED:
        truth, names = read(site, "units.csv", options), logged_column(site, options)
        for kind, boreholes in inputs(site, options):
            _, suggesting = timed(suggest_column, boreholes, max_depth=options.depth)
            model, whole = timed(fit, boreholes, units="suggest", max_depth=options.depth)
            metres = overlaps(model, truth, names)
            best = metres[linear_sum_assignment(-metres)].sum() / metres.sum()
            print(
                f"{site}, {kind}, to {model.max_depth:g} m: {best:.3f} "
                f"(as one unit {metres.sum(axis=0).max() / metres.sum():.3f}); suggesting "
                f"{suggesting:.2f} s, the fit {whole - suggesting:.1f} s; {'; '.join(model.units)}"
            )


def silvertown(options):
    for name in ("as_published.ags", "logs.csv"):
        boreholes = read("silvertown", name, options)
        found, suggesting = timed(suggest_column, boreholes)
        print(f"{name}: {'; '.join(unit.name for unit in found.column)} in {suggesting:.2f} s")
    for units in ("suggest", options.shared / "data" / "silvertown" / "column.csv"):
        model, seconds = timed(fit, boreholes, units=units, **({} if units == "suggest" else BRIEF))
        print(f"logs.csv with units={units}, in {seconds:.1f} s")
        site, facies = model.boreholes, list(model.facies)
        metres = overlaps(model, replace(site, units=site.logs), facies)
        for unit, own in zip(model.units, metres):
            held = (f"{facies[k]} {own[k]:.0f}" for k in np.argsort(-own) if own[k] >= 1)
            print(f"  {unit}: {', '.join(held)}")


def synthetic(options):
    """The seeds are not those with which the method was worked out."""
    seeds = range(100, 110)
    for count in (15, 40):
        for units in range(1, 7):
            sites = [layered_boreholes(units, count, seed) for seed in seeds]
            found = [len(suggest_column(site, max_depth=60).column) for site in sites]
            mixed = [len(suggest_column(shuffled(*both)).column) for both in zip(sites, seeds)]
            print(
                f"{count} holes, {units} units: {found.count(units)} right of {found}; "
                f"shuffled, one unit in {mixed.count(1)}"
            )
    for site in options.sites or CODED:
        boreholes = replace(read(site, "units.csv", options), units=())
        mixed = [len(suggest_column(shuffled(boreholes, seed)).column) for seed in seeds]
        print(f"{site}, shuffled: one unit in {mixed.count(1)} of {len(seeds)}")


def descriptions(options):
    """The share of the hidden coded length that is likeliest in its own unit."""
    for site in options.sites or DESCRIBED:
        truth, names = read(site, "units.csv", options), logged_column(site, options)
        shown = np.random.default_rng(0).permutation(len(truth)) < 0.3 * len(truth)
        codes = {name: own for name, own, seen in zip(truth.ids, truth.units, shown) if seen}
        for kind, boreholes in islice(inputs(site, options), 2):  # names would be codes
            coded = replace(boreholes, units=tuple(codes.get(name, ()) for name in boreholes.ids))
            typed = dict(zip(names, facies_lists(boreholes, truth, names)))
            shares = []
            for model, hidden in (
                (fit(boreholes, units=typed, **BRIEF), truth),
                (fit(coded, units=names, **BRIEF), truth.take(np.flatnonzero(~shown))),
            ):
                metres = overlaps(model, hidden, names)
                shares.append(metres.trace() / metres.sum())
            print(f"{site}, {kind}: typed {shares[0]:.3f}, coded {shares[1]:.3f}")


def facies_lists(boreholes, truth, names):
    """For each unit, the facies that make up 2% of it or more."""
    codes, metres = dict(zip(truth.ids, truth.units)), np.zeros((len(names), len(boreholes.facies)))
    for name, log in zip(boreholes.ids, boreholes.logs):
        for row, code in ((row, code) for row in log for code in codes.get(name, ())):
            shared = min(row.bottom, code.bottom) - max(row.top, code.top)
            metres[names.index(code.unit), boreholes.facies.index(row.facies)] += max(shared, 0)
    return [np.array(boreholes.facies)[own >= 0.02 * own.sum()].tolist() for own in metres]


def scores(options):
    sys.path.append(str(options.shared / "tools"))
    import holdout

    for name in options.sites or ["portadown", "silvertown", "utrecht", "bungendore"]:
        site = holdout.Site(options.shared / "data" / name / "logs.csv", 30)
        for units in ("suggest", None)[: 1 if options.suggested_only else 2]:
            with patch.object(strataseq, "fit", partial(fit, units=units)):
                (brier, right), seconds = timed(holdout.score, site, holdout.strataseq, 0)
            print(f"{name}, units={units}: Brier {brier:.3f}, right {right:.3f}, {seconds:.0f} s")


def large(_options):
    for count in (200, 2000, 20_000):
        found, seconds = timed(suggest_column, layered_boreholes(5, count), max_depth=60)
        print(f"{count:,} boreholes: {len(found.column)} units of 5 in {seconds:.1f} s")


if __name__ == "__main__":
    parts = {f.__name__: f for f in (match, silvertown, synthetic, descriptions, scores, large)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=list(parts))
    parser.add_argument("--sites", nargs="+")
    parser.add_argument("--suggested-only", action="store_true", help="for scores")
    parser.add_argument("--depth", type=float, help="the model depth for match")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    given = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    for part in [given.part] if given.part else parts:
        parts[part](given)
