"""Where the fitted units go against the input: codes that gave way, and unlisted facies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.column import Unit
from ..data.selection import listed
from .framing import Framing

_MOST_NAMED = 200


def conflict_notes(
    ids: Sequence[str], column: Sequence[Unit], framing: Framing, bases: np.ndarray
) -> list[str]:
    """Notes that name each borehole and depth, for draws of ``bases`` (draw, site, unit)."""
    gave_way, unlisted = [], []
    for name, log, own in zip(ids, framing.rows, bases.swapaxes(0, 1)):
        middle = np.convolve(log.depths, [0.5, 0.5], "valid")
        unit = np.minimum((own[:, None] <= middle[:, None]).sum(axis=2), len(column) - 1)
        shares = (unit[..., None] == np.arange(len(column))).mean(axis=0)
        for row, (code, facies, share) in enumerate(zip(log.codes, log.facies, shares)):
            place = f"{name} at {log.depths[row]:g} to {log.depths[row + 1]:g} m"
            others = share * (np.arange(len(column)) != code)
            strange = share * [
                facies >= 0 and bool(u.facies) and framing.facies[facies] not in u.facies
                for u in column
            ]
            if code >= 0 and others.any():
                taken = column[others.argmax()].name + _how_often(others.sum())
                gave_way.append(f"{place} ({column[code].name}, taken as {taken})")
            elif strange.any():
                home = column[strange.argmax()].name + _how_often(strange.sum())
                unlisted.append(f"{place} ({framing.facies[facies]} in {home})")
    notes = []
    if gave_way:
        notes.append(
            f"Some codes contradict the order of the column, so the fewest gave way: "
            f"{listed(gave_way, _MOST_NAMED)}. Check those codes, and the order."
        )
    if unlisted:
        notes.append(
            f"These beds lie in a unit that does not list their facies, since their codes or the "
            f"beds round them speak for it: {listed(unlisted, _MOST_NAMED)}."
        )
    return notes


def _how_often(share: float) -> str:
    return f" in {max(share, 0.01):.0%} of the draws" if share < 0.99 else ""
