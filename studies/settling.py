"""Whether default fits earn their verdict: each real site against a fit ten times as long.

The *difference* of two fits is half the summed absolute difference of their facies probabilities,
averaged over depths at points 30 m from boreholes. The volumes are those of each facies and unit
under these points. Their p10 and p90 move by chance too, as resampling the realisations of the long
fit shows; that much is taken off, in squares.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import strataseq_qgis as strataseq
from strataseq_qgis.core.checking.verdict import verdict

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SITES = ["portadown", "silvertown", "utrecht", "bungendore", "testos", "cowlairs"]
POINTS, DEPTHS, REALISATIONS, LONGER = 60, 20, 1000, 10


def read(site):
    """The logs, and what ``fit`` needs beside them."""
    if (DATA / site / "logs.csv").exists():
        return strataseq.read_boreholes(DATA / site / "logs.csv"), {}
    column = (DATA / site / "column.txt").read_text().splitlines()
    return strataseq.read_boreholes(DATA / site / "units.csv"), {"units": column}


def longer_fit(site, model, seed):
    boreholes, given = read(site)
    chains, sweeps = len(model.latent), LONGER * (model.run.warmup + model.run.sweeps)
    draws = 2000 // chains
    return strataseq.fit(boreholes, chains=chains, draws=draws, sweeps=sweeps, seed=seed, **given)


def volumes(model, xy, names):
    """(realisation, name)"""
    thickness = model.simulate(xy, REALISATIONS, seed=1).mean(axis=1)
    layers = list(zip(model.parent, model.layer_units or model.parent))
    return thickness @ np.array([[name in own for name in names] for own in layers])


def compare(model, long):
    """The difference, and how far the worst volume's p10 or p90 moves as a share of its range."""
    rng, holes = np.random.default_rng(0), model.boreholes.xy
    turn = rng.uniform(0, 2 * np.pi, POINTS)
    xy = holes[rng.integers(len(holes), size=POINTS)] + 30 * np.c_[np.cos(turn), np.sin(turn)]
    depths = (np.arange(DEPTHS) + 0.5) * model.max_depth / DEPTHS
    first, second = (
        one.facies_probability(xy, depths, seed=1)[..., np.argsort(one.facies)]
        for one in (model, long)
    )
    names = list(dict.fromkeys([*model.facies, *model.units]))
    short, whole = volumes(model, xy, names), volumes(long, xy, names)
    deciles = np.quantile(whole, [0.1, 0.9], axis=0)
    again = np.quantile(whole[rng.integers(REALISATIONS, size=(REALISATIONS, 200))], [0.1, 0.9], 0)
    squares = (np.quantile(short, [0.1, 0.9], axis=0) - deciles) ** 2 - 2 * again.var(axis=1)
    moved = np.sqrt(squares.clip(0)).max(axis=0) / np.ptp(deciles, axis=0).clip(1e-9)
    return np.abs(first - second).sum(axis=2).mean() / 2, moved.max(), names[moved.argmax()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", nargs="*", default=SITES)
    parser.add_argument("--seeds", nargs="+", type=int, default=[1])
    parser.add_argument("--keep", type=Path, help="a folder in which the long fits are kept")
    given = parser.parse_args()
    if not DATA.exists():
        sys.exit(f"The real logs are not part of the project, and {DATA} is absent.")
    for site in given.sites:
        kept = given.keep and given.keep / f"{site}.strataseq"
        long = strataseq.load(kept) if kept and kept.exists() else None
        for seed in given.seeds:
            (boreholes, keywords), began = read(site), time.perf_counter()
            model = strataseq.fit(boreholes, seed=seed, **keywords)
            print(
                f"{site}, seed {seed}: {model.run.warmup + model.run.sweeps} sweeps, "
                f"{time.perf_counter() - began:.0f} s. {verdict(model).headline} {model.notes[-1]}",
                flush=True,
            )
            if long is None:
                long = longer_fit(site, model, 1000)
                if kept:
                    strataseq.save(long, kept)
            difference, moved, name = compare(model, long)
            print(
                f"  difference {difference:.3f}; volumes move by {moved:.2f} ({name})", flush=True
            )


if __name__ == "__main__":
    main()
