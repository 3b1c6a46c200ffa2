"""Every move leaves the joint distribution of parameters, fields and logs as it is (Geweke's test).

Each replicate draws a truth from the prior and logs from the truth, so the truth is an exact draw
from that replicate's posterior. After right moves it still is one, and no statistic changes in
the mean. Replicates are independent, which gives the Monte Carlo error of each change.
"""

from dataclasses import replace

import numpy as np
import pytest

from geweke import LIMIT, true_readings, worst_change
from strataseq_qgis.core.data.boreholes import Interval
from strataseq_qgis.core.data.evidence import Evidence
from strataseq_qgis.core.model.equation import stack
from strataseq_qgis.core.model.kernels import correlation
from strataseq_qgis.core.model.settings import Settings
from strataseq_qgis.core.model.space import TAU, Values
from strataseq_qgis.core.sampler.hidden import Readings
from strataseq_qgis.core.sampler.layer_moves import LayerMoves
from strataseq_qgis.core.sampler.posing import pose
from strataseq_qgis.core.sampler.problem import Workspace
from strataseq_qgis.core.sampler.redraw import Surroundings, redraw_readings
from strataseq_qgis.core.sampler.running.start import SPREAD, start
from strataseq_qgis.core.sampler.state import EXACT
from strataseq_qgis.core.sequence.alignment import Outline

PARENT = ("clay", "sand", "clay", "peat", "clay", "sand")
LEVEL = np.array([0.0, -0.5, -1.0, -1.5, -2.0, -2.5])
PLAIN = {"per_layer": False, "micro_scale": False, "levelling": False}
PRESENCE = {"tau": [-1.0, 0.5, 0.0, 1.0, -0.5, -2.0], "spread": [0.3, 0.5, 1.0, 0.3, 0.4, 1.0]}
ANCHORS = {
    **PRESENCE,
    "thickness": [1.0, 0.3, 2.0, 0.5, 1.0, 4.0],
    "thickness_spread": [0.3, 0.8, 0.4, 0.6, 0.3, 1.0],
}


def posed(xy, ground, logs, ends, settings, neighbours=None):
    evidence = Evidence(tuple(map(str, range(len(xy)))), xy, ground, tuple(logs), tuple(ends), ())
    ones = np.ones(len(PARENT))
    problem = pose(evidence, Outline(PARENT, ones, ones, ones, ones, LEVEL), settings, neighbours)
    return problem, problem.order


def distances(xy, settings):
    along = np.array([np.sin(np.radians(settings.azimuth)), np.cos(np.radians(settings.azimuth))])
    apart = xy[:, None] - xy
    return np.hypot(apart @ along, settings.anisotropy * (apart @ [along[1], -along[0]]))


def layer_replicates(settings, neighbours, rng, count=3000):
    """Chains that each hold a truth of their own, read from logs of their own."""
    xy = np.array([[0.0, 0], [4, 1], [30, 10], [35, -20], [10, 60]])
    logs = [(Interval(0, 1, "clay"),)] * len(xy)
    problem, order = posed(xy, rng.normal(size=5), logs, [None] * 5, settings, neighbours)
    work, state = Workspace(problem), start(problem, count, np.random.SeedSequence(1))
    state.position, state.centre = work.prior.draw(count, rng)
    state.centre[state.centre == state.position] = 0  # what is not shared has no centre
    state.shift = np.log(SPREAD)
    named = work.space.named(state.position)
    noise = rng.standard_normal((len(PARENT), count, len(xy), 1))
    if neighbours is None:
        entries, entry = np.unique(work.space.values(state.position).entry, return_inverse=True)
        apart = distances(xy[order], settings)
        matrices = [
            correlation(apart, *work.space.entries[e], problem.micro_range) for e in entries
        ]
        lower = np.linalg.cholesky(np.array(matrices) + 1e-9 * np.eye(len(xy)))
        latent = lower[entry.reshape(len(PARENT), count)] @ noise
    else:  # the approximation is the model
        factor = work.table.take(work.space.values(state.position).entry.ravel())
        matrix = np.einsum("skf,skt->fst", factor, np.eye(len(xy))[work.network.neighbours])
        latent = np.linalg.solve(matrix.reshape(len(PARENT), count, len(xy), -1), noise)
    state.latent = np.ascontiguousarray(latent[..., 0].transpose(2, 0, 1))
    parameters = {name: value.T for name, value in named.items()}
    thickness = stack(state.latent.transpose(2, 0, 1), work.ground, parameters, LEVEL)
    drilled = rng.choice([0, 1, 4, 20, np.inf], (len(xy), 1, count))
    state.depth, state.kind = true_readings(thickness.transpose(1, 2, 0), drilled)
    # The rare layer that is too thin beside its depth for floats to hold is no fault of a move.
    sound = ((state.logged > 1e-9 * state.depth[:, 1:]) | (state.kind != EXACT)).all(axis=(0, 1))
    return work, state, sound & (state.depth.max(axis=(0, 1)) < 1e6)


