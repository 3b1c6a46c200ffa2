"""Plots the size of a table cell, written straight as SVG.

A report holds hundreds of them, and matplotlib would take a thirtieth of a second for each.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .markup import Html, number, tag

CHAIN_COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7"),
    *("#e69f00", "#56b4e9", "#555555", "#7b3294"),
)
_LEFT, _TOP = 32, 4  # room for the labels, in pixels
_STEPS = 60  # the most points of a trace in a cell
_DOTS = 240


class Scale(NamedTuple):
    """An axis from ``low`` to ``high``."""

    low: float
    high: float
    log: bool
    bins: int = 24  # of a histogram

    @classmethod
    def around(cls, values: np.ndarray, log: bool = False) -> Scale:
        """The axis that holds all but the wildest of ``values``."""
        low, high = np.quantile(values, [0.001, 0.999])
        if high - low <= 1e-9 * abs(high):
            return cls(low / 2, high * 2, log) if log else cls(low - 0.5, high + 0.5, log)
        return cls(low, high, log)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Where ``values`` lie on it, from 0 to 1 for those inside."""
        if self.log:
            return np.log(values / self.low) / np.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def labels(self) -> tuple[str, str]:
        """The two ends, with as many digits as tell them apart."""
        pairs = ((number(self.low, n), number(self.high, n)) for n in range(2, 7))
        return next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))


def trace(draws: np.ndarray, log: bool = False, width: int = 170, height: int = 52) -> Html:
    """``draws`` (chain, draw) along the run, a colour for each of the first chains."""
    draws = draws[: len(CHAIN_COLOURS)]
    scale = Scale.around(draws, log)
    shown = draws[:, np.linspace(0, draws.shape[1] - 1, min(_STEPS, draws.shape[1])).astype(int)]
    left = _LEFT + 5 * max(0, max(map(len, scale.labels())) - 5)
    x = np.linspace(left, width - 1, shown.shape[1])
    lines = (
        tag("path", d=_line(x, _upward(scale(chain), height)), stroke=colour, class_="trace")
        for chain, colour in zip(shown, CHAIN_COLOURS)
    )
    return _svg(width, height, _side_labels(scale, left, height), lines)


def histogram(draws: np.ndarray, prior: np.ndarray | None, scale: Scale) -> Html:
    """The posterior as bars, with the prior as a line and the median as a tick."""
    width, height, floor = 200, 52, 40
    edges = np.linspace(4, width - 20, scale.bins + 1)

    def shares(values: np.ndarray) -> np.ndarray:
        return np.histogram(scale(values), scale.bins, (0, 1))[0] / values.size

    bars, curve = shares(draws), np.zeros(scale.bins) if prior is None else shares(prior)
    rise = (floor - _TOP) / max(bars.max(), curve.max(), 1e-9)
    outline = _line(np.repeat(edges, 2), np.r_[floor, np.repeat(floor - rise * bars, 2), floor])
    middles = (edges[1:] + edges[:-1]) / 2
    median = np.interp(scale(np.median(draws)), [0, 1], edges[[0, -1]])
    low, high = scale.labels()
    return _svg(
        width,
        height,
        tag("path", d=outline, class_="bars"),
        ""
        if prior is None
        else tag("path", d=_line(middles, floor - rise * curve), class_="prior"),
        tag("path", d=f"M{median:.0f} {_TOP}V{floor + 3}", class_="median"),
        tag("text", low, x=4, y=height - 1),
        tag("text", high, x=width - 20, y=height - 1, text_anchor="end"),
    )


def scatter(across: np.ndarray, up: np.ndarray) -> Html:
    """One parameter (chain, draw) against another, on logarithmic axes."""
    width, height = 170, 80
    across, up = across[: len(CHAIN_COLOURS)], up[: len(CHAIN_COLOURS)]
    horizontal, vertical = Scale.around(across, log=True), Scale.around(up, log=True)
    shown = slice(None, None, -(-across.size // _DOTS))
    x = _LEFT + np.clip(horizontal(across[:, shown]), 0, 1) * (width - _LEFT - 3)
    y = _upward(vertical(up[:, shown]), height - 10)
    dots = (
        tag("path", d="".join(map("M{:.0f} {:.0f}h0".format, *xy)), stroke=colour, class_="dots")
        for *xy, colour in zip(x, y, CHAIN_COLOURS)
    )
    low, high = horizontal.labels()
    return _svg(
        width,
        height,
        _side_labels(vertical, _LEFT, height - 10),
        dots,
        tag("text", low, x=_LEFT, y=height - 1),
        tag("text", high, x=width - 1, y=height - 1, text_anchor="end"),
    )


def _upward(place: np.ndarray, height: int) -> np.ndarray:
    return height - _TOP - np.clip(place, 0, 1) * (height - 2 * _TOP)


def _line(x: np.ndarray, y: np.ndarray) -> str:
    return "M" + " ".join(map("{:.0f} {:.0f}".format, x.tolist(), y.tolist()))


def _side_labels(scale: Scale, left: int, height: int) -> list[Html]:
    heights = (height - _TOP + 1, _TOP + 6)
    return [
        tag("text", label, x=left - 4, y=y, text_anchor="end")
        for label, y in zip(scale.labels(), heights)
    ]


def _svg(width: int, height: int, *parts: object) -> Html:
    return tag("svg", *parts, viewBox=f"0 0 {width} {height}", width=width, class_="spark")
