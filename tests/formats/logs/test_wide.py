"""Tables with a row for each borehole and columns for each layer."""

import pytest

from log_files import assert_same_with_codes, note, read, through_an_import, write_excel
from strataseq_qgis import InputError, read_boreholes

LOGS = (((0, 1, "fill"), (1, 4, "clay"), (4, 9, "chalk")), ((0, 2, "fill"), (2, 7, "chalk")))
#: Headings, and the cells of the two boreholes, whose ground is at 20 m and at 30 m.
TABLES = {
    "bases": ("Base of fill;Base of clay;Base of chalk", "1;4;9", "2;;7"),
    "a base that pinches out": ("fill_base;clay_base;chalk_base", "1;4;9", "2;2;7"),
    "words for absent": (
        "Depth to base of fill (m);Depth to base of clay (m);Depth to base of chalk (m)",
        *("1;4;>9", "2;absent;7"),
    ),
    "tops": ("Top of fill;Top of clay;Top of chalk;Total depth", "GL;1;4;9", "0;NP;2;7"),
    "depths to": ("Depth to fill;Depth to clay;Depth to chalk;Depth", "0;1;4;9", "0;2;2;7"),
    "bases and a top": (
        "base of fill;base of clay;top of chalk;Base of hole",
        "1;4;4;9",
        "2;-;2;7",
    ),
    "thicknesses": ("fill thickness;clay thickness;chalk thickness", "1;3;5", "2;0;5"),
    "both ends": (
        "fillTop;fillBase;clayTop;clayBase;chalkTop;chalkBase",
        "0;1;1;4;4;9",
        "0;2;;;2;7",
    ),
    "levels": ("Base fill (mAOD);Base clay (mAOD);Base chalk (mAOD)", "19;16;11", "28;;23"),
    "unmarked levels": ("Top fill;Top clay;Top chalk;TD", "20;19;16;9", "30;;28;7"),
    "German": ("UK fill [m];UK clay [m];UK chalk [m]", "1,0;4,0;9,0", "2,0;;7,0"),
    "water and remarks": (
        "Mur fill;Depth to water;Mur clay;Top of casing;Mur chalk;Description",
        *("1;3;4;0;9;dry", "2;1;;0;7;by the gate"),
    ),
    "numbered": (
        "Soil 1;To 1;Soil 2;To 2;Soil 3;To 3",
        "fill;1;clay;4;chalk;9",
        "fill;2;chalk;7;;",
    ),
    "repeated": ("Soil;Base;Soil;Base;Soil;Base", "fill;1;clay;4;chalk;9", "fill;2;chalk;7;;"),
    "numbered by kind": (
        "Layer 1 thickness;Layer 2 thickness;Layer 3 thickness;Layer 1;Layer 2;Layer 3",
        *("1;3;5;fill;clay;chalk", "2;5;;fill;chalk;"),
    ),
    "numbered, with an unknown heading": (
        "L1_from;L1_to;L1_grunt;L2_from;L2_to;L2_grunt;L3_from;L3_to;L3_grunt",
        *("0;1;fill;1;4;clay;4;9;chalk", "0;2;fill;;;;2;7;chalk"),
    ),
}


def table(headings, first, second):
    return f"Well;X;Y;Ground;{headings}\nA;500;900;20;{first}\nB;560;940;30;{second}\n"


@pytest.mark.parametrize("layout", TABLES)
def test_columns_for_each_layer_become_intervals(tmp_path, layout):
    boreholes = read(tmp_path, table(*TABLES[layout]))
    assert boreholes.logs == LOGS
    assert list(boreholes.ground) == [20, 30]
    assert note(boreholes, "columns for each layer")


def test_named_layers_are_units_and_survive_an_import(tmp_path):
    headings = "Top soil base;Base of Made Ground;Upper Chalk base;Base of Lias Clay Formation"
    (tmp_path / "a.csv").write_text(table(headings, "1;2;3;4", "1;;3;"))
    assembly, again = through_an_import(tmp_path / "a.csv")
    names = [coded.unit for coded in assembly.boreholes.units[0]]
    assert names == ["Top soil", "Made Ground", "Upper Chalk", "Lias Clay Formation"]
    assert_same_with_codes(again, assembly.boreholes)


def test_what_the_layers_hold_can_be_told_and_other_numbers_are_named(tmp_path):
    text = table("Base of fill;Base of clay;Base of chalk;Rockhead", "19;16;11;4", "28;;23;2")
    assert "'Base' falls" in note(read(tmp_path, text), "upside down")
    told = read(tmp_path, text, columns={"bottom_elevation": "Base"})
    assert told.logs == LOGS
    assert note(told, "not read as layers").endswith(": 'Rockhead'.")


def test_a_wide_sheet_under_two_rows_of_headings(tmp_path):
    layers = [
        ("Well", "X", "Y", "fill", None, "clay", None, "chalk", None),
        (None, None, None, *("Top", "Base") * 3),
        ("A", 5, 9, 0, 1, 1, 4, 4, 9),
        ("B", 65, 49, 0, 2, None, None, 2, 7),
    ]
    assert read_boreholes(write_excel(tmp_path / "a.xlsx", Picks=layers)).logs == LOGS


def test_a_wide_sheet_beside_its_collars(tmp_path):
    picks = [("Well", "Base fill", "Base clay", "Base chalk"), ("A", 1, 4, 9), ("B", 2, "", 7)]
    wells = [
        ("Well", "X", "Y", "Top of screen", "Depth to water"),
        ("A", 5, 9, 1, 2),
        ("B", 65, 9, 1, 2),
    ]
    assert read_boreholes(write_excel(tmp_path / "a.xlsx", One=wells, Two=picks)).logs == LOGS


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        ("Fill thickness;Base of clay;Top of chalk", "mix .*'Fill thickness', 'Base of clay'"),
        ("Base fill (ft);Base clay (m);Base chalk (m)", "mix .* units of length"),
        ("Fill;Clay;Chalk", "'Clay'.* such as 'Base of clay'"),
    ],
)
def test_layers_that_do_not_say_what_they_hold_are_refused(tmp_path, headings, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, table(headings, "1;4;9", "2;3;7"))


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,Depth1,Depth2,Lith1,Lith2\nA,0,0,0,1,fill,sand\nA,0,0,1,4,clay,silt\n",
        "id,x,y,from,to,soil,Top of rock,Base of peat\nA,0,0,0,1,fill,5,3\nA,0,0,1,4,clay,5,3\n",
    ],
)
def test_a_long_table_with_such_headings_stays_as_it_is(tmp_path, text):
    assert read(tmp_path, text).logs == (LOGS[0][:2],)
