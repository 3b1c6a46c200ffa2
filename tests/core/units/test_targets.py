"""What users type for a part of the ground."""

from dataclasses import replace

import pytest

from handmade import handmade_model
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.units.targets import (
    parse_target,
    parse_targets,
    target_names,
    target_notes,
)

NAMES = ("made_ground", "Tyne and Wear Complex", "Rock")
MODEL = replace(
    handmade_model(2, 6),
    parent=("fill", "clay", "sand_gravel", "rock", "clay", "rock"),
    column=tuple(map(Unit, NAMES)),
    layer_units=tuple(NAMES[k] for k in (0, 1, 1, 1, 2, 2)),
)


@pytest.mark.parametrize(
    ("text", "name", "layers", "whole"),
    [
        (" MADE  ground", "Made ground", (0,), True),
        ("tyne_and_wear_complex", "Tyne and Wear Complex", (1, 2, 3), True),
        ("clay", "Clay", (1, 4), False),
        ("Sand gravel", "Sand gravel", (2,), False),
        ("the clay within the rock", "Clay in Rock", (4,), False),
        ("rock", "Rock", (4, 5), True),
        ("facies rock", "Facies rock", (3, 5), False),
        ("05 clay", "05 clay", (4,), False),
        ("Tyne and Wear Complex and Rock", "Tyne and Wear Complex + Rock", (1, 2, 3, 4, 5), True),
        ("made ground+rock", "Made ground + Rock", (0, 4, 5), False),
        (
            "fill, clay in Tyne and Wear Complex,",
            "Fill + Clay in Tyne and Wear Complex",
            (0, 1),
            False,
        ),
    ],
)
def test_a_target_is_read(text, name, layers, whole):
    assert parse_target(MODEL, text) == (name, layers, whole)
    assert parse_target(MODEL, name).layers == layers


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" + ", "Name a target.*Made ground, Tyne"),
        ("fill + caly", "'caly' is no unit or facies.*Did you mean Clay"),
        ("clay in rok", "'rok' is no unit.*Did you mean Rock"),
        ("fill in Rock", "no fill in Rock, which holds: clay, rock"),
        ("made ground in clay", "a facies before 'in'"),
        ("fill; clay", "one target here"),
    ],
)
def test_a_bad_target_is_refused_with_the_cure(text, words):
    with pytest.raises(InputError, match=words):
        parse_target(MODEL, text)


def test_several_targets_and_none():
    assert [one.layers for one in parse_targets(MODEL, "fill; clay + fill;")] == [(0,), (0, 1, 4)]
    assert [one.layers for one in parse_targets(MODEL, " ")] == [(0,), (1, 2, 3), (4, 5)]
    assert [one.name for one in parse_targets(handmade_model(2, 2), "")] == ["Clay", "Sand"]
    assert "type 'facies rock'" in target_notes(MODEL, parse_targets(MODEL, "rock"))[0]
    assert not target_notes(MODEL, parse_targets(MODEL, "facies rock; made ground"))


def test_each_name_that_is_offered_means_its_own_unit_or_facies():
    units, facies = target_names(MODEL)
    assert [parse_target(MODEL, name).layers for name in units] == [(0,), (1, 2, 3), (4, 5)]
    assert [parse_target(MODEL, name).layers for name in facies] == [(0,), (1, 4), (2,), (3, 5)]
