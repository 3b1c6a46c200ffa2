"""Each rule for untidy logs does what it states and leaves a note."""

import math

import numpy as np
import pytest

from log_files import (
    HEADER,
    ROWS,
    ags4,
    ags_lines,
    assert_clean,
    note,
    read,
    text_of,
    write_workbook,
)
from strataseq_qgis import read_boreholes
from strataseq_qgis.formats.logs.beds.lithology import from_description

CLEAN = text_of(ROWS)


def one_log(folder, *intervals, **options):
    return read(folder, text_of([("A", 0, 0, 10, *row) for row in intervals]), **options)


@pytest.mark.parametrize(
    "word", ["", "unknown", "UNKNOWN", "Null", "NA", "-9999", "No recovery", "core loss", "n/a"]
)
def test_undescribed_intervals_are_gaps(tmp_path, word):
    boreholes = one_log(tmp_path, (0, 1, "clay"), (1, 2, word), (2, 3, "sand"), (3, 5, word))
    assert boreholes.logs == (((0, 1, "clay"), (2, 3, "sand")),)
    assert list(boreholes.drilled) == [5]
    assert "A at 1 to 2 m, A at 3 to 5 m" in note(boreholes, "become gaps")
    assert note(boreholes, "rows read") == "4 rows read = 2 used + 0 merged + 2 left out."


RULES = {
    "overlap becomes a gap: A at 4 to 5 m": (
        [(0, 5, "clay"), (4, 8, "sand")],
        [(0, 4, "clay"), (5, 8, "sand")],
        (2, 0, 0),
    ),
    "overlap becomes a gap: A at 1 to 2 m (clay and sand)": (
        [(0, 1, "fill"), (1, 2, "sand"), (1, 2, "clay")],
        [(0, 1, "fill")],
        (1, 0, 2),
    ),
    "takes its place: A at 2 to 3 m": (
        [(0, 8, "clay"), (2, 3, "sand")],
        [(0, 2, "clay"), (2, 3, "sand"), (3, 8, "clay")],
        (2, 0, 0),
    ),
    "one facies are merged: A at 2 to 3 m": (
        [(0, 8, "clay"), (2, 3, "clay")],
        [(0, 8, "clay")],
        (1, 1, 0),
    ),
    "duplicates: A at 0 to 2 m": ([(0, 2, "clay"), (0, 2, "clay")], [(0, 2, "clay")], (1, 1, 0)),
    "zero thickness are left out: A at 2 to 2 m": (
        [(0, 2, "clay"), (2, 2, "peat")],
        [(0, 2, "clay")],
        (1, 0, 1),
    ),
    "no row covers are gaps: A at 0 to 1 m": ([(1, 2, "clay")], [(1, 2, "clay")], (1, 0, 0)),
    "cut off: A at -2 to -1 m": (
        [(-2, -1, "water"), (-1, 2, "clay")],
        [(0, 2, "clay")],
        (1, 0, 1),
    ),
    "from the next interval: A at 0 to 2 m": (
        [(0, "", "clay"), (2, 3, "sand")],
        [(0, 2, "clay"), (2, 3, "sand")],
        (2, 0, 0),
    ),
    "without depths are left out: A (row 3)": (
        [(0, 2, "clay"), (2, "", "sand")],
        [(0, 2, "clay")],
        (1, 0, 1),
    ),
    "case or spaces are one: 'Made  Ground' = 'made ground'": (
        [(0, 1, "made ground"), (1, 2, "Made  Ground"), (2, 3, "made ground")],
        [(0, 1, "made ground"), (1, 2, "made ground"), (2, 3, "made ground")],
        (3, 0, 0),
    ),
}


@pytest.mark.parametrize("words", RULES)
@pytest.mark.parametrize("step", [1, -1], ids=["downward", "upward"])
def test_rules_within_a_log(tmp_path, words, step):
    rows, log, counts = RULES[words]
    boreholes = one_log(tmp_path, *rows[::step])
    assert list(boreholes.logs[0]) == log
    assert note(boreholes, words if step == 1 else words.partition(" (row")[0])
    if counts[0] < len(rows):
        assert "{} used + {} merged + {} left out".format(*counts) in note(boreholes, "rows read")
    else:
        assert not any("rows read" in text for text in boreholes.notes)


