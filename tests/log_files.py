"""A small clean site, and the means to write it in other forms."""

import csv
import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import numpy as np

from strataseq_qgis import read_boreholes
from strataseq_qgis.formats.logs.accounts import list_intervals
from strataseq_qgis.formats.logs.assembly import assemble
from strataseq_qgis.formats.logs.findings import Journal
from strataseq_qgis.formats.logs.options import Options
from strataseq_qgis.formats.logs.sources.files import open_sources
from strataseq_qgis.formats.safe_csv import write_csv

HEADER = ("borehole", "x", "y", "ground", "top", "bottom", "facies")
CRS = "EPSG:27700"
COLLARS = [
    ("007", 531000.5, 181000.25, 12.5),
    ("7", 531080.0, 181010.0, 11.75),
    ("BH-é", 531040.25, 181090.5, 10.0),
    ("TP 2", 531100.0, 181120.0, 9.25),
]
INTERVALS = [
    ("007", 0.0, 1.5, "fill"),
    ("007", 1.5, 4.25, "clay"),
    ("007", 4.25, 14.0, "sand"),
    ("7", 0.0, 0.75, "fill"),
    ("7", 0.75, 2.125, "löss"),
    ("7", 2.125, 8.0, "sand"),
    ("BH-é", 0.0, 3.0, "clay"),
    ("BH-é", 3.0, 12.5, "sand"),
    ("TP 2", 0.0, 0.5, "fill"),
    ("TP 2", 0.5, 2.0, "clay"),
]
ROWS = [(*collar, *row[1:]) for row in INTERVALS for collar in COLLARS if collar[0] == row[0]]


def text_of(rows, header=HEADER, delimiter=",", decimal=".", **dialect):
    """A table as delimited text."""
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, **{"lineterminator": "\n", **dialect})
    for row in (header, *rows):
        writer.writerow([str(v).replace(".", decimal) if isinstance(v, float) else v for v in row])
    return stream.getvalue()


def read(folder, content, name="logs.csv", **options):
    """Read text or bytes as a file."""
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_boreholes(path, **options)


def through_an_import(path, **choices):
    """The assembly of a file, and the boreholes in the table that importlogs makes of it."""
    options, journal = Options(**choices), Journal()
    assembly = assemble(open_sources([path], [], options, None, journal), options, journal)
    headings, rows, _ = list_intervals(assembly)
    write_csv(path.with_name("imported.csv"), list(headings), rows)
    return assembly, read_boreholes(path.with_name("imported.csv"))


def assert_clean(boreholes, metres=1e-6):
    """The boreholes are those of the clean site, in any order."""
    assert sorted(boreholes.ids) == sorted(collar[0] for collar in COLLARS)
    for name, x, y, ground in COLLARS:
        at = boreholes.ids.index(name)
        np.testing.assert_allclose(boreholes.xy[at], (x, y), atol=metres, rtol=0)
        np.testing.assert_allclose(boreholes.ground[at], ground, atol=1e-5)
        expected = [row[1:] for row in INTERVALS if row[0] == name]
        log = boreholes.logs[at]
        assert [interval.facies for interval in log] == [row[2] for row in expected]
        np.testing.assert_allclose([i[:2] for i in log], [row[:2] for row in expected], atol=1e-5)


def assert_same(first, second):
    assert (first.ids, first.logs) == (second.ids, second.logs)
    np.testing.assert_array_equal(first.xy, second.xy)
    np.testing.assert_array_equal(first.ground, second.ground)
    np.testing.assert_array_equal(first.drilled, second.drilled)


def assert_same_with_codes(first, second):
    assert_same(first, second)
    assert (first.units, first.breaks) == (second.units, second.breaks)
    assert first.abbreviations == second.abbreviations
    assert first.descriptions == second.descriptions


def note(boreholes, words):
    """The one note that has these words in it."""
    (found,) = [text for text in boreholes.notes if words in text]
    return found


