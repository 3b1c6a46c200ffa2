"""SUGGEST, and the draft column table."""

from dataclasses import replace

import pytest

from main_job import QUICK_FIT, Log, coded_layer, refusal, run
from strataseq_qgis import load
from unit_site import UNITS, unit_boreholes

pytestmark = pytest.mark.usefixtures("provider", "project")


@pytest.fixture
def site(project):
    return coded_layer(replace(unit_boreholes(), units=()))


def fitted(site, folder, log=None, **parameters):
    path = str(folder / "site.strataseq")
    return load(run("fit", log, INPUT=site, MODEL=path, SEED=1, **QUICK_FIT, **parameters)["MODEL"])


def test_the_draft_column_gives_the_suggested_model(site, tmp_path):
    log = Log()
    model = fitted(site, tmp_path, log, SUGGEST=True)
    assert (model.units[0], model.units[-1]) == ("Fill", "Rock")
    assert any("column was suggested" in note for note in log.notes + log.warnings)
    assert not any("numbered layers and no units" in note for note in log.notes)

    checked = run("checklogs", INPUT=site, OUTPUT="memory:", DRAFT_COLUMN=str(tmp_path / "c.csv"))
    assert checked["UNITS"] == ""
    again = fitted(site, tmp_path, COLUMN=checked["DRAFT_COLUMN"], SUGGEST=True)
    assert again.column == model.column
    assert (again.thickness == model.thickness).all()
    assert not any("suggested" in note for note in again.notes)


@pytest.mark.parametrize("target", ["memory:", "c.gpkg", "c.xlsx"])
def test_a_draft_reads_back_in_any_form(site, tmp_path, target):
    target = target if ":" in target else str(tmp_path / target)
    first = run("checklogs", INPUT=site, OUTPUT="memory:", COLUMN="suggest", DRAFT_COLUMN=target)
    again = run("checklogs", INPUT=site, OUTPUT="memory:", COLUMN=first["DRAFT_COLUMN"])
    assert again["UNITS"] == first["UNITS"]
    assert first["UNITS"].startswith("Fill, ")


def test_the_draft_of_coded_logs_is_their_own_column_and_never_replaces_the_input(tmp_path):
    given = {"INPUT": coded_layer(unit_boreholes()), "OUTPUT": "memory:"}
    draft = run("checklogs", DRAFT_COLUMN=str(tmp_path / "c.csv"), **given)["DRAFT_COLUMN"]
    assert run("checklogs", COLUMN=draft, **given)["UNITS"] == ", ".join(UNITS)
    assert "which is an input" in refusal("checklogs", COLUMN=draft, DRAFT_COLUMN=draft, **given)


def test_a_run_without_units_ends_with_the_offer(site, tmp_path):
    log = Log()
    assert not fitted(site, tmp_path, log).units
    assert "tick 'Or suggest the units from the logs'" in log.notes[-2]  # QGIS lists the results
