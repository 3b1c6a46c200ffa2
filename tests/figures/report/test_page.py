import base64
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from helpers import log_of, synthetic_boreholes, synthetic_model
from strataseq_qgis.core.data.boreholes import Interval, Outcrops
from strataseq_qgis.core.fitting.fit import fit
from strataseq_qgis.figures.report.markup import number, percent
from strataseq_qgis.figures.report.page import write_report

NASTY = '<script>alert("x")</script> $x_{1$ & \\'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.lasttag != "style":
            self.text += f"{data} "


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "1")


@pytest.fixture(scope="module")
def short_run(tmp_path_factory):
    """The verdict and page of a deliberately short fit, whose names all look like markup."""
    boreholes = synthetic_boreholes(8, ("fill", "clay", NASTY, "clay"))
    names = tuple(f"{NASTY}{k}" for k in range(8))
    boreholes = replace(boreholes, ids=names, notes=(f"Row 7 was left out: {NASTY}",))
    outcrops = Outcrops(boreholes.xy[:1] + 9, ("fill",))
    model = fit(boreholes, chains=2, draws=10, seed=1, outcrops=outcrops)
    path = tmp_path_factory.mktemp("report") / "report.html"
    return write_report(model, path, notes=["The DEM misses a collar."]), Page(path)


def test_a_short_run_opens_with_a_warning(short_run):
    verdict, page = short_run
    assert "too short" in verdict.warnings()[0]
    assert verdict.headline in page.text[:600]
    assert ("section", {"class": "verdict poor"}) in page.tags


def test_all_notes_are_there(short_run):
    for words in ("Row 7 was left out", "The model depth is", "The DEM misses a collar."):
        assert words in short_run[1].text


def test_names_stay_text(short_run):
    page = short_run[1]
    assert f"03 {NASTY}" in page.text
    assert "script" not in {tag for tag, _ in page.tags}


def test_the_page_is_self_contained_and_its_links_lead_somewhere(short_run):
    tags = [attributes for _, attributes in short_run[1].tags]
    images = [tag["src"] for tag in tags if "src" in tag]
    assert len(images) == 5
    for source in images:
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"))[1:4] == b"PNG"
    links = {tag["href"] for tag in tags if "href" in tag}
    assert links == {f"#{tag['id']}" for tag in tags if "id" in tag}
    assert not any("nan" in tag.get("d", "") for tag in tags)


def test_one_borehole_one_draw_and_fixed_parameters(tmp_path):
    boreholes = replace(
        synthetic_boreholes(1), logs=((Interval(0, 2, "clay"),),), ground=np.array([np.nan])
    )
    fixed = {"clay": {"p": 0.4, "mu": 1.3, "beta": 1.5, "alpha": 1250}}
    model = fit(boreholes, preset="published", fixed=fixed, chains=1, draws=1, seed=1)
    write_report(model, tmp_path / "report.html")
    text = Page(tmp_path / "report.html").text
    assert re.search(r"clay\s+0.4\s+1.3\s+1.5\s+1,250", text)
    assert "Top, level" not in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_disputed_layers_are_named_and_flagged_in_their_rows(tmp_path):
    model = synthetic_model(6, ("clay", "peat", "clay", "sand"), chains=2, draws=20)
    thickness = np.tile([1.0, 1.0, 2.0, 4.0], (2, 20, 6, 1))
    thickness[0, :, :2], thickness[1, :, :2] = [3, 0, 0, 4], [0, 0, 3, 4]
    logs = tuple(log_of(model.parent, column) for column in thickness[0, 0])
    model = replace(model, thickness=thickness, boreholes=replace(model.boreholes, logs=logs))
    write_report(model, tmp_path / "report.html")
    text = " ".join(Page(tmp_path / "report.html").text.split())
    assert "disagree on 01 clay and 03 clay." in text[:400]
    assert re.search(
        r"01 clay 5 5 0.0 [^a-z]*(to[^a-z]*)*2 boreholes, by up to 3.0 m 02 peat", text
    )
    assert "BH01 0.00 to 3.00 clay 01 50% 03 50%" in text.replace("03 50% 01 50%", "01 50% 03 50%")


def test_cancelling_leaves_the_earlier_report(tmp_path):
    path = tmp_path / "report.html"
    path.write_text("earlier")

    def cancel(fraction, status):
        if fraction > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_report(synthetic_model(), path, progress=cancel)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_numbers_read_naturally():
    assert [number(x) for x in (0.0456, 9.96, 1234.0, -0.5)] == ["0.046", "10", "1,200", "-0.50"]
    assert [percent(x) for x in (0, 0.001, 0.5, 0.999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]
