"""Which edits can hold, and what a new one does to the old."""

from dataclasses import replace

import numpy as np
import pytest

from strataseq_qgis.core.data.edits import NO_EDITS, Edit, Edits, InterpretedPoint
from strataseq_qgis.core.data.intake import Intake
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.units.editing import added, respelt, usable
from unit_site import unit_model

TILL = Edits((Edit("BH01", 3, 8, "Till"),))


def point(unit="Alluvium", east=20.0, **levels):
    x, y = unit_model().boreholes.xy[0].tolist()
    return InterpretedPoint(x + east, y, unit, **levels)


def test_a_new_edit_takes_the_place_of_what_it_covers():
    edits = added(TILL, Edit("bh01", 2, 4.5, "ALLUVIUM"), unit_model())
    assert edits.stretches == (Edit("BH01", 2, 4.5, "Alluvium"), Edit("BH01", 4.5, 8, "Till"))
    edits = added(edits, Edit("BH01", 1.5, 2, "Alluvium"), unit_model())
    assert edits.of("BH01")[0] == Edit("BH01", 1.5, 4.5, "Alluvium")
    assert edits.without(edits.stretches[0]) == Edits((Edit("BH01", 4.5, 8, "Till"),))
    assert [edit[1:3] for edit in TILL.erased("BH01", 4, 5).stretches] == [(3, 4), (5, 8)]


@pytest.mark.parametrize(
    ("new", "reason"),
    [
        (Edit("BH01", 4, 5, "Alluvium"), "3 to 4 m to Till .* the column has Alluvium above Till"),
        (Edit("BH01", 1, 2, "Bedrock"), "the column has Till above Bedrock"),
        (Edit("BH01", 1, 2, "Aluvium"), 'column does not have, but it has "Alluvium"'),
        (Edit("Nowhere", 1, 2, "Till"), "no such borehole"),
        (Edit("BH04", 4, 6, "Till"), "below the log, which ends at 5 m"),
        (Edit("BH01", 9, 12, "Till"), "part of it lies below the model depth of 10 m"),
        (Edit("BH01", 2, 2, "Till"), "no length"),
        (Edit("BH01", -1, 2, "Till"), "no length"),
        (Edit("BH01", 1, np.nan, "Till"), "no length"),
    ],
)
def test_an_edit_that_cannot_hold_is_refused(new, reason):
    with pytest.raises(InputError, match=reason):
        added(TILL, new, replace(unit_model(), max_depth=10))


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"unit": "Bedrock", "depth": 9}, "last unit of the column has none"),
        ({"depth": 14}, "below the model depth"),
        ({"elevation": 30}, "at or above the ground"),
        ({}, "needs x, y, and the depth or elevation"),
        ({"east": 0.5, "depth": 2}, "within 1 m of BH01"),
        ({"east": 50_000, "depth": 2}, "km from the nearest borehole"),
        ({"depth": 7}, "the column has Alluvium above Till"),
    ],
)
def test_a_point_that_cannot_hold_is_refused(given, reason):
    with pytest.raises(InputError, match=reason):
        added(Edits(points=(point("Till", depth=6),)), point(**given), unit_model())


def test_a_refusal_names_units_as_the_dock_does():
    column = [unit._replace(name=f"old_{unit.name.lower()}") for unit in unit_model().column]
    edits = TILL.renamed({"Till": "old_till"})
    with pytest.raises(InputError, match="the column has Old alluvium above Old till"):
        added(edits, Edit("BH01", 4, 5, "old_alluvium"), unit_model(), column)


def test_a_point_replaces_that_of_its_unit_and_gets_both_levels():
    edits = added(Edits(points=(point(depth=2),)), point(east=20.5, elevation=18), unit_model())
    (found,) = usable(edits, unit_model())[0].points
    ground = unit_model().boreholes.ground[0] + 0.205  # it rises 1 in 100 to the east
    assert (found.depth, found.elevation) == pytest.approx((ground - 18, 18), abs=0.05)
    assert edits.without(found) == NO_EDITS


def test_a_typed_depth_goes_to_the_logged_one_that_it_rounds():
    bottom = unit_model().boreholes.logs[0][0].bottom
    edits = added(NO_EDITS, Edit("BH01", bottom + 0.004, 5.5, "Till"), unit_model())
    assert edits.stretches[0].top == bottom


def test_what_the_site_has_lost_is_named_and_stays_in_the_table():
    model = replace(unit_model(), max_depth=10, intake=Intake(merged={"BH01A": "BH01"}))
    rows = [("Gone", 1, 2, "till"), ("BH01A", 3, 4, "till"), ("BH02", 9, 12, "Bedrock")]
    table = Edits(tuple(Edit(*row) for row in rows), (point(east=0, depth=2),))
    edits, (unused, followed) = usable(table, model)
    assert edits == Edits((Edit("BH01", 3, 4, "Till"), Edit("BH02", 9, 10, "Bedrock")))
    assert all(text in unused for text in ("Gone at 1 to 2 m", "BH02 at 9 to 12", "1 m of BH01"))
    assert "BH01A at 3 to 4 m (in BH01)" in followed
    assert [edit.borehole for edit in respelt(table, model).stretches] == ["BH01", "BH02", "Gone"]
    assert added(table, Edit("BH01", 3, 4, "Alluvium"), model).of("Gone")


def test_a_table_or_a_new_column_that_sets_edits_against_each_other_is_refused():
    model = unit_model()
    with pytest.raises(InputError, match="so they overlap"):
        usable(Edits((*TILL.stretches, Edit("BH01", 7, 9, "Bedrock"))), model)
    edits = added(TILL, Edit("BH01", 1, 2, "Alluvium"), model)
    with pytest.raises(InputError, match="the column has Till above Alluvium"):
        usable(edits, model, model.column[::-1])
    renamed = edits.renamed({"Till": "Boulder clay", "Alluvium": None})
    assert renamed.stretches == (Edit("BH01", 3, 8, "Boulder clay"),)
