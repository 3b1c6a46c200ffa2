"""A table with a row for each borehole and columns for each layer, as a row for each interval."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations, zip_longest

from ...core.errors import InputError
from .findings import Journal, quoted, some
from .headings import DEPTH_ROLES, fold, is_depth_word, length_unit_of, recognise
from .numbers import is_missing, plain_depth
from .table import HEAD_ROWS, Table

#: For each layer, the position of its column under each heading of the long table.
_Layers = dict[str, dict[str, int]]
_LOGGED = ("facies", "description", "unit")
_WORD = re.compile(r"[A-Z]?[^\W_A-Z]+|[A-Z]+(?![a-z])\d*")
_BRACKETS = re.compile(r"[(\[].*?[)\]]")
_NO_LAYER = re.compile(
    r"water|wasser|\b(?:gwl?|swl|eau|nappe|agua|falda)\b|casing|screen|filter|pump|sampl|probe"
    r"|\b(?:spt|test|core|seal|pipe|standpipe|response|drill\w*|date|time|refusal|log)\b"
)


def is_wide(table: Table) -> bool:
    return bool(_numbered(table) or _named(table))


def lengthened(table: Table, told: Mapping[str, str | None], journal: Journal) -> Table:
    """The table with a row for each layer of each borehole; or as it is, if it is not wide."""
    if any(told.get(role) in table.header for role in (*DEPTH_ROLES, *_LOGGED)):
        return table
    numbered = _numbered(table)
    layers = numbered or _named(table)
    if not layers:
        return table
    stems, own = _by_role(table, layers)
    taken = {at for columns in layers.values() for at in columns.values()}
    kept = [at for at, h in enumerate(table.header) if at not in taken and _role(h) not in _LOGGED]
    header = [_beside_layers(table.header[at]) for at in kept]
    long = Table(table.name, [*header, *stems, *["Formation"] * (not numbered)])
    long.crs, long.delimiter, long.title = table.crs, table.delimiter, table.title
    long.length_units = [_unit_cell(table, at) for at in kept]
    long.points = None if table.points is None else []
    for number, row, point in zip_longest(table.numbers, table.rows, table.points or ()):
        for cells in _beds(row, own, stems, bool(numbered)) or [[]]:
            long.append(number, [*(row[at] for at in kept), *cells])
            if long.points is not None:
                long.points.append(point)
    headings = some([quoted(table.header[at]) for at in sorted(taken)], 8)
    journal.remark(
        f"{table.name} has columns for each layer ({headings}), which were read as its intervals. "
        "A layer with no number is taken as absent from that borehole."
    )
    unknown = [at for at, heading in zip(kept, header) if heading and not _role(heading)]
    if unread := [quoted(table.header[at]) for at in unknown if _has_numbers(table, at)]:
        journal.remark(f"In {table.name}, these were not read as layers: {some(unread, 8)}.")
    return long


def _has_numbers(table: Table, at: int) -> bool:
    return any(re.fullmatch(r"-?\d+(?:[.,]\d+)?", row[at]) for row in table.rows[:HEAD_ROWS])


def _role(heading: str) -> str:
    match = recognise(heading)
    return match.role if match else ""


def _unit_cell(table: Table, at: int) -> str:
    return "".join(table.length_units[at : at + 1])


def _with_unit(table: Table, at: int, stem: str) -> str:
    return f"{stem} ({_unit_cell(table, at)})" if _unit_cell(table, at) else stem


def _numbered(table: Table) -> _Layers:
    """Such as Lith1, Depth1, Lith2, Depth2. In a long table these are minor beds and bottoms."""
    found: dict[str, dict[int, int]] = defaultdict(dict)
    counts = Counter(table.header)
    seen: Counter[str] = Counter()
    for at, heading in enumerate(table.header):
        seen[heading] += 1  # headings that are only repeated are numbered here
        repeated = heading and counts[heading] > 1
        if parts := re.fullmatch(
            r"(\D*)(\d\d?)(\D*)", heading + f"{seen[heading]}" * bool(repeated)
        ):
            stem = " ".join(f"{parts[1]} {parts[3]}".replace("_", " ").split())
            bare = re.sub(r"(?i)^(?:l|layer|bed) (?=\w)", "", stem)
            found[_with_unit(table, at, stem if _role(stem) else bare)][int(parts[2])] = at
    stems = {stem: found[stem] for stem in found if len(found[stem]) > 1}
    stems = {s: own for s, own in stems.items() if _role(s) in ("", *DEPTH_ROLES, *_LOGGED)}
    depths = [stem for stem in stems if _role(stem) in DEPTH_ROLES]
    taken = {at for own in stems.values() for at in own.values()}
    if not depths or len(stems) < 2 or not _is_by_borehole(table, taken):
        return {}
    return {
        str(number): {stem: own[number] for stem, own in stems.items() if number in own}
        for number in sorted({number for stem in depths for number in stems[stem]})
    }


def _named(table: Table) -> _Layers:
    """Such as "Base of clay" and "Chalk top (mAOD)"."""
    layers: _Layers = defaultdict(dict)
    spelt: dict[str, str] = {}
    for at, heading in enumerate(table.header):
        name, stem = _split(heading)
        if name and not _NO_LAYER.search(fold(name).replace("_", " ")) and not _is_hole(name):
            layers[spelt.setdefault(fold(name), name)][_with_unit(table, at, stem)] = at
    taken = {at for columns in layers.values() for at in columns.values()}
    return dict(layers) if len(layers) > 1 and _is_by_borehole(table, taken) else {}


def _is_hole(name: str) -> bool:
    return _role(name) in ("borehole", "ground")


def _is_by_borehole(table: Table, taken: set[int]) -> bool:
    """Whether each row is a borehole, and the other columns do not make an interval of it."""
    roles = {_role(heading): at for at, heading in enumerate(table.header) if at not in taken}
    if "top" in roles or "thickness" in roles or {"bottom", "facies"} <= roles.keys():
        return False
    keys = [roles[role] for role in ("borehole", "x", "y") if role in roles] or [0]
    rows = table.rows[:HEAD_ROWS]
    return len({tuple(row[at] for at in keys) for row in rows}) > 0.7 * len(rows)


@lru_cache(maxsize=1024)
def _split(heading: str) -> tuple[str, str]:
    """The layer that a heading names, and what is left of it: a heading of depths. Or blanks."""
    if len(heading) > 80 or recognise(heading):
        return "", ""
    bare = _BRACKETS.sub(" ", heading)
    words, splits = list(_WORD.finditer(bare)), []
    for first, end in combinations(range(len(words) + 1), 2):
        rest = [word[0] for word in (*words[:first], *words[end:])]
        stem = " ".join([*(word for word in rest if word != "of"), *_BRACKETS.findall(heading)])
        if all(map(is_depth_word, rest)) and _role(stem) in DEPTH_ROLES:
            if fold(" ".join(rest[:first])) == "depth to":  # "Depth to chalk" is to its top
                stem = " ".join(["Top", *rest[first:], *_BRACKETS.findall(heading)])
            name = bare[words[first].start() : words[end - 1].end()]
            splits.append((end - first, is_depth_word(words[end - 1][0]), name, stem))
    return min(splits)[2:] if splits else ("", "")


def _by_role(table: Table, layers: _Layers) -> tuple[list[str], dict[str, list[int | None]]]:
    """One heading for each kind of column, and where each layer has that kind."""
    stems: dict[str, str] = {}
    own: dict[str, dict[str, int]] = defaultdict(dict)
    alike = True
    for name, columns in layers.items():
        for stem, at in columns.items():
            kind = _role(stem) if _role(stem) in DEPTH_ROLES else stem
            first = stems.setdefault(kind, stem)
            alike &= (length_unit_of(first) or 1) == (length_unit_of(stem) or 1)
            alike &= own[name].setdefault(kind, at) == at
    forms = {frozenset(columns.keys() & DEPTH_ROLES) for columns in own.values()}
    ends = {"top", "bottom"}, {"top_elevation", "bottom_elevation"}
    fits = frozenset.intersection(*forms) or any(stems.keys() & DEPTH_ROLES <= e for e in ends)
    if not (alike and fits):
        headings = [quoted(table.header[at]) for one in layers.values() for at in one.values()]
        raise InputError(
            f"{table.name} has columns for each layer, but they mix depths, thicknesses, "
            f"elevations or units of length: {some(headings, 12)}. Give every layer in one way."
        )
    return list(stems.values()), {name: [own[name].get(kind) for kind in stems] for name in own}


def _beside_layers(heading: str) -> str:
    """A bottom that belongs to no layer is that of the hole."""
    name, stem = _split(heading)
    whole = _role(stem if _role(name) == "borehole" else heading) == "bottom"
    return f"Final depth ({heading})" if whole else heading


def _beds(
    row: Sequence[str], own: Mapping[str, list[int | None]], stems: Sequence[str], numbered: bool
) -> list[list[str]]:
    """The cells of each layer that a borehole has."""
    roles = [_role(stem) for stem in stems]
    depths = [at for at, role in enumerate(roles) if role in DEPTH_ROLES]
    only_bases = all(roles[at].startswith("bottom") for at in depths)
    beds, last = [], None
    for name, positions in own.items():
        cells = ["" if at is None else row[at] for at in positions]
        for at in depths:  # words, such as "absent" or "not reached"
            cells[at] = cells[at] if re.search(r"[\d#]", plain_depth(cells[at], "top")) else ""
        values = [cells[at] for at in depths]
        pinched_out = only_bases and any(values) and values == last
        if not pinched_out and not all(map(is_missing, cells)):
            beds.append(cells if numbered else [*cells, name])
            last = values
    return beds