def test_rounding_noise_is_neither_a_gap_nor_an_overlap(tmp_path):
    boreholes = one_log(tmp_path, (0, 0.1 + 0.2, "clay"), (0.3, 15.3999996, "a"), (15.4, 16, "b"))
    log = boreholes.logs[0]
    assert [above.bottom for above in log[:-1]] == [below.top for below in log[1:]]
    assert boreholes.notes == ()


def test_thin_beds_are_shared_between_their_neighbours(tmp_path):
    rows = [(0, 0.1, "soil"), (0.1, 2, "clay"), (2, 2.2, "peat"), (2.2, 5, "sand")]
    rows += [(5, 5.2, "silt"), (5.2, 5.4, "silt"), (5.4, 7, "sand"), (7, 7.1, "rock")]
    boreholes = one_log(tmp_path, *rows, min_thickness=0.3)
    assert list(boreholes.logs[0]) == [(0, 2.1, "clay"), (2.1, 5, "sand"), *rows[4:]]
    assert "A at 0 to 0.1 m (soil), A at 2 to 2.2 m (peat)." in note(boreholes, "Thin beds")
    assert "6 used + 2 merged" in note(boreholes, "rows read")


def test_thin_beds_go_thinnest_first_and_never_across_a_gap(tmp_path):
    rows = [(0, 0.2, "clay"), (0.2, 0.3, "sand"), (0.3, 0.5, "clay"), (0.5, 2, "peat")]
    rows += [(3, 3.1, "sand"), (4, 5, "rock")]
    log = one_log(tmp_path, *rows, min_thickness=0.3).logs[0]
    assert list(log) == [(0, 0.25, "clay"), (0.25, 0.5, "clay"), *rows[3:]]


def test_collars_and_logs_that_lack_each_other(tmp_path):
    (tmp_path / "i.csv").write_text("id,base,facies\nA,1,clay\n07,1,clay\nC,1,clay\nD,2,unknown\n")
    collars = "id,x,y,z\nA,0,0,\n7,5,5,1\nC,,,1\nD,9,9,1\n"
    boreholes = read(tmp_path, collars, intervals=tmp_path / "i.csv")
    assert boreholes.ids == ("A",)
    assert note(boreholes, "with no log").endswith(": 7.")
    assert note(boreholes, "no collar").endswith(": 07 (there is a collar '7'), C.")
    assert note(boreholes, "no described interval").endswith(": D.")
    assert note(boreholes, "No borehole has a ground level")
    assert "4 rows read = 1 used + 0 merged + 3 left out" in note(boreholes, "rows read")


@pytest.mark.parametrize("missing", ["", "-9999", "NULL", "Not surveyed"])
def test_a_missing_ground_level_stays_missing(tmp_path, missing):
    boreholes = read(tmp_path, CLEAN.replace(",9.25,", f",{missing},"))
    np.testing.assert_array_equal(boreholes.ground, [12.5, 11.75, 10, np.nan])
    assert note(boreholes, "Missing ground levels").endswith(": TP 2.")


def test_a_ground_level_of_zero_is_missing_only_far_from_the_others(tmp_path):
    def site(rise):
        rows = [(*r[:3], 0 if r[0] == "TP 2" else r[3] + rise, *r[4:]) for r in ROWS]
        return read(tmp_path, text_of(rows))

    assert site(0).ground[3] == 0
    assert np.isnan(site(100).ground[3])
    assert note(site(100), "Ground levels of 0")


def test_an_elevation_of_each_interval_is_not_the_ground_level(tmp_path):
    rows = [(*r[:3], r[3] - r[5], *r[4:]) for r in ROWS]
    boreholes = read(tmp_path, text_of(rows, (*HEADER[:3], "Elevation", *HEADER[4:])))
    assert np.isnan(boreholes.ground).all()
    assert note(boreholes, "'Elevation' varies")


def test_one_mistyped_ground_level_is_outvoted(tmp_path):
    boreholes = read(tmp_path, CLEAN.replace("12.5,0.0", "125,0.0"))
    assert_clean(boreholes)
    assert "007 (ground from 12.5 to 125 m)" in note(boreholes, "disagree")


