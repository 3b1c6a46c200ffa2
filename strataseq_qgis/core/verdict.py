"""Whether to trust a fit, in a geologist's words: for the report and for the Processing log."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .assessment import RHAT_LIMIT, Assessment
from .diagnostics import FEWEST_DRAWS
from .model import Model
from .site import listed

#: Shares of the (borehole, layer) thicknesses on which chains disagree.
ACCEPTABLE_SHARE, POOR_SHARE = 0.05, 0.25
#: The share of a layer's boreholes at which chains must disagree for the layer to be named.
LAYER_SHARE = 0.1
#: A layer met by fewer boreholes than this is thinly supported.
FEW_BOREHOLES = 3

_FEWEST_SWEEPS = 100
_FEWEST_EFFECTIVE = 40  # for the median parameter
_HEADLINES = {
    "good": "The chains agree: the results can be used.",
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
    short = _too_short(facts)
    share = facts.disagrees.mean()
    if short or share > POOR_SHARE:
        level = "poor"
    else:
        level = "good" if facts.model.run.converged and share < ACCEPTABLE_SHARE else "caution"
    findings = [_chains(facts, level, short)]
    if not short:  # else these would only be noise
        findings += [*_disputed_layers(facts, level), *_doubtful_boreholes(facts)]
    findings += [*_rare_layers(facts), *_depth_reached(facts.model)]
    return Verdict(level, _TOO_SHORT if short else _HEADLINES[level], tuple(findings))


def _too_short(facts: Assessment) -> bool:
    run = facts.model.run
    if facts.model.thickness.shape[1] < FEWEST_DRAWS:
        return True
    return not run.converged and (
        run.sweeps < _FEWEST_SWEEPS
        or (run.sweeps < 5 * _FEWEST_SWEEPS and np.median(facts.parameter_ess) < _FEWEST_EFFECTIVE)
    )


def _chains(facts: Assessment, level: str, short: bool) -> Finding:
    run, chains = facts.model.run, len(facts.model.thickness)
    if chains > 1:
        text = f"The logs were correlated {chains} times over, from different starts (the chains)"
    else:
        text = "There was one chain, so only its two halves could be compared"
    text += f", for {counted(run.sweeps, 'sweep')}{' each' if chains > 1 else ''}. "
    longer = f"Run again with a budget of {max(4 * run.budget, 2000):,} sweeps (under Advanced)."
    if short:
        text += "That is too few for them to settle, so the uncertainty may be far too small."
        return Finding("Chains", text, "Run again with the default length.", warning=True)
    agreed = np.floor(100 * (1 - facts.disagrees.mean()))
    text += f"They agree on {agreed:.0f}% of the layer thicknesses at the boreholes."
    unsettled = np.array(list(facts.units))[(facts.parameter_rhat > RHAT_LIMIT).any(axis=1)]
    if len(unsettled):
        text += f" The statistics of {listed(unsettled.tolist())} have not settled."
    if not run.converged:
        text += " The run ended before it met its own stopping rule."
    return Finding("Chains", text, "" if level == "good" else longer, warning=level != "good")


def _disputed_layers(facts: Assessment, level: str) -> Iterator[Finding]:
    count, metres = facts.disagrees.sum(axis=0), facts.disagreement.max(axis=0)
    disputed = np.flatnonzero(facts.disagrees.mean(axis=0) >= LAYER_SHARE)
    if not len(disputed):
        return
    layers = [
        f"{facts.model.layer_names[layer]} (at {counted(count[layer], 'borehole')}, "
        f"by up to {metres[layer]:.1f} m)"
        for layer in disputed[np.argsort(-facts.disagreement.sum(axis=0)[disputed], kind="stable")]
    ]
    yield Finding(
        "Layers the chains disagree on",
        f"{listed(layers)}. The mean surface of such a layer blends different correlations, and "
        "may match none of them.",
        "For these layers, quote the probability of the facies, or look at single realisations, "
        "rather than the mean.",
        warning=level != "good",
    )


def _doubtful_boreholes(facts: Assessment) -> Iterator[Finding]:
    metres, ids = facts.doubtful_metres, facts.model.boreholes.ids
    if not facts.doubtful:
        yield Finding("Logs", "Every logged interval falls clearly to one layer.")
        return
    worst = np.argsort(-metres, kind="stable")[: np.count_nonzero(metres)]
    yield Finding(
        "Logs open to more than one reading",
        f"Of {len(facts.readings):,} logged intervals, {len(facts.doubtful):,} could belong to "
        "more than one layer of their facies. The results allow for this. Most is at stake in "
        f"{listed([f'{ids[row]} ({metres[row]:.1f} m)' for row in worst])}.",
        "If you can tell such layers apart (a soft clay from a till, say), give them different "
        "facies names and run again.",
    )


def _rare_layers(facts: Assessment) -> Iterator[Finding]:
    model, met = facts.model, facts.met
    rare = np.flatnonzero(met.sum(axis=0).round() < FEW_BOREHOLES)
    if not len(rare):
        return

    def named(layer: int) -> str:
        witnesses = [model.boreholes.ids[row] for row in np.flatnonzero(met[:, layer] >= 0.5)]
        return model.layer_names[layer] + (f" (in {listed(witnesses)})" if witnesses else "")

    yield Finding(
        "Layers with little evidence",
        f"Fewer than {FEW_BOREHOLES} boreholes meet {listed([named(layer) for layer in rare])}. "
        "Away from those boreholes, extent and thickness are little more than a guess.",
        "Check the logs that hold these rare layers. If the beds are thin or local, absorb them "
        "or group their facies with another.",
    )


def _depth_reached(model: Model) -> Iterator[Finding]:
    depth = model.boreholes.depth
    if model.settings.base == "closed":
        return
    bottom = min(model.max_depth, depth.max())
    reaching = int((depth >= 0.9 * bottom).sum())
    if reaching < len(depth) / 2:
        yield Finding(
            "Depth",
            f"Half of the boreholes end above {np.median(depth):.1f} m, and {reaching:,} of "
            f"{len(depth):,} come near {bottom:.3g} m. The deeper ground rests on those few.",
        )


def counted(count: int, noun: str) -> str:
    """Words like ``1 borehole`` and ``1,200 boreholes``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
