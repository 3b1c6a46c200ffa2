"""Opening files of any form, and telling which of them make one investigation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Union

from ....core.errors import InputError
from ..beds.facies import mapping_from_table
from ..findings import Journal, quoted, some
from ..options import Options
from ..table import Source, Table, header_score, uncollected
from .ags import is_ags, read_ags
from .archive import unpacked
from .kinds import is_text, refuse_foreign, true_suffix
from .sheets import LAYER_MARK, Book, choose, find_logs, holds, source_in, stack_sheets
from .text import DelimitedText, read_text
from .vector import read_vector

Location = Union[str, "PathLike[str]"]
#: An AGS file says itself which table holds what.
_Opened = Union[Book, Source]
_READ_IN_A_ZIP = {".xlsx", ".xls", ".ods", ".gpkg", ".shp", ".dbf", ".geojson", ".fgb"}


@uncollected()
def open_sources(
    paths: Sequence[Location],
    intervals: Sequence[Location | None],
    options: Options,
    encoding: str | None,
    journal: Journal,
) -> list[Source]:
    """The investigations in these files. A file with one of ``intervals`` gives its collars."""
    if not paths or len(intervals) > len(paths):
        raise InputError("Give a file of logs, and no more files of intervals than of collars.")
    sources: list[Source] = []
    loose: list[_Opened] = []
    seen = set()
    for path, other in zip_longest(paths, intervals):
        file, layer = locate(path)
        if (file.resolve(), layer, other) in seen:
            journal.remark(f"{file.name} was given twice, and read once.")
            continue
        seen.add((file.resolve(), layer, other))
        opened = _open(file, layer, encoding, journal, options)
        if other is None:
            loose += opened
            continue
        first = _only(file.name, opened)
        more = _open(*locate(other), encoding, journal, options)
        second = _only(Path(other).name, more)
        logs = second.intervals if isinstance(second, Source) else find_logs(second, options)
        sources.append(
            replace(first, intervals=logs)
            if isinstance(first, Source)
            else source_in(first, logs, options, journal)
        )
    return sources + _sources(loose, options, journal)


def read_mapping(path: Location, journal: Journal) -> dict[str, str]:
    """The mapping table in a file."""
    book = _only(str(path), _open(*locate(path), None, journal, Options()))
    if isinstance(book, Source):
        raise InputError(f"{path} is an AGS file, not a mapping table.")
    filled = [name for name, table in book.tables.items() if table.rows]
    return mapping_from_table(choose(book, "mapping", filled))


def _sources(opened: Sequence[_Opened], options: Options, journal: Journal) -> list[Source]:
    """One for each file that is whole, and one for the collars and intervals in the rest."""
    whole, rest = _sorted_out(opened, options)
    if len(rest) > 1:
        found = [holds(book, options) for book in rest]
        if max(map(sum, zip(*found))) > 1 or not all(map(any, found)):
            raise InputError(
                f"{some([book.name for book in rest], 12)} do not each hold both collars and "
                "logs, and it is not clear which go together. Import each pair by itself and then "
                "the results together, or in Python give the intervals as a second list."
            )
        rest = [_pooled(" and ".join(book.name for book in rest), rest)]
    books = [*whole, *rest]
    return [b if isinstance(b, Source) else source_in(b, None, options, journal) for b in books]


def _sorted_out(opened: Sequence[_Opened], options: Options) -> tuple[list[_Opened], list[Book]]:
    """The files that hold both collars and logs, and the others."""
    rest = [b for b in opened if isinstance(b, Book) and not all(holds(b, options))]
    return [one for one in opened if not any(one is book for book in rest)], rest


def _pooled(name: str, books: Sequence[Book]) -> Book:
    tables: dict[str, Table] = {}
    for book in books:
        for sheet, table in book.tables.items():
            tables[f"{book.name} {len(tables) + 1}" if sheet in tables else sheet] = table
    return Book(name, tables)


def _only(name: str, opened: Sequence[_Opened]) -> _Opened:
    if len(opened) > 1:
        raise InputError(f"{name} holds several sets of logs. Unpack it, and give one of them.")
    return opened[0]


def _open(
    path: Path, layer: str, encoding: str | None, journal: Journal, options: Options
) -> list[_Opened]:
    """The tables of a file; or of each investigation in a zip."""
    if true_suffix(path) == ".zip" and (
        found := _open_zip(path, layer, encoding, journal, options)
    ):
        return found
    if not is_text(path):
        tables = read_vector(path, layer)
    elif is_ags(text := read_text(path, encoding, journal)):
        return [read_ags(path.name, text)]
    else:
        tables = {path.stem: DelimitedText(path.name, text).read()}
    if layer:
        return [Book(path.name, {layer: named_table(path, tables, layer)})]
    return [Book(path.name, stack_sheets(path.name, tables, options, journal))]


def _open_zip(
    path: Path, layer: str, encoding: str | None, journal: Journal, options: Options
) -> list[_Opened]:
    """Nothing if it has no table or AGS file, which leaves it to GDAL."""
    opened: list[_Opened] = []
    unread = []
    with unpacked(path) as files:
        named = [file for file in files if layer in (file.name, file.stem)]
        for file in named or files:
            try:
                found = _open_member(file, encoding, journal, options)
            except InputError as error:
                if file.suffix.lower() in (".csv", ".ags", *_READ_IN_A_ZIP) or len(files) == 1:
                    raise InputError(f"In {path.name}: {error}") from None
                found = []
            opened += found
            unread += [file.name] * (not found)
        for file in files if not opened else ():
            refuse_foreign(file)
    books = [one for one in opened if isinstance(one, Book)]
    if layer and books and not named:
        return [Book(path.name, {layer: named_table(path, _pooled("", books).tables, layer)})]
    whole, rest = _sorted_out(opened, options)
    pool = _pooled(path.name, rest)
    if rest and (not whole or all(holds(pool, options))):
        whole.append(Book(path.name, stack_sheets(path.name, pool.tables, options, journal)))
    else:
        unread += [book.name for book in rest]
    if whole and unread:
        journal.remark(f"Not read in {path.name}: {some(unread, 12)}.")
    return whole


def _open_member(
    file: Path, encoding: str | None, journal: Journal, options: Options
) -> list[_Opened]:
    """Nothing for what is no table, such as a report, a letter or a further zip."""
    refuse_foreign(file)
    if not (is_text(file) or true_suffix(file) in _READ_IN_A_ZIP):
        return []
    (one,) = _open(file, "", encoding, journal, options)
    if isinstance(one, Book) and file.suffix.lower() not in (".csv", *_READ_IN_A_ZIP):
        return [one] if any(header_score(t.header) > 1 for t in one.tables.values()) else []
    return [one]


def locate(location: Location) -> tuple[Path, str]:
    """A file that exists, and the sheet or layer that is named in it, if any."""
    file, _, layer = str(location).partition(LAYER_MARK)
    if not file or not _exists(Path(file)):
        raise InputError(f"There is no file {file}. Check its name and folder.")
    refuse_foreign(Path(file))
    return Path(file), layer


def named_table(path: Path, tables: dict[str, Table], layer: str) -> Table:
    if layer not in tables:
        names = some([quoted(name) for name in tables], 20)
        raise InputError(f"{path.name} has no sheet or layer {quoted(layer)}. It has {names}.")
    return tables[layer]


def _exists(path: Path) -> bool:
    try:
        return path.is_file() or path.is_dir()
    except OSError:
        return False
