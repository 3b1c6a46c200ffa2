"""How many chains run for how long.

It depends on the problem's size alone, never on the clock or the machine, so that a seed gives the
same draws everywhere.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .problem import Problem

_CELLS_IN_A_GROUP = 16_000  # of (site, layer, chain): beyond it, arrays gain nothing from length
# Work is counted in cells swept. A sweep's calls cost as much as this many cells more.
_OVERHEAD = 6_000
_EDGES_TO_A_CELL = 5  # logs with many beds of few facies have far more, and those then set the pace
_MOST_COUNTED = 100  # logs
_TASK, _PATIENCE, _BUDGET = 600_000, 50_000_000, 100_000_000
_MOST_DRAWS, _FEWEST_DRAWS, _MOST_STORED = 400, 60, 30_000_000
# Longer runs predict left-out contacts no better, and rarely reconcile chains that differ.
_UNITS_WARMUP, _UNITS_PATIENCE, _UNITS_BUDGET = 250, 250, 650
_FILLING_WARMUP, _FILLING_EVERY = 200, 3


@dataclass(frozen=True)
class Schedule:
    """Lengths are in sweeps per chain."""

    groups: tuple[int, ...]  # the number of chains in each
    warmup: int
    budget: int  # after the warm-up
    patience: int  # how much of it may go on waiting for the parameters alone
    task: int  # about a second's worth
    every: int  # the first spacing of kept draws; it doubles when there are too many
    most_draws: int
    adaptive: bool  # whether to stop once the chains agree

    @property
    def worth_workers(self) -> bool:
        """Whether the run outlasts the start of worker processes."""
        return self.warmup + self.budget > 3 * self.task


def plan(problem: Problem, chains: int | None, draws: int | None, sweeps: int | None) -> Schedule:
    """Fill in what the user left open."""
    cells = len(problem.logs) * len(problem.parent)
    chains = chains or (8 if 2 * cells <= _CELLS_IN_A_GROUP else 4)
    count = min(chains, max(2, math.ceil(chains * cells / _CELLS_IN_A_GROUP)))
    groups = tuple((chains + k) // count for k in range(count))
    cost = _OVERHEAD + max(cells, _edges(problem) // _EDGES_TO_A_CELL) * groups[-1]
    warmup = 600 if problem.settings.per_layer else 200
    task = max(1, _TASK // cost)
    if draws is not None:
        every = max(1, (sweeps or 2 * draws) // draws)
        budget = draws * every
        warmup = min(warmup, max(budget, 20))
        return Schedule(groups, warmup, budget, budget, task, every, draws, False)
    patience, budget = (
        sweeps or max(600, round(work // cost * 2 // len(groups), -2))
        for work in (_PATIENCE, _BUDGET)
    )
    most_draws = min(_MOST_DRAWS, max(_FEWEST_DRAWS, _MOST_STORED // (cells * chains)))
    warmup = min(warmup, max(budget, 20))
    return Schedule(groups, warmup, budget, patience, task, 1, most_draws, True)


def plan_units(
    problem: Problem, chains: int | None, draws: int | None, sweeps: int | None
) -> Schedule:
    """For the contacts between units. Fields are few, so they settle soon."""
    usual = plan(problem, chains, draws, sweeps)
    count = sum(usual.groups)
    few = count * max(len(problem.logs) * len(problem.parent), _edges(problem) // _EDGES_TO_A_CELL)
    groups = (count,) if few <= _OVERHEAD else usual.groups
    chosen = replace(usual, groups=groups, warmup=min(usual.warmup, _UNITS_WARMUP))
    if draws is not None or sweeps is not None:
        return chosen
    return replace(
        chosen,
        budget=min(usual.budget, _UNITS_BUDGET),
        patience=min(usual.patience, _UNITS_PATIENCE),
    )


def plan_filling(problem: Problem, chains: int, draws: int, most_warmup: int) -> Schedule:
    """For the layers inside units: a few sweeps for each kept draw of the contacts.

    Longer runs settle which of two like layers a bed is, which does not change the ground.
    """
    usual = plan(problem, chains, draws, _FILLING_EVERY * draws)
    return replace(usual, warmup=min(most_warmup, _FILLING_WARMUP))


def _edges(problem: Problem) -> int:
    """About how many edges the graphs of all logs have."""
    sample = problem.logs[:: math.ceil(len(problem.logs) / _MOST_COUNTED)]
    counts = [len(log.paths(problem.codes, 1).edges) for log in sample]
    return sum(counts) * len(problem.logs) // len(sample)
