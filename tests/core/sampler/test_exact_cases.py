"""Both samplers against posteriors that are known exactly, and against the paper's tables.

The exact values come from enumerating the readings and integrating over their unlogged contacts.
"""

from itertools import groupby, product
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

from helpers import log_of
from strataseq_qgis.core.data.boreholes import Boreholes
from strataseq_qgis.core.fitting.fit import fit
from strataseq_qgis.core.sampler.running.start import initial_values

#: p, mu, beta and alpha of each facies.
VENETO = {
    "L": (0.4, 1.29, 1.54, 1250),
    "S": (0.81, 1.8, 1.59, 290),
    "G": (0.23, 6.99, 1.01, 780),
    "A": (0.05, 2.2, 0.5, 710),
}
COLOURS = {"B": (0.6, 1, 1, 20), "R": (0.8, 1, 1, 20), "G": (0.3, 1, 1, 10)}
#: Boreholes: x, y, the facies of the beds, and their thickness.
SILTY = (0, 0, "LAG", [0.4, 1.1, 3.0])
THREE = [
    (0, 0, "BRB", [0.7, 1.2, 2.0]),
    (6, 0, "BRBGB", [0.5, 1.0, 1.5, 0.2, 0.4]),
    (0, 9, "RB", [1.4, 1.6]),
]


class Case(NamedTuple):
    parent: str
    parameters: dict
    boreholes: list
    nu: float = 0.5
    base: str = "closed"
    presence: list = ()  # (borehole, layer), above the end of the log
    thickness: list = ()  # the mean, likewise


CASES = {
    "silt in either of two layers": Case(
        "LSGLAG",
        VENETO,
        [SILTY],
        presence=[[0.5858, 0, 0, 0.5858, 1, 1]],
        thickness=[[0.2, 0, 0, 0.2, 1.1, 3]],
    ),
    "one bed of up to three layers": Case(
        "BRBGB",
        COLOURS,
        [(0, 0, "B", [2.5])],
        presence=[[0.7647, 0, 0.7647, 0, 0.7647]],
        thickness=[[0.8333, 0, 0.8333, 0, 0.8333]],
    ),
    "a neighbour decides": Case(
        "LSGLAG",
        VENETO,
        [SILTY, (230, 0, "LSG", [0.6, 2.0, 4.0])],
        presence=[[0.9624, 0, 0, 0.1668, 1, 1], [1, 1, 0.1615, 0, 0, 0.9349]],
        thickness=[[0.3653, 0, 0, 0.0347, 1.1, 3], [0.6, 2, 0.4252, 0, 0, 3.5748]],
    ),
    "smooth fields": Case(
        "BRBGB",
        COLOURS,
        THREE,
        nu=1.5,
        presence=[[1, 1, 1, 0, 0.9858], [1, 1, 1, 1, 1], [0, 1, 1, 0, 0.7978]],
        thickness=[
            [0.7, 1.2, 1.5356, 0, 0.4644],
            [0.5, 1, 1.5, 0.2, 0.4],
            [0, 1.4, 1.2826, 0, 0.3174],
        ],
    ),
    "logs that end inside a layer": Case(
        "BRBGB",
        COLOURS,
        THREE,
        base="open",
        presence=[[1, 1, 0.9951, 0, 0.654], [1, 1, 1, 1, 1], [0, 1, 0.976, 0, 0.4796]],
        thickness=[
            [0.7, 1.2, 1.558, 0, 0.442],
            [0.5, 1, 1.5, 0.2, 0.4],
            [0, 1.4, 1.2957, 0, 0.3043],
        ],
    ),
}
CLOSED = [name for name, case in CASES.items() if case.base == "closed"]
#: The printed ratio of Split and Merge depends on the unit of length, so the unit is varied.
RUNS = [
    *product(CASES, ["column"], ["m"]),
    (CLOSED[0], "column", "cm"),
    *product(CLOSED, ["elementary"], ["m", "cm"]),
]


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "1")


def logged_draws(case, moves, chains, draws, unit=1):
    """Metres (chain, draw, borehole, layer) above the logs' ends, fitted in 1/``unit`` metres."""
    count = len(case.boreholes)
    xy = np.array([hole[:2] for hole in case.boreholes], dtype=float)
    logs = tuple(log_of(beds, unit * np.array(metres)) for *_, beds, metres in case.boreholes)
    boreholes = Boreholes(tuple(map(str, range(count))), xy, np.zeros(count), logs)
    fixed = {
        facies: {"p": p, "mu": unit * mu, "beta": beta, "alpha": alpha}
        for facies, (p, mu, beta, alpha) in case.parameters.items()
    }
    thickness = fit(
        boreholes,
        preset="published",
        parent=list(case.parent),
        base=case.base,
        nu=case.nu,
        fixed=fixed,
        moves=moves,
        chains=chains,
        draws=draws,
        seed=unit,
    ).thickness
    room = boreholes.depth[:, None] - (thickness.cumsum(axis=3) - thickness)
    return (thickness if case.base == "closed" else np.clip(room, 0, thickness)) / unit


