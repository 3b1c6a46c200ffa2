"""What was suggested, and what descriptions say, must reach the fit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from layered_site import layered_boreholes, shuffled, site_of
from strataseq_qgis import fit, load, save, write_report
from strataseq_qgis.core.checking.cross_validation import cross_validate
from strataseq_qgis.core.data.boreholes import Coded, Outcrops
from strataseq_qgis.core.data.column import Unit
from strataseq_qgis.core.data.edits import Edit, Edits
from strataseq_qgis.core.fitting.survey import survey_site
from strataseq_qgis.core.fitting.update import updated
from strataseq_qgis.core.units.suggestion.column import suggest_column
from strataseq_qgis.core.units.suggestion.learning import learn_units
from strataseq_qgis.formats.column_table import write_column
from unit_site import unit_boreholes

QUICK = {"chains": 2, "draws": 6, "sweeps": 18, "seed": 1}
#: Of the soft clay. Neither depth nor the neighbours could tell it.
BASES = np.array([2, 5, 3, 6, 2, 4, 6, 3, 5, 2, 4, 6])


def two_clays():
    texts = "Soft grey organic CLAY", "Stiff brown gravelly CLAY"
    return site_of([[(1, "clay", texts[int(top >= base)]) for top in range(9)] for base in BASES])


def misses(model):
    """The share of the two clays that is likeliest in the other unit."""
    depths = np.arange(9) + 0.5
    found = model.unit_probability(two_clays().xy, depths, seed=0).argmax(axis=2)
    return (found != (depths > BASES[:, None])).mean()


@cache
def suggested_model():
    return fit(two_clays(), units="suggest", **QUICK)


def test_the_fit_keeps_to_the_descriptions():
    assert suggested_model().units == ("Soft grey organic clay", "Stiff brown gravelly clay")
    assert misses(suggested_model()) == 0


def test_the_column_saved_and_given_again_is_the_same_model(tmp_path):
    write_column(tmp_path / "column.csv", suggested_model().column)
    again = fit(two_clays(), units=tmp_path / "column.csv", **QUICK)
    assert np.array_equal(again.thickness, suggested_model().thickness)


def test_descriptions_inform_a_typed_and_a_coded_column():
    site, names = two_clays(), ["Alluvium", "Till"]
    codes = [(Coded(0, base, "Alluvium"), Coded(base, 9, "Till")) for base in BASES.tolist()]
    coded = replace(site, units=(*codes[:3], *[()] * 9))
    assert misses(fit(site, units=names, **QUICK)) == 0
    assert misses(fit(coded, **QUICK)) == 0
    assert misses(fit(replace(coded, descriptions=()), **QUICK)) > 0.05


def test_a_suggestion_keeps_its_meaning_when_it_is_renamed_or_merged():
    site = replace(layered_boreholes(5, 40, 1), units=())
    found = suggest_column(site)
    names = [unit.name for unit in found.column]
    division = np.array([names.index(row.unit) for log in found.stretches.values() for row in log])
    first, second, *rest = (Unit(f"U{n}", (), unit.facies) for n, unit in enumerate(found.column))
    both = Unit("Both", (), tuple({*first.facies, *second.facies}))
    assert len(rest) >= 2
    for column, expected in (
        ([first, second, *rest], division),
        ([both, *rest], np.maximum(division - 1, 0)),
    ):
        survey = survey_site(site, None, None, "open", column)
        assert np.array_equal(learn_units(survey.evidence, survey.column).division, expected)


def test_an_edit_overrules_the_descriptions_and_the_report_still_says_suggested(tmp_path):
    model = suggested_model()
    edited = updated(model, Edits((Edit("BH1", 2, 4, model.units[0]),)))
    assert edited.unit_probability(model.boreholes.xy[:1], [3.5])[0, 0, 0] == 1
    save(edited, tmp_path / "model.strataseq")
    write_report(load(tmp_path / "model.strataseq"), tmp_path / "report.html")
    head = (tmp_path / "report.html").read_text().partition("</header>")[0]
    assert "2 suggested units" in head
    assert "The column was suggested from the logs" in head


def test_codes_are_set_aside_and_outcrops_kept():
    site = unit_boreholes(coded=1)
    outcrops = Outcrops(site.xy[:2] + 9, ("fill", "scree"))
    model = fit(site, units=" Suggest", outcrops=outcrops, **QUICK)
    assert model.column == suggest_column(replace(site, units=())).column
    assert (model.units[0], model.units[-1]) == ("Fill", "Rock")
    assert not any(model.boreholes.units)
    assert len(model.outcrops) == 2


def test_shuffled_beds_are_fitted_as_one_unit():
    site = shuffled(layered_boreholes(2, 10))
    model = fit(site, units="suggest", **QUICK)
    assert model.unit_probability(site.xy, [1.0]) == pytest.approx(np.ones((10, 1, 1)))


def test_cross_validation_does_not_score_the_codes_against_a_suggestion():
    result = cross_validate(unit_boreholes(), folds=2, units="suggest", **QUICK)
    assert list(result.parts) == ["facies"]
