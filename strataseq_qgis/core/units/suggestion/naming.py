"""A plain name for each unit of a division. No word in it is more than the logs say."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...data.names import as_written
from ..choice import key_of
from .table import RowTable
from .traits import (
    COLOUR,
    FACIES,
    FEATURES,
    GRADES,
    NAME,
    ORGANIC,
    SOIL,
    STRENGTH,
    name_key,
    names_in,
    origin_of,
)

_SECOND = 0.2  # the share of a unit at which a second facies is named
_COARSE = ("sand", "gravel", "cobble", "boulder")
_MIXTURE = re.compile(r"(clay|silt|sand|gravel)( (clay|silt|sand|gravel))+", re.I)
_PLACES = {2: ("Upper", "Lower"), 3: ("Upper", "Middle", "Lower")}


def unit_names(table: RowTable, division: np.ndarray) -> list[str]:
    """From the top down, and all different."""
    shares = [table.shares(division == unit) for unit in range(division.max() + 1)]
    names = [_logged_name(table, share) or _plain_name(table, share) for share in shares]
    return _distinct(names)


def _ranked(table: RowTable, share: np.ndarray, trait: str) -> list[tuple[str, float]]:
    """The trait's values with their shares of the unit's length, the commonest first."""
    found = [(table.labels[mark][1], float(share[mark])) for mark in table.marks_of(trait)]
    return sorted(found, key=lambda one: -one[1])


def _logged_name(table: RowTable, share: np.ndarray) -> str:
    """The name in brackets, if it covers most of the unit."""
    key = next((key for key, part in _ranked(table, share, NAME) if part > 0.5), None)
    spellings = Counter(n for text in table.texts for n in names_in(text) if name_key(n) == key)
    if not spellings:
        return ""
    name = spellings.most_common(1)[0][0]
    if name.isupper() and len(name) > 3:
        return name.title().replace(" And ", " and ").replace(" Of ", " of ").replace("'S ", "'s ")
    return name


def _plain_name(table: RowTable, share: np.ndarray) -> str:
    (main, _), *others = _ranked(table, share, FACIES)
    nouns = [main, *(name for name, part in others[:1] if part >= _SECOND)]
    words = _adjectives(table, share, nouns) if origin_of(main) in (SOIL, ORGANIC) else []
    return as_written(" ".join([*words, " and ".join(map(_in_lower_case, nouns))]))


def _adjectives(table: RowTable, share: np.ndarray, nouns: Sequence[str]) -> list[str]:
    """The strength, the colour and one feature, where each holds for most of the unit."""
    words = [_strength(dict(_ranked(table, share, STRENGTH)), nouns[0])]
    words += [colour for colour, part in _ranked(table, share, COLOUR) if part > 0.5]
    said = key_of(" ".join(nouns))
    features = [
        feature
        for feature, forms in FEATURES.items()
        if dict(_ranked(table, share, feature)).get(feature, 0) > 0.5
        and not any(form in said for form in forms.split())
    ]
    return [word for word in (*words, *features[:1]) if word]


def _strength(shares: dict[str, float], facies: str) -> str:
    """The middle one of the grades, in the words for a fine soil or a coarse one."""
    running = np.cumsum([shares.get(grade, 0) for grade in GRADES])
    if running[-1] <= 0.5:
        return ""
    grade = list(GRADES)[int(running.searchsorted(running[-1] / 2))]
    return GRADES[grade] if key_of(facies).rstrip("s").endswith(_COARSE) else grade


def _in_lower_case(name: str) -> str:
    """Codes, and names with capitals of their own, keep theirs."""
    written = as_written(name)
    if _MIXTURE.fullmatch(written):
        return written.lower().replace(" ", "-")
    plain = written[1:].islower() or (written.isupper() and len(written) > 3)
    return written.lower() if plain and as_written(written.lower()) != written.lower() else written


def _distinct(names: Sequence[str]) -> list[str]:
    """Units of one name become the upper and the lower, or are numbered."""
    keys = [key_of(name) for name in names]
    distinct: list[str] = []
    for place, (name, key) in enumerate(zip(names, keys)):
        count, number = keys.count(key), keys[:place].count(key)
        own = name if count == 1 else f"{name} {number + 1}"
        if count in _PLACES:
            own = f"{_PLACES[count][number]} {_in_lower_case(name)}"
        while key_of(own) in map(key_of, distinct):
            own = f"{own} {place + 1}"
        distinct.append(own)
    return distinct
