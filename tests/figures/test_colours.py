import itertools

import numpy as np
import pytest

from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.data.names import as_written
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.figures.colours import facies_colours, layer_colours, ornament, unit_colours


def rgb(colour):
    return np.array(list(bytes.fromhex(colour[1:])), dtype=float)


def alone(name):
    return facies_colours([name])[name]


@pytest.mark.parametrize(
    "names",
    [
        [
            "made ground",
            "made_ground",
            "MADE GROUND",
            "MadeGround",
            "Auffüllung",
            "remblais",
        ],
        [
            "clay",
            "Ton",
            "argile",
            "argilla",
            "arcilla",
            "klei",
            "London Clay",
            "Stiff red CLAY",
        ],
        [
            "sand",
            "Feinsand",
            "sable",
            "sabbia",
            "arena",
            "zand",
            "Brown SAND with some gravel",
        ],
        ["till", "Boulder clay", "Geschiebemergel"],
    ],
)
def test_a_lithology_has_one_colour_however_it_is_written(names):
    assert len({alone(name) for name in names}) == 1


def test_a_qualifier_tints_the_main_lithology():
    sandy_clay, clay, sand = (rgb(alone(name)) for name in ("Sandy CLAY", "clay", "sand"))
    assert 0 < np.linalg.norm(sandy_clay - clay) < np.linalg.norm(sandy_clay - sand) / 2
    assert ornament("Sandy CLAY") == "clay"


def test_facies_named_after_colours_have_them():
    colours = facies_colours(["Blue", "Red", "Green", "Black"])
    assert [rgb(colours[name]).argmax() for name in ("Red", "Green", "Blue")] == [
        0,
        1,
        2,
    ]
    assert rgb(colours["Black"]).max() < 64


def test_all_facies_can_be_told_apart_in_any_order():
    names = [
        "clay",
        "London Clay",
        "Gault Clay",
        "silty clay",
        "粘土",
        *"ABCDEFGHIJKLMNO",
    ]
    colours = facies_colours(names)
    assert colours == facies_colours(reversed(names))
    assert colours["clay"] == alone("clay")
    for one, other in itertools.combinations(colours.values(), 2):
        assert np.linalg.norm(rgb(one) - rgb(other)) > 30


def test_layers_of_a_facies_darken_downwards_about_its_colour():
    shades = layer_colours(["clay", "sand", "clay", "peat", "clay"])
    assert rgb(shades[0]).sum() > rgb(shades[2]).sum() > rgb(shades[4]).sum()
    assert shades[1:3] == [alone("sand"), alone("clay")]


def test_an_override_changes_only_its_facies():
    assert facies_colours(["clay", "X"], {"clay": "#FF0000"}) == {
        "clay": "#ff0000",
        "X": alone("X"),
    }
    with pytest.raises(InputError, match="#rrggbb"):
        facies_colours(["clay"], {"clay": '"><script>'})


def test_three_clays_on_top_of_each_other_differ_in_hue():
    colours = unit_colours([Unit(name) for name in ("Pelaw Clay", "Laminated Clay", "Gault Clay")])
    assert colours["Pelaw Clay"] == unit_colours([Unit("clay")])["clay"]
    tints = [rgb(colour) - rgb(colour).mean() for colour in colours.values()]
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(tints, 2)) > 35


def test_a_unit_of_two_lithologies_is_not_grey():
    for name in ("Soft clay and peat", "Peat and clay", "Clay and gravel", "Sand and gravel"):
        assert np.ptp(rgb(unit_colours([Unit(name)])[name])) > 25, name


def test_a_long_column_of_codes_has_no_colour_twice():
    assert len(set(unit_colours([Unit(f"U{number}") for number in range(30)]).values())) == 30


def test_the_column_s_colour_comes_first_then_the_user_s_then_the_custom():
    column = [Unit("Fill", colour="#112233"), Unit("Peat"), Unit("Chalk")]
    assert unit_colours(column, {"Fill": "#ff0000", "Peat": "#00FF00"}) == {
        "Fill": "#112233",
        "Peat": "#00ff00",
        "Chalk": unit_colours([Unit("Kreide")])["Kreide"],
    }


def test_names_are_shown_as_people_write_them():
    logged = ["made_ground", "clay", "AA", "qh", "ku_1", "Tyne and Wear", "London_Clay", "粘土层"]
    shown = ["Made ground", "Clay", "AA", "qh", "ku_1", "Tyne and Wear", "London Clay", "粘土层"]
    assert [as_written(name) for name in logged] == shown
