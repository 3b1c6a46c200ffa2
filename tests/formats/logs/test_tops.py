"""Tables of formation tops: what was not picked, what is absent, and what "Depth" means."""

import pytest

from log_files import assert_same_with_codes, note, read, text_of, through_an_import, write_excel
from strataseq_qgis import InputError, read_boreholes

FULL = [("Aa", 400), ("Bb", 460), ("Cc", 550), ("Dd", 640)]
AS_TOPS = ((400, 460, "Aa"), (460, 550, "Bb"), (550, 640, "Cc"), (640, 640.1, "Dd"))
AS_BASES = ((0, 400, "Aa"), (400, 460, "Bb"), (460, 550, "Cc"), (550, 640, "Dd"))
NO_BB = [("Aa", 400), ("Bb", ""), ("Cc", 550), ("Dd", 640)]
WITH_GAP = ((400, 400.1, "Aa"), *AS_TOPS[2:])


def wells(*logs, depth="top", **more):
    """``more`` has further headings, each with the value of all its rows."""
    rows = [
        (f"W{at}", 90 * at, 5, 10, *row, *more.values())
        for at, log in enumerate(logs)
        for row in log
    ]
    return text_of(rows, ("well", "x", "y", "ground", "formation", depth, *more))


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (1, 3, 0, 2), (0, 2, 3, 1)])
@pytest.mark.parametrize("blank", ["", "n/a", -999.25])
def test_a_blank_top_leaves_a_gap_wherever_its_row_is(tmp_path, order, blank):
    log = [("Aa", 400), ("bb", blank), *FULL[2:]]
    (tmp_path / "tops.csv").write_text(wells([log[at] for at in order], FULL))
    assembly, again = through_an_import(tmp_path / "tops.csv")
    boreholes = assembly.boreholes
    assert boreholes.logs == boreholes.units == (WITH_GAP, AS_TOPS)
    assert "W0 at 400.1 to 550 m (bb, under Aa)" in note(boreholes, "blank top")
    assert_same_with_codes(again, boreholes)


@pytest.mark.parametrize("step", [1, -1])
def test_the_rows_place_a_formation_that_no_well_has_picked(tmp_path, step):
    assert read(tmp_path, wells(NO_BB[::step])).units == (WITH_GAP,)


def test_blank_tops_first_last_and_in_a_run(tmp_path):
    first, last = [("Aa", ""), *FULL[1:]], [*FULL[:3], ("Dd", "")]
    run = [("Aa", 400), ("Bb", ""), ("Cc", ""), ("Dd", 640)]
    assert read(tmp_path, wells(first, last, run, FULL, TD=700)).units[:3] == (
        (*AS_TOPS[1:3], (640, 700, "Dd")),
        (*AS_TOPS[:2], (550, 550.1, "Cc")),
        ((400, 400.1, "Aa"), (640, 700, "Dd")),
    )


def test_a_blank_top_of_a_formation_that_is_met_twice(tmp_path):
    faulted, repeated = [*FULL[:3], ("Bb", ""), FULL[3]], [*FULL[:2], ("Bb", ""), *FULL[2:]]
    units = read(tmp_path, wells(faulted, repeated, FULL)).units
    assert units[:2] == ((*AS_TOPS[:2], (550, 550.1, "Cc"), AS_TOPS[3]), AS_TOPS)


def test_a_given_base_stands_above_a_blank_top(tmp_path):
    rows = [("Aa", 400, 450), ("Bb", "", ""), ("Cc", 550, 600)]
    text = text_of([("W", 1, 5, *row) for row in rows], ("well", "x", "y", "unit", "top", "base"))
    assert read(tmp_path, text).units == (((400, 450, "Aa"), (550, 600, "Cc")),)


def test_a_nominal_stretch_is_no_thin_bed(tmp_path):
    boreholes = read(tmp_path, wells([*FULL[:2], ("Cc", ""), FULL[3]], FULL), min_thickness=1)
    assert boreholes.units[0] == (AS_TOPS[0], (460, 460.1, "Bb"), AS_TOPS[3])


def test_a_formation_with_no_row_is_absent_and_named(tmp_path):
    boreholes = read(tmp_path, wells([FULL[0], *FULL[2:]], FULL, FULL[1:], FULL[:2], NO_BB))
    assert boreholes.units[0] == ((400, 550, "Aa"), *AS_TOPS[2:])
    assert note(boreholes, "with no row").endswith(": W0 at 400 to 550 m (no Bb).")


