"""How many chains run for how long.

It depends on the problem's size alone, never on the clock or the machine, so that a seed gives the
same draws everywhere.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..problem import Problem
from ..warmup import Warmup

_CELLS_IN_A_GROUP = 16_000  # of (site, layer, chain): beyond it, arrays gain nothing from length
# Work is counted in cells swept. A sweep's calls cost as much as this many cells more.
_OVERHEAD = 6_000
_EDGES_TO_A_CELL = 5  # logs with many beds of few facies have far more, and those then set the pace
_MOST_COUNTED = 100  # logs
_TASK, _BUDGET = 600_000, 60_000_000
_WARMUP, _FIRST_LOOK = 200, 150
_LEAST_BUDGET, _MOST_BUDGET = 400, 1500
_BUDGET_PER_FACIES = 10_000  # such fits are quick, and wait for their parameters too
_MOST_DRAWS, _FEWEST_DRAWS, _MOST_STORED = 400, 40, 30_000_000
_KEPT_WITH_UNITS = 512  # over all chains
_FILLING_WARMUP, _FILLING_EVERY = 100, 4
_MOST_COPIES, _CELLS_OF_COPIES = 4, 24_000
_RESUMED_WARMUP, _RESUMED_FILLING_WARMUP = 24, 8


@dataclass(frozen=True)
class Schedule:
    """Lengths are in sweeps per chain. All but the warm-up are counted from its end."""

    groups: tuple[int, ...]  # the number of chains in each
    warmup: Warmup
    first_look: int  # when the run is first judged, and may stop
    budget: int
    task: int  # about a second's worth
    every: int  # the first spacing of kept draws; it doubles when there are too many
    most_draws: int
    copies: int = 1  # how many of the chains that run are dealt into each that is handed on

    @property
    def adaptive(self) -> bool:
        """Whether the run's length is open."""
        return self.first_look < self.budget

    @property
    def worth_workers(self) -> bool:
        """Whether the run outlasts the start of worker processes."""
        return self.warmup.sweeps + self.first_look > 3 * self.task


def plan(problem: Problem, chains: int | None, draws: int | None, sweeps: int | None) -> Schedule:
    """Fill in what the user left open."""
    cells = len(problem.logs) * len(problem.parent)
    chains = chains or (8 if 2 * cells <= _CELLS_IN_A_GROUP else 4)
    groups, cost = _grouped(problem, chains)
    task = max(1, _TASK // cost)
    if draws is not None:
        every = max(1, (sweeps or 2 * draws) // draws)
        budget = draws * every
        return Schedule(groups, _warmup(budget), budget, budget, task, every, draws)
    most = _MOST_BUDGET if problem.settings.per_layer else _BUDGET_PER_FACIES
    budget = sweeps or min(most, max(_LEAST_BUDGET, round(_BUDGET // cost // len(groups), -2)))
    first_look = min(budget, _FIRST_LOOK)
    return Schedule(groups, _warmup(budget), first_look, budget, task, 1, _storable(cells, chains))


def _warmup(budget: int) -> Warmup:
    return Warmup(min(_WARMUP, max(budget, 20)))


def _storable(cells: int, chains: int) -> int:
    return min(_MOST_DRAWS, max(_FEWEST_DRAWS, _MOST_STORED // (cells * chains)))


def _grouped(problem: Problem, chains: int) -> tuple[tuple[int, ...], int]:
    """The groups, and what a sweep of one costs. Where the time goes on calls, one is enough."""
    cells, work = len(problem.logs) * len(problem.parent), _work(problem)
    fewest = 1 if chains * work <= _OVERHEAD else 2
    count = min(chains, max(fewest, math.ceil(chains * cells / _CELLS_IN_A_GROUP)))
    groups = tuple((chains + k) // count for k in range(count))
    return groups, _OVERHEAD + work * groups[-1]


def _work(problem: Problem) -> int:
    """What a sweep of one more chain costs."""
    sample = problem.logs[:: math.ceil(len(problem.logs) / _MOST_COUNTED)]
    edges = sum(len(log.paths(problem.codes, 1).edges) for log in sample) / len(sample)
    return int(len(problem.logs) * max(len(problem.parent), edges / _EDGES_TO_A_CELL))


def plan_resumed(problem: Problem, usual: Schedule) -> Schedule:
    """For chains that start from an earlier model's draws.

    These need little warm-up, so where the time goes on calls, more and shorter chains pay.
    """
    copies = _copies(problem, sum(usual.groups))
    return replace(
        _with_copies(problem, usual, copies),
        warmup=Warmup(_RESUMED_WARMUP, resumed=True),
        first_look=-(-min(usual.first_look, 100) // copies),
        budget=-(-usual.budget // copies),
        most_draws=-(-usual.most_draws // copies),
    )


def _copies(problem: Problem, chains: int) -> int:
    fitting = _CELLS_OF_COPIES // (chains * _work(problem))
    return next(copies for copies in (_MOST_COPIES, 2, 1) if copies <= max(fitting, 1))


def _with_copies(problem: Problem, usual: Schedule, copies: int) -> Schedule:
    if copies == 1:
        return usual
    chains = copies * sum(usual.groups)
    task = _TASK // (_OVERHEAD + chains * _work(problem))
    return replace(usual, groups=(chains,), task=max(1, task), copies=copies)


def kept_with_units(sites: int, layers: int, chains: int) -> int:
    """How many draws of each chain get layers inside their units, unless the user says."""
    return min(-(-_KEPT_WITH_UNITS // chains), _storable(sites * layers, chains))


def plan_filling(problem: Problem, chains: int, draws: int, budget: int) -> Schedule:
    """For the layers inside units: a few sweeps for each kept draw of the contacts.

    Their warm-up is short if the contacts' ``budget`` was. Longer runs settle which of two like
    layers a bed is, which seldom changes the ground.
    """
    usual = plan(problem, chains, draws, _FILLING_EVERY * draws)
    return replace(usual, warmup=Warmup(min(_warmup(budget).sweeps, _FILLING_WARMUP)))


def plan_refilling(problem: Problem, chains: int, draws: int, every: int) -> Schedule:
    """The same from an earlier model's draws, with so many sweeps for each."""
    copies = math.gcd(draws, _copies(problem, chains)) if every == 1 else 1
    usual = plan(problem, chains, draws // copies, every * draws // copies)
    warmup = Warmup(_RESUMED_FILLING_WARMUP, resumed=True)
    return replace(_with_copies(problem, usual, copies), warmup=warmup)
