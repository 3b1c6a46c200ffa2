"""EDITS, the table that lies beside earlier results, and START."""

import csv
from dataclasses import replace
from html import unescape

import pytest

from helpers import ORIGIN
from main_job import QUICK_FIT, QUICK_MAPS, Log, coded_layer, flat_dem, refusal, run
from strataseq_qgis import api, load, save
from strataseq_qgis.core.data.edits import Edit, Edits
from strataseq_qgis.formats.edits_table import read_edits
from unit_site import unit_boreholes, unit_model

pytestmark = pytest.mark.usefixtures("provider", "project")
TABLES = dict.fromkeys(("OUTPUT", "FINDINGS", "DRAFT"), "memory:")
BRIEF = QUICK_FIT | {"SWEEPS": 20}
EDIT = Edit("BH01", 1.71, 3.0, "Alluvium")
X, Y = ORIGIN + 100


@pytest.fixture
def site(tmp_path):
    table = tmp_path / "typed.csv"
    table.write_text(
        "borehole,top,bottom,unit,x,y,elevation\n"
        f"BH01,1.71,3,alluvium\n<b>Gone,1,2,Till\n,,,Till,{X},{Y},13\n"
    )
    return {"INPUT": coded_layer(unit_boreholes(8, coded=1)), "EDITS": str(table)}


def test_edits_are_reported_and_go_on_applying_to_the_same_folder(site, tmp_path):
    folder, log = tmp_path / "out", Log()
    dem = flat_dem(tmp_path / "dem.tif", 20)
    outputs = run("modelboreholes", log, **site, **BRIEF, **QUICK_MAPS, DEM=dem, OUTPUT=str(folder))
    model = load(outputs["MODEL"])
    assert model.edits.stretches == (EDIT,)
    assert model.edits.points[0].elevation == 13
    assert "<b>Gone at 1 to 2 m (the model has no such borehole)" in "".join(
        log.notes + log.warnings
    )
    assert read_edits(folder / "edits.csv") == read_edits(site["EDITS"])
    page = (folder / "report.html").read_text("utf-8")
    assert "1 edit · 1 interpreted point" in unescape(page)
    assert "<b>Gone" not in page
    chapter = page.partition('id="interpretation"')[2].partition("</section>")[0]
    assert all(
        text in chapter for text in ("BH01", "1.71 to 3.00", ">Alluvium and Till<", f"{X:.1f}")
    )
    with (folder / "readings.csv").open() as file:
        rows = {(r["top"], r["bottom"], r["unit"]) for r in csv.DictReader(file) if r["edit"]}
    assert rows == {("1.71", "1.78", "Alluvium"), ("1.78", "3.0", "Alluvium")}

    again, log = {"INPUT": site["INPUT"], "MODEL": outputs["MODEL"], **BRIEF}, Log()
    assert load(run("fit", log, **again)["MODEL"]).edits.stretches == (EDIT,)
    assert any("go on applying" in line for line in log.warnings)

    (folder / "edits.csv").write_text("borehole,top,bottom,unit\nBH01,1,2,Chalk\n")
    assert "edits.csv cannot be used. The edit of BH01" in refusal("fit", **again)
    run("fit", log, **again, NO_UNITS=True)
    assert any("not used, since this model has no units" in line for line in log.warnings)
    run("fit", **again, EDITS=site["EDITS"])
    assert "Chalk" in (folder / "edits_earlier_1.csv").read_text()
    assert len(read_edits(folder / "edits.csv")) == 3


def test_a_fit_starts_from_a_model_file_but_does_not_take_its_edits(site, tmp_path, monkeypatch):
    first, given, real = tmp_path / "first.strataseq", [], api.fit
    save(replace(unit_model(), edits=Edits((EDIT,))), first)
    monkeypatch.setattr(api, "fit", lambda *a, **k: given.append(k["start"]) or real(*a, **k))
    again, log = {"INPUT": site["INPUT"], "MODEL": str(tmp_path / "b.strataseq"), **BRIEF}, Log()
    assert not load(run("fit", log, **again, START=str(first))["MODEL"]).edits
    assert (given[0].latent == unit_model().latent).all()
    assert any("does not take over" in line for line in log.warnings)
    first.write_text("Not a model")
    assert "first.strataseq" in refusal("fit", **again, START=str(first))


def test_the_check_names_lost_edits_and_those_that_cannot_hold(site, tmp_path):
    run("checklogs", log := Log(), **site, **TABLES)
    said = "".join(log.notes + log.warnings)
    assert "Gone at 1 to 2 m" in said
    assert "take 1 edit and 1 interpreted point" in said
    (tmp_path / "typed.csv").write_text(
        "borehole,top,bottom,unit\nBH01,1,2,Till\nBH01,3,4,Alluvium"
    )
    run("checklogs", log := Log(), **site, **TABLES)
    assert any("the column has Alluvium above Till" in line for line in log.warnings)
    assert "has Alluvium above Till" in refusal("fit", **site, MODEL=str(tmp_path / "a.strataseq"))


def test_cross_validation_has_no_row_for_a_point(site):
    outputs = run("crossvalidate", log := Log(), **site, **BRIEF, FOLDS=2, OUTPUT="memory:")
    assert outputs["OUTPUT"].featureCount() == 8
    said = "".join(log.notes + log.warnings)
    assert "neither scored nor fitted" in said
    assert "Gone at 1 to 2 m" in said
