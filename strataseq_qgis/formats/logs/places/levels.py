"""Ground levels that are placeholders, that stand apart, or that lie under an unknown heading."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ..findings import Finding, Journal, Rule
from ..headings import length_unit_of, speaks_of_ground
from ..roles import Fields, LengthUnit

_PLACEHOLDER = re.compile(r"-?(?:0|9{2,}(?:\.9+)?|9\.99+|8{4,}|3276[78]|65535|10{2,})|-[19]")
_HIGHEST = 8850.0  # metres
_APART = 20.0  # metres


def find_ground(fields: Fields, rows_of: Mapping[str, list[int]], only_collars: bool) -> None:
    """Take a column whose heading speaks only of the hole's level, or of a top that never falls."""
    if "ground" in fields.told or fields.has("ground"):
        return
    found = [at for at in fields.spare() if speaks_of_ground(fields.table.header[at])]
    for at in () if found else fields.ranks("top_elevation"):
        cells = fields.table.cells(at)
        steady = all(len({cells[row] for row in rows} - {""}) < 2 for rows in rows_of.values())
        several = sum(map(bool, cells)) > len(rows_of)
        found += [at] * (
            steady and (only_collars or several) and "top_elevation" not in fields.told
        )
    rows = range(len(fields.table.rows))
    if len(found) == 1 and np.isfinite(fields.values(found[0], rows)).any():
        fields.take("ground", found[0])


def ground_from_levels(
    fields: Fields, tops: np.ndarray, rows_of: Mapping[str, list[int]], journal: Journal
) -> dict[str, float]:
    """Each borehole's ground level, where its rows give their tops as depths and as elevations."""
    at = fields.likeliest("top_elevation")
    if at is None or not fields.has("top") or "top_elevation" in fields.used:
        return {}
    metres = length_unit_of(fields.table.header[at]) or 1.0
    ground = fields.values(at, range(len(tops))) * metres + tops
    found = {n: ground[rows] for n, rows in rows_of.items()}
    steady = {n: round(float(own[0]), 6) for n, own in found.items() if np.ptp(own) < 0.05}
    journal.findings += [Finding(Rule.GROUND_FROM_LOG, name) for name in steady]
    return steady


def name_possible_ground(
    fields: Fields, rows_of: Mapping[str, list[int]], journal: Journal
) -> None:
    """Name the unused columns that have one height for each borehole."""
    logs = list(rows_of.values())[:200]
    rows = [row for own in logs for row in own[:20]]
    holes = [hole for hole, own in enumerate(logs) for _ in own[:20]]
    found = []
    for at in fields.spare() if "ground" not in fields.told else ():
        values = fields.values(at, rows).tolist()
        pairs = {(hole, value) for hole, value in zip(holes, values) if abs(value) < _HIGHEST}
        levels = [value for _, value in sorted(pairs)]
        counts = len(levels) > 2 and levels[0] in (0, 1) and set(np.diff(levels)) == {1}
        one_each = 0 < len(pairs) <= 1.2 * len({hole for hole, _ in pairs})
        if one_each and not counts and not set(levels) <= {0, 1}:
            found.append((not any(level % 1 for level in levels), at))
    if found:
        journal.remark(
            f"{fields.either(at for _, at in sorted(found))} in {fields.table.name} could hold "
            "the ground level, but was not used. If it does, pick it."
        )


def without_placeholders(
    ground: np.ndarray, length_unit: LengthUnit, rows_of: Mapping[str, list[int]], journal: Journal
) -> np.ndarray:
    """Each row's level, with NaN for such as 0 or 9999 where the other levels are far from it."""
    written = np.round(ground / length_unit, 4)
    suspects = [v for v in np.unique(written).tolist() if _PLACEHOLDER.fullmatch(f"{v:.10g}")]
    others = np.unique(ground[~np.isin(written, suspects) & ~np.isnan(ground)])
    spread, ground = np.ptp(others) if len(others) else 0.0, ground.copy()
    for value in suspects:
        rows = written == value
        level = ground[rows][0]
        gap = np.abs(others - level).min() if len(others) else 0.0
        gap = np.inf if not len(others) and f"{abs(value):g}".startswith("999") else gap
        least = _APART if len(others) > 2 else 3 * _APART
        if abs(level) > _HIGHEST or gap > max(least, 3 * spread):
            rule, ground[rows] = Rule.PLACEHOLDER, np.nan
        elif len(others) > 1 and gap > max(_APART / 4, spread / 2):
            rule = Rule.ODD_GROUND
        else:
            continue
        for name, own in rows_of.items():
            if rows[own].any():
                journal.add(Finding(rule, name, detail=f"{value:.10g}"))
    return ground


def note_odd_levels(levels: Mapping[str, float], journal: Journal) -> None:
    """Name the boreholes, up to one in five, whose ground is far above or below all the rest."""
    known = np.array([level for level in levels.values() if not np.isnan(level)])
    if len(known) < 4:
        return
    centre = np.median(known)
    away = np.sort(np.abs(known - centre))
    noted = {found.borehole for found in journal.findings if found.rule is Rule.ODD_GROUND}
    for at in range(len(away) - max(1, len(away) // 5), len(away)):
        if away[at] > max(_APART, 6 * away[at - 1]):
            for name, level in levels.items():
                if abs(level - centre) >= away[at] and name not in noted:
                    journal.add(Finding(Rule.ODD_GROUND, name, detail=f"{level:g} m"))
            return
