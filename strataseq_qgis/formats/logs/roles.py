"""Which column of a table plays which role, and the values in it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain, islice, repeat
from typing import Union

import numpy as np

from ...core.errors import InputError
from .findings import quoted, some
from .headings import Match, fold, is_formation, is_vaguest, length_unit_of, recognise, unit_rank
from .numbers import (
    AmbiguousNumberError,
    decimal_marks,
    is_date,
    is_missing,
    parse_degrees,
    parse_number,
    plain_depth,
)
from .records import is_import
from .table import Table

_TEXT_ROLES = ("borehole", "facies", "unit", "description", "geometry")
_HOW_TO_SAY = "Say which it is, in the dialog (see Advanced) or with columns={...} in Python"
#: Metres in the unit of a column, or in that of each of its rows.
LengthUnit = Union[float, np.ndarray]
_ROCK_OR_LENGTH = ("unit", "einheit", "unite", "unita", "unidad", "eenheid")
_OF_LENGTH = Match("depth_unit", 1)
_AGS_HEADING = re.compile(r"(LOCA|HOLE|GEOL)_[A-Z]+")
_AGS_KEYS = {"LOCA_ID", "HOLE_ID"}


class Fields:
    """Finds each role's column when first asked, so a doubt about an unused one does no harm.

    ``told`` gives the user's choices: a heading for a role, or None for "there is none".
    """

    def __init__(self, table: Table, told: Mapping[str, str | None]) -> None:
        self.table, self.told = table, told
        self.used: dict[str, int] = {}
        self._chosen = {
            role: self._position(role, heading) for role, heading in told.items() if heading
        }
        # A unit row may tell a level from a depth.
        self._matches = [
            recognise(
                f"{heading} ({length_unit})" if length_unit and recognise(heading) else heading
            )
            for heading, length_unit in zip(table.header, chain(table.length_units, repeat("")))
        ]
        for at, heading in enumerate(table.header):  # a unit of rock, or of length
            if fold(heading) in _ROCK_OR_LENGTH and set(table.cells(at)) <= {"", "m", "ft", "cm"}:
                self._matches[at] = _OF_LENGTH

    def has(self, role: str) -> bool:
        return role in self.used or bool(self._candidates(role))

    def find(self, role: str) -> int:
        """The position of a role's column. Raises InputError if there is none, or no telling."""
        if role in self.used:
            return self.used[role]
        candidates = self._candidates(role)
        if not candidates:
            raise self.lacks(f"{role.replace('_', ' ')} column")
        first = self.table.cells(candidates[0])
        if any(self.table.cells(other) != first for other in candidates[1:]):
            raise self.doubts(role, candidates)
        self.used[role] = candidates[0]
        return candidates[0]

    def doubts(self, role: str, positions: Iterable[int]) -> InputError:
        name = role.replace("_", " ")
        return InputError(
            f"In {self.table.name} the {name} column could be {self.either(positions)}. "
            f"{_HOW_TO_SAY}."
        )

    def either(self, positions: Iterable[int]) -> str:
        """The headings of rival columns, for a message."""
        return " or ".join(quoted(self.table.header[at]) for at in islice(positions, 8))

    def spare(self) -> list[int]:
        """The filled columns whose headings mean nothing here. AGS defines its own."""
        header = self.table.header
        is_ags = not _AGS_KEYS.isdisjoint(header)
        taken = {*self._chosen.values(), *self.used.values()}
        return [
            at
            for at, heading in enumerate(() if is_import(header) else header)
            if heading and not self._matches[at] and at not in taken
            if not (is_ags and _AGS_HEADING.match(heading)) and not self._is_empty(at)
        ]

    def take(self, role: str, at: int) -> None:
        """Give a role to the column whose values show that it has it, whatever its heading."""
        self.used = {r: other for r, other in self.used.items() if r != role and other != at}
        self._matches[at] = Match(role, -1)

    def values(self, at: int, rows: Sequence[int]) -> np.ndarray:
        """A trial reading of some cells as numbers: all NaN unless nearly all of them are."""
        cells = [self.table.rows[row][at] for row in rows]
        marks, found, faults = decimal_marks(cells) or {"."}, {}, 0
        for cell, count in Counter(cells).items():
            try:
                found[cell] = parse_number(plain_depth(plain_depth(cell, "top"), ""), marks)[0]
            except ValueError:
                found[cell], faults = np.nan, faults + count
            if 10 * faults > len(cells):
                return np.full(len(cells), np.nan)
        return np.array([found[cell] for cell in cells], dtype=float)

    def picked(self, role: str) -> str | None:
        """The heading that the user named for a role."""
        return self.table.header[self._chosen[role]] if role in self._chosen else None

    def likeliest(self, role: str) -> int | None:
        return next(iter(self._candidates(role)), None)

    def unit_positions(self) -> list[int]:
        """Where units or their short codes could be: the named field, then the surest."""
        if "unit" in self.told and "unit" not in self._chosen:
            return []
        facies = self.likeliest("facies")
        taken = [at for role, at in self._chosen.items() if role != "facies"]
        ranks = {
            at: rank
            for at, heading in enumerate(self.table.header)
            if (rank := unit_rank(heading)) is not None
            and at not in taken
            and self._matches[at] != _OF_LENGTH
            and (at != facies or is_formation(heading))
        }
        named = [self._chosen["unit"]] if "unit" in self._chosen else []
        return named + sorted(ranks, key=ranks.__getitem__)

    def lacks(self, what: str, or_else: str = "") -> InputError:
        named = [
            quoted(heading) + " (empty)" * self._is_empty(at)
            for at, heading in enumerate(self.table.header)
            if heading
        ]
        headings = some(named, 30)
        return InputError(
            f"No {what} was found in {self.table.name}, whose columns are {headings or 'unnamed'}. "
            f"{_HOW_TO_SAY}. {or_else}".strip()
        )

    def is_last_resort(self, role: str) -> bool:
        """Whether a role's column was guessed from its vaguest names, such as "ID" or "Layer"."""
        match = self._matches[self.find(role)]
        return role not in self.told and match is not None and is_vaguest(match)

    def give_up(self, role: str) -> None:
        """Take back a guess that the values contradict."""
        self._matches[self.used.pop(role)] = None

    def heading(self, role: str) -> str:
        return self.table.header[self.find(role)]

    def texts(self, role: str) -> list[str]:
        return self.table.cells(self.find(role))

    def first(self, role: str) -> list[str]:
        """The first likely column, or nothing: for a role on which no result hangs."""
        candidates = self._candidates(role)
        return self.table.cells(candidates[0]) if candidates else []

    def prefer(self, role: str, others: Collection[str], score: Callable[[list[str]], int]) -> None:
        """Give a role to the column of it or of other roles that scores best, if any scores."""
        ranked = sorted(
            (match.role != role, match.rank, at)
            for at, match in enumerate(self._matches)
            if match and (match.role == role or match.role in others)
        )
        scores = {at: score(self.table.cells(at)) for _, _, at in ranked}
        if role not in self.told and any(scores.values()):
            self.used[role] = max(scores, key=scores.__getitem__)

    def length_unit(self, role: str) -> float | None:
        """Metres in the unit that the unit row or the heading gives."""
        at = self.find(role)
        cell = self.table.length_units[at] if at < len(self.table.length_units) else ""
        return length_unit_of(cell) or length_unit_of(self.table.header[at])

    def numbers(self, role: str, length_unit: LengthUnit = 1.0) -> np.ndarray:
        """A column's values times ``length_unit``, or a cell's own unit; NaN where missing."""
        cells = self.texts(role)
        if role in ("top", "bottom", "thickness"):
            plain = {cell: plain_depth(cell, role) for cell in set(cells)}
            cells = [plain[cell] for cell in cells]
        marks = decimal_marks(cells) or self._table_marks
        values: dict[str, tuple[float, float]] = {}
        for row, cell in enumerate(cells):
            if cell in values:
                continue
            try:
                if role in ("longitude", "latitude"):
                    values[cell] = parse_degrees(cell), 0.0
                else:
                    value, own = parse_number(cell, marks)
                    values[cell] = value, own or 0.0
            except ValueError as error:
                raise self._not_a_number(role, row, error) from None
        found, own_metres = np.array([values[cell] for cell in cells]).reshape(-1, 2).T
        with np.errstate(over="ignore"):  # the callers refuse what is out of range
            return found * np.where(own_metres > 0, own_metres, length_unit)

    def where(self, row: int) -> str:
        """The file, the row and the borehole, for a message."""
        place = f"{self.table.name}, row {self.table.numbers[row]}"
        name = self.table.rows[row][self.used["borehole"]] if "borehole" in self.used else ""
        return f"{place}, borehole {name}" if name else place

    def guesses(self) -> str:
        """The columns that were used without being named, unless there was no doubt at all."""
        guesses = []
        for role, at in self.used.items():
            heading = self.table.header[at]
            taken = {*self.used.values(), *self.unit_positions()}
            unused = [other for other in self.ranks(role) if other not in taken]
            rivals = [quoted(self.table.header[other]) for other in unused]
            standard = role != "facies" and _AGS_HEADING.fullmatch(heading)
            doubtful = not standard and (rivals or heading.casefold() != role)
            if doubtful and role not in self.told:
                passed_over = f" (not {some(rivals, 3)})" if rivals else ""
                lone = role == "description" and "facies" not in self.used
                name = "facies" if lone else role.replace("_", " ")
                guesses.append(f"{name} = {quoted(heading)}{passed_over}")
        return ", ".join(guesses)

    def _position(self, role: str, heading: str) -> int:
        for change in (str, lambda text: str(text).strip().casefold()):
            header = [change(cell) for cell in self.table.header]
            if change(heading) in header:
                return header.index(change(heading))
        raise self.lacks(f"column {quoted(str(heading))} (for {role.replace('_', ' ')})")

    def _candidates(self, role: str) -> list[int]:
        """The column that was named for a role, or else the surest ones."""
        if role in self.told:
            return [self._chosen[role]] if role in self._chosen else []
        ranks = self.ranks(role)
        if role == "borehole" and not ranks:  # a hole may really be called NA
            named = (at for at, match in enumerate(self._matches) if match and match.role == role)
            return [at for at in named if "NA" in self.table.cells(at)]
        return [at for at, rank in ranks.items() if rank == min(ranks.values())]

    def ranks(self, role: str) -> dict[int, float]:
        """How unsure each column is that could play a role. Empty ones cannot."""
        taken = () if role == "description" else self._chosen.values()
        return {
            at: match.rank
            for at, match in enumerate(self._matches)
            if match and match.role == role and at not in taken and not self._is_empty(at)
        }

    def _is_empty(self, at: int) -> bool:
        return all(is_missing(row[at]) for row in self.table.rows)

    @cached_property
    def _table_marks(self) -> set[str]:
        """One program wrote all of a text file, so its other columns show its decimal mark."""
        if not self.table.delimiter:
            return set()
        roles = {at: match.role for at, match in enumerate(self._matches) if match}
        roles.update({at: role for role, at in self._chosen.items()})
        numeric = [at for at, role in roles.items() if role not in _TEXT_ROLES]
        return decimal_marks(row[at] for row in self.table.rows for at in numeric)

    def _not_a_number(self, role: str, row: int, error: ValueError) -> InputError:
        cell = self.table.rows[row][self.find(role)]
        value = f"{self.where(row)}: {quoted(cell)} in column {quoted(self.heading(role))}"
        if isinstance(error, AmbiguousNumberError):
            return InputError(
                f"{value} could have a decimal comma or a thousands mark. Write the column with "
                "decimal points and no thousands marks."
            )
        why = " A spreadsheet may have made it a date." if is_date(cell) else ""
        return InputError(f"{value} is not a number.{why} Correct it, or leave it empty.")
