"""A finished fit outlives a run that is cancelled or fails, and serves only the same input."""

from dataclasses import fields, replace

import numpy as np
import pytest

import strataseq_qgis as strataseq
from full_disk import TOO_LARGE, size_limit
from helpers import folder_contents, synthetic_boreholes, synthetic_model
from main_job import QUICK_FIT, Log, point_layer, refusal, run
from strataseq_qgis.core.data.boreholes import Coded
from strataseq_qgis.core.fitting import fit as fitting
from strataseq_qgis.figures.report import page
from strataseq_qgis.processing import kept_fit
from strataseq_qgis.processing.kept_fit import fit_key

pytestmark = pytest.mark.usefixtures("provider")

MAPS = {"CELL_SIZE": 25, "REALISATIONS": 4, "KEEP": 1}
BOREHOLES = synthetic_boreholes(6)
IN_THE_RASTERS = 75  # per cent


@pytest.fixture
def fits(monkeypatch):
    """Grows by one with each real fit."""
    fit, made = fitting.fit, []

    def counted(*arguments, **keywords):
        made.append(keywords)
        return fit(*arguments, **keywords)

    monkeypatch.setattr(fitting, "fit", counted)
    monkeypatch.setattr(kept_fit, "_held", {})
    return made


@pytest.fixture
def given(qgis_app, tmp_path):
    return {"INPUT": point_layer(BOREHOLES, tmp_path), "OUTPUT": str(tmp_path / "out"), **QUICK_FIT}


@pytest.fixture
def _short_report(monkeypatch):
    monkeypatch.setattr(page, "_CHAPTERS", {})


def cancel_in_the_report():
    log = Log()
    log.setProgressText = lambda status: "report" in status and log.cancel()
    return log


def restart_qgis():
    kept_fit._held.clear()


def test_a_run_cancelled_in_the_rasters_goes_on_to_the_same_files(given, fits, tmp_path):
    run("modelboreholes", **given | MAPS | {"OUTPUT": str(tmp_path / "unbroken")})
    log = Log(cancel_at=IN_THE_RASTERS)
    assert "Cancelled" in refusal("modelboreholes", log, **given | MAPS)
    assert "Writing the report" not in log.statuses
    (kept,) = (tmp_path / "out").iterdir()
    assert f"kept in {kept}" in log.warnings[-1]
    assert kept.read_bytes() == (tmp_path / "unbroken" / "model.strataseq").read_bytes()
    restart_qgis()
    run("modelboreholes", **given | MAPS)
    assert len(fits) == 2
    assert folder_contents(tmp_path / "out") == folder_contents(tmp_path / "unbroken")


@pytest.mark.usefixtures("_short_report")
def test_a_fit_that_the_disk_has_no_room_for_serves_a_run_into_another_folder(given, fits):
    log = Log()
    with size_limit(1000):
        assert TOO_LARGE in refusal("modelboreholes", log, **given | MAPS)
    assert "held in memory" in log.warnings[-1]
    run("modelboreholes", **given | MAPS | {"OUTPUT": "TEMPORARY_OUTPUT", "CELL_SIZE": 40})
    assert len(fits) == 1


@pytest.mark.usefixtures("_short_report")
def test_a_damaged_fit_or_one_of_other_input_is_made_again(given, fits, tmp_path):
    given = {"INPUT": given["INPUT"], "MODEL": str(tmp_path / "site [1].strataseq"), **QUICK_FIT}
    refusal("fit", cancel_in_the_report(), **given)
    (kept,) = tmp_path.glob("*.kept-*")
    kept.write_bytes(kept.read_bytes()[:500])
    restart_qgis()
    refusal("fit", log := cancel_in_the_report(), **given)
    assert "cannot be read" in log.warnings[0]
    assert strataseq.load(kept).run.seed == 1
    assert strataseq.load(run("fit", log := Log(), SEED=2, **given)["MODEL"]).run.seed == 2
    assert len(fits) == 3
    assert any(f"Removed {kept}" in note for note in log.notes)
    assert not list(tmp_path.glob("*.kept-*"))


def test_every_field_of_the_boreholes_and_outcrops_is_in_the_key():
    outcrops = strataseq.Outcrops(np.zeros((1, 2)), ("fill",))
    of_outcrops = {"xy": np.ones((1, 2)), "facies": ("clay",), "ground": np.ones(1)}
    changes = {
        "ids": BOREHOLES.ids[::-1],
        "xy": np.nextafter(BOREHOLES.xy, 0),
        "ground": BOREHOLES.ground + 1,
        "logs": BOREHOLES.logs[::-1],
        "crs": None,
        "notes": ("A note",),
        "drilled": BOREHOLES.depth,
        "units": ((Coded(0, 1, "Till"),),) * 6,
        "breaks": ((0.5,),) * 6,
        "abbreviations": {"T": "Till"},
    }
    assert set(changes) <= {field.name for field in fields(BOREHOLES)}
    pairs = [(BOREHOLES, outcrops)]
    pairs += [(replace(BOREHOLES, **{name: new}), outcrops) for name, new in changes.items()]
    pairs += [(BOREHOLES, replace(outcrops, **{name: new})) for name, new in of_outcrops.items()]
    assert len({fit_key(logs, {"outcrops": points}) for logs, points in pairs}) == len(pairs)


def test_the_key_follows_keywords_files_and_the_version(tmp_path, monkeypatch):
    table, keys = tmp_path / "column.csv", []
    for text in ("unit\nTill\n", "unit\nPeat\n"):
        table.write_text(text)
        keys += [fit_key(BOREHOLES, {"units": table}), fit_key(BOREHOLES, {"edits": str(table)})]
    for keywords in (
        {"seed": 1},
        {"seed": 2},
        {"units": {"Peat": ["peat"], "Till": ["clay"]}},
        {"units": {"Till": ["clay"], "Peat": ["peat"]}},
        {"start": synthetic_model(seed=1)},
        {"start": synthetic_model(seed=2)},
    ):
        keys.append(fit_key(BOREHOLES, keywords))
    assert fit_key(synthetic_boreholes(6), {"executor": object(), "seed": 1}) == keys[4]
    monkeypatch.setattr(kept_fit, "_version", lambda: "99.0")
    keys.append(fit_key(BOREHOLES, {"seed": 1}))
    assert len(set(keys)) == len(keys)
