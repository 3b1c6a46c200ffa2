"""Names of units and facies as people write them."""

from __future__ import annotations

import re

_CODE = re.compile(r"\S{1,2}|\S*\d\S*")  # such as qh or ku1, where a capital may mean another


def as_written(name: str) -> str:
    """``made_ground`` as ``Made ground``. Codes, and names with capitals of their own, keep theirs.

    It is for the eye alone: files and settings keep the name as it was logged.
    """
    if _CODE.fullmatch(name):
        return name
    words = " ".join(name.replace("_", " ").split()) or name
    return words[0].upper() + words[1:] if words.islower() else words
