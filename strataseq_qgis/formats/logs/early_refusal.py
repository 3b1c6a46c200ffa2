"""Refusing a long table that is past the limits of a model, without reading all of it.

A quick pass over the names and the facies finds rows that seem to prove it. Those few go through
all the reader's rules, and only what is left of them counts. Where that proves nothing, the table
is read in full, and the fit decides.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from ...core.data.boreholes import Boreholes
from ...core.data.limits import MAX_BOREHOLES, MAX_FACIES, check_boreholes
from ...core.errors import InputError
from .assembly import assemble
from .beds.depths import depth_roles
from .findings import Journal
from .options import Options
from .roles import Fields
from .table import Rows, Source, Table, uncollected

QUICK_ROWS = 50_000  # so few are read in full within seconds
_MOST_CODES = 2000  # if these are grouped into few facies, so will the rest be


@uncollected()
def refuse_early(intervals: Rows, collars: Rows | None, options: Options) -> None:
    """Raise InputError if some of the rows already hold too many boreholes or facies."""
    if intervals.size + (collars.size if collars else 0) <= QUICK_ROWS:
        return
    for boreholes in _trials(intervals, collars, options):
        check_boreholes(boreholes, partial=True)


def _trials(intervals: Rows, collars: Rows | None, options: Options) -> Iterator[Boreholes]:
    with suppress(InputError):  # the full read will word it, with the right row
        head = intervals.sample(())
        told = options.interval_headings(list(head.header)) if collars else options.headings
        fields = Fields(head, told)
        places = _collar_rows(collars, options) if collars else None
        for rows, names in _suspects(intervals, fields, places):
            with suppress(InputError):  # as when these rows are none that the mapping knows
                table = intervals.sample(rows)
                located = (
                    collars.sample({places[n] for n in names}) if collars and places else table
                )
                trial = assemble(
                    [Source(table, located)], replace(options, min_thickness=0), Journal()
                )
                yield _certain(trial.boreholes, fields, options)


def _collar_rows(collars: Rows, options: Options) -> dict[str, int]:
    at = Fields(collars.sample(()), options.collar_headings()).find("borehole")
    return {name: number for number, (name,) in collars.scan([at])}


def _suspects(
    intervals: Rows, fields: Fields, located: Collection[str] | None
) -> Iterator[tuple[set[int], Collection[str]]]:
    """Rows to try, and their boreholes, whenever the names or the codes seen have grown enough."""
    named = fields.likeliest("borehole")
    logged = _logged_position(fields)
    needed = 2 if depth_roles(fields) in (["top"], ["top_elevation"]) else 1  # to give an interval
    starts: dict[str, list[int]] = {}  # each borehole's first rows
    codes: dict[str, tuple[int, str]] = {}  # each code's first row, and its borehole

    def of_boreholes() -> tuple[set[int], Collection[str]]:
        return {number for start in starts.values() for number in start}, starts

    def of_codes() -> tuple[set[int], Collection[str]]:
        rows = {n for row, name in codes.values() for n in (row, row + needed - 1, *starts[name])}
        return rows, {name for _, name in codes.values()}

    # A trial of boreholes is slow, so the first waits for a few to spare.
    enough_boreholes, tried_codes, tried_at, name = 1.02 * MAX_BOREHOLES, MAX_FACIES, 0, ""
    lines = intervals.scan([logged if named is None else named, logged])
    for done, (number, (cell, code)) in enumerate(lines):
        name = str(number) if named is None else cell or name
        if located is not None and name not in located:
            continue
        if len(start := starts.setdefault(name, [])) < needed:
            start.append(number)
        if code not in codes and len(codes) < _MOST_CODES:
            codes[code] = number, name
        if len(codes) > tried_codes and done > 2 * tried_at:
            yield of_codes()
            tried_codes, tried_at = len(codes), done
        if len(starts) > enough_boreholes:
            yield of_boreholes()
            enough_boreholes *= 1.25
            if enough_boreholes > 2 * MAX_BOREHOLES:  # the names are not what makes a borehole
                return
    if len(codes) > tried_codes:
        yield of_codes()
    if len(starts) > MAX_BOREHOLES:
        yield of_boreholes()


def _logged_position(fields: Fields) -> int:
    positions = map(fields.likeliest, ("facies", "description", "unit"))
    return next((at for at in positions if at is not None), 0)


def _certain(boreholes: Boreholes, fields: Fields, options: Options) -> Boreholes:
    """Without the intervals whose facies the other rows could yet absorb, regroup or replace."""
    head = fields.table
    filled = Fields(Table(head.name, head.header, [("x",) * len(head.header)]), fields.told)
    may_be_replaced = _logged_position(filled) != _logged_position(fields)  # by one empty so far
    by_vote = options.group is not False and filled.has("facies") and filled.has("description")
    unmeasured = options.min_thickness > 0 and len(depth_roles(fields)) < 2
    sure = not (may_be_replaced or by_vote or unmeasured)
    logs = tuple(
        tuple(bed for bed in log if sure and bed.bottom - bed.top >= options.min_thickness)
        for log in boreholes.logs
    )
    return replace(boreholes, logs=logs)
