"""Where headings say nothing or mislead, the values decide, or the column is named."""

import numpy as np
import pytest

from log_files import COLLARS, HEADER, INTERVALS, ROWS, assert_clean, note, read, text_of
from strataseq_qgis import InputError

SITE = [(*row[:6], row[6].replace("löss", "silt")) for row in ROWS]
FINAL = {row[0]: row[5] for row in ROWS}
GAPPED = ROWS[:1] + ROWS[2:]


def headed(rows=ROWS, **headings):
    return text_of(rows, [headings.get(heading, heading) for heading in HEADER])


def beside(rows, header, **more):
    """With further columns, each a function of the row."""
    rows = [(*row, *(cell(row) for cell in more.values())) for row in rows]
    return text_of(rows, (*header, *more))


def without(heading, **more):
    at = HEADER.index(heading)
    rows = [(*r[:at], *r[at + 1 :], *(cell(r) for cell in more.values())) for r in SITE]
    return text_of(rows, (*HEADER[:at], *HEADER[at + 1 :], *more))


def says(boreholes, words):
    return any(words in text for text in boreholes.notes)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "headings",
    [
        {"bottom": "Till djup"},
        {"top": "Strop"},
        {"top": "Od głębokości", "bottom": "Do głębokości"},
        {"top": "Depth", "bottom": "Loppu"},
        {"top": "Alku", "bottom": "Depth"},
        {"borehole": "Otwór", "bottom": "Spąg"},
        {"ground": "boring start (m TAW)"},
        {"ground": "mAOD"},
        {"ground": "Start level"},
    ],
    ids=str,
)
def test_unknown_headings_are_taken_by_their_values(tmp_path, headings, step):
    assert_clean(boreholes := read(tmp_path, headed(ROWS[::step], **headings)))
    for role, heading in headings.items():
        assert f"{role} = '{heading}'" in note(boreholes, "guessed")
    gapped = read(tmp_path, headed(GAPPED, **headings))
    assert gapped.logs == read(tmp_path, text_of(GAPPED)).logs


def test_unknown_thicknesses_elevations_and_negative_depths(tmp_path):
    for top, cells in (
        ("top", lambda r: (r[4], r[5] - r[4])),
        ("top", lambda r: (-r[4], -r[5])),
        ("Top elevation", lambda r: (r[3] - r[4], r[3] - r[5])),
    ):
        rows = [(*r[:4], *cells(r), r[6]) for r in ROWS]
        assert_clean(read(tmp_path, headed(rows, top=top, bottom="Wartość")))


def test_bottoms_are_told_from_other_numbers_or_refused(tmp_path):
    others = {"Vatten": lambda r: 20 + r[4], "Nr lager": lambda r: 1 + (r[4] > 0)}
    found = read(tmp_path, without("bottom", **others, Slut=lambda r: r[5]))
    assert found.logs == read(tmp_path, text_of(SITE)).logs
    named = read(tmp_path, without("bottom", **others))
    assert note(named, "could hold the bottoms").startswith("'Vatten' in")
    rival = {"Slut": lambda r: r[5], "Stopp": lambda r: r[5] + (r[5] == FINAL[r[0]])}
    with pytest.raises(InputError, match="bottom column could be 'Slut' or 'Stopp'"):
        read(tmp_path, without("bottom", **rival))
    told = read(tmp_path, without("bottom", Slut=lambda r: r[5]), columns={"bottom": None})
    assert not says(told, "Slut")


@pytest.mark.parametrize("heading", ["Rzędna", "Water level (mAOD)", "Rockhead mOD"])
def test_a_possible_ground_level_is_named_and_not_taken(tmp_path, heading):
    text = without("ground", **{heading: lambda r: r[3], "w": lambda r: r[5] * 3, "k": lambda r: 1})
    boreholes = read(tmp_path, text)
    assert np.isnan(boreholes.ground).all()
    assert note(boreholes, "could hold the ground").startswith(f"'{heading}' in logs.csv")
    assert not says(read(tmp_path, text, columns={"ground": None}), heading)


def test_depths_and_elevations_together_give_the_ground(tmp_path):
    boreholes = read(tmp_path, without("ground", TopElev=lambda r: r[3] - r[4]))
    assert list(boreholes.ground) == [collar[3] for collar in COLLARS]


