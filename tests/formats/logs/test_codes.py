"""Unit codes, the rows as they were logged, and tables of formation tops."""

import numpy as np
import pytest

from log_files import (
    HEADER,
    ags_lines,
    assert_same_with_codes,
    note,
    read,
    text_of,
    through_an_import,
)

CODED = (*HEADER, "unit")
TOPS = ("borehole", "x", "y", "top", "formation")
LOG = [
    (0, 1, "fill", "Made Ground"),
    (1, 2, "clay", "Alluvium"),
    (2, 3, "clay", "Alluvium"),
    (3, 4, "unknown", "Alluvium"),
    (4, 6, "clay", "London Clay"),
    (6, 7, "sand", ""),
]
UNITS = ((0, 1, "Made Ground"), (1, 4, "Alluvium"), (4, 6, "London Clay"))


def table(*logs, header=CODED):
    rows = [(f"B{at}", 50 * at, 0, 10, *row) for at, log in enumerate(logs) for row in log]
    return text_of(rows, header)


def ags(headings, *logs, names=(), version=4):
    """``logs`` have a top, a base and a cell for each of ``headings``."""
    hole, group = ("LOCA_ID", "LOCA") if version == 4 else ("HOLE_ID", "HOLE")
    groups = {
        group: [(hole, f"{group}_NATE", f"{group}_NATN")]
        + [(f"B{at}", 50 * at, 5) for at in range(len(logs))],
        "GEOL": [(hole, "GEOL_TOP", "GEOL_BASE", *(f"GEOL_{h}" for h in headings.split()))]
        + [(f"B{at}", *row) for at, log in enumerate(logs) for row in log],
        "ABBR": [("ABBR_HDNG", "ABBR_CODE", "ABBR_DESC"), *names],
    }
    return "".join(
        ags_lines(("GROUP", name), ("HEADING", *header), *(("DATA", *row) for row in rows))
        if version == 4
        else ags_lines((f"**{name}",), [f"*{heading}" for heading in header], *rows)
        for name, (header, *rows) in groups.items()
    )


def test_touching_rows_of_a_unit_are_one_stretch_and_their_boundaries_are_kept(tmp_path):
    boreholes = read(tmp_path, table(LOG, [(0, 2, "unknown", "Alluvium")], [(0, 2, "clay", "")]))
    assert boreholes.units == (UNITS, ((0, 2, "Alluvium"),), ())
    assert boreholes.breaks == ((2, 3), (), ())
    assert [interval[:2] for interval in boreholes.logs[0]] == [
        (0, 1),
        (1, 2),
        (2, 3),
        (4, 6),
        (6, 7),
    ]
    assert boreholes.logs[1] == ()
    assert boreholes.depth.tolist() == [7, 2, 2]
    assert "B0 at 3 to 4 m" in note(boreholes, "keep their unit")


def test_no_units_can_be_asked_for_and_rows_are_kept_all_the_same(tmp_path):
    text = table(LOG, [(0, 2, "unknown", "Alluvium")])
    boreholes = read(tmp_path, text, columns={"unit": None})
    assert (boreholes.ids, boreholes.units, boreholes.breaks) == (("B0",), ((),), ((2,),))
    assert boreholes.logs[0] == read(tmp_path, text).logs[0]


@pytest.mark.parametrize(
    "heading",
    [
        *("Formation", "Geological unit", "STRAT_UNIT", "Stratum", "Unit name", "Geology"),
        *("Stratigraphie", "Geologische Einheit", "Unité géologique", "Formazione", "Unidad"),
        *("Formatie", "Lithostratigraphy", "Formation code", "formation_", "Units"),
    ],
)
def test_headings_of_units(tmp_path, heading):
    assert read(tmp_path, table(LOG, header=(*HEADER, heading))).units == (UNITS,)


def test_any_heading_can_be_named(tmp_path):
    text = table(LOG, header=(*HEADER, "Zone"))
    assert read(tmp_path, text).units == ((),)
    assert read(tmp_path, text, columns={"unit": "zone"}).units == (UNITS,)


def test_spellings_placeholders_and_dittos(tmp_path):
    cells = ["Old Till", "old_till", "Old Till", '"', "n/a", "-", "Unknown", "#REF!", "OLD  TILL"]
    boreholes = read(tmp_path, table([(at, at + 1, "clay", c) for at, c in enumerate(cells)]))
    assert boreholes.units == (((0, 4, "Old Till"), (8, 9, "Old Till")),)
    assert "'old_till'" in note(boreholes, "Unit codes that differ")


