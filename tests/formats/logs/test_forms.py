"""Every form in which logs come gives the boreholes of the clean file."""

import csv
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from helpers import ROOT
from log_files import (
    COLLARS,
    CRS,
    HEADER,
    INTERVALS,
    ROWS,
    ags3,
    ags4,
    ags_lines,
    assert_clean,
    note,
    read,
    text_of,
    transformed,
    write_vector,
    write_workbook,
)
from strataseq_qgis import read_boreholes

CLEAN = text_of(ROWS)
FOOT = 0.3048
COLLAR_SHEET = [("Hole ID", "Easting", "Northing", "Ground level"), *COLLARS]
LOG_SHEET = [("Hole ID", "From (m)", "To (m)", "Lithology"), *INTERVALS]


def first_row_only(keep_name, blank=""):
    return [
        row if row[4] == 0 else (row[0] if keep_name else blank, *[blank] * 3, *row[4:])
        for row in ROWS
    ]


def with_depths(headings, depths, rows=ROWS):
    """``depths`` gives the cells from a row's ground, top and bottom."""
    header = (*HEADER[:4], *headings, "facies")
    return text_of([(*row[:4], *depths(*row[3:6]), row[6]) for row in rows], header)


def in_feet(columns):
    return [[v / FOOT if at in columns else v for at, v in enumerate(row)] for row in ROWS]


def test_the_clean_file_needs_no_notes(tmp_path):
    boreholes = read(tmp_path, CLEAN, crs=CRS)
    assert_clean(boreholes)
    assert boreholes.ids == ("007", "7", "BH-é", "TP 2")
    assert (boreholes.crs, boreholes.notes, boreholes.drilled) == (CRS, (), None)


TEXTS = {
    "semicolons": text_of(ROWS, delimiter=";"),
    "tabs": text_of(ROWS, delimiter="\t"),
    "bars": text_of(ROWS, delimiter="|"),
    "spaces": text_of(ROWS, delimiter=" "),
    "sep line": "sep=;\n" + text_of(ROWS, delimiter=";"),
    "sep line with an unusual mark": "sep=~\r\n" + text_of(ROWS, delimiter="~"),
    "decimal commas": text_of(ROWS, delimiter=";", decimal=","),
    "decimal commas in quotes": text_of(ROWS, decimal=","),
    "thousands commas": text_of([(r[0], f"{r[1]:,}", f"{r[2]:,}", *r[3:]) for r in ROWS]),
    "thousands points": text_of(ROWS, delimiter=";", decimal=",").replace(";531", ";531."),
    "thousands spaces": CLEAN.replace(",531", ",531\u00a0"),
    "all quoted": text_of(ROWS, quoting=csv.QUOTE_ALL),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "padded cells": CLEAN.replace(",", " , "),
    "title rows": "Riverside, phase 2\nLogged by:,AB,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n7,", "\n\n,,,,,,\n7,"),
    "repeated headings": CLEAN + ",".join(HEADER) + "\n",
    "footer": CLEAN + "End of table\n",
    "unit row": CLEAN.replace("facies\n", "facies\n,m,m,mAOD,m,m,-\n"),
    "units in the cells": with_depths(("top", "bottom"), lambda g, a, b: (f"{a} m", f"{b}m")),
    "rows in any order": text_of([ROWS[at] for at in (4, 9, 2, 0, 7, 5, 8, 1, 6, 3)]),
    "columns in any order": text_of([row[::-1] for row in ROWS], HEADER[::-1]),
    "collar on the first row": text_of(first_row_only(keep_name=True)),
    "name on the first row too": text_of(first_row_only(keep_name=False)),
    "Null": text_of(first_row_only(True, "Null")),
    "NA": text_of(first_row_only(False, "NA")),
    "-9999": text_of(first_row_only(True, -9999.0)),
    "bottoms only": with_depths(["bottom"], lambda g, a, b: [b], ROWS[::-1]),
    "depth only": with_depths(["Depth (m)"], lambda g, a, b: [b]),
    "thicknesses": with_depths(["thickness"], lambda g, a, b: [b - a]),
    "top and thickness": with_depths(["top", "thickness"], lambda g, a, b: [a, b - a], ROWS[::-1]),
    "depth of the top and thickness": with_depths(["depth", "thick"], lambda g, a, b: [a, b - a]),
    "bottom and thickness": with_depths(["base", "thickness"], lambda g, a, b: [b, b - a]),
    "elevations": with_depths(["TopElev", "BottomElev"], lambda g, a, b: [g - a, g - b]),
    "elevations by their datum": with_depths(["Base (mAOD)"], lambda g, a, b: [g - b]),
    "elevations by their values": with_depths(["top", "bottom"], lambda g, a, b: [g - a, g - b]),
    "elevations that go below 0": with_depths(["base"], lambda g, a, b: [g - b]),
    "negative depths": with_depths(["top", "bottom"], lambda g, a, b: [-a, -b]),
    "centimetres": text_of(
        [(*r[:4], r[4] * 100, r[5] * 100, r[6]) for r in ROWS],
        ("id", "x", "y", "ground", "top_cm", "bottom_cm", "facies"),
    ),
    "feet in the headings": text_of(
        in_feet({3, 4, 5}), ("id", "x", "y", "Elevation", "From (ft)", "To [feet]", "facies")
    ),
    "feet in a unit row": text_of([("", *["ft"] * 5, ""), *in_feet({1, 2, 3, 4, 5})]),
    "feet in a column": text_of([(*r, "ft") for r in in_feet({3, 4, 5})], (*HEADER, "depth_unit")),
    "case and spaces": CLEAN.replace("4.25,clay", "4.25, CLAY ").replace("8.0,sand", "8.0,Sand"),
}


