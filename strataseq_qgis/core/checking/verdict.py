"""Whether to trust a fit, in a geologist's words: for the report and for the Processing log."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..data.selection import listed
from ..fitting.model import Model
from ..model.kernels import SMOOTHNESS
from ..numerics.diagnostics import FEWEST_DRAWS
from ..numerics.patches import spacing
from .assessment import RHAT_LIMIT, Assessment

#: Shares of the logged metres that chains give to different layers.
ACCEPTABLE_SHARE, POOR_SHARE = 0.05, 0.25
#: A layer met by fewer boreholes than this is thinly supported.
FEW_BOREHOLES = 3

_FEWEST_SWEEPS, _AMPLE_SWEEPS = 100, 500  # after the warm-up
_NAMED = 5  # layers or boreholes in one sentence
_REACH_IN_RANGES = (2.30, 3.89, 4.95)  # where each smoothness has a correlation of 0.1
_FEWEST_EFFECTIVE = 40  # for the median parameter
_CHAINS = "the chains (independent runs)"
_TOO_SHORT = "Do not rely on these results yet: the run was too short."


@dataclass(frozen=True)
class Remark:
    """One thing to know about a fit, and what to do about it."""

    topic: str
    text: str
    advice: str = ""
    warning: bool = False  # whether it is a fault of the run, not a limit of the data


@dataclass(frozen=True)
class Verdict:
    """All text is plain, and holds users' names as they are."""

    level: str  # "good", "caution" or "poor"
    headline: str
    findings: tuple[Remark, ...]

    def lines(self) -> list[str]:
        """The headline, then each finding with its advice."""
        found = (f"{f.topic}: {f.text} {f.advice}".strip() for f in self.findings)
        return [self.headline, *found]

    def warnings(self) -> list[str]:
        """Those of ``lines`` that tell of a fault of the run."""
        flags = [self.level != "good", *(finding.warning for finding in self.findings)]
        return [line for line, flag in zip(self.lines(), flags) if flag]


def verdict(model: Model | Assessment) -> Verdict:
    """Judge a fit."""
    facts = model if isinstance(model, Assessment) else Assessment(model)
    run, share = facts.model.run, facts.disputed_share
    if _too_short(facts):  # what it says of layers and logs would only be noise
        text = f"{_effort(facts.model)} That is too few to settle, so the figures may be far out."
        advice = "Run again with 'Draws per chain' and 'Budget' (under Advanced) left empty."
        return Verdict("poor", _TOO_SHORT, (Remark("Chains", text, advice, warning=True),))
    good = run.converged and share < ACCEPTABLE_SHARE and len(facts.thickness) > 1
    level = "good" if good else "poor" if share > POOR_SHARE else "caution"
    disputed = _disputed(facts)
    findings = (
        _chains(facts, good),
        *_disputed_layers(facts, disputed, good),
        _doubtful_boreholes(facts),
        *_rare_layers(facts),
        *_reach(facts.model),
    )
    return Verdict(level, _headline(facts, level, disputed), findings)


def _headline(facts: Assessment, level: str, disputed: list[int]) -> str:
    names = _names(facts, disputed)
    if level == "good":
        return f"The results can be used: {_CHAINS} agree{f', except on {names}' if names else ''}."
    if level == "poor":
        return f"Do not rely on these results yet: {_CHAINS} correlate the logs differently."
    if len(facts.thickness) == 1:
        return "Use with care: there was a single chain, and no independent run to check it."
    if disputed:
        return f"Use with care: {_CHAINS} disagree on {names}."
    return f"Use with care: {_CHAINS} correlate the logs much alike, but have not fully settled."


def _too_short(facts: Assessment) -> bool:
    run = facts.model.run
    if facts.model.thickness.shape[1] < FEWEST_DRAWS:
        return True
    if run.converged or run.sweeps >= _AMPLE_SWEEPS:
        return False
    return run.sweeps < _FEWEST_SWEEPS or np.median(facts.parameter_ess) < _FEWEST_EFFECTIVE


def _effort(model: Model) -> str:
    chains, sweeps = len(model.thickness), counted(model.run.warmup + model.run.sweeps, "sweep")
    times = "once, in" if chains == 1 else f"{chains} times over, each time in"
    text = f"The logs were correlated {times} {sweeps} (passes over all the logs)."
    if model.settings.anchors:
        text += " A first correlation, which pairs beds that lie level, served as a common guide."
    return text


def _chains(facts: Assessment, good: bool) -> Remark:
    run, single = facts.model.run, len(facts.thickness) == 1
    agreed = np.floor(round(100 * (1 - facts.disputed_share), 3))
    who = "The two halves of the chain" if single else "The chains"
    text = f"{_effort(facts.model)} {who} agree on how to read {agreed:.0f}% of the logged metres."
    if good:
        return Remark("Chains", text)
    unsettled = np.array(list(facts.holders))[(facts.parameter_rhat > RHAT_LIMIT).any(axis=1)]
    if len(unsettled):
        text += (
            f" They still differ on the typical thickness, extent or continuity of "
            f"{_some_holders(facts, unsettled.tolist())}, "
            "which matters most away from the boreholes."
        )
    elif not run.converged:
        text += " The run ended before it met its own stopping rule."
    if single:
        advice = "Run again with 'Chains' (under Advanced) left empty."
    else:
        # A run that met its stopping rule would stop there again, unless its length is fixed.
        fixed = " and 'Draws per chain' at 400" if run.converged else ""
        budget = max(round(4 * run.sweeps, -3), 2000)
        advice = (
            f"Run again with 'Budget' at {budget}{fixed} (under Advanced). If the chains still "
            "differ, simplify the logs: absorb thin beds, or set a shallower model depth."
        )
    return Remark("Chains", text, advice, warning=True)