@pytest.mark.parametrize(
    ("cells", "why"),
    [
        (("Clay", "SAND", "clay"), "only repeats the lithology"),
        (("C", "S", "C"), "only repeats the lithology"),
        (("Sandy clay", "Fine sand", "Ton"), "only repeats the lithology"),
        (("metres", "Metres", "m"), "units of length"),
        (("1", "2", "3"), "numbers the rows"),
    ],
)
def test_what_is_not_taken_as_units(tmp_path, cells, why):
    log = zip((0, 1, 2), (1, 2, 3), ("clay", "sand", "clay"), cells)
    boreholes = read(tmp_path, table(log))
    assert boreholes.units == ((),)
    assert why in note(boreholes, "'unit' was not taken as units")


def test_a_thick_unit_may_be_called_what_it_is_made_of(tmp_path):
    log = [
        *((at, at + 1, "made_ground", "made_ground") for at in range(40)),
        (40, 41, "clay", "Till"),
    ]
    assert read(tmp_path, table(log)).units == (((0, 40, "made_ground"), (40, 41, "Till")),)


def test_overlaps_thin_beds_and_feet_apply_to_codes(tmp_path):
    clash = [(0, 3, "clay", "A"), (2, 5, "clay", "B")]
    agreed = [(0, 3, "clay", "A"), (2, 5, "sand", "A")]
    thin = [(0, 2, "clay", "A"), (2, 2.2, "peat", "P"), (2.2, 5, "sand", "B")]
    boreholes = read(tmp_path, table(clash, agreed, thin), min_thickness=0.3)
    assert boreholes.units[:2] == (((0, 2, "A"), (3, 5, "B")), ((0, 5, "A"),))
    assert boreholes.units[2] == ((0, 2.1, "A"), (2.1, 5, "B"))
    assert "B0 at 2 to 3 m (A and B)" in note(boreholes, "different units overlap")
    assert read(tmp_path, table(agreed), depth_unit="ft").units == (((0, 1.524, "A"),),)


@pytest.mark.parametrize("version", [3, 4])
def test_ags_codes_take_their_names_from_the_legend(tmp_path, version):
    log = [(0, 1, "201", "C", "ALV"), (1, 2, "401", "S", "ALV"), (2, 5, "201", "C", "LC")]
    names = [("GEOL_GEO2", "ALV", "Alluvium"), ("GEOL_GEO2", "LC", "LONDON CLAY")]
    (tmp_path / "a.ags").write_text(ags("LEG GEOL GEO2", log, log, names=names, version=version))
    assembly, again = through_an_import(tmp_path / "a.ags", group=True)
    assert assembly.boreholes.units[0] == ((0, 2, "Alluvium"), (2, 5, "London Clay"))
    assert assembly.boreholes.abbreviations == {"ALV": "Alluvium", "LC": "London Clay"}
    assert "'GEOL_GEO2' (not 'GEOL_GEOL')" in note(assembly.boreholes, "Units were read")
    assert_same_with_codes(again, assembly.boreholes)


def test_the_ags_field_whose_codes_keep_an_order_is_chosen_and_a_partner_names_them(tmp_path):
    log = [(0, 1, "201", "W", "RT", "River Terrace"), (1, 2, "201", "U", "RT", "")]
    log += [(2, 3, "201", "W", "LC", "London Clay"), (3, 4, "201", "U", "LC", "")]
    boreholes = read(tmp_path, ags("LEG GEOL GEO2 FORM", log), "a.ags")
    assert boreholes.units == (((0, 2, "River Terrace"), (2, 4, "London Clay")),)


def test_descriptions_name_the_codes_and_uncoded_cover_and_rock_get_units(tmp_path):
    log = [
        (0, 1, "FILL", "", "MADE GROUND"),
        (1, 2, "CLAY", "RMC", "Firm CLAY. (RED AND MOTTLED CLAY)"),
        (2, 3, "SAND", "X", "SAND (Driller's description)"),
        (3, 4, "CLAY", "", "CLAY"),
        (4, 5, "MUDSTONE", "", "Weak MUDSTONE"),
    ]
    coded = ((1, 2, "Red and Mottled Clay"), (2, 3, "X"))
    boreholes = read(tmp_path, ags("LEG GEOL DESC", *[log] * 5), "a.ags")
    assert boreholes.units[0] == ((0, 1, "Made Ground"), *coded, (4, 5, "Rock"))
    assert "5 rows" in note(boreholes, "given the unit 'Rock'")
    assert read(tmp_path, ags("LEG GEOL DESC", *[log] * 4), "a.ags").units[0] == coded