def test_a_stray_blank_name_is_not_given_to_the_borehole_above(tmp_path):
    boreholes = read(tmp_path, CLEAN + ",,,,2,3,peat\n")
    assert_clean(boreholes)
    assert "row 12" in note(boreholes, "name no borehole")


def test_without_names_a_place_is_a_borehole(tmp_path):
    boreholes = read(tmp_path, text_of([row[1:] for row in ROWS], HEADER[1:]))
    assert boreholes.ids == ("1", "2", "3", "4")
    assert boreholes.logs == read(tmp_path, CLEAN).logs
    assert note(boreholes, "No borehole column")


def test_a_far_coordinate_is_left_out_unless_wanted(tmp_path):
    text = CLEAN + "swapped,181000,531000,10,0,1,clay\n"
    assert_clean(boreholes := read(tmp_path, text))
    assert "swapped (494.9 km away, as if x and y were swapped)" in note(boreholes, "far from all")
    assert "swapped" in (kept := read(tmp_path, text, keep_distant=True)).ids
    assert "swapped" in note(kept, "far from all")


def test_outlying_boreholes_and_a_second_site_are_kept(tmp_path):
    assert len(read(tmp_path, CLEAN + "off,531900,181000,10,0,1,clay\n")) == 5
    second = "".join(f"S{n},56100{n},181000,10,0,1,clay\n" for n in range(3))
    assert len(read(tmp_path, CLEAN + second)) == 7


def test_zero_coordinates_are_missing_but_not_on_a_local_grid(tmp_path):
    zeros = "".join(f"Z{n},0,0,10,0,1,clay\n" for n in range(5))
    assert_clean(boreholes := read(tmp_path, CLEAN + zeros))
    assert "Z0" in note(boreholes, "no coordinates")
    assert len(read(tmp_path, CLEAN.replace(",531", ",").replace(",181", ",") + zeros)) == 9


@pytest.mark.parametrize(
    ("heading", "angles"),
    [("Dip", (-90, -70, -45)), ("Inclination", (0, 20, 45)), ("Inclination", (90, 70, 45))],
)
def test_inclined_holes_are_corrected_or_left_out(tmp_path, heading, angles):
    rows = [(name, ord(name), 0, 5, 0, 10, "clay", angle) for name, angle in zip("ABC", angles)]
    text = text_of(rows, (*HEADER, heading))
    boreholes = read(tmp_path, text)
    assert boreholes.ids == ("A", "B")
    assert list(boreholes.depth) == pytest.approx([10, 10 * math.cos(math.radians(20))])
    assert "B (inclined 20°, toe 3.4 m to one side)" in note(boreholes, "corrected")
    assert "C (inclined 45°)" in note(boreholes, "more than 30°")
    as_vertical = read(tmp_path, text, assume_vertical=True)
    assert list(as_vertical.depth) == [10, 10, 10]
    assert "B (inclined 20°), C" in note(as_vertical, "taken as vertical")


def test_a_survey_sheet_is_read(tmp_path):
    survey = [("hole", "depth", "dip"), ("7", 0.0, -80.0), ("7", 5.0, -70.0)]
    path = write_workbook(tmp_path / "site.xlsx", Logs=[HEADER, *ROWS], Survey=survey)
    assert "7 (inclined 15°" in note(read_boreholes(path), "corrected")


def test_a_thousand_boreholes_give_few_notes(tmp_path):
    rows = [(f"B{n}", n, n % 30, "", 1, 2, "clay") for n in range(1000)]
    boreholes = read(tmp_path, text_of(rows))
    assert len(boreholes.notes) == 2
    assert note(boreholes, "gaps").endswith("B4 at 0 to 1 m and 995 more.")


@pytest.mark.parametrize(
    "table",
    [
        "code,facies\nFILL,unknown\nclay,fine\nlöss,Fine\n",
        "fid;rows;facies;published\n1;3;;fill\n2;3;fine;clay\n3;1;fine;löss\n",
        "fill,\nclay,fine\nlöss,fine\n",
    ],
)
def test_a_mapping_table_groups_codes(tmp_path, table):
    (tmp_path / "map.csv").write_text(table, encoding="cp1252")
    boreholes = read(tmp_path, CLEAN, mapping=tmp_path / "map.csv")
    assert boreholes.facies == ("fine", "sand")
    assert boreholes.logs[1][0] == (0.75, 2.125, "fine")
    assert "'sand' in 007" in note(boreholes, "mapping table lacks")


