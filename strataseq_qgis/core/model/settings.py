"""The choices behind a fit, and what came of running it. Both hold only plain JSON values."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Settings:
    """The keywords of ``fit``, with the preset's choices filled in."""

    preset: str = "site"
    base: str = "open"
    nu: float | None = None  # None: chosen within the chain
    moves: str = "column"
    per_layer: bool = True  # parameters per layer, not per facies
    micro_scale: bool = True
    levelling: bool = True
    aligned: bool = True  # whether a first correlation of the logs guides the layers
    azimuth: float = 0.0
    anisotropy: float = 1.0
    mu0: float = 10.0  # P(mu > mu0) = mu_tail
    mu_tail: float = 0.01
    alpha0: float = 1.0  # P(alpha < alpha0) = alpha_tail
    alpha_tail: float = 0.01
    fixed: dict[str, dict[str, float]] = field(default_factory=dict)
    parent_derived: bool = True
    #: From the first correlation: each layer's "tau", and the "spread" of asinh(tau) around it;
    #: and, unless mu has the user's prior, its mean "thickness" and log mu's "thickness_spread".
    anchors: dict[str, list[float]] = field(default_factory=dict)
    scatter: float = 1.0  # widens the spread of parameters round the centres that they share


@dataclass(frozen=True)
class Run:
    """How the sampler ran."""

    seed: int  # the one given, or the one drawn for want of it
    warmup: int  # sweeps per chain that were thrown away
    sweeps: int  # sweeps per chain after those; the kept draws are evenly spaced among them
    budget: int  # the most that ``sweeps`` was allowed to be
    converged: bool  # whether the chains met the stopping rule
