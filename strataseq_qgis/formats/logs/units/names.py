"""The names that short codes stand for: by the file's legend, another field or the descriptions."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from .choice import Coding
from .spelling import code_key, commonest_spellings, is_code

_LAST_BRACKETS = re.compile(r"[(\[]([^()\[\]]{3,80})[)\]]\W*$")
_SMALL_WORDS = {"and", "of", "the", "on", "upon"}


def from_legend(coding: Coding, meanings: Mapping[str, str]) -> dict[str, str]:
    """The name of each code that the file explains."""
    by_key = {code_key(code): name for code, name in meanings.items() if is_code(name)}
    codes = set(coding.codes.values())
    names = {code: by_key[code_key(code)] for code in codes if code_key(code) in by_key}
    spelt = commonest_spellings(names.values())
    return {code: printable(spelt[name]) for code, name in names.items()}


def from_partner(coding: Coding, others: Iterable[Coding]) -> dict[str, str]:
    """The name of each code, if another field has a longer one for each, and no two alike."""
    for other in others:
        names = _paired(coding, other)
        if names and len(set(names.values())) == len(names):
            return names
    return {}


def short_codes(coding: Coding, others: Iterable[Coding]) -> Coding | None:
    """The field, if any, that has short codes for the names in this one."""
    return next((other for other in others if _paired(other, coding)), None)


def _paired(short: Coding, long: Coding) -> dict[str, str]:
    pairs = {(code, long.codes[row]) for row, code in short.codes.items() if row in long.codes}
    names = dict(pairs)
    shorter = sum(len(code) - len(name) for code, name in pairs) < 0
    return names if shorter and len(names) == len(pairs) else {}


def from_descriptions(coding: Coding) -> dict[str, str]:
    """The name of each code whose descriptions mostly end in it, as in "... (PELAW CLAY)"."""
    endings = defaultdict(list)
    for record, code in coding.codes.items():
        endings[code].append(named_in(record.description))
    names = {}
    for code, found in endings.items():
        spelt = commonest_spellings(found)
        name, count = Counter(spelt[ending] for ending in found).most_common(1)[0]
        if 2 * count > len(found) and _abbreviates(code, name):
            names[code] = printable(name)
    return names


def named_in(description: str) -> str:
    """What stands in the brackets that end a description, where loggers name the unit."""
    ending = _LAST_BRACKETS.search(description[-100:])
    return ending[1].strip() if ending else ""


def _abbreviates(code: str, name: str) -> bool:
    short, long = code_key(code), code_key(name)
    letters = iter(long)
    return len(short) < len(long) and short[0] == long[0] and all(a in letters for a in short)


def printable(name: str) -> str:
    """ "TYNE AND WEAR COMPLEX" as "Tyne and Wear Complex". Mixed case is the logger's choice."""
    if not name.isupper() or len(name) < 4:
        return name

    def recased(word: re.Match[str]) -> str:
        if word.start() and word[0].lower() in _SMALL_WORDS:
            return word[0].lower()
        return word[0] if re.fullmatch(r"[IVX]+|.*\d.*", word[0]) else word[0].capitalize()

    return re.sub(r"[\w']+", recased, name)
