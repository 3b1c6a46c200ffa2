"""SPT values and water strikes: from AGS and tables, through an import and a model file."""

import pytest

import strataseq_qgis as strataseq
from log_files import (
    COLLARS,
    HEADER,
    ROWS,
    ags3,
    ags4,
    ags_lines,
    assert_clean,
    note,
    read,
    through_an_import,
    write_workbook,
)
from section_site import site_model, with_boreholes
from strataseq_qgis.core.data.observations import Observations, Spt, WaterStrike, observed_at
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.formats.logs.observations.blows import blows_of
from strataseq_qgis.formats.observation_file import read_observations

ISPT = (
    ("GROUP", "ISPT"),
    ("HEADING", "LOCA_ID", "ISPT_TOP", "ISPT_MAIN", "ISPT_NPEN", "ISPT_NVAL", "ISPT_REP"),
    ("UNIT", "", "m", "", "mm", "", ""),
    ("DATA", "007", "6.00", "50", "", "50", "N=50 (7,14/50 for 215mm)"),
    ("DATA", "007", "2.00", "15", "", "15", "N=15 (3,2/3,4,4,4)"),
    ("DATA", "7", "3.00", "50", "300", "", ""),
    ("DATA", "7", "9.00", "22", "450", "", ""),
)
WATER = ags_lines(
    ("GROUP", "WSTG"),
    ("HEADING", "LOCA_ID", "WSTG_DPTH"),
    ("DATA", "007", "4.30"),
    ("DATA", "007", "9.00"),
) + ags_lines(
    ("GROUP", "WSTD"),
    ("HEADING", "LOCA_ID", "WSTG_DPTH", "WSTD_NMIN", "WSTD_POST"),
    ("DATA", "007", "4.30", "20", "-0.40"),
    ("DATA", "007", "4.30", "5", "3.10"),
)
EXPECTED = (
    Observations("007", ((2, "15"), (6, "50/215")), ((4.3, -0.4), (9, None)), COLLARS[0][1:3]),
    Observations("7", ((3, ">50"), (9, "22")), (), COLLARS[1][1:3]),
)


def picked(folder, text, name="tests.csv", boreholes=("BH1", "BH2")):
    (folder / name).write_text(text, encoding="utf-8")
    return read_observations(folder / name, boreholes)


def test_results_are_read_as_loggers_write_them():
    results = {
        "0": "0",
        "12.0": "12",
        "N = 23": "23",
        "2,3/4,5,5,6 N=20": "20",
        "N=50 (43 for 120mm/50 for 75mm)": "50/75",
        "N=24 (3,2/24 for 300mm)": "24",
        "N=14 (3,2/14)": "14",
        "25/0*": "25/0",
        '50/3"': "50/76",
        "50+": ">50",
        "N>50": ">50",
        "Refusal": "R",
        "3/4/5": None,
        "2024-05-12": None,
        "-4": None,
    }
    assert {cell: blows_of(cell) for cell in results} == results


def test_an_ags4_file_keeps_them_through_an_import_and_a_model_file(tmp_path):
    (tmp_path / "a.ags").write_text(ags4(more=ags_lines(*ISPT) + WATER), encoding="utf-8")
    assembly, imported = through_an_import(tmp_path / "a.ags")
    assert assembly.boreholes.observations == imported.observations == EXPECTED
    assert_clean(imported)
    assert note(imported, "4 SPT values and 2 water strikes")
    strataseq.save(with_boreholes(site_model(), observations=EXPECTED), tmp_path / "a.strataseq")
    assert strataseq.load(tmp_path / "a.strataseq").boreholes.observations == EXPECTED


def test_ags3_strikes_in_feet_and_the_depths_of_an_inclined_hole(tmp_path):
    strikes = ("**WSTK",), ("*HOLE_ID", "*WSTK_DEP", "*WSTK_POST"), ("<UNITS>", "ft", "ft")
    boreholes = read(tmp_path, ags3() + ags_lines(*strikes, ("7", "10", "5")), "a.ags")
    assert boreholes.observations[0].water == ((3.048, 1.524),)
    tilt = ags_lines(("GROUP", "HORN"), ("HEADING", "LOCA_ID", "HORN_INCL"), ("DATA", "7", "70"))
    boreholes = read(tmp_path, ags4(more=ags_lines(*ISPT) + tilt), "b.ags")
    assert [test.depth for test in boreholes.observations[1].spt] == [2.819, 8.457]


def test_ags_groups_may_be_sheets_of_a_workbook(tmp_path):
    write_workbook(tmp_path / "a.xlsx", Logs=[HEADER, *ROWS], ISPT=ISPT[1:])
    boreholes = strataseq.read_boreholes(tmp_path / "a.xlsx")
    assert [one.spt for one in boreholes.observations] == [one.spt for one in EXPECTED]


def test_faults_among_the_tests_are_named_and_do_not_stop_the_logs(tmp_path):
    boreholes = read(tmp_path, ags4(more=ags_lines(*ISPT, ("DATA", "7")) + WATER), "a.ags")
    assert_clean(boreholes)
    assert "1 values under 6 headings" in note(boreholes, "will not show the group ISPT")
    assert boreholes.observations == (EXPECTED[0]._replace(spt=()),)
    odd = [("DATA", "7", "4", "", "", "many", ""), ("DATA", "BH9", "4", "", "", "8", "")]
    boreholes = read(tmp_path, ags4(more=ags_lines(*ISPT, *odd)), "b.ags")
    assert note(boreholes, "'many' is not an SPT result")
    assert "BH9" in note(boreholes, "for want of a log")


def test_a_table_may_hold_both_kinds_with_decimal_commas_and_other_boreholes(tmp_path):
    text = (
        "Hole;Depth (m);SPT N;Water strike (m bgl);Rose to;Water (%)\n"
        "bh 1;1,5;12;;;30\nbh 1;3,0;>50;2,8;1,25;31\nbh 1;x;9;dry;;\nBH7;2;4;;;\n"
    )
    found, notes = picked(tmp_path, text)
    assert found == (Observations("bh 1", ((1.5, "12"), (3, ">50")), ((2.8, 1.25),)),)
    assert notes[0] == "Read 2 SPT values and 1 water strike from tests.csv."
    assert "row 4 ('x' is not a depth)" in notes[1]
    assert "not shown: BH7" in notes[2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hole,top,soil\nBH1,0,clay\n", "needs headings for a borehole.*It has 'hole', 'top'"),
        ("hole,depth,N\nP1,2,5\n", r"None of the boreholes in tests.csv \(P1\) is in the model"),
        ("hole,water strike (mAOD),x\nBH1,12.5,1\n", "holds levels: give depths"),
        (ags4(), "no group ISPT, WSTG or WSTK"),
    ],
    ids=["headings", "site", "levels", "groups"],
)
def test_a_file_with_nothing_to_show_is_refused_with_the_reason(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        picked(tmp_path, text)


def test_a_log_shows_the_tests_of_its_twin_and_a_file_replaces_only_what_it_has():
    own = [
        Observations("BH1 (CP)", (Spt(2, "9"),), (WaterStrike(3),), (0.3, 0.4)),
        Observations("BH1 (R)", (Spt(20, "R"),), (), (0, 0)),
        Observations("BH2", (Spt(5, "5"),), (), (0, 3)),
    ]
    assert observed_at("BH1 (R)", (0, 0), own, ())[1:3] == (((2, "9"), (20, "R")), ((3, None),))
    added = [Observations("bh1(r)", (Spt(4, "44"),))]
    assert observed_at("BH1 (R)", (0, 0), own, added)[1:3] == (((4, "44"),), ((3, None),))
