"""The made ground and the rock of an AGS file whose loggers coded only the soils between them.

Left without units, they would be modelled as part of the highest and of the lowest soil.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import takewhile

from ..beds.lithology import from_description, from_legend_code
from ..findings import Journal
from ..records import Record
from .names import named_in
from .spelling import code_key

_LEAST_LOGS = 5  # coded ones that leave it out, to show a habit and not an oversight
_COVER = ("made_ground", "topsoil")


def name_cover_and_rock(logs: Mapping[str, list[Record]], journal: Journal) -> None:
    """Give a unit to the uncoded made ground that starts a log, and to the rock that ends one."""
    ordered = [
        sorted((row for row in log if row.facies or row.unit), key=lambda row: row.top)
        for log in logs.values()
    ]
    kinds = {row: _lithology(row) for log in ordered for row in log}
    if cover := _left_uncoded(ordered, kinds, _COVER):
        found = {kinds[row] for row in cover}
        name = "Made Ground" if "made_ground" in found else "Topsoil"
        what = " and ".join(kind.replace("_", " ") for kind in _COVER if kind in found)
        _give(cover, name, f"the {what} above them", journal)
    if rock := _left_uncoded([log[::-1] for log in ordered], kinds, ("rock",)):
        _give(rock, "Rock", "the rock below them", journal)


def _lithology(row: Record) -> str | None:
    if code_key(named_in(row.description)) in ("rock", "bedrock"):  # even if recovered as gravel
        return "rock"
    logged = from_legend_code(row.facies) or from_description(row.facies)
    return logged or from_description(row.description)


def _left_uncoded(
    logs: Sequence[list[Record]], kinds: Mapping[Record, str | None], wanted: Collection[str]
) -> list[Record]:
    """The uncoded rows of these lithologies that open each log, if no unit is made of them."""
    made_of: dict[str, Counter[bool]] = defaultdict(Counter)
    for row, kind in kinds.items():
        made_of[row.unit][kind in wanted] += 1
    if any(unit and counts[True] > counts[False] for unit, counts in made_of.items()):
        return []
    runs = [list(takewhile(lambda r: not r.unit and kinds[r] in wanted, log)) for log in logs]
    shown = sum(bool(run) and any(row.unit for row in log) for run, log in zip(runs, logs))
    return [row for run in runs for row in run] if shown >= _LEAST_LOGS else []


def _give(rows: Sequence[Record], unit: str, what: str, journal: Journal) -> None:
    for row in rows:
        row.unit = unit
    journal.remark(
        f"The file's codes leave out {what}, so those {len(rows):,} rows were given the unit "
        f"'{unit}'. To change that, edit the unit field of the imported layer."
    )
