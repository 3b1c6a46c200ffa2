"""Text files: their encoding, and CSV and TSV."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from functools import cache
from itertools import islice, takewhile
from pathlib import Path

from ....core.data.limits import MAX_FILE_BYTES
from ....core.errors import InputError
from ..findings import Journal
from ..table import (
    HEAD_ROWS,
    MOST_TITLE_ROWS,
    Line,
    Table,
    check_rows,
    from_lines,
    header_score,
    tidy,
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
DELIMITERS = ",;\t|"
_SAMPLE = 2**16
_MIXED = "UTF-8 mixed with cp1252"  # as when rows of one file are pasted into another


def check_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{name} holds {size / 2**20:,.0f} MB, and the limit is {MAX_FILE_BYTES // 2**20} MB. "
            "Take out the boreholes of the area to be modelled, or the columns that are needed."
        )


def read_text(path: Path, encoding: str | None, journal: Journal) -> str:
    """A file's text, with every kind of line end as a newline."""
    try:
        check_size(path.name, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    encoding = encoding or _guess_encoding(data, path.name, journal)
    try:
        text = _decode(data, encoding)
    except LookupError:
        raise InputError(f"'{encoding}' is not a known encoding. Try cp1252 or utf-8.") from None
    except UnicodeError:
        raise InputError(
            f"{path.name} is not {encoding} text throughout. It may be cut short; if not, give "
            "its encoding."
        ) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{path.name} has a zero byte in row {row}: it is damaged, or not a text file. Save it "
            "again, as CSV, xlsx or AGS."
        )
    return re.sub(r"\r+\n?", "\n", text)


def _decode(data: bytes, encoding: str) -> str:
    if encoding != _MIXED:
        return data.decode(encoding)
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(strays)


def _guess_encoding(data: bytes, name: str, journal: Journal) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:1000]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        encoding = _guess_code_page(data)
        journal.remark(
            f"{name} is not UTF-8, and was read as {encoding}. If accented letters look wrong, "
            "give its encoding."
        )
        return encoding
    return "utf-8"


def _guess_code_page(data: bytes) -> str:
    """Western Windows, unless the bytes speak for Cyrillic or for DOS."""
    high = b"".join(re.findall(rb"[\x80-\xff]+", data))
    in_utf8 = len(re.findall(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]", data))
    if in_utf8 > len(high) / 8 or data.startswith(codecs.BOM_UTF8):
        return _MIXED
    in_long_runs = sum(map(len, re.findall(rb"[\xc0-\xff]{4,}", data)))
    if in_long_runs > len(high) / 2 and b"\x98" not in high:
        return "cp1251"
    # DOS has its accented letters where Windows has punctuation, or nothing.
    dos = len(re.findall(rb"[A-Za-z][\x82-\x84\x87-\x89\x94][a-z]", data))
    windows = len(re.findall(rb"[A-Za-z][\xe0\xe2-\xf6\xf9-\xfc]", data))
    if re.search(rb"[\x81\x8d\x8f\x90\x9d]", high) or dos > windows:
        return "cp850"
    return "cp1252"


class DelimitedText:
    """The `Rows` of CSV or TSV text."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self.size = name, text.count("\n")
        check_rows(name, self.size - MOST_TITLE_ROWS)
        declared, self._text = declared_delimiter(text)
        self._delimiter = declared or _guess_delimiter(text[:_SAMPLE])

    def read(self) -> Table:
        return from_lines(self.name, self._lines(), self._delimiter)

    def sample(self, numbers: Collection[int]) -> Table:
        last = max((HEAD_ROWS, *numbers))
        reached = takewhile(lambda line: line[0] <= last, self._lines())
        wanted = (line for line in reached if line[0] <= HEAD_ROWS or line[0] in numbers)
        return from_lines(self.name, wanted, self._delimiter)

    def scan(self, positions: Sequence[int]) -> Iterator[Line]:
        once, last = cache(tidy), max(positions)
        for number, cells in self._lines():
            if len(cells) > last:
                yield number, [once(cells[at]) for at in positions]

    def _lines(self) -> Iterator[Line]:
        return split_lines(self.name, self._text, self._delimiter)


def declared_delimiter(text: str) -> tuple[str, str]:
    """What a first line such as "sep=;" says, if there is one, and the text with that blank."""
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    return (
        (declared[1], text[declared.end() - 1 :]) if declared and declared[1] != '"' else ("", text)
    )


def _guess_delimiter(sample: str) -> str:
    delimiter = max(DELIMITERS, key=lambda mark: _fitness(sample, mark))
    return delimiter if delimiter in sample else " "


def _fitness(sample: str, delimiter: str) -> tuple[int, int]:
    """The most headings that the delimiter brings out, and the rows that it splits."""
    try:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter)
        rows = [cells for cells in islice(filter(any, reader), MOST_TITLE_ROWS) if len(cells) > 1]
    except csv.Error:
        return 0, 0
    return max(map(header_score, rows), default=0), len(rows)


def split_lines(name: str, text: str, delimiter: str) -> Iterator[Line]:
    """The number and the cells of each row."""
    # A quote left open swallows the rows after it, and with them this last one.
    end = "\x03"
    reader = csv.reader(io.StringIO(f"{text}\n{end}"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [end]:
                return
            if cells and cells[-1].endswith(end):
                break
            if reader.line_num > number and _holds_rows(cells, delimiter):
                break
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(
        f"{name}, row {number}: a quotation mark is opened and not closed. Close it or remove it."
    )


def _holds_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines has run on into the rows below, up to a stray quote."""
    numbers = re.compile(r"{0}[\d.,]+{0}[\d.,]+{0}".format(re.escape(delimiter)))
    return delimiter != " " and any(numbers.search(cell.partition("\n")[2]) for cell in cells)
