"""Run the groups of chains, round by round, until a judge is content or the budget is spent."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from ...parallel import run_tasks, workers
from ...progress import Progress, silent
from ..chain import Draw, advance
from ..problem import Problem, workspace_for
from .checkpoint import Checkpoint, Snapshot
from .pace import Pace
from .posterior import Posterior, dealt, posterior_of
from .resuming import Earlier, resume
from .schedule import Schedule
from .start import start

_GROWTH = (1.4, 2.0)  # the least and the most of the sampled length, from one look to the next

#: Gives the Monte Carlo error of these draws, as a multiple of what is wanted.
Judge = Callable[[Posterior], float]


@dataclass(frozen=True, eq=False)
class Errand:
    """One run of the sampler."""

    problem: Problem
    schedule: Schedule
    seed: int | None
    #: Each draw of layers inside units is made for its own contacts (chain, draw, site, unit).
    contacts: np.ndarray | None = None
    earlier: Earlier | None = None  # what the chains start from, if not from scratch
    later_work: float = 0.0  # what the fit has to do after this run, in sweeps of this run


def sample(
    errand: Errand,
    judge: Judge | None = None,
    executor: Executor | None = None,
    checkpoint: Checkpoint | None = None,
    progress: Progress = silent,
) -> Posterior:
    """Sample the posterior, going on from the checkpoint if it holds this very run."""
    schedule, checkpoint = errand.schedule, checkpoint or Checkpoint(None, "")
    snapshot = checkpoint.load()
    if snapshot is None:
        snapshot = _begin(errand)
    else:
        progress(0, f"Resuming from the checkpoint at sweep {snapshot.sweep}")
    report = Pace(snapshot, schedule, errand.later_work, progress).report
    try:
        with workers(
            executor, len(schedule.groups), schedule.worth_workers, waiting=report
        ) as pool:
            while True:
                report()
                if snapshot.sweep < snapshot.next_check:
                    _run_round(errand, snapshot, pool, report)
                else:
                    posterior = posterior_of(errand.problem, schedule, snapshot)
                    excess = judge(posterior) if judge else 0.0
                    sampled = snapshot.sweep - schedule.warmup.sweeps
                    if excess <= 1 or sampled >= schedule.budget:
                        checkpoint.finish(snapshot)
                        return posterior
                    del posterior  # it may be most of the memory in use
                    snapshot.next_check = _next_check(schedule, sampled, excess)
                checkpoint.offer(snapshot)
    finally:
        workspace_for.cache_clear()


def _next_check(schedule: Schedule, sampled: int, excess: float) -> int:
    """An error falls with the root of the length."""
    wanted = np.ceil(sampled * np.clip(np.nan_to_num(excess**2, nan=np.inf), *_GROWTH))
    return schedule.warmup.sweeps + min(int(wanted), schedule.budget)


def _begin(errand: Errand) -> Snapshot:
    problem, schedule = errand.problem, errand.schedule
    seed = secrets.randbits(31) if errand.seed is None else errand.seed
    seeds = np.random.SeedSequence(seed).spawn(len(schedule.groups))
    states = [start(problem, chains, own) for chains, own in zip(schedule.groups, seeds)]
    if errand.earlier is not None:
        resume(problem, states, errand.earlier, schedule.copies)
    first_check = schedule.warmup.sweeps + schedule.first_look
    return Snapshot(states, [], seed, schedule.every, first_check)


def _run_round(
    errand: Errand, snapshot: Snapshot, pool: Executor | None, report: Callable[[], None]
) -> None:
    schedule = errand.schedule
    stop = min(snapshot.sweep + schedule.task, snapshot.next_check)
    own = _contacts_of_groups(errand.contacts, schedule, snapshot.sweep, stop)
    tasks = [
        (errand.problem, state, stop, schedule.warmup, snapshot.every, cuts)
        for state, cuts in zip(snapshot.states, own)
    ]
    states, draws = zip(*run_tasks(advance, tasks, pool, report))
    snapshot.states = list(states)
    snapshot.draws += [Draw(*map(np.concatenate, zip(*groups))) for groups in zip(*draws)]
    while len(snapshot.draws) > schedule.most_draws:
        snapshot.draws, snapshot.every = snapshot.draws[1::2], 2 * snapshot.every


def _contacts_of_groups(
    contacts: np.ndarray | None, schedule: Schedule, start: int, stop: int
) -> list[dict[int, np.ndarray]]:
    """For each group, the contacts from each sweep on. The first draw's serve the warm-up."""
    if contacts is None:
        return [{} for _ in schedule.groups]
    warmup = schedule.warmup.sweeps
    draws = {sweep: max(0, sweep - warmup) // schedule.every for sweep in range(start, stop)}
    return [
        {sweep: own[:, draw] for sweep, draw in draws.items() if draw != draws.get(sweep - 1)}
        for own in np.split(dealt(contacts, schedule.copies), np.cumsum(schedule.groups)[:-1])
    ]