@pytest.mark.parametrize("form", TEXTS)
def test_delimited_text(tmp_path, form):
    assert_clean(read(tmp_path, TEXTS[form]))


def test_tops_with_a_final_depth(tmp_path):
    final = {row[0]: row[5] for row in ROWS}
    rows = [(*row[:5], final[row[0]], row[6]) for row in ROWS]
    assert_clean(read(tmp_path, text_of(rows, (*HEADER[:5], "Total depth", "facies"))))


def test_elevations_without_a_ground_level_start_at_the_top_of_the_log(tmp_path):
    rows = [(*r[:3], r[3] - r[4], r[3] - r[5], r[6]) for r in ROWS]
    boreholes = read(tmp_path, text_of(rows, ("id", "x", "y", "top_z", "base_z", "facies")))
    assert_clean(boreholes)
    assert "007" in note(boreholes, "taken from the top of the log")


def test_bottoms_that_may_be_elevations_get_a_warning(tmp_path):
    text = text_of(
        [(*r[:3], r[3] + 20, r[3] + 20 - r[5], r[6]) for r in ROWS], HEADER[:4] + HEADER[5:]
    )
    assert note(read(tmp_path, text), "upside down")
    told = read(tmp_path, text, columns={"bottom_elevation": "bottom"})
    assert told.logs == read(tmp_path, CLEAN).logs


ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("text", [CLEAN, ags4(), ags3()], ids=["csv", "ags4", "ags3"])
def test_encodings(tmp_path, text, encoding):
    boreholes = read(tmp_path, text.encode(encoding), "logs.txt")
    assert_clean(boreholes)
    assert any(encoding in text for text in boreholes.notes) == encoding.startswith("cp")


def test_other_code_pages(tmp_path):
    assert "глина" in read(tmp_path, "id,x,y,base,facies\nA,0,0,1,глина".encode("cp1251")).facies
    polish = "id,x,y,base,facies\nA,0,0,1,ił".encode("cp1250")
    assert read(tmp_path, polish, encoding="cp1250").facies == ("ił",)


HEADINGS = [
    "Hole ID;Easting (m);Northing (m);Ground Level (mAOD);From (m);To (m);Lithology",
    "BHID;XCOLLAR;YCOLLAR;ZCOLLAR;FROM;TO;LITH",
    "BoreID;X_COORD;Y_COORD;RefElev;FromDepth;ToDepth;MajorLithCode",
    "LOCA_ID;LOCA_NATE;LOCA_NATN;LOCA_GL;GEOL_TOP;GEOL_BASE;GEOL_GEOL",
    "Location ID;East;North;Elevation;Depth to top (mbgl);Depth to base (mbgl);Soil type",
    "Bohrung;Rechtswert;Hochwert;Ansatzhöhe [m NHN];Tiefe von;Tiefe bis;Bodenart",
    "Bohrungsname;Ostwert;Nordwert;GOK;von [m u. GOK];bis in m;Gestein",
    "N° sondage;X Lambert;Y Lambert;Cote TN (m NGF);Profondeur du toit;Profondeur du mur;Faciès",
    "Forage;X;Y;Altitude;De;À;Lithologie",
    "Sondaggio;Est;Nord;Quota p.c. (m s.l.m.);Da (m);A (m);Litologia",
    "Sondeo;Coordenada X;Coordenada Y;Cota;Profundidad inicial;Profundidad final;Litología",
    "Pozo;Este;Norte;Cota del terreno;Desde;Hasta;Descripción",
    "Boring;X-coördinaat;Y-coördinaat;Maaiveld (m NAP);Van;Tot;Grondsoort",
    "NITG-nr;X_RD;Y_RD;MV;Bovenkant laag (m -mv);Onderkant laag (m -mv);Hoofdgrondsoort",
]


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("headings", HEADINGS)
def test_headings_are_guessed_and_reported(tmp_path, headings, case):
    header = case(headings).split(";")
    boreholes = read(tmp_path, text_of(ROWS, header))
    assert_clean(boreholes)
    assert f"facies = '{header[-1]}'" in note(boreholes, "Columns guessed")


