"""When two codes are one, and when a cell holds none."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

from ..beds.facies import key
from ..beds.lithology import means_unknown
from ..numbers import is_missing

_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")  # such as #REF!
_NOT_CODED = {"uncoded", "notcoded", "undefined", "unassigned", "notknown", "unspecified", "tbc"}


def code_key(text: str) -> str:
    """Equal for codes that differ only in case, spaces, underscores or a last full stop."""
    return key(text.replace("_", ""))


def is_code(cell: str) -> bool:
    """Whether a cell is more than a blank or a placeholder."""
    placeholder = is_missing(cell) or means_unknown(cell) or code_key(cell) in _NOT_CODED
    return not placeholder and not _SHEET_ERROR.fullmatch(cell) and any(map(str.isalnum, cell))


def commonest_spellings(cells: Iterable[str]) -> dict[str, str]:
    """The usual spelling of the code in each distinct cell; "" if it holds none."""
    counts = Counter(cells)
    variants = defaultdict(list)
    for cell in filter(is_code, counts):
        variants[code_key(cell)].append(cell)
    spelt = dict.fromkeys(counts, "")
    for same in variants.values():
        usual = max(same, key=lambda cell: (counts[cell], -len(cell), cell))
        spelt.update(dict.fromkeys(same, unicodedata.normalize("NFC", " ".join(usual.split()))))
    return spelt
