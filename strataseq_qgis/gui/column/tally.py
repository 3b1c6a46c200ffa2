"""The logs, counted once, so that no change to the column has to go through them again."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby

from ...core.checking.units.codes import CodeTotal, code_totals
from ...core.checking.wording import counted
from ...core.data.boreholes import Boreholes, Outcrops
from ...core.data.limits import check_boreholes
from ...core.data.selection import Selection, prepare
from ...core.units.choice import key_of, only_tops

#: For a code and the next one down, each borehole and depth at which they meet.
Meetings = Mapping[tuple[str, str], list[tuple[str, float]]]
#: For a run of facies, each borehole that has it, with the depths at which they start.
Successions = Mapping[tuple[str, ...], list[tuple[str, list[float]]]]


@dataclass(frozen=True, eq=False)
class Tally:
    """The logs as a fit sees them: one at each spot, and cut at the model depth."""

    boreholes: Boreholes  # as they were read
    selection: Selection
    codes: Mapping[str, CodeTotal]  # the shallowest first
    unused_codes: tuple[str, ...]  # logged only outside the model, so they need no unit
    facies: Mapping[str, float]  # all that a unit may list, with their metres, the most first
    meetings: Meetings
    successions: Successions  # of the logs that have no codes
    only_tops: bool  # whether the logs have codes and no lithology

    @property
    def summary(self) -> str:
        used = self.selection
        coded = sum(map(bool, used.codes))
        depth = f", to the model depth of {used.max_depth:g} m" if used.max_depth < math.inf else ""
        return f"{counted(len(used.boreholes), 'borehole')}, {coded:,} with codes{depth}"

    def metres_in(self, codes: Iterable[str]) -> float:
        return sum(self.codes[code].metres for code in codes if code in self.codes)

    def facies_in(self, codes: Iterable[str]) -> Counter[str]:
        """The metres of each facies that is logged under these codes."""
        found: Counter[str] = Counter()
        for code in codes:
            if code in self.codes:
                found.update(dict(self.codes[code].facies))
        return found


def tally_logs(
    boreholes: Boreholes, max_depth: float | None = None, outcrops: Outcrops | None = None
) -> Tally:
    """Logs that cannot be modelled raise `InputError`."""
    check_boreholes(boreholes)
    selection = prepare(boreholes, max_depth, coded=True)
    within = replace(selection.boreholes, logs=selection.logs, units=selection.codes)
    codes = {total.code: total for total in code_totals(within)}
    unused = {row.unit for log in boreholes.units for row in log} - codes.keys()
    facies = _facies_metres(selection, [*(outcrops.facies if outcrops else ()), *boreholes.facies])
    return Tally(
        boreholes,
        selection,
        codes,
        tuple(sorted(unused)),
        facies,
        _meetings(selection),
        _successions(selection),
        only_tops(selection),
    )


def _facies_metres(selection: Selection, names: Iterable[str]) -> dict[str, float]:
    metres = dict.fromkeys({key_of(name): name for name in names}.values(), 0.0)
    for log in selection.logs:
        for top, bottom, facies in log:
            metres[facies] = metres.get(facies, 0.0) + bottom - top
    return dict(sorted(metres.items(), key=lambda item: -item[1]))


def _meetings(selection: Selection) -> Meetings:
    found = defaultdict(list)
    for name, log in zip(selection.boreholes.ids, selection.codes):
        for upper, lower in zip(log, log[1:]):
            found[upper.unit, lower.unit].append((name, lower.top))
    return dict(found)


def _successions(selection: Selection) -> Successions:
    found = defaultdict(list)
    for name, log, codes in zip(selection.boreholes.ids, selection.logs, selection.codes):
        if not codes:
            beds = [next(rows) for _, rows in groupby(log, lambda row: row.facies)]
            found[tuple(bed.facies for bed in beds)].append((name, [bed.top for bed in beds]))
    return dict(found)