def facies(row):
    return row[6]


def described(row):
    return f"Firm brown {row[6].upper()} with roots"


def colour(row):
    return "grey" if row[4] else "brown"


@pytest.mark.parametrize(
    "more",
    [
        {"Jordart": facies},
        {"Colour": colour, "Jordart": facies, "Description": described},
        {"Description": lambda r: f"Box {r[5]}", "SIMPLE": facies, "Färg": colour},
        {
            "Description": described,
            "Admixture": lambda r: "peat" if r[4] else "gravel",
            "Q": facies,
        },
        {"Formation": lambda r: "Lias" if r[4] else "Drift", "Interp_Lith": facies},
        {"Layer": lambda r: f"L{r[4]}", "Opis": described, "Grunt": facies},
    ],
    ids=" ".join,
)
def test_an_unknown_heading_of_facies(tmp_path, more):
    assert read(tmp_path, without("facies", **more)).logs == read(tmp_path, text_of(SITE)).logs


def test_codes_are_taken_as_facies_only_with_a_second_sign(tmp_path):
    def coded(heading):
        more = {"Description": described, heading: lambda r: r[6][:2].upper() + "X"}
        return read(tmp_path, without("facies", **more))

    assert coded("ModelLithCode").facies == ("CLX", "FIX", "SAX", "SIX")
    assert "Firm" in coded("Kod").facies[0]
    assert "'Kod' in logs.csv could hold the facies" in note(coded("Kod"), "could hold")
    with pytest.raises(InputError, match="facies column could be 'A1' or 'B1'"):
        read(tmp_path, without("facies", A1=facies, B1=lambda r: "peat" if r[4] else "clay"))


def test_a_sound_table_is_not_disturbed_by_further_columns(tmp_path):
    more = {"Minor": lambda r: "sand", "Slut": lambda r: r[5], "Rzędna": lambda r: r[3] + 1}
    assert_clean(boreholes := read(tmp_path, beside(ROWS, HEADER, **more, Färg=colour)))
    assert boreholes.notes == ()


def test_the_name_of_the_site_does_not_name_its_boreholes(tmp_path):
    assert_clean(read(tmp_path, beside(ROWS, ("ID", *HEADER[1:]), site_id=lambda r: 4)))


NUMBER = {collar[0]: at for at, collar in enumerate(COLLARS, start=1)}


def joined(folder, collars, intervals, rows=INTERVALS, **options):
    """Each of the two gives headings, with a function of a row's borehole and number."""

    def text(table, header, keys):
        cells = [(*(f(r[0], n) for f in keys.values()), *r[1:]) for n, r in enumerate(table, 1)]
        return text_of(cells, (*keys, *header))

    (folder / "beds.csv").write_text(text(rows, HEADER[4:], intervals), encoding="utf-8")
    located = text(COLLARS, HEADER[1:4], collars)
    return read(folder, located, intervals=folder / "beds.csv", **options)


def name(borehole, number):
    return borehole


def count(borehole, number):
    return number


KEYS = {
    "a counter in both": ({"Id": count, "LICENCE": name}, {"Id": count, "LICENCE": name}),
    "a code": ({"ID": count, "Code": name}, {"ID": count, "Code": name}),
    "a level in both": (
        {"Ref": name, "Peil": lambda b, _: NUMBER[b] + 0.5},
        {"Peil": lambda b, _: NUMBER[b] + 0.5, "Ref": name},
    ),
    "other headings": ({"No": count, "Tunnus": name}, {"No": count, "Piste": name}),
    "a sure heading that counts": ({"HoleID": count, "Name": name}, {"Borehole": name}),
    "a project in both": (
        {"site id": lambda *_: "P1", "ID": name},
        {"site id": lambda *_: "P1", "ID": name},
    ),
    "two keys that agree": (
        {"ID": count, "Name": name},
        {"ID": lambda borehole, _: NUMBER[borehole], "Name": name},
    ),
}


@pytest.mark.parametrize("case", KEYS)
def test_tables_are_joined_on_the_names_that_they_share(tmp_path, case):
    boreholes = joined(tmp_path, *KEYS[case])
    assert_clean(boreholes)


