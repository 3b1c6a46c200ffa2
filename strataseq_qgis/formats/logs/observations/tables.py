"""SPT values and water strikes in tables, be they groups of an AGS file or a user's own."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from functools import partial

from ....core.data.observations import Observations, Spt, WaterStrike
from ....core.errors import InputError
from ..findings import Journal, quoted, some
from ..headings import fold, is_plain_depth, length_unit_of, recognise
from ..numbers import decimal_marks, is_missing, parse_number, plain_depth
from ..table import Table
from .blows import blows_of, is_stopped

#: The headings of each role, without their spaces and units, from the surest.
_HEADINGS = {
    "depth": "ispttop testdepth sptdepth depthoftest",
    "blows": """isptnval sptn sptnvalue nvalue nspt spt sptvalue sptblows blows blowcount n30 n60
        n nval nwert schlagzahl colpi golpes""",
    "reported": "isptrep",
    "main": "isptmain",
    "penetration": "isptnpen",
    "strike": """wstgdpth wstkdep waterstrike waterstrikedepth strikedepth depthofstrike strike
        waterstruck waterstruckat struckat groundwaterstrike waterdepth depthtowater groundwater
        water wasser grundwasser falda nappe""",
    "rose_to": """wstdpost wstkpost roseto waterroseto roseto20min rise riseto standing
        standinglevel standingwater restlevel""",
    "minutes": "wstdnmin wstknmin",
}
_LENGTH_WORDS = {"m", "ft", "cm", "mm", "feet", "metres", "meters", "bgl", "mbgl", "bgs", "in"}
_AS_LEVELS = re.compile(r"(?<![a-z])m?(?:a?od|asl|amsl|nap|nhn|elevation|elev|rl)(?![a-z])")
_NO_WATER = {"dry", "no", "not encountered", "ne", "n/e", "trocken", "sec", "seco", "droog"}
_WHOLE_TEST = 450  # millimetres, with the seating drive
_DEEPEST = 5000.0  # metres
EXPECTED = "a borehole, and either a depth with an SPT N or the depth of a water strike"

#: By the depth of a strike: the minutes until each later reading, and the depth of the water then.
_Strikes = dict[float, list[tuple[float, float]]]


def holds_observations(table: Table) -> bool:
    return _Rows(table, None).usable


def observations_in(
    tables: Iterable[Table], journal: Journal, length_unit: float | None = None
) -> list[Observations]:
    """Rows that cannot be read are left out, and named. ``length_unit`` overrules the tables'."""
    tests: dict[str, set[Spt]] = defaultdict(set)
    strikes: dict[str, _Strikes] = defaultdict(dict)
    for table in tables:
        rows, faults = _Rows(table, length_unit), []
        if table.remark:
            journal.remark(table.remark)
        if table.rows and not rows.usable:
            journal.remark(f"{table.name} was not read: it needs headings for {EXPECTED}.")
        for row, name in enumerate(rows.boreholes() if rows.usable else ()):
            for add in (partial(rows.add_test, tests), partial(rows.add_strike, strikes)):
                try:
                    add(row, name)
                except InputError as error:
                    faults.append(f"row {table.numbers[row]} ({error})")
        if faults:
            journal.remark(f"Left out of {table.name}, and so of sections: {some(faults, 8)}.")
    return [
        Observations(name, tuple(sorted(tests[name])), _last_readings(strikes[name]))
        for name in dict.fromkeys([*tests, *strikes])
    ]


def counted(observations: Iterable[Observations]) -> str:
    """Like ``12 SPT values and 1 water strike``."""
    tests, strikes = map(sum, zip((0, 0), *((len(o.spt), len(o.water)) for o in observations)))
    counts = (tests, "SPT value"), (strikes, "water strike")
    return " and ".join(f"{count:,} {name}{'s' * (count != 1)}" for count, name in counts if count)


def _last_readings(strikes: _Strikes) -> tuple[WaterStrike, ...]:
    return tuple(
        WaterStrike(depth, max(readings, key=lambda r: (r[0], -r[1]))[1] if readings else None)
        for depth, readings in sorted(strikes.items())
    )


def _positions(table: Table) -> dict[str, int]:
    """The column of each role that the table has."""
    bare = []
    for heading in table.header:
        words = re.findall(r"[a-z0-9]+", fold(re.sub(r"[(\[].*?[)\]]", " ", heading[:80])))
        words[1:] = [word for word in words[1:] if word not in _LENGTH_WORDS]
        bare.append("" if "%" in heading else "".join(words))  # "Water (%)" is a content
    found = {}
    for role, names in _HEADINGS.items():
        if name := next((name for name in names.split() if name in bare), None):
            found[role] = bare.index(name)
    others = [at for at in range(len(bare)) if at not in found.values()]
    known = sorted((m.rank, at, m.role) for at in others if (m := recognise(table.header[at])))
    for _, at, role in known:
        if role == "borehole":
            found.setdefault("borehole", at)
        elif role == "top" or is_plain_depth(table.header[at]):
            found.setdefault("depth", at)
    if "rose_to" in found and not found.keys() & {"strike", "blows"} and "depth" in found:
        found["strike"] = found.pop("depth")
    return found