def ags_lines(*rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\r\n" for row in rows) + "\r\n"


def ags4(intervals=INTERVALS, unit="m", metres=1.0, grid="", more=""):
    """The site as AGS4. An interval may have a description as its fifth value."""
    return (
        ags_lines(("GROUP", "PROJ"), ("HEADING", "PROJ_ID"), ("UNIT", ""), ("DATA", "1"))
        + ags_lines(
            ("GROUP", "GEOL"),
            ("HEADING", "LOCA_ID", "GEOL_TOP", "GEOL_BASE", "GEOL_LEG", "GEOL_DESC"),
            ("UNIT", "", unit, unit, "", ""),
            ("TYPE", "ID", "2DP", "2DP", "PA", "X"),
            *(("DATA", n, a / metres, b / metres, *rest, "")[:6] for n, a, b, *rest in intervals),
        )
        + ags_lines(
            ("GROUP", "LOCA"),
            ("HEADING", "LOCA_ID", "LOCA_NATE", "LOCA_NATN", "LOCA_GL", "LOCA_GREF", "LOCA_LAT"),
            ("UNIT", "", "m", "m", unit, "", ""),
            *(("DATA", name, x, y, z / metres, grid, "") for name, x, y, z in COLLARS),
        )
        + more
    )


def ags3():
    """The site as AGS3, with wrapped headings and units, and each code on a continuation row."""
    rows = [
        row
        for name, top, bottom, facies in INTERVALS
        for row in ((name, top * 100, "Firm", "", ""), ("<CONT>", "", facies, bottom * 100, facies))
    ]
    return (
        ags_lines(("**PROJ",), ("*PROJ_ID",), ("1",))
        + '"**HOLE"\r\n"*HOLE_ID","*HOLE_NATE",\r\n"*HOLE_NATN","*?HOLE_GL"\r\n'
        + ags_lines(("<UNITS>", "m", "m", "m"), *COLLARS)
        + '"**GEOL"\r\n"*HOLE_ID","*GEOL_TOP","*GEOL_DESC",\r\n"*GEOL_BASE","*GEOL_LEG"\r\n'
        + '"<UNITS>","cm","",\r\n"cm",""\r\n'
        + ags_lines(*rows)
    )


def write_workbook(path, **sheets):
    """An xlsx or ods file with these rows on its sheets. A row of headings is a row like any."""
    from osgeo import ogr

    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, rows in sheets.items():
        titled = len(rows[0]) == 1
        header = [f"Field{at + 1}" for at in range(len(rows[-1]))] if titled else rows[0]
        body = rows if titled else rows[1:]
        sheet = book.CreateLayer(name)
        _fill(sheet, header, body, [str] * len(header) if titled else map(type, body[0]))
    return path


def write_excel(path, **sheets):
    """An xlsx file as Excel lays one out: typed cells, none where empty, and no empty rows.

    A sheet is a list of rows, or a dict of them by number. A cell ("=A1", 2) is a formula and its
    value, and None is a cell that has only a format.
    """
    space = "http://schemas.openxmlformats.org"
    main, link = f"{space}/spreadsheetml/2006/main", f"{space}/officeDocument/2006/relationships"
    listed = links = ""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for at, (name, rows) in enumerate(sheets.items(), start=1):
            numbered = rows.items() if isinstance(rows, dict) else enumerate(rows, start=1)
            body = "".join(_excel_row(*row) for row in numbered)
            sheet = f'<worksheet xmlns="{main}"><sheetData>{body}</sheetData></worksheet>'
            book.writestr(f"xl/worksheets/sheet{at}.xml", sheet)
            listed += f'<sheet name="{name}" sheetId="{at}" r:id="rId{at}"/>'
            links += f'<Relationship Id="rId{at}" Type="{link}/worksheet" '
            links += f'Target="worksheets/sheet{at}.xml"/>'
        kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
        formats = '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>'
        parts = {
            "[Content_Types].xml": f'<Types><Override ContentType="{kind}"/></Types>',
            "xl/workbook.xml": f'<workbook xmlns:r="{link}"><sheets>{listed}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
            "xl/styles.xml": f"<styleSheet>{formats}</styleSheet>",
        }
        for name, text in parts.items():
            book.writestr(name, text)
    return path


def _excel_row(number, values):
    cells = ""
    for letter, value in zip("ABCDEFGHIJKLMNOP", values):
        start = f'<c r="{letter}{number}"'
        if value is None:
            cells += f'{start} s="0"/>'
        elif isinstance(value, date):
            cells += f'{start} s="1"><v>{(value - date(1899, 12, 30)).days}</v></c>'
        elif isinstance(value, tuple):
            cells += f"{start}><f>{value[0][1:]}</f><v>{value[1]:.17g}</v></c>"
        elif not isinstance(value, str):
            cells += f"{start}><v>{value:.17g}</v></c>"
        elif value:
            cells += f'{start} t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return f'<row r="{number}">{cells}</row>' if cells else ""


def write_vector(path, driver, header, rows, wkts, crs=CRS):
    """A vector file with typed fields."""
    from osgeo import ogr, osr

    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path))
    kind = ogr.CreateGeometryFromWkt(wkts[0]).GetGeometryType()
    options = ["ENCODING=UTF-8"] if path.suffix == ".shp" else []
    map_layer = dataset.CreateLayer(path.stem, reference, kind, options)
    _fill(map_layer, header, rows, map(type, rows[0]), wkts)
    return path


def _fill(map_layer, header, rows, types, wkts=None):
    from osgeo import ogr

    kinds = {str: ogr.OFTString, float: ogr.OFTReal, int: ogr.OFTInteger}
    for heading, kind in zip(header, types):
        map_layer.CreateField(ogr.FieldDefn(heading, kinds[kind]))
    for at, row in enumerate(rows):
        feature = ogr.Feature(map_layer.GetLayerDefn())
        for column, value in enumerate(row):
            feature.SetField(column, value)
        if wkts:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkts[at]))
        map_layer.CreateFeature(feature)


def transformed(xy, source, target):
    from osgeo import osr

    references = [osr.SpatialReference(), osr.SpatialReference()]
    for reference, crs in zip(references, (source, target)):
        reference.SetFromUserInput(crs)
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    points = osr.CoordinateTransformation(*references).TransformPoints(np.asarray(xy).tolist())
    return np.array(points)[:, :2]
