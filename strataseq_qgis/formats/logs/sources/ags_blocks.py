"""An AGS group that comes in several blocks: with further rows, further headings, or both."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ....core.errors import InputError
from ..headings import length_unit_of
from ..table import Table

_KEY = re.compile(r"(?:LOCA|HOLE)_ID|ABBR_(?:HDNG|CODE)|(?:GEOL|HORN|ISPT)_TOP|WST._(?:DPTH|DEP)")


def as_one(blocks: Sequence[Table]) -> Table:
    """A row completes an earlier block's row of its key, unless they disagree. Else it is added."""
    filled = [block for block in blocks if block.rows]
    if len(filled) < 2:
        return (filled or blocks)[0]
    header = list(dict.fromkeys(heading for block in filled for heading in block.header))
    keys = list(filter(_KEY.fullmatch, header))
    rows: list[tuple[int, dict[str, str]]] = []
    waiting: dict[tuple[str, ...], list[dict[str, str]]] = defaultdict(list)
    for block in filled:
        if lacking := [key for key in keys if key not in block.header]:
            raise InputError(
                f"{block.name}, row {block.numbers[0]}: the group comes in several blocks, and "
                f"this one lacks {lacking[0]}, by which they are joined. Export the file again."
            )
        added = []
        for number, cells in zip(block.numbers, block.rows):
            row = dict(zip(block.header, cells))
            key = tuple(_plain(heading, row[heading]) for heading in keys)
            same = next((old for old in waiting[key][:20] if _completes(row, old)), None)
            if same is None:
                rows.append((number, row))
                added.append((key, row))
            else:
                same.update({h: cell for h, cell in row.items() if not same.get(h)})
        for key, row in added:
            waiting[key].append(row)
    table = Table(filled[0].name, header, length_units=_length_units(filled, header))
    for number, row in rows:
        table.append(number, [row.get(heading, "") for heading in header])
    return table


def _plain(heading: str, cell: str) -> str:
    """A depth of 2.50 is one of 2.5, but a name is text."""
    is_number = not heading.endswith("_ID") and re.fullmatch(r"\d+\.\d*", cell)
    return cell.rstrip("0").rstrip(".") if is_number else cell


def _completes(row: Mapping[str, str], old: Mapping[str, str]) -> bool:
    shared = [h for h in row.keys() & old.keys() if row[h] and old[h]]
    return row.keys() != old.keys() and all(_plain(h, row[h]) == _plain(h, old[h]) for h in shared)


def _length_units(blocks: Sequence[Table], header: Sequence[str]) -> list[str]:
    found: dict[str, str] = {}
    for block in blocks:
        for heading, cell in zip(block.header, block.length_units):
            metres = length_unit_of(cell)
            if metres and length_unit_of(found.setdefault(heading, cell)) != metres:
                raise InputError(
                    f"{block.name}, row {block.numbers[0]}: {heading} is in {cell} here, and in "
                    f"{found[heading]} in an earlier block. Give the files that were joined apart."
                )
    return [found.get(heading, "") for heading in header]
