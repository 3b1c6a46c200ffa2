"""The user's colours reach every swatch and picture of the report."""

import base64
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from strataseq_qgis import write_report
from strataseq_qgis.core.fitting.fit import fit
from unit_site import unit_boreholes, unit_model


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "1")


def painted(model, folder, **keywords):
    """The colours of the swatches, and a function that looks for a colour in a picture."""
    write_report(model, folder / "report.html", **keywords)
    page = (folder / "report.html").read_text(encoding="utf-8")
    pictures = {
        title: np.round(255 * imread(io.BytesIO(base64.b64decode(data)))[..., :3])
        for data, title in re.findall(r'base64,([^"]+)" alt="([^"]+)"', page)
    }

    def shows(title, colour):
        return (pictures[title] == list(bytes.fromhex(colour[1:]))).all(axis=2).sum() > 100

    return set(re.findall(r'<i style="background:(#\w+)"', page)), shows


def with_colours(model, colours):
    column = tuple(unit._replace(colour=colours.get(unit.name)) for unit in model.column)
    return replace(model, column=column)


def test_the_column_comes_first_and_then_the_users_own(tmp_path):
    own = {"Till": "#ff0000", "Alluvium": "#00ff00", "peat": "#ff00ff"}
    model = with_colours(unit_model(), {"Till": "#0000ff"})
    swatches, shows = painted(model, tmp_path, colours=own)
    assert swatches & {"#ff0000", "#00ff00", "#0000ff"} == {"#00ff00", "#0000ff"}
    for title in ("The column and the site plan", "A section through the site", "The logs"):
        found = [shows(title, colour) for colour in ("#0000ff", "#00ff00", "#ff0000")]
        assert found == [True, True, False], title
    assert shows("The logs", "#ff00ff")


def test_a_model_without_units_has_the_colours_of_its_facies(tmp_path):
    model = fit(unit_boreholes(4), units=False, chains=1, draws=4, seed=1)
    swatches, shows = painted(model, tmp_path, colours=dict.fromkeys(model.facies, "#ff0000"))
    assert all(colour[3:5] == colour[5:] < colour[1:3] for colour in swatches)  # shades of red
    assert shows("The logs", "#ff0000")
