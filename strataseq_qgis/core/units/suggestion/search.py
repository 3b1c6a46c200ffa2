"""The search for a division, and for the number of its units."""

from __future__ import annotations

import numpy as np

from ...numerics.products import product
from ...progress import Progress
from . import starts
from .division import climb
from .layering import is_layered
from .merging import PRICE, simplified
from .skill import Scorer
from .table import RowTable
from .traits import MADE, NAME, ORIGIN, ROCK

MOST_UNITS = 8
SEED = 0  # fixed, so that a draft column, the editor and the fit all agree
_ROCK_ON_SOIL, _ABSURD = 0.03, 100.0  # prices, as in ``merging``
_PATIENCE = 2  # further units that are tried in vain, since a pair may pay where one does not


def find_division(table: RowTable, rng: np.random.Generator, progress: Progress) -> np.ndarray:
    """The unit (row,) of each row, numbered from the top. All are 0 if there is no layering."""
    division = np.zeros(len(table), dtype=np.intp)
    if not is_layered(table, rng):
        return division
    scorer = Scorer(table)
    found, costs = [division], [scorer.costs(division[None], 1)[0] + PRICE]
    for units in range(2, MOST_UNITS + 1):
        progress((units - 2) / (MOST_UNITS - 1), f"Trying a column of {units} units")
        profiles = (
            starts.scattered(table, units, rng),
            starts.halved(table, division, units - 1),
            starts.seeded(table, division, units - 1, rng),
        )
        division, _ = best_of(scorer, climb(table, np.concatenate(profiles)), units)
        others = climb(table, starts.reordered(table, division, units))
        division, cost = best_of(scorer, np.vstack([division, others]), units)
        found.append(division)
        costs.append(cost + PRICE * units)
        if len(costs) - np.argmin(costs) > _PATIENCE:
            break
    return simplified(scorer, found[int(np.argmin(costs))])


def best_of(scorer: Scorer, divisions: np.ndarray, units: int) -> tuple[np.ndarray, float]:
    """The one of least cost, and that cost."""
    costs = scorer.costs(divisions, units) + _oddity(scorer.table, divisions, units)
    return divisions[costs.argmin()], float(costs.min())


def _oddity(table: RowTable, divisions: np.ndarray, units: int) -> np.ndarray:
    """The price (division,) of rock on soil, of made ground below the top, or of one name twice."""
    members = (divisions[:, None] == np.arange(units)[:, None]) * table.length
    metres = members.sum(axis=2)
    held = product(members.reshape(-1, len(table)), table.marks).reshape(*metres.shape, -1)
    mostly, met = held > metres[..., None] / 2, metres > 0
    made, rock = (mostly[..., table.is_mark(ORIGIN, one)].any(axis=2) for one in (MADE, ROCK))
    buried = made & (met.cumsum(axis=1) > 1)
    twice = mostly[..., table.marks_of(NAME)].sum(axis=1) > 1
    upside_down = met & ~rock & (rock.cumsum(axis=1) > 0)
    return _ABSURD * (buried.any(axis=1) | twice.any(axis=1)) + _ROCK_ON_SOIL * upside_down.any(
        axis=1
    )
