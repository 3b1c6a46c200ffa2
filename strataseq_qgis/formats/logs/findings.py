"""What the reader guessed, changed or left out, each with its rule."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

_PLACES_IN_A_NOTE = 5


class Rule(Enum):
    """An action, and the sentence that states the rule."""

    NO_DEPTHS = "left out", "Rows without depths are left out"
    NO_BOREHOLE = "left out", "Rows that name no borehole, or repeat the headings, are left out"
    ZERO_THICKNESS = "left out", "Intervals of zero thickness are left out"
    REMARK = "left out", "Rows inside a bed that lack a depth or a code are taken as remarks on it"
    ABOVE_GROUND = "changed", "What is logged above the ground is cut off"
    GAP = "left out", "Blank, unknown and no-recovery intervals become gaps"
    CONFLICT = "changed", "Where intervals of different facies overlap, the overlap becomes a gap"
    NESTED = "changed", "An interval that overlaps a longer one, wholly inside it, takes its place"
    SAME_FACIES = "merged", "Overlapping intervals of one facies are merged"
    REPEATED = "merged", "Repeated rows are merged as duplicates"
    THIN = "merged", "Thin beds are absorbed by their neighbours"
    UNLOGGED = "kept", "Stretches that no row covers are gaps"
    DEPTH_FILLED = "changed", "A missing top or bottom is taken from the next interval"
    NO_LOG = "left out", "Collars with no log are left out"
    NO_COLLAR = "left out", "Logs with no collar or no coordinates are left out"
    NOTHING_LOGGED = "left out", "Boreholes with no described interval are left out"
    FAR = "left out", "Boreholes far from all the others are left out; check their coordinates"
    FAR_KEPT = "kept", "Boreholes far from all the others are kept, as asked"
    APART = "kept", "Boreholes that stand well apart from the rest are kept; check the coordinates"
    RENAMED = "changed", "Boreholes whose names clash between files stay apart, and are renamed"
    PLACEHOLDER = "changed", "Ground levels of 0, 9999 or the like, far from the rest, are missing"
    ODD_GROUND = "kept", "Ground levels far from all the others are kept; check them"
    TWINS = "kept", "Boreholes at one place with nearly the same name stay apart; check the names"
    NO_GROUND = "kept", "Missing ground levels will come from the DEM or the other collars"
    NO_DATUM = "left out", "Logs in elevations with no ground level are left out"
    GROUND_FROM_LOG = "changed", "A missing ground level is taken from the top of the log"
    COLLAR_DIFFERS = "changed", "Where a borehole's rows disagree on its collar, one value is used"
    INCLINED = "changed", "Inclined holes are corrected to vertical depths beneath the collar"
    TOO_INCLINED = "left out", "Holes inclined more than 30° from the vertical are left out"
    AS_VERTICAL = "kept", "Holes that may be inclined are taken as vertical"
    SPELLING = "changed", "Facies that differ only in a last full stop, case or spaces are one"
    OVERRULED = "changed", "Where a code's descriptions contradict its legend, they are followed"
    DITTO = "changed", "An interval logged 'as above' takes the facies of the one above"
    DESCRIBED = "changed", "A blank or unknown facies is the main noun of the description"
    ONLY_CODED = "kept", "Intervals with a unit and no facies keep their unit"
    CODE_CONFLICT = "changed", "Where intervals of different units overlap, the overlap has no unit"
    CODE_SPELLING = "changed", "Unit codes that differ only in case, spaces or underscores are one"
    CODE_DITTO = "changed", "A unit given as a ditto mark is that of the interval above"
    LAST_TOP = "changed", "A last top with no bottom or final depth is given a nominal 0.1 m"
    NOT_PICKED = "changed", "A formation with a blank top leaves a gap below the pick above it"
    SHARED_TOP = "changed", "Of formations that share a top, all but the lowest are absent"
    NOT_LISTED = "kept", "A formation with no row between two tops is taken as absent there"
    NO_OUTCROP = "left out", "Outcrops with no point or no facies are left out"
    UNMAPPED = "kept", "Facies that the mapping table lacks keep their names"
    UNGROUPED = "kept", "Facies with no known lithology keep their names"

    def __init__(self, action: str, sentence: str) -> None:
        self.action, self.sentence = action, sentence


class Finding(NamedTuple):
    """One place where a rule was applied. Depths are in metres."""

    rule: Rule
    borehole: str = ""
    top: float | None = None
    bottom: float | None = None
    row: int | None = None
    detail: str = ""

    @property
    def place(self) -> str:
        """Such as "BH1 at 2 to 3.5 m (clay)"."""
        place = self.borehole or (f"row {self.row}" if self.row is not None else "")
        if self.top is not None and self.bottom is not None:
            place += f" at {self.top:g} to {self.bottom:g} m"
        return f"{place} ({self.detail})" if place and self.detail else place or self.detail


class Journal:
    """Collects remarks on the whole input and findings at places in it."""

    def __init__(self) -> None:
        self.remarks: list[str] = []
        self.findings: list[Finding] = []

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def add(self, finding: Finding) -> None:
        self.findings.append(finding)

    def notes(self) -> tuple[str, ...]:
        """The remarks, then one note for each rule that was applied."""
        places: dict[Rule, list[str]] = {rule: [] for rule in Rule}
        for finding in self.findings:
            places[finding.rule].append(finding.place)
        grouped = [f"{rule.sentence}: {some(found)}." for rule, found in places.items() if found]
        return (*self.remarks, *grouped)


def some(items: Sequence[str], most: int = _PLACES_IN_A_NOTE) -> str:
    """The first few of many, and how many more there are."""
    rest = len(items) - most
    return ", ".join(items[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def quoted(text: str) -> str:
    """A user's text, short enough for a message."""
    return f"'{text if len(text) <= 60 else text[:57] + '...'}'"
