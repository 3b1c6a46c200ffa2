"""The moves for units, by Geweke's test (see test_invariance.py) and against an enumeration."""

from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.spatial.distance import cdist
from scipy.special import gammaln

from geweke import LIMIT, true_readings, worst_change
from strataseq_qgis.core.data.boreholes import Coded, Interval
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.data.edits import Edit, Edits, InterpretedPoint
from strataseq_qgis.core.data.evidence import Evidence, with_edits
from strataseq_qgis.core.model.equation import UnitFrame, stack
from strataseq_qgis.core.model.settings import Settings
from strataseq_qgis.core.model.space import Values
from strataseq_qgis.core.sampler.contacts.makeup import UNLISTED
from strataseq_qgis.core.sampler.contacts.pieces import pieces_of
from strataseq_qgis.core.sampler.contacts.rows import RowLog
from strataseq_qgis.core.sampler.paths import GAP
from strataseq_qgis.core.sampler.posing import pose
from strataseq_qgis.core.sampler.problem import Workspace
from strataseq_qgis.core.sampler.redraw import Surroundings, redraw_readings
from strataseq_qgis.core.sampler.running.start import start
from strataseq_qgis.core.sampler.state import EXACT, UNFINISHED, UNSEEN
from strataseq_qgis.core.sequence.alignment import Outline
from strataseq_qgis.core.sequence.layering import anchors_of
from strataseq_qgis.core.units.framing import frame_units

FACIES = ("clay", "peat", "sand")
TRIO, RANGE = np.array([[0.0, 0], [3, 2], [-2, 9]]), 15.0
LOWER = np.linalg.cholesky(np.exp(-cdist(TRIO, TRIO) / RANGE))


def evidence_of(xy, ground, logs, codes=()):
    count = len(xy)
    return Evidence(tuple(map(str, range(count))), xy, ground, logs, (None,) * count, (), codes)


def ready(problem, parameters, level, chains=1):
    """A workspace, a state, and surroundings with these parameters."""
    work, state = Workspace(problem), start(problem, chains, np.random.SeedSequence(4))
    work.space.entries[0] = (RANGE, 0.5, 0.0)
    factor = work.table.take(np.zeros(len(level) * chains, dtype=int))
    values = Values(**{n: np.tile(a[:, None], chains) for n, a in parameters.items()}, entry=None)
    return work, state, Surroundings(work.colouring, work.ground, level, values, factor)


