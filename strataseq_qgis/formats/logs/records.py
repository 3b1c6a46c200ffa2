"""One row of the intervals table on its way into a log, and what became of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .findings import Finding, Rule

USED, MERGED, LEFT_OUT = "used", "merged", "left out"
#: The field in which an import keeps what was logged.
ORIGINAL = "logged_as"
#: The fields in which an import keeps a unit's name and its short code.
UNIT, UNIT_CODE = "unit", "unit_code"


def is_import(header: Sequence[str]) -> bool:
    """Whether a table was written by an import, which has settled every doubt already."""
    return ORIGINAL in header


def is_coded_import(header: Sequence[str]) -> bool:
    return {ORIGINAL, UNIT, UNIT_CODE} <= set(header)


@dataclass(eq=False)
class Record:
    row: int  # its number in the source
    borehole: str
    top: float  # metres; NaN if missing
    bottom: float
    code: str  # the facies as logged
    description: str
    original: str  # what was logged before an import grouped it; else the code
    facies: str = ""  # after grouping; empty for a gap
    unit: str = ""  # its name; empty if the row has no code
    unit_code: str = ""  # if the file has a short form of that name
    nominal: bool = False  # whether its bottom only serves to keep its top
    fate: str = LEFT_OUT

    def finding(self, rule: Rule, detail: str = "") -> Finding:
        return Finding(rule, self.borehole, self.top, self.bottom, self.row, detail)
