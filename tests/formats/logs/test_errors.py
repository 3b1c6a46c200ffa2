"""Bad input gets an error that names its place, and files past the limits are not read."""

import gc
import math
import zipfile

import pytest

from log_files import HEADER, INTERVALS, ROWS, ags3, ags4, read, text_of, write_workbook
from strataseq_qgis import InputError, read_boreholes
from strataseq_qgis.core.data.limits import MAX_FILE_BYTES, MAX_ROWS

CLEAN = text_of(ROWS)


def plus(heading, value):
    return text_of([(*row, value) for row in ROWS], (*HEADER, heading))


BAD = {
    "row 3: in borehole 007 the interval from 5.5 to 4.25 m": CLEAN.replace("1.5,4.25", "5.5,4.25"),
    "row 2: in borehole 007 .* bottom above its top": CLEAN.replace("top,bottom", "bottom,top"),
    "row 3, borehole 007: '4.2x' in column 'bottom'": CLEAN.replace("4.25,clay", "4.2x,clay"),
    "'inf' in column 'bottom' is not a number": CLEAN.replace("4.25,clay", "inf,clay"),
    "borehole 007: 1e\\+09 m .* beyond any borehole": CLEAN.replace("14.0", "1e9"),
    "borehole TP 2: 92500 m is not a ground level": CLEAN.replace("9.25", "92500"),
    "borehole TP 2: .* not a place on Earth": CLEAN.replace("531100.0", "1e300"),
    "'1,250' .* decimal comma or a thousands mark": 'id,x,y,base,facies\nA,0,0,"1,250",clay',
    "the top column could be 'top' or 'From'": plus("From", 1),
    "the facies column could be 'Lith' or 'Rock type'": plus("Rock type", "a").replace(
        "facies", "Lith"
    ),
    "No facies column .* 'borehole', 'x'.* 'stuff'": "borehole,x,y,to,stuff\nA,0,0,1,K\nA,0,0,2,Z",
    "If these are only the collars": "id,x,y,z\nA,1,2,3",
    "If these are only the intervals": text_of(INTERVALS, ("id", "top", "base", "facies")),
    "borehole 7 is at .* 9,000 m away .* row 12": CLEAN + "7,540080,181010,1,9,10,clay",
    "row 12: the borehole at .* has no name": CLEAN + ",531001,181001,1,0,1,clay",
    "row 3 \\(007\\): there are 8 values under 7": CLEAN.replace("4.25,clay", "4,25,clay"),
    "row 3: a quotation mark is opened": CLEAN.replace("4.25,clay", '4.25,"clay'),
    "row 2: a quotation mark is opened": CLEAN.replace("1.5,fill", '1.5,"a').replace("ö", '"'),
    "Borehole A has 30 intervals at 0 m": text_of([("A", 0, 0, 0, 0, n + 1, n) for n in range(30)]),
    "borehole A: the thickness .* at 1 m": "id,x,y,thick,facies\nA,0,0,1,a\nA,,,,b\nA,,,2,c",
    "title .* speaks of feet": "Depths in feet\n" + CLEAN,
    "has no rows": ",".join(HEADER),
    "logs.csv has no rows": "",
    "No borehole .* can be used.* no described": text_of([("A", 0, 0, 0, 0, 1, "unknown")]),
    "No facies column .* 'facies' \\(empty\\)": text_of([("A", 0, 0, 0, 0, 1, "NA")]),
    "borehole A: 'yards' in column 'uom' is not a unit": "id,x,y,to,lith,uom\n"
    + "".join(f"A,0,0,1,clay,{unit}\n" for unit in ("m", "ft", "yards")),
    "'LINESTRING .* is not a point": 'id,wkt,to,lith\nA,"LINESTRING (0 0, 1 1)",1,clay',
    "not a text file": b"\x01\x02\x00\x03 and more",
    "not utf-16 text": CLEAN.encode("utf-16")[:-1],
    "no LOCA or HOLE group": ags4().partition('"GROUP","LOCA"')[0],
    "GEOL\\), row 10 \\(007\\): there are 4 values under 5": ags4().replace('"1.5","fill"', '"a"'),
    "quotation mark is opened .* cut short": ags4()[:-14],
    "with different headings": ags3().replace('"7",', '"*A"\n"7",', 1),
    "different grids": ags4(grid="OSGB").replace("OSGB", "ITM", 1),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named(tmp_path, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, BAD[message])
    assert gc.isenabled()  # the readers pause it


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crs": "EPSG:1"}, "not a known CRS"),
        ({"crs": "national grid"}, "not a known CRS"),
        ({"crs": "EPSG:4326"}, "cannot be in WGS 84"),
        ({"columns": {"facies": "rock"}}, "No column 'rock'"),
        ({"columns": {"colour": "x"}}, "not a column's role"),
        ({"depth_unit": "cubit"}, "not a known unit"),
        ({"min_thickness": math.nan}, "0 or more"),
        ({"encoding": "klingon"}, "not a known encoding"),
        ({"mapping": {"101": "fill"}}, "none of the facies that are logged"),
        ({"mapping": {"clay": "a", "CLAY": "b"}}, "two facies, 'a' and 'b'"),
        ({"intervals": "absent.csv"}, "There is no file absent.csv"),
    ],
)
def test_bad_options_are_named(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, CLEAN, **options)


def test_a_damaged_workbook_is_refused(tmp_path):
    whole = write_workbook(tmp_path / "whole.xlsx", Logs=[HEADER, *ROWS]).read_bytes()
    with pytest.raises(InputError, match="damaged or cut short"):
        read(tmp_path, whole[: len(whole) // 2], "half.xlsx")


def test_files_past_the_limits_are_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as sparse:
        sparse.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="the limit is 200 MB"):
        read_boreholes(tmp_path / "big.csv")
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.write(tmp_path / "big.csv", "xl/worksheets/sheet1.xml")
    with pytest.raises(InputError, match="unpacked, holds 200 MB"):
        read_boreholes(tmp_path / "big.xlsx")
    with pytest.raises(InputError, match="more than 1,000,000 rows"):
        read(tmp_path, CLEAN + "a\n" * (MAX_ROWS + 100))
