"""A group of chains, advanced by some sweeps: the task that workers run."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ..model.equation import stack, threshold_of
from ..model.space import ALPHA, NU, Values
from . import elementary
from .contacts.pieces import SNAP, Pieces, pieces_of
from .layer_moves import LayerMoves
from .neighbours import Conditionals
from .problem import Problem, Workspace, workspace_for
from .redraw import redraw_readings
from .state import ABSENT, EXACT, State
from .warmup import Warmup, anneal, guide, tune_shake, tune_shift, tune_walk

_LAP = 3  # of this many sweeps, one lets unlogged contacts move, which costs double


class Draw(NamedTuple):
    """What is kept of a state."""

    thickness: np.ndarray  # (chain, site, layer), uncut; inside units, only as logged
    latent: np.ndarray  # (chain, site, layer)
    position: np.ndarray  # (chain, coordinate, holder)


def advance(
    problem: Problem,
    state: State,
    stop: int,
    warmup: Warmup,
    every: int,
    contacts: Mapping[int, np.ndarray] | None = None,
) -> tuple[State, list[Draw]]:
    """Run to sweep ``stop``, keeping each ``every``-th sweep after the warm-up.

    For layers inside units, ``contacts`` has the units' bases (chain, site, unit) from certain
    sweeps on, the present one among them.
    """
    work, state, draws = workspace_for(problem), deepcopy(state), []
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):  # such proposals are refused
        while state.sweep < stop:
            if contacts and state.sweep in contacts:
                work = _follow(state, work, contacts[state.sweep])
            sweep(state, work, warmup)
            if state.sweep > warmup.sweeps and (state.sweep - warmup.sweeps) % every == 0:
                draws.append(_draw(state, work))
    return state, draws


def _follow(state: State, work: Workspace, bases: np.ndarray) -> Workspace:
    """Cut the logs at these bases. Those that this changes start again from a first reading."""
    problem, ends = work.problem, state.depth[:, -1:]
    moved = np.minimum(bases.transpose(1, 2, 0), ends) - state.depth[:, np.add(problem.closing, 1)]
    changed = ((np.abs(moved) > 2 * SNAP) | (ends == 0)).any(axis=1)  # (site, chain)
    if work.own_logs and not changed.any():
        return work
    logs = [list(own) for own in work.own_logs or [problem.logs] * len(bases)]
    shared: dict[Pieces, Pieces] = {}  # so that like logs are one object, which ``graph`` can tell
    for site, chain in np.argwhere(changed | (not work.own_logs)).tolist():
        log = pieces_of(problem.rows[site], bases[chain, site].tolist(), problem.closing)
        logs[chain][site] = log = shared.setdefault(log, log)
        if changed[site, chain]:
            state.depth[site, :, chain], state.kind[site, :, chain] = log.first_reading(
                problem.codes
            )
    return work.with_logs(logs)


def sweep(state: State, work: Workspace, warmup: Warmup) -> None:
    """Redraw every log's reading, then move every layer."""
    done = warmup.annealed(state.sweep)
    if done < 1 and warmup.resumed:
        _reread(state, work, done)
    else:
        if done < 1:
            anneal(state.position, work.space, done)
            # A first reading of units is a mere guess: chains that followed it would hide doubt.
            if work.problem.settings.anchors and work.rows is None:
                guide(state, work.space, done)
        _move_readings(state, work, done < 1)
        _move_layers(state, work, warmup.sweeps)
    state.centre = work.prior.redraw_centre(state.position, state.centre, state.rng)
    state.sweep += 1


def _reread(state: State, work: Workspace, done: float) -> None:
    """Read the logs under an earlier model's parameters, which are kept meanwhile.

    Logs can hold each other in a reading that an edit has made unlikely. So every other chain is
    annealed again, and forgets the earlier readings. If those matter, the chains will disagree.
    """
    kept, state.position = state.position, state.position.copy()
    if not work.problem.closing:
        anneal(state.position, work.space, done)
        state.position = np.where(state.forgetful, state.position, kept)
    _move_readings(state, work, early=False)
    if state.sweep % 2:
        tune_shake(state, LayerMoves(state, work).shake())
    state.position = kept


def _move_readings(state: State, work: Workspace, early: bool) -> None:
    around, chains = work.surroundings(state.position), state.kind.shape[2]
    if work.problem.settings.moves == "elementary":
        _elementary_sweep(state, work, around.values, around.factor)
    else:
        # Inside units the graph is built for each draw of the contacts, whose sweeps share it.
        turn = state.sweep // 4 if work.problem.closing else state.sweep
        graph = work.graph(chains, points=1 if turn % _LAP else 2)
        redraw_readings(state, graph, around, work.likeness(state, graph, strict=early))


def _move_layers(state: State, work: Workspace, warmup: int) -> None:
    moves, warming = LayerMoves(state, work), state.sweep < warmup
    odd, shiftable = state.sweep % 2, work.prior.shiftable
    for _ in range((1 if odd and shiftable else 2) if work.space.free.any() else 0):
        accepted = moves.walk()
        if warming:
            tune_walk(state, work.space, work.prior, accepted, warmup)
    if odd:
        accepted = moves.shake()
        if warming:
            tune_shake(state, accepted)
    if shiftable:
        # The shared range is the slowest of all parameters to mix, so it has most turns.
        in_turn = shiftable[state.sweep // 2 % len(shiftable)]
        coordinate = ALPHA if odd and ALPHA in shiftable else in_turn
        accepted = moves.shift(coordinate)
        if warming:
            tune_shift(state, coordinate, accepted)
    elif not odd and work.space.free[NU].any():
        moves.jump()


def _elementary_sweep(state: State, work: Workspace, values: Values, factor: np.ndarray) -> None:
    layers, chains = values.tau.shape
    given, codes = Conditionals(work.colouring, factor, state.latent), np.array(work.problem.codes)
    for colour in work.colouring.colours:
        sites = colour.sites
        shape = (len(sites), layers, chains)
        relief = (work.ground[sites, None] - work.level)[..., None]
        mean = given.mean(colour).reshape(shape) - threshold_of(values.tau, values.gamma, relief)
        sd = given.sd[sites].reshape(shape)
        arrays = (
            np.diff(state.depth[sites], axis=1),
            mean,
            sd,
            values.mu,
            values.beta,
            values.gamma,
        )
        by_log = [np.broadcast_to(a, shape).swapaxes(1, 2).reshape(-1, layers) for a in arrays]
        moved = elementary.update(by_log[0], codes, elementary.Conditional(*by_log[1:]), state.rng)
        thickness, excess = (a.reshape(-1, chains, layers).swapaxes(1, 2) for a in moved)
        state.depth[sites, 1:] = thickness.cumsum(axis=1)
        state.kind[sites] = np.where(thickness > 0, EXACT, ABSENT)
        latent = excess + threshold_of(values.tau, values.gamma, relief - state.depth[sites, :-1])
        given.put(colour, latent.reshape(len(sites), -1))


def _draw(state: State, work: Workspace) -> Draw:
    latent, kind, logged = (a.transpose(2, 0, 1) for a in (state.latent, state.kind, state.logged))
    position = state.position.transpose(2, 0, 1).copy()
    if work.problem.closing:
        return Draw(logged, latent.copy(), position)
    values = work.space.values(state.position)
    parameters = {name: value.T for name, value in values._asdict().items()}
    # What the log fixes is taken from it: going through W would round thin layers away.
    known = np.where(kind <= EXACT, logged, np.nan)
    thickness = np.maximum(stack(latent, work.ground, parameters, work.level, known), logged)
    return Draw(thickness, latent.copy(), position)