@pytest.mark.parametrize(("name", "moves", "unit"), RUNS)
def test_exact_posteriors_are_met(name, moves, unit):
    case = CASES[name]
    chains, length, limit = (2500, 20, 0.02) if moves == "column" else (1200, 25, 0.04)
    logged = logged_draws(case, moves, chains, length, unit={"m": 1, "cm": 100}[unit])
    for draws, expected in ((logged > 0, case.presence), (logged, case.thickness)):
        means = draws.mean(axis=1)
        miss = np.abs(means.mean(axis=0) - expected)
        assert miss.max() < limit
        # Chains are independent, so their spread gives the Monte Carlo error.
        assert (miss < 4.5 * means.std(axis=0) / np.sqrt(len(means)) + 5e-4).all()


def test_smoothness_is_chosen_with_its_exact_probability():
    along, metres = np.array([0, 6, 11, 19, 30.0]), np.array([2.0, 2.5, 2.6, 2.1, 2.9])
    r = np.abs(along[:, None] - along) / 10
    materns = np.exp(-r) * [r**0, 1 + r, 1 + r + r * r / 3]
    chance = [stats.multivariate_normal.pdf(metres - stats.norm.ppf(0.99), cov=c) for c in materns]
    xy, logs = np.column_stack([along, 0 * along]), tuple(log_of("A", [z]) for z in metres)
    nu = fit(
        Boreholes(tuple("12345"), xy, np.zeros(5), logs),
        preset="published",
        fixed={"A": {"p": 0.99, "mu": 1, "beta": 1, "alpha": 10}},
        chains=400,
        draws=40,
        seed=1,
    ).parameters["nu"]
    shares = (nu == [0.5, 1.5, 2.5]).mean(axis=1)
    miss = np.abs(shares.mean(axis=0) - chance / np.sum(chance))
    assert (miss < 4 * shares.std(axis=0) / np.sqrt(len(shares))).all()


# The parent, the log, and the layers (from 1) that each augmented sequence of the paper has.
# Table 1's third is as corrected. The appendix's sixth is left out: it has Red in a Blue layer.
TABLES = {
    "Table 1": ("BRBGB", "BRB", ["123", "125", "1235"]),
    "appendix": (
        "BRBGBRGB",
        "BRGB",
        ["1245", "1278", "1678", "12678", "12478", "15678", "13678", "135678"],
    ),
}


def numbers(present):
    return "".join(str(layer + 1) for layer in np.flatnonzero(present))


@pytest.mark.parametrize("moves", ["column", "elementary"])
@pytest.mark.parametrize("table", TABLES)
def test_every_valid_augmented_sequence_is_reached_and_no_other(table, moves):
    parent, beds, printed = TABLES[table]
    valid = {
        numbers(present)
        for present in product([False, True], repeat=len(parent))
        if "".join(name for name, _ in groupby(np.compress(present, list(parent)))) == beds
    }
    assert set(printed) <= valid
    assert "13458" not in valid  # the appendix's sixth

    metres = [2.0, 1.5, 1.0, 2.5][: len(beds)]
    case = Case(parent, dict.fromkeys(parent, (0.5, 1, 1, 10)), [(0, 0, beds, metres)])
    columns = logged_draws(case, moves, chains=300, draws=15).reshape(-1, len(parent))
    assert set(map(numbers, columns)) == valid
    for column in columns[::37]:
        contacts = [interval.bottom for interval in log_of(parent, column)]
        assert contacts == pytest.approx(np.cumsum(metres))


def test_the_papers_table_of_initial_values():
    records, layers = np.array([22, 18, 12, 3]), np.array([2, 1, 2, 1])  # of L, S, G and A
    presence, thickness = records / (24 * layers), np.array([0.73, 2.25, 3.89, 1.10])
    tau, mu = initial_values(presence, thickness)
    assert tau == pytest.approx([0.10, -0.67, 0.67, 1.15], abs=0.005)
    assert mu == pytest.approx([0.96, 2.06, 6.52, 2.21], abs=0.02)
