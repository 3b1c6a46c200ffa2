"""What kind of file it is, by its first bytes: a suffix may be unknown, or wrong."""

from __future__ import annotations

import codecs
import re
import zipfile
from pathlib import Path

from ....core.errors import InputError

_TEXT_SUFFIX = re.compile(r"|\.(?:csv|tsv|tab|txt|dat|asc|prn|ags[34]?)")
_MAP_SUFFIX = re.compile(r"\.(?:geojson[ls]?|json|kml|gml|gpx|vrt|mif|dxf|gmt)")  # text for GDAL
_ZIP, _SQLITE = b"PK\x03\x04", b"SQLite format 3"
_BINARY = (_ZIP, _SQLITE, b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_FOREIGN = {
    r"#GEFID": "a GEF file",
    r"(?:#.*\n\s*)*~V": "a LAS file of well logs",
    r"%PDF": "a PDF document",
    r"(?i:<!doctype html|<html|<table)": "a web page (HTML)",
    r"\x01Standard (?:Jet|ACE) DB": "an Access or gINT database",
    r"Rar!|7z\xbc\xaf|\x1f\x8b": "an archive other than a zip",
}
_XML_MAPS = re.compile(r"<(?:\w+:)?(?:kml|gpx|\w*FeatureCollection|OGRVRTDataSource)\b")


def is_text(path: Path) -> bool:
    """Whether a file is to be read as delimited text or AGS."""
    start, suffix = _start(path), path.suffix.lower()
    if path.is_dir() or start.startswith(_BINARY) or _MAP_SUFFIX.fullmatch(suffix):
        return False
    wide = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    plain = wide or not re.search(rb"[\x00-\x08\x0e-\x19]", start)
    tabular = plain and _letters(start)[:1] not in ("", "<", "{")
    return tabular or bool(_TEXT_SUFFIX.fullmatch(suffix))


def true_suffix(path: Path) -> str:
    """That of a zip, a workbook or a GeoPackage under any name; else the file's own."""
    start, suffix = _start(path), path.suffix.lower()
    if start.startswith(_SQLITE) and start[68:70] == b"GP":
        return ".gpkg"
    if not start.startswith(_ZIP) or suffix == ".kmz":
        return suffix
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return suffix
    return ".xlsx" if "xl/workbook.xml" in names else ".ods" if "content.xml" in names else ".zip"


def refuse_foreign(path: Path) -> None:
    """Raise InputError for a sound file of a format that is not read."""
    start, suffix = _letters(_start(path)), path.suffix.lower()
    kind = next((name for mark, name in _FOREIGN.items() if re.match(mark, start)), None)
    is_xml = re.match(r"<\?xml|<[^>]*xmlns", start) or (start[:1], suffix) == ("<", ".xml")
    if not kind and is_xml and not _MAP_SUFFIX.fullmatch(suffix) and not _XML_MAPS.search(start):
        root = re.search(r"<(?:[\w.-]+:)?(\w[\w.-]{0,40})", start)
        kind = f"an XML file ({root[1]})" if root else "an XML file"
    if kind:
        raise InputError(
            f"{path.name} is {kind}, a format that is not read. Export it as CSV, xlsx or AGS "
            "from a program that opens it."
        )


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(2048)
    except OSError:  # whatever reads it will say why
        return b""


def _letters(start: bytes) -> str:
    """Enough of the text, in any encoding, to look for a mark."""
    return start.replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xff\xfe \t\r\n")
