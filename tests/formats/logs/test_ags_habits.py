"""Groups in several blocks, rows that are remarks, and codes that their descriptions contradict."""

import pytest

from log_files import COLLARS, HEADER, INTERVALS, ags4, ags_lines, assert_clean, note, read, text_of
from strataseq_qgis import InputError


def block(version, group, headings, rows, *length_units):
    if version == 3:
        unit_row = [("<UNITS>", *length_units)] * bool(length_units)
        return ags_lines((f"**{group}",), [f"*{h}" for h in headings.split()], *unit_row, *rows)
    unit_row = [("UNIT", "", *length_units)] * bool(length_units)
    data = [("DATA", *row) for row in rows]
    return ags_lines(("GROUP", group), ("HEADING", *headings.split()), *unit_row, *data)


HOLE, GEOL = "HOLE_ID HOLE_NATE HOLE_NATN HOLE_GL", "HOLE_ID GEOL_TOP GEOL_BASE GEOL_LEG"
BLOCKS = {
    "levels in the second, in another order": [
        ("HOLE", "HOLE_ID HOLE_NATE HOLE_NATN", [c[:3] for c in COLLARS]),
        ("GEOL", GEOL, INTERVALS),
        ("HOLE", "HOLE_ID HOLE_GL", [(c[0], c[3] * 100) for c in COLLARS[::-1]], "cm"),
    ],
    "three blocks": [
        ("HOLE", "HOLE_ID HOLE_REM", [("7", "wet")]),
        ("HOLE", "HOLE_ID HOLE_NATE HOLE_GL", [(c[0], c[1], c[3]) for c in COLLARS]),
        ("HOLE", "HOLE_ID HOLE_NATN HOLE_GL", [(c[0], c[2], "") for c in COLLARS]),
        ("GEOL", GEOL, INTERVALS),
    ],
    "other holes under other headings": [
        ("HOLE", HOLE, COLLARS[:2]),
        ("HOLE", f"{HOLE} HOLE_TYPE", [(*c, "TP") for c in COLLARS[2:]]),
        ("GEOL", GEOL, INTERVALS),
    ],
    "the logs in two": [
        ("HOLE", HOLE, COLLARS),
        ("GEOL", "HOLE_ID GEOL_TOP GEOL_BASE", [row[:3] for row in INTERVALS]),
        ("GEOL", "HOLE_ID GEOL_TOP GEOL_LEG", [(r[0], f"{r[1]:.3f}", r[3]) for r in INTERVALS]),
    ],
}


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("layout", BLOCKS)
def test_a_group_in_several_blocks(tmp_path, layout, version):
    boreholes = read(tmp_path, "".join(block(version, *one) for one in BLOCKS[layout]), "a.ags")
    assert_clean(boreholes)
    assert not any("rows read" in text for text in boreholes.notes)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (("HOLE", "HOLE_REM", [("wet",)]), "lacks HOLE_ID"),
        (("GEOL", GEOL, [("7", 30, 40, "clay")], "ft", "ft", ""), "GEOL_TOP is in ft here"),
        (("HOLE", "HOLE_ID HOLE_NATE HOLE_NATN", [("7", 531580, 181010)]), "500 m away"),
    ],
)
def test_blocks_that_do_not_fit_are_refused(tmp_path, more, message):
    text = block(3, "HOLE", HOLE, COLLARS) + block(3, "GEOL", GEOL, INTERVALS, "m", "m", "")
    with pytest.raises(InputError, match=message):
        read(tmp_path, text + block(3, *more), "a.ags")


def log_of(folder, rows, legend=(), group=None):
    text = block(4, "HOLE", HOLE, COLLARS[:1])
    text += block(4, "GEOL", f"{GEOL} GEOL_DESC", [("007", *row) for row in rows])
    text += block(4, "ABBR", "ABBR_HDNG ABBR_CODE ABBR_DESC", [("GEOL_LEG", *e) for e in legend])
    return read(folder, text, "a.ags", group=group)


BEDS = [(0, 4, "601", "Fibrous PEAT"), (4, 9, "501", "Dense GRAVEL")]


