"""Where a draft of the column and the logs disagree."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...core.checking.wording import counted, in_words, metres
from ...core.data.names import as_written
from ...core.units.order import MAX_UNITS
from .draft import Draft


class Conflict(NamedTuple):
    """One thing to look at."""

    text: str
    blocks: bool = False  # whether a fit would refuse the column
    places: Sequence[tuple[str, float]] = ()  # boreholes and depths


def review(draft: Draft) -> list[Conflict]:
    """Those that block come first."""
    if not draft.units:
        return [Conflict("There are no units yet. Press Suggest, or add them.", True)]
    checks = [_too_many, _stray_codes, _unknown_facies, _out_of_order]
    if not draft.tally.only_tops:
        checks += [_facies_out_of_order, _homeless_facies, _unticked_facies, _blind_units]
    return [conflict for check in checks for conflict in check(draft)]


def _names(names: Sequence[str]) -> str:
    return in_words(list(map(as_written, names)))


def _too_many(draft: Draft) -> Iterator[Conflict]:
    if len(draft.units) > MAX_UNITS:
        yield Conflict(f"A column has at most {MAX_UNITS} units. Merge some.", True)


def _stray_codes(draft: Draft) -> Iterator[Conflict]:
    if stray := [code for code in draft.tally.codes if code not in draft.places]:
        yield Conflict(
            f"Codes in no unit ({metres(draft.tally.metres_in(stray))}): {in_words(stray)}. Give "
            "each a unit, or read the logs without their codes.",
            True,
        )


def _unknown_facies(draft: Draft) -> Iterator[Conflict]:
    for unit in draft.units:
        if unknown := [name for name in unit.facies if name not in draft.tally.facies]:
            text = f"{as_written(unit.name)} lists facies that no log has: {_names(unknown)}."
            yield Conflict(f"{text} Untick them.", True)


def _out_of_order(draft: Draft) -> Iterator[Conflict]:
    """For each pair of units, the boreholes that have them the other way up; the most first."""
    found: dict[tuple[int, int], list[tuple[str, float]]] = defaultdict(list)
    for (upper, lower), places in draft.tally.meetings.items():
        if upper in draft.places and lower in draft.places:
            found[draft.places[upper], draft.places[lower]] += places
    wrong = [pair for pair in found if pair[0] > pair[1]]
    for pair in sorted(wrong, key=lambda pair: -len(found[pair])):
        above, below = (as_written(draft.units[place].name) for place in pair)
        against, agree = (len(dict(found[one])) for one in (pair, pair[::-1]))
        yield Conflict(
            f"{above} lies on {below} in {counted(against, 'borehole')}, against the order"
            + (f" (under it in {agree:,})." if agree else "."),
            places=found[pair],
        )


def _facies_out_of_order(draft: Draft) -> Iterator[Conflict]:
    """Logs without codes that the ticks cannot explain, by the first bed that has no place.

    Each bed is put as high in the column as it can go, which leaves most room for those below.
    """
    holders = {
        name: [at for at, unit in enumerate(draft.units) if name in unit.facies or not unit.facies]
        for name in draft.tally.facies
    }
    found: dict[str, list[tuple[str, float]]] = defaultdict(list)
    for succession, boreholes in draft.tally.successions.items():
        place = 0
        for bed, facies in enumerate(succession):
            if not (own := holders[facies]):
                continue
            if own[-1] < place:
                found[facies] += [(name, tops[bed]) for name, tops in boreholes]
                break
            place = own[bisect_left(own, place)]
    for facies in sorted(found, key=lambda facies: -len(found[facies])):
        yield Conflict(
            f"{as_written(facies)} lies below every unit that may hold it in "
            f"{counted(len(found[facies]), 'borehole')}.",
            places=found[facies],
        )


def _homeless_facies(draft: Draft) -> Iterator[Conflict]:
    logged = draft.tally.facies
    held = {name for unit in draft.units for name in unit.facies or logged}
    homeless = [name for name, length in logged.items() if length and name not in held]
    if words := [f"{as_written(name)} ({metres(logged[name])})" for name in homeless]:
        yield Conflict(
            f"No unit may hold {in_words(words)}. Such beds go to whichever unit lies there."
        )


def _unticked_facies(draft: Draft) -> Iterator[Conflict]:
    for unit in draft.units:
        coded = draft.tally.facies_in(unit.codes).most_common() if unit.facies else []
        if words := [f"{as_written(n)} ({metres(m)})" for n, m in coded if n not in unit.facies]:
            yield Conflict(f"Coded as {as_written(unit.name)}, but not ticked: {in_words(words)}.")


def _blind_units(draft: Draft) -> Iterator[Conflict]:
    blind = [u.name for u in draft.units if not (u.facies or draft.tally.metres_in(u.codes))]
    if blind and len(draft.units) > 1:
        yield Conflict(
            f"No code or facies says what these are: {_names(blind)}. Tick their facies."
        )
