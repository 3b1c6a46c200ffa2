"""A column in the making. Each change gives a new draft, or raises `InputError` with the reason."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count, takewhile
from typing import Any

from ...core.data.column import Unit
from ...core.errors import InputError
from ...core.units.choice import key_of
from ...core.units.order import MAX_UNITS
from ...formats.column_table import check_unit_name
from ...formats.logs.units.spelling import code_key
from .tally import Tally


@dataclass(frozen=True)
class Draft:
    """A unit's ``codes`` have every logged code that it takes, even one that is its own name."""

    tally: Tally
    units: tuple[Unit, ...] = ()
    #: What each unit of the first draft is now called. None once it has been removed.
    heirs: Mapping[str, str | None] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, tally: Tally, column: Sequence[Unit]) -> Draft:
        """The first draft."""
        return cls(tally, _settled(column, tally), {unit.name: unit.name for unit in column})

    @cached_property
    def places(self) -> dict[str, int]:
        """The place in the column of each code."""
        return {code: place for place, unit in enumerate(self.units) for code in unit.codes}

    @property
    def renamed(self) -> dict[str, str | None]:
        """``heirs``, in which a removed unit goes to any that now has its name or code."""
        owners = _owners(self.units)
        return {old: new or owners.get(key_of(old)) for old, new in self.heirs.items()}

    def place_for(self, code: str) -> int:
        """Where a new unit for a code should go: under the unit of the next shallower code."""
        above = takewhile(code.__ne__, self.tally.codes)
        return [0, *(self.places[other] + 1 for other in above if other in self.places)][-1]

    def add(self, place: int, codes: Sequence[str] = ()) -> Draft:
        """Put in a new unit, which takes these codes and the name of the first."""
        units, heirs = self._without(codes)
        if sum(map(bool, units)) >= MAX_UNITS:
            raise InputError(f"A column has at most {MAX_UNITS} units. Merge some first.")
        name = codes[0] if codes else self._free_name()
        units.insert(place, Unit(name, tuple(codes)))
        return self._with(list(filter(None, units)), {old: heirs[old] or name for old in heirs})

    def remove(self, places: Collection[int]) -> Draft:
        """Their codes are left in no unit."""
        return self._with([unit for place, unit in enumerate(self.units) if place not in places])

    def rename(self, place: int, name: str) -> Draft:
        name = " ".join(name.split())
        check_unit_name(name)
        return self._with(self._changed(place, name=name), {self.units[place].name: name})

    def shift(self, places: Collection[int], step: int) -> Draft:
        """Move units one place up (-1) or down (1), unless one of them is at that end."""
        units = list(self.units)
        if all(0 <= place + step < len(units) for place in places):
            for place in sorted(places, reverse=step > 0):
                units[place], units[place + step] = units[place + step], units[place]
        return self._with(units)

    def merge(self, places: Collection[int]) -> Draft:
        """Make one unit of several, with the place and name of the highest."""
        parts = [self.units[place] for place in sorted(places)]
        facies = [name for unit in parts for name in unit.facies]
        units = self._changed(
            min(places),
            codes=tuple(code for unit in parts for code in unit.codes),
            facies=tuple(facies) if all(unit.facies for unit in parts) else (),
            colour=next((unit.colour for unit in parts if unit.colour), None),
        )
        kept = [unit for unit in units if unit not in parts[1:]]
        return self._with(kept, {unit.name: parts[0].name for unit in parts})

    def colour(self, place: int, colour: str | None) -> Draft:
        return self._with(self._changed(place, colour=colour))

    def allow(self, place: int, facies: Sequence[str]) -> Draft:
        """Say which facies a unit may hold. None at all means any."""
        return self._with(self._changed(place, facies=tuple(facies)))

    def move_codes(self, codes: Sequence[str], place: int) -> Draft:
        """Give codes to the unit at a place."""
        taker = self.units[place]
        units, heirs = self._without([code for code in codes if code not in taker.codes])
        units[place] = taker._replace(codes=(*taker.codes, *codes))
        heirs = {old: new or taker.name for old, new in heirs.items()}
        return self._with(list(filter(None, units)), heirs)

    def replaced(self, column: Sequence[Unit]) -> Draft:
        """Another column altogether. A unit lives on in one that has its name, or all its codes."""
        units = _settled(column, self.tally)
        owners, heirs = _owners(units), {}
        for unit in self.units:
            takers = {owners.get(key_of(code)) for code in unit.codes}
            sole = takers.pop() if len(takers) == 1 else None
            heirs[unit.name] = owners.get(key_of(unit.name), sole)
        return self._with(units, heirs)

    def _without(self, codes: Sequence[str]) -> tuple[list[Unit | None], dict[str, str | None]]:
        """Each unit without these codes, and the new names.

        A name is a code too. So a unit that loses the code it is named after takes the name of
        another of its codes, and if it has none it is gone.
        """
        keys = set(map(key_of, codes))
        units: list[Unit | None] = []
        heirs: dict[str, str | None] = {}
        for unit in self.units:
            left = tuple(code for code in unit.codes if key_of(code) not in keys)
            name: str | None = unit.name
            if key_of(unit.name) in keys:
                name = heirs[unit.name] = left[0] if left else None
            units.append(unit._replace(name=name, codes=left) if name else None)
        return units, heirs

    def _changed(self, place: int, **changes: Any) -> list[Unit]:
        return [
            *self.units[:place],
            self.units[place]._replace(**changes),
            *self.units[place + 1 :],
        ]

    def _with(
        self, column: Sequence[Unit], changed: Mapping[str, str | None] | None = None
    ) -> Draft:
        units = _settled(column, self.tally)
        now = {unit.name: unit.name for unit in units} | dict(changed or {})
        heirs = {first: last and now.get(last) for first, last in self.heirs.items()}
        return replace(self, units=units, heirs=heirs)

    def _free_name(self) -> str:
        taken = {code_key(text) for unit in self.units for text in (unit.name, *unit.codes)}
        taken.update(map(code_key, (*self.tally.codes, *self.tally.unused_codes)))
        names = (f"New unit {number}" if number > 1 else "New unit" for number in count(1))
        return next(name for name in names if code_key(name) not in taken)


