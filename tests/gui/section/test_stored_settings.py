"""Projects that an earlier release saved still open. No stored file may be edited."""

import pytest

from helpers import ROOT
from strataseq_qgis.gui.section import setting as section_setting
from strataseq_qgis.project import colours as project_colours
from strataseq_qgis.project.latest_model import SCOPE, latest_model

MODELS = ROOT / "tests" / "formats" / "stored"
PROJECTS = ROOT / "tests" / "processing" / "stored"


@pytest.mark.parametrize(
    "version", range(1, max(section_setting.VERSION, project_colours.VERSION) + 1)
)
def test_project_settings_of_each_version_are_read(project, version):
    assert project.read(str(PROJECTS / f"settings_{version}.qgs"))
    setting = section_setting.read_setting(project)
    assert latest_model(project) == setting.model == MODELS / "format_1.strataseq"
    assert (setting.name, setting.vertices[1]) == ("B", (500_200, 5_000_150))
    assert (setting.options.view, setting.options.facies) == ("probability", "peat")
    assert (setting.options.corridor, setting.options.by_depth) == (40, True)
    assert project_colours.read_colours(project) == {"peat": "#553311"}


def test_what_version_2_added_is_read(project):
    assert project.read(str(PROJECTS / "settings_2.qgs"))
    setting = section_setting.read_setting(project)
    options = setting.options
    assert (options.unit, options.bands, options.chainage) == ("Till", ("Alluvium",), -250)
    assert (options.levels, options.spt, options.water) == (True, False, True)
    assert setting.observations == PROJECTS / "tests.csv"


@pytest.mark.parametrize(("version", "view"), [(1, None), (2, "likely")])
def test_the_likeliest_facies_were_the_usual_view_and_are_now_a_choice(project, version, view):
    assert project.read(str(PROJECTS / f"settings_{version}.qgs"))
    stored = project.readEntry(SCOPE, "section")[0]
    project.writeEntry(SCOPE, "section", stored.replace('"probability"', '"likely"'))
    assert section_setting.read_setting(project).options.view == view
