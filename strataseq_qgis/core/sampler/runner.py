"""Run the groups of chains, round by round, until they agree or the budget is spent."""

from __future__ import annotations

import secrets
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.space import Space
from ..parallel import run_tasks, workers
from ..progress import Progress
from .chain import Draw, advance
from .checkpoint import Checkpoint, Snapshot
from .convergence import DISAGREEING_SHARE, TARGETS, UNITS_TARGET, Agreement, agreement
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
    contacts: np.ndarray | None = None,
) -> Posterior:
    """Sample the posterior, going on from the checkpoint if it holds this very run.

    Each draw of layers inside units is made for its own ``contacts`` (chain, draw, site, unit).
    """
    space, end = problem.space(), schedule.warmup + schedule.budget
    snapshot = checkpoint.load()
    if snapshot is None:
        snapshot = _begin(problem, schedule, secrets.randbits(31) if seed is None else seed)
    else:
        progress(snapshot.sweep / end, f"Resuming from the checkpoint at sweep {snapshot.sweep}")
    report = partial(_report, snapshot, schedule, progress)
    try:
        with workers(
            executor, len(schedule.groups), schedule.worth_workers, waiting=report
        ) as pool:
            while True:
                report()
                _run_round(problem, schedule, snapshot, pool, report, contacts)
                if snapshot.sweep >= min(snapshot.next_check, end):
                    posterior = _posterior(problem, schedule, space, snapshot)
                    if _finished(posterior.agreement, schedule, snapshot.sweep):
                        checkpoint.finish(snapshot)
                        return posterior
                    snapshot.next_check = _next_check(schedule, snapshot.sweep)
                checkpoint.offer(snapshot)
    finally:
        workspace_for.cache_clear()


def _finished(found: Agreement, schedule: Schedule, sweep: int) -> bool:
    """Chains that read the logs differently are worth a longer wait than slow parameters."""
    most = schedule.patience if found.disagreeing < DISAGREEING_SHARE else schedule.budget
    return found.good or sweep >= schedule.warmup + most


def _next_check(schedule: Schedule, sweep: int) -> int:
    later, limit = int(sweep * _GROWTH), schedule.warmup + schedule.patience
    return min(later, limit) if sweep < limit else later


def _begin(problem: Problem, schedule: Schedule, seed: int) -> Snapshot:
    seeds = np.random.SeedSequence(seed).spawn(len(schedule.groups))
    states = [start(problem, chains, own) for chains, own in zip(schedule.groups, seeds)]
    first_check = schedule.warmup + (schedule.warmup if schedule.adaptive else schedule.budget)
    return Snapshot(states, [], seed, schedule.every, first_check)


def _run_round(
    problem: Problem,
    schedule: Schedule,
    snapshot: Snapshot,
    pool: Executor | None,
    report: partial[None],
    contacts: np.ndarray | None,
) -> None:
    warmup = schedule.warmup
    stop = min(snapshot.sweep + schedule.task, snapshot.next_check, warmup + schedule.budget)
    own = _contacts_of_groups(contacts, schedule, snapshot.sweep, stop)
    tasks = [
        (problem, state, stop, warmup, snapshot.every, cuts)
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
    draws = {
        sweep: max(0, sweep - schedule.warmup) // schedule.every for sweep in range(start, stop)
    }
    return [
        {sweep: own[:, draw] for sweep, draw in draws.items() if draw != draws.get(sweep - 1)}
        for own in np.split(contacts, np.cumsum(schedule.groups)[:-1])
    ]


def _posterior(problem: Problem, schedule: Schedule, space: Space, snapshot: Snapshot) -> Posterior:
    # Chains that need long to agree also need long to forget their start: a quarter of all goes.
    extra = (
        max(0, snapshot.sweep // 4 - schedule.warmup) // snapshot.every if schedule.adaptive else 0
    )
    thickness, latent, position = (np.stack(part, axis=1) for part in zip(*snapshot.draws[extra:]))
    named = space.named(position.reshape(-1, *position.shape[2:]).transpose(1, 2, 0))
    parameters = {name: a.T.reshape(*position.shape[:2], -1) for name, a in named.items()}
    warmup = schedule.warmup + extra * snapshot.every
    verdict = _judged(problem, parameters, thickness)
    sweeps = snapshot.sweep - warmup
    return Posterior(thickness, latent, parameters, snapshot.seed, warmup, sweeps, verdict)


def _judged(
    problem: Problem, parameters: dict[str, np.ndarray], thickness: np.ndarray
) -> Agreement:
    if problem.makeup is None:
        return agreement(parameters, thickness, TARGETS[problem.settings.per_layer])
    # Units are judged as far as they were drilled. One that has no base has no parameters.
    ends = np.array([log.depths[-1] for log in problem.rows])[:, None]
    drilled = np.diff(np.minimum(thickness.cumsum(axis=3), ends), prepend=0)
    based = slice(max(1, len(problem.parent) - problem.rows[0].bottomless))
    return agreement({n: a[..., based] for n, a in parameters.items()}, drilled, UNITS_TARGET)


def _report(snapshot: Snapshot, schedule: Schedule, progress: Progress) -> None:
    most = schedule.warmup + schedule.budget
    doing = "Warming up" if snapshot.sweep < schedule.warmup else "Sampling"
    limit = f"at most {most}" if schedule.adaptive else most
    progress(snapshot.sweep / most, f"{doing}: sweep {snapshot.sweep} of {limit}")
