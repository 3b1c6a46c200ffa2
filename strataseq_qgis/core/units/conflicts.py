"""Where the fitted units go against the input: codes that gave way, and unlisted facies."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.boreholes import Boreholes, Coded
from ..data.column import Unit
from ..data.edits import Edit, Edits
from ..data.selection import listed
from .framing import Framing

_MOST_NAMED = 200


def conflict_notes(
    ids: Sequence[str], column: Sequence[Unit], framing: Framing, bases: np.ndarray
) -> list[str]:
    """Notes that name each borehole and depth, for draws of ``bases`` (draw, site, unit)."""
    gave_way: list[str] = []
    beside_edits: list[str] = []
    unlisted = []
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
                named = beside_edits if log.edited else gave_way
                named.append(f"{place} ({column[code].name}, taken as {taken})")
            elif strange.any() and row not in log.edited:
                home = column[strange.argmax()].name + _how_often(strange.sum())
                unlisted.append(f"{place} ({framing.facies[facies]} in {home})")
    notes = []
    if gave_way:
        notes.append(
            f"Some codes contradict the order of the column, so the fewest gave way: "
            f"{listed(gave_way, _MOST_NAMED)}. Check those codes, and the order."
        )
    if beside_edits:
        notes.append(
            f"An edit never gives way, so to keep the order of the column these codes did, "
            f"elsewhere in the edited logs: {listed(beside_edits, _MOST_NAMED)}."
        )
    if unlisted:
        notes.append(
            f"These beds lie in a unit that does not list their facies, since their codes or the "
            f"beds round them speak for it: {listed(unlisted, _MOST_NAMED)}."
        )
    return notes


def overruled(edit: Edit, boreholes: Boreholes, column: Sequence[Unit]) -> list[Coded]:
    """The parts of the log's coded stretches that the edit gives to another unit."""
    own = next(unit.codes for unit in column if unit.name == edit.unit)
    parts = (
        Coded(max(top, edit.top), min(bottom, edit.bottom), code)
        for top, bottom, code in boreholes.units[boreholes.ids.index(edit.borehole)]
    )
    return [part for part in parts if part.top < part.bottom and part.unit not in own]


def edit_notes(edits: Edits, boreholes: Boreholes, column: Sequence[Unit]) -> list[str]:
    """A note that names the codes that edits overrule, if there are any."""
    named = [
        f"{edit.borehole} at {top:g} to {bottom:g} m ({code}, edited to {edit.unit})"
        for edit in edits.stretches
        for top, bottom, code in overruled(edit, boreholes, column)
    ]
    return [f"Edits overrule these codes: {listed(named, _MOST_NAMED)}."] if named else []


def _how_often(share: float) -> str:
    return f" in {max(share, 0.01):.0%} of the draws" if share < 0.99 else ""
