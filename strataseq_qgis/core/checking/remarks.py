"""A verdict and its remarks, with those that hold for layers and units alike."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model.kernels import SMOOTHNESS
from ..numerics.patches import spacing
from .assessment import RHAT_LIMIT, Assessment
from .wording import in_words, metres

#: Shares of the ground, or of the drilled metres, that chains give to different facies or units.
ACCEPTABLE_SHARE, POOR_SHARE = 0.05, 0.25
#: A layer or unit met by fewer boreholes than this is thinly supported.
FEW_BOREHOLES = 3

_REACH_IN_RANGES = (2.30, 3.89, 4.95)  # where each smoothness has a correlation of 0.1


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


def unsettled(facts: Assessment) -> list[str]:
    """The names of those whose parameters have not settled."""
    slow = (facts.parameter_rhat > RHAT_LIMIT).any(axis=1)
    return [name for name, flag in zip(facts.holders, slow) if flag]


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