def test_a_counter_loses_even_where_it_matches_every_row(tmp_path):
    boreholes = joined(tmp_path, *KEYS["a counter in both"], rows=INTERVALS[:3])
    assert (boreholes.ids, len(boreholes.logs[0])) == (("007",), 3)


def test_a_database_s_foreign_key_joins_to_a_counter(tmp_path):
    layer = [1, 2, 3, 1, 2, 3, 1, 2, 1, 2]
    keys = {"ID": count, "Seq": lambda _, n: layer[n - 1], "Parent": lambda b, _: NUMBER[b]}
    assert joined(tmp_path, {"ID": count}, keys).logs == read(tmp_path, text_of(ROWS)).logs


def test_numbers_that_are_names_still_join(tmp_path):
    one_each = [(name, 0, 2 + at, "clay") for at, name in enumerate(NUMBER)]
    assert list(joined(tmp_path, {"ID": count}, {"ID": count}, one_each).depth) == [2, 3, 4, 5]


def test_a_doubtful_join_is_refused(tmp_path):
    with pytest.raises(InputError, match="'ID' only counts the rows"):
        joined(tmp_path, {"ID": count, "Tag": name}, {"ID": count, "Tag": lambda b, _: f"x{b}"})
    collars = {"Old": name, "New": lambda _, n: f"N{n}"}
    intervals = {"Old": name, "New": lambda b, _: f"N{5 - NUMBER[b]}"}
    with pytest.raises(InputError, match="joined on 'Old', or on 'New'"):
        joined(tmp_path, collars, intervals)
    assert_clean(joined(tmp_path, collars, intervals, columns={"borehole": "Old"}))


def lone(folder, starts, final=None, **options):
    rows = [
        (f"W{at}", 40 * at, 9, 5, depth, soil, *[final] * bool(final))
        for at, start in enumerate(starts)
        for depth, soil in ((start, "peat"), (3, "clay"), (8, "gravel"))
    ]
    header = (*HEADER[:4], "Profondeur", "Lithologie", *["Total depth"] * bool(final))
    return read(folder, text_of(rows, header), **options)


@pytest.mark.parametrize(
    ("starts", "final", "last"),
    [
        ((0, 0, 0.5), None, (3, 8, "clay")),
        ((0, 0.2, 0.5), 11, (8, 11, "gravel")),
        ((1, 2, 1.5), None, (3, 8, "gravel")),
        ((1, 2, 0), 8, (3, 8, "gravel")),
        ((1, 2, 1, 2, 1, 0), None, (3, 8, "gravel")),
    ],
)
def test_a_lone_depth_holds_what_most_logs_show(tmp_path, starts, final, last):
    boreholes = lone(tmp_path, starts, final)
    assert boreholes.logs[0][-1] == last
    assert note(boreholes, "'Profondeur' was read as the")


@pytest.mark.parametrize(("starts", "final"), [((0, 1, 2), None), ((1, 2, 1), 11)])
def test_a_lone_depth_with_signs_of_both_is_refused(tmp_path, starts, final):
    with pytest.raises(InputError, match="'Profondeur' could hold the top or the bottom"):
        lone(tmp_path, starts, final)
    assert lone(tmp_path, starts, final, columns={"top": "Profondeur"}).logs[1][1] == (3, 8, "clay")


def test_a_blank_row_at_the_ground_does_not_make_depths_tops(tmp_path):
    rows = [(*r[:4], *r[5:]) for r in ROWS] + [(*collar, 0, "") for collar in COLLARS]
    assert_clean(read(tmp_path, text_of(rows, (*HEADER[:4], "Depth", "facies"))))


def test_the_depth_of_a_collar_ends_its_last_bed(tmp_path):
    tops = [(r[0], r[1], r[3]) for r in INTERVALS]
    (tmp_path / "i.csv").write_text(text_of(tops, ("hole", "Depth", "soil")), encoding="utf-8")
    collars = text_of([(*c, FINAL[c[0]]) for c in COLLARS], (*HEADER[:4], "Depth"))
    assert_clean(read(tmp_path, collars, intervals=tmp_path / "i.csv"))
