"""Exported sections, measured as a reader's ruler, browser or CAD program would."""

import re
from xml.etree import ElementTree as ET

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.image import imread
from osgeo import ogr

from section_pictures import poppler, table
from section_site import ODD_NAME, beds_of, route, section_of, site_model
from strataseq_qgis.core.errors import InputError
from strataseq_qgis.core.sections.options import UNIT_VIEWS, VIEWS, Page, SectionOptions
from strataseq_qgis.figures.section.export import export_section
from strataseq_qgis.figures.section.scene import Scene

MODEL = site_model()
ROWS, ROUTE = route(MODEL)
SVG = "{http://www.w3.org/2000/svg}"
DPI = 100


@pytest.fixture(scope="module")
def section():
    return section_of(MODEL, ROUTE, "A/1")


def exported(section, path, page=None, **options):
    export_section(Scene(section, SectionOptions(**options)), path, page or Page())
    return path


def assert_nothing_is_cropped(picture, dpi):
    """The paper is blank outside the frame, which is 8 mm in, and just inside its upper part."""
    ink = picture[..., :3].min(axis=-1) < 0.9
    outer, inner = round(7 / 25.4 * dpi), round(9 / 25.4 * dpi)
    assert ink.sum() == ink[outer:-outer, outer:-outer].sum() > 0.05 * ink.size
    within = ink[inner : len(ink) // 2, inner:-inner]
    assert not (within[:2].any())
    assert not (within[:, :2].any())
    assert not (within[:, -2:].any())


@pytest.mark.parametrize(
    ("page", "options", "sheet"),
    [
        (Page(), {}, "A4"),
        (Page("A3"), {"exaggeration": 4}, "A3"),
        (Page(horizontal=400, vertical=40), {}, r"\d+ × \d+ mm"),
    ],
)
def test_the_stated_scales_are_true_on_an_uncropped_pdf(section, tmp_path, page, options, sheet):
    with rc_context({"savefig.bbox": "tight"}):  # as in a user's matplotlibrc
        path = exported(section, tmp_path / "a.pdf", page, **options)
    text = poppler("pdftotext", path, "-")
    stated = re.search(rf"Horizontal 1:([\d,.]+), vertical 1:([\d,.]+) at {sheet}", text).groups()
    horizontal, vertical = (float(number.replace(",", "")) for number in stated)
    assert horizontal == (page.horizontal or horizontal)
    assert horizontal / vertical == options.get("exaggeration", horizontal / vertical)
    assert ODD_NAME in text
    assert "Section A/1–A/1′" in text

    words = re.findall(
        r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax=".*?">(\d+)<',
        poppler("pdftotext", "-bbox", path, "-"),
    )
    centres = {int(n): ((float(a) + float(b)) / 2, float(y)) for a, y, b, n in words if int(n)}
    millimetres = 25.4 / 72
    assert (centres[200][0] - centres[100][0]) * millimetres == pytest.approx(
        1e5 / horizontal, 2e-3
    )
    assert (centres[14][1] - centres[18][1]) * millimetres == pytest.approx(4e3 / vertical, 2e-3)
    poppler("pdftoppm", "-r", DPI, "-png", "-singlefile", path, tmp_path / "a")
    assert_nothing_is_cropped(imread(tmp_path / "a.png"), DPI)


def test_an_svg_lies_on_its_page_and_names_stay_text(section, tmp_path):
    page = Page(horizontal=1500, title="<script>$a$ & co")
    root = ET.parse(exported(section, tmp_path / "a.svg", page, view="contacts")).getroot()
    _, _, width, height = map(float, root.get("viewBox").split())
    assert (width, height) == pytest.approx(np.array([297, 210]) * 72 / 25.4)
    assert root.get("width").endswith("pt")
    texts = ["".join(text.itertext()) for text in root.iter(f"{SVG}text")]
    assert page.title in texts
    assert any(text.startswith(ODD_NAME) for text in texts)
    outlines = [g[0].get("d") for g in root.iter(f"{SVG}g") if g.get("id", "").startswith("layer-")]
    points = np.array(re.findall(r"-?[\d.]+", " ".join(outlines)), dtype=float).reshape(-1, 2)
    assert ((points > 0) & (points < (width, height))).all()
    assert np.ptp(points[:, 0]) * 25.4 / 72 == pytest.approx(section.line.length / 1.5, rel=1e-4)


def test_a_png_is_a_whole_page_at_300_dpi(section, tmp_path):
    picture = imread(exported(section, tmp_path / "a.png", view="entropy"))
    assert picture.shape[:2] == pytest.approx((2480, 3508), abs=1)
    assert_nothing_is_cropped(picture, 300)


def test_the_geopackage_has_the_logs_facies_at_each_borehole(section, tmp_path):
    path = exported(section, tmp_path / "a.gpkg", Page(stretch=5), view="realisation")
    for name, field in (("layers", "facies"), ("likely_facies", "name"), ("logs", "name")):
        shapes = table(path, name)
        for row, distance in zip(ROWS, section.line.chainage):
            for depth, facies in beds_of(MODEL, row):
                level = 5 * (MODEL.boreholes.ground[row] - depth)
                point = ogr.CreateGeometryFromWkt(f"POINT ({distance} {level})")
                assert {row[field] for row, shape in shapes if shape.Distance(point) < 1e-6} == {
                    facies
                }
    assert ODD_NAME in {row["borehole"] for row, _ in table(path, "logs")}


@pytest.mark.parametrize("view", [view for view in VIEWS if view not in UNIT_VIEWS])
def test_every_polygon_of_a_geopackage_is_valid(section, tmp_path, view):
    dataset = ogr.Open(str(exported(section, tmp_path / "a.gpkg", view=view, facies="peat")))
    tables = [one for one in dataset if one.GetGeomType() == ogr.wkbPolygon]
    assert len(tables) == 5 + (view in ("probability", "entropy"))
    invalid = [one.GetName() for one in tables for row in one if not row.geometry().IsValid()]
    assert invalid == []


def test_a_dxf_has_short_plain_layers_and_true_metres(tmp_path):
    parent = ("Argile très molle / <vase> grise à passées sableuses", "粘土", "sand")
    section = section_of(site_model(parent), ROUTE)
    entities = table(exported(section, tmp_path / "a.dxf", view="realisation"), "entities")
    layers = {row["Layer"] for row, _ in entities}
    assert layers >= {"L01_ARGILE_TRES_MOLLE_VASE_GRIS", "L02", "L03_SAND", "GROUND", "LOGS"}
    assert all(re.fullmatch(r"[A-Z0-9_]{1,31}", name) for name in layers)
    [ground] = [shape for row, shape in entities if row["Layer"] == "GROUND"]
    box = 0, section.line.length, section.ground.min(), section.ground.max()
    assert ground.GetEnvelope() == pytest.approx(box)
    assert f"{ODD_NAME} (0 m)" in {row["Text"] for row, _ in entities}


@pytest.mark.parametrize(
    ("name", "page", "message"),
    [("a.pdf", Page(horizontal=1), "Choose smaller scales"), ("a.doc", Page(), "End it in one of")],
)
def test_a_refused_export_leaves_the_earlier_file(section, tmp_path, name, page, message):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError, match=message):
        exported(section, tmp_path / name, page)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "earlier")]