def _some_holders(facts: Assessment, names: list[str]) -> str:
    if len(names) <= _NAMED:
        return _and(names)
    count, kind = len(facts.holders), "layers" if facts.model.settings.per_layer else "facies"
    return f"all {count} {kind}" if len(names) == count else f"{len(names)} of the {count} {kind}"


def _disputed(facts: Assessment) -> list[int]:
    """The layers on which chains disagree widely, those with the most metres at stake first."""
    order = np.argsort(-facts.disagreement.sum(axis=0), kind="stable")
    return order[facts.disputed[order]].tolist()


def _and(names: list[str], most: int = _NAMED) -> str:
    """Words like ``a, b and c``, or ``a, b and 4 more``."""
    if len(names) > most + 1:
        return listed(names, most)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _names(facts: Assessment, layers: list[int]) -> str:
    """These layers from the top down or, if they are many, their count and the first three."""
    many = len(layers) > 4
    names = _and([facts.model.layer_names[k] for k in sorted(layers[:3] if many else layers)])
    return f"{len(layers)} layers, above all {names}" if many else names


def _worst_boreholes(facts: Assessment, metres: np.ndarray, most: int) -> str:
    worst = np.argsort(-metres, kind="stable")[: min(most, np.count_nonzero(metres))]
    return _and([f"{facts.model.boreholes.ids[row]} ({metres[row]:.1f} m)" for row in worst])


def _disputed_layers(facts: Assessment, disputed: list[int], good: bool) -> Iterator[Remark]:
    if not disputed:
        return
    layers = [f"{facts.model.layer_names[k]} (at {dispute(facts, k)})" for k in disputed[:3]]
    layers += [facts.model.layer_names[k] for k in sorted(disputed[3:])]
    yield Remark(
        "Layers the chains disagree on",
        f"{_and(layers, most=15)}. The chains give the same beds to different layers, most of all "
        f"in {_worst_boreholes(facts, facts.disputed_metres, 3)}. The mean surface of such a layer "
        "blends these correlations, and may match none of them.",
        "Do not quote the mean thickness of a layer that the chains disagree on. Quote the "
        "probability or the volume of its whole facies, or show single realisations.",
        warning=not good,
    )


def dispute(facts: Assessment, layer: int) -> str:
    """Where chains disagree on a layer, in words like ``6 boreholes, by up to 4.9 m``."""
    metres = facts.disagreement[:, layer]
    return f"{counted(np.count_nonzero(metres), 'borehole')}, by up to {metres.max():.1f} m"


def _doubtful_boreholes(facts: Assessment) -> Remark:
    if not facts.doubtful:
        return Remark("Logs", "Every logged interval has one clear reading.")
    holes = _worst_boreholes(facts, facts.doubtful_metres, _NAMED)
    by_facies: dict[str, float] = defaultdict(float)
    for found in facts.doubtful:
        by_facies[found.interval.facies] += found.interval.bottom - found.interval.top
    facies = max(by_facies, key=by_facies.__getitem__)
    return Remark(
        "Logs open to more than one reading",
        f"Of {len(facts.readings):,} logged intervals, {len(facts.doubtful):,} could be one of "
        f"several layers of their facies, above all {facies}. The results allow for this. Most "
        f"metres are in doubt in {holes}.",
        f"If the descriptions let you tell the layers of {facies} apart (by colour, strength or "
        "formation), give them different facies names and run again.",
    )


def _rare_layers(facts: Assessment) -> Iterator[Remark]:
    model, met = facts.model, facts.met
    rare = np.flatnonzero(met.sum(axis=0).round() < FEW_BOREHOLES).tolist()

    def named(layer: int) -> str:
        ids, chance = model.boreholes.ids, met[:, layer]
        where = f"perhaps in {ids[chance.argmax()]}" if chance.any() else "in no log"
        if witnesses := [ids[row] for row in np.flatnonzero(chance >= 0.5)]:
            where = f"in {_and(witnesses)}"
        return f"{model.layer_names[layer]} ({where})"

    if rare:
        yield Remark(
            "Layers with little evidence",
            f"{_and(list(map(named, rare)))}. Fewer than {FEW_BOREHOLES} boreholes meet such a "
            "layer. It may be a local lens, or lie below most boreholes: either way, its extent "
            "and thickness elsewhere are little more than a guess.",
            "Check the logs that show a layer with little evidence. If it is a minor bed, absorb "
            "it or group its facies with another.",
        )


def _reach(model: Model) -> Iterator[Remark]:
    """How far the boreholes' word carries, sideways and down."""
    if len(model.boreholes) < FEW_BOREHOLES:
        return
    alpha, nu = model.parameters["alpha"], model.parameters["nu"]
    reach = float(f"{np.median(alpha * np.interp(nu, SMOOTHNESS, _REACH_IN_RANGES)):.2g}")
    text = (
        f"A borehole says little about a typical layer more than {reach:,.0f} m away; neighbouring "
        f"boreholes are typically {spacing(model.boreholes.xy):,.0f} m apart."
    )
    depth = model.boreholes.depth
    bottom = min(model.max_depth, depth.max())
    reaching = int((depth >= 0.9 * bottom).sum())
    if model.settings.base == "open" and reaching < len(depth) / 2:
        text += (
            f" Half of them end within {np.median(depth):.1f} m of the ground, and the deepest "
            f"part of the model rests on the {reaching:,} that come near {bottom:.3g} m."
        )
    yield Remark("Reach of the boreholes", text)


def counted(count: int, noun: str) -> str:
    """Words like ``1 borehole`` and ``1,200 boreholes``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