@pytest.mark.parametrize("pair", [("Bb", "Cc"), ("Cc", "Bb")])
def test_a_shared_top_goes_to_the_formation_that_other_wells_have_lower(tmp_path, pair):
    log = [FULL[0], *((name, 550) for name in pair), FULL[3]]
    boreholes = read(tmp_path, wells(log, FULL))
    assert boreholes.logs[0] == boreholes.units[0] == ((400, 550, "Aa"), *AS_TOPS[2:])
    assert "W0 at 550 to 550 m (Bb, over Cc)" in note(boreholes, "share a top")
    assert read(tmp_path, wells(log)).units[0][1] == (550, 640, pair[1])


def test_shared_last_tops_and_repeated_rows(tmp_path):
    last = [FULL[0], ("Dd", 640), ("Bb", 640), ("Cc", 640)]
    boreholes = read(tmp_path, wells(last, [*FULL, FULL[1]], FULL))
    assert boreholes.units[:2] == (((400, 640, "Aa"), AS_TOPS[3]), AS_TOPS)
    assert "W1" not in note(boreholes, "share a top")


@pytest.mark.parametrize("heading", ["Depth", "Depth (m)", "Depth MD", "Tiefe"])
def test_a_lone_depth_that_starts_deep_holds_tops(tmp_path, heading):
    text = wells(FULL, NO_BB, depth=heading)
    boreholes = read(tmp_path, text)
    assert boreholes.units == (AS_TOPS, WITH_GAP)
    assert "pick it as the bottom" in note(boreholes, "top of each formation")
    assert f"top = '{heading}'" in note(boreholes, "guessed")
    assert read(tmp_path, text, columns={"bottom": heading}).units[0] == AS_BASES


@pytest.mark.parametrize("heading", ["MD", "MD (m)", "Measured depth"])
def test_measured_depths_are_tops_of_formations_only(tmp_path, heading):
    text = wells(FULL, depth=heading)
    assert read(tmp_path, text).units == (AS_TOPS,)
    with pytest.raises(InputError, match="No column of depths"):
        read(tmp_path, text.replace("formation", "lithology"))


def test_a_sheet_of_measured_depths_is_found(tmp_path):
    tops = [("well", "formation", "MD"), *(("W", *row) for row in FULL)]
    path = write_excel(tmp_path / "a.xlsx", Wells=[("well", "x", "y"), ("W", 1, 5)], Tops=tops)
    assert read_boreholes(path).units == (AS_TOPS,)


def test_the_final_depth_ends_the_last_top_or_shows_that_depths_are_bases(tmp_path):
    assert read(tmp_path, wells(FULL, depth="Depth", TD=700)).units[0][-1] == (640, 700, "Dd")
    assert read(tmp_path, wells(FULL, depth="Depth", TD=640)).units == (AS_BASES,)


def test_shallow_depths_are_bases_unless_something_shows_otherwise(tmp_path):
    log = [("Made Ground", 1), ("Alluvium", 4), ("London Clay", 20)]
    boreholes = read(tmp_path, wells(log, depth="Depth"))
    assert boreholes.units[0][0] == (0, 1, "Made Ground")
    assert "pick it as the top" in note(boreholes, "base of each formation")
    picked = read(tmp_path, wells(log, depth="Depth"), columns={"top": "Depth"})
    ended = read(tmp_path, wells([*log, ("TD", 30)], depth="Depth"))
    at_ground = [("Made Ground", 0), *log[1:]]
    most = read(tmp_path, wells(log, at_ground, at_ground, depth="Depth"))
    assert picked.units[0][0] == ended.units[0][0] == most.units[0][0] == (1, 4, "Made Ground")


@pytest.mark.parametrize(
    ("names", "more", "start"),
    [
        (("London Clay", "Thanet Sand", "Chalk"), {}, 15),
        (("Argile de Gault", "Sables du Perche", "Calcaire de Caen"), {}, 15),
        (("clay", "Sand and gravel", "SHALE"), {}, 0),
        (("Blue Clay", "Hard grey limestone", "Argile sableuse"), {}, 0),
        (("CL", "SM", "GW"), {}, 0),
        (("K", "Z", "K"), {}, 0),
        (("Aa", "Bb", "Cc"), {"lithology": "clay"}, 0),
        (("Aa", "Bb", "Cc"), {"description": "Stiff CLAY"}, 0),
    ],
)
def test_a_lone_depth_beside_lithology_holds_bottoms(tmp_path, names, more, start):
    boreholes = read(tmp_path, wells(zip(names, (15, 30, 50)), depth="Depth", **more))
    assert boreholes.logs[0][0].top == start
