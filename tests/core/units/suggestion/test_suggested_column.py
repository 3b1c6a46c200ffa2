"""A column suggested by the logs alone."""

from dataclasses import replace

from strataseq_qgis import fit
from strataseq_qgis.core.units.suggestion.column import suggest_column
from unit_site import unit_boreholes


def test_the_fit_takes_the_suggested_column_and_not_the_codes():
    coded = unit_boreholes(coded=1)
    column = suggest_column(replace(coded, units=())).column
    model = fit(coded, units="suggest", chains=2, draws=4, sweeps=12, seed=1)
    assert model.column == column
    assert (model.units[0], model.units[-1]) == ("Fill", "Rock")
    assert not any(model.boreholes.units)
    assert any("column was suggested" in note for note in model.notes)