def layer_statistics(state, work, sound):
    scaled = np.concatenate([state.position, state.centre, state.position - state.centre])
    scaled = (scaled * np.tile(work.space.free, (3, 1, 1))).mean(axis=1)
    around = (state.position - state.centre) ** 2 * work.space.free
    latent = np.clip(state.latent, -4, 4)
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        weight = LayerMoves(state, work).log_weight.reshape(len(PARENT), -1)
    parts = [
        weight.sum(axis=0, keepdims=True).clip(-100, 100),
        scaled,
        (state.position**2).mean(axis=1),
        around.mean(axis=1),
        state.position[TAU],
        latent.mean(axis=0),
        (latent**2).mean(axis=0),
        (latent[1:] * latent[:-1]).mean(axis=1),
        np.tanh(state.logged).mean(axis=0),
        (state.kind == EXACT).mean(axis=0),
        np.tanh(state.logged[0] * state.logged[1]),
        (latent.mean(axis=0) * state.position[TAU][work.space.holder]),
    ]
    return np.concatenate(parts)[:, sound]


def walk(state, work):
    moves = LayerMoves(state, work)
    for _ in range(8):
        moves.walk()


def shake(state, work):
    moves = LayerMoves(state, work)
    for _ in range(4):
        moves.shake()


def jump(state, work):
    moves = LayerMoves(state, work)
    for _ in range(6):
        moves.jump()


def shift(state, work):
    moves = LayerMoves(state, work)
    for coordinate in work.prior.shiftable * 3:
        moves.shift(coordinate)


def centre(state, work):
    for _ in range(5):
        state.centre = work.prior.redraw_centre(state.position, state.centre, state.rng)


def all_in_turn(state, work):
    moves = LayerMoves(state, work)
    for coordinate in work.prior.shiftable:
        moves.walk()
        moves.shake()
        moves.shift(coordinate)
        state.centre = work.prior.redraw_centre(state.position, state.centre, state.rng)


LAYER_CASES = {
    "published": (walk, PLAIN, None),
    "some fixed": (walk, {**PLAIN, "nu": 1.5, "fixed": {"clay": {"p": 0.6, "alpha": 25}}}, None),
    "per layer": (walk, {**PLAIN, "per_layer": True}, None),
    "micro-scale": (walk, {**PLAIN, "micro_scale": True}, None),
    "levelling": (walk, {**PLAIN, "levelling": True}, None),
    "anisotropy": (walk, {**PLAIN, "azimuth": 30.0, "anisotropy": 4.0}, None),
    "anchors": (walk, {"anchors": ANCHORS}, None),
    "anchors, some fixed": (walk, {"anchors": ANCHORS, "fixed": {"clay": {"p": 0.2}}}, None),
    "jump": (jump, PLAIN, None),
    "jump, range fixed": (jump, {**PLAIN, "fixed": {"clay": {"alpha": 25}}}, None),
    "shake": (shake, {}, None),
    "shift": (shift, {"anchors": ANCHORS}, None),
    "centre": (centre, {"anchors": PRESENCE}, None),
    "all, sparse": (all_in_turn, {"anchors": ANCHORS}, 2),
}


@pytest.mark.parametrize(("move", "chosen", "neighbours"), LAYER_CASES.values(), ids=LAYER_CASES)
def test_moves_of_whole_layers(move, chosen, neighbours):
    settings = Settings(mu0=5.0, alpha0=4.0, **chosen)
    work, state, sound = layer_replicates(settings, neighbours, np.random.default_rng(2))
    assert sound.mean() > 0.9
    before = layer_statistics(state, work, sound)
    with np.errstate(over="ignore", invalid="ignore", under="ignore"):
        move(state, work)
    assert worst_change(before, layer_statistics(state, work, sound)) < LIMIT
    readings = Readings(state.depth, state.kind, work.ground, work.level)
    value = readings.bounds(work.space.values(state.position)).value.reshape(state.kind.shape)
    exact = (state.kind == EXACT) & sound
    np.testing.assert_allclose(state.latent[exact], value[exact], atol=1e-3)