def test_columns_and_units_can_be_told(tmp_path):
    text = text_of(in_feet({1, 2, 3, 4, 5}), tuple("pqrstuv"))
    told = dict(zip(HEADER, "PQRSTUV"))
    assert_clean(read(tmp_path, text, columns=told, depth_unit="ft", xy_unit="ft"))


def test_collars_and_intervals_in_two_files(tmp_path):
    (tmp_path / "lith.tsv").write_text(text_of(INTERVALS, LOG_SHEET[0], "\t"), encoding="utf-8")
    collars = text_of([(*row, 20) for row in COLLARS], ("name", "x", "y", "z", "depth"))
    assert_clean(read(tmp_path, collars, intervals=tmp_path / "lith.tsv"))


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
@pytest.mark.parametrize(
    "sheets",
    [
        {"Logs": [HEADER, *ROWS]},
        {"Logs": [("Riverside, phase 2",), ("",), HEADER, *ROWS]},
        {"About": [("by", "on"), ("AB", "May")], "Geology": LOG_SHEET, "Holes": COLLAR_SHEET},
    ],
    ids=["one sheet", "title rows", "separate sheets"],
)
def test_workbooks(tmp_path, suffix, sheets):
    assert_clean(read_boreholes(write_workbook(tmp_path / f"site.{suffix}", **sheets)))


def test_a_sheet_can_be_named(tmp_path):
    path = write_workbook(tmp_path / "site.xlsx", Old=[HEADER, ROWS[0]], New=[HEADER, *ROWS])
    with pytest.raises(ValueError, match="could be in 'Old' or 'New'"):
        read_boreholes(path)
    assert_clean(read_boreholes(f"{path}|layername=New"))


@pytest.mark.parametrize(
    ("name", "driver", "shape"),
    [
        ("a.gpkg", "GPKG", "POINT Z ({} {} {})"),
        ("a.shp", "ESRI Shapefile", "POINT Z ({} {} {})"),
        ("a.geojson", "GeoJSON", "MULTIPOINT Z (({} {} {}))"),
        ("a.fgb", "FlatGeobuf", "POINT Z ({} {} {})"),
    ],
)
def test_vector_files(tmp_path, name, driver, shape):
    points = [shape.format(*row[1:4]) for row in ROWS]
    header = ("borehole", "top", "bottom", "descriptio")
    boreholes = read_boreholes(write_vector(tmp_path / name, driver, header, INTERVALS, points))
    assert_clean(boreholes)
    assert boreholes.crs == CRS


def test_a_zipped_shapefile(tmp_path):
    points = [f"POINT ({row[1]} {row[2]})" for row in ROWS]
    write_vector(tmp_path / "a.shp", "ESRI Shapefile", HEADER, ROWS, points)
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, part.name)
    assert_clean(read_boreholes(tmp_path / "site.zip"))


def assert_projected(boreholes, metres=0.02):
    assert boreholes.crs == "EPSG:32630"
    assert "latitude 51.5 and longitude -0.1, were projected to WGS 84 / UTM zone 30N" in note(
        boreholes, "projected"
    )
    boreholes.xy[:] = transformed(boreholes.xy, boreholes.crs, CRS)
    assert_clean(boreholes, metres)


def rows_in(crs, write=float):
    xy = transformed([row[1:3] for row in ROWS], CRS, crs).tolist()
    return [(row[0], write(x), write(y), *row[3:]) for row, (x, y) in zip(ROWS, xy)]


@pytest.mark.parametrize(
    "crs", ["EPSG:4326", "EPSG:3857", "EPSG:3395", "+proj=tmerc +datum=WGS84 +units=us-ft"]
)
def test_degrees_mercator_and_feet_are_projected(tmp_path, crs):
    assert_projected(read(tmp_path, text_of(rows_in(crs)), crs=crs))


def sexagesimal(degrees):
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return f"{'-' * (degrees < 0)}{minutes // 60:.0f}:{minutes % 60:.0f}:{seconds:.5f}"


