"""Fits with edits and interpreted points, and fits made again."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from helpers import ORIGIN
from strataseq_qgis import InputError, Outcrops, fit, load, save
from strataseq_qgis.core.checking import cross_validation
from strataseq_qgis.core.data.edits import NO_EDITS, Edit, Edits, InterpretedPoint
from strataseq_qgis.core.fitting.update import updated
from unit_site import UNITS, unit_boreholes, unit_model

QUICK = {"chains": 2, "draws": 10, "sweeps": 30, "seed": 1}
SPOT = (ORIGIN + np.array([100.0, 110.0])).tolist()
STRETCHES = (
    Edit("BH01", 3.33, 4.44, "Alluvium"),  # inside rows that are coded as Till
    Edit("BH02", 10, 11.5, "Till"),  # rock, which the Till does not list
    Edit("BH10", 2.2, 2.6, "Bedrock"),  # in a gap
)
POINTS = (InterpretedPoint(*SPOT, "Alluvium", 5.5), InterpretedPoint(*SPOT, "Till", elevation=12))


@cache
def site():
    """With a gap in BH10, and a shallow twin of BH03."""
    holes = unit_boreholes().take([*range(16), 2])
    logs = list(holes.logs)
    logs[9] = (logs[9][0], *(row for row in logs[9] if row.top > 3))
    logs[16] = logs[16][:3]
    return replace(
        holes, ids=(*holes.ids[:16], "BH03A"), logs=tuple(logs), units=(*holes.units[:16], ())
    )


@cache
def edited():
    column = {"Made ground": [], "Alluvium": [], "Till": ["clay", "gravel"], "Bedrock": ["rock"]}
    elsewhere = Edit("BH03A", 0.2, 0.4, "Alluvium"), Edit("BH99", 1, 2, "Till")
    outcrops = Outcrops(ORIGIN + np.array([[5.0, 5.0]]), ("fill",))
    edits = Edits((*STRETCHES, *elsewhere), POINTS)
    return fit(site(), units=column, edits=edits, outcrops=outcrops, anisotropy=2, **QUICK)


def chance(model, edit):
    """Of the edit's unit, just inside each of its ends."""
    xy = model.boreholes.xy[[model.boreholes.ids.index(edit.borehole)]]
    found = model.unit_probability(xy, [edit.top + 0.01, edit.bottom - 0.01])
    return found[0, :, UNITS.index(edit.unit)]


def test_every_edit_holds_and_the_codes_that_gave_way_are_named():
    model = edited()
    assert chance(unit_model(), STRETCHES[0]).max() < 0.01
    assert len(model.edits.stretches) == 4
    for edit in model.edits.stretches:
        assert chance(model, edit) == pytest.approx(1)
    notes = "\n".join(model.notes)
    assert "BH01 at 3.33 to 4.44 m (Till, edited to Alluvium)" in notes
    assert "to 3.33 m (Till, taken as Alluvium)" in notes
    assert "BH99 at 1 to 2 m (the model has no such borehole)" in notes
    assert "BH03A at 0.2 to 0.4 m (in BH03)" in notes
    assert model.boreholes.units == site().units[:16]


def test_points_fix_their_bases_and_are_no_boreholes():
    model = edited()
    bases = model.simulate_units([SPOT], 20).cumsum(axis=2)[:, 0]
    assert bases[:, 1] == pytest.approx(5.5, abs=1e-3)
    assert model.ground[-1] - bases[:, 2] == pytest.approx(12, abs=2e-3)
    assert np.ptp(bases[:, 0]) > 0.05
    assert len(model.boreholes) == model.thickness.shape[2] == len(model.sites) - 2 == 16
    assert model.simulate([SPOT], 1, most_likely=True).sum() == pytest.approx(model.max_depth)


def test_a_saved_model_can_have_its_edits_undone(tmp_path):
    save(edited(), tmp_path / "model.strataseq")
    model = load(tmp_path / "model.strataseq")
    assert (model.edits, model.intake) == (edited().edits, edited().intake)
    again = updated(model, Edits((Edit("BH03A", 0.2, 0.4, "Alluvium"),)))
    assert chance(again, STRETCHES[0]).max() < 0.01
    assert again.edits == Edits((Edit("BH03", 0.2, 0.4, "Alluvium"),))
    assert again.thickness.shape[:2] == (2, 10)
    assert (again.column, again.max_depth) == (model.column, model.max_depth)
    assert (again.settings.anisotropy, len(again.outcrops)) == (2, 1)
    assert any("BH03A (beside BH03)" in note for note in again.notes)
    assert not any("overrule these codes: BH01" in note for note in again.notes)


def test_an_update_takes_another_column():
    made, soft, *rest = unit_model().column
    drift = made._replace(name="Cover", codes=made.codes + soft.codes)
    model = updated(unit_model(), NO_EDITS, column=(drift, *rest), draws=5, sweeps=10)
    assert model.units == ("Cover", "Till", "Bedrock")


def test_edits_need_units_and_a_table(tmp_path):
    path = tmp_path / "edits.csv"
    path.write_text("borehole,top,bottom,unit\nBH01,1,2,Till\n")
    with pytest.raises(InputError, match="this model has none"):
        fit(site(), units=False, edits=path)
    with pytest.raises(InputError, match="edits cannot be"):
        fit(site(), edits=[("BH01", 1, 2, "Till")])


def test_no_fold_sees_a_point_or_the_edits_of_the_logs_that_it_predicts(monkeypatch):
    seen = []

    def watched(boreholes, **keywords):
        seen.append((boreholes.ids, keywords["edits"]))
        return unit_model()

    monkeypatch.setattr(cross_validation, "fit", watched)
    result = cross_validation.cross_validate(site(), folds=2, edits=Edits(STRETCHES, POINTS))
    assert sorted(edit for _, edits in seen for edit in edits.stretches) == list(STRETCHES)
    assert all(edit.borehole in ids for ids, edits in seen for edit in edits.stretches)
    assert not any(edits.points for _, edits in seen)
    scored = result.units.samples
    inside = (scored.borehole == 0) & (scored.depth > 3.33) & (scored.depth < 4.44)
    assert {scored.facies[code] for code in scored.code[inside]} == {"Alluvium"}
