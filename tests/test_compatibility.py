"""What was written for, or by, an earlier release still works. No stored file may be edited."""

import json

import numpy as np
import pytest

import strataseq_qgis as strataseq
from helpers import PARENT, ROOT
from public_names import RECORD, public_names
from strataseq_qgis.formats import model_file

MODELS = ROOT / "tests" / "formats" / "stored"


def test_no_public_name_is_gone_and_nothing_new_is_required(provider):
    now = public_names(provider)
    for name, then in json.loads(RECORD.read_text(encoding="utf-8")).items():
        assert set(then["offered"]) - set(now[name]["offered"]) == set(), name
        assert set(now[name]["required"]) - set(then["required"]) == set(), name


@pytest.mark.parametrize("version", range(1, model_file.VERSION + 1))
def test_a_model_file_of_each_format_gives_maps_and_a_report(version, tmp_path):
    model = strataseq.load(MODELS / f"format_{version}.strataseq")
    assert (model.parent, model.max_depth, model.boreholes.crs) == (PARENT, 8, "EPSG:32632")
    assert (model.settings.azimuth, model.settings.anisotropy) == (30, 2)
    assert model.outcrops.facies == ("fill",)
    bases = model.simulate(model.boreholes.xy[1], 3).cumsum(axis=2)[:, 0, :3]
    assert bases == pytest.approx(np.tile([1.231, 1.734, 3.331], (3, 1)), abs=1e-3)
    results = strataseq.write_surfaces(model, tmp_path, cell_size=20, realisations=3)
    strataseq.write_report(model, tmp_path / "report.html")
    assert results.rasters["presence"][0].is_file()
    assert "BH06" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("version", range(1, model_file.VERSION + 1))
def test_a_stored_model_gives_the_ground_that_its_release_gave(version):
    model = strataseq.load(MODELS / f"pinned_{version}.strataseq")
    then = json.loads((MODELS / f"pinned_{version}.json").read_text(encoding="utf-8"))
    assert list(model.facies) == then["facies"]
    points, seeds, count = then["points"], range(4), 1200
    found = np.mean([model.facies_probability(points, then["depths"], seed=s) for s in seeds], 0)
    chance = np.array(then["probability"])
    error = np.sqrt((chance * (1 - chance) + 1e-3) / (2048 * len(seeds)))
    assert (np.abs(found - chance) < 4.5 * error).all()
    thickness = model.simulate(points, count, seed=0)
    error = (np.array(then["sd"]) + 1e-2) / np.sqrt(count)
    assert (np.abs(thickness.mean(axis=0) - then["mean"]) < 4.5 * error).all()
    assert thickness.std(axis=0).sum(axis=0) == pytest.approx(np.sum(then["sd"], axis=0), rel=0.1)
