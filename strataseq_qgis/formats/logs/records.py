"""One row of the intervals table on its way into a log, and what became of it."""

from __future__ import annotations

from dataclasses import dataclass

from .findings import Finding, Rule

USED, MERGED, LEFT_OUT = "used", "merged", "left out"
#: The field in which an import keeps what was logged.
ORIGINAL = "logged_as"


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
    fate: str = LEFT_OUT

    def finding(self, rule: Rule, detail: str = "") -> Finding:
        return Finding(rule, self.borehole, self.top, self.bottom, self.row, detail)
