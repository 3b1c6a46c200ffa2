"""Repeat the paper's synthetic experiment over many seeds, and print the tables of docs/paper.md.

    .venv/bin/python studies/paper_experiment.py [--seeds 20] [--smoothness 1.5] [--boreholes 12]

The truth is drawn here by dense Cholesky factors, apart from the product's own simulator.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import defaultdict
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from strataseq_qgis import Boreholes, Interval, Model, fit
from strataseq_qgis.core.model.kernels import SMOOTHNESS, matern
from strataseq_qgis.core.numerics.diagnostics import rhat

PARENT = (
    *("Blue", "Red", "Green", "Black", "Blue", "Black", "Red", "Green"),
    *("Blue", "Green", "Blue", "Green", "Blue", "Red", "Green"),
)
TRUTH = {
    "Black": {"p": 0.3, "mu": 1.0, "beta": 1.0, "alpha": 20.0},
    "Red": {"p": 0.8, "mu": 1.0, "beta": 1.0, "alpha": 20.0},
    "Blue": {"p": 0.3, "mu": 1.0, "beta": 1.0, "alpha": 10.0},
    "Green": {"p": 0.8, "mu": 1.0, "beta": 1.0, "alpha": 10.0},
}
UNDRILLED = 40  # points at which the true thicknesses are kept back
REALISATIONS = 200
CHAINS, DRAWS, SWEEPS = 4, 150, 600
#: For each trial: the number of boreholes, and whether the smoothness is given.
TRIALS = {
    "12, smoothness given": (12, True),
    "12, smoothness chosen": (12, False),
    "150, smoothness chosen": (150, False),
}


def draw_site(count: int, nu: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Places and their thickness (place, layer): the boreholes, then the undrilled points."""
    diagonal = [[25.0, 25.0], [50.0, 50.0], [75.0, 75.0]]
    xy = np.vstack([diagonal, rng.uniform(0, 100, (count - 3 + UNDRILLED, 2))])
    layers = []
    for facies in PARENT:
        p, mu, beta, alpha = TRUTH[facies].values()
        factor = np.linalg.cholesky(matern(cdist(xy, xy) / alpha, nu) + 1e-10 * np.eye(len(xy)))
        layers.append(mu * np.maximum(factor @ rng.standard_normal(len(xy)) + ndtri(p), 0) ** beta)
    return xy, np.column_stack(layers)


def as_logged(column: np.ndarray) -> tuple[Interval, ...]:
    """A logger sees one bed where layers of one facies touch."""
    log, top = [], 0.0
    for facies, layers in groupby(np.flatnonzero(column), key=PARENT.__getitem__):
        log.append(Interval(top, top := top + float(column[list(layers)].sum()), facies))
    return tuple(log)


def covered(draws: np.ndarray, truth: np.ndarray | float, rng: np.random.Generator) -> np.ndarray:
    """Whether the truth's rank among ``draws`` (draw, ...) is in the central 90%.

    Ties are broken at random. Else a layer that is surely absent would always count as covered.
    """
    below, tied = (draws < truth - 1e-9).sum(axis=0), (np.abs(draws - truth) <= 1e-9).sum(axis=0)
    rank = (below + rng.random(np.shape(below)) * (tied + 1)) / (len(draws) + 1)
    return np.abs(rank - 0.5) <= 0.45


def score(
    model: Model, xy: np.ndarray, truth: np.ndarray, nu: float, seed: int
) -> dict[str, float]:
    """The shares for one site."""
    rng, shares = np.random.default_rng(seed), {}
    for name in ("p", "mu", "beta", "alpha"):
        draws = np.stack([model.parameters[name][..., PARENT.index(f)].ravel() for f in TRUTH], 1)
        true = np.array([values[name] for values in TRUTH.values()])
        shares[f"90% interval covers {name}"] = covered(draws, true, rng).mean()

    hidden = truth[-UNDRILLED:]
    simulated = model.simulate(xy[-UNDRILLED:], REALISATIONS, seed=seed)
    low, high = np.quantile(simulated, [0.05, 0.95], axis=0)
    shares["Covers thickness at undrilled points"] = np.mean((low <= hidden) & (hidden <= high))
    shares["The same, with ties at zero broken"] = covered(simulated, hidden, rng).mean()

    drilled = truth[[int(name) for name in model.boreholes.ids]]
    sampled = model.thickness.reshape(-1, *drilled.shape)
    unseen = (np.abs(sampled - drilled) > 1e-9).any(axis=0)
    shares["Covers unlogged thickness in boreholes"] = covered(sampled, drilled, rng)[unseen].mean()

    if model.settings.nu is None:
        chain = model.parameters["nu"][..., [PARENT.index(facies) for facies in TRUTH], None]
        chance = (chain == np.array(SMOOTHNESS)).mean(axis=(0, 1))  # (facies, smoothness)
        for index, value in enumerate(SMOOTHNESS):
            shares[f"Facies that choose {2 * value:g}/2"] = np.mean(chance.argmax(axis=1) == index)
        shares["Probability of the true smoothness"] = chance[:, SMOOTHNESS.index(nu)].mean()
    shares["Thicknesses with R-hat above 1.1"] = np.mean(rhat(model.thickness.round(4)) > 1.1)
    return shares


def run(count: int, given: bool, nu: float, seed: int) -> dict[str, float]:
    """Draw a site, fit it with the paper's priors, and score the fit."""
    xy, truth = draw_site(count, nu, np.random.default_rng([count, seed]))
    logs = tuple(map(as_logged, truth[:count]))
    model = fit(
        Boreholes(tuple(map(str, range(count))), xy[:count], np.zeros(count), logs),
        preset="published",
        parent=PARENT,
        nu=nu if given else None,
        mu0=10,
        alpha0=3,
        chains=CHAINS,
        draws=DRAWS,
        sweeps=SWEEPS,
        seed=seed,
    )
    return score(model, xy, truth, nu, seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--smoothness", type=float, default=1.5, choices=SMOOTHNESS)
    parser.add_argument("--boreholes", type=int, choices=(12, 150), help="only these trials")
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("a standard error needs at least 2 seeds")
    trials = {name: how for name, how in TRIALS.items() if options.boreholes in (None, how[0])}
    table: dict[str, dict[str, str]] = defaultdict(dict)
    for trial, design in trials.items():
        start, sites = time.perf_counter(), []
        for seed in range(options.seeds):
            sites.append(run(*design, options.smoothness, seed))
            print(f"{trial}: site {seed + 1}, {time.perf_counter() - start:.0f} s", file=sys.stderr)
        for row in sites[0]:
            shares = 100 * np.array([site[row] for site in sites])
            error = shares.std(ddof=1) / np.sqrt(len(shares))
            table[row][trial] = f"{shares.mean():.0f} ± {error:.0f}"
    print("| Per cent, by number of boreholes |", " | ".join(trials), "|")
    print("|---" * (len(trials) + 1) + "|")
    for row, cells in table.items():
        print(f"| {row} |", " | ".join(cells.get(trial, "") for trial in trials), "|")


if __name__ == "__main__":
    main()