class _Rows:
    """A fault in a cell raises an InputError with a few words on it."""

    def __init__(self, table: Table, length_unit: float | None) -> None:
        self._table, self._at, self._length_unit = table, _positions(table), length_unit
        roles = self._at.keys()
        self._has_tests = "depth" in roles and bool(roles & {"blows", "reported", "main"})
        self.usable = "borehole" in roles and (self._has_tests or "strike" in roles)
        lengths = [self._at[role] for role in ("depth", "strike", "rose_to") if role in roles]
        self._marks = decimal_marks(cell for at in lengths for cell in table.cells(at))
        # A length that gives no unit has that of the others.
        self._usual = next(filter(None, map(self._stated, lengths)), 1.0)

    def boreholes(self) -> list[str]:
        """A row without a name continues the one above, if no borehole is named twice."""
        names = self._table.cells(self._at["borehole"])
        named = [name for name in names if name]
        if len(set(named)) == len(named):
            for row in range(1, len(names)):
                names[row] = names[row] or names[row - 1]
        return names

    def add_test(self, tests: dict[str, set[Spt]], row: int, name: str) -> None:
        cells = [self._cell(row, role) for role in ("blows", "reported", "main")]
        if not self._has_tests or self._table.rows[row] == tuple(self._table.header):
            return
        if not any(cells):
            if "strike" not in self._at and self._cell(row, "depth"):
                raise InputError("no result")
            return
        value, reported, main = map(blows_of, cells)
        if main and main.isdigit() and self._number(row, "penetration") < _WHOLE_TEST:
            main = f">{main}" if int(main) else "R"
        blows = reported if reported and is_stopped(reported) else value or reported or main
        if blows is None:
            raise InputError(f"{quoted(next(filter(None, cells)))} is not an SPT result")
        test = Spt(self._depth(row, "depth", name), blows)
        tests[name].add(test)

    def add_strike(self, strikes: dict[str, _Strikes], row: int, name: str) -> None:
        struck, risen = (self._cell(row, role) for role in ("strike", "rose_to"))
        struck, risen = ("" if cell.casefold() in _NO_WATER else cell for cell in (struck, risen))
        if not (struck or risen) or self._table.rows[row] == tuple(self._table.header):
            return
        depth = self._depth(row, "strike", name)
        readings = strikes[name].setdefault(depth, [])
        if risen and math.isfinite(level := self._length(row, "rose_to")):
            minutes = self._number(row, "minutes")
            readings.append((0.0 if math.isnan(minutes) else minutes, level))

    def _cell(self, row: int, role: str) -> str:
        cell = self._table.rows[row][self._at[role]] if role in self._at else ""
        return "" if is_missing(cell) else cell

    def _number(self, row: int, role: str) -> float:
        """NaN if there is none: nothing that is shown depends on it alone."""
        cell = self._cell(row, role)
        return float(cell) if re.fullmatch(r"\d{1,9}(?:\.\d+)?", cell) else math.nan

    def _depth(self, row: int, role: str, name: str) -> float:
        depth = self._length(row, role)
        if not name:
            raise InputError("no borehole")
        if not depth >= 0:
            raise InputError("no depth" if math.isnan(depth) else "a depth above the ground")
        return depth

    def _length(self, row: int, role: str) -> float:
        cell = self._cell(row, role)
        if not cell:
            return math.nan
        heading = self._table.header[self._at[role]]
        if _AS_LEVELS.search(fold(f"{heading} {self._unit_cell(self._at[role])}")):
            raise InputError(f"{quoted(heading)} holds levels: give depths below ground")
        try:
            value, own = parse_number(plain_depth(cell, "top"), self._marks)
        except ValueError:
            value, own = math.inf, None
        metres = value * (own or self._length_unit or self._stated(self._at[role]) or self._usual)
        if abs(metres) > _DEEPEST:
            raise InputError(f"{quoted(cell)} is not a depth")
        return round(metres, 3)

    def _unit_cell(self, at: int) -> str:
        return "".join(self._table.length_units[at : at + 1])

    def _stated(self, at: int) -> float | None:
        return length_unit_of(self._unit_cell(at)) or length_unit_of(self._table.header[at])