def log_from(thickness, drilled, gap):
    """The log of a true column, and the depth of the stack's base if the hole reaches it."""
    base = thickness.cumsum()
    end = float(base[-1]) if base[-1] <= drilled else None
    if drilled == 0:
        return (Interval(0.0, 0.0, PARENT[np.flatnonzero(thickness)[0]]),), None
    pieces = [
        Interval(max(top, low), min(bottom, high), facies)
        for low, high in ((0, gap[0]), (gap[1], drilled))
        for top, bottom, facies in zip([0, *base], base, PARENT)
    ]
    return tuple(piece for piece in pieces if piece.bottom > piece.top), end


COLUMN_CASES = {
    "closed base": ([np.inf], False, PLAIN),
    "open base": ([1, 2, 4], False, PLAIN),
    "gaps": ([2, 4, np.inf], True, PLAIN),
    "outcrops": ([0, 0, 3], False, PLAIN),
    "levelling": ([1, 3, np.inf], False, {**PLAIN, "levelling": True}),
    "everything": ([0, 2, 4, np.inf], True, {"azimuth": 70.0, "anisotropy": 3.0}),
}


def columns(state, work, around):
    redraw_readings(state, work.graph(1, points=1), around)


def columns_with_moving_contacts(state, work, around):
    redraw_readings(state, work.graph(1, points=2), around)


@pytest.mark.parametrize("move", [columns, columns_with_moving_contacts])
@pytest.mark.parametrize(("depths", "gaps", "chosen"), COLUMN_CASES.values(), ids=COLUMN_CASES)
def test_redrawing_readings(depths, gaps, chosen, move):
    """The replicates are trios of sites in one problem, too far apart to feel each other."""
    rng, count, settings = np.random.default_rng(3), 1200, Settings(**chosen)
    trio = np.array([[0.0, 0], [3, 2], [-2, 9]])
    xy = (trio + 1e4 * np.arange(count)[:, None, None]).reshape(-1, 2)
    ground, micro = rng.normal(size=len(xy)), 0.2 * settings.micro_scale
    parameters = {
        "tau": np.array([-0.2, 0.5, 0.0, 0.8, -0.3, -9.0]),
        "mu": np.array([1.0, 0.6, 1.5, 0.5, 0.8, 0.3]),
        "beta": np.array([1.6, 1.0, 0.6, 1.0, 1.2, 1.0]),
        "gamma": np.array([0.5, 0.2, 0.6, 0.0, 0.8, 0.1]) * settings.levelling,
    }
    matrix = correlation(distances(trio, settings), 15.0, 0.5, micro, 2.0)
    latent = np.linalg.cholesky(matrix) @ rng.standard_normal((count, 3, len(PARENT)))
    latent = latent.reshape(len(xy), -1)
    thickness = stack(latent, ground, parameters, LEVEL)
    drilled = rng.choice(depths, len(xy))
    hidden = np.sort(rng.uniform(-0.3, 1.9, (len(xy), 2)).clip(0), axis=1) * gaps
    logs, ends = zip(*map(log_from, thickness, drilled, hidden))

    problem, order = posed(xy, ground, logs, ends, settings, neighbours=2)
    problem = replace(problem, micro_range=2.0)
    work, state = Workspace(problem), start(problem, 1, np.random.SeedSequence(4))
    work.space.entries[0] = (15.0, 0.5, micro)
    factor = work.table.take(np.zeros(len(PARENT), dtype=int))
    values = Values(**{name: a[:, None] for name, a in parameters.items()}, entry=None)
    state.latent = latent[order, :, None].copy()
    state.depth, state.kind = true_readings(thickness[order, :, None], drilled[order, None, None])

    def statistics():
        def trios(array):
            return array[np.argsort(order), :, 0].reshape(count, 3, -1).T

        w, z = trios(state.latent), trios(state.logged)
        parts = [w, w**2, w * np.roll(w, 1, axis=1), z, np.sqrt(z), trios(state.kind == EXACT)]
        return np.concatenate([part.mean(axis=1) for part in parts])

    before, logged = statistics(), state.depth[:, -1].copy()
    for _ in range(8):
        move(state, work, Surroundings(work.colouring, work.ground, LEVEL, values, factor))
    assert worst_change(before, statistics()) < LIMIT
    assert state.depth[:, -1] == pytest.approx(logged)
