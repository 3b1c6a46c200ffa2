"""What the values of a column show, where no heading fills a role. It is taken, or else named."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from .beds.depths import depth_roles, is_lone_depth
from .beds.lithology import UNKNOWN, from_description, is_bare_lithology, is_description, scheme_of
from .findings import Journal
from .headings import MERE_CODE, is_formation, is_plain_depth, speaks_of_lithology
from .numbers import is_missing
from .roles import Fields
from .table import HEAD_ROWS

_MOST_TRIED = 40  # columns of numbers
_FORMS = (
    *(("top", "bottom"), ("top_elevation", "bottom_elevation")),
    *(("top", "thickness"), ("bottom", "thickness")),
)


class _Trial(NamedTuple):
    """Two columns as the depths of intervals."""

    share: float  # of the contacts at which one interval ends and another starts
    form: tuple[str, str]
    positions: tuple[int, int]


def find_depths(fields: Fields, rows_of: Mapping[str, list[int]], journal: Journal) -> None:
    """Complete the columns of depths with those that make each interval start where one ends."""
    try:
        roles = depth_roles(fields)
    except InputError:
        roles = []
    if len(roles) == 2:
        return
    rows, holes = _some_logs(rows_of)
    known = {role: fields.find(role) for role in roles}
    if is_lone_depth(fields, roles):
        known["top"] = known["bottom"]
    others = [*fields.ranks("bottom"), *fields.ranks("final_depth"), *fields.spare()]
    values = {at: fields.values(at, rows) for at in (*known.values(), *others)}
    values = dict([(at, v) for at, v in values.items() if np.isfinite(v).any()][:_MOST_TRIED])
    trials = list(_trials(fields, known, values, holes))
    if not trials:
        _name_ends(fields, roles, values, journal)
        return
    best = max(trials, key=lambda trial: trial.share)
    for side, (role, at) in enumerate(zip(best.form, best.positions)):
        rivals = [trial.positions[side] for trial in trials if trial[:2] == best[:2]]
        if any(not np.array_equal(values[at], values[r], equal_nan=True) for r in rivals):
            raise fields.doubts(role, dict.fromkeys(rivals))
        if known.get(role) != at or len(known) > 1:
            fields.take(role, at)


def _some_logs(rows_of: Mapping[str, list[int]]) -> tuple[list[int], np.ndarray]:
    """The rows of the first few boreholes, and the number of each row's borehole."""
    rows: list[int] = []
    holes: list[int] = []
    for hole, own in enumerate(rows_of.values()):
        if len(rows) < HEAD_ROWS:
            rows += own
            holes += [hole] * len(own)
    return rows, np.array(holes, dtype=int)


def _trials(
    fields: Fields, known: Mapping[str, int], values: Mapping[int, np.ndarray], holes: np.ndarray
) -> Iterator[_Trial]:
    """Those that hold, with the plainest forms first."""
    for form in _FORMS if known else _FORMS[:1]:
        for pair in permutations(values, 2):
            new = [role for role, at in zip(form, pair) if known.get(role) != at]
            if len(new) != (1 if known else 2) or any(role in fields.told for role in new):
                continue
            top, bottom = values[pair[0]], values[pair[1]]
            if form[1] == "thickness":
                top, bottom = (top, top + bottom) if form[0] == "top" else (top - bottom, top)
            elif len(known) == 1 and np.sum(top > bottom) > np.sum(top < bottom):
                top, bottom = -top, -bottom  # elevations, or negative depths
            if known or np.any(top == 0):
                share = _share_joined(top, bottom, holes)
                if share > (0.7 if form[1] == "thickness" else 0.3):
                    yield _Trial(share, form, (pair[0], pair[1]))


def _share_joined(top: np.ndarray, bottom: np.ndarray, holes: np.ndarray) -> float:
    thick = bottom > top
    if np.sum(thick) < 4 * np.sum(bottom <= top):
        return 0.0
    starts, ends = (set(zip(holes[thick], np.round(v[thick], 3))) for v in (top, bottom))
    return len(starts & ends) / max(len(holes) - len(set(holes)), 1)


