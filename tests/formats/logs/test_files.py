"""Files in zips, under other suffixes, of other formats, with many sheets, and several at once."""

import io
import zipfile

import pytest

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
    write_excel,
    write_vector,
)
from strataseq_qgis import InputError, read_boreholes

CLEAN = text_of(ROWS)
BEDS = (HEADER[0], *HEADER[4:])
HOLES_TEXT, BEDS_TEXT = text_of(COLLARS, HEADER[:4]), text_of(INTERVALS, BEDS)
GEF = "#GEFID = 1,1,0\n#COLUMN = 2\n#EOH =\n0;1;\n"


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def files(folder, **texts):
    """A file for each keyword, whose underscore stands for the dot."""
    paths = [folder / name.replace("_", ".") for name in texts]
    for path, text in zip(paths, texts.values()):
        path.write_text(text, encoding="utf-8")
    return paths


CONTAINED = {
    "logs.lith": CLEAN,
    "export.xls": text_of(ROWS, delimiter="\t").encode("utf-16"),
    "site.ags.bak": ags3(),
    "one.zip": zipped({"a/b/logs.csv": CLEAN, "__MACOSX/a/._logs.csv": b"\0\5"}),
    "pair.zip": zipped({"holes.csv": HOLES_TEXT, "beds.out": BEDS_TEXT, "readme.txt": 'A, "b\nc'}),
    "halves.zip": zipped({"1.csv": text_of(ROWS[:6]), "2.csv": text_of(ROWS[6:])}),
    "report.zip": zipped({"../x.ags": ags4(), "report.pdf": "%PDF-1.4", "lab.csv": "a,b\n1,2"}),
    "zipped.dat": zipped({"x.AGS": ags3()}),
}


@pytest.mark.parametrize("name", CONTAINED)
def test_a_sound_table_in_any_wrapping(tmp_path, name):
    assert_clean(boreholes := read(tmp_path, CONTAINED[name], name))
    if name == "report.zip":
        assert note(boreholes, "Not read") == "Not read in report.zip: report.pdf, lab.csv."


def test_a_workbook_in_a_zip_or_under_another_suffix(tmp_path):
    book = write_excel(tmp_path / "a.xlsx", A=[HEADER[:4], *COLLARS], B=[BEDS, *INTERVALS])
    assert_clean(read(tmp_path, book.read_bytes(), "a.csv"))
    assert_clean(read(tmp_path, book.read_bytes(), "a.download"))
    assert_clean(read(tmp_path, zipped({"a.xlsx": book.read_bytes()}), "a.zip"))


def test_a_member_of_a_zip_can_be_named(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"old.csv": text_of(ROWS[:1]), "new.csv": CLEAN}))
    assert_clean(read_boreholes(f"{tmp_path / 'a.zip'}|layername=new"))


