"""Users' own names in file names, where they must stay mere text."""

from __future__ import annotations

import re
from collections.abc import Iterable

_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # not files on Windows


def file_stem(name: str) -> str:
    """A short form of ``name`` that is a plain file name on any system."""
    stem = re.sub(r"[^\w-]+", "_", name).strip("_-")[:48] or "unnamed"
    return f"{stem}_" if _DEVICES.fullmatch(stem) else stem


def distinct_stems(names: Iterable[str]) -> list[str]:
    """``file_stem`` of each name, numbered where two would be one file."""
    stems: dict[str, str] = {}
    for name in names:
        stem, number = file_stem(name), 1
        while stem.casefold() in stems:
            number += 1
            stem = f"{file_stem(name)}_{number}"
        stems[stem.casefold()] = stem
    return list(stems.values())