@pytest.mark.parametrize("write", [float, sexagesimal])
def test_longitude_and_latitude_need_no_crs(tmp_path, write):
    header = ("id", "Longitude", "Latitude", *HEADER[3:])
    assert_projected(read(tmp_path, text_of(rows_in("EPSG:4326", write), header)))


def test_degrees_under_x_and_y_without_a_crs_get_a_warning(tmp_path):
    assert "EPSG:4326" in note(read(tmp_path, text_of(rows_in("EPSG:4326"))), "like degrees")


def test_a_site_across_the_date_line_stays_together(tmp_path):
    text = "id,lon,lat,base,facies\nA,179.999,-16.8,1,clay\nB,-179.999,-16.8,1,clay"
    assert np.hypot(*np.ptp(read(tmp_path, text).xy, axis=0)) == pytest.approx(213, abs=1)


AGS = {
    "ags4": ags4(),
    "ags4 in feet": ags4(unit="ft", metres=FOOT),
    "ags4 saved by a spreadsheet": ags4().replace('"', "").replace("\r\n", ",,\r\n"),
    "ags4 with semicolons": ags4().replace('","', '";"'),
    "ags4 with an inch mark": ags4([(*row, 'With 2" stones, red') for row in INTERVALS]),
    "ags4 with doubled quotes": ags4([(*row, 'A ""soft"",""wet"" bed') for row in INTERVALS]),
    "ags4 with line breaks": ags4([(*row, "Firm.\r\nBecoming stiff") for row in INTERVALS]),
    "ags4 with a broken test group": ags4(more='"GROUP","ISPT"\r\n"DATA","unclosed\r\n'),
    "ags3": ags3(),
}


@pytest.mark.parametrize("form", AGS)
def test_ags(tmp_path, form):
    assert_clean(read(tmp_path, AGS[form], "site.ags"))


def test_ags3_joins_a_continued_description(tmp_path):
    assert "Firm clay" in read(tmp_path, ags3(), "a.ags", columns={"facies": "GEOL_DESC"}).facies


def test_ags_names_its_grid(tmp_path):
    assert read(tmp_path, ags4(grid="OSGB"), "a.ags").crs == "EPSG:27700"
    assert read(tmp_path, ags4(grid="OSGB"), "a.ags", crs=29903).crs == "EPSG:29903"
    assert read(tmp_path, ags4(grid="LOCAL"), "a.ags").crs is None


def test_ags_inclinations_are_read(tmp_path):
    horn = ags_lines(("GROUP", "HORN"), ("HEADING", "LOCA_ID", "HORN_INCL"), ("DATA", "7", 60))
    boreholes = read(tmp_path, ags4(more=horn), "a.ags")
    assert boreholes.depth[1] == pytest.approx(8 * np.sin(np.radians(60)))


def test_csv_and_ags_need_neither_gdal_nor_qt(tmp_path):
    (tmp_path / "a.csv").write_bytes(CLEAN.encode())
    (tmp_path / "a.ags").write_bytes(ags4().encode())
    script = (
        "import sys; sys.modules['osgeo'] = sys.modules['qgis'] = None\n"
        "from strataseq_qgis import read_boreholes as read\n"
        "print(len(read(sys.argv[1] + '.ags')), read(sys.argv[1] + '.csv', crs='EPSG:29903').crs)"
    )
    command = [sys.executable, "-c", script, str(tmp_path / "a")]
    assert subprocess.check_output(command, cwd=ROOT, text=True) == "4 EPSG:29903\n"


@pytest.mark.parametrize(("site", "count"), [("portadown", 37), ("silvertown", 100)])
def test_published_ags_gives_the_tidy_logs(shared_data, site, count):
    folder = shared_data / site
    assert len(read_boreholes(folder / "as_published.ags")) == count
    mapped = read_boreholes(folder / "as_published.ags", mapping=folder / "facies_mapping.csv")
    tidy = read_boreholes(folder / "logs.csv")
    ordered = mapped.take(map(mapped.ids.index, tidy.ids))
    assert len(mapped) == count
    assert ordered.logs == tidy.logs
    np.testing.assert_array_equal(ordered.xy, tidy.xy)
    np.testing.assert_array_equal(ordered.ground, tidy.ground)


def test_bungendore_as_published_needs_no_options(shared_data):
    published = read_boreholes(shared_data / "bungendore" / "as_published.csv")
    tidy = read_boreholes(shared_data / "bungendore" / "logs.csv")
    assert len(published) == 74
    np.testing.assert_allclose(np.sort(published.xy, 0), np.sort(tidy.xy, 0), atol=1e-3, rtol=0)
    np.testing.assert_allclose(np.sort(published.ground), np.sort(tidy.ground))
