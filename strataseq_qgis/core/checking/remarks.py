"""A verdict and its remarks, with those that hold for layers and units alike."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..fitting.model import Model
from ..model.kernels import SMOOTHNESS
from ..numerics.diagnostics import FEWEST_DRAWS
from ..numerics.patches import spacing
from .assessment import RHAT_LIMIT, Assessment
from .wording import counted, in_words, metres

#: Shares of the logged metres that chains give to different layers or units.
ACCEPTABLE_SHARE, POOR_SHARE = 0.05, 0.25
#: A layer or unit met by fewer boreholes than this is thinly supported.
FEW_BOREHOLES = 3
#: Sweeps after the warm-up.
FEWEST_SWEEPS, AMPLE_SWEEPS = 100, 500
CHAINS = "the chains (independent runs)"
RUN_IN_FULL = "Run again with 'Draws per chain' and 'Budget' (under Advanced) left empty."
SINGLE_CHAIN = "Use with care: there was a single chain, and no independent run to check it."

_REACH_IN_RANGES = (2.30, 3.89, 4.95)  # where each smoothness has a correlation of 0.1
_FEWEST_EFFECTIVE = 40  # for the median parameter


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


def is_too_short(facts: Assessment) -> bool:
    """Whether anything said of layers and logs would only be noise."""
    run = facts.model.run
    if facts.model.thickness.shape[1] < FEWEST_DRAWS:
        return True
    if run.converged or run.sweeps >= AMPLE_SWEEPS:
        return False
    if facts.model.units or run.sweeps < FEWEST_SWEEPS:  # contacts settle before parameters do
        return run.sweeps < FEWEST_SWEEPS
    return bool(np.median(facts.parameter_ess) < _FEWEST_EFFECTIVE)


def too_short(model: Model) -> Verdict:
    """The verdict on such a run."""
    text = f"{_effort(model)} That is too few to settle, so the figures may be far out."
    headline = "Do not rely on these results yet: the run was too short."
    return Verdict("poor", headline, (Remark("Chains", text, RUN_IN_FULL, warning=True),))


def _effort(model: Model) -> str:
    chains, sweeps = len(model.thickness), counted(model.run.warmup + model.run.sweeps, "sweep")
    times = "once, in" if chains == 1 else f"{chains} times over, each time in"
    text = f"The logs were correlated {times} {sweeps} (passes over all the logs)."
    if model.settings.anchors and not model.units:
        text += " A first correlation, which pairs beds that lie level, served as a common guide."
    return text


def agreement_text(facts: Assessment, on: str) -> str:
    """How the chains ran, and what they agree on: words with a place for the percentage."""
    agreed = np.floor(round(100 * (1 - facts.disputed_share), 3))
    who = "The two halves of the chain" if len(facts.thickness) == 1 else "The chains"
    return f"{_effort(facts.model)} {who} agree on {on.format(agreed)}."


def unsettled(facts: Assessment) -> list[str]:
    """The names of those whose parameters have not settled."""
    slow = (facts.parameter_rhat > RHAT_LIMIT).any(axis=1)
    return [name for name, flag in zip(facts.holders, slow) if flag]


def run_again(model: Model, failing_that: str) -> str:
    """The advice for a run that has not settled."""
    if len(model.thickness) == 1:
        return "Run again with 'Chains' (under Advanced) left empty."
    # A run that met its stopping rule would stop there again, unless its length is fixed.
    fixed = " and 'Draws per chain' at 400" if model.run.converged else ""
    budget = max(round(4 * model.run.sweeps, -3), 2000)
    return (
        f"Run again with 'Budget' at {budget}{fixed} (under Advanced). If the chains still "
        f"differ, {failing_that}."
    )


def witnesses(facts: Assessment, layer: int) -> str:
    """A rare layer or unit, with the boreholes that meet it."""
    ids, chance = facts.model.boreholes.ids, facts.met[:, layer]
    where = f"perhaps in {ids[chance.argmax()]}" if chance.any() else "in no log"
    if likely := [ids[row] for row in np.flatnonzero(chance >= 0.5)]:
        where = f"in {in_words(likely)}"
    return f"{facts.names[layer]} ({where})"


def reach(facts: Assessment, kind: str) -> Iterator[Remark]:
    """How far the boreholes' word carries, sideways and down."""
    model = facts.model
    fields = list(facts.holders.values()) if model.units else slice(None)
    if len(model.boreholes) < FEW_BOREHOLES or not facts.holders:
        return
    alpha, nu = (model.parameters[name][..., fields] for name in ("alpha", "nu"))
    far = float(f"{np.median(alpha * np.interp(nu, SMOOTHNESS, _REACH_IN_RANGES)):.2g}")
    text = f"A borehole says little about a typical {kind} more than {far:,.0f} m away"
    if far > np.hypot(*np.ptp(model.boreholes.xy, axis=0)):
        text = f"A borehole says something about a typical {kind} all over the site"
    text += f"; neighbouring boreholes are typically {spacing(model.boreholes.xy):,.0f} m apart."
    depth = model.boreholes.depth
    bottom = min(model.max_depth, depth.max())
    reaching = int((depth >= 0.9 * bottom).sum())
    if model.settings.base == "open" and reaching < len(depth) / 2:
        text += (
            f" Half of them end within {metres(np.median(depth))} of the ground, and the deepest "
            f"part of the model rests on the {reaching:,} that come near {metres(bottom)}."
        )
    yield Remark("Reach of the boreholes", text)
