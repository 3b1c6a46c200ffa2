"""Whether to trust a fit, in a geologist's words: for the report and for the Processing log."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .assessment import RHAT_LIMIT, Assessment
from .correlation import SMOOTHNESS
from .diagnostics import FEWEST_DRAWS
from .model import Model
from .patches import spacing
from .site import listed

#: Shares of the (borehole, layer) thicknesses on which chains disagree.
ACCEPTABLE_SHARE, POOR_SHARE = 0.05, 0.25
#: A layer met by fewer boreholes than this is thinly supported.
FEW_BOREHOLES = 3

_FEWEST_SWEEPS, _AMPLE_SWEEPS = 100, 500  # after the warm-up
_NAMED = 5  # layers or boreholes in one sentence
_REACH_IN_RANGES = (2.30, 3.89, 4.95)  # where each smoothness has a correlation of 0.1
_FEWEST_EFFECTIVE = 40  # for the median parameter
_HEADLINES = {
    "good": "The results can be used: the chains agree.",
    "caution": "Use with care: the chains agree in the main, but not everywhere.",
    "poor": "Do not rely on these results yet: the chains do not agree.",
}
_TOO_SHORT = "Do not rely on these results yet: the run was too short."


@dataclass(frozen=True)
class Finding:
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
    findings: tuple[Finding, ...]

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
    run, share = facts.model.run, facts.disagrees.mean()
    if _too_short(facts):  # what it says of layers and logs would only be noise
        text = f"{_effort(facts.model)} That is too few to settle, so the figures may be far out."
        advice = "Run again with the number of draws and the budget of sweeps left empty."
        return Verdict("poor", _TOO_SHORT, (Finding("Chains", text, advice, warning=True),))
    good = run.converged and share < ACCEPTABLE_SHARE
    level = "good" if good else "poor" if share > POOR_SHARE else "caution"
    disputed = _disputed(facts)
    headline = _HEADLINES[level]
    if good and disputed:
        headline = (
            f"The results can be used: the chains agree, except on {_names(facts, disputed)}."
        )
    findings = (
        _chains(facts, good),
        *_disputed_layers(facts, disputed, good),
        _doubtful_boreholes(facts),
        *_rare_layers(facts),
        *_reach(facts.model),
    )
    return Verdict(level, headline, findings)


def _too_short(facts: Assessment) -> bool:
    run = facts.model.run
    if facts.model.thickness.shape[1] < FEWEST_DRAWS:
        return True
    if run.converged or run.sweeps >= _AMPLE_SWEEPS:
        return False
    return run.sweeps < _FEWEST_SWEEPS or np.median(facts.parameter_ess) < _FEWEST_EFFECTIVE


def _effort(model: Model) -> str:
    chains, sweeps = len(model.thickness), counted(model.run.warmup + model.run.sweeps, "sweep")
    if chains == 1:
        return f"There was one chain of {sweeps}, so only its two halves could be compared."
    return f"The logs were correlated {chains} times over (the chains), for {sweeps} each."


def _chains(facts: Assessment, good: bool) -> Finding:
    run, agreed = facts.model.run, np.floor(100 * (1 - facts.disagrees.mean()))
    text = _effort(facts.model)
    text += f" They agree on {agreed:.0f}% of the layer thicknesses at the boreholes."
    if good:
        return Finding("Chains", text)
    unsettled = np.array(list(facts.units))[(facts.parameter_rhat > RHAT_LIMIT).any(axis=1)]
    if len(unsettled):
        text += f" The parameters of {listed(unsettled.tolist(), _NAMED)} have not settled."
    if not run.converged:
        text += " The run ended before it met its own stopping rule."
    budget = max(round(4 * run.budget, -3), 2000)
    advice = f"Run again with a budget of {budget:,} sweeps (under Advanced), or with fewer facies."
    return Finding("Chains", text, advice, warning=True)


def _disputed(facts: Assessment) -> list[int]:
    """The layers on which chains disagree widely, those with the most metres at stake first."""
    order = np.argsort(-facts.disagreement.sum(axis=0), kind="stable")
    return order[facts.disputed[order]].tolist()


def _names(facts: Assessment, layers: list[int]) -> str:
    return listed(
        [facts.model.layer_names[layer] for layer in layers], 4 if len(layers) == 4 else 3
    )


def _disputed_layers(facts: Assessment, disputed: list[int], good: bool) -> Iterator[Finding]:
    if disputed:
        layers = [f"{facts.model.layer_names[k]} ({dispute(facts, k)})" for k in disputed]
        yield Finding(
            "Layers the chains disagree on",
            f"{listed(layers, _NAMED)}. The mean surface of such a layer blends different "
            "correlations, and may match none of them.",
            f"For {_names(facts, disputed)}, quote the probability of the facies or look at single "
            "realisations, rather than the mean thickness.",
            warning=not good,
        )


def dispute(facts: Assessment, layer: int) -> str:
    """Where chains disagree on a layer, in words like ``at 6 boreholes, by up to 4.9 m``."""
    metres = facts.disagreement[:, layer].max()
    by = f"up to {metres:.1f} m" if metres >= 0.05 else "less than 0.1 m"
    return f"at {counted(facts.disagrees[:, layer].sum(), 'borehole')}, by {by}"


def _doubtful_boreholes(facts: Assessment) -> Finding:
    if not facts.doubtful:
        return Finding("Logs", "Every logged interval falls clearly to one layer.")
    metres, ids = facts.doubtful_metres, facts.model.boreholes.ids
    worst = np.argsort(-metres, kind="stable")[: np.count_nonzero(metres)]
    holes = listed([f"{ids[row]} ({metres[row]:.1f} m)" for row in worst], _NAMED)
    by_facies: dict[str, float] = defaultdict(float)
    for found in facts.doubtful:
        by_facies[found.interval.facies] += found.interval.bottom - found.interval.top
    facies = max(by_facies, key=by_facies.__getitem__)
    return Finding(
        "Logs open to more than one reading",
        f"Of {len(facts.readings):,} logged intervals, {len(facts.doubtful):,} could be one of "
        f"several layers of their facies, above all {facies}. The results allow for this. Most "
        f"metres are in doubt in {holes}.",
        f"If the descriptions let you tell the layers of {facies} apart (by colour, strength or "
        "formation), give them different facies names and run again.",
    )


def _rare_layers(facts: Assessment) -> Iterator[Finding]:
    model, met = facts.model, facts.met
    rare = np.flatnonzero(met.sum(axis=0).round() < FEW_BOREHOLES).tolist()

    def named(layer: int) -> str:
        witnesses = [model.boreholes.ids[row] for row in np.flatnonzero(met[:, layer] >= 0.5)]
        return model.layer_names[layer] + (f" (in {' and '.join(witnesses)})" if witnesses else "")

    if rare:
        yield Finding(
            "Layers with little evidence",
            f"{listed(list(map(named, rare)), _NAMED)}. Fewer than {FEW_BOREHOLES} boreholes meet "
            "such a layer; elsewhere its extent and thickness are little more than a guess.",
            f"Check the logs that show layer{'s' * (len(rare) > 1)} {_names(facts, rare)}. A thin "
            "or local bed can be absorbed, or its facies grouped with another.",
        )


def _reach(model: Model) -> Iterator[Finding]:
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
    yield Finding("Reach of the boreholes", text)


def counted(count: int, noun: str) -> str:
    """Words like ``1 borehole`` and ``1,200 boreholes``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