def trio_statistics(state, order):
    def trios(array):
        return array[np.argsort(order), :, 0].reshape(len(order) // 3, 3, -1).T

    w, z = trios(state.latent), trios(state.logged)
    parts = [w, w**2, w * np.roll(w, 1, axis=1), z, np.sqrt(z), trios(state.kind == EXACT)]
    return np.concatenate([part.mean(axis=1) for part in parts])


def far_apart(count):
    return (TRIO + 1e4 * np.arange(count)[:, None, None]).reshape(-1, 2)


UNITS = {
    "tau": np.array([-0.2, 0.3, -0.5, 0.0]),
    "mu": np.array([1.0, 1.2, 1.0, 1.0]),
    "beta": np.array([1.4, 1.0, 0.7, 1.0]),
    "gamma": np.array([0.5, 0.2, 0.6, 0.3]),
}
UNIT_LEVEL = np.array([0.0, -0.7, -1.2, -2.0])
SHARES = np.array([[0.7, 0.2, 0.1], [0.3, 0.6, 0.1], [0.5, 0.1, 0.4], [0.1, 0.1, 0.8]])
RATE = np.array([1.5, 0.4, 0.9, 0.3])


def logged_rows(thickness, drilled, rng):
    """A log and its codes. Any stretch between two bounds of rows is as likely to be lost."""
    if not drilled:
        met = np.flatnonzero(thickness)[0]
        return (Interval(0.0, 0.0, FACIES[rng.choice(3, p=SHARES[met])]),), ()
    rows, bases = [], np.minimum(thickness.cumsum(), drilled)
    top = 0.0
    for unit, base in enumerate(bases):
        while top < base:
            bottom = min(top + rng.exponential(1 / RATE[unit]), base)
            rows.append((top, bottom, FACIES[rng.choice(3, p=SHARES[unit])], unit))
            top = bottom
    stretches, pick = list(combinations(range(len(rows)), 2)), rng.integers(45)
    if pick < len(stretches) and np.ptp([rows[k][0] for k in stretches[pick]]) > 0.03:
        del rows[slice(*stretches[pick])]
    codes = tuple(Coded(a, b, str(unit)) for a, b, _, unit in rows if rng.random() < 0.15)
    return tuple(Interval(*row[:3]) for row in rows), codes


@pytest.mark.parametrize("points", [1, 2])
def test_redrawing_the_units_of_rows(points):
    rng, count = np.random.default_rng(5), 700
    xy, ground = far_apart(count), rng.normal(size=3 * count)
    latent = (LOWER @ rng.standard_normal((count, 3, 4))).reshape(-1, 4)
    thickness = stack(latent, ground, UNITS, UNIT_LEVEL, frame=UnitFrame((0, 1, 2, 3), 99.0))
    drilled = rng.choice([0, 2, 3.5, 3.5], len(xy))
    logs, codes = zip(*(logged_rows(*site, rng) for site in zip(thickness, drilled)))
    evidence = evidence_of(xy, ground, logs, codes)
    framing = frame_units(evidence, [Unit(str(k), (str(k),)) for k in range(4)], True, False)
    assert sum(GAP in log.facies for log in framing.rows) > 150
    settings = Settings(anchors=framing.anchors)
    problem = pose(evidence, framing.outline, settings, 2, rows=framing.rows, makeup=framing.makeup)
    order = problem.order
    work, state, around = ready(problem, UNITS, UNIT_LEVEL)
    state.latent = latent[order, :, None].copy()
    state.depth, state.kind = true_readings(thickness[order, :, None], drilled[order, None, None])
    state.kind[:, -1] = UNSEEN

    before, graph = trio_statistics(state, order), work.graph(1, points)
    likeness = work.rows.on(graph).likeness(np.log(SHARES.T)[..., None], RATE[:, None])
    for _ in range(8):
        redraw_readings(state, graph, around, likeness)
    assert worst_change(before, trio_statistics(state, order)) < LIMIT


PARENT, CLOSING = ("clay", "peat", "clay", "sand", "clay", "sand", "clay"), (2, 6)
LAYERS = {
    "tau": np.array([-0.2, 0.5, -1.5, 0.3, -0.3, 0.4, 0.0]),
    "mu": np.array([0.8, 0.6, 1.0, 0.5, 0.8, 0.7, 1.0]),
    "beta": np.array([1.5, 1.0, 1.0, 0.7, 1.2, 1.0, 1.0]),
    "gamma": np.array([0.5, 0.2, 0.3, 0.6, 0.8, 0.1, 0.2]),
}
LAYER_LEVEL = np.array([0.0, -0.5, 0.0, -1.5, -2.0, -2.5, -1.5])


def row_log(thickness, drilled, gap):
    depths = np.unique(np.minimum([0, *thickness.cumsum(), *gap], drilled))
    depths = depths[(depths <= gap[0]) | (depths >= gap[1])]
    layer = thickness.cumsum().searchsorted((depths[1:] + depths[:-1]) / 2)
    facies = np.where(depths[:-1] == gap[0], GAP, [FACIES.index(PARENT[k]) for k in layer])
    return RowLog(tuple(facies.tolist()), (), tuple(depths.tolist()), True, True)


@pytest.mark.parametrize("points", [1, 2])
def test_redrawing_the_layers_inside_units(points):
    rng, count = np.random.default_rng(6), 700
    xy, ground = far_apart(count), rng.normal(size=3 * count)
    latent = (LOWER @ rng.standard_normal((count, 3, 7))).reshape(-1, 7)
    thickness = stack(latent, ground, LAYERS, LAYER_LEVEL, frame=UnitFrame(CLOSING, 99.0))
    drilled, gaps = rng.choice([2.0, 4.0], len(xy)), np.sort(rng.uniform(0.1, 1.9, (len(xy), 2)))
    gaps[::2] = 9
    rows = list(map(row_log, thickness, drilled, gaps))
    bases = thickness.cumsum(axis=1)[:, CLOSING]
    pieces = [pieces_of(log, own, CLOSING) for log, own in zip(rows, bases)]
    outline = Outline(PARENT, *np.ones((4, 7)), LAYER_LEVEL)
    evidence = evidence_of(xy, ground, [(Interval(0, end, "clay"),) for end in drilled])
    settings = Settings(anchors=anchors_of(outline, True))
    problem = pose(evidence, outline, settings, 2, rows=rows, pieces=pieces)
    order = problem.order
    work, state, around = ready(problem, LAYERS, LAYER_LEVEL)
    # The closing layers' fields are dummies here, which the units' bases say nothing of.
    latent[:, CLOSING] = (LOWER @ rng.standard_normal((count, 3, 2))).reshape(-1, 2)
    state.latent = latent[order, :, None].copy()
    state.depth, state.kind = true_readings(thickness[order, :, None], drilled[order, None, None])
    ended = state.depth >= state.depth[:, np.repeat([3, 7], [3, 5])] - 1e-12
    state.kind[ended[:, 1:] & (np.arange(7) != 2)[:, None]] = UNFINISHED
    state.kind[ended[:, :-1]] = state.kind[:, CLOSING] = UNSEEN

    before, contacts = trio_statistics(state, order), state.depth[:, 3].copy()
    for _ in range(8):
        redraw_readings(state, work.graph(1, points), around)
    assert worst_change(before, trio_statistics(state, order)) < LIMIT
    assert state.depth[:, 3] == pytest.approx(contacts)


#: Rows as (bottom, facies, code). The second log's codes contradict each other.
TINY = [
    [(0.6, "clay", 0), (1.1, "peat", None), (2.0, "clay", None), (2.3, "sand", None)],
    [(0.4, "clay", None), (1.0, "peat", 1), (1.5, "clay", 0), (2.6, "sand", None)],
]
TINY_COLUMN = [Unit("0", ("0",)), Unit("1", ("1",), ("clay", "peat")), Unit("2", ("2",), FACIES)]
TINY_UNITS = {name: a[:3] * (name != "gamma") for name, a in UNITS.items()}


def fewest_faults(log, edited):
    """Each way to give the rows units in order, with the edits and the most codes kept."""
    ways = combinations_with_replacement(range(3), len(log))
    ways = [way for way in ways if all(way[row] == unit for row, unit in edited.items())]
    faults = [sum(row[2] not in (None, unit) for row, unit in zip(log, way)) for way in ways]
    return [way for way, count in zip(ways, faults) if count == min(faults)]


def field_weight(unit, ways, lengths, rho):
    """The density and the probability that one unit's thickness in both logs comes to."""
    tau, mu, beta = (TINY_UNITS[name][unit] for name in ("tau", "mu", "beta"))
    exact, bounded, jacobian = [], [], 1.0
    for way, length in zip(ways, lengths):
        z = length[np.equal(way, unit)].sum()
        w = tau + (z / mu) ** (1 / beta)
        if way[-1] > unit and z:
            exact.append(w)
            jacobian *= (w - tau) / (beta * z)
        elif way[-1] >= unit:
            bounded.append((w, -1 if z else 1))
    if len(exact) == 2:
        return jacobian * stats.multivariate_normal.pdf(exact, cov=[[1, rho], [rho, 1]])
    if len(bounded) == 2:
        (a, b), (c, d) = bounded
        return stats.multivariate_normal.cdf(
            [a * b, c * d], cov=[[1, rho * b * d], [rho * b * d, 1]]
        )
    mean, sd = (rho * exact[0], np.sqrt(1 - rho**2)) if exact else (0, 1)
    mass = np.prod([stats.norm.cdf(side * (w - mean) / sd) for w, side in bounded])
    return jacobian * np.prod(stats.norm.pdf(exact)) * mass


def makeup_weight(unit, ways, lengths, makeup):
    """The weight of a unit's rows, with theta and lambda integrated out."""
    own = np.concatenate(ways) == unit
    facies = np.array([FACIES.index(row[1]) for log in TINY for row in log])[own]
    length, prior = np.concatenate(lengths)[own], makeup.concentration[unit]
    unlisted = (UNLISTED[0] + UNLISTED[1] * length / makeup.scale)[prior[facies] == 0].sum()
    posterior = (prior + np.bincount(facies, minlength=3))[prior > 0]
    bounds = sum(max(way.count(unit) - 1, 0) for way in ways)
    log_weight = gammaln(posterior).sum() - gammaln(posterior.sum()) - unlisted
    return np.exp(
        log_weight + gammaln(1 + bounds) - (1 + bounds) * np.log(makeup.scale + length.sum())
    )


#: For each log, the unit of its edited rows. The last goes against both codes of its log.
@pytest.mark.parametrize(
    ("edited", "lean"), [(({}, {}), 0), (({}, {}), 1), (({2: 1}, {}), 0), (({}, {1: 2}), 0)]
)
def test_coded_uncoded_contradicting_and_edited_rows_match_an_enumeration(edited, lean):
    depths = [np.array([0.0] + [row[0] for row in log]) for log in TINY]
    spans = [list(zip(own, own[1:], log)) for own, log in zip(depths, TINY)]
    logs = [tuple(Interval(a, b, row[1]) for a, b, row in own) for own in spans]
    codes = [tuple(Coded(a, b, str(r[2])) for a, b, r in own if r[2] is not None) for own in spans]
    edits = (
        Edit(str(hole), *spans[hole][row][:2], str(unit))
        for hole, own in enumerate(edited)
        for row, unit in own.items()
    )
    evidence = with_edits(
        evidence_of(TRIO[::2], np.zeros(2), logs, codes), Edits(tuple(edits)), True
    )
    framing = frame_units(evidence, TINY_COLUMN, True, False)
    leaning = lean * np.random.default_rng(1).normal(size=(2, len(TINY[0]), 3))  # of descriptions
    rows = [log._replace(leaning=tuple(map(tuple, own))) for log, own in zip(framing.rows, leaning)]
    framing = framing._replace(rows=tuple(rows))

    lengths, rho = list(map(np.diff, depths)), np.exp(-np.hypot(*TRIO[2]) / RANGE)
    readings = list(product(*map(fewest_faults, TINY, edited)))
    weights = [
        np.prod([field_weight(unit, ways, lengths, rho) for unit in range(2)])
        * np.prod([makeup_weight(unit, ways, lengths, framing.makeup) for unit in range(3)])
        * np.exp((leaning * np.eye(3)[np.array(ways)]).sum())
        for ways in readings
    ]
    exact = np.average(np.eye(3)[np.array(readings)], axis=0, weights=weights)
    assert lean or any(edited) or 0.1 < exact[1, 1, 1] < 0.9  # either code may give way

    settings, chains = Settings(anchors=framing.anchors), 1000
    problem = pose(evidence, framing.outline, settings, rows=framing.rows, makeup=framing.makeup)
    order = problem.order
    work, state, around = ready(problem, TINY_UNITS, np.zeros(3), chains)
    middles, found = np.array([(own[1:] + own[:-1]) / 2 for own in depths]), []
    for _ in range(80):
        graph = work.graph(chains, 1)
        redraw_readings(state, graph, around, work.likeness(state, graph))
        bases = state.depth[np.argsort(order), None, 1:]
        found.append(np.eye(3)[(bases < middles[..., None, None]).sum(axis=2)])
    by_chain = np.mean(found[30:], axis=0)
    error = by_chain.std(axis=2) / np.sqrt(chains) + 1e-4
    assert (np.abs(by_chain.mean(axis=2) - exact) < 4 * error).all()
    assert error.max() < 0.006


def test_the_contact_above_an_interpreted_point_matches_a_quadrature():
    """Beside a coded log, a point gives the base of the second unit and leaves its top open."""
    (upper, lower), base, rho = (0.5, 1.3), 2.0, np.exp(-np.hypot(*TRIO[2]) / RANGE)
    units = {name: values[:3] for name, values in UNITS.items()}

    def latent(unit, top, thickness):
        tau, mu, beta, gamma = (units[name][unit] for name in ("tau", "mu", "beta", "gamma"))
        return tau + gamma * (top + UNIT_LEVEL[unit]) + (thickness / mu) ** (1 / beta)

    logged = latent(0, 0, upper), latent(1, upper, lower - upper)
    laws = [stats.norm(rho * value, np.sqrt(1 - rho**2)) for value in logged]

    def density(unit, top, thickness):
        excess = latent(unit, top, thickness) - latent(unit, top, 0)
        slope = excess / (units["beta"][unit] * thickness)
        return laws[unit].pdf(latent(unit, top, thickness)) * slope

    absent = laws[0].cdf(latent(0, 0, 0)) * density(1, 0, base)
    present, moment = (
        integrate.quad(lambda z, k=k: z**k * density(0, 0, z) * density(1, z, base - z), 0, base)[0]
        for k in (0, 1)
    )
    exact = np.array([absent, moment]) / (absent + present)

    bounds = list(zip((0, upper, lower), (upper, lower, 3.0)))
    log = tuple(Interval(*own, "clay") for own in bounds)
    codes = tuple(Coded(*own, str(unit)) for unit, own in enumerate(bounds))
    point = InterpretedPoint(*TRIO[2], "1", base, -base)
    evidence = evidence_of(TRIO[:1], np.zeros(1), (log,), (codes,))
    evidence = with_edits(evidence, Edits(points=(point,)), True)
    framing = frame_units(evidence, TINY_COLUMN, True, False)
    settings, chains = Settings(anchors=framing.anchors), 1000
    problem = pose(evidence, framing.outline, settings, rows=framing.rows, makeup=framing.makeup)
    order = problem.order
    work, state, around = ready(problem, units, UNIT_LEVEL[:3], chains)
    found = []
    for _ in range(70):
        graph = work.graph(chains, 1)
        redraw_readings(state, graph, around, work.likeness(state, graph))
        _, top, bottom, _ = state.depth[np.argsort(order)[1]]
        assert (bottom == base).all()
        found.append([top == 0, top.copy()])
    by_chain = np.mean(found[30:], axis=0)
    error = by_chain.std(axis=1) / np.sqrt(chains)
    assert (np.abs(by_chain.mean(axis=1) - exact) < 4 * error).all()
    assert error.max() < 0.01