@pytest.mark.parametrize(
    "remark",
    [
        (1.5, "", "", "Lens of sand"),
        (4, "", "", "Clay at the top"),
        (2, "", "201", "Continued from sheet 1"),
        (5, 5.5, "", "Pockets of soft CLAY"),
        ("", 6, "", "Sand down to here"),
    ],
)
def test_a_remark_leaves_its_bed_whole(tmp_path, remark):
    boreholes = log_of(tmp_path, [BEDS[0], remark, BEDS[1]])
    assert boreholes.logs == (((0, 4, "peat"), (4, 9, "gravel")),)
    assert remark[3] in note(boreholes, "remarks")
    assert "3 rows read = 2 used + 0 merged + 1 left out" in note(boreholes, "rows read")


def test_remarks_among_mere_descriptions(tmp_path):
    rows = [(0, 4, "", "Fibrous PEAT"), (1, 2, "", "From 1.0m to 2.0m bands of sand")]
    assert log_of(tmp_path, [*rows, (3, "", "", "Some clay")], group=True).facies == ("peat",)


def test_beds_that_look_like_remarks_are_kept(tmp_path):
    rows = [*BEDS, (1, 2, "401", "SAND"), (9, "", "", "Stiff CLAY"), (11, 12, "", "Weak SHALE")]
    facies = [interval.facies for interval in log_of(tmp_path, rows).logs[0]]
    assert facies == ["peat", "sand", "peat", "gravel", "clay", "rock"]


@pytest.mark.parametrize(
    ("code", "meaning", "descriptions", "facies"),
    [
        ("Z4", "Gravelly SAND/SILT", ["Soft sandy SILT"] * 2, "silt"),
        ("305", "", ["Dense SAND", "Loose silty SAND", "Hard driving"], "sand"),
        ("805", "", ["Stiff CLAY"] * 9 + ["MUDSTONE"], "clay"),
        ("120", "", ["Stiff CLAY"], "clay"),
        ("602", "Clayey PEAT", ["Organic CLAY", "Organic CLAY", "PEAT"], "peat"),
        ("602", "PEAT", ["Soft CLAY and PEAT"], "peat"),
        ("102", "", ["Sandy GRAVEL of brick"], "made_ground"),
        ("T", "Glacial TILL", ["Stiff gravelly CLAY"], "till"),
        ("401", "SAND", ["No recovery"], "sand"),
    ],
)
def test_descriptions_overrule_a_legend_that_hardly_any_bear_out(
    tmp_path, code, meaning, descriptions, facies
):
    rows = [(at, at + 1, code, text) for at, text in enumerate(descriptions)]
    boreholes = log_of(tmp_path, rows, [(code, meaning)])
    assert boreholes.facies == (facies,)
    overruled = any(f"'{code}' is {facies}, not" in text for text in boreholes.notes)
    assert overruled == (code in ("Z4", "305", "805", "120"))


@pytest.mark.parametrize("group", [False, True])
@pytest.mark.parametrize("code", ["UNK", "Unknown", "not known", "onbekend", "n/a"])
def test_an_unknown_code_gives_way_to_its_description(tmp_path, code, group):
    rows = [("clay", "Firm CLAY"), (code, "Loose SAND"), (code, "Hard"), ("core loss", "Sand?")]
    rows = [("A", 0, 0, 5, at, at + 1, *row) for at, row in enumerate(rows)]
    text = text_of(rows, (*HEADER, "description"))
    assert read(tmp_path, text, group=group).logs == (((0, 1, "clay"), (1, 2, "sand")),)
    if not group:
        assert read(tmp_path, text.replace(",clay,", ",K2,")).facies == ("K2",)
        assert read(tmp_path, text, mapping={code: "unknown"}).facies == ("clay",)


def test_legend_code_999_is_a_gap_only_if_nothing_was_seen(tmp_path):
    rows = [("007", 0, 1, "999", "Tarmac"), ("007", 1, 2, "999", "Void in LIMESTONE")]
    assert read(tmp_path, ags4(rows), "a.ags", group=None).logs == (((0, 1, "made_ground"),),)
