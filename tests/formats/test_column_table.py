"""The column table, in each form that it comes in."""

import pytest

from log_files import text_of, write_excel
from strataseq_qgis import InputError
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.formats.column_table import read_column, write_column

HEADER = ("unit", "codes", "facies", "colour")
ROWS = [
    ("PC", "", "", ""),
    ("Löss", "L1; L2", "silt, sand|clay", "#FA0"),
    ("Chalk", "CK", "", "Tan"),
]
COLUMN = (
    Unit("PC"),
    Unit("Löss", ("L1", "L2"), ("silt", "sand", "clay"), "#ffaa00"),
    Unit("Chalk", ("CK",), (), "#d2b48c"),
)
TABLES = {
    "plain": text_of(ROWS, HEADER).encode(),
    "Excel": text_of(ROWS, ("Unit", "Code", " FACIES", "Color"), ";").encode("cp1252"),
    "tabs": text_of(ROWS, HEADER, "\t", lineterminator="\r\n").encode("utf-16"),
    "spaces": text_of(ROWS, HEADER, " ", quoting=1).encode(),
    "declared": f"sep=|\n{text_of(ROWS, HEADER, '|')}".encode("utf-8-sig"),
    "titled": f"Site column,,,\n\n{text_of(ROWS, HEADER)},,,\n".encode(),
    "reordered": text_of([("x", *row[::-1]) for row in ROWS], ("notes", *HEADER[::-1])).encode(),
}


def read(folder, content, name="column.csv"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_column(folder / name)


@pytest.mark.parametrize("form", TABLES)
def test_tables(tmp_path, form):
    assert read(tmp_path, TABLES[form]) == COLUMN


@pytest.mark.parametrize("start", ["", "unit\n", "# from the top\n\n"])
def test_a_list_of_names(tmp_path, start):
    column = read(tmp_path, f"{start}Made Ground\n Sands, Lower \n\nUnit 3", "column.txt")
    assert column == (Unit("Made Ground"), Unit("Sands, Lower"), Unit("Unit 3"))


def test_workbooks(tmp_path):
    logs = [("hole", "top", "bottom", "unit"), ("A", 0, 1, "PC")]
    book = write_excel(tmp_path / "a.xlsx", Logs=logs, Column=[("Title",), HEADER, *ROWS])
    assert read_column(book) == COLUMN
    lists = write_excel(tmp_path / "b.xlsx", A=[("Fill",), ("M",)], B=[("Till",)])
    assert read_column(f"{lists}|layername=A") == (Unit("Fill"), Unit("M"))
    with pytest.raises(InputError, match="could be in 'A', 'B'"):
        read_column(lists)


@pytest.mark.parametrize("colour", ["#C8A064", "c8a064", '"200, 160, 100"', "rgb(200 160 100)"])
def test_colours(tmp_path, colour):
    assert read(tmp_path, f"unit,colour\nTill,{colour}")[0].colour == "#c8a064"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no units"),
        ("unit,facies\n", "has no units"),
        ("Till,clay\nChalk,rock", "row 1: there are several values, but no heading 'unit'"),
        ("unit,facis\nTill,clay", "row 1: 'facis' is not a known heading. Write 'facies'"),
        ("unit,colour,color\nTill,red,blue", "row 1: both 'colour' and 'color'"),
        ("unit,facies\nTill,clay,sand", "row 2: there are 3 values under 2 headings"),
        ("unit,facies\nTill,clay\n,sand", "row 3: the unit has no name"),
        ("unit,colour\nTill,300 0 0", "row 2: '300 0 0' is not a colour"),
        ("Old Till\nChalk\nold_till", "row 3: 'old_till' already stands for .* in row 1"),
        ("unit,codes\nTill,T\nTuff,t", "row 3: 't' already stands for the unit 'Till'"),
    ],
)
def test_errors_name_the_row_and_the_cure(tmp_path, text, message):
    with pytest.raises(InputError, match=f"column.csv.*{message}"):
        read(tmp_path, text)


AWKWARD = (
    Unit("=Sands, Lower", ("a; b", '6" band', '"c"', "n/a", "-d"), ("sand, gravel", "clay|silt")),
    Unit("unit", ("codes",)),
    Unit("007"),
)


@pytest.mark.parametrize("column", [COLUMN, AWKWARD, (Unit("Sands; Lower"),)])
def test_a_written_table_reads_back_the_same(tmp_path, column):
    write_column(tmp_path / "column.csv", column)
    assert read_column(tmp_path / "column.csv") == column
    assert '\n"=' not in (tmp_path / "column.csv").read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("name", ["# 1", "n/a"])
def test_a_name_that_would_be_lost_is_refused_and_the_old_table_stays(tmp_path, name):
    write_column(tmp_path / "column.csv", COLUMN)
    with pytest.raises(InputError, match="cannot name a unit"):
        write_column(tmp_path / "column.csv", [Unit("Fill"), Unit(name)])
    assert read_column(tmp_path / "column.csv") == COLUMN
