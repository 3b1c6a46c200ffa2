"""Whether the holes that ``next_boreholes`` chooses pay, and whether it keeps its promise.

synthetic  a footprint on each of some made-up sites, where the whole truth is known
real       three real sites, each parted at random into known holes, candidates and checks
own        both kinds of site, but the new holes meet a realisation of the fitted model itself
north      Testos with its northern third hidden

In synthetic and real, five holes are added in each of three ways, from the same candidates, and the
model is fitted afresh. The error is the root mean square of the posterior mean less the truth.
"""

import argparse
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.spatial.distance import cdist

from interval_coverage import LAYERS, UNITS, codes_of
from strataseq_qgis import fit, next_boreholes, read_boreholes
from strataseq_qgis.core.data.boreholes import Boreholes, Coded
from strataseq_qgis.core.planning import places
from strataseq_qgis.core.planning.question import Question
from strataseq_qgis.core.sampler.running import schedule
from strataseq_qgis.core.sections.source import GroundSource
from strataseq_qgis.core.simulation.realisations import cut
from strataseq_qgis.core.simulation.stacks import Stacks
from strataseq_qgis.core.synthetic.drilling import Drilling, SyntheticSite, drill, drill_at, log_of
from strataseq_qgis.core.units.targets import parse_target
from validation import SHARED

HOLES, KNOWN, CANDIDATES, DEPTH = 5, 24, 300, 16.0
SITE, FOOTPRINT = np.array([300, 300]), np.array([140, 90])  # metres
USUAL = {"chains": 8, "draws": 32, "sweeps": 192}  # about as long as a default fit
#: Synthetic sites take these in turn. Each has the true layers whose thickness answers it.
QUESTIONS = [(("Alluvium", "base"), [0, 1, 2, 3]), (("peat", "thickness"), [2])]
SMOOTHNESS = 0.5, 1.5
#: The unit whose base is asked for at each real site.
REAL = {"testos": "pelaw_clay", "cowlairs": "made_ground", "fryston": "glacial_deposits"}
REAL_DEPTH = 28.0


class Case(NamedTuple):
    """A site, and a question of which the truth is known at the points."""

    fitted_with: Callable  # fits the known holes and some rows of the candidates
    question: tuple[str, str]
    candidates: np.ndarray
    needed: np.ndarray  # the depth that reaches the target at each, or 0 where there is none
    points: np.ndarray
    truth: np.ndarray
    rng: np.random.Generator


class Trial(NamedTuple):
    """One question at one site, in metres."""

    before: float  # the error; then that after each way of adding holes
    chosen: float
    random: float
    gaps: float
    spread: float  # before; then its fall with the chosen holes
    promised: float
    real: float
    site_spread: float  # the same three for the same holes, over the whole site
    site_promised: float
    site_real: float
    reached: float  # the share of chosen holes whose depth was enough
    less: float  # the share of points at which the truth is less than the median before


def answers(model, question, points):
    """(point, profile). Profiles share no realisation, and little code, with a plan."""
    source = GroundSource(model)
    base = source.profiles(points, source.ground_at(points)).T
    stacks = Stacks(slice(None), np.diff(base, axis=0, prepend=0), base)
    return Question(model, parse_target(model, question[0]), question[1]).answer_in(stacks)


def falls(plan, before, after):
    """The spread of the answers ``before``, and its promised and real fall."""
    now, later = (np.sqrt(found.var(axis=1).mean()) for found in (before, after))
    return now, plan.spread[0] - plan.spread[-1], now - later


def largest_gaps(known, candidates):
    """In turn, the candidate that is furthest from every hole."""
    rows = []
    for _ in range(HOLES):
        rows.append(cdist(candidates, np.vstack([known, candidates[rows]])).min(axis=1).argmax())
    return rows


def hurried(question):
    """The layers inside units have no say in their bases, so for those they need not settle."""
    brief = patch.multiple(schedule, _FILLING_WARMUP=4, _FILLING_EVERY=1)
    return brief if question[1] == "base" else nullcontext()


def trial(case):
    fitted_with, question, candidates, needed, points, truth, rng = case
    with hurried(question):
        model = fitted_with([])
    ask = partial(next_boreholes, model, question[0], HOLES, side=question[1])
    plan = ask(candidates=candidates, points=points)
    chosen = cdist(plan.xy, candidates).argmin(axis=1)
    random = rng.choice(len(candidates), HOLES, replace=False)
    ways = chosen, random, largest_gaps(model.boreholes.xy, candidates)
    with hurried(question):
        models = [model, *map(fitted_with, ways)]
    found = [answers(each, question, points) for each in models]
    errors = (np.sqrt(np.mean((each.mean(axis=1) - truth) ** 2)) for each in found)
    site = places.evenly(places.points_in(places.site_of(model)), 300)
    on_site = (answers(each, question, site) for each in models[:2])
    return Trial(
        *errors,
        *falls(plan, *found[:2]),
        *falls(ask(candidates=plan.xy, points=site), *on_site),
        np.mean(needed[chosen] <= plan.depth),
        np.mean(truth < np.median(found[0], axis=1)),
    )


