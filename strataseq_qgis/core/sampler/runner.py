"""Run the groups of chains, round by round, until they agree or the budget is spent."""

from __future__ import annotations

import secrets
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..parallel import run_tasks, workers
from ..progress import Progress
from ..space import Space
from .chain import Draw, advance
from .checkpoint import Checkpoint, Record
from .convergence import DISAGREEING_SHARE, Agreement, agreement
from .problem import Problem, workspace_for
from .schedule import Schedule
from .start import start

_GROWTH = 1.25  # of the run's length, from one check to the next


@dataclass(frozen=True, eq=False)
class Posterior:
    """The kept draws. Sites are in the network's order."""

    thickness: np.ndarray  # (chain, draw, site, layer)
    latent: np.ndarray  # (chain, draw, site, layer)
    parameters: dict[str, np.ndarray]  # (chain, draw, layer)
    seed: int
    warmup: int
    sweeps: int
    agreement: Agreement


def sample(
    problem: Problem,
    schedule: Schedule,
    seed: int | None,
    executor: Executor | None,
    checkpoint: Checkpoint,
    progress: Progress,
) -> Posterior:
    """Sample the posterior, going on from the checkpoint if it holds this very run."""
    space, end = problem.space(), schedule.warmup + schedule.budget
    record = checkpoint.load()
    if record is None:
        record = _begin(problem, schedule, secrets.randbits(31) if seed is None else seed)
    else:
        progress(record.sweep / end, f"Resuming from the checkpoint at sweep {record.sweep}")
    report = partial(_report, record, schedule, progress)
    try:
        with workers(
            executor, len(schedule.groups), schedule.worth_workers, waiting=report
        ) as pool:
            while True:
                report()
                _run_round(problem, schedule, record, pool, report)
                if record.sweep >= min(record.next_check, end):
                    posterior = _posterior(problem, schedule, space, record)
                    if _finished(posterior.agreement, schedule, record.sweep):
                        return posterior
                    record.next_check = _next_check(schedule, record.sweep)
                checkpoint.offer(record)
    finally:
        workspace_for.cache_clear()


def _finished(found: Agreement, schedule: Schedule, sweep: int) -> bool:
    """Chains that read the logs differently are worth a longer wait than slow parameters."""
    most = schedule.patience if found.disagreeing < DISAGREEING_SHARE else schedule.budget
    return found.good or sweep >= schedule.warmup + most


def _next_check(schedule: Schedule, sweep: int) -> int:
    later, limit = int(sweep * _GROWTH), schedule.warmup + schedule.patience
    return min(later, limit) if sweep < limit else later


def _begin(problem: Problem, schedule: Schedule, seed: int) -> Record:
    seeds = np.random.SeedSequence(seed).spawn(len(schedule.groups))
    states = [start(problem, chains, own) for chains, own in zip(schedule.groups, seeds)]
    first_check = schedule.warmup + (schedule.warmup if schedule.adaptive else schedule.budget)
    return Record(states, [], seed, schedule.every, first_check)


def _run_round(
    problem: Problem,
    schedule: Schedule,
    record: Record,
    pool: Executor | None,
    report: partial[None],
) -> None:
    warmup = schedule.warmup
    stop = min(record.sweep + schedule.task, record.next_check, warmup + schedule.budget)
    tasks = [(problem, state, stop, warmup, record.every) for state in record.states]
    states, draws = zip(*run_tasks(advance, tasks, pool, report))
    record.states = list(states)
    record.draws += [Draw(*map(np.concatenate, zip(*groups))) for groups in zip(*draws)]
    while len(record.draws) > schedule.most_draws:
        record.draws, record.every = record.draws[1::2], 2 * record.every


def _posterior(problem: Problem, schedule: Schedule, space: Space, record: Record) -> Posterior:
    # Chains that need long to agree also need long to forget their start: a quarter of all goes.
    extra = max(0, record.sweep // 4 - schedule.warmup) // record.every if schedule.adaptive else 0
    thickness, latent, position = (np.stack(part, axis=1) for part in zip(*record.draws[extra:]))
    named = space.named(position.reshape(-1, *position.shape[2:]).transpose(1, 2, 0))
    parameters = {name: a.T.reshape(*position.shape[:2], -1) for name, a in named.items()}
    warmup = schedule.warmup + extra * record.every
    verdict = agreement(parameters, thickness, problem.settings.per_layer)
    sweeps = record.sweep - warmup
    return Posterior(thickness, latent, parameters, record.seed, warmup, sweeps, verdict)


def _report(record: Record, schedule: Schedule, progress: Progress) -> None:
    most = schedule.warmup + schedule.budget
    doing = "Warming up" if record.sweep < schedule.warmup else "Sampling"
    limit = f"at most {most}" if schedule.adaptive else most
    progress(record.sweep / most, f"{doing}: sweep {record.sweep} of {limit}")