def test_ags_codes_that_were_read_as_facies_stay_so(tmp_path):
    names = [("GEOL_GEOL", "LC", "London Clay")]
    described = read(tmp_path, ags("GEOL DESC", [(0, 2, "LC", "Stiff CLAY")], names=names), "a.ags")
    assert (described.logs, described.units) == ((((0, 2, "LC"),),), (((0, 2, "London Clay"),),))
    bare = read(tmp_path, ags("GEOL", [(0, 2, "LC")], names=names), "a.ags")
    assert bare.logs == bare.units == described.units


@pytest.mark.parametrize("facies", [None, "", "unknown"])
@pytest.mark.parametrize("heading", ["formation", "Formation name"])
def test_a_table_of_tops_has_its_units_as_facies(tmp_path, heading, facies):
    rows = [("A", 0, 0, 410, "Lias", 600), ("A", 0, 0, 520, "Keuper", 600)]
    rows += [("B", 90, 0, 430, "lias", ""), ("B", 90, 0, 505, "Keuper", "")]
    header = (*TOPS[:4], heading, "Total depth")
    if facies is not None:
        rows, header = [(*row, facies) for row in rows], (*header, "lithology")
    (tmp_path / "tops.csv").write_text(text_of(rows, header))
    assembly, again = through_an_import(tmp_path / "tops.csv")
    boreholes = assembly.boreholes
    assert boreholes.logs == boreholes.units
    assert boreholes.units[0] == ((410, 520, "lias"), (520, 600, "Keuper"))
    assert boreholes.units[1] == ((430, 505, "lias"), (505, 505.1, "Keuper"))
    assert "B at 505 to 505.1 m" in note(boreholes, "nominal")
    assert_same_with_codes(again, boreholes)


def test_the_last_top_lacks_its_bottom_or_marks_the_end_of_the_hole(tmp_path):
    rows = [("A", 0, 0, 5, "Lias", 9, 30), ("A", 0, 0, 9, "Keuper", "", 30)]
    boreholes = read(tmp_path, text_of(rows, (*TOPS, "base", "TD")))
    assert boreholes.units == (((5, 9, "Lias"), (9, 30, "Keuper")),)
    ended = read(tmp_path, text_of([("A", 0, 0, 5, "Lias"), ("A", 0, 0, 9, "TD")], TOPS))
    assert ended.units == (((5, 9, "Lias"),),)


def test_the_picked_one_of_two_ranks_of_tops_is_the_facies(tmp_path):
    rows = [("A", 0, 0, 0, "Lias", "Upper", 4), ("A", 0, 0, 4, "Lias", "Lower", 9)]
    text = text_of(rows, (*TOPS, "member", "base"))
    boreholes = read(tmp_path, text, columns={"unit": "member"})
    assert boreholes.logs == boreholes.units == (((0, 4, "Upper"), (4, 9, "Lower")),)


def test_remarks_beside_unknown_facies_still_make_a_table_of_tops(tmp_path):
    rows = [("A", 0, 0, 3, "Lias", 4, "unknown", "picked from gamma")]
    boreholes = read(tmp_path, text_of(rows, (*TOPS, "base", "facies", "description")))
    assert boreholes.logs == boreholes.units == (((3, 4, "Lias"),),)


def test_grouped_formations_stay_as_units(tmp_path):
    rows = [("A", 0, 0, 0, "Gault Clay", 4), ("A", 0, 0, 4, "Weald Clay", 9)]
    boreholes = read(tmp_path, text_of(rows, (*TOPS, "base")), group=True)
    assert boreholes.facies == ("clay",)
    assert boreholes.units == (((0, 4, "Gault Clay"), (4, 9, "Weald Clay")),)


def test_an_import_of_untidy_codes_reads_back_unchanged(tmp_path):
    names = {"A": "Alluvium", "T": "Till Member", "L": "Lias", "": ""}
    for seed in range(60):
        rng = np.random.default_rng(seed)
        logs = [[(20, 21, "clay", "Lias", "L")], [], []]
        for log in logs:
            for top in np.cumsum(rng.choice([0, 0.25, 1], 9)).tolist():
                code = rng.choice(list(names))
                facies = rng.choice(["clay", "sand", "unknown"])
                log.append((top - 1, top - 1 + rng.choice([0.25, 1, 2]), facies, names[code], code))
        (tmp_path / "logs.csv").write_text(table(*logs, header=(*CODED, "Unit code")))
        assembly, again = through_an_import(tmp_path / "logs.csv", min_thickness=0.3 * (seed % 2))
        assert_same_with_codes(again, assembly.boreholes)
        assert again.abbreviations["L"] == "Lias"
        for stretches in again.units:
            for above, below in zip(stretches, stretches[1:]):
                assert above.top < above.bottom <= below.top
                assert (above.bottom, above.unit) != (below.top, below.unit)
