import itertools

import numpy as np
import pytest

from strataseq_qgis.core.errors import InputError
from strataseq_qgis.figures.colours import facies_colours, layer_colours, ornament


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
