"""Boreholes whose coordinates are far from the rest, and so may be mistyped."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..findings import Finding, Journal, Rule


def credible(
    names: Sequence[str], xy: np.ndarray, keep_distant: bool, journal: Journal
) -> list[str]:
    """The boreholes to keep. The very far are left out, and those that stand apart are named."""
    count = len(names)
    if count < 3:
        return list(names)
    centre = np.median(xy, axis=0)
    distance = np.hypot(*(xy - centre).T)
    far = _beyond(distance, max(1, count // 10) * (count > 3), widths=10, metres=1000)
    apart = _beyond(distance, (count - 1) // 2, widths=3, metres=200 if count > 3 else 5000)
    swapped = np.hypot(*(xy[:, ::-1] - centre).T) < distance / 10
    if np.sum(apart) > max(1, count // 4):  # a second site
        apart = apart & swapped | _beyond(distance, max(1, count // 4), widths=3, metres=200)
    for at in np.flatnonzero(far | apart):
        rule = Rule.APART if not far[at] else Rule.FAR_KEPT if keep_distant else Rule.FAR
        detail = f"{distance[at] / 1000:,.1f} km away" + ", as if x and y were swapped" * int(
            swapped[at]
        )
        journal.add(Finding(rule, names[at], detail=detail))
    return [name for name, out in zip(names, far) if keep_distant or not out]


def _beyond(distance: np.ndarray, most: int, widths: float, metres: float) -> np.ndarray:
    """Which points, ``most`` at most, are over ``metres`` and so many widths of the rest away."""
    ordered = np.sort(distance)
    for at in range(len(ordered) - most, len(ordered)):
        width = 2 * ordered[at - 1]
        if width > 1 and ordered[at] > max(widths * width, metres):
            return distance >= ordered[at]
    return np.zeros(len(distance), dtype=bool)