def _name_ends(
    fields: Fields,
    roles: Sequence[str],
    values: Mapping[int, np.ndarray],
    journal: Journal,
) -> None:
    """Name the unused columns that lie beyond a lone top, or run from 0 before a lone bottom."""
    if list(roles) not in (["top"], ["bottom"]) or fields.find(roles[0]) not in values:
        return
    lone, other = values[fields.find(roles[0])], "bottom" if roles[0] == "top" else "top"
    fitting = []
    for at in sorted(values.keys() & fields.spare()):
        found = values[at]
        if other == "bottom":
            fits = np.sum(found > lone) > 4 * np.sum(found <= lone)
        else:
            fits = not np.any(found >= lone) and np.nanmin(found) == 0 < np.nanmax(found)
        fitting += [at] * bool(fits)
    if fitting and other not in fields.told:
        what = "bottoms or final depths" if other == "bottom" else "tops"
        journal.remark(
            f"{fields.either(fitting)} in {fields.table.name} could hold the {what}, but was not "
            "used. If it does, pick it."
        )


def find_final_depth(collars: Fields) -> None:
    """In a table of collars alone, "Depth" is that of the hole."""
    at = collars.likeliest("bottom")
    wanted = "final_depth" not in collars.told and not collars.has("final_depth")
    if wanted and at is not None and is_plain_depth(collars.table.header[at]):
        rows = range(min(len(collars.table.rows), HEAD_ROWS))
        if np.any(collars.values(at, rows) > 0):
            collars.take("final_depth", at)


def find_facies(fields: Fields, names: Sequence[str], journal: Journal) -> None:
    """Look for lithology in the unused columns, unless a column of it is known."""
    head = range(min(len(names), HEAD_ROWS // 2))
    numeric = {at for at in fields.spare() if np.isfinite(fields.values(at, head)).any()}
    texts = {
        at: [fields.table.rows[row][at] for row in head]
        for at in fields.spare()
        if at not in numeric or speaks_of_lithology(fields.table.header[at])
    }
    if "description" not in fields.told and not fields.has("description"):
        for at in [at for at, cells in texts.items() if _are_descriptions(cells)][:1]:
            fields.take("description", at)
            del texts[at]
    if not texts or not _lacks_lithology(fields, len(head)):
        return
    nouns = [from_description(text) for text in fields.first("description")[: len(head)]]
    signs = {
        at: 1 if at in numeric else _signs(fields.table.header[at], cells, nouns)
        for at, cells in texts.items()
        if _are_codes(cells, names)
    }
    best = [at for at, count in signs.items() if 2 <= count == max(signs.values())]
    if best and all(texts[at] == texts[best[0]] for at in best):
        fields.take("facies", best[0])
    elif not (fields.has("facies") or fields.has("description") or fields.has("unit")):
        if best:
            raise fields.doubts("facies", best)
    elif signs:
        journal.remark(
            f"{fields.either(sorted(signs, key=lambda at: -signs[at]))} in {fields.table.name} "
            "could hold the facies, but was not used. If it does, pick it."
        )


def _lacks_lithology(fields: Fields, count: int) -> bool:
    """Whether the facies would otherwise be descriptions, units or mere codes."""
    at = fields.likeliest("facies")
    if "facies" in fields.told or at is None:
        return "facies" not in fields.told
    vague = is_formation(fields.table.header[at]) or fields.ranks("facies")[at] >= MERE_CODE
    return vague and not _mostly(list(map(is_description, fields.first("facies")[:count])))


def _mostly(votes: Sequence[bool]) -> bool:
    return 2 * sum(votes) > len(votes)


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if not is_missing(cell)]


def _are_descriptions(cells: Sequence[str]) -> bool:
    wordy = {c: " " in c and is_description(c) and not is_bare_lithology(c) for c in set(cells)}
    return _mostly([wordy[cell] for cell in cells])


def _are_codes(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether most rows have a short text, which changes down some log if any has two rows."""
    logged = {(name, cell) for name, cell in zip(names, cells) if not is_missing(cell)}
    holes = len({name for name, _ in logged})
    changes = len(logged) > holes or holes == len(cells)
    return changes and _mostly([not is_missing(c) and len(c.split()) < 5 for c in cells])


def _signs(heading: str, cells: Sequence[str], nouns: Sequence[str | None]) -> int:
    """How many of the heading, the values and the descriptions speak for a column as facies."""
    filled = _filled(cells)
    worded = _mostly(list(map(is_description, filled)))
    pairs = [(cell, noun) for cell, noun in zip(cells, nouns) if noun and noun != UNKNOWN]
    if worded:
        agreeing = sum(from_description(cell) == noun for cell, noun in pairs)
    else:  # each code stands for the lithology that it most often has
        agreeing = sum({code: n for (code, _), n in Counter(pairs).most_common()[::-1]}.values())
    unopposed = 2 * len(pairs) < len(cells) or agreeing >= 0.7 * len(pairs)
    return speaks_of_lithology(heading) + (worded or bool(scheme_of(set(filled)))) + unopposed