DESCRIBED = [
    ("007", 0, 1, "102", "Brick and ash"),
    ("007", 1, 2, "203", "Soft brown sandy CLAY"),
    ("007", 2, 3, "999", "Void"),
    ("007", 3, 4, "RTD", "Dense sandy GRAVEL"),
    ("007", 4, 5, "", "Weak grey MUDSTONE"),
    ("007", 5, 6, "Q", "Odd"),
    ("007", 6, 7, "P1", ""),
]


def test_grouping_uses_the_legend_the_code_and_the_descriptions(tmp_path):
    heading = ("HEADING", "ABBR_HDNG", "ABBR_CODE", "ABBR_DESC")
    legend = ags_lines(("GROUP", "ABBR"), heading, ("DATA", "GEOL_LEG", "P1", "Clayey PEAT"))
    text = ags4(DESCRIBED, more=legend)

    def facies(**options):
        return [interval.facies for interval in read(tmp_path, text, "a.ags", **options).logs[0]]

    assert facies() == ["102", "203", "RTD", "Q", "P1"]
    assert facies(group=None) == ["made_ground", "clay", "gravel", "rock", "Q", "peat"]
    assert facies(group=True, mapping={999: "cave", 203: "mud"})[1:3] == ["mud", "cave"]
    assert facies(mapping={"soft brown sandy clay": "mud"})[:2] == ["Brick and ash", "mud"]


def test_names_of_units_are_grouped_only_when_asked(tmp_path):
    rows = (0, 1, "Alluvial Clay"), (1, 2, "London Clay")
    assert one_log(tmp_path, *rows, group=None).facies == ("Alluvial Clay", "London Clay")
    assert one_log(tmp_path, *rows, group=True).facies == ("clay",)


def test_descriptions_save_only_a_borehole_with_no_code_at_all(tmp_path):
    rows = [("A", 0, 0, 5, 0, 1, "Clay", ""), ("A", 0, 0, 5, 1, 2, "", "Loose sand")]
    rows += [("B", 9, 9, 5, 0, 1, "None", "Stiff clay")]
    boreholes = read(tmp_path, text_of(rows, (*HEADER, "description")))
    assert boreholes.logs == (((0, 1, "Clay"),), ((0, 1, "Clay"),))
    assert "B at 0 to 1 m" in note(boreholes, "main noun")


@pytest.mark.parametrize(
    ("description", "lithology"),
    [
        ("Soft brown sandy CLAY", "clay"),
        ("Dense fine to coarse sand sized flint GRAVEL. Sand is coarse.", "gravel"),
        ("MADE GROUND: Brown clayey GRAVEL of brick", "made_ground"),
        ("Firm CLAY with pockets of made ground", "clay"),
        ("FIRM SANDY CLAY WITH GRAVEL", "clay"),
        ("Loose SAND and GRAVEL", "gravel"),
        ("silty sand with some clay", "sand"),
        ("Sandstone, white, clay bands", "rock"),
        ("chalk gravel", "gravel"),
        ("Top soil", "topsoil"),
        ("No recovery. Driller reports SAND", "unknown"),
        ("Feinsand, schluffig", "sand"),
        ("Auffüllung (Sand, Ziegel)", "made_ground"),
        ("Gravelly SAND (FILL)", "made_ground"),
        ("Clay-bound sand sized gravel", "gravel"),
        ("Löß", "silt"),
        ("Tonmergel", "rock"),
        ("Geschiebemergel", "till"),
        ("End of borehole", "unknown"),
        ("Beton", "made_ground"),
        ("Argile sableuse avec graviers", "clay"),
        ("Ghiaia con sabbia", "gravel"),
        ("Arena limosa", "sand"),
        ("zandige klei", "clay"),
        ("Lambeth Group", None),
    ],
)
def test_the_main_noun_of_a_description(description, lithology):
    assert from_description(description) == lithology
