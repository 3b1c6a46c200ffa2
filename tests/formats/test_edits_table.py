"""The table of edits, as it is written and as people type it."""

import pytest

from strataseq_qgis.core.data.edits import NO_EDITS, Edit, Edits, InterpretedPoint
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.formats.edits_table import edits_beside, read_edits, write_edits

ONE = Edits((Edit("007", 3.4, 5.9, "Alluvium"),))


def read(tmp_path, text):
    (tmp_path / "edits.csv").write_text(text, encoding="utf-8")
    return read_edits(tmp_path / "edits.csv")


def test_what_is_written_is_read_again_and_is_no_formula(tmp_path):
    points = InterpretedPoint(5e5, 1e6, "Till", 2.5), InterpretedPoint(1.125, 2, "Löß", None, -3.5)
    stretches = Edit("=1+1", 0, 1.125, 'Sand, "upper"'), Edit("#4", 1, 2, "@Till")
    for edits in (NO_EDITS, ONE, Edits(stretches, points)):
        write_edits(path := tmp_path / "edits.csv", edits)
        assert read_edits(path) == edits
    assert "\n'=1+1," in path.read_text("utf-8-sig")
    write_edits(path, Edits((Edit("# 4", 1, 2, "Till"),)))
    assert read_edits(path).of("#4")
    write_edits(path, ONE)
    assert path.read_text().split() == ["borehole,top,bottom,unit", "007,3.4,5.9,Alluvium"]


@pytest.mark.parametrize(
    "text",
    [
        "Site edits\n\nHole ID;From (m);To (m);Formation;Why\n007;3,4;5,9;Alluvium;peaty\n",
        "unit\tborehole\ttop (cm)\tbase (cm)\nAlluvium\t007\t340\t590\n",
        "# checked in May\nborehole,top,bottom,unit,x,y\n 007 ,3.4 m,5.90,Alluvium,10,20\n,,,\n",
        "borehole,top,bottom,unit\n,cm,[cm],\n007,340,590,Alluvium\n",
        "borehole top bottom unit\n007 3.4 5.9 Alluvium\n",
    ],
)
def test_tables_as_people_type_them(tmp_path, text):
    (edit,) = read(tmp_path, text).stretches
    assert edit == pytest.approx(ONE.stretches[0])


def test_points_may_have_a_table_of_their_own(tmp_path):
    edits = read(tmp_path, "Easting,Northing,Unit,Depth,Level\n10,20,Till,4,\n30,40,Till,,-2\n")
    assert [point[3:] for point in edits.points] == [(4, None), (None, -2)]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "has no headings"),
        ("borehole,top,unit\nA,1,Till", "row 1: there is no heading 'bottom'"),
        ("borehole,top,bottom,unit\nA,1,two,Till", "row 2: 'two' under 'bottom' is not a number"),
        ("borehole,top,bottom,unit\nA,3,2,Till", "row 2: 3 to 2 m is no stretch"),
        ("borehole,top,bottom,unit\nA,1,2,", "row 2: there is no unit"),
        ("borehole,top,bottom,unit\nA,1,5,2,5,Till", "row 2: there are 6 values under 4"),
        ("borehole,top,bottom,unit,x,y\nA,,2,Till,1,1", "row 2: there is no top"),
        ("borehole,top,bottom,unit,x,y\n,,,Till,1,1", "row 2: there is no elevation"),
        ("borehole,top (m AOD),bottom (m AOD),unit\nA,9,8,Till", "no heading 'top'"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(tmp_path, text, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, text)


def test_each_model_file_has_its_own_table():
    names = [edits_beside(f"out/{stem}.strataseq").name for stem in ("model", "quay")]
    assert names == ["edits.csv", "quay_edits.csv"]