FOREIGN = {
    "b.GEF": (GEF, "is a GEF file"),
    "b.txt": (GEF.encode("utf-8-sig"), "is a GEF file"),
    "b.xml": ('<?xml version="1.0"?><!-- c --><d:Diggs xmlns:d="d"/>', "an XML file .Diggs."),
    "c.xml": ("<boring><laag/></boring>".encode("utf-16"), "an XML file .boring."),
    "b.las": ("~Version\nVERS. 2.0", "a LAS file"),
    "b.xls": ("<html><table></table></html>", "a web page"),
    "b.dwg": (b"AC1027\0\0\1\2", "not in a format that is read"),
    "b.zip": (zipped({"1.gef": GEF, "2.gef": GEF}), "1.gef is a GEF file"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_another_format_is_named_and_not_called_damaged(tmp_path, name):
    with pytest.raises(InputError, match=FOREIGN[name][1]) as refusal:
        read(tmp_path, FOREIGN[name][0], name)
    assert "damaged" not in str(refusal.value)


def test_a_fault_in_a_zip_is_named(tmp_path):
    with pytest.raises(InputError, match="damaged or cut short"):
        read(tmp_path, CONTAINED["one.zip"][:150], "a.zip")
    with pytest.raises(InputError, match="In a.zip: .*b.csv, row 2: a quotation mark"):
        read(tmp_path, zipped({"a.ags": ags4(), "b.csv": CLEAN.replace("fill", '"', 1)}), "a.zip")


def other_sheets():
    spans = [row[:3] for row in INTERVALS]
    return {
        **{f"Test {n}": [(*BEDS[:3], f"Result {n}"), ("7", 1, 2, n)] for n in range(40)},
        "Samples": [BEDS, *((name, top + 0.1, top + 0.2, "clay") for name, top, _ in spans)],
        "Casing": [(*BEDS[:3], "Material"), *((*span, "steel") for span in spans)],
        "Backfill": [(*BEDS[:3], "Material"), *((*span, "gravel") for span in spans)],
        "Weathering": [(*BEDS[:3], "Code"), *((*span, "W2") for span in spans)],
        "Fractures": [("borehole", "depth", "dip"), ("7", 2, 40)],
        "Pegs": [HEADER[:4], ("P1", 531000, 181000, 9)],
        "Readings": [(*HEADER[:4], "pH"), *((c[0], 1, 2, 3, n) for c in COLLARS for n in (6, 7))],
    }


@pytest.mark.parametrize(("sheet", "heading"), [("Sheet9", "Lithology"), ("Strata", "Description")])
def test_collars_and_logs_among_dozens_of_sheets(tmp_path, sheet, heading):
    ours = {sheet: [(*BEDS[:3], heading), *INTERVALS], "Sheet8": [HEADER[:4], *COLLARS]}
    boreholes = read_boreholes(write_excel(tmp_path / "a.xlsx", **other_sheets(), **ours))
    assert_clean(boreholes)
    assert "42 more" in note(boreholes, "Not read")


def test_several_files_of_any_form_are_one_site(tmp_path):
    shouted = [(*row[:6], row[6].upper() if row[4] else row[6]) for row in ROWS[6:8]]
    paths = files(
        tmp_path,
        a_csv=text_of(ROWS[:6] + ROWS[:6]),
        b_txt=text_of(shouted, ("Bohrung", "RW", "HW", "GOK", "von", "bis", "Bodenart"), ";"),
        c_csv=text_of(COLLARS[3:], HEADER[:4]),
        d_csv=text_of(INTERVALS[8:], BEDS),
    )
    assert_clean(boreholes := read_boreholes(paths))
    assert "a.csv (2), b.txt (1), c.csv and d.csv (1)" in note(boreholes, "3 files")
    assert "16 rows read = 10 used + 6 merged" in note(boreholes, "rows read")
    assert_clean(read_boreholes([paths[2], *paths[:2], paths[0]], [paths[3]]))
    assert_clean(read_boreholes(iter(paths), columns={"facies": "Bodenart"}))
    with pytest.raises(InputError, match="No column 'Rock'"):
        read_boreholes(paths, columns={"facies": "Rock"})


def test_names_that_clash_stay_apart_with_all_that_is_theirs(tmp_path):
    tests = ags_lines(
        ("GROUP", "ISPT"), ("HEADING", "LOCA_ID", "ISPT_TOP", "ISPT_NVAL"), ("DATA", 7, 2, 19)
    )
    later = text_of(
        [("7", 531020, 181050, 9, 1, 3, "peat"), ("9", 531060, 181050, 9, 0, 3, "peat")]
    )
    boreholes = read_boreholes(files(tmp_path, old_ags=ags4(more=tests), new_csv=later))
    assert boreholes.ids == ("007", "7 (old)", "BH-é", "TP 2", "7 (new)", "9")
    assert boreholes.logs[4] == ((1, 3, "peat"),)
    assert note(boreholes, "clash").endswith(": 7 (old), 7 (new).")
    assert "7 (new) at 0 to 1 m" in note(boreholes, "no row covers")
    assert [one.borehole for one in boreholes.observations] == ["7 (old)"]
    both = read(tmp_path, zipped({"1/a.ags": ags4(), "2/a.ags": ags3()}), "a.zip")
    assert both.ids[::4] == ("007 (a 1)", "007 (a 2)")


def test_files_are_brought_to_one_crs(tmp_path):
    degrees = transformed([row[1:3] for row in ROWS[6:]], CRS, "EPSG:4326")
    points = [f"POINT ({x:.10f} {y:.10f})" for x, y in degrees]
    layer = write_vector(tmp_path / "b.gpkg", "GPKG", HEADER, ROWS[6:], points, "EPSG:4326")
    (table,) = files(tmp_path, a_csv=text_of(ROWS[:6]))
    assert_clean(boreholes := read_boreholes([layer, table], crs=CRS), metres=0.02)
    assert boreholes.crs == CRS
    with pytest.raises(InputError, match="a.csv lie .* km from b.gpkg's.* Give the CRS"):
        read_boreholes([layer, table])


def test_files_share_their_groups_and_their_units(tmp_path):
    header = (*HEADER, "unit code")
    paths = files(
        tmp_path,
        a_ags=ags4([("7", 0, 2, "203")]),
        b_csv=text_of([("B", 531000, 181000, 9, 0, 2, "Silty clay", "LC")], header),
        c_csv=text_of(
            [("C", 531050, 181000, 9, 0, 2, "Clay", "LC", "London Clay")], (*header, "unit")
        ),
    )
    boreholes = read_boreholes(paths, group=None)
    assert boreholes.facies == ("clay",)
    assert boreholes.units[1:] == (((0, 2, "London Clay"),),) * 2
    assert read_boreholes(paths, mapping={"203": "Clay"}).facies == ("Clay", "Silty clay")


def test_respelling_a_unit_changes_its_facies_only_where_it_has_no_other(tmp_path):
    header, beds = (*HEADER, "unit"), [(0, 1, "made_ground", "made_ground"), (1, 2, "clay", "Till")]
    paths = files(
        tmp_path,
        a_csv=text_of([("A", 0, 0, 9, *bed) for bed in beds], header),
        b_csv=text_of([(n, 9, n, 9, 0, 1, "sand", "Made Ground") for n in (1, 20)], header),
        c_csv="hole,x,y,base,formation\nC,5,5,3,TILL",
    )
    boreholes = read_boreholes(paths)
    assert boreholes.units[0] == ((0, 1, "Made Ground"), (1, 2, "Till"))
    assert boreholes.facies == ("Till", "clay", "made_ground", "sand")


def test_files_that_cannot_be_paired_are_refused(tmp_path):
    paths = files(tmp_path, a_csv=HOLES_TEXT, b_csv=BEDS_TEXT, c_csv=HOLES_TEXT, d_csv=BEDS_TEXT)
    with pytest.raises(InputError, match="not clear which go together"):
        read_boreholes(paths)
    assert len(read_boreholes(paths[::2], paths[1::2])) == 8
    with pytest.raises(InputError, match="Give a file of logs"):
        read_boreholes([])