def smoothness_of(seed):
    return SMOOTHNESS[seed // 2 % 2]


def synthetic_site(seed):
    """Half of the known holes are coded, and they end at 4 to 16 m. New ones are coded and deep."""
    site = SyntheticSite(LAYERS, (0, 0, *SITE), seed, nu=smoothness_of(seed))
    known, rng = drill(site, Drilling(KNOWN, 4, DEPTH)), np.random.default_rng(seed)
    corner = rng.uniform(0, SITE - FOOTPRINT)
    candidates = (corner + rng.uniform(0, FOOTPRINT, (CANDIDATES, 2))).round(2)
    points = corner + np.mgrid[3.5 : FOOTPRINT[0] : 7, 3.5 : FOOTPRINT[1] : 7].reshape(2, -1).T

    def fitted_with(rows):
        xy = np.vstack([known.xy, candidates[rows]])
        boreholes = drill_at(site, xy, np.r_[known.depth, [DEPTH] * len(rows)])
        coded = (row >= KNOWN or not row % 2 for row in range(len(xy)))
        codes = tuple(codes_of(log) if has else () for has, log in zip(coded, boreholes.logs))
        return fit(
            replace(boreholes, units=codes), units=UNITS, max_depth=DEPTH, seed=seed, **USUAL
        )

    question, layers = QUESTIONS[seed % 2]
    at_points, at_candidates = (cut(site.thickness(xy), DEPTH) for xy in (points, candidates))
    needed = at_candidates.cumsum(axis=1)[:, layers[-1]] * at_candidates[:, layers].any(axis=1)
    truth = at_points[:, layers].sum(axis=1)
    return Case(fitted_with, question, candidates, needed, points, truth, rng)


def in_its_own_ground(case):
    """The ``falls`` where the model is right, so that only the promise itself can be wrong."""
    with hurried(case.question):
        model, (target, side) = case.fitted_with([]), case.question
    asked = {"side": side, "candidates": case.candidates, "points": case.points}
    plan, known = next_boreholes(model, target, HOLES, **asked), model.boreholes
    ground = GroundSource(model).ground_at(plan.xy)
    met = case.rng.choice(model.simulate(plan.xy, 64, ground=ground)).astype(float)
    depth = model.max_depth
    codes = (tuple(Coded(*row) for row in log_of(model.layer_units, one, depth)) for one in met)
    boreholes = Boreholes(
        (*known.ids, *(f"N{rank}" for rank in range(HOLES))),
        np.vstack([known.xy, plan.xy]),
        np.r_[known.ground, ground],
        (*known.logs, *(log_of(model.parent, one, depth) for one in met)),
        units=(*known.units, *codes),
        breaks=(*known.breaks, *[()] * HOLES),
    )
    with hurried(case.question):
        after = fit(boreholes, units=model.column, max_depth=depth, seed=model.run.seed, **USUAL)
    return falls(plan, *(answers(each, case.question, case.points) for each in (model, after)))


def logs_and_column(site):
    folder = SHARED / "data" / site
    if not folder.exists():
        sys.exit(f"The real logs are not part of the project, and {folder} is absent.")
    column = (folder / "column.txt").read_text(encoding="utf-8").split()
    return read_boreholes(folder / "units.csv"), column


def logged_base(codes, column, unit):
    """NaN unless the log is in order, and passes into a lower unit with no gap above that."""
    ranks = [column.index(coded.unit) for coded in codes]
    for above, coded, rank in zip((0, *(coded.bottom for coded in codes)), codes, ranks):
        if rank > column.index(unit):
            return coded.top if ranks == sorted(ranks) and coded.top - above < 0.011 else np.nan
    return np.nan


def real_site(site, seed):
    """Two holes in three are hidden. Half of those that prove the base are candidates.

    The other half are checks. To hide only such holes would leave the model those in which the base
    is deep.
    """
    boreholes, column = logs_and_column(site)
    xy, rng = boreholes.xy, np.random.default_rng(seed)
    base = np.array([logged_base(codes, column, REAL[site]) for codes in boreholes.units])
    alone = np.sort(cdist(xy, xy))[:, 1] > 2  # or its twin would give it away
    known, hidden = np.split(rng.permutation(len(xy)), [len(xy) // 3])
    offered, checks = np.array_split(hidden[alone[hidden] & (base[hidden] >= 0)], 2)

    def fitted_with(rows):
        some = boreholes.take([*known, *offered[rows]])
        return fit(some, units=column, max_depth=REAL_DEPTH, seed=seed, **USUAL)

    question = REAL[site], "base"
    return Case(fitted_with, question, xy[offered], base[offered], xy[checks], base[checks], rng)


def share(tops, bottoms):
    """The ratio of two means, and its standard error."""
    value = tops.mean() / bottoms.mean()
    error = np.std(tops - value * bottoms, ddof=1) / bottoms.mean() / len(tops) ** 0.5
    return f"{value:.1%} +- {error:.1%}"


def run(site, count, tried=trial):
    trials = []
    for seed in range(1, count + 1):
        trials.append(tried(site(seed)))
        print(seed, *(f"{value:.4f}" for value in trials[-1]), file=sys.stderr, flush=True)
    return trials


def report_falls(where, spread, promised, real):
    print(
        f"  fall in spread over {where}: promised {share(promised, spread)}, real "
        f"{share(real, spread)}; the one is {share(promised, real)} of the other"
    )


def report(title, trials):
    found = Trial(*np.transpose(trials))
    print(f"{title}: {len(trials)} trials, +- a standard error")
    print(f"  before: error {found.before.mean():.2f} m, spread {found.spread.mean():.2f} m")
    print(f"  chosen: the error falls by {share(found.before - found.chosen, found.before)}")
    for way, after in (("random", found.random), ("gaps", found.gaps)):
        print(
            f"  {way}: by {share(found.before - after, found.before)}; the chosen lead by "
            f"{share(after - found.chosen, found.before)}, and in {np.sum(after > found.chosen)}"
        )
    report_falls("the points", *found[4:7])
    report_falls("the site", *found[7:10])
    print(f"  the truth was less than the median at {found.less.mean():.0%} of the points")
    print(f"  the depth was enough in {found.reached.mean():.0%} of the holes", flush=True)


def synthetic(count):
    trials = run(synthetic_site, count or 100)
    report("Synthetic sites", trials)
    for first, ((target, side), _) in zip((1, 0), QUESTIONS):
        report(f"Of those, the {side} of {target}", trials[first::2])
    for nu in SMOOTHNESS:
        alike = [one for seed, one in enumerate(trials, start=1) if smoothness_of(seed) == nu]
        report(f"Of those, with a smoothness of {nu}", alike)


def real(count):
    for site, unit in REAL.items():
        report(f"{site}, the base of {unit}", run(partial(real_site, site), count or 24))


def own(count):
    sites = {"synthetic sites": synthetic_site} | {site: partial(real_site, site) for site in REAL}
    for name, site in sites.items():
        found = run(site, count or 60, in_its_own_ground)
        print(f"Ground drawn from the models of {name}: {len(found)} trials, +- a standard error")
        report_falls("the points", *np.transpose(found))


def north(count):
    boreholes, column = logs_and_column("testos")
    northing = boreholes.xy[:, 1]
    lines = {
        "length": northing.max() - np.ptp(northing) / 3,
        "boreholes": np.quantile(northing, 2 / 3),
    }
    for third, line in lines.items():
        model = fit(boreholes.take(np.flatnonzero(northing < line)), units=column, seed=1)
        whole = places.points_in(places.site_of(replace(model, boreholes=boreholes)))
        print(f"Testos, less the northern third of its {third}: {np.sum(northing >= line)} holes")
        for matters, given in {
            "the whole site": {"points": whole},
            "the places of all its holes": {"points": boreholes.xy, "candidates": boreholes.xy},
            "left to the default, with those as candidates": {"candidates": boreholes.xy},
        }.items():
            seeds = range(1, (count or 3) + 1)
            plans = (next_boreholes(model, "Pelaw Clay", 1, seed=k, **given) for k in seeds)
            beyond = ", ".join(f"{plan.xy[0, 1] - line:+.0f}" for plan in plans)
            print(f"  {matters}: the first hole is {beyond} m north of the line", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (synthetic, real, own, north)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", nargs="?", choices=parts, help="by default, all")
    parser.add_argument("--count", type=int, help="of sites, partings or seeds")
    given = parser.parse_args()
    for part in [given.part] if given.part else parts:
        parts[part](given.count)
