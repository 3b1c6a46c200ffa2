import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from itertools import combinations

import numpy as np
import pytest

from helpers import log_of, synthetic_boreholes, synthetic_model
from strataseq_qgis.core.data.boreholes import Coded, Interval, Outcrops
from strataseq_qgis.core.fitting.fit import fit
from strataseq_qgis.figures.report.markup import number, percent
from strataseq_qgis.figures.report.page import write_report
from strataseq_qgis.figures.report.plan import ColumnBand, column_and_plan
from strataseq_qgis.figures.report.subject import Subject
from unit_readings import LAMBETH, draws, model_of
from unit_site import unit_boreholes, unit_model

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
    assert f"03 {NASTY.replace('_', ' ')}" in page.text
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
    assert re.search(r"Clay\s+0.4\s+1.3\s+1.5\s+1,250", text)
    assert "Top, level" not in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_disputed_layers_are_named_and_flagged_in_their_rows(tmp_path):
    model = synthetic_model(6, ("clay", "peat", "clay", "sand"), chains=2, draws=20)
    thickness = np.tile([1.0, 1.0, 2.0, 4.0], (2, 20, 6, 1))
    thickness[0, :, :2], thickness[1, :, :2] = [3, 0, 0, 4], [0, 0, 3, 4]
    logs = tuple(log_of(model.parent, column) for column in thickness[0, 0])
    model = replace(model, thickness=thickness, boreholes=replace(model.boreholes, logs=logs))
    text = text_of(replace(model, run=replace(model.run, sweeps=200)), tmp_path)
    assert "different layers of one facies: 01 clay (at 2 boreholes" in text
    assert re.search(
        r"01 clay 5 5 0.0 [^a-z]*(to[^a-z]*)*2 boreholes, by up to 3.0 m 02 peat", text
    )
    assert "BH01 0.00 to 3.00 Clay 01 50% 03 50%" in text.replace("03 50% 01 50%", "01 50% 03 50%")


def text_of(model, folder):
    write_report(model, folder / "report.html")
    return " ".join(Page(folder / "report.html").text.split())


def test_a_model_without_units_opens_with_its_facies(short_run):
    text = " ".join(short_run[1].text.split())
    assert re.search(r"The ground Facies Boreholes .*? Fill \d .*? along A–A′.*? Verdict", text)


def test_the_units_come_first_with_no_base_at_the_floor(tmp_path):
    thickness = draws(4)
    thickness[:, :40, 1:] = LAMBETH
    model = model_of(thickness, codes=[[(4, 6, "made_ground")]])
    level = replace(model.boreholes, ground=np.full(4, 20.0))
    text = text_of(replace(model, boreholes=level, ground=level.ground), tmp_path)
    ground, _, rest = text.partition("What to do next")
    assert "Made ground Fill 4 4 to its base 0.0 20.0 1.0 19.0 1.0 London Clay† Clay 1" in ground
    assert "Chalk Rock 4 7.0 13.0 not proved – over 3.0 Median" in ground
    assert "BH03 1.00 to 4.00 clay – Lambeth Group 67% London Clay 33%" in rest
    assert "BH01 4.00 to 6.00 clay Made ground Lambeth Group 100%" in rest
    statistics = rest[rest.index("Medians with") : rest.index("Preset")]
    assert statistics.count("Chalk") == statistics.count("Chalk has no base") == 1
    assert "06 rock" not in statistics


def test_deep_tops_with_no_lithology_and_names_like_markup(tmp_path):
    site = unit_boreholes(6)
    tops = [(900 + k, 1200 + 2 * k, 1500) for k in range(6)]
    codes = tuple((Coded(a, b, NASTY), Coded(b, c, "Lias")) for a, b, c in tops)
    site = replace(
        site, logs=tuple(tuple(Interval(*row) for row in own) for own in codes), units=codes
    )
    text = text_of(fit(site, chains=2, draws=6, seed=1), tmp_path)
    assert re.search(r"Cover 6 6 to its base 0.0 [^A-Z]* 902.5 900.0 to 905.0", text)
    assert "Made of" not in text
    assert not re.search(r"\b(nan|inf)\b|\de\+", text)
    assert "<script" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("stretch", [(1, 1), (0.3, 3)])
def test_no_label_of_the_plan_covers_another(stretch):
    model = unit_model()
    crowded = model.boreholes.xy * stretch
    crowded[:8] = crowded[0] + np.random.default_rng(0).normal(0, 4, (8, 2))
    ids = tuple(f"WWW-{name}" for name in model.boreholes.ids)
    model = replace(model, boreholes=replace(model.boreholes, xy=crowded, ids=ids))
    bands = [
        ColumnBand("A formation with a long name", "#aabbcc", 3.0**k, "Typical") for k in range(9)
    ]
    figure = column_and_plan(Subject(model, (), lambda: None), "Column", bands)
    renderer = figure.canvas.get_renderer()
    boxes = [text.get_window_extent(renderer) for axes in figure.axes for text in axes.texts]
    across, up = (axis.get_label_text() for axis in (figure.axes[1].xaxis, figure.axes[1].yaxis))
    assert (across, up) == ("Easting (m)", "Northing (m)")[:: 1 if stretch == (1, 1) else -1]
    assert len(boxes) > 2 * len(bands) + 12
    assert not [pair for pair in combinations(boxes, 2) if pair[0].overlaps(pair[1])]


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
