"""The editor's logic, with no widget: changes to a column, and what is found wrong with it."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from strataseq_qgis import InputError
from strataseq_qgis.core.checking.units.codes import contradictions
from strataseq_qgis.core.data.boreholes import Boreholes, Coded, Interval, Outcrops
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.fitting.survey import survey_site
from strataseq_qgis.core.progress import silent
from strataseq_qgis.formats.column_table import read_column, write_column
from strataseq_qgis.gui.column.draft import Draft
from strataseq_qgis.gui.column.proposals import from_codes, suggested
from strataseq_qgis.gui.column.review import review
from strataseq_qgis.gui.column.tally import tally_logs
from unit_site import UNITS, unit_boreholes


def drilled(**logs):
    """Each word is a bed of 1 m: a facies, and perhaps a code after a colon."""
    beds = [[word.partition(":") for word in log.split()] for log in logs.values()]
    return Boreholes(
        tuple(logs),
        10.0 * np.arange(2 * len(logs)).reshape(-1, 2),
        np.zeros(len(logs)),
        tuple(tuple(Interval(k, k + 1, bed[0]) for k, bed in enumerate(log)) for log in beds),
        units=tuple(
            tuple(Coded(k, k + 1, bed[2]) for k, bed in enumerate(log) if bed[2]) for log in beds
        ),
    )


@cache
def first():
    tally = tally_logs(unit_boreholes())
    return Draft.of(tally, from_codes(tally).column)


def names(draft):
    return [unit.name for unit in draft.units]


def texts(draft):
    return [conflict.text for conflict in review(draft)]


def test_metres_are_counted_to_the_model_depth():
    tally = tally_logs(drilled(A="clay:T sand:T rock:R", B="clay:T clay sand:X"), 1.5)
    assert tally.facies == {"clay": 2.5, "sand": 0.5, "rock": 0}
    assert (tally.metres_in(["T"]), tally.facies_in(["T"])) == (2.5, {"clay": 2, "sand": 0.5})
    assert tally.unused_codes == ("R", "X")
    assert review(Draft.of(tally, [Unit("t")])) == []


def test_renamed_and_merged_units_keep_their_codes_and_can_be_followed():
    draft = first().rename(1, " Soft  beds ").shift([2], -1).merge([1, 2]).rename(1, "Drift")
    draft = draft.rename(0, "Fill").remove([2])
    assert draft.units == (Unit("Fill", ("Made ground",)), Unit("Drift", ("Alluvium", "Till")))
    assert draft.renamed == dict(zip(UNITS, ("Fill", "Drift", "Drift", None)))
    assert draft.move_codes(["Bedrock"], 1).renamed["Bedrock"] == "Drift"


def test_units_that_swap_names_are_followed():
    draft = Draft.of(tally_logs(drilled(A="clay")), [Unit("A"), Unit("B")])
    assert draft.rename(0, "C").rename(1, "A").rename(0, "B").renamed == {"A": "B", "B": "A"}


def test_a_merged_unit_may_hold_what_either_could():
    draft = first().allow(1, ["peat"]).allow(2, ["clay"]).colour(2, "#102030")
    assert draft.merge([1, 2]).units[1][2:] == (("clay", "peat"), "#102030")
    assert draft.merge([0, 1]).units[0].facies == ()


def test_a_unit_cannot_keep_the_name_of_a_code_that_has_left():
    merged = first().move_codes(["Alluvium"], 2)
    assert names(merged) == ["Made ground", "Till", "Bedrock"]
    assert merged.renamed["Alluvium"] == "Till"
    assert names(merged.move_codes(["Till"], 2)) == ["Made ground", "Alluvium", "Bedrock"]
    assert merged.add(merged.place_for("Alluvium"), ["Alluvium"]) == first()


def test_another_column_takes_over_units_by_name_or_code():
    column = [Unit("made_ground"), Unit("Drift", ("till", "alluvium"))]
    renamed = first().rename(2, "Boulder clay").replaced(column).renamed
    assert renamed == dict(zip(UNITS, ("made_ground", "Drift", "Drift", None)))


@pytest.mark.parametrize(
    ("name", "reason"), [("till", "two units, numbers 1 and 3"), (" ", "cannot name a unit")]
)
def test_names_that_cannot_be(name, reason):
    with pytest.raises(InputError, match=reason):
        first().rename(2, "Boulder clay").rename(0, name)


def test_the_most_units():
    draft = Draft.of(first().tally, [Unit(f"U{number}") for number in range(38)]).add(0).add(0)
    assert names(draft)[:2] == ["New unit 2", "New unit"]
    with pytest.raises(InputError, match="at most 40"):
        draft.add(0)


def test_an_abbreviation_leads_to_its_code():
    boreholes = replace(drilled(A="clay:Till"), abbreviations={"GT": "Till"})
    assert Draft.of(tally_logs(boreholes), [Unit("Drift", ("GT",))]).places["Till"] == 0


def test_contradictions_name_their_boreholes():
    tally = tally_logs(drilled(A="clay:T rock:R", B="clay:T rock:R", C="rock:R clay:T"))
    draft = Draft.of(tally, [Unit("T"), Unit("R")])
    text = "R lies on T in 1 borehole, against the order (under it in 2)."
    assert review(draft) == [(text, False, [("C", 1)])]
    assert review(draft.shift([0], 1))[0].places == [("A", 1), ("B", 1)]
    assert review(draft.merge([0, 1])) == []


def test_logs_without_codes_are_held_to_the_ticks():
    tally = tally_logs(drilled(A="clay sand clay", B="peat sand sand peat", C="silt sand"), 9)
    held = {"Soft": ("clay", "peat"), "Dense": ("sand",), "Stiff": ("clay",)}
    draft = Draft.of(tally, [Unit(name, facies=facies) for name, facies in held.items()])
    deep, homeless = review(draft)
    assert (deep.text[:26], deep.places) == ("Peat lies below every unit", [("B", 3)])
    assert homeless.text.startswith("No unit may hold Silt (1.0 m).")
    assert texts(draft.allow(2, [])) == [
        "No code or facies says what these are: Stiff. Tick their facies."
    ]


def test_coded_facies_that_are_not_ticked():
    draft = Draft.of(tally_logs(drilled(A="clay:T sand:T sand:R")), [Unit("T"), Unit("R")])
    assert texts(draft.allow(0, ["clay"])) == ["Coded as T, but not ticked: Sand (1.0 m)."]


def test_a_facies_of_the_outcrops_may_be_listed():
    boreholes, column = drilled(A="clay"), [Unit("Top", facies=("clay", "Peat"))]
    assert review(Draft.of(tally_logs(boreholes), column))[0].blocks
    outcrops = Outcrops(np.ones((1, 2)), ("peat",))
    assert review(Draft.of(tally_logs(boreholes, None, outcrops), column)) == []


def test_logs_with_no_layering_get_no_suggestion():
    proposal = suggested(tally_logs(drilled(A="clay", B="clay clay", C="clay")), silent)
    assert proposal.column == ()
    assert "no layering" in proposal.notes[0]


def test_a_code_goes_to_the_suggested_unit_that_it_overlaps_most_or_that_it_names():
    logs = {f"B{k}": "peat:A peat:A peat:B rock:B rock:B rock:peat" for k in range(10)}
    column = suggested(tally_logs(drilled(**logs)), silent).column
    assert [(unit.name, unit.codes) for unit in column] == [
        ("Peat", ("A", "peat")),
        ("Rock", ("B",)),
    ]


def random_change(draft, rng):
    one, other = rng.integers(len(draft.units), size=2).tolist()
    code = UNITS[rng.integers(4)]
    changes = [
        lambda: draft.add(one),
        lambda: draft.add(one, [code]),
        lambda: draft.remove([one]) if len(draft.units) > 1 else draft,
        lambda: draft.rename(one, [code.upper(), "a, b", "=1"][rng.integers(3)]),
        lambda: draft.shift({one, other}, int(rng.choice([-1, 1]))),
        lambda: draft.merge({one, other}),
        lambda: draft.move_codes([code], one),
        lambda: draft.allow(one, rng.choice(["clay", "Peat", "rock"] * 3 + ["lava"], 2).tolist()),
    ]
    try:
        return changes[rng.integers(len(changes))]()
    except InputError:
        return draft


def test_after_any_changes_the_editor_the_table_and_a_fit_agree(tmp_path):
    rng, draft, outcomes = np.random.default_rng(0), first(), set()
    boreholes = draft.tally.boreholes
    for step in range(150):
        draft = random_change(draft if step % 15 else first(), rng)
        write_column(tmp_path / "column.csv", draft.units)
        column = read_column(tmp_path / "column.csv")
        assert Draft.of(draft.tally, column) == draft
        assert set(draft.renamed.values()) <= {None, *names(draft)}
        conflicts = review(draft)
        outcomes.add(blocked := any(conflict.blocks for conflict in conflicts))
        if blocked:
            with pytest.raises(InputError):
                survey_site(boreholes, None, None, "open", column)
            continue
        survey = survey_site(boreholes, None, None, "open", column)
        assert [set(u.codes) for u in survey.column] == [set(u.codes) for u in draft.units]
        against = contradictions(survey.boreholes, survey.column, survey.max_depth)
        shown = [place for one in conflicts if "lies on" in one.text for place in one.places]
        assert sorted(shown) == sorted((one.borehole, one.lower.top) for one in against)
    assert outcomes == {True, False}
