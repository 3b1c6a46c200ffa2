"""Names in any script read properly, whichever matplotlib draws them."""

import subprocess
import warnings
from xml.etree import ElementTree as ET

import numpy as np
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from scipy.ndimage import gaussian_filter

from section_site import DIAGONAL, section_of, site_model, with_boreholes
from strataseq_qgis.core.sections.options import Page, SectionOptions
from strataseq_qgis.figures import fonts
from strataseq_qgis.figures.canvas import Figure
from strataseq_qgis.figures.report.page import write_report
from strataseq_qgis.figures.section.export import exact_saving, export_section
from strataseq_qgis.figures.section.marks import shortened
from strataseq_qgis.figures.section.scene import Scene

FACIES = ("粘土", "Глина", "Żwir gęsty", "砂")
DPI = 100


@pytest.fixture
def chinese_font():
    [stretch] = fonts.stretches("粘土", FontProperties())
    assert stretch.font, "install fonts-wqy-microhei"
    return stretch.font


def ink_of(path):
    if path.suffix == ".pdf":
        command = ["pdftoppm", "-r", str(DPI), "-png", "-singlefile", path, path.with_suffix("")]
        assert not subprocess.run(command, capture_output=True, check=True).stderr
    return 1 - imread(path.with_suffix(".png"))[..., :3].min(axis=-1)


def saved(figure, path):
    with exact_saving():
        figure.savefig(path, dpi=DPI)
    return ink_of(path)


@pytest.mark.parametrize("angle", [0, 60])
@pytest.mark.parametrize("ending", ["png", "pdf"])
def test_mixed_scripts_look_as_each_does_in_its_own_font(chinese_font, tmp_path, ending, angle):
    def likeness(text):
        figure = Figure((5, 5), DPI)
        figure.text(0.15, 0.1, text, **style)
        found = saved(figure, tmp_path / f"found.{ending}")
        return np.corrcoef(*(gaussian_filter(ink, 2).ravel() for ink in (found, wanted)))[0, 1]

    style = {"size": 36, "rotation": angle, "rotation_mode": "anchor"}
    reference, two_squares = Figure((5, 5), DPI), 2 * 36 / 72 / 5
    reference.text(0.15, 0.1, "粘土", fontproperties=FontProperties(fname=chinese_font), **style)
    step = two_squares * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    reference.text(*(step + np.array([0.15, 0.1])), " Żł Гл", **style)
    wanted = saved(reference, tmp_path / "wanted.png")
    assert likeness("粘土 Żł Гл") > 0.9 > likeness("土粘 Żł Гл")


def exported(facies, path):
    model = site_model(facies)
    model = with_boreholes(model, ids=tuple(f"钻孔Ł{k}" for k in range(len(model.boreholes))))
    scene = Scene(
        section_of(model, DIAGONAL), SectionOptions(colours=dict.fromkeys(facies, "#cccccc"))
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph|No font")
        export_section(scene, path, Page(title="剖面 Разрез Przekrój"))
    return path


@pytest.mark.parametrize("ending", ["png", "pdf"])
def test_a_section_tells_chinese_names_apart(chinese_font, tmp_path, ending):
    """Empty boxes would look the same for both."""
    one = ink_of(exported(FACIES, tmp_path / f"one.{ending}"))
    other = ink_of(exported(("粘砂", *FACIES[1:]), tmp_path / f"other.{ending}"))
    assert 0 < (np.abs(one - other) > 0.3).mean() < 1e-3
    if ending == "pdf":
        text = subprocess.check_output(["pdftotext", tmp_path / "one.pdf", "-"]).decode()
        assert [name for name in (*FACIES[1:3], "Разрез Przekrój") if name not in text] == []


def test_an_svg_keeps_each_name_whole(chinese_font, tmp_path):
    texts = set(ET.parse(exported(FACIES, tmp_path / "a.svg")).getroot().itertext())
    assert texts >= {*FACIES, "剖面 Разрез Przekrój"}


def test_a_chinese_character_takes_the_room_of_two_letters():
    assert shortened("粉质粘土夹砂", 12) == "粉质粘土夹砂"
    assert shortened("粉质粘土夹砂", 8) == "粉质粘…"
    assert fonts.end_of("钻孔ZK1", 6) == "孔ZK1"


def test_with_a_font_there_is_nothing_to_say(chinese_font):
    assert fonts.font_notes(site_model(FACIES), ["剖面\t1"]) == []


def test_without_a_font_the_report_says_so_once(only_a_damaged_font, tmp_path):
    assert fonts.font_notes(site_model(FACIES[1:3])) == []
    with pytest.warns(UserWarning, match="No font"):
        write_report(site_model(FACIES), tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count(fonts.NO_FONT) == 1