def _owners(units: Sequence[Unit]) -> dict[str, str]:
    """The name of the unit that each name and code stands for, by its key."""
    return {key_of(text): unit.name for unit in units for text in (unit.name, *unit.codes)}


def _settled(column: Sequence[Unit], tally: Tally) -> tuple[Unit, ...]:
    """The column with its codes and facies matched to the logs', as a fit will match them."""
    _check_distinct(column)
    owners = _owners(column)
    for short, name in tally.boreholes.abbreviations.items():
        if key_of(short) in owners:
            owners.setdefault(key_of(name), owners[key_of(short)])
    logged = {code: key_of(code) for code in (*tally.codes, *tally.unused_codes)}
    keys = set(logged.values())
    return tuple(
        unit._replace(
            codes=(
                *(code for code, key in logged.items() if owners.get(key) == unit.name),
                *dict.fromkeys(code for code in unit.codes if key_of(code) not in keys),
            ),
            facies=_spelt(unit.facies, tally.facies),
        )
        for unit in column
    )


def _spelt(names: Sequence[str], logged: Collection[str]) -> tuple[str, ...]:
    given = {key_of(name): name for name in names}
    known = [name for name in logged if given.pop(key_of(name), None)]
    return (*known, *given.values())


def _check_distinct(column: Sequence[Unit]) -> None:
    """As strict as a column table is."""
    places: dict[str, int] = {}
    for place, unit in enumerate(column):
        for text in (unit.name, *unit.codes):
            if (other := places.setdefault(code_key(text), place)) != place:
                raise InputError(
                    f'"{text}" would stand for two units, numbers {other + 1} and {place + 1}. '
                    "Choose another name, or merge them."
                )
